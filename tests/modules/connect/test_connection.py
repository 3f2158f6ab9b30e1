from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.core.datum.criterion import bare_matrix, criterion_matrix, criterion_of
from itcnet.core.datum.similarity import rotation
from itcnet.core.datum.transformation import carried
from itcnet.core.model.points import Points
from itcnet.modules.connect.conditions import condition_equations
from itcnet.modules.connect.control_tests import PointTests, worst_points
from tests.support import assert_close, random_survey, write_texts

CONTROL = [0, 3, 5, 10, 12, 15]
NAMES = [f"P{k}" for k in CONTROL]
CASES = {
    "plane": (("bearing", "distance"), 0, 3),
    "plane with a scale factor": (("bearing", "distance"), 1, 4),
    "heights": (("dh",), 0, 1),
    "space, vertical fixed": (("bearing", "slope", "zenith"), 0, 4),
    "space": (("slope",), 1, 7),
}


def control_of(survey, seed=0, sigma=0.01):
    points = Points.at(NAMES, survey.xyz[CONTROL] + np.random.default_rng(seed).normal(0, sigma, (6, 3)))
    return replace(points, sigma=np.full((6, 3), sigma))


def joint(network, control, **options):
    """One adjustment, with the control as weighted observations."""
    xyz, sigma = network.points.xyz.copy(), network.points.sigma.copy()
    xyz[CONTROL], sigma[CONTROL] = control.xyz, control.sigma
    return itcnet.adjust(replace(network, points=replace(network.points, xyz=xyz, sigma=sigma)), **options)


@pytest.fixture
def plane(tmp_path):
    survey = random_survey(1, 16).measured(2)
    return survey, survey.network(tmp_path)


@pytest.mark.sampled
@pytest.mark.parametrize("case", CASES)
def test_two_steps_equal_one_joint_adjustment(tmp_path, case):
    kinds, scales, parameters = CASES[case]
    survey = random_survey(1, 16, kinds, neighbours=8, relief=500).measured(2)
    network, control = survey.network(tmp_path), control_of(survey)
    free, together = itcnet.adjust(network, free=True, scales=scales), joint(network, control, scales=scales)
    turn = rotation(np.array([0.7, -1.1, 2.0] if parameters == 7 else [0, 0, 2.5])) * (0.37 if scales else 1)
    result = itcnet.connect(carried(free.matrix, turn, np.array([5e5, -3e4, 77])), control)
    used = result.matrix.used
    assert len(result.conditions.defect) == parameters
    assert result.points.xyz[used] == pytest.approx(together.points.xyz[used], abs=1e-5)
    assert_close(result.matrix.dense(), together.matrix.dense(), 2e-4)
    assert free.degrees_of_freedom + result.degrees_of_freedom == together.degrees_of_freedom
    assert free.solution.vtpv + result.conditions.statistic == pytest.approx(together.solution.vtpv, rel=1e-4)


def test_a_network_of_vectors_is_turned_onto_control_in_another_frame(tmp_path):
    survey = random_survey(1, 16, ("slope",), relief=500)
    noise = np.random.default_rng(0).normal(0, 0.005, (len(survey.rows), 3))
    lines = [
        "P{} P{} {} {} {}".format(a, b, *(survey.xyz[b] - survey.xyz[a] + error))
        for (_, (a, b)), error in zip(survey.rows, noise)
    ]
    files = write_texts(tmp_path, survey.texts()[0], "\n".join(["VECTORS", *lines]), "VECTORS 0.5 0")
    free = itcnet.adjust(itcnet.read_network(*files), free=True)
    elsewhere = replace(survey, xyz=survey.xyz @ rotation(np.array([0.4, -0.9, 2.0])).T + (4e6, 5e5, 5e6))
    result = itcnet.connect(free.matrix, control_of(elsewhere))
    assert result.points.xyz == pytest.approx(elsewhere.xyz, abs=0.03)
    assert "another scale or rotation" in " ".join(result.notes)


@pytest.mark.sampled
@pytest.mark.parametrize("seed", range(8))
def test_planimetric_and_height_control_apart_at_any_attitude(tmp_path, seed):
    survey = random_survey(1, 16, ("slope",), neighbours=8, relief=500).measured(2)
    g = itcnet.adjust(survey.network(tmp_path), free=True, scales=1).matrix
    local = carried(g, 0.01 * rotation(np.random.default_rng(seed).normal(0, 2, 3)), np.zeros(3))
    rows, parts = [0, 3, 13, 1, 7, 12, 15], np.array([[1, 1, np.nan]] * 3 + [[np.nan, np.nan, 1]] * 4)
    control = Points.at([f"P{k}" for k in rows], survey.xyz[rows] * parts)
    assert itcnet.connect(local, control, c0=0, c1=0).points.xyz == pytest.approx(survey.xyz, abs=0.1)
    with pytest.raises(itcnet.DatumError, match="cannot fix the shift in height"):
        itcnet.connect(g, Points.at(NAMES, survey.xyz[CONTROL] * parts[0]), c0=0, c1=0)


