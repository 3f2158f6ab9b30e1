"""Where observations and points come from: the file and the lines of each."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from itcnet.core.arrays import Bools, Ints
from itcnet.core.errors import line_list
from itcnet.core.findings import is_in_memory


class Place(NamedTuple):
    """Some lines of one file, in their order. As text it is `day1.gsi, lines 41-46`."""

    file: str
    lines: tuple[int, ...]

    def __str__(self) -> str:
        return f"{self.file}, {line_list(self.lines, 'row' if is_in_memory(self.file) else 'line')}"


class Pattern(NamedTuple):
    """What the origins of many rows have in common."""

    file: str = ""
    """Empty until the reader's caller names it."""
    offsets: tuple[int, ...] = (0,)
    """Of a row's lines, from its first. A mean of several readings has several."""
    through: str = ""
    """The file that was read, where that only quotes `file`, as INDAT's observation file does."""


@dataclass(frozen=True, eq=False)
class Origins:
    """The place of each of m rows, as two (m,) arrays, so that a row costs no object."""

    first: Ints
    """Its first line, from 1; 0 if it stands in no file."""
    pattern: Ints
    """The row of `patterns`."""
    patterns: tuple[Pattern, ...]

    @classmethod
    def of(cls, lines: Any, file: str = "") -> "Origins":
        """One line for each row."""
        return cls(np.asarray(lines, np.int32), np.zeros(len(lines), np.int32), (Pattern(file),))

    @classmethod
    def at(cls, places: Iterable[tuple[str, Iterable[int]]], through: str = "") -> "Origins":
        """From a file and any lines for each row."""
        first, pattern, numbers = [], [], dict[Pattern, int]()
        for file, given in places:
            lines = sorted(set(given) - {0}) or [0]
            first.append(lines[0])
            own = Pattern(file, tuple(line - lines[0] for line in lines), through)
            pattern.append(numbers.setdefault(own, len(numbers)))
        return cls(np.array(first, np.int32), np.array(pattern, np.int32), tuple(numbers) or (Pattern(),))

    @classmethod
    def joined(cls, parts: Sequence["Origins"]) -> "Origins":
        numbers: dict[Pattern, int] = {}
        pattern = []
        for part in parts:
            renumbered = [numbers.setdefault(own, len(numbers)) for own in part.patterns]
            pattern.append(np.array(renumbered, np.int32)[part.pattern])
        return cls(np.concatenate([part.first for part in parts]), np.concatenate(pattern), tuple(numbers))

    def __len__(self) -> int:
        return len(self.first)

    def take(self, rows: Ints | Bools | slice) -> "Origins":
        return Origins(self.first[rows], self.pattern[rows], self.patterns)

    def named(self, file: str) -> "Origins":
        """With this file for the rows that have none yet."""
        return replace(self, patterns=tuple(own._replace(file=own.file or file) for own in self.patterns))

    def places(self, rows: Ints | Bools | Sequence[int]) -> tuple[Place, ...]:
        """One for each file that has any of these rows."""
        if not len(rows):
            return ()
        chosen = self.take(np.asarray(rows))
        lines: dict[str, set[int]] = {}
        for first, number in zip(chosen.first.tolist(), chosen.pattern.tolist()):
            file, offsets, _ = self.patterns[number]
            if file and first:
                lines.setdefault(file, set()).update(first + offset for offset in offsets)
        return tuple(Place(file, tuple(sorted(own))) for file, own in lines.items())

    def within(self, file: str, lines: Collection[int] = ()) -> Bools:
        """The rows from this file; with `lines`, those that have any of them."""
        found = np.zeros(len(self), bool)
        for number, own in enumerate(self.patterns):
            if is_called(own.file, file):
                rows = np.flatnonzero((self.pattern == number) & (self.first > 0))
                found[rows] = np.isin(self.first[rows, None] + own.offsets, list(lines)).any(axis=1) if lines else True
        return found


def is_called(file: str, name: str) -> bool:
    """Whether the user may mean this file by that name. Case does not count, nor the folders that only one of them has.

    The name of a workbook means all its sheets, which are called as in `job.xlsx [Day 1]`.

    >>> is_called("raw/Day1.gsi", "day1.gsi"), is_called("raw/day1.gsi", "old/day1.gsi")
    (True, False)
    """
    if file.endswith("]") and not name.endswith("]"):
        file = file.rpartition(" [")[0]
    ours, theirs = (text.casefold().replace("\\", "/").removeprefix("./").split("/") for text in (file, name))
    return bool(file) and all(one == other for one, other in zip(reversed(ours), reversed(theirs)))


def in_words(places: Sequence[Place]) -> str:
    """Such as `day1.gsi, lines 41-46; day2.gsi, line 7`. Nothing where there is no place."""
    return "; ".join(map(str, places))
