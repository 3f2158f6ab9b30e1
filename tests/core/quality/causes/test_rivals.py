"""Snooping leaves to the user what the tests cannot decide. The networks are synthetic."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import itcnet
from tests.core.quality.causes.test_causes import CASES, case
from tests.support import write_texts

HEIGHTS = "POINT Z FIX\nA 10 z\nB 20 z\nC 30 z\nD\nE\nF\nG"
MESH = "A D 4\nD B 6\nD E 8\nB E 2\nE C 8\nC B -10\nA E 12\nC D -16"


def levelled(folder, lines, points=HEIGHTS, **options):
    network = itcnet.read_network(*write_texts(folder, points, f"LEVELLING\n{lines}", "LEVELLING 0.15 0"))
    return itcnet.adjust(network, **{"snoop": True} | options)


def codes(result):
    return {reason.code: reason.status for reason in result.verdict.reasons}


@pytest.mark.slow
def test_the_scale_of_a_link_traverse_comes_first_and_no_distance_goes(run):
    data = case(run, "traverse-scale", "--snoop --json").json
    assert (data["verdict"]["status"], data["accepted"], data["removed"]) == ("check", False, [])
    assert data["causes"][0]["cause"] == case(run, "traverse-scale", "--json").json["causes"][0]["cause"] == "scale"
    (fault,) = data["undecided"]
    scaled = itcnet.adjust(itcnet.read_network(*(CASES / "traverse-scale" / f"{x}.HAM" for x in "POW")), scales=1)
    place = scaled.points.xyz[scaled.points.index[fault["point"]], :2]
    assert fault["rivals"][0]["coordinates"] == pytest.approx(place, abs=0.001)


@pytest.mark.slow
def test_each_section_of_a_line_gives_other_heights_and_a_fault_elsewhere_is_mended(tmp_path):
    lines = MESH.replace("C B -10", "C B -10.05") + "\nD F 1.1\nF G 2\nG E 5"
    result = levelled(tmp_path, lines)
    assert [step.observations for step in result.snooped.steps] == [("height difference C->B",)]
    assert (result.verdict.status, codes(result)["undecided"], result.accepted) == ("check", "check", False)
    (fault,) = pickle.loads(pickle.dumps(result)).undecided
    assert (len(fault.rivals), fault.apart) == (3, pytest.approx(0.1, abs=1e-4))
    for rival in fault.rivals:
        decided = levelled(tmp_path, lines, corrections=[rival.correction])
        assert (decided.undecided, decided.accepted) == ((), True)
        assert decided.points.xyz[decided.points.index[fault.point], 2] == pytest.approx(rival.xyz[2], abs=1e-4)


@pytest.mark.slow
def test_a_mistake_in_booking_decides(tmp_path):
    result = levelled(tmp_path, f"{MESH}\nD F 1\nF G -2\nG E 5")
    assert (result.undecided, result.causes[0].cause, result.accepted) == ((), "reversed_sign", True)


def test_rivals_that_give_the_same_heights_do_not_stop_snooping(tmp_path):
    result = levelled(tmp_path, f"{MESH}\nH D 3.1", f"{HEIGHTS}\nH 11 z")
    assert (result.undecided, result.accepted, len(result.causes[0].rivals)) == ((), True, 1)


@pytest.mark.sampled
@pytest.mark.parametrize(
    "points",
    [HEIGHTS.replace("30", "30.1"), "POINT Z SZ\nA 10 0.001\nB 20 0.001\nC 30.1 0.001\nD\nE"],
    ids=["fixed", "weighted"],
)
def test_freed_control_waits_for_the_user(tmp_path, points):
    result = levelled(tmp_path, MESH.replace("A D 4", "A D 4.002"), points)
    assert (result.accepted, codes(result)["freed_control"]) == (True, "check")
    confirmed = levelled(tmp_path, MESH.replace("A D 4", "A D 4.002"), points, corrections=["free C"])
    assert confirmed.verdict.status == "pass"
    assert np.allclose(confirmed.points.xyz, result.points.xyz, equal_nan=True)


def test_control_that_left_a_connection_waits_for_the_user(tmp_path):
    g = levelled(tmp_path, MESH, "POINT Z\nA 10\nB 20\nC 30\nD 14\nE 22", free=True, snoop=False).matrix
    (tmp_path / "control").write_text("POINT Z SZ\nA 10 0.002\nB 20.003 0.002\nC 30.1 0.002\nD 13.998 0.002")
    control = itcnet.read_points(tmp_path / "control")
    result = itcnet.connect(g, control, snoop=True)
    confirmed = itcnet.connect(g, control, snoop=True, corrections=["free C"])
    assert (codes(result)["freed_control"], confirmed.verdict.status) == ("check", "pass")
    assert confirmed.points.xyz[:, 2] == pytest.approx(result.points.xyz[:, 2], abs=1e-6)
    assert itcnet.connect(g, control, corrections=["free C", "free X"]).verdict.status == "check"
    with pytest.raises(itcnet.ItcnetError, match="only correction here"):
        itcnet.connect(g, control, corrections=["exclude C"])


@pytest.mark.slow
@pytest.mark.parametrize("action", ["bundle", "strips"])
def test_control_that_left_a_block_waits_for_the_user(run, action):
    run("block example aerial aerial")
    control = itcnet.read_points("aerial/CONTROL.HAM")
    name, east = control.ids[0], control.xyz[0, 0]
    file = Path("aerial/CONTROL.HAM")
    file.write_text(file.read_text("utf-8").replace(f"{east:.4f}"[:-2], f"{east + 3:.4f}"[:-2], 1), "utf-8")
    line = f"block {action} aerial/IMAGES.HAM --control aerial/CONTROL.HAM --snoop --json"
    for more, expected in (((), ["check"]), (("--correct", f"free {name}"), [])):
        reasons = run(line, *more).json["verdict"]["reasons"]
        assert [reason["status"] for reason in reasons if reason["code"] == "freed_control"] == expected


def test_an_estimated_fault_is_put_back_while_another_stays_mended(tmp_path):
    """D names two marks. So does a point of the line from A to B, but any of them fits."""
    twice, line = "A D 4.5\nD B 5.5\nC D -15.5", "A F 1.1\nF G 2\nG H 2\nH B 5"
    result = levelled(tmp_path, f"{MESH}\n{twice}\n{line}\n{line}", f"{HEIGHTS}\nH")
    assert [(step.cause, step.points) for step in result.snooped.steps] == [("wrong_id", ("D",))]
    assert result.snooped.steps[0].estimate == pytest.approx([0.5], abs=0.001)
    assert [fault.cause.cause for fault in result.undecided] == ["wrong_id"]
