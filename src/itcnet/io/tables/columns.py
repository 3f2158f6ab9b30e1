"""Rows under one header, read as columns of numbers, and the cells that a table leaves empty."""

import copy
import re
from bisect import bisect_left
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import chain, zip_longest

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints
from itcnet.core.errors import InputError, listed
from itcnet.core.findings import is_in_memory
from itcnet.core.model.packed import overfull, unpacked
from itcnet.core.model.units import ANGLE_NOTATIONS, DEGREE, LENGTHS, LONG_LENGTHS, SMALL_ANGLES, SMALL_LENGTHS, Units
from itcnet.io.tables import numbers
from itcnet.io.tables.headers import Header, unit_in
from itcnet.io.tables.numbers import UNIT_NAMES
from itcnet.io.tables.sheets import DITTO, Sheet
from itcnet.io.tables.text import holds_measurements

_OWN_UNIT = re.compile(r"""(?<=[\d.]) ?([A-Za-z"']+)$""", re.MULTILINE)
_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,]*\d) ?([A-Za-z]+)")
_IDS = ("point", "station", "target")

_FEET = re.compile(
    r"\b(in|units?\W*)\s*((u\.?s\.?|survey|international) )*(feet|ft)\b|[(\[](us ?)?(ft|feet)[)\]]", re.I
)
_TOP = 30  # rows

_HEADING = re.compile(r"\S+(?: [(\[]\S+[)\]])?")
_HEADING_OF_WORDS = re.compile(r"\S+(?: \S+)*")
_ITEM = re.compile(r"\S+")
_SAMPLE = 200  # rows that are looked at even if they are full

Span = tuple[int, int]


