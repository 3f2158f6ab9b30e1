"""The point file: `point x y [z]`, or any columns under a header."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from math import isclose
from pathlib import PurePath
from statistics import fmean

import numpy as np

from itcnet.core.arrays import Floats, Ints, any_of
from itcnet.core.errors import InputError, line_list
from itcnet.core.model.kinds import SECTIONS
from itcnet.core.model.origins import Origins
from itcnet.core.model.points import AXIS_MASKS, DATUM, FIXED, UNUSED, Points, from_user_axes
from itcnet.core.model.units import LENGTHS, SIZES, Reference, Units
from itcnet.io.own.point_header import (
    COORDINATES,
    GEOGRAPHIC,
    HORIZONTAL,
    header_at,
    header_by_position,
    header_in_comment,
    header_row,
    is_as_wide,
    join_descriptions,
    join_two_rows,
    set_geographic_aside,
)
from itcnet.io.plausibility import assumed_axes, likely_axes
from itcnet.io.tables import numbers
from itcnet.io.tables.columns import InputTable, doubt_the_unit
from itcnet.io.tables.headers import ENGLISH, Header, bare_word, folded
from itcnet.io.tables.numbers import DIRECTIVES, declared, keywords
from itcnet.io.tables.sheets import HEAD, Sheet, doubt_commas

ROLE_COLUMNS = {"unused": UNUSED, "datum": DATUM, "fix": FIXED}
_ROLE_WORDS = (
    AXIS_MASKS
    | dict.fromkeys(("yes", "true", "1"), AXIS_MASKS["xyz"])
    | {"east": AXIS_MASKS["e"], "north": AXIS_MASKS["n"]}
)
_FOREIGN_ENDINGS = {
    ".asc", ".coo", ".crd", ".csv", ".koo", ".kor", ".nez", ".penzd", ".pnez", ".pnezd", ".prn", ".stx", ".tsv", ".xyz",
    ".yxz",
}  # fmt: skip
_NEUTRAL_ENDINGS = {".txt", ".dat", ".pts", ".pnt", ".pkt", ".lst"}
"""Such a list is as likely another program's as ours."""

_COORDINATE = re.compile(r"[-+]?\d{3,}[.,]\d{2,}")
_NO_HEIGHT = re.compile(r"-9{4,}([.,](0*|9+))?|-999[.,]9{3,}")
_MUCH_LARGER = 10

_LEAD = re.compile(
    r"[-=_*~\s]{3,}$|[-=*\s]*("
    r"(grand |sub)?total[es]?|totaal|sum|sums|summ[ae]|somm[ae]|suma|soma|gesamt|insgesamt|razem|celkem|итого|всего"
    r"|count|anzahl|aantal|(number|no\.?) of \w+|mean|average|mittel(wert)?|moyenne|promedio|minimum|maximum"
    r"|(min|max)(?=\W+\d)|(points|punkte|page)(?= ?:| \d+ of )|end of (\w+ )?(file|list|report|data|points)"
    r"|\d+ (points|punkte|records)( \w+)*$|notes?(?=:)|```|(printed|exported|created|generated) (on|by|with|from)"
    r")(?![^\s:=.])"
)
NEARBY = 3.0
"""A point lies within so many times the list's own extent from the others."""
ROUNDING = 0.0051  # of a figure that is shown with two decimals


def parse_points(sheet: Sheet, units: Units) -> Points:
    """The points of a sheet, in metres with x east and y north. `units` hold where it declares none.

    From the top it has declarations and titles, perhaps a header, the points, and perhaps a footer of totals. With a
    CRS, the points are then put on its earth.
    """
    given = units.reference
    with sheet.ledger.kept():
        start, header, units = _preamble(sheet, _with_reference(sheet, units))
        sheet.take(0, start)
        if start == len(sheet.rows):
            sheet.ledger.check()
            raise InputError("there are no points in it. A point file has lines of: point x y", file=sheet.name)
        sheet.end_at(footer_start(sheet, start))
        header = header or header_in_comment(sheet, start) or header_by_position(sheet.rows[start:])
        if units.reference.crs:
            from itcnet.io.own.reference_lines import with_ellipsoidal_column

            units = with_ellipsoidal_column(header, units)
        has_degrees = bool(GEOGRAPHIC & set(header.names))
        in_degrees = has_degrees and not HORIZONTAL & set(header.names) and bool(units.reference.crs)
        if has_degrees and not units.reference.crs:
            set_geographic_aside(header, sheet, sheet.lines[max(start - 1, 0)])
        join_descriptions(sheet, start, header)
        points = _points(InputTable(sheet, slice(start, None), header), units, in_degrees)
    points = replace(points, findings=tuple(sheet.ledger.findings), title=_title(sheet))
    if not ("axes" in units.declared or units.axes != Units().axes or "east" in header.names or in_degrees):
        points = _with_axes_in_doubt(points, sheet, header)
    if not units.reference.crs:
        return points
    from itcnet.io.own.reference_lines import with_geoid_file
    from itcnet.io.placing import placed, with_project_height

    points = placed(with_geoid_file(points), in_degrees)
    if units.reference.height is not None and units.reference.height is not given.height:
        return with_project_height(points, units.reference.height * SIZES[points.units.length])
    return points


