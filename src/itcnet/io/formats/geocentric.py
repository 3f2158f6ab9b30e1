"""What the readers of GNSS formats share: stations on the earth, and geocentric vectors and positions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy import linalg

from itcnet.core.arrays import Floats, Ints
from itcnet.core.errors import counted, listed
from itcnet.core.findings import note
from itcnet.core.model.frames import positions_taken_in, turn_into
from itcnet.core.model.gridded import Gridded
from itcnet.core.model.kinds import CODE
from itcnet.core.model.observations import Observations
from itcnet.core.model.places import Places, on_earth, on_one_earth
from itcnet.core.model.points import Points
from itcnet.core.model.projection import system
from itcnet.core.model.units import DEGREE, EARTH_RADIUS, Units
from itcnet.io.formats.contents import Source
from itcnet.io.own.reference_lines import with_geoid_file
from itcnet.io.placing import placed
from itcnet.io.tables.covariances import MAX_CORRELATED, checked_covariance, with_covariances
from itcnet.io.tables.text import InputLedger

MAP_GRIDS = {"GDA94": 28300, "GDA2020": 7800}  # the code of a zone is this plus its number


def located(
    names: Sequence[str], places: Floats, heights: Floats, *, crs: str, are_ellipsoidal: bool, source: Source
) -> Points:
    """Stations from their latitudes and longitudes in radians. They get the CRS of --crs, or else the file's."""
    reference = source.units.reference
    findings = []
    if reference.crs and not system(reference.crs).has_datum_of(system(crs)):
        statement = f"its coordinates are in {system(crs).name}, and are taken as they are for {reference.crs}."
        findings.append(note("assumed_datum", statement, file=source.name))
    heights_are = "ellipsoidal" if are_ellipsoidal else "orthometric"
    reference = replace(reference, crs=reference.crs or crs, heights=heights_are)
    longitudes = places[:, 1] - system(reference.crs).prime_meridian
    points = Points.at(names, np.column_stack([longitudes / DEGREE, places[:, 0] / DEGREE, heights]))
    units = Units(reference=reference).declaring(axes="en", length="m")
    points = replace(points, units=units, source=source.name, findings=tuple(findings))
    return placed(with_geoid_file(points), in_degrees=True)


def earlier_crs(source: Source) -> str:
    """That of the points from earlier sources, if there are any."""
    return source.points.units.reference.crs if source.points else ""


def among_earlier(names: Sequence[str], places: Floats, heights: Floats, *, crs: str, source: Source) -> Points:
    """The points so far, and on their earth these stations, whose heights are ellipsoidal.

    Earlier coordinates are kept. Where the user gives a geoid, the heights come to count from it.
    """
    if source.points and earlier_crs(source):
        source = replace(source, units=replace(source.units, reference=source.points.units.reference))
    stations = located(names, places, heights, crs=crs, are_ellipsoidal=True, source=source)
    if source.units.reference.geoid and source.units.reference.heights != "ellipsoidal":
        assert isinstance(stations.earth, Gridded)
        reference = replace(stations.earth.reference, heights="orthometric")
        stations = on_earth(stations, replace(stations.earth, reference=reference))
    if not source.points:
        return stations
    earlier, stations = on_one_earth(replace(source.points, findings=()), stations)
    return earlier.joined(stations)


@dataclass(frozen=True, eq=False, kw_only=True)
class Cluster:
    """Vectors or positions that are correlated with each other, and with nothing else."""

    ends: Ints
    """(k, 2) point numbers. A position has -1 as its second."""
    values: Floats
    """(k, 3), in metres."""
    covariance: Floats
    frame: str = ""
    """A name that PROJ knows. Without one, the network's own."""
    epoch: float | None = None
    """In years."""
    line: int = 0

    def mapped(self, values: Floats, jacobian: Floats) -> "Cluster":
        whole = linalg.block_diag(*jacobian)
        return replace(self, values=values, covariance=whole @ self.covariance @ whole.T)


class GeocentricRecords:
    """Gathers clusters, and takes them into the frame and the coordinates of the points."""

    def __init__(self, points: Points, ledger: InputLedger) -> None:
        assert isinstance(points.earth, Gridded)
        self.points = points
        self.earth = points.earth
        self.ledger = ledger
        self.parts: list[Observations] = []
        self.frames: list[str] = []
        self._turn = cache(lambda frame, epoch: turn_into(self.earth, frame, epoch))

    @staticmethod
    def require_room(count: int) -> None:
        if 3 * count > MAX_CORRELATED:
            raise ValueError(f"a cluster holds up to {MAX_CORRELATED // 3:,} points or vectors. Split it.")

    def scaled(self, cluster: Cluster, factors: Floats) -> Cluster:
        """With its σ in east, north and up multiplied by these."""
        if (factors == 1).all():
            return cluster
        horizons = self._horizons[cluster.ends[:, 0]]
        return cluster.mapped(cluster.values, horizons.transpose(0, 2, 1) * factors @ horizons)

    def between_marks(self, station: int, vector: Floats, hi: float, ht: float) -> Floats:
        """From a vector between antennas. Its far end need not have coordinates."""
        up = self._horizons[station, 2]
        far_up = up + (vector - (vector @ up) * up) / EARTH_RADIUS
        return np.asarray(vector + hi * up - ht * far_up / np.linalg.norm(far_up))

    @cached_property
    def _horizons(self) -> Floats:
        """East, north and up at each point, in the axes of the vectors."""
        return np.asarray(self.earth.horizons(Places(self.points).plumb_lines) @ self.earth.vector_axes)

    def add(self, cluster: Cluster) -> None:
        """Raises ValueError with the reason."""
        is_position = cluster.ends[0, 1] < 0
        values = cluster.values
        if (cluster.ends[:, 0] == cluster.ends[:, 1]).any():
            raise ValueError("the same point stands twice in one vector. Check the ids.")
        if cluster.frame and not system(cluster.frame).has_datum_of(self.earth.system):
            self.frames += [cluster.frame] * len(values)
            if is_position:
                values = self.earth.system.taken_from(system(cluster.frame), cluster.epoch, values)
            else:
                values = values @ self._turn(cluster.frame, cluster.epoch).T
        kinds = np.tile(CODE["x" if is_position else "dx"] + np.arange(3), len(values))
        station, target = np.repeat(cluster.ends, 3, axis=0).T
        part = Observations.of(kinds, station, target, value=values.ravel(), line=cluster.line)
        self.parts.append(with_covariances(part, [(0, checked_covariance(np.triu(cluster.covariance)))]))

    def observations(self) -> Observations:
        if self.frames:
            frames = listed(list(dict.fromkeys(self.frames)))
            what = counted(len(self.frames), "GNSS measurement")
            self.ledger.note("frames", f"{what} taken from {frames} to {self.earth.system.name}.")
        return positions_taken_in(Observations.joined(self.parts), self.points)
