"""Closures of horizontal angles: at a station, round a figure, and from one known azimuth to another.

A ray is a sight from a station to a target. The rays that sets of directions and observed angles tie together are a
fan, and the angle β between any two rays of a fan is known. Angles are in radians and clockwise. An azimuth is carried
through a station as α_fore = α_back + β − π, so the misclosures are, but for whole turns:

    horizon   Σ β, round one station
    figure    Σ (β − π), round a polygon: for a triangle, the sum of its angles less π
    line      α_first + Σ (β − π) − α_last
"""

from collections import deque
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints
from itcnet.core.linalg.layout import ranges
from itcnet.core.model.kinds import Measure, usual_kind
from itcnet.core.quality.closures.graph import Graph, Pairs, Walks, components, costs, cycles, pair_keys, to_root
from itcnet.core.quality.closures.survey import ANGULAR, ClosureBatch, Derived, MeasuredEdges, Survey

TIE_BREAK = 1e-3  # a figure is short by its number of angles; its length decides only among equals


class Plane:
    """What is known in the horizontal plane: the positions of control, and the azimuths of sides."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        observations = survey.observations
        earth = survey.network.earth
        count = len(survey.xyz)
        self.is_control = survey.is_control(earth.axes_tied_by(usual_kind(Measure.HORIZONTAL_DISTANCE)))
        self.east = self.north = Derived.constant(observations, np.zeros(count))
        """For every point; they mean something only at control."""
        for axis, (east, north, _) in enumerate(earth.levelled(np.eye(3), survey.xyz)):
            points, known = survey.control(axis)
            mean = known.means(count, points)
            self.east += mean.times(np.full(count, east))
            self.north += mean.times(np.full(count, north))
        rows = survey.rows(Measure.AZIMUTH)
        self.sides = MeasuredEdges(observations.station[rows], observations.target[rows])
        """Those with an observed azimuth."""
        self._aligned = Derived.observed(observations, rows).plus(np.where(self.sides.sense < 0, np.pi, 0.0))
        self._observed = self._aligned.means(len(self.sides), self.sides.of, angular=True)

    def is_known(self, start: Ints, end: Ints) -> Bools:
        """Whether each side has an azimuth, from its control points or from an observation."""
        return np.asarray(self._between_control(start, end) | (self.sides.find(start, end)[0] >= 0))

    def _between_control(self, start: Ints, end: Ints) -> Bools:
        apart = (self.east.value[start] != self.east.value[end]) | (self.north.value[start] != self.north.value[end])
        return np.asarray(self.is_control[start] & self.is_control[end] & apart)

    def polar(self, start: Ints, end: Ints) -> tuple[Derived, Derived]:
        """The azimuth atan2(ΔE, ΔN) and the distance between control points. Weighted control gives them a σ."""
        east = self.east.take(end) - self.east.take(start)
        north = self.north.take(end) - self.north.take(start)
        distance = np.hypot(east.value, north.value)
        azimuth = np.arctan2(east.value, north.value)
        turned = east.times(np.cos(azimuth) / distance) - north.times(np.sin(azimuth) / distance)
        return Derived(azimuth, turned.jacobian), east.times(np.sin(azimuth)) + north.times(np.cos(azimuth))

    def azimuths(self, start: Ints, end: Ints) -> Derived:
        """Of these sides: from control, else the mean of those observed, else NaN."""
        edge, sense = self.sides.find(start, end)
        computed = self._between_control(start, end)
        observed = (edge >= 0) & ~computed
        values = Derived.joined([self.polar(start[computed], end[computed])[0], self._observed.take(edge[observed])])
        into = np.r_[np.flatnonzero(computed), np.flatnonzero(observed)]
        half_turns = np.select([computed, ~observed, sense < 0], [0.0, np.nan, np.pi], 0.0)
        return values.sums(len(start), into, np.arange(len(into))).plus(half_turns)

    def repeats(self) -> ClosureBatch:
        edge = self.sides.of[self.sides.later]
        return ClosureBatch(
            kind="azimuths",
            form="repeat",
            points=Walks.of_columns(self.sides.tail[edge], self.sides.head[edge]),
            parts={ANGULAR: self.sides.repeats(self._aligned).wrapped()},
            listed=False,
        )


class Fans:
    """The angles at each station, as a graph whose connected parts are the fans.

    Its vertices are the rays and then the sets. A direction joins a set to a ray, and an angle joins two rays.
    """

    def __init__(self, survey: Survey, plane: Plane) -> None:
        self.survey = survey
        self.plane = plane
        observations = survey.observations
        directions, angles = survey.rows(Measure.DIRECTION), survey.rows(Measure.HORIZONTAL_ANGLE)
        rows = np.r_[directions, angles]
        stations = observations.station[np.r_[rows, angles]]
        targets = np.r_[observations.target[rows], observations.back[angles]]
        keys, ray = np.unique(pair_keys(stations, targets), return_inverse=True)
        self.station, self.target = np.divmod(keys, 1 << 32)
        self.rays = len(keys)
        self._pairs = Pairs(self.station, self.target)
        sets, in_set = np.unique(
            pair_keys(stations[: len(directions)], observations.set[directions]), return_inverse=True
        )
        self.edges = MeasuredEdges(np.r_[self.rays + in_set, ray[len(rows) :]], ray[: len(rows)])
        self._aligned = Derived.observed(observations, rows).times(self.edges.sense)
        self._means = self._aligned.means(len(self.edges), self.edges.of, angular=True)
        self.graph = Graph(self.rays + len(sets), self.edges.tail, self.edges.head, np.ones(len(self.edges)))
        self.count = int(self.graph.labels.max(initial=-1)) + 1
        self.of = np.append(self.graph.labels[: self.rays], -1)
        """The fan of each ray, and -1 for ray -1."""
        self.is_angle = np.zeros(len(observations))
        self.is_angle[angles] = 1.0

    def ray(self, station: Ints, target: Ints) -> Ints:
        """The number of each ray, or -1 where it was not observed."""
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
        edge, sense = self.edges.find(back[direct], fore[direct])
        found = [direct[edge >= 0]]
        measured = [self._means.take(edge[edge >= 0]).times(sense[edge >= 0])]
        is_open[found[-1]] = False

        asked, from_back, to_fore = self._in_sets(np.flatnonzero(is_open), back, fore)
        found.append(asked)
        measured.append(self._means.take(to_fore) - self._means.take(from_back))
        is_open[asked] = False

        found.append(np.flatnonzero(is_open))
        chains = Walks.of([self._chain(a, b) for a, b in zip(back[is_open].tolist(), fore[is_open].tolist())])
        step = ~chains.is_last
        edge, sense = self.edges.find(chains.vertex[step], chains.following[step])
        measured.append(self._means.sums(len(chains), chains.owner[step], edge, sense))
        count[is_open] = chains.sums(chains.vertex < self.rays) - 1

        mean = Derived.joined(measured).means(len(back), np.concatenate(found), angular=True)
        return Derived(np.where(count > 0, mean.value % (2 * np.pi), np.nan), mean.jacobian), count

    @cached_property
    def _has_angle(self) -> Bools:
        is_angle = self.edges.tail < self.rays
        return np.bincount(np.r_[self.edges.tail[is_angle], self.edges.head[is_angle]], minlength=self.rays + 1) > 0

    def _in_sets(self, asked: Ints, back: Ints, fore: Ints) -> tuple[Ints, Ints, Ints]:
        """For each set that holds both rays of an angle: the angle's number, and the two edges."""
        directions = np.flatnonzero(self.edges.tail >= self.rays)  # in the order of their rays, as edges are sorted
        count = np.bincount(self.edges.head[directions], minlength=self.rays)
        from_back = directions[ranges((np.cumsum(count) - count)[back[asked]], count[back[asked]])]
        asked = np.repeat(asked, count[back[asked]])
        to_fore, _ = self.edges.find(self.edges.tail[from_back], fore[asked])
        return asked[to_fore >= 0], from_back[to_fore >= 0], to_fore[to_fore >= 0]

    def _chain(self, back: int, fore: int) -> list[int]:
        """The path of the fewest measurements between two rays of a fan, by breadth-first search."""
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
        edges = self.edges
        edge = edges.of[edges.later]
        pairs = Walks.of_columns(edges.tail[edge], edges.head[edge])
        yield self._at_station(pairs, edges.repeats(self._aligned), listed=edges.sense[edges.later] < 0)
        found = cycles(self.graph)
        if len(found):
            found = found.reversed(edges.against(*edges.find(found.vertex, found.following), found.owner), closed=True)
            found = found.starting_at_least(edges.earliest[edges.find(found.vertex, found.following)[0]])
            edge, sense = edges.find(found.vertex, found.following)
            misclosure = self._means.sums(len(found), found.owner, edge, sense)
            yield self._at_station(found, misclosure, listed=found.sums(edges.tail[edge] < self.rays) > 0)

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


