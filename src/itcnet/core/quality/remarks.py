"""What there is to say of a solution as a whole: the causes of its misfit, and the findings that it carries."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from math import log1p

import numpy as np

from itcnet.core.adjustment.engine import Engine, is_grossly_wrong
from itcnet.core.adjustment.preparation import prepared
from itcnet.core.adjustment.rank import barely_determined
from itcnet.core.adjustment.solution import Solution
from itcnet.core.datum.defect import SCALES
from itcnet.core.errors import ItcnetError, UndeterminedError, listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.quality.causes.cause import Adaptation, Cause
from itcnet.core.quality.causes.explanation import TestedSolution, causes_in, explain, likeliest_first
from itcnet.core.quality.causes.thresholds import FAR_TOO_SMALL
from itcnet.core.quality.causes.weights import MIN_FACTOR, fits_to_the_last_digit
from itcnet.core.quality.flat_checks import flat_findings
from itcnet.core.quality.levels import Levels, log_p_value
from itcnet.core.quality.reliability import Reliability
from itcnet.core.verdict import Reason

NO_REDUNDANCY = note(
    "no_redundancy",
    "There is no redundancy: the observations are just enough to compute the points. Nothing checks them, so an error "
    "of any size would pass unseen, and there is no variance factor.",
    "Add observations to get a check.",
)
NO_SCALE = warning(
    "no_scale",
    "Nothing gives a scale, so coordinates and σ are in an arbitrary unit.",
    "Add a distance, or go on to CONNECT.",
)
BLURRED = 1e-4  # a redundancy that rounding should not be able to hide
LOW_BY_CHANCE = 0.01  # the share of clean networks that must have a lower variance factor, for chance to explain it
WITHIN_SIGMA = 0.01  # a p-value: such a cause stands out only against σ smaller than the stated ones
MAX_WARNINGS = 3
STRIKING_FACTOR = 0.01  # chance gives a lower variance factor to one network in 700...
STRIKING_FREEDOM = 3  # ...at this redundancy


def remarks(solution: Solution, reliability: Reliability) -> Iterator[Finding]:
    """Findings on its model of the earth, its redundancy, its scale and its rounding."""
    network = solution.network
    datum = solution.datum
    if network.earth.is_flat:
        yield from flat_findings(solution)
    else:
        from itcnet.core.quality.earth_checks import earth_findings

        yield from earth_findings(solution)
    if not solution.degrees_of_freedom:
        yield NO_REDUNDANCY
    if solution.corrections is not None:
        yield from _on_a_perfect_fit(solution, reliability)
    scale_is_given = network.observations.having("scaled").any() or np.isfinite(network.points.xyz[:, 0]).sum() > 1
    if datum.inner.any() and datum.defect.includes(SCALES) and not scale_is_given:
        yield NO_SCALE
    if reliability.noise > BLURRED:
        yield note(
            "rounding",
            "The network is so long and weak that rounding hides redundancies of up to "
            f"{min(reliability.noise, 1):.1g}. Observations with less count as unchecked.",
            "Fix or observe points along the way.",
        )
    if not network.observations.measuring(Measure.COORDINATE).any():
        for motion in barely_determined(solution.matrix):
            yield note(
                "barely_determined",
                f"The {motion} is barely determined, perhaps only by instrument heights or curvature, and governs "
                "every σ.",
                "Observe it, or fix points that hold it.",
            )


def diagnosed(engine: Engine, solution: Solution, quality: Reliability, levels: Levels) -> tuple[Cause, ...]:
    """The causes of an adjustment's misfit, likeliest first; none where chance explains it.

    If there are any, snooping is run on the side: it sizes them, and finds what they hide.
    """
    # In a network that a gross error has bent, the linear tests say little.
    tested = (
        None if is_grossly_wrong(solution) else TestedSolution(solution, quality, explain(solution, quality, levels))
    )
    if tested is None or tested.explanation.hypotheses:
        with suppress(ItcnetError):
            return _by_snooping(engine, solution.network, tested or solution, levels)
    return likeliest_first(causes_in(tested.explanation, solution.network)) if tested else ()


def add_causes(error: ItcnetError, engine: Engine, network: Network, levels: Levels) -> None:
    """Give the error in which an adjustment ended the faults that would explain it, and warn of the likeliest."""
    whole = prepared(network, measured=True)
    with suppress(ItcnetError):
        # A wrong id in a local frame can spoil the start values so that a sound block looks undetermined.
        if isinstance(error, UndeterminedError) and not network.observations.has_frames:
            from itcnet.core.quality.snooping.strays import stray_causes

            error.causes = stray_causes(error.points, engine, whole, levels)
        else:
            error.causes = _by_snooping(engine, whole, error, levels)
        error.network = whole if error.causes else None
        for cause in error.causes[:MAX_WARNINGS]:
            error.findings += (warning(cause.cause, cause.text, cause.wording.remedy, points=cause.points),)


def _by_snooping(
    engine: Engine, network: Network, outcome: TestedSolution | Solution | ItcnetError, levels: Levels
) -> tuple[Cause, ...]:
    """The causes that data snooping would find in a prepared network. Nothing is done about them."""
    from itcnet.core.quality.snooping.outcome import causes_found
    from itcnet.core.quality.snooping.search import search_anew
    from itcnet.core.quality.snooping.state import SnoopingState

    run = search_anew(SnoopingState(engine, network, thorough=False), outcome, levels)
    return tuple(replace(cause, adaptation=None) for cause in causes_found(run))


def unheeded(causes: Sequence[Cause], variance_factor: float, freedom: int) -> Iterator[Finding]:
    """A cause under a global test that passes could be overlooked, so it is a finding too.

    A variance factor is far too small only if chance does not explain it, on these degrees of `freedom`.
    """
    is_chance = log_p_value(variance_factor * freedom, freedom) < log1p(-LOW_BY_CHANCE)
    is_usual = variance_factor > FAR_TOO_SMALL or is_chance
    for cause in causes[:MAX_WARNINGS]:
        is_mild = cause.cause == "weights" and is_usual and cause.estimate.max() < 1
        is_perfect = cause.cause == "weights" and variance_factor <= MIN_FACTOR
        is_within_sigma = cause.cause != "weights" and cause.p_value > WITHIN_SIGMA
        say = note if is_mild or is_perfect or is_within_sigma else warning
        yield say(cause.cause, cause.text, cause.wording.remedy, points=cause.points)


def control_given_up(causes: Iterable[Cause]) -> list[str]:
    """The control points that snooping has freed, or whose weighted coordinates it has removed."""
    return [
        point
        for cause in causes
        if cause.adaptation is Adaptation.FREE or (cause.adaptation and cause.cause == "control_point")
        for point in cause.points[: 1 if cause.cause == "control_point" else None]
    ]


def to_be_confirmed(freed: Iterable[str]) -> Iterator[Reason]:
    """The tests say only that control and observations disagree. Which control holds is for the user to say."""
    if names := list(dict.fromkeys(freed)):
        lines = listed([f"`free {name}`" for name in names], MAX_WARNINGS)
        yield Reason("freed_control", "check", f"Control was given up. If that is right, confirm it with {lines}.")


def _on_a_perfect_fit(solution: Solution, quality: Reliability) -> Iterator[Finding]:
    is_striking = solution.degrees_of_freedom >= STRIKING_FREEDOM and solution.variance_factor < STRIKING_FACTOR
    if is_striking and fits_to_the_last_digit(solution, quality):
        yield note(
            "perfect_fit",
            "The observations fit to their last digit, as computed values do.",
            "If they were measured, check that these are the readings and not adjusted values.",
        )
