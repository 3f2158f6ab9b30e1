"""What a robust adjustment has done, as the user is told it: what lost weight, and what reweighting cannot mend."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.adjustment.engine import Engine, is_grossly_wrong
from itcnet.core.adjustment.preparation import prepared
from itcnet.core.adjustment.slips import likely_slip
from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats, Ints
from itcnet.core.errors import ConvergenceError, ItcnetError, UndeterminedError, listed
from itcnet.core.findings import Finding, warning
from itcnet.core.model.network import Network
from itcnet.core.quality.causes.cause import AlternativeHypothesis, Cause, cause_of
from itcnet.core.quality.causes.explanation import explain
from itcnet.core.quality.causes.thresholds import MUCH
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.reliability import Reliability, reliability
from itcnet.core.quality.robust import MAX_ROUNDS, Reweighting, RobustIterate, rows_of_tests
from itcnet.core.quality.snooping.outcome import causes_found
from itcnet.core.quality.snooping.search import SnoopingRun, search_from
from itcnet.core.quality.snooping.state import SnoopingState
from itcnet.core.quality.testing import confusable

OF_OBSERVATIONS = ("observation", "wrong_id", "reversed_sign", "reversed_face")  # the causes that reweighting mends
DOUBTFUL = 0.4  # observations that lost weight, over the degrees of freedom
MAX_COMPARED = 2000  # observations that lost weight, for which others are sought that could be at fault instead
MAX_ALTERNATIVES = 50


@dataclass(frozen=True, eq=False)
class Reweighted:
    """The observations that lost weight, the worst first. Values are in metres and radians."""

    rows: Ints
    weight: Floats
    """The share of its weight that each has kept."""
    sigma: Floats
    """As given."""
    w: Floats
    """Its test value at its full weight, among the others as reweighted."""
    error: Floats
    """Observed, less what the others make of it."""
    alternatives: tuple[tuple[str, ...], ...]
    """For each, the observations that could be at fault instead."""
    unweighted_factor: float
    """The variance factor of least squares; NaN if that found no solution."""
    causes: tuple[Cause, ...]
    """Those of the unweighted adjustment, and any that only reweighting brought to light."""
    left: tuple[Cause, ...]
    """Those that reweighting does not mend, however well it hides them."""
    findings: tuple[Finding, ...] = ()


def reweighted(engine: Engine, network: Network, levels: Levels) -> tuple[Solution, Reliability, Reweighted]:
    """The robust adjustment of a network, its reliability at the final weights, and what lost weight.

    Where reweighting finds no solution, that of least squares stands, or its error is raised.
    """
    outcome: Solution | ItcnetError
    try:
        outcome = engine.solve(network)
        whole = outcome.network
    except (ConvergenceError, UndeterminedError) as error:
        outcome = error
        whole = prepared(network, measured=True)
    is_slip = not _is_sound(outcome) and bool(likely_slip(whole))  # other units are no matter of single observations
    end, causes = (
        (None, []) if is_slip else _end_and_causes(SnoopingState(engine, whole, thorough=False), outcome, levels)
    )
    if end is None:
        if isinstance(outcome, ItcnetError):
            raise outcome
        end = _unchanged(outcome, is_settled=is_slip)
    quality = reliability(end.solution, levels.lambda0)
    left = () if is_slip else _left(causes, end.solution, quality, levels)
    errors, _ = end.tested
    order = np.argsort(-np.abs(np.nan_to_num(end.t[end.lost])), kind="stable")
    rows = end.lost[order]
    result = Reweighted(
        rows=rows,
        weight=end.weights[order],
        sigma=end.sigma[rows],
        w=end.t[rows],
        error=errors[rows],
        alternatives=_alternatives(end, rows, levels),
        unweighted_factor=outcome.variance_factor if isinstance(outcome, Solution) else np.nan,
        causes=(*causes, *(cause for cause in left if _key(cause) not in map(_key, causes))),
        left=left,
    )
    return end.solution, quality, replace(result, findings=tuple(_findings(result, end.solution, end.is_settled)))


def _is_sound(outcome: Solution | ItcnetError) -> bool:
    return isinstance(outcome, Solution) and not is_grossly_wrong(outcome)


def _unchanged(plain: Solution, is_settled: bool) -> RobustIterate:
    return RobustIterate(plain, plain.sigma, np.zeros(len(plain.sigma)), is_settled)


def _end_and_causes(
    state: SnoopingState, outcome: Solution | ItcnetError, levels: Levels
) -> tuple[RobustIterate | None, list[Cause]]:
    """The reweighted adjustment, and the causes of the unweighted one's misfit.

    Snooping gives those, and the second start. It is slow in a network that many errors bend. There one unweighted
    step from the reweighted geometry serves, if that geometry is beyond doubt.
    """
    plain = outcome if isinstance(outcome, Solution) else None
    reweighting = Reweighting(state.engine, state.whole, levels)
    if _is_sound(outcome):
        search = _snooping(state, outcome, levels)
        if search and not search.state.steps and not search.final.explanation.weights:
            return _unchanged(search.final.solution, is_settled=True), list(causes_found(search))
        first = reweighting.from_huber(plain)
    else:
        first = reweighting.from_huber(plain)
        if first and first.is_settled and len(first.lost) < DOUBTFUL * first.solution.degrees_of_freedom:
            step = state.linear_step(first.solution)
            hypotheses = explain(step, reliability(step, levels.lambda0), levels).hypotheses
            causes = [
                cause_of(hypothesis, state.whole) for hypothesis in hypotheses if not _is_no_simpler(hypothesis, first)
            ]
            return reweighting.best([first]), causes
        search = _snooping(state, outcome, levels)
    ends = [end for end in (first, search and reweighting.from_snooping(search)) if end]
    end = reweighting.best(ends) if ends else None
    if not search:
        return end, []
    refuted = set(_refuted(search, end, levels)) if end else set()
    return end, [replace(cause, adaptation=None) for cause in causes_found(search) if _key(cause) not in refuted]


def _snooping(state: SnoopingState, outcome: Solution | ItcnetError, levels: Levels) -> SnoopingRun | None:
    with suppress(ItcnetError):
        return search_from(state, outcome, levels)
    return None


def _key(cause: Cause) -> tuple[str, str]:
    return cause.cause, cause.wording.subject


def _is_no_simpler(hypothesis: AlternativeHypothesis, end: RobustIterate) -> bool:
    """Whether a set-up's fault takes as many unknowns as the gross errors that it would stand for."""
    if not hypothesis.type.is_local or hypothesis.type.name in OF_OBSERVATIONS:
        return False
    return bool(np.count_nonzero(end.added[hypothesis.rows]) <= hypothesis.freedom)


