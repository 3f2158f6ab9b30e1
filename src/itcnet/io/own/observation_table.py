"""From a table whose columns have their meanings to observations, and the notes on what had to be assumed."""

import re
from dataclasses import dataclass, field

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints
from itcnet.core.errors import InputError, counted, line_list, listed
from itcnet.core.model.kinds import CODE, KINDS, SECTIONS, Kind, Measure, usual_kind
from itcnet.core.model.observations import Observations
from itcnet.core.model.packed import chance_of_looking_packed
from itcnet.core.model.units import ANGLE_NOTATIONS, ANGLES, LENGTHS, SIZES, SMALL_ANGLES, SMALL_LENGTHS, Units
from itcnet.io.faces import FACE_ONE, FACE_TWO, UNKNOWN_FACE, Faces
from itcnet.io.own.observation_header import Columns, line_form
from itcnet.io.plausibility import look_like_zenith_angles
from itcnet.io.tables import numbers
from itcnet.io.tables.columns import InputTable
from itcnet.io.tables.headers import KIND_WORDS, SIGMA_OF, Header, folded
from itcnet.io.tables.text import InputLedger

Ends = dict[str, Ints]
"""The point numbers of each row, by role."""
MAX_KM = 60.0
"""A column of line lengths that has no unit is in km, unless it holds a larger number."""
IN_DOUBT = 2.5  # the factor around that bound within which either unit is likely
FACE_WORDS = {
    **dict.fromkeys(("1", "i", "l", "fl", "f1", "left", "d", "direct", "cg"), 1),
    **dict.fromkeys(("2", "ii", "r", "fr", "f2", "right", "reverse", "reversed", "cd"), 2),
}
_ON_THE_CIRCLE = (Measure.DIRECTION, Measure.AZIMUTH)
_NAME_IT = "If it is a σ or the length of a levelling line, write it as sigma=0.3 or km=0.4."

SURELY_PACKED, PERHAPS_PACKED = 0.01, 0.1
"""The chance that decimal angles look so."""
DOUBTFUL_SIGMA = {"levelling": 0.0001, "length": 0.0005, "angle": 0.1 * SIZES["dmgr"]}
"""A σ below this, with no unit declared, was more likely typed in the unit of the values."""
MAX_INSTRUMENTS = 5
_ALL_UNITS = frozenset({"angle", "length", "small_angle", "small_length"})
_AS_AZIMUTHS = "If they count from north, they are azimuths: name the column Azimuth, or the section AZIMUTHS."


@dataclass
class Conventions:
    """What the tables of one file have used so far."""

    shown_in: dict[str, str] = field(default_factory=dict)
    """For angles and for lengths, the first unit."""
    stated: set[str] = field(default_factory=set)
    """The quantities whose unit a header or the notation gave."""
    decimal_angles: dict[str, list[Floats]] = field(default_factory=dict)
    """As they were typed, by unit."""
    bare_sigmas: dict[str, list[Floats]] = field(default_factory=dict)
    """By section, the σ for which nothing declared a unit, in metres or radians."""
    sigma_column: bool = False
    """Whether any of those stood under a heading."""
    quadrant_lines: list[int] = field(default_factory=list)
    """Where a bearing became an azimuth."""
    bare_instruments: list[Ints] = field(default_factory=list)
    """Of each section without a header, the numbers that follow its values."""


@dataclass(frozen=True, eq=False)
class Part:
    observations: Observations
    face: Ints


@dataclass(frozen=True, eq=False)
class _Source:
    """Where a table holds one kind."""

    kind: Kind
    column: str
    rows: Bools
    face: int = UNKNOWN_FACE


def line_lengths(table: InputTable, units: Units, most_km: float = MAX_KM) -> Floats:
    """Of levelling lines, in metres. A column `Length` without a unit is judged by its size."""
    if "length" not in table:
        return np.abs(table.lengths("km", "km"))
    unit = "km"
    if "length" not in table.header.units:
        longest = np.nan_to_num(table.numbers("length")).max(initial=0.0)
        unit = units.length if longest > most_km else "km"
        table.header.units["length"] = unit
        say = table.ledger.warn if most_km / IN_DOUBT < longest < most_km * IN_DOUBT else table.ledger.note
        statement = f"the lengths of the levelling lines have no unit, and by their size are read in {unit}."
        say("assumed_unit", statement, "The header can name it, as in Length (m) or Length (km).")
    lengths = np.abs(table.lengths("length", unit))
    table.give_back("length", table.filled("km"))
    return np.where(table.filled("km"), np.abs(table.lengths("km", "km")), lengths)


