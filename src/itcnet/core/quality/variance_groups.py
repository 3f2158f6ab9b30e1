"""The observations that share a precision, and how their variance follows from its one or two coefficients."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csgraph

from itcnet.core.adjustment.solution import Solution
from itcnet.core.adjustment.stochastic_model import correlation_matrix, formula_lengths
from itcnet.core.arrays import Floats, Ints
from itcnet.core.model.kinds import KINDS
from itcnet.core.model.network import Network
from itcnet.core.model.weights import PlainSum, modelled_sigma
from itcnet.core.quality.testing import variance_groups

SEPARABLE = 0.25  # the σ of the second term's share in the variance, up to which the two terms are told apart
WIDEST_STEP = 10.0  # in the logarithm of σ


@dataclass(frozen=True, eq=False)
class VarianceGroup:
    """The variance of each row is (first · base)^p + (second · growth)^p to the power 2/p, plus its centring.

    p is 1 for a plain sum and otherwise 2. For own σ, `base` holds them, and `first` is the factor on them.
    """

    section: str
    instrument: int
    is_own: bool
    is_plain_sum: bool
    rows: Ints
    base: Floats
    growth: Floats | None
    """The power of each length that the formula has. None where there is no such term, or no length."""
    centring: Floats
    coefficients: tuple[float, float]

    @property
    def _power(self) -> int:
        return 1 if self.is_plain_sum else 2

    def _terms(self) -> Floats:
        growth = np.zeros(len(self.rows)) if self.growth is None else self.growth
        return np.column_stack([self.base, growth]) ** self._power

    def _amounts(self) -> Floats:
        return np.asarray(np.array(self.coefficients) ** self._power)

    def own_variance(self) -> Floats:
        return np.asarray((self._terms() @ self._amounts()) ** (2 / self._power))

    def variance(self) -> Floats:
        return self.own_variance() + self.centring

    def own_share(self) -> Floats:
        """Of each row's variance: what is not centring."""
        return self.own_variance() / self.variance()

    def jacobian(self) -> Floats:
        """(rows, 2): the derivatives of ln(variance) by each coefficient to the power p."""
        terms = self._terms()
        return np.asarray(2 / self._power * terms * (self.own_share() / (terms @ self._amounts()))[:, None])

    def deviations(self, of_amounts: Floats) -> Floats:
        """From the σ of each coefficient to the power p, how far one σ raises the coefficient. That holds at 0 too."""
        return np.asarray((self._amounts() + of_amounts) ** (1 / self._power) - self.coefficients)

    def times(self, factor: float) -> "VarianceGroup":
        return replace(self, coefficients=(self.coefficients[0] * factor, self.coefficients[1] * factor))

    def _typical_growth(self) -> float:
        return 1.0 if self.growth is None else float(np.exp(np.log(self.growth).mean()))

    def is_separable(self, redundancy: Floats) -> bool:
        """Whether the lengths differ enough, in enough checked rows. The measured values have no say in that."""
        weight = redundancy * self.own_share() ** 2
        if self.growth is None or not weight.sum() > 0:
            return False
        contrast = 2 * np.tanh(np.log(self.growth / self._typical_growth()))
        contrast -= np.average(contrast, weights=weight)
        return bool(weight @ contrast**2 / 2 > SEPARABLE**-2)

    def fitted(self, squares: Floats, redundancy: Floats, apart: bool) -> "VarianceGroup":
        """The coefficients that make these parts of vᵀWv likeliest, were the corrections and redundancies to stay.

        They minimise Σ (rᵢ ln σᵢ² + vᵢ²/σᵢ²). Unless the two are estimated `apart`, they keep their ratio.
        """
        from scipy.optimize import minimize

        errors = squares * self.variance()
        scales = np.array([1.0, self._typical_growth()]) ** self._power
        size = float(self._amounts() @ scales)
        share = float(self._amounts()[1] * scales[1] / size)

        def trial(step: float, second: float) -> VarianceGroup:
            amounts = size * np.exp(self._power * step) * np.array([1 - second, second]) / scales
            first, other = (amounts ** (1 / self._power)).tolist()
            return replace(self, coefficients=(first, other))

        def cost(place: Floats) -> tuple[float, Floats]:
            group = trial(*place)
            variance = group.variance()
            gradient = (redundancy - errors / variance) @ group.jacobian()
            by_share = size * np.exp(self._power * place[0]) * np.array([-1.0, 1.0]) / scales
            value = redundancy @ np.log(variance) + (errors / variance).sum()
            return float(value), np.array([self._power * gradient @ group._amounts(), gradient @ by_share])

        factor = max(squares.sum() / redundancy.sum(), np.exp(-WIDEST_STEP))
        step = np.log(factor) / 2
        bounds = [(step - WIDEST_STEP, step + WIDEST_STEP), (0.0, 1.0) if apart else (share, share)]
        found = minimize(cost, [step, share], jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-13)
        return trial(*found.x)


