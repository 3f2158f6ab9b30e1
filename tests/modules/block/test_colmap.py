import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import itcnet
from itcnet.modules.block.opencv import exported
from itcnet.modules.block.residuals import start_vtpv
from tests.modules.block import scenery
from tests.modules.block.scenery import coordinates, opencv_pixels, row, write, write_points
from tests.support import PUBLIC, needs_public

CAMERAS = {
    "SIMPLE_PINHOLE 3000 2010 1990": (3000, 3000, 2010, 1990),
    "PINHOLE 3020 3000 2010 1990": (3020, 3000, 2010, 1990),
    "SIMPLE_RADIAL 3000 2010 1990 -0.1": (3000, 3000, 2010, 1990, -0.1),
    "RADIAL 3000 2010 1990 -0.1 0.03": (3000, 3000, 2010, 1990, -0.1, 0.03),
    "OPENCV 3020 3000 2010 1990 -0.1 0.03 0.002 -0.001": (3020, 3000, 2010, 1990, -0.1, 0.03, 0.002, -0.001),
    "FULL_OPENCV 3020 3000 2010 1990 -0.1 0.03 0.002 -0.001 0.01 0 0 0": (
        3020, 3000, 2010, 1990, -0.1, 0.03, 0.002, -0.001, 0.01
    ),
}  # fmt: skip
RADIAL = "SIMPLE_RADIAL 3000 2010 1990 -0.1"


def write_model(camera=RADIAL, noise=0.0):
    """A synthetic model in the folder m. Returns its points, its photos and the sum of the squared noise."""
    rng = np.random.default_rng(3)
    xyz, shots = scenery.test_field(rng, points=30, photos=5)
    Path("m").mkdir(exist_ok=True)
    model, *parameters = camera.split()
    write("m/cameras.txt", "# Camera list", row("7", model, "4000 4000", *parameters))
    errors = rng.normal(0, noise, (5, 30, 2))
    lines = ["# Image list"]
    for number, shot in enumerate(shots):
        x, y, z, w = Rotation.from_matrix(shot.axes).as_quat()
        lines.append(row(str(number + 1), w, x, y, z, *-shot.axes @ shot.centre, "7", f"{shot.name}.jpg"))
        pixels = opencv_pixels(shot, xyz, *CAMERAS[camera]) + errors[number]
        lines.append(" ".join(["5 5 -1", *(row(*pair, str(k)) for k, pair in enumerate(pixels))]))
    write("m/images.txt", *lines)
    tracks = [" ".join(f"{photo} {k + 1}" for photo in range(1, 6)) for k in range(30)]
    write("m/points3D.txt", *(row(str(k), *xyz[k], "0 0 0 0.5", tracks[k]) for k in range(30)))
    return xyz, shots, (errors**2).sum()


@pytest.mark.sampled
@pytest.mark.parametrize("camera", CAMERAS, ids=lambda line: line.split()[0])
def test_each_camera_model_gives_the_sum_of_squares_at_the_stored_values(run, camera):
    xyz, _, squares = write_model(camera, noise=0.5)
    result = run("block bundle m --sigma 0.5 --json").json
    assert result["start_vtpv"] == pytest.approx(squares / 0.25, rel=1e-9)
    assert (result["degrees_of_freedom"], result["vtpv"] < result["start_vtpv"]) == (300 - 90 - 30 + 7, True)
    assert coordinates(result, 30, prefix="") == pytest.approx(xyz, abs=0.003)


