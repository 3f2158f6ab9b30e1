"""Triangles and other closed figures of angles, and chains of angles from one known azimuth to another."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.arrays import Bools, Floats
from itcnet.core.quality.closures.batch import ANGULAR, ClosureBatch
from itcnet.core.quality.closures.cycles import cycles
from itcnet.core.quality.closures.derived import Derived
from itcnet.core.quality.closures.fans import Fans
from itcnet.core.quality.closures.graph import Graph, components, costs
from itcnet.core.quality.closures.walks import Walks

TIE_BREAK = 1e-3  # a figure is short by its number of angles; its length decides only among equals


class Figures:
    """A graph whose vertices are the fans. A side that is sighted from both ends links two of them."""

    def __init__(self, fans: Fans) -> None:
        self.fans = fans
        self.point = np.zeros(fans.count, np.intp)
        self.point[fans.of[:-1]] = fans.station
        out = np.flatnonzero(fans.station < fans.target)
        back = fans.ray(fans.target[out], fans.station[out])
        self.out, self.back = out[back >= 0], back[back >= 0]
        cost = 1 + TIE_BREAK * costs(fans.survey.lengths(fans.station[self.out], fans.target[self.out]))
        self.graph = Graph(fans.count, fans.of[self.out], fans.of[self.back], cost)

    def closed(self) -> ClosureBatch:
        """The sum of the angles as they were measured, or of the inner ones, minus what it should be."""
        fans = self.fans
        found = cycles(self.graph).renamed(self.point)
        found = found.starting_at_least(found.vertex)
        found = found.take(np.argsort(found.vertex[found.starts], kind="stable"))
        total, count = self._summed(found, np.ones(len(found.vertex), bool))
        votes = np.round(total.rows @ fans.is_angle, 6)
        backwards = np.where(votes, votes < 0, total.value > 0)
        return ClosureBatch(
            kind="angles",
            form="loop",
            points=found.reversed(backwards, closed=True),
            parts={ANGULAR: total.wrapped().times(np.where(backwards, -1.0, 1.0))},
            length=found.sums(fans.survey.lengths(found.vertex, found.following)),
            angles=count,
            implied={ANGULAR: found.sums(~fans.plane.is_known(found.vertex, found.following)) == 0},
        )

    def between_azimuths(self) -> Iterator[ClosureBatch]:
        """The first azimuth, carried through the angles, minus the last. The outer points are only sighted."""
        fans = self.fans
        if not len(fans.known):
            return
        oriented = np.flatnonzero(fans.reference >= 0)
        is_known = np.isin(self.out, fans.known)
        groups = components(fans.count, self.graph.first[is_known], self.graph.second[is_known])
        chains = self.graph.lines(oriented, groups[oriented])
        mark = fans.target[fans.reference]
        paths = (np.array(chains[k]) for k in range(len(chains)))
        through = Walks.of([[mark[path[0]], *self.point[path], mark[path[-1]]] for path in paths])
        further = fans.known[fans.reference[fans.of[fans.known]] != fans.known]
        found = Walks.joined(
            [through, Walks.of_columns(mark[fans.of[further]], fans.station[further], fans.target[further])]
        )
        is_inner = (found.place > 0) & ~found.is_last
        found = found.reversed(self._summed(found, is_inner)[0].rows @ fans.is_angle < 0, closed=False)
        total, count = self._summed(found, is_inner)
        first = fans.plane.azimuths(found.vertex[found.starts], found.following[found.starts])
        last = fans.plane.azimuths(found.preceding[found.is_last], found.vertex[found.is_last])
        yield ClosureBatch(
            kind="angles", form="line", points=found, parts={ANGULAR: (first + total - last).wrapped()}, angles=count
        )

    def _summed(self, found: Walks, at: Bools) -> tuple[Derived, Floats]:
        """How far each walk turns at these entries, and by how many angles."""
        fans = self.fans
        station = found.vertex[at]
        angles, count = fans.angles(fans.ray(station, found.preceding[at]), fans.ray(station, found.following[at]))
        total = angles.plus(-np.pi).sums(len(found), found.owner[at], np.arange(len(station)))
        return total, np.bincount(found.owner[at], count, len(found))
