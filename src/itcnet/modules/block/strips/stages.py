"""A block that was built up in steps, with the test of each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.arrays import any_of
from itcnet.core.datum.matrix import Matrix
from itcnet.core.errors import counted
from itcnet.core.findings import Finding, Noted, distinct
from itcnet.core.model.points import Points
from itcnet.core.model.units import rounded
from itcnet.core.quality.causes.cause import Cause
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.precision import STANDARD, Confidence, chosen_confidence
from itcnet.core.quality.remarks import control_given_up, to_be_confirmed
from itcnet.core.verdict import Reason, Verdict
from itcnet.core.views import Tabled
from itcnet.modules.block.compute import Block
from itcnet.modules.block.network import BlockNetwork
from itcnet.modules.connect.control_tests import PointTest
from itcnet.modules.net.result import Analysis
from itcnet.report.causes import verdict_on


@dataclass(frozen=True, eq=False)
class Stage:
    """A free adjustment, or a connection."""

    name: str
    degrees_of_freedom: int
    vtpv: float
    worst: str
    """The observation or point with the largest test value."""
    rejected: bool
    """Whether that test rejects it."""
    causes: tuple[Cause, ...]
    """Likeliest first; none where chance explains the tests. Those that snooping mended have their `adaptation`."""
    points: tuple[PointTest, ...] = ()
    """Of a connection, the test of each common point."""

    @property
    def variance_factor(self) -> float:
        return self.vtpv / self.degrees_of_freedom if self.degrees_of_freedom else np.nan

    def is_accepted(self, levels: Levels) -> bool:
        """Whether its global test passes."""
        return not self.variance_factor > levels.limit(self.degrees_of_freedom)


@dataclass(frozen=True, eq=False, repr=False)
class Stepwise(Noted, Tabled):
    """A block that was adjusted in steps. Their vᵀWv and degrees of freedom add up to those of the whole."""

    network: BlockNetwork
    matrix: Matrix
    stages: tuple[Stage, ...]
    levels: Levels
    findings: tuple[Finding, ...]
    confidence: Confidence = STANDARD
    """Which precision the report shows. `matrix` stays a priori."""
    whole: Block | None = None
    """The adjustment of everything, with its cameras, where the steps were adjusted again rather than connected."""

    @property
    def points(self) -> Points:
        return self.matrix.points

    @property
    def degrees_of_freedom(self) -> int:
        return sum(stage.degrees_of_freedom for stage in self.stages)

    @property
    def variance_factor(self) -> float:
        if self.whole:
            return self.whole.analysis.variance_factor
        return sum(stage.vtpv for stage in self.stages) / self.degrees_of_freedom if self.degrees_of_freedom else np.nan

    @property
    def accepted(self) -> bool:
        """Whether the global test of every step passes."""
        return all(stage.is_accepted(self.levels) for stage in self.stages)

    @property
    def rejected_stages(self) -> list[bool]:
        """For each step, whether its global test or its largest test value rejects."""
        return [stage.rejected or not stage.is_accepted(self.levels) for stage in self.stages]

    @property
    def causes(self) -> tuple[Cause, ...]:
        """Those of all steps, likeliest first. Each names its step."""
        every = [_in_stage(stage.name, cause) for stage in self.stages for cause in stage.causes]
        return tuple(sorted(every, key=lambda cause: cause.p_value))

    @property
    def causes_left(self) -> tuple[Cause, ...]:
        """Those that snooping has not mended."""
        return tuple(cause for cause in self.causes if not cause.adaptation)

    @property
    def verdict(self) -> Verdict:
        """Whether the block can be handed in: the tests of all steps and the warnings together."""
        given = self.network.points
        control = set(given.names(any_of(np.isfinite(given.xyz))))  # a step may leave out tie points too
        freed = [point for point in control_given_up(self.causes) if point in control]
        return Verdict.of([*_reasons(self), *to_be_confirmed(freed)], self.findings)

    def with_precision(self, *, confidence: float | None = None, a_posteriori: bool = False) -> "Stepwise":
        """The same result with another precision shown. The keywords are those of `stepwise`."""
        shown = chosen_confidence(
            confidence, a_posteriori, variance_factor=self.variance_factor, freedom=self.degrees_of_freedom
        )
        others = [finding for finding in self.findings if finding not in self.confidence.findings]
        return replace(self, confidence=shown, findings=distinct(others, shown.findings))


def _in_stage(name: str, cause: Cause) -> Cause:
    wording = replace(cause.wording, statement=f"{cause.text.removesuffix('.')} (step: {name}).")
    return replace(cause, wording=wording, rivals=tuple(_in_stage(name, rival) for rival in cause.rivals))


def _reasons(result: Stepwise) -> Iterator[Reason]:
    text = f"{result.degrees_of_freedom} degrees of freedom in all; variance factor {rounded(result.variance_factor)}."
    if not result.degrees_of_freedom:
        yield Reason("no_redundancy", "check", f"{text} With no redundancy nothing could be tested.")
        return
    rejected = sum(result.rejected_stages)
    text += f" Something is rejected in {counted(rejected, 'step')}." if rejected else " Every step passes its tests."
    brief = f"Something is rejected in {counted(rejected, 'step')}." if rejected and result.causes_left else None
    yield Reason("global_test", "pass" if result.accepted else "fail", text, brief)
    if result.accepted and result.whole and not result.whole.analysis.accepted:
        yield Reason("whole_block", "fail", "The global test of the whole block fails.")
    if left := result.causes_left:
        yield Reason("causes", "check" if result.accepted else "fail", verdict_on(left), brief="")
    elif not result.accepted:
        yield Reason("no_cause", "check", "No cause stands out: this may be chance, or σ that are a little too small.")
    elif rejected:
        yield Reason("w_test", "pass", "Chance explains that, among so many tests.")


def stage_of(name: str, result: Analysis, causes: tuple[Cause, ...]) -> Stage:
    worst = result.network.describe(int(np.abs(np.nan_to_num(result.w)).argmax()))
    return Stage(
        name=name,
        degrees_of_freedom=result.degrees_of_freedom,
        vtpv=result.solution.vtpv,
        worst=worst,
        rejected=bool(result.rejected.any()),
        causes=causes,
    )
