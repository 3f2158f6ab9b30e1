"""Covariance matrices that are never formed: they give chosen entries, or their product with vectors.

The covariance matrix Q of a network is dense, and too large to hold for some thousand points. Standard deviations and
ellipses need only a few entries of it, and a change of datum only a few products.

Throughout, `defect` is the (size, d) matrix E whose columns span the datum defect: the changes of the coordinates, such
as a shift or a rotation of the whole network, that no observation can see.
"""

import logging
from abc import ABC, abstractmethod
from contextlib import suppress
from functools import cached_property

import numpy as np

from itcnet.core.arrays import Floats, Ints, Sparse
from itcnet.core.errors import LimitError
from itcnet.core.linalg.cholesky import Factor
from itcnet.core.linalg.layout import SymbolicFactor

MAX_DENSE_ENTRIES = 100_000_000
WELL_CONDITIONED = 1e7  # the largest entry of a plain inverse that is trusted
SINGULAR = 1e-13  # an eigenvalue below this share of the largest counts as zero


def require_room(shape: tuple[int, int], what: str, alternative: str) -> None:
    """Raise LimitError, naming `what` and an `alternative`, if a dense matrix of this shape would be too large."""
    rows, columns = shape
    if rows * columns > MAX_DENSE_ENTRIES:
        raise LimitError(
            f"{what} needs a dense matrix of {rows:,} × {columns:,}, and the limit is {MAX_DENSE_ENTRIES:,} entries. "
            + alternative
        )


class Covariance(ABC):
    """A symmetric matrix Q of `size` × `size`. Subclasses hold no local functions, so that they pickle."""

    size: int

    @abstractmethod
    def times(self, vectors: Floats) -> Floats:
        """Q times the columns of a (size, k) matrix."""

    @abstractmethod
    def entries(self, rows: Ints, columns: Ints) -> Floats:
        """Q[rows[k], columns[k]] for each k."""

    def mapped(self, matrix: Sparse) -> "Covariance":
        """M Q Mᵀ, the covariance of M x by the law of propagation of variances."""
        return Dense(matrix @ self.times(matrix.T.toarray()))

    def dense(self) -> Floats:
        require_room((self.size, self.size), "The whole covariance matrix", "Ask for the points that you need.")
        whole = self.times(np.eye(self.size))
        return np.asarray((whole + whole.T) / 2)


class Dense(Covariance):
    """Q held in full, as for a small matrix that was read from a file."""

    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix
        self.size = len(matrix)

    def times(self, vectors: Floats) -> Floats:
        return np.asarray(self.matrix @ vectors)

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        return np.asarray(self.matrix[rows, columns])


class InverseNormal(Covariance):
    """Q = M N⁻¹ Mᵀ, from the normal matrix N or its Cholesky factor. N is factorised on first use.

    The `basis` M gives the coordinates from the unknowns: it drops orientations and the like, and has a row of zeros
    for a fixed coordinate. `node` and `position` serve to order the unknowns, as in `SymbolicFactor`.
    """

    def __init__(self, normal: Sparse | Factor, basis: Sparse, node: Ints, position: Floats) -> None:
        self._normal = normal
        self.basis = basis.tocsr()
        self.node = node
        self.position = position
        self.size = basis.shape[0]

    @property
    def factor(self) -> Factor:
        if not isinstance(self._normal, Factor):
            self._normal = Factor(self._normal, SymbolicFactor.of(self._normal, self.node, self.position))
        return self._normal

    @property
    def normal(self) -> Sparse:
        return self._normal.matrix if isinstance(self._normal, Factor) else self._normal

    def times(self, vectors: Floats) -> Floats:
        return np.asarray(self.basis @ self.factor.solve(self.basis.T @ vectors))

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        return self.factor.bilinear(self.basis[rows], self.basis[columns])

    def mapped(self, matrix: Sparse) -> Covariance:
        return InverseNormal(self._normal, basis=matrix @ self.basis, node=self.node, position=self.position)


