"""Data snooping: take out the worst observation, and test again."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from itcnet.adjustment.engine import Engine, is_grossly_wrong
from itcnet.adjustment.solution import Solution
from itcnet.arrays import Floats, Ints
from itcnet.errors import ConvergenceError, UndeterminedError
from itcnet.network.network import Network
from itcnet.network.observations import Observations
from itcnet.quality.levels import Levels
from itcnet.quality.reliability import UNCHECKED, Reliability, reliability
from itcnet.quality.testing import confusable, covariances_of_tests, w_values, worst_of

FOLLOWED = 20_000  # the tests that are kept up to date between two adjustments: the largest ones
MOST_IN_A_ROUND = 1500
SOLVED_AT_ONCE = 48
MOST_BLIND_ROUNDS = 10  # removals without a converged adjustment, before the fault is taken to lie elsewhere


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


@dataclass(frozen=True)
class _Finding:
    row: int
    w: float
    alternatives: tuple[str, ...]


def snoop(engine: Engine, network: Network, levels: Levels) -> tuple[Solution, Reliability, Removed]:
    """Rounds of one adjustment and many removals, until an adjustment rejects nothing."""
    parts: list[tuple[Observations, Floats, list[_Finding]]] = []
    earlier, blind = None, 0
    while True:
        solution, converged = _attempt(engine, network, earlier, blind < MOST_BLIND_ROUNDS)
        quality = reliability(solution, levels.lambda0)
        rough = not converged or is_grossly_wrong(solution)
        findings = _round(solution, quality, levels.critical_w, rough)
        if not findings and converged:
            return solution, quality, _removed(engine, solution, parts)
        blind += 0 if converged else 1 if findings else MOST_BLIND_ROUNDS
        rows = np.array([finding.row for finding in findings], np.intp)
        parts.append((solution.network.observations.take(rows), solution.sigma[rows], findings))
        network = solution.network.without_rows(rows.tolist())
        network = network.noting(*solution.notes)
        earlier = None if rough else solution


def _attempt(engine: Engine, network: Network, earlier: Solution | None, may_guess: bool) -> tuple[Solution, bool]:
    """The adjustment; or, where a gross error prevents or ruins it, one linear step from the start values."""
    try:
        return engine.solve(network, earlier), True
    except (ConvergenceError, UndeterminedError):
        if not may_guess:
            raise
        return engine.linear_step(network), False


def _round(solution: Solution, quality: Reliability, critical: float, rough: bool) -> list[_Finding]:
    """Remove observations by rank-one updates of the tests, which is exact in the linearised model.

    After a `rough` solution, whose linearisation is in doubt, only errors of the same order as the worst are removed.
    """
    w = w_values(solution, quality.test_weight)
    among = np.sort(np.argsort(-np.abs(np.nan_to_num(w)), kind="stable")[:FOLLOWED])
    w, weight = w[among], quality.test_weight[among]
    pull, floor = np.nan_to_num(w) * np.sqrt(weight), UNCHECKED * solution.weight.diagonal()[among]
    limit = max(critical, np.abs(np.nan_to_num(w)).max() * (0.5 if rough else 0.002))
    findings: list[_Finding] = []
    updates, solved = np.empty((MOST_IN_A_ROUND, len(among))), dict[int, Floats]()
    while len(findings) < MOST_IN_A_ROUND and abs(w[worst := worst_of(w)]) > limit:
        logging.getLogger("itcnet").info("snooping: %d removed", len(findings))
        if worst not in solved:
            solved.update(_next_rows(solution, among, np.where(np.abs(w) > limit, np.abs(w), 0), set(solved), worst))
        done = updates[: len(findings)]
        covariance = solved.pop(worst) - done[:, worst] @ done
        rivals = among[confusable(worst, covariance, weight, w, critical)].tolist()
        names = tuple(solution.network.describe(row) for row in rivals[:50] if row != among[worst])
        findings.append(_Finding(int(among[worst]), float(w[worst]), names))
        updates[len(done)] = covariance / np.sqrt(weight[worst])
        pull, weight = pull - updates[len(done)] * w[worst], weight - updates[len(done)] ** 2
        weight[worst] = 0.0
        w = pull / np.sqrt(np.where(weight > floor, weight, np.nan))
    return findings


def _next_rows(solution: Solution, among: Ints, size: Floats, have: set[int], worst: int) -> dict[int, Floats]:
    """The rows of W Qᵥ W for the worst observation and, in the same solve, for those likely to follow."""
    likely = [k for k in np.argsort(-size)[: 4 * SOLVED_AT_ONCE].tolist() if size[k] and k not in have and k != worst]
    chosen = [worst, *likely[: SOLVED_AT_ONCE - 1]]
    return dict(zip(chosen, covariances_of_tests(solution, among[chosen], among)))


def _removed(engine: Engine, solution: Solution, parts: list[tuple[Observations, Floats, list[_Finding]]]) -> Removed:
    seen = Observations.joined([part[0] for part in parts])
    findings = [finding for part in parts for finding in part[2]]
    error = np.empty(0)
    if findings:
        network = solution.network
        model = engine.model(replace(network, observations=Observations.joined([network.observations, seen])), solution)
        error = model.misclosures(model.evaluate(model.unknowns.start)[0])[-len(seen) :]
    sigma = np.concatenate([error[:0], *(part[1] for part in parts)])
    return Removed(seen, sigma, np.array([f.w for f in findings]), error, tuple(f.alternatives for f in findings))
