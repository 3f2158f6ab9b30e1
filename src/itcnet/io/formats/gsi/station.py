"""Read a total station's Leica GSI: what its blocks say of stations, heights and sights."""

from dataclasses import replace
from math import acos, atan2, isfinite, isnan, nan

from itcnet.core.errors import InputError, counted, line_list
from itcnet.core.model.units import LENGTHS, Units
from itcnet.io.field.fieldbook import Pointing
from itcnet.io.field.station_records import NOWHERE, ListedPoint, Record, Shot, Station, contents_of, is_placed
from itcnet.io.field.stored import Place
from itcnet.io.formats.contents import Contents, Source
from itcnet.io.formats.gsi import words as word
from itcnet.io.formats.gsi.words import GsiBlock
from itcnet.io.tables.text import InputLedger, Settings, decode, split_lines

STATION_CODES = frozenset({"2", "20", "21", "ST", "STN", "STAT", "STATION"})
LAST_OPERATION_CODE = 100  # higher codes, and those in letters, describe features
HIGHEST_TRIPOD = 5.0  # metres
_HARMLESS = frozenset({
    *range(11, 20),  # ids, serial numbers and times
    25,  # the turn of the circle at an orientation
    *word.CODES,
    *range(51, 60), *range(500, 570), *range(590, 600),  # corrections that the distance already has, and versions
    *range(71, 80), 913, 914,  # remarks, and the names of job and operator
})  # fmt: skip


