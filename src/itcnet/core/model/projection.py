"""All that PROJ is asked: map projections, geoid grids and frames. It is loaded here, and never uses its network."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.errors import InputError, listed, missing_extra
from itcnet.core.model.units import DEGREE

PROJECTED, GEOGRAPHIC, GEOCENTRIC = "projected", "geographic", "geocentric"
NEAR = 0.01  # degrees around a place: PROJ 9.2 finds no route for an area of no size
SAMPLE = 20  # points that show how good an inverse projection is
CANDIDATES = 5  # known CRSs with which a definition is compared
ROUND_TRIP = 1e-6  # metres
SEMI_MAJOR_OF_GNSS = 6_378_137.0  # metres
_ITRF_OF = {"IGS05": "ITRF2005", "IGS08": "ITRF2008", "IGb08": "ITRF2008", "IGS14": "ITRF2014", "IGb14": "ITRF2014",
            "IGS20": "ITRF2020", "IGb20": "ITRF2020"}  # fmt: skip
"""The IGS aligns each of its frames with an ITRF, and PROJ has few transformations from them."""
_COMPASS = {"east": (0, 1.0), "west": (0, -1.0), "north": (1, 1.0), "south": (1, -1.0)}


@contextmanager
def _proj() -> Iterator[Any]:
    try:
        import pyproj
    except ImportError:
        raise missing_extra("A CRS", "pyproj", "geo") from None
    was_online = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield pyproj
    finally:
        pyproj.network.set_network_enabled(was_online)


def _finite(columns: Any) -> Floats:
    """PROJ gives infinity for what it cannot compute."""
    values = np.column_stack(columns)
    return np.where(np.isfinite(values), values, np.nan)


def _axes(crs: Any) -> Floats:
    """(2, 2): from east and north, in metres or radians, to the first two coordinates of this CRS."""
    axes = crs.axis_info[:2]
    ways = [_COMPASS.get(axis.direction, (0, 1.0)) for axis in axes]
    if ways[0][0] == ways[1][0]:  # around a pole, both axes follow meridians
        ways = [(int(axis.name.lower().startswith("north")), 1.0) for axis in axes]
    matrix = np.zeros((2, 2))
    for row, (axis, (column, sign)) in enumerate(zip(axes, ways)):
        matrix[row, column] = sign / axis.unit_conversion_factor
    return matrix


def _datum_name(crs: Any) -> str:
    return str(crs.datum.name.removesuffix(" ensemble"))


def _essence(crs: Any) -> tuple[str, str, int]:
    return _datum_name(crs), crs.to_proj4(), len(crs.axis_info)


def _code(pyproj: Any, crs: Any) -> str:
    """Such as `EPSG:31467`, for a definition that differs from that only in names and in the order of its axes."""
    crs = crs.source_crs if crs.is_bound else crs
    for match in crs.list_authority(min_confidence=25)[:CANDIDATES]:
        known = pyproj.CRS.from_authority(match.auth_name, match.code)
        if int(match.confidence) == 100 or _essence(known) == _essence(crs):
            return f"{match.auth_name}:{match.code}"
    return ""


def _on_one_line(pyproj: Any, whole: Any) -> str:
    """Codes keep the datum and the geoid. A PROJ string has at most a shift to WGS 84."""
    codes = [_code(pyproj, part) for part in whole.sub_crs_list or [whole]]
    return "+".join(codes) if all(codes) else str(whole.to_proj4())


class ReferenceSystem:
    """A coordinate reference system. Latitude and longitude are in radians, from Greenwich, on its own ellipsoid."""

    def __init__(self, text: str) -> None:
        with _proj() as pyproj:
            try:
                self._whole = pyproj.CRS.from_user_input(text)
            except pyproj.exceptions.CRSError:
                problem = f"PROJ does not know the CRS '{text[:80]}'. Give its code, such as EPSG:28355."
                raise InputError(problem) from None
            crs, *vertical = self._whole.sub_crs_list or [self._whole]
            self._bound = crs if crs.is_bound else None
            """The definition's own shift to WGS 84."""
            self._crs = crs = crs.source_crs if crs.is_bound else crs
            if crs.geodetic_crs is None or not (crs.is_projected or crs.is_geographic or crs.is_geocentric):
                raise InputError(f"{crs.name} gives no position on the earth. Name a map projection as the CRS.")
            if vertical and vertical[0].axis_info[0].direction == "down":
                raise InputError(f"{vertical[0].name} counts downwards. Give heights, and a CRS that has them.")
            self.text = text
            """Something that fits on one line of a file, and gives this CRS again."""
            if not re.fullmatch(r"[\w:+=.,/ -]+", text):
                self.text = _on_one_line(pyproj, self._whole)
        self.name: str = text if self._whole.name == "unknown" else self._whole.name
        self.form = PROJECTED if crs.is_projected else GEOCENTRIC if crs.is_geocentric else GEOGRAPHIC
        self.vertical: str = vertical[0].name if vertical else ""
        self.has_north_first: bool = crs.axis_info[0].direction == "north"
        self.has_ellipsoidal_heights = len(crs.axis_info) == 3
        self.unit: float = 1.0 if self.form == GEOGRAPHIC else crs.axis_info[0].unit_conversion_factor
        """Of its lengths, in metres."""
        self.height_unit: float = vertical[0].axis_info[0].unit_conversion_factor if vertical else self.unit
        self.semi_major: float = crs.ellipsoid.semi_major_metre
        self.eccentricity2: float = 1 - (crs.ellipsoid.semi_minor_metre / self.semi_major) ** 2
        self.prime_meridian: float = crs.prime_meridian.longitude * crs.prime_meridian.unit_conversion_factor
        self.area: tuple[float, float, float, float] | None = crs.area_of_use.bounds if crs.area_of_use else None
        """West, south, east and north, in degrees."""

    @property
    def _is_wgs84(self) -> bool:
        """With no realisation named."""
        return _datum_name(self._crs) == "World Geodetic System 1984"

    @property
    def is_global(self) -> bool:
        """Whether its datum follows the ITRF, and not a tectonic plate."""
        return bool(self._crs.geodetic_crs.name.startswith(("ITRF", "IGS", "IGb", "WGS 84")) or self._is_wgs84)

    @property
    def is_classical(self) -> bool:
        """Whether its ellipsoid is another than that of GNSS. Such a datum has its own place, turn and scale."""
        return self.semi_major != SEMI_MAJOR_OF_GNSS

    def has_datum_of(self, other: "ReferenceSystem") -> bool:
        return bool(self._crs.datum == other._crs.datum)

    def _geocentric_crs(self, pyproj: Any) -> Any:
        """pyproj's own class for this takes no ensemble of datums, as ETRS89 and WGS 84 are."""
        geodetic = self._crs.geodetic_crs.to_json_dict()
        datum = {key: geodetic[key] for key in ("name", "datum", "datum_ensemble") if key in geodetic}
        axes = pyproj.crs.GeocentricCRS().coordinate_system.to_json_dict()
        return pyproj.CRS.from_json_dict({"type": "GeodeticCRS", **datum, "coordinate_system": axes})

    def _degrees_crs(self, pyproj: Any) -> Any:
        """Longitude and latitude in degrees, from its own prime meridian."""
        return pyproj.crs.GeographicCRS(datum=self._crs.geodetic_crs.datum)

    def _degrees(self, places: Floats) -> tuple[Floats, Floats]:
        return (places[:, 1] - self.prime_meridian) / DEGREE, places[:, 0] / DEGREE

    def in_wgs84(self, places: Floats) -> Floats:
        """(n, 2) longitude and latitude in degrees, by the best transformation that PROJ has at hand."""
        with _proj() as pyproj:
            source = self._degrees_crs(pyproj)
            if self._bound is not None:
                source = pyproj.crs.BoundCRS(source, self._bound.target_crs, self._bound.coordinate_operation)
            try:
                route = pyproj.Transformer.from_crs(
                    source, "EPSG:4326", always_xy=True, allow_ballpark=not self.is_classical
                )
            except pyproj.exceptions.ProjError:
                raise InputError(
                    f"PROJ knows no way from {self.name} to WGS 84, so GeoJSON could be hundreds of metres off. "
                    "Name the CRS by its EPSG code, or add +towgs84 to it."
                ) from None
            return _finite(route.transform(*self._degrees(places)))

    def geoid(self, places: Floats) -> Floats:
        """N for the vertical part of a compound CRS. Without its grid, PROJ by itself would give 0."""
        found = np.full(len(places), np.nan)
        known = places[np.isfinite(places[:, 0])]
        if not len(known):
            return found
        latitude, longitude = (known[0] / DEGREE).round(2).tolist()
        for route in _geoid_routes(self, latitude, longitude):
            with _proj():
                found = _finite(route.transform(*self._degrees(places), np.zeros(len(places))))[:, 2]
            if np.isfinite(found).any():
                break
        return found

    def taken_from(self, frame: "ReferenceSystem", epoch: float | None, geocentric: Floats) -> Floats:
        """Positions of that frame, at an epoch in years, in this one."""
        if self.has_datum_of(frame) or (self.is_global and frame.is_global and (self._is_wgs84 or frame._is_wgs84)):
            return geocentric  # between WGS 84 and an ITRF, PROJ would go by way of some national datum, metres off
        with _proj():
            moved = _finite(_route(frame, self).transform(*geocentric.T, np.full(len(geocentric), epoch or np.inf))[:3])
        if np.isnan(moved).any():
            raise InputError(f"PROJ cannot transform from {frame.name} to {self.name} here. Give the epoch.")
        return moved


