"""Read Trimble's JobXML: the job's units, grid and instrument, a total station's sights, GNSS vectors, and points."""

import re
from dataclasses import replace
from math import isfinite, isnan, nan, pi, sqrt, tau

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.model.earth import GRS80
from itcnet.core.model.units import DEGREE, KM, Units
from itcnet.core.model.weights import ANY_INSTRUMENT, Coefficients, PlainSum, Weights
from itcnet.io.field.fieldbook import USUAL_REFRACTION, Pointing
from itcnet.io.field.gnss_records import Baseline, Fix, StatedGrid, with_fixes
from itcnet.io.field.station_records import NOWHERE, ListedPoint, Record, Shot, Station, is_placed, recorded_contents
from itcnet.io.field.stored import Place
from itcnet.io.formats.book_text import job_units
from itcnet.io.formats.contents import Contents, Source
from itcnet.io.formats.xml_tree import Element, parse_tree
from itcnet.io.tables.text import InputLedger, decode

LENGTH_UNITS = {"InternationalFeet": "ft", "USSurveyFeet": "usft"}
ANGLE_UNITS = {"DMSDegrees": "dms", "DecimalDegrees": "deg"}
PROJECTIONS = {
    "TransverseMercator": "tmerc", "UniversalTransverseMercator": "tmerc", "ObliqueStereographic": "sterea",
    "LambertConformalConic2Parallel": "lcc", "Cassini": "cass",
}  # fmt: skip
PARAMETERS = {
    "lat_0": "CentralLatitude", "lon_0": "CentralLongitude", "lat_1": "Parallel1", "lat_2": "Parallel2",
    "k": "Scale", "x_0": "FalseEasting", "y_0": "FalseNorthing",
}  # fmt: skip
"""PROJ's names for Trimble's."""
PPM = 1e-6
NOTHING = Element("", 0)


