"""The few causes that together explain a misfit best, in a linear model: of an adjustment or a connection.

This is forward selection. Hypotheses are taken one by one, each the one with the highest score (`Levels.score`) given
those before it. That path is cut where it and the σ, judged by what it leaves, make the corrections likeliest. Each
hypothesis that stays must then hold its place against all others, and those that the tests cannot separate from it are
its rivals. An early one can lead the path astray, so the path of plain gross errors alone is tried as well.
docs/causes.md gives the rules, and `thresholds` their numbers.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import lgamma, log, log1p

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Bools, Floats
from itcnet.core.model.network import Network
from itcnet.core.quality.causes.cause import AlternativeHypothesis, Cause, as_slip, cause_of
from itcnet.core.quality.causes.pool import AdjustmentModel, LinearModel, Pool, Tests, likeliest
from itcnet.core.quality.causes.table import SIGHT
from itcnet.core.quality.causes.thresholds import (
    CAUTIOUS,
    CLOSE_CALL,
    COMMON_FACTOR,
    FAR_FETCHED,
    INCURABLE,
    PLAIN_FIRST,
    ROUGHNESS,
    STANDS_OUT,
    USUAL_LIMIT,
)
from itcnet.core.quality.causes.weights import MIN_FACTOR, SMALL_NETWORK, Groups, Misjudged, fits_to_the_last_digit
from itcnet.core.quality.levels import Levels, log_p_value
from itcnet.core.quality.reliability import Reliability, reliability

LONGEST_PATH = 40
MAX_RIVALS = 12


@dataclass(frozen=True)
class Explanation:
    """What explains a misfit. It is empty where chance does."""

    hypotheses: tuple[AlternativeHypothesis, ...] = ()
    """Likeliest first."""
    weights: Misjudged | None = None
    """What the σ are like once the hypotheses are allowed for."""
    doubts: tuple[AlternativeHypothesis, ...] = ()
    """A further hypothesis and its rivals, which would explain the rest about as well as those σ."""

    @property
    def noise(self) -> float:
        """The factor on σ that is called for, where they are too small."""
        return float(np.sqrt(max(self.weights.largest, 1.0))) if self.weights else 1.0

    @property
    def is_cut_short(self) -> bool:
        return len(self.hypotheses) >= LONGEST_PATH


def explain(solution: Solution, quality: Reliability, levels: Levels, roughness: float = ROUGHNESS) -> Explanation:
    """The explanation of an adjustment's misfit. `roughness` is the share of a T that may be due to linearisation."""
    if not solution.degrees_of_freedom or fits_to_the_last_digit(solution, quality):
        return Explanation()
    return explain_by(likeliest(solution, quality, levels), AdjustmentModel(solution, quality), levels, roughness)


def explain_by(
    hypotheses: Sequence[AlternativeHypothesis],
    model: LinearModel,
    levels: Levels,
    roughness: float = ROUGHNESS,
    most: int = LONGEST_PATH,
) -> Explanation:
    """The search itself, for any misfit that has redundancy. At `most` so many of the hypotheses explain it."""
    return _Search(hypotheses, model, levels, roughness).explanation(min(most, LONGEST_PATH))


@dataclass(frozen=True, eq=False)
class _Path:
    """Hypotheses in the order found. `weights` and `evidence` hold with none of them, with the first, and so on."""

    among: Bools
    """The hypotheses of the pool that were open to it."""
    hypotheses: list[int]
    weights: list[Misjudged | None]
    evidence: list[float]

    @property
    def count(self) -> int:
        return int(np.argmax(self.evidence))

    @property
    def kept(self) -> list[int]:
        return self.hypotheses[: self.count]


