"""Each kind's derivatives against numerical ones, and its values and σ against closed forms."""

import numpy as np
import pytest

import itcnet
from itcnet.core.adjustment.engine import survey_model
from itcnet.core.model.kinds import SECTIONS
from tests.support import GON, write_texts

POINTS = "A 100 200 30\nB 2900 1100 410\nC -700 1500 -90"
EVERY_KIND = """
BEARINGS\nA B 1\nA C 2 set=2\nDISTANCES\nA B 5\nANGLES\nA B C 3\nAZIMUTHS\nB C 4\nLEVELLING\nA C 1
SLOPES\nB A 7 hi=1.5 ht=9\nZENITHS\nA B 90 hi=1.5 ht=9\nC B 310\nVERTICALS\nB C 3 ht=2\nVECTORS\nA B 1 2 3
COORDINATES\nC 1 2 3\nLATITUDES\nA 55\nB 55\nLONGITUDES\nA 7\nB 7
"""


def network(folder, observations, weights, points=POINTS):
    return itcnet.read_network(*write_texts(folder, points, observations, weights))


def assert_derivatives(model, step=1e-5, offset=1e-3):
    unknowns = model.unknowns
    start = unknowns.start.copy()
    start[unknowns.active] += np.random.default_rng(0).normal(0, offset, len(unknowns))
    design = model.evaluate(start)[1].toarray()
    for column, index in enumerate(unknowns.active):
        h = np.zeros(len(start))
        h[index] = 1e-3 if column < unknowns.coordinates else step
        slope = (model.evaluate(start + h)[0] - model.evaluate(start - h)[0]) / (2 * h[index])
        assert design[:, column] == pytest.approx(slope, rel=1e-5, abs=1e-7 * np.abs(slope).max() + 1e-10)


@pytest.mark.sampled
@pytest.mark.parametrize(
    "options", ["", "CURVATURE\nREFRACTION 0.13 STATIONS", "PLUMBLINES 50 6\nREFRACTION 0.13 UNKNOWN"]
)
def test_derivatives(tmp_path, options):
    net = network(tmp_path, EVERY_KIND, options)
    assert {kind.section for kind, _ in net.observations.by_kind()} == set(SECTIONS)
    assert_derivatives(survey_model(net, net.points.xyz, scales=1))


@pytest.mark.parametrize(("options", "share"), [("", 0), ("CURVATURE", 1), ("CURVATURE\nREFRACTION 0.13", 0.87)])
def test_trigonometric_height_over_a_level_sight(tmp_path, options, share):
    observations = "ZENITHS\nA B 100 hi=1.5 ht=2"
    net = network(tmp_path, observations, f"BEARINGS 10 0\n{options}", "A 0 0 10\nB 0 2000 10")
    height = itcnet.adjust(net, base=["A", "B:xy"]).points.xyz[1, 2]
    assert height == pytest.approx(10 + 1.5 - 2 + share * 2000**2 / (2 * 6_371_000), abs=1e-6)


def test_sigma_formulae(tmp_path):
    observations = "BEARINGS\nA B\nA C sigma=3\nDISTANCES\nA B\nA C - 2\nB C\nLEVELLING\nA B km=4\nA C\nANGLES\nA B C"
    weights = "BEARINGS 3 2\nDISTANCES 0.3 0.8\nDISTANCES 1 0 2\nLEVELLING 0 0.1"
    points = "A 0 0 0\nB 0 500 0\nC 500 0 0"
    sigma = itcnet.design(network(tmp_path, observations, weights, points), free=True).solution.sigma
    dmgr = GON / 1e4
    assert sigma == pytest.approx(
        [5 * dmgr, 3 * dmgr, 0.005, 0.01, np.hypot(0.003, 0.008 * 0.5**0.5), 0.002, 0.001 * 0.5**0.5, 50**0.5 * dmgr]
    )
    centred = itcnet.design(
        network(tmp_path, observations, weights + "\nCENTRING 0.3 0.4", points), free=True
    ).solution.sigma
    assert (centred**2 - sigma**2)[[0, 2, 5, 7]] == pytest.approx(
        [(0.005 / 500) ** 2, 0.005**2, 0, 2 * (0.005 / 500) ** 2], abs=1e-16
    )


def test_weighted_control_is_a_weighted_mean(tmp_path):
    net = network(tmp_path, "LEVELLING\nA B 1.00 sigma=1", "", "POINT Z SZ\nA 10 0.01\nB 11.03 0.01")
    result = itcnet.adjust(net)
    assert result.points.xyz[:, 2] == pytest.approx([10.01, 11.02])
    assert result.matrix.sigma[:, 2] == pytest.approx([0.01 * (2 / 3) ** 0.5] * 2)


def test_vectors_need_no_coordinates(tmp_path):
    observations = "VECTORS\nA B 10 20 3\nCOVARIANCE 3\n4 1 0\n4 1\n4\nB C 5 -5 1\nA C 15 15 4"
    result = itcnet.adjust(network(tmp_path, observations, "VECTORS 1 0", "A 1 2 3\nB\nC"), base=["A"])
    assert result.points.xyz == pytest.approx(np.array([[1, 2, 3], [11, 22, 6], [16, 17, 7]]))
    direct = np.array([[4, 1, 0], [1, 4, 1], [0, 1, 4]])
    assert 1e4 * result.matrix.point_blocks[1] == pytest.approx(np.linalg.inv(np.linalg.inv(direct) + np.eye(3) / 2))


def test_each_station_has_its_own_plumb_line(tmp_path):
    """Geocentric points on the equator, where the ellipsoid is a circle and every value has a closed form."""
    radius, angle = 6_378_137.0, 0.001
    b = (radius + 50) * np.array([np.cos(angle), np.sin(angle), 0])
    slope = np.linalg.norm(b - [radius, 0, 0])
    zenith, deflection = np.arctan2(b[1], b[0] - radius), 20e-4 * GON
    observations = (
        f"AZIMUTHS\nA B 100\nSLOPES\nA B {slope}\nZENITHS\nA B {(zenith - deflection) / GON}\nLONGITUDES\nA "
        f"{deflection / GON} sigma=1"
    )
    net = network(tmp_path, observations, "BEARINGS 10 0\nDISTANCES 1 0\nPLUMBLINES GEOCENTRIC", f"A {radius} 0 0\nB")
    assert itcnet.adjust(net, base=["A"]).points.xyz[1] == pytest.approx(b, abs=1e-5)
    levelled = network(
        tmp_path, "LEVELLING\nA B 50", "LEVELLING 1 0\nPLUMBLINES GEOCENTRIC", f"A {radius} 0 0\nB {b[0]} {b[1]} 0"
    )
    assert itcnet.adjust(levelled, base=["A", "B"]).solution.corrections == pytest.approx([0], abs=1e-4)
