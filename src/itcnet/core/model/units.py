"""Units and axes: how a user's numbers relate to the metres, radians, east and north used inside."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

GON = math.pi / 200
DEGREE = math.pi / 180
DMGR = GON / 10_000
CM = 0.01
KM = 1000.0
EARTH_RADIUS = 6_371_000.0

ANGLES = {"gon": GON, "deg": DEGREE, "dms": DEGREE}
ANGLE_NOTATIONS = ANGLES | {"ddmmss": DEGREE}
"""Packed DD.MMSS is only read. What was read so is shown as D-M-S."""
MILLIMETRES = "millimetres"
"""As the unit of coordinates and lengths. In a UNITS line, `mm` is the unit of σ."""
LENGTHS = {"m": 1.0, "ft": 0.3048, "usft": 1200 / 3937, MILLIMETRES: 0.001}
SMALL_ANGLES = {"dmgr": DMGR, "mgon": GON / 1000, "arcsec": DEGREE / 3600}
SMALL_LENGTHS = {"cm": CM, "mm": 0.001}
LONG_LENGTHS = {"km": KM, "mi": 1609.344}
SIZES = ANGLES | LENGTHS | SMALL_ANGLES | SMALL_LENGTHS | LONG_LENGTHS | {"um": 1e-6, "ppm": 1e-6, "": 1.0}
AXES = ("en", "ne", "sw", "es", "wn", "nw", "se", "ws")
REPORT_IN_FEET = "report-in-feet"
OWN_LENGTH_UNITS = "own_length_units"
"""Among `Units.declared`: each σ of a length has its own unit, so that none is assumed for them."""
COMPASS_NAMES = {"e": "east", "w": "west", "n": "north", "s": "south"}

LARGE = {"length": 1.0, "angle": 0.1 * GON}
"""From here on, a sentence gives a size in the unit of the values, and not in that of σ."""

_COMPASS = {"e": (0, 1.0), "w": (0, -1.0), "n": (1, 1.0), "s": (1, -1.0)}


class _Default(str):
    """Equal to its text, and yet told by `is` from the same text given by the user."""


UNDECLARED_AXES: str = _Default("en")


@dataclass(frozen=True)
class Reference:
    """Where on the earth a file's coordinates lie. With no `crs`, nowhere."""

    crs: str = ""
    heights: str = ""
    """`ellipsoidal` or `orthometric`, if that was declared."""
    height: float | None = None
    """In metres, for the points that have none."""
    geoid: float | str = ""
    """N in metres, or the name of a file."""


