"""A GNSS rover's results, in any maker's format, as observations: on the earth of a CRS, or else in the job's grid."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import isnan, nan

import numpy as np

from itcnet.core.arrays import Floats, all_of
from itcnet.core.errors import ItcnetError, counted, line_list
from itcnet.core.model.earth import GRS80, horizon
from itcnet.core.model.gridded import Gridded
from itcnet.core.model.kinds import CODE, Measure, usual_kind
from itcnet.core.model.observations import Observations, correlations
from itcnet.core.model.places import Places, from_geocentric
from itcnet.core.model.points import Points
from itcnet.core.model.units import SIZES, Reference
from itcnet.io.field.stored import Place
from itcnet.io.formats.contents import Contents, Source
from itcnet.io.formats.geocentric import Cluster, GeocentricRecords
from itcnet.io.own.reference_lines import with_geoid_file
from itcnet.io.placing import placed
from itcnet.io.tables.text import InputLedger


@dataclass(frozen=True, eq=False)
class Baseline:
    """A geocentric vector from antenna to antenna. Metres."""

    base: str
    rover: str
    delta: Floats
    antennas: tuple[float, float]
    """Their heights above the two marks."""
    origin: Floats
    """The base's geocentric position; NaN if the file has none."""


def given_reference(source: Source) -> Reference:
    """That of the earlier sources, or else of --crs."""
    if source.points is not None and source.points.earth.is_gridded:
        return source.points.units.reference
    return source.units.reference


def on_reference(points: Points, reference: Reference) -> Points:
    return placed(with_geoid_file(replace(points, units=replace(points.units, reference=reference))))


def horizons_at(geocentric: Floats) -> Floats:
    """(n, 3, 3) rotations from geocentric axes to east, north and up, at (n, 3) geocentric positions."""
    return horizon(*GRS80.geodetic(geocentric)[0].T)


class Baselines:
    """GNSS vectors reduced from the antennas to the marks, among points that have a CRS.

    `values` is (n, 3), geocentric and in metres: Δ + h u at the base − h u at the rover, with the antenna's height h
    and the ellipsoid's normal u.
    """

    def __init__(self, baselines: Sequence[Baseline], points: Points) -> None:
        self.ends = np.array([(points.index[line.base], points.index[line.rover]) for line in baselines])
        stated = np.array([line.origin for line in baselines])
        origins = np.where(np.isnan(stated), Places(points).geocentric[self.ends[:, 0]], stated)
        deltas = np.array([line.delta for line in baselines])
        heights = np.array([line.antennas for line in baselines])
        self.horizons = horizons_at(origins + deltas)
        """At the rovers. NaN where the base has no position at all."""
        self.values = deltas + heights[:, :1] * horizons_at(origins)[:, 2] - heights[:, 1:] * self.horizons[:, 2]
        positions = np.full((len(points), 3), np.nan)
        positions[self.ends[::-1, 1]] = (origins + self.values)[::-1]  # the first of several stays
        positions[self.ends[:, 0]] = origins
        self.points = _completed(points, positions)

    def misfits(self, grid: Floats) -> Floats:
        """In position, against the controller's (n, 3) grid vectors; NaN where it has none."""
        stations = self.points.take(self.ends[:, 0])
        ends = from_geocentric(stations, Places(stations).geocentric + self.values)
        return np.asarray(np.linalg.norm((ends - stations.xyz - grid)[:, :2], axis=1))


def _completed(points: Points, positions: Floats) -> Points:
    """With the geoid that the controller used, unless the user has one, and with places for points that lack them."""
    earth = points.earth
    assert isinstance(earth, Gridded)
    if not (earth.has_geoid or earth.has_ellipsoidal_heights or points.geoid is not None):
        geoid = np.full(positions.shape, np.nan)
        geoid[:, 0] = (GRS80.geodetic(positions)[1] - points.xyz[:, 2]).round(5)
        points = replace(points, geoid=geoid if np.isfinite(geoid).any() else None)
    is_open = np.isnan(points.xyz[:, :1]) & all_of(np.isfinite(positions))[:, None]
    if not is_open.any():
        return points
    return replace(points, xyz=np.where(is_open, from_geocentric(points, positions), points.xyz))