def _with_reference(sheet: Sheet, units: Units) -> Units:
    """With the CRS and the geoid that the file or the user names, if any."""
    names_a_crs = any(keywords(row).split()[:1] == ["CRS"] for row in sheet.rows[:HEAD])
    if not names_a_crs and units.reference == Reference():
        return units
    from itcnet.io.own.reference_lines import take_reference

    return take_reference(sheet, units)


def _has_north_first(crs: str) -> bool:
    from itcnet.core.model.projection import system

    return system(crs).has_north_first


def _with_axes_in_doubt(points: Points, sheet: Sheet, header: Header) -> Points:
    crs = points.units.reference.crs
    if not _is_our_own(sheet, header) or (crs and _has_north_first(crs)):
        return assumed_axes(points)
    if PurePath(sheet.name).suffix.lower() in _NEUTRAL_ENDINGS and not header.labels:
        return likely_axes(points)
    return points


def _points(table: InputTable, units: Units, in_degrees: bool) -> Points:
    ledger = table.ledger
    table.refuse_surplus("Name the columns in a header line, such as: POINT X Y CODE. An id with a space needs quotes.")
    xyz, sigma = (_triple(table, prefix, units) for prefix in ("", "s"))
    geoid = None
    if units.reference.crs:
        from itcnet.io.own.reference_lines import degrees_in, geoid_columns

        if in_degrees:
            xyz[:, 0], xyz[:, 1] = (degrees_in(table, name, units) for name in ("longitude", "latitude"))
        geoid = geoid_columns(table)
    if not ledger.found:
        table.complain(np.isnan(xyz[:, 0]) != np.isnan(xyz[:, 1]), "one of x and y is missing. Give both, or neither.")
    table.complain(any_of(sigma <= 0), "a σ must be above zero. To hold a point, mark it in a column FIX instead.")
    ids = tuple(table.text("point"))
    _check_ids(table, ids)
    role = _roles(table, units)
    ledger.check()
    doubt_the_columns(table, ids)
    xyz = without_null_heights(table, xyz)
    stated = [unit for name, unit in table.header.units.items() if name in COORDINATES and unit in LENGTHS]
    if not units.reference.crs:
        _doubt_the_numbers(table, xyz, in_stated_unit=bool(stated) or "length" in units.declared)
    if stated:
        units = units.declaring(length=stated[0])
    elif not units.reference.crs:
        doubt_the_unit(table, units)
    return Points(ids, xyz, role, sigma, units, ledger.file, geoid=geoid, origins=Origins.of(table.lines, ledger.file))


def _doubt_the_numbers(table: InputTable, xyz: Floats, in_stated_unit: bool) -> None:
    """Warn of coordinates that are too small for what they seem: thousands read as units, or degrees as metres."""
    xy = np.abs(xyz[np.isfinite(xyz[:, 0]), :2])
    if not len(xy) or xy.max() >= 1000:
        return
    cells = [cell for name in _plane_columns(table, "") for cell in table.text(name)]
    doubt_commas(cells, table.sheet.separator, table.ledger)
    within_a_degree = len(xy) > 1 and np.ptp(xy, axis=0).max() < 1 and 2 < xy.max() <= 180
    if within_a_degree and not in_stated_unit and 2 * sum(bool(re.search(r"[.,]\d{5}", c)) for c in cells) > len(cells):
        statement = "these coordinates look like latitude and longitude, and were read as metres."
        remedy = "Name their CRS in a line such as CRS EPSG:4326. If they are metres, a line UNITS m says so."
        table.ledger.warn("geographic_coordinates", statement, remedy)


