"""An .xlsx workbook as its user sees it: the text of the cells that are on view, with no digit of a value lost."""

import datetime
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import unescape
from typing import Any

from itcnet.core.errors import InputError, LimitError, line_list, missing_extra
from itcnet.io.tables.numbers import UNIT_NAMES
from itcnet.io.tables.text import MAX_BYTES, InputLedger, holds_measurements, plain

Cells = dict[int, dict[int, str]]
"""The filled cells by row and column, both counted from 1."""

_UNHIDE = "Unhide what is to be read."
_SECONDS_A_DAY = 86_400
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, IndexError, ValueError, SyntaxError, OSError, TypeError)
_FORMAT_PART = re.compile(r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[[^\]]*\]|[_*].|(?P<bare>.)')


@dataclass
class Page:
    """One sheet of a workbook."""

    title: str
    hidden: bool
    cells: Cells
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The column, the first row and the last row of each merged cell."""

    @property
    def texts(self) -> list[str]:
        return [text for row in self.cells.values() for text in row.values()]

    def rows_on_view(self, ledger: InputLedger) -> dict[int, list[str]]:
        """The rows by their numbers, without the empty columns at the left. The ledger names what is hidden."""
        from openpyxl.utils import get_column_letter

        self._spread_merged_cells(ledger)
        cells = {number: row for number, row in self.cells.items() if number not in self.hidden_rows}
        if len(cells) < len(self.cells):
            ledger.unused("hidden rows", self.cells.keys() - cells.keys(), matters=True, remedy=_UNHIDE)
        if struck := self.struck_rows & cells.keys():
            statement = f"cells that are struck through are read like the others, in {line_list(struck)}."
            ledger.warn("assumed_meaning", statement, "Delete what is not to be used.")
        filled = {column for row in cells.values() for column in row}
        for column in sorted(filled & self.hidden_columns):
            matters = holds_measurements([row[column] for row in cells.values() if column in row][1:])
            ledger.unused(f"hidden column {get_column_letter(column)}", matters=matters, remedy=_UNHIDE)
        first = min(filled - self.hidden_columns, default=1)
        rows = {}
        for number, row in cells.items():
            last = max(row.keys() - self.hidden_columns, default=0)
            if last:
                rows[number] = [row.get(k, "") for k in range(first, last + 1) if k not in self.hidden_columns]
        return rows

    def _spread_merged_cells(self, ledger: InputLedger) -> None:
        """A cell that spans several rows belongs to each of them, except to a row of units under a header."""
        end = max(self.cells, default=0)
        of_units = {number for number, row in self.cells.items() if all(map(_is_unit, row.values()))}
        spread = False
        for column, first, last in self.merged:
            text = self.cells.get(first, {}).get(column, "")
            for number in range(first + 1, min(last, end) + 1):
                if text and number in self.cells and number not in of_units:
                    self.cells[number][column] = text
                    spread = spread or holds_measurements([text])
        if spread:
            ledger.note("merged_cells", "a value in a merged cell counts for each of its rows.")


def _is_unit(text: str) -> bool:
    return text.lower().strip("()[]") in {*UNIT_NAMES, "'", "min"}


def read_pages(data: bytes, name: str) -> list[Page]:
    """The sheets that hold anything."""
    try:
        import openpyxl
    except ImportError:
        raise missing_extra("Reading .xlsx", "openpyxl", "xlsx") from None
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
            raise LimitError(f"unpacks to more than the limit of {MAX_BYTES // 10**6:,} MB.", file=name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they are about what would be lost on saving
            pages = _pages(openpyxl, data)
        for title, markup in _markup_of_sheets(archive):
            if title in pages:
                _read_layout(pages[title], markup)
    except _DAMAGE:
        raise InputError("this workbook is damaged. Save it again, or as CSV.", file=name) from None
    return [page for page in pages.values() if page.cells]


def _pages(openpyxl: Any, data: bytes) -> dict[str, Page]:
    """A formula that was never calculated has no value. It stays as typed, so that it cannot pass for an empty cell."""
    pages, has_formulae = {}, False
    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True):
        page = Page(sheet.title, hidden=sheet.sheet_state != "visible", cells={})
        for cell in _cells_of(sheet):
            has_formulae = has_formulae or cell.data_type == "f"
            _enter(page, cell)
        pages[sheet.title] = page
    if has_formulae:
        for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True):
            for cell in _cells_of(sheet):
                _enter(pages[sheet.title], cell)
    for page in pages.values():
        page.cells = {number: row for number, row in sorted(page.cells.items()) if row}
    return pages


def _cells_of(sheet: Any) -> Iterator[Any]:
    """Those with a value, or with the empty text of a formula."""
    sheet.reset_dimensions()  # the size that the file states may be stale, or reach to a far cell that is only styled
    for row in filter(None, sheet.iter_rows()):
        yield from (cell for cell in row if cell.value is not None or cell.data_type != "n")


def _enter(page: Page, cell: Any) -> None:
    row = page.cells.setdefault(cell.row, {})
    if text := _cell_text(cell):
        row[cell.column] = text
        if cell.has_style and cell.font.strike:
            page.struck_rows.add(cell.row)
    else:
        row.pop(cell.column, None)


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return _number_text(value, cell.number_format or "")
    if isinstance(value, datetime.datetime | datetime.time | datetime.timedelta):
        return _time_text(value, cell.number_format or "")
    return plain(str(value)).strip()


def _pattern(number_format: str) -> list[tuple[str, bool]]:
    """The characters of a format for positive numbers, each with whether it is shown as it stands."""
    pattern = []
    for part in _FORMAT_PART.finditer(number_format):
        if part["bare"] == ";":
            break
        if part["bare"]:
            pattern.append((part["bare"], part["bare"] not in "0#?.,"))
        else:
            pattern += [(character, True) for character in plain(part["quoted"] or part["escaped"] or "")]
    return pattern


def _number_text(value: float, number_format: str) -> str:
    """As the format shows it, if that is an id or an angle or has all its digits. Otherwise the bare number."""
    bare = str(int(value)) if float(value).is_integer() else repr(value)
    if number_format == "General" or "e" in bare:
        return bare
    shape = "".join(character for character, _ in _pattern(number_format)).strip()
    sign = "-" if value < 0 else ""
    whole, _, decimals = bare.lstrip("-").partition(".")
    if re.fullmatch(r"""[0#]+ ?[-°:] ?00 ?[-':] ?00(\.[0#]+)? ?("|'')?""", shape):
        whole = whole.zfill(5)
        return f"{sign}{whole[:-4]}-{whole[-4:-2]}-{whole[-2:]}.{decimals or 0}"
    if re.fullmatch(r"[0#.]+ ?°", shape):
        return bare + "°"
    if (measure := re.fullmatch(r"[0#.,]+ ?([A-Za-z]+)", shape)) and measure[1] in UNIT_NAMES:
        return bare if UNIT_NAMES[measure[1]] == "m" else f"{bare} {measure[1]}"
    lettered = re.fullmatch(r"([^\W\d_]+[-_ .]?)([0#]+)()|()([0#]+)([A-Z])", shape)
    if lettered and not sign and not decimals:
        before, digits, after = (part for part in lettered.groups() if part is not None)
        return before + whole.zfill(digits.count("0")) + after
    if padded := re.fullmatch(r"#*(0+)(?:\.(0*)#*)?", shape):
        decimals = decimals.ljust(len(padded[2] or ""), "0")
        return f"{sign}{whole.zfill(len(padded[1]))}.{decimals}".rstrip(".")
    return bare


def _time_text(value: datetime.datetime | datetime.time | datetime.timedelta, number_format: str) -> str:
    """A spreadsheet takes 315:01:02 for a time. It comes back as typed, and so reads as degrees, minutes, seconds."""
    from openpyxl.utils.datetime import to_excel

    if re.search("[dy]", re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", number_format.lower())):
        return str(value).removesuffix(" 00:00:00")
    seconds = round(to_excel(value) * _SECONDS_A_DAY, 4)
    sign = "-" if seconds < 0 else ""
    minutes, seconds = divmod(abs(seconds), 60)
    hours, minutes = divmod(int(minutes), 60)
    return f"{sign}{hours}:{minutes:02}:" + f"{seconds:07.4f}".rstrip("0").rstrip(".")


def _elements(markup: str, tag: str, having: str = "") -> Iterator[dict[str, str]]:
    """The attributes of the elements of that name, without their prefixes."""
    for element in re.finditer(rf"<(?:\w+:)?{tag}\s([^>]*{having}[^>]*)>", markup):
        yield {name: unescape(text) for name, _, text in re.findall(r"""(\w+)=(["'])(.*?)\2""", element[1])}


def _markup_of_sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """openpyxl tells what is hidden or merged only by building every cell in between, so that is looked up here."""

    def markup(part: str) -> str:
        return archive.read(part).decode("utf-8", errors="replace")

    links = {link["Id"]: link["Target"] for link in _elements(markup("xl/_rels/workbook.xml.rels"), "Relationship")}
    for sheet in _elements(markup("xl/workbook.xml"), "sheet"):
        if target := links.get(sheet.get("id", "")):
            yield sheet["name"], markup(target[1:] if target.startswith("/") else f"xl/{target}")


def _read_layout(page: Page, markup: str) -> None:
    from openpyxl.utils import range_boundaries

    hidden = """hidden=["'](?:1|true)"""
    page.hidden_rows = {int(row["r"]) for row in _elements(markup, "row", hidden) if "r" in row}
    filled = {column for row in page.cells.values() for column in row}
    for span in _elements(markup, "col", hidden):
        page.hidden_columns.update(range(int(span["min"]), min(int(span["max"]), max(filled, default=0)) + 1))
    for merged in _elements(markup, "mergeCell"):
        column, first, _, last = range_boundaries(merged["ref"])
        page.merged.append((column, first, last))
