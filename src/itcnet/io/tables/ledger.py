"""A reader's account of its input: every line, column, word and attribute is used, named as unused, or refused.

A reader does not list what it passes over. It takes what it understands, from a `Table`, a `Sheet` or a record, and
the account names whatever is left.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from itcnet.core.errors import Faults, carrying, listed
from itcnet.core.findings import Finding, distinct, note, warning

_MEASURED = re.compile(r"([-+]|[NS] ?(?=\d+[-°]))?\d*([.,]\d|\d[-:°]\d\d?[-:'.]\d|\d°)")


@dataclass
class _Unused:
    """All the places where one thing, such as a column or an attribute, was left."""

    lines: set[int] = field(default_factory=set)
    matters: bool = False
    remedy: str = ""


class InputLedger(Faults):
    """The faults and findings of one file. Read inside `with account.kept():`, and then take `findings`."""

    def __init__(self, file: str, findings: Iterable[Finding] = ()) -> None:
        super().__init__(file)
        self.findings = list(findings)
        self._unused: dict[str, _Unused] = {}
        self._audits: list[Callable[[], None]] = []

    @contextmanager
    def kept(self) -> Iterator[None]:
        """On leaving, name what was not used, and raise the faults. Any error takes the findings along."""
        with carrying(self.findings):
            yield
            self._close()
            self.check()

    def note(self, code: str, statement: str, remedy: str = "", line: int = 0, points: Iterable[str] = ()) -> None:
        self.findings.append(note(code, statement, remedy, file=self.file, line=line, points=points))

    def warn(self, code: str, statement: str, remedy: str = "", line: int = 0, points: Iterable[str] = ()) -> None:
        self.findings.append(warning(code, statement, remedy, file=self.file, line=line, points=points))

    def unused(self, what: str, lines: Iterable[int] = (), *, matters: bool, remedy: str = "") -> None:
        """Name something, such as `column VA`. It `matters` if using it could have changed the result."""
        entry = self._unused.setdefault(what, _Unused())
        entry.lines.update(lines)
        entry.matters |= matters
        entry.remedy = entry.remedy or remedy

    def left_over(self, pattern: str, fields: Iterable[Any], line: int, harmless: Collection[Any] = ()) -> None:
        """Name the fields that a reader did not pop from its record. `pattern` is such as `word {}`."""
        for key in fields:
            self.unused(pattern.format(key), [line], matters=key not in harmless)

    def audit(self, check: Callable[[], None]) -> None:
        """Run `check` when the reading is over. Sheets and tables use this to name what was never taken."""
        self._audits.append(check)

    def _close(self) -> None:
        while self._audits:
            self._audits.pop(0)()
        groups: dict[tuple[bool, str], list[str]] = {}
        for what, entry in self._unused.items():
            key = entry.matters, entry.remedy
            groups.setdefault(key, []).append(f"{what} ({line_list(entry.lines)})" if entry.lines else what)
        for (matters, remedy), items in groups.items():
            say = self.warn if matters else self.note
            say("unused_input", f"not used: {listed(items, len(items))}.", remedy)
        self._unused = {}
        self.findings[:] = distinct(self.findings)


def line_list(lines: Collection[int]) -> str:
    """Such as `lines 3-9 and 12`."""
    runs: list[list[int]] = []
    for line in sorted(lines):
        if runs and line == runs[-1][1] + 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    spans = [str(first) if first == last else f"{first}-{last}" for first, last in runs]
    return f"{'line' if len(lines) == 1 else 'lines'} {listed(spans, 8)}"


def holds_measurements(cells: Sequence[str]) -> bool:
    """Whether most of these cells look like measured values, and not like codes, dates or remarks."""
    sample = cells[:200]
    measured = [cell for cell in sample if _MEASURED.match(cell) and not re.match(r"\d+([-./])\d+\1\d{4}|\d{4}-", cell)]
    return 2 * len(measured) > len(sample)
