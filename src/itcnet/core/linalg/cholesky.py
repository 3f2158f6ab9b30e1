"""Multifrontal Cholesky factor, its solves, and Takahashi's selected inverse."""

from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from itcnet.core.arrays import Floats, Ints, Sparse
from itcnet.core.linalg.blocks import diagonal
from itcnet.core.linalg.layout import SymbolicFactor
from itcnet.core.threads import mapped

DEPENDENT = 1e-13  # a pivot below this share of its diagonal entry is rounding noise
HELD = 1e100  # the pivot that holds a dependent unknown at zero
BY_BLOCKS = 8000  # entries of an update from which its runs are looked for
ENTRIES_OF_A_BLOCK = 300  # as many single ones take the time of adding one block
BLOCK_ENTRIES = 8_000_000  # the size of a dense block of right-hand sides
CHUNK = 1 << 17  # entries that are looked up at a time, at the least
WIDE = 100  # pairs of entries in a row, beyond which its unknowns may have very many ties
ALMOST_ZERO = 1e-300  # stands for a zero of the inverse, so that 0 can mean an entry that was not kept


class Factor:
    """N = LLᵀ. Unknowns that depend on earlier ones are held at zero and listed in `dependent`."""

    def __init__(self, matrix: Sparse, layout: SymbolicFactor, is_permuted: bool = False) -> None:
        """With `is_permuted`, the matrix has its rows and columns in the layout's order already."""
        self.layout = layout
        if not is_permuted:
            matrix = matrix.tocsr()[layout.order][:, layout.order]
        matrix = matrix.T.tocsr()  # the same, with sorted indices
        rows = np.repeat(np.arange(layout.size, dtype=np.int32), np.diff(layout.ties.indptr))
        self._values = _sampled(matrix, rows, layout.ties.indices)
        del matrix, rows
        pivots = self._values[layout.ties.indptr[:-1]]
        self.diagonal = pivots[layout.place]
        self._store = np.empty(layout.entries)
        self.dependent = layout.order[self._eliminate(DEPENDENT * pivots)]

    @cached_property
    def matrix(self) -> Sparse:
        """N. Only its upper triangle is kept, until this is asked for."""
        upper = self.layout.on_ties(self._values)
        whole = (upper + (upper - diagonal(upper.diagonal())).T).tocsr()
        return whole[self.layout.place][:, self.layout.place]

    def _eliminate(self, floor: Floats) -> Ints:
        """Only the lower triangles of the frontal matrices count."""
        dependent: list[int] = []
        updates: dict[int, list[tuple[Ints, Floats]]] = {}
        for index, front in enumerate(self.layout.fronts):
            ties = self.layout.ties_of[index]
            flat = np.zeros(front.size**2)
            flat[self.layout.ties.data[ties]] = self._values[ties]
            frontal = flat.reshape((front.size, front.size), order="F")
            for rows, update in updates.pop(index, ()):
                _add(frontal, rows, update)
            packed, side = front.panel(self._store)
            width = side.shape[1]
            top, held = _factor_block(frontal[:width, :width], floor[front.start : front.stop])
            packed[:] = lapack.dtrttp(top, uplo="L")[0]
            dependent += [front.start + k for k in held]
            if len(side):
                side[:] = frontal[width:, :width]
                blas.dtrsm(1.0, top, side, side=1, lower=1, trans_a=1, overwrite_b=1)
                rest = blas.dsyrk(-1.0, side, beta=1.0, c=frontal[width:, width:], lower=1)
                updates.setdefault(front.parent, []).append((front.in_parent, rest))
        return np.array(dependent, np.intp)

    @cached_property
    def _panels(self) -> list[tuple[slice, Ints, Floats, Floats]]:
        return [(slice(f.start, f.stop), f.boundary, *f.panel(self._store)) for f in self.layout.fronts]

    def solve(self, right: Floats) -> Floats:
        """N⁻¹ times a vector or the columns of a matrix."""
        if not right.size:
            return np.zeros(right.shape)
        if right.size == len(right):
            return self._solve_one(right.ravel()).reshape(right.shape)
        # Rows are contiguous, so the transpose of a slice is column-major and BLAS works in place.
        x = np.ascontiguousarray(right.reshape(len(right), -1)[self.layout.order], float)
        for own, boundary, packed, side in self._panels:
            if x[own].any():
                solved = blas.dtrsm(1.0, _unpacked(packed, side), x[own].T, side=1, lower=1, trans_a=1, overwrite_b=1)
                if len(boundary):
                    x[boundary] -= blas.dgemm(1.0, solved, side, trans_b=1).T
        for own, boundary, packed, side in reversed(self._panels):
            if len(boundary):
                blas.dgemm(-1.0, x[boundary].T, side, beta=1.0, c=x[own].T, overwrite_c=1)
            blas.dtrsm(1.0, _unpacked(packed, side), x[own].T, side=1, lower=1, overwrite_b=1)
        return x[self.layout.place].reshape(right.shape)

    def _solve_one(self, right: Floats) -> Floats:
        """For one vector, the routines for matrices take twice as long."""
        x = np.ascontiguousarray(right[self.layout.order], float)
        for own, boundary, packed, side in self._panels:
            x[own] = solved = blas.dtpsv(side.shape[1], packed, x[own], lower=1)
            x[boundary] -= side.dot(solved)
        for own, boundary, packed, side in reversed(self._panels):
            x[own] = blas.dtpsv(side.shape[1], packed, x[own] - x[boundary].dot(side), lower=1, trans=1)
        return x[self.layout.place]

    @cached_property
    def _inverse(self) -> Sparse:
        """The entries of N⁻¹ on the layout's ties. The others on the pattern of L are found on the way, and let go."""
        values = np.empty(len(self._values))
        path: list[tuple[int, Floats]] = []
        for index, front in reversed(list(enumerate(self.layout.fronts))):
            while path and path[-1][0] != front.parent:
                path.pop()
            packed, side = front.panel(self._store)
            width = side.shape[1]
            has_children = index > 0 and self.layout.fronts[index - 1].parent == index
            frontal = np.empty((front.size, front.size if has_children else width), order="F")
            root = lapack.dtrtri(_unpacked(packed, side), lower=1, overwrite_c=1)[0]
            own = blas.dtrmm(1.0, root, root, lower=1, trans_a=1)
            if len(side):
                later = path[-1][1].T.take(front.in_parent, 0).take(front.in_parent, 1).T
                gain = blas.dtrmm(1.0, root, side, side=1, lower=1)
                frontal[width:, :width] = across = blas.dsymm(-1.0, later, gain, lower=1)
                own = blas.dgemm(-1.0, gain, across, trans_a=1, beta=1.0, c=own, overwrite_c=1)
                if has_children:
                    frontal[width:, width:] = later
            frontal[:width, :width] = (own + own.T) / 2
            ties = self.layout.ties_of[index]
            values[ties] = frontal.ravel("F")[self.layout.ties.data[ties]]
            if has_children:
                path.append((index, frontal))
        values[values == 0] = ALMOST_ZERO
        return self.layout.on_ties(values)

    def bilinear(self, left: Sparse, right: Sparse | None = None) -> Floats:
        """The diagonal of `left` N⁻¹ `right`ᵀ. Rows that the selected inverse cannot answer are solved for."""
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


