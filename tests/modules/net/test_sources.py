"""NET straight from whatever INDAT reads."""

from pathlib import Path

import pytest

import itcnet
from tests.support import HAMBURG

POINTS = "Point,East,North,Fix\nA,0,0,xy\nB,100,0,xy\n"
SIGHTS = "From,To,Direction,Distance\nA,B,100,100\nA,C,0,100\nB,A,300,100\nB,C,350,141.4214\n"


@pytest.fixture
def traverse(run):
    for name, text in {"p.csv": POINTS, "s.csv": SIGHTS, "w.txt": "BEARINGS 1 mgon\nDISTANCES 2 mm\n"}.items():
        Path(name).write_text(text, encoding="utf-8")
    return run


def test_guessed_weights_give_no_plain_pass(traverse):
    result = itcnet.adjust(itcnet.read_sources("s.csv", "p.csv"))
    assert result.points.xyz[2, :2] == pytest.approx([0, 100], abs=1e-4)
    assert result.accepted
    assert result.verdict.status != "pass"
    assert itcnet.adjust(itcnet.read_sources("s.csv", "w.txt", "p.csv")).verdict.status == "pass"
    assert "rest on this guess" in " ".join(traverse("net adjust s.csv p.csv").err.split())


def test_any_order_gives_the_same_points(traverse):
    for name, files in (("one", "p.csv s.csv w.txt"), ("other", "w.txt s.csv p.csv")):
        traverse(f"net adjust {files} --points-out {name}.txt")
    one, other = (itcnet.read_points(f"{name}.txt").xyz[:, :2] for name in ("one", "other"))
    assert one == pytest.approx(other)


@pytest.mark.usefixtures("traverse")
def test_points_alone_are_refused():
    with pytest.raises(itcnet.InputError, match="no observations"):
        itcnet.read_sources("p.csv", "w.txt")


@pytest.mark.slow
def test_cures_hold_when_a_day_is_added_and_the_order_is_reversed():
    folder, base = HAMBURG.parent / "harbour", ["H1", "H2", "H3"]
    files = [folder / name for name in ("control.csv", "day1.gsi", "levels.csv", "gnss.csv", "precision.txt")]
    first, cures = itcnet.read_sources(*files), []
    for _ in range(2):
        cures.append(itcnet.adjust(first, base=base, corrections=cures).causes[0].correction)
    later = itcnet.read_sources(folder / "later" / "day2.gsi", *reversed(files))
    result, true = itcnet.adjust(later, base=base, corrections=cures), itcnet.read_points(folder / "later" / "true.csv")
    assert result.accepted
    assert result.points.xyz[[result.points.index[name] for name in true.ids]] == pytest.approx(true.xyz, abs=0.002)
