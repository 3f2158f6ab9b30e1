"""Faults in all observations of one kind that can have only a few sizes: levelling in feet, and a wrong zone.

They are too large for the linear tests, and need no search. A quick test proposes the size, and an adjustment of the
observations as they were meant must confirm it.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from itcnet.core.adjustment.engine import SUSPECT
from itcnet.core.adjustment.slips import FOOT
from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats, Ints
from itcnet.core.errors import ItcnetError
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.places import Places, has_crs
from itcnet.core.model.points import FIXED
from itcnet.core.model.units import DEGREE
from itcnet.core.quality.causes.cause import AlternativeHypothesis, HypothesisType
from itcnet.core.quality.causes.explanation import TestedSolution
from itcnet.core.quality.causes.table import LEVELLING_UNIT, WRONG_ZONE
from itcnet.core.quality.causes.thresholds import CONFIRMED, PROMISING
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.snooping.state import SnoopingState, SnoopingStep
from itcnet.core.quality.snooping.swap_search import Outcome

ZONE = 3 * DEGREE  # central meridians lie a multiple of this apart


def as_meant(state: SnoopingState, outcome: Outcome, levels: Levels) -> tuple[SnoopingState, Outcome]:
    """The first state and the outcome of adjusting it, with such a fault undone if there is one."""
    given = outcome.solution if isinstance(outcome, TestedSolution) else outcome
    solution = given if isinstance(given, Solution) else None
    if solution and not solution.variance_factor > SUSPECT:
        return state, outcome
    whole = state.whole
    for hypothesis in (*_wrong_zone(whole), *(_levelling_units(solution) if solution else ())):
        value = whole.observations.value.copy()
        value[hypothesis.rows] -= hypothesis.errors
        meant = replace(whole, observations=replace(whole.observations, value=value))
        with suppress(ItcnetError):
            after = state.engine.solve_prepared(meant)
            sigma = after.sigma[hypothesis.rows]
            before = solution.vtpv if solution else float(((hypothesis.errors / sigma) ** 2).sum())
            if after.vtpv < CONFIRMED * before or after.variance_factor < levels.limit(after.degrees_of_freedom):
                found = replace(hypothesis, test=before - after.vtpv, score=before - after.vtpv)
                step = SnoopingStep(found, sigma, -hypothesis.errors / sigma)
                return replace(state, whole=meant).after([step]), after
    return state, outcome


def _of_size(
    hypothesis_type: HypothesisType[None, Network], rows: Ints, errors: Floats, size: float
) -> AlternativeHypothesis:
    values = errors.reshape(-1, 1) / size
    return AlternativeHypothesis(hypothesis_type, rows, values, 1, amounts=np.array([size]), estimable=np.ones((1, 1)))


def _levelling_units(solution: Solution) -> Iterator[AlternativeHypothesis]:
    """Height differences in feet among metres, or the other way round. ∇ is the ratio less 1, as for any scale."""
    assert solution.corrections is not None
    observations = solution.network.observations
    is_levelled = observations.measuring(Measure.HEIGHT_DIFFERENCE) & ~observations.is_exact
    if not is_levelled.any():
        return
    levelled = np.where(is_levelled, observations.value, 0.0)
    unexplained = levelled - solution.design @ solution.fitted(sparse.csc_array(levelled[:, None]))[:, 0]
    for ratio in (1 / FOOT, FOOT):
        share = 1 - 1 / ratio
        left = solution.corrections + share * unexplained
        if left @ (solution.weight @ left) < PROMISING * solution.vtpv:
            yield _of_size(LEVELLING_UNIT, np.flatnonzero(is_levelled), share * levelled[is_levelled], ratio - 1)


def _wrong_zone(network: Network) -> Iterator[AlternativeHypothesis]:
    """Grid coordinates that are read in another zone lie turned about the earth's axis. ∇ is the vectors' turn.

    Lines between control points are written as X + iY, so that the turn is a factor. Its estimate is the argument of
    Σ conj(given) · measured.
    """
    observations, points = network.observations, network.points
    rows = observations.triples(Measure.VECTOR_COMPONENT)
    if not has_crs(network.earth) or not len(rows):
        return
    vectors = observations.value[rows[:, 0]] + 1j * observations.value[rows[:, 1]]
    is_control = points.role[:, 0] == FIXED
    is_control[observations.station[observations.measuring(Measure.COORDINATE, component=0)]] = True
    control = np.flatnonzero(is_control & np.isfinite(points.xyz[:, 0]))
    root, measured = _chained(control, observations.station[rows[:, 0]], observations.target[rows[:, 0]], vectors)
    places = Places(points).geocentric[:, :2] @ [1, 1j]
    given = places[control] - places[root]
    turn = ZONE * round(float(np.angle(np.vdot(given, measured))) / ZONE)
    left, misfit = (np.linalg.norm(measured - given * np.exp(1j * angle)) ** 2 for angle in (turn, 0.0))
    if left < PROMISING * misfit:
        errors = vectors * (1 - np.exp(-1j * turn))
        yield _of_size(WRONG_ZONE, rows[:, :2].ravel(), np.column_stack([errors.real, errors.imag]), turn)


def _chained(control: Ints, station: Ints, target: Ints, vectors: Floats) -> tuple[Ints, Floats]:
    """For each control point, the first that vectors tie it to, and the sum of the vectors from there."""
    neighbours: dict[int, list[tuple[int, complex]]] = {}
    for start, end, vector in zip(station.tolist(), target.tolist(), vectors.tolist()):
        neighbours.setdefault(start, []).append((end, vector))
        neighbours.setdefault(end, []).append((start, -vector))
    reached: dict[int, tuple[int, complex]] = {}
    for root in control.tolist():
        queue = [(root, 0j)]
        for point, line in queue:
            if point not in reached:
                reached[point] = root, line
                queue += [(other, line + vector) for other, vector in neighbours.get(point, ())]
    found = [reached[point] for point in control.tolist()]
    return np.array([root for root, _ in found], np.intp), np.array([line for _, line in found])
