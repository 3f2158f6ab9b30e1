"""The best next sights: IMPROVE's first step, and then NET and EIG on each of those that it would choose from."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.adjustment.preparation import usable
from itcnet.core.arrays import Ints
from itcnet.core.datum.criterion import criterion_of
from itcnet.core.errors import DatumError, InputError, UndeterminedError, listed
from itcnet.core.model.observations import Observations
from itcnet.modules.eig.compute import eig
from itcnet.modules.improve.moves import LocalSearch
from itcnet.modules.improve.scoring import Problem, Selection
from itcnet.modules.improve.targets import Targets
from itcnet.modules.plan.compute import Design, Judgement, judge
from itcnet.modules.plan.screening import joining_sights, strained_sights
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
    items = search.next_items(Selection(problem, ~problem.is_new))[:SUGGESTED]
    return [rows[rows >= 0] - own for rows in problem.rows[items]]


def _sights(now: Judgement, candidates: Observations, extended: Extended, targets: Targets) -> list[Ints]:
    """The rows of each. A point that no observation reaches yet comes before all else."""
    network = now.design.network
    is_large = len(network.points) > MAX_SEARCHED
    only_lacks_points = now.analysis is not None or not len(network.observations)
    if (only_lacks_points or is_large) and (joining := joining_sights(now, candidates, SUGGESTED)):
        return joining
    whole = extended(candidates)
    whole = replace(whole, network=usable(whole.network))
    own = len(whole.network.observations) - len(candidates)
    try:
        searched = [] if is_large else _searched_sights(whole, own, targets)
        count = SUGGESTED if is_large else STRAINED
        strained = strained_sights(now, whole, own, for_reliability=targets.for_reliability, count=count)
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
