"""What each cause would do to the observations: the matrix C of its alternative hypothesis, E(y) = A x + C ∇.

Each function yields all hypotheses of one type. ∇ is in metres or radians, unless it is said to be a ratio.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Bools, Floats, Ints, all_of, any_of, keys_of
from itcnet.core.linalg.layout import ranges
from itcnet.core.model.kinds import KINDS, Measure
from itcnet.core.model.observations import Observations
from itcnet.core.model.places import Places

WIDEST = 3  # parameters of one cause
LARGEST_SET = 40  # checked directions in a set that is searched for a break
MAX_SPLITS = 10_000  # ways to share the sections of levelled points between two marks
MAX_RUNS = 8  # at one point, that are shared singly
EAST_AND_NORTH, UP = [0, 1], [2]
SIGHTED = 0  # the technique of a total station


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """Many hypotheses of one type. In hypothesis `number[k]`, the row `rows[k]` of C is `values[k]`."""

    rows: Ints
    number: Ints
    values: Floats
    point: Ints | None = None
    """For each hypothesis, the point that it displaces..."""
    directions: Floats | None = None
    """...and the direction of each of its parameters: (hypotheses, parameters, 3)."""

    @classmethod
    def grouped(cls, rows: Ints, keys: Ints, values: Floats, least: int = 1) -> "Hypotheses":
        """One hypothesis for each key that has at least `least` of the rows."""
        _, group, size = np.unique(keys, return_inverse=True, return_counts=True)
        large = size >= least
        kept = large[group]
        return cls(rows[kept], (np.cumsum(large) - 1)[group[kept]], values[kept].reshape(-1, *values.shape[1:] or [1]))

    def __len__(self) -> int:
        return int(self.number.max(initial=-1)) + 1


class Geometry:
    """A solution, with what several causes need of it. `checked` are the rows whose redundancy number is above 0."""

    def __init__(self, solution: Solution, checked: Bools, notable: Bools | bool = True) -> None:
        """Faults of one station alone are looked for only in the `notable` rows."""
        self.notable = notable
        self.solution = solution
        self.observations = solution.network.observations
        self.checked = checked
        self.xyz = solution.values("point")

    def rows(self, wanted: Bools) -> Ints:
        """Of these rows, those that a fault in the field can reach: not the exact ones."""
        return np.flatnonzero(wanted & ~self.observations.is_exact)

    def local_rows(self, wanted: Bools) -> Ints:
        return self.rows(wanted & self.notable)

    def horizons(self, points: Ints) -> Floats:
        """(k, 3, 3): as rows, what a metre east, north and up does to the coordinates of each point."""
        return np.linalg.inv(self.solution.network.earth.to_local(self.xyz[points])).transpose(0, 2, 1)

    @cached_property
    def coordinates(self) -> tuple[Ints, Ints]:
        """The point and the axis of each of the first columns of A."""
        point, axis = np.nonzero(self.solution.columns("point") >= 0)
        return point, axis

    def by_station(self, rows: Ints) -> Floats:
        """(rows, 3): the derivative of each observation by its station's coordinates."""
        point, axis = self.coordinates
        design = self.solution.design[rows][:, : len(point)].tocoo()
        own = point[design.col] == self.observations.point_columns()[0][rows][design.row]
        return np.bincount(3 * design.row[own] + axis[design.col[own]], design.data[own], 3 * len(rows)).reshape(-1, 3)

    def displaced(
        self, rows: Ints, keys: Ints, points: Ints, jacobian: Floats, axes: list[int], least: int
    ) -> Hypotheses:
        """For each key, that in its rows the point lies elsewhere along some of east, north and up."""
        found = Hypotheses.grouped(np.arange(len(rows)), keys, jacobian, least)
        point = np.zeros(len(found), np.intp)
        point[found.number] = points[found.rows]
        directions = self.horizons(point)[:, axes]
        values = np.einsum("rij,rj->ri", directions[found.number], found.values)
        return Hypotheses(rows[found.rows], found.number, values, point, directions)


def measure_keys(observations: Observations) -> Ints:
    """A number for each row, which is the same where rows measure the same, and along the same axis, in any kind."""
    measures = [(kind.measures, kind.place) for kind in KINDS]
    return np.asarray(np.array([measures.index(measure) for measure in measures])[observations.kind])


def techniques(observations: Observations) -> Ints:
    """A number for each row, which tells sights, vectors, levelling and frames apart. Each has its own field book."""
    return np.asarray(
        observations.measuring(Measure.VECTOR_COMPONENT)
        + 2 * observations.measuring(Measure.HEIGHT_DIFFERENCE)
        + 4 * observations.having("framed")
    )


