"""The short summary on the screen. Users' text goes in as `Text`, so none of it is taken for markup."""

from collections.abc import Callable, Iterator, Sequence

from rich.console import Console, ConsoleOptions, RenderableType
from rich.table import Table as Grid
from rich.text import Text

from itcnet.report.digest import Digest
from itcnet.report.page import Part, Table, table_for_today, text_for_today, with_unit
from itcnet.report.plain import Cells

COLOURS = {None: "cyan", "pass": "green", "check": "yellow", "fail": "red"}
MAX_FAULTS = 8
Fit = Callable[[str], str]
"""Turns any text into what the terminal can show."""


class _Paragraph:
    """Wrapped below its lead, with no spaces at the ends of its lines."""

    def __init__(self, text: str, style: str = "", lead: str = "") -> None:
        self.text, self.lead = Text(text, style), lead

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Text]:
        for number, line in enumerate(self.text.wrap(console, max(options.max_width - len(self.lead), 1))):
            line.rstrip()
            yield Text(" " * len(self.lead) if number else self.lead) + line


def digest_lines(digest: Digest, fit: Fit, most: int | None = MAX_FAULTS) -> Iterator[RenderableType]:
    """The status line and the numbered faults. A correction has a line to itself, so that it can be copied."""
    yield _Paragraph(fit(digest.status_line), f"bold {COLOURS[digest.status]}")
    for number, fault in enumerate(digest.faults[:most], 1):
        yield _Paragraph(fit(fault.text), lead=f"{number}. ")
        if fault.correction:
            yield _Paragraph(fit(fault.correction), "bold", lead="   Cure: ")
    if most is not None and len(digest.faults) > most:
        yield _Paragraph(f"The report has {len(digest.faults) - most:,} more.")


def summary(digest: Digest, parts: Sequence[Part], footnotes: Sequence[str], fit: Fit) -> Iterator[RenderableType]:
    yield from digest_lines(digest, fit)
    if digest.remarks:
        yield _Paragraph(fit(" ".join(digest.remarks)))
    for part in parts:
        if isinstance(part, str):
            yield _Paragraph(fit(text_for_today(part)))
        elif len(part):
            if part.title:
                yield _Paragraph(fit(part.title))
            yield _grid(table_for_today(part), fit)
    yield from (_Paragraph(fit(line), "dim") for line in footnotes)


def _grid(table: Table, fit: Fit) -> Grid:
    grid = Grid(box=None, padding=(0, 0, 0, 2), header_style="dim")
    for column in table.columns:
        heading = Text(with_unit(fit(column.heading), column.unit))
        grid.add_column(heading, justify="left" if column is table.columns[0] else "right", overflow="fold")
    for row in zip(*(Cells(column).strings() for column in table.columns)):
        grid.add_row(*(Text(fit(cell)) for cell in row))
    return grid
