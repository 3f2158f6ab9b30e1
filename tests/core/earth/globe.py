"""Synthetic jobs on the ellipsoid, made from PROJ and plain vectors. Nothing here comes from the engine."""

from dataclasses import dataclass, field
from itertools import combinations, permutations

import numpy as np
import pytest

import itcnet
from tests.support import GON, write_texts

pyproj = pytest.importorskip("pyproj")
WEIGHTS = "BEARINGS 3 0\nDISTANCES 0.1 0\nLEVELLING 0.1 0\nVECTORS 0.3 0\n"
ARCSEC = np.pi / 648_000


def frame(latitude, longitude):
    """East, north and up as rows, for radians."""
    up = np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])
    east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
    return np.array([east, np.cross(up, east), up])


@dataclass
class Site:
    """Points A, B, ... within `size` metres of a place. Heights are orthometric."""

    crs: str
    latitude: float
    longitude: float
    size: float = 3000.0
    count: int = 6
    geoid: np.ndarray | float = 0.0
    deflections: np.ndarray = field(default_factory=lambda: np.zeros((26, 2)))
    """ξ and η, in seconds."""

    def __post_init__(self):
        rng = np.random.default_rng(7)
        crs = pyproj.CRS(self.crs)
        self.ids = [chr(ord("A") + k) for k in range(self.count)]
        self.geod = crs.get_geod()
        turn = np.linspace(0, 360, self.count, endpoint=False) + rng.uniform(0, 30, self.count)
        start = np.full(self.count, float(self.longitude)), np.full(self.count, float(self.latitude))
        self.lon, self.lat, _ = self.geod.fwd(*start, turn, self.size * rng.uniform(0.4, 1, self.count))
        self.heights = rng.uniform(800, 1100, self.count).round(3)
        self.h = self.heights + self.geoid
        cart = pyproj.Transformer.from_pipeline(f"+proj=cart +a={self.geod.a} +b={self.geod.b}")
        self.xyz = np.column_stack(cart.transform(self.lon, self.lat, self.h))
        self.grid = np.column_stack([self.lon, self.lat])
        if crs.is_projected:
            self.grid = np.column_stack(pyproj.Proj(crs)(self.lon, self.lat))
        if crs.prime_meridian.name == "Paris":  # EPSG's meridian, in grads; that of a PROJ string is 0.25 mm off
            route = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)
            self.grid = np.column_stack(route.transform(self.lon / 0.9 - 2.5969213, self.lat / 0.9))

    def horizon(self, k):
        xi, eta = self.deflections[k] * ARCSEC
        latitude = np.radians(self.lat[k])
        return frame(latitude + xi, np.radians(self.lon[k]) + eta / np.cos(latitude))

    def sight(self, a, b, hi=0.0, ht=0.0):
        return self.horizon(a) @ (self.xyz[b] + ht * self.horizon(b)[2] - self.xyz[a]) - [0, 0, hi]

    def line(self, section, a, b):
        e, n, u = self.sight(a, b, 1.6, 2.1) if section in ("SLOPES", "ZENITHS") else self.sight(a, b)
        values = {
            "BEARINGS": [(np.arctan2(e, n) / GON + 37 * a) % 400],
            "AZIMUTHS": [np.arctan2(e, n) / GON % 400],
            "DISTANCES": [np.hypot(e, n)],
            "SLOPES": [np.linalg.norm([e, n, u]), "hi=1.6 ht=2.1"],
            "ZENITHS": [np.arctan2(np.hypot(e, n), u) / GON, "hi=1.6 ht=2.1"],
            "LEVELLING": [self.heights[b] - self.heights[a], "km=1"],
            "VECTORS": self.xyz[b] - self.xyz[a],
        }[section]
        return " ".join([self.ids[a], self.ids[b], *map(str, values)])

    def observations(self, *sections):
        lines = ["UNITS m gon"]
        for section in sections:
            pairs = (permutations if section in ("BEARINGS", "ZENITHS") else combinations)(range(self.count), 2)
            lines += [section, *(self.line(section, a, b) for a, b in pairs)]
        return "\n".join(lines) + "\n"

    def points(self, head="", known=2, off=0.7, header="POINT X Y Z"):
        """The first points are right. The others are `off` in position and height, or have no coordinates."""
        crs = pyproj.CRS(self.crs)
        values = self.xyz if crs.is_geocentric else np.column_stack([self.grid, self.heights])
        step = [1e-5, 1e-5, 1] if crs.is_geographic else [1, -1, 1]
        lines = [f"CRS {self.crs}", *head.splitlines(), header]
        for k, name in enumerate(self.ids):
            cells = values[k] if k < known else values[k] + (off or np.nan) * np.array(step)
            lines.append(" ".join([name, *map(str, cells[: len(header.split()) - 1])]).replace("nan", "-"))
        return "\n".join(lines) + "\n"


def network(folder, points, observations, weights=""):
    return itcnet.read_network(*write_texts(folder, points, observations, WEIGHTS + weights))


def adjusted(folder, points, observations, weights="", **options):
    """As JSON."""
    return itcnet.to_json(itcnet.adjust(network(folder, points, observations, weights), **options))


def column(data, key):
    return np.array([point[key] for point in data["points"]])


def codes(data):
    return {finding["code"] for finding in data["findings"]}
