"""STAR*NET's inline options, and what they make of the numbers that follow them."""

import re
from collections.abc import Iterable

import numpy as np

from itcnet.core.errors import listed
from itcnet.core.model.packed import packed_degrees
from itcnet.core.model.projection import system
from itcnet.core.model.units import DEGREE, GON, LENGTHS, SIZES, Units
from itcnet.io.formats.contents import Source
from itcnet.io.tables import numbers
from itcnet.io.tables.numbers import degrees, quadrant
from itcnet.io.tables.text import InputLedger

LENGTH_WORDS = {"METERS": "m", "METRES": "m", "FEETUS": "usft", "FEETINT": "ft", "FT": "usft"}
ANGLE_WORDS = {"DMS": "dms", "GONS": "gon", "GRADS": "gon"}
OPTIONS = (
    "UNITS", "ORDER", "2D", "3D", "3REDUCE", "DELTA", "DATA", "MULTIPLIER", "SCALE", "SEPARATOR", "LONGITUDE",
    "LWEIGHT", "GPS", "GRID", "MEASURED", "MAPMODE", "ELEVATION", "ALIAS", "INSTRUMENT",
)  # fmt: skip
HARMLESS = ("COPYINPUT", "LISTING", "RELATIVE", "PTOLERANCE", "LOSTSTATIONS", "NORMALIZE")
_IN_THE_WEIGHT_FILE = "State such settings in a weight file, as another source."
REMEDIES = {
    "INCLUDE": "Name that file as another source, and repeat in it the options that hold for it.",
    "PRISM": "Add the constant to the distances.",
    **dict.fromkeys(("CURVE", "REFRACTION", "EDM"), _IN_THE_WEIGHT_FILE),
}
"""For the options that are known, and not followed."""


def spelt_out(word: str, choices: Iterable[str]) -> str:
    """Any word of an option may be shortened. Nothing, if it is none of the choices."""
    return next((choice for choice in choices if choice.startswith(word.upper())), "")


def _one_of(word: str, *choices: str) -> str:
    if not (choice := spelt_out(word, choices)):
        raise ValueError(f"'{word[:40]}' has no meaning here. Write {listed(choices, len(choices), 'or')}.")
    return choice


def _switched(words: list[str], state: bool) -> bool:
    return _one_of(words[0], "ON", "OFF") == "ON" if words else not state


def _factor(words: list[str]) -> float:
    factor = numbers.number(words[0]) if words else 1.0
    if factor <= 0 or len(words) > 1:
        raise ValueError("this takes one factor, above zero.")
    return factor


def _usual_length(units: Units, crs: str) -> str:
    if "length" in units.declared or not crs:
        return units.length
    return min(LENGTHS, key=lambda name: abs(LENGTHS[name] - system(crs).unit))


