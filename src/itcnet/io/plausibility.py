"""Values that contradict the way in which they were read, whatever source they came from: units, and the axes' order.

A list that was read east first without saying so may be north first, which gives the mirror image. Distances and
heights cannot tell the two apart, and neither can angles where only two points are given. The adjustment then passes
its tests with every new point on the wrong side.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints, any_of
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.kinds import Kind, Measure
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.packed import chance_of_looking_packed
from itcnet.core.model.points import Points
from itcnet.core.model.units import DEGREE, DMGR, GON, KM, OWN_LENGTH_UNITS, SIZES, Units

NEAR_PLUMB = 20 * DEGREE
"""No survey has most of its sights this close to the plumb line."""
LONGEST_LINE = 150 * KM
SHORTEST_LEVELLING = 3.0  # metres, for the longest line of a job
MIN_SIGMA = {"angle": 0.05 * DMGR, "length": 0.0001}
"""An instrument's σ that is no larger than this was typed in the unit of the values."""
MIN_LEVELLING_SIGMA = 0.00002  # metres, for a single line, which may be very short

ASSUMED = "the order of the axes is not declared, so x was taken as east and y as north."
REMEDY = "If x is north, as in a list with northing first, give --axes ne. If it is east, --axes en says so."
_UNSAID = "likely_axes"
FLATTEST = 0.01
"""Points whose width is a smaller share of their length lie on one line."""
CLEAR_ANGLE = 0.1
"""Radians by which an angle has to fit one order better than the other, as coordinates may be rough."""


def with_doubts(network: Network) -> Network:
    """With a warning for each kind of observation whose values or σ cannot be what they were read as."""
    doubts: list[Finding] = []
    for kind, rows in network.observations.by_kind():
        doubts += _plumb_sights(network, kind, rows)
        doubts += _odd_lengths(network, kind, rows)
        doubts += _tiny_sigmas(network, kind, rows)
    return network.noting(*doubts)


def look_like_zenith_angles(angles: Floats) -> bool:
    """Whether most lie near a quarter or three quarters of a turn. Radians."""
    angles = angles[np.isfinite(angles)]
    return bool(2 * (np.abs(angles % np.pi - np.pi / 2) < NEAR_PLUMB).sum() > len(angles))


def _plumb_sights(network: Network, kind: Kind, rows: Ints) -> Iterator[Finding]:
    values = network.observations.value[rows]
    if kind.measures is Measure.VERTICAL_ANGLE and look_like_zenith_angles(values):
        yield warning(
            "implausible_value",
            "The vertical angles count from the horizon, so most sights point nearly straight up or down.",
            "If they count from the zenith, put them under ZENITHS, or name their column Zenith.",
        )
    if kind.measures is Measure.ZENITH_ANGLE and look_like_zenith_angles(values + np.pi / 2):
        yield warning(
            "implausible_value",
            "The zenith angles are such that most sights point nearly straight up or down.",
            "If they count from the horizon, put them under VERTICALS, or name their column Elevation Angle.",
        )


def _odd_lengths(network: Network, kind: Kind, rows: Ints) -> Iterator[Finding]:
    levelled = kind.measures is Measure.HEIGHT_DIFFERENCE
    lengths = (network.observations.length if levelled else network.observations.value)[rows]
    if not (levelled or kind.scaled) or np.isnan(lengths).all():
        return
    longest = np.nanmax(lengths)
    name = network.describe(rows[np.nanargmax(lengths)])
    if levelled and (longest > LONGEST_LINE or 0 < longest < SHORTEST_LEVELLING):
        yield warning(
            "implausible_value",
            f"The longest levelling line, of {name}, is {longest / KM:g} km long.",
            "km= is in kilometres, and a header can name the unit, as in Length (m) or Length (km).",
        )
    elif longest > LONGEST_LINE:
        yield warning("implausible_value", f"The {name} is {longest / KM:g} km long.", "Check it, and its unit.")


