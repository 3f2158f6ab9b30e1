"""Finite similarity transformations x → M x + t, where M is a scale times a rotation, and their fit to common points."""

from collections.abc import Callable, Iterator

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.datum.defect import DatumDefect
from itcnet.core.model.points import extent

Similarity = tuple[Floats, Floats]
MIN_WIDTH = 0.05  # of a set of points, as a share of its length: below it they count as one line
UP_OR_DOWN = np.array([[0, 0, 1.0], [0, 0, -1.0]])
HEADINGS = np.arange(4) * np.pi / 2
MAX_EVALUATIONS = 60  # from each start
TURN_PULL = 1e-4  # metres of misfit for a radian: it keeps a turn that nothing fixes near its start
SCALE_PULL = 1e-6  # likewise, for the logarithm of the scale
AS_GOOD = 2  # a fit whose sum of squares is within this factor of the least is as good...
NEGLIGIBLE_COST = 1e-6  # ...and so is one within this many m²


def cross_matrix(vector: Floats) -> Floats:
    """(..., 3, 3) that gives the cross product with each (..., 3) vector."""
    matrix = np.zeros((*vector.shape, 3))
    matrix[..., [2, 0, 1], [1, 2, 0]] = vector
    matrix[..., [1, 2, 0], [2, 0, 1]] = -vector
    return matrix


def rotation(vector: Floats) -> Floats:
    """The turn about each vector by its length (Rodrigues)."""
    angle = np.linalg.norm(vector, axis=-1)[..., None, None]
    cross = cross_matrix(vector)
    return np.asarray(
        np.eye(3) + np.sinc(angle / np.pi) * cross + np.sinc(angle / (2 * np.pi)) ** 2 / 2 * cross @ cross
    )


def finite(motions: DatumDefect, amounts: Floats) -> Similarity:
    """The transformation that these amounts of the motions begin."""
    step = motions.mix @ amounts
    turn = np.exp(step[[6, 6, 7]] / motions.radius)[:, None] * rotation(step[[4, 5, 3]] / motions.radius)
    return turn, motions.origin + step[:3] - turn @ motions.origin


def best_fit(source: Floats, target: Floats) -> tuple[Floats, float]:
    """The rotation and the scale that bring one set of points, plane or spatial, nearest to another (Umeyama)."""
    a, b = source - source.mean(axis=0), target - target.mean(axis=0)
    u, values, vt = np.linalg.svd(b.T @ a)
    signs = np.append(np.ones(len(values) - 1), np.sign(np.linalg.det(u @ vt)))
    return (u * signs) @ vt, float(values @ signs / ((a * a).sum() or 1.0))


def misfit(source: Floats, target: Floats) -> float:
    """The root mean square of what the best similarity leaves."""
    turn, scale = best_fit(source, target)
    return float(
        np.sqrt((((source - source.mean(axis=0)) @ turn.T * scale - target + target.mean(axis=0)) ** 2).mean())
    )


def is_spread(xyz: Floats) -> bool:
    """Whether these points are far enough from one line to fix an attitude."""
    sizes = np.linalg.svd(xyz - xyz.mean(axis=0), compute_uv=False) if len(xyz) > 2 else np.zeros(2)
    return bool(sizes[1] > MIN_WIDTH * sizes[0])


def uprightness(turn: Floats) -> float:
    """The cosine of the tilt that a turn gives the vertical."""
    return float(turn[2, 2] / np.linalg.norm(turn[2]))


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

    Args:
        source: (n, 3) coordinates, with NaN for a point that has none.
        target: (n, 3) coordinates in metres, with NaN for each that is unknown.
        scaled: Whether the scale is estimated, or stays 1.
        size: The extent in metres that the points get if nothing gives a scale. By default it is their own.
        ups: (k, 3) directions in the source that may be up. The search starts from each, at four headings.
        extra_residuals: From the turned and scaled points, more misclosures to make small, in metres.
        preference: A score for a turn. Of the fits that are as good as the best, the highest is taken.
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
        parts += [TURN_PULL * parameters[:3], SCALE_PULL * (parameters[3:] - default_log_scale)]
        return np.concatenate(parts)

    fits = []
    for start in _trial_attitudes(ups):
        fit = least_squares(residuals, [0, 0, 0, first_log_scale], args=(start,), max_nfev=MAX_EVALUATIONS)
        fits.append((fit.cost, scale_of(fit.x) * rotation(fit.x[:3]) @ start))
    least = min(cost for cost, _ in fits)
    turn = max((turn for cost, turn in fits if cost <= AS_GOOD * least + NEGLIGIBLE_COST), key=preference)
    return turn, mean_gap(centred @ turn.T) - turn @ middle


def _trial_attitudes(ups: Floats) -> Iterator[Floats]:
    """Turns that bring each of these directions upright, at each heading."""
    for up in ups:
        level = best_fit(np.array([up, -up]), UP_OR_DOWN)[0]
        for heading in HEADINGS:
            yield rotation(np.array([0, 0, heading])) @ level
