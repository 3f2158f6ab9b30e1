"""Error-free data are told from σ that are too large by the digits that were written. The networks are synthetic."""

import logging
from itertools import permutations

import numpy as np
import pytest

import itcnet
from tests.support import write_texts

PLACES = {"A": (0, 0), "B": (410, 30), "C": (380, 290), "D": (-20, 330), "E": (170, 140)}
WEIGHTS = "BEARINGS 10 0\nDISTANCES 3 mm"


def adjusted(folder, *, unit="gon", decimals=4, angle_noise=0.0, length_noise=0.0, error=0.0):
    """The noise is in dmgr and in mm, and the error in the first distance in metres."""
    rng = np.random.default_rng(1)
    circle = {"gon": 400, "deg": 360}[unit]
    bearings = []
    distances = []
    for station, target in permutations(PLACES, 2):
        east, north = np.subtract(PLACES[target], PLACES[station])
        turns = np.arctan2(east, north) / (2 * np.pi) + angle_noise * rng.normal() / 4e6
        length = np.hypot(east, north) + length_noise * rng.normal() / 1000 + (0 if distances else error)
        bearings.append(f"{station} {target} {turns % 1 * circle:.{decimals}f}")
        distances.append(f"{station} {target} {length:.{decimals - 1}f}")
    points = "\n".join(f"{name} {x} {y}" for name, (x, y) in PLACES.items())
    observations = "\n".join([f"UNITS {unit} dmgr", "BEARINGS", *bearings, "DISTANCES", *distances])
    return itcnet.adjust(itcnet.read_network(*write_texts(folder, points, observations, WEIGHTS)), base=["A", "B"])


def said(result):
    return [(finding.code, finding.level) for finding in result.findings if finding.code in ("weights", "perfect_fit")]


@pytest.mark.parametrize(("unit", "decimals"), [("gon", 4), ("deg", 5), ("gon", 12)])
def test_error_free_values_get_a_note_and_no_cause(tmp_path, unit, decimals):
    result = adjusted(tmp_path, unit=unit, decimals=decimals)
    assert (result.causes, result.suggested_weights) == ((), None)
    assert said(result) == [("perfect_fit", "note")]


@pytest.mark.sampled
@pytest.mark.parametrize(("share", "decimals"), [(0.1, 5), (0.01, 6)])
def test_noise_beyond_the_last_digit_is_still_a_warning(tmp_path, share, decimals):
    result = adjusted(tmp_path, decimals=decimals, angle_noise=10 * share, length_noise=3 * share)
    assert said(result) == [("weights", "warning")]


def test_a_small_error_among_error_free_values_is_still_found(tmp_path):
    result = adjusted(tmp_path, error=0.006)
    assert ("A", "B") in [cause.points for cause in result.causes if cause.cause == "observation"]


@pytest.mark.slow
def test_weights_that_nobody_asked_for_take_few_rounds(tmp_path, caplog):
    with caplog.at_level(logging.INFO, "itcnet"):
        found = adjusted(tmp_path, decimals=12, angle_noise=1.0).suggested_weights
    assert 0 < sum("estimating the weights" in message for message in caplog.messages) <= 20
    bearings, distances = found.parts
    assert bearings.estimate[0] == pytest.approx(np.pi / 2e6, rel=0.5)
    assert (distances.status, distances.estimate[0]) == ("kept", pytest.approx(0.003))
