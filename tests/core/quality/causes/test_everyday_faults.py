"""Prisms, heights, frames, zones, feet and names: each is named, mended by snooping, and mended by its correction.

The jobs are synthetic. Their observations come from closed formulae, and from PROJ where there is a CRS.
"""

import re
from dataclasses import replace

import numpy as np
import pytest

import itcnet
from itcnet.core.model.kinds import Measure
from itcnet.core.quality.causes.table import HYPOTHESIS_TYPES
from tests.support import GON, ROOT, write_texts

WEIGHTS = "BEARINGS 5 0\nDISTANCES 0.15 0\nLEVELLING 0.1 0\nVECTORS 0.4 0\n"
COUNT, HELD = 8, 4
PAIRS = [(a, (a + step) % COUNT) for step in (1, 3) for a in range(COUNT)]


def places(seed, size):
    """East, north and up of points about a ring, of which every other one is control."""
    rng = np.random.default_rng(seed)
    around = (np.arange(COUNT) + rng.uniform(-0.3, 0.3, COUNT)) * 2 * np.pi / COUNT
    radius = size * rng.uniform(0.5, 1, COUNT)
    return rng, np.column_stack([radius * np.sin(around), radius * np.cos(around), rng.uniform(100, 110, COUNT)])


def point_file(xyz, head="", held=HELD):
    lines = [
        f"P{k} {x:.4f} {y:.4f} {z:.4f} {'xyz' if k % 2 == 0 and k < 2 * held else '-'}"
        for k, (x, y, z) in enumerate(xyz)
    ]
    return head + "POINT X Y Z FIX\n" + "\n".join(lines)


def sights(rng, xyz, prism=lambda *_: 0.0, booked=lambda *_: 1.5):
    """Both ways on every side, from an instrument 1.6 m high to a target 1.5 m high."""
    sections = {"BEARINGS": [], "SLOPES": [], "ZENITHS": []}
    for a, b in sorted(PAIRS + [pair[::-1] for pair in PAIRS]):
        e, n, u = xyz[b] - xyz[a] + [0, 0, 1.5 - 1.6]
        heights = f"hi=1.6 ht={booked(a, b):.3f}"
        slope = np.sqrt(e * e + n * n + u * u) + prism(a, b) + rng.normal(0, 0.0015)
        sections["BEARINGS"].append(f"P{a} P{b} {np.arctan2(e, n) / GON % 400 + rng.normal(0, 5e-4):.5f}")
        sections["SLOPES"].append(f"P{a} P{b} {slope:.4f} {heights}")
        sections["ZENITHS"].append(
            f"P{a} P{b} {np.arctan2(np.hypot(e, n), u) / GON + rng.normal(0, 5e-4):.5f} {heights}"
        )
    return "".join(f"{name}\n" + "\n".join(lines) + "\n" for name, lines in sections.items())


def vectors(rng, start, end=None):
    """`start` and `end` give the place of the antenna at each end of a vector."""
    lines = [(a, b, (end or start)(b, a) - start(a, b) + rng.normal(0, 0.004, 3)) for a, b in PAIRS]
    return "VECTORS\n" + "".join(f"P{a} P{b} {x:.4f} {y:.4f} {z:.4f}\n" for a, b, (x, y, z) in lines)


def levelling(rng, heights, pairs=PAIRS, factor=1.0):
    lines = [
        f"P{a % COUNT} P{b % COUNT} {factor * (heights[b] - heights[a] + rng.normal(0, 0.001)):.5f}\n" for a, b in pairs
    ]
    return "LEVELLING\n" + "".join(lines)


