"""Read Carlson's and TDS's RW5: records of fields between commas, each led by two letters."""

import re
from dataclasses import replace
from math import atan2, dist, isclose, isfinite, isnan, nan, pi, sqrt, tau

from itcnet.core.model.units import DEGREE, GON, LENGTHS
from itcnet.core.model.weights import Weights
from itcnet.io.field.fieldbook import USUAL_REFRACTION, Pointing
from itcnet.io.field.gnss_records import Fix, StatedGrid, with_fixes
from itcnet.io.field.station_records import NOWHERE, ListedPoint, Record, Shot, Station, is_placed, recorded_contents
from itcnet.io.field.stored import Place
from itcnet.io.formats.book_text import job_units, packed_angle, read_lines
from itcnet.io.formats.contents import Contents, Source
from itcnet.io.tables.numbers import number, quadrant
from itcnet.io.tables.text import InputLedger, Settings

LENGTH_UNITS = {"0": "ft", "1": "m", "2": "usft"}
ANGLE_UNITS = {"0": "dms", "1": "gon"}
SIGHTS = frozenset({"SS", "TR", "BD", "BR", "FD", "FR", "RB", "RF", "SK", "OB"})
REVERSED = frozenset({"BR", "FR"})
TURNED = {"AL": (0.0, -1.0), "DR": (pi, 1.0), "DL": (pi, -1.0)}
"""Angles to the left and deflections: where they start from the backsight, and their sense."""
OVERWRITTEN = 0.1  # metres between two GNSS positions of one name, beyond which they are no repetition
_READ_THOUGH_COMMENTED = re.compile(r"--(MO,AD|GS,PN)")
_FIELD = re.compile(r"([NE](?![A-Za-z])|..?)(.*)", re.DOTALL)
_PRECISION = re.compile(r"\b([HV])(?:RMS|SDV|SIG)(?: Avg)?: ?(\d+\.\d+)")
_HARMLESS = frozenset({
    "JB", "AT", "FC", "OF", "OE", "MD",  # the job, attributes, and what a later sight sums up
    "CF", "DE", "DL", "SD", "SL", "SR", "GK",  # setting out
    "BP", "G0", "G1", "G2", "G3", "G4", "GT", "AH", "EQ", "EE", "RX", "BL", "CV", "GP", "GR",  # GNSS beside GS
    "CG", "CS", "CT", "DG", "DT", "ES", "HA", "PE", "PJ", "RP", "ST", "VA",  # the way from there to the grid
})  # fmt: skip
Fields = dict[str, str]


