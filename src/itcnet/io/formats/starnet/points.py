"""STAR*NET's stations: coordinates (C), geodetic positions (P) and elevations (E)."""

from dataclasses import dataclass, field, replace
from math import nan

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.model.places import Places
from itcnet.core.model.points import ADJUSTED, FIXED, SAME_COORDINATE, Points
from itcnet.core.model.projection import PROJECTED, Projection, system
from itcnet.core.model.units import DEGREE, Units
from itcnet.io.formats.starnet.options import InlineOptions, sexagesimal
from itcnet.io.own.reference_lines import with_geoid_file
from itcnet.io.placing import placed
from itcnet.io.tables.text import InputLedger

MARKS = ("!", "*", "&")
"""In the place of a σ: fixed, free, and the default."""
LARGEST_SIGMA = 10.0  # metres


@dataclass
class _Station:
    number: int
    xyz: Floats = field(default_factory=lambda: np.full(3, nan))
    sigma: Floats = field(default_factory=lambda: np.full(3, nan))
    role: Ints = field(default_factory=lambda: np.full(3, ADJUSTED, np.int8))
    is_ellipsoidal: bool = False
    line: int = 0


class Stations:
    def __init__(self, options: InlineOptions, crs: str, ledger: InputLedger) -> None:
        self.options = options
        self.crs = crs
        self.ledger = ledger
        self.in_degrees = bool(crs) and system(crs).form != PROJECTED
        self.all: dict[str, _Station] = {}

    def number(self, name: str) -> int:
        return self._station(name).number

    def _station(self, name: str) -> _Station:
        name = self.options.station_name(name)
        if name not in self.all:
            self.all[name] = _Station(len(self.all))
        return self.all[name]

    def take(self, code: str, cells: list[str], line: int) -> None:
        if len(cells) < (2 if code[0] == "E" else 3):
            raise ValueError(f"{code} needs a name, and then its coordinates.")
        name, *cells = cells
        if code[0] == "E":
            axes = [2]
            values = [self.options.metres(cells[0])]
        else:
            axes = [0, 1] if code[0] == "C" and not self.options.north_first else [1, 0]
            values = self._position(code, cells[:2])
            if len(cells) in (3, 5, 6) and cells[2] not in MARKS:
                axes.append(2)
                values.append(self.options.metres(cells[2]))
        sigmas = cells[len(axes) :]
        if len(sigmas) > len(axes) or (len(sigmas) == 1 and len(axes) > 1):
            raise ValueError("give a σ, ! or * for each coordinate, or for none.")
        station = self._station(name)
        if (np.abs(station.xyz[axes] - values) > SAME_COORDINATE).any():
            self.ledger.warn("point_overridden", f"{name} is given again. These coordinates hold.", line=line)
        station.xyz[axes] = values
        station.line = line
        if 2 in axes:
            station.is_ellipsoidal = code.endswith("H") or self.options.are_ellipsoidal
        for axis, cell in zip(axes, sigmas):
            station.role[axis] = FIXED if cell == "!" else ADJUSTED
            station.sigma[axis] = nan if cell in MARKS else self._sigma(cell)

    def _sigma(self, cell: str) -> float:
        sigma = self.options.metres(cell)
        if not 0 < sigma <= LARGEST_SIGMA:
            raise ValueError(f"{cell} stands in the place of a σ. Give a σ, ! or * for each coordinate.")
        return sigma

    def _position(self, code: str, cells: list[str]) -> list[float]:
        """In the order of the line."""
        if code[0] == "C":
            if self.in_degrees:
                raise ValueError("grid coordinates need a map projection. Name it with --crs.")
            return [self.options.metres(cell) for cell in cells]
        if not self.crs:
            raise ValueError("latitude and longitude need the project's projection. Name it with --crs.")
        latitude, longitude = map(sexagesimal, cells)
        if self.options.west_is_positive:
            longitude = -longitude
        if self.in_degrees:
            return [latitude / DEGREE, longitude / DEGREE]
        east, north = Projection(system(self.crs), (0.0, 0.0)).projected(np.array([[latitude, longitude]]))[0]
        if np.isnan(east):
            raise ValueError("this position is not in the projection. Check it, and .LONGITUDE.")
        return [north, east]

    def points(self, units: Units) -> Points:
        stations = self.all.values()
        points = replace(
            Points.at(self.all, np.array([station.xyz for station in stations])),
            role=np.array([station.role for station in stations]),
            sigma=np.array([station.sigma for station in stations]),
            units=units,
            source=self.ledger.file,
        ).given_in(self.ledger.file, {name: station.line for name, station in self.all.items()})
        if self.crs:
            points = placed(with_geoid_file(points), in_degrees=self.in_degrees)
        is_ellipsoidal = np.array([station.is_ellipsoidal for station in stations])
        below = Places(points).below_heights * is_ellipsoidal
        if is_ellipsoidal.any() and not below.any() and units.reference.heights != "ellipsoidal":
            statement = "without a geoid, its ellipsoidal heights are taken as elevations."
            self.ledger.warn("assumed_meaning", statement, "Give one with --geoid.")
        return replace(points, xyz=points.xyz - np.outer(below, [0, 0, 1]))
