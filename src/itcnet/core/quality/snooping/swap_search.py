"""The search for two swapped ids. It comes before all else, as the linear tests see two faults, or the wrong ones.

A swap has no parameter, nor has a set-up under the id of another point. Each that is possible gets a quick test, and
the best few are undone and adjusted.
"""

from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from itcnet.core.adjustment.approximate.plane_observations import NO_GROSS_ERROR
from itcnet.core.adjustment.engine import BEYOND_NOISE, is_grossly_wrong
from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Ints
from itcnet.core.errors import ItcnetError
from itcnet.core.model.network import Network
from itcnet.core.quality.causes.cause import Adaptation, AlternativeHypothesis
from itcnet.core.quality.causes.explanation import TestedSolution
from itcnet.core.quality.causes.table import SIGHT
from itcnet.core.quality.causes.thresholds import LEFT_BY_A_SWAP
from itcnet.core.quality.levels import Levels, log_p_value
from itcnet.core.quality.snooping.screening import SCREENING_BUDGET, contradictions, linear_misfit
from itcnet.core.quality.snooping.state import SnoopingState, SnoopingStep
from itcnet.core.quality.snooping.swaps import (
    IN_THE_LIST,
    FoundSwap,
    MisnamedSetUp,
    Swap,
    misnamed_set_ups,
    possible_swaps,
)

Outcome = TestedSolution | Solution | ItcnetError

SUSPECTS = 20  # points, among which a swap is sought: those with the largest corrections
ADJUSTED_SWAPS = 3


def unswapped(state: SnoopingState, outcome: Outcome, levels: Levels) -> tuple[SnoopingState, Outcome]:
    """The first state and the outcome of adjusting it, with the swap that explains the misfit, if one does."""
    solution = outcome.solution if isinstance(outcome, TestedSolution) else outcome
    if state.whole.observations.has_frames or (isinstance(solution, Solution) and not _is_far_out(solution)):
        return state, outcome
    for swap in _likeliest(state, solution if isinstance(solution, Solution) else None):
        with suppress(ItcnetError):
            undone = state.engine.solve_prepared(swap.undone(state.whole))
            if is_grossly_wrong(undone):
                continue
            after = TestedSolution.of(undone, levels)
            if isinstance(outcome, Solution) and not is_grossly_wrong(outcome):
                outcome = TestedSolution.of(outcome, levels)
            if not isinstance(outcome, TestedSolution) or _is_simpler(after, outcome):
                return _adapted(state, outcome, swap, after)
    return state, outcome


def _is_far_out(solution: Solution) -> bool:
    assert solution.corrections is not None
    return bool((np.abs(solution.corrections) > BEYOND_NOISE * solution.sigma)[solution.sigma > 0].any())


def _likeliest(state: SnoopingState, solution: Solution | None) -> list[Swap | MisnamedSetUp]:
    """By a walk where that meets gross errors, and else by a linear step."""
    network, step = state.whole, solution
    with suppress(ItcnetError):
        step = solution or state.linear_step()
    suspects = _suspects(network, step)
    most = max(SCREENING_BUDGET // len(network.observations), ADJUSTED_SWAPS)
    swaps: list[Swap | MisnamedSetUp] = list(islice(possible_swaps(network, suspects), most))
    if (solution is None or is_grossly_wrong(solution)) and contradictions(network) > NO_GROSS_ERROR:
        swaps += islice(misnamed_set_ups(network, suspects), most)
        if found := _best({swap: contradictions(swap.undone(network)) for swap in swaps}, NO_GROSS_ERROR):
            return found
        # A walk may go wrong between distant control points that only vectors tie.
        swaps = [swap for swap in swaps if isinstance(swap, Swap) and swap.station == IN_THE_LIST]
    if not step:
        return []
    return _best({swap: linear_misfit(step, swap.undone(network)) for swap in swaps}, LEFT_BY_A_SWAP * step.vtpv)


def _best(misfits: dict[Swap | MisnamedSetUp, float], limit: float) -> list[Swap | MisnamedSetUp]:
    return sorted((swap for swap in misfits if misfits[swap] < limit), key=misfits.__getitem__)[:ADJUSTED_SWAPS]


def _suspects(network: Network, step: Solution | None) -> Ints:
    """The points, by the largest correction over its σ that each has a part in."""
    worst = np.zeros(len(network.points) + 1)
    if step:
        assert step.corrections is not None
        sizes = np.abs(step.corrections) / np.where(step.sigma > 0, step.sigma, np.inf)
        for column in network.observations.point_columns():
            np.fmax.at(worst, column, sizes)
    return np.argsort(-worst[:-1], kind="stable")[:SUSPECTS]


def _is_simpler(after: TestedSolution, before: TestedSolution) -> bool:
    """Whether the swap takes the place of two faults, or of the only one, and calls for no larger σ."""
    faults, left = len(before.explanation.hypotheses), len(after.explanation.hypotheses)
    return left <= max(faults - 2, 0) and after.explanation.noise < 2 * before.explanation.noise


def _adapted(
    state: SnoopingState, outcome: Outcome, swap: Swap | MisnamedSetUp, after: TestedSolution
) -> tuple[SnoopingState, Outcome]:
    """Swapped sights go, where the others leave no doubt and can do without them. Otherwise the swap is undone."""
    whole = state.whole
    before = outcome.solution if isinstance(outcome, TestedSolution) else outcome
    p_value = float(np.exp(log_p_value(before.vtpv - after.solution.vtpv, 1))) if isinstance(before, Solution) else 0.0
    cause = swap.cause(whole, p_value)
    if isinstance(swap, MisnamedSetUp):
        found = FoundSwap(replace(cause, adaptation=Adaptation.CORRECT))
        return replace(state, whole=swap.undone(whole), swap=found), after
    rivals = swap.rivals(whole, p_value)
    doubts = [swap.in_doubt(whole)] if rivals else []
    is_one_fault = isinstance(outcome, TestedSolution) and len(outcome.explanation.hypotheses) == 1
    if swap.station != IN_THE_LIST:
        if is_one_fault or len(swap.sights_elsewhere(whole) or ()) == 1:  # one slip in another sight does as well
            return replace(state, swap=FoundSwap(cause)), outcome
        if not rivals and (removal := _without_the_sights(state, swap, after.solution)):
            return removal
    found = FoundSwap(replace(cause, rivals=rivals, adaptation=Adaptation.CORRECT))
    state = replace(state, whole=swap.undone(whole).noting(*doubts), swap=found)
    return state, state.solve(after.solution) if doubts else after


def _without_the_sights(state: SnoopingState, swap: Swap, undone: Solution) -> tuple[SnoopingState, Solution] | None:
    """None unless the other observations check every one of those that would go."""
    rows = swap.rows(state.whole)
    errors, sigma = state.errors(undone)[rows], undone.sigma[rows]
    if not sigma.all():
        return None
    test = float(((errors / sigma) ** 2).sum())
    hypothesis = AlternativeHypothesis(
        type=replace(SIGHT, name="swapped_ids", wording=lambda network, _: swap.wording(network)),
        rows=rows,
        values=np.eye(len(rows)),
        peers=1,
        amounts=errors,
        estimable=np.eye(len(rows)),
        error_sigma=sigma,
        test=test,
        score=test,
    )
    state = state.after([SnoopingStep(hypothesis, sigma, -errors / sigma)])
    with suppress(ItcnetError):
        solution = state.solve(undone)
        if 0 < solution.degrees_of_freedom == undone.degrees_of_freedom - len(rows):
            return state, solution
    return None
