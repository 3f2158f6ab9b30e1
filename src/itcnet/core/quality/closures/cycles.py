"""A complete set of short independent cycles: the shortest in a small graph, and near-linear work in a large one."""

import heapq
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.linalg.layout import ranges
from itcnet.core.quality.closures.graph import Graph, cheapest_forest, components, to_root
from itcnet.core.quality.closures.walks import Walks

FEW_CYCLES = 150
SMALL_WORK = 60_000  # cycles times vertices, up to which the very shortest set is sought
PARTNERS = 4  # of the links that lead back from a vertex, so many are tried for triangles and quadrangles
HUB = 64  # a search does not go on through a vertex with more links
LONGEST_SEARCH = 3000  # vertices


def cycles(graph: Graph, root: int = 0) -> Walks:
    """`root` should be the vertex that stands for all control, if there is one."""
    count = graph.cycle_count
    if not count:
        return Walks.of([])
    if count <= FEW_CYCLES and count * graph.size <= SMALL_WORK:
        return _shortest_set(graph)
    return _Growth(graph, root).cycles()


def _through_tree(first: int, second: int, parent: list[int]) -> list[int]:
    up, down = to_root(first, parent), to_root(second, parent)
    while len(up) > 1 and len(down) > 1 and up[-2] == down[-2]:
        up.pop()
        down.pop()
    return up + down[-2::-1]


def _shortest_set(graph: Graph) -> Walks:
    """Horton's method. A cycle is known by the bits of its chords, the links outside one spanning forest."""
    chords = np.delete(np.arange(len(graph.cost)), cheapest_forest(graph.first, graph.second, graph.cost))
    bits = {link: 1 << k for k, link in enumerate(chords.tolist())}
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
    """The cycles of one link and the shortest paths from its ends to the root: cost, bits, ends and the tree."""
    distance, parent, _ = graph.shortest(np.array([root]))
    reached = np.flatnonzero(parent >= 0)
    reached = reached[np.argsort(distance[reached])]
    in_tree = graph.link(reached, parent[reached])
    parents = parent.tolist()
    pattern = [0] * graph.size
    for vertex, link in zip(reached.tolist(), in_tree.tolist()):
        pattern[vertex] = pattern[parents[vertex]] ^ bits.get(link, 0)
    cost = distance[graph.first] + graph.cost + distance[graph.second]
    cost[in_tree] = np.inf
    closing = np.flatnonzero(np.isfinite(cost))
    for link, first, second in zip(closing.tolist(), graph.first[closing].tolist(), graph.second[closing].tolist()):
        yield float(cost[link]), pattern[first] ^ pattern[second] ^ bits.get(link, 0), first, second, parents


class _Growth:
    """Takes the vertices in the order of their distance from a root.

    A vertex with k links back to earlier ones closes k − 1 cycles, each over two of those links and a path through
    earlier vertices. If these pairs of links form a tree, the cycles are independent and complete.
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
        """Links back that the cycles so far have joined share a number."""

    def cycles(self) -> Walks:
        links = np.arange(len(self.late))
        partners = np.minimum(links - self.start[self.late], PARTNERS)
        one = np.repeat(links, partners)
        other = ranges(self.start[self.late], partners)
        triangles = self._triangles(one, other)
        apart = self.group[one] != self.group[other]
        quadrangles = self._quadrangles(np.r_[one[apart], other[apart]], np.r_[other[apart], one[apart]])
        return Walks.joined([triangles, quadrangles, Walks.of(list(self._longer()))])

    def _triangles(self, one: Ints, other: Ints) -> Walks:
        across = self.graph.link(self.early[one], self.early[other])
        chosen = self._chosen(one, other, np.where(across < 0, np.inf, self.graph.cost[across]))
        return Walks.of_columns(self.late[one[chosen]], self.early[one[chosen]], self.early[other[chosen]])

    def _quadrangles(self, one: Ints, other: Ints) -> Walks:
        tried = np.minimum(self.count[self.early[one]], PARTNERS)
        onward = ranges(self.start[self.early[one]], tried)
        one, other = np.repeat(one, tried), np.repeat(other, tried)
        across = self.graph.link(self.early[onward], self.early[other])
        chosen = self._chosen(one, other, np.where(across < 0, np.inf, self.cost[onward] + self.graph.cost[across]))
        corners = (self.early[links[chosen]] for links in (one, onward, other))
        return Walks.of_columns(self.late[one[chosen]], *corners)

    def _chosen(self, one: Ints, other: Ints, between: Floats) -> Ints:
        """The cheapest candidates that join links not yet joined. `between` is the cost of the rest of the cycle."""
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
            links = slice(self.start[vertex], self.start[vertex] + self.count[vertex])
            group = dict(zip(self.early[links].tolist(), self.group[links].tolist()))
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
        links = list(zip(matrix.indices.tolist(), matrix.data.tolist()))
        self.links = [links[a:b] if b - a <= HUB else [] for a, b in pairwise(matrix.indptr.tolist())]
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
            for neighbour, step in self.links[vertex]:
                if neighbour not in before and self.rank[neighbour] < self.rank[top]:
                    heapq.heappush(queue, (cost + step, neighbour, vertex))
        return _through_tree(spare, sources[0], self.parent)
