"""Routes through a graph: a basis of short cycles, and the shortest lines between given vertices.

A graph of e edges, n vertices and c connected parts has e − n + c independent cycles. In a levelling network that is
the redundancy, and each cycle is one condition. Short cycles are wanted, as they pin a blunder down to few
observations. Nothing here knows of surveying: the callers say what vertices, edges and costs stand for.
"""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from itcnet.core.arrays import Bools, Floats, Ints, Sparse
from itcnet.core.linalg.layout import ranges

NEXT_TO_NOTHING = 1e-6  # the least cost of an edge, as a share of the mean: SciPy takes zero for no edge
FEW_CYCLES = 150
SMALL_WORK = 60_000  # cycles times vertices, up to which the very shortest set is sought
PARTNERS = 4  # of the edges that lead back from a vertex, so many are tried for triangles and quadrangles
HUB = 64  # a search does not go on through a vertex with more edges
LONGEST_SEARCH = 3000  # vertices


@dataclass(frozen=True, eq=False)
class Walks:
    """Many sequences of vertices, one after another in the flat array `vertex`, whose elements are called entries.

    `sizes` has the number of entries of each walk. A closed walk does not repeat its first vertex.
    """

    sizes: Ints
    vertex: Ints

    @classmethod
    def of(cls, walks: Sequence[Sequence[int]]) -> "Walks":
        return cls(np.array([len(walk) for walk in walks], np.intp), np.fromiter(chain.from_iterable(walks), np.intp))

    @classmethod
    def of_columns(cls, *columns: Ints) -> "Walks":
        return cls(np.full(len(columns[0]), len(columns)), np.column_stack(columns).ravel())

    @classmethod
    def joined(cls, parts: Sequence["Walks"]) -> "Walks":
        parts = parts or [cls.of([])]
        return cls(np.concatenate([part.sizes for part in parts]), np.concatenate([part.vertex for part in parts]))

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, walk: int) -> list[int]:
        return list(self.vertex[self.starts[walk] : self.starts[walk] + self.sizes[walk]].tolist())

    @cached_property
    def starts(self) -> Ints:
        return np.asarray(np.cumsum(self.sizes) - self.sizes)

    @cached_property
    def owner(self) -> Ints:
        """The walk that each entry belongs to."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @cached_property
    def place(self) -> Ints:
        """The position of each entry in its walk."""
        return np.asarray(np.arange(len(self.vertex)) - self.starts[self.owner])

    @property
    def is_last(self) -> Bools:
        return np.asarray(self.place == self.sizes[self.owner] - 1)

    @cached_property
    def following(self) -> Ints:
        """The next vertex of each entry, and after the last the first."""
        vertex = np.roll(self.vertex, -1)
        vertex[self.starts + self.sizes - 1] = self.vertex[self.starts]
        return vertex

    @cached_property
    def preceding(self) -> Ints:
        vertex = np.roll(self.vertex, 1)
        vertex[self.starts] = self.vertex[self.starts + self.sizes - 1]
        return vertex

    def sums(self, values: Floats) -> Floats:
        """Of a value for each entry, the sum over each walk."""
        return np.bincount(self.owner, values, len(self))

    def take(self, which: Ints | Bools) -> "Walks":
        return Walks(self.sizes[which], self.vertex[ranges(self.starts[which], self.sizes[which])])

    def keeping(self, entries: Bools) -> "Walks":
        return Walks(np.bincount(self.owner[entries], minlength=len(self)), self.vertex[entries])

    def renamed(self, names: Ints) -> "Walks":
        return Walks(self.sizes, names[self.vertex])

    def reversed(self, which: Bools, closed: bool) -> "Walks":
        """A closed walk keeps its first vertex."""
        sizes = self.sizes[self.owner]
        backwards = -self.place % sizes if closed else sizes - 1 - self.place
        return self._moved(np.where(which[self.owner], backwards, self.place))

    def starting_at_least(self, keys: Floats) -> "Walks":
        """Closed walks, each begun at its entry with the least key."""
        least = np.flatnonzero(keys == np.minimum.reduceat(keys, self.starts)[self.owner])
        first = least[np.diff(self.owner[least], prepend=-1) > 0]
        return self._moved((self.place + self.place[first][self.owner]) % self.sizes[self.owner])

    def _moved(self, place: Ints) -> "Walks":
        return Walks(self.sizes, self.vertex[self.starts[self.owner] + place])


def pair_keys(first: Ints, second: Ints) -> Ints:
    """One number for each ordered pair."""
    return np.asarray(first.astype(np.int64) << 32 | second)


def side_keys(first: Ints, second: Ints) -> Ints:
    """One number for each pair, in whichever order it is given."""
    return pair_keys(np.minimum(first, second), np.maximum(first, second))


class Pairs:
    """Distinct pairs of numbers, in which to look pairs up."""

    def __init__(self, first: Ints, second: Ints) -> None:
        self.size = int(max(first.max(initial=0), second.max(initial=0))) + 2  # the last row and column are empty
        self.places = adjacency(self.size, first, second, np.arange(1, len(first) + 1))

    def find(self, first: Ints, second: Ints) -> Ints:
        """The place of each pair, or -1."""
        if not len(first):
            return np.empty(0, np.intp)
        places = self.places[np.minimum(first, self.size - 1), np.minimum(second, self.size - 1)]
        return np.asarray(places - 1).ravel()


class UnorderedPairs(Pairs):
    """Pairs whose order does not matter."""

    def __init__(self, first: Ints, second: Ints) -> None:
        super().__init__(np.minimum(first, second), np.maximum(first, second))

    def find(self, first: Ints, second: Ints) -> Ints:
        return super().find(np.minimum(first, second), np.maximum(first, second))


def costs(lengths: Floats) -> Floats:
    """What makes a route short: its length, or its number of edges where a length is not known."""
    if not np.isfinite(lengths).all() or not lengths.any():
        return np.ones(len(lengths))
    return np.asarray(np.maximum(lengths / lengths.mean(), NEXT_TO_NOTHING))


def adjacency(size: int, first: Ints, second: Ints, values: Floats) -> Sparse:
    """With the 32-bit indices that SciPy's graph routines need."""
    return sparse.csr_array((values, (first.astype(np.int32), second.astype(np.int32))), shape=(size, size))


