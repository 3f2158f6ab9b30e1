"""A block that was built up in steps, with the test of each."""

from dataclasses import dataclass

import numpy as np

from itcnet.core.datum.matrix import Matrix
from itcnet.core.findings import Finding, Noted
from itcnet.core.model.points import Points
from itcnet.core.quality.causes.cause import Cause
from itcnet.core.quality.confidence import STANDARD, Confidence
from itcnet.core.quality.levels import Levels
from itcnet.core.views import Viewed
from itcnet.modules.block.compute import Block
from itcnet.modules.block.network import BlockNetwork
from itcnet.modules.connect.control_tests import PointTest
from itcnet.modules.net.result import Analysis


@dataclass(frozen=True, eq=False)
class Stage:
    """A free adjustment, or a connection."""

    name: str
    degrees_of_freedom: int
    vtpv: float
    worst: str
    rejected: bool
    causes: tuple[Cause, ...]
    """Likeliest first; none where chance explains the tests. Those that snooping mended have their `adaptation`."""
    points: tuple[PointTest, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Stepwise(Noted, Viewed):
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
