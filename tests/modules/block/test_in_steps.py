"""Spatial independent models, and a block that grows strip by strip."""

from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import itcnet
from itcnet.modules.block.engine import BlockEngine
from tests.core.adjustment.test_equations import assert_derivatives
from tests.modules.block.scenery import aimed, coordinates, image_mm, photo_lines, row, write, write_points


def spatial_models(noise):
    """Two strips of three models. Each has four corners on the ground and two projection centres."""
    rng = np.random.default_rng(4)
    ground = np.array([(600 * i, 1000 * j, 0) for j in range(3) for i in range(4)]) + rng.normal(0, 40, (12, 3))
    centres = np.array([(600 * i, 500 + 1000 * j, 1000) for j in range(2) for i in range(4)])
    xyz = np.vstack([ground, centres])
    lines = ["MODELS spatial", "SIGMA 0.01 0.02"]
    for j, i in np.ndindex(2, 3):
        first = 4 * j + i
        turn = rng.uniform(0.1, 0.2) * Rotation.from_euler("zyx", [rng.uniform(0, 6), 0.05, -0.03]).as_matrix()
        lines.append(f"MODEL {j}{i}")
        for k in first + np.array([0, 1, 4, 5, 12, 13]):
            lines.append(row(f"P{k}", *turn @ (xyz[k] - xyz[first]) + noise * rng.normal(0, [0.01, 0.01, 0.02])))
    write("M", *lines)
    return xyz


def test_derivatives_of_spatial_models(tmp_path):
    write(tmp_path / "I", "MODELS spatial", "MODEL 1", "P 1 2 3", "Q 3 4 5 0.1", "R 3 4 5 0.1 0.3")
    network = itcnet.read_block(tmp_path / "I")
    assert network.observations.sigma * 1000 == pytest.approx([0.005] * 3 + [0.1] * 5 + [0.3])
    xyz = np.array([[1.0, 2, 0], [-2, 1, 3], [0, 1, 1]])
    assert_derivatives(BlockEngine(network, True).model_at(network, xyz, np.array([[5, 6, 1, 0.3, -0.7, 2, -0.4]])))


def test_spatial_models_give_the_terrain_from_planimetric_and_height_control(run):
    xyz = spatial_models(noise=0)
    plan = [row(f"P{k}", *xyz[k, :2], "-") for k in (0, 11)]
    write("C", "POINT X Y Z", *plan, *(row(f"P{k}", "- -", xyz[k, 2]) for k in (1, 3, 4, 7, 8, 10)))
    assert coordinates(run("block bundle M --control C --json").json, 20) == pytest.approx(xyz, abs=1e-5)


def test_spatial_models_free_and_then_connected(run):
    xyz = spatial_models(noise=1)
    write("C", "POINT X Y Z SX SY SZ", *(row(f"P{k}", *xyz[k], 0.05, 0.05, 0.05) for k in (0, 3, 4, 7, 8, 11)))
    in_steps, together = (run(f"block {how} M --control C --json").json for how in ("models", "bundle"))
    assert [step["degrees_of_freedom"] for step in in_steps["steps"]] == [108 - 60 - 42 + 7, 18 - 7]
    assert in_steps["variance_factor"] == pytest.approx(together["variance_factor"], rel=0.01)
    assert coordinates(in_steps, 20) == pytest.approx(coordinates(together, 20), abs=0.01)
    assert coordinates(together, 20) == pytest.approx(xyz, abs=1.0)
    assert "control, connected" in run("block", answers="M||M|Y|C|Y|10 10|10 10|||E").out


def test_models_that_are_declared_plane_leave_their_z_out(tmp_path):
    write(tmp_path / "M", "MODELS plane", "MODEL 1", "POINT X Y Z", "A 1 2 3", "B 4 5 6")
    network = itcnet.read_block(tmp_path / "M")
    assert network.observations.value * 1000 == pytest.approx([1, 2, 4, 5])
    assert any("column Z" in finding.text for finding in network.findings)