class Corrected(Covariance):
    """Q + U Vᵀ + V Uᵀ: a symmetric correction of low rank. U and V are (size, k), with few columns."""

    def __init__(self, inner: Covariance, u: Floats, v: Floats) -> None:
        self.inner = inner
        self.size = inner.size
        self._factors = u, v

    @property
    def factors(self) -> tuple[Floats, Floats]:
        return self._factors

    def times(self, vectors: Floats) -> Floats:
        u, v = self.factors
        return np.asarray(self.inner.times(vectors) + u @ (v.T @ vectors) + v @ (u.T @ vectors))

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        u, v = self.factors
        correction = np.einsum("ij,ij->i", u[rows], v[columns]) + np.einsum("ij,ij->i", v[rows], u[columns])
        return np.asarray(self.inner.entries(rows, columns) + correction)

    def mapped(self, matrix: Sparse) -> Covariance:
        u, v = self.factors
        return Corrected(self.inner.mapped(matrix), matrix @ u, matrix @ v)


class _Constrained(Corrected):
    """(I − K C) Q (I − K C)ᵀ, which is the correction with U = K and V = K C Q Cᵀ/2 − Q Cᵀ.

    These take a solution of the normal equations for each constraint, so they are computed on first use.
    """

    def __init__(self, inner: Covariance, constraints: Sparse, defect: Floats) -> None:
        self.inner = inner
        self.size = inner.size
        self.constraints = constraints
        self.defect = defect

    @cached_property
    def factors(self) -> tuple[Floats, Floats]:
        cross_covariance = self.inner.times(self.constraints.T.toarray())
        k = gain(cross_covariance, self.constraints, self.defect)
        return k, k @ (self.constraints @ cross_covariance) / 2 - cross_covariance


def kriging(covariance: Floats, defect: Floats) -> tuple[Floats, Floats]:
    """Least squares for d = E t + e, where e has a covariance D that may be singular: the matrices P and F.

    The estimate is t̂ = F d, and dᵀP d is the weighted sum of the squared residuals. For a regular D,

        F = (Eᵀ D⁻¹ E)⁻¹ Eᵀ D⁻¹  and  P = D⁻¹ (I − E F),  so that P E = 0.

    Both are blocks of the inverse of the bordered matrix [[D, E], [Eᵀ, 0]], which needs no inverse of D. That is the
    system of universal kriging, and Rao's inverse partitioned matrix method.

    Returns:
        P as (m, m) and F as (d, m), for D of (m, m) and E of (m, d).
    """
    size = len(covariance)
    unit = np.abs(covariance).max(initial=0.0) or 1.0
    bordered = np.block([[covariance / unit, defect], [defect.T, np.zeros((defect.shape[1],) * 2)]])
    inverse = _pseudo_inverse(bordered)
    return inverse[:size, :size] / unit, inverse[size:, :size]


def _pseudo_inverse(matrix: Floats) -> Floats:
    """Of a symmetric matrix with entries up to about 1. The plain inverse is many times quicker, where it exists."""
    logging.getLogger("itcnet").info("inverting a matrix of %s rows", f"{len(matrix):,}")
    with suppress(np.linalg.LinAlgError):
        inverse = np.linalg.inv(matrix)
        if np.abs(inverse).max(initial=0.0) < WELL_CONDITIONED:
            return np.asarray((inverse + inverse.T) / 2)
    return np.linalg.pinv(matrix, SINGULAR, hermitian=True)


def gain(cross_covariance: Floats, constraints: Sparse, defect: Floats) -> Floats:
    """The (size, c) matrix K of `constrained`, from `cross_covariance` = Q Cᵀ.

    With as many constraints as the defect has columns, K = E (C E)⁻¹. With more, K = Q Cᵀ P + E F, where P and F are
    those of `kriging` for the covariance C Q Cᵀ and the defect C E.
    """
    c_e = constraints @ defect
    if len(c_e) == defect.shape[1]:
        return np.asarray(defect @ np.linalg.inv(c_e))
    weight, fit = kriging(constraints @ cross_covariance, c_e)
    return np.asarray(cross_covariance @ weight + defect @ fit)


def constrained(covariance: Covariance, constraints: Sparse, defect: Floats) -> Covariance:
    """The covariance of x − K C x, which meets the (c, size) constraints C x = 0, where x is known only up to E t.

    With minimal constraints this is Baarda's S-transformation, S Q Sᵀ with S = I − E (C E)⁻¹ C. With more, it is the
    covariance given that the constrained coordinates are free of error.
    """
    if not constraints.shape[0]:
        return covariance
    require_room(constraints.shape, "A datum of so many fixed coordinates", "Fix fewer, or take it part by part.")
    return _Constrained(covariance, constraints, defect)
