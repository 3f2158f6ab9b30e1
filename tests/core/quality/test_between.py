"""Lines between points and the sides' tolerance, against a plain dense calculation on synthetic surveys."""

from dataclasses import replace

import numpy as np
import pytest

import itcnet
from itcnet.core.model.earth import Topocentric
from itcnet.core.quality.sides import RelativeTolerance
from tests.support import (
    GON,
    Survey,
    dense_adjustment,
    full_covariance,
    hamburg,
    random_survey,
    true_value,
    write_texts,
)

KEYS = {"distance": "distance", "azimuth": "azimuth", "height_difference": "dh", "slope_distance": "slope"}


def propagated(function, xyz, covariance):
    steps = 0.01 * np.eye(xyz.size).reshape(-1, *xyz.shape)
    jacobian = np.array([(function(xyz + step) - function(xyz - step)) / 0.02 for step in steps])
    return function(xyz), (jacobian @ covariance @ jacobian) ** 0.5


@pytest.mark.sampled
@pytest.mark.parametrize(("fixed", "scales"), [((), 0), ((), 1), ((0, 5), 0), ((0, 5), 1)])
def test_any_pair_in_any_datum(tmp_path, fixed, scales):
    survey = random_survey(1, 9, ("bearing", "distance", "dh"), relief=40).measured(2)
    pairs = [(1, 8), (8, 1), (0, 7)]
    result = itcnet.adjust(
        survey.network(tmp_path),
        base=[f"P{k}" for k in fixed],
        free=not fixed,
        scales=scales,
        between=[(f"P{a}", f"P{b}") for a, b in pairs],
    )
    dense = dense_adjustment(survey, fixed, scale=bool(scales))
    for ends, found in zip(pairs, itcnet.to_json(result)["between"], strict=True):
        for key, kind in KEYS.items():
            unit = GON if key == "azimuth" else 1
            value, sigma = propagated(lambda xyz: true_value(kind, ends, xyz) / unit, dense.xyz, dense.covariance)  # noqa: B023
            assert found[key] == pytest.approx(value, abs=1e-5)
            assert found[f"s_{key}"] == pytest.approx(sigma, rel=1e-4)


def test_on_the_ellipsoid_each_end_has_its_horizon(tmp_path):
    survey = random_survey(1, 6, ("bearing", "slope", "zenith"), relief=5)
    survey = Survey(survey.xyz * 60, survey.rows)
    network = survey.network(tmp_path)
    earth = Topocentric(1.0, 0.2)
    network = replace(network, weights=replace(network.weights, earth=earth))
    result = itcnet.design(network, base=["P0", "P1", "P3"], between=[("P5", "P2")])

    def seen(xyz, start, end):
        """By the normal of Bowring's closed formula, in geocentric axes."""
        a, b = 6378137.0, 6356752.31414
        points = earth.geocentric(xyz)
        x, y, z = points[start]
        reduced = np.arctan2(z * a, np.hypot(x, y) * b)
        latitude = np.arctan2(
            z + (a * a - b * b) / b * np.sin(reduced) ** 3, np.hypot(x, y) - (a * a - b * b) / a * np.cos(reduced) ** 3
        )
        east = np.array([-y, x, 0]) / np.hypot(x, y)
        up = np.cos(latitude) * np.array([x, y, 0]) / np.hypot(x, y) + [0, 0, np.sin(latitude)]
        return np.array([east, np.cross(up, east), up]) @ (points[end] - points[start])

    [found] = itcnet.to_json(result)["between"]
    for key, function in {
        "distance": lambda xyz: np.hypot(*seen(xyz, 5, 2)[:2]),
        "azimuth": lambda xyz: np.arctan2(*seen(xyz, 5, 2)[:2]) / GON % 400,
        "height_difference": lambda xyz: (seen(xyz, 5, 2)[2] - seen(xyz, 2, 5)[2]) / 2,
    }.items():
        value, sigma = propagated(function, survey.xyz, full_covariance(result.matrix, 6))
        assert found[key] == pytest.approx(value, abs=1e-5)
        assert found[f"s_{key}"] == pytest.approx(sigma, rel=1e-4)
    assert abs(found["height_difference"] - (survey.xyz[2, 2] - survey.xyz[5, 2])) > 10