class JobSettings:
    """The file's numbers are always metres and degrees. Its units only say how the job was shown."""

    def __init__(self, root: Element) -> None:
        self.root = root
        self.records = (root.find("FieldBook") or NOTHING).children
        self.by_id = {record.attributes.get("ID"): record for record in self.records}
        orientation = self.setting("CorrectionsRecord", "GridOrientation")
        self.east_sign = -1.0 if "West" in orientation else 1.0
        self.north_sign = -1.0 if "South" in orientation else 1.0

    def all(self, tag: str) -> list[Element]:
        return [record for record in self.records if record.tag == tag]

    def setting(self, tag: str, path: str) -> str:
        """A later record supersedes an earlier one."""
        return next((record.text(path) for record in reversed(self.all(tag))), "")

    def linked(self, record: Element, link: str) -> Element:
        """The record whose id this one has under `link`; an empty one if it has none."""
        key = record.text(link)
        if key and key not in self.by_id:
            raise ValueError(f"<{link}> refers to {key[:40]}, and no record has that id. Export the whole job.")
        return self.by_id[key] if key else NOTHING

    def place(self, record: Element) -> Place:
        grid = record.find("ComputedGrid") or record.find("Grid")
        if grid is None:
            return NOWHERE
        return self.east_sign * grid.number("East"), self.north_sign * grid.number("North"), grid.number("Elevation")

    def grid(self) -> StatedGrid:
        """Its projection is only a proposal, which the stored coordinates have to bear out."""
        name = " ".join(
            filter(None, (self.setting("CoordinateSystemRecord", tag) for tag in ("SystemName", "ZoneName")))
        )
        method = PROJECTIONS.get(self.setting("ProjectionRecord", "Projection/Type"))
        values = {key: self.setting("ProjectionRecord", f"Projection/{tag}") for key, tag in PARAMETERS.items()}
        values |= {
            "a": self.setting("EllipsoidRecord", "EarthRadius"),
            "f": self.setting("EllipsoidRecord", "Flattening"),
        }
        if not (method and values["a"] and values["f"]):
            return StatedGrid(name)
        stated = [f"+{key}={value}" for key, value in values.items() if re.fullmatch(r"-?[\d.]+", value)]
        return StatedGrid(name, " ".join([f"+proj={method}", *stated]))

    def units(self, given: Units) -> Units:
        angle = ANGLE_UNITS.get(self.setting("UnitsRecord", "AngleUnits"), "gon")
        return job_units(given, angle, LENGTH_UNITS.get(self.setting("UnitsRecord", "DistanceUnits"), "m"))

    def weights(self) -> Weights:
        """The poorest σ that the stations' instruments state, and the corrections that the job applied."""
        stations = self.all("StationRecord")
        instruments = [self.linked(station, "InstrumentID") for station in stations]
        airs = [self.linked(station, "AtmosphereID") for station in stations]

        def largest(tag: str) -> float:
            return max((instrument.number(tag, 0.0) for instrument in instruments), default=0.0)

        lines: dict[str, Coefficients] = {
            "BEARINGS": (_radians(largest("HorizontalAnglePrecision")), 0.0),
            "ZENITHS": (_radians(largest("VerticalAnglePrecision")), 0.0),
            "DISTANCES": PlainSum(largest("EDMPrecision"), max(largest("EDMppm"), 0.0) * PPM * KM),
        }
        bent = [air for air in airs if air.text("ApplyRefractionCorrection") == "true"]
        return Weights(
            precision={(section, ANY_INSTRUMENT): line for section, line in lines.items() if line[0] > 0},
            centring=(max(largest("CenteringError"), 0.0), max(largest("BacksightCenteringError"), 0.0)),
            curvature=any(air.text("ApplyEarthCurvatureCorrection") == "true" for air in airs),
            refraction=bent[-1].number("RefractionCoefficient", USUAL_REFRACTION) if bent else 0.0,
        )

    def corrected(self, distance: float, shot: Element, station: Element) -> float:
        """A raw distance, with the ppm for the air and the prism constant that it lacks."""
        air = self.linked(station, "AtmosphereID")
        ppm = air.number("PPM", 0.0)
        change = self.linked(station, "InstrumentID").number("CarrierWavelength") * (_density(air) - _density(shot))
        if isfinite(change):  # the weather may be entered anew during a set-up
            ppm += change
        if air.text("ApplyPPMToRawDistances") == "false":
            ppm = 0.0
        return distance * (1 + ppm * PPM) + self.linked(shot, "TargetID").number("PrismConstant", 0.0)


def _radians(degrees: float) -> float:
    """Of a σ, without what is left of writing seconds as degrees."""
    return round(degrees * 3600, 4) / 3600 * DEGREE


def _density(record: Element) -> float:
    """The air's pressure over its absolute temperature, in mbar and K."""
    return record.number("Pressure") / max(273.15 + record.number("Temperature"), 1.0)


_TO_THE_POINT = frozenset({"", "DirectReading", "AverageMeasurements", "AngleOnly", "HorizontalAngleOnly"})
"""The methods whose circle readings aim at the point itself, and not at an offset."""
_READ_ELSEWHERE = frozenset(f"{name}Record" for name in (
    "Station", "Target", "Instrument", "Atmosphere", "Reference", "Antenna", "Projection", "Ellipsoid",
    "Units", "Corrections", "CoordinateSystem",
))  # fmt: skip
_MEASUREMENTS = ("Circle", "Laser", "Polar", "Level", "GNSSVector")


class _Reader:
    def __init__(self, job: JobSettings, ledger: InputLedger) -> None:
        self.job = job
        self.ledger = ledger
        self.places: dict[str, Place] = {}
        self.lines: dict[str, int] = {}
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
                self.lines[_name(record, "Name")] = record.line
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
            self.lines.setdefault(name, record.line)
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
            self.given.append(ListedPoint(name, place, record.line, is_computed=True))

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
            ListedPoint(name, place, self.lines[name], is_computed=name not in given)
            for name, place in self.places.items()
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
        job = JobSettings(parse_tree(text, source.name))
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