class Figures:
    """Triangles and other polygons of angles, and chains of angles between known azimuths.

    They lie in a graph whose vertices are the fans. A side that is sighted from both ends joins two of them.
    """

    def __init__(self, fans: Fans) -> None:
        self.fans = fans
        self.point = np.zeros(fans.count, np.intp)
        self.point[fans.of[:-1]] = fans.station
        out = np.flatnonzero(fans.station < fans.target)
        back = fans.ray(fans.target[out], fans.station[out])
        self.out, self.back = out[back >= 0], back[back >= 0]
        cost = 1 + TIE_BREAK * costs(fans.survey.lengths(fans.station[self.out], fans.target[self.out]))
        self.graph = Graph(fans.count, fans.of[self.out], fans.of[self.back], cost)

    def closed(self) -> tuple[ClosureBatch, ClosureBatch]:
        """An independent set of figures, and the further meshes."""
        found = cycles(self.graph)
        further = self.fans.survey.further_cycles({"angles"}, self.graph, found)
        return self._closed(found, independent=True), self._closed(further, independent=False)

    def _closed(self, found: Walks, independent: bool) -> ClosureBatch:
        """The sum of the angles as they were measured, or of the inner ones, minus what it should be."""
        fans = self.fans
        found = found.renamed(self.point)
        found = found.starting_at_least(found.vertex)
        found = found.take(np.argsort(found.vertex[found.starts], kind="stable"))
        total, count = self._summed(found, np.ones(len(found.vertex), bool))
        votes = np.round(total.jacobian @ fans.is_angle, 6)
        backwards = np.where(votes, votes < 0, total.value > 0)
        return ClosureBatch(
            kind="angles",
            form="loop",
            points=found.reversed(backwards, closed=True),
            parts={ANGULAR: total.wrapped().times(np.where(backwards, -1.0, 1.0))},
            length=found.sums(fans.survey.lengths(found.vertex, found.following)),
            angles=count,
            independent=independent,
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
        found = found.reversed(self._summed(found, is_inner)[0].jacobian @ fans.is_angle < 0, closed=False)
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
