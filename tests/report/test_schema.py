"""Tables that are declared once: in Python, and in every other form."""

import json
import os
import pickle
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.core.model.units import Units
from itcnet.report import schema
from itcnet.report.exchange import plain_data
from itcnet.report.schema import Coded, Field, Schema
from tests.support import HAMBURG, dense_adjustment, hamburg, random_survey

NEW_COLUMN = '    Field("twice", SMALL_OWN, "Doubled σ", "2SIGMA", lambda r: 2 * r.solution.sigma, 1),\n'
SHOW_ALL = """
import json, itcnet, itcnet.cli
itcnet.cli.main("net adjust P2.HAM M2.HAM G1.HAM --base 1 9 --csv tables --report A.RES".split())
result = itcnet.adjust(itcnet.read_network("P2.HAM", "M2.HAM", "G1.HAM"), base=["1", "9"])
forms = [itcnet.to_html(result), itcnet.to_json(result), result.table("observations")["twice"][0]]
json.dump(forms, open("forms.json", "w"))
"""


@pytest.mark.slow
def test_a_new_column_costs_one_line_and_appears_in_all_five_forms(tmp_path):
    shutil.copytree(HAMBURG, tmp_path, dirs_exist_ok=True)
    shutil.copytree(Path(itcnet.__file__).parent, tmp_path / "source/itcnet")
    declaration = tmp_path / "source/itcnet/modules/net/tables.py"
    lines = declaration.read_text(encoding="utf-8").splitlines(keepends=True)
    [last] = [k for k, line in enumerate(lines) if line.startswith('    Field("sigma", SMALL_OWN')]
    lines.insert(last + 1, NEW_COLUMN)
    declaration.write_text("".join(lines), encoding="utf-8")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "source")}
    subprocess.run([sys.executable, "-c", SHOW_ALL], cwd=tmp_path, env=environment, check=True, capture_output=True)

    html, data, in_python = json.loads((tmp_path / "forms.json").read_text())
    gon = 2 * data["observations"][0]["sigma"]
    assert data["observations"][0]["twice"] == pytest.approx(gon)
    assert in_python == pytest.approx(gon * np.pi / 200)
    text = (tmp_path / "A.RES").read_text(encoding="utf-8").partition("BOUNDARY VALUES OF BEARINGS")[2].split("\n")
    assert [line.split()[-1] for line in text[2:5]] == ["2SIGMA", "(dmgr)", f"{gon * 1e4:.1f}"]
    csv = (tmp_path / "tables/net-boundary-values-of-bearings.csv").read_text(encoding="utf-8").split("\n")
    assert [line.split(",")[-1] for line in csv[:2]] == ["2SIGMA (dmgr)", f"{gon * 1e4:.5f}"]
    assert "Doubled σ" in html and f"<td>{gon * 1e4:.1f}</td></tr>" in html


def test_only_the_schema_turns_to_the_users_units_and_axes():
    """x points south and y west, angles are anticlockwise degrees, and lengths are in feet."""
    fields = [
        Field("id", schema.POINT, "Point", "POINT", lambda _: Coded(["A", "B"], np.array([1, -1]))),
        Field("d{}", schema.shift(schema.LENGTH), "Δ{}", "D{}", lambda _: np.array([[0.3048, 0.6096, 0.0]] * 2)),
        Field("s{}", schema.spread(schema.LENGTH), "σ {}", "S{}", lambda _: np.array([[0.3048, 0.6096, 0.0]] * 2)),
        Field(
            "turn", schema.turning(schema.ANGLE), "Turn", "TURN", lambda _: np.ma.array([np.pi / 2] * 2, mask=[0, 1])
        ),
        Field("absent", schema.NUMBER, "Absent", "ABSENT", lambda _: None),
    ]
    units = Units(angle="deg", length="ft", axes="sw", clockwise=False)
    sheet = Schema("trial", fields).of("any source", units, axes=[0, 1])

    arrays = {key: values.tolist() for key, values in sheet.arrays().items()}
    assert (arrays["id"], arrays["dx"], arrays["sy"]) == (["B", ""], [0.3048] * 2, [0.6096] * 2)
    assert arrays["turn"] == [np.pi / 2] * 2 and "absent" not in arrays
    first, second = plain_data(sheet.records())
    assert first == pytest.approx({"id": "B", "dx": -0.6096, "dy": -0.3048, "sx": 0.6096, "sy": 0.3048, "turn": -100})
    assert second["id"] is None and "turn" not in second
    page = {column.heading: column.values[0] for column in sheet.table("TRIAL").columns[1:]}
    assert page == pytest.approx({"DX": -2, "DY": -1, "SX": 2, "SY": 1, "TURN": -90})