def test_a_wrong_zone_digit_is_named_or_snooped_out(plane):
    survey, network = plane
    g, control = itcnet.adjust(network, free=True).matrix, control_of(survey)
    control.xyz[2, 0] += 1e6
    with pytest.raises(itcnet.ConvergenceError, match="without point P5"):
        itcnet.connect(g, control)
    found = itcnet.to_json(itcnet.connect(g, control, snoop=True))["control"]
    assert [point["id"] for point in found if point["removed"]] == ["P5"]
    assert found[2]["displacement"] == pytest.approx([1e6, 0], abs=0.05)


@pytest.mark.sampled
@pytest.mark.parametrize("place", [(0, 0, 0), (5e6, 4e5, 100)])
def test_a_control_point_that_is_far_off_in_space(tmp_path, place):
    survey = random_survey(1, 16, ("slope",), neighbours=8, relief=500).measured(2)
    g = itcnet.adjust(survey.network(tmp_path), free=True, scales=1).matrix
    control = control_of(replace(survey, xyz=survey.xyz + np.array([4e5, 5e6, 0])))
    control.xyz[2] = place
    found = itcnet.to_json(itcnet.connect(g, control, snoop=True))["control"]
    assert [point["id"] for point in found if point["removed"]] == ["P5"]


def test_in_steps_equals_at_once(plane):
    survey, network = plane
    g, control = itcnet.adjust(network, free=True).matrix, control_of(survey)
    at_once = itcnet.connect(g, control, steps=[NAMES[:4]])
    first = itcnet.connect(g, control.take(np.arange(4)))
    second = itcnet.connect(first.matrix, control.take(np.arange(4, 6)))
    assert second.points.xyz[:, :2] == pytest.approx(at_once.points.xyz[:, :2], abs=1e-6)
    assert_close(second.matrix.dense(), at_once.matrix.dense(), 1e-4)
    assert (
        [step.degrees_of_freedom for step in at_once.steps]
        == [first.degrees_of_freedom, second.degrees_of_freedom]
        == [5, 4]
    )
    assert [step.variance_factor for step in at_once.steps] == pytest.approx(
        [first.variance_factor, second.variance_factor], rel=1e-4
    )


@pytest.mark.slow
def test_pseudo_least_squares(plane):
    """It is the adjustment on fixed control, and its covariance carries the control's errors through that."""
    survey, network = plane
    g, control = itcnet.adjust(network, free=True).matrix, control_of(survey)
    result, rigorous = itcnet.connect(g, control, pseudo=True), itcnet.connect(g, control)

    def on_fixed(given):
        xyz = network.points.xyz.copy()
        xyz[CONTROL, :2] = given.reshape(6, 2)
        return itcnet.adjust(replace(network, points=replace(network.points, xyz=xyz)), base=NAMES)

    given = control.xyz[:, :2].ravel()
    fixed = on_fixed(given)
    carry = np.column_stack(
        [(on_fixed(given + h).points.xyz - fixed.points.xyz)[:, :2].ravel() for h in 0.01 * np.eye(12)]
    )
    assert result.points.xyz[CONTROL, :2] == pytest.approx(control.xyz[:, :2], abs=1e-9)
    assert result.points.xyz[:, :2] == pytest.approx(fixed.points.xyz[:, :2], abs=1e-5)
    assert_close(result.matrix.dense(), fixed.matrix.dense() + carry @ carry.T, 1e-3)
    assert np.linalg.eigvalsh(result.matrix.dense() - rigorous.matrix.dense())[0] > -1e-12
    assert result.variance_factor == rigorous.variance_factor


def test_a_displaced_base_point_is_found_in_any_base(plane):
    survey, network = plane
    control = control_of(survey)
    control.xyz[0, :2] += [0.2, -0.1]
    results = [
        itcnet.connect(itcnet.adjust(network, scales=1, **datum).matrix, control, c0=0.5, c1=1)
        for datum in ({"base": ["P0", "P15"]}, {"base": ["P6", "P7"]}, {"free": True})
    ]
    for result in results:
        assert result.suspects == ["P0"]
        assert [t.test for t in result.control] == pytest.approx([t.test for t in results[0].control], rel=1e-3)
        assert result.control[0].displacement[:2] == pytest.approx([0.2, -0.1], abs=0.04)


