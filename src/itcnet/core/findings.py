"""Findings: what was assumed, left out or noticed on the way to a result."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

LONGEST_ON_SCREEN = 600  # characters


@dataclass(frozen=True)
class Finding:
    """One thing that the user should know. It travels with the network, the result and the exception."""

    code: str
    """The sort of finding, for programs. The wording may change; the code does not."""
    level: Literal["note", "warning"]
    """A warning is a finding that could make the result wrong."""
    statement: str
    remedy: str = ""
    file: str = ""
    line: int = 0
    points: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        """The place, the statement and the remedy, as the user reads them."""
        return f"{located(self.statement, self.file, self.line)} {self.remedy}".rstrip()

    @property
    def brief(self) -> str:
        """For the screen: led by its level, and with a long list of names cut short."""
        cut = self
        if len(self.statement) > LONGEST_ON_SCREEN:
            cut = replace(self, statement=self.statement[:LONGEST_ON_SCREEN] + " ... The report has them all.")
        return f"{self.level.capitalize()}: {cut.text}"

    @property
    def is_warning(self) -> bool:
        return self.level == "warning"


def note(
    code: str, statement: str, remedy: str = "", *, file: str = "", line: int = 0, points: Iterable[str] = ()
) -> Finding:
    return Finding(code, "note", statement, remedy, file, int(line), tuple(points))


def warning(
    code: str, statement: str, remedy: str = "", *, file: str = "", line: int = 0, points: Iterable[str] = ()
) -> Finding:
    return Finding(code, "warning", statement, remedy, file, int(line), tuple(points))


def distinct(*groups: Iterable[Finding]) -> tuple[Finding, ...]:
    """The findings of all groups in order, each once."""
    return tuple(dict.fromkeys(finding for group in groups for finding in group))


class Noted:
    """Gives `notes` to a class that has `findings`."""

    if TYPE_CHECKING:

        @property
        def findings(self) -> tuple[Finding, ...]: ...

    @property
    def notes(self) -> tuple[str, ...]:
        """The texts of the findings."""
        return tuple(finding.text for finding in self.findings)


def is_in_memory(file: str) -> bool:
    """A name such as `<points>` is that of a table that a program gave. It has rows, where a file has lines."""
    return file.startswith("<") and file.endswith(">")


def located(problem: str, file: str, line: int = 0) -> str:
    if not file:
        return problem
    return f"{file}, {'row' if is_in_memory(file) else 'line'} {line}: {problem}" if line else f"{file}: {problem}"