def _is_our_own(sheet: Sheet, header: Header) -> bool:
    """Whether the list has the form of the manual, in which x is east. Other programs often put north first."""
    if not sheet.spaced:
        return False
    words = [bare_word(label) for label in header.labels]
    if words[:3] == ["point", "x", "y"]:
        return True
    if PurePath(sheet.name).suffix.lower() in _FOREIGN_ENDINGS:
        return False
    in_order = header.names[:3] == ["point", "x", "y"]
    return in_order and all(header.names) and all(word in ENGLISH for word in words)


def _preamble(sheet: Sheet, units: Units) -> tuple[int, Header | None, Units]:
    """Read what stands above the first point: declarations, a title, a header."""
    join_two_rows(sheet)
    at = header_row(sheet)
    for k, (row, line) in enumerate(zip(sheet.rows, sheet.lines)):
        keyword = keywords(row).split(" ")[0]
        prose = k < at or (len(" ".join(row).split()) > 2 and _is_title(row, above_header=False))
        if (keyword in SECTIONS and not prose) or keyword == "ITCNET":
            raise InputError(
                "this is not a point file. Give the files as POINTS OBSERVATIONS WEIGHTS.", file=sheet.name
            )
        if keyword in DIRECTIVES:
            try:
                units = declared(units, row)
            except ValueError as error:
                sheet.ledger.add(line, str(error))
        elif k != at and not _is_title(row, above_header=k < at):
            return k, None, units
        elif k == at or (k > at and _heads_the_table(sheet, k)):
            return k + 1, header_at(sheet, k), units
        else:
            sheet.ledger.note("title", "this was taken as a title.", line=line)
    return len(sheet.rows), None, units


def _title(sheet: Sheet) -> str:
    """The first line that was taken as a title."""
    lines = [finding.line for finding in sheet.ledger.findings if finding.code == "title"]
    if not lines:
        return ""
    cells = filter(None, sheet.rows[sheet.lines.index(lines[0])])
    return (" " if sheet.spaced else ", ").join(cells)


def _heads_the_table(sheet: Sheet, at: int) -> bool:
    """A row of words as wide as the table is its header, understood or not."""
    if not is_as_wide(sheet, at):
        return False
    below = sheet.rows[at + 1]
    return not _is_title(below, above_header=False) and keywords(below).split(" ")[0] not in DIRECTIVES


def _is_title(row: list[str], above_header: bool) -> bool:
    if above_header:
        return sum(bool(re.fullmatch(r"[-+]?[\d.,]*\d", cell)) or cell in numbers.MISSING for cell in row[1:3]) < 2
    numeric = [bool(re.match(r"[-+]?[.,]?\d", cell)) or cell in numbers.MISSING for cell in row[1:3]]
    return not any(numeric) and (len(row) > 1 or row[0].count(" ") > 1) and not row[0][:1].isdigit()


def _plane_columns(table: InputTable, prefix: str) -> list[str]:
    by_compass = [prefix + "east", prefix + "north"]
    return by_compass if set(by_compass) & set(table.header.names) else [prefix + "x", prefix + "y"]


def _triple(table: InputTable, prefix: str, units: Units) -> Floats:
    """East, north and up, from columns named by the compass or by the axes."""
    names = [*_plane_columns(table, prefix), prefix + "z"]
    values = np.column_stack([table.lengths(name, units.length) for name in names])
    if names[0] == prefix + "east":
        return values
    return values[:, units.axis_order] if prefix else from_user_axes(values, units)


def _check_ids(table: InputTable, ids: tuple[str, ...]) -> None:
    table.complain(np.array([not name for name in ids]), "the point has no id. Give it one.", "point")
    for name in [name for name, count in Counter(ids).items() if count > 1 and name][:30]:
        first, *again = (line for other, line in zip(ids, table.lines.tolist()) if other == name)
        table.ledger.add(again[0], f"point {name} is already on line {first}. Remove one, or give it another id.")


