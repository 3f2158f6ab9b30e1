"""Two epochs: which points are stable, and how far each point has moved against those.

The later epoch is the control, so the global test of the connection is the congruence test of deformation analysis.
Points leave until it passes, and the rest are the stable set.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints, any_of
from itcnet.core.datum.defect import DatumDefect
from itcnet.core.datum.matrix import Matrix
from itcnet.core.errors import ConvergenceError, DatumError, InputError, listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.earth import Geocentric
from itcnet.core.model.places import Places
from itcnet.core.model.points import Points
from itcnet.core.quality.precision import Confidence, Ellipses, ellipses_of
from itcnet.modules.connect.causes import DEFORMATIONS
from itcnet.modules.connect.conditions import counterparts
from itcnet.modules.connect.control_tests import PointTest, PointTests
from itcnet.modules.connect.discrepancies import Discrepancies, Parties
from itcnet.modules.connect.examination import Examined
from itcnet.modules.connect.snooping import MIN_STABLE, ConnectionProblem, Snooping

STABLE, MOVED, NOT_MOVED, DOUBTFUL, UNCHECKED = "stable", "moved", "not_moved", "doubtful", "unchecked"
EPOCHS = Parties(
    network="the earlier epoch",
    control="the later epoch",
    point="point",
    point_remedy="Check that it is the same mark.",
    parameter_remedy="a movement of the whole area",
    deformation_remedy="The whole area may be deforming. Name points on firm ground with --stable.",
    weights_remedy="Check the variance factors of both adjustments.",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Displacements:
    """Of every point that both epochs have, against the stable points other than itself. Lengths are in metres."""

    ids: tuple[str, ...]
    rows: Ints
    """Their numbers among the connection's points."""
    axes: Bools
    """(k, 3): the coordinates that both epochs have."""
    shifts: Floats
    """(k, 3): later less earlier, as true east, north and up. NaN for what is absent or cannot be told."""
    covariances: Floats
    """(k, 3, 3), a priori."""
    test: Floats
    """χ² over its degrees of freedom."""
    critical: Floats
    detectable: Floats
    """The smallest movement that the test finds with the stated power, whatever its direction."""
    is_reference: Bools
    """Whether it might be among the stable points: every point, unless some were named."""
    is_held: Bools
    """Whether the epochs are connected through it."""
    stable_set_found: bool
    """False where the points that are held disagree, or may agree by accident. No displacement can then be trusted."""

    @property
    def conclusions(self) -> list[str]:
        """For each point: `stable`, `moved`, `not_moved`, `doubtful` or `unchecked`."""
        return [self._conclusion(k) for k in range(len(self.ids))]

    def _conclusion(self, k: int) -> str:
        if np.isnan(self.test[k]):
            return UNCHECKED
        if not self.stable_set_found:
            return DOUBTFUL
        is_rejected = self.test[k] > self.critical[k]
        if self.is_held[k]:
            return DOUBTFUL if is_rejected else STABLE
        if is_rejected:
            return MOVED
        return DOUBTFUL if self.is_reference[k] else NOT_MOVED

    def named(self, chosen: Bools) -> list[str]:
        return [name for name, is_chosen in zip(self.ids, chosen.tolist()) if is_chosen]

    def called(self, conclusion: str) -> list[str]:
        return self.named(np.array(self.conclusions) == conclusion)

    @property
    def sigma(self) -> Floats:
        """(k, 3), of `shifts`."""
        variances = np.maximum(self.covariances.diagonal(axis1=1, axis2=2), 0)
        return np.where(np.isnan(self.shifts), np.nan, np.sqrt(variances))

    def ellipses(self, confidence: Confidence) -> Ellipses:
        return ellipses_of(self.covariances, np.isfinite(self.shifts), confidence)


def reference_points(earlier: Matrix, later: Matrix, names: Sequence[str]) -> Bools:
    """Those of the earlier epoch's points that have these names."""
    common = set(earlier.points.names(any_of(counterparts(earlier, later)[0] >= 0)))
    if strangers := [name for name in names if name not in common]:
        problem = f"Named as stable, but not in both epochs: {listed(strangers)}. Check the ids."
        raise InputError(problem, points=strangers)
    return np.isin(earlier.points.ids, list(names))


