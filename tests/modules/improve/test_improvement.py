import pickle
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg

import itcnet
from tests.modules.eig.test_criterion import baarda
from tests.support import GON, Survey, hamburg, random_survey

IMPROVE = "improve P1.HAM O1.HAM G1.HAM --base 1 9 --scales 1 --c0 0 --c1 2 --output O3.HAM"
MODEL = {"base": ["1", "9"], "scales": 1}


@pytest.mark.slow
def test_hamburg_needs_at_most_eight_sights(run):
    result = run(f"{IMPROVE} --max-sight 2600 --json").json
    run("net design P1.HAM O3.HAM G1.HAM --base 1 9 --scales 1 --g-matrix G")
    run("recon P1.HAM G --c0 0 --c1 2 --h-matrix H")
    assert len(result["added"]) <= 8
    assert (
        result["lambda_max"]
        == pytest.approx(run("eig P1.HAM G H --json").json["lambda_max"])
        == result["added"][-1]["lambda_max"]
    )
    assert (result["lambda_max"] <= 1, result["meets_criterion"], result["new_points"]) == (True, True, [])
    assert len(itcnet.read_network("P1.HAM", "O3.HAM", "G1.HAM").observations) == 51 + 3 * len(result["added"])
    assert run(f"{IMPROVE} --max-sight 2600 --json").json == result


def ring(seed, count=7):
    rng = np.random.default_rng(seed)
    turn = (np.arange(count) + rng.uniform(-0.3, 0.3, count)) * 2 * np.pi / count
    xy = rng.uniform(600, 1200, (count, 1)) * np.column_stack([np.sin(turn), np.cos(turn)])
    sides = [(k, (k + 1) % count) for k in range(count)]
    return Survey(
        xy, [("bearing", ends) for a, b in sides for ends in ((a, b), (b, a))] + [("distance", side) for side in sides]
    ), sides