@dataclass(frozen=True)
class Units:
    """What a file's numbers mean, and so what the reports show."""

    angle: str = "gon"
    length: str = "m"
    small_angle: str = "dmgr"
    """The unit of an angle's σ."""
    small_length: str = "cm"
    axes: str = "en"
    """Where the x and the y axis point."""
    clockwise: bool = True
    packed: bool = False
    """Whether an angle that is a plain number is DD.MMSS. `angle` is then `dms`."""
    report_in_feet: bool = field(default=False, compare=False)
    """Whether a job in feet has its σ shown in feet, although its files give them in cm or mm."""
    typed_angle: str = field(default="", compare=False)
    typed_length: str = field(default="", compare=False)
    """The units in which the weight file has its σ, be they written after the numbers or implied."""
    reference: Reference = field(default=Reference(), compare=False)
    """With a CRS, vectors are geocentric, and do not follow `axes`."""
    declared: frozenset[str] = field(default=frozenset(), compare=False)
    """The names of the fields that a file, a flag or an argument stated. The others are assumed."""

    def declaring(self, **stated: Any) -> "Units":
        """With these fields set, and marked as declared."""
        units = replace(self, **stated, declared=self.declared.union(stated))
        if units.angle == "ddmmss":
            return replace(units, angle="dms", packed=True)
        return replace(units, packed=False) if "angle" in stated else units

    @property
    def notation(self) -> str:
        """How angles are read: a key of `ANGLE_NOTATIONS`."""
        return "ddmmss" if self.packed and self.angle == "dms" else self.angle

    def of(self, quantity: str) -> str:
        """The unit of a value."""
        return {"angle": self.angle, "length": self.length, "image": "mm"}.get(quantity, "")

    def small(self, quantity: str) -> str:
        """The unit in which files and answers give a standard deviation."""
        return {"angle": self.small_angle, "length": self.small_length, "image": "um"}.get(quantity, "")

    def shown(self, quantity: str) -> str:
        """The unit in which reports show a standard deviation or a boundary value."""
        return self.shown_length if quantity == "length" else self.small(quantity)

    @property
    def shown_length(self) -> str:
        """A job in feet or millimetres has its σ shown in these, unless its files declare a unit for σ."""
        is_declared = self.small_length != "cm" or "small_length" in self.declared
        if self.length == MILLIMETRES:
            return self.small_length if is_declared else "mm"
        if self.length != "m" and (self.report_in_feet or not is_declared):
            return self.length
        return self.small_length

    def typed(self, quantity: str) -> str:
        """The unit in which the user typed σ, and mm where none was typed. The screen and the HTML page use it."""
        if quantity == "angle":
            return self.typed_angle or self.small_angle
        if quantity != "length":
            return "ppm" if quantity == "ppm" else self.small(quantity)
        if self.typed_length in ("", "cm") and self.shown_length != "cm":
            return self.shown_length
        return self.typed_length or "mm"

    def sized(self, value: float, quantity: str, *, sigma: float = 0.0, signed: bool = False) -> str:
        """A size in metres, radians or as a ratio, for a sentence. Given its σ, it ends where two digits of that do.

        >>> [Units().sized(size, "length") for size in (-0.00314, 0.10012, 2144.0312)]
        ['3.1 mm', '100 mm', '2,144 m']
        >>> Units().sized(0.0005, "length", sigma=0.00031, signed=True)
        '+0.50 mm'
        """
        unit, digits = self.typed(quantity), 2
        if abs(value) >= LARGE.get(quantity, math.inf):
            unit, digits = self.of(quantity).replace("dms", "deg").replace(MILLIMETRES, "mm"), 3
        size = value / SIZES[unit]
        decimals = decimals_of(size, digits)
        if sigma > 0 and digits == 2:
            decimals = decimals_of(sigma / SIZES[unit], digits)
        number = f"{round(size, decimals) + 0.0:+,.{decimals}f}"
        return f"{number if signed else number[1:]} {unit}".rstrip()

    @property
    def sigma_words(self) -> str:
        """What a UNITS line needs, for σ to be read back and shown as they are now."""
        words = f"{self.small_angle} {self.small_length}"
        if self.length == MILLIMETRES:
            return words
        return words if self.shown_length == self.small_length else f"{words} {REPORT_IN_FEET}"

    @property
    def axis_order(self) -> list[int]:
        """For the user's x, y and z, the inner axis that it lies along. The map is its own inverse."""
        return [_COMPASS[letter][0] for letter in self.axes] + [2]

    @property
    def axis_signs(self) -> list[float]:
        return [_COMPASS[letter][1] for letter in self.axes] + [1.0]

    def shown_like(self, other: "Units") -> "Units":
        """With the other's units for angles and for σ, where these are only the defaults."""
        usual, names = vars(Units()), ("angle", "small_angle", "small_length", "typed_angle", "typed_length")
        return replace(self, **{name: vars(other)[name] for name in names if vars(self)[name] == usual[name]})

    def describe(self) -> str:
        sense = "clockwise" if self.clockwise else "anticlockwise"
        return f"{self.length}, {self.angle} {sense}; x {COMPASS_NAMES[self.axes[0]]}, y {COMPASS_NAMES[self.axes[1]]}"


def decimals_of(number: float, digits: int) -> int:
    """How many decimals show so many digits of a number, or all that it has before the point."""
    if not number or not math.isfinite(number):
        return 0
    return max(digits - 1 - int(f"{number:.{digits - 1}e}".partition("e")[2]), 0)


def rounded(number: float, digits: int = 3) -> str:
    """A plain number for a sentence, such as a variance factor.

    >>> [rounded(number) for number in (0.91234, 17.26, 128954226.8384)]
    ['0.912', '17.3', '129,000,000']
    """
    return f"{float(f'{number:.{digits}g}'):,.{decimals_of(number, digits)}f}"


def dms(degrees: float, decimals: int = 2) -> str:
    """Degrees as D-M-S."""
    whole, fraction = divmod(round(abs(degrees) * 3600 * 10**decimals), 10**decimals)
    sign = "-" if degrees < 0 and (whole or fraction) else ""
    return f"{sign}{whole // 3600}-{whole // 60 % 60:02d}-{whole % 60:02d}.{fraction:0{decimals}d}"
