"""The criterion matrix given that many coordinates are free of error, with no dense matrix of all by the fixed ones."""

import numpy as np
from scipy import linalg
from scipy.linalg import blas

from itcnet.core.arrays import Floats, Ints
from itcnet.core.datum.criterion_fields import CriterionCovariance
from itcnet.core.linalg.cholesky import batches
from itcnet.core.linalg.covariance import Covariance, require_room

SINGULAR = 1e-6  # a pivot of L below this share of the first is rounding noise


class HeldCriterion(Covariance):
    """Universal kriging: Q = H − VᵀV + RRᵀ, where the `fixed` coordinates F hold the motions E.

    With H_FF = LLᵀ, V is L⁻¹H_F·, and R is what E − VᵀL⁻¹E_F leaves of the motions, divided by how well F holds them.
    On a flat earth each axis has its own L. Raises LinAlgError where H_FF is singular.
    """

    def __init__(self, raw: CriterionCovariance, fixed: Ints, moves: Floats) -> None:
        self.raw = raw = raw.definite()
        self.size = raw.size
        self._group = raw.axis if raw.is_flat else np.zeros(raw.size, np.intp)
        self._fixed = {group: fixed[self._group[fixed] == group] for group in np.unique(self._group[fixed]).tolist()}
        self._roots = {group: _inverse_root(raw, own) for group, own in self._fixed.items()}
        whitened = {group: self._roots[group] @ moves[own] for group, own in self._fixed.items()}
        scale = linalg.inv(np.linalg.qr(np.vstack(list(whitened.values())), mode="r"))
        loads = np.zeros(moves.shape)
        for group, own in self._fixed.items():
            loads[own] = self._roots[group].T @ whitened[group] @ scale
        self._rest = moves @ scale - raw.times(loads)

    def times(self, vectors: Floats) -> Floats:
        product = self.raw.times(vectors)
        loads = np.zeros(vectors.shape)
        for group, own in self._fixed.items():
            loads[own] = self._roots[group].T @ (self._roots[group] @ product[own])
        return np.asarray(product - self.raw.times(loads) + self._rest @ (self._rest.T @ vectors))

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        result = self.raw.entries(rows, columns) + np.einsum("ij,ij->i", self._rest[rows], self._rest[columns])
        for group, own in self._fixed.items():
            inside = np.flatnonzero((self._group[rows] == group) & (self._group[columns] == group))
            for part in batches(inside, 4 * len(own)):
                needed, place = np.unique(np.r_[rows[part], columns[part]], return_inverse=True)
                tied = self.raw.block(needed, own).T
                v = blas.dtrmm(1.0, self._roots[group], tied, lower=1, overwrite_b=1).T
                result[part] -= np.einsum("ij,ij->i", v[place[: len(part)]], v[place[len(part) :]])
        return np.asarray(result)


def _inverse_root(raw: CriterionCovariance, own: Ints) -> Floats:
    require_room((len(own), len(own)), "A datum of so many fixed coordinates", "Fix fewer, or take it part by part.")
    root = linalg.cholesky(raw.block(own, own), lower=True)
    if root.diagonal().min() < SINGULAR * root[0, 0]:
        raise linalg.LinAlgError
    return np.asfortranarray(linalg.solve_triangular(root, np.eye(len(own)), lower=True))
