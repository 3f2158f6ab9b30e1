"""The meshes and lines that a surveyor checks, of which an independent set of cycles has only some.

A junction is a fixed point or a vertex where three or more routes meet, and a section runs from one junction to the
next. A corner is two sections at one junction.

    mesh  the shortest cycle through a corner, by cost and also by its number of sections, unless a section cuts
          across it; and each cycle of a shortest independent set
    line  the shortest path that leaves a fixed point by one section and reaches another by a second, and passes none

Each search is Dijkstra's. `NEAREST` and `STEPS` bound the work for each section, so that it grows as the graph does.
"""

import heapq
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from itcnet.core.quality.closures.graph import Graph, Walks, cycles, side_keys

NEAREST = 8  # a section makes corners with so many of the shortest at its junction, and lines with so many others
STEPS = 1000  # the sections that a search for meshes may look at
SWEEPS = 40  # the searches for lines may together look at each section so many times, besides their `STEPS`


class _Section(NamedTuple):
    """As seen from one of its ends."""

    cost: float
    end: int
    number: int
    vertices: list[int]
    """From its start, without its end."""


def further_cycles(graph: Graph, known: Walks, ground: int = -1) -> Walks:
    """The meshes and lines that are not among the `known` cycles.

    The fixed points are the neighbours of the vertex `ground`, if there is one. A line is a cycle that starts there.
    """
    is_tie = (graph.first == ground) | (graph.second == ground)
    measured = Graph(graph.size, graph.first[~is_tie], graph.second[~is_tie], graph.cost[~is_tie])
    junctions = _Junctions(measured, set((graph.first + graph.second - ground)[is_tie].tolist()))
    found = Walks.of([*junctions.meshes(), *([ground, *line] for line in junctions.lines())])
    every = Walks.joined([known, cycles(measured), found])
    sides = side_keys(every.vertex, every.following).tolist()
    first: dict[frozenset[int], int] = {}
    for k, (start, size) in enumerate(zip(every.starts.tolist(), every.sizes.tolist())):
        first.setdefault(frozenset(sides[start : start + size]), k)
    return every.take(np.array([k for k in first.values() if k >= len(known)], np.intp))


def _without_spurs(graph: Graph, fixed: set[int]) -> list[dict[int, float]]:
    """The neighbours of each vertex with their costs, less the branches that lead nowhere."""
    around: list[dict[int, float]] = [{} for _ in range(graph.size)]
    for first, second, cost in zip(graph.first.tolist(), graph.second.tolist(), graph.cost.tolist()):
        around[first][second] = around[second][first] = cost
    for start in range(graph.size):
        tip = start
        while len(around[tip]) == 1 and tip not in fixed:
            inner, _ = around[tip].popitem()
            del around[inner][tip]
            tip = inner
    return around


class _Junctions:
    """The graph of junctions and sections. A section that returns to its start is in every independent set."""

    def __init__(self, graph: Graph, fixed: set[int]) -> None:
        self.fixed = fixed
        around = _without_spurs(graph, fixed)
        self.sections: dict[int, list[_Section]] = {
            vertex: [] for vertex, neighbours in enumerate(around) if len(neighbours) > 2 or vertex in fixed
        }
        """Those of each junction, the shortest first."""
        numbers: dict[tuple[int, int], int] = {}
        for start, sections in self.sections.items():
            for second, length in around[start].items():
                path, cost = [start, second], length
                while path[-1] not in self.sections:
                    onward = next(vertex for vertex in around[path[-1]] if vertex != path[-2])
                    cost += around[path[-1]][onward]
                    path.append(onward)
                if path[-1] != start:
                    number = numbers.setdefault(min((start, second), (path[-1], path[-2])), len(numbers))
                    sections.append(_Section(cost, path[-1], number, path[:-1]))
            sections.sort()
        self.neighbours = {start: {section.end for section in own} for start, own in self.sections.items()}
        self.costs = [section.cost for section in chain.from_iterable(self.sections.values())]

    def _reached(
        self, first: _Section, closed: set[int], steps: int, toll: float = 0.0
    ) -> Iterator[tuple[_Section, dict[int, _Section]]]:
        """The sections by which paths that begin with `first` arrive at `closed` junctions, the nearest first.

        With each comes the section by which every open junction is reached. A section costs `toll` more than its own.
        """
        arrival: dict[int, _Section] = {}
        queue = [(0.0, first)]
        while queue:
            cost, section = heapq.heappop(queue)
            if section.end in closed:
                yield section, arrival
            elif section.end not in arrival and steps > 0:
                arrival[section.end] = section
                for onward in self.sections[section.end][:steps]:
                    if onward.end not in arrival and onward.number != first.number:
                        heapq.heappush(queue, (cost + onward.cost + toll, onward))
                steps -= len(self.sections[section.end])

    def meshes(self) -> Iterator[list[int]]:
        tolls = (0.0, sum(self.costs)) if len(set(self.costs)) > 1 else (0.0,)
        for junction, sections in self.sections.items():
            for place, first in enumerate(sections):
                for toll in tolls:
                    yield from self._through_corners(junction, first, sections[: min(place, NEAREST)], toll)

    def _through_corners(
        self, junction: int, first: _Section, others: list[_Section], toll: float
    ) -> Iterator[list[int]]:
        wanted = {section.number for section in others}
        paths = self._reached(first, {junction}, STEPS, toll)
        while wanted and (found := next(paths, None)):
            if found[0].number in wanted:
                wanted.remove(found[0].number)
                ring = _traced(first, *found)
                ends = {section.end for section in ring}
                if all(len(self.neighbours[end] & ends) <= 2 for end in ends):
                    yield [vertex for section in ring for vertex in section.vertices]

    def lines(self) -> Iterator[list[int]]:
        starts = [(point, section) for point in sorted(self.fixed) for section in self.sections[point]]
        for point, first in starts if len(self.fixed) > 1 else ():
            paths = self._reached(first, self.fixed, STEPS + SWEEPS * len(self.costs) // len(starts))
            for last, arrival in islice((path for path in paths if path[0].end != point), NEAREST):
                yield [*(vertex for section in _traced(first, last, arrival) for vertex in section.vertices), last.end]


def _traced(first: _Section, last: _Section, arrival: dict[int, _Section]) -> list[_Section]:
    path = [last]
    while path[-1] is not first:
        path.append(arrival[path[-1].vertices[0]])
    return path[::-1]
