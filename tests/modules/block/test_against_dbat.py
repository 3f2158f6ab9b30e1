"""The public blocks of the Damped Bundle Adjustment Toolbox, read in place."""

import json

import pytest

from tests.support import PUBLIC, needs_public

pytestmark = needs_public
CAMCAL = [PUBLIC / "camcal" / "markpts.txt", *["--camera", "7.3", "0", "0", "--pixels", "2272", "1704", "0.0031911"]]
FIXED = ["--control", PUBLIC / "camcal" / "camcal-fixed.txt"]


@pytest.mark.slow
def test_strasbourg(run):
    folder = PUBLIC / "strasbourg"
    expected = json.loads((folder / "expected.json").read_text())
    result = run("block bundle --json", folder / "IMAGES.HAM", "--control", folder / "CONTROL.HAM").json
    points = {point["id"]: point for point in result["points"]}
    assert (result["degrees_of_freedom"], round(result["sigma0"], 4)) == (
        expected["degrees_of_freedom"],
        expected["sigma0"],
    )
    assert all(
        points[name][axis] == pytest.approx(xyz[axis], abs=0.001)
        for name, xyz in expected["points"].items()
        for axis in "xyz"
    )
    for photo in result["photos"]:
        pose = expected["photos"][photo["id"]]
        assert [photo[axis] for axis in "xyz"] == pytest.approx([pose[axis] for axis in "xyz"], abs=0.001)
        assert all(
            0.9 * photo[angle] == pytest.approx(pose[f"{angle}_deg"], abs=1e-5) for angle in ("omega", "phi", "kappa")
        )
    assert run("block bundle --json", folder / "IMAGES.HAM").json["sigma0"] < result["sigma0"]


@pytest.mark.slow
def test_camcal_with_browns_terms(run):
    result = run("block bundle --json", *CAMCAL, *FIXED, *["--calibrate", "interior", "brown", "b1"]).json
    assert (result["degrees_of_freedom"], result["sigma0"]) == (3725, pytest.approx(1.6148, rel=0.01))
    assert result["calibration"][0]["value"] == pytest.approx(7.457, abs=0.003)
    free = run("block bundle --json", *CAMCAL, *["--calibrate", "interior", "brown", "b1"]).json
    assert (free["degrees_of_freedom"], free["sigma0"] < result["sigma0"]) == (3720, True)


@pytest.mark.slow
def test_camcal_with_the_harmonic_function(run):
    """No reference exists. The figure is the one that docs/validation.md reports."""
    result = run("block bundle --json", *CAMCAL, *FIXED, *["--calibrate", "interior", "harmonic3"]).json
    assert result["sigma0"] == pytest.approx(4.04, abs=0.01)
    assert "a00 of camera 1 cannot be separated from c" in " ".join(result["notes"])