def _tiny_sigmas(network: Network, kind: Kind, rows: Ints) -> Iterator[Finding]:
    """A few tiny σ among ordinary ones are meant as constraints, so the median is judged."""
    if kind.quantity not in MIN_SIGMA or kind.precision == "constant":
        return
    observations = network.observations
    own = observations.sigma[rows]
    least = MIN_SIGMA[kind.quantity] * (1 + 1e-9)
    modelled = np.unique(observations.instrument[rows[np.isnan(own)]]).tolist()
    lines = [network.weights.coefficients(kind, instrument) for instrument in modelled]
    sigmas = [float(np.hypot(*line)) for line in lines if line]
    tiny = [sigma for sigma in sigmas if 0 < sigma <= least]
    if kind.measures is Measure.HEIGHT_DIFFERENCE:
        least = MIN_LEVELLING_SIGMA
    said = any(found.code == "assumed_sigma_unit" and kind.section in found.statement for found in network.findings)
    if not said and not modelled and len(rows) > 1 and 0 < np.median(own) <= least:
        tiny.append(float(np.median(own)))
    if tiny:
        unit = "mm" if kind.quantity == "length" else network.units.small_angle
        yield warning(
            "implausible_sigma",
            f"The σ for {kind.section} is {min(tiny) / SIZES[unit]:.2g} {unit}, which no ordinary survey reaches.",
            "Was it typed in the unit of the values? A σ is in cm or dmgr, or as UNITS mm, mgon or arcsec declares.",
        )


def unit_conflicts(network: Network, stated: Units) -> list[Finding]:
    """What the observations' units suggest of those of the weight file, `stated`, and the other way round."""
    observations, weights, units = network.observations, network.weights, network.units
    served = set()
    for kind, rows in observations.by_kind():
        instruments = np.unique(observations.instrument[rows[np.isnan(observations.sigma[rows])]]).tolist()
        if any(weights.coefficients(kind, instrument) for instrument in instruments):
            served.add(kind.quantity)
    findings = []
    if "angle" in served and units.angle != "gon" and "small_angle" not in stated.declared:
        statement = 'the angles are in degrees, but their σ declares no unit, and is read in dmgr (0.324").'
        remedy = "Put UNITS arcsec at the top, or give --sigmas arcsec. UNITS dmgr confirms it."
        findings.append(warning("assumed_sigma_unit", statement, remedy, file=weights.source))
    if "length" in served and units.length != "m" and not stated.declared & {"small_length", OWN_LENGTH_UNITS}:
        statement = f"the lengths are in {units.length}, but their σ declares no unit, and is read in cm."
        remedy = "UNITS mm or UNITS cm at the top declares it; 0.01 ft is 0.3 cm."
        findings.append(note("assumed_sigma_unit", statement, remedy, file=weights.source))
    if stated.small_angle == "arcsec" and "angle" not in units.declared and units.angle == "gon":
        findings += _gon_beside_arcseconds(network)
    return findings


def _gon_beside_arcseconds(network: Network) -> Iterator[Finding]:
    observations = network.observations
    angles = observations.value[observations.having("quantity", "angle")] / GON
    angles = angles[np.isfinite(angles)]
    is_said = any(finding.code == "packed_angles" for finding in network.findings)
    if is_said or not angles.any() or np.abs(angles).max() > 360:
        return
    remedy = "Declare them: UNITS deg for decimal degrees, UNITS ddmmss for packed DD.MMSS, or UNITS gon."
    if chance_of_looking_packed(angles) < 1:
        remedy = "They look like packed DD.MMSS: UNITS ddmmss, or --angles ddmmss. If not, declare deg or gon."
    statement = "the angles declare no unit, and are read in gon, although their σ is in arcseconds."
    yield warning("assumed_unit", statement, remedy, file=network.source)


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
    handed = observations.having("turns") | observations.having("framed")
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

    def between_given(measure: Measure) -> Observations:
        part = observations.take(observations.measuring(measure))
        return part.take(given[part.station] & given[part.target] & (given[part.back] | (part.back < 0)))

    azimuths, angles, bearings = map(between_given, (Measure.AZIMUTH, Measure.HORIZONTAL_ANGLE, Measure.DIRECTION))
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
    bearings = observations.take(observations.measuring(Measure.DIRECTION))
    sets = len(set(zip(bearings.station.tolist(), bearings.set.tolist())))
    vertical = observations.having("axes", "z") | observations.measuring(Measure.ZENITH_ANGLE)
    return int((~vertical).sum()) > 2 * new_points + sets
