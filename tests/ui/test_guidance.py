"""What the dialogue offers beside the questions of 1980."""

from pathlib import Path

import pytest

import itcnet

ADJUST = "A||P2.HAM|M2.HAM|G1.HAM|1 9|1||"


def test_help_explains_and_an_empty_answer_shows_the_menu(run):
    assert run("net", answers="help||E").out.count("R judges a planned network") == 2
    assert "The point file" in run("net", answers="R||HELP|<|E").out
    assert "horizontal circle" in run("indat", answers="B|help||E").out


def test_an_answer_file_may_still_name_a_report_help(run):
    assert run("net", answers=f"{ADJUST.replace('A||', 'A|help|')}|E").status == 0
    assert "NET ADJUSTMENT" in Path("help").read_text(encoding="utf-8")


def test_v_shows_the_whole_report(run):
    out = run("net", answers=f"{ADJUST}|V|E").out
    assert Path("A.RES").read_text(encoding="utf-8") in out


def test_angles_typed_in_dms_come_back_so(run):
    done = run("indat", answers="P|A 0 0|B 0 100|C 90 -30||B|A B 0|A C 110-25-32||L|S|p|o|w|E")
    assert ("110-25-32" in done.out.split("#L")[1], "110-25-32" in Path("o").read_text()) == (True, True)
    assert itcnet.read_network("p", "o", "w").observations.value[1] == pytest.approx(1.927289, abs=1e-6)


def test_plain_numbers_beside_dms_stay_in_gon_with_a_note(run):
    done = run("indat", answers="P|A 0 0|B 0 100|C 90 -30||B|A C 110-25-32|A B 100||L|E|N")
    assert ("plain numbers are in gon" in done.out, "90-00-00" in done.out) == (True, True)


def test_units_are_chosen_at_the_prompt(run):
    typed = "U|deg ft arcsec mm|P|A 0 0|B 0 100||A|A B 45||D|A B 100||W|2 0|3 0||S|p|o|w|E"
    done = run("indat", answers=typed)
    assert all(words in done.out for words in ("X AND Y IN FT", "IN DEG", "A1 IN ARCSEC", "B1 IN MM"))
    network = itcnet.read_network("p", "o", "w")
    assert network.points.xyz[1, 1] == pytest.approx(30.48)
    assert sorted(network.observations.value) == pytest.approx([0.785398163, 30.48])
    assert network.weights.precision["DISTANCES", -1] == pytest.approx((0.003, 0))


def test_enter_takes_the_last_base_with_its_scale_factors(run):
    first = "R||P1.HAM|O1.HAM|G1.HAM||1 9|1||"
    assert run("net", answers=f"{first}|R|||||||||" + "|E").out.count("3 degrees of freedom") == 2
    assert "4 degrees of freedom" in run("net", answers=f"{first}|R||||||1 9|||" + "|E").out  # as in release 1.0
