"""DynAdjust's sample networks, and Ghilani's GNSS example as GNU Gama's g3 adjusts it."""

import csv
import re

import numpy as np
import pytest

from tests.core.earth.globe import column
from tests.support import PUBLIC, needs_public

pytestmark = needs_public


FOLDER = PUBLIC / "dynadjust"


def adjusted(run, name, *more):
    done = run("indat --points P --observations O --weights W", *sorted(FOLDER.glob(f"{name}-network.*")), *more)
    assert done.status == 0, done.err
    return run("net adjust P O W --json").json


def assert_agrees(data, reference, theirs, ours, tolerance):
    with (FOLDER / reference).open() as stream:
        rows = {row["id"]: [float(row[key]) for key in theirs] for row in csv.DictReader(stream)}
    found = dict(zip(column(data, "id"), np.column_stack([column(data, key) for key in ours])))
    assert np.array([found[name] for name in rows]) == pytest.approx(np.array(list(rows.values())), abs=tolerance)


@pytest.mark.slow
def test_the_gnss_network(run):
    """337.28 is vᵀWv with PROJ's route between the frames, where DynAdjust's own gives 336.64."""
    data = adjusted(run, "gnss")
    assert (data["degrees_of_freedom"], data["vtpv"]) == (288, pytest.approx(337.28, abs=0.1))
    assert_agrees(data, "gnss.expected.csv", "XYZ", ["geocentric"], 3e-4)
    assert_agrees(data, "gnss.expected.csv", ["sd_e", "sd_n", "sd_u"], ["s_east", "s_north", "s_up"], 5.1e-5)


@pytest.mark.slow
def test_the_urban_network(run):
    data = adjusted(run, "urban")
    assert data["degrees_of_freedom"] == 742
    assert_agrees(data, "urban.expected.csv", "XYZ", ["geocentric"], 3e-4)
    assert_agrees(data, "urban.recomputed.csv", ["sd_e", "sd_n", "sd_u"], ["s_east", "s_north", "s_up"], 5.1e-5)


@pytest.mark.slow
def test_the_urban_network_with_the_geoid_that_dynadjust_had(run):
    """The .geo file has N to the millimetre, and the reference has it to a tenth."""
    data = adjusted(run, "urban", "--geoid", FOLDER / "urban.recomputed.csv")
    assert data["vtpv"] == pytest.approx(635.53, abs=0.3)
    assert_agrees(data, "urban.recomputed.csv", "XYZ", ["geocentric"], 1e-4)


def test_ghilani(run):
    [source] = (PUBLIC / "gama" / "krumm-Ghilani_GNSS_Baselines").glob("*.gkf")
    data = run("net adjust --crs EPSG:4978 --json", source).json
    points = {point["id"]: point for point in data["points"]}
    text = (PUBLIC / "gama-g3" / "ghilani-gnss-v1-adj.xml").read_text()
    adjusted = [part for part in text.split("<point>") if "<cnn>" in part]
    assert len(adjusted) == 4
    for part in adjusted:
        values = dict(re.findall(r"<([\w-]+) *>\s*(\S+)\s*</", part))
        point = points[values["id"]]
        variances = [data["variance_factor"] * 1e6 * point[key] ** 2 for key in ("s_north", "s_east", "s_up")]
        assert variances == pytest.approx([float(values[key]) for key in ("cnn", "cee", "cuu")], rel=1e-4)
        assert point["ellipsoidal_height"] == pytest.approx(float(values["h-adjusted"]), abs=2e-4)
