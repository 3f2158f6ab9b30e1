"""A long text, page by page, with search and with jumps from one heading to the next."""

import re
import textwrap
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence

from prompt_toolkit import Application
from prompt_toolkit.filters import Condition
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.layout import FormattedTextControl, HSplit, Layout, Window

KEYS = "space b page, ] [ table, / n search, 12 Enter line, q quits"
SIDEWAYS = 20  # columns
TABLE_ROW = re.compile(r"\S  +\S.*  +\S")  # three columns or more


class Pager:
    """Only the lines in view are drawn, so the length of the text costs nothing."""

    def __init__(self, lines: Sequence[str], headings: Sequence[int]) -> None:
        self.lines = lines
        self.headings = headings
        self.top = 0
        self.left = 0
        self.sought = ""
        self.is_typing = False
        self.digits = ""
        """Of the line to go to."""
        self.remark = ""
        text = Window(FormattedTextControl(self._page, show_cursor=False))
        foot = Window(FormattedTextControl(self._foot), height=1, style="reverse")
        self.app: Application[None] = Application(
            Layout(HSplit([text, foot])), key_bindings=self._bindings(), full_screen=True
        )

    @property
    def rows(self) -> int:
        return max(self.app.output.get_size().rows - 1, 1)

    @property
    def columns(self) -> int:
        return self.app.output.get_size().columns

    def _rows_of(self, number: int) -> list[str]:
        """Prose is wrapped. The row of a table stays one row, and moves sideways."""
        line = self.lines[number]
        if TABLE_ROW.search(line):
            return [line[self.left :]]
        if len(line) <= self.columns:
            return [line]
        return textwrap.wrap(line, self.columns, subsequent_indent="  ", break_on_hyphens=False)

    def _fitting(self, start: int, step: int) -> range:
        """The lines that fill a page from `start` downwards or upwards. They are at least one."""
        end = start
        room = self.rows
        while 0 <= end < len(self.lines):
            room -= len(self._rows_of(end))
            if room < 0 and end != start:
                break
            end += step
        return range(start, end, step)

    @property
    def last_top(self) -> int:
        return self._fitting(len(self.lines) - 1, -1)[-1]

    def _page(self) -> StyleAndTextTuples:
        page: StyleAndTextTuples = []
        for number in self._fitting(self.top, 1):
            style = "bold" if number in self.headings else ""
            if self._holds(number) and not self.is_typing:
                style = "reverse"
            for row in self._rows_of(number):
                page += [(style, row), ("", "\n")]
        return page[:-1]

    @property
    def is_cut(self) -> bool:
        """Whether a table goes on to the right."""
        return any(len(row) > self.columns for number in self._fitting(self.top, 1) for row in self._rows_of(number))

    def _foot(self) -> str:
        if self.is_typing:
            return f"/{self.sought}"
        if self.digits:
            return f"Go to line {self.digits}"
        keys = KEYS + (", -> more" if self.is_cut else "")
        return f"{self.top + 1}/{len(self.lines)}  {self.remark or keys}"

    def _holds(self, number: int) -> bool:
        return bool(self.sought) and self.sought.casefold() in self.lines[number].casefold()

    def go(self, line: int) -> None:
        self.top = max(min(line, len(self.lines) - 1), 0)
        self.digits = ""
        self.remark = ""

    def page_on(self) -> None:
        self.go(min(self._fitting(self.top, 1).stop, max(self.last_top, self.top)))

    def page_back(self) -> None:
        self.go(self._fitting(self.top - 1, -1).stop + 1)

    def enter(self) -> None:
        """To the line whose number was typed, or else to the next."""
        self.go(int(self.digits) - 1 if self.digits else self.top + 1)

    def _number(self, digits: str) -> None:
        self.digits = digits[: len(str(len(self.lines)))]

    def shift(self, columns: int) -> None:
        if columns < 0 or self.is_cut:
            self.left = max(self.left + columns, 0)

    def jump(self, forward: bool) -> None:
        self.left = 0
        place = bisect_right(self.headings, self.top) if forward else bisect_left(self.headings, self.top) - 1
        if place < len(self.headings):
            self.go(self.headings[place] if place >= 0 else 0)

    def find(self, step: int, skip: int = 1) -> None:
        """The next line that holds the sought text, going round at the end."""
        numbers = ((self.top + step * k) % len(self.lines) for k in range(skip, len(self.lines) + skip))
        found = next(filter(self._holds, numbers), None)
        self.is_typing = False
        if found is None:
            self.remark = f"'{self.sought}' is not found." if self.sought else ""
        else:
            self.go(found)

    def _seek(self, text: str, is_typing: bool = True) -> None:
        self.sought = text
        self.is_typing = is_typing

    def _bindings(self) -> KeyBindings:
        reading: dict[str, Callable[[KeyPressEvent], object]] = {
            "down j": lambda _: self.go(self.top + 1),
            "enter": lambda _: self.enter(),
            "0 1 2 3 4 5 6 7 8 9": lambda event: self._number(self.digits + event.data),
            "backspace": lambda _: self._number(self.digits[:-1]),
            "up k": lambda _: self.go(self.top - 1),
            "space pagedown f": lambda _: self.page_on(),
            "b pageup": lambda _: self.page_back(),
            "g home": lambda _: self.go(0),
            "G end": lambda _: self.go(self.last_top),
            "right": lambda _: self.shift(SIDEWAYS),
            "left": lambda _: self.shift(-SIDEWAYS),
            "] tab": lambda _: self.jump(forward=True),
            "[ s-tab": lambda _: self.jump(forward=False),
            "/": lambda _: self._seek(""),
            "n": lambda _: self.find(1),
            "N": lambda _: self.find(-1),
            "q Q e E escape c-c c-d": lambda event: event.app.exit(),
        }
        typing: dict[str, Callable[[KeyPressEvent], object]] = {
            "<any>": lambda event: self._seek(self.sought + (event.data if event.data.isprintable() else "")),
            "backspace": lambda _: self._seek(self.sought[:-1]),
            "enter": lambda _: self.find(1, skip=0),
            "escape c-c": lambda _: self._seek("", is_typing=False),
        }
        bindings = KeyBindings()
        is_typing = Condition(lambda: self.is_typing)
        for actions, applies in ((reading, ~is_typing), (typing, is_typing)):
            for keys, action in actions.items():
                for key in keys.split():
                    bindings.add(key, filter=applies)(action)
        return bindings
