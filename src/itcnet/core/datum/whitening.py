"""A matrix U for which U H Uᵀ is the identity, or nearly so, where H is the criterion before its S-transformation.

It turns |G − λH| = 0 into the ordinary eigenvalue problem of U G Uᵀ, which needs only products with vectors.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import linalg, sparse

from itcnet.core.arrays import Floats, Ints, Sparse
from itcnet.core.datum.criterion_covariance import CriterionCovariance
from itcnet.core.datum.distance_sums import distances

MAX_EXACT = 3000  # points, for a dense Cholesky factor
NEIGHBOURS = 40
POINTS_AT_A_TIME = 500
Times = Callable[[Floats, bool], Floats]
"""U times the columns of a matrix, or with True its transpose."""


class Whitening:
    """U = L⁻¹ for H₀ = L Lᵀ; or for a large network a sparse matrix near it, and then `is_exact` is False.

    `slot` is `Matrix.slot`. Raises LinAlgError where H₀ is singular, as for points at one place with c₀ = 0.
    """

    def __init__(self, h0: CriterionCovariance, slot: Ints) -> None:
        self.is_exact = True
        self.parts: list[tuple[Ints, Times]] = []
        if not h0.is_flat:
            self.parts.append((np.arange(h0.size)[:, None], _exact(h0.dense())))
            return
        h0 = h0.definite()
        for axes in ([0, 1], [2]):  # x and y share their matrix
            rows = np.flatnonzero(h0.used[:, axes[0]])
            if len(rows):
                times = self._of_field(h0.places[rows], partial(h0.of_field, axes[0]))
                self.parts.append((slot[rows][:, axes], times))

    def _of_field(self, xy: Floats, covariance: Callable[[Floats], Floats]) -> Times:
        if len(xy) <= MAX_EXACT:
            return _exact(covariance(distances(xy, xy)))
        self.is_exact = False
        root = _by_neighbours(xy, covariance)
        return lambda vectors, transposed: np.asarray((root.T if transposed else root) @ vectors)

    def times(self, vectors: Floats, transposed: bool = False) -> Floats:
        """U, or Uᵀ, times the columns of a (size, k) matrix."""
        result = np.empty(vectors.shape)
        for slots, times in self.parts:
            side_by_side = vectors[slots].reshape(len(slots), -1)
            result[slots] = times(side_by_side, transposed).reshape(*slots.shape, -1)
        return result


def _exact(matrix: Floats) -> Times:
    root = linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    return lambda vectors, transposed: np.asarray(
        linalg.solve_triangular(root, vectors, trans=int(transposed), lower=True, check_finite=False)
    )


def _by_neighbours(xy: Floats, covariance: Callable[[Floats], Floats]) -> Sparse:
    """Vecchia's approximation: in a random order, each point is predicted from its nearest earlier points alone.

    Its row of U is the error of that prediction, divided by its σ.
    """
    from scipy.spatial import KDTree

    order = np.random.default_rng(0).permutation(len(xy))
    xy = xy[order]
    start = 4 * NEIGHBOURS
    first = linalg.inv(linalg.cholesky(covariance(distances(xy[:start], xy[:start])), lower=True))
    blocks = [sparse.csr_array(np.tril(first))]
    blocks[0].resize((start, len(xy)))
    while start < len(xy):
        stop = min(start + start // 2, len(xy))
        tree = KDTree(xy[:stop])
        for rows in np.array_split(np.arange(start, stop), (stop - start) // POINTS_AT_A_TIME + 1):
            near = _earlier_neighbours(tree.query(xy[rows], 4 * NEIGHBOURS)[1], rows)
            places = (xy[near] - xy[rows, None]) @ [1, 1j]
            last = np.zeros((*near.shape, 1))
            last[:, -1] = 1
            weights = np.linalg.solve(covariance(np.abs(places[:, :, None] - places[:, None])), last)[:, :, 0]
            if not (weights[:, -1] > 0).all():
                raise linalg.LinAlgError
            entries = (
                (weights / np.sqrt(weights[:, -1:])).ravel(),
                near.ravel(),
                np.arange(len(rows) + 1) * near.shape[1],
            )
            blocks.append(sparse.csr_array(entries, shape=(len(rows), len(xy))))
        start = stop
    place = np.argsort(order)
    return sparse.vstack(blocks, format="csr")[place][:, place]


def _earlier_neighbours(nearest: Ints, rows: Ints) -> Ints:
    """Of each point's nearest, the first that come before it, and last the point itself.

    Two thirds of all come before it, so four times as many as are wanted hold enough.
    """
    earlier_first = np.argsort(nearest >= rows[:, None], axis=1, kind="stable")[:, :NEIGHBOURS]
    return np.column_stack([np.take_along_axis(nearest, earlier_first, axis=1), rows])