def test_sides_against_their_tolerance(tmp_path):
    survey = random_survey(3, 9, ("angle", "distance"))
    result = itcnet.design(survey.network(tmp_path), free=True, relative_tolerance="3 mm + 12 ppm")
    covariance = dense_adjustment(survey).covariance
    expected = {}
    for _, (station, *targets) in survey.rows:
        for a, b in (sorted((station, target)) for target in targets):
            difference = (np.eye(27)[3 * a :][:2]) - np.eye(27)[3 * b :][:2]
            major = (5.991465 * np.linalg.eigvalsh(difference @ covariance @ difference.T)[1]) ** 0.5
            allowed = 0.003 + 12e-6 * true_value("distance", (a, b), survey.xyz)
            expected[f"P{a}", f"P{b}"] = (pytest.approx(major, rel=1e-5), major <= allowed)
    sides = itcnet.to_json(result)["sides"]
    assert {(side["from"], side["to"]): (side["confidence_major"], side["accepted"]) for side in sides} == expected
    failing = sum(not accepted for _, accepted in expected.values())
    assert 0 < failing < len(expected)
    assert f"(95 % confidence, a priori): {failing} of {len(expected)} sides" in " ".join(
        itcnet.to_text(result).split()
    )


def test_a_levelling_line_without_positions(tmp_path):
    survey = Survey(np.zeros((3, 3)), [("dh", (0, 1)), ("dh", (1, 2))], blank={1, 2})
    result = itcnet.design(survey.network(tmp_path), base=["P0"], between=[("P0", "P2")], relative_tolerance="5 ppm")
    data = itcnet.to_json(result)
    [found] = data["between"]
    assert (found["distance"], found["s_azimuth"]) == (None, None)
    assert found["s_height_difference"] == pytest.approx(0.005 * 2**0.5)
    assert not data["relative_tolerance"]["accepted"]
    assert "No side could be checked" in " ".join(itcnet.to_text(result).split())


def test_a_levelled_side_has_the_length_of_its_line(tmp_path):
    observations = "LEVELLING\nA B 1 km=2\nB C 1\nC D 1 sigma=0.1"
    network = itcnet.read_network(*write_texts(tmp_path, "A 0 0 0\nB\nC\nD", observations, "LEVELLING 0.5"))
    sides = itcnet.to_json(itcnet.adjust(network, base=["A:z"], relative_tolerance="3 mm + 5 ppm"))["sides"]
    assert [side["allowed"] for side in sides] == [pytest.approx(0.013), None, pytest.approx(0.003)]
    assert [side["accepted"] for side in sides] == [True, None, True]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2cm+50ppm", (0.02, 5e-5, None)),
        ("0,07 FT + 50 ppm at 99 %", (0.021336, 5e-5, 0.99)),
        ("15 mm", (0.015, 0, None)),
    ],
)
def test_ways_to_write_a_tolerance(text, expected):
    tolerance = RelativeTolerance.of(text)
    assert (tolerance.constant, tolerance.share, tolerance.level) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"between": [("1", "99")]}, "Point 99 is not in"),
        ({"between": [("3", "3")]}, "two different points"),
        ({"between": ["13", "14"]}, "is no pair"),
        ({"relative_tolerance": "2 + 50"}, "with its unit"),
        ({"relative_tolerance": "2 + 50 ppm"}, "with its unit"),
    ],
)
def test_what_is_refused(keywords, words):
    with pytest.raises(itcnet.ItcnetError, match=words):
        itcnet.design(hamburg(1), base=["1", "9"], **keywords)