def _roles(table: InputTable, units: Units) -> Ints:
    compass = str.maketrans("xy", "en" if units.axis_order[0] == 0 else "ne")
    role = np.zeros((len(table), 3), np.int8)
    for column, value in ROLE_COLUMNS.items():
        for row, word in enumerate(table.text(column) if column in table else ()):
            part = word.lower()
            if part in ("x", "xz", "yz"):  # y may as well be yes
                part = part.translate(compass)
            if word.lower() != "n" and part in _ROLE_WORDS:  # n may as well be no
                axes = list(_ROLE_WORDS[part])
                for other in (name for name, code in ROLE_COLUMNS.items() if code in role[row, axes]):
                    what = f"column {other.upper()} where {column.upper()} marks the same"
                    table.ledger.unused(what, [int(table.lines[row])], matters=other == "unused")
                role[row, axes] = value
            elif word.lower() not in numbers.MISSING | {"no", "false", "0"}:
                table.ledger.add(
                    table.lines[row], f"'{word[:40]}' under {column.upper()} should be xy, z, xyz, east, north or -."
                )
    return role


def doubt_the_columns(table: InputTable, ids: tuple[str, ...]) -> None:
    """Without a header, a column too few or too many shifts the coordinates and still gives numbers."""
    if table.header.labels or len(table) < 2 or "y" not in table:
        return
    if all(map(_COORDINATE.fullmatch, ids)) and not table.filled("z").any():
        statement = f"the first column was read as ids, but {ids[0]} looks like a coordinate."
    elif _has_a_number_before_the_coordinates(table):
        statement = "the second column was read as x, but it looks like a code or the rest of an id."
    else:
        return
    remedy = "Name the columns in a header line, such as POINT X Y Z. An id with a space needs double quotes."
    table.ledger.warn("assumed_columns", statement, remedy, line=int(table.lines[0]))


def _has_a_number_before_the_coordinates(table: InputTable) -> bool:
    if not all(cell.isdecimal() and cell.strip("0") for cell in table.text("x")):
        return False
    if not all(re.search(r"[.,]\d", cell) for name in "yz" for cell in table.text(name)):
        return False
    x, y, z = (np.abs(table.numbers(name)) for name in "xyz")
    return bool(min(y.min(), z.min()) > _MUCH_LARGER * x.max())


def without_null_heights(table: InputTable, xyz: Floats) -> Floats:
    """Many programs write a row of nines for a point that has no height."""
    cells = table.text("z")
    null = [row for row in np.flatnonzero(xyz[:, 2] < 0).tolist() if _NO_HEIGHT.fullmatch(cells[row])]
    if not null:
        return xyz
    statement = f"a height such as {cells[null[0]]} is read as none, in {line_list(table.lines[null].tolist())}."
    table.ledger.note("assumed_meaning", statement)
    xyz = xyz.copy()
    xyz[null, 2] = np.nan
    return xyz


def footer_start(sheet: Sheet, start: int) -> int:
    """The row after the last point. The first point is in row `start`. The ledger names what follows."""
    rows = sheet.rows
    stop = len(rows)
    while stop > start + 1 and _LEAD.match(folded(" ".join(rows[stop - 1]))):
        stop -= 1
    listed = rows[start:stop]
    for k in range(stop, len(rows)):
        if _is_a_point(rows[k], listed):
            stop = k + 1
    if stop < len(rows):
        remedy = "If that is a point, put it higher up in the list."
        sheet.ledger.unused("the footer", sheet.lines[stop:], matters=False, remedy=remedy)
    return stop


def _is_a_point(row: list[str], above: list[list[str]]) -> bool:
    """A point may be called SUM or MAX. Then it lies near the others, and its numbers do not sum them up."""
    columns = {k: values for k in range(1, max(map(len, above))) if (values := _numbers(above, k))}
    position = [(_numbers([row], k), values) for k, values in columns.items()][:2]
    if not position or not all(own for own, _ in position):
        return False
    if all(_sums_up(own[0], values) for own, values in position):
        return False
    reach = NEARBY * max(max(values) - min(values) for _, values in position)
    return not reach or all(min(values) - reach <= own[0] <= max(values) + reach for own, values in position)


def _sums_up(value: float, column: list[float]) -> bool:
    figures = (sum(column), fmean(column), min(column), max(column), len(column))
    return any(isclose(value, figure, abs_tol=ROUNDING) for figure in figures)


def _numbers(rows: list[list[str]], k: int) -> list[float]:
    values = []
    for row in rows:
        with suppress(ValueError, IndexError):
            values.append(numbers.number(row[k]))
    return values