def _unpacked(packed: Floats, side: Floats) -> Floats:
    return np.asarray(lapack.dtpttr(side.shape[1], packed, uplo="L")[0])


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
    """The rows of a large update fall into a few runs, and blocks are added quicker than single entries."""
    if update.size >= BY_BLOCKS:
        runs = _runs(rows)
        if len(runs) ** 2 * ENTRIES_OF_A_BLOCK < update.size:
            for number, (from_columns, to_columns) in enumerate(runs):
                for from_rows, to_rows in runs[number:]:
                    frontal[to_rows, to_columns] += update[from_rows, from_columns]
            return
    np.add.at(frontal.ravel("F"), (rows[:, None] * len(frontal) + rows).ravel(), update.ravel("F"))


def _factor_block(block: Floats, floor: Floats) -> tuple[Floats, list[int]]:
    """The Cholesky factor of a dense block, and the columns that proved dependent."""
    factor, failed = lapack.dpotrf(block, lower=1)
    if not failed and (factor.diagonal() ** 2 > floor).all():
        return factor, []
    block = np.array(block, order="F")
    dependent = []
    for k in range(len(block)):
        column = block[k:, k] - block[k:, :k] @ block[k, :k]
        block[:, k] = 0.0
        if column[0] > floor[k]:
            block[k:, k] = column / np.sqrt(column[0])
        else:
            block[k, k] = HELD
            dependent.append(k)
    return block, dependent