USUAL_SIGMAS = (0.015, 0.015, 0.03)  # metres east, north and up, for RTK
ON_THE_EARTH = "--crs with its code puts the job on the real earth."
SAME_GRID = 0.002  # metres within which a projection from the file has to give the controller's coordinates
OTHER_GRID = 0.05  # metres beyond which the user's CRS is not the job's


@dataclass
class Fix:
    """A position, or with a `baseline` a vector."""

    name: str
    values: Place
    """In the job's grid and heights, as the controller computed them."""
    line: int
    horizontal: float = nan
    """σ in each of east and north."""
    vertical: float = nan
    covariance: Floats | None = None
    """Geocentric. It goes before the two σ."""
    baseline: Baseline | None = None
    geographic: tuple[float, float] = (nan, nan)
    """A position's latitude and longitude, in radians."""

    def local_covariance(self, horizon: Floats) -> Floats:
        """(3, 3) in east, north and up, m²: R C Rᵀ with the rotation R = `horizon`, or else the σ² on a diagonal."""
        if self.covariance is not None and np.isfinite(horizon).all():
            return np.asarray(horizon @ self.covariance @ horizon.T)
        sigmas = np.array([self.horizontal, self.horizontal, self.vertical])
        return np.diag(np.where(sigmas > 0, sigmas, USUAL_SIGMAS) ** 2)


@dataclass(frozen=True)
class StatedGrid:
    """What a file says of its coordinate system."""

    name: str
    crs: str = ""
    """For PROJ, if the file has the parameters."""

    def __str__(self) -> str:
        return f"the job's grid ({self.name})" if self.name else "the job's grid"


def with_fixes(
    contents: Contents, fixes: Sequence[Fix], grid: StatedGrid, ledger: InputLedger, source: Source
) -> Contents:
    """They are all vectors or all positions."""
    network = contents.network
    if not fixes:
        if grid.name and not given_reference(source).crs:
            ledger.note("grid_assumed_flat", f"{grid} is taken as flat.", ON_THE_EARTH)
        if not contents.set_ups:
            statement = f"it yields no observations, and coordinates of {counted(len(network.points), 'point')} only."
            ledger.note("no_observations", statement)
        return contents
    if bare := [fix.line for fix in fixes if fix.covariance is None and not (fix.horizontal > 0 and fix.vertical > 0)]:
        statement = f"GNSS results without σ get 15 mm in east and north, and 30 mm in height ({line_list(bare)})."
        ledger.note("default_weights", statement)
    read = _vectors if fixes[0].baseline else _positions
    points, observations = read(network.points, fixes, grid, ledger, source)
    units = replace(network.units, reference=points.units.reference)
    ledger.findings += points.findings
    return replace(contents, network=replace(network, points=points, observations=observations, units=units))


def _positions(
    points: Points, fixes: Sequence[Fix], grid: StatedGrid, ledger: InputLedger, source: Source
) -> tuple[Points, Observations]:
    reference = given_reference(source)
    what = counted(len(fixes), "GNSS position")
    observations = Observations.joined([_in_the_grid(fix, points) for fix in fixes])
    if not reference.crs:
        statement = f"{what} in {grid}, which is taken as flat."
        ledger.note("grid_assumed_flat", statement, ON_THE_EARTH)
        return points, observations
    points = on_reference(points, reference)
    assert isinstance(points.earth, Gridded)
    ours = points.earth.projection.projected(np.array([fix.geographic for fix in fixes]))
    _say_fit(what, np.linalg.norm(ours - np.array([fix.values[:2] for fix in fixes]), axis=1), points, grid, ledger)
    return points, observations


