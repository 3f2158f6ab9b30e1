"""The local search: add greedily, prune, exchange. Its effort is counted, not timed, so the result is repeatable."""

import logging

import numpy as np

from itcnet.core.arrays import Bools, Ints
from itcnet.modules.improve.scoring import Problem, Score, Selection, toggled

EFFORT = 2.5e10  # exchanges tried, times the cube of the number of unknowns
MAX_EXCHANGES = 150
COST_ROUNDING = 1e-9  # by which a sum of costs may exceed a limit
MET, MISSED, HOPELESS, UNAFFORDABLE = range(4)  # the first entry of a rank


def rank(score: Score, cost: float) -> tuple[float, ...]:
    """Smaller is better: a design that meets the targets by its cost, any other by how near it comes."""
    if score.met:
        return (MET, round(cost, 9), round(score.worst, 7))
    return (MISSED, round(score.worst, 7), round(cost, 9))


class LocalSearch:
    def __init__(self, problem: Problem, budget: float) -> None:
        self.problem = problem
        self.budget = budget + COST_ROUNDING
        self.shortlist = int(np.clip(4e8 / problem.size**3, 3, 16))
        self.exchanges = int(min(EFFORT / problem.size**3, MAX_EXCHANGES))

    def _best_of(self, state: Selection, allowed: Bools | bool, ceiling: float = np.inf) -> tuple[Ints, Ints]:
        """The most promising sights that can be afforded, and the price of every sight."""
        prices = self.problem.prices(state.chosen)
        sights = np.flatnonzero(
            allowed & ~state.chosen & (state.cost + prices <= min(self.budget, ceiling + COST_ROUNDING))
        )
        worth = (state.estimated_gain(sights) / prices[sights]).astype(np.float32) if len(sights) else sights
        return sights[np.argsort(-worth, kind="stable")[: self.shortlist]], prices

    def next_sights(self, state: Selection, allowed: Bools | bool = True) -> list[int]:
        """Those that bring the design nearest to its targets for their price, the best first."""
        sights, prices = self._best_of(state, allowed)
        scores = [
            (round((score.excess - state.score.excess) / prices[sight], 7), round(score.worst, 7), sight)
            for sight, score in state.trials(sights)
        ]
        return [sight for _, _, sight in sorted(scores)]

    def greedy(self, state: Selection, allowed: Bools | bool = True) -> Selection:
        """Until the targets are met. Should they never be, the best design on the way is the answer."""
        best = state
        while not state.score.met:
            logging.getLogger("itcnet").info(
                "searching: cost %g, largest eigenvalue %.2f", state.cost, state.score.lambda_max
            )
            sights = self.next_sights(state, allowed)
            if not sights:
                break
            state = Selection(self.problem, toggled(state.chosen, sights[0]))
            best = min(best, state, key=lambda other: rank(other.score, other.cost))
        return best

    def _least_needed(self, state: Selection) -> Ints:
        sights = np.flatnonzero(state.chosen)
        loss = (
            (state.estimated_gain(sights) / self.problem.sight_cost[sights]).astype(np.float32)
            if len(sights)
            else sights
        )
        return sights[np.argsort(loss, kind="stable")]

    def prune(self, state: Selection) -> Selection:
        """Drop what can be spared, the least needed first. What is needed now stays needed as others go."""
        needed = np.zeros(len(state.chosen), bool)
        while state.score.met:
            logging.getLogger("itcnet").info("pruning: cost %g", state.cost)
            sights = self._least_needed(state)
            for sight, score in state.trials(sights[~needed[sights]]):
                needed[sight] = True
                if score.met:
                    state = Selection(self.problem, toggled(state.chosen, sight))
                    break
            else:
                break
        return state

    def _exchanged(self, state: Selection, sight: int) -> Selection | None:
        """The design with this sight swapped for the best other one, if that is better."""
        without = Selection(self.problem, toggled(state.chosen, sight))
        sights, prices = self._best_of(without, ~state.chosen, state.cost if state.score.met else np.inf)
        best = min(((rank(score, without.cost + prices[k]), k) for k, score in without.trials(sights)), default=None)
        if best and best[0] < rank(state.score, state.cost):
            return Selection(self.problem, toggled(without.chosen, best[1]))
        return None

    def _exchange(self, state: Selection) -> Selection:
        """Swaps gain slack at no cost, and pruning then turns the slack into savings."""
        improved = True
        while improved and self.exchanges > 0:
            improved = False
            for sight in self._least_needed(state)[: self.exchanges].tolist():
                logging.getLogger("itcnet").info("exchanging: cost %g", state.cost)
                self.exchanges -= 1
                if state.chosen[sight] and (better := self._exchanged(state, sight)):
                    state = self.greedy(better)
                    improved = True
            state = self.prune(state)
        return state

    def polish(self, state: Selection) -> Selection:
        """Exchanges; then drop a sight that is needed, and see whether exchanges can make up for it."""
        state = self._exchange(state)
        waiting = self._least_needed(state).tolist()
        while state.score.met and waiting and self.exchanges > 0:
            cheaper = Selection(self.problem, toggled(state.chosen, waiting.pop(0)))
            self.budget = cheaper.cost + COST_ROUNDING
            if (cheaper := self._exchange(cheaper)).score.met:
                state = cheaper
                waiting = self._least_needed(cheaper).tolist()
        return state

    def first_design(self) -> Selection:
        """A sight that barely meets a ceiling itself draws in others to prop it up, so such are also left out."""
        given = Selection(self.problem, ~self.problem.is_new)
        every = np.ones(len(self.problem.is_new), bool)
        choices = [every]
        if self.problem.targets.for_reliability and len(every):
            ratios = Selection(self.problem, every).sight_ratios()
            choices += [given.chosen | (ratios <= limit) for limit in np.quantile(ratios, [0.8, 0.6])]
        designs = [self.prune(self.greedy(given, allowed)) for allowed in choices]
        return min(designs, key=lambda state: rank(state.score, state.cost))
