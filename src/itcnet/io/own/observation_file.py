"""Read the observation file: a section for each kind, or one table with a header."""

import re
from dataclasses import dataclass, replace
from datetime import date
from itertools import compress
from operator import itemgetter

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.errors import InputError, carrying, line_list, listed, suggestion
from itcnet.core.findings import Finding
from itcnet.core.model.kinds import KINDS, SECTIONS, Kind, Measure
from itcnet.core.model.observations import REDUCTIONS, TO_GRID, Observations
from itcnet.core.model.points import Points
from itcnet.core.model.units import LENGTHS, SIZES, Units
from itcnet.io.faces import UNKNOWN_FACE, in_face_one
from itcnet.io.own.observation_header import ColumnResolver, Columns, line_form, observation_header, plain_header
from itcnet.io.own.observation_rows import (
    SAMPLE,
    WrittenHeader,
    heading_at,
    join_angles,
    join_spans,
    next_header,
    place_items,
    repeat_from_above,
    split_line_names,
    with_named_values,
    without_totals,
)
from itcnet.io.own.observation_table import (
    Conventions,
    Part,
    TableReader,
    joined_parts,
    say_bearings,
    say_faces,
    say_instruments,
    say_packed,
    say_sigma_units,
)
from itcnet.io.tables import numbers
from itcnet.io.tables.columns import InputTable, doubt_the_unit
from itcnet.io.tables.headers import SECTION_WORDS
from itcnet.io.tables.numbers import DIRECTIVES, declared, keywords
from itcnet.io.tables.sheets import Sheet
from itcnet.io.tables.text import InputLedger

EARTH_KEYWORDS = ("REDUCED", "FRAME")
REDUCIBLE = [
    code
    for code, kind in enumerate(KINDS)
    if kind.measures in (Measure.HORIZONTAL_DISTANCE, Measure.AZIMUTH, Measure.COORDINATE) and kind.axes != "z"
]
EPOCHS = 1970, 2100

NO_POINT, UNKNOWN_POINT = -1, -2
_AFTER_KEYWORD = re.compile("[ :=]")


def is_earth_line(keyword: str, rest: list[str]) -> bool:
    """A title may begin with the same word."""
    if keyword == "REDUCED":
        return len(rest) in (1, 2) and rest[-1] in REDUCTIONS
    rest = _name_joined(rest)
    return 1 <= len(rest) <= 2 and bool(re.search(r"\d|^NO$", rest[0]))


def _name_joined(words: list[str]) -> list[str]:
    """`ITRF 2014` is one name."""
    return re.sub(r"(?i)^(ITRF|ETRF|ETRS|WGS|IGS|IGB|NAD|GDA) (?=\d)", r"\1", " ".join(words)).split()


def _epoch(word: str) -> float:
    """In years."""
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", word):
            day = date.fromisoformat(word)
            return day.year + (day.timetuple().tm_yday - 0.5) / 365.25
        if EPOCHS[0] <= (years := numbers.number(word)) <= EPOCHS[1]:
            return years
    except ValueError:
        pass
    raise ValueError(f"'{word[:40]}' is no epoch. Give a year such as 2018.3, or a date such as 2018-04-20.")


class EarthLines:
    """The lines REDUCED and FRAME, which need a CRS. Each holds for what follows, until the next of its sort."""

    def __init__(self, points: Points) -> None:
        self.points = points
        self.reductions = {0: 0}
        """By the line from which each holds."""
        self.frames: dict[int, tuple[str, float | None]] = {0: ("NO", None)}

    def take(self, keyword: str, words: list[str], line: int) -> None:
        earth = self.points.earth
        if keyword == "FRAME":
            words = _name_joined(words)
            self.frames[line] = words[0], _epoch(words[1]) if words[1:] else None
            return
        self.reductions[line] = REDUCTIONS.index(words[-1].upper())
        if self.reductions[line] == TO_GRID:
            from itcnet.core.model.gridded import Gridded

            if isinstance(earth, Gridded) and not earth.is_projected:
                raise ValueError(f"{earth.system.name} has no grid. Give the points in the map projection.")

    def from_user_axes(self, observations: Observations, units: Units, ledger: InputLedger) -> Observations:
        """From the user's axes, reductions and frames to the network's."""
        holding = np.searchsorted(list(self.reductions), observations.line, side="right") - 1
        reduced = np.array(list(self.reductions.values()))[holding]
        observations = replace(observations, reduced=np.where(np.isin(observations.kind, REDUCIBLE), reduced, 0))
        if not self.points.earth.is_gridded:
            for line in list(self.frames)[1:2]:
                ledger.warn("unused_input", "without a CRS, FRAME is not used.", "Give the points one.", line=line)
            return observations.from_user_axes(units)
        from itcnet.io.placing import placed_observations

        return placed_observations(observations, self.points, self.frames, units, ledger)


