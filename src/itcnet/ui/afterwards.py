"""The letters that show the last result in other ways."""

from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from itcnet.ui import delivery
from itcnet.ui.terminal import screen
from itcnet.ui.terminal.dialogue import Dialogue

if TYPE_CHECKING:
    from itcnet.report.page import Part, Report

LETTERS = {
    "V": ("view report", "VIEW THE LAST REPORT, WITH ALL TABLES"),
    "M": ("map", "MAP OF THE LAST RESULT"),
    "P": ("plot", "PLOT IT IN A FILE"),
    "C": ("CSV", "WRITE ITS TABLES AS CSV"),
    "X": ("explain", "EXPLAIN IT STEP BY STEP"),
    "W": ("weights", "WRITE THE WEIGHTS THAT IT SUGGESTS"),
    "B": ("robust", "ADJUST AGAIN, ROBUSTLY"),
}
"""Each in a word, and in a line of a menu."""


def in_short(offered: Collection[str]) -> str:
    return "Now also: " + ", ".join(f"{letter} {word}" for letter, (word, _) in LETTERS.items() if letter in offered)


def as_menu(offered: Collection[str]) -> list[str]:
    return [f"{letter} : {line}" for letter, (_, line) in LETTERS.items() if letter in offered]


def view(dialogue: Dialogue, text: Iterable[str], headings: Collection[str]) -> None:
    """In the pager, which jumps between these headings. A screen that cannot be drawn on gets all the lines."""
    if not dialogue.can_draw:
        delivery.print_lines(text)
        return
    from itcnet.ui.terminal.pager import Pager

    lines = screen.spelled("\n".join(text)).split("\n")
    titles = {screen.fitted(heading).split("\n")[0] for heading in headings}
    places = [number for number, (line, below) in enumerate(pairwise(lines)) if line and line in titles and not below]
    screen.clear_progress()
    with dialogue.answers.aside():
        Pager(lines, places).app.run()


def view_report(dialogue: Dialogue, report: "Report") -> None:
    from itcnet.report import plain

    tables = [part.title for part in report.body() if not isinstance(part, str)]
    view(dialogue, plain.report_lines(report), tables)


def view_working(dialogue: Dialogue, parts: Sequence["Part"]) -> None:
    from itcnet.report import plain

    steps = [part for part in parts if isinstance(part, str) and part.startswith("STEP ")]
    view(dialogue, plain.part_lines(parts), [*steps, *(part.title for part in parts if not isinstance(part, str))])
