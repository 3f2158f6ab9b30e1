"""A connection with its tests and its causes, as the user is told them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.datum.defect import DatumDefect
from itcnet.core.errors import ConvergenceError, DatumError, listed
from itcnet.core.findings import Finding, warning
from itcnet.core.quality.causes.cause import AlternativeHypothesis, Cause
from itcnet.core.quality.causes.explanation import Explanation
from itcnet.core.quality.levels import log_p_value
from itcnet.modules.connect.causes import DEFORMATIONS, OMITTED_PARAMETERS, POINT
from itcnet.modules.connect.conditions import ConditionEquations
from itcnet.modules.connect.control_tests import PointTest, PointTests
from itcnet.modules.connect.discrepancies import Discrepancies, Parties
from itcnet.modules.connect.snooping import ConnectionProblem, Snooping, explained


@dataclass(frozen=True, eq=False)
class Examined:
    conditions: ConditionEquations
    defect: DatumDefect
    """Those that were estimated, about the network's own coordinates."""
    tests: tuple[PointTest, ...]
    """In the control's order. A point that was left out has its displacement against the stable points alone."""
    causes: tuple[Cause, ...]
    """Likeliest first. Those that were mended have their `adaptation`."""
    findings: tuple[Finding, ...] = ()


def examined(problem: ConnectionProblem, first: ConditionEquations, defect: DatumDefect) -> Examined:
    """The tests and causes with nothing left out. Snooping runs on the side, to size the causes and see behind them."""
    try:
        snooping = Snooping(problem, defect, first)
        causes = _causes(snooping, _whole(snooping), first, removed=set())
    except (ConvergenceError, DatumError):
        model = Discrepancies(first, problem.parties)
        explanation = explained(model, problem.levels)
        causes = (
            *(_cause_of(hypothesis, model) for hypothesis in explanation.hypotheses),
            *_weights(explanation, model),
        )
    return Examined(first, defect, _in_order(list(PointTests(first, problem.levels)), first), causes)


def snooped(
    problem: ConnectionProblem, first: ConditionEquations | None, defect: DatumDefect, every_point: bool = False
) -> Examined:
    """The connection once its causes are mended. `first` has the conditions for all points, if they are at hand."""
    snooping = Snooping(problem, defect, first, every_point)
    conditions = snooping.conditions
    whole = _whole(snooping)
    tests = list(PointTests(conditions, problem.levels))
    against_stable = PointTests(whole, problem.levels, list(snooping.removed))
    for point, value in snooping.removed.items():
        test = against_stable.of(point)
        tests.append(replace(test, test=value or test.test, removed=True))
    causes = _causes(snooping, whole, conditions, removed=set(conditions.network.points.names(list(snooping.removed))))
    return Examined(conditions, snooping.defect, _in_order(tests, conditions), causes, tuple(_doubts(snooping, causes)))


def _in_order(tests: list[PointTest], conditions: ConditionEquations) -> tuple[PointTest, ...]:
    return tuple(sorted(tests, key=lambda test: conditions.control.points.index[test.id]))


def _whole(snooping: Snooping) -> ConditionEquations:
    """All points, linearised where snooping ended: there the model is linear, however large the faults."""
    return snooping.whole or snooping.problem.conditions(snooping.defect, at=snooping.conditions.transformation)


def _as_given(snooping: Snooping, whole: ConditionEquations) -> ConditionEquations:
    """The parameters that were estimated beyond the open ones are put back into the discrepancies."""
    problem = snooping.problem
    if snooping.defect is problem.defect:
        return whole
    narrow = problem.conditions(problem.defect, at=whole.transformation)
    discrepancies = narrow.discrepancies
    for omitted in OMITTED_PARAMETERS.values():
        if not omitted.is_among(problem.defect, narrow):
            discrepancies = discrepancies + omitted.columns(narrow) @ omitted.amounts(narrow)
    return replace(narrow, discrepancies=discrepancies)


