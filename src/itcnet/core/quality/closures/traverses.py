"""The routes of the traverses, and what was measured along each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from itcnet.core.arrays import Bools, Ints
from itcnet.core.quality.closures.batch import ALONG, ANGULAR, ClosureBatch
from itcnet.core.quality.closures.cycles import cycles
from itcnet.core.quality.closures.derived import Derived
from itcnet.core.quality.closures.fans import Fans
from itcnet.core.quality.closures.geometry import Misclosure, Traverse, misclosures
from itcnet.core.quality.closures.graph import NEXT_TO_NOTHING, Graph, costs
from itcnet.core.quality.closures.legs import horizontal_distances
from itcnet.core.quality.closures.walks import Walks

DENSE = 150  # loops of legs. With more, those along triangles of angles are a triangulation and no traverses


class _Closed(NamedTuple):
    route: int
    parts: dict[str, Misclosure]
    inputs: Ints
    """The quantities that the slopes refer to."""
    angles: float


class Traverses:
    def __init__(self, fans: Fans, figures: Walks) -> None:
        self.fans = fans
        self.plane = fans.plane
        self.survey = fans.survey
        self.figures = figures
        self.legs, self.measured = horizontal_distances(self.survey)
        self.lengths = self.measured.means(len(self.legs), self.legs.of)
        self.is_check = self.plane.is_control[self.legs.tail] & self.plane.is_control[self.legs.head]
        """A distance between two control points is no leg, unless it closes a loop that they orient."""

    def batches(self) -> Iterator[ClosureBatch]:
        yield from self._further_conditions()
        loops, lines = self._routes()
        is_loop = self._closes_on_itself(lines)
        loops, lines = Walks.joined([loops, lines.take(is_loop)]), lines.take(~is_loop)
        if len(loops):
            yield from self._closed(self._as_measured(loops, is_loop=True), is_loop=True)
        if len(lines):
            yield from self._closed(self._as_measured(lines, is_loop=False), is_loop=False)

    def _further_conditions(self) -> Iterator[ClosureBatch]:
        legs = self.legs
        link = legs.of[legs.later]
        yield ClosureBatch(
            kind="distances",
            form="repeat",
            points=Walks.of_columns(legs.tail[link], legs.head[link]),
            parts={ALONG: legs.repeats(self.measured)},
            listed=False,
            scaled=self.survey.scales > 1,
        )
        link = np.flatnonzero(self.is_check)
        yield ClosureBatch(
            kind="distances",
            form="line",
            points=Walks.of_columns(legs.tail[link], legs.head[link]),
            parts={ALONG: self.lengths.take(link) - self.plane.polar(legs.tail[link], legs.head[link])[1]},
            listed=False,
            scaled=self.survey.scales > 0,
        )

    def _routes(self) -> tuple[Walks, Walks]:
        """Loops and lines between oriented control, and then the lines that bring in the other control.

        A route goes on through a fan, or through any point that is control or has an observed azimuth. So the vertices
        are the points, then the fans, and last the ground, which is linked to oriented control.
        """
        fans, legs, plane = self.fans, self.legs, self.plane
        count = len(plane.is_control)
        ground = count + fans.count
        point = np.r_[np.arange(count), np.zeros(fans.count + 1, np.intp)]
        point[count + fans.of[:-1]] = fans.station
        has_azimuth = np.zeros(count, bool)
        has_azimuth[np.r_[plane.sides.tail, plane.sides.head]] = True
        is_oriented = has_azimuth.copy()
        is_oriented[fans.station[fans.known]] = True

        def vertices(here: Ints, there: Ints) -> Ints:
            fan = fans.of[fans.ray(here, there)]
            return np.where(plane.is_control[here] | has_azimuth[here], here, np.where(fan < 0, -1, count + fan))

        def graph_of(used: Bools, grounded: Ints) -> Graph:
            cost = np.r_[costs(self.lengths.value[used]), np.full(len(grounded), NEXT_TO_NOTHING)]
            return Graph(
                ground + 1, np.r_[tail[used], np.full(len(grounded), ground)], np.r_[head[used], grounded], cost
            )

        tail, head = vertices(legs.tail, legs.head), vertices(legs.head, legs.tail)
        used = (tail >= 0) & (head >= 0) & ~self.is_check
        control = np.flatnonzero(plane.is_control)
        is_triangulated = np.zeros(len(legs) + 1, bool)
        if graph_of(used, control[:0]).cycle_count > DENSE:
            triangles = self.figures.take(self.figures.sizes == 3)
            is_triangulated[legs.find(triangles.vertex, triangles.following)[0]] = True
        used &= ~is_triangulated[:-1]
        if not used.any():
            return Walks.of([]), Walks.of([])

        found = cycles(graph_of(used, control[is_oriented[control]]), root=ground)
        is_line = found.sums(found.vertex == ground) > 0
        lines = found.take(is_line)
        lines = lines.starting_at_least(-lines.vertex)
        others = graph_of(used, control[:0]).lines(control, np.where(is_oriented[control], count, control))
        lines = Walks.joined([lines.keeping(lines.vertex != ground), others])
        return found.take(~is_line).renamed(point), lines.renamed(point)

    def _closes_on_itself(self, lines: Walks) -> Bools:
        """Whether the ends of each line are oriented on each other, and the distance between them was measured."""
        back, fore = self._rays(lines, is_loop=False)
        target = np.append(self.fans.target, -1)
        start, end = lines.vertex[lines.starts], lines.vertex[lines.is_last]
        is_mutual = (target[back[lines.starts]] == end) & (target[fore[lines.is_last]] == start)
        return np.asarray(is_mutual & (self.legs.find(start, end)[0] >= 0))

    def _as_measured(self, routes: Walks, is_loop: bool) -> Walks:
        """In the direction of the observed angles, or else of the distances. A loop starts at control if it can."""
        step = ~routes.is_last | is_loop
        link, sense = self.legs.find(routes.vertex[step], routes.following[step])
        back, fore = self._rays(routes, is_loop)
        votes = np.round(routes.sums(self.fans.angles(back, fore)[0].rows @ self.fans.is_angle), 6)
        backwards = np.where(votes, votes < 0, self.legs.against(link, sense, routes.owner[step]))
        routes = routes.reversed(backwards, closed=is_loop)
        if not is_loop:
            return routes
        earliest = self.legs.earliest[self.legs.find(routes.vertex, routes.following)[0]]
        back, fore = self._rays(routes, is_loop)
        lacks_angle = (back < 0) | (self.fans.of[back] != self.fans.of[fore])
        has_backsight = self.fans.reference[self.fans.of[fore]] >= 0
        is_control = self.plane.is_control[routes.vertex]
        preferred = [lacks_angle & is_control, is_control & has_backsight, is_control, lacks_angle]
        return routes.starting_at_least(np.select(preferred, [-4, -3, -2, -1], earliest))

    def _rays(self, routes: Walks, is_loop: bool) -> tuple[Ints, Ints]:
        """Back and forward at each point. At the ends of a line, the outer one is the ray that orients it."""
        fans = self.fans
        back, fore = fans.ray(routes.vertex, routes.preceding), fans.ray(routes.vertex, routes.following)
        if not is_loop:
            back[routes.starts] = fans.reference[fans.of[fore[routes.starts]]]
            fore[routes.is_last] = fans.reference[fans.of[back[routes.is_last]]]
        return back, fore

    def _closed(self, loops_or_lines: Walks, is_loop: bool) -> Iterator[ClosureBatch]:
        fans, plane = self.fans, self.plane
        routes = loops_or_lines
        if is_loop:  # written out as a line that ends where it starts
            ends = routes.starts + routes.sizes
            routes = Walks(routes.sizes + 1, np.insert(routes.vertex, ends, routes.vertex[routes.starts]))
        first, last = routes.starts, np.flatnonzero(routes.is_last)
        back, fore = self._rays(routes, is_loop=False)
        is_ring = np.zeros(len(routes), bool)
        if is_loop:
            is_joined = (back >= 0) & (fans.of[back] == fans.of[fore])
            is_joined[first] = (fore[first] >= 0) & (fans.of[fore[first]] == fans.of[back[last]])
            is_ring = routes.sums(~is_joined & ~routes.is_last) == 0
            fore[last[is_ring]] = fore[first[is_ring]]
        angles, counts = fans.angles(back, fore)
        target = np.append(fans.target, 0)  # an end without a ray has no angle either, so its azimuth is not used
        arriving = plane.azimuths(target[back[first]], routes.vertex[first])
        leaving = plane.azimuths(routes.vertex, np.where(routes.is_last, target[fore], routes.following))
        start, end = routes.vertex[first], routes.vertex[last]
        north, east = (axis.take(end) - axis.take(start) for axis in (plane.north, plane.east))
        leg, _ = self.legs.find(routes.vertex, routes.following)
        pieces = [self.lengths, angles, arriving, leaving, north, east]
        _, at_angles, at_arriving, at_leaving, at_north, at_east = np.cumsum([0, *map(len, pieces[:-1])]).tolist()
        quantities = Derived.joined(pieces)
        xyz = self.survey.xyz
        line = self.survey.network.earth.levelled(xyz[routes.following[first]] - xyz[start], xyz)

        alike: dict[tuple[str, ...], list[_Closed]] = {}
        for route in range(len(routes)):
            stations = np.arange(first[route], last[route] + 1)
            sides = np.r_[at_arriving + route, at_leaving + stations]
            parts, count = misclosures(
                Traverse(
                    lengths=self.lengths.value[leg[stations[:-1]]],
                    angles=angles.value[stations],
                    counts=counts[stations],
                    azimuths=quantities.value[sides],
                    span=None if is_loop else complex(north.value[route], east.value[route]),
                    is_ring=bool(is_ring[route]),
                    heading=float(np.arctan2(line[route, 0], line[route, 1])),
                )
            )
            inputs = np.r_[leg[stations[:-1]], at_angles + stations, sides, at_north + route, at_east + route]
            if parts:
                alike.setdefault(tuple(parts), []).append(_Closed(route, parts, inputs, count))

        length = routes.sums(np.where(routes.is_last, 0.0, self.lengths.value[leg]))
        for names, closed in alike.items():
            which = np.array([one.route for one in closed])
            yield ClosureBatch(
                kind="traverse",
                form="loop" if is_loop else "line",
                points=loops_or_lines.take(which),
                parts={name: _gathered(quantities, closed, name) for name in names},
                length=length[which],
                angles=np.array([one.angles for one in closed]),
                implied={ANGULAR: True},
                scaled=self.survey.scales > (1 if is_loop else 0),
            )


def _gathered(quantities: Derived, closed: list[_Closed], name: str) -> Derived:
    into = np.repeat(np.arange(len(closed)), [len(one.inputs) for one in closed])
    inputs = np.concatenate([one.inputs for one in closed])
    jacobian = np.concatenate([one.parts[name].jacobian for one in closed])
    rows = quantities.sums(len(closed), into, inputs, jacobian).rows
    return Derived(np.array([one.parts[name].value for one in closed]), rows)
