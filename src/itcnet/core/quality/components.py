"""Variance components by restricted maximum likelihood (REML): the weights that the corrections suggest.

Each round fits every group's coefficients to its parts of vᵀWv and of the redundancy, and adjusts again. For one factor
that is σ² ← σ² Σ vᵢ(Wv)ᵢ / Σ rᵢ (Förstner, Ein Verfahren zur Schätzung von Varianz- und Kovarianzkomponenten). It needs
only the redundancy numbers rᵢ, so it is as sparse as the adjustment.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from itcnet.core.adjustment.engine import Engine
from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats
from itcnet.core.errors import InputError, listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.weights import Coefficients, PlainSum
from itcnet.core.quality.causes.cause import Cause
from itcnet.core.quality.causes.weights import MIN_FACTOR
from itcnet.core.quality.reliability import reliability
from itcnet.core.quality.testing import NO_SHARE
from itcnet.core.quality.variance_groups import VarianceGroup, groups_of, with_sigmas

MAX_ROUNDS = 200
ROUNDS_UNASKED = 20
SETTLED = 1e-4  # the largest relative change of a variance in the last round
ROUGHLY = 0.05  # the same, before it is decided which groups get both their terms
MIN_REDUNDANCY = 1.0  # no σ is lowered so far that less is left to tell it from zero
MAX_CLOSING = 2.0  # the factor on all variances that may make up for such σ
NEARLY_ONE = 0.01  # of a variance factor
INSEPARABLE = 1e-10  # added to the unit diagonal of the information, so that what nothing tells gets a huge σ
ROUGH = 0.3  # the relative σ from which an estimate is called rough


@dataclass(frozen=True)
class Component:
    """The precision of one kind and instrument: the coefficients of its formula, in metres or radians."""

    section: str
    instrument: int
    is_own: bool
    """Whether these observations have their own σ. The first coefficient is then the factor on those."""
    count: int
    redundancy: float
    given: tuple[float, float]
    estimate: Coefficients
    sigma: tuple[float, float]
    """The standard deviations of the estimate; NaN where there is none."""
    status: str
    """`apart` for both terms, `together` for one factor on both, `factor` where there is one term, `bound` where the
    corrections would have σ lower still, and `kept` where they say nothing."""

    @property
    def name(self) -> str:
        return f"the {self.section.lower()}" + (f" of instrument {self.instrument}" if self.instrument != 1 else "")

    @property
    def is_rough(self) -> bool:
        relative = [sigma / value for sigma, value in zip(self.sigma, self.estimate) if value]
        return self.status in ("factor", "together") and min(relative) > ROUGH


@dataclass(frozen=True)
class Components:
    """The estimates for all groups, and how the iteration ended."""

    parts: tuple[Component, ...]
    variance_factor: float
    """Of the adjustment with all the estimates."""
    rounds: int
    converged: bool

    def findings(self, causes_left: Sequence[Cause]) -> Iterator[Finding]:
        """For one who has asked for the weights, and means to use them."""
        return _findings(self, causes_left)


@dataclass(frozen=True, eq=False)
class _Round:
    """One linear adjustment with the variances of these groups."""

    groups: Sequence[VarianceGroup]
    solution: Solution
    redundancy: Floats

    @property
    def corrections(self) -> Floats:
        assert self.solution.corrections is not None
        return self.solution.corrections

    @property
    def squares(self) -> Floats:
        """Each row's part of vᵀWv."""
        return np.asarray(self.corrections * (self.solution.weight @ self.corrections))

    def own_redundancy(self, group: VarianceGroup) -> float:
        return float(self.redundancy[group.rows] @ group.own_share())


