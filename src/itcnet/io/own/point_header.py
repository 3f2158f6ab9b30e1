"""Which column of a point list holds what: by its header, by the company of its words, or by position."""

import re
from collections.abc import Iterator
from itertools import pairwise

from itcnet.core.errors import InputError, listed
from itcnet.io.tables import numbers
from itcnet.io.tables.headers import (
    ENGLISH,
    GERMANIC,
    OF_POINTS,
    POINT_WORDS,
    Header,
    bare_word,
    commented_headers,
    folded,
    header_of,
    resolved,
    stacked,
    unit_in,
    whole_names,
)
from itcnet.io.tables.numbers import UNIT_NAMES
from itcnet.io.tables.sheets import Sheet
from itcnet.io.tables.text import holds_measurements

PLANE = ({"x", "y"}, {"east", "north"})
HORIZONTAL = {"x", "y", "east", "north"}
COORDINATES = HORIZONTAL | {"z"}
GEOGRAPHIC = {"latitude", "longitude"}
SAMPLE = 200  # rows that show what a column holds
_NAME_THEM = "Name the columns Point, Easting, Northing and Height, in the order that they have."
_COUNTERS = ("no", "nr", "number", "nummer", "numero")
_OF_IDS = ("point", "pointid", "pointname", "station", "stn", "punkt", "punto", "ponto", "punt", "bod")
_OTHER_AXIS = {"x": "y", "y": "x", "east": "north", "north": "east"}


def point_header(row: list[str]) -> Header | None:
    """The row as the header of a point list, if it names the ids alone, or some coordinate beside them."""
    header = resolved(["No" if re.match("(?i)n\\.? ?°|№", cell) else cell for cell in row], OF_POINTS)
    if header is None:
        return None
    names = header.names
    if set(names) == {"point"} and _is_english(header.labels[0]):
        names[1:] = [""] * (len(names) - 1)
        return header
    if header.by_company:
        if names[0] in HORIZONTAL:
            names[0] = ""
        if "z" not in names:  # H has become north
            header.units.pop("z", None)
    if names[0] in HORIZONTAL and "point" not in names and _has_pair(names[1:]):
        names[0] = "point"  # N or Est., and not north or east
    _keep_one_of_each(header)
    if "point" not in names and not names[0]:
        names[0] = "point"
    return header if "point" in names and set(names) & (COORDINATES | GEOGRAPHIC) else None


def _has_pair(names: list[str]) -> bool:
    return any(pair <= set(names) for pair in PLANE)


def _is_english(label: str) -> bool:
    header = header_of([label], ENGLISH)
    return header is not None and bool(header.names[0])


def _keep_one_of_each(header: Header) -> None:
    """Of Id and Label the first is the id. A word of another language gives way to an English one."""
    names = header.names
    english = [name if _is_english(label) else "" for name, label in zip(names, header.labels)]
    for k, name in enumerate(names):
        gives_way = name in english or name in names[:k] or (name in HORIZONTAL and _has_pair(english))
        if (gives_way and not english[k]) or (name == "point" and "point" in english[:k]):
            names[k] = ""
    if {"x", "y"} <= set(names) and not _has_pair([name for name in names if name not in ("x", "y")]):
        names[:] = ["" if name in ("east", "north") else name for name in names]  # such as N for the geoid


def header_row(sheet: Sheet) -> int:
    """The row that is the header, or -1. A title may hold a word such as North, but does not name the table."""
    headers = {k: header for k, row in enumerate(sheet.rows[:30]) if (header := point_header(row))}
    for k, header in headers.items():
        if k + 1 in headers and set(headers[k + 1].names) & COORDINATES:
            continue
        if _has_pair(header.names) or all(header.names) or is_as_wide(sheet, k):
            return k
        if not sheet.spaced or sum(map(_is_english, header.labels)) > 1:
            return k
    return -1


def join_two_rows(sheet: Sheet) -> None:
    """Make one header of `Point, Coordinates (ft), , Height` above `, North, East`."""
    for at, (upper, lower) in enumerate(pairwise(sheet.rows[:30])):
        if sheet.spaced or len(upper) < 2 or lower[0] not in ("", upper[0]) or not header_of(upper, POINT_WORDS):
            continue
        if not (below := header_of(lower, POINT_WORDS)) or not _has_pair(below.names):
            continue
        cells, unit = stacked(upper, lower), ""
        for k, name in enumerate(below.names):
            if k < len(upper) and upper[k]:
                unit = unit_in(upper[k])  # it holds for all the columns that this heading spans
            if name in COORDINATES:
                cells[k] = f"{lower[k]} ({unit})" if unit and not unit_in(lower[k]) else lower[k]
        sheet.rows[at + 1] = cells
        sheet.drop([at])
        return


def is_as_wide(sheet: Sheet, at: int) -> bool:
    """Whether the row has as many cells as the table below it. Between separators, its last columns may be empty."""
    widths = {len(row) for row in sheet.rows[at + 1 : at + SAMPLE]}
    width = len(sheet.rows[at])
    return width > 1 and bool(widths) and (width in widths or (not sheet.spaced and width > max(widths)))