def test_tables_are_in_metres_and_radians_east_and_north_whatever_the_input(tmp_path):
    survey = random_survey(0, 6).measured(1)
    network = survey.network(tmp_path)
    units = replace(network.units, angle="dms", length="ft", axes="sw", clockwise=False)
    network = replace(network, points=replace(network.points, units=units), units=units)
    result = itcnet.adjust(network, base=["P0", "P1"], confidence=95)
    points, observations = result.table("points"), result.table("observations")
    assert points["id"].tolist() == [f"P{k}" for k in range(6)]
    xy = dense_adjustment(survey, (0, 1)).xyz[:, :2]
    assert np.column_stack([points["x"], points["y"]]) == pytest.approx(xy, abs=1e-6, rel=0)
    assert points["confidence_major"] == pytest.approx(2.4477 * points["major"], rel=1e-4)
    assert observations["observed"] == pytest.approx(survey.values)
    assert observations["sigma"] == pytest.approx(survey.sigma)
    assert observations["kind"].tolist() == [kind for kind, _ in survey.rows]


def test_keys_do_not_follow_the_confidence_level():
    usual, wide = (itcnet.adjust(hamburg(2, measured=True), base=["1", "9"], confidence=c) for c in (None, 95))
    assert wide.table("points")["major"] == pytest.approx(usual.table("points")["major"])
    usual, wide = itcnet.tables(usual), itcnet.tables(wide)
    assert "point-standard-ellipses" in usual and "point-ellipses-95-confidence-a-priori" in wide
    assert wide["ellipses"]["L1 (cm)"] == pytest.approx(2.4477 * usual["ellipses"]["L1 (cm)"], rel=1e-4)


def test_a_design_has_the_columns_of_closures_and_an_unknown_key_lists_the_keys():
    plan = itcnet.design(hamburg(1), base=["1", "9"])
    closures = plan.table("closures")
    assert list(closures) == list(itcnet.adjust(hamburg(2, measured=True), base=["1", "9"]).table("closures"))
    assert {column.shape for column in closures.values()} == {(0,)}
    with pytest.raises(itcnet.UsageError, match=r"no table 'point'\. Choose points, observations, closures, "):
        plan.table("point")


def test_an_adjustment_has_the_columns_of_cause_boundaries():
    boundaries = itcnet.adjust(hamburg(2, measured=True), base=["1", "9"]).table("cause_boundaries")
    assert list(boundaries) == list(itcnet.design(hamburg(1), base=["1", "9"]).table("cause_boundaries"))
    assert {column.shape for column in boundaries.values()} == {(0,)}


@pytest.mark.sampled
@pytest.mark.parametrize("options", [{"snoop": True, "between": [["P0", "P3"]]}, {"robust": True, "scales": 1}])
def test_every_table_has_columns_of_one_length_that_are_the_callers_own(tmp_path, options):
    survey = random_survey(1, 9).measured(1)
    result = itcnet.adjust(survey.spoiled(len(survey.rows) - 1, 0.5).network(tmp_path), free=True, **options)
    text = itcnet.to_text(result)
    keys = (
        "points observations closures causes variance_components orientations scales between sides removed reweighted"
    )
    for key in keys.split():
        columns = result.table(key).values()
        assert len({column.shape for column in columns}) == 1 and all(column.ndim == 1 for column in columns)
        for column in columns:
            column[:] = 0
    assert itcnet.to_text(result) == text
    errors = result.table("removed" if "snoop" in options else "reweighted")["estimated_error"]
    assert errors[0] == pytest.approx(0.5, abs=0.02)


@pytest.mark.slow
def test_a_result_shows_itself_in_a_process_that_only_unpickles_it():
    result = itcnet.design(hamburg(1), base=["1", "9"])
    script = "import pickle, sys; r = pickle.load(sys.stdin.buffer); print(ascii(r), r.points, r._repr_html_()[:4])"
    shown = subprocess.run([sys.executable, "-c", script], input=pickle.dumps(result), capture_output=True, check=True)
    assert shown.stdout.decode().strip() == f"{result!a} <Points: {len(result.points)} points> <div"
