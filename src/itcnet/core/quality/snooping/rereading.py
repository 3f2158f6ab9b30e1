"""Where the tests cannot tell a gross error from its rivals, a mistake in booking can.

All sections of a levelling line share one test, but only one of them fits with its sign reversed. So each rival is left
out in turn, in place of the hypothesis, and read in the other ways.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.errors import ItcnetError
from itcnet.core.quality.causes.cause import Adaptation, AlternativeHypothesis
from itcnet.core.quality.causes.thresholds import GROSS_TEST, NO_COINCIDENCE, WORTH_NAMING
from itcnet.core.quality.snooping.mistakes import Mistake
from itcnet.core.quality.snooping.state import SnoopingState, SnoopingStep

BUDGET = 20_000  # further adjustments, times observations
MAX_TRIALS = 24


def reconsidered(state: SnoopingState, solution: Solution, noise: float) -> SnoopingState:
    """Each step knows its rivals' mistakes, and has given way to a rival whose mistake is clearly the likeliest.

    `solution` is that of the state, and `noise` the factor on σ that its corrections call for.
    """
    trials = 0 if state.whole.observations.has_frames else min(BUDGET // len(state.whole.observations), MAX_TRIALS)
    steps = list(state.steps)
    for k, step in enumerate(state.steps):
        rivals = [rival for rival in step.hypothesis.rivals if _can_be_mistaken(rival, state)][:trials]
        if rivals and step.hypothesis.test > GROSS_TEST * noise**2:
            trials -= len(rivals)
            steps[k] = _likeliest_step(replace(state, steps=tuple(steps)), k, rivals, solution, noise)
    return replace(state, steps=tuple(steps))


def _can_be_mistaken(hypothesis: AlternativeHypothesis, state: SnoopingState) -> bool:
    return (
        hypothesis.type.adaptation is Adaptation.REMOVE
        and hypothesis.is_curable
        and state.whole.observations.target[hypothesis.rows[0]] >= 0
    )


def _likeliest_step(
    state: SnoopingState, k: int, rivals: list[AlternativeHypothesis], solution: Solution, noise: float
) -> SnoopingStep:
    step = state.steps[k]
    trials = [step] if _can_be_mistaken(step.hypothesis, state) else []
    trials += [_instead(step, rival, state, solution) for rival in rivals if np.isin(rival.rows, state.kept).all()]
    found = [
        (trial, replace(mistake, coincidence=mistake.coincidence * len(trials)))
        for trial in trials
        for mistake in _mistakes(replace(state, steps=(*state.steps[:k], trial, *state.steps[k + 1 :])), trial, noise)
    ]
    found.sort(key=lambda pair: pair[1].coincidence)
    if found and found[0][1].coincidence < NO_COINCIDENCE:
        step = found[0][0]
    others = [mistake for trial, mistake in found if trial is not step and mistake.coincidence < WORTH_NAMING]
    return replace(step, rival_mistakes=tuple(others))


def _instead(
    step: SnoopingStep, rival: AlternativeHypothesis, state: SnoopingState, solution: Solution
) -> SnoopingStep:
    assert rival.error_sigma is not None
    others = (
        replace(step.hypothesis, rivals=(), or_weights=None),
        *(other for other in step.hypothesis.rivals if other is not rival),
    )
    return SnoopingStep(
        hypothesis=replace(rival, rivals=others, or_weights=step.hypothesis.or_weights),
        sigma=solution.sigma[np.searchsorted(state.kept, rival.rows)],
        w=-rival.errors / rival.error_sigma,
        alternatives=tuple(state.whole.describe(int(other.rows[0])) for other in others if other.is_single),
    )


def _mistakes(state: SnoopingState, step: SnoopingStep, noise: float) -> Iterator[Mistake]:
    with suppress(ItcnetError):
        yield from state.rereading(state.solve(None), noise).mistakes([step.hypothesis])
