"""Cells that a table leaves empty: gaps in aligned text, and what is written once for several rows."""

import re
from itertools import chain

from itcnet.io.tables.sheets import DITTO, Sheet

_HEADING = re.compile(r"\S+(?: [(\[]\S+[)\]])?")
_HEADING_OF_WORDS = re.compile(r"\S+(?: \S+)*")
_ITEM = re.compile(r"\S+")
_SAMPLE = 200  # rows that are looked at even if they are full

Span = tuple[int, int]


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
