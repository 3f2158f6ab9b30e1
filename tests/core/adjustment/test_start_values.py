from dataclasses import replace

import numpy as np
import pytest

import itcnet
from itcnet.core.adjustment.approximate.plane_observations import GROSS, PlaneObservations, medoid
from tests.support import GON, Survey, random_survey, solved

XY = [(0, 0), (900, 100), (450, 800), (400, 300), (700, 450), (1200, 600)]
B, D = "bearing", "distance"
CONSTRUCTIONS = {
    "polar": ([3], [(B, (0, 1)), (B, (0, 3)), (D, (0, 3))]),
    "intersection": ([3], [(B, (0, 1)), (B, (0, 3)), (B, (1, 0)), (B, (1, 3))]),
    "side intersection": ([3], [(B, (0, 1)), (B, (0, 3)), (B, (3, 0)), (B, (3, 1))]),
    "resection": ([3], [(B, (3, 0)), (B, (3, 1)), (B, (3, 2))]),
    "resection by angles": ([3], [("angle", (3, 0, 1)), ("angle", (3, 1, 2))]),
    "free station": ([3], [(B, (3, 0)), (B, (3, 1)), (D, (3, 0)), (D, (3, 1))]),
    "trilateration": ([3], [(D, (0, 3)), (D, (1, 3)), (D, (2, 3))]),
    "mirror settled by the next point": ([3, 4], [(D, (0, 3)), (D, (1, 3)), (D, (3, 4)), (D, (2, 4)), (D, (5, 4))]),
    "azimuths": ([3], [("azimuth", (3, 0)), ("azimuth", (1, 3))]),
    "Hansen": ([3, 4], [(B, (a, b)) for a in (3, 4) for b in (0, 2, 7 - a)]),
    "traverse without orientation": (
        [3, 4],
        [("angle", (3, 0, 4)), ("angle", (4, 3, 5)), (D, (0, 3)), (D, (3, 4)), (D, (4, 5))],
    ),
}


def fixed(survey):
    ends = {k for _, row in survey.rows for k in row}
    return [f"P{k}" for k in ends - survey.blank]


@pytest.mark.sampled
@pytest.mark.parametrize("name", CONSTRUCTIONS)
def test_classical_constructions(tmp_path, name):
    new, rows = CONSTRUCTIONS[name]
    survey = replace(Survey(XY, rows).measured(1), blank=set(new))
    result = itcnet.adjust(survey.network(tmp_path), base=fixed(survey))
    assert result.points.xyz[new, :2] == pytest.approx(np.array(XY)[new], abs=0.15)


def test_two_distances_are_said_to_be_ambiguous(tmp_path):
    survey = Survey(XY[:4], [(D, (0, 3)), (D, (1, 3)), (D, (0, 2)), (D, (1, 2)), (D, (0, 1))], blank={3})
    assert "A mirror position may fit P3" in " ".join(itcnet.adjust(survey.network(tmp_path), base=["P0", "P1"]).notes)


@pytest.mark.sampled
@pytest.mark.parametrize(
    "kinds",
    [(B, D), (B,), (D,), ("angle",), ("angle", D), ("dh",), (B, "slope", "zenith"), (B, "zenith"), (B, D, "dh")],
)
@pytest.mark.parametrize("seed", range(4))
def test_far_apart_control_gives_the_same_adjustment(tmp_path, seed, kinds):
    survey = random_survey(seed, 36, kinds, neighbours=6, relief=60).measured(seed)
    base = ["P0", "P5", "P35"]
    expected = solved(survey.network(tmp_path), base=base)
    found = solved(replace(survey, blank=set(range(36)) - {0, 5, 35}).network(tmp_path), base=base)
    assert found.points.xyz[found.matrix.used] == pytest.approx(expected.points.xyz[found.matrix.used], abs=1e-5)


def test_a_mirror_position_is_noted_also_when_a_cluster_begins_with_it(tmp_path):
    survey = random_survey(0, 9)
    survey = Survey([*survey.xyz[:, :2], (-300, 200)], [*survey.rows, (D, (0, 9)), (D, (1, 9))], blank={9})
    assert "A mirror position may fit P9" in " ".join(itcnet.adjust(survey.network(tmp_path), base=["P0", "P8"]).notes)


def scattered(seed, count, neighbours, kinds):
    """Points at random, each tied to its nearest: often no point follows from those placed before it."""
    rng = np.random.default_rng(seed)
    xyz = rng.uniform(0, 1, (count, 3)) * (300 * count**0.5, 300 * count**0.5, 600 * ("slope" in kinds))
    apart = np.linalg.norm(xyz[:, None] - xyz, axis=2)
    pairs = {(a, int(b)) for a in range(count) for b in np.argsort(apart[a])[1 : neighbours + 1]}
    pairs = sorted(pairs | {(b, a) for a, b in pairs})
    return Survey(xyz, [(kind, (a, b)) for kind in kinds for a, b in pairs if kind == B or a < b]).measured(seed)


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("count", "neighbours", "kinds", "known", "seeds"),
    [
        (80, 6, (D,), 3, range(4)),
        (30, 6, (D,), 0, range(4)),
        (30, 5, (B,), 2, (5, 9, 26, 27)),
        (12, 7, ("slope",), 4, range(6)),
        (12, 7, ("slope",), 0, range(3)),
        (20, 6, ("slope", "dh"), 0, range(3)),
    ],
)
def test_sparse_networks_reach_the_minimum_that_true_coordinates_reach(
    tmp_path, count, neighbours, kinds, known, seeds
):
    datum = {"base": [f"P{k}" for k in range(known)]} if known else {"free": True}
    for seed in seeds:
        survey = scattered(seed, count, neighbours, kinds)
        expected = solved(survey.network(tmp_path), **datum)
        found = solved(replace(survey, blank=set(range(known, count))).network(tmp_path), **datum)
        assert found.variance_factor == pytest.approx(expected.variance_factor, rel=1e-4)