class _Reader:
    def __init__(self, ledger: InputLedger, length_unit: str) -> None:
        self.ledger = ledger
        self.length_unit = length_unit
        self.angle_unit = "dms"
        self.settings = Settings(ledger)
        self.has_mode = False
        self.north = 0.0
        """The azimuth from which the job's azimuths count."""
        self.weights = Weights()
        self.records: list[Record] = []
        self.places: dict[str, Place] = {}
        self.station: Station | None = None
        self.has_shots = False
        self.back_circle = 0.0
        self.orientation = 0.0
        self.hi = 0.0
        self.ht = 0.0
        self.fixes: list[Fix] = []
        self.unprojected: dict[str, Fix] = {}
        """The GNSS positions whose grid coordinates are still to come. TDS does not name its point until then."""
        self.resection: list[Shot] = []
        """Sights from a station whose name is still to come."""

    def read(self, text: str, line: int) -> None:
        if text.startswith("--") and not _READ_THOUGH_COMMENTED.match(text):
            self._comment(text, line)
            return
        kind, *cells = text.removeprefix("--").partition(",--")[0].split(",")
        fields = {match[1]: match[2].strip() for cell in cells if (match := _FIELD.fullmatch(cell.strip()))}
        actions = {
            "MO": self._mode, "SP": self._point, "AP": self._point, "OC": self._station, "LS": self._heights,
            "BK": self._backsight, "GPS": self._position, "GS": self._grid_position, "DP": self._delete,
            "EP": self._unnamed_position, "RS": self._resection,
        }  # fmt: skip
        if kind in SIGHTS:
            self._sight(kind, fields, line)
        elif kind in actions:
            actions[kind](fields, line)
        else:
            what = f"record {kind}" if re.fullmatch(r"\w{2,3}", kind) else "text that is no record"
            self.ledger.unused(what, [line], matters=kind not in _HARMLESS)
            return
        self.ledger.left_over(f"field {{}} of {kind}", [name for name, value in fields.items() if value], line)

    def _length(self, fields: Fields, name: str) -> float:
        text = fields.pop(name, "")
        return number(text) * LENGTHS[self.length_unit] if text.strip("-") else nan

    def _angle(self, text: str) -> float:
        if not text:
            return nan
        return packed_angle(text) if self.angle_unit == "dms" else number(text) * GON

    def _place(self, fields: Fields) -> Place:
        return self._length(fields, "E"), self._length(fields, "N"), self._length(fields, "EL")

    def _comment(self, text: str, line: int) -> None:
        self.ledger.unused("comments", [line], matters=False)
        for axis, size in _PRECISION.findall(text) if self.fixes else ():
            sigma = number(size) * LENGTHS[self.length_unit]
            if axis == "H" and isnan(self.fixes[-1].horizontal):
                self.fixes[-1].horizontal = sigma / sqrt(2)  # it is stated for both axes together
            elif axis == "V" and isnan(self.fixes[-1].vertical):
                self.fixes[-1].vertical = sigma

    def _mode(self, fields: Fields, line: int) -> None:
        length, angle = fields.pop("UN", ""), fields.pop("AU", "0")
        if length not in LENGTH_UNITS or angle not in ANGLE_UNITS:
            raise ValueError("MO needs UN0, UN1 or UN2 for its lengths, and AU0 or AU1 for its angles. Correct it.")
        self.length_unit = LENGTH_UNITS[length]
        self.angle_unit = ANGLE_UNITS[angle]
        self.has_mode = True
        self.north = pi if _is_on(fields, "AD") else 0.0
        self.settings.state("AD", self.north, "field AD", line)
        if _is_on(fields, "EC"):
            self.weights = Weights(curvature=True, refraction=USUAL_REFRACTION)
        if number(fields.pop("SF", "") or "1") != 1:
            self.ledger.unused("the scale factor, as distances stay on the ground", [line], matters=False)
        if number(fields.pop("EO", "") or "0"):
            self.ledger.unused("the EDM's offset", [line], matters=True)

    def _point(self, fields: Fields, line: int) -> None:
        name = _name(fields, "PN")
        self.places[name] = self._place(fields)
        self.records.append(ListedPoint(name, self.places[name], line))

    def _delete(self, fields: Fields, line: int) -> None:
        """The name is free again, unless the instrument has stood on the point."""
        name = _name(fields, "PN")
        if any(isinstance(record, Station) and record.name == name for record in self.records):
            return
        self.records = [record for record in self.records if _point_of(record) != name]
        self.fixes = [fix for fix in self.fixes if fix.name != name]
        self.ledger.unused("deleted points", [line], matters=False)

    def _station(self, fields: Fields, line: int) -> None:
        name = _name(fields, "OP")
        place = self._place(fields)
        if is_placed(place):
            self.places[name] = place
        if self.resection:
            self.records += [Station(name, place, line), *self.resection]
            self.resection = []
        self._set_up(name, place, line)

    def _set_up(self, name: str, place: Place, line: int) -> None:
        self.station = Station(name, place, line)
        self.records.append(self.station)
        self.has_shots = False

    def _stand_on(self, fields: Fields, line: int, afresh: bool = False) -> str:
        name = _name(fields, "OP")
        if afresh or self.station is None or self.station.name != name:
            self._set_up(name, NOWHERE, line)
        return name

    def _heights(self, fields: Fields, line: int) -> None:
        if isfinite(hi := self._length(fields, "HI")):
            self.hi = hi
            self.settings.state("HI", hi, "an instrument height", line)
        if isfinite(ht := self._length(fields, "HR")):
            self.ht = ht
            self.settings.state("HR", ht, "a rod height", line)

    def _backsight(self, fields: Fields, line: int) -> None:
        station = self._stand_on(fields, line, afresh=self.has_shots)
        target = fields.pop("BP", "")
        self.back_circle = self._angle(fields.pop("BC", "") or "0")
        azimuth = self._angle(fields.pop("BS", "")) + self.north
        self.settings.state("BS", (azimuth, line) if azimuth > 0 else None, "the backsight's azimuth", line)
        if isnan(azimuth):
            here, there = (self.places.get(name, NOWHERE) for name in (station, target))
            azimuth = atan2(there[0] - here[0], there[1] - here[1])
        self.orientation = azimuth - self.back_circle if isfinite(azimuth) else 0.0
        if target:
            pointing = Pointing(target, self.back_circle, nan, nan, nan, self.hi, self.ht, line)
            self.records.append(Shot(pointing, NOWHERE, is_backsight=True, is_stand_in=True))

    def _bearing(self, fields: Fields) -> float:
        """On the circle, whichever way the controller gave it."""
        for name, (start, sense) in TURNED.items():
            if name in fields:
                return self.back_circle + start + sense * self._angle(fields.pop(name))
        if "AZ" in fields or "BR" in fields:
            self.settings.use("BS")
            self.settings.use("AD")
        if "AZ" in fields:
            return self._angle(fields.pop("AZ")) + self.north - self.orientation
        if found := quadrant(fields.get("BR", "")):
            del fields["BR"]
            return found.origin * DEGREE + found.sense * self._angle(found.angle.rstrip("°")) - self.orientation
        return self._angle(fields.pop("AR", ""))

    def _sight(self, kind: str, fields: Fields, line: int) -> None:
        self._stand_on(fields, line)
        self._heights(fields, line)
        target = _name(fields, "BP" if "BP" in fields else "FP")
        pointing = self._pointing(target, self._bearing(fields), fields, line)
        if kind in REVERSED and isnan(pointing.zenith_angle):
            pointing = replace(pointing, bearing=(pointing.bearing + pi) % tau)
        self.records.append(Shot(pointing, NOWHERE, is_backsight=kind in ("BD", "BR", "RB")))
        self.has_shots = True

    def _resection(self, fields: Fields, line: int) -> None:
        pointing = self._pointing(_name(fields, "PN"), self._angle(fields.pop("CR", "")), fields, line)
        self.resection.append(Shot(pointing, NOWHERE, is_backsight=True))

    def _pointing(self, target: str, bearing: float, fields: Fields, line: int) -> Pointing:
        slope = self._length(fields, "SD") or nan
        level = self._length(fields, "HD") or nan
        zenith = self._angle(fields.pop("ZE", "")) or nan
        if isnan(slope) and isnan(level) and isclose(zenith % pi, pi / 2, abs_tol=1e-12):
            zenith = nan  # a backsight that was only set on is written as level
        if isnan(zenith):
            zenith = (pi / 2 - self._angle(fields.pop("VA", ""))) % tau
        if slope < 0 or level < 0:
            raise ValueError("a distance cannot be negative. Correct it.")
        self.settings.use("HI")
        self.settings.use("HR")
        return Pointing(target, bearing % tau, zenith, slope, level if isnan(slope) else nan, self.hi, self.ht, line)

    def _position(self, fields: Fields, line: int) -> None:
        self._await_grid(Fix(_name(fields, "PN"), NOWHERE, line), fields)

    def _unnamed_position(self, fields: Fields, line: int) -> None:
        horizontal = self._length(fields, "RH") / sqrt(2)  # it is stated for both axes together
        self._await_grid(Fix("", NOWHERE, line, horizontal, vertical=self._length(fields, "RV")), fields)

    def _await_grid(self, fix: Fix, fields: Fields) -> None:
        latitude, longitude = (packed_angle(fields[key]) if fields.get(key) else nan for key in ("LA", "LN"))
        self.unprojected[fix.name] = replace(fix, geographic=(latitude, longitude))
        self.ledger.unused("latitudes and longitudes, but to check the grid", [fix.line], matters=False)
        fields.clear()

    def _grid_position(self, fields: Fields, line: int) -> None:
        """The controller's reduction of a position to the job's grid, and from the antenna to the ground."""
        name = _name(fields, "PN")
        place = self._place(fields)
        key = name if name in self.unprojected else ""
        is_measured = key in self.unprojected and is_placed(place)
        if is_measured:
            if name in self.places:
                self._forget_overwritten(name, place)
            self.settings.use("HR")  # by the controller
            self.fixes.append(replace(self.unprojected.pop(key), name=name, values=place, line=line))
        self.places[name] = place
        self.records.append(ListedPoint(name, place, line, is_computed=is_measured))

    def _forget_overwritten(self, name: str, place: Place) -> None:
        """The controller keeps a name's last position. An earlier one that agrees with it is a repetition."""
        lines = [fix.line for fix in self.fixes if fix.name == name and dist(fix.values, place) > OVERWRITTEN]
        if lines:
            self.fixes = [fix for fix in self.fixes if fix.line not in lines]
            self.records = [mark for mark in self.records if not (isinstance(mark, ListedPoint) and mark.name == name)]
            remedy = "If both count, give each its own name."
            self.ledger.unused("GNSS positions that a later one overwrote", lines, matters=False, remedy=remedy)


