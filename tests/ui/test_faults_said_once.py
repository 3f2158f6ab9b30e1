"""Everyday faults in small synthetic jobs: each stands once on the screen, with its place and its cure."""

import re
from math import dist
from pathlib import Path

import pytest

import itcnet
from itcnet.core.errors import UndeterminedError

HEIGHTS = {"A": 10.0, "B": 20.0, "C": 30.0, "D": 14.0, "E": 22.0}
SECTIONS = ["AD", "DB", "DE", "BE", "EC", "CB", "AE", "CD"]
PLACES = {"A": (0, 0), "B": (220, 10), "C": (200, 190), "D": (-10, 170), "E": (70, 60), "F": (150, 110)}
SIDES = ["AB", "BC", "CD", "DA", "AE", "BE", "CE", "DE", "AF", "BF", "CF", "DF", "EF"]


def levelling(unit=1.0, slip=0.0, weights="LEVELLING 1 mm"):
    values = [(HEIGHTS[b] - HEIGHTS[a] + 0.0007 * (-1) ** k) / unit for k, (a, b) in enumerate(SECTIONS)]
    values[2] += slip
    Path("P").write_text("POINT Z FIX\nA 10 z\nB 20 z\nC 30 z\nD\nE\n")
    Path("O").write_text("LEVELLING\n" + "".join(f"{a} {b} {v:.4f} km=1\n" for (a, b), v in zip(SECTIONS, values)))
    Path("W").write_text(f"{weights}\n")


def distances(unit=1.0, given=PLACES):
    lengths = [dist(PLACES[a], PLACES[b]) / unit + 0.0015 * (-1) ** k for k, (a, b) in enumerate(SIDES)]
    points = [f"{name} {x} {y} {'xy' if name in 'ABCD' else ''}\n" for name, (x, y) in given.items()]
    Path("P").write_text("POINT X Y FIX\n" + "".join(points))
    Path("O").write_text("DISTANCES\n" + "".join(f"{a} {b} {v:.4f}\n" for (a, b), v in zip(SIDES, lengths)))
    Path("W").write_text("DISTANCES 2 mm\n")


@pytest.fixture
def summary(run):
    return lambda *flags: " ".join(run("net adjust P O W --report R.RES", *flags).out.split())


def numbers(text):
    return re.findall(r" (\d)\. [A-Z]", text)


@pytest.mark.parametrize("flags", [(), ("--snoop",)])
def test_levelling_in_feet_is_one_fault_with_its_remedy(summary, flags):
    levelling(unit=0.3048)
    text = summary(*flags)
    assert numbers(text) == ["1"]
    assert text.count("UNITS ft") == 1
    assert not text.startswith("PASS")


def test_distances_in_feet_have_no_echo(summary):
    distances(unit=0.3048)
    text = summary()
    assert text.startswith("FAIL")
    assert numbers(text) == ["1"]
    assert not re.search("variance factor|Least precise|test values", text)


def test_closures_that_snooping_has_explained_keep_their_figures_in_the_report(summary):
    levelling(slip=0.09, weights="LEVELLING 1 mm\nTOLERANCE LEVELLING 4 mm*sqrt(km)")
    text = summary("--snoop")
    assert "out of tolerance before snooping" in text
    assert "misclosure" not in text


@pytest.mark.slow
def test_swapped_control_has_its_lines(summary):
    distances(given=PLACES | {"A": PLACES["B"], "B": PLACES["A"]})
    assert "each other's coordinates (P, lines 2-3)" in summary()


def test_freed_control_is_confirmed_by_its_own_cure(summary):
    distances()
    levelled = "".join(f"{a} {b} {0.001 * (-1) ** k}\n" for k, (a, b) in enumerate(SIDES))
    Path("O").write_text(f"{Path('O').read_text()}LEVELLING\n{levelled}")
    points = [f"{n} {x} {y} {5.2 if n == 'C' else 5} {'xyz' if n in 'ABCD' else ''}\n" for n, (x, y) in PLACES.items()]
    Path("P").write_text("POINT X Y Z FIX\n" + "".join(points))
    Path("W").write_text("DISTANCES 2 mm\nLEVELLING 1 mm\n")
    assert "confirm it with `free C:z`" in summary("--snoop")
    assert summary("--snoop", "--correct", "free C:z").startswith("PASS")


def test_rivals_are_named_once_with_how_far_they_move_the_point(summary):
    Path("P").write_text("POINT Z FIX\nA 10 z\nB 20 z\nC 30 z\nD\n")
    Path("O").write_text("LEVELLING\nA B 10.001\nB C 9.999\nA C 20.001\nA D 4.000\nD B 6.099\n")
    Path("W").write_text("LEVELLING 1 mm\n")
    text = summary("--snoop")
    assert numbers(text) == ["1"]
    assert re.search(r"D would move by 99 mm if the fault were in [^.]*\. To decide, measure [^.]* again\.", text)


@pytest.mark.sampled
@pytest.mark.parametrize("snoop", [False, True])
@pytest.mark.usefixtures("run")
def test_a_refusal_names_the_wrong_id(snoop):
    distances()
    Path("O").write_text(Path("O").read_text().replace("C F", "C G"))
    Path("P").write_text(Path("P").read_text() + "G\n")
    with pytest.raises(UndeterminedError) as refusal:
        itcnet.adjust(itcnet.read_network("P", "O", "W"), snoop=snoop)
    assert [cause.text for cause in refusal.value.causes] == ["In the distance C->G, G should be F."]


def test_a_perfect_fit_has_a_short_variance_factor(summary):
    Path("P").write_text("POINT Z FIX\nA 10 z\nB\nC\n")
    Path("O").write_text("LEVELLING\nA B 0.1\nB C 0.2\nA C 0.3\n")
    Path("W").write_text("LEVELLING 1 mm\n")
    assert "variance factor is 0.000, limit" in summary()


@pytest.mark.sampled
@pytest.mark.parametrize("unit", ["mm/sqrt km", "mm*sqrt(km)", "mm/√(km)", "mm/sqrtkm"])
def test_the_root_of_a_kilometre_as_a_terminal_or_a_tolerance_spells_it(summary, unit):
    levelling(weights="LEVELLING 1 mm/km")
    expected = summary()
    Path("W").write_text(f"LEVELLING 1 {unit}\n", encoding="utf-8")
    assert summary() == expected != ""