def _refuted(search: SnoopingRun, end: RobustIterate, levels: Levels) -> Iterator[tuple[str, str]]:
    """Among many gross errors, a few can look like another fault. That shrinks to chance once they are all removed."""
    state = search.state
    for step, sized in zip(state.steps, state.sized(search.final.solution, search.errors)):
        first = step.hypothesis
        if step.removes or not first.errors.any():
            continue
        test = first.test * (sized.errors @ sized.errors) / (first.errors @ first.errors)
        is_chance = levels.score(test, first.freedom, first.peers / first.type.share) <= 0
        if is_chance or _is_no_simpler(first, end):
            yield _key(cause_of(sized, state.whole))


def _left(causes: list[Cause], solution: Solution, quality: Reliability, levels: Levels) -> tuple[Cause, ...]:
    """σ are judged after reweighting, as many gross errors look like σ that are too small."""
    explanation = explain(solution, quality, levels)
    left = [cause for cause in causes if cause.cause not in (*OF_OBSERVATIONS, "weights")]
    left += [cause_of(hypothesis, solution.network) for hypothesis in explanation.hypotheses if hypothesis.score > 0]
    if explanation.weights:
        left.append(explanation.weights.cause())
    first = {_key(cause): cause for cause in reversed(left)}
    return tuple(cause for cause in left if first[_key(cause)] is cause)


def _alternatives(end: RobustIterate, rows: Ints, levels: Levels) -> tuple[tuple[str, ...], ...]:
    """Each row gets its weight back, in the linear model. Which other tests then rise about as high as its own?"""
    network = end.solution.network
    weight = end.quality.test_weight
    errors, variance = end.tested
    found: dict[int, tuple[str, ...]] = {}
    compared = rows[weight[rows] > 0][:MAX_COMPARED]
    for batch, block in rows_of_tests(end.solution, compared, np.arange(len(weight))) if len(compared) else ():
        for row, covariance in zip(batch.tolist(), block):
            along = covariance / weight[row]
            gain = 1 / variance[row] - weight[row]
            restored = weight + gain * along**2
            w = (end.weighted_residuals - gain * errors[row] * along) / np.sqrt(
                np.where(restored > 0, restored, np.nan)
            )
            alike = confusable(row, along / variance[row], restored, w, levels.critical_w) & (end.added == 0)
            alike &= ~network.observations.is_exact
            found[row] = tuple(map(network.describe, np.flatnonzero(alike)[:MAX_ALTERNATIVES].tolist()))
    return tuple(found.get(row, ()) for row in rows.tolist())


def _findings(result: Reweighted, solution: Solution, settled: bool) -> Iterator[Finding]:
    lost = float((1 - result.weight).sum())
    if len(result.rows) > 2 and lost > MUCH * solution.degrees_of_freedom:
        yield warning(
            "much_reweighted",
            f"Reweighting took the weight of {len(result.rows):,} observations, with {solution.degrees_of_freedom:,} "
            "degrees of freedom in all. The rest may agree only because they were chosen.",
            "Find out why so many are wrong, and measure them again.",
        )
    doubtful = [
        solution.network.describe(row) for row, others in zip(result.rows.tolist(), result.alternatives) if others
    ]
    if doubtful:
        yield warning(
            "cause_in_doubt",
            f"Reweighting blamed {listed(doubtful, 5)}, but another observation could be at fault instead.",
            "The report names them. Measure them again.",
        )
    if not settled:
        yield warning(
            "reweighting_unsettled",
            f"Reweighting found no weights that fit, in up to {MAX_ROUNDS} rounds.",
            "Check the units and the approximate coordinates, or try --snoop.",
        )