def on_earth(earth, xyz):
    """The head of the point file, the coordinates in it, and a function for the place of an antenna above a point."""
    if earth == "flat":
        return "", xyz, lambda k, up=0.0: xyz[k] + [0, 0, up]
    pyproj = pytest.importorskip("pyproj")
    grid = xyz + np.array([560_000, 5_650_000, 0])
    transformer = pyproj.Transformer.from_crs(pyproj.CRS(25832).to_3d(), 4936)

    def place(k, up=0.0):
        return np.array(transformer.transform(*grid[k] + [0, 0, up]))

    if earth == "geocentric":
        return "", np.array([place(k) for k in range(COUNT)]), place
    return f"CRS {earth}\nHEIGHTS ellipsoidal\n", grid, place


def mended(folder, points, observations, truth, cause, *names, within=0.012, weights=WEIGHTS):
    """The one cause, once it is seen that snooping and its correction both lead to the true coordinates."""
    network = itcnet.read_network(*write_texts(folder, points, observations, weights))
    plain = itcnet.adjust(network)
    (found,) = plain.causes
    assert (found.cause, *found.points) == (cause, *names)
    results = [itcnet.adjust(network, snoop=True)]
    if found.correction:
        results.append(itcnet.adjust(network, corrections=[found.correction]))
    for result in results:
        assert result.variance_factor < 2
        assert np.nanmax(np.abs(result.points.xyz[: len(truth)] - truth)) < within
    return found, plain


def test_the_shares_of_the_false_alarms_keep_their_sum():
    assert sum(row.share for row in HYPOTHESIS_TYPES) == pytest.approx(0.89)


@pytest.mark.sampled
@pytest.mark.parametrize(("seed", "point"), [(0, 1), (1, 2)])
def test_another_prism_on_one_point(tmp_path, seed, point):
    rng, xyz = places(seed, 200)
    observed = sights(rng, xyz, prism=lambda _, b: 0.0344 * (b == point))
    found, _ = mended(tmp_path, point_file(xyz), observed, xyz, "target_constant", f"P{point}", within=0.004)
    assert found.estimate == pytest.approx([0.0344], abs=0.003)
    assert found.correction.startswith(f"set * P{point} add=-0.03")


@pytest.mark.slow
def test_a_target_height_is_named_before_its_zenith_angle(tmp_path):
    rng, xyz = places(2, 200)
    observed = sights(rng, xyz, booked=lambda a, b: 1.4 if (a, b) == (2, 5) else 1.5)
    found, _ = mended(tmp_path, point_file(xyz), observed, xyz, "height_of_set_up", "P2", "P5", within=0.004)
    assert re.fullmatch(r"The target height at P5 from P2 is [\d.]+ cm too small\.", found.text)
    assert found.estimate == pytest.approx([-0.1], abs=0.008)
    assert [rival.cause for rival in found.rivals] == ["observation"]


@pytest.mark.parametrize("error", [0.02, -1.5])
@pytest.mark.slow
def test_a_common_error_in_the_target_heights(tmp_path, error):
    rng, xyz = places(3, 100)
    observed = sights(rng, xyz, booked=lambda *_: 1.5 + error)
    found, _ = mended(tmp_path, point_file(xyz), observed, xyz, "height_of_set_up", within=0.003)
    assert found.estimate == pytest.approx([error], abs=0.001)
    assert found.correction.startswith("set * * ht=1.")


def test_a_mean_of_both_faces_has_no_index_error(tmp_path):
    rng, xyz = places(12, 100)
    network = itcnet.read_network(*write_texts(tmp_path, point_file(xyz), sights(rng, xyz), WEIGHTS))
    is_zenith = network.observations.measuring(Measure.ZENITH_ANGLE)
    one_face = replace(network.observations, value=network.observations.value + 0.003 * GON * is_zenith)
    for observations, is_offered in ((one_face, True), (replace(one_face, both_faces=1 * is_zenith), False)):
        causes = itcnet.adjust(replace(network, observations=observations)).causes
        assert causes
        assert any(one.cause == "index_error" for cause in causes for one in (cause, *cause.rivals)) == is_offered


