"""The product of the matrix of all distances with vectors, in near linear time: a fast multipole method.

The points are halved again and again into boxes. Seen from afar the distance is smooth across a box, so a small grid of
Chebyshev nodes stands in for the box's points. Neighbouring boxes are summed exactly.
"""

from dataclasses import dataclass

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.linalg.layout import ranges

QUICK_IMPORT = 1 << 17  # fewer distances are not worth the time that SciPy's faster routine takes to import
LEAF_POINTS = 200
FAR = 0.8  # the gap, in longest sides, from which two boxes see each other by their grids
DIGITS = 5  # that the interpolation keeps in the worst place. Over a whole box it keeps three more


def distances(a: Floats, b: Floats) -> Floats:
    """The distance from each of the (m, d) points `a` to each of the (n, d) points `b`, as (m, n)."""
    if len(a) * len(b) < QUICK_IMPORT:
        return np.asarray(np.linalg.norm(a[:, None] - b, axis=2))
    from scipy.spatial.distance import cdist

    return np.asarray(cdist(a, b))


@dataclass(frozen=True, eq=False)
class _Box:
    members: slice
    """Among all sites: its points, or the grids of its two halves."""
    grid: slice
    interpolation: Floats
    """From the grid to the members."""


class DistanceSums:
    """The matrix of the distances among (n, 2) or (n, 3) places, which the criterion matrix needs for its part c₁ l.

    The method is that of Fong and Darve, *The black-box fast multipole method*. A site is a point or a grid's node.
    """

    def __init__(self, places: Floats) -> None:
        centred = places - places.mean(axis=0)
        places = centred @ np.linalg.eigh(centred.T @ centred)[1]  # so a piece of the globe lies flat in its boxes
        self._order, levels = _halved(places)
        places = places[self._order]
        corners = [(np.minimum.reduceat(places, e[:-1]), np.maximum.reduceat(places, e[:-1])) for e in levels]
        far, near = _pairs(corners)
        self._boxes: list[_Box] = []
        self._sums = _by_target(near, levels[-1])
        sites = [places]
        members, first = levels[-1], 0
        for (low, high), pairs in zip(reversed(corners), reversed(far)):
            parts = np.split(sites[-1], members[1:-1] - first)
            grids, interpolations = zip(*map(_grid, low, high, parts))
            first += len(sites[-1])
            edges = first + np.cumsum([0, *map(len, grids)])
            for k, interpolation in enumerate(interpolations):
                self._boxes.append(_Box(slice(*members[k : k + 2]), slice(*edges[k : k + 2]), interpolation))
            self._sums += _by_target(pairs, edges)
            sites.append(np.vstack(grids))
            members = edges[::2]
        self._sites = np.vstack(sites)

    def times(self, vectors: Floats) -> Floats:
        """The matrix times (n, k) vectors.

        The coefficients are gathered up onto ever coarser grids, summed between the boxes of each pair, and
        interpolated down to the points again.
        """
        from scipy.spatial.distance import cdist

        coefficients = np.zeros((len(self._sites), vectors.shape[1]))
        coefficients[: len(vectors)] = vectors[self._order]
        for box in self._boxes:
            coefficients[box.grid] = box.interpolation.T @ coefficients[box.members]
        sums = np.zeros(coefficients.shape)
        for targets, sources in self._sums:
            sums[targets] += cdist(self._sites[targets], self._sites[sources]) @ coefficients[sources]
        for box in reversed(self._boxes):
            sums[box.members] += box.interpolation @ sums[box.grid]
        result = np.empty(vectors.shape)
        result[self._order] = sums[: len(vectors)]
        return result


def _halved(places: Floats) -> tuple[Ints, list[Ints]]:
    """An order of the points, and in it the edges of each level's boxes. Box k has the halves 2k and 2k + 1."""
    order = np.arange(len(places))
    levels = [np.array([0, len(places)])]
    while np.diff(edges := levels[-1]).max() > LEAF_POINTS:
        box = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
        sides = np.maximum.reduceat(places[order], edges[:-1]) - np.minimum.reduceat(places[order], edges[:-1])
        order = order[np.lexsort((places[order, sides.argmax(axis=1)[box]], box))]
        levels.append(np.sort(np.r_[edges, (edges[:-1] + edges[1:]) // 2]))
    return order, levels


def _pairs(corners: list[tuple[Floats, Floats]]) -> tuple[list[Ints], Ints]:
    """For each level the (2, k) pairs of boxes that first are far apart there, and the pairs that stay near."""
    far = []
    near = np.zeros((2, 1), np.intp)
    for level, (low, high) in enumerate(corners):
        if level:
            near = (2 * near[:, :, None] + np.array([[[0, 0, 1, 1]], [[0, 1, 0, 1]]])).reshape(2, -1)
        a, b = near
        gap = np.linalg.norm(np.maximum(np.maximum(low[a] - high[b], low[b] - high[a]), 0), axis=1)
        longest = (high - low).max(axis=1)
        is_far = gap >= FAR * np.maximum(longest[a], longest[b])
        far.append(near[:, is_far])
        near = near[:, ~is_far]
    return far, near


def _by_target(pairs: Ints, edges: Ints) -> list[tuple[slice, Ints]]:
    """For each box in the pairs, its own sites and those of all its partners."""
    targets, sources = pairs[:, np.argsort(pairs[0], kind="stable")]
    boxes, starts = np.unique(targets, return_index=True)
    sizes = np.diff(edges)
    return [
        (slice(edges[box], edges[box + 1]), ranges(edges[partners], sizes[partners]).astype(np.int32))
        for box, partners in zip(boxes, np.split(sources, starts[1:]))
    ]


def _grid(low: Floats, high: Floats, members: Floats) -> tuple[Floats, Floats]:
    """A box's Chebyshev nodes, fewer across a thinner side, and the weights that interpolate them at its members."""
    sides = high - low
    nodes = []
    weights = np.ones((len(members), 1))
    for axis, side in enumerate(sides):
        count, along = 1, np.zeros(len(members))
        if side > 0:
            count = int(np.ceil(DIGITS * np.log(10) / np.arcsinh(2 * FAR * sides.max() / side)))
            along = np.clip(2 * (members[:, axis] - low[axis]) / side - 1, -1, 1)
        degrees = np.arange(count)
        angles = np.pi * (degrees + 0.5) / count
        nodes.append(low[axis] + side * (1 + np.cos(angles)) / 2)
        own = (2 * np.cos(np.outer(np.arccos(along), degrees)) @ np.cos(np.outer(degrees, angles)) - 1) / count
        weights = (weights[:, :, None] * own[:, None]).reshape(len(members), -1)
    return np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1).reshape(-1, len(sides)), weights
