"""IMPROVE from end to end: candidates, search, and a fresh run of NET and EIG on what it finds."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from itcnet.core.adjustment.engine import Engine
from itcnet.core.adjustment.preparation import usable
from itcnet.core.arrays import Bools, any_of
from itcnet.core.errors import DatumError, InputError, LimitError, UndeterminedError, UsageError, listed
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.places import on_earth
from itcnet.core.model.points import Points
from itcnet.core.quality.levels import Levels
from itcnet.modules.eig.compute import MAX_DENSE, eig
from itcnet.modules.improve.candidates import Pair, candidate_observations, possible_sights, sight_keys
from itcnet.modules.improve.result import Assessment, Change, Improvement
from itcnet.modules.improve.scoring import Problem, Selection, toggled
from itcnet.modules.improve.search import HOPELESS, UNAFFORDABLE, LocalSearch, rank
from itcnet.modules.improve.targets import (
    Costs,
    Targets,
)
from itcnet.modules.net.compute import solve
from itcnet.modules.recon.compute import recon

MAX_POINTS = MAX_DENSE // 3
MAX_OPTIONAL = 30


@dataclass(frozen=True, eq=False)
class _Attempt:
    """The search with one set of the optional points."""

    optional: frozenset[int]
    best: Assessment
    search: LocalSearch
    state: Selection
    candidates: Bools
    rank: tuple[float, ...]


class _Planner:
    def __init__(
        self,
        network: Network,
        *,
        engine: Engine,
        levels: Levels,
        targets: Targets,
        costs: Costs,
        budget: float,
        thin: bool,
    ) -> None:
        self.network = network
        self.engine = engine
        self.levels = levels
        self.targets = targets
        self.costs = costs
        self.candidates = network.observations
        self.budget = budget
        self.thin = thin
        self.optional = np.flatnonzero(~any_of(network.involved()))

    def keeping(self, kept: Bools) -> Network:
        """The design with some of these rows: its own observations, followed by the candidates."""
        observations = Observations.joined([self.network.observations, self.candidates])
        return replace(self.network, observations=observations.take(kept))

    def assess(self, network: Network) -> Assessment:
        analysis = solve(self.engine, network, self.levels)
        h = recon(analysis.matrix, self.targets.c0, self.targets.c1, heights=self.targets.heights).h
        return Assessment(analysis, eig(analysis.matrix, h), self.targets)

    def with_all_usable(self, wanted: Bools) -> tuple[Bools, Assessment]:
        """The usable candidates, and the design with them all. One that breaks a ceiling even there always will."""
        own = len(self.network.observations)
        keys = sight_keys(self.candidates.station, self.candidates.target)
        best = self.assess(self.keeping(np.r_[np.ones(own, bool), wanted]))
        failing = best.unreliability > 1
        unusable = np.isin(keys, keys[wanted][failing[own : own + wanted.sum()]])
        if unusable.any() and not failing[:own].any():
            with suppress(UndeterminedError, DatumError):
                return self.with_all_usable(wanted & ~unusable)
        return wanted, best

    def attempt(self, optional: frozenset[int]) -> _Attempt:
        absent = np.isin(np.arange(len(self.network.points)), list(set(self.optional.tolist()) - optional))
        wanted, best = self.with_all_usable(~self.candidates.touching(absent))
        own = len(self.network.observations)
        problem = Problem(
            best.analysis,
            best.spectrum,
            first_new=own,
            count=int(wanted.sum()),
            targets=self.targets,
            costs=self.costs,
            thin=self.thin,
        )
        fee = self.costs.point * len(optional)
        search = LocalSearch(problem, self.budget - fee)
        hopeless = bool(best.missed) and np.isinf(self.budget)
        state = Selection(problem, ~problem.is_new) if hopeless else search.first_design()
        order: tuple[float, ...]
        if hopeless:
            order = (HOPELESS, len(optional))
        elif fee > self.budget:
            order = (UNAFFORDABLE,)
        else:
            order = rank(state.score, state.cost + fee)
        return _Attempt(optional=optional, best=best, search=search, state=state, candidates=wanted, rank=order)

    def best_attempt(self) -> _Attempt:
        """From the better of none and all of the optional points, take or drop one at a time while that helps."""
        tried: dict[frozenset[int], _Attempt] = {}
        waiting = [frozenset[int](), frozenset(self.optional.tolist())]
        errors = []
        while waiting:
            for optional in dict.fromkeys(waiting):
                try:
                    tried[optional] = self.attempt(optional)
                except (UndeterminedError, DatumError) as error:
                    errors.append(error)
            if not tried:
                raise errors[0]
            best = min(tried.values(), key=lambda attempt: (attempt.rank, len(attempt.optional)))
            if best.optional not in waiting:
                break
            waiting = [other for k in self.optional.tolist() if (other := best.optional ^ {k}) not in tried]
        return best

    def result(self, points: Points) -> Improvement:
        """`points` are those of the files, with their own datum marks."""
        before = None
        attempt = self.best_attempt()
        with suppress(UndeterminedError, DatumError):
            before = self.assess(self.network)
        state = attempt.state if attempt.rank[0] >= HOPELESS else attempt.search.polish(attempt.state)
        design = self.design_of(attempt, state)
        optional = self.optional
        reached = np.isin(optional, [self.candidates.station, self.candidates.target])
        return Improvement(
            network=replace(design, points=points),
            before=before,
            after=self.assess(design),
            best=attempt.best,
            changes=_changes(state, points, self.costs.point * len(attempt.optional)),
            new_points=tuple(points.names(optional[any_of(design.involved())[optional]])),
            candidates=int(state.problem.is_new.sum()),
            unreached=tuple(points.names(optional[~reached])),
        )

    def design_of(self, attempt: _Attempt, state: Selection) -> Network:
        own = len(self.network.observations)
        rows = state.problem.observed(state.chosen)
        kept = attempt.candidates.copy()
        kept[attempt.candidates] = rows[own : own + int(kept.sum())]
        return self.keeping(np.r_[rows[:own], kept])


def _changes(final: Selection, points: Points, fee: float) -> tuple[Change, ...]:
    """The additions, each time the one that buys most; then the removals, the least missed first."""
    problem = final.problem
    changes = []
    state = Selection(problem, ~problem.is_new)
    for adding in (True, False):
        while len(sights := np.flatnonzero((final.chosen == adding) & (state.chosen != adding))):
            worth = (state.estimated_gain(sights) / problem.prices(state.chosen)[sights]).astype(np.float32)
            sight = int(sights[np.argmax(worth if adding else -worth)])
            state = Selection(problem, toggled(state.chosen, sight))
            station, target = points.names(problem.ends[sight])
            changes.append(
                Change(
                    station=station,
                    target=target,
                    added=adding,
                    cost=state.cost + fee,
                    lambda_max=state.score.lambda_max,
                )
            )
    return tuple(changes)


def improve(
    network: Network,
    targets: Targets | None = None,
    *,
    c0: float | None = None,
    c1: float | None = None,
    heights: tuple[float, float] | None = None,
    max_lambda_bar: float | None = None,
    max_boundary: float | None = None,
    max_angle_boundary: float | None = None,
    max_ellipse: float | None = None,
    max_sight: float | None = None,
    visible: Iterable[Pair] | None = None,
    forbidden: Iterable[Pair] = (),
    observe: Sequence[str] = (),
    new_points: Points | None = None,
    costs: Costs | None = None,
    cost_bearing: float | None = None,
    cost_distance: float | None = None,
    cost_set_up: float | None = None,
    cost_point: float | None = None,
    budget: float | None = None,
    thin: bool = False,
    base: Sequence[str] = (),
    free: bool | Sequence[str] = False,
    free_over: Sequence[str] = (),
    scales: int = 0,
    alpha: float | None = None,
    power: float | None = None,
) -> Improvement:
    """Search for a cheap set of sights with which the design meets the targets. The set is good, not proven best.

    Args:
        network: The design as it stands.
        targets: The precision and reliability that it should reach. The next seven keywords state them one by one, or
            take the place of a part of them.
        c0: The criterion's constant part c₀, in cm².
        c1: The criterion's part c₁ that grows with the distance between two points, in cm²/km.
        heights: c₀ in cm² and c₁ in cm²/km for heights, if they differ from those for positions.
        max_lambda_bar: The ceiling on √λ̄.
        max_boundary: The ceiling on the boundary value of a length, in metres.
        max_angle_boundary: The ceiling on the boundary value of an angle, in radians.
        max_ellipse: The ceiling on a point's standard semi-major axis, in metres.
        max_sight: The longest candidate sight, horizontally, in metres. Give this or `visible`, or both.
        visible: The pairs of point ids that can see each other. By default all can.
        forbidden: The pairs of point ids that are no candidates.
        observe: The kinds of observation that a sight adds. By default they are a bearing each way and a distance,
            or in a levelling network a height difference.
        new_points: Optional points. They, and the design's points without observations, are used if they pay.
        costs: What observations, set-ups and points cost. By default it is `Costs()`.
        cost_bearing: Takes the place of `costs.bearing`.
        cost_distance: Takes the place of `costs.distance`.
        cost_set_up: Takes the place of `costs.set_up`.
        cost_point: Takes the place of `costs.point`.
        budget: The most to spend, in the unit of `costs`. Within it, the search comes as near as it can.
        thin: Whether to remove the design's own sights where they can be spared.
        base: The ids of the points to fix. `7:xy` fixes only a position, and `7:z` only a height.
        free: True for a free datum over all points, or the ids of those that carry it. With neither `base` nor
            `free`, the datum is that of the files.
        free_over: The ids of the points that carry a free datum, as an alternative to giving them in `free`.
        scales: The number of unknown length-scale factors: 1 for all distances, or one for each instrument.
        alpha: The significance level α₀ of the w-test, as a probability. By default it is the weight file's, or 0.001.
        power: The probability with which a test finds an error of one boundary value. By default it is
            the weight file's, or 0.80.

    Returns:
        The improved network, the sights that were added or removed, and whether it meets the targets.

    Examples:
        One sight more for the first Hamburg design, where that is all the budget allows:

        >>> network = itcnet.read_network("P1.HAM", "O1.HAM", "G1.HAM")
        >>> targets = itcnet.Targets(c0=0, c1=4)
        >>> result = itcnet.improve(network, targets, max_sight=1900, budget=3, base=["1", "9"], scales=1)
        >>> len(result.added), result.lambda_max < result.before.spectrum.lambda_max, result.verdict.status
        (1, True, 'fail')
    """
    if targets is None and c0 is None and c1 is None:
        raise UsageError("Give the targets, or the criterion with c0 and c1, such as: c0=0, c1=2")
    criterion = _given(c0=c0, c1=c1, heights=heights)
    ceilings = _given(
        sqrt_lambda_bar=max_lambda_bar,
        boundary_length=max_boundary,
        boundary_angle=max_angle_boundary,
        ellipse=max_ellipse,
    )
    prices = _given(bearing=cost_bearing, distance=cost_distance, set_up=cost_set_up, point=cost_point)
    given = usable(_with_points(network, new_points))
    planner = _Planner(
        given.with_datum(base, free_over or free),
        engine=Engine(measured=False, scales=scales),
        levels=Levels.of(network.weights, alpha, power),
        targets=replace(targets or Targets(0.0, 0.0), **criterion, **ceilings),
        costs=replace(costs or Costs(), **prices),
        budget=np.inf if budget is None else budget,
        thin=thin,
    )
    if len(given.points) > MAX_POINTS or len(planner.optional) > MAX_OPTIONAL:
        raise LimitError(
            f"IMPROVE takes up to {MAX_POINTS} points, {MAX_OPTIONAL} of them optional. Improve the network in parts."
        )
    planner.candidates = candidate_observations(given, possible_sights(given, max_sight, visible, forbidden), observe)
    return planner.result(given.points)


def _given(**keywords: object) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if value is not None}


def _with_points(network: Network, new: Points | None) -> Network:
    if new is None:
        return network
    if taken := [name for name in new.ids if name in network.points.index]:
        raise InputError(
            f"the design has {listed(taken)} already. Give new points new ids.", file=new.source, points=taken
        )
    return replace(network, points=network.points.joined(on_earth(new, network.points.earth)))
