"""Without a CRS: whether the coordinates are plane ones, and whether a plane is good enough for the job's own σ."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats, all_of, as_slice
from itcnet.core.findings import Finding, warning
from itcnet.core.model.earth import GRS80
from itcnet.core.model.kinds import Kind, Measure
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.units import KM
from itcnet.core.model.weights import Weights
from itcnet.core.quality.testing import NeglectedEffect

NEAR_THE_SURFACE = 10 * KM
FAR_FROM_THE_ORIGIN = 100 * KM  # as in a national grid
LONG_VECTOR = 500.0  # metres
TOO_STEEP = 0.25  # the rise of a long vector, over its length
METRES_IN_A_DEGREE = 20 * KM, 120 * KM
GIVE_A_CRS = "Give the point file a CRS, such as CRS EPSG:25832, or the weight file a line PLUMBLINES."


def flat_findings(solution: Solution) -> Iterator[Finding]:
    """At most one warning: that the coordinates or vectors are not plane ones, or that the earth's curvature shows."""
    network = solution.network
    xyz = solution.values("point")[solution.present]
    if _looks_geocentric(xyz):
        yield warning(
            "geocentric_coordinates",
            "The coordinates look geocentric, and were taken as east, north and up. Ellipses, heights, sights and the "
            "criterion then have no meaning.",
            "If they are geocentric, give the point file a line such as CRS EPSG:4978.",
        )
    elif _looks_geographic(network):
        if not any(finding.code == "geographic_coordinates" for finding in network.findings):
            yield warning(
                "geographic_coordinates",
                "The coordinates look like latitude and longitude, and were taken as metres.",
                "Give the point file a line such as CRS EPSG:4326.",
            )
    elif np.abs(np.nan_to_num(xyz[:, :2])).max() > FAR_FROM_THE_ORIGIN and _has_steep_vectors(network):
        yield warning(
            "geocentric_vectors",
            "The vectors are so steep that they look geocentric, and they were taken as east, north and up.",
            "If they are geocentric, give the point file its CRS, such as CRS EPSG:25832.",
        )
    elif solution.corrections is not None:
        yield from _too_flat(solution)


def _looks_geocentric(xyz: Floats) -> bool:
    """A northing of 6,370 km has that distance from the origin too, but a height is never thousands of km."""
    if not all_of(np.isfinite(xyz)).all() or np.abs(xyz[:, 2]).max() < NEAR_THE_SURFACE:
        return False
    return bool((np.abs(GRS80.geodetic(xyz[:100])[1]) < NEAR_THE_SURFACE).all())


def _looks_geographic(network: Network) -> bool:
    """By the measured lengths between the points that were given."""
    xy = network.points.xyz[:, :2]
    if np.abs(np.nan_to_num(xy)).max() > 360:
        return False
    observations = network.observations
    vectors = observations.triples(Measure.VECTOR_COMPONENT)
    distances = np.flatnonzero(observations.having("scaled"))
    rows = np.r_[distances, vectors[:, 0]]
    measured = np.r_[observations.value[distances], np.linalg.norm(observations.value[vectors], axis=1)]
    given = np.linalg.norm(xy[observations.target[rows]] - xy[observations.station[rows]], axis=1)
    least, most = METRES_IN_A_DEGREE
    fits = (least * given < measured) & (measured < most * given)
    return bool(2 * fits.sum() > np.isfinite(given).sum())


def _has_steep_vectors(network: Network) -> bool:
    vectors = network.observations.value[network.observations.triples(Measure.VECTOR_COMPONENT)]
    lengths = np.linalg.norm(vectors, axis=1)
    is_long = lengths > LONG_VECTOR
    is_steep = np.abs(vectors[:, 2]) > TOO_STEEP * lengths
    return bool(is_long.sum() > 1 and is_steep[is_long].mean() > 0.5)


