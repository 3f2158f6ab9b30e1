"""Weights on poses and on refraction, and a block judged by check distances."""

from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.modules.block.engine import BlockEngine
from tests.core.adjustment.test_equations import assert_derivatives
from tests.modules.block.scenery import coordinates, photo_lines, row, write, write_points
from tests.modules.block.test_cameras import field
from tests.modules.block.test_colmap import write_model

RADIUS = 6_371_000


def with_poses(shots, images, heading):
    write("I", "CAMERA a 24 0 0", "SIGMA 0.001", *photo_lines(shots, images, [heading(shot) for shot in shots]))


def test_derivatives_of_a_pose(tmp_path):
    write(tmp_path / "I", "CAMERA a 9 0 0", "PHOTO 1 a 1 2 3 10 20 30", "PRIOR centre 1", "PRIOR attitude 1", "P 1 2")
    network = itcnet.read_block(tmp_path / "I")
    frames = np.array([[0, 0, 9, 0.1, -0.2, 2.0]])
    assert_derivatives(BlockEngine(network, True).model_at(network, np.array([[1, 2, 0.5]]), frames), step=1e-6)


def test_centres_carry_the_datum_and_a_wrong_one_is_found(run):
    xyz, shots, images = field("CAMERA a 24 0 0")
    offset = np.array([4e5, 5e6, 100])
    with_poses(shots, images, lambda shot: row("PHOTO", shot.name, "a", *shot.centre + offset) + "\nPRIOR centre 0.01")
    assert coordinates(run("block bundle I --json").json, 40) == pytest.approx(xyz + offset, abs=1e-6)
    shots[3].centre[0] += 0.3
    with_poses(shots, images, lambda shot: row("PHOTO", shot.name, "a", *shot.centre[[1, 0, 2]]) + "\nPRIOR centre .01")
    result = run("block bundle I --axes ne --snoop --json --report B.RES").json
    (gone,) = result["removed"]
    assert (gone["kind"], gone["station"], gone["estimated_error"]) == ("centre_y", "f3", pytest.approx(0.3, abs=1e-5))
    assert coordinates(result, 40) == pytest.approx(xyz[:, [1, 0, 2]], abs=1e-6)


def test_attitudes_turn_a_block_that_has_two_centres(run):
    xyz, shots, images = field("CAMERA a 24 0 0")

    def heading(shot):
        priors = "\nPRIOR centre 0.01 0.02 0.03" if shot in (shots[0], shots[3]) else ""
        return row("PHOTO", shot.name, "a", *shot.centre, *shot.angles) + priors + "\nPRIOR attitude 0.06"

    with_poses(shots, images, heading)
    result = run("block bundle I --json").json
    assert result["degrees_of_freedom"] == 480 + 6 + 18 - 120 - 36
    assert coordinates(result, 40) == pytest.approx(xyz, abs=1e-7)
    assert all(0.01 < photo["s_kappa"] < 0.06 for photo in result["photos"])


def test_a_model_of_colmap_with_centres_from_gnss(run):
    xyz, shots, _ = write_model()
    lines = [row(f"{shot.name}.jpg", *30 * shot.centre[[1, 2, 0]] + 1000, 0.02, 0.02, 0.05) for shot in shots]
    write("G", "POINT X Y Z SX SY SZ", *lines)
    result = run("block bundle m --centres G --json").json
    assert coordinates(result, 30, prefix="") == pytest.approx(30 * xyz[:, [1, 2, 0]] + 1000, abs=1e-6)
    write("G", "f0.jpg 1 2 3")
    assert "have no σ" in run("block bundle m --centres G").err


def test_centres_in_latitude_and_longitude(run):
    pyproj = pytest.importorskip("pyproj")
    xyz, shots, _ = write_model()
    geographic = pyproj.Transformer.from_crs(4978, 4979)
    origin = np.array(geographic.transform(0.0, 0.0, 200.0, direction="INVERSE"))

    def geocentric(local):
        return origin + 30 * local[..., [2, 0, 1]]

    lines = [
        row(f"{shot.name}.jpg", *geographic.transform(*geocentric(shot.centre)), 0.02, 0.02, 0.05) for shot in shots
    ]
    write("G", "CRS EPSG:4979", "HEIGHTS ellipsoidal", "POINT LAT LON H SE SN SZ", *lines)
    points = run("block bundle m --centres G --json").json["points"]
    assert np.array([point["geocentric"] for point in points]) == pytest.approx(geocentric(xyz), abs=1e-4)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("PHOTO 1 a\nPRIOR centre 1", "line 3: the form is: PRIOR centre or attitude"),
        ("PHOTO 1 a 1 2 3\nPRIOR attitude 1", "line 3: the form is: PRIOR centre or attitude"),
        ("PHOTO 1 a 1 2 3\nPRIOR centre 0", "line 3: a σ must be above zero"),
        ("PHOTO 1 a 1 2 3\nPRIOR centre 1\nPRIOR centre 2", "line 4: this repeats line 3"),
    ],
)
def test_faults_in_a_weighted_pose(tmp_path, lines, words):
    write(tmp_path / "I", "CAMERA a 9 0 0", lines, "P 1 2")
    with pytest.raises(itcnet.InputError, match=words):
        itcnet.read_block(tmp_path / "I")