class _Search:
    """One selection. It knows the hypotheses by their places in the pool."""

    def __init__(
        self, hypotheses: Sequence[AlternativeHypothesis], model: LinearModel, levels: Levels, roughness: float
    ) -> None:
        self.roughness = roughness
        self.model = model
        self.levels = levels
        self.groups = Groups(model, levels)
        self.pool = Pool(model, hypotheses) if hypotheses else None
        self.tests_per_share = np.array([hypothesis.peers / hypothesis.type.share for hypothesis in hypotheses])
        self.is_plain = np.array([hypothesis.type.is_plain for hypothesis in hypotheses], bool)
        self.handicap = np.where(self.is_plain, 0.0, PLAIN_FIRST)
        self.is_sight = np.array([hypothesis.type is SIGHT for hypothesis in hypotheses])
        self.needed_freedom = np.array([hypothesis.needed_freedom for hypothesis in hypotheses])

    def explanation(self, most: int) -> Explanation:
        if not self.pool:
            return Explanation(weights=self._weights_along([])[0])
        found = self._path(self.pool, most, np.ones_like(self.is_plain))
        found = self._plain_instead(self.pool, found, most) or found
        path, weights, evidence, count = found.hypotheses, found.weights, found.evidence, found.count
        left = weights[count]
        doubts: tuple[AlternativeHypothesis, ...] = ()
        if left and left.largest > 1 and max(evidence[count + 1 :], default=-np.inf) > evidence[count] - CLOSE_CALL:
            doubt = self._with_rivals(
                self.pool, path[count], path[: count + 1], self.pool.tests(path[: count + 1]), 1.0
            )
            doubts = (replace(doubt, rivals=()), *doubt.rivals)
        chosen = self._settled(self.pool, found.kept, left, found.among)
        after = self.pool.tests(chosen)
        variances = [self._variance(self.pool, k, chosen, left) for k in chosen]
        hypotheses = [
            self._with_rivals(self.pool, k, chosen, after, variance) for k, variance in zip(chosen, variances)
        ]
        hypotheses.sort(key=lambda hypothesis: -hypothesis.score)
        if hypotheses and not left and weights[0] and evidence[0] > evidence[count] - CLOSE_CALL:
            hypotheses[0] = replace(hypotheses[0], or_weights=weights[0].cause())
        if chosen != path[:count]:
            left = self._weights_along(chosen)[-1]
        return Explanation(tuple(hypotheses), left, doubts)

    def _plain_instead(self, pool: Pool, found: _Path, most: int) -> _Path | None:
        """Plain errors are the answer where they are likelier, or explain as much with fewer parameters.

        They must be clearly likelier to replace a cause that would cost no observation.
        """
        settled = self._settled(pool, found.kept, found.weights[found.count], found.among)
        if self.is_plain[settled].all():
            return None
        test, freedom = pool.joint_test(self._with_rejected(pool, settled, most))
        plain = self._path(pool, min(most, freedom + 1), self.is_plain)
        plain_test, plain_freedom = pool.joint_test(self._with_rejected(pool, plain.kept, min(most, freedom + 1)))
        saved = freedom - plain_freedom
        is_simpler = saved > 0 and log_p_value(test - plain_test, saved) > log(self.levels.alpha)
        evidence = found.evidence
        if settled != found.kept:
            scores = [float(self._scores(pool.tests(settled[:place]))[k]) for place, k in enumerate(settled)]
            evidence = evidence + self._weighed(settled, scores, found.among).evidence
        margin = 0.0 if (self.is_plain | self.is_sight)[settled].all() else CLOSE_CALL
        return plain if is_simpler or max(plain.evidence) > max(evidence) + margin else None

    def _with_rejected(self, pool: Pool, chosen: list[int], most: int) -> list[int]:
        """These hypotheses, and the plain errors that snooping would go on to remove, whatever their score."""
        chosen = list(chosen)
        while len(chosen) < most:
            tests = pool.tests(chosen)
            log_p = np.where(self.is_plain & (tests.freedom > 0), log_p_value(tests.values, tests.freedom), 0)
            worst = int(log_p.argmin())
            if log_p[worst] >= log(self.levels.removal_level(pool.hypotheses[worst].peers)):
                break
            chosen.append(worst)
        return chosen

    def _scores(self, tests: Tests, variance: float = 1.0) -> Floats:
        """Of every hypothesis, with T divided by this variance factor; −∞ for one that cannot be tested."""
        scores = self.levels.score(tests.values / variance, tests.freedom, self.tests_per_share)
        is_partial = tests.freedom < self.needed_freedom  # such a sight is the same test as some of its observations
        return np.where((tests.freedom == 0) | (is_partial & self.is_sight), -np.inf, scores)

    def _best(self, tests: Tests, variance: float, among: Bools) -> int:
        """Of equal hypotheses it is the first, whatever the rounding."""
        scores = np.where(among, self._scores(tests, variance), -np.inf)
        unsure = np.where(self.handicap > 0, self.roughness * tests.values / variance, 0.0)
        standing = scores - self.handicap - unsure - INCURABLE * (tests.freedom < self.needed_freedom)
        if scores.max() > 0:
            standing[scores <= 0] = -np.inf
        return int(np.argmax(standing >= standing.max() - 1e-6 * (abs(standing.max()) + 1)))

    def _path(self, pool: Pool, most: int, among: Bools) -> _Path:
        """Forward selection from those `among`, while the best one is significant."""
        path: list[int] = []
        scores: list[float] = []
        squares, freedom = self.model.vtpv, self.model.degrees_of_freedom
        while len(path) < most and freedom > 0:
            tests = pool.tests(path)
            variance = float(np.clip(squares / freedom, MIN_FACTOR, 1.0))
            variance = variance if variance < CAUTIOUS else 1.0
            if not tests.freedom[among].any():
                break
            best = self._best(tests, variance, among)
            score = float(self._scores(tests)[best])
            if not (score > 0 or (variance < 1 and np.isfinite(score) and tests.values[best] > STANDS_OUT * variance)):
                break
            path.append(best)
            scores.append(score)
            squares -= float(tests.values[best])
            freedom -= int(tests.freedom[best])
        return self._weighed(path, scores, among)

    def _weighed(self, path: list[int], scores: list[float], among: Bools) -> _Path:
        """The path with the evidence for each of its beginnings: a sum of scores, with penalties."""
        weights = self._weights_along(path)
        # Once there is one fault, others are likelier: k of them can stand in k! orders.
        evidence = [
            sum(map(_evidence, scores[:count])) + 2 * lgamma(count + 1) + _evidence_of_weights(found)
            for count, found in enumerate(weights)
        ]
        return _Path(among, path, weights, evidence)

    def _weights_along(self, path: list[int]) -> list[Misjudged | None]:
        """How the σ are judged with none of these hypotheses allowed for, with the first, the first two, and so on."""
        model, groups = self.model, self.groups
        left, redundancy = model.residuals(), groups.totals(model.redundancy)
        taken = np.empty((len(left), 0))
        found = [groups.misjudged(left, redundancy, taken)]
        if path and self.pool:
            basis, counts = self.pool.allowing_for(path)
            for part in np.split(self.pool.residuals(basis), np.cumsum(counts)[:-1], axis=1):
                weighted = model.weighted(part)
                left = left - part @ (weighted.T @ left)
                redundancy = redundancy - groups.totals((part * weighted).sum(axis=1))
                taken = np.hstack([taken, weighted]) if len(left) <= SMALL_NETWORK else taken
                found.append(groups.misjudged(left, redundancy, taken))
        return found

    def _variance(self, pool: Pool, k: int, chosen: list[int], weights: Misjudged | None) -> float:
        """The factor by which these misjudged σ widen the test of a hypothesis, given the other chosen ones."""
        shares = np.ones(len(self.groups.names))
        if weights and "" not in weights.factors:
            basis, counts = pool.allowing_for([*(other for other in chosen if other != k), k])
            if counts[-1]:
                part = pool.residuals(basis[:, -counts[-1] :])
                shares = self.groups.totals((part * self.model.weighted(part)).sum(axis=1))
        return self.groups.variance(weights, shares)

    def _settled(self, pool: Pool, path: list[int], weights: Misjudged | None, among: Bools) -> list[int]:
        """An early hypothesis may only have mimicked later ones. Each is tested again, given all the others."""
        chosen = list(path)
        for _ in range(2 if len(path) > 1 or weights else 0):
            before = list(chosen)
            for k in before:
                place, variance = chosen.index(k), self._variance(pool, k, chosen, weights)
                tests = pool.tests(chosen[:place] + chosen[place + 1 :])
                best = self._best(tests, variance, among) if tests.freedom[among].any() else k
                chosen[place : place + 1] = [best] if self._scores(tests, variance)[best] > 0 else []
            if chosen == before:
                break
        return chosen

    def _with_rivals(
        self, pool: Pool, k: int, chosen: list[int], after: Tests, variance: float
    ) -> AlternativeHypothesis:
        """Hypothesis k as tested given the other chosen ones, with those that are not separable from it.

        `after` are the tests once all the chosen are allowed for: a rival's has then vanished.
        """
        tests = pool.tests([other for other in chosen if other != k])
        values, scores = tests.values / variance, self._scores(tests, variance)
        own_scores = self._scores(tests, max(variance, 1.0))  # σ that are too large make no hypothesis likelier
        unsure = ROUGHNESS * values[k]
        as_good = (values > values[k] - unsure - CLOSE_CALL) & (after.values < tests.values / 2)
        same_test = (np.abs(values - values[k]) < unsure) & (tests.freedom == tests.freedom[k])
        standing = scores - self.handicap - np.clip(values - values[k], -unsure, unsure)
        likely = (standing > standing[k] - FAR_FETCHED) | (same_test & np.isfinite(scores))
        hypothesis = pool.tested(k, tests, float(own_scores[k]))
        standing = np.where(same_test, scores[k] - self.handicap, standing)
        order = [j for j in np.argsort(-standing, kind="stable").tolist() if as_good[j] and likely[j]]
        rivals: list[AlternativeHypothesis] = []
        for rival in (pool.tested(j, tests, float(own_scores[j])) for j in order if j != k):
            is_new = not any(_says_the_same(rival, other) for other in [hypothesis, *rivals])
            if is_new and len(rivals) < MAX_RIVALS and (rival.is_plausible or not hypothesis.is_plausible):
                rivals.append(rival)
        return replace(hypothesis, rivals=tuple(rivals))