@pytest.mark.slow
def test_a_displacement_of_one_boundary_value_is_found_with_the_predicted_power(plane):
    survey, network = plane
    g, rng, runs = itcnet.design(network, free=True).matrix, np.random.default_rng(5), 500
    values, vectors = np.linalg.eigh(g.dense())
    clean = itcnet.connect(g, control_of(survey))
    weakest = np.linalg.eigh(clean.conditions.weight[4:6, 4:6])[1][:, 0]
    caught = identified = 0
    for seed in range(runs):
        xyz, control = g.points.xyz.copy(), control_of(survey, 1000 + seed)
        xyz[g.used] += vectors @ (np.sqrt(np.maximum(values, 0)) * rng.normal(size=len(values)))
        control.xyz[2, :2] += clean.control[2].boundary * weakest
        drawn = replace(g, points=replace(g.points, xyz=xyz))
        joined = condition_equations(drawn, replace(clean.conditions.control, points=control), g.datum.defect)
        tests = list(PointTests(joined, clean.levels))
        caught, identified = caught + tests[2].rejected, identified + (worst_points(tests) == ["P5"])
    assert itcnet.connect(drawn, control).control[2].test == pytest.approx(tests[2].test)
    assert caught / runs == pytest.approx(0.8, abs=3 * (0.16 / runs) ** 0.5)
    assert identified > 0.9 * caught


def test_the_criterion_equals_its_matrix_in_any_base(plane):
    survey, network = plane
    g, control = itcnet.adjust(network, free=True, scales=1).matrix, control_of(survey)
    flat = Points.at(NAMES, control.xyz[:, :2])
    h = criterion_matrix(bare_matrix(flat, ["P3", "P12"]), criterion_of(0.5, 1))
    by_matrix, by_parameters = itcnet.connect(g, h), itcnet.connect(g, flat, c0=0.5, c1=1)
    assert by_matrix.variance_factor == pytest.approx(by_parameters.variance_factor, rel=1e-4)
    assert by_matrix.points.xyz[[3, 12], :2] == pytest.approx(flat.xyz[[1, 4], :2], abs=1e-8)
    assert_close(
        itcnet.stransf(by_parameters.matrix, base=["P3", "P12"]).matrix.dense(), by_matrix.matrix.dense(), 1e-3
    )


@pytest.mark.slow
def test_two_epochs_and_the_rest_of_the_chain(run):
    survey = random_survey(1, 16)
    moved = survey.xyz.copy()
    moved[[0, 9], :2] += [[0.06, 0], [-0.03, 0.05]]
    for epoch, xyz in ((1, survey.xyz), (2, moved)):
        files = replace(survey, xyz=xyz, values=None).measured(epoch).write(".")
        run(
            f"net adjust {'--free' if epoch == 1 else ''} --points-out A{epoch} --g-matrix G{epoch} --scales 1",
            *files,
            *(["--base", "P0", "P3"] * (epoch == 2)),
        )
    result = run("connect A1 G1 A2 --control-matrix G2 --epochs --json").json
    assert {test["id"]: test["displacement"] for test in result["control"] if test["removed"]}.keys() == {"P0", "P9"}
    assert "Moved: P0 and P9" in run("connect", answers="R||A1|G1|Y|A2|M|G2|||E").out
    Path("C").write_text("\n".join(f"P{k} {survey.xyz[k, 0] * 2} {survey.xyz[k, 1] * 2}" for k in CONTROL))
    done = run("connect", answers="R||A1|G1|N|C|C|1 1|Y|1|P0 P3 P15|||E")
    assert "THE CONTROL IN STEPS" in done.out
    assert run("recon FINAL.HAM GC.MAT --c0 9 --c1 9 --h-matrix H").status == run("eig FINAL.HAM GC.MAT H").status == 0
    assert "the precision of P0, P3" in run("connect A1 G1 C").err


def test_too_little_control_and_other_scales(plane):
    survey, network = plane
    g, control = itcnet.adjust(network, free=True).matrix, control_of(survey)
    with pytest.raises(itcnet.DatumError, match=r"common points \(P0\) cannot fix"):
        itcnet.connect(g, control.take(np.array([0])))
    in_feet = itcnet.connect(g, replace(control, xyz=control.xyz / 0.3048, sigma=control.sigma / 0.3048))
    assert (in_feet.accepted, "another scale or rotation" in in_feet.notes[0]) == (True, True)
    with pytest.raises(itcnet.InputError, match="mirror image"):
        itcnet.connect(g, replace(control, xyz=control.xyz[:, [1, 0, 2]]))
