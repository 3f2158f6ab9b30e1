"""What snooping has found and done, as a result holds it: causes, removed observations and findings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from itcnet.core.adjustment.engine import Engine
from itcnet.core.arrays import Floats, any_of
from itcnet.core.errors import ItcnetError
from itcnet.core.findings import Finding
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.quality.causes.cause import AlternativeHypothesis, Cause, as_slip, cause_of
from itcnet.core.quality.causes.explanation import Explanation, TestedSolution, causes_in, likeliest_first
from itcnet.core.quality.causes.hypotheses import Geometry
from itcnet.core.quality.causes.pool import AdjustmentModel, Pool, picked
from itcnet.core.quality.causes.table import CENTRING, HYPOTHESIS_TYPES
from itcnet.core.quality.causes.thresholds import FEW, MUCH, NO_COINCIDENCE
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.reliability import reliability
from itcnet.core.quality.snooping import wording
from itcnet.core.quality.snooping.mistakes import Mistake, Rereading, wrong_station
from itcnet.core.quality.snooping.rivals import Undecided, rivals_differ, undecided, without
from itcnet.core.quality.snooping.search import SnoopingRun, search
from itcnet.core.quality.snooping.state import SnoopingStep
from itcnet.core.quality.snooping.swaps import UNDONE

MAX_REREAD = 20  # removed sights in which a mistake is looked for
MAX_WORDED = 5  # undecided faults that get a warning each

Scored = dict[int, tuple[float, Cause]]
"""Causes with their scores, by the places of their steps."""


@dataclass(frozen=True, eq=False)
class Removed:
    """The observations taken out, in order."""

    observations: Observations
    sigma: Floats
    w: Floats
    """The test value when it was taken out."""
    error: Floats
    """Observed, less what the final adjustment computes for it."""
    alternatives: tuple[tuple[str, ...], ...]
    """For each, the observations that could be at fault instead."""


@dataclass(frozen=True, eq=False)
class Snooped:
    """The record of data snooping. It is plain data, without the models that led to it."""

    removed: Removed
    steps: tuple[Cause, ...]
    """All that was done, in order; also for rejections that chance could explain."""
    causes: tuple[Cause, ...]
    left: tuple[Cause, ...]
    """Those of the causes that are still in the result."""
    findings: tuple[Finding, ...]
    undecided: tuple[Undecided, ...] = ()
    """The faults whose rivals fit alike and move the points differently. The user must decide."""
    rest_fits: bool = False
    """Whether undecided faults are left in the result, and the global test would pass without them."""


def snooped(engine: Engine, network: Network, levels: Levels) -> tuple[SnoopingRun, Snooped]:
    """Mend every fault but those that are undecided.

    The search mends these too, so as to see what they hide. They are then put back, unless the adjustment does not
    converge with them.
    """
    run = search(engine, network, levels)
    done, faults = _weighed(run)
    if not faults:
        return run, _record(run, done, faults)
    state = without(run.state, faults)
    try:
        solution = state.solve(run.final.solution)
    except ItcnetError:
        return run, _record(run, done, faults)
    tested = TestedSolution(solution, reliability(solution, levels.lambda0), Explanation())
    stopped = SnoopingRun(state, tested, run.errors)
    freedom = run.final.solution.degrees_of_freedom
    rest_fits = not run.final.solution.variance_factor > levels.limit(freedom)
    return stopped, replace(_record(run, done, faults, stopped), rest_fits=rest_fits)


def causes_found(run: SnoopingRun) -> tuple[Cause, ...]:
    """For a search that was run on the side: all causes, likeliest first."""
    done, faults = _weighed(run)
    return _all_causes(run, done | {k: (done[k][0], fault.cause) for k, fault in faults.items()})


def _all_causes(run: SnoopingRun, done: Scored) -> tuple[Cause, ...]:
    left = causes_in(run.final.explanation, run.final.solution.network)
    return likeliest_first([(score, cause) for score, cause in done.values() if score > 0] + left)


def _weighed(run: SnoopingRun) -> tuple[Scored, dict[int, Undecided]]:
    """The causes of the steps, and those that are undecided. A mistake in booking that fits has decided."""
    done = _causes_of_steps(run)
    open_to_doubt = [
        k
        for k, step in enumerate(run.state.steps)
        if step.hypothesis.rivals and k in done and done[k][0] > 0 and done[k][1].cause == step.hypothesis.type.name
    ]
    faults = undecided(run, open_to_doubt)
    for k, fault in faults.items():
        rivals = done[k][1].rivals
        mistakes = rivals[: len(rivals) - len(fault.cause.rivals)]  # as `_reread` has put them first
        faults[k] = replace(fault, cause=replace(fault.cause, rivals=(*mistakes, *fault.cause.rivals)))
    return run.state.swap.among(done) if run.state.swap else done, faults


def _record(
    run: SnoopingRun, done: Scored, faults: dict[int, Undecided], stopped: SnoopingRun | None = None
) -> Snooped:
    """`run` has mended every fault, and so sizes them. `stopped` is without the steps for the undecided `faults`."""
    state = (stopped or run).state
    put_back = {k: (done[k][0], fault.cause) for k, fault in faults.items()} if stopped else {}
    steps = [cause for k, (_, cause) in done.items() if k not in put_back]
    removing = [step for step in state.steps if step.removes]
    removed = Removed(
        observations=state.whole.observations.take(state.removed_rows),
        sigma=np.concatenate([[], *(step.sigma for step in removing)]),
        w=np.concatenate([[], *(step.w for step in removing)]),
        error=run.errors[state.removed_rows],
        alternatives=tuple(step.alternatives for step in removing for _ in step.w),
    )
    findings = [
        *(rivals_differ(state.whole, fault) for fault in list(faults.values())[:MAX_WORDED]),
        *_findings(stopped or run, steps),
    ]
    if doubtful := [cause for k, (_, cause) in done.items() if _is_in_doubt(cause) and k not in (*faults, UNDONE)]:
        findings.append(wording.in_doubt(doubtful))
    return Snooped(
        removed=removed,
        steps=tuple(steps),
        causes=_all_causes(run, done | put_back),
        left=likeliest_first([*put_back.values(), *causes_in(run.final.explanation, run.final.solution.network)]),
        findings=tuple(findings),
        undecided=tuple(faults.values()),
    )


def _is_in_doubt(cause: Cause) -> bool:
    """A plain error and the slip that would have made it are one fault."""
    return len(cause.rivals) > (0 if as_slip(cause) is cause else 1)


def _causes_of_steps(run: SnoopingRun) -> Scored:
    """A cause for each step, with its score. Steps that removed parts of one mistaken sight become one."""
    state, whole = run.state, run.state.whole
    hypotheses = state.sized(run.final.solution, run.errors)
    causes = {
        k: replace(cause_of(hypothesis, whole), adaptation=hypothesis.type.adaptation)
        for k, hypothesis in enumerate(hypotheses)
    }

    @cache
    def rereading() -> Rereading:
        return state.rereading(run.final.solution, run.final.explanation.noise)

    for k, step in enumerate(state.steps):
        own = list(wrong_station(rereading().model, hypotheses[k])) if step.hypothesis.type is CENTRING else []
        if not step.removes:
            causes[k] = _reread(causes[k], own, step.rival_mistakes, whole)
    for members in _removed_sights(whole, state.steps)[:MAX_REREAD]:
        plain = causes[members[0]]
        own = list(rereading().mistakes([hypotheses[k] for k in members]))
        causes[members[0]] = _reread(plain, own, state.steps[members[0]].rival_mistakes, whole)
        if causes[members[0]].cause != plain.cause:
            for k in members[1:]:
                del causes[k]
    return {k: (hypotheses[k].score, cause) for k, cause in causes.items()}


def _removed_sights(whole: Network, steps: tuple[SnoopingStep, ...]) -> list[list[int]]:
    """The steps that removed gross errors, grouped by their sight."""
    sights: dict[tuple[int, int, int], list[int]] = {}
    observations = whole.observations
    for k, step in enumerate(steps):
        row = step.hypothesis.rows[0]
        if step.removes and step.hypothesis.score > 0 and observations.target[row] >= 0:
            ends = observations.station[row], observations.back[row], observations.target[row]
            sights.setdefault(ends, []).append(k)
    return list(sights.values())


def _reread(plain: Cause, own: list[Mistake], of_rivals: Sequence[Mistake], whole: Network) -> Cause:
    """A mistake that fits takes the place of the plain error, or stands beside it if that could be chance."""
    own.sort(key=lambda mistake: mistake.coincidence)
    mistakes = [replace(plain, cause=mistake.cause, wording=mistake.wording, rivals=()) for mistake in own]
    mistakes += [replace(cause_of(m.hypothesis, whole), cause=m.cause, wording=m.wording, rivals=()) for m in of_rivals]
    coincidence = own[0].coincidence if own else 1.0
    if coincidence >= NO_COINCIDENCE:
        return replace(plain, rivals=(*mistakes, *plain.rivals))
    if coincidence >= NO_COINCIDENCE**2:
        mistakes += [replace(plain, rivals=()), *plain.rivals]
    return replace(mistakes[0], rivals=tuple(mistakes[1:]))


def _findings(run: SnoopingRun, steps: list[Cause]) -> Iterator[Finding]:
    whole, result = run.state.whole, run.final.solution.network
    if lost := whole.points.names(any_of(whole.involved()) & ~any_of(result.involved())):
        yield wording.points_lost(lost)
    spent = sum(step.hypothesis.freedom for step in run.state.steps)
    freedom = spent + run.final.solution.degrees_of_freedom
    if len(steps) > 2 and spent > MUCH * freedom:
        yield wording.much_snooped(len(steps), spent, freedom)
    yield from _unchecked_control(run)


def _unchecked_control(run: SnoopingRun) -> Iterator[Finding]:
    """Two points share one distance. If that fits by accident, the blame has fallen on the third.

    A step that has rivals is in doubt already.
    """
    freed = [
        step.hypothesis for step in run.state.steps if _is_a_position(step.hypothesis) and not step.hypothesis.rivals
    ]
    if not freed:
        return
    solution, quality = run.final.solution, run.final.quality
    geometry = Geometry(solution, quality.test_weight > 0)
    control = [
        (hypothesis_type, found)
        for hypothesis_type in HYPOTHESIS_TYPES
        if hypothesis_type.name == "control_point"
        for found in hypothesis_type.hypotheses(geometry)
    ]
    control = [(hypothesis_type, found) for hypothesis_type, found in control if found.values.shape[1] > 1]
    if any(len(found) > FEW for _, found in control):
        return
    left = [
        hypothesis
        for hypothesis_type, found in control
        for hypothesis in picked(hypothesis_type, found, np.arange(len(found)), len(found))
    ]
    if not left:
        return
    freedom = Pool(AdjustmentModel(solution, quality), left).tests().freedom
    if (freedom < [hypothesis.values.shape[1] for hypothesis in left]).all():
        gone, held = (solution.network.points.names(sorted({s.point for s in some})) for some in (freed, left))
        yield wording.control_unchecked(gone, held)


def _is_a_position(hypothesis: AlternativeHypothesis) -> bool:
    return hypothesis.type.name == "control_point" and hypothesis.values.shape[1] > 1
