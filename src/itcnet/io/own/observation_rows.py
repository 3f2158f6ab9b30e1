"""Bring the rows of an observation file into line with their header: one cell for each column."""

import re
from bisect import bisect
from dataclasses import dataclass, replace
from itertools import islice, takewhile

from itcnet.core.errors import line_list, listed
from itcnet.core.model.kinds import KINDS, SECTIONS, Kind
from itcnet.core.model.points import Points
from itcnet.io.own.observation_header import (
    ANGULAR,
    joined_headings,
    named_columns,
    names_a_quantity,
    observation_header,
    points_in,
    roles_in,
    usual_names,
)
from itcnet.io.own.weight_file import FORMS
from itcnet.io.tables import numbers
from itcnet.io.tables.columns import carry_down, open_gaps, repeat_dittos
from itcnet.io.tables.headers import (
    HEADINGS,
    OPTIONS,
    SECTION_WORDS,
    SYNONYMS,
    YIELDS,
    Header,
    header_of,
    stacked,
    whole_names,
)
from itcnet.io.tables.numbers import (
    UNIT_NAMES,
    cells_of_angle,
    triples_in_header,
    with_angles_joined,
    with_spans_joined,
)
from itcnet.io.tables.sheets import Sheet

SAMPLE = 200  # rows that are looked at to judge a table
_READ_AT_A_SET_UP = frozenset(kind.name for kind in KINDS if kind.oriented or kind.raised)
TOTALS = re.compile(r"(?i)(sums?|summe|somme|suma|somma|totals?|totale|checks?|misclosure|[σ∑])(\W.*)?")
_NUMBER = re.compile(r" [-+]?\d")
_NAMED = re.compile(r"[A-Za-z]+=")


@dataclass(frozen=True)
class WrittenHeader:
    """A header as it was written, before its columns have their meanings."""

    header: Header
    spans: dict[int, int]
    """For each angle that has several columns, the first of them and their number."""
    at: int
    height: int
    """Two rows, where the second has Deg, Min and Sec."""
    ids_in_first: int = 1
    """Two or three, where the first column names whole lines or angles. The header has a column for each."""


def heading_at(sheet: Sheet, at: int, stop: int, section: list[Kind], points: Points) -> WrittenHeader | None:
    """The header in this row: one that is understood, or else words that are as wide as the table below."""
    row = sheet.rows[at]
    if sum(cell in points.index for cell in row[:3]) > 1 or not header_of(row, HEADINGS):
        return None
    below = sheet.rows[at + 1 : min(stop, at + SAMPLE)]
    roles = _roles_in_first(row, below, points)
    if not roles and not observation_header(row) and not _is_strange_header(row, below, section, points):
        return None
    cells, height = list(row), 1
    triples = triples_in_header(row)
    if not triples and below and (triples := _in_second_row(row, below[0])):
        second = [cell if not any(0 <= k - first < 3 for first in triples) else "" for k, cell in enumerate(below[0])]
        cells = stacked(row, second)
        below, height = below[1:], 2
    if not triples:
        triples = _under_one_heading(row, below)
    if not triples:
        cells = _above_split_angles(sheet, row, below) or whole_names(sheet, at, stop, HEADINGS, joined_headings)
    spans = {}
    for place, name in sorted(triples.items(), reverse=True):
        first, count = place, 3
        if (
            place
            and all(line[place - 1 : place] in (["N"], ["S"], [""]) for line in below)
            and _is_east(below, place + 3)
        ):
            first, count = place - 1, 5
        spans[first] = count
        cells[first : first + count] = [name or ("value" if section else "angle")]
        if sheet.spaced and not name and first and _is_angle(cells[first - 1]):  # as in: Direction Deg Min Sec
            del cells[first]
    if roles:
        cells[:1] = roles
        spans = {first + len(roles) - 1: count for first, count in spans.items()}
        if len(roles) == 3 and not any(map(_is_angle, cells)):
            cells[3:4] = [re.sub(r"^[^(\[]*", "Angle ", label) for label in cells[3:4]]
    header = named_columns(cells)
    return WrittenHeader(header, spans, at, height, len(roles) or 1) if header else None


