"""The adaptations that follow from one adjustment: which observations to remove, or which other causes to mend."""

import logging
from dataclasses import replace

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats, Ints
from itcnet.core.model.kinds import KINDS
from itcnet.core.quality.causes.cause import AlternativeHypothesis
from itcnet.core.quality.causes.explanation import Explanation
from itcnet.core.quality.causes.table import OBSERVATION
from itcnet.core.quality.causes.thresholds import (
    BETTER_CHECKED,
    BEYOND_THE_PATH,
    CLEARLY_OUT,
    SAME_TEST,
)
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.reliability import UNCHECKED, Reliability
from itcnet.core.quality.snooping.state import SnoopingStep
from itcnet.core.quality.testing import confusable, covariances_of_tests, w_values, worst_of

FOLLOWED = 20_000  # the tests that are kept up to date between two adjustments: the largest ones
MAX_IN_A_ROUND = 1500
SOLVED_AT_ONCE = 48
MAX_RIVALS = 50  # that are named for one removed observation


def removals(solution: Solution, quality: Reliability, levels: Levels, limit: float) -> list[SnoopingStep]:
    """Baarda's data snooping within one adjustment: remove the largest |w|, as long as that exceeds `limit`.

    Removing observation k changes M by −Mₖ Mₖᵀ/Mₖₖ and Wv by −Mₖ (Wv)ₖ/Mₖₖ, where Mₖ is its column. That is exact in
    the linearised model, so many can go before the next adjustment.
    """
    w = w_values(solution, quality.test_weight)
    among = np.sort(np.argsort(-np.abs(np.nan_to_num(w)), kind="stable")[:FOLLOWED])
    w = w[among]
    weight = quality.test_weight[among]
    weighted_residuals = np.nan_to_num(w) * np.sqrt(weight)
    floor = UNCHECKED * solution.weight.diagonal()[among]
    peers = int((quality.test_weight > 0).sum())

    def hypothesis(k: int, rivals: tuple[AlternativeHypothesis, ...] = ()) -> AlternativeHypothesis:
        return AlternativeHypothesis(
            type=OBSERVATION,
            rows=among[[k]],
            values=np.ones((1, 1)),
            peers=peers,
            amounts=-w[[k]] / np.sqrt(weight[k]),
            estimable=np.ones((1, 1)),
            error_sigma=weight[[k]] ** -0.5,
            test=float(w[k] ** 2),
            score=float(levels.score(w[k] ** 2, 1, peers / OBSERVATION.share)),
            rivals=rivals,
        )

    steps: list[SnoopingStep] = []
    updates = np.empty((MAX_IN_A_ROUND, len(among)))
    solved = dict[int, Floats]()
    while len(steps) < min(MAX_IN_A_ROUND, len(among) - 1) and abs(w[worst := worst_of(w)]) > limit:
        logging.getLogger("itcnet").info("snooping: %d removed", len(steps))
        if worst not in solved:
            solved.update(_next_rows(solution, among, np.where(np.abs(w) > limit, np.abs(w), 0), set(solved), worst))
        done = updates[: len(steps)]
        covariance = solved.pop(worst) - done[:, worst] @ done
        alike = np.flatnonzero(confusable(worst, covariance, weight, w, levels.critical_w))[:MAX_RIVALS]
        others = alike[alike != worst].tolist()
        step = SnoopingStep(
            hypothesis=hypothesis(worst, tuple(map(hypothesis, others))),
            sigma=solution.sigma[among[[worst]]],
            w=w[[worst]],
            alternatives=tuple(solution.network.describe(int(among[k])) for k in others),
        )
        steps.append(step)
        updates[len(done)] = covariance / np.sqrt(weight[worst])
        weighted_residuals, weight = (
            weighted_residuals - updates[len(done)] * w[worst],
            weight - updates[len(done)] ** 2,
        )
        weight[worst] = 0.0
        w = weighted_residuals / np.sqrt(np.where(weight > floor, weight, np.nan))
    return steps


