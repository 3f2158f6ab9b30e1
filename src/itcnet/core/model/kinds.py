"""What observations measure, and the kinds under which they are filed.

A `Measure` is geometry: it decides the observation equation, the unknowns that come with it, and the part that an
observation takes in start values, closures and the search for causes. A `Kind` is book-keeping: a name, a section of
the observation file, and a line of the weight file. Taped and electronic distances would be two kinds of one measure.

Code that computes chooses its observations by `Observations.measuring`. So a further kind of a known measure is one row
of `KINDS`, and a new measure is a member of `Measure`, a row of `KINDS`, and an entry of `equations.EQUATIONS`.
"""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

SIGHT = ("station", "target")
_AT_STATION = ("station",)


class Traits(NamedTuple):
    """What follows from a measure, whatever the instrument."""

    noun: str
    quantity: str
    """`angle`, `length`, `image` or `number`: what gives it its units."""
    axes: str
    """The coordinates that it ties. A component ties only its own of these."""
    precision: str = "own"
    """The formula for its σ, a key of `weights.FORMULAE`."""
    roles: tuple[str, ...] = SIGHT
    """The points that one observation names."""
    turns: bool = False
    """A horizontal angle, whose sign follows the sense of rotation."""
    oriented: bool = False
    """Read on a circle whose zero is unknown, so that each set has an orientation unknown."""
    scaled: bool = False
    """A measured length: positive, and subject to a scale factor."""
    raised: bool = False
    """Runs from instrument height to target height."""
    taken_from: str = "point"
    """What its `station` numbers: a `point`, a coefficient of `refraction`, or more of `Network.station_names`."""
    station_noun: str = "station"
    """What reports call that."""
    framed: bool = False
    """A coordinate of the target in a local frame. Its station is that frame, of unknown position and attitude."""
    ray: bool = False
    """One of two framed coordinates that give the direction to the target, and not its distance."""


class AnyMeasure(Enum):
    """The members of `Measure`, and those that a module brings along with their equations."""

    _value_: Traits

    @property
    def traits(self) -> Traits:
        return self._value_


class Measure(AnyMeasure):
    """What an observation measures. A direction is a reading of the horizontal circle, the 1980 package's bearing."""

    DIRECTION = Traits("direction", "angle", "xy", "angle", turns=True, oriented=True)
    HORIZONTAL_ANGLE = Traits("angle", "angle", "xy", "angle", ("station", "back", "target"), turns=True)
    AZIMUTH = Traits("azimuth", "angle", "xy", "angle", turns=True)
    HORIZONTAL_DISTANCE = Traits("distance", "length", "xy", "length", scaled=True)
    SLOPE_DISTANCE = Traits("slope distance", "length", "xyz", "length", scaled=True, raised=True)
    ZENITH_ANGLE = Traits("zenith angle", "angle", "xyz", "angle", raised=True)
    VERTICAL_ANGLE = Traits("vertical angle", "angle", "xyz", "angle", raised=True)
    HEIGHT_DIFFERENCE = Traits("height difference", "length", "z", "levelling")
    VECTOR_COMPONENT = Traits("vector component", "length", "xyz", "length")
    COORDINATE = Traits("coordinate", "length", "xyz", "constant", _AT_STATION)
    LATITUDE = Traits("astronomic latitude", "angle", "", "constant", _AT_STATION)
    LONGITUDE = Traits("astronomic longitude", "angle", "", "constant", _AT_STATION)
    REFRACTION = Traits("coefficient of refraction", "number", "", roles=_AT_STATION, taken_from="refraction")


@dataclass(frozen=True)
class Kind:
    """One kind of scalar observation. Kinds that share a section stand on one line, like a vector's three.

    The properties are those of its measure; `Traits` explains them.
    """

    name: str
    section: str
    noun: str
    measures: AnyMeasure
    borrows: tuple[str, float] | None = None
    """The section whose weights serve where it has none, and the factor on σ."""
    synonyms: tuple[str, ...] = ()
    component: int | None = None
    """The axis that it lies along, for the parts of a vector or a position. Their rows follow each other: x, y, z."""

    @property
    def place(self) -> int:
        """Which of the values on its line it is, from 0: 1 for an image's y, 2 for κ."""
        return [kind for kind in KINDS if (kind.section, kind.measures) == (self.section, self.measures)].index(self)

    @property
    def axes(self) -> str:
        axes = self.measures.traits.axes
        return axes if self.component is None else axes[self.component : self.component + 1]

    @property
    def quantity(self) -> str:
        return self.measures.traits.quantity

    @property
    def precision(self) -> str:
        return self.measures.traits.precision

    @property
    def roles(self) -> tuple[str, ...]:
        return self.measures.traits.roles

    @property
    def turns(self) -> bool:
        return self.measures.traits.turns

    @property
    def oriented(self) -> bool:
        return self.measures.traits.oriented

    @property
    def scaled(self) -> bool:
        return self.measures.traits.scaled

    @property
    def raised(self) -> bool:
        return self.measures.traits.raised

    @property
    def taken_from(self) -> str:
        return self.measures.traits.taken_from

    @property
    def station_noun(self) -> str:
        return self.measures.traits.station_noun

    @property
    def framed(self) -> bool:
        return self.measures.traits.framed


