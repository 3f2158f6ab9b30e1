"""Weights as instrument makers state them. The expected σ are worked out here."""

import numpy as np
import pytest

import itcnet
from tests.support import GON, write_texts

POINTS = "A 0 0 0\nB 1200 0 900"
SECOND = np.radians(1 / 3600)


def sigma(folder, observations, weights):
    """The same before and after the files are written again."""
    network = itcnet.read_network(*write_texts(folder, POINTS, observations, weights))
    itcnet.write_network(network, *(folder / name for name in "pow"))
    again = itcnet.read_network(*(folder / name for name in "pow"))
    first, second = (itcnet.design(each, base=["A", "B"]).solution.sigma[0] for each in (network, again))
    assert second == pytest.approx(first, rel=1e-12)
    return first


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("observations", "weights", "expected"),
    [
        ("DISTANCES\nA B", "DISTANCES 2 mm + 2 ppm", 0.002 + 0.0024),
        ("DISTANCES\nA B", "Distances: ±2mm+2ppm", 0.002 + 0.0024),
        ("DISTANCES\nA B", "DISTANCES 2 ppm + 1,5 mm", 0.0015 + 0.0024),
        ("DISTANCES\nA B", "DISTANCES ±(2 mm + 2 ppm x D)", 0.002 + 0.0024),
        ("DISTANCES\nA B", "DISTANCES .5 mm ± 2 ppm", 0.0005 + 0.0024),
        ("DISTANCES\nA B", "DISTANCES 2 mm 2 ppm", np.hypot(0.002, 0.0024)),
        ("DISTANCES\nA B", "DISTANCES 0.01 ft + 3 ppm", 0.003048 + 0.0036),
        ("DISTANCES\nA B - 2", "DISTANCES 9 9\nDISTANCES 1 mm + 1.5 ppm 2", 0.001 + 0.0018),
        ("SLOPES\nA B", "DISTANCES 2 mm + 2 ppm", 0.002 + 0.003),
        ("AZIMUTHS\nA B", 'BEARINGS 3"', 3 * SECOND),
        ("AZIMUTHS\nA B", "BEARINGS 0.3 mgon", 0.0003 * GON),
        ("LEVELLING\nA B km=4", "LEVELLING 0.7 mm/√km", 0.0014),
        ("LEVELLING\nA B km=4", "LEVELLING 1 mm + 0.7 mm/km", 0.0024),
        ("SLOPES\nA B", "DISTANCES 0.1 0\nCENTRING 0 0 0.2 0.3", np.sqrt(1 + 13 * 0.6**2) / 1000),
        ("ZENITHS\nA B", 'BEARINGS 1"\nCENTRING 0 0 2 mm', np.hypot(SECOND, 0.002 * 2**0.5 * 0.8 / 1500)),
        ("DISTANCES\nA B", "DISTANCES 0.1 0\nCENTRING 0 0 0.2 0.3", 0.001),
        ("DISTANCES\nA B sigma=0.3", "CENTRING 4mm 0mm", 0.005),
        ("DISTANCES\nA B sigma=0.3", "CENTRING 0.4 0\nSIGMAS TOTAL", 0.003),
        ("DISTANCES\nA B", "DISTANCES 0.3 0\nCENTRING 0.4 0\nSIGMAS TOTAL", 0.005),
    ],
)
def test_sigma(tmp_path, observations, weights, expected):
    assert sigma(tmp_path, observations, weights) == pytest.approx(expected)


@pytest.mark.parametrize("line", ["DISTANCES 2 + 2", "DISTANCES 2 mm + 2", "DISTANCES 2 mm + 3 cm", "BEARINGS 3 mm"])
def test_terms_that_say_too_little(tmp_path, line):
    with pytest.raises(itcnet.InputError, match="line 1: give each term its unit"):
        itcnet.read_network(*write_texts(tmp_path, POINTS, "DISTANCES\nA B", line))


def test_a_unit_on_the_line_is_a_declaration(tmp_path):
    files = write_texts(tmp_path, POINTS, "AZIMUTHS\nA B 90-00-00", "BEARINGS 3 arcsec")
    assert itcnet.read_network(*files).findings == ()