def _causes(
    snooping: Snooping, whole: ConditionEquations, result: ConditionEquations, removed: set[str]
) -> tuple[Cause, ...]:
    """The causes, likeliest first. `result` has the conditions that the user gets, without the `removed` points."""
    problem = snooping.problem
    model = Discrepancies(_as_given(snooping, whole), problem.parties)
    explanation = snooping.explanation if model.conditions is snooping.conditions else explained(model, problem.levels)
    ranked = []
    for hypothesis in (*explanation.hypotheses, *_further_points(snooping, whole, explanation)):
        cause = _cause_of(hypothesis, model)
        omitted = OMITTED_PARAMETERS.get(cause.cause)
        is_mended = omitted.is_among(result.defect, result) if omitted else removed.issuperset(cause.points)
        if is_mended and cause.cause not in DEFORMATIONS:
            cause = replace(cause, adaptation=hypothesis.type.adaptation)
        ranked.append((hypothesis.score, cause))
    if weights := snooping.explanation.weights:
        [cause] = _weights(snooping.explanation, Discrepancies(snooping.conditions, problem.parties))
        ranked.append((weights.score, cause))
    return tuple(cause for _, cause in sorted(ranked, key=lambda pair: -pair[0]))


def _further_points(
    snooping: Snooping, whole: ConditionEquations, explanation: Explanation
) -> Iterator[AlternativeHypothesis]:
    """Of more displaced points than one explanation holds, the rest."""
    if not explanation.is_cut_short and (not explanation.weights or snooping.explanation.weights):
        return
    point_of_row = np.nonzero(whole.common)[0]
    local = [
        hypothesis
        for hypothesis in explanation.hypotheses
        if hypothesis.type.name not in {*OMITTED_PARAMETERS, *DEFORMATIONS}
    ]
    named = {point for hypothesis in local for point in point_of_row[hypothesis.rows].tolist()}
    tests = PointTests(whole, snooping.problem.levels, list(snooping.removed))
    peers = len(tests.points)
    for point in (point for point in snooping.removed if point not in named):
        axes = whole.common[point]
        count = int(axes.sum())
        test = tests.of(point)
        score = float(snooping.problem.levels.score(count * test.test, count, peers / POINT.share))
        if score > 0:
            yield AlternativeHypothesis(
                type=POINT,
                rows=np.flatnonzero(point_of_row == point),
                values=np.eye(count),
                peers=peers,
                point=point,
                directions=np.eye(3)[axes],
                amounts=test.displacement[axes],
                estimable=np.eye(count),
                test=count * test.test,
                score=score,
            )


def _cause_of(hypothesis: AlternativeHypothesis, model: Discrepancies) -> Cause:
    assert hypothesis.amounts is not None
    is_shift = hypothesis.directions is not None
    estimate = hypothesis.shift if is_shift else hypothesis.amounts
    rivals = [_cause_of(rival, model) for rival in hypothesis.rivals]
    if hypothesis.or_weights:
        rivals.append(_of_both_parties(hypothesis.or_weights, model.parties))
    return Cause(
        cause=hypothesis.type.name,
        wording=hypothesis.type.wording(model, hypothesis),
        estimate=estimate,
        quantities=(hypothesis.type.quantity,) * len(estimate),
        p_value=float(np.exp(log_p_value(hypothesis.test, hypothesis.freedom))),
        is_shift=is_shift,
        rivals=tuple(rivals),
    )


def _weights(explanation: Explanation, model: Discrepancies) -> Iterator[Cause]:
    if explanation.weights:
        doubts = tuple(_cause_of(hypothesis, model) for hypothesis in explanation.doubts)
        yield replace(_of_both_parties(explanation.weights.cause(), model.parties), rivals=doubts)


def _of_both_parties(weights: Cause, parties: Parties) -> Cause:
    return replace(weights, wording=replace(weights.wording, remedy=parties.weights_remedy, check="more common points"))


def _doubts(snooping: Snooping, causes: tuple[Cause, ...]) -> Iterator[Finding]:
    if snooping.overruled and snooping.removed:
        statement = f"{snooping.overruled.cause().text} That explains the misfit better than the points that left."
        yield warning("much_snooped", statement, snooping.problem.parties.weights_remedy)
    if doubtful := [cause for cause in causes if cause.adaptation and cause.rivals]:
        subjects = listed([cause.wording.subject for cause in doubtful], 5)
        yield warning(
            "cause_in_doubt",
            f"Snooping blamed {subjects}, but another cause fits as well.",
            doubtful[0].wording.to_decide,
            points=dict.fromkeys(point for cause in doubtful for point in cause.points),
        )
