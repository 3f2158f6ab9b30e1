"""The hypotheses that are worth an exact test, with CᵀMC and CᵀMy between all of them.

A large network has too many hypotheses to solve for each. With the diagonal of M in place of M, all are screened at
once, and the likeliest of each type form the pool. Any of them can then be tested given any others, by small dense
algebra and without a further solve.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Bools, Floats, Ints, Sparse
from itcnet.core.linalg.cholesky import batches
from itcnet.core.quality.causes.cause import AlternativeHypothesis, HypothesisType
from itcnet.core.quality.causes.hypotheses import WIDEST, Geometry, Hypotheses
from itcnet.core.quality.causes.table import HYPOTHESIS_TYPES, OBSERVATION
from itcnet.core.quality.causes.thresholds import FAR, NOTABLE
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.reliability import Reliability
from itcnet.core.quality.testing import variance_groups

MAX_OBSERVATIONS = 80
MAX_OF_A_TYPE = 30
ALWAYS_TESTED = 6  # a type with no more hypotheses than this is not screened
SMALL = 3000  # observations. In a larger network, what the screening finds far from significant is left out
ESTIMABLE = 1e-7  # the share of a cause's effect that the unknowns must leave, for it to be tested


class LinearModel(Protocol):
    """Misclosures y with the weights W. M is the weight that is left to them once the unknowns are estimated."""

    vtpv: float
    degrees_of_freedom: int
    redundancy: Floats
    noise: float
    """The redundancy that rounding may hide."""

    def own_weights(self) -> Floats:
        """The weight of each row on its own, against which M counts as small."""

    def groups(self) -> tuple[list[str], Ints]:
        """The names of the groups whose σ can be misjudged, and the group of each row."""

    def normal_equations(self, columns: Sparse) -> tuple[Floats, Floats]:
        """CᵀMC and CᵀMy."""

    def residuals(self) -> Floats:
        """What the unknowns leave of y."""

    def residuals_of(self, errors: Sparse) -> Floats:
        """What they leave of each column."""

    def weighted(self, residuals: Floats) -> Floats:
        """W times these."""


class AdjustmentModel:
    """An adjustment as a `LinearModel`: M = W − W A Q Aᵀ W, and the residuals are −v. In a design they are zero."""

    def __init__(self, solution: Solution, quality: Reliability) -> None:
        self.solution = solution
        self.degrees_of_freedom = solution.degrees_of_freedom
        self.vtpv = 0.0 if solution.corrections is None else solution.vtpv
        self.redundancy = quality.redundancy
        self.noise = quality.noise

    def own_weights(self) -> Floats:
        return np.asarray(self.solution.weight.diagonal())

    def groups(self) -> tuple[list[str], Ints]:
        keys, group = variance_groups(self.solution.network.observations)
        sections = [section for section, _ in keys]
        names = [
            f"the {section.lower()}" + (f" of instrument {instrument}" if sections.count(section) > 1 else "")
            for section, instrument in keys
        ]
        return names, group

    def normal_equations(self, columns: Sparse) -> tuple[Floats, Floats]:
        solution = self.solution
        weighted = solution.weight @ columns
        pushes = (solution.design.T @ weighted).tocsc()
        normal = (columns.T @ weighted).toarray()
        for batch in batches(np.flatnonzero(np.diff(columns.indptr)), pushes.shape[0]):
            normal[:, batch] -= pushes.T @ solution.inverse.times(pushes[:, batch].toarray())
        weighted_residuals = self.weighted(self.residuals())
        right = columns.T @ weighted_residuals
        if len(exact := solution.exact):
            forced = exact.whitened(columns.tocsr()[exact.rows].toarray())
            gaps = forced - (pushes.T @ exact.removed).T
            normal += gaps.T @ gaps
            right -= forced.T @ (exact.removed.T @ (solution.design.T @ weighted_residuals))
        return (normal + normal.T) / 2, right

    def residuals(self) -> Floats:
        corrections = self.solution.corrections
        return np.zeros(len(self.redundancy)) if corrections is None else -corrections

    def residuals_of(self, errors: Sparse) -> Floats:
        return np.asarray(errors.toarray() - self.solution.design @ self.solution.fitted(errors))

    def weighted(self, residuals: Floats) -> Floats:
        return np.asarray(self.solution.weight @ residuals)


def picked(
    hypothesis_type: HypothesisType[Any, Any], found: Hypotheses, numbers: Ints, peers: int
) -> Iterator[AlternativeHypothesis]:
    """The hypotheses of these `numbers`, one by one and not yet tested."""
    entries = np.flatnonzero(np.isin(found.number, numbers))
    for number in numbers.tolist():
        own = entries[found.number[entries] == number]
        hypothesis = AlternativeHypothesis(hypothesis_type, found.rows[own], found.values[own], peers)
        if found.point is not None and found.directions is not None:
            hypothesis = replace(hypothesis, point=int(found.point[number]), directions=found.directions[number])
        yield hypothesis


def screened(found: Hypotheses, weighted_residuals: Floats, test_weight: Floats) -> tuple[Floats, Ints]:
    """The test value T that each hypothesis would have if M were diagonal, and its degrees of freedom.

    `weighted_residuals` is My, and `test_weight` the diagonal of M.
    """
    count, width = len(found), found.values.shape[1]
    weighted_residuals, weight = weighted_residuals[found.rows], test_weight[found.rows]
    right: list[Floats] = [np.bincount(found.number, column * weighted_residuals, count) for column in found.values.T]
    normal: dict[tuple[int, int], Floats] = {
        (a, b): np.bincount(found.number, found.values[:, a] * found.values[:, b] * weight, count)
        for a in range(width)
        for b in range(a, width)
    }
    test, freedom = np.zeros(count), np.zeros(count, np.intp)
    floor = ESTIMABLE * sum(normal[a, a] for a in range(width))
    for a in range(width):  # Gauss's elimination, for all hypotheses at once
        pivot = np.where(normal[a, a] > floor, normal[a, a], np.inf)
        test += right[a] ** 2 / pivot
        freedom += np.isfinite(pivot)
        for b in range(a + 1, width):
            right[b] = right[b] - normal[a, b] / pivot * right[a]
            for c in range(b, width):
                normal[b, c] = normal[b, c] - normal[a, b] / pivot * normal[a, c]
    return test, freedom


def _largest(values: Floats, most: int) -> Ints:
    """The places of the largest values, in their own order. Of equal ones the first are taken."""
    least = np.partition(values, -most)[-most] if len(values) > most else -np.inf
    places = np.flatnonzero(values >= least)
    return np.sort(places[np.argsort(-values[places], kind="stable")[:most]])


def _notable(solution: Solution, weighted_residuals: Floats, test_weight: Floats) -> Bools:
    """The rows of the stations that could hold a fault. No screened test exceeds the sum of w² over its rows."""
    if len(weighted_residuals) <= SMALL:
        return np.ones(len(weighted_residuals), bool)
    station = solution.network.observations.station
    squares = np.bincount(station, weighted_residuals**2 / np.where(test_weight > 0, test_weight, np.inf))
    return np.asarray(squares[station] > NOTABLE)


def likeliest(solution: Solution, quality: Reliability, levels: Levels) -> list[AlternativeHypothesis]:
    """Of each type in the table, and of those that the model brings, the hypotheses with the largest screened T."""
    assert solution.corrections is not None
    weighted_residuals = -(solution.weight @ solution.corrections)
    variance = float(np.clip(solution.variance_factor, 1e-12, 1.0))
    notable = _notable(solution, weighted_residuals, quality.test_weight * variance)
    geometry = Geometry(solution, quality.test_weight > 0, notable)
    hypotheses: list[AlternativeHypothesis] = []
    for hypothesis_type in (*HYPOTHESIS_TYPES, *solution.model.hypothesis_types):
        batches_of_type = [found for found in hypothesis_type.hypotheses(geometry) if len(found)]
        peers = sum(map(len, batches_of_type))
        if hypothesis_type.is_local and batches_of_type:
            peers = round(peers / notable.mean())
        for found in batches_of_type:
            numbers = np.arange(len(found))
            if len(found) > ALWAYS_TESTED:
                test, freedom = screened(found, weighted_residuals, quality.test_weight)
                most = MAX_OBSERVATIONS if hypothesis_type is OBSERVATION else MAX_OF_A_TYPE
                numbers = _largest(test, most)
                if len(weighted_residuals) > SMALL:
                    score = levels.score(test[numbers] / variance, freedom[numbers], peers / hypothesis_type.share)
                    numbers = numbers[score > FAR]
            hypotheses += picked(hypothesis_type, found, numbers, peers)
    return hypotheses


@dataclass(frozen=True, eq=False)
class Tests:
    """The test of every hypothesis in a pool, once those `given` are allowed for. `values` holds T."""

    given: Sequence[int]
    values: Floats
    freedom: Ints
    amounts: Floats
    """(hypotheses, width) ∇, for the pool's columns."""
    whitening: Floats
    """(hypotheses, width, width) F, with FᵀCᵀMCF = I in the columns that are not zero."""


