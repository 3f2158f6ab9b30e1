"""A report as plain text. Long tables are formatted as arrays of characters, never cell by cell."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.errors import printable
from itcnet.core.machine import mapped
from itcnet.report.page import Column, Part, Report, Table
from itcnet.version import __version__

ROWS_AT_A_TIME = 20_000
WIDTH = 100
MAX_DIGITS = 17  # a number that needs more is shown as a dash
DIGITS_IN_32_BITS = 9
GAP = 2  # spaces before each column
SPACE, MINUS, POINT, ZERO, NEW_LINE = b" -.0\n"  # their character codes


def report_lines(report: Report, explain: bool = False) -> Iterator[str]:
    head = list(_head(report))
    body = [cut for part in report.body() for cut in _cut_short(part)]
    working = report.working() if explain and report.working else ()
    yield from head
    yield from _contents(body, has_working=bool(working), lines_before=len(head))
    yield from part_lines(body)
    yield from part_lines(working)


def _cut_short(part: Part) -> Iterator[Part]:
    if isinstance(part, str) or part.rows_in_text is None or len(part) <= part.rows_in_text:
        yield part
    else:
        yield part.take(slice(part.rows_in_text))
        yield f"This table has {len(part) - part.rows_in_text:,} more rows. --csv and --json have them all."


def _contents(body: Sequence[Part], *, has_working: bool, lines_before: int) -> list[str]:
    """The line on which each table begins. Titles are not in capitals here, so that a search finds the table itself."""
    entries = []
    line = 1  # counted from the start of the body
    for part in body:
        if isinstance(part, Table) and len(part):
            entries.append((line + 1, " ".join(printable(part.title).split()).rstrip(":").capitalize()))
        line += _line_count(part)
    if has_working:
        entries.append((line + 1, "Worked solution"))
    entries = [next(group) for _, group in groupby(entries, key=lambda entry: entry[1])]  # a matrix comes in blocks
    if not entries:
        return []
    heading = ["", "CONTENTS, BY LINE", ""]
    offset = lines_before + len(heading) + len(entries)
    width = GAP + len(str(offset + line))
    return heading + [f"{offset + line:{width}}  {title}" for line, title in entries]


def _line_count(part: Part) -> int:
    """Of a table only the first row is formatted: each further row is one more line."""
    further_rows = 0
    if isinstance(part, Table):
        further_rows = max(len(part) - 1, 0)
        part = part.take(slice(1))
    return further_rows + sum(text.count("\n") + 1 for text in part_lines([part]))


def _head(report: Report) -> Iterator[str]:
    title = f"ITCNET RESULT: {report.title}"
    yield title
    yield "=" * len(title)
    for key, value in ({"version": __version__} | report.header).items():
        yield from _wrapped(value, f"{key.upper():<9}: ")
    for finding in sorted(report.findings, key=lambda finding: finding.is_warning):
        yield from _wrapped(finding.text, f"{finding.level.upper():<9}: ")
    yield from _wrapped(report.whole_verdict, f"{'VERDICT':<9}: ")


def _wrapped(text: str, lead: str) -> list[str]:
    lines = [
        line
        for part in printable(text).split("\n")
        for line in textwrap.wrap(part, WIDTH - len(lead), break_on_hyphens=False, break_long_words=False)
    ]
    return [(" " * len(lead) if number else lead) + line for number, line in enumerate(lines)]


def part_lines(parts: Iterable[Part]) -> Iterator[str]:
    for part in parts:
        if isinstance(part, str):
            yield "\n" + printable(part)
        elif len(part):
            yield "\n" + printable(part.title) + "\n"
            yield from table_lines(part)
            if part.legend:
                yield ""
                yield from part.legend


def table_lines(table: Table) -> Iterator[str]:
    cells = [Cells(column) for column in table.columns]
    yield "".join(printable(cell.column.heading).rjust(cell.width) for cell in cells)
    if any(column.unit for column in table.columns):
        yield "".join(cell.unit.rjust(cell.width) for cell in cells).rstrip()

    def lines(rows: slice) -> str:
        blocks = [cell.characters(rows) for cell in cells]
        line_ends = np.full((len(blocks[0]), 1), NEW_LINE, np.uint8)
        return _text(np.hstack([*blocks, line_ends]).ravel()[:-1])

    yield from mapped(lines, row_blocks(len(table)))


def row_blocks(count: int, size: int = ROWS_AT_A_TIME) -> list[slice]:
    return [slice(start, start + size) for start in range(0, count, size)]


def _text(codes: Ints) -> str:
    return str(np.ascontiguousarray(codes).data, "ascii" if codes.dtype == np.uint8 else "utf-32-le", "replace")


def words_of(column: Column) -> tuple[list[str], Ints]:
    """The labels that occur, each fit for one line, and the place of each row's among them."""
    assert column.labels is not None
    numbers = np.maximum(column.values, -1).astype(np.intp)
    occurs = np.zeros(len(column.labels) + 1, bool)
    occurs[numbers] = True
    if occurs[:-1].all():
        labels = list(column.labels)
    else:  # some make their texts on request
        labels = [column.labels[k] for k in np.flatnonzero(occurs[:-1]).tolist()]
    if occurs[-1]:
        labels.append("")
    if not all(map(str.isprintable, labels)):
        labels = [printable(label.replace("\n", " ")) for label in labels]
    return labels or [""], (np.cumsum(occurs) - 1)[numbers]


