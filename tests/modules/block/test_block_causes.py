"""The causes of a block's misfit, planted in the synthetic blocks."""

from dataclasses import replace

import numpy as np
import pytest

import itcnet
from itcnet.modules.block import synthetic
from tests.modules.block.test_block import unknown

ROW = 22  # image x of point 12 in photo 1 of the industrial block


def planted(fault):
    """The industrial block, and the cause that should be found in it."""
    made = synthetic.industrial(1)
    seen, control = made.network.observations, made.controls["CONTROL"]
    point = made.network.points.ids[seen.target[ROW]]
    expected = {"cause": "observation", "points": ["1", point]}
    if fault == "image coordinate":
        seen.value[ROW] += 1e-4
        expected["estimate"] = pytest.approx(1e-4, abs=2e-5)
    elif fault == "image point":
        seen.value[ROW : ROW + 2] += [1e-4, -1.5e-4]
        expected["estimate"] = pytest.approx([1e-4, -1.5e-4], abs=2e-5)
    elif fault == "sigma":
        seen.sigma[seen.having("taken_from", "photo")] /= 3
        expected = {"cause": "weights", "estimate": pytest.approx(3, rel=0.1)}
    elif fault == "scale":
        seen.value[seen.having("scaled")] *= 1.001
        expected = {"cause": "scale", "estimate": pytest.approx(0.001, abs=1e-4)}
    else:
        control.xyz[3, 0] += 0.04
        estimate = pytest.approx([0.04, 0, 0], abs=0.004)
        expected = {"cause": "control_point", "points": [control.ids[3]], "estimate": estimate}
    if fault == "fixed point":
        control = replace(control, sigma=np.nan * control.sigma)
    return unknown(made, control, geodetic=fault == "scale"), expected


@pytest.mark.sampled
@pytest.mark.parametrize("snoop", [False, True])
@pytest.mark.parametrize(
    ("fault", "removed"),
    [
        ("image coordinate", 1),
        ("image point", 2),
        ("fixed point", 0),
        ("weighted point", 2),
        ("sigma", 0),
        ("scale", 0),
    ],
)
def test_a_fault_in_a_self_calibrating_bundle(fault, removed, snoop):
    network, expected = planted(fault)
    result = itcnet.block(network, calibrate=["harmonic3"], snoop=snoop)
    data = itcnet.to_json(result)
    [cause] = data["causes"]
    assert {key: cause[key] for key in expected} == expected
    assert len(data.get("removed", [])) == (removed if snoop else 0)
    assert data["accepted"] == (snoop and fault != "sigma")
    if cause["cause"] != "observation":
        assert cause["text"] in result.verdict.text


@pytest.mark.slow
def test_a_wrong_id_in_a_photo():
    made = synthetic.aerial(1)
    seen, index = made.network.observations, made.network.points.index
    seen.target[(seen.station == 7) & (seen.target == index["112"]) & seen.having("taken_from", "photo")] = index["102"]
    result = itcnet.block(unknown(made, "CONTROL", photos=10), snoop=True)
    [cause] = result.analysis.causes
    assert (cause.cause, cause.points, cause.text) == ("wrong_id", ("2-3", "112"), "In photo 2-3, 102 should be 112.")
    assert result.analysis.accepted


@pytest.mark.slow
def test_strips_name_the_cause_and_its_step():
    made = synthetic.aerial(1)
    control = made.controls["CONTROL"]
    control.xyz[3, 0] += 6
    network = unknown(made, control, photos=10)
    result = itcnet.stepwise(replace(network, photos=network.photos[:10]))
    first = itcnet.to_json(result)["causes"][0]
    assert (first["cause"], first["points"]) == ("control_point", [control.ids[3]])
    assert first["estimate"] == pytest.approx([6, 0, 0], abs=1)
    assert "off to the east (step: control, connected)" in result.verdict.text
