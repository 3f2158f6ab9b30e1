"""From text or a workbook to rows of cells, whatever stands between the cells."""

import csv
import math
import re
from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import compress, count

from itcnet.core.errors import InputError
from itcnet.core.findings import note, warning
from itcnet.core.machine import require_memory
from itcnet.io.tables.numbers import DIRECTIVES, keywords
from itcnet.io.tables.text import (
    InputLedger,
    PathLike,
    decode,
    holds_measurements,
    paused_collector,
    read_bytes,
    split_lines,
)

HEAD = 40  # rows among which the lines CRS, HEIGHTS and GEOID stand
BYTES_OF_A_LINE, BYTES_OF_A_CHARACTER = 400, 4  # the least that reading a table takes
# A # starts a comment, except in quotes, in a spreadsheet's error value, and inside a cell: BM#1, Pt#, or ,#12.
# Nor is it one as the first heading of a table: #,Northing,Easting.
_COMMENT = re.compile(
    r"""((?<![^\s,;])"[^"\n]*"(?![^\s,;])|#(?:N/A|N/?V|DIV/0!|VALUE!|REF!|NUM!|NULL!|NAME\?)|(?<=[,;])#+(?![\s#])"""
    r"|(?<=[^\W\d])#(?=\d)|(?<=.)#(?=[,;\t])|^#(?=[,;][^\W\d]|[,;\t] ?(?i:[nexy]|northing|easting)\b[^,;\t]*[,;\t]))"
    r"|#[^\n]*"
)
_BROKEN_CELL = re.compile(r"""^(?:[^"\n]*[,;\t])?"[^"\n]*(?:\n[^"\n]*){1,9}"(?:[,;\t][^"\n]*)?$""", re.MULTILINE)
_SPACED_ANGLE = re.compile(r"""(\d°) +(\d\d?(?:[.,]\d+)?')|(?<=\d') +(?=[\d.,]+(?:"|''))""")
_KEYWORD_LINE = re.compile(r"(?i)\s*(CRS|GEOID|HEIGHTS?|UNITS|AXES) [^,;\t]*")  # it says nothing of the separator
_RULE = re.compile(r"^(?=.*(?:---|===|___))[-=_+ \t\r;,]+$", re.MULTILINE)
_BARRED = re.compile(r"^(?:[^|,;\t\n]*\|[^|\n]*)(?:\|[^|\n]*)+$|^[ +=-]*\+$", re.MULTILINE)
_WORD = re.compile(r""""((?:[^"]|"")*)"(?!\S)|(\S+)""")
_DECIMAL_COMMA = re.compile(r"""(\w+=)?[-+]?[\d°'-]*\d,\d+([eE][-+]?\d+|")?""")
_GROUPED = re.compile(r"[-+]?\d{1,3}((,\d{3})+\.|(\.\d{3})+,)\d*")
_TWO_NUMBERS = re.compile(r"[-+]?[\d.,]+ +[-+]?\d+[.,]\d+ |\d[.,]\d+ +[-+]?\d")
_MARKED_AS_TEXT = re.compile(r"'[=+@-].")  # our CSV has the apostrophe, lest a spreadsheet see a formula
DITTO = frozenset({'"', "''", "〃", "„", "»", '-"-', "-//-"})

_DECIMAL_POINT = re.compile(r"(?<![\d.,])\d+\.\d+(?![\d.,])")
_GROUPED_BY_COMMAS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*|,\d{3})")
_GROUPED_BY_POINTS = re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+,\d*")
_ONE_COMMA = re.compile(r"[-+]?\d+,\d+")
_SURE_DECIMAL_COMMA = re.compile(r"[-+]?(0,\d+|\d{4,},\d+|\d+,(\d\d?|\d{4,}))")
_POINT_IN_DOUBT = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")