def _above_split_angles(sheet: Sheet, row: list[str], below: list[list[str]]) -> list[str]:
    """Headings of several words, where the lines have as many more items because each angle takes three."""
    cells = joined_headings(row, 0) if sheet.spaced and below else []
    names = [cell for cell in cells if cell[:1] not in "(["]
    places = [k for k, name in enumerate(names) if _is_angle(name)]
    if places and any(
        len(joined := with_angles_joined(line, places, triples=True)) == len(names) and joined != line for line in below
    ):
        return cells
    return []


def _roles_in_first(row: list[str], below: list[list[str]], points: Points) -> list[str]:
    """The headings for the points, if no other column has them and the first names them all, as in `A-B`."""
    roles, others = roles_in(row[0]), named_columns(row[1:])
    if not roles or not below or not others or {"station", "target", "back"} & set(usual_names(others)):
        return []
    return roles if any(points_in(line[0], len(roles), points.index) for line in below[:2]) else []


def split_line_names(sheet: Sheet, part: slice, heading: WrittenHeader, points: Points) -> None:
    count = heading.ids_in_first
    for at in range(part.start, part.stop) if count > 1 else ():
        name, *rest = sheet.rows[at]
        ids = points_in(name, count, points.index)
        if not ids and not TOTALS.fullmatch(name):
            sheet.ledger.add(sheet.lines[at], f"'{name[:40]}' does not name {count} points. Put -> between them.")
        sheet.rows[at] = (ids or [name] + [""] * (count - 1)) + rest


def next_header(sheet: Sheet, start: int, stop: int, points: Points) -> int:
    """The row below `start` where a further table begins, with its title if it has one; or `stop`."""
    rows = sheet.rows
    firsts = {row[0] for row in rows[start:stop]} - points.index.keys()
    headings = {first for first in firsts if not re.search(r"\d", first)}
    for at in range(start + 1, stop) if headings else ():
        row = rows[at]
        header = observation_header(row) if row[0] in headings and not _NUMBER.search(" ".join(row)) else None
        if header and sum(map(bool, header.names)) > 2:
            return at - 1 if at - 1 > start and len(rows[at - 1]) == 1 else at
    return stop


def without_totals(sheet: Sheet, part: slice, points: Points) -> slice:
    """The rows above a last one such as `Total,,-0.003`, which the ledger names."""
    first, *rest = sheet.rows[part.stop - 1]
    second = rest[0] if rest else ""
    has_target = second in points.index or not re.fullmatch(r"-?|[-+]?\d*[.,]\d+", second)
    if not TOTALS.fullmatch(first) or first in points.index or has_target or part.stop - part.start < 2:
        return part
    sheet.take(part.stop - 1)
    sheet.ledger.unused("the totals", [sheet.lines[part.stop - 1]], matters=False)
    return slice(part.start, part.stop - 1)


def _in_second_row(row: list[str], second: list[str]) -> dict[int, str]:
    """Deg, Min and Sec under one heading. Under three headings, they are the units of three columns."""
    row = row + [""] * len(second)
    return {k: row[k] for k in triples_in_header(second) if set(row[k + 1 : k + 3]) <= {"", row[k]}}


def _is_east(rows: list[list[str]], place: int) -> bool:
    return any(row[place : place + 1] in (["E"], ["W"]) for row in rows)


def _is_angle(heading: str) -> bool:
    header = named_columns([heading])
    return header is not None and header.names[0].lstrip(YIELDS) in ANGULAR


