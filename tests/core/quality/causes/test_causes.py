"""NET names the real cause of a misfit. The networks are synthetic."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import itcnet
from tests.benchmarks import causes as trial
from tests.benchmarks import faults
from tests.benchmarks.layouts import LAYOUTS
from tests.support import GON, ROOT, Survey, dense_adjustment, random_survey, write_texts

CASES = ROOT / "tests" / "fixtures" / "causes"
BASE = ["P0", "P3", "P12", "P15"]


def case(run, name, flags):
    return run("net adjust", *(CASES / name / f"{letter}.HAM" for letter in "POW"), *flags.split())


def words(done):
    return " ".join(done.out.replace("│", " ").split())


def told(result):
    return [(cause.cause, *cause.points) for cause in result.causes]


def assert_true_within_its_sigma(name, data):
    truth = itcnet.read_points(CASES / name / "TRUE.HAM")
    for point in (point for point in data["points"] if not point["fixed"]):
        x, y, _ = truth.xyz[truth.index[point["id"]]]
        assert max(abs(point["x"] - x) / point["sx"], abs(point["y"] - y) / point["sy"]) < 3


def test_ground_distances_on_a_grid(run):
    data = case(run, "grid-scale", "--base P0 P1 P2 P3 --snoop --json").json
    assert [(cause["cause"], round(cause["estimate"] * 1e6)) for cause in data["causes"]] == [("scale", 397)]
    assert (data["removed"], data["accepted"], data["snooping"][0]["action"]) == ([], True, "estimated")
    assert data["scales"][0]["factor"] == pytest.approx(1.000397, abs=1e-6)
    assert_true_within_its_sigma("grid-scale", data)


@pytest.mark.slow
def test_a_wrong_control_point(run):
    verdict = "Control point P2 is 15 cm off to the east. The observations agree among themselves."
    assert verdict in words(case(run, "wrong-control", "--base P0 P1 P2"))
    data = case(run, "wrong-control", "--base P0 P1 P2 --snoop --json").json
    (cause,) = data["causes"]
    assert (cause["cause"], cause["points"], data["removed"]) == ("control_point", ["P2"], [])
    assert cause["estimate"] == pytest.approx([0.15, 0], abs=0.005)
    assert_true_within_its_sigma("wrong-control", data)


def test_sigmas_far_too_large_hide_an_error(run):
    data = case(run, "sigmas-too-large", "--free --snoop --json").json
    found = [(cause["cause"], cause["points"]) for cause in data["causes"]]
    assert found == [("weights", []), ("observation", ["P2", "P7"])]
    assert [cause["estimate"] for cause in data["causes"]] == pytest.approx([0.1, 0.1], abs=0.01)
    assert (data["accepted"], data["findings"][0]["level"], data["removed"]) == (True, "warning", [])


@pytest.mark.sampled
@pytest.mark.parametrize(("sort", "name"), [(sort, name) for sort, names in faults.FAULTS.items() for name in names])
def test_a_sample_of_the_trial(tmp_path, sort, name):
    """The shapes take turns; the next steps in where one cannot have this fault."""
    shapes = np.roll(list(LAYOUTS[sort]), -faults.FAULTS[sort].index(name))
    done = next(filter(None, (trial.run(sort, shape, [name], 1, tmp_path) for shape in shapes)))
    assert (done.named, done.silent) == (True, False)


@pytest.mark.sampled
@pytest.mark.parametrize("sort", faults.FAULTS)
def test_a_sample_of_pairs_and_of_clean_networks(tmp_path, sort):
    pair = trial.run(sort, "grid", ["control_point", "one_observation"], 0, tmp_path)
    assert (pair.named, pair.silent) == (True, False)
    assert not any(trial.run(sort, shape, [], 0, tmp_path).causes for shape in list(LAYOUTS[sort])[-3:])


@pytest.mark.slow
def test_the_test_value_is_the_fall_of_vtpv(tmp_path):
    """A scale, and a control point, against dense adjustments with and without them."""
    survey = random_survey(1, 16).measured(1)
    longer = replace(survey, values=survey.values * [1 + 2e-5 * (kind == "distance") for kind, _ in survey.rows])
    moved = replace(survey, xyz=survey.xyz + np.outer(np.arange(16) == 3, [0.03, -0.03, 0]))
    fixed = [0, 3, 12, 15]
    for spoiled, other, freedom in ((longer, {"fixed": fixed, "scale": True}, 1), (moved, {"fixed": [0, 12, 15]}, 2)):
        (cause,) = itcnet.adjust(spoiled.network(tmp_path), base=BASE).causes
        fall = dense_adjustment(spoiled, fixed).vtpv - dense_adjustment(spoiled, **other).vtpv
        assert stats.chi2.isf(cause.p_value, freedom) == pytest.approx(fall, rel=1e-3)


def test_boundary_values_of_a_design(tmp_path):
    rng = np.random.default_rng(3)
    job = faults.job(rng, "plane")
    m, found = job.test_matrix(), itcnet.design(faults.measured(job, [], rng, tmp_path)).cause_boundaries
    boundary = {(item.cause, *item.points): item.boundary for item in reversed(found)}
    lengths = (job.kind == "DISTANCES")[:, None]
    columns = {
        ("scale",): lengths * job.values(job.xyz)[:, None],
        ("additive_constant",): 1.0 * lengths,
        ("control_point", "P0"): job.slopes(0),
        ("centring", "P4"): job.slopes(4) * (job.a == 4)[:, None],
    }
    for key, c in columns.items():
        assert boundary[key] == pytest.approx(np.sqrt(17.075 / np.linalg.eigvalsh(c.T @ m @ c)[0]), rel=0.01)


def test_chance_is_called_chance_and_costs_nothing(run):
    files = random_survey(0, 400).measured(0).write(".")
    assert "which chance explains" in words(run("net adjust", *files, "--free", "--report", "R"))
    data = run("net adjust", *files, "--free", "--snoop", "--json").json
    assert (data["causes"], data["removed"], data["findings"]) == ([], [], [])
    assert any(row["rejected"] for row in data["observations"])


@pytest.mark.slow
def test_nothing_is_removed_for_misjudged_weights_but_a_blunder_is(tmp_path):
    true = random_survey(2, 16)
    noisy = replace(true, values=true.values + 4 * true.sigma * np.random.default_rng(0).normal(size=len(true.rows)))
    result = itcnet.adjust(noisy.network(tmp_path), base=BASE, snoop=True)
    assert (told(result), len(result.removed.w), result.accepted) == ([("weights",)], 0, False)
    assert result.causes[0].estimate == pytest.approx([4], rel=0.2)
    result = itcnet.adjust(noisy.spoiled(-1, 1.0).network(tmp_path), base=BASE, snoop=True)
    assert ([cause.cause for cause in result.causes], len(result.removed.w)) == (["observation", "weights"], 1)


@pytest.mark.slow
def test_two_fixed_points_cannot_tell_scale_from_control(run):
    survey = random_survey(1, 9).measured(1)
    survey.values *= [1 + 2e-4 * (kind == "distance") for kind, _ in survey.rows]
    command = ["net adjust", *survey.write("."), "--base", "P0", "P8"]
    text = words(run(*command))
    assert "cannot be told apart: the scale of the distances, control point P0 or control point P8" in text
    assert "add a distance between two further known points" in text
    data = run(*command, "--snoop", "--json").json
    assert [finding["code"] for finding in data["findings"]] == ["cause_in_doubt"]


@pytest.mark.sampled
@pytest.mark.parametrize("shift", [5.0, 1000.0])
def test_a_typing_error_in_a_control_point(tmp_path, shift):
    survey = random_survey(3, 16).measured(3)
    survey.xyz[3, 1] += shift
    result = itcnet.adjust(survey.network(tmp_path), base=BASE, snoop=True)
    assert (told(result), len(result.removed.w)) == ([("control_point", "P3")], 0)
    assert result.causes[0].estimate == pytest.approx([0, shift, 0], abs=0.03)


@pytest.mark.slow
def test_a_forgotten_instrument_height(tmp_path):
    true = random_survey(4, 9, ("bearing", "slope", "zenith"), relief=40)
    true.xyz[:, :2] /= 8
    raised = Survey(true.xyz + np.outer(np.arange(9) == 4, [0, 0, 1.6]), true.rows)
    values = np.where([ends[0] == 4 for _, ends in true.rows], raised.values, Survey(true.xyz, true.rows).values)
    result = itcnet.adjust(Survey(true.xyz, true.rows, values).measured(0).network(tmp_path), free=True, snoop=True)
    assert (told(result), len(result.removed.w)) == ([("height_of_set_up", "P4")], 0)
    assert result.causes[0].estimate == pytest.approx([-1.6], abs=0.003)
    assert result.verdict.status == "check"  # a wrong target height at P4 fits alike


@pytest.mark.slow
def test_two_targets_swapped(tmp_path):
    survey = random_survey(5, 16).measured(5)
    swap = {(5, 6): (5, 9), (5, 9): (5, 6)}
    survey.rows = [(kind, swap.get(ends, ends)) for kind, ends in survey.rows]
    result = itcnet.adjust(survey.network(tmp_path), base=BASE, snoop=True)
    assert told(result) == [("swapped_ids", "P5", "P6", "P9")]


@pytest.mark.slow
def test_a_set_up_under_another_id(tmp_path):
    survey = random_survey(6, 16)
    rows = [row for row in survey.rows if row[1][0] != 10 and row[1] != (5, 10)]
    survey = Survey(survey.xyz, rows).measured(6)
    survey.rows = [(kind, (10, b) if a == 5 else (a, b)) for kind, (a, b) in rows]
    assert told(itcnet.adjust(survey.network(tmp_path), base=BASE, snoop=True)) == [("wrong_id", "P10", "P5")]


def test_an_exact_azimuth_takes_part_in_the_tests(tmp_path):
    plain = random_survey(1, 9)
    survey = Survey(plain.xyz, [*plain.rows, ("azimuth", (0, 4))]).measured(1).spoiled(-1, 0.0003 * GON)
    survey.xyz[0, 0] += 0.04
    points, observations, weights = survey.texts()
    network = itcnet.read_network(*write_texts(tmp_path, points, observations + " sigma=exact", weights))
    held, freed = (itcnet.adjust(network, base=["P8", "P2", "P6", *more]) for more in (["P0"], []))
    assert told(held) == [("control_point", "P0")]
    fall = held.solution.vtpv - freed.solution.vtpv
    assert stats.chi2.isf(held.causes[0].p_value, 2) == pytest.approx(fall, rel=1e-3)


def test_local_faults_in_a_network_too_large_to_test_whole(tmp_path):
    true = random_survey(0, 400)
    moved = Survey(true.xyz + np.outer(np.arange(400) == 210, [0.03, 0.02, 0]), true.rows)
    survey = Survey(true.xyz, true.rows, np.where([a == 210 for _, (a, _) in true.rows], moved.values, true.values))
    result = itcnet.adjust(survey.measured(0).spoiled(-9, 0.08).network(tmp_path), free=True)
    assert sorted(cause.cause for cause in result.causes) == ["centring", "observation"]
    assert ("centring", "P210") in told(result)


def levelled(run, rises, flags=""):
    """Between all pairs of five points whose true heights are 0, 1, 3, 7 and 15 m."""
    heights = {"A": 0, "B": 1, "C": 3, "D": 7, "E": 15}
    noise = iter([0.001, -0.002, 0.002, 0.001, -0.001, 0.002, -0.002, 0.001, 0.002, -0.001])
    true = {f"{a} {b}": heights[b] - heights[a] + next(noise) for a in heights for b in heights if a < b}
    lines = [f"{pair} {rise:.4f}" for pair, rise in (true | rises).items()]
    write_texts(".", "POINT Z\nA 0\nB\nC\nD\nE", "LEVELLING\n" + "\n".join(lines), "LEVELLING 0.2 0")
    return words(run(f"net adjust P.HAM O.HAM W.HAM --base A --report A.RES {flags}"))


def test_two_errors_are_worded_once_and_the_verdict_owns_up_to_snooping(run):
    wrong = {"A B": 1.3, "C D": 4.1}
    text = levelled(run, wrong)
    assert (text.count("The height difference"), text.count("Cure: exclude")) == (2, 2)
    assert "The height difference C->D is" in text
    assert "Snooping dealt with 2 faults" in levelled(run, wrong, "--snoop")


def test_a_mistake_in_booking_is_worded_as_one(run):
    assert "1. The height difference B->E has the wrong sign" in levelled(run, {"B E": -14.001}, "--snoop")
    text = levelled(run, {"A C": 7.001})
    assert "In the height difference A->C, C should be D" in text
    assert "Or the fault is in the value of height difference" in text


def test_an_inner_angle_among_outer_ones_is_named_unasked(tmp_path):
    sides = "A B 204.051\nB C 210.657\nC D 211.314\nD E 218.403\nE A 201.793"
    angles = "A E B 252-06-49\nB A C 112-34-17\nC B D 256-06-37\nD C E 252-21-35\nE D A 251-59-21"
    observations = f"DISTANCES\n{sides}\nANGLES\n{angles}\nAZIMUTHS\nA B 62-09-14"
    weights = 'ANGLES 5"\nAZIMUTHS 3"\nDISTANCES 3 mm'
    network = itcnet.read_network(*write_texts(tmp_path, "A 1000 5000\nB\nC\nD\nE", observations, weights))
    assert [cause.points[0] for cause in itcnet.adjust(network, base=["A"]).causes] == ["B"]
