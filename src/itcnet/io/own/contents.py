"""Find the tables of a file: among the sheets of a workbook, and side by side or stacked on one."""

import re
from itertools import groupby, pairwise

from itcnet.core.findings import note, warning
from itcnet.io.own.observation_header import names_sights, observation_header
from itcnet.io.own.point_header import COORDINATES, SAMPLE, point_header
from itcnet.io.own.weight_file import FORMS
from itcnet.io.tables.headers import POINT_WORDS, SECTION_WORDS, bare_word
from itcnet.io.tables.sheets import Sheet
from itcnet.io.tables.text import holds_measurements

_TOP = 30  # rows among which the first header stands
_LONGEST = 5000  # rows of a sheet that someone has laid out


def tables_among(sheets: list[Sheet]) -> list[Sheet]:
    """A sheet for each table, without the sheets of prose. The first names those as unused."""
    tables = [sheet for sheet in sheets if len(sheets) == 1 or _is_table(sheet)] or sheets
    for sheet in sheets:
        if all(sheet is not table for table in tables):
            matters = holds_measurements([cell for row in sheet.rows[:SAMPLE] for cell in row[1:]])
            remedy = "To have a table read, give it a header." if matters else ""
            say = warning if matters else note
            unused = say("unused_input", "not used: this sheet, which holds no table.", remedy, file=sheet.name)
            tables[0].ledger.findings += [*sheet.ledger.findings, unused]
    return [block for table in tables for block in blocks_of(table)]


def _is_table(sheet: Sheet) -> bool:
    rows = sheet.rows[:SAMPLE]
    if any(row[0].upper().rstrip(":") in {*SECTION_WORDS, *FORMS} for row in rows):
        return True
    if any(point_header(row) or observation_header(row) for row in [*rows[:30], *sheet.comments.values()]):
        return True
    counts = [sum(bool(re.fullmatch(r"[-+]?[\d.,]*\d", cell)) for cell in row[1:]) for row in rows]
    heights = all(counts[1:]) and holds_measurements([row[-1] for row in rows])
    return heights or 2 * sum(count > 1 for count in counts) >= len(rows)


def blocks_of(sheet: Sheet) -> list[Sheet]:
    """The sheet itself, if it holds one table. Otherwise the first block has its findings."""
    if sheet.spaced or len(sheet.rows) > _LONGEST:
        return [sheet]
    sheet.drop(_repeated_headers(sheet))
    blocks = [block for column in _side_by_side(sheet) for block in _one_below_the_other(column)]
    if len(blocks) > 1:
        with sheet.ledger.kept():
            sheet.take(0, len(sheet.rows))
        blocks[0].ledger.findings += sheet.ledger.findings
    return blocks


def _sort(row: list[str]) -> str:
    """Of the table that this row is the header of, if it is one."""
    if len(row) < 2 or any(re.fullmatch(r"[-+\d][-\d.,]*", cell) for cell in row):
        return ""
    if names_sights(row):
        return "observations"
    header = point_header(row)
    if header is None or not set(header.names) & COORDINATES or not any(header.names[1:]):
        return ""
    return "points" if POINT_WORDS.get(bare_word(header.labels[header.names.index("point")])) == "point" else ""


def _repeated_headers(sheet: Sheet) -> list[int]:
    """The rows where one table has its header again, as at the top of each page."""
    repeated, header = [], None
    for at, row in enumerate(sheet.rows):
        if row == header:
            repeated.append(at)
        elif len(row) == 1 or row[0].upper() in SECTION_WORDS or _sort(row):
            header = row if _sort(row) else None
    return repeated


def _side_by_side(sheet: Sheet) -> list[Sheet]:
    filled = {k for row in sheet.rows for k, cell in enumerate(row) if cell}
    runs = [
        list(run) for is_filled, run in groupby(range(max(filled, default=0) + 1), filled.__contains__) if is_filled
    ]
    starts = [run[0] for run in runs if any(_sort(row[run[0] : run[-1] + 1]) for row in sheet.rows[:_TOP])]
    if len(starts) < 2:
        return [sheet]
    edges = [0, *starts[1:], max(filled) + 1]
    return [sheet.part(0, len(sheet.rows), slice(left, right)) for left, right in pairwise(edges)]


def _one_below_the_other(sheet: Sheet) -> list[Sheet]:
    """Tables of observations stay together, as their reader takes one after the other."""
    edges, above = [0], ""
    for at, row in enumerate(sheet.rows):
        sort = _sort(row)
        if sort and above and "points" in (sort, above) and not _sort(sheet.rows[at - 1]):
            has_title = len(sheet.rows[at - 1]) == 1 and sheet.lines[at - 1] > sheet.lines[at - 2] + 1
            edges.append(at - 1 if has_title else at)
        above = sort or above
    if len(edges) == 1:
        return [sheet]
    return [sheet.part(start, stop) for start, stop in pairwise([*edges, len(sheet.rows)])]
