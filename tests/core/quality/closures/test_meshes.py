"""A tolerance is checked on every smallest mesh and every line between neighbouring fixed points."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.spatial import Delaunay

import itcnet
from itcnet.core.quality.closures.graph import Graph, Walks, cycles
from itcnet.core.quality.closures.meshes import NEAREST, further_cycles
from tests.benchmarks.shapes import STEPS, neighbours
from tests.core.quality.closures.test_closures import LINE, WEIGHTS, measured, planned
from tests.core.quality.closures.test_cycles import incidence, random_graph
from tests.support import write_texts


def sides(cycle):
    return frozenset(map(frozenset, pairwise([*cycle, cycle[0]])))


def checked(graph, ground=-1):
    """The independent cycles and the further ones, each as its set of sides."""
    known = cycles(graph, max(ground, 0))
    walks = Walks.joined([known, further_cycles(graph, known, ground)])
    walks = [walks[k] for k in range(len(walks))]
    incidence(graph, walks)
    found = set(map(sides, walks))
    assert len(found) == len(walks)
    return found


def simple_paths(costs, path):
    yield path
    for side in costs:
        if path[-1] in side and (onward := sum(side) - path[-1]) not in path:
            yield from simple_paths(costs, [*path, onward])


@pytest.mark.parametrize("seed", range(12))
def test_against_all_cycles_and_paths_of_a_small_graph(seed):
    graph, fixed, ground = random_graph(9, 15, seed), [0, 1, 2], 9
    costs = dict(zip(map(frozenset, zip(graph.first.tolist(), graph.second.tolist())), graph.cost))
    found = checked(
        Graph(10, np.r_[graph.first, [ground] * 3], np.r_[graph.second, fixed], np.r_[graph.cost, [1e-6] * 3]), ground
    )

    def cost(cycle):
        return sum(costs.get(side, 0) for side in cycle)

    paths = [path for start in range(9) for path in simple_paths(costs, [start])]
    rings = {sides(path) for path in paths if len(path) > 2 and frozenset([path[0], path[-1]]) in costs}
    spanned = {frozenset()}
    for ring in sorted(rings, key=cost):
        if ring not in spanned:  # it is no sum of shorter ones
            assert ring in found
            spanned |= {other ^ ring for other in spanned}
    assert {ring for ring in rings if len(ring) == 3} <= found
    lines = {}
    for path in paths:
        if len(path) > 1 and [point for point in path if point in fixed] == [path[0], path[-1]]:
            lines.setdefault((*path[:2], *path[-2:]), []).append(sides([ground, *path]))
    assert lines
    assert {min(alike, key=cost) for alike in lines.values()} <= found


def test_every_face_of_a_triangulation_whatever_its_lengths():
    rng = np.random.default_rng(1)
    triangles = Delaunay(rng.random((120, 2))).simplices.tolist()
    pairs = np.array(sorted({pair for triangle in triangles for pair in combinations(sorted(triangle), 2)}))
    assert set(map(sides, triangles)) <= checked(Graph(120, *pairs.T, rng.uniform(0.2, 3, len(pairs))))


def test_a_grid_gives_all_its_squares_and_little_else():
    first, second = neighbours(15, 15, STEPS[:2])
    found = checked(Graph(225, first, second, np.random.default_rng(2).uniform(0.2, 3, len(first))))
    assert sum(len(ring) == 4 for ring in found) == 14**2
    assert len(found) < 1.2 * 14**2


@pytest.mark.slow
def test_a_dense_graph_gives_a_bounded_number():
    pairs = np.array(list(combinations(range(30), 2)))
    assert len(checked(Graph(30, *pairs.T, np.ones(len(pairs))))) < 2 * NEAREST * len(pairs) < 2 * 30 * 29 * 28 / 6


def test_a_mesh_beyond_the_independent_set_is_out_of_tolerance(tmp_path):
    runs = ["M A 1.8122 km=0.8", "A B 3.5313 km=1.1", "B N 1.2554 km=0.6", "M C 1.0212 km=1.3", "C B 4.3095 km=1.5",
            "A C -0.7865 km=0.9", "C N 5.5702 km=1.7"]  # fmt: skip
    points = "ID Z\nM 52.314\nN 58.907\nA\nB\nC"
    network = itcnet.read_network(*write_texts(tmp_path, points, "\n".join(["LEVELLING", *runs]), "LEVELLING 0 0.3"))
    result = itcnet.adjust(network, base=["M", "N"], tolerance="levelling 4 mm*sqrt(km)")
    closures = itcnet.to_json(result)["closures"]
    (mesh,) = (closure for closure in closures if sorted(closure["points"]) == ["A", "B", "C"])
    assert (abs(mesh["misclosure"]), mesh["tolerance"]) == pytest.approx((0.0083, 0.004 * 3.5**0.5))
    assert (mesh["within_tolerance"], mesh["independent"]) == (False, False)
    assert sum(closure["independent"] for closure in closures) == result.degrees_of_freedom == 4
    assert len(result.closures.conditions().names) == 4


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("control", "sights", "tolerance", "count"),
    [
        ("ADE", "VECTORS AB DB EB", "vectors 50 mm", 3),
        ("QADTEU", f"ANGLES AQB BAC CBD DCT BAF FBE EFU {LINE} BF FE", "traverse 1:2000", 3),
        ("AB", "BEARINGS AB AE AF BA BE BF EA EB EF FA FB FE", "angles 100 arcsec", 4),
    ],
)
def test_the_last_line_through_a_junction_and_the_fourth_triangle(tmp_path, control, sights, tolerance, count):
    network = measured(planned(tmp_path, control, sights, WEIGHTS), np.random.default_rng(1))
    plain, closures = itcnet.adjust(network).closures, itcnet.adjust(network, tolerance=tolerance).closures
    assert len({frozenset(route) for route in closures.all_points()}) == len(closures) == count
    assert closures.independent.sum() == len(plain) == count - 1
    assert closures.conditions().names == plain.conditions().names
    assert not closures.is_faulty.any()
