"""The sparse Cholesky factor N = L Lᵀ, solutions with it, and the entries of N⁻¹ that precision and reliability need.

The factorisation is multifrontal: the unknowns are eliminated group by group, each in a small dense frontal matrix, so
that BLAS does the work. See Liu, *The multifrontal method for sparse matrix solution: theory and practice*.

The selected inverse gives N⁻¹ wherever N has an entry. That is enough for every point's ellipse and every observation's
redundancy number. See Takahashi, Fagan and Chen, *Formation of a sparse bus impedance matrix and its application to
short circuit study*.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from itcnet.core.arrays import Floats, Ints, Sparse
from itcnet.core.linalg.blocks import diagonal
from itcnet.core.linalg.layout import SymbolicFactor
from itcnet.core.machine import mapped

DEPENDENT = 1e-13  # a pivot below this share of its diagonal entry is rounding noise
HOLDING_PIVOT = 1e100  # the pivot that holds a dependent unknown at zero
BY_BLOCKS = 8000  # entries of an update from which its runs are looked for
ENTRIES_OF_A_BLOCK = 300  # as many single ones take the time of adding one block
BLOCK_ENTRIES = 8_000_000  # the size of a dense block of right-hand sides
CHUNK = 1 << 17  # entries that are looked up at a time, at the least
WIDE = 100  # pairs of entries in a row, beyond which its unknowns may have very many neighbours
ALMOST_ZERO = 1e-300  # stands for a zero of the inverse, so that 0 can mean an entry that was not kept


class Factor:
    """N = L Lᵀ, for a symmetric and positive semi-definite N.

    An unknown whose pivot vanishes depends on earlier ones: there is a datum defect, or too few observations. It is
    held at zero and listed in `dependent`, so that the caller can name the cause. `diagonal` is that of N.
    """

    def __init__(self, matrix: Sparse, layout: SymbolicFactor, is_permuted: bool = False) -> None:
        """With `is_permuted`, the matrix has its rows and columns in the layout's order already."""
        self.layout = layout
        if not is_permuted:
            matrix = matrix.tocsr()[layout.order][:, layout.order]
        matrix = matrix.T.tocsr()  # the same, with sorted indices
        rows = np.repeat(np.arange(layout.size, dtype=np.int32), np.diff(layout.structure.indptr))
        self._values = _sampled(matrix, rows, layout.structure.indices)
        del matrix, rows
        pivots = self._values[layout.structure.indptr[:-1]]
        self.diagonal = pivots[layout.place]
        self._store = np.empty(layout.entries)
        self.dependent = layout.order[self._eliminate(DEPENDENT * pivots)]

    @cached_property
    def matrix(self) -> Sparse:
        """N. Only its upper triangle is kept, until this is asked for."""
        upper = self.layout.with_values(self._values)
        whole = (upper + (upper - diagonal(upper.diagonal())).T).tocsr()
        return whole[self.layout.place][:, self.layout.place]

    def _eliminate(self, least_pivots: Floats) -> Ints:
        """Compute L front by front, children first, and return the permuted unknowns whose pivots were too small.

        A frontal matrix F is the front's own entries of N plus its children's updates; only its lower triangle counts.
        With 1 for the front's own unknowns and 2 for its boundary, F₁₁ = L₁₁ L₁₁ᵀ and L₂₁ = F₂₁ L₁₁⁻ᵀ. The update for
        the parent is F₂₂ − L₂₁ L₂₁ᵀ: the normal equations reduced for the eliminated unknowns.
        """
        dependent: list[int] = []
        updates: dict[int, list[tuple[Ints, Floats]]] = {}
        for index, front in enumerate(self.layout.fronts):
            own_entries = self.layout.entries_of[index]
            flat = np.zeros(front.size**2)
            flat[self.layout.structure.data[own_entries]] = self._values[own_entries]
            frontal = flat.reshape((front.size, front.size), order="F")
            for rows, update in updates.pop(index, ()):
                _add(frontal, rows, update)
            packed, below = front.panel(self._store)
            width = below.shape[1]
            top, held = _factor_block(frontal[:width, :width], least_pivots[front.start : front.stop])
            packed[:] = lapack.dtrttp(top, uplo="L")[0]
            dependent += [front.start + k for k in held]
            if len(below):
                below[:] = frontal[width:, :width]
                blas.dtrsm(1.0, top, below, side=1, lower=1, trans_a=1, overwrite_b=1)
                rest = blas.dsyrk(-1.0, below, beta=1.0, c=frontal[width:, width:], lower=1)
                updates.setdefault(front.parent, []).append((front.in_parent, rest))
        return np.array(dependent, np.intp)

    @cached_property
    def _panels(self) -> list[tuple[slice, Ints, Floats, Floats]]:
        """For each front: its own unknowns, its boundary, L₁₁ as a packed triangle, and L₂₁."""
        return [(slice(f.start, f.stop), f.boundary, *f.panel(self._store)) for f in self.layout.fronts]

    def solve(self, right: Floats) -> Floats:
        """N⁻¹ times a vector or the columns of a matrix, by forward and backward substitution."""
        if not right.size:
            return np.zeros(right.shape)
        if right.size == len(right):
            return self._solve_one(right.ravel()).reshape(right.shape)
        # Rows are contiguous, so the transpose of a slice is column-major and BLAS works in place.
        x = np.ascontiguousarray(right.reshape(len(right), -1)[self.layout.order], float)
        for own, boundary, packed, below in self._panels:
            if x[own].any():
                solved = blas.dtrsm(1.0, _unpacked(packed, below), x[own].T, side=1, lower=1, trans_a=1, overwrite_b=1)
                if len(boundary):
                    x[boundary] -= blas.dgemm(1.0, solved, below, trans_b=1).T
        for own, boundary, packed, below in reversed(self._panels):
            if len(boundary):
                blas.dgemm(-1.0, x[boundary].T, below, beta=1.0, c=x[own].T, overwrite_c=1)
            blas.dtrsm(1.0, _unpacked(packed, below), x[own].T, side=1, lower=1, overwrite_b=1)
        return x[self.layout.place].reshape(right.shape)

    def _solve_one(self, right: Floats) -> Floats:
        """For one vector, the routines for matrices take twice as long."""
        x = np.ascontiguousarray(right[self.layout.order], float)
        for own, boundary, packed, below in self._panels:
            x[own] = solved = blas.dtpsv(below.shape[1], packed, x[own], lower=1)
            x[boundary] -= below.dot(solved)
        for own, boundary, packed, below in reversed(self._panels):
            x[own] = blas.dtpsv(below.shape[1], packed, x[own] - x[boundary].dot(below), lower=1, trans=1)
        return x[self.layout.place]

    @cached_property
    def _inverse(self) -> Sparse:
        """The upper triangle of Q = N⁻¹ on the layout's `structure`, by Takahashi's recurrence.

        It runs from the root down, so that Q₂₂ of a front's boundary is known from its parent. With K = L₂₁ L₁₁⁻¹, Q₂₁
        = −Q₂₂ K and Q₁₁ = (L₁₁ L₁₁ᵀ)⁻¹ − Kᵀ Q₂₁. Only the fronts on the path from the root are held in full.
        """
        values = np.empty(len(self._values))
        path: list[tuple[int, Floats]] = []
        for index, front in reversed(list(enumerate(self.layout.fronts))):
            while path and path[-1][0] != front.parent:
                path.pop()
            packed, below = front.panel(self._store)
            width = below.shape[1]
            has_children = index > 0 and self.layout.fronts[index - 1].parent == index
            frontal = np.empty((front.size, front.size if has_children else width), order="F")
            root = lapack.dtrtri(_unpacked(packed, below), lower=1, overwrite_c=1)[0]
            own = blas.dtrmm(1.0, root, root, lower=1, trans_a=1)
            if len(below):
                of_boundary = path[-1][1].T.take(front.in_parent, 0).take(front.in_parent, 1).T
                gain = blas.dtrmm(1.0, root, below, side=1, lower=1)
                frontal[width:, :width] = across = blas.dsymm(-1.0, of_boundary, gain, lower=1)
                own = blas.dgemm(-1.0, gain, across, trans_a=1, beta=1.0, c=own, overwrite_c=1)
                if has_children:
                    frontal[width:, width:] = of_boundary
            frontal[:width, :width] = (own + own.T) / 2
            own_entries = self.layout.entries_of[index]
            values[own_entries] = frontal.ravel("F")[self.layout.structure.data[own_entries]]
            if has_children:
                path.append((index, frontal))
        values[values == 0] = ALMOST_ZERO
        return self.layout.with_values(values)

    def bilinear(self, left: Sparse, right: Sparse | None = None) -> Floats:
        """aᵢ N⁻¹ bᵢᵀ for each row aᵢ of `left` and bᵢ of `right`, which by default is `left`.

        For the rows of the design matrix these are the variances of the adjusted observations. A row that needs an
        entry beyond the selected inverse, as for two points that no observation joins, is solved for.
        """
        other = left if right is None else right
        result = np.zeros(left.shape[0])
        shapes = np.diff(left.indptr).astype(np.int64) << 32 | np.diff(other.indptr)
        for shape in np.unique(shapes[np.diff(shapes, prepend=-1) != 0]).tolist():  # they come in long runs
            rows = np.flatnonzero(shapes == shape)
            p, q = divmod(shape, 1 << 32)
            if p * q > CHUNK:
                result[rows] = np.nan
            elif p and q:
                result[rows] = self._looked_up(left, right, rows, p, q)
        missing = np.flatnonzero(np.isnan(result))
        for rows in batches(missing, self.layout.size):
            result[rows] = left[rows].multiply(self.solve(other[rows].toarray().T).T).sum(axis=1)
        return result

    def _looked_up(self, left: Sparse, right: Sparse | None, rows: Ints, p: int, q: int) -> Floats:
        """`bilinear` for rows of p entries on the left and q on the right. NaN where the inverse lacks an entry."""
        i, j = np.triu_indices(p) if right is None else np.indices((p, q)).reshape(2, -1)
        times = np.ones(len(i))
        if right is None:
            times[i != j] = 2.0  # the upper triangle stands for the lower one too
        other = left if right is None else right
        # SciPy searches by bisection only where it is asked for over a tenth of the entries.
        at_a_time = max(CHUNK, self._inverse.nnz // 4 if p * q > WIDE else 0)
        inverse = self._inverse

        def sums(part: Ints) -> Floats:
            a = left.indptr[part] + np.arange(p)[:, None]
            b = other.indptr[part] + np.arange(q)[:, None]
            first, second = self.layout.place[left.indices[a]][i], self.layout.place[other.indices[b]][j]
            found = _sampled(inverse, np.minimum(first, second).ravel(), np.maximum(first, second).ravel())
            found[found == 0] = np.nan
            found[found == ALMOST_ZERO] = 0.0
            return np.asarray(times @ (left.data[a][i] * other.data[b][j] * found.reshape(first.shape)))

        return np.concatenate(list(mapped(sums, np.array_split(rows, len(rows) * len(i) // at_a_time + 1))))


def _unpacked(packed: Floats, below: Floats) -> Floats:
    """L₁₁ as a square matrix."""
    return np.asarray(lapack.dtpttr(below.shape[1], packed, uplo="L")[0])


def _sampled(matrix: Sparse, rows: Ints, columns: Ints) -> Floats:
    """`matrix[rows[k], columns[k]]` for each k."""
    return np.asarray(matrix[rows, columns], float).ravel() if len(rows) else np.empty(0)


def batches(items: Ints, height: int) -> list[Ints]:
    """`items` in groups small enough that a column of `height` numbers for each fits a bounded block."""
    step = max(1, BLOCK_ENTRIES // max(height, 1))
    return [items[start : start + step] for start in range(0, len(items), step)]


def _runs(numbers: Ints) -> list[tuple[slice, slice]]:
    """For each run of consecutive numbers, its places and those numbers."""
    breaks = (np.flatnonzero(numbers[1:] - numbers[:-1] != 1) + 1).tolist()
    spans = zip([0, *breaks], [*breaks, len(numbers)])
    return [(slice(start, stop), slice(numbers[start], numbers[start] + stop - start)) for start, stop in spans]


def _add(frontal: Floats, rows: Ints, update: Floats) -> None:
    """Add a child's update to these rows and columns of a frontal matrix.

    The rows of a large update fall into a few runs, and blocks are added quicker than single entries.
    """
    if update.size >= BY_BLOCKS:
        runs = _runs(rows)
        if len(runs) ** 2 * ENTRIES_OF_A_BLOCK < update.size:
            for number, (from_columns, to_columns) in enumerate(runs):
                for from_rows, to_rows in runs[number:]:
                    frontal[to_rows, to_columns] += update[from_rows, from_columns]
            return
    np.add.at(frontal.ravel("F"), (rows[:, None] * len(frontal) + rows).ravel(), update.ravel("F"))


def _factor_block(block: Floats, least_pivots: Floats) -> tuple[Floats, list[int]]:
    """The Cholesky factor of a dense block, and the columns that proved dependent."""
    factor, failed = lapack.dpotrf(block, lower=1)
    if not failed and (factor.diagonal() ** 2 > least_pivots).all():
        return factor, []
    block = np.array(block, order="F")
    dependent = []
    for k in range(len(block)):
        column = block[k:, k] - block[k:, :k] @ block[k, :k]
        block[:, k] = 0.0
        if column[0] > least_pivots[k]:
            block[k:, k] = column / np.sqrt(column[0])
        else:
            block[k, k] = HOLDING_PIVOT
            dependent.append(k)
    return block, dependent