class _Reader:
    def __init__(self, ledger: InputLedger, foot: float, ids: set[str]) -> None:
        self.ledger = ledger
        self.foot = foot
        self.ids = ids
        """Those of all points in the file."""
        self.records: list[Record] = []
        self.station: Station | None = None
        self.has_shots = False
        self.hi = 0.0
        self.ht = 0.0
        self.settings = Settings(ledger)
        self.coded_target_heights: list[int] = []
        self.rises: list[Pointing] = []
        self.without_unit: list[int] = []

    def read(self, block: GsiBlock) -> None:
        measured = block.has(*word.MEASURED)
        if block.has(word.CODE) and not (measured and block.has(word.POINT_ID)):
            self._code(block)
        name = block.take_text(word.POINT_ID)
        self._set_ht(self._length(block, word.TARGET_HEIGHT), word.TARGET_HEIGHT, block.line)
        if measured:
            self._station_of_shot(block)
            self._shot(block, name)
        else:
            self._station_or_point(block, name)
        left = [index for index, unused in block.words.items() if not unused.is_blank]
        self.ledger.left_over("word {}", left, block.line, _HARMLESS)
        self.ledger.left_over("a second word {}", block.repeated, block.line, _HARMLESS)

    def _set_hi(self, hi: float, index: int, line: int) -> None:
        if isfinite(hi):
            self.hi = hi
            self.settings.state("hi", hi, f"word {index}", line)

    def _set_ht(self, ht: float, index: int, line: int) -> None:
        if isfinite(ht):
            self.ht = ht
            self.settings.state("ht", ht, f"word {index}", line)

    def _length(self, block: GsiBlock, index: int) -> float:
        is_odd = block.has(index) and block.words[index].has_other_unit_than_length
        length = block.take_length(index, self.foot)
        if is_odd:
            self.without_unit.append(block.line)
        return length

    def _place(self, block: GsiBlock, indices: tuple[int, int, int]) -> Place:
        east, north, height = (self._length(block, index) for index in indices)
        return east, north, height

    def _code(self, block: GsiBlock) -> None:
        code = block.take_text(word.CODE)
        if code.upper() in STATION_CODES and block.has(word.INFO_1):
            self._coded_station(block)
            return
        details = [block.words.pop(index) for index in word.CODES if block.has(index)]
        is_operation = code.isdecimal() and int(code) <= LAST_OPERATION_CODE
        if is_operation and any(detail.is_number for detail in details):
            remedy = "Only codes 2, 20 and 21 are read, as a station. Check that no station or height is missed."
            self.ledger.unused(f"code block {code} with its numbers", [block.line], matters=True, remedy=remedy)
        else:
            self.ledger.unused("other code blocks than a station's", [block.line], matters=False)

    def _coded_station(self, block: GsiBlock) -> None:
        name = block.take_text(word.INFO_1)
        hi = self._length(block, word.INFO_2)
        if abs(hi) > HIGHEST_TRIPOD:
            statement = f"word 43 gives station {name} an instrument height of {hi:.3f} m."
            remedy = "Without a decimal point it counts in thousandths of the job's unit. Write one in."
            self.ledger.warn("assumed_unit", statement, remedy, block.line, [name])
        self._set_up(Station(name, NOWHERE, block.line), hi, word.INFO_2)
        third = block.words.get(word.INFO_3)
        if third and third.is_number and third.text not in self.ids:  # some code lists have the backsight here
            self._set_ht(self._length(block, word.INFO_3), word.INFO_3, block.line)
            self.coded_target_heights.append(block.line)

    def _station_or_point(self, block: GsiBlock, name: str) -> None:
        """Words 84 to 88 in a block without measurements mark a station."""
        only_height = block.has(word.INSTRUMENT_HEIGHT) and not block.has(word.TARGET_XYZ[0])
        is_station = only_height or block.has(word.STATION_ID, *word.STATION_XYZ)
        hi = self._length(block, word.INSTRUMENT_HEIGHT)
        if is_station:
            station = block.take_text(word.STATION_ID) or name
            self._set_up(Station(station, self._place(block, word.STATION_XYZ), block.line), hi)
        else:
            self._set_hi(hi, word.INSTRUMENT_HEIGHT, block.line)
        if name and block.has(*word.TARGET_XYZ):
            self.records.append(ListedPoint(name, self._place(block, word.TARGET_XYZ), block.line))
        elif name and not is_station:
            self.ledger.unused("an id without values", [block.line], matters=False)
        elif name and self.station and name != self.station.name:
            self.ledger.unused(f"word {word.POINT_ID}", [block.line], matters=False)

    def _station_of_shot(self, block: GsiBlock) -> None:
        """The same words may ride along with every measurement. Then a change in them marks a new set-up."""
        given = Station(block.take_text(word.STATION_ID), self._place(block, word.STATION_XYZ), block.line)
        hi = self._length(block, word.INSTRUMENT_HEIGHT)
        current = self.station
        if current is None or (given.name and given.name != current.name):
            self._set_up(given, hi)
            return
        has_moved = is_placed(given.place) and given.place[:2] != current.place[:2]
        if has_moved and not is_placed(current.place) and not self.has_shots:
            current.place = given.place
        elif has_moved or (not current.name and isfinite(hi) and hi != self.hi):
            self._set_up(given, hi)
        else:
            for index, value, held in zip(word.STATION_XYZ, given.place, current.place):
                if isfinite(value) and value != held:
                    self.ledger.unused(f"word {index}", [block.line], matters=False)
        self._set_hi(hi, word.INSTRUMENT_HEIGHT, block.line)

    def _set_up(self, station: Station, hi: float, index: int = word.INSTRUMENT_HEIGHT) -> None:
        continues = self.station is not None and self.station.name == station.name and not self.has_shots
        if isnan(hi) and not continues:
            hi = 0.0
        self._set_hi(hi, index, station.line)
        self.station = station
        self.has_shots = False
        self.records.append(station)

    def _shot(self, block: GsiBlock, target: str) -> None:
        bearing = block.take_angle(word.BEARING)
        zenith = block.take_angle(word.ZENITH_ANGLE) or nan  # zero means not measured
        slope = self._distance(block, word.SLOPE_DISTANCE)
        level = self._distance(block, word.DISTANCE)
        pointing = Pointing(target, bearing, zenith, slope, level, hi=self.hi, ht=self.ht, line=block.line)
        if isnan(zenith) and (isfinite(slope) or isfinite(level)):
            pointing = self._with_rise(pointing, self._length(block, word.HEIGHT_DIFFERENCE))
        elif isfinite(zenith) and isfinite(self._length(block, word.HEIGHT_DIFFERENCE)):
            self.ledger.unused("word 33 beside a zenith angle", [block.line], matters=False)
        if isfinite(slope) and isfinite(level):
            self.ledger.unused("word 32 beside a slope distance", [block.line], matters=False)
            pointing = replace(pointing, distance=nan)
        if isfinite(pointing.zenith_angle) or isfinite(slope):
            self.settings.use("hi")
            self.settings.use("ht")
        self.records.append(Shot(pointing, self._place(block, word.TARGET_XYZ)))
        self.has_shots = True

    def _distance(self, block: GsiBlock, index: int) -> float:
        distance = self._length(block, index)
        if distance < 0:
            raise ValueError("a distance cannot be negative. Correct the word.")
        return distance or nan  # zero means not measured

    def _with_rise(self, pointing: Pointing, rise: float) -> Pointing:
        """The zenith angle from which the instrument computed this height difference between the marks."""
        if isnan(rise):
            return pointing
        self.rises.append(pointing)
        along_sight = rise - pointing.hi + pointing.ht
        if isfinite(pointing.distance):
            return replace(pointing, zenith_angle=atan2(pointing.distance, along_sight))
        if abs(along_sight) > pointing.slope_distance:
            raise ValueError("the height difference in word 33 exceeds the slope distance. Correct it.")
        return replace(pointing, zenith_angle=acos(along_sight / pointing.slope_distance))

    def say_what_was_assumed(self) -> None:
        if self.without_unit:
            lines = line_list(set(self.without_unit))
            statement = (
                "a height has the unit of an angle or an unknown one, and is taken in thousandths of the job's unit "
                f"({lines})."
            )
            self.ledger.note("assumed_unit", statement)
        if self.coded_target_heights:
            statement = f"word 44 of a station is taken as the target height ({line_list(self.coded_target_heights)})."
            self.ledger.note("assumed_meaning", statement, "Word 87 overrides it.")
        if self.rises:
            lines = line_list([pointing.line for pointing in self.rises])
            statement = (
                f"word 33 is taken as the height difference from mark to mark, and gives a zenith angle ({lines})."
            )
            if all(pointing.hi == pointing.ht for pointing in self.rises):
                self.ledger.note("assumed_meaning", statement)
            else:
                remedy = "If the instrument left its own and the target's height out of it, export word 22 too."
                self.ledger.warn("assumed_meaning", statement, remedy)


