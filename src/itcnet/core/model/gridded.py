"""The earth of a network with a CRS. Its coordinates are east and north in a map grid, and a height.

A geographic or a geocentric CRS gets a grid of its own, so that position and height stay apart in the engine.
"""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.model.earth import Ellipsoid, ReferenceEllipsoid, horizon
from itcnet.core.model.kinds import Kind, Measure
from itcnet.core.model.projection import (
    GEOCENTRIC,
    GEOGRAPHIC,
    PROJECTED,
    Projection,
    ReferenceSystem,
    geoid_of_grid,
    system,
)
from itcnet.core.model.units import DEGREE, Reference

STEP = 10.0  # metres, for the projection's derivatives
STENCIL = STEP * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])
OFF_ROUND = 0.137  # metres: a cell's edge lies at no round coordinate


@dataclass(frozen=True, eq=False)
class _Patch:
    """The ellipsoid under each point, as a linear function of east and north within a cell of one metre.

    That is true to 0.1 µm, it is smooth where PROJ's last digits are not, and iterating seldom needs a new one.
    """

    xy: Floats
    surface: Floats
    """(n, 3, 3): the Cartesian place of the cell's middle, and its derivatives by east and by north."""
    normal: Floats
    """Likewise for the normal."""

    def at(self, function: Floats, xyz: Floats) -> Floats:
        return np.asarray(function[:, 0] + np.einsum("nij,ni->nj", function[:, 1:], xyz[:, :2] - self.xy))


@cache
def _projection(crs: str, centre: tuple[float, float]) -> Projection:
    return Projection(system(crs), centre)


@lru_cache(maxsize=3)
def _patch(earth: "Gridded", cells: bytes) -> _Patch:
    """The derivatives are central differences. The cells' middles come as bytes, so that they can key the cache."""
    xy = np.frombuffer(cells).reshape(-1, 2)
    places = earth.projection.geographic((STENCIL[:, None] + xy).reshape(-1, 2))
    surface = earth.from_geocentric(earth.figure.geocentric(places, np.zeros(len(places))))
    normal = horizon(*places.T)[:, 2] @ earth.to_geocentric_axes

    def linear(values: Floats) -> Floats:
        middle, east, north, west, south = values.reshape(len(STENCIL), -1, 3)
        return np.stack([middle, (east - west) / (2 * STEP), (north - south) / (2 * STEP)], axis=1)

    return _Patch(xy, linear(surface), linear(normal))


