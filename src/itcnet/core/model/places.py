"""Where the points are on the earth: heights above the ellipsoid, plumb lines and the user's coordinates.

A height above the ellipsoid is h = H + N, with H the orthometric height and N the height of the geoid. A plumb line
departs from the ellipsoid's normal by the deflections ξ to the north and η to the east.
"""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from itcnet.core.arrays import Floats, Ints, all_of
from itcnet.core.errors import InputError
from itcnet.core.model.earth import Earth
from itcnet.core.model.points import Points, to_user_axes
from itcnet.core.model.units import DEGREE, SIZES

if TYPE_CHECKING:
    from itcnet.core.model.gridded import Gridded

DEGREE_DIGITS, METRE_DIGITS = 10, 6  # decimals beyond which the way through a projection leaves only noise


def has_crs(earth: Earth) -> TypeGuard["Gridded"]:
    """Whether this is a `Gridded` earth. Asked so, a network without a CRS loads nothing of projections."""
    return earth.is_gridded


def _completed(values: Floats, xy: Floats) -> Floats:
    """A point without a value takes that of the nearest point that has one. With none at all, it is 0."""
    is_placed = all_of(np.isfinite(xy))
    has_value = np.isfinite(values)
    sources = has_value & is_placed
    wanting = ~has_value & is_placed
    values = np.where(has_value, values, values[has_value].mean() if has_value.any() else 0.0)
    if sources.any() and wanting.any():
        from scipy.spatial import KDTree

        values[wanting] = values[sources][KDTree(xy[sources]).query(xy[wanting])[1]]
    return values


class Places:
    """The points at the coordinates `xyz`, by default their own. Each quantity is computed when it is first needed."""

    def __init__(self, points: Points, xyz: Floats | None = None, earth: Earth | None = None) -> None:
        self.points = points
        self.xyz = points.xyz if xyz is None else xyz
        self.earth = earth or points.earth

    @cached_property
    def geoid(self) -> Floats:
        """N: a point's own, else the CRS's, else that of the nearest point."""
        if not has_crs(self.earth):
            return np.zeros(len(self.xyz))
        own = np.full(len(self.xyz), np.nan) if self.points.geoid is None else self.points.geoid[:, 0]
        if self.earth.has_geoid and np.isnan(own).any():
            own = np.where(np.isnan(own), self.earth.geoid(self.xyz), own)
        return _completed(own, self.xyz[:, :2])

    @cached_property
    def below_heights(self) -> Floats:
        """How far above the ellipsoid each point's height has its zero."""
        is_orthometric = has_crs(self.earth) and not self.earth.has_ellipsoidal_heights
        return self.geoid if is_orthometric else np.zeros(len(self.xyz))

    @cached_property
    def ellipsoidal(self) -> Floats:
        """The coordinates as the earth takes them. A missing height is the project's, or else the nearest one."""
        if not has_crs(self.earth):
            return self.xyz
        heights = np.where(np.isnan(self.xyz[:, 2]), self.points.xyz[:, 2], self.xyz[:, 2])
        if self.earth.reference.height is not None:
            heights = np.nan_to_num(heights, nan=self.earth.reference.height)
        return np.column_stack([self.xyz[:, :2], _completed(heights, self.xyz[:, :2]) + self.below_heights])

    @cached_property
    def cartesian(self) -> Floats:
        """(n, 3) in the earth's Cartesian frame, in which sights are straight."""
        return self.earth.cartesian(self.ellipsoidal)

    @cached_property
    def jacobian(self) -> Floats:
        """(n, 3, 3): the derivatives of `cartesian` by each point's own coordinates."""
        return self.earth.jacobian(self.ellipsoidal)

    @cached_property
    def geocentric_jacobian(self) -> Floats:
        """(n, 3, 3): the derivatives of geocentric X, Y and Z by each point's own coordinates."""
        assert has_crs(self.earth)
        return np.asarray(self.earth.to_geocentric_axes @ self.jacobian)

    @cached_property
    def plumb_lines(self) -> Floats:
        """(n, 2) astronomic latitude and longitude in radians: Φ = φ + ξ and Λ = λ + η/cos φ."""
        normals = self.earth.normals(self.xyz)
        if self.points.geoid is None or np.isnan(self.points.geoid[:, 1:]).all():
            return normals
        xi, eta = (_completed(column, self.xyz[:, :2]) for column in self.points.geoid[:, 1:].T)
        return np.asarray(normals + np.column_stack([xi, eta / np.cos(normals[:, 0])]))

    @cached_property
    def degrees(self) -> Floats:
        """(n, 2) latitude and longitude; NaN for a point without a position."""
        return np.asarray(self.earth.normals(self.xyz) / DEGREE + 0 * self.xyz[:, :1])

    @cached_property
    def geocentric(self) -> Floats:
        assert has_crs(self.earth)
        return self.earth.geocentric(self.ellipsoidal)

    def by_coordinates(self, points: Ints, jacobian: Floats) -> Floats:
        """From (3, k) derivatives by the Cartesian places of these points, those by their coordinates."""
        if not self.earth.is_gridded:
            return jacobian
        return np.asarray(np.einsum("rij,ir->jr", self.jacobian[points], jacobian))

    def of_others(self, xyz: Floats) -> "Places":
        """For what is no point of the network, such as a projection centre. It has the geoid of the nearest point."""
        geoid = None
        if self.points.geoid is not None:
            heights = _completed(np.r_[self.geoid, np.full(len(xyz), np.nan)], np.vstack([self.xyz, xyz])[:, :2])
            geoid = heights[len(self.xyz) :, None] * [1, np.nan, np.nan]
        return Places(replace(Points.at([""] * len(xyz), xyz), earth=self.earth, geoid=geoid, units=self.points.units))

    def as_given(self, unit: str = "m") -> Floats:
        """In the user's CRS and axes. Geographic ones are in degrees, with longitude as east."""
        units = self.points.units
        if not has_crs(self.earth) or self.earth.is_projected:
            return to_user_axes(self.xyz, units, unit)
        if self.earth.is_geocentric:
            return np.asarray(self.geocentric.round(METRE_DIGITS) / SIZES[unit])
        degrees = (self.degrees[:, ::-1] - [self.earth.system.prime_meridian / DEGREE, 0]).round(DEGREE_DIGITS)
        return to_user_axes(np.column_stack([degrees, self.xyz[:, 2] / SIZES[unit]]), units)


