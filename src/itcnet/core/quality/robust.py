"""Robust adjustment: observations that do not fit lose weight, until the rest agree.

This is iteratively reweighted least squares. Each observation is judged by t, the w-test that it would have at its full
weight among the others as they are. Beyond the critical value its variance grows, until its σ is as large as its error.
Its influence then falls as 1/t, and it adds about 1 to vᵀWv as any other does. Such a redescending estimator has many
minima, so it starts twice and takes the better end: from Huber's estimate (Robust estimation of a location parameter),
and from the result of data snooping.
"""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from itcnet.core.adjustment.diagnosis import odd_scales
from itcnet.core.adjustment.engine import Engine, is_grossly_wrong
from itcnet.core.adjustment.iteration import Solver
from itcnet.core.adjustment.solution import Solution
from itcnet.core.adjustment.stochastic_model import standard_deviations
from itcnet.core.arrays import Bools, Floats, Ints
from itcnet.core.errors import ItcnetError
from itcnet.core.linalg.cholesky import batches
from itcnet.core.model.network import Network
from itcnet.core.model.observations import correlations
from itcnet.core.model.points import FIXED
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.reliability import Reliability, reliability
from itcnet.core.quality.snooping.search import SnoopingRun
from itcnet.core.quality.testing import covariances_of_tests, variance_groups
from itcnet.core.quality.variance_groups import with_sigmas

WHOLLY_OUT = 1.5  # times the limit: from here an observation's σ is its error
HUBER_ROUNDS = 25
HUBER_SETTLED = 0.05  # the largest change of the logarithm of a variance that ends the start
MAX_ROUNDS = 60
SETTLED = 0.01  # the same, for the end
IN_A_ROUND = 500  # observations whose weights change one after another, between two adjustments
VISITS = 4  # to each of them, on average
QUARTILE = 0.6745  # the median of |t| where σ are right
MIN_FOR_SCALE = 10  # checked observations, for a group's scale to be judged
log = logging.getLogger("itcnet")


@dataclass(frozen=True, eq=False)
class RobustIterate:
    """An adjustment in which each observation's variance is that of its `sigma`, plus what was `added`."""

    solution: Solution
    sigma: Floats
    added: Floats
    is_settled: bool = False

    @cached_property
    def quality(self) -> Reliability:
        return reliability(self.solution, 1.0)

    @cached_property
    def weighted_residuals(self) -> Floats:
        """Wv."""
        return np.asarray(self.solution.weight @ self.solution.corrections)

    @cached_property
    def tested(self) -> tuple[Floats, Floats]:
        """The estimated error of each observation, and its variance."""
        return _errors_and_variances(self.weighted_residuals, self.quality.test_weight, self.added, self.sigma)

    @property
    def t(self) -> Floats:
        errors, variance = self.tested
        return np.asarray(-errors / np.sqrt(variance))

    @property
    def lost(self) -> Ints:
        """The rows that have lost weight."""
        return np.flatnonzero(self.added > 0)

    @property
    def weights(self) -> Floats:
        """The share of its weight that each row in `lost` has kept."""
        return np.asarray(1 / (1 + self.added[self.lost] / self.sigma[self.lost] ** 2))


def _errors_and_variances(
    weighted_residuals: Floats, test_weight: Floats, added: Floats, sigma: Floats
) -> tuple[Floats, Floats]:
    """Each observation less what the others make of it, −(Wv)ᵢ/Mᵢᵢ, and the variance of that at its full weight.

    The variance is 1/Mᵢᵢ, less what was added to the observation's own.
    """
    inverse = 1 / np.where(test_weight > 0, test_weight, np.nan)
    return -weighted_residuals * inverse, np.maximum(inverse - added, np.where(added > 0, sigma**2 * SETTLED, 0.0))


def _variance_to_add(errors: Floats, variance: Floats, limit: float, scale: Floats) -> Floats:
    """None up to |t| = limit · scale. It then rises, until an error has a variance of its own square (over scale²).

    An observation that nothing checks keeps its weight.
    """
    beyond = np.abs(errors) / np.sqrt(variance) / (limit * scale) - 1
    share = np.clip(beyond / (WHOLLY_OUT - 1), 0, 1)
    return np.asarray(np.nan_to_num(share * np.maximum((errors / scale) ** 2 - variance, 0)))


