"""DynAdjust's DNA files: stations, geoid and measurements. Their columns are fixed, and numbers may touch."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

import numpy as np

from itcnet.core.arrays import Bools, Floats
from itcnet.core.errors import InputError, counted
from itcnet.core.model.earth import GRS80, horizon
from itcnet.core.model.gridded import Gridded
from itcnet.core.model.kinds import CODE, KINDS
from itcnet.core.model.network import Network
from itcnet.core.model.observations import AS_MEASURED, TO_ELLIPSOID, TO_SEA_LEVEL, Observations
from itcnet.core.model.packed import unpacked
from itcnet.core.model.places import Places
from itcnet.core.model.points import FIXED, Points
from itcnet.core.model.projection import Projection, system
from itcnet.core.model.units import DEGREE, SIZES, Units
from itcnet.core.model.weights import Weights
from itcnet.io.formats.contents import Contents, Source
from itcnet.io.formats.geocentric import MAP_GRIDS, Cluster, GeocentricRecords, located
from itcnet.io.own.reference_lines import geoid_table, with_geoid_values
from itcnet.io.tables import numbers
from itcnet.io.tables.numbers import quoted
from itcnet.io.tables.sheets import sheet_of
from itcnet.io.tables.text import InputLedger, decode

UNITS = Units().declaring(angle="dms", length="m", small_angle="arcsec", small_length="mm", axes="en")
GEOGRAPHIC_CRS = {"GDA94": "EPSG:4283", "GDA2020": "EPSG:7844"}
SIGHTS = {
    "A": ("angle", AS_MEASURED), "B": ("azimuth", TO_ELLIPSOID), "K": ("azimuth", AS_MEASURED),
    "V": ("zenith_angle", AS_MEASURED), "Z": ("vertical_angle", AS_MEASURED), "S": ("slope_distance", AS_MEASURED),
    "E": ("distance", TO_ELLIPSOID), "M": ("distance", TO_SEA_LEVEL), "L": ("height_difference", AS_MEASURED),
}  # fmt: skip
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d\d?)?")


class _Lines:
    def __init__(self, source: Source) -> None:
        text, findings = decode(source.data, source.name, source.encoding)
        self.ledger = InputLedger(source.name, findings)
        self.all = text.split("\n")
        self.frame, self.epoch = _frame_and_epoch(self.all[0][29:].split()[:2])
        self.number = 1

    def __iter__(self) -> Iterator[str]:
        while self.number < len(self.all):
            line = self.all[self.number].rstrip()
            self.number += 1
            if line and not line.startswith(("*", "!#")):
                yield line

    def next(self) -> str:
        line = next(iter(self), None)
        if line is None:
            raise ValueError("the file ends inside this measurement.")
        return line

    def numbers(self, count: int) -> list[float]:
        return _numbers(self.next()[62:], count)


def _numbers(text: str, count: int) -> list[float]:
    cells = _NUMBER.findall(text)
    if len(cells) != count or "".join(cells) != "".join(text.split()):
        raise ValueError(f"{counted(count, 'number')} should stand here. Check the columns.")
    return [numbers.number(cell) for cell in cells]


def _frame_and_epoch(words: list[str]) -> tuple[str, float | None]:
    frame = next((word for word in words if word[0].isalpha()), "")
    for word in words:
        if re.fullmatch(r"\d\d?\.\d\d?\.\d{4}", word):
            day = datetime.strptime(word, "%d.%m.%Y")
            return frame, day.year + (day.timetuple().tm_yday - 0.5) / 365.25
    return frame, None


def _radians(packed: list[float]) -> Floats:
    return unpacked(np.array([packed])) * DEGREE


def _station(line: str, zones: set[int]) -> tuple[Floats, float, bool]:
    """Its latitude and longitude, its height, and whether that is ellipsoidal."""
    form = line[24:27]
    *position, height = _numbers(" ".join(line[at : at + 20] for at in (27, 47, 67)), 3)
    if form == "XYZ":
        place, heights = GRS80.geodetic(np.array([[*position, height]]))
        return place, float(heights[0]), True
    if form in ("LLH", "LLh"):
        return _radians(position), height, form == "LLh"
    if form != "UTM":
        raise ValueError(f"'{form}' is no type of coordinates. The types are LLH, LLh, UTM and XYZ.")
    zone = numbers.whole_number(line[87:90].strip(" S"), 1)
    zones.add(zone)
    grid = Projection(system(f"+proj=utm +zone={zone} +south +ellps=GRS80"), (0.0, 0.0))
    return grid.geographic(np.array([position])), height, False


def read_stations(source: Source) -> Contents:
    lines = _Lines(source)
    ledger = lines.ledger
    stations: dict[str, tuple[Floats, float, bool]] = {}
    held = []
    given_at: dict[str, int] = {}
    zones: set[int] = set()
    with ledger.kept():
        for line in lines:
            try:
                if line[:20].strip() in stations or not re.fullmatch("[CF]{3}", line[20:23]):
                    raise ValueError("a station has a name of its own in 20 columns, and then three of C or F.")
                stations[line[:20].strip()] = _station(line, zones)
            except (ValueError, InputError) as error:
                ledger.add(lines.number, str(error))
                continue
            given_at[line[:20].strip()] = lines.number
            marks = [letter == "C" for letter in line[20:23]]
            held.append([marks[1], marks[0], marks[2]] if line[24:26] == "LL" else marks)
            if line[24:27] == "XYZ" and len(set(marks)) > 1:
                ledger.warn("assumed_meaning", "X, Y and Z are held as east, north and up.", line=lines.number)
        if not stations:
            raise InputError("there are no stations in it.", file=source.name)
    places, heights, is_ellipsoidal = map(np.array, zip(*stations.values()))
    if not is_ellipsoidal.all() and (is_ellipsoidal & np.array(held)[:, 2]).any():
        statement = "a held height is ellipsoidal and others are not. With a geoid, it is taken as orthometric."
        ledger.warn("assumed_meaning", statement, "Give all stations in one type.")
    crs = GEOGRAPHIC_CRS.get(lines.frame, lines.frame or "EPSG:7844")
    if len(zones) == 1 and lines.frame in MAP_GRIDS:
        crs = f"EPSG:{MAP_GRIDS[lines.frame] + zones.pop()}"
    points = located(
        list(stations), places[:, 0], heights, crs=crs, are_ellipsoidal=bool(is_ellipsoidal.all()), source=source
    )
    points, constraints = _held(points.given_in(source.name, given_at), np.array(held))
    units = replace(UNITS, reference=points.units.reference)
    return Contents(Network(points, constraints, Weights(), units, findings=tuple(ledger.findings)))


def _held(points: Points, held: Bools) -> tuple[Points, Observations]:
    """One of east and north is held along the true direction, and not along the grid's."""
    assert isinstance(points.earth, Gridded)
    alone = held & (held[:, :1] != held[:, 1:2]) & [True, True, False] & points.earth.is_projected
    point, axis = np.nonzero(alone)
    constraints = Observations.of(
        CODE["x"] + axis, point, value=points.xyz[alone], sigma=0.0, exact=1, reduced=TO_ELLIPSOID
    )
    return replace(points, role=np.where(held & ~alone, FIXED, 0).astype(np.int8)), constraints


