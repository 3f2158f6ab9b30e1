"""What the tests of an adjusted block could hide."""

from collections.abc import Iterator, Sequence

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Ints
from itcnet.core.errors import listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.observations import Observations
from itcnet.core.quality.causes.cause import Cause
from itcnet.modules.block.approximate.handedness import SUSPECT_FACTOR, mirrored_control
from itcnet.modules.block.network import BlockMeasure, BlockNetwork
from itcnet.modules.net.result import Analysis


def remarks_on(result: Analysis, given: BlockNetwork) -> Iterator[Finding]:
    """`given` is the block before snooping."""
    if not result.measured:
        return
    steps = result.snooped.steps if result.snooped else ()
    fits = not (result.variance_factor > SUSPECT_FACTOR or any(step.cause == "control_point" for step in steps))
    yield from mirrored_control(given, fits=fits, upward=_upward(result.solution))
    yield from _estimated_patterns(steps)
    if result.removed:
        yield from _torn_points(given, result.removed.observations)


def _upward(solution: Solution) -> float:
    """The sine of the mean elevation of the rays."""
    rays = solution.network.observations.take(solution.network.observations.measuring(BlockMeasure.IMAGE_COORDINATE))
    if not len(rays):
        return 0.0
    lines = solution.values("point")[rays.target] - solution.values("photo")[rays.station, :3]
    return float(np.mean(lines[:, 2] / np.linalg.norm(lines, axis=1)))


def _estimated_patterns(steps: Sequence[Cause]) -> Iterator[Finding]:
    if patterns := [step.wording for step in steps if step.cause == "distortion"]:
        statement = (
            f"Snooping allowed for {listed([pattern.subject for pattern in patterns])}. "
            "The camera in the report is without that. "
            "Strained control, or an offset of measured centres, can look like such a pattern."
        )
        yield note("pattern_estimated", statement, " ".join(dict.fromkeys(pattern.remedy for pattern in patterns)))


def _rays_of_points(observations: Observations, count: int) -> Ints:
    own = observations.take(observations.having("framed"))
    return np.bincount(np.unique(np.column_stack([own.target, own.station]), axis=0)[:, 0], minlength=count)


def _torn_points(given: BlockNetwork, removed: Observations) -> Iterator[Finding]:
    """Where two marks share an id, as between two strips, what snooping leaves of their rays may meet at neither."""
    rays = _rays_of_points(given.observations, len(given.points))
    blamed = _rays_of_points(removed, len(given.points))
    if torn := given.points.names((blamed > 1) & (2 * blamed >= rays)):
        statement = f"Snooping blamed half or more of the rays to {listed(torn)}. The rest may meet at a wrong place."
        remedy = "See that every photo shows the same mark under that id."
        yield warning("torn_point", statement, remedy, points=torn)
