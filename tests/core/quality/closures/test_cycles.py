"""The cycles are simple, independent and complete, and short."""

from itertools import combinations

import numpy as np
import pytest

from itcnet.core.quality.closures.graph import Graph, cycles
from tests.benchmarks.shapes import STEPS, neighbours


def incidence(graph, walks):
    """Fails for a step that is no link, or a cycle that meets a vertex twice."""
    links = {}
    for k, (a, b) in enumerate(zip(graph.first.tolist(), graph.second.tolist())):
        links[a, b], links[b, a] = (k, 1), (k, -1)
    rows = np.zeros((len(walks), len(graph.cost)))
    for row, walk in enumerate(walks):
        assert len(set(walk)) == len(walk) > 2
        for step in zip(walk, walk[1:] + walk[:1]):
            rows[row, links[step][0]] = links[step][1]
    return rows


def found(graph):
    walks = cycles(graph)
    return [walks[k] for k in range(len(walks))]


def random_graph(size, links, seed, hub=0):
    rng = np.random.default_rng(seed)
    pairs = {tuple(sorted(pair)) for pair in rng.integers(size, size=(links, 2)).tolist() if pair[0] != pair[1]}
    pairs |= {(k, size - 1) for k in range(hub)}
    return Graph(size, *np.array(sorted(pairs)).T, rng.uniform(0.1, 3, len(pairs)))


@pytest.mark.parametrize(
    ("size", "links", "hub"), [(12, 25, 0), (90, 100, 0), (300, 520, 0), (250, 330, 120), (25, 500, 0)]
)
def test_they_span_all_cycles(size, links, hub):
    graph = random_graph(size, links, seed=size, hub=hub)
    ends = np.eye(size)[graph.first] - np.eye(size)[graph.second]
    rows = incidence(graph, found(graph))
    assert len(rows) == np.linalg.matrix_rank(rows) == len(ends) - np.linalg.matrix_rank(ends)


@pytest.mark.parametrize("seed", range(4))
def test_no_other_set_is_shorter_in_a_small_graph(seed):
    graph = random_graph(7, 15, seed)
    ends = np.eye(7)[graph.first] + np.eye(7)[graph.second]
    every = (links for count in range(3, 8) for links in combinations(range(len(ends)), count))
    closed = [set(links) for links in every if not (ends[list(links)].sum(axis=0) % 2).any()]
    spanned, least = {frozenset()}, 0.0
    for links in sorted(closed, key=lambda links: graph.cost[list(links)].sum()):
        if frozenset(links) not in spanned:
            spanned |= {other ^ links for other in spanned}
            least += graph.cost[list(links)].sum()
    assert (np.abs(incidence(graph, found(graph))) @ graph.cost).sum() == pytest.approx(least)


def test_a_large_grid_gives_its_squares():
    first, second = neighbours(30, 30, STEPS[:2])
    assert [len(walk) for walk in found(Graph(900, first, second, np.ones(len(first))))] == [4] * 29**2
