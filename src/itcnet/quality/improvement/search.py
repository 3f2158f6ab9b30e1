"""IMPROVE from end to end: candidates, search, and a fresh run of NET and EIG on what it finds."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from itcnet.adjustment.engine import Engine
from itcnet.adjustment.preparation import usable
from itcnet.arrays import Bools, Floats, any_of
from itcnet.errors import DatumError, InputError, LimitError, UndeterminedError, listed
from itcnet.network.network import Network
from itcnet.network.points import Points
from itcnet.quality.analysis import Analysis, analyse
from itcnet.quality.criterion import recon
from itcnet.quality.eigen import MOST_DENSE, Spectrum, eig
from itcnet.quality.ellipses import ellipses
from itcnet.quality.improvement.moves import Search, rank
from itcnet.quality.improvement.plan import (
    Costs,
    Pair,
    Targets,
    candidate_observations,
    possible_sights,
    sight_keys,
    with_observations,
)
from itcnet.quality.improvement.scoring import Problem, State, toggled
from itcnet.quality.levels import Levels

MOST_POINTS = MOST_DENSE // 3
MOST_OPTIONAL = 30


@dataclass(frozen=True, eq=False)
class Assessment:
    """A design as NET and EIG judge it."""

    analysis: Analysis
    spectrum: Spectrum
    targets: Targets

    @property
    def figures(self) -> dict[str, float]:
        """The largest value of each quantity that can have a target, in metres and radians."""
        quality, g = self.analysis.reliability, self.spectrum.g
        angular, found = (
            self.analysis.network.observations.having("quantity", "angle"),
            ellipses(g, np.arange(len(g.points))),
        )
        columns = {
            "sqrt_lambda_bar": quality.sqrt_lambda_bar,
            "boundary_length": quality.boundary[~angular],
            "boundary_angle": quality.boundary[angular],
            "ellipse": np.r_[found.major, found.height, found.ellipsoid[:, 0]],
        }
        return {"lambda_max": self.spectrum.lambda_max} | {
            k: float(np.fmax.reduce(v, initial=np.nan)) for k, v in columns.items()
        }

    @property
    def unreliability(self) -> Floats:
        """For each observation, its worst ratio to a ceiling."""
        quality, ceilings = (
            self.analysis.reliability,
            self.targets.boundary_ceilings(self.analysis.network.observations),
        )
        with np.errstate(invalid="ignore"):
            external = quality.sqrt_lambda_bar / (self.targets.sqrt_lambda_bar or np.inf)
            return np.nan_to_num(np.fmax(external, quality.boundary / ceilings))

    @property
    def missed(self) -> list[str]:
        ceilings = {name: 1.0 if name == "lambda_max" else getattr(self.targets, name) for name in self.figures}
        return [name for name, value in self.figures.items() if ceilings[name] and value > ceilings[name]]


@dataclass(frozen=True)
class Change:
    """A sight added or removed, with the total cost and λmax after it."""

    station: str
    target: str
    added: bool
    cost: float
    lambda_max: float


@dataclass(frozen=True, eq=False)
class Improvement:
    network: Network
    """The improved design, with the datum and the notes of its files."""
    before: Assessment | None
    """None where the given design does not determine its points."""
    after: Assessment
    best: Assessment
    """With every usable candidate."""
    changes: tuple[Change, ...]
    new_points: tuple[str, ...]
    candidates: int
    unreached: tuple[str, ...]
    """Optional points to which there is no candidate."""

    @property
    def added(self) -> list[tuple[str, str]]:
        return [(change.station, change.target) for change in self.changes if change.added]

    @property
    def lambda_max(self) -> float:
        return self.after.spectrum.lambda_max

    @property
    def meets_targets(self) -> bool:
        return not self.after.missed


@dataclass(frozen=True, eq=False)
class _Attempt:
    """The search with one set of the optional points."""

    optional: frozenset[int]
    best: Assessment
    search: Search
    state: State
    candidates: Bools
    rank: tuple[float, ...]


class _Planner:
    def __init__(self, network: Network, engine: Engine, levels: Levels, targets: Targets, costs: Costs) -> None:
        self.network, self.engine, self.levels, self.targets, self.costs = network, engine, levels, targets, costs
        self.candidates, self.budget, self.thin = network.observations, np.inf, False
        self.optional = np.flatnonzero(~any_of(network.involved()))

    def assess(self, network: Network) -> Assessment:
        analysis = analyse(self.engine, network, self.levels)
        h = recon(analysis.matrix, self.targets.c0, self.targets.c1, heights=self.targets.heights).h
        return Assessment(analysis, eig(analysis.matrix, h), self.targets)

    def utmost(self, wanted: Bools) -> tuple[Bools, Assessment]:
        """The usable candidates, and the design with them all. One that breaks a ceiling even there always will."""
        own, keys = len(self.network.observations), sight_keys(self.candidates.station, self.candidates.target)
        best = self.assess(with_observations(self.network, self.candidates, np.r_[np.ones(own, bool), wanted]))
        failing = best.unreliability > 1
        unusable = np.isin(keys, keys[wanted][failing[own : own + wanted.sum()]])
        if unusable.any() and not failing[:own].any():
            with suppress(UndeterminedError, DatumError):
                return self.utmost(wanted & ~unusable)
        return wanted, best

    def attempt(self, optional: frozenset[int]) -> _Attempt:
        absent = np.isin(np.arange(len(self.network.points)), list(set(self.optional.tolist()) - optional))
        (wanted, best), own = self.utmost(~self.candidates.touching(absent)), len(self.network.observations)
        problem = Problem(best.analysis, best.spectrum, own, int(wanted.sum()), self.targets, self.costs, self.thin)
        fee = self.costs.point * len(optional)
        search = Search(problem, self.budget - fee)
        hopeless = bool(best.missed) and np.isinf(self.budget)
        state = State(problem, ~problem.is_new) if hopeless else search.first_design()
        order = (2, len(optional)) if hopeless else (3,) if fee > self.budget else rank(state.merit, state.cost + fee)
        return _Attempt(optional, best, search, state, wanted, order)

    def best_attempt(self) -> _Attempt:
        """From the better of none and all of the optional points, take or drop one at a time while that helps."""
        tried: dict[frozenset[int], _Attempt] = {}
        waiting, errors = [frozenset[int](), frozenset(self.optional.tolist())], []
        while waiting:
            for optional in dict.fromkeys(waiting):
                try:
                    tried[optional] = self.attempt(optional)
                except (UndeterminedError, DatumError) as error:
                    errors.append(error)
            if not tried:
                raise errors[0]
            best = min(tried.values(), key=lambda attempt: (attempt.rank, len(attempt.optional)))
            fresh = best.optional in waiting
            waiting = [other for k in self.optional.tolist() if fresh and (other := best.optional ^ {k}) not in tried]
        return best

    def result(self, points: Points) -> Improvement:
        """`points` are those of the files, with their own datum marks."""
        before, attempt = None, self.best_attempt()
        with suppress(UndeterminedError, DatumError):
            before = self.assess(self.network)
        state = attempt.state if attempt.rank[0] > 1 else attempt.search.polish(attempt.state)
        design, optional = self.design_of(attempt, state), self.optional
        reached = np.isin(optional, [self.candidates.station, self.candidates.target])
        return Improvement(
            replace(design, points=points),
            before,
            self.assess(design),
            attempt.best,
            _changes(state, points, self.costs.point * len(attempt.optional)),
            tuple(points.names(optional[any_of(design.involved())[optional]])),
            int(state.problem.is_new.sum()),
            tuple(points.names(optional[~reached])),
        )

    def design_of(self, attempt: _Attempt, state: State) -> Network:
        own, rows = len(self.network.observations), state.problem.observed(state.chosen)
        kept = attempt.candidates.copy()
        kept[attempt.candidates] = rows[own : own + int(kept.sum())]
        return with_observations(self.network, self.candidates, np.r_[rows[:own], kept])


def _changes(final: State, points: Points, fee: float) -> tuple[Change, ...]:
    """The additions, each time the one that buys most; then the removals, the least missed first."""
    problem, changes = final.problem, []
    state = State(problem, ~problem.is_new)
    for adding in (True, False):
        while len(items := np.flatnonzero((final.chosen == adding) & (state.chosen != adding))):
            worth = (state.promise(items) / problem.prices(state.chosen)[items]).astype(np.float32)
            item = int(items[np.argmax(worth if adding else -worth)])
            state = State(problem, toggled(state.chosen, item))
            station, target = points.names(problem.ends[item])
            changes.append(Change(station, target, adding, state.cost + fee, state.merit.lambda_max))
    return tuple(changes)


def improve(
    network: Network,
    targets: Targets,
    *,
    max_sight: float | None = None,
    visible: Iterable[Pair] | None = None,
    forbidden: Iterable[Pair] = (),
    observe: Sequence[str] = (),
    new_points: Points | None = None,
    costs: Costs | None = None,
    budget: float | None = None,
    thin: bool = False,
    base: Sequence[str] = (),
    free: bool | Sequence[str] = False,
    scales: int = 0,
    alpha: float | None = None,
    power: float | None = None,
) -> Improvement:
    """Search for a cheap set of sights with which the design meets the targets. The set is good, not proven best.

    Candidates are the `visible` pairs, or all, up to `max_sight` metres and less the `forbidden` ones. Each adds the
    kinds in `observe`: by default a bearing each way and a distance. `new_points`, and points without observations,
    are used if they pay. Within a `budget` it comes as near as it can. `thin` also removes sights that can be spared.
    """
    given = usable(_with_points(network, new_points))
    planner = _Planner(
        given.with_datum(base, free),
        Engine(False, scales),
        Levels.of(network.weights, alpha, power),
        targets,
        costs or Costs(),
    )
    if len(given.points) > MOST_POINTS or len(planner.optional) > MOST_OPTIONAL:
        raise LimitError(
            f"IMPROVE takes up to {MOST_POINTS} points, {MOST_OPTIONAL} of them optional. Improve the network in parts."
        )
    planner.candidates = candidate_observations(given, possible_sights(given, max_sight, visible, forbidden), observe)
    planner.budget, planner.thin = np.inf if budget is None else budget, thin
    return planner.result(given.points)


def _with_points(network: Network, new: Points | None) -> Network:
    if new is None:
        return network
    if taken := [name for name in new.ids if name in network.points.index]:
        raise InputError(
            f"the design has {listed(taken)} already. Give new points new ids.", file=new.source, points=taken
        )
    return replace(network, points=network.points.joined(new))
