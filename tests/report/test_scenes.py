"""What a report names is what its map marks."""

import re
from dataclasses import replace

import numpy as np
import pytest

import itcnet
from itcnet.modules.block import synthetic
from itcnet.report.layout import MapLayout
from itcnet.report.terminal_map import terminal_map
from itcnet.results import report_of
from tests.modules.block.test_block import unknown
from tests.support import Survey, hamburg, random_survey, write_texts

DATUM = {"base": ["1", "9"], "scales": 1}


def marked(result, label, panel=None):
    """The ids of the points under this label, and its sights as sets of two ids."""
    report = report_of(result)
    scene = report.panels[panel]() if panel else report.scene()
    ids = scene.points.ids
    [mark] = [mark for mark in scene.marks if mark.label == label]
    if mark:
        *_, legend = terminal_map(scene, 200, 40, ascii_only=True).plain.splitlines()
        assert f"{mark.style.glyph} {label}" in legend
    return {ids[k] for k in mark.points} | {frozenset((ids[a], ids[b])) for a, b in mark.sights}


def rejected_in(columns, *names):
    rows = zip(columns["CONCLUSION"], *(columns[name] for name in names))
    return {frozenset(ids) if len(ids) > 1 else ids[0] for conclusion, *ids in rows if conclusion == "REJECTED"}


def summary_of(result):
    return " ".join(part for part in report_of(result).summary if isinstance(part, str))


@pytest.fixture(scope="module")
def plan():
    return itcnet.design(hamburg(1), **DATUM)


@pytest.mark.slow
def test_net_marks_every_rejection_the_cause_and_what_snooping_removed(tmp_path):
    survey = random_survey(1, 12).measured(1)
    network = survey.spoiled(survey.rows.index(("distance", (3, 7))), 0.2).network(tmp_path)
    result = itcnet.adjust(network, free=True)
    tables = itcnet.tables(result)
    rejected = {side for name in ("bearings", "distances") for side in rejected_in(tables[name], "STATION", "TARGET")}
    assert len(rejected) > 3
    assert marked(result, "rejected") == rejected
    assert marked(result, "likeliest cause") == {frozenset(("P3", "P7"))}
    assert marked(itcnet.adjust(network, free=True, snoop=True), "removed") == {frozenset(("P3", "P7"))}
    scene = report_of(result).panels["observations"]()
    warm = scene.sights[scene.scale.classes(scene.shades) >= scene.scale.FIRST_BEYOND]
    assert {frozenset(scene.points.names(ends)) for ends in warm} == rejected


@pytest.mark.slow
def test_net_marks_a_control_point_that_is_off(tmp_path):
    survey = random_survey(1, 12).measured(1)
    survey.xyz[5, 0] += 0.2
    base = ["P0", "P3", "P5", "P8", "P11"]
    network = survey.network(tmp_path)
    assert marked(itcnet.adjust(network, base=base), "likeliest cause") == {"P5"}
    assert marked(itcnet.adjust(network, base=base, snoop=True), "mended by snooping") == {"P5"}


def test_a_design_marks_its_least_reliable_observations(plan):
    assert marked(plan, "least reliable") == {frozenset(pair) for pair in (("10", "11"), ("12", "13"), ("3", "4"))}


def test_a_practically_unchecked_observation_gets_no_arrow(tmp_path):
    """P4 hangs on three distances, two of them nearly in line, which leaves the third with almost no check."""
    xy = [(0, 0), (1000, 0), (500, 800), (500, -700), (500, 1)]
    pairs = [(0, 1), (0, 2), (1, 2), (0, 3), (1, 3), (2, 3), (0, 4), (1, 4), (2, 4)]
    result = itcnet.design(Survey(xy, [("distance", pair) for pair in pairs]).network(tmp_path), free=True)
    assert 1 < result.reliability.boundary[-1] < np.inf
    scene = report_of(result).panels["shift"]()
    assert scene.title.startswith("Practically unchecked: distance P2->P4\n")
    assert "Practically unchecked: 1 observation" in result.verdict.text
    assert marked(result, "practically unchecked", "shift") == {frozenset(("P2", "P4"))}
    assert np.nanmax(np.abs(scene.arrows)) < 0.5


def test_recon_marks_the_points_beyond_the_criterion(plan):
    result = itcnet.recon(plan.matrix, c0=0, c1=2)
    columns = itcnet.tables(result)["point-standard-ellipses"]
    beyond = {name for name, major, r in zip(columns["POINT"], columns["L1 (cm)"], columns["R (cm)"]) if major > r}
    assert len(beyond) > 3
    assert marked(result, "beyond the criterion") == beyond