def _next_rows(solution: Solution, among: Ints, size: Floats, have: set[int], worst: int) -> dict[int, Floats]:
    """The rows of W Qᵥ W for the worst observation and, in the same solve, for those likely to follow."""
    likely = [k for k in np.argsort(-size)[: 4 * SOLVED_AT_ONCE].tolist() if size[k] and k not in have and k != worst]
    chosen = [worst, *likely[: SOLVED_AT_ONCE - 1]]
    return dict(zip(chosen, covariances_of_tests(solution, among[chosen], among)))


def next_steps(
    solution: Solution, quality: Reliability, levels: Levels, explanation: Explanation, band: float
) -> list[SnoopingStep]:
    """Plain gross errors leave one by one, in the order of their tests. Other causes are taken as they were found.

    A test value below the share `band` of the largest |w| or √T waits for the next adjustment, as it may be only an
    effect of the linearisation.
    """
    steps = _steps(solution, quality, levels, explanation, band)
    return [_across_the_base(step, solution, quality) for step in steps]


def _across_the_base(step: SnoopingStep, solution: Solution, quality: Reliability) -> SnoopingStep:
    """The coordinates of a point on two rays share one test. Without one along the base, it would lose its depth."""
    hypothesis = step.hypothesis
    observations = solution.network.observations
    row = hypothesis.rows[0]
    if not hypothesis.is_single or not KINDS[observations.kind[row]].measures.traits.ray:
        return step
    alike = [
        rival
        for rival in hypothesis.rivals
        if rival.is_single
        and observations.target[rival.rows[0]] == observations.target[row]
        and rival.test > SAME_TEST * hypothesis.test
    ]
    best = max(alike, key=lambda rival: quality.redundancy[rival.rows[0]], default=hypothesis)
    if quality.redundancy[best.rows[0]] < BETTER_CHECKED * quality.redundancy[row]:
        return step
    others = (replace(hypothesis, rivals=()), *(rival for rival in hypothesis.rivals if rival is not best))
    return step_for(replace(best, rivals=others), solution, quality)


def _steps(
    solution: Solution, quality: Reliability, levels: Levels, explanation: Explanation, band: float
) -> list[SnoopingStep]:
    hypotheses = [hypothesis for hypothesis in explanation.hypotheses if hypothesis.score > 0 and hypothesis.is_curable]
    too_small = explanation.weights is not None and explanation.weights.largest > 1
    are_plain = all(hypothesis.type is OBSERVATION for hypothesis in explanation.hypotheses)
    if not are_plain or (too_small and not explanation.is_cut_short):
        least = band**2 * max((hypothesis.test for hypothesis in explanation.hypotheses), default=0.0)
        return [step_for(hypothesis, solution, quality) for hypothesis in hypotheses if hypothesis.test >= least]
    largest = np.abs(np.nan_to_num(w_values(solution, quality.test_weight))).max()
    limits = [levels.removal_limit(max(int((quality.test_weight > 0).sum()), 1)), band * largest]
    if explanation.is_cut_short:
        last = np.sqrt(explanation.hypotheses[-1].test)
        limits.append(BEYOND_THE_PATH * last)
        if explanation.weights:
            limits.append(min(CLEARLY_OUT * np.sqrt(explanation.weights.largest), 0.99 * last))
    explained = {int(hypothesis.rows[0]): hypothesis for hypothesis in hypotheses}
    return [
        replace(step, hypothesis=explained.get(int(step.hypothesis.rows[0]), step.hypothesis))
        for step in removals(solution, quality, levels, max(limits))
    ]


def step_for(hypothesis: AlternativeHypothesis, solution: Solution, quality: Reliability) -> SnoopingStep:
    """The adaptation to a tested hypothesis, with the σ and w of its rows for the report."""
    w = w_values(solution, quality.test_weight)[hypothesis.rows]
    if hypothesis.is_single:  # its test, given the other hypotheses
        w = -np.sign(hypothesis.errors) * np.sqrt(hypothesis.test)
    return SnoopingStep(
        hypothesis=hypothesis,
        sigma=solution.sigma[hypothesis.rows],
        w=w,
        alternatives=tuple(solution.network.describe(int(r.rows[0])) for r in hypothesis.rivals if r.is_single),
    )
