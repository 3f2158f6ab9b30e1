"""Observations that fit to their last digit, as computed values do. Their corrections say nothing about the σ."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats
from itcnet.core.findings import Finding, note
from itcnet.core.model.kinds import KINDS
from itcnet.core.model.units import SIZES
from itcnet.core.quality.causes.unheeded import FAR_TOO_SMALL
from itcnet.core.quality.causes.weights import MIN_FACTOR
from itcnet.core.quality.reliability import Reliability
from itcnet.core.quality.testing import w_values

COARSEST_ANGLE_DIGITS = (SIZES["gon"] / 100, SIZES["deg"] / 100, SIZES["arcsec"] * 10)
COARSEST_LENGTH_DIGITS = (SIZES["m"] / 100, SIZES["ft"] / 100, SIZES["usft"] / 100)
FURTHER_DECIMALS = 6
WHOLE = 1e-4  # of a digit
ROUNDING_VARIANCE = 1 / 3  # in squared digits: four times what rounding gives on average
LARGEST_ERROR = 2.0  # in digits
STRIKING_FACTOR = 0.01  # chance gives a lower variance factor to one network in 700...
STRIKING_FREEDOM = 3  # ...at this redundancy


def _last_digit(values: Floats, coarsest: tuple[float, ...]) -> float:
    """The largest decimal place that holds all these values; 0 where none does."""
    digits = np.outer(coarsest, 10.0 ** -np.arange(FURTHER_DECIMALS + 1)).ravel()
    for digit in sorted(digits.tolist(), reverse=True):
        counts = values / digit
        if (np.abs(counts - np.round(counts)) < WHOLE).all():
            return float(digit)
    return 0.0


def _digits_in_sigmas(solution: Solution) -> Floats:
    observations = solution.network.observations
    is_angle = np.array([kind.quantity == "angle" for kind in KINDS])[observations.kind]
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


def on_a_perfect_fit(solution: Solution, quality: Reliability) -> Iterator[Finding]:
    is_striking = solution.degrees_of_freedom >= STRIKING_FREEDOM and solution.variance_factor < STRIKING_FACTOR
    if is_striking and fits_to_the_last_digit(solution, quality):
        yield note(
            "perfect_fit",
            "The observations fit to their last digit, as computed values do.",
            "If they were measured, check that these are the readings and not adjusted values.",
        )
