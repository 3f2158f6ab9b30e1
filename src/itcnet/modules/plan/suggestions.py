"""The best next sights: IMPROVE's first step, and then NET and EIG on each of those that it would choose from.

A design that is too large for IMPROVE's dense search is screened instead by how much its worst distortion would
change each candidate. A loose point gets the shortest sights that join it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.adjustment.engine import Engine
from itcnet.core.adjustment.preparation import usable
from itcnet.core.arrays import Floats, Ints
from itcnet.core.datum.criterion import criterion_of
from itcnet.core.errors import DatumError, InputError, UndeterminedError, listed
from itcnet.core.linalg.blocks import selection
from itcnet.core.model.observations import Observations
from itcnet.modules.eig.compute import eig
from itcnet.modules.improve.candidates import sight_keys
from itcnet.modules.improve.scoring import Problem, Selection
from itcnet.modules.improve.search import LocalSearch
from itcnet.modules.improve.targets import Targets
from itcnet.modules.plan.compute import Design, Judgement, judge
from itcnet.modules.recon.compute import recon

SUGGESTED = 5
STRAINED = 2  # further sights to try, as IMPROVE weighs all that misses a target and not just the worst
MAX_SEARCHED = 150  # points; the time of IMPROVE's search grows with their cube
TIGHTER = 0.7  # the share of the largest √λ̄ that is aimed at next
LOOSEST_AIM = 30.0  # for √λ̄, where some observation is unchecked
NO_CRITERION = criterion_of(1e6, 0.0)  # ten metres, which any determined design meets
Extended = Callable[[Observations], Design]
"""The design with more observations, and with weights for them."""


@dataclass(frozen=True, eq=False)
class Suggestion:
    station: str
    target: str
    observations: Observations
    judgement: Judgement
    """Of the design with this sight alone added."""


def with_added(design: Design, observations: Observations) -> Design:
    joined = Observations.joined([design.network.observations, observations])
    return replace(design, network=replace(design.network, observations=joined))


def _targets(now: Judgement) -> Targets:
    """Precision comes first. Once the criterion is met, the aim is a lower √λ̄."""
    criterion = NO_CRITERION if now.criterion_fault else now.design.criterion or NO_CRITERION
    targets = Targets(criterion.c0, criterion.c1, heights=(criterion.height_c0, criterion.height_c1))
    if now.analysis is None or (now.spectrum and not now.spectrum.meets_criterion):
        return targets
    return replace(targets, sqrt_lambda_bar=min(TIGHTER * now.figures.get("sqrt_lambda_bar", np.inf), LOOSEST_AIM))


def _searched_sights(whole: Design, own: int, targets: Targets) -> list[Ints]:
    """The rows of each sight among the candidates, which follow the `own` observations of `whole`."""
    analysis = whole.analysis()
    h = recon(analysis.matrix, targets.c0, targets.c1, heights=targets.heights).h
    problem = Problem(
        analysis,
        eig(analysis.matrix, h),
        first_new=own,
        count=len(whole.network.observations) - own,
        targets=targets,
        costs=whole.costs,
        thin=False,
    )
    search = LocalSearch(problem, np.inf)
    search.shortlist = max(search.shortlist, 2 * SUGGESTED)
    sights = search.next_sights(Selection(problem, ~problem.is_new))[:SUGGESTED]
    return [rows[rows >= 0] - own for rows in problem.rows[sights]]


def _sights(now: Judgement, candidates: Observations, extended: Extended, targets: Targets) -> list[Ints]:
    """The rows of each. A point that no observation reaches yet comes before all else."""
    network = now.design.network
    is_large = len(network.points) > MAX_SEARCHED
    only_lacks_points = now.analysis is not None or not len(network.observations)
    if (only_lacks_points or is_large) and (joining := _joining_sights(now, candidates, SUGGESTED)):
        return joining
    whole = extended(candidates)
    whole = replace(whole, network=usable(whole.network))
    own = len(whole.network.observations) - len(candidates)
    try:
        searched = [] if is_large else _searched_sights(whole, own, targets)
        count = SUGGESTED if is_large else STRAINED
        strained = _strained_sights(now, whole, own, for_reliability=targets.for_reliability, count=count)
    except DatumError:
        raise InputError("No sight mends the datum. Change the base first, or add an azimuth.") from None
    except UndeterminedError as error:
        problem = f"All the sights that could be suggested would not determine {listed(error.points) or 'the design'}."
        raise InputError(f"{problem} Give suggest a greater length, or plan those yourself.") from None
    return list({int(rows.min()): rows for rows in (*searched, *strained)}.values())


def suggestions(now: Judgement, candidates: Observations, extended: Extended) -> list[Suggestion]:
    """The sights that gain most for their cost, the best first."""
    if not len(candidates):
        return []
    targets = _targets(now)
    found = []
    for rows in _sights(now, candidates, extended, targets):
        added = candidates.take(rows)
        station, target = now.design.network.points.names(np.array([added.station[0], added.target[0]]))
        found.append(Suggestion(station, target, added, judge(extended(added))))
    found.sort(key=lambda each: (bool(each.judgement.missing), -_worth(now, each.judgement, targets)))
    return found[:SUGGESTED]


def _worth(now: Judgement, then: Judgement, targets: Targets) -> float:
    """The gain for its cost in the figure that is aimed at. Where that is not known, IMPROVE's order stays."""
    name = "sqrt_lambda_bar" if targets.sqrt_lambda_bar else "lambda_max"
    gain = now.figures.get(name, np.nan) - then.figures.get(name, np.nan)
    if now.missing or not np.isfinite(gain):
        return 0.0
    return round(gain / (then.figures["cost"] - now.figures["cost"]), 3)


