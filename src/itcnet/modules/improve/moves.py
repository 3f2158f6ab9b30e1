"""The local search: add greedily, prune, exchange. Its effort is counted, not timed, so the result is repeatable."""

import logging

import numpy as np

from itcnet.core.arrays import Bools, Ints
from itcnet.modules.improve.scoring import Merit, Problem, Selection, toggled

EFFORT = 2.5e10  # exchanges tried, times the cube of the number of unknowns
MAX_EXCHANGES = 150
COST_ROUNDING = 1e-9  # by which a sum of costs may exceed a limit
MET, MISSED, HOPELESS, UNAFFORDABLE = range(4)  # the first entry of a rank


def rank(merit: Merit, cost: float) -> tuple[float, ...]:
    """Smaller is better: a design that meets the targets by its cost, any other by how near it comes."""
    if merit.met:
        return (MET, round(cost, 9), round(merit.worst, 7))
    return (MISSED, round(merit.worst, 7), round(cost, 9))


class LocalSearch:
    def __init__(self, problem: Problem, budget: float) -> None:
        self.problem = problem
        self.budget = budget + COST_ROUNDING
        self.shortlist = int(np.clip(4e8 / problem.size**3, 3, 16))
        self.exchanges = int(min(EFFORT / problem.size**3, MAX_EXCHANGES))

    def _best_of(self, state: Selection, allowed: Bools | bool, ceiling: float = np.inf) -> tuple[Ints, Ints]:
        """The most promising items that can be afforded, and the price of every item."""
        prices = self.problem.prices(state.chosen)
        items = np.flatnonzero(
            allowed & ~state.chosen & (state.cost + prices <= min(self.budget, ceiling + COST_ROUNDING))
        )
        worth = (state.promise(items) / prices[items]).astype(np.float32) if len(items) else items
        return items[np.argsort(-worth, kind="stable")[: self.shortlist]], prices

    def next_items(self, state: Selection, allowed: Bools | bool = True) -> list[int]:
        """Those that bring the design nearest to its targets for their price, the best first."""
        items, prices = self._best_of(state, allowed)
        scores = [
            (round((merit.excess - state.merit.excess) / prices[item], 7), round(merit.worst, 7), item)
            for item, merit in state.trials(items)
        ]
        return [item for _, _, item in sorted(scores)]

    def greedy(self, state: Selection, allowed: Bools | bool = True) -> Selection:
        """Until the targets are met. Should they never be, the best design on the way is the answer."""
        best = state
        while not state.merit.met:
            logging.getLogger("itcnet").info(
                "searching: cost %g, largest eigenvalue %.2f", state.cost, state.merit.lambda_max
            )
            items = self.next_items(state, allowed)
            if not items:
                break
            state = Selection(self.problem, toggled(state.chosen, items[0]))
            best = min(best, state, key=lambda other: rank(other.merit, other.cost))
        return best

    def _least_needed(self, state: Selection) -> Ints:
        items = np.flatnonzero(state.chosen)
        loss = (state.promise(items) / self.problem.item_cost[items]).astype(np.float32) if len(items) else items
        return items[np.argsort(loss, kind="stable")]

    def prune(self, state: Selection) -> Selection:
        """Drop what can be spared, the least needed first. What is needed now stays needed as others go."""
        needed = np.zeros(len(state.chosen), bool)
        while state.merit.met:
            logging.getLogger("itcnet").info("pruning: cost %g", state.cost)
            items = self._least_needed(state)
            for item, merit in state.trials(items[~needed[items]]):
                needed[item] = True
                if merit.met:
                    state = Selection(self.problem, toggled(state.chosen, item))
                    break
            else:
                break
        return state

    def _exchanged(self, state: Selection, item: int) -> Selection | None:
        """The design with this item swapped for the best other one, if that is better."""
        without = Selection(self.problem, toggled(state.chosen, item))
        items, prices = self._best_of(without, ~state.chosen, state.cost if state.merit.met else np.inf)
        best = min(((rank(merit, without.cost + prices[k]), k) for k, merit in without.trials(items)), default=None)
        if best and best[0] < rank(state.merit, state.cost):
            return Selection(self.problem, toggled(without.chosen, best[1]))
        return None

    def _exchange(self, state: Selection) -> Selection:
        """Swaps gain slack at no cost, and pruning then turns the slack into savings."""
        improved = True
        while improved and self.exchanges > 0:
            improved = False
            for item in self._least_needed(state)[: self.exchanges].tolist():
                logging.getLogger("itcnet").info("exchanging: cost %g", state.cost)
                self.exchanges -= 1
                if state.chosen[item] and (better := self._exchanged(state, item)):
                    state = self.greedy(better)
                    improved = True
            state = self.prune(state)
        return state

    def polish(self, state: Selection) -> Selection:
        """Exchanges; then drop a sight that is needed, and see whether exchanges can make up for it."""
        state = self._exchange(state)
        waiting = self._least_needed(state).tolist()
        while state.merit.met and waiting and self.exchanges > 0:
            cheaper = Selection(self.problem, toggled(state.chosen, waiting.pop(0)))
            self.budget = cheaper.cost + COST_ROUNDING
            if (cheaper := self._exchange(cheaper)).merit.met:
                state = cheaper
                waiting = self._least_needed(cheaper).tolist()
        return state

    def first_design(self) -> Selection:
        """A sight that barely meets a ceiling itself draws in others to prop it up, so such are also left out."""
        given = Selection(self.problem, ~self.problem.is_new)
        every = np.ones(len(self.problem.is_new), bool)
        choices = [every]
        if self.problem.targets.for_reliability and len(every):
            ratios = Selection(self.problem, every).item_ratios()
            choices += [given.chosen | (ratios <= limit) for limit in np.quantile(ratios, [0.8, 0.6])]
        designs = [self.prune(self.greedy(given, allowed)) for allowed in choices]
        return min(designs, key=lambda state: rank(state.merit, state.cost))
