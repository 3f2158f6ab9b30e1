"""Closures of trigonometric heights, against a calculation by hand and against the adjustment."""

from math import cos, hypot, sin, sqrt, tan

import numpy as np
import pytest

import itcnet
from itcnet.core.model.units import EARTH_RADIUS
from tests.core.quality.closures.test_closures import WEIGHTS, measured, planned
from tests.support import GON, write_texts

POINTS = "A 0 0 100\nB 800 0 125\nC 800 600 110\nD 0 600 104.030"
SIGHTS = """ZENITHS
A B 98.0066 hi=1.5 ht=1.7
B A 102.0016 hi=1.6 ht=1.3
VERTICALS
B C -1.5526 hi=1.6 ht=2.0
SLOPES
A B 800.397 hi=1.5 ht=1.7
B A 800.400 hi=1.6 ht=1.3
DISTANCES
B C 600.000
LEVELLING
C D -5.990 km=0.9
"""
PRECISION = "ZENITHS 10 0\nVERTICALS 10 0\nDISTANCES 0.5 0\nLEVELLING 0.2 0\nCURVATURE\nREFRACTION 0.13\n"
ANGLE, LENGTH = 0.001 * GON, 0.005


def closed(folder, sights=SIGHTS, precision=PRECISION, **options):
    network = itcnet.read_network(*write_texts(folder, POINTS, sights, precision))
    result = itcnet.adjust(network, base=["A", "B:xy", "C:xy", "D"], **options)
    return {closure["form"]: closure for closure in itcnet.to_json(result)["closures"]}, result


def by_slope(slope, zenith, hi, ht):
    """The textbook's height difference, and its σ."""
    level = slope * sin(zenith * GON)
    rise = slope * cos(zenith * GON) + (1 - 0.13) * level**2 / (2 * EARTH_RADIUS) + hi - ht
    return rise, hypot(level * ANGLE, cos(zenith * GON) * LENGTH)


FORWARD, FORWARD_SIGMA = by_slope(800.397, 98.0066, 1.5, 1.7)
BACK, BACK_SIGMA = by_slope(800.400, 102.0016, 1.6, 1.3)


def test_a_reciprocal_pair_and_a_mixed_line_by_hand(tmp_path):
    closures, _ = closed(tmp_path)
    pair, line = closures.values()
    assert (pair["kind"], pair["form"], pair["points"]) == ("heights", "reciprocal", ["A", "B"])
    assert pair["misclosure"] == pytest.approx(FORWARD + BACK, abs=2e-5)
    assert pair["sigma"] == pytest.approx(hypot(FORWARD_SIGMA, BACK_SIGMA), rel=1e-3)
    slant = -1.5526 * GON
    onward = 600 * tan(slant) + (1 - 0.13) * 600**2 / (2 * EARTH_RADIUS) + 1.6 - 2.0
    onward_sigma = hypot(600 * ANGLE / cos(slant) ** 2, tan(slant) * LENGTH)
    assert (line["form"], line["points"]) == ("line", ["A", "B", "C", "D"])
    assert line["misclosure"] == pytest.approx((FORWARD - BACK) / 2 + onward - 5.990 - 4.030, abs=3e-5)
    assert line["sigma"] == pytest.approx(hypot(pair["sigma"] / 2, onward_sigma, 0.002), rel=1e-3)
    assert line["length"] == pytest.approx(800 + 600 + 900, abs=0.1)


def test_a_side_that_is_levelled_too(tmp_path):
    closures, _ = closed(tmp_path, SIGHTS + "B A -24.900 km=1\n")
    assert closures["levelled"]["misclosure"] == pytest.approx((FORWARD - BACK) / 2 - 24.900, abs=2e-5)


def test_they_have_a_tolerance_and_a_table_of_their_own(tmp_path):
    closures, result = closed(tmp_path, tolerance=["heights 5 mm*sqrt(km)", "levelling 1 m"])
    assert closures["reciprocal"]["tolerance"] == pytest.approx(0.005 * sqrt(0.8), rel=1e-4)
    assert abs(FORWARD + BACK) > closures["reciprocal"]["tolerance"]
    assert not closures["reciprocal"]["within_tolerance"]
    assert "CLOSURES OF TRIGONOMETRIC HEIGHTS" in itcnet.to_text(result)


@pytest.mark.slow
def test_the_sigma_of_refraction_enters_and_a_free_one_is_not_tested(tmp_path):
    pair = closed(tmp_path, precision=PRECISION.replace("0.13", "0.13 UNKNOWN 0.5"))[0]["reciprocal"]
    assert pair["sigma"] == pytest.approx(hypot(FORWARD_SIGMA, BACK_SIGMA, 0.5 * 800**2 / EARTH_RADIUS), rel=1e-3)
    assert closed(tmp_path, precision=PRECISION.replace("0.13", "0.13 UNKNOWN"))[0]["reciprocal"]["p_value"] is None


def test_with_levelling_they_are_independent_conditions_of_the_adjustment(tmp_path):
    sights = "ZENITHS AB BA AE BC CD CE SLOPES AB BA AE BC DISTANCES CD CE LEVELLING AB BE EF FA"
    network = planned(tmp_path, "AD", sights + " COORDINATES F E", WEIGHTS + "COORDINATES 1000\nCURVATURE")
    result = itcnet.adjust(measured(network, np.random.default_rng(1)))
    conditions, solution = result.closures.conditions(), result.solution
    rows = conditions.rows.toarray()
    assert np.linalg.matrix_rank(rows) == len(rows) == 10 + 2 - 4  # differences, observed and new heights
    sigma = np.sqrt(rows**2 @ solution.sigma**2)
    assert (np.abs(rows @ solution.corrections + conditions.misclosures) < 0.01 * sigma).all()