@pytest.mark.sampled
@pytest.mark.parametrize("earth", ["flat", "geocentric", "EPSG:25832"])
def test_an_antenna_height(tmp_path, earth):
    rng, xyz = places(4, 3000)
    head, given, place = on_earth(earth, xyz)
    observed = vectors(rng, lambda k, other: place(k, 0.2 * ((k, other) == (3, 2))))
    weights = WEIGHTS + "PLUMBLINES GEOCENTRIC\n" * (earth == "geocentric")
    found, _ = mended(tmp_path, point_file(given, head), observed, given, "antenna_height", "P2", "P3", weights=weights)
    assert found.estimate == pytest.approx([0.2], abs=0.015)
    assert found.correction


def test_the_antenna_height_of_a_base(tmp_path):
    rng, xyz = places(5, 3000)
    head, given, place = on_earth("EPSG:25832", xyz)
    observed = vectors(rng, lambda k, _: place(k, 0.15 * (k == 2)), lambda k, _: place(k))
    found, _ = mended(tmp_path, point_file(given, head), observed, given, "antenna_height", "P2")
    assert found.text == "The antenna height at P2 in the vectors from it is 15 cm too small."
    assert found.correction


def test_a_sloping_geoid(tmp_path):
    rng, xyz = places(6, 4000)
    head, given, place = on_earth("EPSG:25832", xyz)
    observed = vectors(rng, lambda k, _: place(k, xyz[k, :2] @ [3e-5, -4e-5]))
    found, _ = mended(tmp_path, point_file(given, head), observed, given, "vector_frame")
    assert found.estimate == pytest.approx([-4e-5, -3e-5], abs=2e-6)
    assert "sloping geoid" in found.text


@pytest.mark.sampled
@pytest.mark.parametrize("turn", [5e-5, 0.02])
def test_vectors_turned_about_the_vertical(tmp_path, turn):
    rng, xyz = places(7, 2000)
    rotation = np.array([[np.cos(turn), -np.sin(turn), 0], [np.sin(turn), np.cos(turn), 0], [0, 0, 1]])
    found, _ = mended(tmp_path, point_file(xyz), vectors(rng, lambda k, _: rotation @ xyz[k]), xyz, "vector_frame")
    assert found.estimate == pytest.approx([turn], abs=3e-6)


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("crs", "held", "way"), [("EPSG:25833", 4, "6° further west"), ("EPSG:25830", 2, "12° further east")]
)
def test_a_wrong_zone(tmp_path, crs, held, way):
    rng, xyz = places(8, 3000)
    head, given, place = on_earth(crs, xyz)
    observed = vectors(rng, lambda k, _: place(k))
    _, plain = mended(tmp_path, point_file(given, head, held), observed, given, "vector_frame")
    assert [way in finding.text for finding in plain.findings if finding.code == "wrong_zone"] == [True]


@pytest.mark.parametrize(
    ("factor", "held", "with_sights"), [(1 / 0.3048, 2, False), (0.3048, 3, False), (1 / 0.3048, 2, True)]
)
@pytest.mark.slow
def test_levelling_in_another_unit(tmp_path, factor, held, with_sights):
    rng, xyz = places(9, 200)
    observed = levelling(rng, xyz[:, 2], factor=factor) + (sights(rng, xyz) if with_sights else "")
    found, plain = mended(tmp_path, point_file(xyz, held=held), observed, xyz, "scale", within=0.005)
    assert (found.estimate, "feet" in found.text) == (pytest.approx([factor - 1]), True)
    assert "wrong_units" in [finding.code for finding in plain.findings]
    assert found.correction


def test_one_name_for_two_marks(tmp_path):
    """The second line passes a mark 4 cm above P1, and books it as P1."""
    rng, xyz = places(10, 200)
    heights = np.r_[xyz[:, 2], 0, xyz[1, 2] + 0.04]
    pairs = [*PAIRS[:COUNT], (4, 9), (9, 6), (3, 7), (5, 0)]
    found, _ = mended(tmp_path, point_file(xyz), levelling(rng, heights, pairs), xyz, "wrong_id", "P1", within=0.003)
    assert found.estimate == pytest.approx([0.04], abs=0.003)
    assert found.correction.startswith("rename P1 P1_2")


