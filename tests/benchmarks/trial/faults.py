"""Everyday faults, in the sizes in which they happen. Each gives a `Fault`, or None where this draw cannot have it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tests.benchmarks.trial.job import ANGLES, GEOID, GON, LENGTHS, Job

FAULTS = {}
"""By name: the function, and the kinds of which a job must have one."""
ANY = (*ANGLES, *LENGTHS, "LEVELLING", "VECTORS")
PRISMS = (0.0175, 0.030, 0.0344, 0.040)


@dataclass(frozen=True)
class Fault:
    cause: str
    """The name that NET should give it."""
    field: Job
    """What was measured, and the truth."""
    book: Job
    """What the files say was measured."""
    station: int | None = None
    points: tuple = ()
    slip: Callable = np.copy
    """What becomes of the measured values."""
    noise: np.ndarray | float = 1.0
    """The true σ over the stated."""
    ambiguous: tuple = ()
    """Points that have no one true place."""

    def is_named_by(self, cause):
        """By its name, with the station first and the other points among the cause's own.

        Heights of instrument and target share one name, so there the points must be just these.
        """
        first = [] if self.station is None else [self.book.ids[self.station]]
        points = {*first, *(self.book.ids[k] for k in self.points)}
        has_points = points == set(cause.points) if self.cause == "height_of_set_up" else points <= set(cause.points)
        return cause.cause == self.cause and has_points and list(cause.points[: len(first)]) == first


def needs(*kinds):
    def register(plant):
        FAULTS[plant.__name__] = plant, kinds
        return plant

    return register


def size(rng, least, most):
    return rng.choice([-1, 1]) * np.exp(rng.uniform(np.log(least), np.log(most)))


def shift(rng, least, most):
    azimuth = rng.uniform(0, 2 * np.pi)
    return size(rng, least, most) * np.array([np.sin(azimuth), np.cos(azimuth), 0])


def any_row(job, rng, *kinds):
    return rng.choice(np.flatnonzero(job.of(*kinds)))


def only(job, row):
    return np.arange(len(job.a)) == row


def plus(errors):
    return lambda values: values + errors


def times(rows, factor):
    return lambda values: np.where(rows, factor * values, values)


def of_sight(cause, job, row, slip):
    return Fault(cause, job, job, job.a[row], (job.b[row],), slip)


def blunder(job, rng, row):
    return only(job, row) * (size(rng, 0.005, 0.5) * GON if job.kind[row] in ANGLES else size(rng, 0.015, 0.5))


def digit_error(rng, value):
    """Another digit in one place, from the hundredths to the tens."""
    place = 10.0 ** rng.integers(-2, 2 if abs(value) >= 10 else 1)
    digit = int(abs(value) / place) % 10
    return np.sign(value) * ((digit + rng.integers(1, 10)) % 10 - digit) * place


def with_control_moved(job, point, step):
    xyz = job.xyz.copy()
    xyz[point] += step
    return Fault("control_point", job, replace(job, xyz=xyz), points=(point,))


@needs(*ANY)
def clean(job, _rng):
    return Fault("", job, job)


@needs(*ANY)
def one_observation(job, rng):
    row = any_row(job, rng, *ANY)
    return of_sight("observation", job, row, plus(blunder(job, rng, row)))


@needs("BEARINGS", "VECTORS")
def whole_sight(job, rng):
    row = any_row(job, rng, "BEARINGS", "VECTORS")
    errors = sum(blunder(job, rng, k) for k in np.flatnonzero(job.sight(row)))
    return of_sight("observation", job, row, plus(errors))


@needs(*ANY)
def mistyped_digit(job, rng):
    row = any_row(job, rng, *ANY)
    unit = GON if job.kind[row] in ANGLES else 1
    return of_sight("observation", job, row, plus(only(job, row) * unit * digit_error(rng, job.values()[row] / unit)))


@needs(*LENGTHS, "LEVELLING", "VECTORS")
def decimal_point(job, rng):
    row = any_row(job, rng, *LENGTHS, "LEVELLING", "VECTORS")
    return of_sight("observation", job, row, times(only(job, row), rng.choice([0.1, 10, 1000])))


@needs(*ANY)
def control_point(job, rng):
    in_height = rng.choice(job.axes) == 2
    step = [0, 0, size(rng, 0.02, 0.5)] if in_height else shift(rng, 0.03, 0.5)
    return with_control_moved(job, rng.choice(job.control), step)


@needs(*ANY)
def mistyped_control(job, rng):
    """A digit; or one time in four, the decimal point."""
    point, axis = rng.choice(job.control), rng.choice(job.axes)
    value = job.xyz[point, axis]
    error = digit_error(rng, value) if rng.random() < 0.75 else value * (rng.choice([0.1, 10, 1000]) - 1)
    return with_control_moved(job, point, error * np.eye(3)[axis])


@needs(*ANY)
def swapped_control(job, rng):
    if len(job.control) < 3:
        return None
    pair, xyz = rng.permutation(job.control)[:2], job.xyz.copy()
    xyz[pair] = xyz[pair[::-1]]
    return Fault("swapped_ids", job, replace(job, xyz=xyz), points=tuple(pair))


@needs("BEARINGS")
def swapped_targets(job, rng):
    station = job.a[any_row(job, rng, "BEARINGS")]
    rows = job.set_up(station)
    one, other = rng.permutation(np.unique(job.b[rows]))[:2]
    booked = np.select([rows & (job.b == one), rows & (job.b == other)], [other, one], job.b)
    return Fault("swapped_ids", job, replace(job, b=booked), station, (one, other))


@needs(*ANY)
def wrong_id(job, rng):
    row = any_row(job, rng, *ANY)
    others = np.setdiff1d(job.observed, [job.a[row], *job.b[job.a == job.a[row]]])
    if not len(others):
        return None
    book = replace(job, b=np.where(job.sight(row), rng.choice(others), job.b))
    return Fault("wrong_id", job, book, job.a[row], (job.b[row],)) if job.b[row] in book.observed else None


@needs("LEVELLING")
def one_name_twice(job, rng):
    """Two new marks that no section joins. In half of the jobs their heights are within a few centimetres."""
    one, other = rng.permutation(np.setdiff1d(job.observed, job.control))[:2]
    if job.axes != [2] or (np.isin(job.a, (one, other)) & np.isin(job.b, (one, other))).any():
        return None
    xyz = job.xyz.copy()
    if rng.random() < 0.5:
        xyz[other, 2] = xyz[one, 2] + size(rng, 0.02, 0.2)
    field = replace(job, xyz=xyz)
    book = replace(field, a=np.where(job.a == other, one, job.a), b=np.where(job.b == other, one, job.b))
    return Fault("wrong_id", field, book, points=(one,), ambiguous=(one,))


@needs("LEVELLING", "VECTORS")
def reversed_sign(job, rng):
    row = any_row(job, rng, "LEVELLING", "VECTORS")
    return of_sight("reversed_sign", job, row, times(job.sight(row), -1))


@needs("BEARINGS")
def reversed_face(job, rng):
    row = any_row(job, rng, "BEARINGS")
    return of_sight("reversed_face", job, row, plus(np.pi * only(job, row)))


@needs(*LENGTHS, "VECTORS")
def scale(job, rng):
    """From a forgotten atmospheric correction to a forgotten grid scale; for vectors, that of an old datum."""
    if job.of(*LENGTHS).any():
        return Fault("scale", job, job, slip=times(job.of(*LENGTHS), 1 + size(rng, 30e-6, 400e-6)))
    return Fault("scale", job, job, slip=times(job.of("VECTORS"), 1 + size(rng, 5e-6, 30e-6)))


@needs("LEVELLING")
def levelling_in_feet(job, _rng):
    return Fault("scale", job, job, slip=times(job.of("LEVELLING"), 1 / 0.3048))


@needs(*LENGTHS)
def additive_constant(job, rng):
    return Fault("additive_constant", job, job, slip=plus(job.of(*LENGTHS) * rng.choice(PRISMS) * rng.choice([-1, 1])))


@needs(*LENGTHS)
def other_prism(job, rng):
    """On a target that is measured from two stations or more; with one, it is a plain error."""
    target = job.b[any_row(job, rng, *LENGTHS)]
    rows = job.of(*LENGTHS) & (job.b == target)
    slip = plus(rows * rng.choice(PRISMS) * rng.choice([-1, 1]))
    return Fault("target_constant", job, job, points=(target,), slip=slip) if len(set(job.a[rows])) > 1 else None


@needs("BEARINGS")
def centring(job, rng):
    station = job.a[any_row(job, rng, "BEARINGS")]
    field = replace(job, off_centre=np.outer(job.set_up(station), shift(rng, 0.01, 0.15)))
    return Fault("centring", field, job, station)


@needs("BEARINGS")
def disturbed_set(job, rng):
    """With two directions or more on either side of the knock; with one, it is a plain error."""
    row = any_row(job, rng, "BEARINGS")
    rows = np.flatnonzero(job.of("BEARINGS") & (job.a == job.a[row]) & (job.set == job.set[row]))
    if len(rows) < 4:
        return None
    later = np.isin(np.arange(len(job.a)), rows[rng.integers(2, len(rows) - 1) :])
    return Fault("disturbed_set", job, job, job.a[row], slip=plus(later * size(rng, 0.01, 0.3) * GON))


@needs("ZENITHS")
def instrument_height(job, rng):
    station = job.a[any_row(job, rng, "ZENITHS")]
    book = replace(job, hi=job.hi + job.set_up(station) * round(size(rng, 0.02, 0.4), 3))
    return Fault("height_of_set_up", job, book, station)


@needs("ZENITHS")
def target_height(job, rng):
    row = any_row(job, rng, "ZENITHS")
    rows = job.set_up(job.a[row]) & (job.b == job.b[row])
    book = replace(job, ht=job.ht + rows * round(size(rng, 0.03, 0.7), 2))
    return Fault("height_of_set_up", job, book, job.a[row], (job.b[row],))


@needs("ZENITHS")
def all_target_heights(job, rng):
    book = replace(job, ht=job.ht + job.of("SLOPES", "ZENITHS") * round(size(rng, 0.02, 0.2), 3))
    return Fault("height_of_set_up", job, book)


@needs("ZENITHS")
def index_error(job, rng):
    return Fault("index_error", job, job, slip=plus(job.of("ZENITHS") * size(rng, 0.003, 0.05) * GON))


@needs("ZENITHS")
def curvature(job, _rng):
    return None if job.epsg else Fault("curvature", job, replace(job, is_curved=False))


@needs("VECTORS")
def antenna_height(job, rng):
    """At the end of one vector, or at the start of all that leave one point."""
    row, error = any_row(job, rng, "VECTORS"), size(rng, 0.05, 1.8)
    if rng.random() < 0.5:
        return Fault("antenna_height", replace(job, ht=job.ht + job.sight(row) * error), job, points=(job.b[row],))
    rows = job.of("VECTORS") & (job.a == job.a[row])
    return Fault("antenna_height", replace(job, hi=job.hi + rows * error), job, points=(job.a[row],))


@needs("VECTORS")
def sloping_geoid(job, rng):
    """By 2 to 10 seconds. Only without sights, as the trial's plumb lines are the ellipsoid's normals."""
    geoid = GEOID + (job.xyz - job.xyz.mean(axis=0)) @ shift(rng, 1e-5, 5e-5)
    return None if job.of(*ANGLES).any() else Fault("vector_frame", replace(job, geoid=geoid), job)


@needs("VECTORS")
def wrong_zone(job, rng):
    return Fault("vector_frame", job, replace(job, epsg=job.epsg + int(rng.choice([-1, 1]))))


@needs(*ANY)
def sigmas_too_small(job, rng):
    """All of them, or those of one kind."""
    rows = job.of(*ANY) if rng.random() < 0.5 else job.of(rng.choice(job.kind))
    return Fault("weights", job, job, noise=np.where(rows, rng.uniform(2.5, 6), 1.0))


@needs(*ANY)
def sigmas_too_large(job, rng):
    return Fault("weights", job, job, noise=np.full(len(job.a), rng.uniform(0.1, 0.3)))