def _round_earth(network: Network, xyz: Floats) -> Floats:
    """What a sphere adds to each observation, if the plane touches it amid the points and at their mean height.

    The plane is taken as the stereographic projection, and the terms are those of the lowest order in 1/R.
    """
    is_known = np.isfinite(xyz)
    middle = np.nansum(xyz, axis=0) / np.maximum(is_known.sum(axis=0), 1)
    places = np.where(is_known, xyz - middle, [np.nan, np.nan, 0.0])
    observations = network.observations
    has_levelling = observations.measuring(Measure.HEIGHT_DIFFERENCE).any()
    effects = np.zeros(len(observations))
    for kind, rows in observations.by_kind():
        if (
            kind.measures is not Measure.VECTOR_COMPONENT or has_levelling
        ):  # vectors alone are right in any Cartesian frame
            effects[rows] = _on_a_sphere(kind, observations.take(as_slice(rows)), places, network.weights)
    return effects


def _on_a_sphere(kind: Kind, observations: Observations, places: Floats, weights: Weights) -> Floats | float:
    """What the sphere adds to observations of one kind, in metres or radians.

    `places` are (points, 3) from where the plane touches. The projection's scale at a distance r from there is 1 +
    r²/4R², of which `grid_scale` is the mean along the line, less 1. A length at the height z is longer by z/R.
    """
    if kind.taken_from != "point" or "target" not in kind.roles:
        return 0.0
    radius = weights.radius
    xa, ya, za = places.take(observations.station, axis=0).T
    xb, yb, zb = places.take(observations.target, axis=0).T
    if kind.measures is Measure.HORIZONTAL_ANGLE:
        xb, yb, _ = (places[observations.target] - places[observations.back]).T
    if kind.measures in (Measure.DIRECTION, Measure.HORIZONTAL_ANGLE):  # the arc-to-chord correction
        return np.asarray((xa * yb - ya * xb) / (4 * radius**2))
    out_a, out_b = xa * xa + ya * ya, xb * xb + yb * yb
    if kind.measures is Measure.VECTOR_COMPONENT:
        return np.asarray((out_a - out_b) / (2 * radius)) if kind.component == 2 else 0.0
    grid_scale = (out_a + xa * xb + ya * yb + out_b) / (12 * radius**2)
    level = np.hypot(xb - xa, yb - ya)
    arc = level / radius
    if kind.measures is Measure.HORIZONTAL_DISTANCE:
        return np.asarray(level * (zb / radius - grid_scale - arc**2 / 6))
    slope = np.hypot(level, zb - za)
    stretch = (za + zb) / (2 * radius) - grid_scale - arc**2 / 24
    if kind.measures is Measure.SLOPE_DISTANCE:
        return np.asarray(level**2 / slope * stretch)
    zenith = stretch * level * (zb - za) / slope**2
    if not weights.curvature:
        zenith += level / (2 * radius)
    if kind.measures is Measure.ZENITH_ANGLE:
        return np.asarray(np.where(observations.value > np.pi, -zenith, zenith))
    return np.asarray(-zenith) if kind.measures is Measure.VERTICAL_ANGLE else 0.0


def _too_flat(solution: Solution) -> Iterator[Finding]:
    """Slope distances and zenith angles count as measured unless they show otherwise.

    Other observations are often reduced beforehand, and so they need a word only if they show that they were not.
    """
    network = solution.network
    observations = network.observations
    with np.errstate(all="ignore"):
        earth = NeglectedEffect(solution, _round_earth(network, solution.values("point")))
    if not earth.matters:
        return
    as_measured = (earth.sizes[observations.having("raised")] > 1).any() and not earth.is_refuted
    if not (as_measured or earth.is_confirmed):
        return
    remedy = GIVE_A_CRS
    is_vertical = observations.measuring(Measure.ZENITH_ANGLE, Measure.VERTICAL_ANGLE)
    if is_vertical[earth.worst] and not network.weights.curvature:
        remedy = f"Add CURVATURE and REFRACTION 0.13 to the weight file, for the earth's curvature. Or: {GIVE_A_CRS}"
    statement = f"The flat model is not good enough for this job: the round earth {earth.describe()}."
    yield warning("flat_model", statement, remedy)