def ranks_within(keys: Ints) -> Ints:
    """For each entry, how many earlier ones have its key."""
    order = np.argsort(keys, kind="stable")
    rank = np.empty(len(keys), np.intp)
    places = np.arange(len(keys))
    is_first = np.diff(keys[order], prepend=-1) != 0
    rank[order] = places - np.maximum.accumulate(np.where(is_first, places, 0))
    return rank


def single_observations(geometry: Geometry) -> Iterator[Hypotheses]:
    """A gross error in one observation: C is a unit vector, and the test is the w-test."""
    rows = geometry.rows(geometry.checked & ~geometry.observations.measuring(Measure.COORDINATE))
    yield Hypotheses(rows, np.arange(len(rows)), np.ones((len(rows), 1)))


def whole_sights(geometry: Geometry) -> Iterator[Hypotheses]:
    """Errors in all that one pointing, vector or point in a frame gives: a parameter for each observation, in its σ.

    For a sight that was repeated, also one error in all its directions, one in its distances, and one in its vertical
    angles.
    """
    rows = geometry.local_rows(geometry.checked & (geometry.observations.target >= 0))
    own = geometry.observations.take(rows)
    technique = techniques(own)
    sight = keys_of(own.station, own.target, technique)
    repeat = ranks_within(keys_of(sight, measure_keys(own)))
    pointing = keys_of(sight, repeat)
    parameter = np.minimum(ranks_within(pointing), WIDEST - 1)
    values = np.eye(WIDEST)[parameter, : parameter.max(initial=0) + 1] * geometry.solution.sigma[rows, None]
    yield Hypotheses.grouped(rows, pointing, values, least=2)
    repeated = np.isin(sight, sight[repeat > 0]) & (technique == SIGHTED) & (own.back < 0)
    if repeated.any():
        is_length = own.having("quantity", "length")
        parameter = np.select([own.having("turns"), is_length], [0, 1], 2)
        typical = np.where(is_length, 1e-3, 1e-5) * np.where(_is_second_face(geometry)[rows], -1, 1)
        yield Hypotheses.grouped(rows[repeated], sight[repeated], (np.eye(3)[parameter] * typical[:, None])[repeated])


def _control_axes(geometry: Geometry, held: Bools) -> Iterator[tuple[Bools, list[int]]]:
    """The points whose position, whose height, and whose whole place can be wrong."""
    whole = all_of(held)
    earth = geometry.solution.network.earth
    apart = ~whole | earth.is_flat | earth.is_gridded
    yield held[:, 0] & apart, EAST_AND_NORTH
    yield held[:, 2] & apart, UP
    yield whole, EAST_AND_NORTH + UP


def fixed_points(geometry: Geometry) -> Iterator[Hypotheses]:
    """A fixed point is wrong: C is minus its columns of A, and ∇ is the given place less the true one."""
    solution = geometry.solution
    fixed = solution.datum.fixed
    if not fixed.any():
        return
    if solution.corrections is not None and not solution.datum.surplus(geometry.xyz, solution.columns("point") >= 0):
        return  # they only give the datum, so no misfit is theirs
    columns = np.flatnonzero(any_of(fixed)[geometry.coordinates[0]])
    design = solution.design[:, columns].tocoo()
    row, value = design.row, design.data
    point, axis = (of_column[columns][design.col] for of_column in geometry.coordinates)
    for chosen, axes in _control_axes(geometry, fixed):
        own = chosen[point]
        pairs, entry = np.unique(point[own].astype(np.int64) << 32 | row[own], return_inverse=True)
        jacobian = np.bincount(3 * entry + axis[own], value[own], 3 * len(pairs)).reshape(-1, 3)
        yield geometry.displaced(pairs & 0xFFFFFFFF, pairs >> 32, pairs >> 32, -jacobian, axes, least=1)


def weighted_points(geometry: Geometry) -> Iterator[Hypotheses]:
    """A weighted control point is wrong: ∇ is the error in its observed coordinates, as east, north and up."""
    observations = geometry.observations
    rows = np.flatnonzero(observations.measuring(Measure.COORDINATE))
    point, axis = observations.station[rows], observations.components()[rows]
    if not len(rows):
        return
    held = np.zeros(geometry.xyz.shape, bool)
    held[point, axis] = True
    for chosen, axes in _control_axes(geometry, held):
        own = chosen[point] & np.isin(axis, axes)
        yield geometry.displaced(rows[own], point[own], point[own], np.eye(3)[axis[own]], axes, least=1)


