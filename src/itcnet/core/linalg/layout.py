"""The symbolic factorisation: in which order the unknowns are eliminated, and where each entry of the factor is kept.

Both follow from the pattern of the normal matrix N alone. Its graph has a node for each point, with all the point's
unknowns, and an edge wherever an observation joins two nodes.

Eliminating an unknown fills in entries between all its neighbours. Nested dissection keeps that fill small: a separator
cuts the network into two halves that share no edge, each half is cut likewise, and a separator is eliminated after its
halves. Surveyors know it as Helmert blocking. See George, *Nested dissection of a regular finite element mesh*.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from itcnet.core.arrays import Bools, Floats, Ints, Sparse
from itcnet.core.linalg.blocks import diagonal, pattern, selection
from itcnet.core.machine import require_memory

BYTES_OF_AN_ENTRY = 8
LEAF_UNKNOWNS = 96
BALANCE = 0.36  # the smallest share of a part that a cut may leave on one side
HUB_DEGREE = 100  # a node with more edges than this, and than 4√n, goes to the root
LOPSIDED = 1e12  # the penalty that rules out a cut beyond that balance


@dataclass(frozen=True)
class Tree:
    """The elimination tree. A front is a separator, or a part too small to cut; children come before their parent."""

    front: Ints
    """For each node, the front that eliminates it."""
    parent: Ints
    """For each front; -1 at a root."""
    order: Ints
    """The nodes in elimination order."""


@dataclass(frozen=True)
class Front:
    """Eliminates the permuted unknowns `start:stop`, which are coupled to the later ones in `boundary`.

    Its frontal matrix has a row and a column for each of these, its own first.
    """

    start: int
    stop: int
    boundary: Ints
    offset: int
    """Where its columns of L begin in the one flat array that holds the factor."""
    parent: int
    in_parent: Ints
    """The boundary's rows in the parent's frontal matrix."""

    @property
    def size(self) -> int:
        return self.stop - self.start + len(self.boundary)

    @property
    def entries(self) -> int:
        """How many entries of L it holds."""
        width = self.stop - self.start
        return width * (width + 1) // 2 + width * len(self.boundary)

    def panel(self, store: Floats) -> tuple[Floats, Floats]:
        """The diagonal block as a packed triangle, and the column-major block below it: views of `store`."""
        width = self.stop - self.start
        depth = len(self.boundary)
        middle = self.offset + width * (width + 1) // 2
        return store[self.offset : middle], store[middle : middle + depth * width].reshape((depth, width), order="F")


class SymbolicFactor:
    """The order of elimination and the places of L's entries. It serves every matrix with the same pattern.

    `order[k]` is the unknown that is eliminated kth, and `place` is the inverse permutation. `structure` is the upper
    triangle of the permuted N: it has an entry for each pair of unknowns on one node or on adjacent nodes. Its value is
    the pair's place in the column-major frontal matrix, on or below the diagonal.

    Args:
        graph: Symmetric, with an entry for each pair of nodes that an observation joins.
        node: For each unknown its node. The unknowns of one node are eliminated together.
        position: (nodes, 2) places in the plane, which guide the cuts. They may be NaN.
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
        self.structure = _structure(upper, weight[tree.order], self.fronts)
        edges = self.structure.indptr[[0, *(front.stop for front in self.fronts)]].tolist()
        self.entries_of = list(map(slice, edges, edges[1:]))
        """For each front, the entries of `structure` that it holds."""

    @classmethod
    def of(cls, matrix: Sparse, node: Ints, position: Floats) -> "SymbolicFactor":
        """The layout for the pattern of one matrix."""
        member = selection(node, len(position))
        return cls((member.T @ (pattern(matrix) @ member)).tocsr(), node, position)

    def with_values(self, values: Floats) -> Sparse:
        """The matrix that has these values at the entries of `structure`."""
        return sparse.csr_array((values, self.structure.indices, self.structure.indptr), shape=self.structure.shape)


