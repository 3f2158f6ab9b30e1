"""What to say of a list that was read east first without saying so: whether that matters, and what the data show.

The other order gives the mirror image. Distances and heights cannot tell the two apart, and neither can angles where
only two points are given. The adjustment then passes its tests with every new point on the wrong side.
"""

from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints, any_of
from itcnet.core.findings import Finding, note
from itcnet.core.model.kinds import CODE
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import Points

ASSUMED = "the order of the axes is not declared, so x was taken as east and y as north."
REMEDY = "If x is north, as in a list with northing first, give --axes ne. If it is east, --axes en says so."
_UNSAID = "likely_axes"
FLATTEST = 0.01
"""Points whose width is a smaller share of their length lie on one line."""
CLEAR_ANGLE = 0.1
"""Radians by which an angle has to fit one order better than the other, as coordinates may be rough."""


def assumed_axes(points: Points) -> Points:
    """The points of one list, with the note that their order of axes is an assumption."""
    placed = points.names(np.isfinite(points.xyz[:, 0]))
    if not placed:
        return points
    finding = note("assumed_axes", ASSUMED, REMEDY, file=points.source, points=placed)
    return replace(points, findings=(*points.findings, finding), assumed_axes=(finding,))


def likely_axes(points: Points) -> Points:
    """For a list that may well be our own. Nothing is said of it, unless the observations call for a warning."""
    unsaid = [replace(finding, code=_UNSAID) for finding in assumed_axes(points).assumed_axes]
    return replace(points, assumed_axes=tuple(unsaid))


def with_axes_judged(network: Network) -> Network:
    """Each such note becomes a warning, stays or goes, by the observations that the network has so far."""
    points = network.points
    if not points.assumed_axes or not len(network.observations):
        return network
    judged = [finding for assumed in points.assumed_axes if (finding := _judged(assumed, network))]
    judged = [replace(found, code="assumed_axes") for found in judged if found.is_warning or found.code != _UNSAID]
    points = replace(points, findings=_others(points.findings))
    return replace(network, points=points, findings=_others(network.findings)).noting(*judged)


def _others(findings: tuple[Finding, ...]) -> tuple[Finding, ...]:
    return tuple(finding for finding in findings if finding.code != "assumed_axes")


def _judged(assumed: Finding, network: Network) -> Finding | None:
    points, observations = network.points, network.observations
    tied = any_of(network.involved()[:, :2])
    given = np.zeros(len(points), bool)
    given[[points.index[name] for name in assumed.points if name in points.index]] = True
    given &= tied
    if not given.any():
        return None
    handed = observations.having("turns") | observations.having("taken_from", "photo")
    measured = np.isfinite(observations.value)
    if not (handed & measured).any():
        return assumed
    agreeing, opposing = _votes(observations.take(measured), points.xyz, given)
    if opposing > agreeing:
        statement = f"{ASSUMED} The angles between these points fit their mirror image."
        return replace(assumed, level="warning", statement=statement)
    if agreeing > opposing:
        return None
    if _spans_an_area(points.xyz[given, :2]) and _has_redundancy(observations, int((tied & ~given).sum())):
        return assumed
    statement = f"{ASSUMED} No test can check this here: the other order mirrors the new points."
    return replace(assumed, level="warning", statement=statement)


def _votes(observations: Observations, xyz: Floats, given: Bools) -> tuple[int, int]:
    """How many angles between given points fit the coordinates as read, and how many their mirror image."""

    def azimuth(station: Ints, target: Ints) -> Floats:
        line = xyz[target] - xyz[station]
        return np.asarray(np.arctan2(line[:, 0], line[:, 1]))

    def of_kind(name: str) -> Observations:
        part = observations.take(observations.kind == CODE[name])
        return part.take(given[part.station] & given[part.target] & (given[part.back] | (part.back < 0)))

    azimuths, angles, bearings = of_kind("azimuth"), of_kind("angle"), of_kind("bearing")
    bearings = bearings.take(np.lexsort((bearings.set, bearings.station)))
    same_set = (np.diff(bearings.station) == 0) & (np.diff(bearings.set) == 0)
    measured = np.r_[angles.value, np.diff(bearings.value)[same_set]]
    computed = np.r_[
        azimuth(angles.station, angles.target) - azimuth(angles.station, angles.back),
        np.diff(azimuth(bearings.station, bearings.target))[same_set],
    ]
    north = azimuth(azimuths.station, azimuths.target)
    as_read = _turn(np.r_[measured - computed, azimuths.value - north])
    mirrored = _turn(np.r_[measured + computed, azimuths.value - (np.pi / 2 - north)])
    return int((mirrored - as_read > CLEAR_ANGLE).sum()), int((as_read - mirrored > CLEAR_ANGLE).sum())


def _turn(angles: Floats) -> Floats:
    """Their sizes, from 0 to π."""
    return np.asarray(np.abs((angles + np.pi) % (2 * np.pi) - np.pi))


def _spans_an_area(xy: Floats) -> bool:
    if len(xy) < 3:
        return False
    length, width = np.linalg.svd(xy - xy.mean(axis=0), compute_uv=False)
    return bool(width > FLATTEST * length)


def _has_redundancy(observations: Observations, new_points: int) -> bool:
    """By a count of horizontal observations and unknowns. A resection from three points has none."""
    bearings = observations.take(observations.kind == CODE["bearing"])
    sets = len(set(zip(bearings.station.tolist(), bearings.set.tolist())))
    vertical = observations.having("axes", "z") | observations.having("section", "ZENITHS")
    return int((~vertical).sum()) > 2 * new_points + sets
