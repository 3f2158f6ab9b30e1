"""Nested dissection: an elimination order, as a tree of node sets, that keeps the factor sparse."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from itcnet.core.arrays import Bools, Floats, Ints, Sparse

LEAF_UNKNOWNS = 96
BALANCE = 0.36  # the smallest share of a part that a cut may leave on one side
HUB_DEGREE = 100  # a node with more ties than this, and than 4√n, goes to the root
LOPSIDED = 1e12  # the penalty that rules out a cut beyond that balance


@dataclass(frozen=True)
class Tree:
    """`front[node]` is the front that eliminates a node. Children are numbered before their parent."""

    front: Ints
    parent: Ints
    order: Ints
    """The nodes in elimination order."""


def dissect(graph: Sparse, position: Floats, weight: Ints) -> Tree:
    """Split the nodes again and again across the plane, and take the fewest nodes that separate the halves.

    `weight` is each node's number of unknowns. Where `position` has gaps, distances in the graph stand in for it.
    All the parts of one level are split at once.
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
    toll = 1.0 / np.maximum(degree[a], degree[b])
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
        toll = toll[inside]
        nodes = np.flatnonzero(active)
        splitting, local = np.unique(part[nodes], return_inverse=True)
        upper, axis = _halve(nodes, local, ranks, (a, b, toll))
        along[nodes] = np.where(axis[local] == 0, ranks[1][nodes], ranks[0][nodes])
        cut = upper[a] != upper[b]
        active &= ~_vertex_cover(np.where(upper[a], b, a)[cut], np.where(upper[a], a, b)[cut], size)
        part[nodes] = np.where(active[nodes], len(parents) + 2 * local + upper[nodes], part[nodes])
        parents.extend(np.repeat(splitting, 2).tolist())


def _halve(nodes: Ints, part: Ints, ranks: list[Ints], edges: tuple[Ints, Ints, Floats]) -> tuple[Bools, Ints]:
    """Cut each part near its middle, along the axis and at the place where the edges' toll is least."""
    a, b, toll = edges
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
        crossing = np.cumsum(np.bincount(low, toll, len(nodes)) - np.bincount(high, toll, len(nodes)))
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