def test_eig_marks_the_weak_spots_that_it_names(plan):
    result = itcnet.eig(plan.matrix, itcnet.recon(plan.matrix, c0=0, c1=2).h)
    named = set(re.findall(r"\d+", summary_of(result).split("eigenvector:")[1]))
    assert len(named) == 5
    assert marked(result, "weak spots") == named


def test_connect_marks_every_rejected_point(tmp_path):
    adjusted = itcnet.adjust(random_survey(1, 12).measured(1).network(tmp_path), free=True)
    xyz = adjusted.points.xyz.copy()
    xyz[3, 0] += 0.08
    control = replace(adjusted.points, xyz=xyz).take(np.array([0, 1, 3, 5, 7, 10, 11]))
    result = itcnet.connect(adjusted.matrix, control, c0=0, c1=0)
    rejected = rejected_in(itcnet.tables(result)["tests-of-the-common-points"], "POINT")
    assert len(rejected) == 4
    assert marked(result, "rejected") == rejected
    assert marked(result, "likeliest displaced") == {"P3"}
    lines = terminal_map(report_of(result).scene(), 100, 40, ascii_only=True).plain.splitlines()
    assert len(re.findall("[!#]", "".join(lines[:-1]))) == 4
    assert marked(itcnet.connect(adjusted.matrix, control, c0=0, c1=0, snoop=True), "left out") == {"P3"}


def assert_alike(result):
    before, after = (report_of(result).panels[name]() for name in ("before", "after"))
    assert before.ellipse_factor == after.ellipse_factor
    np.testing.assert_array_equal(MapLayout(before).frame, MapLayout(after).frame)
    drawn = [MapLayout(scene).ovals[-1].major.max() / np.nanmax(scene.ellipses.major) for scene in (before, after)]
    assert drawn[0] == pytest.approx(drawn[1])


def test_improve_marks_what_it_adds_at_one_magnification():
    result = itcnet.improve(hamburg(1), itcnet.Targets(c0=0, c1=2), max_sight=2000, budget=6, **DATUM)
    columns = itcnet.tables(result)["the-changes"]
    assert marked(result, "added") == set(map(frozenset, zip(columns["STATION"], columns["TARGET"])))
    assert_alike(result)


def test_improve_marks_the_points_that_hold_it_back():
    result = itcnet.improve(hamburg(1), itcnet.Targets(c0=0, c1=2), max_sight=1500, **DATUM)
    assert marked(result, "holding it back") == set(re.findall(r"\d+", summary_of(result)))


def test_stransf_has_one_magnification(plan):
    assert_alike(itcnet.stransf(plan.matrix, free=True))


@pytest.mark.slow
def test_block_marks_the_points_of_rejected_image_coordinates():
    network = unknown(synthetic.aerial(0), "CONTROL")
    values = network.observations.value.copy()
    values[np.flatnonzero(network.observations.target == network.points.index["128"])[0]] += 2e-4
    result = itcnet.block(replace(network, observations=replace(network.observations, value=values)))
    assert "128" in marked(result, "rejected")
    assert marked(result, "likeliest cause") == {"128"}


@pytest.mark.slow
def test_a_block_in_steps_marks_its_rejected_points():
    made = synthetic.aerial(0)
    control = made.controls["CONTROL"]
    xyz = control.xyz.copy()
    xyz[0, 0] += 30
    result = itcnet.stepwise(unknown(made, replace(control, xyz=xyz)))
    tests = [columns for name, columns in itcnet.tables(result).items() if name.startswith("tests-for")]
    rejected = {name for columns in tests for name in rejected_in(columns, "POINT")}
    assert control.ids[0] in rejected
    assert marked(result, "rejected") == rejected


def test_net_marks_what_is_out_of_tolerance(tmp_path):
    levelling = "LEVELLING\nA B 1\nB C 1\nC A -2.02\nC D 1\nD F 1\nF C -2\nD E 1 sigma=5"
    weights = "LEVELLING 1\nTOLERANCE LEVELLING 12 mm"
    network = itcnet.read_network(*write_texts(tmp_path, "A 0 0 0\nB\nC\nD\nE\nF", levelling, weights))
    result = itcnet.adjust(network, base=["A:z"], relative_tolerance="5 cm")
    assert marked(result, "out of tolerance") == set(map(frozenset, ["AB", "BC", "CA", "DE"]))


def test_a_job_in_feet_has_its_scale_bars_in_feet(plan):
    scene = report_of(plan).scene()
    scene = replace(scene, points=replace(scene.points, units=replace(scene.points.units, length="ft")))
    ground, ellipses = MapLayout(scene).bars
    assert (ground.label, ground.length) == ("2000 ft", pytest.approx(609.6))
    assert (ellipses.label, ellipses.length) == ("0.2 ft (ellipses)", pytest.approx(0.06096 * scene.ellipse_factor))
