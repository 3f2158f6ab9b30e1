"""Finite similarity transformations, x → turn · x + shift."""

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.datum.defect import DatumDefect

Similarity = tuple[Floats, Floats]
MIN_WIDTH = 0.05  # of a set of points, as a share of its length: below it they count as one line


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
