"""Every word of a GSI file is used or named. All files here are synthetic."""

import re
from math import dist
from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.io.importing import gather
from itcnet.io.network_files import Reading
from tests.io.formats.test_gsi import OUT, gsi, values

CASES = Path(__file__).parent / "cases"
pytestmark = pytest.mark.usefixtures("run")


def imported(name):
    return gather([CASES / name], Reading()).network


def adjusted(run, sources, datum):
    assert run(f"indat {OUT}", *(CASES / name for name in sources)).status == 0
    result = run(f"net adjust p o w --json {datum}").json
    return {point["id"]: (point["x"], point["y"], point["z"]) for point in result["points"]}


def said(network, level):
    return " ".join(finding.text for finding in network.findings if finding.level == level)


def test_the_instrument_height_in_a_job_in_feet(run):
    assert imported("gsi-feet/feet.gsi").observations.hi.max() == pytest.approx(1.5, abs=1e-3)
    points = adjusted(run, ["gsi-feet/control.csv", "gsi-feet/feet.gsi"], "--base A B")
    assert points["C"] == pytest.approx((1380, 1310, 105), abs=1e-3)


@pytest.mark.parametrize("name", ["unit.gsi", "code.gsi"])
def test_an_odd_unit_and_a_code_on_a_shot(run, name):
    points = adjusted(run, ["gsi-words/control.csv", f"gsi-words/{name}"], "--base A B")
    assert points["C"] == pytest.approx((1380, 1310, 105), abs=1e-3)


def test_a_height_with_a_decimal_point():
    assert imported("gsi-words/dec43.gsi").observations.hi.max() == 1.543
    in_feet = gsi("41=2 42=S 43=5.25", "11=T 222=9000000 311=10000").network
    assert in_feet.observations.hi == pytest.approx([1.6002] * 2)


def test_a_target_height_in_the_station_block():
    network = imported("gsi-words/ht44.gsi")
    assert network.observations.ht[network.observations.having("raised")] == pytest.approx([1.3] * 4)
    assert "code block 3 with its numbers (line 3)" in said(network, "warning")


def test_a_backsight_in_the_station_block_is_no_height():
    network = gsi("41=2 42=S 43=1500 44=101", "11=101 222=9000000 310=5000").network
    assert not network.observations.ht.any()
    assert "word 44 (line 1)" in said(network, "note")


def test_height_differences(run):
    Path("b.csv").write_text("Point,Easting,Northing,Height\nB,1000,5100,\n")
    points = adjusted(run, ["gsi-words/w33.gsi", Path("b.csv").resolve()], "--base A B:xy")
    assert (points["B"][2], points["C"][2]) == pytest.approx((101.234, 97.766))
    assert "mark to mark" in said(imported("gsi-words/w33.gsi"), "warning")
    sloped = gsi("41=2 42=S", "11=T 310=10000 330=5000").network
    assert values(sloped)["zenith angle S->T"] == pytest.approx(np.radians(60))


def test_stale_station_coordinates(run):
    network = imported("gsi-stale/job.gsi")
    assert np.isnan(network.points.xyz).all()
    assert network.findings[0].code == "stale_coordinates" and network.findings[0].points == ("A", "B", "C")
    points = adjusted(run, ["gsi-stale/job.gsi"], "--free")
    sides = [dist(points[a][:2], points[b][:2]) for a, b in ("AB", "BC", "AC")]
    assert sides == pytest.approx([400.000, 310.644, 490.408], abs=1e-3)


def test_targets_computed_from_stale_coordinates_keep_their_ids():
    network = gsi(
        "11=A 840=0 850=0",
        "11=T 212=0 320=5000 810=0 820=5000",
        "11=B 840=0 850=0",
        "11=T 212=0 320=9000 810=0 820=9000",
    ).network
    assert set(network.points.ids) == {"A", "B", "T"} and np.isnan(network.points.xyz).all()


def test_one_station_under_two_names_keeps_its_coordinates():
    network = gsi("11=A 840=1000 850=2000", "11=T 320=5000", "11=A2 840=1000 850=2000", "11=T 320=5001").network
    assert network.points.xyz[:2, :2].tolist() == [[1, 2], [1, 2]]


def test_coordinates_that_ride_along_belong_to_the_named_station():
    network = gsi(
        "41=2 42=S 43=1500", "11=T 222=9000000 840=1000 850=2000", "11=U 222=9000000 840=1000 850=2000"
    ).network
    assert list(values(network)) == ["zenith angle S->T", "zenith angle S->U"]
    assert network.observations.hi.tolist() == [1.5, 1.5] and network.points.xyz[0, :2].tolist() == [1, 2]


def test_a_second_face_is_no_move_of_the_instrument():
    blocks = [
        f"11=T{k} 212={bearing} 222={zenith} 320={5000 + k} 810=0 820={5000 + k}"
        for bearing, zenith in ((0, 10000000), (20000000, 30000000))
        for k in range(3)
    ]
    assert {mean.station for mean in gsi("41=2 42=S", *blocks).means} == {"S"}


def test_what_is_left_is_named():
    network = gsi("41=2 42=S", "11=T 310=5000 71=NAIL 72=---- 61=5 310=6000", "41=TREE 42=12", "11=U 330=5").network
    assert "word 71 (line 2) and other code blocks than a station's (line 3)." in said(network, "note")
    assert "word 61 (line 2), a second word 31 (line 2) and word 33 (line 4)." in said(network, "warning")
    assert "word 72" not in said(network, "note")


def test_an_instrument_height_that_cannot_be_meant():
    assert "15.430 m" in said(gsi("41=2 42=S 43=15430", "11=T 310=5000").network, "warning")


def test_a_refusal_keeps_what_was_found():
    with pytest.raises(itcnet.InputError, match="line 3: word 31 has unit 2") as caught:
        gsi("41=2 42=S", "11=T 310=5000 61=5", "11=U 312=5000")
    assert "word 61" in caught.value.findings[0].text


@pytest.mark.parametrize("name", ["gsi-feet/feet.gsi", "gsi-words/code.gsi", "gsi-words/ht44.gsi", "gsi-words/w33.gsi"])
def test_every_number_counts_or_is_named(name):
    def state(text):
        Path("f.gsi").write_text(text)
        network = gather(["f.gsi"], Reading()).network
        rows = network.observations
        return repr([column.tolist() for column in (network.points.xyz, rows.value, rows.hi, rows.ht)]), network.notes

    text = (CASES / name).read_text()
    before, notes = state(text)
    words = list(re.finditer(r"\b(?!11|41)\d\d[\d.]{4}[+-]\d{7}(\d)", text))
    assert len(words) > 6
    for word in words:
        line = text.count("\n", 0, word.start()) + 1
        changed = text[: word.start(1)] + str((int(word[1]) + 1) % 10) + text[word.end(1) :]
        assert state(changed)[0] != before or any("not used" in note and f"line {line}" in note for note in notes)
