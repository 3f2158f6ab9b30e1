"""The short summary on the screen. Users' text goes in as `Text`, so none of it is taken for markup."""

from collections.abc import Callable, Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.panel import Panel
from rich.table import Table as Grid
from rich.text import Text

from itcnet.report.page import Report, Table, with_unit
from itcnet.report.plain import Cells


def _colour(report: Report) -> str:
    return {None: "cyan", "pass": "green", "check": "yellow", "fail": "red"}[report.status]


def summary(report: Report, written: Sequence[str], fit: Callable[[str], str], ascii_only: bool) -> RenderableType:
    """`fit` turns any text into what the terminal can show."""
    colour = _colour(report)
    parts: list[RenderableType] = [Text(fit(report.whole_verdict), f"bold {colour}")]
    parts += [Text(fit(finding.brief), "yellow") for finding in report.warnings]
    for part in report.summary:
        if isinstance(part, str):
            parts.append(Text(fit(part)))
        elif len(part):
            if part.title:
                parts.append(Text(fit(part.title)))
            parts.append(_grid(part, fit))
    if written:
        parts.append(Text(fit("Written: " + ", ".join(written)), "dim"))
    frame = box.ASCII if ascii_only else box.ROUNDED
    return Panel(Group(*parts), frame, title=report.title, title_align="left", border_style=colour, expand=False)


def _grid(table: Table, fit: Callable[[str], str]) -> Grid:
    grid = Grid(box=None, padding=(0, 0, 0, 2), header_style="dim")
    for column in table.columns:
        heading = Text(with_unit(fit(column.heading), column.unit))
        grid.add_column(heading, justify="left" if column is table.columns[0] else "right", overflow="fold")
    for row in zip(*(Cells(column).strings() for column in table.columns)):
        grid.add_row(*(Text(fit(cell)) for cell in row))
    return grid