class InputTable:
    """Rows under one header, read column by column. Faults go to the sheet's ledger, and leave NaN behind.

    So does every filled cell that is never taken through `text`, `numbers` or their like.
    """

    def __init__(self, sheet: Sheet, part: slice, header: Header) -> None:
        self.sheet, self.header, self.ledger = sheet, header, sheet.ledger
        sheet.take(*part.indices(len(sheet.rows))[:2])
        below = [cell.lower().strip("()[]") for row in sheet.rows[part][:1] for cell in row]
        if below[1:] and below[0] in ("", "-") and all(cell in UNIT_NAMES or cell in numbers.MISSING for cell in below):
            header.units |= {name: UNIT_NAMES[cell] for name, cell in zip(header.names, below) if cell in UNIT_NAMES}
            part = slice(part.start + 1, part.stop)  # that was a row of units
        self.rows, self.lines = sheet.rows[part], np.array(sheet.lines[part], np.intp)
        self.in_degrees = np.zeros(len(self.rows), bool)
        self.from_north = np.zeros(len(self.rows), bool)
        """Of the angles last read, those whose notation shows degrees, and those that were quadrant bearings."""
        widths = set(map(len, self.rows))
        self.width = max(widths, default=0)
        named = [name for name in header.names if name]
        if len(set(named)) < len(named):
            twice = next(name for name in named if named.count(name) > 1)
            line = sheet.lines[max(part.start - 1, 0)]
            raise InputError(f"two columns of the header mean {twice}. Rename one.", file=sheet.name, line=line)
        if len(widths) == 1:
            cells = list(chain.from_iterable(self.rows))
            self._columns = [cells[k :: self.width] for k in range(self.width)]
        else:
            self._columns = [list(column) for column in zip_longest(*self.rows, fillvalue="")]
        self._cells = {name: column for name, column in zip(header.names, self._columns) if name}
        for name in self._cells:
            if name not in _IDS:
                self._lift_unit(name)
        self._taken = {name: np.zeros(len(self.rows), bool) for name in self._cells}
        self._places = np.arange(len(self.rows))
        """For a part of a table, its rows in the whole."""
        self.ledger.audit(self._name_the_rest)

    def _lift_unit(self, name: str) -> None:
        """A unit that stands behind every number of a column, as in `0.6 km`, counts as the header's."""
        cells = self._cells[name]
        units = set()
        for cell in cells:
            if cell not in numbers.MISSING:
                parts = _NUMBER_AND_UNIT.fullmatch(cell)
                if not parts or parts[2].lower() not in UNIT_NAMES:
                    return
                units.add(UNIT_NAMES[parts[2].lower()])
        if len(units) == 1 and self.header.units.setdefault(name, min(units)).endswith(min(units)):  # ft may be usft
            self._cells[name] = [_NUMBER_AND_UNIT.sub(r"\1", cell) for cell in cells]

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self._cells

    def only(self, wanted: Bools) -> "InputTable":
        """Some of the rows. What is taken from them counts as taken from the whole."""
        part, rows = copy.copy(self), np.flatnonzero(wanted).tolist()
        part.rows = [self.rows[k] for k in rows]
        part.lines = self.lines[rows]
        part._places = self._places[rows]
        part._cells = {name: [column[k] for k in rows] for name, column in self._cells.items()}
        return part

    def _name_the_rest(self) -> None:
        header = self.header
        for k, column in enumerate(self._columns):
            name = header.names[k] if k < len(header.names) else ""
            left = np.flatnonzero(~self._taken[name]).tolist() if name else range(len(column))
            filled = [row for row in left if column[row] not in numbers.MISSING]
            if not filled:
                continue
            label = (header.labels[k] if k < len(header.labels) else "") or name or str(k + 1)
            lines = self.lines[filled].tolist() if name else []
            cells = [column[row] for row in filled]
            matters = not name and (holds_measurements(cells) or (bool(unit_in(label)) and cells[0].isdecimal()))
            remedy = "To have a column read, give it one of the names in the manual." if matters else ""
            self.ledger.unused(f"column {label}", lines, matters=matters, remedy=remedy)

    def filled(self, name: str) -> Bools:
        """The rows that have a value in this column. Looking takes nothing."""
        return np.array([cell not in numbers.MISSING for cell in self._cells.get(name) or [""] * len(self)], bool)

    def refuse_surplus(self, expected: str) -> None:
        count = len(self.header.names)
        for row, line in zip(self.rows if self.width > count else (), self.lines.tolist()):
            if len(row) > count:
                self.ledger.add(line, f"'{row[count][:40]}' is one item too many. {expected}")

    def fault(self, line: int, problem: str, column: str = "") -> None:
        """A table in memory has no line to look at, so there the `column` is named by its heading."""
        if (
            is_in_memory(self.sheet.name)
            and column
            and (label := dict(zip(self.header.names, self.header.labels)).get(column))
        ):
            problem = f"column {label}: {problem}"
        self.ledger.add(line, problem)

    def complain(self, where: Bools, problem: str, column: str = "") -> None:
        for line in self.lines[where].tolist():
            self.fault(line, problem, column)

    def text(self, name: str) -> list[str]:
        if name not in self:
            return [""] * len(self)
        self._taken[name][self._places] = True
        return self._cells[name]

    def give_back(self, name: str, unused: Bools) -> None:
        """Cells that were taken, and then turned out to have no effect. The ledger names them."""
        if name in self:
            self._taken[name][self._places[unused]] = False

    def size(self, name: str, unit: str, allowed: Mapping[str, float]) -> float:
        """What a column's numbers are multiplied by: the header's unit if it has one, else `unit`."""
        unit = self.header.units.get(name) or self._like_its_neighbours(name, unit)
        if unit not in allowed and len(self):
            self.ledger.add(
                self.lines[0], f"'{unit}' is not a unit for {name}. Use {listed(list(allowed), last='or')}."
            )
        return allowed.get(unit, 1.0)

    def _like_its_neighbours(self, name: str, unit: str) -> str:
        family = next((family for family in (LENGTHS, ANGLE_NOTATIONS) if unit in family), {})
        stated = {other for column, other in self.header.units.items() if other in family and column in self}
        if name not in self or name == "sigma" or len(stated) != 1 or unit in stated:
            return unit
        self.header.units[name] = unit = stated.pop()
        statement = f"column {name} has no unit, and is read in {unit} like the others."
        self.ledger.note("assumed_unit", statement)
        return unit

    def lengths(self, name: str, unit: str) -> Floats:
        return self.numbers(name) * self.size(name, unit, LENGTHS | SMALL_LENGTHS | LONG_LENGTHS)

    def says(self, name: str, word: str) -> Bools:
        """The rows in which a word stands in place of a number."""
        cells = self.text(name)
        if word not in "".join(cells).lower():
            return np.zeros(len(self), bool)
        return np.array([cell.lower() == word for cell in cells], bool)

    def amounts(self, name: str, unit: str, allowed: Mapping[str, float]) -> tuple[Floats, Bools]:
        """Numbers that may carry their own unit, as in `0.02ft`, and the rows where they or the header state one."""
        sizes = np.full(len(self), self.size(name, unit, allowed))
        stated = np.full(len(self), name in self.header.units)
        cells = list(self.text(name))
        if _OWN_UNIT.search("\n".join(cells)):
            for row, cell in enumerate(cells):
                own = _OWN_UNIT.search(cell)
                if own and (own_unit := UNIT_NAMES.get(own[1].lower(), "")) in allowed:
                    cells[row] = cell[: own.start()]
                    sizes[row] = allowed[own_unit]
                    stated[row] = True
        return self._parsed(name, cells, self._number) * sizes, stated

    def angles(self, name: str, unit: str) -> Floats:
        """In radians. A value such as 57-32-28.4 is in degrees, whatever the unit. N 57-32-28.4 E gives its azimuth."""
        self.in_degrees = np.zeros(len(self), bool)
        self.from_north = np.zeros(len(self), bool)
        size = self.size(name, unit, ANGLE_NOTATIONS | SMALL_ANGLES)
        unit = self.header.units.get(name, unit)
        values = self._parsed(name, self.text(name), self._angle)
        plain = np.isfinite(values) & ~self.in_degrees
        if unit == "ddmmss":
            self.complain(
                plain & overfull(values), "as packed DD.MMSS, this has more than 59 minutes or seconds.", name
            )
            values[plain] = unpacked(values[plain])
        elif unit == "dms":
            cure = "declare deg" if overfull(values[plain]).any() else "declare ddmmss for packed DD.MMSS, or deg"
            self.complain(plain & (values % 1 != 0), f"D-M-S is declared: write it as 57-32-28.4, or {cure}.", name)
        elif unit != "deg":
            problem = "a quadrant bearing is in degrees. Declare deg or ddmmss, or write it as N 57-32-28.4 E."
            self.complain(plain & self.from_north, problem, name)
        if self.from_north.any():
            self._to_azimuths(values, self.text(name))
        return np.asarray(values * np.where(self.in_degrees, DEGREE, size))

    def _to_azimuths(self, degrees: Floats, cells: list[str]) -> None:
        self.complain(self.from_north & (degrees > 90), "a quadrant bearing is at most 90°. Correct it.")
        for row, cell in enumerate(cells):
            if bearing := numbers.quadrant(cell):
                degrees[row] = (bearing.origin + bearing.sense * degrees[row]) % 360
                self.in_degrees[row] = True

    def whole_numbers(self, name: str, remedy: str = "") -> Ints:
        """1 where none is given."""
        values = np.nan_to_num(self.numbers(name), nan=1.0)
        wrong = (values % 1 != 0) | (values < 0) | (values > 1e9)
        self.complain(
            wrong, f"the {name} must be a whole number, 0 or more. Is a column out of place? {remedy}".strip(), name
        )
        return np.where(wrong, 1, values).astype(np.intp)

    def numbers(self, name: str) -> Floats:
        if name not in self:
            return np.full(len(self), np.nan)
        return self._parsed(name, self.text(name), self._number)

    def _parsed(self, name: str, cells: list[str], parse: Callable[[int, str], float]) -> Floats:
        """A column of plain numbers is converted at once. Any other goes through `parse`, cell by cell."""
        with suppress(ValueError):
            values = np.fromiter(map(float, cells), float, len(cells))
            if (np.abs(values) < numbers.LARGEST).all() and "_" not in "".join(cells):
                return values
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            try:
                if cell not in numbers.MISSING:
                    values[row] = parse(row, cell)
            except ValueError as error:
                self.fault(self.lines[row], str(error), name)
        return values

    def _number(self, _row: int, cell: str) -> float:
        return numbers.number(cell, self.sheet.decimal_point)

    def _angle(self, row: int, cell: str) -> float:
        if cell[0].isalpha() and (bearing := numbers.quadrant(cell)):
            self.from_north[row] = True
            cell = bearing.angle
        value = numbers.degrees(cell)
        if value is None:
            return self._number(row, cell)
        self.in_degrees[row] = True
        return value


