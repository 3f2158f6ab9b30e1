"""Plain data snooping within one adjustment: take out the worst observation, update the tests, and go on."""

import logging

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats, Ints
from itcnet.core.quality.causes import chance
from itcnet.core.quality.causes.cause import AlternativeHypothesis
from itcnet.core.quality.causes.table import OBSERVATION
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.reliability import UNCHECKED, Reliability
from itcnet.core.quality.snooping.state import SnoopingStep
from itcnet.core.quality.testing import confusable, covariances_of_tests, w_values, worst_of

FOLLOWED = 20_000  # the tests that are kept up to date between two adjustments: the largest ones
MAX_IN_A_ROUND = 1500
SOLVED_AT_ONCE = 48
MAX_RIVALS = 50  # that are named for one removed observation


def removals(solution: Solution, quality: Reliability, levels: Levels, limit: float) -> list[SnoopingStep]:
    """Remove observations while some |w| exceeds `limit`. Rank-one updates are exact in the linearised model."""
    w = w_values(solution, quality.test_weight)
    among = np.sort(np.argsort(-np.abs(np.nan_to_num(w)), kind="stable")[:FOLLOWED])
    w = w[among]
    weight = quality.test_weight[among]
    weighted_residuals = np.nan_to_num(w) * np.sqrt(weight)
    floor = UNCHECKED * solution.weight.diagonal()[among]
    peers = int((quality.test_weight > 0).sum())

    def suspect(k: int, rivals: tuple[AlternativeHypothesis, ...] = ()) -> AlternativeHypothesis:
        return AlternativeHypothesis(
            sort=OBSERVATION,
            rows=among[[k]],
            values=np.ones((1, 1)),
            peers=peers,
            amounts=-w[[k]] / np.sqrt(weight[k]),
            estimable=np.ones((1, 1)),
            spread=weight[[k]] ** -0.5,
            test=float(w[k] ** 2),
            score=float(chance.score(w[k] ** 2, 1, peers / OBSERVATION.share, levels)),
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
            suspect=suspect(worst, tuple(map(suspect, others))),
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
