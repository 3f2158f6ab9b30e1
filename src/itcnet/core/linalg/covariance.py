"""Covariance matrices that answer questions: some entries, or a product. They are dense only on request."""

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
    rows, columns = shape
    if rows * columns > MAX_DENSE_ENTRIES:
        raise LimitError(
            f"{what} needs a dense matrix of {rows:,} × {columns:,}, and the limit is {MAX_DENSE_ENTRIES:,} entries. "
            + alternative
        )


class Covariance(ABC):
    size: int

    @abstractmethod
    def times(self, vectors: Floats) -> Floats:
        """Q times the columns of a matrix."""

    @abstractmethod
    def entries(self, rows: Ints, columns: Ints) -> Floats:
        """Q[rows[k], columns[k]] for each k."""

    def mapped(self, matrix: Sparse) -> "Covariance":
        """M Q Mᵀ."""
        return Dense(matrix @ self.times(matrix.T.toarray()))

    def dense(self) -> Floats:
        require_room((self.size, self.size), "The whole covariance matrix", "Ask for the points that you need.")
        whole = self.times(np.eye(self.size))
        return np.asarray((whole + whole.T) / 2)


class Dense(Covariance):
    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix
        self.size = len(matrix)

    def times(self, vectors: Floats) -> Floats:
        return np.asarray(self.matrix @ vectors)

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        return np.asarray(self.matrix[rows, columns])


class InverseNormal(Covariance):
    """M N⁻¹ Mᵀ, where the `basis` M places the unknowns of the normal matrix N. It is factorised at need."""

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

    def __init__(self, inner: Covariance, constraints: Sparse, moves: Floats) -> None:
        self.inner = inner
        self.size = inner.size
        self.constraints = constraints
        self.moves = moves

    @cached_property
    def factors(self) -> tuple[Floats, Floats]:
        tied = self.inner.times(self.constraints.T.toarray())
        k = gain(tied, self.constraints, self.moves)
        return k, k @ (self.constraints @ tied) / 2 - tied


def kriging(covariance: Floats, moves: Floats) -> tuple[Floats, Floats]:
    """For discrepancies d with this covariance, known only up to the motions E: the matrices P and F.

    dᵀPd is their test statistic and F d the motions that fit them best.
    """
    size = len(covariance)
    unit = np.abs(covariance).max(initial=0.0) or 1.0
    bordered = np.block([[covariance / unit, moves], [moves.T, np.zeros((moves.shape[1],) * 2)]])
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


def gain(tied: Floats, constraints: Sparse, moves: Floats) -> Floats:
    """K of `constrained`, from `tied` = Q Cᵀ."""
    stopped = constraints @ moves
    if len(stopped) == moves.shape[1]:
        return np.asarray(moves @ np.linalg.inv(stopped))
    weight, fit = kriging(constraints @ tied, stopped)
    return np.asarray(tied @ weight + moves @ fit)


def constrained(covariance: Covariance, constraints: Sparse, moves: Floats) -> Covariance:
    """The covariance of x − K C x, for which C x = 0 holds, where x is known up to the motions E.

    With as many constraints as motions, K = E (C E)⁻¹ and this is the S-transformation. With more, it is the
    covariance given that the constrained coordinates are free of error.
    """
    if not constraints.shape[0]:
        return covariance
    require_room(constraints.shape, "A datum of so many fixed coordinates", "Fix fewer, or take it part by part.")
    return _Constrained(covariance, constraints, moves)
