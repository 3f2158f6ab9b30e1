"""The causes of a connection's misfit, planted in synthetic control."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import itcnet
from itcnet.core.datum.criterion import bare_matrix
from itcnet.core.linalg.covariance import Dense
from itcnet.core.model.points import Points
from itcnet.modules.connect import snooping
from itcnet.modules.connect.conditions import condition_equations
from itcnet.modules.connect.report import connect_report
from tests.support import GON, random_survey

ROWS = [0, 2, 3, 5, 8, 10, 12, 15]
KINDS = {"plane": ("bearing", "distance"), "heights": ("dh",), "space": ("bearing", "slope", "zenith")}


@pytest.fixture(scope="module")
def jobs(tmp_path_factory):
    """For each sort of network, its G and the true places of the control."""
    found = {}
    for name, kinds in KINDS.items():
        survey = random_survey(1, 16, kinds, neighbours=8, relief=500).measured(2)
        g = itcnet.adjust(survey.network(tmp_path_factory.mktemp(name)), free=True).matrix
        found[name] = g, survey.xyz[ROWS]
    return found


def control(xyz, noise=0.01, sigma=0.01):
    points = Points.at([f"P{k}" for k in ROWS], xyz + np.random.default_rng(0).normal(0, noise, xyz.shape))
    return replace(points, sigma=np.full(xyz.shape, sigma))


def moved(xyz, row, by):
    xyz = xyz.copy()
    xyz[row] += by
    return xyz


def named(result):
    return [(cause.cause, *cause.points) for cause in result.causes]


def removed(result):
    return [test.id for test in result.control if test.removed]


def warnings(result):
    return [finding.code for finding in result.findings if finding.is_warning]


@pytest.mark.parametrize("sort", KINDS)
def test_clean_control_has_no_cause(jobs, sort):
    g, xyz = jobs[sort]
    result = itcnet.connect(g, control(xyz))
    assert (itcnet.to_json(result)["causes"], warnings(result), result.verdict.status) == ([], [], "pass")


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("sort", "by", "words"),
    [
        ("plane", [0.3, 0], "off to the east"),
        ("heights", [-0.3], "too low"),
        ("space", [0, 0, 0.3], "too high"),
        ("space", [0, 1000, 0], "off to the north"),
    ],
)
@pytest.mark.parametrize("snoop", [False, True])
def test_a_displaced_point(jobs, sort, by, words, snoop):
    g, xyz = jobs[sort]
    shift = np.zeros(3)
    shift[g.used[0]] = by
    result = itcnet.connect(g, control(moved(xyz, 3, shift)), snoop=snoop)
    [cause] = itcnet.to_json(result)["causes"]
    assert (cause["cause"], cause["points"], removed(result)) == ("control_point", ["P5"], ["P5"] if snoop else [])
    assert np.ravel(cause["estimate"]) == pytest.approx(by, abs=0.04)
    assert words in result.verdict.text


@pytest.mark.parametrize("scale", [60e-6, 1 / 0.9144 - 1])
def test_a_scale_costs_no_control_point_and_hides_none(jobs, scale):
    g, xyz = jobs["plane"]
    given = control(moved(xyz, 3, [0.3, 0, 0]) * (1 + scale))
    as_it_is = itcnet.connect(g, given)
    result = itcnet.connect(g, given, snoop=True)
    assert sorted(named(as_it_is)) == sorted(named(result)) == [("control_point", "P5"), ("scale",)]
    assert (as_it_is.accepted, result.accepted, removed(result)) == (False, True, ["P5"])
    assert next(c.estimate for c in result.causes if c.cause == "scale") == pytest.approx([scale], abs=12e-6)
    asked = itcnet.connect(g, given.take(np.arange(8) != 3), similarity=True)
    assert result.points.xyz[:, :2] == pytest.approx(asked.points.xyz[:, :2], abs=1e-5)


def test_a_scale_between_epochs_is_a_warning(jobs):
    g, xyz = jobs["plane"]
    result = itcnet.connect(g, control(xyz * (1 + 60e-6)), epochs=True)
    assert (removed(result), warnings(result)) == ([], ["scale"])


def test_a_tilt(jobs):
    g, xyz = jobs["space"]
    given = control(Rotation.from_rotvec([1e-4, -0.5e-4, 0]).apply(xyz))
    result = itcnet.connect(g, given, snoop=True)
    assert (named(result), removed(result), result.accepted) == ([("tilt",)], [], True)
    assert itcnet.to_json(result)["causes"][0]["estimate"] == pytest.approx([1e-4 / GON, -0.5e-4 / GON], abs=1e-3)


def placed(count, rng):
    """A network whose points are known to 1 cm with no freedom at all, and control that agrees with it."""
    xyz = rng.uniform(0, 5000, (count, 2))
    ids = [f"P{k}" for k in range(count)]
    g = bare_matrix(Points.at(ids, xyz + rng.normal(0, 0.01, xyz.shape)), [])
    datum = replace(g.datum, defect=g.datum.defect.combined(np.eye(4)[:, :0]), inner=np.zeros_like(g.used))
    given = replace(Points.at(ids, xyz + rng.normal(0, 0.01, xyz.shape)), sigma=np.full((count, 3), 0.01))
    return replace(g, covariance=Dense(1e-4 * np.eye(2 * count)), datum=datum), given


def test_a_rotation_and_a_shift_of_a_network_that_is_not_free():
    g, given = placed(12, np.random.default_rng(1))
    centre = np.nan_to_num(given.xyz.mean(axis=0))
    turned = Rotation.from_rotvec([0, 0, -5e-5]).apply(np.nan_to_num(given.xyz) - centre) + centre
    given.xyz[:, :2] = turned[:, :2] + [0.08, 0]
    for snoop in (False, True):
        result = itcnet.connect(g, given, snoop=snoop)
        found = {cause.cause: cause for cause in result.causes}
        assert (found.keys(), removed(result), result.accepted) == ({"rotation", "shift"}, [], snoop)
        assert found["rotation"].estimate == pytest.approx([5e-5], abs=6e-6)
        assert " clockwise" in found["rotation"].text
        assert found["shift"].estimate == pytest.approx([0.08, 0], abs=0.012)


@pytest.mark.sampled
@pytest.mark.parametrize("sort", KINDS)
def test_swapped_ids(jobs, sort):
    g, xyz = jobs[sort]
    given = control(xyz[[0, 1, 4, 3, 2, 5, 6, 7]])
    result = itcnet.connect(g, given, snoop=True)
    assert named(result) == named(itcnet.connect(g, given)) == [("wrong_id", "P3", "P8")]
    assert (removed(result), result.accepted) == (["P3", "P8"], True)


def test_misjudged_precision_costs_no_control_point(jobs):
    g, xyz = jobs["plane"]
    given = control(xyz, noise=0.08)
    result = itcnet.connect(g, given, snoop=True)
    assert (named(result), removed(result), result.accepted) == ([("weights",)], [], False)
    assert "much_snooped" in warnings(itcnet.connect(g, given, epochs=True))


def test_precision_that_is_far_too_cautious_is_a_warning(jobs):
    g, xyz = jobs["plane"]
    result = itcnet.connect(g, control(xyz, sigma=0.3))
    assert (result.accepted, warnings(result), result.verdict.status) == (True, ["weights"], "check")


def test_among_many_points_chance_is_called_chance_and_an_error_is_a_warning():
    g, given = placed(200, np.random.default_rng(3))
    given.xyz[7, :2] = g.points.xyz[7, :2] + [3.7 * np.hypot(0.01, 0.01), 0]
    result = itcnet.connect(g, given, snoop=True)
    assert (result.control[7].rejected, result.causes, removed(result)) == (True, (), [])
    assert "chance explains" in result.verdict.text
    given.xyz[7, 0] += 0.025
    result = itcnet.connect(g, given)
    assert (result.accepted, named(result), warnings(result)) == (True, [("control_point", "P7")], ["control_point"])


@pytest.mark.slow
def test_more_displaced_points_than_one_explanation_holds():
    rng = np.random.default_rng(4)
    g, given = placed(200, rng)
    given.xyz[:50, :2] += 0.3 * rng.choice([-1, 1], (50, 2))
    result = itcnet.connect(g, given, snoop=True)
    assert removed(result) == list(given.ids[:50])
    assert sorted(named(result)) == sorted(("control_point", name) for name in given.ids[:50])
    assert not warnings(result)


def test_gross_errors_among_many_points_take_few_links(monkeypatch):
    g, given = placed(120, np.random.default_rng(4))
    given.xyz[:6, 0] += [1, 3, 10, 30, 60, 100]
    without = itcnet.connect(g, given.take(np.arange(120) >= 6))
    links = []
    monkeypatch.setattr(
        snooping, "condition_equations", lambda *arguments: links.append(arguments) or condition_equations(*arguments)
    )
    result = itcnet.connect(g, given, snoop=True)
    assert removed(result) == list(given.ids[:6])
    assert result.points.xyz[:, :2] == pytest.approx(without.points.xyz[:, :2], abs=1e-6)
    assert len(links) <= 3


def test_two_equally_large_errors_do_not_stop_snooping():
    g, given = placed(12, np.random.default_rng(1))
    given.xyz[[2, 9], :2] = g.points.xyz[[2, 9], :2] + [0.3, 0]
    assert removed(itcnet.connect(g, given, snoop=True)) == ["P2", "P9"]


def test_leaving_a_point_out_by_rank_equals_linking_without_it(jobs):
    g, xyz = jobs["heights"]
    given = control(xyz)
    given.xyz[3, 2] += 0.001 - itcnet.connect(g, given).control[3].displacement[2]  # too little to move the fit
    by_rank = itcnet.connect(g, given).conditions.without([5])
    anew = itcnet.connect(g, given.take(np.arange(8) != 3)).conditions
    assert by_rank.weight == pytest.approx(anew.weight, rel=1e-8)
    assert by_rank.gain() == pytest.approx(anew.gain(), abs=1e-9)
    assert by_rank.statistic == pytest.approx(anew.statistic)


def test_a_rejection_among_few_points_is_not_called_chance():
    g, given = placed(12, np.random.default_rng(3))
    given.xyz[7, :2] = g.points.xyz[7, :2] + [3.5 * np.hypot(0.01, 0.01), 0]
    report = connect_report(itcnet.connect(g, given))
    assert ("Check P7." in report.verdict.text, report.status) == (True, "check")
    assert "Without it: the global test" in itcnet.connect(g, given, snoop=True).verdict.text