def _vectors(
    points: Points, fixes: Sequence[Fix], grid: StatedGrid, ledger: InputLedger, source: Source
) -> tuple[Points, Observations]:
    baselines = [fix.baseline for fix in fixes if fix.baseline]
    names = dict.fromkeys(name for line in baselines for name in (line.base, line.rover))
    whole = points.joined(Points.at(names, np.full((len(names), 3), np.nan)))
    values = np.array([fix.values for fix in fixes])
    reference = given_reference(source)
    if reference.crs:
        return _geocentric(Baselines(baselines, on_reference(whole, reference)), fixes, grid, ledger)
    if grid.crs:
        with suppress(ItcnetError):  # as where PROJ is not installed
            reduced = Baselines(baselines, on_reference(whole, replace(reference, crs=grid.crs)))
            if (reduced.misfits(values) < SAME_GRID).all():
                return _geocentric(reduced, fixes, grid, ledger)
    if lost := [fix.line for fix in fixes if isnan(fix.values[0] + fix.values[1])]:
        ledger.unused("GNSS vectors", lost, matters=True, remedy="They lack grid coordinates. Give --crs.")
    kept = [fix for fix in fixes if not isnan(fix.values[0] + fix.values[1])]
    statement = f"{counted(len(kept), 'GNSS vector')} as differences in {grid}, which is taken as flat."
    remedy = "For geocentric ones, install the extra 'geo' and give INDAT --crs. Add no CRS to these files later."
    ledger.note("grid_assumed_flat", statement, remedy)
    return points, Observations.joined([_in_the_grid(fix, points) for fix in kept])


def _geocentric(
    reduced: Baselines, fixes: Sequence[Fix], grid: StatedGrid, ledger: InputLedger
) -> tuple[Points, Observations]:
    records = GeocentricRecords(reduced.points, ledger)
    for fix, ends, values, axes in zip(fixes, reduced.ends, reduced.values, reduced.horizons):
        if not np.isfinite(values).all():
            ledger.unused("GNSS vectors from a base without a position", [fix.line], matters=True)
            continue
        covariance = axes.T @ fix.local_covariance(axes) @ axes
        try:
            records.add(Cluster(ends=ends[None], values=values[None], covariance=covariance, line=fix.line))
        except ValueError as error:
            ledger.add(fix.line, str(error))
    misfits = reduced.misfits(np.array([fix.values for fix in fixes]))
    _say_fit(counted(len(fixes), "GNSS vector"), misfits, reduced.points, grid, ledger)
    return reduced.points, records.observations()


def _say_fit(what: str, misfits: Floats, points: Points, grid: StatedGrid, ledger: InputLedger) -> None:
    if np.isnan(misfits).all():
        return
    largest = float(np.nanmax(misfits))
    statement = f"{what} in the CRS {points.units.reference.crs}, "
    if largest > OTHER_GRID:
        statement += f"where they miss the controller's coordinates in {grid} by up to {largest:.3f} m."
        remedy = "Is that the job's CRS, with no site calibration? Its stored coordinates are taken to be in it."
        ledger.warn("stored_values_differ", statement, remedy)
    else:
        statement += f"where they give the controller's coordinates in {grid} to {largest / SIZES['mm']:.1f} mm."
        ledger.note("stored_values_agree", statement)


def _in_the_grid(fix: Fix, points: Points) -> Observations:
    line = fix.baseline
    matrix = fix.local_covariance(horizons_at(line.origin[None])[0] if line else np.full(3, nan))
    sigma = np.sqrt(np.diag(matrix))
    rows = Observations.of(
        CODE[usual_kind(Measure.VECTOR_COMPONENT if line else Measure.COORDINATE).name] + np.arange(3),
        np.full(3, points.index[line.base if line else fix.name]),
        points.index[fix.name] if line else -1,
        value=fix.values,
        sigma=sigma,
        line=fix.line,
    )
    first, second = np.nonzero(np.triu(matrix, 1))
    pairs = correlations(first, second, matrix[first, second] / (sigma[first] * sigma[second]))
    return replace(rows, correlations=pairs).take(np.isfinite(fix.values))
