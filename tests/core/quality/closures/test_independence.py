"""A closure depends on its own observations, whatever a blunder elsewhere does to the adjusted places."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

import itcnet
from itcnet.core.adjustment.engine import Engine, survey_model
from itcnet.core.adjustment.simulation import measure
from itcnet.core.model.points import FIXED
from itcnet.core.quality.closures.closures import find_closures
from tests.support import write_texts

PLACES = {"A": (0, 0, 440), "B": (300, 0, 452), "C": (150, 250, 475), "D": (450, 260, 443), "E": (600, 20, 421),
          "F": (760, 270, 450)}  # fmt: skip
SIDES = ["A B", "A C", "B C", "B D", "B E", "C D", "D E", "D F", "E F"]
WEIGHTS = (
    "BEARINGS 5 1\nZENITHS 5 1\nAZIMUTHS 5 0\nDISTANCES 0.2 0\nLEVELLING 0 0.1\nCENTRING 0.1 0.1\nREFRACTION 0.13\n"
)
EARTHS = {
    "flat": ("", "", (0, 0)),
    "curvature": ("", "CURVATURE\n", (0, 0)),
    "plumb lines": ("", "PLUMBLINES 52 5\n", (0, 0)),
    "crs": ("CRS EPSG:25832\nGEOID 43.6\n", "", (680_000, 5_762_000)),
}


def planned(folder, earth):
    if earth == "crs":
        pytest.importorskip("pyproj")
    head, option, (east, north) = EARTHS[earth]
    points = [f"{name} {east + x} {north + y} {z}" for name, (x, y, z) in PLACES.items()]
    both_ways = sorted(SIDES + [side[::-1] for side in SIDES])
    sights = [line for section in ("BEARINGS", "ZENITHS", "SLOPES") for line in (section, *both_ways)]
    sights += ["LEVELLING", "A B", "B C", "C A", "AZIMUTHS", "A C"]
    files = write_texts(folder, head + "\n".join(points), "\n".join(sights), WEIGHTS + option)
    return itcnet.design(itcnet.read_network(*files), base=["A", "F"]).network


def with_values(network, values):
    return replace(network, observations=replace(network.observations, value=values))


def closures_of(network):
    solution = Engine(measured=True).solve(network)
    return find_closures(solution.network, 0.001, adjusted=solution.values("point"))


def figures(closures):
    columns = np.column_stack([closures.linear, closures.angular, closures.linear_sigma, closures.angular_sigma])
    return {closures.name(k): np.nan_to_num(columns[k]) for k in range(len(closures))}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("earth", "is_given"), [("flat", False), ("curvature", True), ("plumb lines", True), ("crs", False)]
)
def test_a_blunder_leaves_the_other_closures_alone(tmp_path, earth, is_given):
    rng = np.random.default_rng(1)
    network = planned(tmp_path, earth)
    network = measure(survey_model(network, network.points.xyz), rng, {})
    points = network.points
    rough = points.xyz + (rng.normal(0, 2, points.xyz.shape) if is_given else np.nan)
    network = replace(network, points=replace(points, xyz=np.where(points.role == FIXED, points.xyz, rough)))
    clean = closures_of(network)
    assert clean.accepted.all()
    expected, compared = figures(clean), 0
    for section, error in [("BEARINGS", 0.5), ("ZENITHS", 0.3), ("SLOPES", 150.0), ("LEVELLING", 100.0)]:
        is_spoiled = np.arange(len(network.observations)) == rng.choice(
            np.flatnonzero(network.observations.having("section", section))
        )
        with suppress(itcnet.ConvergenceError):
            closures = closures_of(with_values(network, network.observations.value + error * is_spoiled))
            for (name, found), holds_it in zip(figures(closures).items(), closures.containing(is_spoiled)):
                if not holds_it and name in expected:
                    compared += 1
                    assert (np.abs(found - expected[name]) <= 0.1 * np.tile(expected[name][2:], 2)).all(), name
    assert compared > 2 * len(clean)


@pytest.mark.sampled
@pytest.mark.parametrize("earth", EARTHS)
def test_faultless_observations_close_although_the_places_are_rough(tmp_path, earth):
    network = planned(tmp_path, earth)
    model = survey_model(network, network.points.xyz)
    exact = with_values(network, model.evaluate(model.unknowns.start)[0])
    off = np.random.default_rng(2).normal(0, 0.03, (len(PLACES), 3)) * (network.points.role != FIXED)
    closures = find_closures(exact, 0.001, adjusted=network.points.xyz + off)
    assert np.nanmax(np.abs(closures.linear) / closures.linear_sigma) < 0.01
    assert np.nanmax(np.abs(closures.angular) / closures.angular_sigma) < 0.01
