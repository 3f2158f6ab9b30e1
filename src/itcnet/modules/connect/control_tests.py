"""The tests of a connection: of each control point, and of each step."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from itcnet.core.arrays import Bools, Floats, any_of
from itcnet.core.datum.defect import DatumDefect
from itcnet.core.datum.matrix import Matrix
from itcnet.core.errors import InputError, listed
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.testing import SAME_TEST
from itcnet.modules.connect.conditions import ConditionEquations, condition_equations

UNCHECKED = 1e-8  # a point's weight, times the largest variance, below which nothing checks it


@dataclass(frozen=True, eq=False)
class PointTest:
    """Is this one control point displaced? The answer does not depend on any S-base."""

    id: str
    test: float
    """χ² over its degrees of freedom; NaN where the others cannot check the point."""
    critical: float
    boundary: float
    """The displacement, in the least favourable direction, that the test finds with the stated power."""
    displacement: Floats
    """Given less computed, in metres."""
    removed: bool = False

    @property
    def rejected(self) -> bool:
        return self.test > self.critical

    @property
    def conclusion(self) -> str:
        if self.removed:
            return "left_out"
        if self.rejected:
            return "rejected"
        return "accepted" if self.test >= 0 else "unchecked"


@dataclass(frozen=True)
class StepTest:
    """The global test of what one group of points adds to those before it: Δ(dᵀP d) over the added freedom."""

    points: tuple[str, ...]
    degrees_of_freedom: int
    variance_factor: float
    critical: float

    @property
    def conclusion(self) -> str:
        if self.variance_factor > self.critical:
            return "rejected"
        return "accepted" if self.degrees_of_freedom else "unchecked"


def worst_points(tests: Sequence[PointTest]) -> list[str]:
    """The rejected point with the largest test against its critical value, and those whose test is as large."""
    rejected = sorted((test for test in tests if test.rejected), key=lambda test: -test.test / test.critical)
    return [
        test.id for test in rejected if test.test / test.critical > SAME_TEST * rejected[0].test / rejected[0].critical
    ]


class PointTests:
    """The tests of all common points at once. Each is tested against the others, less those that are `out`.

    The alternative hypothesis is that point i alone is displaced. With Pᵢᵢ its block of P, of rank q,

        displacement  ∇ = Pᵢᵢ⁺ (P d)ᵢ,  with the covariance Pᵢᵢ⁺
        test          ∇ᵀ (P d)ᵢ / q,  against the critical value of Baarda's B-method for q dimensions
        boundary      √(λ₀ / the least eigenvalue of Pᵢᵢ),  the minimal detectable displacement

    See Teunissen, *Testing Theory*. Each array has a row for each of `points`.
    """

    def __init__(self, conditions: ConditionEquations, levels: Levels, out: Sequence[int] = ()) -> None:
        self.conditions = conditions
        self.levels = levels
        self.out = out
        self.points = np.flatnonzero(any_of(conditions.common))
        self.axes = conditions.common[self.points]
        self.is_out = np.isin(self.points, out)
        weights, weighted_residuals = self._normal_equations(conditions, out)
        values, vectors = np.linalg.eigh(weights)
        checked = values > UNCHECKED / conditions.largest_variance
        values = np.where(checked, values, np.inf)
        along = np.einsum("kij,ki->kj", vectors, weighted_residuals)
        freedom = checked.sum(axis=1)
        is_tested = freedom > 0
        self.test = (along**2 / values).sum(axis=1) / np.where(is_tested, freedom, np.nan)
        self.critical = np.array([levels.critical_factor(count) for count in range(4)])[freedom]
        is_whole = freedom == self.axes.sum(axis=1)
        self.boundary = np.where(is_whole, np.sqrt(levels.lambda0 / values.min(axis=1)), np.inf)
        self.covariance = (vectors / values[:, None, :]) @ vectors.transpose(0, 2, 1)
        displacement = np.einsum("kij,kj->ki", vectors, along / values)
        self.displacement = np.where(self.axes & is_tested[:, None], displacement, np.nan)

    def _normal_equations(self, conditions: ConditionEquations, out: Sequence[int]) -> tuple[Floats, Floats]:
        """Each point's block of P and its part of P d, with zeros for the coordinates that it lacks."""
        rows = np.maximum(np.cumsum(self.axes).reshape(self.axes.shape) - 1, 0)
        is_freed, displacements, covariance = conditions.freed(out)
        p_columns = conditions.weight[:, is_freed]
        weighted_residuals = conditions.weight @ conditions.discrepancies - p_columns @ displacements
        weights = conditions.weight[rows[:, :, None], rows[:, None, :]]
        weights -= np.einsum("kia,kja->kij", (p_columns @ covariance)[rows], p_columns[rows])
        place = np.cumsum(is_freed) - 1
        for k in np.flatnonzero(self.is_out).tolist():
            axes = self.axes[k]
            own = place[rows[k, axes]]
            weight = np.linalg.pinv(covariance[np.ix_(own, own)], hermitian=True)
            weights[k][np.ix_(axes, axes)] = weight
            weighted_residuals[rows[k, axes]] = weight @ displacements[own]
        return weights * (self.axes[:, :, None] & self.axes[:, None, :]), weighted_residuals[rows] * self.axes

    def __iter__(self) -> Iterator[PointTest]:
        return map(self.of, self.points.tolist())

    def of(self, point: int) -> PointTest:
        k = np.searchsorted(self.points, point)
        return PointTest(
            id=self.conditions.network.points.ids[point],
            test=float(self.test[k]),
            critical=float(self.critical[k]),
            boundary=float(self.boundary[k]),
            displacement=self.displacement[k],
        )

    def _ratios(self) -> Floats:
        return np.where(self.is_out, 0.0, np.nan_to_num(self.test / self.critical))

    def worst(self) -> int | None:
        """The worst rejected point that is still in."""
        ratios = self._ratios()
        return int(self.points[ratios.argmax()]) if ratios.max() > 1 else None

    def largest(self) -> int:
        """The point that fits worst of those that are still in, rejected or not."""
        return int(self.points[self._ratios().argmax()])

    def can_leave(self, point: int) -> bool:
        """Whether the others check all of it, and no other point explains the same misfit with the same test."""
        ratios = self._ratios()
        k = np.searchsorted(self.points, point)
        alike = (ratios > SAME_TEST * ratios[k]) & (SAME_TEST * ratios < ratios[k])
        alike[k] = False
        if alike.any():  # two separate errors can be equally large
            alike &= PointTests(self.conditions, self.levels, [*self.out, point])._ratios() < ratios / 2
        return bool(np.isfinite(self.boundary[k]) and not alike.any())


def step_tests(
    g: Matrix, control: Matrix, defect: DatumDefect, chosen: Bools, steps: Sequence[Sequence[str]], levels: Levels
) -> Iterator[StepTest]:
    """Each step is tested by what it adds to the statistic of those before it."""
    if not steps:
        return
    so_far = np.zeros(len(chosen), bool)
    statistic = 0.0
    freedom = 0
    for names in [*steps, None]:  # the last step takes all the points that are left
        if strangers := [name for name in names or () if name not in control.points.index]:
            raise InputError(
                f"A step names {listed(strangers)}, not among the common control points. Check the ids.",
                points=strangers,
            )
        new = chosen & ~so_far
        if names is not None:
            new &= any_of(g.points.mask(names))
        if new.any():
            so_far |= new
            conditions = condition_equations(g, control, defect, so_far)
            added = conditions.degrees_of_freedom - freedom
            factor = (conditions.statistic - statistic) / added if added else np.nan
            yield StepTest(
                points=tuple(g.points.names(new)),
                degrees_of_freedom=added,
                variance_factor=factor,
                critical=levels.limit(added),
            )
            statistic, freedom = conditions.statistic, conditions.degrees_of_freedom
