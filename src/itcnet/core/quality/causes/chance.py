"""How unlikely a test value is, once the number of tests is weighed."""

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.quality.levels import Levels

FALSE_ALARMS = 12  # times α: the chance that a clean network gets any cause. It is 1.2 % at the usual α
MAX_FALSE_ALARMS = 0.3
UNDERFLOW = 1e-250
PLAIN_SHARE = 0.35  # of the false alarms, for single observations
SMALL = 100  # observations


def log_p_value(test: Floats | float, freedom: Ints | int) -> Floats:
    """ln P(χ² > test). Far out in the tail, where that underflows, it is the leading term."""
    from scipy import special

    half, order = np.maximum(test, 1e-300) / 2, np.maximum(freedom, 1) / 2
    p = special.gammaincc(order, half)
    tail = (order - 1) * np.log(half) - half - special.gammaln(order)
    return np.asarray(np.where(p > UNDERFLOW, np.log(np.maximum(p, UNDERFLOW)), tail))


def allowance(tests_per_share: float, levels: Levels) -> float:
    """The level of each test, where a sort's share of the false alarms is divided among its tests."""
    return min(FALSE_ALARMS * levels.alpha, MAX_FALSE_ALARMS) / tests_per_share


def removal_level(tests: int, levels: Levels) -> float:
    """The p-value below which snooping removes one of so many observations.

    In a small network it is the w-test's. With more tests it soon falls to what chance does not explain.
    """
    return min(levels.alpha, max(levels.alpha * (SMALL / tests) ** 2, allowance(tests / PLAIN_SHARE, levels)))


def score(test: Floats | float, freedom: Ints | int, tests_per_share: Floats | float, levels: Levels) -> Floats:
    """−2 ln of the p-value over what is allowed for each test of its sort. It grows about as the test value does."""
    allowed = allowance(1.0, levels) / tests_per_share
    return np.asarray(-2 * (log_p_value(test, freedom) - np.log(allowed)))