@dataclass
class Sheet:
    """The rows of a file that hold anything, each with its line number."""

    rows: list[list[str]]
    lines: list[int]
    ledger: InputLedger
    decimal_point: bool = False
    """Whether numbers here use a decimal point, so that a comma in one is in doubt."""
    has_names: bool = True
    """False where no cell can be a name=value, which saves looking."""
    has_dittos: bool = True
    """Likewise for ditto marks."""
    spaced: bool = False
    """Whether the cells were split at spaces."""
    separator: str = ""
    """Otherwise, what stood between them in a text file."""
    comments: dict[int, list[str]] = field(default_factory=dict)
    """The lines that are all comment, by their numbers, as cells. One may be a header."""
    remarks: dict[int, str] = field(default_factory=dict)
    """Every comment as it was written, by its line."""
    text: list[str] = field(default_factory=list)
    """Where the cells were split at spaces, the lines with their alignment."""

    def __post_init__(self) -> None:
        self._taken = bytearray(len(self.rows))
        self.ledger.audit(self._name_the_rest)

    @property
    def name(self) -> str:
        return self.ledger.file

    def take(self, start: int, stop: int | None = None) -> None:
        """Mark one row, or those up to `stop`, as read. A `Table` marks its own."""
        stop = start + 1 if stop is None else min(stop, len(self.rows))
        self._taken[start:stop] = b"\1" * (stop - start)

    def end_at(self, stop: int) -> None:
        """Do without the rows from `stop` on. The caller names them."""
        del self.rows[stop:], self.lines[stop:], self._taken[stop:]

    def drop(self, rows: list[int]) -> None:
        """Take out rows that were read, so that they are not in the way of the table."""
        for at in sorted(rows, reverse=True):
            del self.rows[at], self.lines[at], self._taken[at]

    def part(self, start: int, stop: int, columns: slice = slice(None)) -> "Sheet":
        """Some of the rows and columns, as a sheet with a ledger of its own.

        It takes the comments among them, and every declaration of units and axes that holds for them.
        """
        cut = [
            (row if _declares(row) else row[columns], line)
            for at, (row, line) in enumerate(zip(self.rows[:stop], self.lines))
            if at >= start or _declares(row)
        ]
        cut = [(trimmed(row), line) for row, line in cut if any(row)]
        first = self.lines[start - 1] if start else 0
        last = self.lines[stop - 1] if stop < len(self.lines) else math.inf
        return replace(
            self,
            rows=[row for row, _ in cut],
            lines=[line for _, line in cut],
            ledger=InputLedger(self.name),
            comments={line: cells for line, cells in self.comments.items() if first < line <= last},
            remarks={line: text for line, text in self.remarks.items() if first < line <= last and not columns.start},
        )

    def uncover(self, line: int, cells: list[str]) -> None:
        """Make the comment on that line a row, as it has turned out to be a header."""
        at = bisect(self.lines, line)
        self.rows.insert(at, cells)
        self.lines.insert(at, line)
        self._taken.insert(at, 0)
        del self.comments[line]
        del self.remarks[line]

    def _name_the_rest(self) -> None:
        row = self._taken.find(0)
        while row >= 0:
            matters = holds_measurements(self.rows[row][1:])
            self.ledger.unused("numbers outside a table" if matters else "text", [self.lines[row]], matters=matters)
            row = self._taken.find(0, row + 1)


def _declares(row: list[str]) -> bool:
    return keywords(row).split(" ")[0] in DIRECTIVES


def words(line: str) -> list[str]:
    """Split at spaces; what stands in double quotes is one word."""
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]


def sheet_of(text: str, name: str) -> Sheet:
    require_memory(BYTES_OF_A_LINE * text.count("\n") + BYTES_OF_A_CHARACTER * len(text), "reading it", file=name)
    comments: dict[int, list[str]] = {}
    remarks: dict[int, str] = {}
    if "#" in text:
        text, comments, remarks = _without_comments(text)
    if '"' in text:
        text = _BROKEN_CELL.sub(lambda row: row[0].replace("\n", " ") + "\n" * row[0].count("\n"), text)
    if "|" in text and 2 * len(_BARRED.findall(text)) > len(text.strip().split("\n")):
        text = _BARRED.sub(_without_bars, text)
    if any(rule in text for rule in ("---", "===", "___")):
        text = _RULE.sub("", text)
    if "°" in text:
        text = _SPACED_ANGLE.sub(r"\1\2", text)
    lines = split_lines(text, name)
    if re.fullmatch(r"sep=.", lines[0].strip(" "), re.IGNORECASE):
        lines[0] = ""
    separator = _separator(text, lines)
    with paused_collector():
        if separator and not any(mark in text for mark in ' "\t') and text.isascii():  # nothing to strip or unquote
            cells = [trimmed(line.split(separator)) for line in lines]
        elif separator:
            cells = [_cells(line, separator) for line in lines]
        else:
            cells = list(map(words if '"' in text else str.split, lines))
        if separator and _MARKED_AS_TEXT.search(text):
            cells = [[cell[1:] if _MARKED_AS_TEXT.match(cell) else cell for cell in row] for row in cells]
        rows = list(filter(None, cells))
        numbers = list(compress(count(1), cells)) if len(rows) < len(cells) else list(range(1, len(rows) + 1))
    sheet = Sheet(rows, numbers, InputLedger(name), has_names="=" in text, spaced=not separator, comments=comments)
    sheet.separator, sheet.remarks = separator or "", remarks
    sheet.has_dittos = any(mark in text for mark in DITTO)
    if sheet.spaced:
        sheet.text = lines
    if "," in text and (separator != "," or '"' in text):
        _settle_decimal_mark(sheet, text)
    return sheet