def _evidence(score: float) -> float:
    """A fault of any size is no likelier for being large, though its p-value says so.

    Without this, a few large faults would take the place of σ that are too small.
    """
    return score - 2 * log1p(max(score, 0.0) / USUAL_LIMIT)


def _evidence_of_weights(found: Misjudged | None) -> float:
    """σ are often out by a few times, and seldom by hundreds. Gross errors are."""
    if found is None:
        return 0.0
    return _evidence(found.score) - 2 * log(max(found.largest / COMMON_FACTOR, 1.0))


def _says_the_same(one: AlternativeHypothesis, other: AlternativeHypothesis) -> bool:
    """As a sight does and one of its observations, or a control point's place and its height."""
    if one.type is SIGHT and other.freedom < one.freedom and np.isin(other.rows, one.rows).all():
        return True
    if one.type.name != other.type.name or one.point != other.point:
        return False
    if one.type.name == "observation":
        return bool(np.isin(one.rows, other.rows).all() or np.isin(other.rows, one.rows).all())
    if one.point < 0:
        return one.type is other.type and np.array_equal(one.rows, other.rows)
    return one.type is other.type and bool(np.isin(one.rows, other.rows).any())


@dataclass(frozen=True, eq=False)
class TestedSolution:
    """An adjustment with its reliability, and what explains its misfit."""

    solution: Solution
    quality: Reliability
    explanation: Explanation

    @classmethod
    def of(cls, solution: Solution, levels: Levels) -> "TestedSolution":
        quality = reliability(solution, levels.lambda0)
        return cls(solution, quality, explain(solution, quality, levels))


def likeliest_first(causes: list[tuple[float, Cause]]) -> tuple[Cause, ...]:
    """A wrong height is the likelier reading only of a sight's one error, as it would leave a second unexplained."""
    ordered = [cause for _, cause in sorted(causes, key=lambda pair: -pair[0])]
    errors = Counter(cause.points for cause in ordered if cause.cause == "observation")
    return tuple(as_slip(cause) if errors[cause.points] == 1 else cause for cause in ordered)


def causes_in(explanation: Explanation, network: Network) -> list[tuple[float, Cause]]:
    """Each cause of an explanation, after its score."""
    causes = [(hypothesis.score, cause_of(hypothesis, network)) for hypothesis in explanation.hypotheses]
    if explanation.weights:
        doubts = tuple(cause_of(hypothesis, network) for hypothesis in explanation.doubts)
        cause = replace(explanation.weights.cause(), rivals=doubts)
        if network.weights_remedy:
            cause = replace(cause, wording=replace(cause.wording, remedy=network.weights_remedy))
        causes.append((explanation.weights.score, cause))
    return causes
