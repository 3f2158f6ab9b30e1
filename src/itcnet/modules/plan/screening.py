"""Promising sights without IMPROVE's dense search: for a design that is too large for it, or that has loose points."""

import numpy as np

from itcnet.core.adjustment.engine import Engine
from itcnet.core.arrays import Floats, Ints
from itcnet.core.linalg.blocks import selection
from itcnet.core.model.observations import Observations
from itcnet.modules.improve.candidates import sight_keys
from itcnet.modules.plan.compute import Design, Judgement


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


def strained_sights(now: Judgement, whole: Design, own: int, *, for_reliability: bool, count: int) -> list[Ints]:
    """Those that the worst distortion strains most. The candidates follow the `own` observations of `whole`."""
    strains = _strains(whole, own, _distortion(now, for_reliability))
    return _best(whole.network.observations.take(slice(own, None)), strains, count)


def joining_sights(now: Judgement, candidates: Observations, count: int) -> list[Ints]:
    """The shortest from the rest of the design to a loose point, or between loose points if there is no rest."""
    points = now.design.network.points
    is_loose = np.isin(points.ids, now.loose) | (not len(now.design.network.observations))
    joins = is_loose.all() | (is_loose[candidates.station] != is_loose[candidates.target])
    lengths = np.linalg.norm(points.xyz[candidates.station, :2] - points.xyz[candidates.target, :2], axis=1)
    return _best(candidates, joins / lengths, count)
