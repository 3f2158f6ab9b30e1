"""What snooping has found and done, as a result holds it: causes, removed observations and findings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from itcnet.core.arrays import Floats, any_of
from itcnet.core.findings import Finding
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.quality.causes.cause import AlternativeHypothesis, Cause, cause_of
from itcnet.core.quality.causes.explanation import causes_in, likeliest_first
from itcnet.core.quality.causes.hypotheses import Geometry
from itcnet.core.quality.causes.pool import AdjustmentModel, Pool, picked
from itcnet.core.quality.causes.table import CENTRING, HYPOTHESIS_TYPES
from itcnet.core.quality.snooping import wording
from itcnet.core.quality.snooping.mistakes import NO_COINCIDENCE, Mistake, Rereading, wrong_station
from itcnet.core.quality.snooping.search import SnoopingRun
from itcnet.core.quality.snooping.state import SnoopingStep

MAX_REREAD = 20  # removed sights in which a mistake is looked for
MUCH = 0.15  # the share of the redundancy beyond which what is left may fit only because the rest was chosen
FEW = 6  # control points. More of them check each other
FAR_OFF = 2500.0  # a test value: beside a misfit of 50 σ, a distance seldom fits by accident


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


def snooped(search: SnoopingRun) -> Snooped:
    state, whole = search.state, search.state.whole
    done = _causes_of_steps(search)
    left = causes_in(search.final.explanation, search.final.solution.network)
    removing = [step for step in state.steps if step.removes]
    removed = Removed(
        observations=whole.observations.take(state.removed_rows),
        sigma=np.concatenate([[], *(step.sigma for step in removing)]),
        w=np.concatenate([[], *(step.w for step in removing)]),
        error=search.errors[state.removed_rows],
        alternatives=tuple(step.alternatives for step in removing for _ in step.w),
    )
    return Snooped(
        removed=removed,
        steps=tuple(cause for _, cause in done),
        causes=likeliest_first([(score, cause) for score, cause in done if score > 0] + left),
        left=likeliest_first(left),
        findings=tuple(_findings(search, [cause for _, cause in done])),
    )


def _causes_of_steps(search: SnoopingRun) -> list[tuple[float, Cause]]:
    """A cause for each step, with its score. Steps that removed parts of one mistaken sight become one."""
    state, whole = search.state, search.state.whole
    hypotheses = state.sized(search.final.solution, search.errors)
    causes = {
        k: replace(cause_of(hypothesis, whole), adaptation=hypothesis.type.adaptation)
        for k, hypothesis in enumerate(hypotheses)
    }

    @cache
    def rereading() -> Rereading:
        return state.rereading(search.final.solution, search.final.explanation.noise)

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
    return [(hypotheses[k].score, cause) for k, cause in causes.items()]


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


def _findings(search: SnoopingRun, steps: list[Cause]) -> Iterator[Finding]:
    whole, result = search.state.whole, search.final.solution.network
    if lost := whole.points.names(any_of(whole.involved()) & ~any_of(result.involved())):
        yield wording.points_lost(lost)
    spent = sum(step.hypothesis.freedom for step in search.state.steps)
    freedom = spent + search.final.solution.degrees_of_freedom
    if len(steps) > 2 and spent > MUCH * freedom:
        yield wording.much_snooped(len(steps), spent, freedom)
    yield from _unchecked_control(search)
    if doubtful := [cause for cause in steps if cause.rivals]:
        yield wording.in_doubt(doubtful)


def _unchecked_control(search: SnoopingRun) -> Iterator[Finding]:
    """Two points share one distance. If that fits by accident, the blame has fallen on the third.

    A step that has rivals is in doubt already.
    """
    freed = [
        step.hypothesis for step in search.state.steps if _is_a_position(step.hypothesis) and not step.hypothesis.rivals
    ]
    if not freed:
        return
    solution, quality = search.final.solution, search.final.quality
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
        yield wording.control_unchecked(gone, held, min(hypothesis.test for hypothesis in freed) > FAR_OFF)


def _is_a_position(hypothesis: AlternativeHypothesis) -> bool:
    return hypothesis.type.name == "control_point" and hypothesis.values.shape[1] > 1
