"""Results that the draw, the questions and the key of one exercise all need, computed once.

They are remembered by the identity of their arguments, so nothing may be changed in place once it has been here.
"""

from dataclasses import replace
from functools import lru_cache

from itcnet.core.model.network import Network
from itcnet.core.model.points import ADJUSTED
from itcnet.modules.connect.compute import connect
from itcnet.modules.net.compute import adjust
from itcnet.modules.net.result import Analysis

REMEMBERED = 8  # more than one exercise has of any sort

adjusted = lru_cache(REMEMBERED)(adjust)
connection_of = lru_cache(REMEMBERED)(connect)


@lru_cache(REMEMBERED)
def with_point_freed(network: Network, point: int) -> Analysis:
    role = network.points.role.copy()
    role[point] = ADJUSTED
    return adjust(replace(network, points=replace(network.points, role=role)))