def groups_of(solution: Solution) -> Iterator[VarianceGroup]:
    """Each kind and instrument, with own σ apart. Exact observations are in no group."""
    network = solution.network
    observations = network.observations
    keys, key = variance_groups(observations)
    is_own = np.isfinite(observations.sigma)
    if len(observations.correlations):  # a covariance group takes one factor, that of its first row
        _, block = csgraph.connected_components(correlation_matrix(network), directed=False)
        _, first, size = np.unique(block, return_index=True, return_counts=True)
        key = key[first[block]]
        is_own |= size[block] > 1
    for number, (section, instrument) in enumerate(keys):
        members = (key == number) & ~observations.is_exact
        if (members & ~is_own).any():
            yield _modelled(solution, np.flatnonzero(members & ~is_own), section, instrument)
        if (members & is_own).any():
            yield _own(solution, np.flatnonzero(members & is_own), section, instrument)


def _own(solution: Solution, rows: Ints, section: str, instrument: int) -> VarianceGroup:
    """A group of observations that state their own σ, on which one factor is estimated."""
    given = solution.network.observations.sigma[rows]
    group = VarianceGroup(
        section=section,
        instrument=instrument,
        is_own=True,
        is_plain_sum=True,
        rows=rows,
        base=np.where(np.isnan(given), solution.sigma[rows], given),
        growth=None,
        centring=np.zeros(len(rows)),
        coefficients=(1.0, 0.0),
    )
    return _with_centring(group, solution)


def _modelled(solution: Solution, rows: Ints, section: str, instrument: int) -> VarianceGroup:
    """A group whose σ follow a formula of the weight file."""
    network = solution.network
    kind = KINDS[network.observations.kind[rows[0]]]
    given = network.weights.coefficients(kind, instrument)
    assert given is not None
    growth = None
    if kind.precision != "constant":
        with np.errstate(all="ignore"):
            metres = formula_lengths(network, kind, rows, solution.values("point"), measured=True)
            growth = modelled_sigma(kind, (0.0, 1.0), metres)
    coefficients = given[0], given[1]
    if growth is None:
        coefficients = float(modelled_sigma(kind, given, np.ones(1))[0]), 0.0
    elif not given[1] and not (np.isfinite(growth) & (growth > 0)).all():
        growth = None
    group = VarianceGroup(
        section=section,
        instrument=instrument,
        is_own=False,
        is_plain_sum=isinstance(given, PlainSum),
        rows=rows,
        base=np.ones(len(rows)),
        growth=None if growth is None else np.maximum(growth, np.finfo(float).eps),
        centring=np.zeros(len(rows)),
        coefficients=coefficients,
    )
    return _with_centring(group, solution)


def _with_centring(group: VarianceGroup, solution: Solution) -> VarianceGroup:
    if not solution.network.weights.has_centring:
        return group
    return replace(group, centring=np.maximum(solution.sigma[group.rows] ** 2 - group.own_variance(), 0.0))


def with_sigmas(network: Network, sigma: Floats) -> Network:
    """The network with these σ, which are totals with the centring in them. The correlations stay."""
    observations = replace(network.observations, sigma=sigma)
    return replace(network, observations=observations, weights=replace(network.weights, own_sigmas_are_total=True))