def components(prefix: str, section: str, noun: str, measures: Measure) -> list[Kind]:
    """The three rows of a vector or a position."""
    return [
        Kind(prefix + axis, section, f"{noun} {prefix}{axis}", measures, component=k) for k, axis in enumerate("xyz")
    ]


class _Vacant(AnyMeasure):
    NOTHING = Traits("", "number", "", taken_from="")


def _reserved(first: int, last: int) -> list[Kind]:
    """The rows that a module fills through `enter_kinds`."""
    return [Kind(f"<{code}>", "<reserved>", "", _Vacant.NOTHING) for code in range(first, last + 1)]


_AS_BEARINGS = ("BEARINGS", 1.0)
KINDS = [
    Kind("bearing", "BEARINGS", "bearing", Measure.DIRECTION,
         synonyms=("direction", "hz", "horizontalangle", "hzangle", "horizontaldirection", "dir")),
    Kind("distance", "DISTANCES", "distance", Measure.HORIZONTAL_DISTANCE,
         synonyms=("dist", "hd", "horizontaldistance")),
    Kind("angle", "ANGLES", "angle", Measure.HORIZONTAL_ANGLE, borrows=("BEARINGS", 2**0.5)),
    Kind("azimuth", "AZIMUTHS", "azimuth", Measure.AZIMUTH, borrows=_AS_BEARINGS, synonyms=("az",)),
    Kind("height_difference", "LEVELLING", "height difference", Measure.HEIGHT_DIFFERENCE,
         synonyms=("dh", "leveling", "elevationdifference")),
    Kind("slope_distance", "SLOPES", "slope distance", Measure.SLOPE_DISTANCE, borrows=("DISTANCES", 1.0),
         synonyms=("sd", "sdistance", "slopedist")),
    Kind("zenith_angle", "ZENITHS", "zenith angle", Measure.ZENITH_ANGLE, borrows=_AS_BEARINGS,
         synonyms=("v", "za", "zangle")),
    Kind("vertical_angle", "VERTICALS", "vertical angle", Measure.VERTICAL_ANGLE, borrows=_AS_BEARINGS,
         synonyms=("elevationangle",)),
    *components("d", "VECTORS", "vector", Measure.VECTOR_COMPONENT),
    *components("", "COORDINATES", "coordinate", Measure.COORDINATE),
    Kind("latitude", "LATITUDES", "latitude", Measure.LATITUDE),
    Kind("longitude", "LONGITUDES", "longitude", Measure.LONGITUDE),
    *_reserved(16, 26),
    Kind("refraction", "REFRACTION", "refraction of", Measure.REFRACTION),
    *_reserved(28, 30),
]  # fmt: skip
"""New kinds go at the end: a row's number enters the fingerprint in stored G matrices."""
CODE = {kind.name: code for code, kind in enumerate(KINDS) if kind.measures is not _Vacant.NOTHING}
SECTIONS = {
    section: [kind for kind in KINDS if kind.section == section]
    for section in dict.fromkeys(kind.section for kind in KINDS if kind.taken_from == "point")
}
"""The sections of an observation file, each with the kinds on one of its lines."""


def enter_kinds(first: int, *kinds: Kind) -> None:
    """Put a module's own kinds into the rows that are reserved for them, from row `first` on."""
    for code, kind in enumerate(kinds, first):
        assert KINDS[code].measures is _Vacant.NOTHING, f"row {code} of the kinds is not reserved"
        KINDS[code], CODE[kind.name] = kind, code


def usual_kind(measure: Measure) -> Kind:
    """The first kind of a measure, for a new observation of which nothing more is said; of a vector, its x."""
    return next(kind for kind in KINDS if kind.measures is measure)
