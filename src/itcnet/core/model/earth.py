"""The earth on which a network lies: a plane, or an ellipsoid on which each point has its own horizon."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from itcnet.core.arrays import Floats, all_of
from itcnet.core.model.kinds import Kind


@dataclass(frozen=True)
class ReferenceEllipsoid:
    """An ellipsoid of revolution. Places are (n, 2) latitudes and longitudes, in radians."""

    semi_major: float
    eccentricity2: float

    def prime_vertical(self, latitude: Floats) -> Floats:
        """N = a/√(1 − e² sin²φ), the radius of curvature across the meridian, in metres."""
        return np.asarray(self.semi_major / np.sqrt(1 - self.eccentricity2 * np.sin(latitude) ** 2))

    def geocentric(self, places: Floats, heights: Floats) -> Floats:
        """(n, 3): X = (N + h) cos φ cos λ, Y = (N + h) cos φ sin λ and Z = (N(1 − e²) + h) sin φ."""
        radius = self.prime_vertical(places[:, 0])
        up = horizon(*places.T)[:, 2]
        return np.asarray(up * (radius[:, None] * [1, 1, 1 - self.eccentricity2] + heights[:, None]))

    def geodetic(self, geocentric: Floats) -> tuple[Floats, Floats]:
        """The places, and the heights above the ellipsoid, of (n, 3) geocentric positions.

        With p the distance from the axis, tan φ = (Z + e²N sin φ)/p is iterated; each pass gains about two digits. Then
        h = p cos φ + Z sin φ − a²/N, which holds at the poles too.
        """
        x, y, z = geocentric.T
        from_axis = np.hypot(x, y)
        latitude = np.arctan2(z, from_axis * (1 - self.eccentricity2))
        for _ in range(5):
            latitude = np.arctan2(z + self.eccentricity2 * self.prime_vertical(latitude) * np.sin(latitude), from_axis)
        heights = (
            from_axis * np.cos(latitude) + z * np.sin(latitude) - self.semi_major**2 / self.prime_vertical(latitude)
        )
        return np.column_stack([latitude, np.arctan2(y, x)]), heights


GRS80 = ReferenceEllipsoid(6_378_137.0, 0.006_694_380_022_9)


class Earth(ABC):
    """Answers all that depends on the earth model. Coordinates are (n, 3) in metres, in the network's own axes.

    Flat         Cartesian, with parallel plumb lines; the default
    Topocentric  Cartesian about a local origin, with a plumb line for each point
    Geocentric   the same in geocentric X, Y and Z
    Gridded      east and north in a map projection, and a height; see gridded.py
    """

    @property
    @abstractmethod
    def is_flat(self) -> bool:
        """Whether all plumb lines are parallel to the z axis."""

    @abstractmethod
    def axes_tied_by(self, kind: Kind) -> str:
        """The coordinates on which an observation of this kind depends."""

    @abstractmethod
    def normals(self, xyz: Floats) -> Floats:
        """(n, 2): the latitude and longitude of the upward normal at each point, in radians."""

    @abstractmethod
    def horizons(self, plumb_lines: Floats) -> Floats:
        """(n, 3, 3): east, north and up as rows in the Cartesian axes, for these latitudes and longitudes."""

    @abstractmethod
    def describe(self) -> str:
        """A sentence for the report; empty where there is nothing to say."""

    @property
    def is_gridded(self) -> bool:
        """Whether the coordinates follow the curved surface, as a map's do. Otherwise they are Cartesian."""
        return False

    def cartesian(self, xyz: Floats) -> Floats:
        """The points in a Cartesian frame, in which sights are straight."""
        return xyz

    def from_cartesian(self, values: Floats) -> Floats:
        """The way back from `cartesian`."""
        return values

    def jacobian(self, xyz: Floats) -> Floats:
        """(n, 3, 3): the derivatives of `cartesian`."""
        return np.broadcast_to(np.eye(3), (len(xyz), 3, 3))

    def to_local(self, xyz: Floats) -> Floats:
        """(n, 3, 3): from a small change of each point's coordinates to its true east, north and up."""
        local = self.horizons(self.normals(xyz)) @ self.jacobian(xyz)
        return np.where(np.isnan(xyz[:, :1, None] + local), np.eye(3), local)

    @property
    def vector_axes(self) -> Floats:
        """The turn from the axes of GNSS vectors to the Cartesian ones."""
        return np.eye(3)

    def side_lengths(self, lines: Floats) -> Floats:
        """The length of each (n, 3) line as a side of the network, for the precision formulae."""
        return np.asarray(np.linalg.norm(lines[:, :2], axis=1))

    def levelled(self, values: Floats, near: Floats) -> Floats:  # noqa: ARG002
        """Positions or lines as east, north and up amid the points `near`: good enough for start values."""
        return values.copy()

    def level_axes(self, near: Floats) -> Floats:
        """The turn from the Cartesian axes to east, north and up amid these points."""
        return self.levelled(np.eye(3), near).T

    def unlevelled(self, values: Floats, near: Floats) -> Floats:  # noqa: ARG002
        """The way back from `levelled`."""
        return values.copy()