class InlineOptions:
    """A project's own settings are not in the file. They start as the user's flags, or as the usual ones."""

    def __init__(self, source: Source, crs: str, is_spatial: bool, ledger: InputLedger) -> None:
        units = source.units
        self.ledger = ledger
        self.usual_length = self.length = _usual_length(units, crs)
        self.usual_angle = self.angle = "gon" if "angle" in units.declared and units.angle == "gon" else "dms"
        self.north_first = not ("axes" in units.declared and units.axes == "en")
        self.at_first = True
        self.is_spatial = is_spatial
        self.is_plane_job = self.to_plane = source.plane
        self.delta = False
        self.in_map_mode = False
        self.are_ellipsoidal = False
        self.aliases: dict[str, str] = {}
        self.uses_aliases = True
        self.instrument = 1
        self.instruments: dict[str, int] = {}
        self.free_instrument = source.free_instrument
        self.reads_data = True
        self.counts_turns = False
        self.west_is_positive = True
        self.separator = "-"
        self.multiplier = 1.0
        self.scale = 1.0
        self.in_grid = {"azimuth"}
        self.has_covariances = True
        self.vector_factors = np.ones(3)
        self.stated = set(units.declared & {"length", "axes"})

    def take(self, word: str, words: list[str], line: int) -> None:
        match spelt_out(word, OPTIONS) if word else "":
            case "UNITS":
                self._units(words)
            case "ORDER":
                self._order(words)
            case "2D" | "3D" | "3REDUCE" as form:
                self.is_spatial = form != "2D"
                self.to_plane = self.is_plane_job or form == "3REDUCE"
                self.stated.add("dimension")
            case "DELTA":
                self.delta = _switched(words, self.delta)
            case "DATA":
                self.reads_data = _switched(words, self.reads_data)
            case "MULTIPLIER":
                self.multiplier = _factor(words)
            case "SCALE":
                self.scale = _factor(words)
            case "SEPARATOR":
                self.separator = words[0] if words else "-"
            case "LONGITUDE":
                self.west_is_positive = not words or _one_of(words[0], "POSITIVEWEST", "NEGATIVEWEST")[0] == "P"
                self.stated.add("longitude")
            case name:
                self._take_rare(name, word, words, line)

    def _take_rare(self, name: str, word: str, words: list[str], line: int) -> None:
        match name:
            case "LWEIGHT":
                self.counts_turns = bool(words) and _one_of(words[0], "LENGTH", "DISTANCE", "TURNS") == "TURNS"
            case "GPS":
                self._gps(words, line)
            case "GRID":
                self.in_grid |= self._reducible(words, line)
            case "MEASURED":
                self.in_grid -= self._reducible(words, line)
            case "MAPMODE":
                if words[1:]:
                    raise ValueError("map mode with ANGLECALC is not read. Give the angles, or leave that word out.")
                self.in_map_mode = _switched(words, self.in_map_mode)
            case "ELEVATION":
                self.are_ellipsoidal = bool(words) and _one_of(words[0], "ORTHOMETRIC", "ELLIPSOIDAL")[0] == "E"
            case "ALIAS":
                self._alias(words, line)
            case "INSTRUMENT":
                self._instrument(" ".join(words).upper())
            case _:
                remedy = REMEDIES.get(spelt_out(word, REMEDIES), "")
                self.ledger.unused(f"option .{word[:20]}", [line], matters=not spelt_out(word, HARMLESS), remedy=remedy)

    def _alias(self, words: list[str], line: int) -> None:
        what = spelt_out(words[0], ("NAME", "ON", "OFF", "CLEAR")) if words else ""
        if what == "NAME":
            if len(words) < 3:
                raise ValueError(".ALIAS NAME needs the station's name, and then its other names.")
            self.aliases |= dict.fromkeys(words[2:], words[1])
        elif what == "CLEAR":
            self.aliases = {}
        elif what:
            self.uses_aliases = what == "ON"
        else:
            remedy = "Join the names with --same."
            self.ledger.unused(" ".join(["option .ALIAS", *words[:1]]), [line], matters=True, remedy=remedy)

    def _instrument(self, name: str) -> None:
        """Without a name, it is the project's own again."""
        self.instrument = self.instruments.setdefault(name, self.free_instrument + len(self.instruments)) if name else 1

    def station_name(self, name: str) -> str:
        return self.aliases.get(name, name) if self.uses_aliases else name

    def _units(self, words: list[str]) -> None:
        if not words:
            self.length = self.usual_length
            self.angle = self.usual_angle
        for word in words:
            name = _one_of(word, *LENGTH_WORDS, *ANGLE_WORDS)
            if name in ANGLE_WORDS:
                self.angle = ANGLE_WORDS[name]
                continue
            self.length = LENGTH_WORDS[name]
            self.stated.add("length")
            if self.length == "usft" and "U" not in word.upper():
                self.ledger.note("assumed_unit", f"{word} is read as US survey feet.", "Write FeetUS or FeetInt.")

    def _order(self, words: list[str]) -> None:
        for word in words:
            order = _one_of(word.replace("-", ""), "NE", "EN", "XY", "ATFROMTO", "FROMATTO")
            if order in ("ATFROMTO", "FROMATTO"):
                self.at_first = order == "ATFROMTO"
                self.stated.add("stations")
            else:
                self.north_first = order == "NE"
                self.stated.add("axes")

    def _gps(self, words: list[str], line: int) -> None:
        what = spelt_out(words[0], ("WEIGHT", "FACTOR")) if words else ""
        if what == "WEIGHT" and len(words) == 2:
            self.has_covariances = _one_of(words[1], "COVARIANCE", "STDERRCORR") == "COVARIANCE"
        elif what == "FACTOR":
            cells = [word for word in words[1:] if not spelt_out(word, ("VERTICAL", "OFF"))]
            horizontal = _factor(cells[:1])
            self.vector_factors = np.array([horizontal, horizontal, _factor(cells[1:] or cells)])
        else:
            self.ledger.unused(" ".join(["option .GPS", *words[:1]]), [line], matters=True)

    def _reducible(self, words: list[str], line: int) -> set[str]:
        kinds = {"BEARINGS": "azimuth", "AZIMUTHS": "azimuth", "DISTANCES": "distance"}
        names = [spelt_out(word, kinds) for word in words]
        if not words or not all(names):
            self.ledger.unused("the reduction of angles and directions", [line], matters=True)
        return {kinds[name] for name in names or kinds if name}

    def metres(self, cell: str) -> float:
        return numbers.number(cell) * SIZES[self.length] * self.multiplier

    def radians(self, cell: str) -> float:
        """An angle, or a bearing such as N45-30-00E."""
        bearing = quadrant(cell)
        if bearing is not None:
            return bearing.origin * DEGREE + bearing.sense * self.radians(bearing.angle)
        return numbers.number(cell) * GON if self.angle == "gon" else sexagesimal(cell)

    def small_angle(self, cell: str) -> float:
        return numbers.number(cell) * SIZES["mgon" if self.angle == "gon" else "arcsec"]

    def assumed(self, topics: set[str]) -> list[str]:
        """What the file has not said so far, of the topics that a record depends on."""
        meanings = {
            "length": f"lengths in {self.length}",
            "axes": "north before east",
            "stations": "angles as at-from-to",
            "dimension": "3D sights" if self.is_spatial else "2D sights",
            "longitude": "longitudes positive to the west",
        }
        return [meaning for topic, meaning in meanings.items() if topic in topics - self.stated]


def sexagesimal(cell: str) -> float:
    """In radians, from D-M-S, D-M or DDD.MMSS."""
    spelt = degrees(cell + "-0" if re.fullmatch(r"[-+]?\d+-\d\d?", cell) else cell)
    if spelt is not None:
        return spelt * DEGREE
    problem = f"{cell} is not DDD.MMSS. Write it as D-M-S, or put .UNITS GONS above it."
    return packed_degrees(numbers.number(cell), problem) * DEGREE
