"""Every figure in printed.json, through the commands and their JSON."""

import json

import numpy as np
import pytest

from tests.support import GON, HAMBURG, Survey, dense_adjustment, hamburg

PRINTED = json.loads((HAMBURG / "printed.json").read_text(encoding="utf-8"))
MODEL = "G1.HAM --base 1 9 --scales 1 --g-matrix G.MAT --json"


def printed(value, decimals):
    return pytest.approx(value, abs=0.5001 * 10**-decimals)


def by_ends(observations):
    return {(o["kind"], o["station"], o["target"]): o for o in observations}


@pytest.mark.parametrize("number", [1, 2])
def test_reconnaissance(run, number):
    paper, result = PRINTED[f"design{number}"], run(f"net design P{number}.HAM O{number}.HAM {MODEL} --effects 10").json
    found = by_ends(result["observations"])
    for ends, expected in by_ends(paper["observations"]).items():
        unit = 1e4 if ends[0] == "bearing" else 100
        for key, factor in (("boundary", unit), ("boundary_adjusted", unit), ("sqrt_lambda_bar", 1)):
            assert key not in expected or found[ends][key] * factor == printed(expected[key], 1)
        effects = {name: 100 * np.abs(shift) for name, shift in found[ends]["effects"].items()}
        if "effects" in expected:
            cut_off = {"16"} if ends == ("distance", "2", "3") else set()  # by the end of the page
            assert set(effects) - cut_off == set(expected["effects"])
            assert all(effects[name] == printed(shift, 1) for name, shift in expected["effects"].items())
    assert max(o["sqrt_lambda_bar"] for o in result["observations"]) == printed(paper["max_sqrt_lambda_bar"], 1)


@pytest.mark.parametrize(("number", "tolerance"), [(1, 0.005), (2, 0.006)])
def test_largest_eigenvalue(run, number, tolerance):
    run(f"net design P{number}.HAM O{number}.HAM {MODEL}")
    run(f"recon P{number}.HAM G.MAT --c0 0 --c1 2 --h-matrix H.MAT")
    result = run(f"eig P{number}.HAM G.MAT H.MAT --json").json
    assert result["lambda_max"] == pytest.approx(PRINTED[f"design{number}"]["lambda_max"], abs=tolerance)
    assert result["eigenvalues"] == sorted(result["eigenvalues"], reverse=True)
    assert (len(result["eigenvalues"]), result["meets_criterion"]) == (20 + 10 * number, False)


def test_ellipses_and_circles(run):
    paper = PRINTED["design2"]
    run(f"net design P2.HAM O2.HAM {MODEL}")
    result = run(
        "recon P2.HAM G.MAT --c0 0 --c1 2 --json" + "".join(f" --pair {p['from']} {p['to']}" for p in paper["pairs"])
    ).json
    for found, expected in zip(result["points"] + result["pairs"], paper["points"] + paper["pairs"], strict=True):
        assert all(found[key] == expected[key] for key in ("id", "from", "to") if key in expected)
        assert all(
            100 * found[key] == printed(expected[key], 2) for key in ("radius", "major", "minor") if expected[key]
        )
        assert found["phi"] == printed(expected["phi"], 4)
        assert (found["phi"] + found["azimuth"]) / 200 == pytest.approx(round((found["phi"] + found["azimuth"]) / 200))


def test_adjustment(run):
    paper, result = PRINTED["adjustment"], run(f"net adjust P2.HAM M2.HAM {MODEL}").json
    found, points = by_ends(result["observations"]), {point["id"]: point for point in result["points"]}
    assert result["degrees_of_freedom"] == paper["degrees_of_freedom"]
    for ends, expected in by_ends(paper["observations"]).items():
        decimals = 4 if ends[0] == "bearing" else 3
        assert all(
            found[ends][key] == printed(expected[key], decimals) for key in ("observed", "adjusted", "correction")
        )
        assert found[ends]["w"] == printed(expected["w"], 2)
    assert all(points[p["id"]][axis] == printed(p[axis], 3) for p in paper["points"] for axis in "xy")


def test_variance_factor(run, monkeypatch):
    """M2.HAM gives 1.2904, here and in a dense calculation. The paper's 1.2901 lies within what the rounding of the
    64 synthetic values, to 0.000001 gon and 0.00001 m, does to that figure."""
    result, network = run(f"net adjust P2.HAM M2.HAM {MODEL}").json, hamburg(2, measured=True)
    seen, bearing = network.observations, network.observations.kind == 0
    sigma = np.where(bearing, 0.001 * GON, 1.5e-5 * seen.value)
    monkeypatch.setattr(Survey, "sigma", sigma)
    rows = [("bearing" if b else "distance", ends) for b, *ends in zip(bearing, seen.station, seen.target)]
    dense = dense_adjustment(Survey(network.points.xyz[:, :2], rows, seen.value), fixed=(0, 8), scale=True)
    assert result["variance_factor"] == pytest.approx(dense.vtpv / 12, abs=1e-6)
    rounding = np.linalg.norm(2 * dense.corrections / sigma**2 * np.where(bearing, 1e-6 * GON, 1e-5) / 12**0.5) / 12
    assert abs(result["variance_factor"] - PRINTED["adjustment"]["variance_factor"]) < 2 * rounding < 4e-4