def _without_bars(line: re.Match[str]) -> str:
    """A row such as `| A | 10 | 20 |`, with semicolons between its cells. A ruled line becomes empty."""
    if not line[0].strip(" |:+=-"):
        return ""
    return line[0].strip().removeprefix("|").replace(";", ",").replace("|", ";")


def _settle_decimal_mark(sheet: Sheet, text: str) -> None:
    if not re.search(r"\.\d|,\d{3},\d{3}", text) or not any("," in "".join(row) for row in sheet.rows):
        return
    settle_points(sheet.rows, sheet.lines, sheet.ledger)
    sheet.decimal_point = has_decimal_points(sheet.rows, sheet.separator)


def _without_comments(text: str) -> tuple[str, dict[int, list[str]], dict[int, str]]:
    lines, comments, remarks = text.split("\n"), {}, {}
    for k, line in enumerate(lines):
        if "#" in line:
            lines[k] = _COMMENT.sub(r"\1", line)
            if remark := line[len(lines[k]) :].strip():
                remarks[k + 1] = remark
            if not lines[k].strip():
                comments[k + 1] = _comment_cells(line)
    return "\n".join(lines), comments, remarks


def _comment_cells(line: str) -> list[str]:
    """Without the # and a lead such as `Columns:`."""
    line = re.sub(r"^[\s#]*(\w+:\s)?", "", line).strip()
    separator = next((mark for mark in ";,\t" if mark in line), None)
    return _cells(re.sub("\t+", "\t", line), separator) if separator else words(line)


def _separator(text: str, lines: list[str]) -> str | None:
    """The character between the cells, or None for any run of spaces and tabs."""
    if not any(mark in text for mark in ";,\t"):
        return None
    filled = [line for line in lines[:2000] + lines[2000:][-2000:] if line.strip()]
    sample = [re.sub(r'(?<![^\s,;])"[^"]*"', "q", line) for line in filled]
    several = [line for line in sample if len(re.split(r"[\s,;]+", line.strip(), maxsplit=1)) > 1]
    several = [line for line in several if not _KEYWORD_LINE.fullmatch(line)]
    if 2 * sum(";" in line for line in several) > len(several):
        return ";"
    if _is_tabbed(several):
        return "\t"
    return "," if 2 * sum(map(_has_commas_between, several)) > len(several) else None


def _is_tabbed(lines: list[str]) -> bool:
    """Whether one tab stands between cells, as a spreadsheet saves them, and tabs do not merely align the text."""
    tabs = [line.count("\t") for line in lines]
    tabbed = [line for line in lines if "\t" in line]
    if 2 * len(tabbed) <= len(lines) or any(_TWO_NUMBERS.search(line) or re.search("[,;]\t", line) for line in tabbed):
        return False
    gaps = {len(gap) for line in tabbed for gap in re.findall("\t+", line.strip("\t"))}
    headed = any("\t" in line.strip() and not re.search(r"\d", line) for line in lines[:5])
    if gaps <= {1} or (headed and max(tabs) == tabs[0]):
        return True
    return 1 in gaps and len(set(tabs) - {0}) == 1


def _has_commas_between(line: str) -> bool:
    """Whether a comma in this line parts two cells, and is not inside a number."""
    if "," not in line:
        return False
    if " " not in line.strip():
        return True
    items = line.split()
    others = [item for item in items if "," in item and not _DECIMAL_COMMA.fullmatch(item)]
    return bool(others) and not (len(items) > 2 and all(map(_GROUPED.fullmatch, others)))


def _cells(line: str, separator: str) -> list[str]:
    if separator not in line:
        return words(line)
    quotes = line.count('"')
    dittos = line.split(separator).count('"') if quotes else 0
    try:
        cells = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if quotes > dittos
            else line.split(separator)
        )
    except csv.Error:
        cells = line.split(separator)
    return trimmed([cell.strip() for cell in cells])


def trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def read_sheets(name: PathLike, encoding: str | None = None) -> list[Sheet]:
    """A text file is one sheet; a workbook has one for each of its own that is on view."""
    data = read_bytes(name)
    if data.startswith(b"PK\x03\x04") and str(name).lower().endswith((".xlsx", ".xlsm")):
        return _workbook(data, str(name))
    text, findings = decode(data, str(name), encoding)
    sheet = sheet_of(text, str(name))
    sheet.ledger.findings += findings
    return [_from_first_filled_column(sheet)]