def components(size: int, first: Ints, second: Ints) -> Ints:
    """The number of the connected part that each vertex lies in."""
    return np.asarray(csgraph.connected_components(adjacency(size, first, second, np.ones(len(first))), False)[1])


def cheapest_forest(first: Ints, second: Ints, cost: Floats) -> Ints:
    """The edges of a minimum spanning forest, by their numbers. Several of those given may have the same ends."""
    if not len(first):
        return np.empty(0, np.intp)
    order = np.argsort(cost, kind="stable")
    keys, rank = np.unique(side_keys(first, second)[order], return_index=True)
    low, high = np.divmod(keys, 1 << 32)
    forest = csgraph.minimum_spanning_tree(adjacency(int(high.max()) + 1, low, high, rank + 1.0))
    return np.sort(order[forest.data.astype(np.intp) - 1])


def to_root(vertex: int, parent: list[int] | dict[int, int]) -> list[int]:
    path = [vertex]
    while parent[path[-1]] >= 0:
        path.append(parent[path[-1]])
    return path


@dataclass(frozen=True, eq=False)
class Graph:
    """An undirected graph of `size` vertices. Edge k joins `first[k]` and `second[k]`, and none are parallel."""

    size: int
    first: Ints
    second: Ints
    cost: Floats

    @cached_property
    def matrix(self) -> Sparse:
        ends = np.r_[self.first, self.second], np.r_[self.second, self.first]
        return adjacency(self.size, *ends, np.tile(self.cost, 2))

    @cached_property
    def labels(self) -> Ints:
        """The connected part that each vertex lies in."""
        return components(self.size, self.first, self.second)

    @property
    def cycle_count(self) -> int:
        return len(self.first) - self.size + int(self.labels.max(initial=-1)) + 1

    @cached_property
    def _sides(self) -> UnorderedPairs:
        return UnorderedPairs(self.first, self.second)

    def edge(self, first: Ints, second: Ints) -> Ints:
        """The edge between each pair of vertices, or -1."""
        return self._sides.find(first, second)

    def shortest(self, sources: Ints) -> tuple[Floats, Ints, Ints]:
        """For each vertex: its distance from the nearest source, the vertex before it, and that source."""
        distance, parent, source = csgraph.dijkstra(self.matrix, True, sources, True, min_only=True)
        return distance, parent, source

    def lines(self, ends: Ints, groups: Ints) -> Walks:
        """The shortest paths between `ends` that join their `groups`, with none to spare."""
        if len(np.unique(groups)) < 2:
            return Walks.of([])
        distance, parent, source = self.shortest(ends)
        group = np.full(self.size, -1)
        group[ends] = groups
        group = np.where(source < 0, -1, group[np.maximum(source, 0)])
        between = np.flatnonzero(group[self.first] != group[self.second])
        near, far = self.first[between], self.second[between]
        chosen = cheapest_forest(group[near], group[far], distance[near] + self.cost[between] + distance[far])
        parents = parent.tolist()
        pairs = zip(near[chosen].tolist(), far[chosen].tolist())
        return Walks.of([to_root(a, parents)[::-1] + to_root(b, parents) for a, b in pairs])


