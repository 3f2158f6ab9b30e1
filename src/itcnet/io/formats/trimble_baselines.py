"""Trimble's data exchange format, as its baseline export writes it: stations and GNSS vectors."""

from collections.abc import Iterator
from math import nan

import numpy as np

from itcnet.core.errors import InputError
from itcnet.core.model.network import Network
from itcnet.core.model.units import DEGREE, GON, LENGTHS
from itcnet.core.model.weights import Weights
from itcnet.io.formats.contents import Contents, Source
from itcnet.io.formats.geocentric import MAP_GRIDS, Cluster, GeocentricRecords, among_earlier
from itcnet.io.tables import numbers
from itcnet.io.tables.numbers import degrees
from itcnet.io.tables.text import InputLedger, decode

WGS84 = "EPSG:4326"
COORDINATE_SECTIONS = ("Stations", "Keyed In Coordinates", "Observed Coordinates")
STATION_FIELDS = 6
VECTOR_FIELDS = 13
Place = tuple[float, float, float]


class _Export:
    def __init__(self, source: Source) -> None:
        text, findings = decode(source.data, source.name, source.encoding)
        self.ledger = InputLedger(source.name, findings)
        self.general: dict[str, str] = {}
        self.records: list[tuple[int, str, str, str]] = []
        """Line, section, key and the rest."""
        section = ""
        for number, line in enumerate(map(str.strip, text.split("\n")), 1):
            key, _, rest = line.partition("=")
            if line.startswith("["):
                section = line.strip("[]")
            elif section == "General":
                self.general[key.strip()] = rest.strip()
            elif line:
                self.records.append((number, section, key.strip(), rest))
        self.missing = ("", self.general.get("MissingValue", "?"))

    def take(self, wanted: str) -> Iterator[tuple[int, list[str]]]:
        chosen = [record for record in self.records if record[2] == wanted]
        self.records = [record for record in self.records if record[2] != wanted]
        for number, _, _, rest in chosen:
            yield number, [cell.strip() for cell in rest.split(self.general.get("Separator") or ":")]

    def size(self, key: str) -> float:
        """Of a unit of length, in metres."""
        name = self.general.get(key, "meters").lower()
        if name in self.missing or name.startswith("met"):
            return 1.0
        if "feet" in name or "foot" in name:
            return LENGTHS["usft" if "us" in name or "survey" in name else "ft"]
        raise InputError(f"{key}={name} is not known. Export in metres.", file=self.ledger.file)

    def angle(self, cell: str, positive: str, negative: str) -> float:
        if cell in self.missing:
            return nan
        text = cell.upper().rstrip(positive + negative)
        sign = -1.0 if cell.upper().endswith(negative) else 1.0
        if (spelt := degrees(text)) is not None:
            return sign * spelt * DEGREE
        in_gon = self.general.get("AngularUnits", "").lower().startswith(("gon", "grad"))
        return sign * numbers.number(text) * (GON if in_gon else DEGREE)

    def stations(self) -> dict[str, Place]:
        """Latitude, longitude and ellipsoidal height. They are start values."""
        stations: dict[str, Place] = {}
        for number, cells in self.take("Station"):
            try:
                if len(cells) < STATION_FIELDS or cells[2] in self.missing:
                    raise ValueError("a station has two fields, and then its name, latitude, longitude and height.")
                if cells[2] in stations:
                    raise ValueError(f"station {cells[2]} stands twice. Give each its own name.")
                height = nan if cells[5] in self.missing else numbers.number(cells[5])
                latitude = self.angle(cells[3], "N", "S")
                longitude = self.angle(cells[4], "E", "W")
                stations[cells[2]] = latitude, longitude, height * self.size("ElevationHeightUnits")
                self.ledger.unused("grid coordinates, elevations and codes of stations", [number], matters=False)
            except ValueError as error:
                self.ledger.add(number, str(error))
        return stations

    def vectors(self) -> list[tuple[int, list[str]]]:
        """Those that are enabled."""
        if self.general.get("GPSVectors", "MarkToMark").lower() != "marktomark":
            problem = "its vectors do not run from mark to mark, and it lacks the antennas' offsets."
            raise InputError(f"{problem} Export with GPSVectors=MarkToMark.", file=self.ledger.file)
        vectors = []
        for number, cells in self.take("Vector"):
            if len(cells) < VECTOR_FIELDS or cells[2] in self.missing or cells[3] in self.missing:
                self.ledger.add(number, "a vector has two fields, two names, three components and six covariances.")
            elif "D" in cells[VECTOR_FIELDS:]:
                self.ledger.unused("disabled vectors", [number], matters=False)
            else:
                vectors.append((number, cells))
                self.ledger.unused("times and antenna heights, which are applied already", [number], matters=False)
        return vectors

    def crs(self) -> str:
        """Trimble's names of grids are its own, and few are known here."""
        datum = self.general.get("ProjCoordinateSystem", "").rpartition("/")[2]
        zone = self.general.get("ProjCoordinateZone", "").removeprefix("Zone ")
        return f"EPSG:{MAP_GRIDS[datum] + int(zone)}" if datum in MAP_GRIDS and zone.isdecimal() else WGS84

    def name_the_rest(self) -> None:
        for number, section, key, _ in self.records:
            if section in COORDINATE_SECTIONS:
                self.ledger.unused(f"records {key}", [number], matters=False, remedy="Give control in a point file.")
            else:
                self.ledger.unused(f"records {key[:20]}", [number], matters=True)


def read_trimble_baselines(source: Source) -> Contents:
    export = _Export(source)
    ledger = export.ledger
    with ledger.kept():
        stations = export.stations()
        vectors = export.vectors()
        ledger.check()
        if not vectors and not stations:
            raise InputError("there are no stations and no vectors in it.", file=source.name)
        for _, cells in vectors:
            stations |= {name: (nan, nan, nan) for name in cells[2:4] if name not in stations}
        places = np.array(list(stations.values()))
        points = among_earlier(list(stations), places[:, :2], places[:, 2], crs=export.crs(), source=source)
        records = GeocentricRecords(points, ledger)
        size = export.size("DistanceUnits")
        if size != 1:
            ledger.warn("assumed_unit", "the covariances are taken to be in square feet.", "Export in metres.")
        for number, cells in vectors:
            try:
                *vector, xx, xy, xz, yy, yz, zz = map(numbers.number, cells[4:VECTOR_FIELDS])
                covariance = size**2 * np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
                ends = np.array([[points.index[name] for name in cells[2:4]]])
                records.add(Cluster(ends=ends, values=size * np.array([vector]), covariance=covariance, line=number))
            except ValueError as error:
                ledger.add(number, str(error))
        export.name_the_rest()
    return Contents(Network(points, records.observations(), Weights(), points.units, findings=tuple(ledger.findings)))
