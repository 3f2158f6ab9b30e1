"""The verdict of a result: whether the job can be handed in, with the reasons as data."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from itcnet.core.errors import counted
from itcnet.core.findings import Finding

Status = Literal["pass", "check", "fail"]
FROM_BEST_TO_WORST: tuple[Status, ...] = ("pass", "check", "fail")


@dataclass(frozen=True)
class Reason:
    """One thing that was judged."""

    code: str
    """What was judged, for programs. The wording may change; the code does not."""
    status: Status
    """`fail` where a test or a tolerance is not met, and `check` where the user must look before handing in."""
    text: str
    brief: str | None = field(default=None, compare=False, repr=False)
    """What the screen says in place of `text`. Empty where the numbered faults say it, or it is only their echo."""

    @property
    def shown(self) -> str:
        return self.text if self.brief is None else self.brief


@dataclass(frozen=True)
class Verdict:
    """Whether a job can be handed in. It is as bad as the worst of its reasons.

    >>> Verdict((Reason("global_test", "pass", "The global test passes."), Reason("tolerance", "fail", "..."))).status
    'fail'
    """

    reasons: tuple[Reason, ...]

    @classmethod
    def of(cls, reasons: Iterable[Reason], findings: Iterable[Finding]) -> "Verdict":
        """A warning could make the result wrong, so a result that has one never passes.

        The reasons may be those of an earlier verdict. Its warnings are counted anew, from these findings.
        """
        found = [reason for reason in reasons if reason.code != "warnings"]
        if warnings := sum(finding.is_warning for finding in findings):
            found.append(Reason("warnings", "check", heed(warnings), brief=""))
        return cls(tuple(found))

    @property
    def status(self) -> Status:
        return max((reason.status for reason in self.reasons), key=FROM_BEST_TO_WORST.index, default="pass")

    @property
    def text(self) -> str:
        return " ".join(reason.text for reason in self.reasons)


def heed(warnings: int) -> str:
    return f"Heed {counted(warnings, 'warning')} before you use the result."