def exhaustive(xy, sides, c1):
    """The fewest added sights that meet the criterion, by trying every set with a dense calculation of its own."""
    count, free = len(xy), [k for k in range(2 * len(xy)) if k // 2 not in (0, 3)]

    def normal(a, b):
        (dx, dy), rows = xy[b] - xy[a], np.zeros((3, 3 * count + 1))
        d = np.hypot(dx, dy)
        rows[:, 2 * b : 2 * b + 2] = [[dy / d**2, -dx / d**2]] * 2 + [[dx / d, dy / d]]
        rows[:, 2 * a : 2 * a + 2] = -rows[:, 2 * b : 2 * b + 2]
        rows[0, 2 * count + a], rows[1, 2 * count + b], rows[2, -1] = 1, 1, d
        rows = rows[:, free + list(range(2 * count, 3 * count + 1))] / [[0.001 * GON], [0.001 * GON], [0.005]]
        return rows.T @ rows

    h, given = baarda(xy, 0, 3, 0, c1)[np.ix_(free, free)], sum(normal(*side) for side in sides)
    others = [normal(a, b) for a, b in combinations(range(count), 2) if (a, b) not in sides and (b, a) not in sides]
    for size in range(len(others) + 1):
        for chosen in combinations(others, size):
            if linalg.eigvalsh(np.linalg.inv(given + sum(chosen))[: len(free), : len(free)], h)[-1] <= 1:
                return size
    return None


@pytest.mark.slow
def test_against_exhaustive_search(tmp_path):
    """docs/improve.md quotes this."""
    gaps, sizes = [], []
    for seed in range(30):
        survey, sides = ring(seed)
        network, options = survey.network(tmp_path), {"base": ["P0", "P3"], "scales": 1, "max_sight": 5000}
        reach = itcnet.improve(network, itcnet.Targets(0, 1), budget=0, **options)
        share = (0.25, 0.45, 0.65)[seed % 3]
        c1 = reach.lambda_max ** (1 - share) * reach.best.spectrum.lambda_max**share
        result = itcnet.improve(network, itcnet.Targets(0, c1), **options)
        assert result.meets_targets
        sizes.append(exhaustive(survey.xyz[:, :2], sides, c1))
        gaps.append(len(result.added) - sizes[-1])
    assert (min(gaps), sum(gaps) <= 1, min(sizes), max(sizes)) == (0, True, 1, 6)


@pytest.mark.slow
def test_further_targets_are_met():
    targets = itcnet.Targets(0, 2, sqrt_lambda_bar=9, boundary_length=0.18, boundary_angle=0.009 * GON, ellipse=0.024)
    result = itcnet.improve(hamburg(1), targets, max_sight=2600, **MODEL)
    check = itcnet.to_json(itcnet.design(result.network, **MODEL))
    assert result.meets_targets
    assert all(
        o["sqrt_lambda_bar"] <= 9 and o["boundary"] <= (0.009 if o["kind"] == "bearing" else 0.18)
        for o in check["observations"]
    )
    assert max(point["major"] for point in check["points"]) <= 0.024
    assert len(result.added) < result.candidates / 2


@pytest.mark.slow
def test_longer_candidates_that_break_a_ceiling_do_no_harm():
    targets = itcnet.Targets(0, 20, boundary_length=0.18)  # 1.5 cm/km cannot meet this beyond 2.9 km
    short, long = (itcnet.improve(hamburg(1), targets, max_sight=reach, **MODEL) for reach in (2600, 6000))
    assert (short.meets_targets, long.meets_targets) == (True, True)
    assert long.best.figures["boundary_length"] <= 0.18
    assert 0 < len(long.added) <= len(short.added)


@pytest.mark.slow
def test_a_budget_is_kept_and_more_buys_more():
    results = [itcnet.improve(hamburg(1), itcnet.Targets(0, 2), max_sight=2600, budget=b, **MODEL) for b in (2, 7, 21)]
    assert [len(result.added) for result in results] == [0, 2, 7]
    assert results[0].lambda_max > results[1].lambda_max > results[2].lambda_max
    assert results[2].lambda_max < 1.1


def test_out_of_reach(run):
    result = run(f"{IMPROVE} --max-sight 1500 --json").json
    assert (result["meets_criterion"], result["added"], 1 < result["best_lambda_max"] < 3) == (False, [], True)
    assert f"held back by points {result['weakest'][0]}" in run(f"{IMPROVE} --max-sight 1500").out


def test_visible_and_forbidden_sights(run):
    Path("v").write_text("from to\n3 16\n7 11\n5 13\n2 6")
    Path("f").write_text("13 5")
    added = run(f"{IMPROVE} --visible v --forbidden f --budget 99 --json").json["added"]
    assert {frozenset((sight["station"], sight["target"])) for sight in added} == {
        frozenset(p.split()) for p in ("3 16", "7 11", "2 6")
    }


@pytest.mark.slow
def test_new_points_are_used_where_they_pay(run):
    Path("new").write_text("\n".join(Path("P2.HAM").read_text().splitlines()[-5:]) + "\nfar 90000 0")
    result = run(f"{IMPROVE} --max-sight 1800 --new-points new --points-out P3.HAM --json").json
    assert (result["meets_criterion"], 0 < len(result["new_points"]) < 5) == (True, True)
    assert len(run("net design P3.HAM O3.HAM G1.HAM --free --json").json["points"]) == 17 + len(result["new_points"])


@pytest.mark.slow
def test_thinning(tmp_path):
    network = random_survey(0, 14, neighbours=7).network(tmp_path)
    result = itcnet.improve(network, itcnet.Targets(0, 0.8), visible=[], thin=True, free=True)
    assert result.meets_targets
    assert len(result.network.observations) < 0.6 * len(network.observations)


def test_levelling_with_its_own_sigma(tmp_path):
    survey, sides = ring(1, 10)
    network = replace(survey, rows=[("dh", side) for side in sides[:-1]], values=None).network(tmp_path)
    network = replace(
        network, weights=type(network.weights)(), observations=replace(network.observations, sigma=np.full(9, 0.005))
    )
    result = itcnet.improve(network, itcnet.Targets(0, 0.4), max_sight=3000, base=["P0"])
    assert (result.before.spectrum.lambda_max > 1, result.meets_targets) == (True, True)


@pytest.mark.slow
def test_the_dialogue_in_a_job_script(run):
    Path("S.INT").write_text("BEGIN IMPROVE END.")
    done = run("job S.INT", answers="R||P1.HAM|O1.HAM|G1.HAM|1 9|1|0 2|2600|Y|15||||N|N|N|||N||E")
    assert "the design meets its targets" in done.out, done.err


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("as_given", "budget", "status", "code"),
    [(1.5, None, "pass", "targets"), (1.5, 0, "fail", "targets"), (1000, None, "fail", "out_of_reach")],
)
def test_the_verdict_says_whether_the_targets_are_met(tmp_path, as_given, budget, status, code):
    """λmax is inversely proportional to c1, so the given design can be made to miss by any factor."""
    network, options = ring(0)[0].network(tmp_path), {"base": ["P0", "P3"], "scales": 1, "max_sight": 5000}
    c1 = itcnet.improve(network, itcnet.Targets(0, 1), budget=0, **options).lambda_max / as_given
    result = itcnet.improve(network, itcnet.Targets(0, c1, ellipse=0.5), budget=budget, **options)
    assert (result.verdict.status, result.verdict.reasons[0].code) == (status, code)
    assert pickle.loads(pickle.dumps(result)).verdict == result.verdict
    assert itcnet.to_json(result)["verdict"]["status"] == status
    figures = result.table("figures")
    assert (figures["figure"][0], figures["before"][0]) == ("lambda_max", pytest.approx(as_given))
    assert (figures["figure"][-1], figures["target"][-1]) == ("ellipse", 0.5)  # in metres, though shown in cm
    changes = result.table("changes")
    assert list(zip(changes["station"], changes["target"])) == result.added