def header_at(sheet: Sheet, at: int) -> Header:
    """The header in that row, with what its words leave open settled by position."""
    cells = whole_names(sheet, at, len(sheet.rows), POINT_WORDS)
    header = point_header(cells) or header_of(cells, POINT_WORDS) or Header([""] * len(cells), labels=cells)
    return _completed(header, sheet, at + 1, sheet.lines[at], commented=False)


def header_in_comment(sheet: Sheet, start: int) -> Header | None:
    """A comment above the first point, if it names the ids and both axes, or the ids and the height."""
    rows = sheet.rows[start : start + SAMPLE]
    width = max(map(len, rows))
    for line, cells in commented_headers(sheet, start, POINT_WORDS):
        header = point_header(cells)
        if header is None or not set(header.units.values()) <= set(UNIT_NAMES):
            continue
        names = header.names[:width]
        understood = all(names) and bare_word(header.labels[0]) in {*POINT_WORDS, "p"}
        if not understood and (len(header.names) != width or _skips_numbers(names, rows, sheet.spaced)):
            continue
        if _has_pair(names) or GEOGRAPHIC.issubset(names) or names == ["point", "z"]:
            header.names += [""] * (width - len(header.names))
            return _completed(header, sheet, start, line, commented=True)
    return None


def _skips_numbers(names: list[str], rows: list[list[str]], spaced: bool) -> bool:
    """Whether an unknown word stands over numbers before the axes, as in `pillars north and east`. That is prose."""
    last = max((k for k, name in enumerate(names) if name in HORIZONTAL), default=0)
    unknown = [k for k in range(last) if not names[k]]
    return any(_all_numbers(rows, k) if spaced else holds_measurements(_column(rows, k)) for k in unknown)


def _completed(header: Header, sheet: Sheet, start: int, line: int, commented: bool) -> Header:
    names, rows = header.names, sheet.rows[start : start + SAMPLE]
    if GEOGRAPHIC & set(names):
        return header
    if "point" not in names:
        if _has_pair(names):
            raise InputError("the list has no column of ids. Add one, headed Point.", file=sheet.name, line=line)
        names[0] = "point"
    if "datum" in names and all(len(cell) > len("false") for cell in _column(rows, names.index("datum"))):
        names[names.index("datum")] = ""  # a date, or the name of a geodetic datum
    _pass_over_row_numbers(header, rows, sheet, line)
    guessed = _guess_axes(header, rows)
    in_english = all(_is_english(label) for label, name in zip(header.labels, names) if name in HORIZONTAL)
    if _fourth_is_unnamed_number(names, rows) and (
        guessed or commented or (not in_english and holds_measurements(_column(rows, 3)))
    ):
        names[3] = "z"
        if len(header.labels) > 3:
            guessed.append(3)
    words = {bare_word(label) for label in header.labels}
    guessed += [k for k, label in enumerate(header.labels) if _may_be_west(label, names[k], words)]
    if guessed:
        read = listed([f"{header.labels[k]} as {names[k]}" for k in sorted(guessed)])
        statement = f"this header is not understood in full. Its columns were read so: {read}."
        sheet.ledger.warn("assumed_columns", statement, _NAME_THEM, line=line)
    _drop_unknown_units(header, sheet, line)
    return header


def _pass_over_row_numbers(header: Header, rows: list[list[str]], sheet: Sheet, line: int) -> None:
    """Under `No, Station`, the first column only counts the rows."""
    words = [bare_word(label) for label in header.labels]
    if header.names[:2] != ["point", ""] or len(words) < 2 or words[0] not in _COUNTERS or words[1] not in _OF_IDS:
        return
    ids = _column(rows, 1)
    counts = _column(rows, 0) == [str(k + 1) for k in range(len(rows))]
    if counts and len(set(ids)) == len(rows) and not holds_measurements(ids) and "+" not in "".join(ids):
        header.names[:2] = ["", "point"]
        statement = f"the ids are taken from column {header.labels[1]}, as {header.labels[0]} only counts the rows."
        sheet.ledger.note("assumed_meaning", statement, line=line)


def _fourth_is_unnamed_number(names: list[str], rows: list[list[str]]) -> bool:
    return names[3:4] == [""] and "z" not in names and _has_pair(names[:3]) and _all_numbers(rows, 3)


def _may_be_west(label: str, name: str, company: set[str]) -> bool:
    return name == "east" and bare_word(label) == "o" and label[0] in "oO" and not company & GERMANIC


def set_geographic_aside(header: Header, sheet: Sheet, line: int) -> None:
    """For a list that has no CRS."""
    remedy = "Name their CRS in a line such as CRS EPSG:4326, or with --crs."
    if not set(header.names) & COORDINATES or "point" not in header.names:
        problem = f"these are geographic coordinates, and without a CRS latitude and longitude are not read. {remedy}"
        raise InputError(problem, file=sheet.name, line=line)
    if not _has_pair(header.names):
        statement = "latitude and longitude are not read, so these points have heights only."
        sheet.ledger.warn("geographic_coordinates", statement, remedy, line=line)


