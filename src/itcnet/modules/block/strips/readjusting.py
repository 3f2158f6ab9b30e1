"""Strip by strip, where more than points ties the strips: a calibration, geodetic observations, or a stored system.

Each strip is adjusted free, and then with all before it. What that adds to vᵀWv and to the degrees of freedom is the
test of its connection, the same as Molenaar's. The control and all other observations join last.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from itcnet.core.adjustment.engine import is_grossly_wrong
from itcnet.core.adjustment.preparation import prepared
from itcnet.core.arrays import Bools
from itcnet.core.errors import DatumError, ItcnetError, listed
from itcnet.core.findings import distinct, note, warning
from itcnet.core.model.kinds import Measure
from itcnet.core.model.points import ADJUSTED
from itcnet.core.quality.levels import Levels
from itcnet.modules.block.compute import Block, adjusted_part, block, without_single_rays
from itcnet.modules.block.engine import BlockEngine
from itcnet.modules.block.network import BlockNetwork, as_block
from itcnet.modules.block.strips.stages import Stage, Stepwise, stage_of
from itcnet.modules.net.result import Analysis

STORED = "the stored system"
CONTROL_WAITS = warning(
    "control_waits",
    "The strips so far see too little control to hold them. They are adjusted free, in a system of their own.",
    "The control is stored, and joins with a later strip.",
)


class _Parts:
    """Free adjustments of some of a block's photos, starting from the whole and without what snooping took from it."""

    def __init__(self, whole: Block, calibrate: Sequence[str]) -> None:
        analysis = whole.analysis
        network = as_block(analysis.network)
        self.levels = analysis.levels
        self.calibrate = [*calibrate, *(prior.rpartition(" ")[2] for prior in network.priors)]
        photos = network.photos
        if network.cameras:
            photos = tuple(replace(photo, pose=tuple(pose)) for photo, pose in zip(photos, whole.poses()[0].tolist()))
        points = replace(whole.points, role=np.full_like(whole.points.role, ADJUSTED))
        measured = network.observations.take(network.observations.having("framed"))
        self.network = replace(
            network, points=points, observations=measured, photos=photos, priors=(), sketch=None, findings=()
        )
        if is_grossly_wrong(analysis.solution):  # a bent block is a poor start
            unposed = tuple(replace(photo, pose=None) for photo in photos)
            self.network = replace(_without_datum(self.network), photos=unposed)

    def adjusted(self, photos: Bools) -> Analysis | None:
        """None for photos that do not stand on their own. They are tested with the next step."""
        part = replace(
            self.network, observations=self.network.observations.take(photos[self.network.observations.station])
        )
        try:
            return adjusted_part(part, self.levels, calibrate=self.calibrate)
        except ItcnetError:
            return None


def _groups(network: BlockNetwork, stored: int) -> Iterator[tuple[str, Bools]]:
    names = [f"strip {photo.strip}" if photo.strip else "the block" for photo in network.photos]
    names[:stored] = [STORED] * stored
    for name in dict.fromkeys(names):
        yield name, np.array(names) == name


def _connection(name: str, joint: Analysis, earlier: Sequence[Stage]) -> Stage:
    freedom = joint.degrees_of_freedom - sum(stage.degrees_of_freedom for stage in earlier)
    vtpv = joint.solution.vtpv - sum(stage.vtpv for stage in earlier)
    own = stage_of(name, joint, causes=())
    is_new = own.worst not in (stage.worst for stage in earlier)
    return replace(own, degrees_of_freedom=freedom, vtpv=max(vtpv, 0.0), rejected=own.rejected and is_new)


def _stages(whole: Block, calibrate: Sequence[str], stored: int) -> list[Stage]:
    """A part that cannot be adjusted with those before it is tested in a later step, which is named after both."""
    parts = _Parts(whole, calibrate)
    so_far = np.zeros(len(parts.network.photos), bool)
    stages: list[Stage] = []
    waiting: list[str] = []
    for name, photos in _groups(parts.network, stored):
        if alone := parts.adjusted(photos):
            stages.append(stage_of(f"{name}, free", alone, causes=()))
        if so_far.any() or not alone:
            waiting.append(name)
        if so_far.any() and (joint := parts.adjusted(so_far | photos)):
            stages.append(_connection(f"{listed(waiting)}, connected", joint, stages))
            waiting = []
        so_far |= photos
    last = _connection(f"{listed([*waiting, 'control', 'other observations'])}, connected", whole.analysis, stages)
    if last.degrees_of_freedom < 0:  # snooping has added unknowns to the whole, which its parts lack
        return [stage_of("the whole block", whole.analysis, causes=())]
    return [*stages, last] if last.degrees_of_freedom or not stages else stages


def has_gross_ray(network: BlockNetwork) -> bool:
    """By one linear step of the free block. A single strip is too weak to find such an error soon."""
    free = without_single_rays(_without_datum(network).with_datum(free=True))
    try:
        return is_grossly_wrong(BlockEngine(free, measured=True).linear_step(prepared(free, measured=True)))
    except ItcnetError:
        return False


def _without_datum(network: BlockNetwork) -> BlockNetwork:
    points = network.points
    bare = replace(
        points, xyz=np.nan * points.xyz, role=np.full_like(points.role, ADJUSTED), sigma=np.nan * points.sigma
    )
    observations = network.observations
    is_position = observations.having("taken_from", "pose") | observations.measuring(Measure.COORDINATE)
    return replace(network, points=bare, observations=observations.take(~is_position))


def readjusted(
    network: BlockNetwork, levels: Levels, *, snoop: bool, calibrate: Sequence[str], stored: int | None
) -> Stepwise:
    """The result is that of the bundle. In a block that grows, the first `stored` photos are one step."""
    adjusted = partial(block, calibrate=calibrate, alpha=levels.alpha, power=levels.power, snoop=snoop, set_aside=True)
    try:
        whole = adjusted(network)
    except DatumError:
        if stored is None:
            raise
        whole = adjusted(_without_datum(network).noting(CONTROL_WAITS))
    analysis = whole.analysis
    stages = _stages(whole, calibrate, stored or 0)
    for cause in analysis.causes:  # each goes to the first step in which it stands out
        place = next((k for k, stage in enumerate(stages) if stage.rejected and stage.worst in cause.observations), -1)
        stages[place] = replace(stages[place], causes=(*stages[place].causes, cause))
    steps = analysis.snooped.steps if analysis.snooped else ()
    mended = [
        note("snooped", f"Snooping {step.adaptation.value} {step.wording.subject}.", points=step.points)
        for step in steps
        if step.adaptation
    ]
    return Stepwise(
        network=network,
        matrix=whole.matrix,
        stages=tuple(stages),
        levels=levels,
        findings=distinct(analysis.findings, mended),
        whole=whole,
    )
