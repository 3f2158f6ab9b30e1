"""Finite similarity transformations x → M x + t, with M a scale times a rotation, and their fit to common points."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.datum.defect import DatumDefect
from itcnet.core.model.points import extent

Similarity = tuple[Floats, Floats]
"""M and t."""
MIN_WIDTH = 0.05  # of a set of points, as a share of its length: below it they count as one line
UP_OR_DOWN = np.array([[0, 0, 1.0], [0, 0, -1.0]])
HEADINGS = np.arange(4) * np.pi / 2
MAX_EVALUATIONS = 60  # from each start
ROTATION_DAMPING = 1e-4  # metres of misfit for a radian: it keeps a rotation that nothing fixes near its start
SCALE_DAMPING = 1e-6  # likewise, for the logarithm of the scale
AS_GOOD = 2  # a fit whose sum of squares is within this factor of the least is as good...
NEGLIGIBLE_COST = 1e-6  # ...and so is one within this many m²


def cross_matrix(vector: Floats) -> Floats:
    """The skew-symmetric (..., 3, 3) matrix [v]× of each (..., 3) vector v, for which [v]× a = v × a."""
    matrix = np.zeros((*vector.shape, 3))
    matrix[..., [2, 0, 1], [1, 2, 0]] = vector
    matrix[..., [1, 2, 0], [2, 0, 1]] = -vector
    return matrix


def rotation(vector: Floats) -> Floats:
    """The (..., 3, 3) rotation matrix for each (..., 3) rotation vector v, by Rodrigues' formula.

    It rotates anticlockwise about v by θ = |v| radians: R = I + (sin θ/θ) [v]× + ((1 − cos θ)/θ²) [v]×².
    """
    angle = np.linalg.norm(vector, axis=-1)[..., None, None]
    cross = cross_matrix(vector)
    return np.asarray(
        np.eye(3) + np.sinc(angle / np.pi) * cross + np.sinc(angle / (2 * np.pi)) ** 2 / 2 * cross @ cross
    )


def finite(defect: DatumDefect, parameters: Floats) -> Similarity:
    """The finite transformation whose first-order part is E times these `parameters` of the defect."""
    step = defect.mix @ parameters
    matrix = np.exp(step[[6, 6, 7]] / defect.radius)[:, None] * rotation(step[[4, 5, 3]] / defect.radius)
    return matrix, defect.origin + step[:3] - matrix @ defect.origin


@dataclass(frozen=True, eq=False)
class ProcrustesFit:
    """target ≈ scale · rotation · (source − source_centre) + target_centre."""

    rotation: Floats
    scale: float
    source_centre: Floats
    target_centre: Floats

    @property
    def similarity(self) -> Similarity:
        matrix = self.scale * self.rotation
        return matrix, self.target_centre - matrix @ self.source_centre

    def applied(self, points: Floats) -> Floats:
        """(k, d) points of the source's system, in the target's."""
        return np.asarray(self.scale * (points - self.source_centre) @ self.rotation.T + self.target_centre)


def procrustes(source: Floats, target: Floats, *, scaled: bool = True, may_mirror: bool = False) -> ProcrustesFit:
    """The least-squares similarity (Helmert) transformation with equal weights, in closed form.

    With A and B the points less their centres, and BᵀA = U Σ Vᵀ, the rotation is U D Vᵀ and the scale is
    tr(Σ D)/tr(AᵀA). D = diag(1, …, 1, det(U Vᵀ)) rules out a reflection. See Umeyama, *Least-squares estimation of
    transformation parameters between two point patterns*. Points that all coincide give a scale of 0.

    Args:
        source: (n, d) coordinates, in the plane or in space.
        target: (n, d) coordinates of the same points.
        scaled: Whether the scale is estimated, or stays 1.
        may_mirror: Whether the rotation may include a reflection, where that fits better.

    >>> fit = procrustes(np.array([[0.0, 0.0], [1.0, 0.0]]), np.array([[5.0, 5.0], [5.0, 7.0]]))
    >>> round(fit.scale, 9), fit.applied(np.array([[0.0, 1.0]])).round(9)
    (2.0, array([[3., 5.]]))
    """
    source_centre, target_centre = source.mean(axis=0), target.mean(axis=0)
    a, b = source - source_centre, target - target_centre
    u, values, vt = np.linalg.svd(b.T @ a)
    signs = np.ones(len(values))
    if not may_mirror:
        signs[-1] = np.sign(np.linalg.det(u @ vt))
    scale = float(values @ signs / ((a * a).sum() or 1.0)) if scaled else 1.0
    return ProcrustesFit((u * signs) @ vt, scale, source_centre, target_centre)


def misfit(source: Floats, target: Floats) -> float:
    """The root mean square of the residuals that `procrustes` leaves in each coordinate, in the target's unit."""
    return float(np.sqrt(((procrustes(source, target).applied(source) - target) ** 2).mean()))


