"""Put points and observations that were read as plain numbers on the earth of their CRS."""

from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Floats, all_of
from itcnet.core.errors import InputError, counted, listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.earth import ReferenceEllipsoid, horizon
from itcnet.core.model.frames import needs_epoch, positions_taken_in, turn_into, vectors_turned
from itcnet.core.model.gridded import Gridded
from itcnet.core.model.kinds import Measure
from itcnet.core.model.observations import Observations
from itcnet.core.model.places import from_geocentric
from itcnet.core.model.points import Points, from_user_axes, to_user_axes
from itcnet.core.model.projection import GEOCENTRIC, PROJECTED, ReferenceSystem, system
from itcnet.core.model.units import AXES, DEGREE, KM, LENGTHS, SIZES, Units
from itcnet.io.tables.text import InputLedger

Frames = dict[int, tuple[str, float | None]]
"""The frame of the vectors and its epoch, by the line from which each holds."""
DECIMALS = 7  # of a metre: beyond them a projection has only noise
MARGIN = 3.0  # degrees beyond its area of use in which a CRS still serves
FARTHEST_FROM_THE_SURFACE = 100 * KM


def _centre(places: Floats, crs: ReferenceSystem) -> tuple[float, float]:
    """In degrees, rounded so that small moves of the points keep it."""
    known = places[all_of(np.isfinite(places))]
    if not len(known):
        west, south, east, north = crs.area or (0.0, 0.0, 0.0, 0.0)
        return (south + north) / 2, west + (east - west) % 360 / 2
    x, y, z = horizon(*known.T)[:, 2].mean(axis=0)
    return round(float(np.arctan2(z, np.hypot(x, y)) / DEGREE), 2), round(float(np.arctan2(y, x) / DEGREE), 2)


def _share_inside(places: Floats, crs: ReferenceSystem) -> float:
    latitude, longitude = places.T / DEGREE
    west, south, east, north = crs.area or (-180.0, -90.0, 180.0, 90.0)
    width = east - west if east > west else east - west + 360
    inside = (south - MARGIN <= latitude) & (latitude <= min(north + MARGIN, 90)) & (latitude >= -90)
    inside &= (longitude - west + MARGIN) % 360 <= width + 2 * MARGIN
    return float(inside.mean()) if len(places) else 1.0


def _places_of(xyz: Floats, crs: ReferenceSystem, earth: Gridded, in_degrees: bool) -> Floats:
    if in_degrees:
        return np.column_stack([xyz[:, 1] * DEGREE, xyz[:, 0] * DEGREE + crs.prime_meridian])
    return earth.projection.geographic(xyz[:, :2])


def _checked_area(points: Points, crs: ReferenceSystem, earth: Gridded, in_degrees: bool) -> Points:
    """The area in which a CRS is used also tells whether the axes were read in the right order."""
    units = points.units
    placed = np.isfinite(points.xyz[:, 0])
    given = to_user_axes(points.xyz[placed], units)
    shares = {
        axes: _share_inside(_places_of(from_user_axes(given, replace(units, axes=axes)), crs, earth, in_degrees), crs)
        for axes in (AXES[:2] if in_degrees else AXES)
    }
    share = shares.get(units.axes, 1.0)
    fitting = [axes for axes in shares if shares[axes] > 0.5]
    if fitting == [units.axes]:
        findings = tuple(finding for finding in points.findings if finding not in points.assumed_axes)
        points = replace(points, findings=findings, assumed_axes=())
    if share == 1:
        return points
    statement = f"{'these' if share < 0.5 else 'some'} points lie outside the area of {crs.name}."
    if fitting and units.axes not in fitting:
        raise InputError(f"{statement} They fit it with AXES {fitting[0]}: add that line.", file=points.source)
    remedy = "Check the CRS, the unit and the coordinates."
    return replace(points, findings=(*points.findings, warning("outside_area", statement, remedy, file=points.source)))


def _in_crs_unit(points: Points, crs: ReferenceSystem) -> Points:
    """Lengths whose unit nothing declared are in that of the CRS."""
    units = points.units
    if "length" in units.declared or units.length != Units().length or crs.unit == crs.height_unit == 1:
        return points
    name = next((name for name, size in LENGTHS.items() if abs(size - crs.unit) < 1e-12), "m")
    findings: tuple[Finding, ...] = points.findings
    if SIZES[name] != crs.height_unit and not np.isclose(SIZES[name], crs.height_unit, rtol=1e-12):
        statement = f"the coordinates are read in the units of {crs.name}, and are all shown in {name}."
        findings += (note("assumed_unit", statement, file=points.source),)
    size = np.array([crs.unit, crs.unit, crs.height_unit])
    units = units.declaring(length=name)
    return replace(points, xyz=points.xyz * size, sigma=points.sigma * size, units=units, findings=findings)


