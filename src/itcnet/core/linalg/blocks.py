"""Sparse matrices of a simple structure: diagonal, selecting, block-diagonal, and block-diagonal with a border."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from itcnet.core.arrays import Bools, Floats, Ints, Sparse

RIDGE = 1e-14  # keeps a singular block finite; the Cholesky factor is what reports singularity


def _one_in_a_row(values: Floats, columns: Ints, has_entry: Bools, width: int) -> Sparse:
    """Straight in the compressed form: for a small network, SciPy's conversions cost more than the arithmetic."""
    starts = np.zeros(len(has_entry) + 1, np.int32)
    np.cumsum(has_entry, out=starts[1:])
    return sparse.csr_array((values, columns.astype(np.int32), starts), shape=(len(has_entry), width))


def diagonal(values: Floats) -> Sparse:
    is_stored = values != 0
    return _one_in_a_row(values[is_stored], np.flatnonzero(is_stored), is_stored, len(values))


def selection(columns: Ints, width: int) -> Sparse:
    """The matrix whose row k picks entry `columns[k]` of a vector, or nothing where that is negative."""
    picks = columns >= 0
    return _one_in_a_row(np.ones(int(picks.sum())), columns[picks], picks, width)


def pattern(matrix: Sparse) -> Sparse:
    """Ones wherever the matrix stores an entry, zero or not."""
    return sparse.csr_array((np.ones(matrix.nnz, np.float32), matrix.indices, matrix.indptr), shape=matrix.shape)


def magnitudes(matrix: Sparse) -> Sparse:
    """The absolute value of each entry. `abs` would first sort and copy the indices."""
    return sparse.csr_array((np.abs(matrix.data), matrix.indices, matrix.indptr), shape=matrix.shape)


def row_sums(a: Sparse, b: Sparse) -> Floats:
    """The diagonal of a bᵀ."""
    return np.asarray(a.multiply(b).sum(axis=1)).ravel()


def dense_blocks(matrix: Sparse) -> Iterator[tuple[Ints, Floats]]:
    """The diagonal blocks of a symmetric matrix, stacked by size: their rows (n, k) and their values (n, k, k)."""
    _, label = csgraph.connected_components(matrix, directed=False)
    size = np.bincount(label)[label]
    entries = matrix.tocoo()
    for k in np.unique(size).tolist():
        rows = np.flatnonzero(size == k)
        rows = rows[np.argsort(label[rows], kind="stable")]
        place = np.zeros(len(label), np.intp)
        place[rows] = np.arange(len(rows))
        mine = size[entries.row] == k
        stack = np.zeros((len(rows), k))
        stack[place[entries.row[mine]], place[entries.col[mine]] % k] = entries.data[mine]
        yield rows.reshape(-1, k), stack.reshape(-1, k, k)


def blockwise(function: Callable[[Floats], Floats], matrix: Sparse) -> Sparse:
    """Apply a function of stacked matrices, such as the inverse, to each diagonal block."""
    if not matrix.shape[0]:
        return matrix
    parts = [
        (function(stack).ravel(), np.repeat(rows, rows.shape[1]), np.tile(rows, rows.shape[1]).ravel())
        for rows, stack in dense_blocks(matrix)
    ]
    values, rows, columns = (np.concatenate(column) for column in zip(*parts))
    return sparse.csr_array((values, (rows, columns)), shape=matrix.shape)


class BorderedInverse:
    """The inverse of a symmetric matrix M of small diagonal blocks, bordered by a few `shared` rows and columns.

    The normal matrix of the unknowns other than coordinates is such: an orientation belongs to one set, while a scale
    factor is shared by many. With the blocks D, the border B and the corner C,

        M⁻¹ = D⁻¹ + Z (C − Bᵀ D⁻¹ B)⁻¹ Zᵀ,  where Z is −D⁻¹B on top of I.

    C − Bᵀ D⁻¹ B is the Schur complement: the normal matrix of the shared unknowns, reduced for the others.
    """

    def __init__(self, matrix: Sparse, shared: Bools) -> None:
        entries = matrix.diagonal()
        matrix = (matrix + diagonal(np.where(entries > 0, RIDGE * entries, 1.0))).tocsr()
        if not shared.any():
            self._local = blockwise(np.linalg.inv, matrix)
            self._border = np.empty((len(shared), 0))
            self._corner = np.empty((0, 0))
            return
        local = selection(np.flatnonzero(~shared), len(shared))
        border = selection(np.flatnonzero(shared), len(shared))
        self._local = (local.T @ blockwise(np.linalg.inv, local @ matrix @ local.T) @ local).tocsr()
        self._border = (border.T - self._local @ matrix @ border.T).toarray()
        self._corner = np.linalg.inv(self._border.T @ (matrix @ self._border))

    def solve(self, right: Floats) -> Floats:
        """M⁻¹ times a vector or the columns of a matrix."""
        return np.asarray(self._local @ right + self._border @ (self._corner @ (self._border.T @ right)))

    def quadratic(self, rows: Sparse) -> Floats:
        """The diagonal of `rows` M⁻¹ `rows`ᵀ."""
        on_border = rows @ self._border
        return np.asarray(
            row_sums(rows @ self._local, rows) + np.einsum("ij,ij->i", on_border @ self._corner, on_border)
        )