def flight(error=0.0, k1=0.0):
    """Three strips of three photos in S1, S2 and S3, and all in I. `error` is in y of the tie point P42 in 2-1."""
    rng = np.random.default_rng(5)
    xyz = np.array([(30 * i - 10, 20 * j - 40, 0) for j in range(13) for i in range(5)]) + rng.normal(
        0, (2, 2, 6), (65, 3)
    )
    whole = ["CAMERA a 24 0 0", "SIGMA 0.002"]
    for strip in range(3):
        centres = [np.array([20 + 30 * k, 80 * strip, 120]) + rng.normal(0, 2, 3) for k in range(3)]
        shots = [aimed(f"{strip + 1}-{k}", c, c * [1, 1, 0] + rng.normal(0, 4, 3), 0) for k, c in enumerate(centres)]
        images = [image_mm(shot, xyz, 24, k1, projected=False) + rng.normal(0, 0.002, (65, 2)) for shot in shots]
        for image in images:
            image[np.abs(xyz[:, 1] - 80 * strip) > 70] = np.nan
        if strip == 1:
            images[1][42, 1] += error
        lines = [f"STRIP {strip + 1}", *photo_lines(shots, images)]
        write(f"S{strip + 1}", *whole[:2], *lines)
        whole += lines
    write("I", *whole)
    write_points("C", xyz, [0, 4, 20, 24, 60, 64])
    return xyz


@pytest.mark.slow
def test_a_stored_system_grows_to_the_bundle(run):
    xyz = flight(k1=3e-5)
    pairs = [(2, 12), (7, 33), (31, 62), (55, 58)]
    write("O", "SLOPES", *(row(f"P{a}", f"P{b}", np.linalg.norm(xyz[a] - xyz[b])) for a, b in pairs))
    write("W", "SLOPES 1 0")
    flags = "--control C --observations O --weights W --calibrate k1 --json"
    first = run(f"block strips S1 --system B {flags}").json
    assert len(first["photos"]) == 3
    for name in ("C", "O", "W"):
        Path(name).rename(f"{name}2")
    assert run("block strips S2 --system B").status == 0
    grown = run("block strips S3 --system B --json").json
    together = run("block bundle I --control C2 --observations O2 --weights W2 --calibrate k1 --json").json
    assert [step["name"] for step in grown["steps"]] == [
        "the stored system, free",
        "strip 3, free",
        "strip 3, connected",
        "control and other observations, connected",
    ]
    assert grown["degrees_of_freedom"] == together["degrees_of_freedom"]
    assert grown["variance_factor"] == pytest.approx(together["variance_factor"], rel=1e-6)
    assert coordinates(grown, 65) == pytest.approx(coordinates(together, 65), abs=1e-6)
    (k1,) = grown["calibration"]
    assert abs(k1["value"] - 3e-5) < 3 * k1["sigma"] < 1e-5
    assert "already" in run("block strips S3 --system B").err


def codes(result):
    return [finding["code"] for finding in result["findings"] if finding["level"] == "warning"]


@pytest.mark.slow
def test_stored_control_waits_for_the_strips_that_see_it(run):
    xyz = flight()
    write_points("C", xyz, [0, 4, 40])
    assert "control_waits" in codes(run("block strips S1 --system B --control C --json").json)
    grown = run("block strips S2 --system B --json").json
    assert codes(grown) == []
    assert coordinates(grown, 45) == pytest.approx(xyz[:45], abs=0.5)
    write_points("C", xyz, [0, 40, 64])
    assert "stored control, and lacks P4" in run("block strips S3 --system B --control C").err


