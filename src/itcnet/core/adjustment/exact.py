"""Exact observations, such as a fixed azimuth: true constraints on the solution.

They enter the normal matrix with an ordinary weight, so that it stays sparse and well conditioned. Conditioning on
them then takes all their variance away, and the result does not depend on that weight.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from itcnet.core.arrays import Floats, Ints, Sparse
from itcnet.core.datum.defect import independent
from itcnet.core.errors import InputError
from itcnet.core.linalg.covariance import InverseNormal, require_room
from itcnet.core.model.network import Network

STAND_IN_ANGLE = 1e-5  # radians
STAND_IN_LENGTH = 0.002  # metres
IMPLIED = 1e-10  # the share of its stand-in variance below which a constraint adds nothing to the others


def with_stand_ins(network: Network, sigma: Floats) -> Floats:
    """σ for the weight matrix: an exact observation's zero is replaced."""
    stand_in = np.where(network.observations.having("quantity", "angle"), STAND_IN_ANGLE, STAND_IN_LENGTH)
    return np.where(network.observations.is_exact, stand_in, sigma)


@dataclass(frozen=True, eq=False)
class Constraints:
    """The exact rows C of A. With C N⁻¹ Cᵀ = L Lᵀ and Z = N⁻¹ Cᵀ L⁻ᵀ, the constrained inverse is N⁻¹ − Z Zᵀ."""

    rows: Ints
    root: Floats
    """L."""
    removed: Floats
    """Z, over all unknowns."""

    @classmethod
    def of(cls, network: Network, design: Sparse, weight: Sparse, inverse: InverseNormal) -> "Constraints":
        """Those of a network. One that the datum and the others imply would make C N⁻¹ Cᵀ singular, and is refused."""
        rows = np.flatnonzero(network.observations.is_exact)
        if not len(rows) or len(inverse.factor.dependent):  # a singular matrix goes to the diagnosis
            rows = rows[:0]
            return cls(rows, np.empty((0, 0)), np.empty((inverse.size, 0)))
        require_room((inverse.size, len(rows)), "So many exact observations", "Give most of them a σ.")
        tied = inverse.times(design[rows].T.toarray())
        covariance = design[rows] @ tied
        scale = np.sqrt(weight.diagonal()[rows])
        needed = independent(covariance * np.outer(scale, scale), IMPLIED)
        if len(needed) < len(rows):
            row = int(np.delete(rows, needed)[0])
            file, line = network.read_at(row)
            raise InputError(
                f"{network.describe(row)} cannot be exact, as the fixed points and the other exact observations "
                "settle it already. Give it a σ, or fix less.",
                file=file,
                line=line,
            )
        root = np.linalg.cholesky(covariance)
        return cls(rows, root, linalg.solve_triangular(root, tied.T, lower=True).T)

    def __len__(self) -> int:
        return len(self.rows)

    def whitened(self, misclosures: Floats) -> Floats:
        """L⁻¹ m, for misclosures m of the exact rows. Z L⁻¹ m closes them, and raises vᵀWv by the square of this."""
        return np.asarray(linalg.solve_triangular(self.root, misclosures, lower=True))
