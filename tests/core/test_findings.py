"""Findings reach the API, JSON, the report and the screen, also on a refusal."""

from pathlib import Path

import pytest

import itcnet
from tests.support import hamburg, write_texts

MIRROR = ("A 0 0\nB 100 0\nC", "DISTANCES\nA C 80\nB C 80\nC A 80.001", "DISTANCES 0.5 0")
NOTED = "POINT X Y COLOUR\nA 0 0 red\nB 100 0 red\nC 50 60 blue"


def test_a_clean_job_has_none(run):
    assert itcnet.adjust(hamburg(2, measured=True), base=["1", "9"], scales=1).findings == ()
    done = run("net adjust P2.HAM M2.HAM G1.HAM --base 1 9 --scales 1")
    assert (done.err, "warning" in done.out.lower()) == ("", False)


def test_a_warning_is_data(run, tmp_path):
    files = write_texts(tmp_path, *MIRROR)
    result = itcnet.adjust(itcnet.read_network(*files), base=["A", "B"])
    (finding,) = result.findings
    assert (finding.code, finding.level, finding.points) == ("mirror_position", "warning", ("C",))
    assert result.notes == (f"{finding.statement} {finding.remedy}",)
    data = run("net adjust P.HAM O.HAM W.HAM --base A B --json").json
    assert [(item["code"], item["level"], item["text"]) for item in data["findings"]] == [
        ("mirror_position", "warning", data["notes"][0])
    ]
    assert itcnet.to_json(result)["findings"] == data["findings"]


def test_passes_never_stands_without_its_warning(run, tmp_path):
    write_texts(tmp_path, *MIRROR)
    summary = run("net adjust P.HAM O.HAM W.HAM --base A B --report R").out
    report = " ".join(Path("R").read_text(encoding="utf-8").split())
    assert summary.startswith("CHECK") and "passes" not in summary
    assert "The global test passes" in report and "Heed 1 warning" in report
    assert "A mirror position may fit C" in " ".join(summary.split()) and "A mirror position may fit C" in report


def test_a_note_leaves_the_verdict_alone(run, tmp_path):
    write_texts(tmp_path, NOTED, *MIRROR[1:])
    done = run("net adjust P.HAM O.HAM W.HAM --base A B --report R")
    assert "Note: P.HAM: not used: column COLOUR" in done.err
    assert "warning" not in done.out.lower()


@pytest.mark.parametrize(
    ("observations", "weights", "base"),
    [
        ("DISTANCES\nA D 80", MIRROR[2], "A B"),
        (MIRROR[1], "DISTANCES x", "A B"),
        (MIRROR[1], MIRROR[2], "A Z"),
        (MIRROR[1], MIRROR[2], "A"),
        ("DISTANCES\nA B 100\nA C 80", MIRROR[2], "A B"),
    ],
)
def test_a_refusal_keeps_them(run, tmp_path, observations, weights, base):
    files = write_texts(tmp_path, NOTED, observations, weights)
    with pytest.raises(itcnet.ItcnetError) as caught:
        itcnet.adjust(itcnet.read_network(*files), base=base.split())
    assert caught.value.findings[0].code == "unused_input"
    done = run(f"net adjust P.HAM O.HAM W.HAM --base {base}")
    assert (done.status, "not used: column COLOUR" in done.err) == (1, True)
    replayed = run("net", answers=f"A|R|P.HAM|O.HAM|W.HAM|{base}|0|N|E")
    assert (replayed.status, "not used: column COLOUR" in replayed.err + replayed.out) == (1, True)


def test_they_travel_along_the_chain(run, tmp_path):
    write_texts(tmp_path, NOTED, *MIRROR[1:])
    run("net adjust P.HAM O.HAM W.HAM --base A B --g-matrix G")
    for command in ("recon P.HAM G --c1 2 --h-matrix H", "eig P.HAM G H", "stransf P.HAM G --free --output F"):
        assert "unused_input" in [finding["code"] for finding in run(command + " --json").json["findings"]]