def test_a_control_point_that_is_too_high_lies_nowhere_else(tmp_path):
    rng, xyz = places(11, 3000)
    head, given, place = on_earth("EPSG:25832", xyz)
    wrong = given + np.outer(np.arange(COUNT) == 2, [0, 0, 0.2])
    files = write_texts(tmp_path, point_file(wrong, head), vectors(rng, lambda k, _: place(k)), WEIGHTS)
    assert [cause.text for cause in itcnet.adjust(itcnet.read_network(*files)).causes] == [
        "Control point P2 is 20 cm too high."
    ]


def test_one_name_for_two_junctions_that_are_levelled_there_and_back(tmp_path):
    rng, xyz = places(10, 200)
    heights = np.r_[xyz[:, 2], 0, xyz[1, 2] + 0.04]
    pairs = [*PAIRS, (3, 9), (9, 5), (9, 7), (9, 4)]
    observed = levelling(rng, heights, [run for pair in pairs for run in (pair, pair[::-1])])
    found, _ = mended(tmp_path, point_file(xyz), observed, xyz, "wrong_id", "P1", within=0.003)
    assert found.estimate == pytest.approx([0.04], abs=0.003)


def test_snooping_does_not_choose_between_a_control_height_and_its_antenna(tmp_path):
    rng, xyz = places(11, 3000)
    observed = vectors(rng, lambda k, _: xyz[k] + [0, 0, 0.2 * (k == 2)])
    result = itcnet.adjust(itcnet.read_network(*write_texts(tmp_path, point_file(xyz), observed, WEIGHTS)), snoop=True)
    (fault,) = result.undecided
    assert (fault.point, result.snooped.steps, result.verdict.status) == ("P2", (), "check")
    assert (result.points.xyz[2], result.accepted) == (pytest.approx(xyz[2], abs=1e-4), False)
    heights = {rival.cause.cause: rival.xyz[2] - xyz[2, 2] for rival in fault.rivals}
    assert heights == pytest.approx({"control_point": 0.2, "antenna_height": 0.0}, abs=0.008)


@pytest.mark.slow
def test_a_control_point_that_is_typed_off_the_earth(tmp_path):
    rng, xyz = places(11, 3000)
    head, given, place = on_earth("EPSG:25832", xyz)
    wrong = given.copy()
    wrong[2, 1] *= 10
    observed = vectors(rng, lambda k, _: place(k))
    found, _ = mended(tmp_path, point_file(wrong, head), observed, given, "control_point", "P2")
    assert found.estimate == pytest.approx(wrong[2] - given[2], abs=0.05)
    assert "to the north" in found.text


@pytest.mark.slow
def test_a_far_control_point_among_two_comes_before_a_scale_of_two_per_cent(tmp_path):
    rng, xyz = places(13, 200)
    xyz[:, 2] = 100
    wrong = xyz.copy()
    wrong[2] += 0.02 * (xyz[2] - xyz[0])
    files = write_texts(tmp_path, point_file(wrong, held=2), sights(rng, xyz), WEIGHTS)
    first = itcnet.adjust(itcnet.read_network(*files)).causes[0]
    assert [one.cause for one in (first, *first.rivals)] == ["control_point", "control_point", "scale"]


@pytest.mark.slow
def test_a_distortion_is_sized_in_the_image_beside_geodetic_observations(run):
    """No image correction of this synthetic block exceeds 12 µm."""
    image, control, observed, weights = (ROOT / "tests/fixtures/causes/distortion-size" / f"{x}.HAM" for x in "IPOW")
    flags = ["--control", control, "--observations", observed, "--weights", weights, "--json"]
    sizes = re.findall(r"of up to ([\d.]+) um", run("block bundle", image, *flags).out)
    assert sizes
    assert all(3 < float(size) < 12 for size in sizes)