def _distortion(now: Judgement, for_reliability: bool) -> Floats:
    """(n, 3): how the points move under an error in the least reliable observation, or in the first eigenvector."""
    shifts = np.zeros(now.design.network.points.xyz.shape)
    if now.analysis is None:
        return shifts
    solution = now.analysis.solution
    if now.spectrum is None or for_reliability:
        worst = np.nan_to_num(now.analysis.reliability.sqrt_lambda_bar).argmax()
        columns = solution.columns("point")
        moved = solution.fitted(selection(np.array([worst]), len(solution.sigma)).T.tocsr())[:, 0]
        return np.where(columns >= 0, moved[columns], 0.0)
    g = now.spectrum.g
    present = np.zeros(g.used.shape)
    present[g.used] = g.covariance.times(now.spectrum.vectors[0][g.used][:, None])[:, 0]
    shifts[solution.present] = present
    return shifts


def _strains(whole: Design, own: int, shifts: Floats) -> Floats:
    """How much each candidate would change, in its σ and squared. The orientations follow the planned bearings."""
    solution = Engine(measured=False, scales=whole.scales).solve(whole.network_in_datum)
    columns = solution.columns("point")
    moved = np.zeros(solution.design.shape[1])
    moved[columns[columns >= 0]] = shifts[columns >= 0]
    change = solution.design @ moved
    weight = solution.weight.diagonal()
    planned = np.where(np.arange(len(weight)) < own, weight, 0.0)
    others = solution.design[:, solution.model.unknowns.coordinates :]
    normal = others.multiply(others).T @ planned
    change -= others @ (others.T @ (planned * change) / np.where(normal > 0, normal, 1.0))
    return np.asarray(weight * change**2)[own:]


def _best(added: Observations, promise: Floats, count: int) -> list[Ints]:
    """The rows of the sights whose observations promise most on average."""
    _, sight = np.unique(sight_keys(added.station, added.target), return_inverse=True)
    scores = (np.bincount(sight, promise) / np.bincount(sight)).astype(np.float32)
    best = np.argsort(-scores, kind="stable")[:count]
    return [np.flatnonzero(sight == number) for number in best if scores[number] > 0]


def _strained_sights(now: Judgement, whole: Design, own: int, *, for_reliability: bool, count: int) -> list[Ints]:
    """Those that the worst distortion strains most. The candidates follow the `own` observations of `whole`."""
    strains = _strains(whole, own, _distortion(now, for_reliability))
    return _best(whole.network.observations.take(slice(own, None)), strains, count)


def _joining_sights(now: Judgement, candidates: Observations, count: int) -> list[Ints]:
    """The shortest from the rest of the design to a loose point, or between loose points if there is no rest."""
    points = now.design.network.points
    is_loose = np.isin(points.ids, now.loose) | (not len(now.design.network.observations))
    joins = is_loose.all() | (is_loose[candidates.station] != is_loose[candidates.target])
    lengths = np.linalg.norm(points.xyz[candidates.station, :2] - points.xyz[candidates.target, :2], axis=1)
    return _best(candidates, joins / lengths, count)
