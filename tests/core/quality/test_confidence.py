"""Confidence factors against printed tables, and against synthetic surveys whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

import itcnet
from itcnet.core.quality.precision import Confidence, ellipses
from tests.support import Survey, hamburg, solved

RUNS = 300


@pytest.mark.parametrize(
    ("percent", "freedom", "tabulated"),
    [
        (95, 0, [1.9600, 5.9915**0.5, 7.8147**0.5]),  # z, and χ² on 2 and 3 degrees of freedom
        (0.99, 0, [2.5758, 9.2103**0.5, 11.3449**0.5]),
        (95, 3, [3.1824, (2 * 9.5521) ** 0.5, (3 * 9.2766) ** 0.5]),  # t(3), F(2, 3) and F(3, 3)
        (None, 3, [1, 1, 1]),
    ],
)
def test_the_factors(percent, freedom, tabulated):
    confidence = Confidence.of(percent).estimated(4.0, freedom)
    sigma0 = 2 if freedom else 1
    assert [confidence.factor(n) / sigma0 for n in (1, 2, 3)] == pytest.approx(tabulated, abs=1e-4)


@pytest.mark.parametrize("percent", [0, 1, 2, 100, 150, -5, float("nan")])
def test_a_level_that_is_none(percent):
    with pytest.raises(itcnet.InputError, match="such as 95"):
        itcnet.design(hamburg(1), base=["1", "9"], confidence=percent)


def test_a_design_stays_a_priori():
    result = itcnet.design(hamburg(1), base=["1", "9"], confidence=95, a_posteriori=True)
    assert result.confidence.describe() == "95 % confidence, a priori"
    assert "a design has no measurements" in result.notes[-1]


def inside(result, truth):
    """For point P2: whether its height, its position and both lie within their regions."""
    found = ellipses(result.matrix, np.array([2]), confidence=result.confidence)
    east, north, up = result.points.xyz[2] - truth
    along = east * np.sin(found.azimuth[0]) + north * np.cos(found.azimuth[0])
    across = east * np.cos(found.azimuth[0]) - north * np.sin(found.azimuth[0])
    _, axes = np.linalg.eigh(result.matrix.point_blocks[2])
    in_space = np.array([east, north, up]) @ axes[:, ::-1] / found.ellipsoid[0]
    in_plane = np.hypot(along / found.major[0], across / found.minor[0])
    return [abs(up) < found.height[0], in_plane < 1, in_space @ in_space < 1]


@pytest.mark.slow
def test_95_of_100_points_lie_inside(tmp_path):
    rows = [("distance", (0, 2)), ("distance", (1, 2)), ("azimuth", (0, 2)), ("dh", (0, 2)), ("dh", (1, 2))]
    survey = Survey([[0, 0, 0], [600, 0, 3], [200, 500, 9]], rows)
    network = survey.network(tmp_path)
    rng = np.random.default_rng(16)
    hits = []
    for _ in range(RUNS):
        values = survey.values + rng.normal(size=len(rows)) * survey.sigma
        measured = replace(network, observations=replace(network.observations, value=values))
        result = solved(measured, base=["P0", "P1"]).with_precision(confidence=95)
        estimated = result.with_precision(confidence=95, a_posteriori=True)
        with_chi_square = replace(result, confidence=Confidence(0.95, result.variance_factor))
        hits.append([inside(shown, survey.xyz[2]) for shown in (result, estimated, with_chi_square)])
    assert result.degrees_of_freedom == 2
    a_priori, a_posteriori, without_f = np.mean(hits, axis=0)
    three_sigma = 3 * (0.95 * 0.05 / RUNS) ** 0.5
    assert a_priori == pytest.approx([0.95] * 3, abs=three_sigma)
    assert a_posteriori == pytest.approx([0.95] * 3, abs=three_sigma)
    assert without_f.max() < 0.95 - 2 * three_sigma
