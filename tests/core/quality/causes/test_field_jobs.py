"""Causes in jobs with little redundancy, where many tests are alike. The networks are synthetic."""

from itertools import pairwise

import numpy as np
import pytest

import itcnet
from itcnet.core.quality.causes.weights import Misjudged
from itcnet.core.quality.remarks import unheeded
from tests.benchmarks import causes as trial
from tests.benchmarks import faults, layouts
from tests.support import GON, write_texts

HEIGHTS = {"A": 10.0, "1": 11.3, "2": 10.6, "3": 12.8, "B": 15.9}
PLACES = {
    "RA": (700, 1450),
    "A": (1000, 1010),
    "1": (1180, 1090),
    "2": (1330, 1010),
    "3": (1520, 1130),
    "B": (1880, 1170),
    "RB": (2300, 900),
    "C": (1100, 1900),
}
KNOWN = ("RA", "A", "B", "RB", "C")


def told(result):
    return [(alike.cause, *alike.points) for cause in result.causes for alike in (cause, *cause.rivals)]


@pytest.mark.sampled
@pytest.mark.parametrize("wrong", range(4))
def test_the_sign_tells_which_section_of_a_line_is_wrong(tmp_path, wrong):
    sections = list(pairwise(HEIGHTS))
    rises = np.diff(list(HEIGHTS.values())) * np.where(np.arange(4) == wrong, -1, 1) + [0.001, 0.002, -0.001, 0.001]
    lines = "\n".join(f"{a} {b} {rise:.4f}" for (a, b), rise in zip(sections, rises))
    files = write_texts(tmp_path, "POINT Z\nA 10\nB 15.9\n1\n2\n3", f"LEVELLING\n{lines}", "LEVELLING 0.2 0")
    result = itcnet.adjust(itcnet.read_network(*files), base=["A", "B"], snoop=True)
    assert told(result)[0] == ("reversed_sign", *sections[wrong])
    assert result.points.xyz[:, 2] == pytest.approx([HEIGHTS[name] for name in result.points.ids], abs=0.005)


def traverse(folder, turn=0.0, backsight="RA", listed=None):
    """From A to B. The angle at 2 is `turn` gon too large, and `listed` replaces known coordinates."""

    def line(a, b):
        return np.subtract(PLACES[b], PLACES[a])

    names = list(PLACES)[:-1]
    noise = iter([0.7, -1.1, 0.4, 1.2, -0.3, 0.9, -0.8, 1.3, -0.5])
    lines = ["ANGLES"]
    for back, at, fore in zip(names, names[1:], names[2:]):
        angle = (np.arctan2(*line(at, fore)) - np.arctan2(*line(at, back))) / GON + 0.001 * next(noise)
        lines.append(f"{at} {backsight if back == 'RA' else back} {fore} {(angle + turn * (at == '2')) % 400:.4f}")
    lines.append("DISTANCES")
    lines += [f"{a} {b} {np.hypot(*line(a, b)) + 0.003 * next(noise):.4f}" for a, b in pairwise(names[1:-1])]
    places = PLACES | (listed or {})
    points = ["POINT X Y FIX", *("{} {} {} xy".format(name, *places[name]) for name in KNOWN), "1", "2", "3"]
    files = write_texts(folder, "\n".join(points), "\n".join(lines), "ANGLES 10 0\nDISTANCES 0.3 0")
    return itcnet.adjust(itcnet.read_network(*files), snoop=True)


@pytest.mark.sampled
@pytest.mark.parametrize(("turn", "cause"), [(1, "observation"), (100, "observation"), (200, "reversed_face")])
def test_a_wrong_angle_in_a_traverse_has_no_far_fetched_rival(tmp_path, turn, cause):
    assert told(traverse(tmp_path, turn)) == [(cause, "2", "1", "3")]


def test_the_backsight_that_was_meant_is_reached_by_nothing_else(tmp_path):
    assert told(traverse(tmp_path, backsight="C")) == [("wrong_id", "A", "RA")]


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("listed", "words"),
    [
        ({"B": PLACES["B"][::-1]}, "Its two coordinates are swapped."),
        ({"B": PLACES["C"], "C": PLACES["B"]}, "It lies where C is listed, so their ids may be swapped."),
        ({"B": (1880, 1170.2)}, "off to the north."),
    ],
)
def test_slips_in_the_list_of_control_points(tmp_path, listed, words):
    (cause,) = traverse(tmp_path, listed=listed).causes
    assert (cause.cause, cause.points, cause.text.endswith(words)) == ("control_point", ("B",), True)


def test_a_design_names_the_control_that_nothing_checks(run):
    """A backsight can lie anywhere along its line."""
    traverse(".")
    text = " ".join(run("net design P.HAM O.HAM W.HAM --report R").out.replace("│", " ").split())
    assert "any amount along some direction in RA and RB." in text


def test_two_blunders_among_few_checked_angles_are_not_poor_angles(tmp_path):
    rng = np.random.default_rng([2, 5, 8])
    job = layouts.traverse(rng, layouts.PLANE)
    planter = faults.Planter(job, rng)
    blunders = [planter.one_observation() for _ in range(2)]
    assert {job.kind[np.argmax(blunder.errors != 0)] for blunder in blunders} == {"BEARINGS"}
    causes = itcnet.adjust(faults.measured(job, blunders, rng, tmp_path)).causes
    assert [cause.cause for cause in causes] == ["observation"] * 2


@pytest.mark.parametrize(("freedom", "level"), [(5, "note"), (20, "warning")])
def test_a_low_variance_factor_is_a_warning_only_beyond_chance(freedom, level):
    """Chance gives a factor below 0.2 to 4 % of the networks at 5 degrees of freedom, and to 0.005 % at 20."""
    cause = Misjudged({"the zeniths": 0.001}, test=20.0, score=5.0).cause()
    assert [finding.level for finding in unheeded([cause], 0.2, freedom)] == [level]


def test_a_few_poor_levellings_are_not_blamed_on_the_total_station(tmp_path):
    rng = np.random.default_rng(1)
    job = layouts.mixed(rng)
    poor = faults.Fault("weights", noise=np.where(job.kind == "LEVELLING", 12.0, 1.0))
    result = itcnet.adjust(faults.measured(job, [poor], rng, tmp_path), snoop=True)
    (cause,) = result.causes
    assert (cause.text[:22], len(result.removed.w)) == ("The σ of the levelling", 0)
    assert 6 < cause.estimate[0] < 24


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("sort", "shape", "names", "seed"),
    [
        ("plane", "free stations", ["sigmas_too_small"], 3),
        ("3D", "radial", ["wrong_id"], 0),
        ("plane", "radial", ["disturbed_set"], 5),
        ("3D", "free stations", ["target_height"], 0),
        ("plane", "traverse", ["wrong_id", "additive_constant"], 0),
        ("plane", "grid", ["reversed_face", "sigmas_too_small"], 0),
    ],
)
def test_hard_runs_of_the_trial(tmp_path, sort, shape, names, seed):
    done = trial.run(sort, shape, names, seed, tmp_path)
    assert (done.named, done.silent) == (True, False)