def test_a_traverse_with_a_huge_error_is_snooped_to_its_end(tmp_path):
    xy = [(300 * k, 80 * (k % 2)) for k in range(8)]
    rows = [("angle", (k, k - 1, k + 1)) for k in range(1, 7)] + [(D, (k, k + 1)) for k in range(1, 6)]
    survey = replace(Survey(xy, rows).measured(0).spoiled(2, 100 * GON), blank={2, 3, 4, 5})
    result = itcnet.adjust(survey.network(tmp_path), base=["P0", "P1", "P6", "P7"], snoop=True)
    assert [(row["kind"], row["station"]) for row in itcnet.to_json(result)["removed"]] == [("angle", "P3")]
    assert result.points.xyz[:, :2] == pytest.approx(np.array(xy), abs=0.05)


def test_slope_distances_alone(tmp_path):
    xyz = np.array([(0, 0, 0), (90, 0, 5), (0, 80, 30), (70, 90, -20), (30, 40, -60), (60, 20, 70)])
    rows = [("slope", (a, b)) for b in (4, 5) for a in range(b)]
    result = itcnet.adjust(Survey(xyz, rows, blank={4, 5}).network(tmp_path), base=["P0", "P1", "P2", "P3"])
    assert result.points.xyz == pytest.approx(xyz, abs=1e-6)


@pytest.mark.sampled
@pytest.mark.parametrize("seed", range(40))
def test_one_gross_error_derails_nothing(tmp_path, seed):
    survey = random_survey(seed, 16, neighbours=5).measured(seed)
    rng = np.random.default_rng(seed)
    row = int(rng.choice([k for k, (_, ends) in enumerate(survey.rows) if seed % 2 or ends[0] == 0]))
    kind, ends = survey.rows[row]
    spoiled = survey.spoiled(row, rng.choice([10, 100, 200]) * (GON if kind == B else 5))
    network = replace(spoiled, blank=set(range(2, 16))).network(tmp_path)
    result = itcnet.adjust(network, base=["P0", "P1"], snoop=True)
    first = itcnet.to_json(result)["removed"][0]
    assert (first["kind"], first["station"], first["target"]) == (kind, f"P{ends[0]}", f"P{ends[1]}")
    assert result.points.xyz[:, :2] == pytest.approx(survey.xyz[:, :2], abs=0.15)


@pytest.mark.sampled
@pytest.mark.parametrize("seed", range(6))
def test_wild_approximate_coordinates_still_give_the_minimum(tmp_path, seed):
    survey = random_survey(seed, 12).measured(seed)
    expected = solved(survey.network(tmp_path), base=["P0", "P11"])
    wild = (
        survey.xyz
        + np.random.default_rng(seed).normal(0, 100 * (seed + 1), (12, 3)) * (np.arange(12) % 11 > 0)[:, None]
    )
    found = solved(replace(survey, xyz=wild).network(tmp_path), base=["P0", "P11"])
    assert found.points.xyz[:, :2] == pytest.approx(expected.points.xyz[:, :2], abs=1e-5)


def test_no_result_without_convergence(tmp_path, monkeypatch):
    monkeypatch.setattr("itcnet.core.adjustment.iteration.MAX_ITERATIONS", 1)
    with pytest.raises(itcnet.ConvergenceError, match="did not converge"):
        itcnet.adjust(random_survey(0).measured(0).network(tmp_path), base=["P0", "P11"])


@pytest.mark.parametrize("noise", [0.001, 0.01, 1.0])
def test_the_medoid_is_the_angle_nearest_to_the_others(noise):
    rng = np.random.default_rng(0)
    for count in [*range(1, 10)] * 20:
        angles = np.angle(np.exp(1j * rng.normal(np.pi, noise, count)))  # on both sides of the half turn
        gaps = np.minimum(abs(np.angle(np.exp(1j * (angles[:, None] - angles)))), GROSS).sum(axis=1)
        assert gaps[angles == medoid(angles.tolist())] == pytest.approx([gaps.min()], abs=1e-12)


@pytest.mark.parametrize("errors", [0, 1])
def test_noise_in_bearings_does_not_count_as_gross_errors(tmp_path, errors):
    survey = random_survey(0, 400, (B,)).measured(0)
    network = survey.spoiled(0, errors * 10 * GON).network(tmp_path)
    true = {k: complex(north, east) for k, (east, north, _) in enumerate(survey.xyz)}
    assert PlaneObservations(network, network.points.xyz).misfit(true) == pytest.approx(errors, abs=0.1)
