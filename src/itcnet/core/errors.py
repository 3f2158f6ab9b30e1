"""The exceptions. Each says where the fault is, what it is, and what would mend it."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from itcnet.core.findings import Finding, distinct, located

MAX_FAULTS = 20
# A suggestion differs from the word by at most so many letters in length, and is at least so alike, on a scale to 1.
SLIP_LENGTH = 3
SLIP_LIKENESS = 0.7
MAX_COMPARED = 5000  # names; comparing is slow


class ItcnetError(Exception):
    """Bad data or a request that cannot be met. `str(error)` is the whole message for the user."""

    def __init__(
        self,
        problem: str,
        *,
        file: str = "",
        line: int = 0,
        points: Iterable[str] = (),
        findings: Iterable[Finding] = (),
        causes: Iterable[Any] = (),
    ) -> None:
        self.problem = problem
        self.file = file
        self.line = line
        self.points = tuple(points)
        self.findings = tuple(findings)
        """What had been found before the refusal."""
        self.causes = tuple(causes)
        """The faults that would explain a failed adjustment, likeliest first, as in a result's `causes`."""
        self.network: Any = None
        """Where there are causes, the network that they are of."""
        self.at_prompt = False
        """Whether it ended a dialogue, where advice names no flag."""
        super().__init__(located(problem, file, line))


class InputError(ItcnetError):
    """A file or an answer that cannot be read, or that does not fit the others."""


class WrongAnswerError(InputError):
    """An answer file has a wrong answer, or too few."""


class OutputError(ItcnetError):
    """A file that cannot or must not be written."""


class UsageError(ItcnetError):
    """Arguments that do not go together."""


class LimitError(ItcnetError):
    """A request beyond a stated limit."""


class DatumError(ItcnetError):
    """Too little datum, or an S-base that cannot serve as one."""


class UndeterminedError(ItcnetError):
    """The observations do not determine the points in `points`. The rest can be adjusted without them."""


class ConvergenceError(ItcnetError):
    """The iteration did not settle, so there is no result."""


class Faults:
    """Collects the faults of one file, so that the user sees them all in one run."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.found: list[tuple[str, int, str]] = []

    def add(self, line: int, problem: str, file: str = "") -> None:
        """`file` is for a fault that stands in another."""
        if (fault := (file or self.file, int(line), problem)) not in self.found:
            self.found.append(fault)
        if len(self.found) > MAX_FAULTS:
            self.check()

    def check(self) -> None:
        """Raise one error that lists what was found, if anything was."""
        if not self.found:
            return
        (file, line, first), *rest = sorted(self.found)[:MAX_FAULTS]
        lines = [first, *(located(problem, other, number) for other, number, problem in rest)]
        if len(self.found) > MAX_FAULTS:
            lines.append(f"Reading stopped after {MAX_FAULTS} faults.")
        raise InputError("\n".join(lines), file=file, line=line)


@contextmanager
def carrying(findings: Iterable[Finding]) -> Iterator[None]:
    """An error raised inside takes these findings along, as they often hold its cause. A list may still grow."""
    try:
        yield
    except ItcnetError as error:
        error.findings = distinct(findings, error.findings)
        raise


def printable(text: str) -> str:
    """Users' text without the control characters that a terminal would act on."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", "?", text)


def listed(names: Sequence[str], most: int = 12, last: str = "and") -> str:
    """`a, b and c`, cut short after `most` names."""
    if len(names) > most:
        return f"{', '.join(names[:most])} {last} {len(names) - most} more"
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names)


def line_spans(lines: Iterable[int]) -> list[str]:
    """Such as `3-9` and `12`."""
    runs: list[list[int]] = []
    for line in sorted(lines):
        if runs and line == runs[-1][1] + 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    return [str(first) if first == last else f"{first}-{last}" for first, last in runs]


def line_list(lines: Collection[int], noun: str = "line") -> str:
    """Such as `lines 3-9 and 12`."""
    return f"{noun}{'' if len(lines) == 1 else 's'} {listed(line_spans(lines), 8)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """` Did you mean X?` where a known name is a likely slip of the finger away, else nothing."""
    import difflib

    names = [name for name in known if abs(len(name) - len(word)) <= SLIP_LENGTH]
    letters = sorted(word.lower())
    bare = word.lower().lstrip("0")
    close = [name for name in names if name.lower().lstrip("0") == bare]
    if not close:
        close = [name for name in names if len(name) == len(word) and sorted(name.lower()) == letters]
    if not close:
        close = difflib.get_close_matches(word, names[:MAX_COMPARED], n=1, cutoff=SLIP_LIKENESS)
    return f" Did you mean {close[0]}?" if close else ""


def missing_extra(purpose: str, package: str, extra: str) -> ItcnetError:
    return ItcnetError(
        f"{purpose} needs {package}, from the extra '{extra}'. Install it with: python -m pip install {package}"
        f'\n(or, in a clone of itcnet: python -m pip install ".[{extra}]")'
    )
