"""Error ellipses and ellipsoids, standard or at a level of confidence, a priori or a posteriori."""

import math
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints, all_of
from itcnet.core.datum.matrix import Matrix
from itcnet.core.errors import InputError
from itcnet.core.findings import Finding, note

MIN_PERCENT = 10.0  # a smaller number was probably meant as a multiple of σ
REGIONS = {1: "interval", 2: "ellipse", 3: "ellipsoid"}


@dataclass(frozen=True)
class Confidence:
    """What turns a standard, a priori σ or half axis into the one that is shown."""

    level: float | None = None
    """The probability with which a region holds the true value. None for σ and standard ellipses."""
    variance_factor: float = 1.0
    freedom: int = 0
    """The degrees of freedom with which the variance factor was estimated. 0 for a priori, where it is known."""
    findings: tuple[Finding, ...] = ()
    """Why it is a priori, where a posteriori was asked for."""

    @classmethod
    def of(cls, percent: float | None) -> "Confidence":
        """A priori. A number below 1 is taken as a probability, so that 0.95 is 95."""
        if percent is None:
            return cls()
        if 0 < percent < 1:
            return cls(percent)
        if not MIN_PERCENT <= percent < 100:
            raise InputError(f"A confidence of {percent:g} % is of no use. Give a percentage below 100, such as 95.")
        return cls(percent / 100)

    def estimated(self, variance_factor: float, freedom: int) -> "Confidence":
        """A posteriori, where there is an estimate of the variance factor. A design has NaN for it."""
        if not freedom:
            return self.staying("with no redundancy there is no variance factor", "Add observations to get one.")
        if math.isnan(variance_factor):
            return self.staying("a design has no measurements to give a variance factor", "Adjust a measured network.")
        return replace(self, variance_factor=variance_factor, freedom=freedom)

    def staying(self, reason: str, remedy: str) -> "Confidence":
        """A priori still, with a note of the reason."""
        finding = note("no_a_posteriori", f"The precision shown is a priori, not a posteriori: {reason}.", remedy)
        return replace(self, findings=(finding,))

    @property
    def a_posteriori(self) -> bool:
        return self.freedom > 0

    @property
    def is_plain(self) -> bool:
        """Whether it is standard and a priori, so that nothing is scaled."""
        return self.level is None and not self.a_posteriori

    def factor(self, dimensions: int) -> float:
        """The factor on a σ (1 dimension), or on the half axes of a standard ellipse (2) or ellipsoid (3).

        A priori it is √χ²(n). A posteriori it is σ₀ √(n F(n, b)), which for n = 1 is σ₀ times Student's t.
        """
        if self.level is None:
            return math.sqrt(self.variance_factor)
        from scipy import special  # a standard design needs none of it

        if self.a_posteriori:
            quantile = dimensions * special.fdtri(dimensions, self.freedom, self.level)
        else:
            quantile = special.chdtri(dimensions, 1 - self.level)
        return math.sqrt(self.variance_factor * quantile)

    @property
    def kind(self) -> str:
        """`standard`, or such as `95 % confidence`."""
        return "standard" if self.level is None else f"{100 * self.level:.10g} % confidence"

    @property
    def basis(self) -> str:
        return "a posteriori" if self.a_posteriori else "a priori"

    def describe(self) -> str:
        """Such as `standard, a priori`."""
        return f"{self.kind}, {self.basis}"

    def label(self, dimensions: int, *, plural: bool = False) -> str:
        """Such as `95 % confidence ellipse, a posteriori`, or `standard deviation, a priori`."""
        region = REGIONS[dimensions]
        if dimensions == 1 and self.level is None:
            region = "deviation"
        ending = "s" if plural else ""
        return f"{self.kind} {region}{ending}, {self.basis}"


STANDARD = Confidence()


def chosen_confidence(percent: float | None, a_posteriori: bool, *, variance_factor: float, freedom: int) -> Confidence:
    """What the keywords `confidence` and `a_posteriori` come to, for a result with this variance factor."""
    confidence = Confidence.of(percent)
    return confidence.estimated(variance_factor, freedom) if a_posteriori else confidence


