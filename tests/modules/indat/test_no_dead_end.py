"""The guided dialogue: what is typed can be taken back, questioned, rescued and mended."""

import io
from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.core.model.points import ADJUSTED, FIXED

SAVE = "S|p|o|w|E"
TWO = "P|A 0 0|B 0 100|"
COPY = "indat P1.HAM O1.HAM G1.HAM --points p --observations o --weights w"


@pytest.fixture
def typed(run, monkeypatch):
    """As `run`, at a keyboard. All the answers must be asked for."""

    def typing(command, answers):
        keys = io.StringIO(answers.replace("|", "\n") + "\n")
        keys.isatty = lambda: True
        monkeypatch.setattr("sys.stdin", keys)
        done = run(command)
        assert (done.status, keys.read()) == (0, ""), done.out + done.err
        return done

    return typing


def test_undo_in_a_list_and_at_the_menu(run):
    done = run("indat", answers=f"undo|{TWO}C 5 5|undo||D|A B 100||R|P|B|UNDO|U|ft|undo|N|Y|undo|D|B A 101||{SAVE}")
    network = itcnet.read_network(*"pow")
    assert (network.points.ids, network.observations.value.tolist()) == (("A", "B"), [100, 101])
    assert "nothing to undo" in done.out
    assert "Taken back: C 5 5" in done.out


def test_a_point_line_ends_in_its_role(run):
    lines = "A 1000 1000 fixed|B 0 9 5 FIXED z|M - - 7 fix|C 3 3|C fixed|D 4 4 fixed||C|P|D free|C|P|A 1 1"
    assert run("indat", answers=f"P|{lines}|{SAVE}").status == 0
    role = itcnet.read_points("p").role
    assert (role == FIXED).astype(int).tolist() == [[1, 1, 0], [0, 0, 1], [0, 0, 1], [1, 1, 0], [0, 0, 0]]
    assert np.isin(role, (FIXED, ADJUSTED)).all()
    assert "are given can be held" in run("indat", answers="P|A - - fixed").err


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("keys", "value", "limit"),
    [
        ("B", "450", "400 gon"),
        ("A", "-5", "400 gon"),
        ("B", "370-00-00", "360 deg"),
        ("U|deg|B", "380", "360 deg"),
        ("U|ddmmss|B", "380.1530", "360 deg"),
        ("O|VERTICALS", "150", "100 gon"),
        ("D", "412305", "150000 m"),
    ],
)
def test_a_value_that_cannot_be_is_questioned(typed, run, keys, value, limit):
    done = typed("indat --record r", f"{TWO}|{keys}|A B {value}|B A {value}|B A {value}||{SAVE}")
    assert done.out.count(f"{limit}, and this one does not. The line is dropped.") == 2
    network = itcnet.read_network(*"pow")
    assert network.points.names(network.observations.station) == ["B"]
    written = Path("o").read_text()
    for name in "pow":
        Path(name).unlink()
    assert "Warning" in run("indat --answers r").out
    assert Path("o").read_text() == written


def test_a_dropped_line_is_named_so(typed):
    done = typed("indat", f"{TWO}|D|A Z 5|AZIMUTHS|A B 100 hi=3||E|N")
    for words in (
        "add the point. This line is dropped.",
        "holds no observation, and is dropped",
        "not used: column hi",
    ):
        assert words in done.out


def test_rescued_work_is_offered_until_it_is_saved_and_only_at_a_keyboard(typed, run):
    assert run("indat", answers=f"{TWO}C 5").status == 1
    assert run("indat", answers="E").status == 0
    typed("indat --record r", f"|D|A B 100||{SAVE}")
    assert "RESCUE" not in typed("indat", "E").out
    for name in "pow":
        Path(name).unlink()
    assert run("indat --answers r").status == 0
    assert itcnet.read_points("p").ids == ("A", "B")


def test_replacing_an_edited_file_names_its_backup(run):
    run(COPY)
    Path("p").write_bytes(Path("p").read_bytes().replace(b"\n", b"\r\n"))
    Path("w").write_text("# itcnet weight file\nBEARINGS 5 0\n")  # as release 1.1 wrote it
    assert "edited" not in str(run(COPY))
    edited = Path("o").read_text() + "3 18\n"
    Path("o").write_text(edited)
    said = run(COPY).err
    assert (said.count("was edited"), "o was edited" in said, "kept as o.2.bak" in said) == (1, True, True)
    assert Path("o.2.bak").read_text() == edited
    Path("p").write_text(Path("p").read_text() + "99 1 1\n")
    assert "kept as p.3.bak" in str(run("indat", answers=f"{TWO}|S|p|Y|o|Y|w|Y|E"))


LEVELS = "P|A - - 10 fixed||Z|A B 1|B C 1.2|C D 1|A C 2|B D 2|A D 3||S|p|o|w|E"
"""The true heights are 10, 11, 12 and 13. B C is mistyped."""
ADJUST = "A||p|o|w|FILE|0|N||"
IN_INDAT = "INDAT|C|O|2|B C 1|E||||"


def heights():
    return itcnet.read_points("ADJ.HAM").xyz[:, 2]


@pytest.mark.slow
def test_net_leads_back_to_indat_and_adjusts_again(typed, run):
    run("indat", answers=LEVELS)
    done = typed("net", f"{ADJUST}|{IN_INDAT}|E")
    assert "To apply a cure, type REVIEW and then accept 1. Or type INDAT" in done.out
    assert heights() == pytest.approx([10, 11, 12, 13])
    assert "1.2" in Path("o.bak").read_text()


def test_a_refused_run_is_mended_and_replayed(typed, run):
    run("indat", answers=LEVELS.replace("1.2", "1").replace("||S", "|X Y 1||S"))
    typed("net --record r", "A||p|o|w|FILE|0|N|INDAT|Z|D X 1||E|||||||E")
    assert heights() == pytest.approx([10, 11, 12, 13, 14, 15])
    Path("o.bak").replace("o")
    Path("ADJ.HAM").unlink()
    assert run("net --answers r").status == 0
    assert heights() == pytest.approx([10, 11, 12, 13, 14, 15])
    assert run("net", answers="TRY A||p|o|w|nowhere|E").status == 1


@pytest.mark.slow
def test_a_script_goes_on_with_what_review_saved(typed, run):
    run("indat", answers=LEVELS)
    Path("twice.int").write_text("BEGIN NET; NET END.")
    done = typed("job twice.int --record r", f"{ADJUST}|REVIEW|accept 1|E|Y|E|A||p|o|w|FILE|0|||E")
    assert done.out.count("Corrections from REVIEW") == 2
    assert heights() == pytest.approx([10, 11, 12, 13])
    assert "1.2" in Path("o").read_text()
    for name in ("ADJ.HAM", "itcnet.toml", "corrections.txt"):
        Path(name).unlink()
    assert run("job twice.int --answers r").status == 0
    assert heights() == pytest.approx([10, 11, 12, 13])


@pytest.mark.slow
def test_itcnet_alone_offers_the_project_that_review_made(typed, run, monkeypatch):
    run("indat", answers=LEVELS)
    assert run("net", answers=f"{ADJUST}|REVIEW|accept 1|E|Y|E").status == 0
    assert "1 correction" in typed("", "|E").out
    typed("", "run")
    assert Path("out", "coordinates.csv").exists()
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"N\nN\nE\nE\n")))
    assert "EXIT PROGRAM: JOB.INT" in run("").out
