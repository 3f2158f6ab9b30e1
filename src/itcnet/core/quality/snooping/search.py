"""The loop of data snooping: adjust, identify the faults, adapt the model, and again, until none is left."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from itcnet.core.adjustment.engine import Engine, is_grossly_wrong
from itcnet.core.adjustment.preparation import prepared
from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats
from itcnet.core.errors import ConvergenceError, ItcnetError, UndeterminedError
from itcnet.core.model.network import Network
from itcnet.core.quality.causes.explanation import TestedSolution
from itcnet.core.quality.causes.thresholds import ROUGH_BAND, SOUND_BAND
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.snooping.choice import next_steps
from itcnet.core.quality.snooping.gross import gross_faults
from itcnet.core.quality.snooping.known_sizes import as_meant
from itcnet.core.quality.snooping.rereading import reconsidered
from itcnet.core.quality.snooping.state import SnoopingState, SnoopingStep
from itcnet.core.quality.snooping.swap_search import unswapped

LARGE_BLOCK = 5000  # observations
MAX_FAILURES = 10  # adjustments without a result, before the fault is taken to lie elsewhere


@dataclass(frozen=True, eq=False)
class SnoopingRun:
    """The end of the loop: the steps that were taken, and the adjustment after them."""

    state: SnoopingState
    final: TestedSolution
    errors: Floats
    """For every row of the whole network: observed, less what the final adjustment computes for it."""


def search(engine: Engine, network: Network, levels: Levels) -> SnoopingRun:
    """Snoop a network from its first adjustment, which may fail."""
    outcome = _outcome(partial(engine.solve, network))
    whole = outcome.network if isinstance(outcome, Solution) else prepared(network, measured=True)
    return search_anew(SnoopingState(engine, whole), outcome, levels)


def search_anew(state: SnoopingState, outcome: TestedSolution | Solution | ItcnetError, levels: Levels) -> SnoopingRun:
    """Snoop from a state without steps. The faults that have no ∇ to estimate are undone first."""
    state, outcome = as_meant(state, outcome, levels)
    return search_from(*unswapped(state, outcome, levels), levels)


def search_from(state: SnoopingState, outcome: TestedSolution | Solution | ItcnetError, levels: Levels) -> SnoopingRun:
    """Snoop on from a state, given the `outcome` of adjusting it.

    If a step then gives way to a rival's mistake in booking, the loop runs once more from there.
    """
    found = _rounds(state, outcome, levels)
    other = reconsidered(found.state, found.final.solution, found.final.explanation.noise)
    if np.array_equal(other.removed_rows, found.state.removed_rows):
        return replace(found, state=other)
    return _rounds(other, other.solve(None), levels)


def _rounds(state: SnoopingState, outcome: TestedSolution | Solution | ItcnetError, levels: Levels) -> SnoopingRun:
    """The loop. At its end, removed observations that fit the result after all are taken back, once, and it goes on."""
    failures = 0
    reviewed = False
    while True:
        solution = outcome.solution if isinstance(outcome, TestedSolution) else outcome
        sound = solution if isinstance(solution, Solution) and not is_grossly_wrong(solution) else None
        failures += isinstance(outcome, ItcnetError)
        steps = gross_faults(state, levels) if not sound and failures <= MAX_FAILURES else []
        if not steps:
            if isinstance(outcome, ItcnetError):
                raise outcome
            tested = outcome if isinstance(outcome, TestedSolution) else TestedSolution.of(outcome, levels)
            band = SOUND_BAND if sound else ROUGH_BAND
            if not (sound and _is_too_slow(state)):
                steps = next_steps(tested.solution, tested.quality, levels, tested.explanation, band)
        if steps:
            state = state.after(steps)
        else:
            errors = state.errors(tested.solution) if len(state.removed_rows) else np.empty(0)
            upheld = tuple(step for step in state.steps if not (step.removes and _fits(step, errors, levels)))
            if reviewed or len(upheld) == len(state.steps):
                return SnoopingRun(state, tested, errors)
            state = replace(state, steps=upheld)
            reviewed = True
        outcome = _outcome(partial(state.solve, sound))


def _fits(step: SnoopingStep, errors: Floats, levels: Levels) -> bool:
    """What the others predict for a removed row has a σ too. Later steps only widen the one that its test had."""
    error_sigma = (
        step.sigma if step.hypothesis.error_sigma is None else np.maximum(step.hypothesis.error_sigma, step.sigma)
    )
    return bool((np.abs(errors[step.hypothesis.rows]) < levels.critical_w * error_sigma).all())


def _is_too_slow(state: SnoopingState) -> bool:
    """A large network of frames always has something more to mend. Unasked, that is not worth its many rounds."""
    return not state.thorough and state.whole.observations.has_frames and len(state.whole.observations) > LARGE_BLOCK


def _outcome(solve: Callable[[], Solution]) -> Solution | ItcnetError:
    """The solution, or the error of an adjustment that a fault may have spoilt."""
    try:
        return solve()
    except (ConvergenceError, UndeterminedError) as error:
        return error