def _stations_of(source: Source) -> Points:
    if source.points is None or not source.points.earth.is_gridded:
        raise InputError("this needs its stations. Name the .stn file too, or points with a CRS.", file=source.name)
    return replace(source.points, findings=())


def read_geoid(source: Source) -> Contents:
    text = decode(source.data, source.name, source.encoding)[0]
    text = re.sub(r"(?m)^(?:!#|\*).*|^(\S+(?: \S+)+)(?=  )", lambda name: quoted(name[1] or ""), text)
    values = geoid_table(sheet_of(text, source.name))
    points = with_geoid_values(_stations_of(source), values, source.name)
    return Contents(Network(points, Observations.joined([]), Weights(), points.units, findings=points.findings))


class _Measurements:
    def __init__(self, source: Source) -> None:
        self.lines = _Lines(source)
        self.ledger = self.lines.ledger
        self.points = _stations_of(source)
        self.geocentric = GeocentricRecords(self.points, self.ledger)
        self.parts: list[Observations] = []
        self.sets: dict[int, int] = {}

    def point(self, line: str, place: int) -> int:
        name = line[2 + 20 * place : 22 + 20 * place].strip()
        if name not in self.points.index:
            raise ValueError(self.points.unknown(name))
        return self.points.index[name]

    def read(self) -> Observations:
        readers = {"D": self.directions, "G": self.cluster, "X": self.cluster, "Y": self.cluster}
        readers |= dict.fromkeys(SIGHTS, self.sight) | dict.fromkeys("HR", self.height)
        for line in self.lines:
            start = self.lines.number
            try:
                if line[0] not in readers:
                    what = f"measurements of type {line[0]}" if line[0].strip() else "numbers outside a measurement"
                    self.ledger.unused(what, [start], matters=line[1:2] != "*")
                elif line[1:2] == "*":
                    self.skip(line)
                else:
                    readers[line[0]](line)
            except (ValueError, InputError) as error:
                self.ledger.add(self.lines.number, str(error))
                self.ledger.check()  # within a cluster, what follows could not be trusted
        return Observations.joined([*self.parts, self.geocentric.observations()])

    def skip(self, line: str) -> None:
        self.ledger.unused("measurements marked *", [self.lines.number], matters=False)
        count = numbers.whole_number(line[42:62].strip(), 1) if line[0] in "DXY" else 1
        below = {"D": count, "G": 3}.get(line[0], 4 * count - 1 + 3 * count * (count - 1) // 2)
        for _ in range(below if line[0] in "DGXY" else 0):
            self.lines.next()

    def _values(self, line: str, quantity: str) -> list[float]:
        """The value, its σ, and perhaps the heights of instrument and target."""
        cells = line[62:].split()
        if quantity == "length":
            return _numbers(line[62:], 4 if len(cells) > 2 else 2)
        degrees, minutes, seconds, sigma, *heights = _numbers(line[62:], 6 if len(cells) > 4 else 4)
        size = (abs(degrees) + minutes / 60 + seconds / 3600) * DEGREE
        return [-size if cells[0].startswith("-") else size, sigma * SIZES["arcsec"], *heights]

    def sight(self, line: str) -> None:
        name, reduced = SIGHTS[line[0]]
        kind = KINDS[CODE[name]]
        ends = {role: self.point(line, place) for place, role in enumerate(kind.roles)}
        value, sigma, *heights = self._values(line, kind.quantity)
        if not kind.raised and any(heights):
            self.ledger.unused("heights of instrument and target", [self.lines.number], matters=False)
        more = dict(zip(("hi", "ht"), heights if kind.raised else ()))
        self.parts.append(
            Observations.of(name, **ends, value=value, sigma=sigma, reduced=reduced, line=self.lines.number, **more)
        )

    def directions(self, line: str) -> None:
        station = self.point(line, 0)
        self.sets[station] = self.sets.get(station, 0) + 1
        for further in range(numbers.whole_number(line[42:62].strip(), 1) + 1):
            line = self.lines.next() if further else line
            if line[1:2] == "*":
                self.ledger.unused("measurements marked *", [self.lines.number], matters=False)
                continue
            value, sigma, *_ = self._values(line, "angle")
            target = self.point(line, 2 if further else 1)
            columns = {"value": value, "sigma": sigma, "set": self.sets[station], "line": self.lines.number}
            self.parts.append(Observations.of("bearing", station, target, **columns))

    def height(self, line: str) -> None:
        """H is orthometric, and R ellipsoidal."""
        point = self.point(line, 0)
        value, sigma = _numbers(line[62:], 2)
        places = Places(self.points)
        value += (places.geoid[point] if line[0] == "H" else 0.0) - places.below_heights[point]
        self.parts.append(Observations.of("z", point, value=value, sigma=sigma, line=self.lines.number))

    def cluster(self, line: str) -> None:
        letter, start = line[0], self.lines.number
        count = 1 if letter == "G" else numbers.whole_number(line[42:62].strip(), 1)
        form = line[22:42].strip() if letter == "Y" else "XYZ"
        factor, *horizon_factors = [float(line[at : at + 10].strip() or 1) for at in (62, 72, 82, 92)]
        frame, epoch = _frame_and_epoch(line[102:].split())
        self.geocentric.require_room(count)
        ends, values = [], []
        covariance = np.zeros((3 * count, 3 * count))
        for member in range(count):
            line = self.lines.next() if member else line
            ends.append((self.point(line, 0), -1 if letter == "Y" else self.point(line, 1)))
            for row in range(3 * member, 3 * member + 3):
                value, *covariance[3 * member : row + 1, row] = self.lines.numbers(row % 3 + 2)
                values.append(value)
            for later in range(3 * member + 3, 3 * count, 3):
                covariance[3 * member : 3 * member + 3, later : later + 3] = [self.lines.numbers(3) for _ in range(3)]
        cluster = Cluster(
            ends=np.array(ends),
            values=np.reshape(values, (-1, 3)),
            covariance=factor * (covariance + np.triu(covariance, 1).T),
            frame=frame or self.lines.frame,
            epoch=epoch or self.lines.epoch,
            line=start,
        )
        if form != "XYZ":
            cluster = self._from_geographic(cluster, form)
        if horizon_factors != [1, 1, 1]:
            north, east, up = np.sqrt(horizon_factors)
            cluster = self.geocentric.scaled(cluster, np.array([east, north, up]))
        self.geocentric.add(cluster)

    def _from_geographic(self, cluster: Cluster, form: str) -> Cluster:
        """Its variances are in rad² and m²."""
        if form not in ("LLH", "LLh"):
            raise ValueError(f"'{form}' is no type of coordinates for a cluster. The types are LLH, LLh and XYZ.")
        assert isinstance(self.points.earth, Gridded)
        places = unpacked(cluster.values[:, :2]) * DEGREE
        heights = cluster.values[:, 2] + (Places(self.points).geoid[cluster.ends[:, 0]] if form == "LLH" else 0.0)
        across = GRS80.prime_vertical(places[:, 0])
        along = across**3 * (1 - GRS80.eccentricity2) / GRS80.semi_major**2
        east, north, up = horizon(*places.T).transpose(1, 0, 2)
        by_latitude = north * (along + heights)[:, None]
        by_longitude = east * ((across + heights) * np.cos(places[:, 0]))[:, None]
        return cluster.mapped(GRS80.geocentric(places, heights), np.stack([by_latitude, by_longitude, up], axis=2))


def read_measurements(source: Source) -> Contents:
    reader = _Measurements(source)
    with reader.ledger.kept():
        observations = reader.read()
    units = replace(UNITS, reference=reader.points.units.reference)
    return Contents(Network(reader.points, observations, Weights(), units, findings=tuple(reader.ledger.findings)))