def _guess_axes(header: Header, rows: list[list[str]]) -> list[int]:
    """Give the axes that the header lacks to columns of numbers: by a word in the heading, else by position."""
    names = header.names
    if _has_pair(names):
        return []
    unnamed = [k for k, name in enumerate(names) if not name and _all_numbers(rows, k)]
    hinted = {k: hint for k in unnamed if (hint := next(_hints(header.labels[k]), "")) and hint not in names}
    if _has_pair([*names, *hinted.values()]) and len(set(hinted.values())) == len(hinted):
        guesses = hinted
    elif lone := [name for name in names if name in HORIZONTAL]:
        guesses = dict(zip(unnamed, [_OTHER_AXIS[lone[0]]]))
    elif len(unnamed) > 1 and ("z" not in names or unnamed[:2] == [1, 2]):
        guesses = dict(zip(unnamed, "xy"))
    elif len(unnamed) == 1 and "z" not in names:
        guesses = {unnamed[0]: "z"}
    else:
        guesses = {}
    for k, name in guesses.items():
        names[k] = name
    return list(guesses)


def _hints(label: str) -> Iterator[str]:
    """The coordinates that the words of a heading such as `NorthFinal` or `X_adj` name."""
    for word in re.findall(r"[^\W\d_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label))):
        if POINT_WORDS.get(word) in COORDINATES:
            yield POINT_WORDS[word]


def _drop_unknown_units(header: Header, sheet: Sheet, line: int) -> None:
    """Beside a word of another language, the brackets may as well hold the name of a grid or a datum."""
    for name, label in zip(header.names, header.labels):
        if header.units.get(name, "m") not in UNIT_NAMES and not _is_english(label):
            del header.units[name]
            statement = f"the heading {label} states no unit that is known."
            sheet.ledger.warn("assumed_unit", statement, "Write it as (m), (ft) or (usft).", line=line)


def _column(rows: list[list[str]], k: int) -> list[str]:
    return [row[k] for row in rows if len(row) > k and row[k] not in numbers.MISSING]


def _all_numbers(rows: list[list[str]], k: int) -> bool:
    cells = _column(rows, k)
    return bool(cells) and not any(map(is_text, cells))


def is_text(cell: str) -> bool:
    """Whether this is a code or a description, such as `PIN` or `12 OAK`, and not a number or a slip in one."""
    if re.match(r"(?!nan$|inf$)[^\W\d]", cell, re.IGNORECASE):
        return True
    tail = re.fullmatch(r"[-+]?\d[^A-Za-z]*?([^\W\d]{2}.*)", cell)
    return tail is not None and tail[1].lower() not in UNIT_NAMES


def header_by_position(rows: list[list[str]]) -> Header:
    """Point, x, y, z, or point and height. A column of text holds labels or codes, and so does what follows z."""
    width = max(map(len, rows))
    if width == 2:
        return Header(["point", "z"])
    letters = [{cell.upper().rstrip(":=") for cell in _column(rows[:SAMPLE], k)} for k in (1, 3)]
    if letters in ([{"N"}, {"E"}], [{"E"}, {"N"}]):  # as in: A N 5000.0 E 1000.0
        first, second = ("north", "east") if "N" in letters[0] else ("east", "north")
        heights = [k for k in (5, 6) if _all_numbers(rows[:SAMPLE], k)][:1]
        return Header(["point", "", first, "", second, *("z" if k in heights else "" for k in range(5, width))])
    names, axes = ["point"], ["x", "y", "z"]
    while axes:
        k = len(names)
        cells = (row[k] for row in rows if len(row) > k and row[k] not in numbers.MISSING)
        if width > 3 and k != 2 and is_text(next(cells, "")) and all(map(is_text, cells)):
            names.append("")
        else:
            names.append(axes.pop(0))
    if any(_is_description(row[len(names) :], row[1:3]) for row in rows if width > len(names)):
        names.append("")
    return Header(names)


def _is_description(tail: list[str], position: list[str]) -> bool:
    """Whole numbers after coordinates with decimals are codes. A decimal number is never part of a description."""
    if not tail or re.fullmatch(r"[-+]?\d*[.,]\d+", tail[0]):
        return False
    return any(map(is_text, tail)) or (len(tail) == 1 and all("." in cell or "," in cell for cell in position))


def join_descriptions(sheet: Sheet, start: int, header: Header) -> None:
    """A description in the last column may hold spaces or separators, and so have fallen into several cells."""
    last = len(header.names) - 1
    if header.names[last]:
        return
    for row in sheet.rows[start:]:
        if len(row) > last + 1:
            tail = row[last:]
            if is_text(tail[0]) or (sheet.spaced and _is_description(tail, row[1:3])):
                row[last:] = [" ".join(tail)]