@dataclass(frozen=True, eq=False)
class Ellipses:
    """In metres and radians, scaled to their `confidence`; NaN where a point has no such coordinates."""

    major: Floats
    minor: Floats
    azimuth: Floats
    """Of the major axis, clockwise from north, in [0, π)."""
    height: Floats
    """σ of the height, or half its confidence interval."""
    ellipsoid: Floats
    """(k, 3) semi-axes in space, largest first."""
    ellipsoid_direction: Floats
    """(k, 2) azimuth and elevation of the largest of them."""
    confidence: Confidence = STANDARD

    @property
    def label(self) -> str:
        """What `major` and `minor` are, such as `95 % confidence ellipse, a posteriori`."""
        return self.confidence.label(2)

    @property
    def height_label(self) -> str:
        """What `height` is, such as `standard deviation of the height, a priori`."""
        return self.confidence.label(1).replace(",", " of the height,")

    @property
    def title(self) -> str:
        """For a map, such as `Standard ellipses, a priori`."""
        dimensions = 2 if np.isfinite(self.major).any() else 1
        return self.confidence.label(dimensions, plural=True).capitalize()

    @property
    def phi(self) -> Floats:
        """The 1980 PHI: anticlockwise from the y axis, in [π/2, 3π/2)."""
        return np.asarray((-self.azimuth - np.pi / 2) % np.pi + np.pi / 2)


def ellipses(
    matrix: Matrix, points: Ints, others: Ints | None = None, *, confidence: Confidence = STANDARD
) -> Ellipses:
    """The ellipses of `points`, which are numbers in the matrix, each in its own horizon. They depend on the datum.

    With `others` they are the relative ellipses of the pairs, from the covariance Qᵢᵢ + Qⱼⱼ − Qᵢⱼ − Qⱼᵢ of their
    difference.
    """
    blocks = matrix.point_blocks[points]
    used = matrix.used[points]
    if others is not None:
        across = matrix.blocks(points, others)
        blocks = blocks + matrix.point_blocks[others] - across - across.transpose(0, 2, 1)
        used = used & matrix.used[others]
    return ellipses_of(matrix.in_horizons(blocks, points), used, confidence)


def ellipses_of(blocks: Floats, used: Bools, confidence: Confidence) -> Ellipses:
    """From (k, 3, 3) covariances of east, north and up in m², of which (k, 3) axes are `used`.

    The standard semi-axes are the roots of the eigenvalues (Ghilani, Adjustment Computations, on the error ellipse):

        a², b² = (qₙₙ + qₑₑ)/2 ± √((qₙₙ − qₑₑ)²/4 + qₑₙ²),    tan 2θ = 2 qₑₙ/(qₙₙ − qₑₑ)

    θ is the azimuth of a. A standard ellipse holds the true position with a probability of 39 %.
    """
    ee, nn, en = (np.where(used[:, 0], blocks[:, i, j], np.nan) for i, j in ((0, 0), (1, 1), (0, 1)))
    mean = (ee + nn) / 2
    radius = np.hypot((nn - ee) / 2, en)
    solid = all_of(used)
    axes, direction = np.full((len(used), 3), np.nan), np.full((len(used), 2), np.nan)
    values, vectors = np.linalg.eigh(blocks[solid])
    east, north, up = (vectors[:, :, 2] * np.where(vectors[:, 2:, 2] < 0, -1, 1)).T
    axes[solid] = _root(values[:, ::-1])
    direction[solid] = np.column_stack([np.arctan2(east, north) % (2 * np.pi), np.arctan2(up, np.hypot(east, north))])
    height = _root(np.where(used[:, 2], blocks[:, 2, 2], np.nan))
    return Ellipses(
        major=confidence.factor(2) * _root(mean + radius),
        minor=confidence.factor(2) * _root(mean - radius),
        azimuth=np.arctan2(2 * en, nn - ee) / 2 % np.pi,
        height=confidence.factor(1) * height,
        ellipsoid=confidence.factor(3) * axes,
        ellipsoid_direction=direction,
        confidence=confidence,
    )


def _root(variance: Floats) -> Floats:
    return np.asarray(np.sqrt(np.maximum(variance, 0)))