class TableReader:
    def __init__(self, table: InputTable, columns: Columns, units: Units, conventions: Conventions) -> None:
        self.table, self.columns, self.units, self.conventions = table, columns, units, conventions

    def read(self, section: list[Kind], ends: Ends) -> Part:
        """In the order of the lines."""
        sources = self._by_type() if "kind" in self.table.header.names and not section else self._by_column(section)
        parts = [self._part(source, ends) for source in sources]
        if len(parts) == 1:
            return parts[0]
        joined = joined_parts(parts)
        order = np.argsort(joined.observations.line, kind="stable")
        return Part(joined.observations.take(order), joined.face[order])

    def _by_type(self) -> list[_Source]:
        table = self.table
        said = np.array([KIND_WORDS.get(re.sub(r"[\W_]", "", folded(word)), "") for word in table.text("kind")])
        table.complain(~np.isin(said, list(CODE)), "the kind is unknown. Use bearing, distance, angle, dh, ...", "kind")
        return [_Source(kind, self._column_of(kind), said == kind.name) for kind in KINDS if kind.name in said]

    def _column_of(self, kind: Kind) -> str:
        """Beside a column Type, the values may also stand under headings such as Angle and Distance."""
        general = ("angle", "bearing") if kind.quantity == "angle" else ("distance",)
        return next((name for name in ("value", kind.name, *general) if name in self.table), "value")

    def _by_column(self, section: list[Kind]) -> list[_Source]:
        table, names = self.table, self.table.header.names
        held: list[tuple[Kind, str, int]] = []
        for kind in section or [kind for kind in KINDS if kind.name in names]:
            column = kind.name if kind.name in names else "value"
            if (
                kind.measures is Measure.HORIZONTAL_ANGLE and "back" not in names and not section
            ):  # then it is a reading of the circle
                kind = usual_kind(Measure.DIRECTION)
            if f"{kind.name}_ii" in names:
                held += [(kind, column, FACE_ONE), (kind, f"{kind.name}_ii", FACE_TWO)]
            else:
                held.append((kind, column, UNKNOWN_FACE))
            if kind.measures is Measure.HEIGHT_DIFFERENCE and "return" in names:
                held.append((kind, "return", UNKNOWN_FACE))
        if not held:
            problem = "the header names no observed quantity. Name a column Bearing, Distance, Zenith, ..."
            raise InputError(problem, file=table.sheet.name, line=int(table.lines[0]) - 1)
        if len(held) == 1:
            return [_Source(held[0][0], held[0][1], np.ones(len(table), bool))]
        given = [table.filled(column) for _, column, _ in held]
        planned = ~np.any(given, axis=0)
        return [_Source(kind, column, rows | planned, face) for (kind, column, face), rows in zip(held, given)]

    def _part(self, source: _Source, ends: Ends) -> Part:
        table, kind = self.table, source.kind
        if not source.rows.all():
            table = table.only(source.rows)
        if "kind" in table and "back" not in kind.roles:  # under At, From, To, a line may leave At or To empty
            ends = _two_ends(ends)
        ends = {role: ends[role][source.rows] if role in kind.roles else np.full(len(table), -1) for role in ends}
        _check_ends(table, kind, ends)
        codes = np.full(len(table), CODE[kind.name])
        if kind.quantity == "angle":
            value = self._angles(table, source.column)
            self._settle_kind(table, kind, value, codes)
        else:
            value = self._lengths(table, kind, source.column)
        if source.column == "return":
            ends, value = self._run_back(table, kind, ends, value)
        heights = {}
        if kind.raised:
            heights = {name: np.nan_to_num(table.lengths(name, self.units.length)) for name in ("hi", "ht")}
            _doubt_empty_heights(table, self.columns.header)
        elif kind.measures is Measure.VECTOR_COMPONENT:
            _doubt_antenna_heights(table)
        sigma, exact = self._sigmas(table, kind, source.column)
        instrument = table.whole_numbers("instrument", _NAME_IT)
        if not self.columns.header.labels and "instrument" in table:
            self.conventions.bare_instruments.append(instrument[table.filled("instrument")])
        observations = Observations.of(
            codes,
            ends["station"],
            ends["target"],
            back=ends["back"],
            value=value,
            sigma=sigma,
            exact=exact,
            line=table.lines,
            instrument=instrument,
            set=table.whole_numbers("set"),
            length=line_lengths(table, self.units) if kind.measures is Measure.HEIGHT_DIFFERENCE else np.nan,
            **heights,
        )
        if kind.measures not in _ON_THE_CIRCLE:  # the others are alike in both faces, or show theirs
            return Part(observations, np.full(len(table), source.face))
        return Part(observations, _faces(table, source.face))

    def _angles(self, table: InputTable, column: str) -> Floats:
        value = table.angles(column, self.units.notation)
        unit = table.header.units.get(column, self.units.notation)
        table.complain(
            np.abs(value) > 4 * np.pi, f"this is more than two full turns in {unit}. Check it, or the UNITS.", column
        )
        if unit in ("gon", "deg"):
            self.conventions.decimal_angles.setdefault(unit, []).append(value[~table.in_degrees] / SIZES[unit])
        if table.in_degrees.any() or column in table.header.units:
            self.conventions.stated.add("angle")
        if table.in_degrees.any() or unit == "ddmmss":
            unit = "dms"
        if unit in ANGLE_NOTATIONS:
            self.conventions.shown_in.setdefault("angle", unit)
        return value

    def _settle_kind(self, table: InputTable, kind: Kind, value: Floats, codes: Ints) -> None:
        """Change `codes` where the values themselves say what they are."""
        if kind.measures is Measure.VERTICAL_ANGLE and self.columns.either_vertical:
            origin = "horizon"
            if look_like_zenith_angles(value):
                origin = "zenith"
                codes[:] = CODE[usual_kind(Measure.ZENITH_ANGLE).name]
            statement = f"by their size, the vertical angles are read as counting from the {origin}."
            table.ledger.note("assumed_meaning", statement, "The headings Zenith and Elevation Angle say which.")
        quadrant = table.from_north
        if not quadrant.any():
            return
        if kind.measures not in _ON_THE_CIRCLE:
            table.complain(quadrant, "a quadrant bearing is an azimuth. Put it under AZIMUTHS.")
        if kind.measures is Measure.DIRECTION:
            self.conventions.quadrant_lines += table.lines[quadrant].tolist()
        if kind.measures is not Measure.AZIMUTH:
            codes[quadrant] = CODE[usual_kind(Measure.AZIMUTH).name]
        if not self.units.clockwise:  # the letters give the sense, so undo the reversal that all angles will get
            value[quadrant] *= -1

    def _lengths(self, table: InputTable, kind: Kind, column: str) -> Floats:
        value = table.lengths(column, self.units.length)
        if kind.measures is Measure.HEIGHT_DIFFERENCE and column == kind.name and "fall" in table:
            fall = np.abs(table.lengths("fall", self.units.length))
            value = np.where(np.isnan(fall), value, np.nan_to_num(value) - fall)
        if kind.scaled:
            table.complain(value <= 0, "a distance must be above zero. Leave it out if not measured.", column)
        unit = table.header.units.get(column, self.units.length)
        if unit in LENGTHS:
            self.conventions.shown_in.setdefault("length", unit)
        return value

    def _run_back(self, table: InputTable, kind: Kind, ends: Ends, value: Floats) -> tuple[Ends, Floats]:
        """The second run of each line, from its end to its start. Some tables give it the sign of the first."""
        sign = "its own sign"
        if np.nansum(value * table.lengths(kind.name, self.units.length)) > 0:
            value, sign = -value, "the sign of the first"
        statement = f"each line is read as levelled there and back, as two observations. The second run has {sign}."
        table.ledger.note("assumed_meaning", statement)
        return ends | {"station": ends["target"], "target": ends["station"]}, value

    def _sigmas(self, table: InputTable, kind: Kind, column: str) -> tuple[Floats, Bools]:
        """Each row's own σ, and whether it is exact. Where its column has none of its own, it has that of its line."""
        first = kind.name if column == "return" else column.removesuffix("_ii")
        names = [SIGMA_OF + first, f"{SIGMA_OF}{kind.quantity}s"]
        if kind.component is not None:
            names.insert(0, "s" + kind.axes)
        own = next((name for name in names if name in table), None)
        if own is None:
            return self._sigma_column(table, kind, "sigma")
        sigma, exact = self._sigma_column(table, kind, own)
        lacking = np.isnan(sigma)
        if lacking.any():
            sigma[lacking], exact[lacking] = self._sigma_column(table.only(lacking), kind, "sigma")
        return sigma, exact

    def _sigma_column(self, table: InputTable, kind: Kind, column: str) -> tuple[Floats, Bools]:
        if column not in table:
            return np.full(len(table), np.nan), np.zeros(len(table), bool)
        exact = table.says(column, "exact")
        if exact.any():
            sigma = np.zeros(len(table))
            sigma[~exact] = self._sigma_column(table.only(~exact), kind, column)[0]
            return sigma, exact
        allowed = SMALL_ANGLES | ANGLES if kind.quantity == "angle" else SMALL_LENGTHS | LENGTHS
        sigma, has_unit = table.amounts(column, self.units.small(kind.quantity), allowed)
        table.complain(sigma < 0, "a σ cannot be negative. Correct it.", column)
        bare = sigma[~has_unit & (sigma > 0)]
        if len(bare) and f"small_{kind.quantity}" not in self.units.declared:
            self.conventions.bare_sigmas.setdefault(kind.section, []).append(bare)
            self.conventions.sigma_column |= column in self.columns.header.names
        return sigma, exact


