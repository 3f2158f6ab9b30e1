"""The public networks of GNU Gama's tests, read in place."""

import json

import pytest

import itcnet
from itcnet.core.adjustment.engine import Engine
from itcnet.core.adjustment.preparation import prepared
from tests.support import PUBLIC, needs_public

CASES = sorted(path.name for path in (PUBLIC / "gama").glob("*") if path.is_dir())
pytestmark = needs_public


def test_all_cases_are_there():
    assert len(CASES) == 85


@pytest.mark.sampled
@pytest.mark.parametrize("route", ["gkf", "our files", "exported gkf"])
@pytest.mark.parametrize("case", CASES)
def test_agrees(run, case, route):
    expected = json.loads((PUBLIC / "gama" / case / "expected.json").read_text(encoding="utf-8"))
    source = [PUBLIC / "gama" / case / "network.gkf"]
    if route != "gkf":
        assert run("indat", *source, *["--points", "p", "--observations", "o", "--weights", "w"]).status == 0
        source = ["p", "o", "w"]
    if route == "exported gkf":
        assert run("indat p o w --gkf again.gkf").status == 0
        source = ["again.gkf"]
    result = run("net adjust --json", *source).json
    points = {point["id"]: point for point in result["points"]}
    assert result["degrees_of_freedom"] == expected["degrees_of_freedom"]
    if result["vtpv"] != pytest.approx(expected["vtpv"], rel=1e-3, abs=1e-12):
        # One reference is the value after a single linear step. Its vtpv is so small, 1.3e-5, that the 1.4e-8 which
        # convergence adds is 0.105 % of it.
        assert result["vtpv"] == pytest.approx(expected["vtpv"], abs=2e-8)
        assert Engine(True).linear_step(prepared(itcnet.read_network(*source), True)).vtpv == pytest.approx(
            expected["vtpv"], rel=1e-6
        )
    assert sum(o["redundancy"] for o in result["observations"]) == pytest.approx(
        expected["degrees_of_freedom"], abs=1e-5
    )
    for name, values in () if expected["datum_depends_on_start_values"] else expected["points"].items():
        for key, value in values.items():
            tolerance = {"rel": 2e-3, "abs": 1e-8} if key.startswith("s") else {"abs": 1e-4}  # 1e-8 is its last digit
            assert points[name][key] == pytest.approx(value, **tolerance), (name, key)