def placed(points: Points, in_degrees: bool = False) -> Points:
    """With the CRS of their units. With `in_degrees`, east and north are longitude and latitude, whatever the CRS."""
    reference = points.units.reference
    crs = system(reference.crs)
    earth = Gridded(replace(reference, crs=crs.text), (0.0, 0.0))
    if crs.form == GEOCENTRIC and not in_degrees:
        return _from_geocentric(points, earth)
    if crs.form == PROJECTED and not in_degrees:
        points = _in_crs_unit(points, crs)
    elif not in_degrees:
        in_degrees = True
        points = replace(points, xyz=points.xyz / [SIZES[points.units.length], SIZES[points.units.length], 1])
    points = _checked_area(points, crs, earth, in_degrees)
    places = _places_of(points.xyz, crs, earth, in_degrees)
    earth = replace(earth, centre=_centre(places, crs))
    xy = earth.projection.projected(places).round(DECIMALS) if in_degrees else points.xyz[:, :2]
    is_lost = np.isfinite(points.xyz[:, 0]) & ~(all_of(np.isfinite(xy + places)) & (np.abs(places[:, 0]) <= np.pi / 2))
    if is_lost.any():
        names = points.names(is_lost)
        problem = f"{listed(names)} cannot lie in {crs.name}. Check the CRS, the unit and the order of the axes."
        raise InputError(problem, file=points.source, points=names)
    return _finished(replace(points, xyz=np.column_stack([xy, points.xyz[:, 2]])), earth)


def _from_geocentric(points: Points, earth: Gridded) -> Points:
    crs = earth.system
    geocentric = to_user_axes(points.xyz, points.units)
    places, heights = ReferenceEllipsoid(crs.semi_major, crs.eccentricity2).geodetic(geocentric)
    is_lost = np.isfinite(geocentric).any(axis=1) & ~(np.abs(heights) < FARTHEST_FROM_THE_SURFACE)
    if is_lost.any():
        names = points.names(is_lost)
        problem = f"{crs.name} is geocentric, and {listed(names)} are not X, Y and Z near the earth's surface."
        raise InputError(f"{problem} Check the CRS.", file=points.source, points=names)
    findings = tuple(finding for finding in points.findings if finding not in points.assumed_axes)
    if np.isfinite(points.sigma).any():
        statement = "with a geocentric CRS, the σ of the points are read as those of east, north and up."
        findings += (note("assumed_meaning", statement, file=points.source),)
    earth = replace(earth, centre=_centre(places, crs))
    units = points.units.declaring(axes="en")
    points = replace(points, earth=earth, units=units, findings=findings, assumed_axes=())
    return _finished(replace(points, xyz=from_geocentric(points, geocentric)), earth)


def with_project_height(points: Points, metres: float) -> Points:
    assert isinstance(points.earth, Gridded)
    return _finished(points, replace(points.earth, reference=replace(points.earth.reference, height=metres)))


def _finished(points: Points, earth: Gridded) -> Points:
    """A geoid that is missing is an error now, and not in the middle of the work."""
    points = replace(points, earth=earth, units=replace(points.units, reference=earth.reference))
    wanting = np.isfinite(points.xyz[:, 0])
    if points.geoid is not None:
        wanting &= np.isnan(points.geoid[:, 0])
    if earth.has_geoid and wanting.any() and (names := points.names(wanting & np.isnan(earth.geoid(points.xyz)))):
        problem = f"the geoid {earth.reference.geoid or earth.system.vertical} does not cover {listed(names)}."
        raise InputError(f"{problem} Give one that does.", file=points.source, points=names)
    return points


def placed_observations(
    observations: Observations, points: Points, frames: Frames, units: Units, ledger: InputLedger
) -> Observations:
    """From the user's axes and frames to those of the points, which have a CRS."""
    earth = points.earth
    assert isinstance(earth, Gridded)
    observations = _in_one_frame(observations, frames, earth, ledger)
    if earth.is_projected:
        return observations.from_user_axes(units)
    return _with_positions(observations, points, ledger).from_user_axes(replace(units, axes="en"))


def _in_one_frame(observations: Observations, frames: Frames, earth: Gridded, ledger: InputLedger) -> Observations:
    rows = observations.triples(Measure.VECTOR_COMPONENT)
    which = np.searchsorted(list(frames), observations.line[rows[:, 0]], side="right") - 1
    turned = []
    for number, (line, (frame, epoch)) in enumerate(frames.items()):
        if frame.upper() != "NO":
            try:
                observations = vectors_turned(observations, rows[which == number], turn_into(earth, frame, epoch))
            except InputError as error:
                raise InputError(str(error), file=ledger.file, line=line) from None
            if epoch is None and needs_epoch(earth, frame):
                statement = f"{frame} turns against {earth.system.name} with the years, and no epoch is given."
                ledger.warn("no_epoch", statement, f"Add that of the survey: FRAME {frame} 2018.3.", line=line)
            turned += [frame] * int((which == number).sum())
    if turned:
        names = listed(list(dict.fromkeys(turned)))
        ledger.note("frames", f"{counted(len(turned), 'vector')} taken from {names} to {earth.system.name}.")
    return observations


def _with_positions(observations: Observations, points: Points, ledger: InputLedger) -> Observations:
    """Where the CRS has no grid, three coordinates are geocentric, and z alone is a height."""
    rows = observations.triples(Measure.COORDINATE)
    lone = np.setdiff1d(
        np.flatnonzero(observations.measuring(Measure.COORDINATE) & ~observations.having("component", 2)), rows
    )
    near_the_centre = rows[np.linalg.norm(observations.value[rows], axis=1) < 1e6, 0]
    for row in np.r_[lone, near_the_centre].tolist():
        problem = "with this CRS, COORDINATES are geocentric X, Y and Z, or a height alone. Or give the point a σ."
        ledger.add(observations.line[row], problem)
    ledger.check()
    return positions_taken_in(observations, points)