class Cells:
    """One column as right-aligned character codes."""

    def __init__(self, column: Column) -> None:
        self.column = column
        self.unit = f"({column.unit})" if column.unit else ""
        heading_width = max(len(column.heading), len(self.unit))
        if column.labels is None:
            sizes = np.abs(column.values)
            largest = sizes[sizes < 10.0 ** (MAX_DIGITS - column.decimals)].max(initial=0)
            self.digits = max(len(f"{largest:.{column.decimals}f}".replace(".", "")), column.decimals + 1)
            self.width = GAP + max(self.digits + len("-."), heading_width)
        else:
            words, self.word_of_row = words_of(column)
            self.width = GAP + max(*map(len, words), heading_width)
            padded = f"%{self.width}s" * len(words) % tuple(words)
            encoding, code_type = ("ascii", "u1") if padded.isascii() else ("utf-32-le", "<u4")
            self.words = np.frombuffer(padded.encode(encoding, "replace"), code_type).reshape(-1, self.width)

    def characters(self, rows: slice) -> Ints:
        if self.column.labels is None:
            return self._digits(self.column.values[rows])
        return self.words[self.word_of_row[rows]]

    def strings(self) -> list[str]:
        text = _text(self.characters(slice(None)))
        return [text[start : start + self.width].strip() for start in range(0, len(text), self.width)]

    def _digits(self, values: Floats) -> Ints:
        """Writes all the numbers at once, one digit at a time from the right."""
        decimals = self.column.decimals
        scaled = np.rint(np.abs(values) * 10.0**decimals)
        shown = scaled < 10.0**MAX_DIGITS
        rest: Ints = np.where(shown, scaled, 0).astype(np.uint32 if self.digits <= DIGITS_IN_32_BITS else np.uint64)
        needs_minus = (values < 0) & (rest > 0)
        codes = np.full((self.width, len(values)), SPACE, np.uint8)
        for place in range(self.digits + 1):
            position = self.width - 1 - place
            if 0 < decimals <= place:
                position -= 1  # left of the decimal point
            higher = rest // 10
            character = (rest - higher * 10).astype(np.uint8) + ZERO
            if place > decimals:  # before the first digit comes a minus sign, once, and then spaces
                padding = np.where(needs_minus, np.uint8(MINUS), np.uint8(SPACE))
                character = np.where(rest > 0, character, padding)
                needs_minus = needs_minus & (rest > 0)
            codes[position] = character
            rest = higher
        if decimals:
            codes[-1 - decimals] = POINT
        codes[:, ~shown] = SPACE
        codes[-1, ~shown] = MINUS
        return codes.T