@dataclass(frozen=True)
class Flat(Earth):
    """x is east, y north and z up, everywhere."""

    @property
    def is_flat(self) -> bool:
        return True

    def axes_tied_by(self, kind: Kind) -> str:
        return kind.axes

    def normals(self, xyz: Floats) -> Floats:
        return np.zeros((len(xyz), 2))

    def horizons(self, plumb_lines: Floats) -> Floats:
        return np.broadcast_to(np.eye(3), (len(plumb_lines), 3, 3))

    def describe(self) -> str:
        return ""


class Ellipsoid(Earth):
    """The Cartesian model of El Hakim and Faig. Its kinds differ in how their axes lie in the earth."""

    @property
    @abstractmethod
    def to_geocentric_axes(self) -> Floats:
        """The rotation from the network's axes to geocentric ones."""

    @abstractmethod
    def geocentric(self, xyz: Floats) -> Floats:
        """The points as geocentric X, Y and Z."""

    @property
    def is_flat(self) -> bool:
        return False

    def axes_tied_by(self, kind: Kind) -> str:
        is_sight = kind.axes and kind.component is None
        return "xyz" if is_sight else kind.axes

    def normals(self, xyz: Floats) -> Floats:
        return GRS80.geodetic(self.geocentric(xyz))[0]

    def horizons(self, plumb_lines: Floats) -> Floats:
        return np.asarray(horizon(*plumb_lines.T) @ self.to_geocentric_axes)

    def level_plumb_line(self, near: Floats) -> Floats:
        """The latitude and longitude of the z of `level_axes` at this point."""
        x, y, z = self.to_geocentric_axes @ self.level_axes(near[None])[2]
        return np.array([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])

    def describe(self) -> str:
        return "Each station has its own plumb line"


@dataclass(frozen=True)
class Topocentric(Ellipsoid):
    """x, y and z are east, north and up at one origin."""

    latitude: float
    longitude: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """The coordinates that the origin has. Its z is its height above the ellipsoid."""

    @property
    def to_geocentric_axes(self) -> Floats:
        return horizon(np.array(self.latitude), np.array(self.longitude)).T

    def geocentric(self, xyz: Floats) -> Floats:
        centre = GRS80.geocentric(np.array([[self.latitude, self.longitude]]), np.array(self.origin[2:]))
        return np.asarray(centre + (xyz - self.origin) @ self.to_geocentric_axes.T)


@dataclass(frozen=True)
class Geocentric(Ellipsoid):
    """x, y and z are geocentric X, Y and Z."""

    @property
    def to_geocentric_axes(self) -> Floats:
        return np.eye(3)

    def geocentric(self, xyz: Floats) -> Floats:
        return xyz

    def side_lengths(self, lines: Floats) -> Floats:
        return np.asarray(np.linalg.norm(lines, axis=1))

    def levelled(self, values: Floats, near: Floats) -> Floats:
        return np.asarray(values @ self._mean_horizon(near).T)

    def unlevelled(self, values: Floats, near: Floats) -> Floats:
        return np.asarray(values @ self._mean_horizon(near))

    def _mean_horizon(self, xyz: Floats) -> Floats:
        known = xyz[all_of(np.isfinite(xyz))]
        if not len(known):
            return np.eye(3)
        return np.asarray(self.horizons(self.normals(known.mean(axis=0, keepdims=True)))[0])


FLAT = Flat()


def horizon(latitude: Floats, longitude: Floats) -> Floats:
    """(..., 3, 3): the rows are east, north and up, in geocentric axes."""
    sp, cp, sl, cl = np.sin(latitude), np.cos(latitude), np.sin(longitude), np.cos(longitude)
    rows = [[-sl, cl, 0 * sl], [-sp * cl, -sp * sl, cp], [cp * cl, cp * sl, sp]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))