def _is_on(fields: Fields, key: str) -> bool:
    switch = fields.pop(key, "") or "0"
    if switch not in ("0", "1"):
        raise ValueError(f"{key} has to be 0 or 1. Correct it.")
    return switch == "1"


def _point_of(record: Record) -> str:
    return record.pointing.target if isinstance(record, Shot) else record.name


def _name(fields: Fields, key: str) -> str:
    if not (name := fields.pop(key, "")):
        raise ValueError(f"the record lacks the point's name, {key}. Add it.")
    return name


def _read(lines: list[str], ledger: InputLedger, source: Source) -> Contents:
    reader = _Reader(ledger, source.units.length)
    for line, text in enumerate(lines, 1):
        try:
            if text.strip():
                reader.read(text.strip(), line)
        except ValueError as error:
            ledger.add(line, str(error))
    if not reader.has_mode and "length" not in source.units.declared:
        statement = "it has no MO record, so metres and DDD.MMSS are assumed."
        ledger.warn("assumed_unit", statement, "Give --lengths m, ft or usft.")
    if reader.unprojected:
        remedy = "They lack the GS record with their grid coordinates."
        ledger.unused("GNSS positions", [fix.line for fix in reader.unprojected.values()], matters=True, remedy=remedy)
    if reader.resection:
        lines_left = [shot.pointing.line for shot in reader.resection]
        ledger.unused("a resection", lines_left, matters=True, remedy="No record OC names its station.")
    units = job_units(source.units, reader.angle_unit, reader.length_unit)
    contents = recorded_contents(reader.records, ledger, units, source.taken, reader.weights)
    named = (re.match(r"--(?:User Defined|Projection|Coordinate System): *(\S.*)", text) for text in lines)
    return with_fixes(
        contents, reader.fixes, StatedGrid(next((match[1] for match in named if match), "")), ledger, source
    )


def read_rw5(source: Source) -> Contents:
    return read_lines(source, _read)