def doubt_the_unit(table: InputTable, units: Units) -> None:
    """For a table whose header states no unit of length."""
    if "length" in units.declared or units.length != "m" or not len(table):
        return
    sheet, first = table.sheet, int(table.lines[0])
    titles = {
        line: " ".join(row) for line, row in zip(sheet.lines[: bisect_left(sheet.lines, first)][:_TOP], sheet.rows)
    }
    remarks = {line: text for line, text in sheet.remarks.items() if line < first}
    if lines := [line for line, text in (titles | remarks).items() if _FEET.search(text)]:
        statement = "this speaks of feet, but no unit is declared, so lengths are read in metres."
        remedy = "Add a line UNITS ft, UNITS usft or UNITS m, or give --lengths."
        table.ledger.warn("assumed_unit", statement, remedy, line=min(lines))


def open_gaps(sheet: Sheet, part: slice, header_at: int, width: int) -> list[int]:
    """Where every item of a text stands under one heading, give the gaps their cells. Returns their lines."""
    if not sheet.spaced:
        return []
    headings = _spans(_HEADING, sheet, header_at)
    if len(headings) != width:
        headings = _spans(_HEADING_OF_WORDS, sheet, header_at)
    if len(headings) != width:
        return []
    opened = {}
    for at in range(part.start, part.stop):
        row = sheet.rows[at]
        if len(row) >= width and at > part.start + _SAMPLE:
            continue
        places = _places(_spans(_ITEM, sheet, at), headings)
        if len(places) != len(row):
            return []
        if places[-1] >= len(row):
            cells = dict(zip(places, row))
            opened[at] = [cells.get(place, "") for place in range(places[-1] + 1)]
    for at, row in opened.items():
        sheet.rows[at] = row
    return [sheet.lines[at] for at in opened]