def cycles(graph: Graph, root: int = 0) -> Walks:
    """A complete set of independent cycles: the shortest set in a small graph, and a short one in a large graph.

    `root` should be the vertex that stands for all control, if there is one.
    """
    count = graph.cycle_count
    if not count:
        return Walks.of([])
    if count <= FEW_CYCLES and count * graph.size <= SMALL_WORK:
        return _shortest_set(graph)
    return _Growth(graph, root).cycles()


def _through_tree(first: int, second: int, parent: list[int]) -> list[int]:
    """The path between two vertices of a tree, by way of their nearest common ancestor."""
    up, down = to_root(first, parent), to_root(second, parent)
    while len(up) > 1 and len(down) > 1 and up[-2] == down[-2]:
        up.pop()
        down.pop()
    return up + down[-2::-1]


def _shortest_set(graph: Graph) -> Walks:
    """After Horton, A polynomial-time algorithm to find the shortest cycle basis of a graph.

    Candidates are taken from the cheapest up, each if it is independent of those before it. A cycle is known by the
    bits of its chords, the edges outside one spanning forest, so independence is Gaussian elimination modulo 2.
    """
    chords = np.delete(np.arange(len(graph.cost)), cheapest_forest(graph.first, graph.second, graph.cost))
    bits = {edge: 1 << k for k, edge in enumerate(chords.tolist())}
    candidates = [found for root in np.unique(graph.first[chords]).tolist() for found in _around(graph, root, bits)]
    pivots: dict[int, int] = {}
    chosen = []
    for _, pattern, first, second, parent in sorted(candidates, key=lambda candidate: candidate[0]):
        rest = pattern
        while rest.bit_length() in pivots:
            rest ^= pivots[rest.bit_length()]
        if rest:
            pivots[rest.bit_length()] = rest
            chosen.append(_through_tree(first, second, parent))
        if len(chosen) == len(chords):
            break
    return Walks.of(chosen)


def _around(graph: Graph, root: int, bits: dict[int, int]) -> Iterator[tuple[float, int, int, int, list[int]]]:
    """The cycles of one edge and the shortest paths from its ends to the root: cost, bits, ends and the tree."""
    distance, parent, _ = graph.shortest(np.array([root]))
    reached = np.flatnonzero(parent >= 0)
    reached = reached[np.argsort(distance[reached])]
    in_tree = graph.edge(reached, parent[reached])
    parents = parent.tolist()
    pattern = [0] * graph.size
    for vertex, edge in zip(reached.tolist(), in_tree.tolist()):
        pattern[vertex] = pattern[parents[vertex]] ^ bits.get(edge, 0)
    cost = distance[graph.first] + graph.cost + distance[graph.second]
    cost[in_tree] = np.inf
    closing = np.flatnonzero(np.isfinite(cost))
    for edge, first, second in zip(closing.tolist(), graph.first[closing].tolist(), graph.second[closing].tolist()):
        yield float(cost[edge]), pattern[first] ^ pattern[second] ^ bits.get(edge, 0), first, second, parents


