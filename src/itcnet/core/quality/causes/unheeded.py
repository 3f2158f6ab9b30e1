"""A cause under a global test that passes could be overlooked, so it is a finding too."""

from collections.abc import Iterator, Sequence
from math import log1p

from itcnet.core.findings import Finding, note, warning
from itcnet.core.quality.causes.cause import Cause
from itcnet.core.quality.causes.chance import log_p_value
from itcnet.core.quality.causes.weights import MIN_FACTOR

FAR_TOO_SMALL = 0.25  # a variance factor
LOW_BY_CHANCE = 0.01  # the share of clean networks that must have a lower one, for chance to explain it
WITHIN_SIGMA = 0.01  # a p-value: such a cause stands out only against σ smaller than the stated ones
MAX_WARNINGS = 3


def unheeded(causes: Sequence[Cause], variance_factor: float, freedom: int) -> Iterator[Finding]:
    """A variance factor is far too small only if chance does not explain it, on these degrees of `freedom`."""
    is_chance = log_p_value(variance_factor * freedom, freedom) < log1p(-LOW_BY_CHANCE)
    is_usual = variance_factor > FAR_TOO_SMALL or is_chance
    for cause in causes[:MAX_WARNINGS]:
        is_mild = cause.cause == "weights" and is_usual and cause.estimate.max() < 1
        is_perfect = cause.cause == "weights" and variance_factor <= MIN_FACTOR
        is_within_sigma = cause.cause != "weights" and cause.p_value > WITHIN_SIGMA
        say = note if is_mild or is_perfect or is_within_sigma else warning
        yield say(cause.cause, cause.text, cause.wording.remedy, points=cause.points)