def _spans(pattern: re.Pattern[str], sheet: Sheet, at: int) -> list[Span]:
    return [match.span() for match in pattern.finditer(sheet.text[sheet.lines[at] - 1].expandtabs())]


def _places(items: list[Span], headings: list[Span]) -> list[int]:
    """The heading above each item; none at all unless each has one to itself."""
    places: list[int] = []
    for start, stop in items:
        above = [place for place, (left, right) in enumerate(headings) if left < stop and start < right]
        if len(above) != 1 or above[0] in places:
            return []
        places += above
    return places


def repeat_dittos(sheet: Sheet, part: slice) -> list[int]:
    """A ditto mark stands for the cell above it. Returns the lines that had any."""
    rows = sheet.rows
    lines = []
    if not sheet.has_dittos or DITTO.isdisjoint(chain.from_iterable(rows[part])):
        return []
    for at in range(part.start + 1, part.stop):
        row, above = rows[at], rows[at - 1]
        if not DITTO.isdisjoint(row):
            rows[at] = [above[k] if cell in DITTO and k < len(above) else cell for k, cell in enumerate(row)]
            lines.append(sheet.lines[at])
    return lines


def carry_down(sheet: Sheet, part: slice, column: int, within: int | None = None) -> list[int]:
    """Fill the empty cells of a column from above, while the column `within` stays the same. Returns their lines."""
    rows = sheet.rows
    lines = []
    empty = [at for at, row in enumerate(rows[part], part.start) if column >= len(row) or not row[column]]
    for at in empty:
        row, above = rows[at], rows[at - 1]
        if at == part.start or not _cell(above, column):
            continue
        if within is None or _cell(row, within) == _cell(above, within):
            row += [""] * (column + 1 - len(row))
            row[column] = above[column]
            lines.append(sheet.lines[at])
    return lines


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""