class Pool:
    """Hypotheses with `width` columns each. Those that one lacks are zero, and the others have a weight near 1."""

    def __init__(self, model: LinearModel, hypotheses: Sequence[AlternativeHypothesis]) -> None:
        self.model = model
        self.hypotheses = hypotheses
        self.floor = max(ESTIMABLE, model.noise)
        own_weight = model.own_weights()
        self.size = np.array([np.sqrt((own_weight[s.rows] @ s.values**2).max()) or 1.0 for s in hypotheses])
        self.width = max([WIDEST, *(s.values.shape[1] for s in hypotheses)])
        self.slots = np.arange(self.width * len(hypotheses)).reshape(-1, self.width)
        values = [(s.values / size).ravel() for s, size in zip(hypotheses, self.size)]
        rows = [np.repeat(s.rows, s.values.shape[1]) for s in hypotheses]
        columns = [np.tile(slots[: s.values.shape[1]], len(s.rows)) for s, slots in zip(hypotheses, self.slots)]
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        self.columns = sparse.csc_array(entries, shape=(len(own_weight), self.slots.size))
        self.columns.eliminate_zeros()
        self.normal, self.right = model.normal_equations(self.columns)

    def allowing_for(self, chosen: Sequence[int]) -> tuple[Floats, list[int]]:
        """F, whose columns C F span these hypotheses and are orthonormal in M; and how many columns each one adds."""
        slots = self.slots[list(chosen)].ravel()
        normal, small, counts = self.normal[np.ix_(slots, slots)], np.empty((len(slots), 0)), []
        for own in np.split(np.eye(len(slots)), len(chosen), axis=1) if chosen else ():
            own = own - small @ (small.T @ (normal @ own))
            values, vectors = np.linalg.eigh(own.T @ normal @ own)
            kept = values > self.floor
            small = np.hstack([small, own @ vectors[:, kept] / np.sqrt(values[kept])])
            counts.append(int(kept.sum()))
        basis = np.zeros((self.slots.size, small.shape[1]))
        basis[slots] = small
        return basis, counts

    def tests(self, given: Sequence[int] = ()) -> Tests:
        """Of each hypothesis, in the model that has the `given` ones among its unknowns.

        There M has become M − M C F Fᵀ Cᵀ M, with F from `allowing_for`. What is left of a hypothesis's CᵀMC may be
        singular, so it is inverted by its eigenvalues, and its rank is the test's degrees of freedom.
        """
        basis, slots = self.allowing_for(given)[0], self.slots[list(given)].ravel()
        tied = self.normal[slots].T @ basis[slots]
        right = (self.right - tied @ (basis.T @ self.right))[self.slots]
        tied = tied[self.slots]
        blocks = self.normal[self.slots[:, :, None], self.slots[:, None, :]] - tied @ tied.transpose(0, 2, 1)
        values, vectors = np.linalg.eigh(blocks)
        estimable = values > self.floor
        whitening = vectors / np.sqrt(np.where(estimable, values, np.inf))[:, None, :]
        white = np.einsum("kij,ki->kj", whitening, right)
        amounts = np.einsum("kij,kj->ki", whitening, white)
        return Tests(tuple(given), (white**2).sum(axis=1), estimable.sum(axis=1), amounts, whitening)

    def joint_test(self, chosen: Sequence[int]) -> tuple[float, int]:
        """T of these hypotheses together, and its degrees of freedom."""
        basis, counts = self.allowing_for(chosen)
        return float(((basis.T @ self.right) ** 2).sum()), sum(counts)

    def tested(self, k: int, tests: Tests, score: float) -> AlternativeHypothesis:
        """Hypothesis k, with its estimate and test value filled in."""
        width = self.hypotheses[k].values.shape[1]
        directions = tests.whitening[k, :width, self.width - tests.freedom[k] :]
        return replace(
            self.hypotheses[k],
            amounts=tests.amounts[k, :width] / self.size[k],
            estimable=directions / np.linalg.norm(directions, axis=0),
            error_sigma=np.linalg.norm(self.hypotheses[k].values @ directions, axis=1) / self.size[k],
            visible=self._visible(k, tests.given) if self.hypotheses[k].type.is_pattern else 0.0,
            test=float(tests.values[k]),
            score=score,
        )

    def _visible(self, k: int, given: Sequence[int]) -> float:
        """The largest change in a residual of its own rows, when this hypothesis is allowed for after the given."""
        basis, counts = self.allowing_for([*given, k])
        own = basis[:, sum(counts[:-1]) :]
        return float(np.abs(self.residuals(own @ (own.T @ self.right)[:, None])[self.hypotheses[k].rows]).max())

    def residuals(self, basis: Floats) -> Floats:
        """What the adjustment leaves of the errors C F."""
        return self.model.residuals_of(self.columns @ sparse.csc_array(basis))