class _Estimation:
    """The iteration, which knows the groups by their numbers.

    The corrections say something about those in `estimable`. Of these, the ones in `apart` have both their terms
    estimated, and those in `bound` are held at the lowest σ that leaves them some redundancy.
    """

    def __init__(self, engine: Engine, solution: Solution, most_rounds: int) -> None:
        self.engine = engine
        self.most_rounds = most_rounds
        self.start = solution
        self.rounds = 0
        self.given = list(groups_of(solution))
        self.now = self._adjusted(self.given)
        self.estimable = [k for k, group in enumerate(self.given) if self._says_something(group)]
        self.apart = set[int]()
        self.bound = set[int]()

    def _says_something(self, group: VarianceGroup) -> bool:
        redundancy = self.now.redundancy[group.rows].sum()
        return bool(redundancy > NO_SHARE and self.now.squares[group.rows].sum() > MIN_FACTOR * redundancy)

    def _adjusted(self, groups: Sequence[VarianceGroup]) -> _Round:
        self.rounds += 1
        logging.getLogger("itcnet").info("estimating the weights: round %d", self.rounds)
        sigma = self.start.sigma.copy()
        for group in groups:
            sigma[group.rows] = np.sqrt(group.variance())
        solution = self.engine.linear_step(with_sigmas(self.start.network, sigma), self.start)
        return _Round(groups, solution, reliability(solution, 1.0).redundancy)

    def _fitted(self, k: int, squares: Floats) -> VarianceGroup:
        group = self.now.groups[k]
        redundancy = self.now.redundancy[group.rows]
        own = self.now.own_redundancy(group)
        self.bound.add(k)
        if own < NO_SHARE:
            return group
        fitted = group.fitted(squares[group.rows], redundancy, apart=k in self.apart)
        left = float(redundancy @ (fitted.own_variance() / group.variance()))
        if left < min(own, MIN_REDUNDANCY):
            return group.times(np.sqrt(min(MIN_REDUNDANCY / own, 1.0)))
        self.bound.remove(k)
        return fitted

    def _drop_the_perfect(self, groups: Sequence[VarianceGroup]) -> list[VarianceGroup]:
        """A group that can fit without any error would have its σ fall for ever. It gets back those given."""
        for k in list(self.estimable):
            if groups[k].own_variance().sum() < MIN_FACTOR * self.given[k].own_variance().sum():
                self.estimable.remove(k)
                self.bound.discard(k)
        return [group if k in self.estimable else self.given[k] for k, group in enumerate(groups)]

    def iterate(self, settled: float) -> bool:
        """Rounds, until no variance changes by more than the share `settled`; False if they run out."""
        while self.rounds < self.most_rounds:
            before, squares = self.now.groups, self.now.squares
            after = [self._fitted(k, squares) if k in self.estimable else group for k, group in enumerate(before)]
            after = self._drop_the_perfect(after)
            self.now = self._adjusted(after)
            if all(np.allclose(new.variance(), old.variance(), settled, 0) for new, old in zip(after, before)):
                return True
        return False

    def separate(self) -> None:
        groups = self.now.groups
        self.apart = {k for k in self.estimable if groups[k].is_separable(self.now.redundancy[groups[k].rows])}

    def close(self) -> None:
        """A σ at its bound leaves the variance factor a little below 1. One factor on all makes up for that."""
        total = 1.0
        while self.bound and total > 1 / MAX_CLOSING and self.rounds < self.most_rounds:
            groups = self.now.groups
            rows = np.concatenate([groups[k].rows for k in self.estimable])
            lack = (self.now.redundancy - self.now.squares)[rows].sum()
            own = sum(self.now.own_redundancy(groups[k]) for k in self.estimable)
            if lack < SETTLED * own:
                return
            factor = max(1 - lack / own, 1 / MAX_CLOSING)
            total *= factor
            self.now = self._adjusted(
                [g.times(np.sqrt(factor)) if k in self.estimable else g for k, g in enumerate(groups)]
            )

    def deviations(self) -> dict[int, Floats]:
        """The σ of each group's two coefficients, from the inverse of the average information UᵀMU/2.

        A column of U is v times the derivatives of ln σ² by one parameter (Gilmour, Thompson and Cullis, Average
        information REML).
        """
        solution = self.now.solution
        owners, columns = [], []
        for k in set(self.estimable) - self.bound:
            group = self.now.groups[k]
            for derivative in group.jacobian().T if k in self.apart else [2 * group.own_share()]:
                values = derivative * self.now.corrections[group.rows]
                place = group.rows, np.zeros(len(values), np.intp)
                columns.append(sparse.csr_array((values, place), shape=(len(solution.sigma), 1)))
                owners.append(k)
        if not columns:
            return {}
        errors = sparse.hstack(columns, format="csr")
        left = errors.toarray() - solution.design @ solution.fitted(errors)
        information = left.T @ (solution.weight @ left) / 2
        size = np.sqrt(information.diagonal())
        inverse = np.linalg.inv(information / np.outer(size, size) + INSEPARABLE * np.eye(len(size)))
        sigma = np.sqrt(inverse.diagonal()) / size
        found = {}
        for k in set(owners):
            group, own = self.now.groups[k], sigma[np.equal(owners, k)]
            found[k] = group.deviations(own) if k in self.apart else own * group.coefficients
        return found

    def status(self, k: int) -> str:
        if k not in self.estimable:
            return "kept"
        if k in self.bound:
            return "bound"
        if k in self.apart:
            return "apart"
        return "factor" if self.given[k].growth is None else "together"

    def parts(self) -> Iterator[Component]:
        deviations = self.deviations()
        for k, (given, group) in enumerate(zip(self.given, self.now.groups)):
            first, second = deviations[k].tolist() if k in deviations else (np.nan, np.nan)
            if k not in self.apart and not group.coefficients[1]:
                second = np.nan
            if k not in self.apart and not group.coefficients[0]:
                first = np.nan
            is_sum = group.is_plain_sum and not group.is_own
            yield Component(
                section=group.section,
                instrument=group.instrument,
                is_own=group.is_own,
                count=len(group.rows),
                redundancy=float(self.now.redundancy[group.rows].sum()),
                given=given.coefficients,
                estimate=PlainSum(*group.coefficients) if is_sum else group.coefficients,
                sigma=(first, second),
                status=self.status(k),
            )


