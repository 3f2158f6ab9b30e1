"""A fault that bends the network, or stops the iteration, is sought by one linear step from a sound geometry."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from itcnet.core.adjustment.approximate.plane_observations import NO_GROSS_ERROR
from itcnet.core.adjustment.engine import has_approximations, is_grossly_wrong
from itcnet.core.adjustment.slips import likely_slip
from itcnet.core.adjustment.solution import Solution
from itcnet.core.errors import InputError, ItcnetError
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.quality.causes.cause import AlternativeHypothesis
from itcnet.core.quality.causes.explanation import explain, explain_by
from itcnet.core.quality.causes.hypotheses import EAST_AND_NORTH, WIDEST, Geometry
from itcnet.core.quality.causes.pool import AdjustmentModel, likeliest, picked
from itcnet.core.quality.causes.table import FIXED_POINT, OBSERVATION, SIGHT
from itcnet.core.quality.causes.thresholds import GROSS_ROUGHNESS, MAX_LEFT, ROUGH_BAND, ROUGHLY
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.reliability import Reliability, reliability
from itcnet.core.quality.snooping.choice import next_steps, step_for
from itcnet.core.quality.snooping.screening import SCREENING_BUDGET, contradictions
from itcnet.core.quality.snooping.state import SnoopingState, SnoopingStep
from itcnet.core.quality.testing import w_values

TRIAL_BUDGET = 20_000  # trials of start values, times observations
MAX_CONTROL_TRIALS = 12
SMALL = 60  # observations, up to which every trial is quick enough to be made unasked
HASTY_TRIALS = 4


def gross_faults(state: SnoopingState, levels: Levels) -> list[SnoopingStep]:
    """The steps for a network whose adjustment failed or is grossly wrong.

    The start values serve as the geometry if they fit once the likeliest fault is allowed for. Computed ones may rest
    on the fault itself. So next each fixed point, and then one sight after another, is left out of their computation,
    until the rest fit.
    """
    if slip := likely_slip(state.network):
        raise InputError(f"Snooping cannot mend a whole file. {slip[0].text}")
    first = state.linear_step()
    quality = reliability(first, levels.lambda0)
    order = np.argsort(-np.abs(np.nan_to_num(w_values(first, quality.test_weight))), kind="stable").tolist()
    trials = 0 if state.network.observations.has_frames else TRIAL_BUDGET // len(order)
    if trials and (found := _one_sight(state, order, levels)):
        return found

    def rough() -> list[SnoopingStep]:
        return next_steps(first, quality, levels, explain(first, quality, levels, GROSS_ROUGHNESS), ROUGH_BAND)

    if not trials:
        return rough()
    best = _few_steps(first, quality, levels, roughness=GROSS_ROUGHNESS)[:1]
    if best and best[0].hypothesis.type is not OBSERVATION and _sound(state.after(best)):
        return best
    for step in _wrong_control(state, first, quality, levels):
        return [step]
    if _given_coordinates_serve(first):
        return rough()
    is_hasty = not state.thorough and len(state.network.observations) > SMALL
    most = min(trials - 1, HASTY_TRIALS) if is_hasty else trials - 1
    for rows in islice(_rows_to_leave_out(state.network.observations, order), most):
        if found := _seen_from(state, _sound(state, without=rows, afresh=True), levels):
            return found
    return rough()


def _few_steps(step: Solution, quality: Reliability, levels: Levels, **options: float) -> list[SnoopingStep]:
    """For one gross fault. A long path would only go on to explain the linearisation, and slowly."""
    hypotheses, model = likeliest(step, quality, levels), AdjustmentModel(step, quality)
    explanation = explain_by(hypotheses, model, levels, most=WIDEST + 1, **options)
    return next_steps(step, quality, levels, explanation, ROUGH_BAND)


def _one_sight(state: SnoopingState, order: list[int], levels: Levels) -> list[SnoopingStep]:
    """The quick trials: without the observation that has the largest |w|, and without a sight that a walk blames."""
    if found := _seen_from(state, _sound(state, without=order[:1]), levels):
        return found
    for rows in _contradicted_sights(state.network, order):
        geometry = _sound(state, without=rows)
        if not geometry and has_approximations(state.network):
            geometry = _sound(state, without=rows, afresh=True)
        if found := _seen_from(state, geometry, levels, sight=rows):
            return found
    return []


def _given_coordinates_serve(first: Solution) -> bool:
    """Whether the start values rest on no observation, and fit most of them roughly."""
    network, observations = first.network, first.network.observations
    if np.isnan(network.points.xyz[network.involved()]).any():
        return False
    misclosures = np.abs(first.model.misclosures(first.model.evaluate(first.parameters)[0]))
    is_angle_or_length = [observations.having("quantity", "angle"), observations.having("scaled")]
    return bool(np.median(misclosures / np.select(is_angle_or_length, [1.0, observations.value], np.inf)) < ROUGHLY)


def _contradicted_sights(network: Network, order: list[int]) -> Iterator[list[int]]:
    """The first few sights without which a walk through the network meets no gross error, where with them it does."""
    if contradictions(network) < NO_GROSS_ERROR:
        return
    sights = (rows for rows in _rows_to_leave_out(network.observations, order) if len(rows) > 1)
    screened = islice(sights, SCREENING_BUDGET // len(order))
    yield from islice((r for r in screened if contradictions(network.without_rows(r)) < NO_GROSS_ERROR), HASTY_TRIALS)


def _rows_to_leave_out(observations: Observations, order: list[int]) -> Iterator[list[int]]:
    """Each observation in turn; and after it its whole sight, as a wrong id spoils that."""
    tried = set[tuple[int, int]]()
    for row in order:
        yield [row]
        station, target = int(observations.station[row]), int(observations.target[row])
        sight = np.flatnonzero((observations.station == station) & (observations.target == target)).tolist()
        if len(sight) > 1 and (station, target) not in tried:
            tried.add((station, target))
            yield sight


def _sound(state: SnoopingState, without: Sequence[int] = (), afresh: bool = False) -> Solution | None:
    """The linear step of this trial, if it leaves nothing gross."""
    with suppress(ItcnetError):
        step = state.linear_step(without=without, afresh=afresh)
        return None if is_grossly_wrong(step) else step
    return None


def _seen_from(
    state: SnoopingState, geometry: Solution | None, levels: Levels, sight: Sequence[int] = ()
) -> list[SnoopingStep]:
    """The steps that follow from linearising all observations at this geometry.

    If it is sound without one `sight`, then that goes, rather than several things elsewhere.
    """
    if geometry is None:
        return []
    with suppress(ItcnetError):
        step = state.linear_step(geometry)
        quality = reliability(step, levels.lambda0)
        steps = _few_steps(step, quality, levels)
        if sight and len(steps) > 1 and not all(np.isin(found.hypothesis.rows, sight).all() for found in steps):
            rows = np.array(sight)
            whole = AlternativeHypothesis(SIGHT, rows, np.diag(step.sigma[rows]), peers=len(step.sigma))
            alone = explain_by([whole], AdjustmentModel(step, quality), levels)
            return [step_for(found, step, quality) for found in alone.hypotheses if found.is_curable] or steps
        return steps
    return []


def _wrong_control(
    state: SnoopingState, first: Solution, quality: Reliability, levels: Levels
) -> Iterator[SnoopingStep]:
    """The fixed points without which the rest fit. Its size follows from the adjustment that frees it.

    First come those without which a walk meets no gross error; then heights, and then by the |w| of their rows.
    """
    steps = []
    for found in FIXED_POINT.hypotheses(Geometry(first, quality.test_weight > 0)):
        for hypothesis in picked(FIXED_POINT, found, np.arange(min(len(found), MAX_CONTROL_TRIALS)), len(found)):
            width = hypothesis.values.shape[1]
            score = float(levels.score(first.vtpv, width, len(found) / FIXED_POINT.share))
            tested = replace(hypothesis, amounts=np.zeros(width), estimable=np.eye(width), test=first.vtpv, score=score)
            steps.append(step_for(tested, first, quality))
    is_bent = {step: contradictions(state.after([step]).network) > NO_GROSS_ERROR for step in steps}
    steps.sort(key=lambda step: (is_bent[step], step.hypothesis.freedom, -np.abs(np.nan_to_num(step.w)).max()))
    for step in steps[:MAX_CONTROL_TRIALS]:
        if is_bent[step] and step.hypothesis.freedom != len(EAST_AND_NORTH):
            continue
        if (freed := _sound(state.after([step]), afresh=True)) and freed.vtpv < MAX_LEFT * first.vtpv:
            yield step
