"""Geocentric observations on their way into a network with a CRS, and out again: vectors and positions."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from itcnet.core.arrays import Floats, Ints, all_of
from itcnet.core.model.gridded import Gridded
from itcnet.core.model.kinds import Measure
from itcnet.core.model.observations import Observations, correlations
from itcnet.core.model.places import Places, from_geocentric
from itcnet.core.model.points import Points
from itcnet.core.model.projection import system

LEVER = 100.0  # metres by which a point is moved to see how a frame turns vectors; farther, PROJ may change its route
FAR = 50_000.0  # metres: a vector that leaves the grid far below it
NO_TURN = 1e-9  # radians
NO_CORRELATION = 1e-9


def mapped(observations: Observations, rows: Ints, values: Floats, jacobian: Floats) -> Observations:
    """With new values in these (k, 3) rows, and their covariances carried along by the (k, 3, 3) derivatives J.

    The law of propagation gives J C Jᵀ, also for their correlations with other rows. A triple without σ of its own only
    gets its values.
    """
    size = len(observations)
    value = observations.value.copy()
    value[rows] = values
    has_sigma = all_of(observations.sigma[rows] > 0)
    rows, jacobian = rows[has_sigma], jacobian[has_sigma]
    others = np.setdiff1d(np.arange(size), rows)
    entries = np.r_[np.ones(len(others)), jacobian.ravel()]
    where = np.r_[others, np.repeat(rows, 3)], np.r_[others, np.repeat(rows, 3, axis=0).ravel()]
    sigma = np.where(observations.sigma > 0, observations.sigma, 1.0)
    spread = sparse.csr_array((entries * sigma[where[1]], where), shape=(size, size))
    pairs = observations.correlations
    upper = sparse.csr_array((pairs["rho"], (pairs["row"], pairs["column"])), shape=(size, size))
    covariance = spread @ (upper + upper.T + sparse.eye_array(size)) @ spread.T
    sigma = np.sqrt(covariance.diagonal())
    upper = sparse.triu(covariance, 1).tocoo()
    pairs = correlations(upper.row, upper.col, upper.data / (sigma[upper.row] * sigma[upper.col]))
    return replace(
        observations,
        value=value,
        sigma=np.where(observations.sigma > 0, sigma, observations.sigma),
        correlations=pairs[np.abs(pairs["rho"]) > NO_CORRELATION],
    )


def _at(points: Points, observations: Observations, rows: Ints) -> Points:
    """Their stations, in the order of the rows."""
    return points.take(observations.station[rows[:, 0]])


def positions_taken_in(observations: Observations, points: Points) -> Observations:
    """Geocentric positions as the coordinates of these points. A planned one is taken where its point is."""
    rows = observations.triples(Measure.COORDINATE)
    if not len(rows):
        return observations
    stations = _at(points, observations, rows)
    xyz = from_geocentric(stations, observations.value[rows])
    jacobian = Places(stations, np.where(np.isnan(xyz), stations.xyz, xyz)).geocentric_jacobian
    return mapped(observations, rows, xyz, np.linalg.inv(jacobian))


def positions_given_out(observations: Observations, points: Points) -> Observations:
    """The way back from `positions_taken_in`."""
    rows = observations.triples(Measure.COORDINATE)
    if not len(rows):
        return observations
    stations = _at(points, observations, rows)
    xyz = observations.value[rows]
    places = Places(stations, np.where(np.isnan(xyz), stations.xyz, xyz))
    return mapped(observations, rows, places.geocentric + 0 * xyz, places.geocentric_jacobian)


def along_far_vectors(points: Points, observations: Observations, xyz: Floats) -> Floats:
    """With the missing coordinates that long vectors give. Shorter ones may be laid out in the grid."""
    rows = observations.triples(Measure.VECTOR_COMPONENT)
    rows = rows[np.linalg.norm(observations.value[rows], axis=1) > FAR]
    if not len(rows):
        return xyz
    start = np.r_[observations.station[rows[:, 0]], observations.target[rows[:, 0]]]
    end = np.roll(start, len(rows))
    vectors = np.vstack([observations.value[rows], -observations.value[rows]])
    geocentric = Places(points, xyz).geocentric
    is_given = np.isfinite(xyz[:, 0])
    is_placed = is_given.copy()
    while (leading := is_placed[start] & ~is_placed[end]).any():
        geocentric[end[leading]] = geocentric[start[leading]] + vectors[leading]
        is_placed[end[leading]] = True
    return np.where((is_placed & ~is_given)[:, None] & np.isnan(xyz), from_geocentric(points, geocentric), xyz)


def turn_into(earth: Gridded, frame: str, epoch: float | None) -> Floats:
    """(3, 3): what becomes of a vector of this frame, at this epoch in years, in the network's."""
    centre = earth.figure.geocentric(np.radians([earth.centre]), np.zeros(1))
    ends = earth.system.taken_from(system(frame), epoch, centre + np.vstack([np.zeros(3), LEVER * np.eye(3)]))
    return np.asarray((ends[1:] - ends[0]).T / LEVER)


def needs_epoch(earth: Gridded, frame: str) -> bool:
    """Whether this frame turns against the network's, as the ITRF does against a tectonic plate."""
    return bool(np.abs(turn_into(earth, frame, 2000.0) - turn_into(earth, frame, 2030.0)).max() > NO_TURN)


def vectors_turned(observations: Observations, rows: Ints, turn: Floats) -> Observations:
    """A turn between frames is far too small to change a covariance."""
    value = observations.value.copy()
    value[rows] = value[rows] @ turn.T
    return replace(observations, value=value)
