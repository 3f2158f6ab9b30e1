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

WIDEST = 3  # parameters of one cause
LARGEST_SET = 40  # checked directions in a set that is searched for a break
EAST_AND_NORTH, UP = [0, 1], [2]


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
    technique = (
        own.measuring(Measure.VECTOR_COMPONENT)
        + 2 * own.measuring(Measure.HEIGHT_DIFFERENCE)
        + 4 * own.having("framed")
    )
    sight = keys_of(own.station, own.target, technique)
    repeat = ranks_within(keys_of(sight, measure_keys(own)))
    pointing = keys_of(sight, repeat)
    parameter = np.minimum(ranks_within(pointing), WIDEST - 1)
    values = np.eye(WIDEST)[parameter, : parameter.max(initial=0) + 1] * geometry.solution.sigma[rows, None]
    yield Hypotheses.grouped(rows, pointing, values, least=2)
    repeated = np.isin(sight, sight[repeat > 0]) & (technique == 0) & (own.back < 0)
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
    yield _reversed(
        geometry.displaced(rows, keys_of(own.station, own.target, own.ht), own.target, jacobian, UP, least=2)
    )
    keys = keys_of(own.target, own.ht)
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    shared = np.isin(keys, keys[own.station != own.station[first][group]])
    yield _reversed(geometry.displaced(rows[shared], keys[shared], own.target[shared], jacobian[shared], UP, least=2))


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
    """An index error of the vertical circle: ∇ is what each zenith angle reads too much, in either face."""
    sign = np.where(geometry.observations.measuring(Measure.VERTICAL_ANGLE), -1.0, 1.0)
    yield from _for_all_and_each_instrument(geometry, _is_vertical(geometry), sign)