@dataclass(frozen=True)
class Gridded(Ellipsoid):
    """Here z is above the ellipsoid: `Places` allows for the geoid. The Cartesian axes touch the grid at `centre`."""

    reference: Reference
    centre: tuple[float, float]
    """Latitude and longitude, in degrees."""

    @property
    def system(self) -> ReferenceSystem:
        return system(self.reference.crs)

    @property
    def is_gridded(self) -> bool:
        return True

    @property
    def is_projected(self) -> bool:
        """Whether the grid is the user's."""
        return self.system.form == PROJECTED

    @property
    def is_geographic(self) -> bool:
        return self.system.form == GEOGRAPHIC

    @property
    def is_geocentric(self) -> bool:
        return self.system.form == GEOCENTRIC

    @property
    def has_ellipsoidal_heights(self) -> bool:
        if self.reference.heights:
            return self.reference.heights == "ellipsoidal"
        return self.system.has_ellipsoidal_heights

    @property
    def has_geoid(self) -> bool:
        return self.reference.geoid != "" or bool(self.system.vertical)

    @property
    def projection(self) -> Projection:
        return _projection(self.reference.crs, (0.0, 0.0) if self.is_projected else self.centre)

    @property
    def figure(self) -> ReferenceEllipsoid:
        return ReferenceEllipsoid(self.system.semi_major, self.system.eccentricity2)

    @cached_property
    def _frame(self) -> tuple[Floats, Floats, Floats]:
        """The centre as Cartesian and as geocentric coordinates, and the turn from those axes to these."""
        centre = DEGREE * np.array([self.centre])
        xy = self.projection.projected(centre)
        here, north = self.figure.geocentric(self.projection.geographic(xy + STENCIL[[0, 2]]), np.zeros(2))
        up = horizon(*centre[0])[2]
        east = np.cross(north - here, up)
        east /= np.linalg.norm(east)
        return np.append(xy, 0.0), here, np.column_stack([east, np.cross(up, east), up])

    @property
    def to_geocentric_axes(self) -> Floats:
        return self._frame[2]

    def from_geocentric(self, values: Floats) -> Floats:
        cartesian, geocentric, turn = self._frame
        return np.asarray((values - geocentric) @ turn + cartesian)

    def _patch(self, xyz: Floats) -> _Patch:
        return _patch(self, (np.floor(xyz[:, :2] - OFF_ROUND) + (OFF_ROUND + 0.5)).tobytes())

    def cartesian(self, xyz: Floats) -> Floats:
        """The foot of each point on the ellipsoid, plus its height along the normal."""
        patch = self._patch(xyz)
        return np.asarray(patch.at(patch.surface, xyz) + xyz[:, 2:] * patch.at(patch.normal, xyz))

    def jacobian(self, xyz: Floats) -> Floats:
        patch = self._patch(xyz)
        along = patch.surface[:, 1:] + np.nan_to_num(xyz[:, 2, None, None]) * patch.normal[:, 1:]
        jacobian = np.concatenate([along, patch.at(patch.normal, xyz)[:, None]], axis=1).transpose(0, 2, 1)
        return np.where(np.isnan(jacobian), np.eye(3), jacobian)

    def from_cartesian(self, values: Floats) -> Floats:
        cartesian, geocentric, turn = self._frame
        return self.located((values - cartesian) @ turn.T + geocentric)

    def geocentric(self, xyz: Floats) -> Floats:
        cartesian, geocentric, turn = self._frame
        return np.asarray((self.cartesian(xyz) - cartesian) @ turn.T + geocentric)

    def located(self, geocentric: Floats) -> Floats:
        """The way back from `geocentric`."""
        places, heights = self.figure.geodetic(geocentric)
        return np.column_stack([self.projection.projected(places), heights])

    def normals(self, xyz: Floats) -> Floats:
        patch = self._patch(xyz)
        x, y, z = (patch.at(patch.normal, xyz) @ self.to_geocentric_axes.T).T
        found = np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
        return np.where(np.isnan(found), DEGREE * np.array(self.centre), found)

    def geoid(self, xyz: Floats) -> Floats:
        """N in metres, by the CRS's constant or grid. It is 0 without either, and NaN outside the grid."""
        geoid = self.reference.geoid
        if isinstance(geoid, float) or not self.has_geoid:
            return np.full(len(xyz), geoid or 0.0)
        places = np.where(np.isnan(xyz[:, :1]), np.nan, self.normals(xyz))
        return geoid_of_grid(geoid, places) if geoid else self.system.geoid(places)

    def factors(self, xyz: Floats) -> tuple[Floats, Floats]:
        """The grid's scale factor on the ellipsoid, and the true azimuth of its north: the meridian convergence.

        With J the 2 × 2 derivatives of true east and north by the grid's, the scale is 1/√|det J|. Where the projection
        is not conformal, that is the geometric mean of the largest and the least.
        """
        local = self.to_local(xyz * [1, 1, 0])[:, :2, :2]
        return np.abs(np.linalg.det(local)) ** -0.5, np.arctan2(local[:, 0, 1], local[:, 1, 1])

    def axes_tied_by(self, kind: Kind) -> str:
        """A height acts so little on a horizontal sight that a rough one serves."""
        return "xyz" if kind.measures is Measure.VECTOR_COMPONENT else kind.axes

    @property
    def vector_axes(self) -> Floats:
        return self.to_geocentric_axes.T

    def describe(self) -> str:
        heights = "ellipsoidal" if self.has_ellipsoidal_heights else "orthometric"
        text = self.system.name
        if self.system.text != text:
            text += f" ({self.system.text})"
        if not self.is_geocentric:
            text += f", with {heights} heights"
        return f"{text}. Each sight is in its station's horizon"
