"""The two conventions of distortion, patterns in the residuals, and the report of a block."""

import re
from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.modules.block import report as block_reports
from itcnet.modules.block.distortion import expanded
from itcnet.modules.block.engine import BlockEngine
from itcnet.modules.block.maps import residual_scene, view_scene
from tests.core.adjustment.test_equations import assert_derivatives
from tests.modules.block import scenery
from tests.modules.block.scenery import coordinates, photo_lines, row, write, write_points

LENS = {"k1": 2e-4, "p1": 1.5e-4, "p2": -1e-4}
KNOWN = " ".join(f"{name}={value}" for name, value in LENS.items())
OPENCV = {"fx": 3010, "fy": 3000, "cx": 2030, "cy": 1980, "k1": -0.12, "k2": 0.04, "p1": 0.002, "p2": -0.001}
BUNDLE = "block bundle I --control C --json"


def field(*camera, noise=0.0, seed=1, points=40, **lens):
    rng = np.random.default_rng(seed)
    xyz, shots = scenery.test_field(rng, points)
    images = [scenery.image_mm(shot, xyz, 24, **lens) + rng.normal(0, noise, (points, 2)) for shot in shots]
    write("I", *camera, f"SIGMA {noise or 0.001}", *photo_lines(shots, images))
    write_points("C", xyz, range(5))
    return xyz, shots, images


def test_derivatives_at_the_projected_position(tmp_path):
    names = expanded(["interior", "brown", "affinity", "harmonic3"])
    known = " ".join(f"{name}=1e-4" for name in names[3:])
    write(tmp_path / "I", f"CAMERA a 9 0.1 -0.2 {known}", "DISTORTION projected", "PHOTO 1 a", "P 1 -2", "Q -0.4 0.7")
    network = itcnet.read_block(tmp_path / "I")
    model = BlockEngine(network, True, calibrate=names).model_at(
        network, np.array([[1, 2, 0.5], [-2, 1, 0]]), np.array([[0, 0, 9, 0.1, -0.2, 2.9]])
    )
    assert_derivatives(model, step=1e-7, offset=1e-6)


@pytest.mark.sampled
@pytest.mark.parametrize("convention", ["measured", "projected"])
def test_a_known_calibration_fits_in_its_own_convention_and_the_other_is_named(run, convention):
    xyz, *_ = field(f"CAMERA a 24 0 0 {KNOWN}", f"DISTORTION {convention}", projected=convention == "projected", **LENS)
    result = run(BUNDLE).json
    assert result["rms"] < 1e-12
    assert coordinates(result, 40) == pytest.approx(xyz, abs=1e-8)
    other = "projected" if convention == "measured" else "measured"
    causes = run(BUNDLE, "--distortion", other).json["causes"]
    cause = next(cause for cause in causes if cause["cause"] == "distortion")
    assert cause["estimate"] == pytest.approx(1, abs=0.15)
    assert f"DISTORTION {convention}" in cause["remedy"]


@pytest.mark.slow
def test_self_calibration_at_the_projected_position(run):
    field("CAMERA a 24.2 0 0", "DISTORTION projected", **LENS)
    (camera,) = run(BUNDLE, "--calibrate", "c", *LENS).json["cameras"]
    assert camera["parameters"] == pytest.approx({"c": 24, "x0": 0, "y0": 0, **LENS}, rel=1e-6)


@pytest.mark.sampled
@pytest.mark.parametrize(("lens", "named"), [({"k1": 1e-5}, "k1"), ({"p1": 6e-5}, "p1 p2")])
def test_a_pattern_is_named_and_snooping_keeps_the_good_observations(run, lens, named):
    _, shots, images = field("CAMERA a 24 0 0", noise=0.001, **lens)
    cause = run(BUNDLE).json["causes"][0]
    assert cause["cause"] == "distortion"
    assert f"add {named}" in cause["remedy"]
    images[2][7, 1] += 0.02
    write("I", "CAMERA a 24 0 0", "SIGMA 0.001", *photo_lines(shots, images))
    result = run(BUNDLE, "--snoop").json
    assert [(gone["station"], gone["target"]) for gone in result["removed"]] == [("f2", "P7")]
    assert result["accepted"]


def test_a_pattern_is_as_large_as_what_the_residuals_show_of_it(run):
    field("CAMERA a 24 0 0", noise=0.0001, k1=1e-5)
    result = run(BUNDLE).json
    size = float(re.search(r"up to (\S+) um", result["causes"][0]["text"])[1])
    largest = max(abs(row["correction"]) for row in result["observations"] if row["kind"].startswith("image"))
    assert size == pytest.approx(1e6 * largest, rel=0.1)


@pytest.mark.slow
def test_self_calibration_in_the_wrong_convention_is_named(run):
    lens = {"k1": 5e-4, "p1": 5e-4, "p2": -4e-4}
    field("CAMERA a 24 0 0", noise=0.0001, **lens)
    causes = run(BUNDLE, "--calibrate", "interior", "brown").json["causes"]
    assert "DISTORTION projected" in causes[0]["remedy"]
    assert run(BUNDLE, "--calibrate", "interior", "brown", "--distortion", "projected").json["accepted"]