def _for_all_and_each_instrument(geometry: Geometry, wanted: Bools, values: Floats) -> Iterator[Hypotheses]:
    """One parameter that is common to the wanted rows, and one for each instrument if there are several."""
    rows = geometry.rows(wanted)
    instrument = geometry.observations.instrument[rows]
    yield Hypotheses.grouped(rows, np.zeros(len(rows), np.intp), values[rows], least=2)
    if len(rows) and instrument.min() < instrument.max():
        yield Hypotheses.grouped(rows, instrument, values[rows], least=2)


def _sight_vectors(geometry: Geometry) -> Floats:
    """Each observation's sight from station to target; NaN where it has none."""
    station, target, _ = geometry.observations.point_columns()
    padded = np.vstack([geometry.xyz, np.full(3, np.nan)])
    return np.asarray(padded[target] - padded[station])


def _values(geometry: Geometry) -> Floats:
    """The adjusted observations, which hold no gross error; in a design, the planned ones."""
    solution = geometry.solution
    if solution.corrections is None:
        return solution.model.evaluate(solution.parameters)[0]
    return np.asarray(geometry.observations.value + solution.corrections)


def scales(geometry: Geometry) -> Iterator[Hypotheses]:
    """A scale error of the distances, or of the vectors: C holds their values, and ∇ is a ratio."""
    values = _values(geometry)
    yield from _for_all_and_each_instrument(geometry, geometry.observations.having("scaled"), values)
    yield from _for_all_and_each_instrument(geometry, geometry.observations.measuring(Measure.VECTOR_COMPONENT), values)


def additive_constants(geometry: Geometry) -> Iterator[Hypotheses]:
    """The same error in every distance, as from a wrong prism constant: C holds ones."""
    observations = geometry.observations
    yield from _for_all_and_each_instrument(geometry, observations.having("scaled"), np.ones(len(observations)))


def _from_several(keys: Ints, others: Ints) -> Bools:
    """The entries whose key goes with more than one of the `others`."""
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return np.isin(keys, keys[others != others[first][group]])


def target_constants(geometry: Geometry) -> Iterator[Hypotheses]:
    """Another prism on one point: the same error in the distances to it from all stations."""
    observations = geometry.observations
    rows = geometry.rows(observations.having("scaled"))
    rows = rows[_from_several(observations.target[rows], observations.station[rows])]
    yield Hypotheses.grouped(rows, observations.target[rows], np.ones(len(rows)))


def set_ups_off_centre(geometry: Geometry) -> Iterator[Hypotheses]:
    """The instrument stood ∇ east and north of its mark: C holds the derivatives by the station's position.

    That is for all sights from a station, and where it has several sets, for the k-th of each sight.
    """
    observations = geometry.observations
    rows = geometry.local_rows(
        observations.having("turns") | observations.having("scaled") | observations.having("raised")
    )
    if not len(rows):
        return
    own = observations.take(rows)
    yield geometry.displaced(rows, own.station, own.station, geometry.by_station(rows), EAST_AND_NORTH, least=2)
    several = np.isin(own.station, own.station[own.measuring(Measure.DIRECTION) & (own.set != 1)])
    if several.any():
        rows, own = rows[several], own.take(several)
        repeat = ranks_within(keys_of(own.station, own.target, measure_keys(own)))
        keys = keys_of(own.station, np.where(own.measuring(Measure.DIRECTION), own.set, repeat + 1))
        yield geometry.displaced(rows, keys, own.station, geometry.by_station(rows), EAST_AND_NORTH, least=2)


def instrument_heights(geometry: Geometry) -> Iterator[Hypotheses]:
    """A wrong hi, in all sights from a station that have it. ∇ is the booked height less the true one."""
    rows = geometry.local_rows(geometry.observations.having("raised"))
    if not len(rows):
        return
    station = geometry.observations.station[rows]
    keys = keys_of(station, geometry.observations.hi[rows])
    found = geometry.displaced(rows, keys, station, geometry.by_station(rows), UP, least=2)
    yield _reversed(found)


def target_heights(geometry: Geometry) -> Iterator[Hypotheses]:
    """A wrong ht, in one sight or in all sights to a point that have it. ∇ is as for an instrument."""
    rows = geometry.rows(geometry.observations.having("raised"))
    if not len(rows):
        return
    own = geometry.observations.take(rows)
    jacobian = -geometry.by_station(rows)
    sight = keys_of(own.station, own.target, own.ht)
    told = (own.ht != 0) | _from_several(sight, rows)  # a lone angle without a target height is a plain error
    yield _reversed(geometry.displaced(rows[told], sight[told], own.target[told], jacobian[told], UP, least=1))
    keys = keys_of(own.target, own.ht)
    shared = _from_several(keys, own.station)
    yield _reversed(geometry.displaced(rows[shared], keys[shared], own.target[shared], jacobian[shared], UP, least=2))


