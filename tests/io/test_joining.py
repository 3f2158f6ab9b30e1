"""Several instruments' files as one network: names of one point, and detail points."""

from pathlib import Path

import pytest

import itcnet
from tests.io.formats.books import gsi_level, jobxml_job, rw5_job, sdr_job, values

THREE = "--points P --observations O --weights W"


def flat(text):
    return " ".join(text.split())


@pytest.fixture
def days(run):
    """On the second day the station 1 was called 91."""
    Path("one.jxl").write_text(jobxml_job())
    Path("two.rw5").write_text(rw5_job().replace("OP1", "OP91"))
    Path("level.gsi").write_text(gsi_level("/ H:1:0 B:1:1 F:7:1.5 B:7:1 F:3:2"))
    return run


def test_points_that_coincide_are_suggested(days):
    assert "91 lies 0.000 m from 1. If each pair is one point" in flat(days("indat one.jxl two.rw5").err)
    assert "--same 1 91" in flat(days("indat one.jxl two.rw5").err)


def test_joined_files_adjust_as_one_network(days):
    result = days(f"indat level.gsi one.jxl two.rw5 --same 1 91 {THREE}")
    assert "91 is now 1" in flat(result.err) and "--same" not in result.err
    network = itcnet.read_network("P", "O", "W")
    assert network.points.ids == ("1", "2", "3")
    assert {"bearing 1->3", "bearing 1->3 (set 2)", "height difference 1->3"} < set(values(network))
    assert network.points.xyz[0, 2] == 50
    assert "No observation is rejected" in flat(days("net adjust P O W --base 1 2").out)


def test_joining_at_the_prompt(days):
    Path("answers").write_text(
        "\n".join(["F", "one.jxl", "A.RES", "F", "two.rw5", "B.RES", "J", "1 91", "", "S", *"POWE"])
    )
    assert days("indat --answers answers").status == 0
    assert itcnet.read_points("P").ids == ("1", "2", "3")


def test_wrong_names_are_refused(days):
    assert "two or more names" in days("indat one.jxl --same 1").err
    assert "Point 8 is not in" in days("indat one.jxl --same 1 8").err
    assert "Point 8 is not in" in days("indat level.gsi --marks 8").err


def test_a_sight_between_joined_names_is_set_aside(days):
    assert "run between two names of one point: 3 observations" in flat(days("indat one.jxl --same 1 3").err)


def test_names_that_are_spelt_alike(run):
    Path("job.sdr").write_text(sdr_job().replace("   3", "0003"))
    Path("control.csv").write_text("Point,East,North\n3,-,-\n")
    assert "spelt alike: 3 and 0003" in flat(run("indat job.sdr control.csv").err)


def test_detail_points_stay_out_of_the_way(run):
    shots = [f"SS,OP1,FP{500 + k},AR{k}.0000,ZE91.0000,SD{10 + k}" for k in range(30)]
    Path("job.rw5").write_text("\n".join([rw5_job(), *shots, "OC,OP3", "BK,OP3,BP1,BS0,BC0", "SS,OP3,FP2,AR55.5"]))
    assert "30 of the points are detail" in flat(run(f"indat job.rw5 {THREE} --report R --dxf D").out)
    assert len(itcnet.read_points("P")) == 33
    assert "MEANS OF THE BEARINGS" in Path("R").read_text() and " 529 " not in Path("R").read_text()
    assert "\n529\n" not in Path("D").read_text()
    run(f"indat job.rw5 {THREE} --no-detail")
    assert sorted(itcnet.read_points("P").ids) == ["1", "2", "3"]
