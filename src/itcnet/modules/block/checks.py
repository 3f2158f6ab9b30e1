"""A block against what took no part in it, in El Hakim and Faig's way: check points, and check distances."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from itcnet.core.arrays import Floats, Ints, all_of, any_of
from itcnet.core.datum.defect import SCALES
from itcnet.core.datum.similarity import procrustes
from itcnet.core.errors import InputError, listed
from itcnet.core.model.kinds import Measure
from itcnet.core.model.points import Points
from itcnet.core.quality.precision import Confidence, ellipses
from itcnet.modules.net.result import Analysis

LEVEL = 0.95  # of the ellipses by which the paper judges a block
CheckDistance = tuple[str, str, float]
"""Two points, and the distance in metres between their marks."""


def checked_points(result: Analysis, check: Points | None) -> tuple[tuple[str, ...], Floats]:
    """The ids of the check points, and (k, 3) computed less given in metres; NaN where a coordinate is no check.

    A free block is first carried onto the check points by a similarity, which keeps its scale if it has one.
    """
    if check is None:
        return (), np.empty((0, 3))
    g = result.matrix
    names = [name for name in check.ids if name in g.points.index]
    if not names:
        raise InputError(f"none of {listed(check.ids)} is in the block. Check the ids.", file=check.source)
    rows = [g.points.index[name] for name in names]
    observations = result.network.observations
    computed = g.points.xyz[rows]
    given = check.xyz[[check.index[name] for name in names]]
    size = g.dimensions
    whole = all_of(np.isfinite(given[:, :size]))
    if g.datum.inner.any() and whole.sum() >= size:  # a free block can be checked in its shape only
        fit = procrustes(computed[whole, :size], given[whole, :size], scaled=g.datum.defect.includes(SCALES))
        computed[:, :size] = fit.applied(computed[:, :size])
    errors = np.where(g.free[rows], computed - given, np.nan)
    for kind, own in observations.by_kind():  # a coordinate that served as control is no check
        if kind.measures is Measure.COORDINATE:
            errors[np.isin(names, result.network.points.names(observations.station[own])), kind.component] = np.nan
    kept = any_of(np.isfinite(errors))
    return tuple(name for name, keep in zip(names, kept) if keep), errors[kept]


@dataclass(frozen=True, eq=False)
class DistanceChecks:
    ends: tuple[tuple[str, str], ...]
    measured: Floats
    errors: Floats
    """Computed less measured, in metres."""
    is_scaled: bool
    """Whether a block without a scale of its own was first fitted to them."""

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def coordinate_error(self) -> float:
        """A distance has the errors of two points."""
        return float(self.rms / np.sqrt(2))


def checked_distances(result: Analysis, distances: Sequence[CheckDistance]) -> DistanceChecks | None:
    """Computed less measured. A block without a scale is first given λ = Σ computed · measured / Σ computed²."""
    if not distances:
        return None
    g = result.matrix
    ends = tuple((start, end) for start, end, _ in distances)
    if strange := [
        name for name in dict.fromkeys(name for pair in ends for name in pair) if name not in g.points.index
    ]:
        problem = f"The check distances run to {listed(strange)}, which the block does not hold. Take those lines out."
        raise InputError(problem, points=strange)
    rows = np.array([[g.points.index[name] for name in pair] for pair in ends])
    xyz = np.where(g.used, g.points.xyz, np.nan)
    computed = np.linalg.norm((xyz[rows[:, 1]] - xyz[rows[:, 0]])[:, : g.dimensions], axis=1)
    measured = np.array([length for _, _, length in distances])
    if unfit := [f"{start}->{end}" for (start, end), fits in zip(ends, computed * measured > 0) if not fits]:
        raise InputError(f"The check distances {listed(unfit)} need a length, and two whole points. Take them out.")
    is_scaled = bool(g.datum.inner.any() and g.datum.defect.includes(SCALES))
    if is_scaled:
        computed *= (computed @ measured) / (computed @ computed)
    return DistanceChecks(ends=ends, measured=measured, errors=computed - measured, is_scaled=is_scaled)


@dataclass(frozen=True)
class PredictedPrecision:
    """What the covariance matrix says of the adjusted points, in metres."""

    mean_sigma: float
    """The root of the mean variance of a coordinate."""
    mean_major: float
    """The mean half major axis of their 95 % ellipses."""
    tested: int
    within: int
    """Of the `tested` check points, those whose error lies within their 95 % ellipse."""


def _within_ellipses(result: Analysis, rows: Ints, errors: Floats, factor: float) -> int:
    """How many errors e have eᵀ Q⁻¹ e ≤ factor², with Q the 2 × 2 covariance matrix of their point."""
    blocks = result.matrix.point_blocks[rows, :2, :2]
    squares = np.einsum("pi,pij,pj->p", errors, np.linalg.pinv(blocks), errors)
    return int((squares <= factor**2).sum())


def predicted_precision(
    result: Analysis, check_points: Sequence[str], check_errors: Floats
) -> PredictedPrecision | None:
    """A priori or a posteriori, as the rest of the report. None where no position is adjusted."""
    g = result.matrix
    placed = np.flatnonzero(all_of(g.free[:, :2]))
    if not len(placed):
        return None
    shown = result.confidence
    confidence = Confidence(LEVEL, shown.variance_factor, shown.freedom)
    rows = np.array([g.points.index[name] for name in check_points], np.intp)
    tested = all_of(np.isfinite(check_errors[:, :2]))
    if g.datum.inner.any():  # the errors of a free block are in the frame of the check points, and G is not
        tested[:] = False
    return PredictedPrecision(
        mean_sigma=float(np.sqrt(shown.variance_factor * np.mean(g.sigma[g.free] ** 2))),
        mean_major=float(ellipses(g, placed, confidence=confidence).major.mean()),
        tested=int(tested.sum()),
        within=_within_ellipses(result, rows[tested], check_errors[tested, :2], confidence.factor(2)),
    )