@cache
def _geoid_routes(crs: ReferenceSystem, latitude: float, longitude: float) -> list[Any]:
    """From its heights to ellipsoidal ones near this place, in degrees, with the best first."""
    with _proj() as pyproj:
        degrees = crs._degrees_crs(pyproj)
        compound = pyproj.crs.CompoundCRS("heights", [degrees, crs._whole.sub_crs_list[1]])
        corners = np.clip(np.add([longitude, latitude], [[-NEAR], [NEAR]]), [-180, -90], [180, 90])
        near = pyproj.aoi.AreaOfInterest(*corners.ravel().tolist())
        group = pyproj.transformer.TransformerGroup(
            compound, degrees.to_3d(), always_xy=True, allow_ballpark=False, area_of_interest=near
        )
    if group.transformers:
        return list(group.transformers)
    lacking = ([grid.short_name for grid in way.grids if not grid.available] for way in group.unavailable_operations)
    grids = next(filter(None, lacking), None)
    needed = f"the geoid grid {listed(grids)}" if grids else "a geoid"
    problem = f"{crs.vertical} needs {needed}, which PROJ does not have here."
    raise InputError(f"{problem} Fetch it and name it with GEOID or --geoid, or give GEOID a value.")


@cache
def _route(source: ReferenceSystem, target: ReferenceSystem) -> Any:
    source, target = (system(_ITRF_OF[end.name]) if end.name in _ITRF_OF else end for end in (source, target))
    with _proj() as pyproj:
        try:
            ends = source._geocentric_crs(pyproj), target._geocentric_crs(pyproj)
            return pyproj.Transformer.from_crs(*ends, allow_ballpark=False)
        except pyproj.exceptions.ProjError:
            problem = f"PROJ knows no transformation from {source.name} to {target.name}."
            raise InputError(f"{problem} Leave the frame out, and estimate the turn with VECTORFRAME.") from None