class _Growth:
    """A cycle basis in nearly linear time. It takes the vertices in the order of their distance from a root.

    A vertex with k edges back to earlier ones closes k − 1 cycles, each over two of those edges and a path through
    earlier vertices. If these pairs of edges form a tree, the cycles are independent and complete.
    """

    def __init__(self, graph: Graph, root: int) -> None:
        self.graph = graph
        _, roots = np.unique(graph.labels, return_index=True)
        roots[graph.labels[root]] = root
        self.distance, self.parent, _ = graph.shortest(roots)
        self.rank = np.empty(graph.size, np.intp)
        self.rank[np.argsort(self.distance, kind="stable")] = np.arange(graph.size)
        late = np.where(self.rank[graph.first] > self.rank[graph.second], graph.first, graph.second)
        order = np.lexsort((graph.cost, late))
        self.late = late[order]
        self.early = (graph.first + graph.second - late)[order]
        self.cost = graph.cost[order]
        self.count = np.bincount(late, minlength=graph.size)
        self.start = np.cumsum(self.count) - self.count
        self.group = np.arange(len(order))
        """Edges back that the cycles so far have joined share a number."""

    def cycles(self) -> Walks:
        edges = np.arange(len(self.late))
        partners = np.minimum(edges - self.start[self.late], PARTNERS)
        one = np.repeat(edges, partners)
        other = ranges(self.start[self.late], partners)
        triangles = self._triangles(one, other)
        apart = self.group[one] != self.group[other]
        quadrangles = self._quadrangles(np.r_[one[apart], other[apart]], np.r_[other[apart], one[apart]])
        return Walks.joined([triangles, quadrangles, Walks.of(list(self._longer()))])

    def _triangles(self, one: Ints, other: Ints) -> Walks:
        across = self.graph.edge(self.early[one], self.early[other])
        chosen = self._chosen(one, other, np.where(across < 0, np.inf, self.graph.cost[across]))
        return Walks.of_columns(self.late[one[chosen]], self.early[one[chosen]], self.early[other[chosen]])

    def _quadrangles(self, one: Ints, other: Ints) -> Walks:
        tried = np.minimum(self.count[self.early[one]], PARTNERS)
        onward = ranges(self.start[self.early[one]], tried)
        one, other = np.repeat(one, tried), np.repeat(other, tried)
        across = self.graph.edge(self.early[onward], self.early[other])
        chosen = self._chosen(one, other, np.where(across < 0, np.inf, self.cost[onward] + self.graph.cost[across]))
        corners = (self.early[edges[chosen]] for edges in (one, onward, other))
        return Walks.of_columns(self.late[one[chosen]], *corners)

    def _chosen(self, one: Ints, other: Ints, between: Floats) -> Ints:
        """The cheapest candidates that join edges not yet joined. `between` is the cost of the rest of the cycle."""
        valid = np.flatnonzero(np.isfinite(between))
        cost = self.cost[one] + between + self.cost[other]
        chosen = valid[cheapest_forest(self.group[one[valid]], self.group[other[valid]], cost[valid])]
        self.group = components(len(self.group), self.group[one[chosen]], self.group[other[chosen]])[self.group]
        return np.asarray(chosen)

    def _longer(self) -> Iterator[list[int]]:
        unfinished = np.unique(self.late[self.group != self.group[self.start[self.late]]])
        if not len(unfinished):
            return
        search = _Search(self)
        for vertex in unfinished.tolist():
            edges = slice(self.start[vertex], self.start[vertex] + self.count[vertex])
            group = dict(zip(self.early[edges].tolist(), self.group[edges].tolist()))
            members: dict[int, list[int]] = {}
            for neighbour, number in group.items():
                members.setdefault(number, []).append(neighbour)
            while len(members) > 1:
                _, sources = members.popitem()
                path = search.path(vertex, sources, group, spare=next(iter(members.values()))[0])
                members[group[path[0]]] += sources
                group.update(dict.fromkeys(sources, group[path[0]]))
                yield [vertex, *path]


class _Search:
    """Dijkstra's search through earlier vertices. It keeps near its start, and else takes the way by the root."""

    def __init__(self, growth: _Growth) -> None:
        matrix = growth.graph.matrix
        edges = list(zip(matrix.indices.tolist(), matrix.data.tolist()))
        self.edges = [edges[a:b] if b - a <= HUB else [] for a, b in pairwise(matrix.indptr.tolist())]
        self.rank = growth.rank.tolist()
        self.distance = growth.distance.tolist()
        self.parent = growth.parent.tolist()

    def path(self, top: int, sources: list[int], group: dict[int, int], spare: int) -> list[int]:
        """From a neighbour of `top` in another group, such as `spare`, to one of the `sources`."""
        own = group[sources[0]]
        by_the_root = self.distance[sources[0]] + self.distance[spare]
        before: dict[int, int] = {}
        queue = [(0.0, source, -1) for source in sorted(sources[:HUB])]
        while queue and len(before) < LONGEST_SEARCH:
            cost, vertex, previous = heapq.heappop(queue)
            if cost > by_the_root:
                break
            if vertex in before:
                continue
            before[vertex] = previous
            if group.get(vertex, own) != own:
                return to_root(vertex, before)
            for neighbour, step in self.edges[vertex]:
                if neighbour not in before and self.rank[neighbour] < self.rank[top]:
                    heapq.heappush(queue, (cost + step, neighbour, vertex))
        return _through_tree(spare, sources[0], self.parent)