def _fronts(upper: Sparse, tree: Tree, count: Ints) -> list[Front]:
    """A front's boundary is the later neighbours of its nodes, together with what is left of its children's boundaries.

    `upper` is the upper triangle of the permuted graph, and `count` is each node's number of unknowns.
    """
    node_stop = np.cumsum(np.bincount(tree.front)).tolist()
    parents = tree.parent.tolist()
    inherited: dict[int, list[Ints]] = {}
    boundary_nodes = []
    for index, (low, high) in enumerate(zip([0, *node_stop], node_stop)):
        neighbours = np.concatenate([upper.indices[upper.indptr[low] : upper.indptr[high]], *inherited.pop(index, ())])
        neighbours = np.sort(neighbours[neighbours >= high])
        boundary_nodes.append(np.concatenate([neighbours[:1], neighbours[1:][neighbours[1:] != neighbours[:-1]]]))
        inherited.setdefault(parents[index], []).append(boundary_nodes[-1])
    first = np.r_[0, np.cumsum(count)]
    nodes = np.concatenate(boundary_nodes)
    boundaries = ranges(first[nodes], count[nodes])
    ends = np.r_[0, np.cumsum(count[nodes])][np.cumsum([0, *map(len, boundary_nodes)])]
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


def _structure(upper: Sparse, count: Ints, fronts: list[Front]) -> Sparse:
    """`SymbolicFactor.structure`: each edge between two nodes becomes a block of entries between their unknowns."""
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
    structure = by_node[np.repeat(np.arange(len(count)), count)]
    unknown = np.arange(size, dtype=np.int32)
    is_kept = structure.indices >= np.repeat(unknown, np.diff(structure.indptr))
    lengths = np.diff(structure.indptr) - (unknown - np.repeat(first, count))  # less the earlier ones of its own node
    column_start = (unknown - edges[front]) * (np.diff(edges) + depths)[front]
    place_type = np.int32 if column_start.max() + size < 2**31 else np.int64
    places = structure.data[is_kept] + np.repeat(column_start.astype(place_type), lengths)
    starts = np.r_[0, np.cumsum(lengths)].astype(structure.indptr.dtype)
    return sparse.csr_array((places, structure.indices[is_kept], starts), shape=(size, size))


def ranges(start: Ints, count: Ints) -> Ints:
    """The ranges `start[k]:start[k] + count[k]`, one after another."""
    stop = np.cumsum(count)
    return np.asarray(np.repeat(start - stop + count, count) + np.arange(stop[-1] if len(stop) else 0))


def dissect(graph: Sparse, position: Floats, weight: Ints) -> Tree:
    """Nested dissection: cut the nodes again and again across the plane, with the fewest nodes as each separator.

    `weight` is each node's number of unknowns. Where `position` has gaps, distances in the graph stand in for it. All
    the parts of one level are cut at once.
    """
    size = graph.shape[0]
    degree = np.diff(graph.indptr)
    hub = degree > max(HUB_DEGREE, 4 * np.sqrt(size))
    edges = sparse.triu(graph, 1).tocoo()
    plain = ~(hub[edges.row] | hub[edges.col])
    a, b = edges.row[plain].astype(np.intp), edges.col[plain].astype(np.intp)
    if weight.sum() <= LEAF_UNKNOWNS:
        return Tree(np.zeros(size, np.intp), np.array([-1]), np.arange(size))
    if not np.isfinite(position[~hub]).all():
        position = _graph_positions(a, b, size)
    ranks = [np.argsort(np.lexsort((position[:, 1 - k], position[:, k]))) for k in (0, 1)]
    edge_cost = 1.0 / np.maximum(degree[a], degree[b])
    part = np.where(hub, 0, 1)
    parents = [-1, 0]
    along = ranks[0].copy()
    active = ~hub
    while True:
        active &= np.bincount(part, weight * active)[part] > LEAF_UNKNOWNS
        active &= np.bincount(part, active)[part] > 1
        if not active.any():
            return _postorder(part, parents, along)
        inside = active[a] & active[b]
        a = a[inside]
        b = b[inside]
        edge_cost = edge_cost[inside]
        nodes = np.flatnonzero(active)
        splitting, local = np.unique(part[nodes], return_inverse=True)
        upper, axis = _halve(nodes, local, ranks, (a, b, edge_cost))
        along[nodes] = np.where(axis[local] == 0, ranks[1][nodes], ranks[0][nodes])
        cut = upper[a] != upper[b]
        active &= ~_vertex_cover(np.where(upper[a], b, a)[cut], np.where(upper[a], a, b)[cut], size)
        part[nodes] = np.where(active[nodes], len(parents) + 2 * local + upper[nodes], part[nodes])
        parents.extend(np.repeat(splitting, 2).tolist())