@cache
def system(text: str) -> ReferenceSystem:
    """The CRS of a code, a PROJ string or WKT. Networks keep only the text, so that they can be pickled."""
    return ReferenceSystem(text)


class Projection:
    """Between latitude and longitude in radians, and east and north in metres.

    A CRS that is not projected gets a stereographic projection about `centre`, in degrees.
    """

    def __init__(self, of: ReferenceSystem, centre: tuple[float, float]) -> None:
        with _proj() as pyproj:
            crs = of._crs
            self._origin = np.array([of.prime_meridian, 0.0])
            if of.form != PROJECTED:
                shape = f"+a={of.semi_major!r} +es={of.eccentricity2!r}"
                crs = pyproj.CRS(f"+proj=stere +lat_0={centre[0]!r} +lon_0={centre[1]!r} {shape} +type=crs")
                self._origin = np.zeros(2)
            self._route = pyproj.Transformer.from_crs(crs, crs.geodetic_crs)
        self._grid_axes = _axes(crs)
        self._angle_axes = _axes(crs.geodetic_crs)

    def geographic(self, xy: Floats) -> Floats:
        """(n, 2) latitudes and longitudes of (n, 2) east and north.

        Some inverse projections are series that miss by a tenth of a millimetre. One more step, from the other side of
        the miss, mends that.
        """
        places = self._inverse(xy)
        sample = np.flatnonzero(np.isfinite(places[:, 0]))[:SAMPLE]
        if not (np.abs(self.projected(places[sample]) - xy[sample]) > ROUND_TRIP).any():
            return places
        return self._inverse(2 * xy - self.projected(places))

    def _inverse(self, xy: Floats) -> Floats:
        angles = _finite(self._route.transform(*(self._grid_axes @ xy.T)))
        return np.asarray(angles @ np.linalg.inv(self._angle_axes).T + self._origin)[:, ::-1]

    def projected(self, places: Floats) -> Floats:
        """(n, 2) east and north of (n, 2) latitudes and longitudes; NaN where the projection has none."""
        angles = self._angle_axes @ (places[:, ::-1] - self._origin).T
        return np.asarray(
            _finite(self._route.transform(*angles, direction="INVERSE")) @ np.linalg.inv(self._grid_axes).T
        )


def geoid_of_grid(name: str, places: Floats) -> Floats:
    """N from a file that PROJ reads, or from one of its own by name. It is NaN outside the grid."""
    problem = f"The geoid grid {name} is not there, or PROJ cannot read it. Check its name; itcnet fetches none."
    if "://" in name or re.search(r'[",]|^@', name):
        raise InputError(problem)
    path = Path(name).resolve() if Path(name).exists() else name
    with _proj() as pyproj:
        try:
            route = pyproj.Transformer.from_pipeline(f'+proj=vgridshift +grids="{path}" +multiplier=1')
        except pyproj.exceptions.ProjError:
            raise InputError(problem) from None
        return _finite(route.transform(places[:, 1], places[:, 0], np.zeros(len(places)), radians=True))[:, 2]
