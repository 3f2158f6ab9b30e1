"""Questions on finding a fault: a gross error, or a wrong control point."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from itcnet.core.arrays import any_of
from itcnet.core.model.network import Network
from itcnet.core.model.points import FIXED
from itcnet.core.model.units import CM, SIZES
from itcnet.core.quality.testing import worst_of
from itcnet.modules.exercise.questions.adjustment import POSTERIORI, on_adjustment, sense_of, small_unit
from itcnet.modules.exercise.questions.question import (
    AXES,
    SIGN,
    Question,
    Rule,
    Slip,
    factor_question,
    named_point,
    named_row,
    observation_name,
    signed_question,
)
from itcnet.modules.exercise.setting.exercise import Exercise
from itcnet.modules.exercise.setting.results import adjusted, adjusted_once, with_point_freed
from itcnet.modules.net.result import Analysis

OWN_SIGMA = Slip("σ for σ√r", "This is v/σ. Divide by the σ of the correction, which is σ√r.")
STILL_IN = Slip("error left in", "This is the value with the faulty observation still in.")
CORRECTION = Slip("correction for error", "This is the size of its correction, which shows only the share r of it.")
MAX_COMPARED = 3  # test values, in the key
TEST_SHARE = 0.02
SHIFT_TOLERANCE = 0.0015  # m


def without_the_worst(result: Analysis) -> Analysis:
    return adjusted_once(result.network.without_rows([worst_of(result.w)]))


def on_error(exercise: Exercise) -> Iterator[Question]:
    result = adjusted(exercise.network)
    network = result.network
    row = worst_of(result.w)
    sizes = np.nan_to_num(np.abs(result.w))

    def test_value(of: int) -> float:
        return float(sense_of(network, of) * result.w[of])

    def error(of: int) -> float:
        return float(sense_of(network, of) * result.estimated_errors[of] / SIZES[small_unit(network, of)])

    def factor_without(written: str) -> float:
        return adjusted_once(network.without_rows([named_row(network, written)])).variance_factor

    yield Question(
        key="observation",
        text="The faulty observation, as: kind station target" + _form_of_angles(network),
        answer=observation_name(network, row),
        hint="It has the largest test value, which need not go with the largest correction.",
        working=[f"{network.describe(each)}: |test| = {sizes[each]:.2f}" for each in np.argsort(-sizes)[:MAX_COMPARED]],
    )
    w = test_value(row)
    redundancy = result.reliability.redundancy[row]
    yield Question(
        key="w",
        text="Its test value, with the sign of its correction",
        answer=w,
        hint="It is v/(σ√r).",
        share=TEST_SHARE,
        slips={SIGN: [-w], OWN_SIGMA: [w * redundancy**0.5], POSTERIORI: [w / result.variance_factor**0.5]},
        rules=[Rule(["observation"], lambda written: test_value(named_row(network, written)))],
    )
    unit = small_unit(network, row)
    units = network.units
    question = signed_question(
        key="error",
        text=f"Its estimated error, observed minus true, in {units.small_angle} for an angle or a bearing and in "
        f"{units.small_length} for a length",
        size=error(row) * SIZES[unit],
        hint="It is −v/r.",
        unit=unit,
        rules=[
            Rule(["observation"], lambda written: error(named_row(network, written))),
            Rule(["w"], lambda own: own * error(row) / w),
        ],
    )
    slips = question.slips | {CORRECTION: [error(row) * redundancy, -error(row) * redundancy]}
    lines = [f"−v/r = {error(row) * redundancy:.5g} {unit} / {redundancy:.4f}"]
    yield replace(question, tells_unit=False, decimals=2, slips=slips, working=lines)
    cleaned = without_the_worst(result)
    yield factor_question(
        key="variance_factor",
        text="The variance factor without it",
        factor=cleaned.variance_factor,
        hint="Adjust again. One degree of freedom goes with the observation.",
        slips={STILL_IN: [result.variance_factor]},
        rules=[Rule(["observation"], factor_without)],
    )
    if exercise.scheme.questions:
        for question in on_adjustment(cleaned, exercise.scheme.questions):
            if not question.key.startswith(("correction", "redundancy", "variance_factor")):
                yield replace(question, text=f"{question.text}, without the faulty observation")


def _form_of_angles(network: Network) -> str:
    if (network.observations.back >= 0).any():
        return " (an angle as: angle station backsight target)"
    return ""


def with_each_point_freed(network: Network) -> dict[str, Analysis]:
    """The adjustments in which one of the fixed points is not, by that point's id. The best fit comes first."""
    fixed = np.flatnonzero(any_of(network.points.role == FIXED)).tolist()
    trials = {network.points.ids[point]: with_point_freed(network, point) for point in fixed}
    return dict(sorted(trials.items(), key=lambda trial: trial[1].solution.vtpv))


def on_control(exercise: Exercise) -> Iterator[Question]:
    network = exercise.network
    trials = with_each_point_freed(network)
    wrong = next(iter(trials))

    def offset(axis: int, written: str) -> float:
        name = named_point(trials, written)
        point = network.points.index[name]
        return float((network.points.xyz - trials[name].points.xyz)[point, axis] / CM)

    hint = "It is vᵀWv over the degrees of freedom of that adjustment."
    text = "The variance factor on the four fixed points"
    yield factor_question(key="factor_fixed", text=text, factor=adjusted(network).variance_factor, hint=hint)
    text = "The variance factor of the free network"
    yield factor_question(key="factor_free", text=text, factor=adjusted(network, free=True).variance_factor, hint=hint)
    hint = "Free each fixed point in turn, and compare vᵀWv."
    lines = [f"with {name} freed: vᵀWv = {trial.solution.vtpv:.2f}" for name, trial in trials.items()]
    yield Question(key="point", text="The fixed point that is wrong", answer=wrong, hint=hint, working=lines)
    for axis, letter in enumerate("xy"):
        question = signed_question(
            key=f"error_{letter}",
            text=f"The error in its {letter}: given, minus adjusted on the other three",
            size=offset(axis, wrong) * CM,
            hint="Adjust with that point as a new one.",
            unit="cm",
            tolerance=SHIFT_TOLERANCE,
            rules=[Rule(["point"], partial(offset, axis))],
        )
        given = network.points.xyz[network.points.index[wrong], axis]
        lines = [f"{given:.3f} − {given - offset(axis, wrong) * CM:.5f} m"]
        yield replace(question, slips=question.slips | {AXES: [offset(1 - axis, wrong)]}, working=lines)
