"""Two synthetic epochs: the stable set, and the displacements against plain dense calculations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import itcnet
from itcnet.core.datum.criterion import bare_matrix
from itcnet.core.errors import InputError, UsageError
from itcnet.core.linalg.covariance import Dense
from itcnet.core.model.earth import Geocentric
from itcnet.core.model.points import Points
from itcnet.modules.connect.report import connect_report
from itcnet.report.layout import MapLayout
from tests.support import GON, random_survey

PILLARS = ["P0", "P2", "P3", "P8", "P9"]
LAMBDA0 = (stats.norm.ppf(0.8) + stats.norm.ppf(0.9995)) ** 2
SURVEY = random_survey(1, 12, neighbours=6)


def epoch(shifts, seed):
    xyz = SURVEY.xyz.copy()
    for point, shift in shifts.items():
        xyz[point, :2] += shift
    return replace(SURVEY, xyz=xyz, values=None).measured(seed)


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    return itcnet.adjust(epoch({}, 1).network(tmp_path_factory.mktemp("earlier")), free=True).matrix


def shifted(g, shifts):
    """The same epoch again, with these (n, 2) shifts and no other difference."""
    xyz = g.points.xyz.copy()
    xyz[:, :2] += shifts
    return replace(g, points=replace(g.points, xyz=xyz))


def warnings(result):
    return [finding.code for finding in result.findings if finding.is_warning]


def plainly(g, later, free):
    """Least squares for two shifts, a rotation and the displacements of the `free` points."""
    x, y = (g.points.xyz[:, :2] - g.points.xyz[:, :2].mean(axis=0)).T
    motions = np.column_stack([np.tile(np.eye(2), (len(x), 1)), np.column_stack([-y, x]).ravel() / 1000])
    weight = np.linalg.inv(g.dense() + later.dense() + 1e-4 * motions @ motions.T)
    design = np.hstack([np.eye(2 * len(x))[:, [2 * k + axis for k in free for axis in (0, 1)]], motions])
    covariance = np.linalg.inv(design.T @ weight @ design)
    estimate = covariance @ design.T @ weight @ (later.points.xyz - g.points.xyz)[:, :2].ravel()
    return estimate[:2], covariance[:2, :2]


def test_displacements_equal_plain_least_squares(earlier, tmp_path):
    moves = {3: [0.05, 0], 5: [0, -0.04], 6: [0.03, 0.03]}
    later = itcnet.adjust(epoch(moves, 2).network(tmp_path), free=True).matrix
    result = itcnet.connect(earlier, later, epochs=True, stable=PILLARS)
    data = itcnet.to_json(result)
    assert (data["stable"], data["stable_set_found"], warnings(result)) == (["P0", "P2", "P8", "P9"], True, [])
    assert "Not stable among the reference points: P3. Moved: P3, P5 and P6." in result.verdict.text
    out = {1, 3, 4, 5, 6, 7, 10, 11}
    for k, record in enumerate(data["displacements"]):
        shift, covariance = plainly(earlier, later, [k, *(out - {k})])
        values, vectors = np.linalg.eigh(covariance)
        assert [record["east"], record["north"]] == pytest.approx(shift, abs=1e-5)
        assert shift == pytest.approx(moves.get(k, [0, 0]), abs=4 * values[1] ** 0.5)
        half_axes = [record["confidence_minor"], record["confidence_major"]]
        assert half_axes == pytest.approx(np.sqrt(stats.chi2.ppf(0.95, 2) * values), rel=1e-3)
        assert np.sin(record["azimuth"] * GON - np.arctan2(*vectors[:, 1])) == pytest.approx(0, abs=0.01)
        assert record["detectable"] == pytest.approx(np.sqrt(LAMBDA0 * values[1]), rel=1e-3)
        assert record["conclusion"] == ("moved" if k in moves else "not_moved" if k in out else "stable")


def test_the_map_has_arrows_and_ellipses_at_one_scale(earlier):
    move = np.zeros((12, 2))
    move[5] = [0.05, 0]
    scene = connect_report(itcnet.connect(earlier, shifted(earlier, move), epochs=True)).panels["displacements"]()
    assert scene.arrows[:, :2] == pytest.approx(move, abs=1e-5)
    assert MapLayout(scene).arrow_factor == scene.ellipse_factor


@pytest.mark.slow
def test_the_detectable_movement_is_detected_four_times_in_five(earlier):
    found = itcnet.connect(earlier, earlier, epochs=True, stable=PILLARS).displacements
    azimuth = found.ellipses(itcnet.connect(earlier, earlier).confidence).azimuth[5]
    move = np.zeros((12, 2))
    move[5] = found.detectable[5] * np.array([np.sin(azimuth), np.cos(azimuth)])
    runs = np.random.default_rng(0).multivariate_normal(np.zeros(24), 2 * earlier.dense(), 60, method="eigh")
    detected = 0
    for noise in runs:
        later = shifted(earlier, move + noise.reshape(-1, 2))
        detected += "P5" in itcnet.connect(earlier, later, epochs=True, stable=PILLARS).displacements.called("moved")
    assert stats.binom.ppf(0.005, 60, 0.8) <= detected <= stats.binom.ppf(0.995, 60, 0.8)


def independent(xyz, errors):
    """Epochs whose differences are these multiples of their σ, with no datum to estimate."""
    g = bare_matrix(Points.at([f"P{k}" for k in range(len(xyz))], xyz), [])
    datum = replace(g.datum, defect=g.datum.defect.combined(np.eye(len(g.datum.defect))[:, :0]), inner=g.used & False)
    g = replace(g, covariance=Dense(0.5e-4 * np.eye(xyz.size)), datum=datum)
    return g, replace(Points.at(g.points.ids, xyz + 0.01 * errors), sigma=np.full((len(xyz), 3), 0.5e-4**0.5))


def scattered(sizes):
    rng = np.random.default_rng(5)
    turn = rng.uniform(0, 2 * np.pi, len(sizes))
    errors = np.array(sizes)[:, None] * np.column_stack([np.sin(turn), np.cos(turn)])
    return independent(rng.uniform(0, 1000, (len(sizes), 2)), errors)


def test_points_leave_until_the_rest_agree_though_none_is_rejected():
    g, later = scattered([3.3, 3.2, 3.1, 3.0, 1.5, 1.4, 1.3, 1.2, 1.1, 1.0])
    as_it_is = itcnet.connect(g, later)
    assert (as_it_is.accepted, as_it_is.suspects) == (False, [])
    result = itcnet.connect(g, later, epochs=True)
    assert (result.accepted, result.displacements.called("moved")) == (True, [])
    # Without P0 and P1, the squares still sum to 28.2 on 16 degrees of freedom.
    assert result.displacements.called("doubtful") == ["P0", "P1", "P2"]
    assert "with no significant movement: P0, P1 and P2" in result.verdict.text


def test_no_stable_set():
    result = itcnet.connect(*scattered(np.linspace(3.0, 3.3, 10)), epochs=True)
    data = itcnet.to_json(result)
    assert (data["stable_set_found"], data["stable"], "no_stable_set" in warnings(result)) == (False, [], True)
    assert {record["conclusion"] for record in data["displacements"]} == {"doubtful"}
    assert result.verdict.text.startswith("No stable set was found.")


def test_neighbours_on_a_deforming_body_are_no_stable_set(earlier):
    xy = earlier.points.xyz[:, :2]
    result = itcnet.connect(earlier, shifted(earlier, 2e-4 * xy * [1, -1]), epochs=True)
    assert (result.displacements.stable_set_found, result.displacements.called("moved")) == (False, [])
    assert "affine" in [cause.cause for cause in result.causes_left]


def test_two_pillars_cannot_show_which_has_moved(earlier):
    move = np.zeros((12, 2))
    move[0] = [0.1, 0.1]
    result = itcnet.connect(earlier, shifted(earlier, move), epochs=True, stable=["P0", "P9"])
    assert (result.displacements.called("moved"), "no_stable_set" in warnings(result)) == ([], True)
    assert "few_stable" in warnings(itcnet.connect(earlier, earlier, epochs=True, stable=["P0", "P9"]))


def test_geocentric_epochs_move_east_north_and_up():
    xyz = 6_378_137 * np.array([0, 0.8, 0.6]) + np.random.default_rng(0).uniform(-100, 100, (6, 3))
    errors = np.zeros((6, 3))
    errors[2] = [-20, 8, 6]  # at 90° east, X points west
    g, later = independent(xyz, errors)
    g = replace(g, points=replace(g.points, earth=Geocentric()))
    found = itcnet.connect(g, later, epochs=True).displacements
    assert found.shifts[2] == pytest.approx([0.2, 0, 0.1], abs=1e-3)


def test_stable_points_that_cannot_be(earlier):
    with pytest.raises(InputError, match="not in both epochs: Q"):
        itcnet.connect(earlier, earlier, epochs=True, stable=["P0", "Q"])
    with pytest.raises(UsageError, match="Add --epochs"):
        itcnet.connect(earlier, earlier, stable=PILLARS)


@pytest.mark.slow
def test_command_and_dialogue(run):
    for k, moves in ((1, {}), (2, {3: [0.05, 0]})):
        run(f"net adjust --free --points-out A{k} --g-matrix G{k}", *epoch(moves, k).write("."))
    typed = run("connect", answers=f"R||A1|G1|S|A2|M|G2|{' '.join(PILLARS)}|||E")
    called = run("connect A1 G1 A2 --control-matrix G2 --epochs --stable", *PILLARS)
    for done in (typed, called):
        assert "Not stable among the reference points: P3." in done.out
        assert "DISPLACEMENTS, LATER LESS EARLIER" in done.out


@pytest.mark.parametrize("stray", [0.0, 0.3])
def test_points_that_moved_together_are_a_second_rigid_group(earlier, stray):
    shifts = np.zeros((12, 2))
    shifts[[1, 4, 5, 6, 7, 10, 11]] = 0.2, 0
    shifts[9] = 0, stray
    result = itcnet.connect(earlier, shifted(earlier, shifts), epochs=True)
    (finding,) = (finding for finding in result.findings if finding.code == "two_rigid_groups")
    assert (finding.is_warning, list(finding.points)) == (True, PILLARS[:4] if stray else PILLARS)
    named = itcnet.connect(earlier, shifted(earlier, shifts), epochs=True, stable=PILLARS[:4])
    assert warnings(named) == []


def test_points_that_moved_each_its_own_way_are_no_group(earlier):
    shifts = np.zeros((12, 2))
    shifts[[1, 4, 5]] = [0.2, 0], [0, 0.3], [-0.2, 0.1]
    result = itcnet.connect(earlier, shifted(earlier, shifts), epochs=True)
    assert (result.displacements.called("moved"), warnings(result)) == (["P1", "P4", "P5"], [])
