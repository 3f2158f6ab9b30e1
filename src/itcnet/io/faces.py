"""The reduction of readings to face I, for tables and for instruments' files.

In face II a direction r reads r + π, and a zenith angle z reads 2π - z. Half the
difference between the faces is the collimation error of the directions, or the index error of the zenith angles.
In a table each reading stays an observation of its own; field/fieldbook.py goes on to take the mean of each sight.
"""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints, keys_of
from itcnet.core.model.kinds import Measure
from itcnet.core.model.observations import Observations
from itcnet.core.model.units import DEGREE

Angle = TypeVar("Angle", float, Floats)
UNKNOWN_FACE, FACE_ONE, FACE_TWO = range(3)
SAME_READING = 0.5 * DEGREE
"""Readings of one sight that lie further apart were not made on the same circle."""
LARGEST_AXIS_ERROR = 0.05 * DEGREE
"""Half a difference between faces that is larger is a mistake, and not the instrument's."""


@dataclass(frozen=True, eq=False)
class Faces:
    observations: Observations
    """All in face I."""
    turned: Bools
    """The rows that were read in face II."""
    in_doubt: Bools
    """Those of them for which neither the table nor the order of the readings shows which face came first."""
    axis_errors: dict[str, float]
    """The collimation and the index error that were taken out, by their names in a sentence. Radians."""
    shifted: Bools
    """Bearings that repeat a sight on a circle that has moved."""


def direction_in_face_one(direction: Angle) -> Angle:
    """From face II. It is not brought into one turn."""
    return direction + np.pi


def zenith_in_face_one(zenith_angle: Angle) -> Angle:
    """From face II, which shows by a value above π."""
    return 2 * np.pi - zenith_angle


def axis_error(one: Floats, two: Floats, largest: float = np.inf) -> float:
    """The median of (face I - face II) / 2, which is taken from the readings in face I and added to those in face II.

    `one` and `two` have a value for each sight, both brought to face I; NaN where a face is lacking. A half
    difference of `largest` or more does not count. Radians.
    """
    halves = (one - two) / 2
    halves = halves[np.abs(halves) < largest]
    return float(np.median(halves)) if len(halves) else 0.0


def in_face_one(observations: Observations, face: Ints) -> Faces:
    """`face` is what the table says of each row.

    Where it says nothing, a zenith angle above half a turn shows face II for all of its line. So does a bearing
    half a turn away from the first of its sight.
    """
    line = observations.line
    value = observations.value.copy()
    zenith, bearing = observations.measuring(Measure.ZENITH_ANGLE), observations.measuring(Measure.DIRECTION)
    turned = zenith & (value > np.pi) & (value < 2 * np.pi)
    value[turned] = zenith_in_face_one(value[turned])

    circle = bearing | observations.measuring(Measure.AZIMUTH)
    beside_zenith = circle & (face == UNKNOWN_FACE) & np.isin(line, line[turned])
    stated = beside_zenith | (circle & (face == FACE_TWO))
    value[stated] = _opposite(value[stated])
    turned |= stated

    first = _first_of_sight(observations, (circle | zenith) & np.isfinite(value))
    apart = np.abs(_within_half_a_turn(value - value[first]))
    opposite = circle & (apart > np.pi - SAME_READING)
    value[opposite] = _opposite(value[opposite])
    turned |= opposite

    axis_errors = {}
    for name, rows in (("a collimation error", bearing), ("an index error", zenith)):
        if error := _axis_error(value, first, one=rows & ~turned, two=rows & turned):
            value[rows] += np.where(turned[rows], error, -error)
            axis_errors[name] = error
    has_both = np.isin(first, first[zenith & turned]) & zenith & ~turned & np.isfinite(value)
    both_faces = zenith & np.isin(observations.instrument, observations.instrument[has_both])
    return Faces(
        observations=replace(observations, value=value, both_faces=both_faces.astype(np.int8)),
        turned=turned,
        in_doubt=_in_doubt(first, opposite & bearing & ~stated, bearing),
        axis_errors=axis_errors,
        shifted=_shifted(observations, first, bearing & (apart > SAME_READING) & ~opposite),
    )


def _opposite(angles: Floats) -> Floats:
    return direction_in_face_one(angles) % (2 * np.pi)


def _within_half_a_turn(angles: Floats) -> Floats:
    return np.asarray((angles + np.pi) % (2 * np.pi) - np.pi)


def _first_of_sight(observations: Observations, chosen: Bools) -> Ints:
    """For each chosen row, the first of those that read the same sight. For the others, the row itself."""
    rows = np.flatnonzero(chosen)
    columns = (observations.kind, observations.station, observations.target, observations.set, observations.ht)
    keys = keys_of(*(column[rows] for column in columns))
    _, earliest, sight = np.unique(keys, return_index=True, return_inverse=True)
    first = np.arange(len(observations))
    first[rows] = rows[earliest][sight]
    return first


def _axis_error(value: Floats, first: Ints, *, one: Bools, two: Bools) -> float:
    """From the mean of each face. A table may be mistyped, so a large difference does not count."""
    if not two.any():
        return 0.0
    offset = _within_half_a_turn(value - value[first])
    means = []
    for rows in (one & np.isfinite(value), two & np.isfinite(value)):
        count = np.bincount(first[rows], minlength=len(value))
        total = np.bincount(first[rows], offset[rows], minlength=len(value))
        means.append(total / np.where(count > 0, count, np.nan))
    return round(axis_error(means[0], means[1], LARGEST_AXIS_ERROR), 12)


def _in_doubt(first: Ints, guessed: Bools, bearing: Bools) -> Bools:
    """Where each target is read twice before the next, the faces may run I II, I II or I II, II I."""
    place = np.cumsum(bearing)
    at_once = guessed & (place - place[first] == 1)
    return at_once if 2 * at_once.sum() > guessed.sum() else np.zeros(len(first), bool)


def _shifted(observations: Observations, first: Ints, differing: Bools) -> Bools:
    """One sight that differs is a gross error, for the adjustment to find. Two at a station are a moved circle."""
    stations, sights = np.unique(observations.station[np.unique(first[differing])], return_counts=True)
    return differing & np.isin(observations.station, stations[sights > 1])
