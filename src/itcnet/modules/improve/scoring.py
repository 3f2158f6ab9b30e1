"""A design's covariance, and what each sight would do to it by a low-rank update.

The rows of A are whitened, so that W = I and Q = (AᵀA)⁻¹. With B the few rows of one sight, adding it (upper signs)
or removing it (lower signs) gives, by the Woodbury identity,

    Q' = Q ∓ Q Bᵀ (I ± B Q Bᵀ)⁻¹ B Q.

So a trial inverts nothing larger than a sight. Each target becomes a ratio of variances that must not exceed 1: the
eigenvalues of |G − λH| = 0, and the squares of a boundary value, a √λ̄ or a semi-major axis over its ceiling.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from itcnet.core.arrays import Bools, Floats, Ints, Sparse, any_of
from itcnet.core.linalg.blocks import BorderedInverse, blockwise, diagonal, row_sums, selection
from itcnet.core.linalg.covariance import gain
from itcnet.modules.eig.compute import Spectrum, whitening
from itcnet.modules.improve.candidates import sight_keys
from itcnet.modules.improve.targets import Costs, Targets, stations
from itcnet.modules.net.result import Analysis

STIFF = 100.0  # the search takes an exact observation to have a σ this much below its stand-in
PRIOR = 1e-10  # keeps an unknown finite until a sight observes it; only the search uses it, never the final figures
AIM = 0.9999  # the search's limit on every ratio, so that its own rounding cannot carry one over 1
NEAR = 0.85  # a ratio above this already counts when candidates are screened


class Problem:
    """The design with all its candidates, linearised once. A sight is the rows that come or go together."""

    def __init__(
        self,
        whole: Analysis,
        spectrum: Spectrum,
        *,
        first_new: int,
        count: int,
        targets: Targets,
        costs: Costs,
        thin: bool,
    ) -> None:
        solution = whole.solution
        observations = whole.network.observations
        self.targets = targets
        self.lambda0 = whole.levels.lambda0
        self.costs = costs
        root = blockwise(lambda stack: np.linalg.cholesky(stack).transpose(0, 2, 1), solution.weight)
        self.is_exact = observations.is_exact
        root = diagonal(np.where(self.is_exact, STIFF, 1.0)) @ root
        self.design = (root @ solution.design[:, solution.solved]).tocsr()
        self.size = len(solution.solved)
        self.prior = PRIOR * solution.inverse.normal.diagonal()
        self.nuisance = np.flatnonzero(solution.solved >= solution.model.unknowns.coordinates)
        self.shared = solution.model.unknowns.shared[solution.solved[self.nuisance]]
        self.ceiling = targets.boundary_ceilings(observations) / np.where(self.is_exact, 1.0, solution.sigma)
        self.g = spectrum.g
        self.coordinates = _coordinate_map(whole, spectrum)
        self.whitened = whitening(spectrum.h).T @ self.coordinates
        new = (np.arange(len(observations)) >= first_new) & (np.arange(len(observations)) < first_new + count)
        movable = new.copy()
        if thin:
            movable |= (
                (observations.target >= 0)
                & (observations.back < 0)
                & (np.diff(solution.weight.indptr) == 1)
                & ~self.is_exact
            )
        self.station = stations(observations)
        self.row_cost = costs.of_rows(observations)
        self.was_there = ~new
        self.rows = _rows_by_sight(
            np.flatnonzero(movable), 2 * sight_keys(observations.station, observations.target) + new
        )
        self.ends = np.column_stack([observations.station, observations.target])[self.rows[:, 0]]
        self.is_new = new[self.rows[:, 0]]
        self.locked = ~movable
        self.sight_cost = np.append(self.row_cost, 0)[self.rows].sum(axis=1)

    def observed(self, chosen: Bools) -> Bools:
        rows = np.append(self.locked, False)
        rows[self.rows[chosen]] = True
        return rows[:-1]

    def _occupied(self, chosen: Bools) -> Ints:
        return np.unique(np.r_[-1, self.station[self.observed(chosen) | self.was_there]])

    def cost(self, chosen: Bools) -> float:
        """Against the design as given: what thinning saves counts as negative."""
        set_ups = len(self._occupied(chosen)) - len(self._occupied(~self.is_new))
        return float(self.sight_cost @ (chosen.astype(float) - ~self.is_new) + self.costs.set_up * set_ups)

    def prices(self, chosen: Bools) -> Floats:
        """What each sight would add to the cost."""
        needs = np.append(self.station, -1)[self.rows]
        fresh = [~np.isin(end, self._occupied(chosen)) & any_of(needs == end[:, None]) for end in self.ends.T]
        return np.asarray(self.sight_cost + self.costs.set_up * np.sum(fresh, axis=0))

    def stacked(self, sights: Ints) -> Sparse:
        """The sights' rows of A, each sight padded to the same number."""
        return selection(self.rows[sights].ravel(), self.design.shape[0]) @ self.design


