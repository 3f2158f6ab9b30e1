"""Baarda's B-method: every test detects the same error with the same power."""

from dataclasses import dataclass
from statistics import NormalDist

from scipy import special

from itcnet.errors import InputError
from itcnet.network.weights import Weights


@dataclass(frozen=True)
class Levels:
    alpha: float
    """The chance that the w-test rejects a good observation."""
    power: float
    lambda0: float
    """The non-centrality that the w-test detects with that power."""

    @classmethod
    def of(cls, weights: Weights, alpha: float | None = None, power: float | None = None) -> "Levels":
        """The weight file's levels. Setting α or the power here also sets aside the file's λ₀."""
        stated = weights.lambda0 if alpha is None and power is None else None
        alpha, power = weights.alpha if alpha is None else alpha, weights.power if power is None else power
        if not 1e-12 <= alpha < power < 1:
            raise InputError(f"α = {alpha:g} and power = {power:g} make no test. Keep 0 < α < power < 1.")
        normal = NormalDist()
        return cls(alpha, power, stated or (normal.inv_cdf(power) - normal.inv_cdf(alpha / 2)) ** 2)

    @property
    def critical_w(self) -> float:
        return -NormalDist().inv_cdf(self.alpha / 2)

    def critical_factor(self, freedom: int) -> float:
        """The variance factor, χ²/b, above which a test with b degrees of freedom rejects."""
        return float(special.chndtrix(1 - self.power, freedom, self.lambda0)) / freedom if freedom else float("nan")

    def alpha_of(self, freedom: int) -> float:
        """The chance of a false alarm that follows for that test."""
        return float(special.chdtrc(freedom, self.critical_factor(freedom) * freedom))
