"""Where each entry of the factor is kept: one dense panel for each front, all in one flat array."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from itcnet.core.arrays import Floats, Ints, Sparse
from itcnet.core.linalg.blocks import diagonal, pattern, selection
from itcnet.core.linalg.ordering import Tree, dissect
from itcnet.core.memory import require_memory

BYTES_OF_AN_ENTRY = 8


@dataclass(frozen=True)
class Front:
    """Eliminates the permuted unknowns `start:stop`, which are tied to the later ones in `boundary`.

    Its frontal matrix has a row and a column for each of these, its own first.
    """

    start: int
    stop: int
    boundary: Ints
    offset: int
    parent: int
    in_parent: Ints
    """The boundary's rows in the parent's frontal matrix."""

    @property
    def size(self) -> int:
        return self.stop - self.start + len(self.boundary)

    @property
    def entries(self) -> int:
        width = self.stop - self.start
        return width * (width + 1) // 2 + width * len(self.boundary)

    def panel(self, store: Floats) -> tuple[Floats, Floats]:
        """The diagonal block as a packed triangle, and the column-major block below it: views of `store`."""
        width = self.stop - self.start
        depth = len(self.boundary)
        middle = self.offset + width * (width + 1) // 2
        return store[self.offset : middle], store[middle : middle + depth * width].reshape((depth, width), order="F")


class SymbolicFactor:
    """The symbolic factorisation. It serves every matrix with the same pattern.

    Unknowns with the same `node` are eliminated together; `graph` says which nodes are tied. `ties` has an entry for
    each pair of permuted unknowns on tied nodes, the earlier one being the row. Its value is the pair's place in the
    column-major frontal matrix, on or below the diagonal.
    """

    def __init__(self, graph: Sparse, node: Ints, position: Floats, bytes_beside: int = 0) -> None:
        """`bytes_beside` is the memory that the caller needs together with the factor."""
        weight = np.bincount(node, minlength=graph.shape[0])
        tree = dissect(graph, position, weight)
        self.size = len(node)
        self.order = np.argsort(np.argsort(tree.order)[node], kind="stable")
        self.place = np.argsort(self.order).astype(np.int32)
        upper = sparse.triu(pattern(graph)[tree.order][:, tree.order] + diagonal(np.ones(len(weight))), format="csr")
        upper.sort_indices()
        self.fronts = _fronts(upper, tree, weight[tree.order]) if self.size else []
        self.entries = sum(front.entries for front in self.fronts)
        largest = max((front.size for front in self.fronts), default=0)
        needed = BYTES_OF_AN_ENTRY * (self.entries + 2 * largest**2) + bytes_beside
        require_memory(needed, "With the factor of its normal equations, this job")
        self.ties = _ties(upper, weight[tree.order], self.fronts)
        edges = self.ties.indptr[[0, *(front.stop for front in self.fronts)]].tolist()
        self.ties_of = list(map(slice, edges, edges[1:]))
        """For each front, the entries of `ties` that it holds."""

    @classmethod
    def of(cls, matrix: Sparse, node: Ints, position: Floats) -> "SymbolicFactor":
        """The layout for the pattern of one matrix."""
        member = selection(node, len(position))
        return cls((member.T @ (pattern(matrix) @ member)).tocsr(), node, position)

    def on_ties(self, values: Floats) -> Sparse:
        return sparse.csr_array((values, self.ties.indices, self.ties.indptr), shape=self.ties.shape)


def _fronts(upper: Sparse, tree: Tree, count: Ints) -> list[Front]:
    """`upper` ties each permuted node to later ones, and `count` is its number of unknowns."""
    node_stop = np.cumsum(np.bincount(tree.front)).tolist()
    parents = tree.parent.tolist()
    inherited: dict[int, list[Ints]] = {}
    tied_nodes = []
    for index, (low, high) in enumerate(zip([0, *node_stop], node_stop)):
        tied = np.concatenate([upper.indices[upper.indptr[low] : upper.indptr[high]], *inherited.pop(index, ())])
        tied = np.sort(tied[tied >= high])
        tied_nodes.append(np.concatenate([tied[:1], tied[1:][tied[1:] != tied[:-1]]]))
        inherited.setdefault(parents[index], []).append(tied_nodes[-1])
    first = np.r_[0, np.cumsum(count)]
    nodes = np.concatenate(tied_nodes)
    boundaries = ranges(first[nodes], count[nodes])
    ends = np.r_[0, np.cumsum(count[nodes])][np.cumsum([0, *map(len, tied_nodes)])]
    edges = first[[0, *node_stop]]
    finder = _RowFinder(edges, boundaries, np.diff(ends))
    in_parents = finder.rows(np.repeat(tree.parent, np.diff(ends)), boundaries)
    fronts = []
    offset = 0
    for start, stop, low, high, parent in zip(edges.tolist(), edges[1:].tolist(), ends, ends[1:], parents):
        fronts.append(Front(start, stop, boundaries[low:high], offset, parent, in_parent=in_parents[low:high]))
        offset += fronts[-1].entries
    return fronts


class _RowFinder:
    """Front k has the unknowns `edges[k]:edges[k + 1]`, and the next `depths[k]` of `boundaries`."""

    def __init__(self, edges: Ints, boundaries: Ints, depths: Ints) -> None:
        self.edges = edges
        self.keys = np.repeat(np.arange(len(depths)), depths) * edges[-1] + boundaries
        self.first_key = np.cumsum(depths) - depths

    def rows(self, front: Ints, unknown: Ints) -> Ints:
        """The row of each unknown in the frontal matrix of each front."""
        start, stop = self.edges[front], self.edges[front + 1]
        in_boundary = np.searchsorted(self.keys, front * self.edges[-1] + unknown) - self.first_key[front]
        return np.where(unknown < stop, unknown - start, stop - start + in_boundary)


def _ties(upper: Sparse, count: Ints, fronts: list[Front]) -> Sparse:
    """From the ties between nodes, those between their unknowns."""
    size = int(count.sum())
    if not size:
        return sparse.csr_array((0, 0), dtype=np.int32)
    edges = np.array([*(front.start for front in fronts), size])
    depths = np.array([len(front.boundary) for front in fronts])
    front = np.repeat(np.arange(len(fronts)), np.diff(edges))
    first = np.cumsum(count) - count
    finder = _RowFinder(edges, np.concatenate([front.boundary for front in fronts]), depths)
    later, repeats = first[upper.indices], count[upper.indices]
    rows = finder.rows(np.repeat(front[np.minimum(first, size - 1)], np.diff(upper.indptr)), later)
    starts = np.r_[0, np.cumsum(repeats)][upper.indptr]
    parts = ranges(rows, repeats), ranges(later, repeats), starts
    by_node = sparse.csr_array(tuple(part.astype(np.int32) for part in parts), shape=(len(count), size))
    ties = by_node[np.repeat(np.arange(len(count)), count)]
    unknown = np.arange(size, dtype=np.int32)
    is_kept = ties.indices >= np.repeat(unknown, np.diff(ties.indptr))
    lengths = np.diff(ties.indptr) - (unknown - np.repeat(first, count))  # less the earlier ones of its own node
    column_start = (unknown - edges[front]) * (np.diff(edges) + depths)[front]
    place_type = np.int32 if column_start.max() + size < 2**31 else np.int64
    places = ties.data[is_kept] + np.repeat(column_start.astype(place_type), lengths)
    starts = np.r_[0, np.cumsum(lengths)].astype(ties.indptr.dtype)
    return sparse.csr_array((places, ties.indices[is_kept], starts), shape=(size, size))


def ranges(start: Ints, count: Ints) -> Ints:
    """The ranges `start[k]:start[k] + count[k]`, one after another."""
    stop = np.cumsum(count)
    return np.asarray(np.repeat(start - stop + count, count) + np.arange(stop[-1] if len(stop) else 0))
