"""Loop and link traverses: their routes, the horizontal lengths of their legs, and their misclosures.

A traverse is computed as by hand (Ghilani, Adjustment Computations, on error propagation in traverse surveys). The
azimuths are carried through the angles, the angular misclosure is shared equally among these, and the legs are summed.
A position is the complex number north + i·east, so that the linear misclosure is Σ d·exp(iα) − (end − start), for legs
of length d in metres and azimuth α in radians.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from itcnet.core.adjustment.functional_model import wrapped
from itcnet.core.arrays import Bools, Floats, Ints
from itcnet.core.model.kinds import Measure
from itcnet.core.model.observations import Observations
from itcnet.core.quality.closures.angles import Fans, Plane
from itcnet.core.quality.closures.graph import NEXT_TO_NOTHING, Graph, Walks, costs, cycles, side_keys
from itcnet.core.quality.closures.survey import ALONG, ANGULAR, ClosureBatch, Derived, MeasuredEdges, Survey

SAME_HEIGHT = 1e-6  # metres, to which instrument and target heights must agree for two sights to be one
DENSE = 150  # loops of legs. With more, those along triangles of angles are a triangulation and no traverses


def horizontal_distances(survey: Survey) -> tuple[MeasuredEdges, Derived]:
    """The sides, and each measurement of one. A slope distance counts only where it can be reduced."""
    observations = survey.observations
    level = survey.rows(Measure.HORIZONTAL_DISTANCE)
    found = [(level, Derived.observed(observations, level))]
    if len(slopes := survey.rows(Measure.SLOPE_DISTANCE)):
        found.append(_by_vertical_angle(survey, slopes))
        found.append(_by_levelling(survey, np.setdiff1d(slopes, found[-1][0])))
    rows = np.concatenate([rows for rows, _ in found])
    lengths = Derived.joined([lengths for _, lengths in found])
    kept = np.flatnonzero(lengths.value > 0)
    kept = kept[np.argsort(rows[kept], kind="stable")]
    return MeasuredEdges(observations.station[rows[kept]], observations.target[rows[kept]]), lengths.take(kept)


def elevations(observations: Observations, angles: Ints) -> Derived:
    """Above the horizon, from vertical angles and from zenith angles in either face."""
    value = observations.value[angles]
    is_zenith = observations.measuring(Measure.ZENITH_ANGLE)[angles]
    derivative = np.where(is_zenith & (value <= np.pi), -1.0, 1.0)
    elevation = np.where(is_zenith, np.abs(value - np.pi) - np.pi / 2, value)
    return Derived.observed(observations, angles).mapped(elevation, derivative)


def _by_vertical_angle(survey: Survey, slopes: Ints) -> tuple[Ints, Derived]:
    """d = s cos β, for a slope distance s and the mean elevation β of its line of sight, from either end.

    An elevation that was observed one way only gains (1 − k) d / 2R, as far as the weight file allows for curvature and
    refraction. Returns the rows that have such an angle, and their d.
    """
    observations = survey.observations
    weights = survey.network.weights
    angles = survey.rows(Measure.ZENITH_ANGLE, Measure.VERTICAL_ANGLE)
    rows = np.r_[slopes, angles]
    sense = np.where(observations.station[rows] < observations.target[rows], 1.0, -1.0)
    offset = np.rint(sense * (observations.ht[rows] - observations.hi[rows]) / SAME_HEIGHT).astype(np.int64)
    keys = np.column_stack([side_keys(observations.station[rows], observations.target[rows]), offset])
    sight = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    of_slope, of_angle = np.split(sight, [len(slopes)])
    sense = sense[len(slopes) :]

    mean = elevations(observations, angles).times(sense).means(len(rows), of_angle)

    count = np.bincount(of_angle, minlength=len(rows))
    slopes, of_slope = slopes[count[of_slope] > 0], of_slope[count[of_slope] > 0]
    one_way = np.bincount(of_angle, sense, len(rows))[of_slope] / count[of_slope]
    bend = (float(weights.curvature) - weights.refraction) / (2 * weights.radius)
    length = Derived.observed(observations, slopes)
    angle = mean.take(of_slope)
    angle = angle.plus(one_way * bend * length.value * np.cos(angle.value))
    jacobian = (length.times(np.cos(angle.value)) - angle.times(length.value * np.sin(angle.value))).jacobian
    return slopes, Derived(length.value * np.cos(angle.value), jacobian)


def _by_levelling(survey: Survey, slopes: Ints) -> tuple[Ints, Derived]:
    """d = √(s² − (Δh + ht − hi)²), with the levelled Δh between the ends, or else that of their known heights.

    Returns the rows that have either, and their d.
    """
    observations = survey.observations
    levelled = survey.rows(Measure.HEIGHT_DIFFERENCE)
    sections = MeasuredEdges(observations.station[levelled], observations.target[levelled])
    mean = Derived.observed(observations, levelled).times(sections.sense).means(len(sections), sections.of)
    station, target = observations.station[slopes], observations.target[slopes]
    edge, sense = sections.find(station, target)
    points, known = survey.control(2)
    height = known.means(len(survey.xyz), points)
    has_heights = (edge < 0) & np.isin(station, points) & np.isin(target, points) & survey.network.earth.is_flat
    by_heights = height.take(target[has_heights]) - height.take(station[has_heights])
    height_difference = Derived.joined([mean.take(edge[edge >= 0]).times(sense[edge >= 0]), by_heights])
    slopes = np.r_[slopes[edge >= 0], slopes[has_heights]]
    height_difference = height_difference.plus(observations.ht[slopes] - observations.hi[slopes])
    length = Derived.observed(observations, slopes)
    squared = length.times(length.value) - height_difference.times(height_difference.value)
    level = np.sqrt(np.where(squared.value > 0, squared.value, np.nan))
    return slopes, squared.mapped(level, 1 / level)


@dataclass(frozen=True, eq=False, kw_only=True)
class Traverse:
    """What was measured along one traverse, with NaN for what was not, or is not known.

    With n legs it has the sides 0 to n + 1: the sight that orients its start, its legs, and the sight that orients its
    end. Angle k lies clockwise from side k, looking back, to side k + 1. So there are n `lengths`, n + 1 `angles`, and
    n + 2 `azimuths`.
    """

    lengths: Floats
    angles: Floats
    counts: Floats
    """How many measured angles each angle is the sum of. Each of those gets the same correction."""
    azimuths: Floats
    span: complex | None
    """From the first point to the last, if these are control; None for a loop."""
    is_ring: bool
    """Whether the last angle leads back to the first leg."""
    heading: float
    """The azimuth of the first leg of a loop that nothing orients."""


class Misclosure(NamedTuple):
    value: float
    jacobian: Floats
    """By the lengths, the angles, the azimuths, and the north and east of the span."""


class _Run:
    """Sides that angles join. They are balanced between their first and their last known azimuth."""

    def __init__(self, traverse: Traverse, azimuths: Floats, sides: slice) -> None:
        self.sides = sides
        self.angles = slice(sides.start, sides.stop - 1)
        given = azimuths[sides]
        carried = np.r_[0.0, np.cumsum(traverse.angles[self.angles] - np.pi)]
        passed = np.r_[0.0, np.cumsum(traverse.counts[self.angles])]
        known = np.flatnonzero(np.isfinite(given))
        self.is_oriented = len(known) > 0
        self.first, self.last = (int(known[0]), int(known[-1])) if len(known) else (0, 0)
        carried += np.nan_to_num(given[self.first]) - carried[self.first]
        self.count = passed[self.last] - passed[self.first]
        self.misclosure = float(wrapped(carried[self.last] - given[self.last])) if self.count else 0.0
        self.share = np.clip((passed - passed[self.first]) / max(self.count, 1), 0, float(self.count > 0))
        self.azimuths = carried - self.share * self.misclosure

    def add_derivatives(self, by_side: Floats, of_misclosure: complex, by_angle: Floats, by_azimuth: Floats) -> None:
        """From derivatives by the balanced azimuths and by the misclosure, those by what was measured."""
        by_side = by_side[self.sides]
        of_misclosure -= (by_side * self.share).sum()
        jacobian = np.cumsum(by_side[::-1])[::-1][1:]
        jacobian[: self.first] -= by_side.sum()
        jacobian[self.first : self.last] += of_misclosure
        by_angle[self.angles] += jacobian
        by_azimuth[self.sides.start + self.first] += by_side.sum() + of_misclosure
        by_azimuth[self.sides.start + self.last] -= of_misclosure


def misclosures(traverse: Traverse) -> tuple[dict[str, Misclosure], float]:
    """The misclosures of one traverse, computed minus known, and the number of angles in the angular one.

    A link traverse that nothing orients is turned onto its end points, so only its misclosure `ALONG` their line is
    left. There are none where some leg gets no azimuth.
    """
    legs = len(traverse.lengths)
    runs = _runs(traverse)
    if len(runs) > 1 and not all(run.is_oriented for run in runs):
        return {}, np.nan
    azimuths = np.zeros(legs + 2)
    for run in runs:
        azimuths[run.sides] = run.azimuths
    is_loose = traverse.is_ring or not runs[0].is_oriented
    if is_loose:
        azimuths += _turn(traverse, azimuths)

    def jacobian(by_length: Floats, by_side: Floats, closed: _Run | None, by_span: list[complex]) -> Floats:
        by_angle, by_azimuth = np.zeros(legs + 1, complex), np.zeros(legs + 2, complex)
        for run in runs:
            run.add_derivatives(by_side, float(run is closed), by_angle, by_azimuth)
        return np.concatenate([by_length, by_angle, np.zeros(legs + 2) if is_loose else by_azimuth, by_span])

    parts = {}
    longest = max(runs, key=lambda run: run.count)
    if longest.count:
        angular = jacobian(np.zeros(legs), np.zeros(legs + 2), longest, [0, 0])
        parts[ANGULAR] = Misclosure(longest.misclosure, angular.real)
    along = np.exp(1j * azimuths[1:-1])
    steps = traverse.lengths * along
    gap = steps.sum() - (traverse.span or 0)
    linear = jacobian(along, np.r_[0, 1j * steps, 0], None, [-1, -1j])
    if is_loose and traverse.span:
        back = abs(traverse.span) / traverse.span
        parts[ALONG] = Misclosure((gap * back).real, (linear * back).real)
    else:
        parts["x"] = Misclosure(gap.imag, linear.imag)
        parts["y"] = Misclosure(gap.real, linear.real)
    return parts, longest.count or np.nan


def _runs(traverse: Traverse) -> list[_Run]:
    """Those that hold a leg. A ring is one run from its first leg round to the same, taken as north."""
    sides = len(traverse.azimuths)
    if traverse.is_ring:
        north = np.full(sides, np.nan)
        north[[1, -1]] = 0.0
        return [_Run(traverse, north, slice(1, sides))]
    breaks = (np.flatnonzero(np.isnan(traverse.angles)) + 1).tolist()
    limits = zip([0, *breaks], [*breaks, sides])
    return [_Run(traverse, traverse.azimuths, slice(a, b)) for a, b in limits if b > 1 and a < sides - 1]


def _turn(traverse: Traverse, azimuths: Floats) -> float:
    """What orients a traverse whose misclosure does not depend on its orientation."""
    if traverse.span:
        return float(np.angle(traverse.span) - np.angle((traverse.lengths * np.exp(1j * azimuths[1:-1])).sum()))
    from_backsight = traverse.azimuths[0] + traverse.angles[0] - np.pi - azimuths[1]
    turns = np.r_[from_backsight, (traverse.azimuths - azimuths)[1:-1], traverse.heading - azimuths[1], 0.0]
    return float(turns[np.isfinite(turns)][0])


class _Closed(NamedTuple):
    route: int
    parts: dict[str, Misclosure]
    inputs: Ints
    """The quantities that the derivatives refer to."""
    angles: float


class Traverses:
    """The search for traverses. `figures` are the polygons of angles, whose triangles may be a triangulation."""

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
        for routes, independent in zip(self._routes(), (True, False)):
            yield from (replace(batch, independent=independent) for batch in self._along(*routes))

    def _along(self, loops: Walks, lines: Walks) -> Iterator[ClosureBatch]:
        is_loop = self._closes_on_itself(lines)
        loops, lines = Walks.joined([loops, lines.take(is_loop)]), lines.take(~is_loop)
        if len(loops):
            yield from self._reduced(self._as_measured(loops, is_loop=True), is_loop=True)
        if len(lines):
            yield from self._reduced(self._as_measured(lines, is_loop=False), is_loop=False)

    def _reduced(self, routes: Walks, is_loop: bool) -> Iterator[ClosureBatch]:
        """On a curved earth, less what ideal observations leave along the same routes, such as the grid's scale."""
        if self.survey.network.earth.is_flat:
            yield from self._closed(routes, is_loop)
            return
        for batch, ideal in zip(*(search._closed(routes, is_loop) for search in self._observed_and_ideal)):
            parts = {name: part.plus(-ideal.parts[name].value) for name, part in batch.parts.items()}
            if ANGULAR in parts:
                parts[ANGULAR] = parts[ANGULAR].wrapped()
            yield replace(batch, parts=parts)

    @cached_property
    def _observed_and_ideal(self) -> list["Traverses"]:
        """Both with their azimuths counted from the north of the coordinates, so that the legs run as the control."""
        survey = self.survey
        rows = survey.rows(Measure.AZIMUTH)
        lines = survey.xyz[survey.observations.target[rows]] - survey.xyz[survey.observations.station[rows]]
        east, north, _ = survey.network.earth.levelled(lines, survey.xyz).T
        convergence = np.zeros(len(survey.observations))
        convergence[rows] = survey.ideal.observations.value[rows] - np.arctan2(east, north)
        turned = (each.with_values(each.observations.value - convergence) for each in (survey, survey.ideal))
        return [Traverses(Fans(each, Plane(each)), self.figures) for each in turned]

    def _further_conditions(self) -> Iterator[ClosureBatch]:
        """Distances that were repeated, or measured between control. They only complete the conditions."""
        legs = self.legs
        edge = legs.of[legs.later]
        yield ClosureBatch(
            kind="distances",
            form="repeat",
            points=Walks.of_columns(legs.tail[edge], legs.head[edge]),
            parts={ALONG: legs.repeats(self.measured)},
            listed=False,
            scaled=self.survey.scales > 1,
        )
        edge = np.flatnonzero(self.is_check)
        yield ClosureBatch(
            kind="distances",
            form="line",
            points=Walks.of_columns(legs.tail[edge], legs.head[edge]),
            parts={ALONG: self.lengths.take(edge) - self.plane.polar(legs.tail[edge], legs.head[edge])[1]},
            listed=False,
            scaled=self.survey.scales > 0,
        )

    def _routes(self) -> Iterator[tuple[Walks, Walks]]:
        """The independent loops and lines, and then the further ones.

        The first are those between oriented control, and the lines that bring in the other control.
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
            return

        def loops_and_lines(found: Walks) -> tuple[Walks, Walks]:
            is_line = found.sums(found.vertex == ground) > 0
            lines = found.take(is_line)
            lines = lines.starting_at_least(-lines.vertex)
            return found.take(~is_line).renamed(point), lines.keeping(lines.vertex != ground).renamed(point)

        found = cycles(graph_of(used, control[is_oriented[control]]), root=ground)
        others = graph_of(used, control[:0]).lines(control, np.where(is_oriented[control], count, control))
        found = Walks.joined([found, Walks(others.sizes + 1, np.insert(others.vertex, others.starts, ground))])
        yield loops_and_lines(found)
        further = self.survey.further_cycles({"traverse", "angles"}, graph_of(used, control), found, ground)
        if len(further):
            yield loops_and_lines(further)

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
        edge, sense = self.legs.find(routes.vertex[step], routes.following[step])
        back, fore = self._rays(routes, is_loop)
        votes = np.round(routes.sums(self.fans.angles(back, fore)[0].jacobian @ self.fans.is_angle), 6)
        backwards = np.where(votes, votes < 0, self.legs.against(edge, sense, routes.owner[step]))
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
        """The misclosures of these routes, in a batch for each combination of parts that occurs."""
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
                parts={name: _misclosures_of(quantities, closed, name) for name in names},
                length=length[which],
                angles=np.array([one.angles for one in closed]),
                implied={ANGULAR: True},
                scaled=self.survey.scales > (1 if is_loop else 0),
            )


def _misclosures_of(quantities: Derived, closed: list[_Closed], name: str) -> Derived:
    """One part of these traverses, with its derivatives carried on from the `quantities` to the observations."""
    into = np.repeat(np.arange(len(closed)), [len(one.inputs) for one in closed])
    inputs = np.concatenate([one.inputs for one in closed])
    jacobian = np.concatenate([one.parts[name].jacobian for one in closed])
    by_observations = quantities.sums(len(closed), into, inputs, jacobian).jacobian
    return Derived(np.array([one.parts[name].value for one in closed]), by_observations)