def all_target_heights(geometry: Geometry) -> Iterator[Hypotheses]:
    """The same error in every ht, as from a pole that is shorter than it reads. ∇ is booked less true."""
    observations = geometry.observations
    wanted = observations.having("raised")
    rows = geometry.rows(wanted)
    if len(rows):
        up = geometry.horizons(observations.target[rows])[:, 2]
        values = np.zeros(len(observations))
        values[rows] = (geometry.by_station(rows) * up).sum(axis=1)
        yield from _for_all_and_each_instrument(geometry, wanted, values)


def _reversed(found: Hypotheses) -> Hypotheses:
    assert found.directions is not None
    return replace(found, values=-found.values, directions=-found.directions)


def disturbed_sets(geometry: Geometry) -> Iterator[Hypotheses]:
    """The circle turned partway through a set: the directions from one on are all off, by the same angle.

    That includes those to points which are shot once. A run of these cannot tell where in it the circle turned, so
    there is a hypothesis for each of its ends.
    """
    rows = geometry.local_rows(geometry.observations.measuring(Measure.DIRECTION))
    keys = keys_of(geometry.observations.station[rows], geometry.observations.set[rows])
    order = np.argsort(keys, kind="stable")
    place, keys, is_checked = np.arange(len(rows)), keys[order], geometry.checked[rows[order]]
    start, end = np.searchsorted(keys, keys), np.searchsorted(keys, keys, side="right")
    after = end - place
    checks = np.concatenate([[0], np.cumsum(is_checked)])  # before each place
    is_inside = (place - start >= 2) & (after >= 2) & (checks[start] < checks[place]) & (checks[place] < checks[end])
    is_an_end = is_checked | np.roll(is_checked, 1) | (place - start == 2) | (after == 2)
    breaks = np.flatnonzero(is_inside & is_an_end & (checks[end] - checks[start] <= LARGEST_SET))
    later = rows[order][ranges(breaks, after[breaks])]
    yield Hypotheses(later, np.repeat(np.arange(len(breaks)), after[breaks]), np.ones((len(later), 1)))


def _is_vertical(geometry: Geometry) -> Bools:
    return geometry.observations.measuring(Measure.ZENITH_ANGLE, Measure.VERTICAL_ANGLE)


def _is_second_face(geometry: Geometry) -> Bools:
    return np.asarray(geometry.observations.measuring(Measure.ZENITH_ANGLE) & (geometry.observations.value > np.pi))


def curvature(geometry: Geometry) -> Iterator[Hypotheses]:
    """Curvature or refraction in the vertical angles: C holds ±d/2R, for the length d of each sight.

    ∇ is the share of the earth's curvature that the model lacks: 1 − k where it allows for neither.
    """
    rows = geometry.rows(_is_vertical(geometry))
    if len(rows):
        network = geometry.solution.network
        falls = (_is_second_face(geometry) | geometry.observations.measuring(Measure.VERTICAL_ANGLE))[rows]
        bend = network.earth.side_lengths(_sight_vectors(geometry)[rows]) / (2 * network.weights.radius)
        yield Hypotheses.grouped(rows, np.zeros(len(rows), np.intp), np.where(falls, -bend, bend), least=2)


def index_errors(geometry: Geometry) -> Iterator[Hypotheses]:
    """An index error of the vertical circle: ∇ is what each zenith angle reads too much, in either face.

    The mean of both faces has none.
    """
    sign = np.where(geometry.observations.measuring(Measure.VERTICAL_ANGLE), -1.0, 1.0)
    in_one_face = _is_vertical(geometry) & (geometry.observations.both_faces == 0)
    yield from _for_all_and_each_instrument(geometry, in_one_face, sign)


def _vector_parts(geometry: Geometry) -> tuple[Ints, Observations, Floats]:
    """The rows of the vectors, their observations, and (rows, 3) the Cartesian axis along which each is measured."""
    rows = geometry.rows(geometry.observations.measuring(Measure.VECTOR_COMPONENT))
    own = geometry.observations.take(rows)
    return rows, own, geometry.solution.network.earth.vector_axes.T[own.components()]


