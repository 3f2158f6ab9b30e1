"""What a Trimble JobXML file says of its job as a whole: units, grid, instrument and the points' final coordinates."""

import re
from math import isfinite

from itcnet.core.model.units import DEGREE, KM, Units
from itcnet.core.model.weights import ANY_INSTRUMENT, Coefficients, PlainSum, Weights
from itcnet.io.field.fieldbook import USUAL_REFRACTION
from itcnet.io.field.gnss_records import StatedGrid
from itcnet.io.field.station_records import NOWHERE
from itcnet.io.field.stored import Place
from itcnet.io.formats.book_text import job_units
from itcnet.io.formats.xml_tree import Element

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


class Job:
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
