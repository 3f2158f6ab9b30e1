"""Bring the readings of a table to face I. Each reading stays an observation of its own."""

from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints, keys_of
from itcnet.core.model.kinds import CODE
from itcnet.core.model.observations import Observations
from itcnet.core.model.units import DEGREE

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
    """By kind, half the difference between the faces that was taken out: collimation or index error, in radians."""
    shifted: Bools
    """Bearings that repeat a sight on a circle that has moved."""


def in_face_one(observations: Observations, face: Ints) -> Faces:
    """`face` is what the table says of each row.

    Where it says nothing, a zenith angle above half a turn shows face II for all of its line. So does a bearing
    half a turn away from the first of its sight.
    """
    kind, line = observations.kind, observations.line
    value = observations.value.copy()
    zenith, bearing = kind == CODE["zenith_angle"], kind == CODE["bearing"]
    turned = zenith & (value > np.pi) & (value < 2 * np.pi)
    value[turned] = 2 * np.pi - value[turned]

    circle = bearing | (kind == CODE["azimuth"])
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
    for name, rows in (("bearing", bearing), ("zenith_angle", zenith)):
        if error := _axis_error(value, first, one=rows & ~turned, two=rows & turned):
            value[rows] += np.where(turned[rows], error, -error)
            axis_errors[name] = error
    return Faces(
        observations=replace(observations, value=value),
        turned=turned,
        in_doubt=_in_doubt(first, opposite & bearing & ~stated, bearing),
        axis_errors=axis_errors,
        shifted=_shifted(observations, first, bearing & (apart > SAME_READING) & ~opposite),
    )


def _opposite(angles: Floats) -> Floats:
    return np.asarray((angles + np.pi) % (2 * np.pi))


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
    """Half the median difference between the faces, over the sights that have both."""
    if not two.any():
        return 0.0
    offset = _within_half_a_turn(value - value[first])
    means = []
    for rows in (one & np.isfinite(value), two & np.isfinite(value)):
        count = np.bincount(first[rows], minlength=len(value))
        total = np.bincount(first[rows], offset[rows], minlength=len(value))
        means.append(total / np.where(count > 0, count, np.nan))
    halves = (means[0] - means[1]) / 2
    halves = halves[np.abs(halves) < LARGEST_AXIS_ERROR]
    return round(float(np.median(halves)), 12) if len(halves) else 0.0


def _in_doubt(first: Ints, guessed: Bools, bearing: Bools) -> Bools:
    """Where each target is read twice before the next, the faces may run I II, I II or I II, II I."""
    place = np.cumsum(bearing)
    at_once = guessed & (place - place[first] == 1)
    return at_once if 2 * at_once.sum() > guessed.sum() else np.zeros(len(first), bool)


def _shifted(observations: Observations, first: Ints, differing: Bools) -> Bools:
    """One sight that differs is a gross error, for the adjustment to find. Two at a station are a moved circle."""
    stations, sights = np.unique(observations.station[np.unique(first[differing])], return_counts=True)
    return differing & np.isin(observations.station, stations[sights > 1])