def is_spread(xyz: Floats) -> bool:
    """Whether these points are far enough from one line to fix an attitude."""
    sizes = np.linalg.svd(xyz - xyz.mean(axis=0), compute_uv=False) if len(xyz) > 2 else np.zeros(2)
    return bool(sizes[1] > MIN_WIDTH * sizes[0])


def uprightness(matrix: Floats) -> float:
    """The cosine of the tilt that the M of a similarity gives the vertical."""
    return float(matrix[2, 2] / np.linalg.norm(matrix[2]))


def partial_fit(
    source: Floats,
    target: Floats,
    *,
    scaled: bool = True,
    size: float | None = None,
    ups: Floats = UP_OR_DOWN,
    extra_residuals: Callable[[Floats], Floats] | None = None,
    preference: Callable[[Floats], float] = uprightness,
) -> Similarity:
    """The similarity that brings points nearest to single coordinates. It is iterated from several attitudes.

    It serves for control that gives no attitude in closed form, such as positions and heights at different points.

    Args:
        source: (n, 3) coordinates, with NaN for a point that has none.
        target: (n, 3) coordinates in metres, with NaN for each that is unknown.
        scaled: Whether the scale is estimated, or stays 1.
        size: The extent in metres that the points get if nothing gives a scale. By default it is their own.
        ups: (k, 3) directions in the source that may be up. The search starts from each, at four headings.
        extra_residuals: From the rotated and scaled points, more misclosures to make small, in metres.
        preference: A score for M. Of the fits that are as good as the best, the highest is taken.
    """
    from scipy.optimize import least_squares

    placed = np.isfinite(source[:, 0])
    common = np.isfinite(target) & placed[:, None]
    counts = np.maximum(common.sum(axis=0), 1)
    middle = source[placed].mean(axis=0)
    centred = np.nan_to_num(source - middle)
    size = size or extent(centred)
    default_log_scale = np.log(size / extent(centred))
    first_log_scale = np.log((extent(target) or size) / extent(centred))

    def scale_of(parameters: Floats) -> float:
        return float(np.exp(parameters[3])) if scaled else 1.0

    def mean_gap(xyz: Floats) -> Floats:
        return np.asarray(np.where(common, target - xyz, 0.0).sum(axis=0) / counts)

    def residuals(parameters: Floats, start: Floats) -> Floats:
        """The parameters are a rotation vector, which follows the start, and the logarithm of the scale."""
        xyz = scale_of(parameters) * centred @ (rotation(parameters[:3]) @ start).T
        parts = [(target - xyz - mean_gap(xyz))[common]]
        if extra_residuals:
            parts.append(extra_residuals(xyz))
        parts += [ROTATION_DAMPING * parameters[:3], SCALE_DAMPING * (parameters[3:] - default_log_scale)]
        return np.concatenate(parts)

    fits = []
    for start in _trial_attitudes(ups):
        fit = least_squares(residuals, [0, 0, 0, first_log_scale], args=(start,), max_nfev=MAX_EVALUATIONS)
        fits.append((fit.cost, scale_of(fit.x) * rotation(fit.x[:3]) @ start))
    least = min(cost for cost, _ in fits)
    matrix = max((matrix for cost, matrix in fits if cost <= AS_GOOD * least + NEGLIGIBLE_COST), key=preference)
    return matrix, mean_gap(centred @ matrix.T) - matrix @ middle


def _trial_attitudes(ups: Floats) -> Iterator[Floats]:
    """Rotations that bring each of these directions upright, at each heading."""
    for up in ups:
        level = procrustes(np.array([up, -up]), UP_OR_DOWN).rotation
        for heading in HEADINGS:
            yield rotation(np.array([0, 0, heading])) @ level