@pytest.mark.slow
def test_a_true_camera_shows_no_pattern(run):
    for seed in range(4):
        field(f"CAMERA a 24 0 0 {KNOWN}", "DISTORTION projected", noise=0.001, seed=seed, **LENS)
        assert "distortion" not in [cause["cause"] for cause in run(BUNDLE).json["causes"]]


def test_a_camera_of_opencv_is_brought_in_and_taken_out(run):
    xyz, shots = scenery.test_field(np.random.default_rng(2))
    lines = photo_lines(shots, [scenery.opencv_pixels(shot, xyz, **OPENCV) for shot in shots])
    write("I", row("CAMERA a OPENCV 4000 4000", *OPENCV.values()), *lines)
    write_points("C", xyz, range(5))
    result = run(BUNDLE).json
    assert result["vtpv"] < 1e-10
    assert result["cameras"][0]["opencv"] == pytest.approx(OPENCV | {"k3": 0, "misfit": 0}, abs=1e-5)
    square = OPENCV | {"fx": 3000}
    lines = photo_lines(shots, [scenery.opencv_pixels(shot, xyz, **square) for shot in shots])
    write("I", "CAMERA a 15 0 0", "PIXELS 4000 4000 0.005", "DISTORTION projected", *lines)
    found = run(BUNDLE, "--calibrate", "interior", "brown").json["cameras"][0]["opencv"]
    assert found == pytest.approx(square | {"k3": 0, "misfit": 0}, abs=1e-4)


def test_a_point_may_still_be_called_distortion(tmp_path):
    write(tmp_path / "I", "CAMERA a 9 0 0", "PHOTO 1 a", "DISTORTION 1 2")
    assert itcnet.read_block(tmp_path / "I").points.ids == ("DISTORTION",)
    write(tmp_path / "I", "CAMERA a 9 0 0", "DISTORTION ideal", "PHOTO 1 a", "P 1 2")
    with pytest.raises(itcnet.InputError, match="line 2: the form is: DISTORTION measured or projected"):
        itcnet.read_block(tmp_path / "I")


def test_the_report_leads_with_the_camera_and_shortens_long_tables(run, monkeypatch):
    field("CAMERA a 24 0 0", noise=0.001)
    monkeypatch.setattr(block_reports, "LONG", 200)
    run("block bundle I --control C --calibrate interior --report B.RES --csv T")
    text = Path("B.RES").read_text(encoding="utf-8")
    titles = ["σ0 =", "CORRELATIONS OF CAMERA a", "OF EACH PHOTO", "OF EACH POINT", "\nIMAGES:", "380 more rows"]
    places = [text.index(title) for title in titles]
    assert places == sorted(places)
    assert len(Path("T/block-images.csv").read_text(encoding="utf-8").splitlines()) == 481


def test_rays_rms_and_the_sigma_of_poses_in_json(run):
    _, shots, _ = field("CAMERA a 24 0 0", noise=0.001)
    result = run(BUNDLE).json
    photo, point = result["photos"][1], result["points"][9]
    for record, key, rays in ((photo, "station", 40), (point, "target", 6)):
        own = [seen["correction"] for seen in result["observations"] if seen[key] == record["id"]]
        assert (record["rays"], record["rms"]) == (rays, pytest.approx(np.sqrt(np.mean(np.square(own)))))
    ratios = [
        (photo[name] - true) / photo[f"s{name}" if name in "xyz" else f"s_{name}"]
        for photo, shot in zip(result["photos"], shots)
        for name, true in zip(("x", "y", "z", "omega", "phi", "kappa"), (*shot.centre, *shot.angles))
    ]
    assert 0.5 < np.sqrt(np.mean(np.square(ratios))) < 1.6


def test_a_job_in_millimetres(run):
    xyz, *_ = field("CAMERA a 24 0 0")
    write("C", *(row(f"P{k}", *1000 * xyz[k]) for k in range(5)))
    result = run(BUNDLE, "--lengths", "mm", "--points-out", "OUT", "--report", "B.RES").json
    assert coordinates(result, 40) == pytest.approx(xyz, abs=1e-8)
    assert f"{1000 * xyz[20, 0]:.3f}" in Path("B.RES").read_text(encoding="utf-8")
    assert itcnet.read_points("OUT").xyz == pytest.approx(xyz, abs=1e-6)


@pytest.mark.usefixtures("run")
def test_the_figures_show_a_radial_pattern_and_a_wall_from_its_face():
    xyz, *_ = field("CAMERA a 24 0 0", k1=2e-5, points=90)
    write_points("C", xyz[:, [0, 2, 1]] * [1, -1, 1], range(90))  # the field stands upright
    result = itcnet.block(itcnet.read_block("I", control="C"))
    scene = residual_scene(result)
    radius = np.hypot(*scene.xy.T)
    to_user_axes = (scene.arrows[:, :2] * scene.xy).sum(axis=1)
    assert (to_user_axes[radius > np.percentile(radius, 92)] > 0).all()  # the image was measured too far in
    assert np.ptp(view_scene(result).xy[:90], axis=0).min() > 1.7
