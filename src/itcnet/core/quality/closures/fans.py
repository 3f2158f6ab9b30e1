"""The angles at each station, from its sets of bearings and its observed angles.

A ray is a sight from a station to a target. The rays that sets and angles tie together are a fan, and the angle
between any two rays of a fan is known.
"""

from collections import deque
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints
from itcnet.core.linalg.layout import ranges
from itcnet.core.quality.closures.batch import ANGULAR, ClosureBatch, Survey
from itcnet.core.quality.closures.cycles import cycles
from itcnet.core.quality.closures.derived import Derived, MeasuredLinks
from itcnet.core.quality.closures.graph import Graph, Pairs, pair_keys, to_root
from itcnet.core.quality.closures.plane import Plane
from itcnet.core.quality.closures.walks import Walks


class Fans:
    """A graph whose vertices are the rays and then the sets. A bearing links a set to a ray, and an angle two rays."""

    def __init__(self, survey: Survey, plane: Plane) -> None:
        self.survey = survey
        self.plane = plane
        observations = survey.observations
        bearings, angles = survey.rows("bearing"), survey.rows("angle")
        rows = np.r_[bearings, angles]
        stations = observations.station[np.r_[rows, angles]]
        targets = np.r_[observations.target[rows], observations.back[angles]]
        keys, ray = np.unique(pair_keys(stations, targets), return_inverse=True)
        self.station, self.target = np.divmod(keys, 1 << 32)
        self.rays = len(keys)
        self._pairs = Pairs(self.station, self.target)
        sets, in_set = np.unique(pair_keys(stations[: len(bearings)], observations.set[bearings]), return_inverse=True)
        self.links = MeasuredLinks(np.r_[self.rays + in_set, ray[len(rows) :]], ray[: len(rows)])
        self._aligned = Derived.observed(observations, rows).times(self.links.sense)
        self._means = self._aligned.means(len(self.links), self.links.of, angular=True)
        self.graph = Graph(self.rays + len(sets), self.links.tail, self.links.head, np.ones(len(self.links)))
        self.count = int(self.graph.labels.max(initial=-1)) + 1
        self.of = np.append(self.graph.labels[: self.rays], -1)
        """The fan of each ray, and -1 for ray -1."""
        self.is_angle = np.zeros(len(observations))
        self.is_angle[angles] = 1.0

    def ray(self, station: Ints, target: Ints) -> Ints:
        return self._pairs.find(station, target)

    @cached_property
    def known(self) -> Ints:
        """The rays whose azimuth is known."""
        return np.flatnonzero(self.plane.is_known(self.station, self.target))

    @cached_property
    def reference(self) -> Ints:
        """The ray that orients each fan, or -1: its longest one of known azimuth. Fan -1 has none."""
        length = np.nan_to_num(self.survey.lengths(self.station[self.known], self.target[self.known]))
        longest_first = self.known[np.argsort(-length, kind="stable")]
        fans, first = np.unique(self.of[longest_first], return_index=True)
        reference = np.full(self.count + 1, -1)
        reference[fans] = longest_first[first]
        return reference

    def angles(self, back: Ints, fore: Ints) -> tuple[Derived, Floats]:
        """The clockwise angles between rays, or NaN, and the number of measured angles that each is the sum of.

        An observed angle serves first, then the mean of the sets that hold both rays, then the shortest chain.
        """
        is_open = (back >= 0) & (back != fore) & (self.of[back] == self.of[fore])
        count = is_open.astype(float)
        direct = np.flatnonzero(is_open & self._has_angle[back])
        link, sense = self.links.find(back[direct], fore[direct])
        found = [direct[link >= 0]]
        measured = [self._means.take(link[link >= 0]).times(sense[link >= 0])]
        is_open[found[-1]] = False

        asked, from_back, to_fore = self._in_sets(np.flatnonzero(is_open), back, fore)
        found.append(asked)
        measured.append(self._means.take(to_fore) - self._means.take(from_back))
        is_open[asked] = False

        found.append(np.flatnonzero(is_open))
        chains = Walks.of([self._chain(a, b) for a, b in zip(back[is_open].tolist(), fore[is_open].tolist())])
        step = ~chains.is_last
        link, sense = self.links.find(chains.vertex[step], chains.following[step])
        measured.append(self._means.sums(len(chains), chains.owner[step], link, sense))
        count[is_open] = chains.sums(chains.vertex < self.rays) - 1

        mean = Derived.joined(measured).means(len(back), np.concatenate(found), angular=True)
        return Derived(np.where(count > 0, mean.value % (2 * np.pi), np.nan), mean.rows), count

    @cached_property
    def _has_angle(self) -> Bools:
        is_angle = self.links.tail < self.rays
        return np.bincount(np.r_[self.links.tail[is_angle], self.links.head[is_angle]], minlength=self.rays + 1) > 0

    def _in_sets(self, asked: Ints, back: Ints, fore: Ints) -> tuple[Ints, Ints, Ints]:
        """For each set that holds both rays of an angle: the angle's number, and the two links."""
        bearings = np.flatnonzero(self.links.tail >= self.rays)  # in the order of their rays, as links are sorted
        count = np.bincount(self.links.head[bearings], minlength=self.rays)
        from_back = bearings[ranges((np.cumsum(count) - count)[back[asked]], count[back[asked]])]
        asked = np.repeat(asked, count[back[asked]])
        to_fore, _ = self.links.find(self.links.tail[from_back], fore[asked])
        return asked[to_fore >= 0], from_back[to_fore >= 0], to_fore[to_fore >= 0]

    def _chain(self, back: int, fore: int) -> list[int]:
        matrix = self.graph.matrix
        toward = {fore: -1}
        queue = deque([fore])
        while back not in toward:
            vertex = queue.popleft()
            for neighbour in matrix.indices[matrix.indptr[vertex] : matrix.indptr[vertex + 1]].tolist():
                if neighbour not in toward:
                    toward[neighbour] = vertex
                    queue.append(neighbour)
        return to_root(back, toward)

    def closures(self) -> Iterator[ClosureBatch]:
        """Those within one station. Sets that only repeat each other, and repeated angles, are not listed."""
        links = self.links
        link = links.of[links.later]
        pairs = Walks.of_columns(links.tail[link], links.head[link])
        yield self._at_station(pairs, links.repeats(self._aligned), listed=links.sense[links.later] < 0)
        found = cycles(self.graph)
        if len(found):
            found = found.reversed(links.against(*links.find(found.vertex, found.following), found.owner), closed=True)
            found = found.starting_at_least(links.earliest[links.find(found.vertex, found.following)[0]])
            link, sense = links.find(found.vertex, found.following)
            misclosure = self._means.sums(len(found), found.owner, link, sense)
            yield self._at_station(found, misclosure, listed=found.sums(links.tail[link] < self.rays) > 0)

    def _at_station(self, found: Walks, misclosure: Derived, listed: Bools) -> ClosureBatch:
        rays = found.keeping(found.vertex < self.rays)
        points = np.insert(self.target[rays.vertex], rays.starts, self.station[rays.vertex[rays.starts]])
        return ClosureBatch(
            kind="angles",
            form="horizon",
            points=Walks(rays.sizes + 1, points),
            parts={ANGULAR: misclosure.wrapped()},
            angles=rays.sizes,
            listed=listed,
        )