PLACES = {"A": (0, 0, 10), "B": (3000, 0, 60), "C": (0, 4000, 35)}


def zenith_survey(k_of, weights):
    """Zenith angles both ways between three known points."""
    lines = []
    for start, end in k_of:
        east, north, up = np.subtract(PLACES[end], PLACES[start])
        level = np.hypot(east, north)
        zenith = np.arctan2(level, up) + (1 - k_of[start, end]) * level / (2 * RADIUS)
        lines.append(row(start, end, zenith * 200 / np.pi))
    write("P", "POINT X Y Z", *(row(name, *place) for name, place in PLACES.items()))
    write("O", "ZENITHS", *lines)
    write("W", "ZENITHS 5 0", "CURVATURE", weights)
    return itcnet.read_network("P", "O", "W")


@pytest.mark.usefixtures("run")
def test_refraction_for_each_line_and_each_direction():
    k = {("A", "B"): 0.1, ("B", "A"): 0.3, ("A", "C"): -0.2, ("C", "A"): 0.0, ("B", "C"): 0.13, ("C", "B"): 0.13}
    found = {}
    for how in ("LINES", "DIRECTIONS"):
        solution = itcnet.adjust(zenith_survey(k, f"REFRACTION 0.13 {how}"), base=list(PLACES)).solution
        found[how] = dict(zip(solution.model.unknowns.blocks["refraction"].labels, solution.values("refraction")[:, 0]))
    assert found["LINES"] == pytest.approx({"A<->B": 0.2, "A<->C": -0.1, "B<->C": 0.13}, abs=1e-8)
    assert found["DIRECTIONS"] == pytest.approx({f"{start}->{end}": k[start, end] for start, end in k}, abs=1e-8)


def test_a_weighted_coefficient_is_the_weighted_mean(run):
    network = zenith_survey({("A", "B"): 0.3, ("A", "C"): 0.13, ("B", "C"): 0.13}, "REFRACTION 0.13 DIRECTIONS 0.05")
    own = (5e-4 * np.pi / 200 / (3000 / (2 * RADIUS))) ** -2  # the weight of k from the zenith angle alone
    result = itcnet.adjust(network, base=list(PLACES))
    assert result.degrees_of_freedom == 3
    assert result.solution.values("refraction")[0, 0] == pytest.approx((0.3 * own + 0.13 * 400) / (own + 400))
    assert result.solution.deviations("refraction")[0, 0] == pytest.approx((own + 400) ** -0.5)
    assert "refraction of A->B" in itcnet.to_text(result, explain=True)
    itcnet.write_network(result.network, "P2", "O2", "W2")
    assert "REFRACTION 0.13 DIRECTIONS 0.05" in Path("W2").read_text(encoding="utf-8")
    assert run("net design P2 O2 W2 --base A B C --json").json["degrees_of_freedom"] == 3


def test_check_distances_and_ellipses(run):
    xyz, *_ = field("CAMERA a 24 0 0", noise=0.001)
    pairs = [(k, k + 17) for k in range(5, 20)]
    lengths = np.array([np.linalg.norm(xyz[a] - xyz[b]) for a, b in pairs])
    write("D", "SLOPES", *(row(f"P{a}", f"P{b}", length) for (a, b), length in zip(pairs, lengths)))
    write_points("T", xyz, range(40))
    done = run("block bundle I --control C --check T --check-distances D --confidence 95 --json --report B.RES")
    found, accuracy = coordinates(done.json, 40), done.json["accuracy"]
    errors = np.array([np.linalg.norm(found[a] - found[b]) for a, b in pairs]) - lengths
    assert accuracy["distance_rms"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert accuracy["coordinate_error"] == pytest.approx(accuracy["distance_rms"] / 2**0.5)
    majors = [point["major"] for point in done.json["points"] if not point["fixed"]]
    assert accuracy["mean_major_95"] == pytest.approx(2.44775 * np.mean(majors), rel=1e-5)
    assert (accuracy["points_tested"], accuracy["points_within_95"] >= 29) == (35, True)
    assert "RMS of 15 check distances" in Path("B.RES").read_text(encoding="utf-8")
    assert (
        run("block bundle I --check-distances D --json").json["accuracy"]["distance_rms"] < 3 * accuracy["mean_sigma"]
    )
    write("D", "DISTANCES", "P1 P2 1.5")
    assert "Give only SLOPES" in run("block bundle I --check-distances D").err