def blocks_of(text: str, ledger: InputLedger) -> list[GsiBlock]:
    blocks = []
    for number, line in enumerate(split_lines(text, ledger.file), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        try:
            blocks.append(GsiBlock.of(line.strip().lstrip("*"), number))
        except ValueError as error:
            ledger.add(number, str(error))
    return blocks


def _settle_units(blocks: list[GsiBlock], foot: float) -> bool:
    """A block that states no unit of length has that of the sights after it. Returns whether any is in feet."""
    stated = [block.in_feet() for block in blocks]
    in_feet = next((feet for feet in reversed(stated) if feet is not None), False)
    for block, feet in zip(reversed(blocks), reversed(stated)):
        if feet is not None:
            in_feet = feet
        block.metres = foot if in_feet else 1.0
    return any(stated)


def length_units(blocks: list[GsiBlock], given: Units, ledger: InputLedger) -> tuple[Units, float]:
    """The job's units, and the size of a foot, of which the words do not say which it is."""
    foot = "usft" if given.length == "usft" else "ft"
    units = given.declaring(length="m")
    if _settle_units(blocks, LENGTHS[foot]):
        units = replace(units, length=foot)
        if given.length != foot:
            ledger.note("assumed_unit", "it is in feet, taken as ft.", "--lengths ft or usft settles which.")
    return units, LENGTHS[foot]


def read_gsi(source: Source) -> Contents:
    text, findings = decode(source.data, source.name, source.encoding)
    ledger = InputLedger(source.name, findings)
    with ledger.kept():
        blocks = blocks_of(text, ledger)
        angle = next(filter(None, map(GsiBlock.angle_unit, reversed(blocks))), "gon")
        units, foot = length_units(blocks, source.units.declaring(angle=angle), ledger)
        ids = {block.words[word.POINT_ID].text for block in blocks if block.has(word.POINT_ID)}
        reader = _Reader(ledger, foot, ids)
        for block in blocks:
            try:
                reader.read(block)
            except ValueError as error:
                ledger.add(block.line, str(error))
        reader.say_what_was_assumed()
        contents = contents_of(reader.records, ledger, units, source.taken)
    if not contents.set_ups:
        _say_why_empty(ledger, len(contents.network.points))
    return replace(contents, network=contents.network.noting(*ledger.findings))


def _say_why_empty(ledger: InputLedger, points: int) -> None:
    why = "it yields no observations: it has no measured words (21, 22, 31, 32)"
    if not points:
        raise InputError(f"{why}, and no coordinates either.", file=ledger.file, findings=ledger.findings)
    ledger.note("no_observations", f"{why}, and coordinates of {counted(points, 'point')} only.")
