"""Adjustments done wrong in the usual ways, to know a student's answers by."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats
from itcnet.core.model.kinds import Measure
from itcnet.core.model.units import KM
from itcnet.modules.exercise.questions.question import Question, Slip
from itcnet.modules.exercise.setting.results import adjusted_once
from itcnet.modules.net.result import Analysis

ONE_ITERATION = Slip(
    "one iteration",
    "This is the result after one iteration. Go on from the new coordinates until they no longer change.",
    pervades=True,
)
SQUARED_LENGTHS = Slip(
    "weights 1/km²",
    "This is the result with weights of 1/km². A line's variance grows with its length, so its weight is 1/km.",
    pervades=True,
)
ROOT_LENGTHS = Slip(
    "weights 1/√km", "This is the result with weights of 1/√km. A weight is 1/σ², and not 1/σ.", pervades=True
)
EQUAL_WEIGHTS = Slip(
    "equal weights", "This is the result with equal weights. A longer line has less weight.", pervades=True
)
LENGTH_POWERS = {SQUARED_LENGTHS: 2.0, ROOT_LENGTHS: 0.5, EQUAL_WEIGHTS: 0.0}
"""The power of a line's length that each slip takes for its variance."""


def corrections_at(solution: Solution, parameters: Floats) -> Floats:
    """Computed minus observed, at these values of the unknowns."""
    observations = solution.network.observations
    gaps = solution.model.evaluate(parameters)[0] - observations.value
    return np.where(observations.having("turns"), (gaps + np.pi) % (2 * np.pi) - np.pi, gaps)


def _after_one_iteration(result: Analysis) -> Iterator[Analysis]:
    """With the corrections of the linear model, and with those that are computed anew from its coordinates."""
    start = result.engine.linear_step(result.network)
    reduced = -corrections_at(start, start.parameters)
    step = start.fitted(sparse.csr_matrix(reduced[:, None]))[:, 0]
    column = start.model.unknowns.column[: len(start.parameters)]
    parameters = start.parameters + np.where(column >= 0, step[column], 0)
    linear = replace(start, parameters=parameters)
    yield replace(result, solution=linear)
    yield replace(result, solution=replace(linear, corrections=corrections_at(start, parameters)))


def _mistaken(result: Analysis) -> Iterator[tuple[Slip, Analysis]]:
    """The result after one iteration, and with each wrong weighting of levelled lines.

    A line of L km has σ ∝ √L. To take its variance as Lᵖ multiplies that σ by L to the power (p − 1)/2.
    """
    network = result.network
    observations = network.observations
    if not observations.measuring(Measure.HEIGHT_DIFFERENCE).all():
        for early in _after_one_iteration(result):
            yield ONE_ITERATION, early
    by_length = (observations.length > 0) & np.isnan(observations.sigma)
    if by_length.any():
        for slip, power in LENGTH_POWERS.items():
            factor = np.where(by_length, observations.length / KM, 1.0) ** ((power - 1) / 2)
            sigma = np.where(by_length, result.solution.sigma * factor, observations.sigma)
            yield slip, adjusted_once(replace(network, observations=replace(observations, sigma=sigma)))


def with_mistakes(ask: Callable[[Analysis], Iterable[Question]], result: Analysis) -> list[Question]:
    """The questions that `ask` has on the result. Each knows the answers that the mistaken adjustments give."""
    asked = {question.key: question for question in ask(result)}
    for slip, mistaken in _mistaken(result):
        for other in ask(mistaken):
            if isinstance(other.answer, float) and other.key in asked:
                question = asked[other.key]
                values = [*question.slips.get(slip, []), other.answer]
                asked[other.key] = replace(question, slips=question.slips | {slip: values})
    return list(asked.values())