def test_a_stored_system_takes_the_centres_of_the_whole_flight_again(tmp_path):
    write(tmp_path / "I", "CAMERA a 24 0 0", "PHOTO 1 a 5 6 7", "PRIOR centre 0.1", "P 1 1", "PHOTO 2 a", "P 2 2")
    write(tmp_path / "G", "POINT X Y Z SX SY SZ", "1 5 6 7 0.1 0.1 0.1", "2 8 9 10 0.1 0.1 0.1")
    observations = itcnet.read_block(tmp_path / "I", centres=tmp_path / "G").observations
    assert observations.value[observations.having("section", "CENTRES")].tolist() == [5, 6, 7, 8, 9, 10]


@pytest.mark.sampled
@pytest.mark.parametrize("how", ["bundle", "strips"])
def test_control_with_x_and_y_exchanged_passes_the_tests_but_is_named(run, how):
    xyz = flight()
    write_points("C", xyz[:, [1, 0, 2]], [0, 4, 24])
    result = run(f"block {how} S1 --control C --json").json
    assert result["variance_factor"] < 2
    assert codes(result) == ["mirrored_control"]


@pytest.mark.slow
def test_good_rays_are_not_snooped_for_a_deformation(run):
    xyz = flight()
    lines = Path("I").read_text().splitlines()
    lone = [k for k, line in enumerate(lines) if line.startswith(("P15 ", "P19 ", "P25 ", "P29 "))]
    write("I", *(line for k, line in enumerate(lines) if k not in lone[:8]))  # strip 1 keeps one ray to each
    write_points("C", xyz * [1.002, 0.998, 1], range(0, 65, 4))
    result = run("block strips I --control C --snoop --json").json
    assert result["steps"][-1]["name"] == "single rays"
    assert [cause["cause"] for cause in result["causes"]] == ["affine"]
    assert "single rays" not in " ".join(result["notes"])


@pytest.mark.slow
def test_adjusting_again_gives_the_tests_of_the_connections(run):
    flight()
    connected = run("block strips I --json").json["steps"]
    again = run("block strips I --system B --json").json["steps"]
    assert [step["degrees_of_freedom"] for step in again] == [step["degrees_of_freedom"] for step in connected]
    factors = [[step["variance_factor"] for step in steps] for steps in (again, connected)]
    assert factors[0] == pytest.approx(factors[1], rel=0.01)


def test_a_stored_system_keeps_its_weighted_poses_and_parameters(run):
    flight()
    text = Path("S1").read_text().replace("SIGMA", "PRIOR c 0.01\nSIGMA")
    write("S1", text.replace("PHOTO 1-1 a", "PHOTO 1-1 a 50 0 120 0 0 0\nPRIOR centre 5\nPRIOR attitude 90"))
    run("block strips S1 --system B --control C")
    given, stored = (itcnet.read_block(name).observations for name in ("S1", "B/IMAGES.HAM"))
    assert np.c_[stored.kind, stored.value, stored.sigma] == pytest.approx(np.c_[given.kind, given.value, given.sigma])


@pytest.mark.slow
@pytest.mark.parametrize("error", [0.05, 5.0])
def test_snooping_removes_the_one_ray_that_spoils_a_tie(run, error):
    flight(error)
    result = run("block strips I --control C --snoop --json").json
    together = run("block bundle I --control C --snoop --json").json
    assert [(gone["station"], gone["target"]) for gone in together["removed"]] == [("2-1", "P42")]
    assert "image y of P42 in 2-1" in " ".join(result["notes"])
    assert coordinates(result, 65) == pytest.approx(coordinates(together, 65), abs=0.002)
    assert "P42" in run("block strips I --control C --json").json["causes"][0]["points"]


@pytest.mark.slow
def test_a_point_that_two_strips_mistake_is_snooped(run):
    flight()
    write("I", Path("S1").read_text(), Path("S2").read_text().replace("\nP27 ", "\nP12 ").split("\n", 2)[2])
    assert "strip 2, connected" in run("block strips I --control C --json").json["causes"][0]["text"]
    result = run("block strips I --control C --snoop --json").json
    assert result["variance_factor"] < 1.3
    assert "torn_point" in codes(result)
