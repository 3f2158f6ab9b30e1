"""Error ellipses and ellipsoids, of points and of the differences between pairs of points."""

from dataclasses import dataclass

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints, all_of
from itcnet.core.datum.matrix import Matrix
from itcnet.core.quality.confidence import STANDARD, Confidence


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
