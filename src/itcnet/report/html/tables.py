"""A table as markup, and as the data from which the script sorts, filters and pages it."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import Any

from itcnet.report.html.markup import Html, joined, tag
from itcnet.report.html.prose import Term, sentence_case, term
from itcnet.report.page import Column, Table
from itcnet.report.plain import Cells

MAX_UNPAGED = 1000  # rows; a longer table is shown a page at a time
PAGE_ROWS = 100
LINE_ON_PAPER = 105  # characters that fit across A4 in the usual print
LONG_TEXT = 24  # characters, beyond which a cell may be wrapped
FAULTY = re.compile(r"REJECTED|LEFT OUT|MOVED|EXCEEDED|EXCEEDS|BEYOND|OUTSIDE|FAILS|OUT OF TOLERANCE")
UNITS = {"um": "µm", "arcsec": "″", "dms": "d-m-s"}
_NUMBER = re.compile(r"-|[-+<]?\d[-+\d.e]*( \S+)?")


@dataclass(frozen=True, kw_only=True)
class ShownColumn:
    term: Term
    unit: str
    cells: list[str]
    role: str
    """`point`, `frame` (a photo or a model), `number`, `word` or `text`."""


class ShownTable:
    """A table with today's headings, and its cells as texts."""

    def __init__(self, table: Table, ids: Container[str] = ()) -> None:
        self.term = term(table.title, ids, table.label)
        self.legend = table.legend
        self.length = len(table)
        self.routes = table.routes
        self.columns: list[ShownColumn] = []
        self.faulty: set[int] = set()
        for column in table.columns:
            cells = Cells(column).strings()
            role = self._role(column, cells)
            if column.role == "term":
                self.faulty.update(row for row, cell in enumerate(cells) if FAULTY.match(cell))
                plain = {word: sentence_case(word, ids) for word in set(cells)}
                cells = [plain[cell] for cell in cells]
            unit = UNITS.get(column.unit, column.unit)
            named = term(column.heading, ids, column.label)
            self.columns.append(ShownColumn(term=named, unit=unit, cells=cells, role=role))

    def _role(self, column: Column, cells: list[str]) -> str:
        if column.labels is None or column.numbers is not None:
            return "number"
        if column.role in ("point", "frame"):
            return column.role
        if self.columns and all(map(_NUMBER.fullmatch, cells)):
            return "number"
        return "text" if max(map(len, cells)) > LONG_TEXT else "word"

    @property
    def is_paged(self) -> bool:
        return self.length > MAX_UNPAGED

    def data(self) -> dict[str, Any]:
        return {
            "cells": [column.cells for column in self.columns],
            "roles": [column.role for column in self.columns],
            "routes": self.routes() if self.routes else None,
            "faulty": sorted(self.faulty),
            "pageRows": PAGE_ROWS if self.is_paged else self.length,
        }

    def html(self) -> Html:
        shown = PAGE_ROWS if self.is_paged else self.length
        head = tag("tr", *(_heading(column) for column in self.columns))
        table = tag("table", tag("thead", head), tag("tbody", *map(self._row, range(shown))), class_=self._crowding())
        extent = ""
        if self.is_paged:
            extent = f"Rows 1 to {shown} of {self.length:,}. The others need a browser that runs scripts."
        return joined(
            tag("div", table, class_="rows", tabindex=0, role="group", aria_label=self.term.today or "Table"),
            tag("p", extent, class_="extent", aria_live="polite"),
            *self._legend(),
        )

    def _row(self, row: int) -> Html:
        cells = [tag("td", column.cells[row], class_=_class_of(column)) for column in self.columns]
        return tag("tr", *cells, class_="faulty" if row in self.faulty else None)

    def _crowding(self) -> str | None:
        """The class that makes a wide table fit the paper."""
        line = 0
        for column in self.columns:
            longest_word = max(map(len, f"{column.term.today} {column.term.former} -".split()))
            line += 2 + min(max(longest_word, *map(len, column.cells)), LONG_TEXT)
        if line > 1.35 * LINE_ON_PAPER:
            return "packed"
        return "wide" if line > LINE_ON_PAPER else None

    def _legend(self) -> Iterator[Html]:
        for line in self.legend:
            name, equals, meaning = line.partition(" = ")
            parts = [tag("b", name.strip()), ": ", meaning] if equals else [line]
            yield tag("p", *parts, class_="note")


def _class_of(column: ShownColumn) -> str | None:
    return None if column.role == "number" else column.role


def _heading(column: ShownColumn) -> Html:
    unit = joined(" ", tag("span", f"({column.unit})", class_="unit")) if column.unit else ""
    return tag("th", term_html(column.term, unit), scope="col", class_=_class_of(column))


def term_html(named: Term, unit: str = "") -> Html:
    if not named.former:
        return joined(named.today, unit)
    return joined(named.today, unit, " ", tag("small", named.former, class_="former"))