def test_control_with_its_image_points_brings_the_model_to_the_ground(run):
    xyz, shots, _ = write_model()
    marks = np.array([[-1, -1, 0], [1, -0.9, 0.2], [0.9, 1, 0], [-1, 0.8, -0.1], [0, 0, 0.3]])
    turn = 40 * Rotation.from_rotvec([0.4, 2, -1]).as_matrix()
    ground, control = (values @ turn.T + [5e5, 6e6, 80] for values in (xyz, marks))
    write_points("C", control, range(5), prefix="")  # the same ids as COLMAP's first points
    lines = [
        row(f"{shot.name}.jpg", str(k), *pair)
        for shot in shots
        for k, pair in enumerate(opencv_pixels(shot, marks, *CAMERAS[RADIAL])[: 5 if shot is shots[0] else 4])
    ]
    write("MARKS", *lines)
    result = run("block bundle m --control C --marks MARKS --json").json
    assert coordinates(result, 30, prefix="t") == pytest.approx(ground, abs=1e-5)
    write_points("C", ground, range(4), prefix="")
    assert coordinates(run("block bundle m --control C --json").json, 30, prefix="") == pytest.approx(ground, abs=1e-5)
    write("MARKS", "f9.jpg 1 5 5")
    assert "MARKS, line 1: there is no photo f9.jpg" in run("block bundle m --marks MARKS").err


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["mark", "control", "mirror"])
def test_a_gross_fault_in_the_control_or_its_marks_costs_no_good_point(run, fault):
    xyz, shots, _ = write_model(noise=0.3)
    control = np.array([[-1, -1, 0], [1, -0.9, 0.4], [0.9, 1, -0.3], [-1, 0.8, 0.4], [0, 0, -0.4], [0, -1, 0.1]])
    pixels = np.array([opencv_pixels(shot, control, *CAMERAS[RADIAL]) for shot in shots])
    if fault == "mark":
        pixels[1, 2] += [-900, 700]
    if fault == "control":
        control[2, 0] += 3
    if fault == "mirror":
        control[:, 0] *= -1
    write("MARKS", *(row(f"f{photo}", f"G{k}", *pixels[photo, k]) for photo, k in np.ndindex(5, 6)))  # without .jpg
    write("C", "POINT X Y Z SX SY SZ", *(row(f"G{k}", *place, "0.001 0.001 0.001") for k, place in enumerate(control)))
    command = "block bundle m --control C --marks MARKS --sigma 0.3 --json"
    if fault == "mirror":
        assert "The control fits a mirror image" in run(command).err
        return
    result = run(f"{command} --snoop").json
    blamed = {(gone["station"], gone["target"]) for gone in result["removed"]}
    assert blamed == {("f1.jpg", "G2") if fault == "mark" else ("G2", None)}
    assert coordinates(result, 30, prefix="t") == pytest.approx(xyz, abs=0.003)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("cameras", "SIMPLE_RADIAL", "OPENCV_FISHEYE", "cameras.txt, line 2: the camera model OPENCV_FISHEYE is not"),
        ("cameras", " -0.1", "", "line 2: SIMPLE_RADIAL takes: width height f cx cy k1"),
        ("images", " 7 f1", " 8 f1", "images.txt, line 4: camera 8 is not in cameras.txt"),
        ("images", "5 5 -1", "5 5 99", "point 99 is not in points3D.txt"),
        ("images", "5 5 -1", "5 -1", "the form is: IMAGE_ID"),
        ("points3D", " 0.5 ", " ", "points3D.txt, line 1: the form is: POINT3D_ID"),
    ],
)
@pytest.mark.usefixtures("run")
def test_faults_in_a_model(name, old, new, words):
    write_model()
    file = Path(f"m/{name}.txt")
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(itcnet.InputError, match=words):
        itcnet.read_block("m")


def test_a_binary_model_is_named(run):
    write_model()
    shutil.move("m/images.txt", "m/images.bin")
    assert "model_converter" in run("block bundle m").err


@pytest.mark.slow
@needs_public
def test_the_photos_of_sceaux():
    network = itcnet.read_block(PUBLIC / "colmap")
    assert (len(network.photos), len(network.points), len(network.observations)) == (11, 7862, 2 * 37123)
    result = itcnet.block(network, calibrate=["c", "k1", "k2"])
    solution = result.analysis.solution
    assert start_vtpv(solution) == pytest.approx(23631.4, abs=0.05)
    poses, camera = result.poses()[0], exported(result.cameras[0]).parameters
    opencv = [camera[name] for name in ("fx", "fy", "cx", "cy", "k1", "k2")]
    lines = [line.split() for line in (PUBLIC / "colmap/images.txt").read_text().splitlines() if line[0] != "#"]
    squares = 0
    for pose, features in zip(poses, lines[1::2]):
        axes = Rotation.from_euler("XYZ", pose[3:]).as_matrix().T * [[1], [-1], [-1]]
        seen = np.array([triple for triple in np.array(features, float).reshape(-1, 3) if triple[2] >= 0])
        xyz = result.points.xyz[[result.points.index[f"{number:.0f}"] for number in seen[:, 2]]]
        squares += ((opencv_pixels(scenery.Shot("", pose[:3], axes), xyz, *opencv) - seen[:, :2]) ** 2).sum()
    assert solution.vtpv == pytest.approx(squares, abs=0.01)
    assert squares < 19_400
