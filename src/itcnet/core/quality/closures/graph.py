"""A graph without parallel links, and the shortest lines that join some of its vertices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from itcnet.core.arrays import Floats, Ints, Sparse
from itcnet.core.quality.closures.walks import Walks

NEXT_TO_NOTHING = 1e-6  # the least cost of a link, as a share of the mean: SciPy takes zero for no link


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
    """What makes a route short: its length, or its number of links where a length is not known."""
    if not np.isfinite(lengths).all() or not lengths.any():
        return np.ones(len(lengths))
    return np.asarray(np.maximum(lengths / lengths.mean(), NEXT_TO_NOTHING))


def adjacency(size: int, first: Ints, second: Ints, values: Floats) -> Sparse:
    """With the 32-bit indices that SciPy's graph routines need."""
    return sparse.csr_array((values, (first.astype(np.int32), second.astype(np.int32))), shape=(size, size))


def components(size: int, first: Ints, second: Ints) -> Ints:
    return np.asarray(csgraph.connected_components(adjacency(size, first, second, np.ones(len(first))), False)[1])


def cheapest_forest(first: Ints, second: Ints, cost: Floats) -> Ints:
    """The candidates that join all that can be joined at the least cost. Several may have the same ends."""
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

    def link(self, first: Ints, second: Ints) -> Ints:
        """The link between each pair of vertices, or -1."""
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