def _coordinate_map(whole: Analysis, spectrum: Spectrum) -> Floats:
    """From the solved unknowns to the coordinates in the datum of the comparison."""
    g = spectrum.g
    placed = whole.solution.inverse.basis[: g.covariance.size].toarray()
    if g.datum.inner.any():
        constraints = g.datum.constraints(g.points.xyz, g.used)[int(g.datum.fixed.sum()) :]
        moves = g.defect_basis(g.datum.remaining(g.points.xyz, g.used))
        placed -= gain(placed, constraints, moves) @ (constraints @ placed)
    return np.asarray(placed)


def _rows_by_sight(rows: Ints, keys: Ints) -> Ints:
    """(sights, k) rows, padded with -1, in order of first appearance."""
    groups: dict[int, list[int]] = {}
    for row, key in zip(rows.tolist(), keys[rows].tolist()):
        groups.setdefault(key, []).append(row)
    width = max(map(len, groups.values()), default=1)
    return np.array([group + [-1] * (width - len(group)) for group in groups.values()], np.intp).reshape(-1, width)


@dataclass(frozen=True)
class Score:
    """From the ratios of each quantity to its target, as variances."""

    lambda_max: float
    worst: float
    """The largest ratio."""
    excess: float
    """The sum of the logarithms of the ratios that miss. Unlike `worst`, it falls with any of them."""

    @property
    def met(self) -> bool:
        return self.worst <= AIM