@dataclass(frozen=True, eq=False)
class Observed:
    """What an observation file adds to the points that it was read with."""

    observations: Observations
    units: Units
    """Those to report in."""
    findings: list[Finding]
    new: tuple[str, ...]
    """The ids that those points lack. They are numbered on from them."""
    heights: dict[str, float]
    """In metres, where a levelling book starts from a stated level."""

    def completed(self, points: Points) -> Points:
        """With the new points, and with the book's heights where the points have none."""
        names = list(dict.fromkeys([*self.new, *self.heights]))
        if not names:
            return points
        xyz = np.array([[np.nan, np.nan, self.heights.get(name, np.nan)] for name in names])
        return points.joined(Points.at(names, xyz))


class _Reader:
    def __init__(self, sheet: Sheet, points: Points, units: Units, admits_new: bool) -> None:
        self.sheet, self.ledger = sheet, sheet.ledger
        self.points, self.admits_new = points, admits_new
        self.units = units
        self.section: list[Kind] = []
        self.heading: WrittenHeader | None = None
        self.columns: Columns | None = None
        self.conventions = Conventions()
        self.has_bearing_column = False
        self.parts: list[Part] = []
        self.count = 0
        self.groups: list[tuple[int, Floats]] = []
        self.new: dict[str, int] = {}
        self.heights: dict[str, float] = {}
        self.state = EarthLines(points)

    def read(self) -> None:
        rows, start = self.sheet.rows, 0
        known = {*SECTION_WORDS, *DIRECTIVES, *EARTH_KEYWORDS, "COVARIANCE"}
        first_cells = list(map(itemgetter(0), rows))
        words = {first for first in set(first_cells) if first[:2].isalpha()}
        firsts = {first for first in words if _AFTER_KEYWORD.split(first.upper())[0] in known}
        likely = compress(range(len(rows)), map(firsts.__contains__, first_cells))
        for mark in [k for k in likely if self._is_keyword_line(rows[k])]:
            if mark >= start:
                self._tables(start, mark)
                start = self._keyword(mark)
                self.sheet.take(mark, start)
        self._tables(start, len(rows))

    def shown_units(self) -> Units:
        shown = self.conventions.shown_in
        return replace(
            self.units,
            angle=shown.get("angle", self.units.angle),
            length=shown.get("length", self.points.units.length),
            declared=self.units.declared | self.conventions.stated,
        )

    def observations(self) -> Observations:
        """All that were read, and the notes on the file as a whole."""
        whole = joined_parts(self.parts)
        faces = in_face_one(whole.observations, whole.face)
        say_faces(self.ledger, faces, whole.face)
        say_bearings(self.ledger, self.conventions, faces.observations, self.has_bearing_column)
        say_instruments(self.ledger, self.conventions, self.units)
        say_packed(self.ledger, self.conventions, self.units)
        say_sigma_units(self.ledger, self.conventions, self.shown_units())
        observations = self._correlated(faces.observations) if self.groups else faces.observations
        return self.state.from_user_axes(observations, self.units, self.ledger)

    def _correlated(self, stated: Observations) -> Observations:
        from itcnet.io.tables.covariances import overruled_lines, with_covariances

        observations = with_covariances(stated, self.groups)
        if lines := overruled_lines(stated, observations):
            self.ledger.note("unused_input", f"not used: a σ that COVARIANCE overrides ({line_list(set(lines))}).")
        return observations

    def _is_keyword_line(self, row: list[str]) -> bool:
        """Not so a row of a table whose first column is the kind, nor a point that has a keyword for its id."""
        keyword, *rest = keywords(row).split()
        if keyword in EARTH_KEYWORDS:
            return row[0] not in self.points.index and is_earth_line(keyword, rest)
        if keyword in DIRECTIVES or keyword == "COVARIANCE":
            return row[0] not in self.points.index or len(rest) == 1
        try:
            return bool(declared(self.units, row))
        except ValueError:
            return False

    def _keyword(self, at: int) -> int:
        """Act on a keyword line, and return the row after what belongs to it."""
        keyword, *rest = keywords(self.sheet.rows[at]).split()
        try:
            if keyword == "COVARIANCE":
                return self._covariance(at, numbers.whole_number(" ".join(rest), 1))
            if keyword in EARTH_KEYWORDS:
                self.state.take(keyword, " ".join(self.sheet.rows[at]).split()[1:], self.sheet.lines[at])
            else:
                self.units = declared(self.units, self.sheet.rows[at])
        except ValueError as error:
            self.ledger.add(self.sheet.lines[at], str(error))
        if keyword in SECTION_WORDS:
            self.section = SECTIONS[SECTION_WORDS[keyword]]
            self.heading = self.columns = None
        return at + 1

    def _past_header(self, start: int, stop: int) -> int:
        """The first row of data, below any titles and header."""
        rows = self.sheet.rows
        for at in range(start, stop):
            is_title = at + 1 < stop and not self.section and observation_header(rows[at + 1])
            if not is_title and (heading := heading_at(self.sheet, at, stop, self.section, self.points)):
                self.sheet.take(at, at + heading.height)
                self.heading, self.columns = heading, None
                return at + heading.height
            if (self.section or self.heading) and not is_title:
                return at
            if sum(cell in self.points.index for cell in rows[at][:2]) == 2:
                problem = (
                    "no section has begun. Put BEARINGS, DISTANCES or another keyword above this line, or a header "
                    "with names such as From, To, Direction and Distance."
                )
                raise InputError(problem, file=self.sheet.name, line=self.sheet.lines[at])
        return stop

    def _columns(self, part: slice) -> Columns:
        """The meanings of the columns in these rows, which are brought into line with them."""
        sheet, heading = self.sheet, self.heading
        header = heading.header if heading else plain_header(self.section)
        if heading:
            place_items(sheet, part, heading)
            split_line_names(sheet, part, heading, self.points)
            join_spans(sheet, part, heading.spans)
        announced = bool(heading and heading.spans and sheet.spaced)
        if join_angles(sheet, part, header, self.section, announced) and self.units.angle == "gon" and not announced:
            self.ledger.note("assumed_meaning", "angles that stand in several cells are read as D M S, in degrees.")
        if heading is None:
            return Columns(header)
        if self.columns is None:
            sample = sheet.rows[part][:SAMPLE]
            resolver = ColumnResolver(heading.header, sample, self.ledger, sheet.lines[heading.at])
            self.columns = resolver.settled(self.section, has_plan=bool(np.isfinite(self.points.xyz[:, 0]).any()))
            if not self.section:
                self.has_bearing_column |= any("bearing" in label.lower() for label in heading.header.labels)
        return self.columns

    def _tables(self, start: int, stop: int) -> None:
        """A table with a header may be followed by another, or by its own header again."""
        while (start := self._past_header(start, stop)) < stop:
            end = next_header(self.sheet, start, stop, self.points) if self.heading else stop
            self._table(slice(start, end))
            start = end

    def _table(self, part: slice) -> None:
        columns = self._columns(part)
        if not columns.is_book:
            part = without_totals(self.sheet, part, self.points) if self.heading else part
            repeat_from_above(self.sheet, part, columns.header)
        table = InputTable(self.sheet, part, with_named_values(self.sheet, part, columns.header))
        form = " ".join(columns.header.labels) if self.heading else line_form(self.section)
        if not self.parts and not {*LENGTHS} & {*table.header.units.values()}:
            doubt_the_unit(table, self.units)
        table.refuse_surplus(f"A line here is: {form}")
        if columns.is_book:
            self.parts.append(self._book(table))
        else:
            ends = {role: self._points(table, role) for role in ("station", "back", "target")}
            self.parts.append(TableReader(table, columns, self.units, self.conventions).read(self.section, ends))
        self.count += len(self.parts[-1].observations)

    def _book(self, table: InputTable) -> Part:
        """Its turning points are in no list of points, so a book may always bring new ones."""
        from itcnet.io.field.levelling import height_differences
        from itcnet.io.own.levelling_book import read_book

        book = read_book(table, self.units, self._height)
        observations = height_differences(book.lines, self._number)
        self.heights = book.heights | self.heights
        unit = table.header.units.get("back", self.units.length)
        if unit in LENGTHS:
            self.conventions.shown_in.setdefault("length", unit)
        return Part(observations, np.full(len(observations), UNKNOWN_FACE))

    def _height(self, name: str) -> float:
        """From the points or from an earlier book; NaN if neither has one."""
        if name in self.points.index and np.isfinite(height := self.points.xyz[self.points.index[name], 2]):
            return float(height)
        return self.heights.get(name, np.nan)

    def _number(self, name: str) -> int:
        index = self.points.index
        return index[name] if name in index else self.new.setdefault(name, len(index) + len(self.new))

    def _points(self, table: InputTable, role: str) -> Ints:
        if role not in table:
            return np.full(len(table), NO_POINT)
        names, index = table.text(role), self.points.index
        try:
            return np.fromiter(map(index.__getitem__, names), np.intp, len(names))
        except KeyError:
            found = [
                index[name] if name in index else self._stranger(table, role, k, name) for k, name in enumerate(names)
            ]
        return np.array(found, np.intp)

    def _stranger(self, table: InputTable, role: str, row: int, name: str) -> int:
        if name in numbers.MISSING:
            return NO_POINT
        if self.admits_new or name in self.new:
            return self._number(name)
        if len(table.rows[row]) == 1 and name.isalpha():
            hint = suggestion(name.upper(), SECTIONS) or f" Use {listed(list(SECTIONS), last='or')}."
            raise InputError(f"{name[:40]} is not a section.{hint}", file=self.sheet.name, line=int(table.lines[row]))
        table.fault(table.lines[row], self.points.unknown(name[:80]), role)
        return UNKNOWN_POINT

    def _covariance(self, at: int, size: int) -> int:
        """`COVARIANCE n` and n rows, each from its diagonal entry on, are for the n observations above."""
        from itcnet.io.tables.covariances import MAX_CORRELATED, checked_covariance

        rows, first = self.sheet.rows[at + 1 : at + 1 + size], self.count - size
        too_long = any(len(row) > size - k for k, row in enumerate(rows))
        if first < 0 or size > MAX_CORRELATED or len(rows) < size or too_long:
            problem = (
                f"COVARIANCE {size} needs that many observations above it (at most {MAX_CORRELATED:,}) and rows "
                "below it, each from its diagonal on."
            )
            raise InputError(problem, file=self.sheet.name, line=self.sheet.lines[at])
        matrix = np.zeros((size, size))
        for k, row in enumerate(rows):
            matrix[k, k : k + len(row)] = [numbers.number(cell) for cell in row]
        codes = np.concatenate([part.observations.kind for part in self.parts[-size:]])[-size:]
        unit = np.array([SIZES[self.units.small(KINDS[code].quantity)] for code in codes])
        if self.groups and self.groups[-1][0] + len(self.groups[-1][1]) > first:
            raise ValueError("this COVARIANCE reaches back into the group before it. Check its size.")
        self.groups.append((first, checked_covariance(matrix * np.outer(unit, unit))))
        return at + 1 + size


def parse_observations(sheet: Sheet, points: Points, units: Units, admits_new: bool = False) -> Observed:
    """The observations of a sheet, in metres and radians, in face I, and in the network's axes.

    Keyword lines cut it into tables. Each gets its header and the meanings of its columns (observation_header.py), has
    its rows brought into line with them (observation_rows.py), and is read by columns (observation_table.py) or as a
    level book. Unless it `admits_new` points, an id that `points` lacks is a fault.
    """
    reader = _Reader(
        sheet, points, replace(units, axes=points.units.axes, reference=points.units.reference), admits_new
    )
    with carrying(points.findings), sheet.ledger.kept():
        reader.read()
    observations = reader.observations().read_from(sheet.name)
    if sheet.remarks and re.search("(?i)from|both faces|# itcnet", "\n".join(sheet.remarks.values())):
        from itcnet.io.own.origin_comments import with_quoted_origins

        observations = with_quoted_origins(observations, sheet)
    return Observed(observations, reader.shown_units(), sheet.ledger.findings, tuple(reader.new), reader.heights)
