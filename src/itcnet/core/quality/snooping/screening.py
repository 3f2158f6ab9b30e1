"""Quick tests of another reading of a network, which need no adjustment. They choose the few that are worth one."""

from cmath import rect
from itertools import chain, combinations

import numpy as np

from itcnet.core.adjustment.approximate.coordinates import given_coordinates
from itcnet.core.adjustment.approximate.plane import walks
from itcnet.core.adjustment.approximate.plane_observations import GROSS, PlaneObservations
from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats
from itcnet.core.model.network import Network
from itcnet.core.model.points import FIXED

SCREENING_BUDGET = 40_000  # quick tests, times observations
STEPS = 3
MAX_TARGETS = 12  # of one set, whose sides are compared


def contradictions(network: Network) -> float:
    """About how many plane observations are grossly contradicted by one walk from the control.

    It is infinite where the sides show that there are some, so that they need no counting.
    """
    earth, near = network.earth, network.points.xyz
    xyz, hints = earth.levelled(given_coordinates(network, afresh=True), near), earth.levelled(near, near)
    plane = PlaneObservations(network, hints)
    if not any(plane.neighbours):
        return 0.0
    known = _positions(xyz)
    if _has_a_false_side(plane, known):
        return np.inf
    return plane.misfit(next(walks(plane, known, _positions(hints))).place)


def _has_a_false_side(plane: PlaneObservations, known: dict[int, complex]) -> bool:
    """Whether two points are not as far apart in one station's polar sights as is measured, given, or seen elsewhere.

    This needs no positions, and so spares most walks.
    """
    seen = dict[tuple[int, int], tuple[float, float]]()
    for bundle in chain.from_iterable(plane.bundles):
        lengths = plane.lengths[bundle.station]
        polar = {k: rect(lengths[k], way) for k, way in bundle.directions.items() if k in lengths}
        for a, b in combinations(sorted(polar)[:MAX_TARGETS], 2):
            side, slack = abs(polar[a] - polar[b]), GROSS * max(lengths[a], lengths[b])
            direct = abs(known[a] - known[b]) if a in known and b in known else plane.lengths[a].get(b, side)
            other, other_slack = seen.setdefault((a, b), (direct, 0.0 if direct != side else slack))
            if abs(side - other) > slack + other_slack:
                return True
    return False


def _positions(xyz: Floats) -> dict[int, complex]:
    return {k: complex(north, east) for k, (east, north, _) in enumerate(xyz.tolist()) if not np.isnan(east + north)}


def linear_misfit(solution: Solution, other: Network) -> float:
    """vᵀWv of the same rows, read as in the `other` network, linearised at this solution.

    Their N differs from the solution's in a few rows at most. So its N⁻¹ serves, in a few steps of the best length.
    """
    model = solution.model.of_rows(np.arange(len(other.observations)), other.observations)
    parameters = solution.parameters.copy()
    held = (other.points.role == FIXED) & np.isfinite(other.points.xyz)
    model.unknowns.view(parameters, "point")[held] = other.points.xyz[held]
    computed, design = model.evaluate(parameters)
    if not (np.isfinite(computed).all() and np.isfinite(design.data).all()):
        return np.inf
    left, weight, transposed = model.misclosures(computed), solution.weight, design.T
    for _ in range(STEPS):
        change = design @ solution.inverse.times((transposed @ (weight @ left))[:, None])[:, 0]
        weighted = weight @ change
        left = left - change * (weighted @ left) / (weighted @ change or 1.0)
    return float(left @ (weight @ left))
