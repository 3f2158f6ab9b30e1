"""Significance levels and critical values: by Baarda's B-method, and where many tests are made at once."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.errors import InputError
from itcnet.core.model.weights import Weights

TOO_STRICT = 0.10
USUAL_LEVEL = 0.05
MIN_ALPHA = 1e-12  # the smallest significance level that is accepted
FALSE_ALARMS = 12  # times α: the chance that a clean network gets any cause. It is 1.2 % at the usual α
MAX_FALSE_ALARMS = 0.3
UNDERFLOW = 1e-250
PLAIN_SHARE = 0.35  # of the false alarms, for single observations
SMALL = 100  # observations, up to which snooping removes at the level of the w-test


@dataclass(frozen=True)
class Levels:
    """The significance level α₀ and the power of the w-test, from which those of the other tests follow.

    The non-centrality λ₀ = (z(1 − α₀/2) + z(power))², with z the normal quantile, is 17.07 for the usual 0.001 and
    0.80. In Baarda's B-method, a test with more degrees of freedom keeps λ₀ and the power, and so gets a larger α.
    """

    alpha: float
    """The chance that the w-test rejects a good observation."""
    power: float
    lambda0: float
    """The non-centrality that the w-test detects with that power."""

    @classmethod
    def of(cls, weights: Weights, alpha: float | None = None, power: float | None = None) -> "Levels":
        """The weight file's levels. Setting α or the power here also sets aside the file's λ₀."""
        stated = weights.lambda0 if alpha is None and power is None else None
        alpha = weights.alpha if alpha is None else alpha
        power = weights.power if power is None else power
        if not MIN_ALPHA <= alpha < power < 1:
            raise InputError(f"α = {alpha:g} and power = {power:g} make no test. Keep 0 < α < power < 1.")
        normal = NormalDist()
        return cls(alpha, power, stated or (normal.inv_cdf(power) - normal.inv_cdf(alpha / 2)) ** 2)

    @property
    def critical_w(self) -> float:
        """The critical value of |w|, z(1 − α₀/2): 3.29 for α₀ = 0.001."""
        return -NormalDist().inv_cdf(self.alpha / 2)

    @property
    def power_of_w_test(self) -> float:
        """That of λ₀. It differs from `power` where the weight file states λ₀."""
        return NormalDist().cdf(self.lambda0**0.5 - self.critical_w)

    def critical_factor(self, freedom: int) -> float:
        """The B-method's critical value of the variance factor vᵀWv/b, for b degrees of freedom.

        It is the value that a non-central χ²(b, λ₀)/b exceeds with the probability `power`.
        """
        from scipy import special  # a design needs none of it

        return float(special.chndtrix(1 - self.power, freedom, self.lambda0)) / freedom if freedom else float("nan")

    def limit(self, freedom: int) -> float:
        """The variance factor that decides the global test.

        The B-method's false alarms grow with the degrees of freedom, past 50 % at a few hundred. Where they exceed
        10 %, the ordinary χ² test at 5 % decides, and the report gives both.
        """
        from scipy import special

        if self.alpha_of(freedom) > TOO_STRICT:
            return float(special.chdtri(freedom, USUAL_LEVEL)) / freedom
        return self.critical_factor(freedom)

    def alpha_of(self, freedom: int) -> float:
        """The chance of a false alarm that follows for the B-method."""
        from scipy import special

        return float(special.chdtrc(freedom, self.critical_factor(freedom) * freedom))

    @property
    def false_alarms(self) -> float:
        """The probability with which a clean network may get any cause at all."""
        return min(FALSE_ALARMS * self.alpha, MAX_FALSE_ALARMS)

    def score(self, test: Floats | float, freedom: Ints | int, tests_per_share: Floats | float) -> Floats:
        """−2 ln(p/α) of a χ² test value: above 0 where it is significant, and growing about as the test value does.

        After Bonferroni, each type of hypothesis divides its share of the `false_alarms` among its tests, so α is those
        over `tests_per_share`. Scores compare tests of any type and of any degrees of freedom.
        """
        return np.asarray(-2 * (log_p_value(test, freedom) - np.log(self.false_alarms / tests_per_share)))

    def removal_level(self, tests: int) -> float:
        """The p-value below which data snooping removes one of so many observations.

        In a small network it is α₀. With more tests it soon falls to where the `score` is 0.
        """
        return min(self.alpha, max(self.alpha * (SMALL / tests) ** 2, self.false_alarms / (tests / PLAIN_SHARE)))

    def removal_limit(self, tests: int) -> float:
        """The critical value of |w| that goes with `removal_level`."""
        return -NormalDist().inv_cdf(self.removal_level(tests) / 2)


def log_p_value(test: Floats | float, freedom: Ints | int) -> Floats:
    """ln P(χ² > test). Far out in the tail, where that underflows, it is the leading term."""
    from scipy import special

    half, order = np.maximum(test, 1e-300) / 2, np.maximum(freedom, 1) / 2
    p = special.gammaincc(order, half)
    tail = (order - 1) * np.log(half) - half - special.gammaln(order)
    return np.asarray(np.where(p > UNDERFLOW, np.log(np.maximum(p, UNDERFLOW)), tail))