def joined_parts(parts: list[Part]) -> Part:
    faces = np.concatenate([np.empty(0, np.intp), *(part.face for part in parts)])
    return Part(Observations.joined([part.observations for part in parts]), faces)


def _faces(table: InputTable, face: int) -> Ints:
    if face != UNKNOWN_FACE or "face" not in table:
        return np.full(len(table), face)
    cells = table.text("face")
    faces = np.array([FACE_WORDS.get(re.sub(r"^face|\W", "", cell.lower()), UNKNOWN_FACE) for cell in cells], np.intp)
    filled = np.array([cell not in numbers.MISSING for cell in cells], bool)
    if (strange := filled & (faces == UNKNOWN_FACE)).any():
        remedy = "A face is 1 or 2, I or II, or L or R."
        table.ledger.unused("the face", table.lines[strange].tolist(), matters=True, remedy=remedy)
    return faces


def _doubt_empty_heights(table: InputTable, header: Header) -> None:
    """Among filled cells, an empty one may as well mean that the height has not changed."""
    for name, words in (("hi", "instrument"), ("ht", "target")):
        if name not in header.names or not table.filled(name).any():
            continue
        if lines := [line for line, cell in zip(table.lines.tolist(), table.text(name)) if not cell]:
            statement = f"the {words} height is empty in {line_list(lines)}, and is read as zero."
            table.ledger.warn("assumed_meaning", statement, "Fill it in, with 0 where that is meant.")