def _halve(nodes: Ints, part: Ints, ranks: list[Ints], edges: tuple[Ints, Ints, Floats]) -> tuple[Bools, Ints]:
    """Cut each part near its middle, along the axis and at the place where the edges that are cut cost least."""
    a, b, edge_cost = edges
    size = len(ranks[0])
    count = np.bincount(part)
    first = np.cumsum(count) - count
    sorted_part = np.repeat(np.arange(len(count)), count)
    off_centre = np.abs((np.arange(len(nodes)) - first[sorted_part] + 1) / count[sorted_part] - 0.5)
    costs, sides = [], []
    for rank in ranks:
        place = np.zeros(size, np.intp)
        place[nodes[np.argsort(part * size + rank[nodes])]] = np.arange(len(nodes))
        low = np.minimum(place[a], place[b])
        high = np.maximum(place[a], place[b])
        crossing = np.cumsum(np.bincount(low, edge_cost, len(nodes)) - np.bincount(high, edge_cost, len(nodes)))
        cost = (crossing + 1) * (1 + off_centre) + LOPSIDED * np.maximum(off_centre - (0.5 - BALANCE), 0)
        least = np.minimum.reduceat(cost, first)
        best = np.flatnonzero(cost == least[sorted_part])
        costs.append(least)
        sides.append(place[nodes] > best[np.searchsorted(best, first)][part])
    axis = np.argmin(costs, axis=0)
    upper = np.zeros(size, bool)
    upper[nodes] = np.where(axis[part] == 0, sides[0], sides[1])
    return upper, axis


def _vertex_cover(left: Ints, right: Ints, size: int) -> Bools:
    """The fewest nodes that touch every edge of a bipartite graph, by König's theorem."""
    cover = np.zeros(size, bool)
    if not len(left):
        return cover
    matching = csgraph.maximum_bipartite_matching(_graph(left, right, size), perm_type="column")
    ends = np.unique(left)
    matched, free = ends[matching[ends] >= 0], ends[matching[ends] < 0]
    paths = _graph(np.r_[left, matching[matched], np.full(len(free), size)], np.r_[right, matched, free], size + 1)
    reached = np.zeros(size + 1, bool)
    reached[csgraph.breadth_first_order(paths, size, return_predecessors=False)] = True
    cover[left] = ~reached[left]
    cover[right] = reached[right]
    return cover


def _graph(a: Ints, b: Ints, size: int) -> Sparse:
    return sparse.csr_array((np.ones(len(a)), (a.astype(np.int32), b.astype(np.int32))), shape=(size, size))


def _graph_positions(a: Ints, b: Ints, size: int) -> Floats:
    """Two coordinates for each node, from its distances to far-apart nodes of its component."""
    graph = _graph(a, b, size)
    _, component = csgraph.connected_components(graph, directed=False)

    def from_farthest(score: Floats) -> Floats:
        order = np.lexsort((-score, component))
        sources = order[np.flatnonzero(np.diff(component[order], prepend=-1))]
        return np.asarray(csgraph.dijkstra(graph, directed=False, indices=sources, unweighted=True, min_only=True))

    first = from_farthest(from_farthest(np.zeros(size)))
    second = from_farthest(first)
    third = from_farthest(np.minimum(first, second))
    return np.asarray(np.column_stack([first - second, third - from_farthest(third)]) + 4.0 * size * component[:, None])


def _postorder(part: Ints, parents: list[int], along: Ints) -> Tree:
    """Drop the empty parts, and number the others depth first."""
    used = np.bincount(part, minlength=len(parents)) > 0
    children: dict[int, list[int]] = {}
    for index, parent in enumerate(parents):
        while parent >= 0 and not used[parent]:
            parent = parents[parent]
        parents[index] = parent
        if used[index]:
            children.setdefault(parent, []).append(index)
    visited = []
    stack = list(children[-1])
    while stack:
        visited.append(stack.pop())
        stack.extend(children.get(visited[-1], ()))
    visited.reverse()
    number = np.full(len(parents) + 1, -1)
    number[visited] = np.arange(len(visited))
    front = number[part]
    return Tree(front, number[np.array(parents)[visited]], np.lexsort((along, front)))
