"""The weight coefficients: each instrument's precision, and the options of the model and the tests."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.findings import Finding
from itcnet.core.model.earth import FLAT, Earth
from itcnet.core.model.kinds import Kind
from itcnet.core.model.units import EARTH_RADIUS, KM

ANY_INSTRUMENT = -1
FRAME_PARTS = {"ROTATIONS": (0, 1, 2), "TILTS": (0, 1), "AZIMUTH": (2,), "SCALE": (3,)}
"""Of the turns about east, north and up, and the scale."""


@dataclass(frozen=True)
class Formula:
    """σ = √(first² + (second · d^power)²), with d in km.

    The second term is centring for an angle (power −1), a scale error for a length (1), and for levelling the errors of
    set-ups, whose variance grows with the line (½). The other fields are its words in reports.
    """

    power: float
    text: str
    as_sum: str
    letter: str
    per: str


FORMULAE = {
    "angle": Formula(-1.0, "SQRT(A1^2 + (A2/D)^2)", "A1 + A2/D", "A", "*KM"),
    "length": Formula(1.0, "SQRT(B1^2 + (B2*D)^2)", "B1 + B2*D", "B", "/KM"),
    "levelling": Formula(0.5, "SQRT(H1^2 + H2^2*D)", "H1 + H2*SQRT(D)", "H", "/SQRT(KM)"),
    "constant": Formula(0.0, "SQRT(S1^2 + S2^2)", "S1 + S2", "S", ""),
}


Coefficients = tuple[float, float]


class PlainSum(NamedTuple):
    """Coefficients whose terms are added as they are, σ = first + second · d^power, as in a maker's 2 mm + 2 ppm."""

    first: float
    second: float


@dataclass(frozen=True)
class Tolerance:
    """The largest misclosure that is allowed, for a length in metres or for a number of angles."""

    text: str
    """As the user stated it."""
    constant: float = 0.0
    by_root: float = 0.0
    proportional: float = 0.0

    def allowed(self, size: Floats) -> Floats:
        """constant + by_root · √size + proportional · size, in metres or radians."""
        if not self.by_root and not self.proportional:
            return np.full(len(size), self.constant)
        return np.asarray(self.constant + self.by_root * np.sqrt(size) + self.proportional * size)


@dataclass(frozen=True)
class Weights:
    """What the weight file holds: the stochastic model, options of the equations, and the levels of the tests."""

    precision: Mapping[tuple[str, int], Coefficients] = field(default_factory=dict)
    """For a section and an instrument, the two coefficients of its formula, in radians or metres."""
    centring: tuple[float, float] = (0.0, 0.0)
    """σ of the instrument's and of the target's centring, in metres."""
    height_centring: tuple[float, float] = (0.0, 0.0)
    """σ of the instrument's and of the target's height above the mark, in metres."""
    own_sigmas_are_total: bool = False
    """Whether an observation's own σ holds the centring errors already."""
    curvature: bool = False
    radius: float = EARTH_RADIUS
    refraction: float = 0.0
    """The coefficient k."""
    refraction_unknown: str = ""
    """`one` to estimate one k, or one for each of the `stations`, `lines` or `directions`."""
    refraction_sigma: float = 0.0
    """The σ with which each estimated k is tied to `refraction`; 0 where they are free."""
    earth: Earth = FLAT
    vector_frame: tuple[str, ...] = ()
    """What is unknown between the vectors and the control: some of `FRAME_PARTS`."""
    alpha: float = 0.001
    """α₀: the level of significance of the test of one observation."""
    power: float = 0.80
    """The probability with which that test finds an error as large as the boundary value."""
    lambda0: float | None = None
    """The non-centrality λ₀, if it is stated instead of computed from those two."""
    source: str = ""
    findings: tuple[Finding, ...] = ()
    tolerances: Mapping[str, Tolerance] = field(default_factory=dict)
    """For each kind of closure that has one."""

    @property
    def has_centring(self) -> bool:
        return any(self.centring + self.height_centring)

    def coefficients(self, kind: Kind, instrument: int) -> Coefficients | None:
        """The line that applies: the instrument's own, else the general one, else a related kind's."""
        for section, factor in [(kind.section, 1.0), *([kind.borrows] if kind.borrows else [])]:
            found = self.precision.get((section, instrument)) or self.precision.get((section, ANY_INSTRUMENT))
            if found:
                return scaled(found, factor, factor)
        return None


def scaled(coefficients: Coefficients, first: float, second: float) -> Coefficients:
    """Each coefficient times its factor, in the same formula."""
    pair = coefficients[0] * first, coefficients[1] * second
    return PlainSum(*pair) if isinstance(coefficients, PlainSum) else pair


def modelled_sigma(kind: Kind, coefficients: Coefficients, metres: Floats) -> Floats:
    """σ in metres or radians for sights of these lengths, by the `Formula` of the kind's measure."""
    first, second = coefficients
    if not second:
        return np.full(len(metres), first)
    growing = second * (metres / KM) ** FORMULAE[kind.precision].power
    return np.asarray(first + growing if isinstance(coefficients, PlainSum) else np.hypot(first, growing))