def _workbook(data: bytes, name: str) -> list[Sheet]:
    from itcnet.io.tables.workbook import read_pages

    sheets, hidden = [], []
    for page in read_pages(data, name):
        ledger = InputLedger(f"{name} [{page.title}]")
        rows = {} if page.hidden else page.rows_on_view(ledger)
        if not rows:
            say = warning if any(text[0].isdigit() for text in page.texts) else note
            remedy = "Unhide it to have it read."
            hidden.append(say("unused_input", "not used: this sheet, which is hidden.", remedy, file=ledger.file))
            continue
        comments = {line: _comment_cells(";".join(row)) for line, row in rows.items() if _is_comment(row)}
        lines = [line for line in rows if line not in comments]
        if lines:
            sheet = Sheet([rows[line] for line in lines], lines, ledger, comments=comments)
            sheet.decimal_point = commas_group(page.texts)
            sheets.append(_from_first_filled_column(sheet))
    sheets = sheets or [Sheet([], [], InputLedger(name))]
    sheets[0].ledger.findings += hidden
    return sheets


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("# ")


def _from_first_filled_column(sheet: Sheet) -> Sheet:
    """A table may start in column B."""
    while sheet.rows and not any(row[0] for row in sheet.rows):
        sheet.rows = [row[1:] for row in sheet.rows]
    return sheet


def only_sheet(sheets: list[Sheet], name: PathLike) -> Sheet:
    if len(sheets) > 1:
        raise InputError("this file has several sheets or tables. Convert it with: itcnet indat", file=str(name))
    return sheets[0]


def read_sheet(name: PathLike, encoding: str | None = None) -> Sheet:
    return only_sheet(read_sheets(name, encoding), name)


def commas_group(cells: Iterable[str]) -> bool:
    """Whether some number shows that commas group thousands here, as 5,200.012 does."""
    return any(map(_GROUPED_BY_COMMAS.fullmatch, cells))


def has_decimal_points(rows: list[list[str]], separator: str) -> bool:
    """Whether the numbers have decimal points, so that 5,000 cannot be taken for 5. Ids such as 1.1 do not count."""
    if separator == "," and any(_SURE_DECIMAL_COMMA.fullmatch(cell) for row in rows for cell in row):
        return False
    return any(_DECIMAL_POINT.search(cell) or _GROUPED_BY_COMMAS.fullmatch(cell) for row in rows for cell in row[1:])


def settle_points(rows: list[list[str]], lines: list[int], ledger: InputLedger) -> None:
    """In a column that has 5.200,012, read 5.000 as 5000. Among other decimal commas, warn of it."""
    with_commas = [(k, cell) for row in rows for k, cell in enumerate(row) if "," in cell]
    grouped = {k for k, cell in with_commas if _GROUPED_BY_POINTS.fullmatch(cell)}
    decimal = {k for k, cell in with_commas if _ONE_COMMA.fullmatch(cell)}
    if not grouped and not decimal:
        return
    doubtful = [(at, k) for at, row in enumerate(rows) for k in range(1, len(row)) if _POINT_IN_DOUBT.fullmatch(row[k])]
    for at, k in doubtful:
        if k in grouped:
            rows[at][k] = rows[at][k].replace(".", "")
    for at, k in doubtful:
        if k not in grouped and (grouped or k in decimal):
            statement = f"the point in {rows[at][k]} was read as a decimal point, though other numbers have a comma."
            ledger.warn("assumed_decimal_mark", statement, "If it groups thousands, take it out.", line=lines[at])
            return


def doubt_commas(coordinates: list[str], separator: str, ledger: InputLedger) -> None:
    """Warn of coordinates that are all like 5,000, where nothing tells that their comma is a decimal one."""
    if separator == ";":  # chosen because the comma is the decimal mark
        return
    most_digits = 3 if separator == "," else 2
    in_doubt = re.compile(rf"[-+]?[1-9]\d{{0,{most_digits - 1}}},\d{{3}}")
    example = ""
    for cell in coordinates:
        if in_doubt.fullmatch(cell):
            example = example or cell
        elif "," in cell or "." in cell:
            return
    if example:
        statement = f"the comma in {example} was read as a decimal comma."
        ledger.warn("assumed_decimal_mark", statement, "If it groups thousands, save the list without such marks.")