class Selection:
    """One choice of sights, with its cost, the covariance Q of the unknowns, and its score."""

    def __init__(self, problem: Problem, chosen: Bools) -> None:
        self.problem = problem
        self.chosen = chosen
        self.cost = problem.cost(chosen)
        design = problem.design[problem.observed(chosen)]
        factor = linalg.cholesky(
            (design.T @ design + diagonal(problem.prior)).toarray(), lower=True, check_finite=False
        )
        root = linalg.lapack.dtrtri(factor, lower=1)[0]
        self.covariance = root.T @ root
        half = problem.whitened @ root.T
        self.values, vectors = np.linalg.eigh(half @ half.T)
        self.directions = vectors.T @ problem.whitened
        self.score = self._score(self.values, chosen, np.zeros((problem.size, 0)), 1.0)

    @cached_property
    def _leverage(self) -> Floats:
        return row_sums(self.problem.design, self.problem.design @ self.covariance)

    @cached_property
    def _blocks(self) -> Floats:
        spread = self._by_point(self.problem.coordinates)
        return np.asarray((spread @ self.covariance) @ spread.transpose(0, 2, 1))

    def _by_point(self, values: Floats) -> Floats:
        spread = np.zeros((*self.problem.g.used.shape, values.shape[1]))
        spread[self.problem.g.used] = values
        return spread

    def _reliability(self, chosen: Bools, leverage: Floats) -> tuple[Floats, Floats]:
        """For each observed row: its worst ratio to a target, and the leverage that would meet them.

        A whitened row a has the leverage h = aQaᵀ and the redundancy number r = 1 − h. Its boundary value is
        σ√(λ₀/r), and λ̄ = λ₀(h − h₀)/r, where h₀ is its leverage on the nuisance parameters alone, such as orientations.
        """
        problem = self.problem
        rows = self.problem.observed(chosen)
        redundancy = np.maximum(1 - leverage[rows], 1e-6)
        ceiling = problem.ceiling[rows]
        ratio = problem.lambda0 / redundancy / ceiling**2
        allowed = 1 - problem.lambda0 / ceiling**2
        if limit := problem.targets.sqrt_lambda_bar:
            nuisance = problem.design[rows][:, problem.nuisance]
            share = limit**2 / problem.lambda0
            own: Floats | float = 0.0
            if nuisance.shape[1]:
                own = BorderedInverse((nuisance.T @ nuisance).tocsr(), problem.shared).quadratic(nuisance)
            ratio = np.maximum(ratio, np.maximum(leverage[rows] - own - 1e-7, 0) / redundancy / share)
            allowed = np.minimum(allowed, (own + share) / (1 + share))
        exact = problem.is_exact[rows]
        return np.where(exact, 0.0, ratio), np.where(exact, 1.0, allowed)

    def sight_ratios(self) -> Floats:
        """For each sight, the worst ratio of its own observations to a target of reliability."""
        ratio = np.zeros(self.problem.design.shape[0] + 1)
        ratio[:-1][self.problem.observed(self.chosen)] = self._reliability(self.chosen, self._leverage)[0]
        return np.asarray(ratio[self.problem.rows].max(axis=1))

    def _score(self, values: Floats, chosen: Bools, update: Floats, sign: float) -> Score:
        """With Q + sign · update · updateᵀ as the covariance."""
        targets = self.problem.targets
        ratios = [values]
        if targets.for_reliability:
            leverage = self._leverage + sign * ((self.problem.design @ update) ** 2).sum(axis=1)
            ratios.append(self._reliability(chosen, leverage)[0])
        if targets.ellipse:
            moved = self._by_point(self.problem.coordinates @ update)
            ratios.append(
                np.linalg.eigvalsh(self._blocks + sign * moved @ moved.transpose(0, 2, 1))[:, -1] / targets.ellipse**2
            )
        every = np.concatenate(ratios)
        return Score(float(values[-1]), float(every.max()), float(np.log(np.maximum(every / AIM, 1)).sum()))

    def _updates(self, sights: Ints, cross_covariance: Floats, sign: float) -> Floats:
        """(sights, k, f): the factor of each sight's update, for f functions with this covariance with the unknowns."""
        rows = self.problem.stacked(sights)
        width = self.problem.rows.shape[1]
        spread = rows @ self.covariance
        inner = np.array([[row_sums(rows[i::width], spread[j::width]) for j in range(width)] for i in range(width)])
        values, vectors = np.linalg.eigh(np.eye(width) - sign * inner.transpose(2, 0, 1))
        whiten = vectors.transpose(0, 2, 1) / np.sqrt(np.maximum(values, 1e-14))[:, :, None]
        return np.asarray(whiten @ (rows @ cross_covariance).reshape(len(sights), width, -1))

    def trials(self, sights: Ints) -> Iterator[tuple[int, Score]]:
        """The exact score after each sight alone is added, or removed. They are all chosen, or all not."""
        if not len(sights):
            return
        sign = 1.0 if self.chosen[sights].any() else -1.0
        for sight, update in zip(sights.tolist(), self._updates(sights, self.covariance, sign)):
            turned = self.directions @ update.T
            values = np.linalg.eigvalsh(np.diag(self.values) + sign * turned @ turned.T)
            yield sight, self._score(values, toggled(self.chosen, sight), update.T, sign)

    def _critical_functions(self) -> tuple[Floats, Floats, Floats]:
        """The functions of the unknowns that are near or over a target: as rows, their ratio, and their ceiling."""
        problem = self.problem
        targets = self.problem.targets
        near = self.values >= min(NEAR, self.values[-1])
        parts = [(self.directions[near], self.values[near], np.ones(near.sum()))]
        if targets.for_reliability:
            ratio, allowed = self._reliability(self.chosen, self._leverage)
            rows = np.flatnonzero(problem.observed(self.chosen))[ratio > NEAR]
            parts.append((problem.design[rows].toarray(), ratio[ratio > NEAR], np.maximum(allowed[ratio > NEAR], 1e-3)))
        if targets.ellipse:
            values, vectors = np.linalg.eigh(self._blocks / targets.ellipse**2)
            near = values[:, -1] > NEAR
            along = np.einsum("pa,pau->pu", vectors[near, :, -1], self._by_point(problem.coordinates)[near])
            parts.append((along, values[near, -1], np.full(near.sum(), targets.ellipse**2)))
        functions, ratio, ceiling = (np.concatenate(column) for column in zip(*parts))
        return functions, ratio, ceiling

    def estimated_gain(self, sights: Ints) -> Floats:
        """What adding each sight gains, or removing it loses, without an eigenvalue problem for each.

        It is the change in the variance of each critical function, as a share of what that function still needs,
        summed with more weight for those that miss by more. An addition gets no credit beyond the need.
        """
        functions, ratio, ceiling = self._critical_functions()
        cross_covariance = self.covariance @ functions.T
        variance = np.einsum("fu,uf->f", functions, cross_covariance)
        need = np.maximum(variance - ceiling, 0) + (1 - NEAR) * np.minimum(
            ceiling, np.where(ceiling < 1, 1 - ceiling, 1)
        )
        sign = 1.0 if self.chosen[sights].any() else -1.0
        change = (self._updates(sights, cross_covariance, sign) ** 2).sum(axis=1) / need
        return np.asarray((change if sign > 0 else np.tanh(change)) @ np.log(np.maximum(ratio / NEAR, 1.01)))


def toggled(chosen: Bools, sight: int) -> Bools:
    other = chosen.copy()
    other[sight] = not other[sight]
    return other
