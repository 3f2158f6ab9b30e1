"""Read Sokkia's SDR33 and SDR2x: records of fixed columns, each with a number and the code of its origin."""

import re
from dataclasses import replace
from math import atan2, hypot, isfinite, isnan, nan, pi, tau

import numpy as np

from itcnet.core.model.units import DEGREE, GON
from itcnet.core.model.weights import Weights
from itcnet.io.field.fieldbook import SHIFTED_CIRCLE, USUAL_REFRACTION, Pointing
from itcnet.io.field.station_records import NOWHERE, ListedPoint, Record, Shot, Station, recorded_contents
from itcnet.io.field.stored import Place
from itcnet.io.formats.book_text import Feet, job_units, read_lines
from itcnet.io.formats.contents import Contents, Source
from itcnet.io.plausibility import look_like_zenith_angles
from itcnet.io.tables.numbers import number
from itcnet.io.tables.text import InputLedger, Settings

HEADER, INSTRUMENT, STATION, TARGET, ATMOSPHERE = "00", "01", "02", "03", "05"
BACKSIGHT, POINT, SIGHT, JOB, REDUCED, NOTE = "07", "08", "09", "10", "11", "13"
ANGLES = {"1": ("dms", DEGREE), "2": ("gon", GON), "3": ("gon", pi / 3200), "4": ("dms", DEGREE)}
"""By the header's flag, how angles are shown and the size of their unit. Degrees are decimal in the file."""
WIDTHS = {"2": (4, 10), "3": (16, 16)}  # of an id and of a number, by the version
METRES, US_FEET = "1", "3"
YES = "2"
NO_VALUE = ("", "<null>")
MEASURED_HERE = frozenset({"TP", "TV", "SS", "AJ", "RS"})  # the origins of coordinates that the instrument computed
_HARMLESS = {"04": "collimation", "05": "weather", "06": "the scale factor", "12": "the heads of sets", NOTE: "notes"}


