"""A GNSS rover's results on the earth of a CRS, held against the grid coordinates that its controller computed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.arrays import Floats, all_of
from itcnet.core.model.earth import GRS80, horizon
from itcnet.core.model.gridded import Gridded
from itcnet.core.model.places import Places, from_geocentric
from itcnet.core.model.points import Points
from itcnet.core.model.units import Reference
from itcnet.io.formats.contents import Source
from itcnet.io.own.reference_lines import with_geoid_file
from itcnet.io.placing import placed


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
    return horizon(*GRS80.geodetic(geocentric)[0].T)


class Baselines:
    """Reduced to the marks, among points that have a CRS."""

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