def _is_strange_header(row: list[str], below: list[list[str]], section: list[Kind], points: Points) -> bool:
    header = named_columns(row)
    if not header or not below or any(cell in points.index or re.search(r"\d", cell) for cell in row[:2]):
        return False
    if any(
        cells_of_angle(row, place) > 1 or re.match(r"[-+NS]?\d|\w+=", cell) for place, cell in enumerate(row) if cell
    ):
        return False
    if not any(re.search(r"\d", cell) for cell in below[0][1:]):
        return False
    if section:
        return len(row) > len(section[0].roles) or all(cell in points.index for cell in below[0][: len(row)])
    widths = {len(line) for line in below}
    return min(widths) <= len(header.names) <= max(widths) and (
        names_a_quantity(header) or bool(triples_in_header(row))
    )


def _under_one_heading(row: list[str], below: list[list[str]]) -> dict[int, str]:
    """An angle's heading with two empty ones after it, above degrees, minutes and seconds."""
    return {
        place: cell
        for place, cell in enumerate(row)
        if row[place + 1 : place + 3] == ["", ""]
        and _is_angle(cell)
        and any(place < len(line) and cells_of_angle(line, place) == 3 for line in below)
    }


def place_items(sheet: Sheet, part: slice, heading: WrittenHeader) -> None:
    """In aligned text, an item belongs to the heading above it, also after a gap."""
    width = len(heading.header.names) - heading.ids_in_first + 1
    if not heading.spans and (lines := open_gaps(sheet, part, heading.at, width)):
        statement = f"gaps under the headings are read as empty cells, in {line_list(lines)}."
        sheet.ledger.note("assumed_meaning", statement)


def repeat_from_above(sheet: Sheet, part: slice, header: Header) -> None:
    """A field book has the station and the instrument's height once for each set-up, or ditto marks below them."""
    names = header.names
    repeated = {"a ditto mark": repeat_dittos(sheet, part)}
    if header.labels and {"station", "target"} <= set(names) and _READ_AT_A_SET_UP & set(names):
        station = names.index("station")
        lines = carry_down(sheet, part, station)
        if lines and len(lines) == part.stop - part.start - 1:
            statement = "only the first line has a station, and all sights are read as taken from there."
            sheet.ledger.warn("assumed_meaning", statement, "Write the station on each line.")
        else:
            repeated["an empty station"] = lines
        for name, words in (("hi", "an empty instrument height"), ("set", "an empty set")):
            if name in names:
                repeated[words] = carry_down(sheet, part, names.index(name), within=station)
    for words, lines in repeated.items():
        if lines:
            sheet.ledger.note("assumed_meaning", f"{words} is read as the one above it, in {line_list(lines)}.")


def join_spans(sheet: Sheet, part: slice, spans: dict[int, int]) -> None:
    """Between spaces a cell may be lacking, so there `join_angles` goes by what each line holds."""
    if spans and not sheet.spaced:
        sheet.rows[part] = [with_spans_joined(row, spans) for row in sheet.rows[part]]


def join_angles(sheet: Sheet, part: slice, header: Header, section: list[Kind], announced: bool) -> bool:
    """Join the items of each angle, where the header `announced` several or the lines are wider than it.

    Says whether there were any such.
    """
    of_section = ("value",) if section and section[0].quantity == "angle" else ()
    places = [k for k, name in enumerate(header.names) if name.lstrip(YIELDS) in ANGULAR or name in of_section]
    if not places:
        return False
    rows, width, at = sheet.rows[part], len(header.names), places[0]
    triples = announced or any(len(row) > width and "=" not in row[width] for row in rows)
    if not triples and not any(row[at:] and row[at][:1].isalpha() for row in rows[:SAMPLE]):
        return False
    joined = [with_angles_joined(row, places, triples) for row in rows]
    if joined == rows:
        return False
    sheet.rows[part] = joined
    short = [
        line
        for line, row in zip(sheet.lines[part], joined)
        if len(row) > at + 1 and row[at].isdecimal() and row[at + 1].isdecimal()
    ]
    if short:
        problem = (
            f"other lines have degrees, minutes and seconds. Give all three in {line_list(short)}, or write D-M-S."
        )
        sheet.ledger.add(short[0], problem)
    return True