def from_geocentric(points: Points, geocentric: Floats) -> Floats:
    """The coordinates that these points would have at these places."""
    assert has_crs(points.earth)
    xyz = points.earth.located(geocentric)
    xyz[:, 2] -= Places(points, xyz).below_heights
    return xyz


def is_in_degrees(points: Points) -> bool:
    return has_crs(points.earth) and points.earth.is_geographic


def is_geocentric(points: Points) -> bool:
    return has_crs(points.earth) and points.earth.is_geocentric


def on_earth(points: Points, earth: Earth, beside: Points | None = None) -> Points:
    """The same points in the coordinates of another earth. Those of no CRS are taken to be in it already.

    Where their heights must change in kind and they have no geoid, they take that of the points `beside` them.
    """
    own = points.earth
    if own == earth or not has_crs(earth):
        return points if own.is_gridded else replace(points, earth=earth)
    moved = replace(points, earth=earth, units=replace(points.units, reference=earth.reference))
    has_positions = np.isfinite(points.xyz[:, 0]).any()
    if not has_crs(own):
        if has_positions and not earth.is_projected:
            problem = f"these points have no CRS, and the others are in {earth.system.name}."
            raise InputError(f"{problem} Add a line CRS {earth.reference.crs}, or give --crs.", file=points.source)
        return moved
    if has_positions and not own.system.has_datum_of(earth.system):
        problem = f"these points are in {own.system.name}, and the others in {earth.system.name}, on another datum."
        raise InputError(f"{problem} Transform them first.", file=points.source)
    xyz = points.xyz.copy()
    if own.projection is not earth.projection:
        xyz[:, :2] = earth.projection.projected(own.projection.geographic(xyz[:, :2]))
    if own.has_ellipsoidal_heights != earth.has_ellipsoidal_heights:
        with_geoid = Places(points)
        if not own.has_geoid:
            has_own = points.geoid is not None
            with_geoid = Places(moved, xyz) if has_own or beside is None else Places(beside).of_others(xyz)
        xyz[:, 2] += with_geoid.geoid if earth.has_ellipsoidal_heights else -with_geoid.geoid
    return replace(moved, xyz=xyz)


def on_one_earth(first: Points, second: Points) -> tuple[Points, Points]:
    """Ready to be joined: on the earth of the first that has a CRS and positions."""
    is_placed = first.earth.is_gridded and np.isfinite(first.xyz[:, 0]).any()
    if second.earth.is_gridded and not is_placed:
        return on_earth(first, second.earth, second), second
    return first, on_earth(second, first.earth, first)