def _two_ends(ends: Ends) -> Ends:
    station, back, target = ends["station"], ends["back"], ends["target"]
    return ends | {"station": np.where(station == -1, back, station), "target": np.where(target == -1, back, target)}


def _doubt_antenna_heights(table: InputTable) -> None:
    for name in ("hi", "ht"):
        if lines := table.lines[table.filled(name)].tolist():
            remedy = "A vector runs from mark to mark: have the antenna heights applied where it is processed."
            table.ledger.unused(f"column {name}", lines, matters=True, remedy=remedy)


def _check_ends(table: InputTable, kind: Kind, ends: Ends) -> None:
    for role in kind.roles:
        table.complain(
            ends[role] == -1, f"the {role} is missing. A line here is: {line_form(SECTIONS[kind.section])}", role
        )
    station, back, target = ends["station"], ends["back"], ends["target"]
    same = (station == target) | (station == back) | ((back == target) & (back >= 0))
    table.complain(same & (station >= 0), "the same point stands twice in one observation. Check the ids.")


def say_packed(ledger: InputLedger, conventions: Conventions, units: Units) -> None:
    """A file that declares every unit, as those that itcnet writes do, is taken at its word."""
    if units.declared >= _ALL_UNITS:
        return
    for unit, values in conventions.decimal_angles.items():
        chance = chance_of_looking_packed(np.concatenate(values))
        statement = (
            f"the angles are read as decimal {'degrees' if unit == 'deg' else unit}, but all of them could be packed "
            "DD.MMSS: none has 60 or more as its minutes or seconds."
        )
        remedy = "If they are, declare it: UNITS ddmmss, or --angles ddmmss."
        if chance < SURELY_PACKED:
            ledger.warn("packed_angles", statement, remedy)
        elif chance < PERHAPS_PACKED and unit == "deg":
            ledger.note("packed_angles", statement, remedy)


