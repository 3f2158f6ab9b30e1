"""The solutions that the draw, the questions and the key of one exercise all need, computed once.

An exercise takes tens of adjustments, of which few are shown. So they stop at the solution and its tests, and leave
the causes, the closures and the verdict to the worked solution that asks for them.

They are remembered by the identity of their arguments, so nothing may be changed in place once it has been here.
"""

from dataclasses import replace
from functools import lru_cache

from itcnet.core.adjustment.engine import Engine
from itcnet.core.model.network import Network
from itcnet.core.model.points import ADJUSTED
from itcnet.core.quality.levels import Levels
from itcnet.modules.connect.compute import connect
from itcnet.modules.net.compute import solve
from itcnet.modules.net.result import Analysis

REMEMBERED = 8  # more than one exercise has of any sort


def planned(network: Network, *, scales: int = 0) -> Analysis:
    return solve(Engine(measured=False, scales=scales), network, Levels.of(network.weights))


def adjusted_once(network: Network, *, free: bool = False, scales: int = 0) -> Analysis:
    """For a trial that is not worth remembering."""
    network = network.with_datum(free=free)
    result = solve(Engine(measured=True, scales=scales), network, Levels.of(network.weights))
    return replace(result, given=network, given_scales=scales)


adjusted = lru_cache(REMEMBERED)(adjusted_once)
connection_of = lru_cache(REMEMBERED)(connect)


@lru_cache(REMEMBERED)
def with_point_freed(network: Network, point: int) -> Analysis:
    role = network.points.role.copy()
    role[point] = ADJUSTED
    return adjusted_once(replace(network, points=replace(network.points, role=role)))
