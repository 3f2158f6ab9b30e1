"""The attitude M, from object axes to a photo's own.

The unknowns are rotation vectors, which have no gimbal lock. Files and reports use ω, φ and κ, with M = Rκ Rφ Rω.
"""

import numpy as np

from itcnet.core.adjustment.functional_model import wrapped
from itcnet.core.arrays import Floats
from itcnet.core.datum.similarity import cross_matrix, rotation

SMALL_TURN = 1e-5  # radians


def from_angles(angles: Floats) -> Floats:
    """(..., 3, 3): M = Rκ Rφ Rω from (..., 3) ω, φ, κ in radians, which turn the axes about x, then y, then z."""
    omega, phi, kappa = (rotation(-angles[..., k, None] * np.eye(3)[k]) for k in range(3))
    return np.asarray(kappa @ phi @ omega)


def to_angles(m: Floats) -> Floats:
    """(..., 3) ω, φ, κ from M: sin φ = m₃₁, tan ω = −m₃₂/m₃₃ and tan κ = −m₂₁/m₁₁, with φ within a quarter turn."""
    phi = np.arctan2(m[..., 2, 0], np.hypot(m[..., 2, 1], m[..., 2, 2]))
    return np.stack([np.arctan2(-m[..., 2, 1], m[..., 2, 2]), phi, np.arctan2(-m[..., 1, 0], m[..., 0, 0])], axis=-1)


def angle_jacobian(vector: Floats) -> Floats:
    """(n, 3, 3): the derivatives of ω, φ and κ by the parts of each rotation vector."""
    steps = SMALL_TURN * np.eye(3)
    changes = [wrapped(to_angles(rotation(vector + step)) - to_angles(rotation(vector - step))) for step in steps]
    return np.asarray(np.stack(changes, axis=2) / (2 * SMALL_TURN))


def to_vector(m: Floats) -> Floats:
    """(..., 3): the rotation vector of M, which lies along its axis and is as long as its angle.

    The axis is the direction that M leaves alone, which holds up at half a turn too.
    """
    axis = np.linalg.eigh(m + np.swapaxes(m, -1, -2))[1][..., -1]
    skew = (m - np.swapaxes(m, -1, -2))[..., [2, 0, 1], [1, 2, 0]]
    angle = np.arctan2((axis * skew).sum(axis=-1), np.trace(m, axis1=-2, axis2=-1) - 1)
    return np.asarray(axis * angle[..., None])


def jacobian(vector: Floats) -> Floats:
    """(..., 3, 3): J, such that a change δ of the rotation vector r turns M further about J δ.

    With θ = |r| and the cross-product matrix K of r, J = I + (1 − cos θ)/θ² K + (θ − sin θ)/θ³ K².
    """
    angle = np.maximum(np.linalg.norm(vector, axis=-1), 1e-4)[..., None, None]
    cross = cross_matrix(vector)
    return np.asarray(
        np.eye(3) + (1 - np.cos(angle)) / angle**2 * cross + (angle - np.sin(angle)) / angle**3 * cross @ cross
    )