def _change(sigma: Floats, added: Floats, wanted: Floats) -> Floats:
    """Of the logarithm of each variance; 0 for an exact observation."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nan_to_num(np.abs(np.log((sigma**2 + wanted) / (sigma**2 + added)))))


class Reweighting:
    """The robust adjustment of a prepared network. A start that leads to no solution gives None."""

    def __init__(self, engine: Engine, network: Network, levels: Levels) -> None:
        self.engine = engine
        self.network = network
        self.limit = levels.removal_limit(len(network.observations))
        self.can_change: Bools = ~network.observations.is_exact

    def from_huber(self, plain: Solution | None) -> RobustIterate | None:
        with suppress(ItcnetError):
            return self._iterated(self._huber(plain))
        return None

    def from_snooping(self, search: SnoopingRun) -> RobustIterate | None:
        with suppress(ItcnetError):
            return self._iterated(self._as_snooped(search))
        return None

    def best(self, ends: list[RobustIterate]) -> RobustIterate:
        """The end with the least cost. Its solution has the network as it was given, and its own σ and weights."""
        end = min(ends, key=self._cost)
        as_given = self.engine.whole_model(self.network, end.solution)
        return replace(end, solution=replace(end.solution, model=as_given, findings=odd_scales(end.solution)))

    def _cost(self, end: RobustIterate) -> float:
        """vᵀWv, in which an observation that has lost all its weight counts as one at the critical value."""
        return end.solution.vtpv + (self.limit**2 - 1) * float((1 - end.weights).sum())

    def _sigma(self, xyz: Floats) -> Floats:
        return standard_deviations(self.network, xyz, measured=True)

    def _adjusted(self, added: Floats, earlier: Solution | None, xyz: Floats | None = None) -> RobustIterate:
        if earlier:
            xyz = earlier.values("point")
        assert xyz is not None
        sigma = self._sigma(xyz)
        added = np.where(self.can_change, added, 0.0)
        model = self.engine.whole_model(with_added_variance(self.network, sigma, added), earlier)
        return RobustIterate(Solver(model, measured=True).adjust(), sigma, added)

    def _in_sigmas(self, values: Floats, sigma: Floats) -> Floats:
        return np.asarray(np.abs(values) / np.where(self.can_change, sigma, np.inf))

    def _from_start_values(self) -> RobustIterate:
        """Where least squares bends the network, the misclosures at the start values give the first weights."""
        model = self.engine.whole_model(self.network, None)
        xyz = model.unknowns.view(model.unknowns.start, "point")
        sigma = self._sigma(xyz)
        size = self._in_sigmas(model.misclosures(model.evaluate(model.unknowns.start)[0]), sigma)
        usual = max(float(np.median(size)), 1.0)
        return self._adjusted(sigma**2 * (size / usual) ** 2, None, xyz)

    def _huber(self, plain: Solution | None) -> RobustIterate:
        """Huber's estimate, in which no error pulls harder than one of 1 σ. It has a single minimum."""
        if plain and not is_grossly_wrong(plain):
            now = RobustIterate(plain, plain.sigma, np.zeros(len(plain.sigma)))
        else:
            now = self._from_start_values()
        for _ in range(HUBER_ROUNDS):
            assert now.solution.corrections is not None
            size = self._in_sigmas(now.solution.corrections, now.sigma)
            wanted = now.sigma**2 * np.maximum(size - 1, 0)
            if _change(now.sigma, now.added, wanted).max() < HUBER_SETTLED:
                break
            now = self._adjusted(wanted, now.solution)
        is_out = size > self.limit * self._robust_scale(size)
        return self._adjusted(np.where(is_out, (size * now.sigma) ** 2, 0.0), now.solution)

    def _as_snooped(self, search: SnoopingRun) -> RobustIterate:
        """What snooping removes begins without weight. Control that it freed is back in its place."""
        final = search.final.solution
        parameters = final.parameters.copy()
        points = self.network.points
        is_fixed = (points.role == FIXED) & np.isfinite(points.xyz)
        final.model.unknowns.view(parameters, "point")[is_fixed] = points.xyz[is_fixed]
        added = np.zeros(len(self.network.observations))
        rows = search.state.removed_rows
        added[rows] = search.errors[rows] ** 2
        return self._adjusted(added, replace(final, parameters=parameters))

    def _robust_scale(self, t: Floats) -> Floats:
        """For each row, how much wider its group's t are than they should be: misjudged σ are no gross errors.

        Gross errors and chance widen the median too, so up to 1.5 nothing counts, and only from 2 all of it.
        """
        _, group = variance_groups(self.network.observations)
        scale = np.ones(len(t))
        for number in range(group.max() + 1):
            own = np.abs(t[(group == number) & np.isfinite(t)])
            if len(own) >= MIN_FOR_SCALE:
                found = float(np.median(own)) / QUARTILE
                scale[group == number] = max(1.0, min(found, 2 * (found - 1)))
        return scale

    def _iterated(self, now: RobustIterate) -> RobustIterate:
        """Reweight and adjust, until no variance changes any more."""
        scale = np.full(len(now.sigma), np.inf)
        for _ in range(MAX_ROUNDS):
            log.info("reweighting: %s observations have lost weight", f"{len(now.lost):,}")
            scale = np.minimum(scale, self._robust_scale(now.t))  # it only falls, or the rounds could go in a circle
            wanted = _variance_to_add(*now.tested, self.limit, scale)
            change = _change(now.sigma, now.added, wanted)
            rows = np.flatnonzero(change > SETTLED)
            if not len(rows):
                return replace(now, is_settled=True)
            rows = rows[np.argsort(-change[rows], kind="stable")]
            stays_out = (now.added > 0) & (np.abs(now.t) > WHOLLY_OUT * self.limit * scale)
            added = np.where(stays_out, wanted, now.added)
            added[rows[:IN_A_ROUND]] = self._one_by_one(now, rows[:IN_A_ROUND], scale)
            now = self._adjusted(added, now.solution)
        return now

    def _one_by_one(self, now: RobustIterate, rows: Ints, scale: Floats) -> Floats:
        """The variances to add to these rows.

        One error raises many tests, so each change of a weight updates Wv and M for all the others, by rank one.
        """
        matrix = np.vstack([block for _, block in rows_of_tests(now.solution, rows, rows)])
        weighted_residuals, added, sigma = now.weighted_residuals[rows], now.added[rows], now.sigma[rows]
        is_checked = now.quality.test_weight[rows] > 0
        for _ in range(VISITS * len(rows)):
            errors, variance = _errors_and_variances(
                weighted_residuals, np.where(is_checked, matrix.diagonal(), 0), added, sigma
            )
            wanted = _variance_to_add(errors, variance, self.limit, scale[rows])
            is_due = _change(sigma, added, wanted) > SETTLED / 2
            if not is_due.any():
                break
            urgency = np.where(wanted < added / 2, np.inf, np.nan_to_num(errors**2 / variance))  # the innocent first
            k = int(np.argmax(np.where(is_due, urgency, -1.0)))
            if is_checked[k]:
                step = wanted[k] - added[k]
                column = matrix[k] * step / (matrix[k, k] * (variance[k] + wanted[k]))
                weighted_residuals = weighted_residuals - column * weighted_residuals[k]
                matrix = matrix - np.outer(column, matrix[k])
            added[k] = wanted[k]
        return added


def rows_of_tests(solution: Solution, rows: Ints, among: Ints) -> Iterator[tuple[Ints, Floats]]:
    """Rows of W Qᵥ W, as many at a time as the memory takes."""
    for batch in batches(rows, max(len(among), len(solution.parameters))):
        yield batch, covariances_of_tests(solution, batch, among)


def with_added_variance(network: Network, sigma: Floats, added: Floats) -> Network:
    """Each observation has a further error of its own, so the covariances stay and the correlations fall."""
    total = np.sqrt(sigma**2 + added)
    pairs = network.observations.correlations
    rows, columns = pairs["row"], pairs["column"]
    rho = pairs["rho"] * sigma[rows] * sigma[columns] / (total[rows] * total[columns])
    observations = replace(network.observations, correlations=correlations(rows, columns, rho))
    return with_sigmas(replace(network, observations=observations), total)