def with_named_values(sheet: Sheet, part: slice, header: Header) -> Header:
    """Move cells such as `sigma=2` to columns of their own, and return the header with those."""
    rows = sheet.rows
    if not sheet.has_names or not any(len(row) > 1 and "=" in row[-1][1:] for row in rows[part]):
        return header
    width = len(header.names)
    names = header.names + [name for name in OPTIONS if name not in header.names]
    for k in range(part.start, part.stop):
        cells, pairs = rows[k][:1], []
        for cell in rows[k][1:]:
            if "=" in cell and _NAMED.match(cell):
                pairs.append(cell.lower().split("=", 1))
            else:
                cells.append(cell)
        if len(cells) > width:
            problem = f"'{cells[-1][:40]}' is one item too many. Give it a name, such as sigma=."
            sheet.ledger.add(sheet.lines[k], problem)
        rows[k] = (cells[:width] + [""] * len(names))[: len(names)]
        for name, value in pairs:
            if SYNONYMS.get(name) in OPTIONS:
                place = names.index(SYNONYMS[name])
                if (earlier := rows[k][place]).lower() not in (value, *numbers.MISSING):
                    remedy = "The line gives two values for it, and the last is taken. Remove one."
                    sheet.ledger.unused(f"{name}={earlier[:40]}", [sheet.lines[k]], matters=True, remedy=remedy)
                rows[k][place] = value
            else:
                sheet.ledger.add(sheet.lines[k], f"{name}= is unknown. Use {listed(OPTIONS, last='or')}.")
    return replace(header, names=names)


def uncover_observation_headers(sheet: Sheet) -> None:
    """A comment that names the columns below it is their header, at the top of a table or of a section."""
    for line, cells in list(sheet.comments.items()):
        header = observation_header(cells)
        if header is None or "target" not in usual_names(header):
            continue
        at = bisect(sheet.lines, line)
        section = _section(sheet.rows[at - 1]) if at else ""
        if not section and any(_section(row) or observation_header(row) for row in islice(sheet.rows, at)):
            continue
        rows = list(takewhile(lambda row: not _section(row), islice(sheet.rows, at, None)))
        if not rows or observation_header(rows[0]) or rows[0][0].upper() in FORMS:
            continue
        width = max(map(len, rows))
        if sheet.has_names and width > len(cells):  # a cell such as sigma=2 needs no heading
            width = max(len(row) - sum("=" in cell for cell in row[1:]) for row in rows)
        names = joined_headings(cells, width) if sheet.spaced else cells
        if triples := triples_in_header(cells):
            names, width = list(cells), width - 2 * len(triples)
            for place, name in sorted(triples.items(), reverse=True):
                names[place : place + 3] = [name or "angle"]
        elif len(names) < width:  # the angles may stand in three cells
            width -= 2 * sum(name in ANGULAR for name in usual_names(header))
        if _names_the_columns(names, width, section, sheet.spaced):
            sheet.uncover(line, cells if triples else names)


def _section(row: list[str]) -> str:
    """The section that this row begins, if it does."""
    if len(row) > 1 and row[1].lower().strip("()[]") not in UNIT_NAMES:
        return ""
    return SECTION_WORDS.get(row[0].upper().rstrip(":"), "")


def _names_the_columns(cells: list[str], width: int, section: str, spaced: bool) -> bool:
    """A section is read without a header too, so there the comment has to be understood in full."""
    header = observation_header(cells)
    if header is None or not set(header.units.values()) <= set(UNIT_NAMES):
        return False
    names = usual_names(header)
    known = [name for name in names if name]
    as_wide = len(names) == width or (not spaced and len(names) > width)
    if not as_wide or len(set(known)) < len(known):
        return False
    if section:
        kinds = SECTIONS[section]
        values = {kind.name for kind in kinds}
        has_values = values <= set(names) or (len(kinds) == 1 and bool({"value", "angle"} & set(names)))
        return all(names) and set(kinds[0].roles) <= set(names) and has_values
    return len(known) > 2 and 2 * len(known) > len(names)
