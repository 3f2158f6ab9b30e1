"""The cause that is no shift of any observation: σ that are misjudged, for all observations or for a group.

A group with the redundancy r and the variance factor f = Σ vᵢ(Wv)ᵢ / r has the likelihood ratio r (f − 1 − ln f),
which is about χ² on one degree of freedom if its σ are right. Observations that fit to their last digit, as computed
values do, say nothing about the σ.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats, Ints
from itcnet.core.model.units import SIZES
from itcnet.core.quality.causes.cause import Cause
from itcnet.core.quality.causes.pool import LinearModel
from itcnet.core.quality.causes.thresholds import CAUTIOUS, FAR_TOO_SMALL, MIN_REDUNDANCY, NOTICEABLE
from itcnet.core.quality.causes.wording import misjudged_sigmas
from itcnet.core.quality.levels import Levels, log_p_value
from itcnet.core.quality.reliability import Reliability
from itcnet.core.quality.testing import w_values

SHARE = 0.1  # of the false alarms, for all σ and again for single groups
MIN_FACTOR = 1e-6  # below this variance factor the corrections are rounding, in which there is nothing to find
SMALL_GROUP, SMALL_NETWORK = 150, 3000  # rows, up to which a group's likelihood is computed exactly
TRIED_FACTORS = np.exp(np.linspace(np.log(MIN_FACTOR), 30.0, 2000))
COARSEST_ANGLE_DIGITS = (SIZES["gon"] / 100, SIZES["deg"] / 100, SIZES["arcsec"] * 10)
COARSEST_LENGTH_DIGITS = (SIZES["m"] / 100, SIZES["ft"] / 100, SIZES["usft"] / 100)
FURTHER_DECIMALS = 6
WHOLE = 1e-4  # of a digit
ROUNDING_VARIANCE = 1 / 3  # in squared digits: four times what rounding gives on average
LARGEST_ERROR = 2.0  # in digits


@dataclass(frozen=True)
class Misjudged:
    """σ that are significantly too small or too large, with the likelihood ratio as their `test`."""

    factors: dict[str, float]
    """The variance factor of each misjudged group, by its name; the empty name is for all observations."""
    test: float
    score: float

    @property
    def largest(self) -> float:
        return max(self.factors.values())

    def cause(self) -> Cause:
        return Cause(
            cause="weights",
            wording=misjudged_sigmas(self.factors, is_perfect=self.largest <= MIN_FACTOR),
            estimate=np.sqrt(list(self.factors.values())),
            quantities=("number",) * len(self.factors),
            p_value=float(np.exp(log_p_value(self.test, len(self.factors)))),
        )


class Groups:
    """The rows of each group, such as one kind and instrument, with their parts of vᵀWv and of the redundancy."""

    def __init__(self, model: LinearModel, levels: Levels) -> None:
        self.model = model
        self.levels = levels
        self.names, self.group = model.groups()

    def totals(self, values: Floats) -> Floats:
        return np.bincount(self.group, values)

    def variance(self, misjudged: Misjudged | None, shares: Floats) -> float:
        """The variance factor of a test that draws these shares from the groups. Only all σ together lower it."""
        if misjudged is None or "" in misjudged.factors:
            return misjudged.largest if misjudged else 1.0
        factors = np.array([max(misjudged.factors.get(name, 1.0), 1.0) for name in self.names])
        return float(np.clip(factors @ shares / shares.sum(), 1.0, factors.max()))

    def misjudged(self, left: Floats, redundancy: Floats, taken: Floats) -> Misjudged | None:
        """The likeliest misjudging that these residuals show: of all σ alike, or of the most deviant groups'.

        `redundancy` is each group's, and M has lost `taken` times its transpose to the causes that are allowed for.
        """
        weighted_residuals = self.model.weighted(left)
        squares = self.totals(left * weighted_residuals)
        options = [self._by_totals([""], squares.sum(keepdims=True), redundancy.sum(keepdims=True), 1)]
        judged = np.flatnonzero(redundancy > MIN_REDUNDANCY)
        ratios = _likelihood_ratios(squares[judged], redundancy[judged])
        order = judged[np.argsort(-ratios, kind="stable")]
        if len(order) > 1:
            is_exact = ratios.max() > NOTICEABLE and len(left) <= SMALL_NETWORK
            exact = [k for k in order.tolist() if is_exact and k in self._small_groups]
            options += [self._alone(k, weighted_residuals, taken, len(order)) for k in exact]
            for count in range(1 + (order[0] in exact), len(order) + 1):
                own = order[:count]
                names = [self.names[k] for k in own]
                options.append(self._by_totals(names, squares[own], redundancy[own], len(order) ** count))
        return max(filter(None, options), key=lambda option: option.score, default=None)

    def _by_totals(self, names: list[str], squares: Floats, redundancy: Floats, peers: int) -> Misjudged | None:
        if redundancy.min() <= MIN_REDUNDANCY:
            return None
        factors = np.maximum(squares / redundancy, MIN_FACTOR)
        return self._tested(names, factors, float(_likelihood_ratios(squares, redundancy).sum()), peers)

    def _alone(self, k: int, weighted_residuals: Floats, taken: Floats, peers: int) -> Misjudged | None:
        """A group's noise spreads into the corrections of the others, so that totals understate it. This does not.

        Each eigenvector of the group's part of M has a test of its own, with the variance 1 + (f − 1) λ.
        """
        rows, root, m = self._small_groups[k]
        lost = root @ taken[rows]
        shares, vectors = np.linalg.eigh(m - lost @ lost.T)
        is_checked = shares > max(self.model.noise, MIN_FACTOR)
        shares = np.minimum(shares[is_checked], 1.0)
        tests = (vectors[:, is_checked].T @ (root @ weighted_residuals[rows])) ** 2 / shares
        variances = 1 + np.outer(TRIED_FACTORS - 1, shares)
        ratios = (tests * (1 - 1 / variances) - np.log(variances)).sum(axis=1)
        as_likely = np.flatnonzero(ratios >= ratios.max() - 1)  # a huge ratio less 1 is itself
        best = as_likely[-1] if as_likely[0] == 0 else ratios.argmax()  # where no noise at all would fit, a bound
        return self._tested([self.names[k]], TRIED_FACTORS[[best]], float(ratios.max()), peers)

    @cached_property
    def _small_groups(self) -> dict[int, tuple[Ints, Floats, Floats]]:
        """For each: its rows, a root R of their covariance RᵀR, and RMRᵀ."""
        found = {}
        for k in np.flatnonzero(np.bincount(self.group) <= SMALL_GROUP).tolist():
            rows = np.flatnonzero(self.group == k)
            units = sparse.eye_array(len(self.group), format="csc")[:, rows]
            weights, vectors = np.linalg.eigh(self.model.weighted(units.toarray())[rows])
            if weights[0] > 0:  # an exact observation has no weight
                root = vectors.T / np.sqrt(weights)[:, None]
                found[k] = rows, root, root @ self.model.normal_equations(units)[0] @ root.T
        return found

    def _tested(self, names: list[str], factors: Floats, test: float, peers: int) -> Misjudged | None:
        score = float(self.levels.score(test, len(names), peers / SHARE))
        if score <= 0 or ((factors > CAUTIOUS) & (factors < 1)).any():
            return None
        return Misjudged(dict(zip(names, factors.tolist())), test, score)


def _likelihood_ratios(squares: Floats, redundancy: Floats) -> Floats:
    """Twice the logarithm of how much likelier the corrections are with their own variance factor than with 1."""
    factors = np.maximum(squares / redundancy, MIN_FACTOR)
    return np.asarray(redundancy * (factors - 1 - np.log(factors)))


def _last_digit(values: Floats, coarsest: tuple[float, ...]) -> float:
    """The largest decimal place that holds all these values; 0 where none does."""
    digits = np.outer(coarsest, 10.0 ** -np.arange(FURTHER_DECIMALS + 1)).ravel()
    for digit in sorted(digits.tolist(), reverse=True):
        counts = values / digit
        if (np.abs(counts - np.round(counts)) < WHOLE).all():
            return float(digit)
    return 0.0


def _digits_in_sigmas(solution: Solution) -> Floats:
    """The last digit to which angles, and to which lengths, were booked, over the σ of each row."""
    observations = solution.network.observations
    is_angle = observations.having("quantity", "angle")
    digits = np.zeros(len(observations))
    for members, coarsest in ((is_angle, COARSEST_ANGLE_DIGITS), (~is_angle, COARSEST_LENGTH_DIGITS)):
        rows = members & ~observations.is_exact
        digits[rows] = _last_digit(observations.value[rows], coarsest) / solution.sigma[rows]
    return digits


def fits_to_the_last_digit(solution: Solution, quality: Reliability) -> bool:
    """Whether the corrections are far below the σ, and rounding the values explains them: in all, and each."""
    if not solution.variance_factor < FAR_TOO_SMALL:
        return False
    largest_w = np.nanmax(np.abs(w_values(solution, quality.test_weight)), initial=0.0)
    if largest_w > 1:
        return False
    if solution.variance_factor <= MIN_FACTOR:
        return True
    digits = _digits_in_sigmas(solution)
    rounding = ROUNDING_VARIANCE * quality.redundancy @ digits**2
    return bool(solution.vtpv <= rounding and largest_w <= LARGEST_ERROR * digits.max())