def antenna_heights(geometry: Geometry) -> Iterator[Hypotheses]:
    """A wrong antenna height: C holds the vertical, in the axes of the vectors.

    For one vector, ∇ is what it rises too much. For all vectors of a point, for those from it and for those to it, ∇ is
    the booked height less the true one. All but one of a new point's vectors are the same test as that one, and count
    only if they leave it, as from a base.
    """
    rows, own, axes = _vector_parts(geometry)
    if not len(rows):
        return
    earth = geometry.solution.network.earth
    verticals = earth.horizons(earth.normals(geometry.xyz))[:, 2]
    at_start, at_end = ((verticals[end] * axes).sum(axis=1) for end in (own.station, own.target))
    vector = keys_of(own.station, own.target, ranks_within(keys_of(own.station, own.target, own.components())))
    rises = np.flatnonzero(at_end)
    yield Hypotheses.grouped(rows[rises], vector[rises], at_end[rises])

    point, other = np.r_[own.station[rises], own.target[rises]], np.r_[own.target[rises], own.station[rises]]
    rows, values = np.tile(rows[rises], 2), np.r_[at_start[rises], -at_end[rises]]
    is_end = np.repeat([0, 1], len(rises))
    several = _from_several(point, other)
    yield Hypotheses.grouped(rows[several], point[several], values[several])
    role = 2 * point + is_end
    has_several = np.zeros((len(verticals), 2), bool)
    has_several.flat[role[_from_several(role, other)]] = True
    has_any = np.isin(role ^ 1, role) & (geometry.solution.datum.fixed[point, 2] | (is_end == 0))
    apart = has_several[point, is_end] & (has_several[point, 1 - is_end] | has_any)
    yield Hypotheses.grouped(rows[apart], role[apart], values[apart])


def vector_frames(geometry: Geometry) -> Iterator[Hypotheses]:
    """The vectors d are turned against the control: C∇ = ω × d, for tilts, for a turn about the vertical, and for both.

    ∇ holds the parts of ω along east, north and up, as the unknowns of VECTORFRAME do.
    """
    rows, own, axes = _vector_parts(geometry)
    if not len(rows):
        return
    network = geometry.solution.network
    places = Places(network.points, geometry.xyz, network.earth).cartesian
    by_turn = np.cross(places[own.target] - places[own.station], axes) @ network.earth.level_axes(geometry.xyz).T
    for turns in (EAST_AND_NORTH, UP, EAST_AND_NORTH + UP):
        yield Hypotheses(rows, np.zeros(len(rows), np.intp), np.nan_to_num(by_turn[:, turns]))


def second_marks(geometry: Geometry) -> Iterator[Hypotheses]:
    """One name for two marks: some sections of levelling at a point belong to another mark, which is ∇ higher.

    Each mark has two runs or more, as with one this is a plain error. A new point keeps its first. One with k runs can
    be split in about 2ᵏ ways. So at a junction of many, the runs there and back stay together, and the points with the
    most are left out where that still makes too many.
    """
    observations = geometry.observations
    rows = geometry.rows(observations.measuring(Measure.HEIGHT_DIFFERENCE) & geometry.checked)
    if not len(rows):
        return
    ends = np.column_stack([observations.station[rows], observations.target[rows]])
    point, other = ends.ravel(), ends[:, ::-1].ravel()
    repeat = np.repeat(ranks_within(keys_of(*ends.T)), 2)
    is_junction = np.bincount(point)[point] > MAX_RUNS
    keys = keys_of(point, other, np.where(is_junction, repeat, np.arange(len(point))))
    _, first, part, runs = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    members, start = np.argsort(part, kind="stable"), np.cumsum(runs) - runs
    order = np.lexsort((first, point[first]))
    parts = np.bincount(point[first])[point[first[order]]]  # at the point of each
    ways = 0.0
    for count in np.unique(parts[parts >= 4]).tolist():
        own = order[parts == count].reshape(-1, count)
        ways += len(own) * 2.0 ** min(count, 60)
        if count > 4 and ways > MAX_SPLITS:
            return
        splits = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(bool)
        are_two_marks = (runs[own] @ splits.T >= 2) & (runs[own] @ ~splits.T >= 2)
        is_fixed = geometry.solution.datum.fixed[point[first[own[:, :1]]], 2]
        which, split = np.nonzero(are_two_marks & (is_fixed | ~splits[:, 0]))
        number, place = np.nonzero(splits[split])
        moved = own[which[number], place]
        end = members[ranges(start[moved], runs[moved])]
        yield Hypotheses(rows[end // 2], np.repeat(number, runs[moved]), np.where(end % 2, 1.0, -1.0)[:, None])


def untested(_: None) -> Iterator[Hypotheses]:
    """For a cause that no linear test looks for."""
    return iter(())
