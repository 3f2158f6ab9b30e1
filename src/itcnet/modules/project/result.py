"""A project's result: the free adjustment and that on the control, judged together."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from itcnet.core.datum.matrix import Matrix
from itcnet.core.findings import Finding, Noted, distinct
from itcnet.core.model.corrections import AppliedCorrection
from itcnet.core.model.network import Network
from itcnet.core.model.points import Points
from itcnet.core.quality.causes.cause import Cause
from itcnet.core.verdict import Verdict
from itcnet.core.views import Tabled
from itcnet.modules.net.result import Analysis
from itcnet.modules.project.settings import Project
from itcnet.modules.project.verdict import faults_of_both, reasons

if TYPE_CHECKING:
    from itcnet.modules.project.changes import Changes


@dataclass(frozen=True, eq=False, repr=False)
class ProjectRun(Noted, Tabled):
    """What `run` made of a project. Its points, matrix and tables are those of the adjustment on the control."""

    project: Project
    network: Network
    """As it went into the adjustment: with its corrections and its datum."""
    adjustment: Analysis
    """On the control; or the design."""
    free: Analysis | None = None
    """None for a design, and where there can be none. In a job without control it is `adjustment` itself."""
    why_not_free: str = ""
    changes: "Changes | None" = None
    """Since the last run, if there was one."""
    doubts: tuple[Finding, ...] = ()
    """INDAT's, and those on corrections that touch more than was accepted."""

    @property
    def points(self) -> Points:
        return self.adjustment.points

    @property
    def matrix(self) -> Matrix:
        return self.adjustment.matrix

    @property
    def corrections(self) -> tuple[AppliedCorrection, ...]:
        return self.adjustment.corrections

    @cached_property
    def causes(self) -> tuple[Cause, ...]:
        """Of both adjustments, each fault once."""
        return faults_of_both(self.adjustment, self.free)

    @property
    def findings(self) -> tuple[Finding, ...]:
        return distinct(self.adjustment.findings, self.doubts)

    @cached_property
    def verdict(self) -> Verdict:
        return Verdict.of(reasons(self.adjustment, self.free, self.why_not_free), self.findings)