def estimated(engine: Engine, solution: Solution, most_rounds: int) -> Components:
    """The variance components of an adjustment: first one factor for each group, then two terms where it can.

    `engine` has the unknowns that `solution` has. Centring stays as it is given.
    """
    if not solution.variance_factor > MIN_FACTOR:
        raise InputError(
            "No weights can be estimated, as the observations leave no corrections. That takes measured values, and "
            "more of them than the points need.",
            findings=solution.network.findings,
        )
    estimation = _Estimation(engine, solution, most_rounds)
    estimation.iterate(ROUGHLY)
    estimation.separate()
    converged = estimation.iterate(SETTLED)
    estimation.close()
    return Components(
        parts=tuple(estimation.parts()),
        variance_factor=estimation.now.solution.variance_factor,
        rounds=estimation.rounds,
        converged=converged,
    )


def _findings(components: Components, causes_left: Sequence[Cause]) -> Iterator[Finding]:
    parts = components.parts
    if others := [cause.wording.subject for cause in causes_left if cause.cause != "weights"]:
        yield warning(
            "weights_hide_faults",
            f"The suggested weights take in the misfit of {listed(others, 5)}, and would hide it.",
            "Mend that first, or estimate the weights after snooping (--snoop).",
        )
    if not components.converged:
        yield warning(
            "weights_unsettled",
            f"The suggested weights had not settled after {components.rounds} rounds.",
            "The network can hardly tell its kinds of observation apart. Keep the weights that you have.",
        )
    if own := [f"of {part.name} by {part.estimate[0]:.3g}" for part in parts if part.is_own and part.status != "kept"]:
        yield note(
            "own_sigmas_stay",
            "A weight file cannot change a σ or a covariance matrix that stands with its observation or point, as all "
            "in a .gkf do. The variance factor becomes 1 only once you change those too.",
            f"Where they stand, multiply the σ {listed(own, len(own))}; a covariance by the square.",
        )
    if weak := [part.name for part in parts if part.status in ("kept", "bound") or part.is_rough]:
        yield note(
            "weights_rough",
            f"The corrections say little or nothing about the σ of {listed(weak, len(weak))}.",
            "Prefer what you know of the instrument.",
        )
    if abs(components.variance_factor - 1) > NEARLY_ONE:
        yield note(
            "weights_incomplete",
            f"With the suggested weights the variance factor is {components.variance_factor:.2f}, as the centring and "
            "the σ that could not be estimated stay.",
            "Check whether these are too large.",
        )
