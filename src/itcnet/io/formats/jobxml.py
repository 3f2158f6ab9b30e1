"""Read Trimble's JobXML: a total station's sights, a GNSS rover's vectors, and points."""

from dataclasses import replace
from math import isfinite, isnan, nan, pi, sqrt, tau

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.model.earth import GRS80
from itcnet.core.model.units import DEGREE
from itcnet.io.field.fieldbook import Pointing
from itcnet.io.field.gnss_earth import Baseline
from itcnet.io.field.gnss_records import Fix, with_fixes
from itcnet.io.field.recorded import recorded_contents
from itcnet.io.field.station_records import NOWHERE, ListedPoint, Record, Shot, Station, is_placed
from itcnet.io.field.stored import Place
from itcnet.io.formats.contents import Contents, Source
from itcnet.io.formats.jobxml_job import NOTHING, Job
from itcnet.io.formats.xml_tree import Element, parse_tree
from itcnet.io.tables.text import InputLedger, decode

_TO_THE_POINT = frozenset({"", "DirectReading", "AverageMeasurements", "AngleOnly", "HorizontalAngleOnly"})
"""The methods whose circle readings aim at the point itself, and not at an offset."""
_READ_ELSEWHERE = frozenset(f"{name}Record" for name in (
    "Station", "Target", "Instrument", "Atmosphere", "Reference", "Antenna", "Projection", "Ellipsoid",
    "Units", "Corrections", "CoordinateSystem",
))  # fmt: skip
_MEASUREMENTS = ("Circle", "Laser", "Polar", "Level", "GNSSVector")


class _Reader:
    def __init__(self, job: Job, ledger: InputLedger) -> None:
        self.job = job
        self.ledger = ledger
        self.places: dict[str, Place] = {}
        self.given: list[ListedPoint] = []
        """Coordinates that were typed or imported. They yield to the job's final ones."""
        self.shots: dict[str, list[Shot]] = {}
        """By the id of their station's record."""
        self.vectors: list[Fix] = []
        self.positions: list[Fix] = []
        self.origins: dict[str, Floats] = {}
        """Geocentric, of the points that have a latitude and a longitude."""

    def read(self, record: Element) -> None:
        if record.text("Deleted") == "true":
            self.ledger.unused("deleted records", [record.line], matters=False)
            return
        *angles, height = (record.number(f"WGS84/{tag}") for tag in ("Latitude", "Longitude", "Height"))
        if isfinite(sum(angles) + height):
            self.origins.setdefault(record.text("Name"), GRS80.geocentric(np.radians([angles]), np.array([height]))[0])
        if record.tag == "PointRecord":
            self._point(record, _name(record, "Name"))
        elif record.tag == "Point":  # among the reductions, which have each point's best coordinates
            if is_placed(place := self.job.place(record)):
                self.places[_name(record, "Name")] = place
        elif record.tag == "BackBearingRecord":
            self._back_bearing(record)
        elif _has_measurements(record):
            self.ledger.unused(f"<{record.tag}>", [record.line], matters=True)
        elif record.tag not in _READ_ELSEWHERE:
            self.ledger.unused("notes and settings", [record.line], matters=False)

    def _point(self, record: Element, name: str) -> None:
        place = self.job.place(record)
        if is_placed(place):
            self.places.setdefault(name, place)
        if record.find("Circle"):
            self._shot(record, name, place)
        elif record.find("MTA"):
            self.ledger.unused("mean turned angles", [record.line], matters=False)
        elif record.find("ECEFDeltas"):
            self._vector(record, name, place)
        elif record.find("Precision") and is_placed(place):
            self.positions.append(self._fix(record, name, place))
        elif _has_measurements(record):
            self.ledger.unused(f"points by the method {record.text('Method')[:40]}", [record.line], matters=False)
        else:
            self.given.append(ListedPoint(name, place, is_computed=True))

    def _back_bearing(self, record: Element) -> None:
        circle = record.number("Face1HorizontalCircle") * DEGREE
        if isfinite(circle) and (target := record.text("BackSight")):
            pointing = Pointing(target, circle, nan, nan, nan, 0.0, 0.0, record.line)
            shot = Shot(pointing, NOWHERE, is_backsight=True, is_stand_in=True)
            self.shots.setdefault(record.text("StationRecordID"), []).append(shot)

    def _shot(self, record: Element, name: str, place: Place) -> None:
        method = record.text("Method")
        if method not in _TO_THE_POINT:
            what = f"the readings of {method[:40]}, whose points keep their coordinates"
            self.ledger.unused(what, [record.line], matters=False)
            return
        station = self.job.linked(record, "StationID")
        if station.tag != "StationRecord":
            raise ValueError("the sight has no <StationID> of a station. Export the whole job.")
        distance = record.number("Circle/EDMDistance") or nan
        if distance < 0:
            raise ValueError("a distance cannot be negative. Correct it.")
        bearing = record.number("Circle/HorizontalCircle") * DEGREE
        zenith = record.number("Circle/VerticalCircle") * DEGREE
        if record.text("Circle/Face") == "Face2" and isnan(zenith):
            bearing += pi
        hi = station.number("TheodoliteHeight")
        ht = self.job.linked(record, "TargetID").number("TargetHeight")
        slope = self.job.corrected(distance, record, station)
        pointing = Pointing(name, bearing % tau, zenith, slope, nan, hi, ht, record.line)
        if isnan(hi + ht):  # as in the controller, such a sight says nothing of heights
            flat = pointing.in_face_one()
            pointing = Pointing(name, flat.bearing % tau, nan, nan, flat.reach, 0.0, 0.0, record.line)
            self.ledger.unused("the zenith angles of sights without heights", [record.line], matters=False)
        shot = Shot(pointing, place, is_backsight=record.text("Classification") == "BackSight")
        self.shots.setdefault(record.text("StationID"), []).append(shot)

    def _vector(self, record: Element, name: str, place: Place) -> None:
        base = record.text("RTK_Base") or self.job.linked(record, "ReferenceRecordID").text("PointName")
        delta = np.array([record.number(f"ECEFDeltas/Delta{axis}") for axis in "XYZ"])
        if not base or base == name or np.isnan(delta).any():
            self.ledger.unused("GNSS vectors without a base or a value", [record.line], matters=True)
            return
        ends = self.job.linked(record, "ReferenceRecordID"), record
        at_base, at_rover = (self.job.linked(end, "AntennaID").number("ReducedHeight", 0.0) for end in ends)
        baseline = Baseline(base, name, delta, (at_base, at_rover), self.origins.get(base, np.full(3, nan)))
        east, north, up = np.subtract(place, self.places.get(base, NOWHERE)).tolist()
        fix = self._fix(record, name, (east, north, up))
        self.vectors.append(replace(fix, baseline=baseline, covariance=_covariance(record)))

    def _fix(self, record: Element, name: str, values: Place) -> Fix:
        horizontal = record.number("Precision/Horizontal") / sqrt(2)  # it is stated for both axes together
        return Fix(name, values, record.line, horizontal=horizontal, vertical=record.number("Precision/Vertical"))

    def records(self) -> list[Record]:
        given = {mark.name for mark in self.given}
        records: list[Record] = [
            ListedPoint(name, place, is_computed=name not in given) for name, place in self.places.items()
        ]
        records += self.given
        for key, shots in self.shots.items():
            station = self.job.by_id.get(key, NOTHING)
            name = station.text("StationName")
            records += [Station(name, self.places.get(name, NOWHERE), station.line), *shots]
        return records

    def fixes(self) -> list[Fix]:
        """Beside vectors, a position is one that had no corrections. It must not become the datum."""
        if self.vectors and self.positions:
            self.ledger.unused("GNSS positions without a base", [fix.line for fix in self.positions], matters=False)
        return self.vectors or self.positions


