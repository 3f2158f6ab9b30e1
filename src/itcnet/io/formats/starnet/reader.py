"""STAR*NET's typed data: single sights, sets of directions, traverses, levelling and GNSS vectors."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from math import tau

import numpy as np

from itcnet.core.errors import InputError, listed
from itcnet.core.model.kinds import CODE
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.places import on_one_earth
from itcnet.core.model.points import Points
from itcnet.core.model.units import Units
from itcnet.core.model.weights import Weights
from itcnet.io.formats.contents import Contents, Source
from itcnet.io.formats.geocentric import Cluster, GeocentricRecords, earlier_crs
from itcnet.io.formats.starnet.options import InlineOptions
from itcnet.io.formats.starnet.points import Stations
from itcnet.io.formats.starnet.sights import SHOTS, Sights, StarNetSight, looks_spatial, without_heights
from itcnet.io.tables import numbers
from itcnet.io.tables.text import InputLedger, decode

_BEARING = re.compile(r"\d+-\d\d?-\d\d?(\.\d*)?|[NS]\d+[-.][-.\d]+[EW]", re.IGNORECASE)


@dataclass
class _Vector:
    ends: list[int]
    values: list[float]
    line: int
    has_covariances: bool
    factors: list[float]
    heights: tuple[float, float]
    """Of the antennas, where it runs between those."""
    diagonal: list[float] | None = None
    others: tuple[float, ...] = (0.0, 0.0, 0.0)

    def cluster(self, diagonal: list[float]) -> Cluster:
        xy, xz, yz = self.others
        matrix = np.array([[0, xy, xz], [xy, 0, yz], [xz, yz, 0]])
        if self.has_covariances:
            matrix = matrix + np.diag(diagonal)
        else:
            matrix = (matrix + np.eye(3)) * np.outer(diagonal, diagonal)
        return Cluster(ends=np.array([self.ends]), values=np.array([self.values]), covariance=matrix, line=self.line)


def _records(text: str) -> Iterator[tuple[int, str, list[str]]]:
    """Line, code and cells, without comments and descriptions. A backslash continues a line."""
    begun = ""
    for number, line in enumerate([*text.split("\n"), ""], 1):
        line = begun + re.split("[#'\"‘’]", line)[0].strip()
        begun = line[:-1] + " " if line.endswith("\\") else ""
        words = re.findall(r"[!*&]|[^\s,!*&]+", line)
        if words and not begun:
            yield number, words[0].upper(), words[1:]


class _Reader:
    def __init__(self, source: Source) -> None:
        text, findings = decode(source.data, source.name, source.encoding)
        self.ledger = InputLedger(source.name, findings)
        self.records = list(_records(text))
        self.reference = (
            source.points.units.reference if source.points and earlier_crs(source) else source.units.reference
        )
        crs = self.reference.crs
        is_spatial = any(looks_spatial(code, cells) for _, code, cells in self.records)
        self.options = InlineOptions(source, crs, is_spatial, self.ledger)
        self.stations = Stations(self.options, crs, self.ledger)
        self.sights = Sights(self.options, crs, self.ledger)
        self.vectors: list[_Vector] = []
        self.assumed: dict[str, None] = {}
        self.units: Units | None = None
        """Those of the first record."""
        self.sets: dict[int, int] = {}
        self.set_at: int | None = None
        self.behind: str | None = None
        """In a traverse, the station or the bearing that the next angle starts from."""
        self.leg: tuple[str, list[str], int] | None = None
        """The T line that waits for the name of its target."""

    def read(self) -> None:
        for line, code, cells in self.records:
            try:
                if code.startswith(".") and (self.options.reads_data or code.startswith(".DA")):
                    self.options.take(code[1:], cells, line)
                elif self.options.reads_data:
                    self.record(code, cells, line)
                else:
                    self.ledger.unused("what follows .DATA OFF", [line], matters=False)
            except ValueError as error:
                self.ledger.add(line, str(error))
        if self.leg:
            self.ledger.add(self.leg[2], "this traverse has no end. Close it with TE and its last station.")
        self.ledger.check()
        if self.assumed:
            statement = f"the project's options are not in it, so it is read with {listed(list(self.assumed))}."
            self.ledger.note("assumed_meaning", statement, "State them, such as: .UNITS Meters, .ORDER NE, .2D")
        if instruments := [f"{name} is {number}" for name, number in self.options.instruments.items()]:
            statement = f"its instruments get numbers: {listed(instruments, len(instruments))}. Their σ are not in it."
            remedy = "In a weight file, a line that ends in such a number holds for that instrument."
            self.ledger.note("instruments", statement, remedy)

    def record(self, code: str, cells: list[str], line: int) -> None:
        topics = {"length"}
        if code in ("C", "CH", "P", "PH", "E", "EH"):
            topics |= {"C": {"axes"}, "P": {"longitude"}, "E": set()}[code[0]]
            self.stations.take(code, cells, line)
        elif code in ("TB", "T", "TE"):
            topics.add("dimension")
            self.traverse(code, cells, line)
        elif code in ("DB", "DN", "DM", "DE"):
            topics |= {"dimension"} if code == "DM" else set()
            self.direction(code, cells, line)
        elif code in ("G0", "G1", "G2", "G3"):
            self.vector(code, cells, line)
            return
        elif code == "L":
            self.sights.levelled(self.sight(cells, line), cells[1:])
        elif code in SHOTS:
            topics |= {"dimension"} if "distance" in SHOTS[code] else set()
            topics |= {"stations"} if "angle" in SHOTS[code] else set()
            self.sights.take(code, self.shot(code, cells, line), cells[1:])
        else:
            self.ledger.unused(f"lines {code[:20]}", [line], matters=True)
            return
        self.assumed |= dict.fromkeys(self.options.assumed(topics))
        self.units = self.units or self.present_units()

    def present_units(self) -> Units:
        options = self.options
        return Units(reference=self.reference).declaring(
            angle=options.angle,
            length=options.length,
            small_angle="mgon" if options.angle == "gon" else "arcsec",
            axes="ne" if options.north_first else "en",
        )

    def sight(self, cells: list[str], line: int) -> StarNetSight:
        station, target = self.joined(cells, 2)
        return StarNetSight(station, target, line=line)

    def joined(self, cells: list[str], count: int) -> list[int]:
        separator = self.options.separator
        names = cells[0].split(separator) if cells else []
        if len(set(names) - {""}) != count or len(names) != count:
            raise ValueError(f"this needs {count} different stations, joined by {separator}.")
        return [self.stations.number(name) for name in names]

    def shot(self, code: str, cells: list[str], line: int) -> StarNetSight:
        if "angle" not in SHOTS[code]:
            return self.sight(cells, line)
        first, second, target = self.joined(cells, 3)
        station, back = (first, second) if self.options.at_first else (second, first)
        return StarNetSight(station, target, line=line, back=back)

    def direction(self, code: str, cells: list[str], line: int) -> None:
        if code == "DE":
            self.set_at = None
        elif not cells:
            raise ValueError(f"{code} needs the name of a station.")
        elif code == "DB":
            self.set_at = self.stations.number(cells[0])
            self.sets[self.set_at] = self.sets.get(self.set_at, 0) + 1
        elif self.set_at is None:
            raise ValueError("this direction is in no set. Begin one with DB and the station.")
        else:
            shot = StarNetSight(self.set_at, self.stations.number(cells[0]), line=line, set=self.sets[self.set_at])
            self.sights.take(code, shot, cells[1:])

    def traverse(self, code: str, cells: list[str], line: int) -> None:
        in_map_mode = self.options.in_map_mode
        if not cells and not (code == "TB" and in_map_mode):
            raise ValueError(f"{code} needs the name of a station.")
        if code == "TB":
            if self.leg:
                raise ValueError("the traverse before this one has no end. Close it with TE.")
            self.behind = "".join(cells[:1])
            return
        if self.behind is None:
            raise ValueError("this is in no traverse. Begin one with TB and the backsight.")
        behind = self.behind
        if self.leg:
            at, measured, leg_line = self.leg
            self.leg = None
            try:
                if in_map_mode:  # a leg has its bearing in the place of an angle
                    leg = StarNetSight(self.stations.number(at), self.stations.number(cells[0]), line=leg_line)
                    self.sights.take("BM", leg, measured)
                else:
                    self.sights.take("T", self.turned(behind, at, cells[0], leg_line), measured)
            except ValueError as error:
                self.ledger.add(leg_line, str(error))
            behind = at
        self.behind = behind if code == "T" else None
        if code == "T":
            self.leg = cells[0], cells[1:], line
        elif len(cells) == 2:
            raise ValueError("a closing angle needs the station or the bearing that it is turned to.")
        elif len(cells) > 2:
            self.sights.take("A", self.turned(behind, cells[0], cells[2], line), [cells[1], *cells[3:]])

    def turned(self, back: str, at: str, target: str, line: int) -> StarNetSight:
        """An angle from or to a fixed bearing is an azimuth."""
        number = self.stations.number
        if _BEARING.fullmatch(back):
            return StarNetSight(number(at), number(target), line=line, zero=self.options.radians(back) % tau)
        if _BEARING.fullmatch(target):
            return StarNetSight(
                number(at), number(back), line=line, zero=self.options.radians(target) % tau, sense=-1.0
            )
        return StarNetSight(number(at), number(target), line=line, back=number(back))

    def vector(self, code: str, cells: list[str], line: int) -> None:
        """Always in metres."""
        if code == "G0":
            return
        if not self.reference.crs:
            problem = "GNSS vectors need the project's projection. Name it with --crs."
            raise InputError(problem, file=self.ledger.file, line=line)
        options = self.options
        rest, heights = without_heights(cells[1:], options) if code == "G1" else (cells, (0.0, 0.0))
        values = [numbers.number(cell) for cell in rest]
        if len(values) != 3:
            raise ValueError(f"{code} holds three numbers. Correct it.")
        if code == "G1":
            factors = options.vector_factors.tolist()
            self.vectors.append(_Vector(self.joined(cells, 2), values, line, options.has_covariances, factors, heights))
        elif not self.vectors or (code == "G2") != (self.vectors[-1].diagonal is None):
            raise ValueError("a vector's lines are G1, G2 and G3, in that order.")
        elif code == "G2":
            self.vectors[-1].diagonal = values
        else:
            self.vectors[-1].others = tuple(values)

    def vector_observations(self, points: Points) -> Observations:
        records = GeocentricRecords(points, self.ledger)
        for vector in self.vectors:
            if any(vector.heights):
                vector.values = records.between_marks(vector.ends[0], np.array(vector.values), *vector.heights).tolist()
            try:
                if vector.diagonal is not None:
                    records.add(records.scaled(vector.cluster(vector.diagonal), np.array(vector.factors)))
                    continue
                station, target = vector.ends
                kinds = CODE["dx"] + np.arange(3)
                records.parts.append(
                    Observations.of(kinds, [station] * 3, target, value=vector.values, line=vector.line)
                )
            except ValueError as error:
                self.ledger.add(vector.line, str(error))
        return records.observations()


def read_starnet(source: Source) -> Contents:
    reader = _Reader(source)
    with reader.ledger.kept():
        reader.read()
        if not reader.stations.all:
            raise InputError("there are no stations and no observations in it.", file=source.name)
        points = reader.stations.points(reader.units or reader.present_units())
        parts = reader.sights.parts
        if reader.vectors:
            own, earlier = on_one_earth(points, source.points or points)
            parts.append(reader.vector_observations(own.joined(earlier)))
    findings = tuple(reader.ledger.findings)
    return Contents(Network(points, Observations.joined(parts), Weights(), points.units, source.name, findings))
