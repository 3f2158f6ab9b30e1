"""Read the M5 of a Trimble or Zeiss total station. Its distances have the prism constant and the ppm in them."""

from dataclasses import replace
from math import atan, atan2, cos, hypot, isfinite, isnan, nan, pi, sin, tau

from itcnet.core.errors import line_list
from itcnet.io.field.fieldbook import Pointing
from itcnet.io.field.station_records import NOWHERE, ListedPoint, Shot, Station, is_placed, recorded_contents
from itcnet.io.field.station_records import Record as FieldRecord
from itcnet.io.field.stored import Place
from itcnet.io.formats.book_text import Feet, job_units, read_lines
from itcnet.io.formats.contents import Contents, Source
from itcnet.io.formats.m5.records import Record, angle_unit, records_of
from itcnet.io.tables.numbers import number, whole_number
from itcnet.io.tables.text import InputLedger

STATION, BACKSIGHTS = "S", frozenset("ABCDE")  # the codes that the instrument gives while it is stationed
CODE_COLUMN, NAME_COLUMN = "21", "22"  # the settings that divide a point's text
CODE_WIDTH = 5
AXES, X_IS_EAST = "05", "2"
EAST, NORTH = ("Y", "y", "E", "e"), ("X", "x", "N", "n")
OFFSETS = {"Tv": (1, 0), "Th": (-1, 0), "Tl": (0, 1), "Tr": (0, -1)}
"""The reflector stands before, behind, left or right of the point. From it to the point: onward, and to the right."""
_HARMLESS = frozenset({
    "T_", "P", "PC", "A", "m", "i", "c", "SZ", "SK",  # settings and corrections that the readings already have
    "vy", "vx", "vz", "va", "vl", "vq", "vr", "dy", "dx", "dz", "dl", "dq", "dr", "da", "m0",  # residuals
    *(f"{setting:02}" for setting in range(100)),
})  # fmt: skip


