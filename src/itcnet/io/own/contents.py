"""What is a table and what is a remark: among the sheets of a workbook, and among the comments of a file."""

import re
from bisect import bisect
from itertools import islice, takewhile

from itcnet.core.findings import note, warning
from itcnet.core.model.kinds import SECTIONS
from itcnet.io.own.blocks import blocks_of
from itcnet.io.own.observation_header import ANGULAR, observation_header, usual_names
from itcnet.io.own.observation_headings import joined_headings
from itcnet.io.own.observation_words import SECTION_WORDS
from itcnet.io.own.point_header import SAMPLE, point_header
from itcnet.io.own.weight_file import FORMS
from itcnet.io.tables.declarations import UNIT_NAMES
from itcnet.io.tables.ledger import holds_measurements
from itcnet.io.tables.sheets import Sheet, only_sheet, read_sheets
from itcnet.io.tables.split_angles import triples_in_header
from itcnet.io.tables.text import PathLike


def read_tables(name: PathLike, encoding: str | None = None) -> list[Sheet]:
    """The sheets of a file, without those of prose. The first names them as unused."""
    sheets = read_sheets(name, encoding)
    tables = [sheet for sheet in sheets if len(sheets) == 1 or _is_table(sheet)] or sheets
    for sheet in sheets:
        if all(sheet is not table for table in tables):
            matters = holds_measurements([cell for row in sheet.rows[:SAMPLE] for cell in row[1:]])
            remedy = "To have a table read, give it a header." if matters else ""
            say = warning if matters else note
            unused = say("unused_input", "not used: this sheet, which holds no table.", remedy, file=sheet.name)
            tables[0].account.findings += [*sheet.account.findings, unused]
    tables = [block for table in tables for block in blocks_of(table)]
    for table in tables:
        _uncover_observation_headers(table)
    return tables


def read_table(name: PathLike, encoding: str | None = None) -> Sheet:
    return only_sheet(read_tables(name, encoding), name)


def _is_table(sheet: Sheet) -> bool:
    rows = sheet.rows[:SAMPLE]
    if any(row[0].upper().rstrip(":") in {*SECTION_WORDS, *FORMS} for row in rows):
        return True
    if any(point_header(row) or observation_header(row) for row in [*rows[:30], *sheet.comments.values()]):
        return True
    counts = [sum(bool(re.fullmatch(r"[-+]?[\d.,]*\d", cell)) for cell in row[1:]) for row in rows]
    heights = all(counts[1:]) and holds_measurements([row[-1] for row in rows])
    return heights or 2 * sum(count > 1 for count in counts) >= len(rows)


def _uncover_observation_headers(sheet: Sheet) -> None:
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
