"""Quick tests of another reading of a network, which need no adjustment. They choose the few that are worth one."""

import numpy as np
from scipy import sparse

from itcnet.core.adjustment.approximate.coordinates import given_coordinates
from itcnet.core.adjustment.approximate.plane import walks
from itcnet.core.adjustment.approximate.plane_observations import PlaneObservations
from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats
from itcnet.core.model.network import Network
from itcnet.core.model.points import FIXED

SCREENING_BUDGET = 40_000  # quick tests, times observations


def contradictions(network: Network) -> float:
    """About how many plane observations are grossly contradicted by one walk from the control."""
    earth, near = network.earth, network.points.xyz
    xyz, hints = earth.levelled(given_coordinates(network, afresh=True), near), earth.levelled(near, near)
    plane = PlaneObservations(network, hints)
    if not any(plane.neighbours):
        return 0.0
    return plane.misfit(next(walks(plane, _positions(xyz), _positions(hints))).place)


def _positions(xyz: Floats) -> dict[int, complex]:
    return {k: complex(north, east) for k, (east, north, _) in enumerate(xyz.tolist()) if not np.isnan(east + north)}


def linear_misfit(solution: Solution, other: Network) -> float:
    """vᵀWv of the same rows, read as in the `other` network, after one step with the solution's own A and N."""
    model = solution.model.of_rows(np.arange(len(other.observations)), other.observations)
    parameters = solution.parameters.copy()
    held = (other.points.role == FIXED) & np.isfinite(other.points.xyz)
    model.unknowns.view(parameters, "point")[held] = other.points.xyz[held]
    misclosures = model.misclosures(model.evaluate(parameters)[0])
    if not np.isfinite(misclosures).all():
        return np.inf
    left = misclosures - solution.design @ solution.fitted(sparse.csr_array(misclosures[:, None]))[:, 0]
    return float(left @ (solution.weight @ left))