def compared(problem: ConnectionProblem, found: Examined, final: Matrix) -> tuple[Displacements, tuple[PointTest, ...]]:
    """`found` is the examination of the reference points. Its tests are returned with those of the other points."""
    conditions = found.conditions
    whole = replace(problem, among=None).conditions(found.defect, at=conditions.transformation)
    is_held = any_of(conditions.common)
    tests = PointTests(whole, problem.levels, np.flatnonzero(any_of(whole.common) & ~is_held).tolist())
    rows = tests.points
    earth = Geocentric() if Discrepancies(whole, problem.parties).is_geocentric else final.points.earth
    local = earth.to_local(Places(final.points).ellipsoidal)[rows]
    shifts = np.einsum("kij,kj->ki", local, np.nan_to_num(tests.displacement))
    is_known = tests.axes & np.isfinite(tests.boundary)[:, None]
    is_reference = np.ones(len(rows), bool) if problem.among is None else problem.among[rows]
    displacements = Displacements(
        ids=tuple(final.points.names(rows)),
        rows=rows,
        axes=tests.axes,
        shifts=np.where(is_known, shifts, np.nan),
        covariances=local @ tests.covariance @ local.transpose(0, 2, 1),
        test=tests.test,
        critical=tests.critical,
        detectable=tests.boundary,
        is_reference=is_reference,
        is_held=is_held[rows],
        stable_set_found=_is_stable_set(problem, found, candidates=int(is_reference.sum())),
    )
    others = [tests.of(point) for point in rows[~displacements.is_reference].tolist()]
    every = [*found.tests, *(replace(test, removed=test.rejected) for test in others)]
    return displacements, tuple(sorted(every, key=lambda test: whole.control.points.index[test.id]))


def _is_stable_set(problem: ConnectionProblem, found: Examined, candidates: int) -> bool:
    """A few neighbours on a deforming body agree too. So a minority counts only where no other cause fits as well."""
    conditions = found.conditions
    if conditions.statistic > conditions.degrees_of_freedom * problem.levels.limit(conditions.degrees_of_freedom):
        return False
    is_contested = bool(found.findings) or any(cause.cause in DEFORMATIONS for cause in found.causes)
    return bool(2 * any_of(conditions.common).sum() > candidates or not is_contested)


def in_one_epoch(found: Displacements, earlier: Matrix, later: Points) -> Iterator[Finding]:
    common = set(found.ids)
    if lone := [name for name in dict.fromkeys([*earlier.points.ids, *later.ids]) if name not in common]:
        yield note(
            "idle_points", f"In one epoch only, so without a displacement: {listed(lone, len(lone))}.", points=lone
        )


def doubts_on(found: Displacements) -> Iterator[Finding]:
    """Warnings where there is no stable set, or where it is too small to be trusted."""
    held = found.named(found.is_held)
    candidates = int(found.is_reference.sum())
    remedy = "Name more reference points with --stable."
    if found.is_reference.all():
        remedy = "Name the points on firm ground with --stable."
    if not found.stable_set_found:
        statement = f"The displacements are against {listed(held)}, which may not be stable. All would then be off."
        yield warning("no_stable_set", statement, f"Check the variance factors of both adjustments. {remedy}")
    elif 2 * len(held) <= candidates:
        statement = f"Only {len(held)} of {candidates} points agree ({listed(held)}). They may have moved together."
        yield warning("few_stable", statement, remedy, points=held)
    elif untested := found.named(found.is_held & np.isinf(found.detectable)):
        statement = f"A movement of {listed(untested)} could go unnoticed, and would be in the displacements of others."
        yield warning("few_stable", statement, remedy, points=untested)


def second_group(problem: ConnectionProblem, found: Displacements, defect: DatumDefect) -> Iterator[Finding]:
    """Where most of the points that moved agree among themselves, only their number speaks for the stable ones.

    Points that the user has not named as reference are expected to move, together or not.
    """
    is_moved = (np.array(found.conclusions) == MOVED) & found.is_reference
    if is_moved.sum() < MIN_STABLE:
        return
    among = np.isin(np.arange(len(problem.network.points)), found.rows[is_moved])
    try:
        snooping = Snooping(replace(problem, among=among), defect, None, every_point=True)
    except (ConvergenceError, DatumError):
        return
    conditions, freedom = snooping.conditions, snooping.conditions.degrees_of_freedom
    group = problem.network.points.names(any_of(conditions.common))
    is_rigid = snooping.defect is defect and freedom and conditions.statistic <= freedom * problem.levels.limit(freedom)
    if is_rigid and len(group) >= MIN_STABLE and 2 * len(group) > is_moved.sum():
        yield warning(
            "two_rigid_groups",
            f"{listed(group)} agree among themselves, so there are two rigid groups, and either may be the stable one.",
            "Name the points on firm ground with --stable.",
            points=group,
        )