class _Reader:
    def __init__(self, ledger: InputLedger, feet: Feet) -> None:
        self.ledger = ledger
        self.feet = feet
        self.records: list[FieldRecord] = []
        self.columns = {CODE_COLUMN: 11, NAME_COLUMN: 16}
        self.hi = 0.0
        self.ht = 0.0
        self.station: Station | None = None
        self.is_stationing = False
        self.backsights: list[Shot] = []
        """Of the stationing in hand, until its orientation turns them onto the circle of the later shots."""
        self.waiting: list[Shot] = []
        """Those of them whose station is still to come."""
        self.last_shot: Shot | None = None
        self.offsets: dict[str, float] = {}
        self.offset_lines: list[int] = []

    def read(self, record: Record) -> None:
        self._settings(record)
        if record.is_text:
            self._heading(record.text.upper())
        else:
            self._point(record)
        self.ledger.left_over("value {}", [name for name in record.values if name not in _HARMLESS], record.line)
        if not _HARMLESS.isdisjoint(record.values):
            self.ledger.unused("settings that the readings already hold", [record.line], matters=False)

    def _settings(self, record: Record) -> None:
        if isfinite(hi := record.take_length(self.feet, "ih")):
            if hi != self.hi and self.station and not self.station.name and not is_placed(self.station.place):
                self.station = None  # where no record names the stations, this is the only sign of a new set-up
            self.hi = hi
        if isfinite(ht := record.take_length(self.feet, "th")):
            self.ht = ht
        for name in self.columns:
            if found := record.take(name):
                self.columns[name] = whole_number(found[0], least=1)
        if record.values.get(AXES, ("", ""))[0] == X_IS_EAST:
            statement = "setting 05 declares other axes than the usual ones, and Y is still taken as east."
            self.ledger.warn("assumed_axes", statement, "Check the coordinates.", record.line)
        for name in (*OFFSETS, "Ts"):
            if isfinite(offset := record.take_length(self.feet, name)):
                self.offsets[name] = offset
        if isfinite(turn := record.take_angle("Om")):
            for shot in self.backsights:
                shot.pointing = replace(shot.pointing, bearing=(shot.pointing.bearing + turn) % tau)
            self.backsights = []

    def _heading(self, text: str) -> None:
        if "STAT" in text:
            self.is_stationing = True
            self.backsights = []
        elif "POLAR" in text:
            self.is_stationing = False

    def _code_and_name(self, text: str) -> tuple[str, str]:
        code_at = self.columns[CODE_COLUMN] - 1
        name_at = self.columns[NAME_COLUMN] - 1
        name = text[name_at : code_at if code_at > name_at else None].strip()
        if name and text[name_at - 1 : name_at + 1].count(" ") + text[code_at:name_at].count(" "):
            return text[code_at : code_at + CODE_WIDTH].strip(), name
        words = text.split() or [""]  # divided in another way
        return "", words[-1] if name else words[0]

    def _point(self, record: Record) -> None:
        code, name = self._code_and_name(record.text)
        is_measured = record.has("Hz", "SD", "HD")
        if is_measured:
            self._shot(record, code, name)
        if not record.has(*EAST, *NORTH, "Z"):
            return
        east, north, height = (record.take_length(self.feet, *types) for types in (EAST, NORTH, ("Z",)))
        place = east, north, height
        shot = self.last_shot
        self.last_shot = None
        if shot and shot.pointing.target == name:
            shot.place = place
        elif code == STATION:
            self._station(name, place, record.line)
        elif name:
            self.records.append(ListedPoint(name, place, record.line))

    def _station(self, name: str, place: Place, line: int) -> None:
        station = self.station
        if station and not is_placed(place) and name in ("", station.name):  # only its height was found
            station.place = (*station.place[:2], place[2])
        else:
            self.station = Station(name, place, line)
            self.records.append(self.station)
        self.records += self.waiting
        self.waiting = []

    def _shot(self, record: Record, code: str, name: str) -> None:
        pointing = self._with_offsets(self._pointing(record, name))
        if self.is_stationing and code in BACKSIGHTS:
            # The heights of instrument and target are typed after the stationing, so only the plane part holds.
            pointing = pointing.in_face_one()
            plane = replace(pointing, zenith_angle=nan, slope_distance=nan, distance=pointing.reach)
            self.ledger.unused("the zenith angles of a stationing", [record.line], matters=False)
            self.waiting.append(Shot(plane, NOWHERE, is_backsight=True))
            self.backsights.append(self.waiting[-1])
            return
        self.finish_stationing()
        if self.station is None:
            self._station("", NOWHERE, record.line)
        self.last_shot = Shot(pointing, NOWHERE)
        self.records.append(self.last_shot)

    def finish_stationing(self) -> None:
        """Backsights that no station followed were made from a place without a name."""
        if self.waiting:
            self.station = None
            self._station("", NOWHERE, self.waiting[0].pointing.line)
        self.is_stationing = False

    def _pointing(self, record: Record, name: str) -> Pointing:
        slope = record.take_length(self.feet, "SD") or nan
        level = record.take_length(self.feet, "HD") or nan
        if slope < 0 or level < 0:
            raise ValueError("a distance cannot be negative. Correct it.")
        zenith = _zenith_angle(record)
        rise = record.take_length(self.feet, "h")
        if isnan(zenith) and isfinite(rise) and isfinite(level):
            zenith = atan2(level, rise - self.hi + self.ht)
            self.ledger.note("assumed_meaning", "h is taken as the height difference from mark to mark.")
        if isfinite(slope):
            level = nan
        return Pointing(name, record.take_angle("Hz"), zenith, slope, level, self.hi, self.ht, record.line)

    def _with_offsets(self, pointing: Pointing) -> Pointing:
        """The sight to the point itself, where the reflector stood beside it."""
        offsets = self.offsets
        self.offsets = {}
        if not offsets:
            return pointing
        pointing = pointing.in_face_one()
        slope = pointing.slope_distance + offsets.pop("Ts", 0.0)
        if isnan(slope + pointing.zenith_angle):
            self.ledger.unused("the offset of a sight without SD and V", [pointing.line], matters=True)
            return pointing
        onward = slope * sin(pointing.zenith_angle) + sum(OFFSETS[name][0] * size for name, size in offsets.items())
        right = sum(OFFSETS[name][1] * size for name, size in offsets.items())
        up = slope * cos(pointing.zenith_angle)
        self.offset_lines.append(pointing.line)
        return replace(
            pointing,
            bearing=pointing.bearing + atan2(right, onward),
            zenith_angle=atan2(hypot(onward, right), up),
            slope_distance=hypot(onward, right, up),
        )


def _zenith_angle(record: Record) -> float:
    """V1 counts from the zenith, V2 and V3 from the horizon, and V4 is a slope in per cent."""
    if slope := record.take("V4"):
        return pi / 2 - atan(number(slope[0]) / 100)
    for name in ("V2", "V3"):
        if record.has(name):
            return (pi / 2 - record.take_angle(name)) % tau
    return record.take_angle("V1")


def _read(lines: list[str], ledger: InputLedger, source: Source) -> Contents:
    records = records_of(lines, ledger)
    angle = angle_unit(records)
    reader = _Reader(ledger, Feet(ledger, source.units))
    for record in records:
        try:
            reader.read(record)
        except ValueError as error:
            ledger.add(record.line, str(error))
    reader.finish_stationing()
    if reader.offset_lines:
        statement = f"sights to an offset reflector are reduced to their points ({line_list(reader.offset_lines)})."
        ledger.note("offsets_applied", statement)
    return recorded_contents(reader.records, ledger, job_units(source.units, angle, reader.feet.unit), source.taken)


def read_m5_station(source: Source) -> Contents:
    return read_lines(source, _read)