def _has_measurements(record: Element) -> bool:
    return any(child.tag.startswith(_MEASUREMENTS) and child.children for child in record.children)


def _name(record: Element, tag: str) -> str:
    if not (name := " ".join(record.text(tag).split())):
        raise ValueError(f"<{record.tag}> lacks its <{tag}>. Add it.")
    return name


def _covariance(vector: Element) -> Floats | None:
    """None unless it is whole and positive definite."""
    pairs = [["xx", "xy", "xz"], ["xy", "yy", "yz"], ["xz", "yz", "zz"]]
    matrix = np.array([[vector.number(f"QualityControl2/VCV{pair}") for pair in row] for row in pairs])
    return matrix if np.isfinite(matrix).all() and np.linalg.eigvalsh(matrix)[0] > 0 else None


def read_jobxml(source: Source) -> Contents:
    text, findings = decode(source.data, source.name, source.encoding)
    ledger = InputLedger(source.name, findings)
    with ledger.kept():
        job = Job(parse_tree(text, source.name))
        reader = _Reader(job, ledger)
        for record in [*(job.root.find("Reductions") or NOTHING).children, *job.records]:
            try:
                reader.read(record)
            except ValueError as error:
                ledger.add(record.line, str(error))
        try:
            weights = job.weights()
        except ValueError as error:
            weights = None
            ledger.add(0, str(error))
        contents = recorded_contents(reader.records(), ledger, job.units(source.units), source.taken, weights)
        contents = with_fixes(contents, reader.fixes(), job.grid(), ledger, source)
    return replace(contents, network=contents.network.noting(*ledger.findings))
