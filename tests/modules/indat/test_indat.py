from pathlib import Path

import pytest

import itcnet
from tests.support import hamburg

SAVE = "S|p|o|w|E"


def plan(network):
    return {network.describe(row) for row in range(len(network.observations))}


def test_from_design_1_to_design_2_without_an_editor(run):
    new = sorted(plan(hamburg(2)) - plan(hamburg(1)))
    bearings, distances = (
        "|".join(name.split()[1].replace("->", " ") for name in new if name[0] == letter) for letter in "bd"
    )
    points = "|".join(Path("P2.HAM").read_text().splitlines()[-5:])
    done = run("indat", answers=f"F|P1.HAM|F|O1.HAM|F|G1.HAM|P|{points}||B|{bearings}||D|{distances}||{SAVE}")
    assert done.status == 0, done.err
    found, expected = (itcnet.design(n, base=["1", "9"], scales=1) for n in (itcnet.read_network(*"pow"), hamburg(2)))
    assert found.matrix.dense() == pytest.approx(expected.matrix.dense())
    assert found.levels.lambda0 == 17


def test_list_correct_and_remove(run):
    typed = "P|A 0 0|B 0 100|C 50 50|X 9 9||B|A B 0|A C 50|A X 7||D|A B 100 2|A C 70||W|10 0|0,5 1|DISTANCES 1 1 2|"
    done = run("indat", answers=f"{typed}|C|P|C 60 60|C|O|D A C|A C 84.85|R|P|X|R|O|1|L|{SAVE}")
    network = itcnet.read_network(*"pow")
    assert "    3: A  C  84.85" in done.out
    assert plan(network) == {"bearing A->C", "distance A->B", "distance A->C"}
    assert (network.points.xyz[2, 0], network.observations.instrument.tolist()) == (60, [1, 2, 1])
    assert network.weights.precision["DISTANCES", -1] == (0.005, 0.01)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("A 5 5", "there already"),
        ("C 5", "x and y"),
        ("done", "x and y"),
        ("C 100,5,200,5", "mixed"),
        ("|W|0,3", "two numbers"),
        ("|C|P|B", "x and y"),
        ("C 0 0", "very coordinates"),
        ("|D|A Z", "point Z is not in"),
        ("|D|A B -3", "above zero"),
    ],
)
def test_each_line_is_checked_and_nothing_is_lost(run, lines, words):
    assert words in run("indat", answers=f"P|A 0 0|B 0 9|{lines}").err
    assert itcnet.read_points("RESCUE-P.HAM").ids == ("A", "B")


def test_an_existing_file_is_replaced_only_on_a_yes(run):
    before = Path("P1.HAM").read_bytes()
    assert run("indat", answers="P|A 0 0||E|Y|P1.HAM|N|p|O1.HAM|Y|w").status == 0
    assert (Path("P1.HAM").read_bytes(), Path("O1.HAM.bak").exists()) == (before, True)


def test_going_back_to_the_menu_is_recorded_and_replayed(run):
    assert run("indat --record r", answers=f"P|A 0 0||R|<|F|<|{SAVE}").status == 0
    assert Path("r").read_text().splitlines()[3:7] == ["R", "<", "F", "<"]


def test_the_points_of_a_levelling_job(run):
    assert "BM1 - - 100.0 is a height alone" in " ".join(run("indat", answers="P|BM1 100").err.split())
    done = run("indat", answers="P|BM1 - - 100|A - -||Z|BM1 A 1.234||S|LP.HAM|LO.HAM|LW.HAM|E")
    assert done.status == 0, done.err
    points = run("net adjust LP.HAM LO.HAM LW.HAM --base BM1 --json").json["points"]
    assert points[1]["z"] == pytest.approx(101.234)