class _Reader:
    def __init__(self, ledger: InputLedger, feet: Feet) -> None:
        self.ledger = ledger
        self.feet = feet
        self.records: list[Record] = []
        self.settings = Settings(ledger)
        self.name_width = 16
        self.value_width = 16
        self.angle_unit, self.radians = ANGLES["1"]
        self.metres = 1.0
        self.is_east_first = False
        self.sense = 1.0
        self.may_count_from_horizon = False
        self.corrects_for_air = False
        self.weights = Weights()
        self.station: Station | None = None
        self.shots: list[Shot] = []
        """Of the set-up in hand."""
        self.orientation = 0.0
        self.hi = 0.0
        self.ht = 0.0

    def read(self, text: str, line: int) -> None:
        kind = text[:2]
        actions = {
            HEADER: self._header, INSTRUMENT: self._instrument, JOB: self._job, STATION: self._station,
            TARGET: self._target, BACKSIGHT: self._backsight, POINT: self._point, SIGHT: self._sight,
            REDUCED: self._reduced,
        }  # fmt: skip
        if text.strip().isdecimal():
            self.ledger.unused("the checksum", [line], matters=False)
        elif kind in actions:
            actions[kind](text, line)
        elif kind == ATMOSPHERE and self.corrects_for_air:
            remedy = "The collector corrected its results for it, and the distances here are as it received them."
            self.ledger.unused("the weather", [line], matters=True, remedy=remedy)
        else:
            what = _HARMLESS.get(kind, f"record {kind}" if kind.isdecimal() else "text that is no record")
            self.ledger.unused(what, [line], matters=kind not in _HARMLESS)

    def _fields(self, text: str, names: int, values: int) -> tuple[list[str], list[float]]:
        start = 4 + names * self.name_width
        ids = [text[at : at + self.name_width].strip() for at in range(4, start, self.name_width)]
        if self.name_width == 4:  # there an id is a number
            ids = [name.lstrip("0") or name[-1:] for name in ids]
        ends = range(start, start + values * self.value_width, self.value_width)
        cells = [text[at : at + self.value_width].strip() for at in ends]
        return ids, [nan if cell in NO_VALUE else number(cell) for cell in cells]

    def _place(self, values: list[float]) -> Place:
        first, second, height = (value * self.metres for value in values[:3])
        return (first, second, height) if self.is_east_first else (second, first, height)

    def _header(self, text: str, line: int) -> None:
        version = re.match(r"00..SDR ?([23])", text)
        if not version:
            raise ValueError("only SDR33 and SDR2x are read. Export the job as one of them.")
        self.name_width, self.value_width = WIDTHS[version[1]]
        flags = re.search(r"([1-4])([1-3])\d\d(\d)(\d)\s*$", text[20:])
        if not flags:
            statement = "the header lacks its six unit flags. Degrees, metres and north before east are assumed."
            self.ledger.warn("assumed_unit", statement, "Export the job again.", line)
            return
        self.angle_unit, self.radians = ANGLES[flags[1]]
        if flags[2] == US_FEET:
            self.feet.unit = "usft"
        self.metres = 1.0 if flags[2] == METRES else self.feet.size()
        if not {flags[3], flags[4]} <= {"1", "2"}:
            statement = "the header's flags for the order of the axes and the sense of the angles are not 1 or 2."
            self.ledger.warn("assumed_axes", statement, "North first and clockwise are assumed. Check that.", line)
        self.is_east_first = flags[3] == "2"
        self.sense = -1.0 if flags[4] == "2" else 1.0

    def _instrument(self, text: str, line: int) -> None:
        self.may_count_from_horizon = text[50:51] == "2"
        constants = re.findall(r"-?\d+\.\d+", text[51:])
        if any(map(float, constants)):
            remedy = "Distances are taken as they stand. If the instrument did not apply these, correct the distances."
            self.ledger.unused("the prism constant and the EDM's offsets", [line], matters=True, remedy=remedy)

    def _job(self, text: str, line: int) -> None:
        self.ledger.unused("the job's name and options", [line], matters=False)
        self.corrects_for_air = text[22:23] == YES
        if text[23:24] == YES:
            self.weights = Weights(curvature=True, refraction=USUAL_REFRACTION)

    def _station(self, text: str, line: int) -> None:
        (name,), values = self._fields(text, 1, 4)
        self.hi = 0.0 if isnan(values[3]) else values[3] * self.metres
        self._set_up(name, self._place(values), line)

    def _set_up(self, name: str, place: Place, line: int) -> None:
        self.station = Station(name, place, line)
        self.records.append(self.station)
        self.shots = []
        self.orientation = 0.0

    def _stand_on(self, name: str, line: int) -> None:
        """Every sight names its station, which need not have had a record."""
        if self.station is None or name != self.station.name:
            statement = f"station {name} has no record, so its instrument height is taken as 0."
            self.ledger.warn("assumed_meaning", statement, "Add hi= to its sights, or use --plane.", line, [name])
            self.hi = 0.0
            self._set_up(name, NOWHERE, line)

    def _target(self, text: str, line: int) -> None:
        height = self._fields(text, 0, 1)[1][0]
        self.ht = 0.0 if isnan(height) else height * self.metres
        self.settings.state("ht", self.ht, "a target height", line)

    def _point(self, text: str, line: int) -> None:
        (name,), values = self._fields(text, 1, 3)
        if name:
            self.records.append(ListedPoint(name, self._place(values), line, is_computed=text[2:4] in MEASURED_HERE))

    def _backsight(self, text: str, line: int) -> None:
        (station, target), (azimuth, circle) = self._fields(text, 2, 2)
        self._stand_on(station, line)
        bearing = self.sense * circle * self.radians % tau
        if not self._is_on_the_same_circle(target, bearing):
            self._set_up(station, NOWHERE, line)
        if isfinite(azimuth + bearing):
            self.orientation = azimuth * self.radians - bearing
            self.settings.state("azimuth", (azimuth, line), "the backsight's azimuth", line)
        pointing = Pointing(target, bearing, nan, nan, nan, self.hi, self.ht, line)
        self.records.append(Shot(pointing, NOWHERE, is_backsight=True, is_stand_in=True))

    def _is_on_the_same_circle(self, target: str, bearing: float) -> bool:
        """A backsight's record may follow the readings that it comes from, as after a set or a resection."""
        earlier = [shot.pointing.in_face_one().bearing for shot in self.shots if shot.pointing.target == target]
        return not self.shots or any(abs((other - bearing + pi) % tau - pi) < SHIFTED_CIRCLE for other in earlier)

    def _sight(self, text: str, line: int) -> None:
        (station, target), (slope, vertical, circle) = self._fields(text, 2, 3)
        if slope < 0:
            raise ValueError("a distance cannot be negative. Correct it.")
        self._stand_on(station, line)
        slope = slope * self.metres or nan
        zenith = vertical * self.radians
        if text[2:4] == "MC":
            self._add_derived(target, circle * self.radians, zenith, slope, line)
            return
        bearing = self.sense * circle * self.radians
        if text[2:4] == "F2" and isnan(zenith):
            bearing += pi
        self.settings.use("ht")
        self.shots.append(Shot(Pointing(target, bearing % tau, zenith, slope, nan, self.hi, self.ht, line), NOWHERE))
        self.records.append(self.shots[-1])

    def _reduced(self, text: str, line: int) -> None:
        (station, target), (azimuth, level, rise) = self._fields(text, 2, 3)
        if self.station is None or station != self.station.name:
            self.ledger.unused("lines that were computed between points", [line], matters=False)
        elif isnan(rise):
            self._add_derived(target, azimuth * self.radians, nan, nan, line, abs(level) * self.metres or nan)
        else:
            slope = hypot(level, rise) * self.metres or nan
            self._add_derived(target, azimuth * self.radians, atan2(abs(level), rise), slope, line)

    def _add_derived(
        self, target: str, azimuth: float, zenith: float, slope: float, line: int, level: float = nan
    ) -> None:
        """An oriented sight from mark to mark. It serves only where the raw readings are not in the file."""
        if all(shot.pointing.target != target for shot in self.shots):
            self.settings.use("azimuth")
        pointing = Pointing(target, (azimuth - self.orientation) % tau, zenith, slope, level, 0.0, 0.0, line)
        self.records.append(Shot(pointing, NOWHERE, is_stand_in=True))

    def settle_vertical_angles(self) -> None:
        """Some programs shift the columns of the instrument's record, so the angles have to bear its flag out."""
        shots = [record for record in self.records if isinstance(record, Shot) and not record.is_stand_in]
        angles = np.array([shot.pointing.zenith_angle for shot in shots])
        if self.may_count_from_horizon and not look_like_zenith_angles(angles):
            for shot in shots:
                shot.pointing = replace(shot.pointing, zenith_angle=(pi / 2 - shot.pointing.zenith_angle) % tau)


def _read(lines: list[str], ledger: InputLedger, source: Source) -> Contents:
    feet = Feet(ledger, source.units)
    if any(re.match(r"13DU.*US", text) for text in lines):
        feet.unit = "usft"
    reader = _Reader(ledger, feet)
    for line, text in enumerate(lines, 1):
        record = text.lstrip("\x02").partition("\x03")[0]  # STX, and ETX with its checksum, wrap a transmission
        try:
            if record.strip():
                reader.read(record, line)
        except ValueError as error:
            ledger.add(line, str(error))
    reader.settle_vertical_angles()
    units = job_units(source.units, reader.angle_unit, feet.unit)
    return recorded_contents(reader.records, ledger, units, source.taken, reader.weights)


def read_sdr(source: Source) -> Contents:
    return read_lines(source, _read)