def say_sigma_units(ledger: InputLedger, conventions: Conventions, shown: Units) -> None:
    """A bare `sigma=` beside metres and gon is our own notation, and needs no remark unless its size does."""
    for section, parts in conventions.bare_sigmas.items():
        quantity = SECTIONS[section][0].quantity
        typical = float(np.median(np.concatenate(parts)))
        unit, of_values = shown.small(quantity), shown.of(quantity)
        foreign = of_values != Units().of(quantity)
        doubtful = typical < DOUBTFUL_SIGMA.get(SECTIONS[section][0].precision, DOUBTFUL_SIGMA[quantity])
        if not (doubtful or foreign or conventions.sigma_column):
            continue
        statement = f"no unit is declared for the σ for {section}, so {typical / SIZES[unit]:.3g} is read in {unit}."
        likely, others = of_values, "UNITS mm or UNITS cm"
        if quantity == "angle":
            likely, others = "arcsec" if foreign else "gon", "UNITS arcsec, mgon or dmgr"
        remedy = f"Declare it by {others}, by a heading such as sigma ({likely}), or as in sigma=0.5{likely}."
        say = ledger.warn if doubtful or (foreign and quantity == "angle") else ledger.note
        say("assumed_sigma_unit", statement, remedy)


def say_instruments(ledger: InputLedger, conventions: Conventions, units: Units) -> None:
    """A whole number after a value is its instrument, but a job does not have another one for every other line."""
    if units.declared >= _ALL_UNITS:
        return
    for instruments in conventions.bare_instruments:
        different = len(np.unique(instruments))
        if different > 2 and (2 * different > len(instruments) or different > MAX_INSTRUMENTS):
            statement = f"the numbers after the values are read as {different} different instruments."
            remedy = "If they are σ or the lengths of levelling lines, write sigma=3 or km=2, or add a header."
            ledger.warn("assumed_meaning", statement, remedy)


def say_faces(ledger: InputLedger, faces: Faces, stated: Ints) -> None:
    """`stated` is the face that the table gives for each row."""
    line = faces.observations.line
    if (belied := faces.turned & (stated == FACE_ONE)).any():
        lines = line_list(set(line[belied].tolist()))
        ledger.note("unused_input", f"not used: face I, where the readings show face II ({lines}).")
    if faces.turned.any():
        statement = f"{counted(int(faces.turned.sum()), 'reading')} in face II, brought to face I: "
        statement += f"{line_list(set(line[faces.turned].tolist()))}."
        errors = [f'{name} of {error / SIZES["arcsec"]:.1f}"' for name, error in faces.axis_errors.items()]
        if errors:
            statement += f" The faces show {listed(errors)}, for which the readings are corrected."
        ledger.note("second_face", statement)
    if faces.in_doubt.any():
        statement = "nothing shows which bearings are in face II, so the first to each target is taken as face I."
        ledger.warn("assumed_meaning", statement, "Add a column Face, with 1 or 2, or the zenith angles.")
    if faces.shifted.any():
        lines = line_list(set(line[faces.shifted].tolist()))
        statement = f"the bearings of {lines} repeat sights of the same set with quite other values."
        remedy = "If the circle was moved or the instrument set up anew, number the sets: set=2, or a column Set."
        ledger.warn("moved_circle", statement, remedy)


def say_bearings(ledger: InputLedger, conventions: Conventions, observations: Observations, headed: bool) -> None:
    """In much of the world a bearing counts from north. `headed` says that a column bore that name."""
    if conventions.quadrant_lines:
        lines = line_list(conventions.quadrant_lines)
        ledger.note("assumed_meaning", f"the quadrant bearings of {lines} count from north, and are read as azimuths.")
    rows = observations.measuring(Measure.DIRECTION) & np.isfinite(observations.value)
    if not rows.any():
        return
    sets = observations.station[rows].astype(np.int64) << 32 | observations.set[rows]
    _, sizes = np.unique(sets, return_counts=True)
    statement = "bearings are read as readings of a circle, with an unknown orientation at each station."
    if 2 * (sizes == 1).sum() > rows.sum():
        ledger.warn("assumed_meaning", statement + " Most stations have only one, which says nothing.", _AS_AZIMUTHS)
    elif headed:
        ledger.note("assumed_meaning", statement, _AS_AZIMUTHS)
