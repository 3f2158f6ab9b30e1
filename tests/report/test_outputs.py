import csv
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import itcnet
from itcnet.report.page import Column
from itcnet.report.plain import Cells
from itcnet.report.terminal_map import terminal_map
from itcnet.results import report_of
from tests.support import hamburg, random_survey, write_texts

NET = "P2.HAM M2.HAM G1.HAM --base 1 9 --scales 1"


@given(st.lists(st.integers(-(10**13), 10**13), min_size=1, max_size=5), st.integers(0, 8))
def test_bulk_formatting_equals_pythons(whole, decimals):
    values = np.array(whole) / 10**decimals
    assert Cells(Column("", np.r_[values, np.nan, -np.inf], decimals)).strings() == [
        f"{v:.{decimals}f}" for v in values
    ] + ["-", "-"]


def test_users_text_stays_text(run):
    names = ["=A1", "[red]x", "\x1b[2Jy"]
    points = "\n".join(f"{name} {k} {k * k}" for k, name in enumerate(names))
    files = write_texts(
        ".", points, "DISTANCES\n" + "\n".join(f"{names[k - 1]} {names[k]}" for k in (0, 1, 2, 2)), "DISTANCES 0.1 0"
    )
    done = run("net design --free --map --csv t", *files)
    assert ("[red]x" in done.out.rpartition("The least reliable")[2], "\x1b" in done.out + done.err) == (True, False)
    rows = list(csv.reader(Path("t/net-point-standard-ellipses.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row[0] for row in rows[:3]] == ["POINT", "'=A1", "[red]x"]
    assert "\x1b" not in run("net design", *files, "--base", "\x1b[31m").err


def test_every_table_as_csv(run):
    report = run(f"net adjust {NET} --csv t").out
    closures = set(Path("t").glob("net-closures-*"))
    assert [path.name for path in closures] == ["net-closures-of-traverses.csv"]
    assert len(set(Path("t").iterdir()) - closures) == 10
    rows = list(csv.DictReader(Path("t/net-corrected-co-ordinates.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert (len(rows), "CORRECTED CO-ORDINATES" in report) == (20, True)
    assert float(rows[0]["DELTA-X (m)"]) == pytest.approx(-0.016, abs=5e-4)


def test_dxf(run):
    ezdxf = pytest.importorskip("ezdxf")
    points = run(f"net adjust {NET} --dxf n.dxf --json").json["points"]
    space = ezdxf.readfile("n.dxf").modelspace()
    assert [len(space.query(kind)) for kind in ("POINT", "LINE", "ELLIPSE")] == [22, 25, 20]
    ellipse, factor = space.query("ELLIPSE")[0].dxf, float(space.query("TEXT")[-1].dxf.text.split()[-1])
    turn = points[1]["azimuth"] * np.pi / 200
    assert tuple(ellipse.major_axis)[:2] == pytest.approx(
        factor * points[1]["major"] * np.array([np.sin(turn), np.cos(turn)])
    )
    assert run(f"net adjust {NET} --dxf n.dxf").status == 0


@pytest.mark.parametrize(("width", "height"), [(80, 24), (40, 12), (150, 50)])
@pytest.mark.parametrize("ascii_only", [False, True])
def test_the_map_fits_the_window(width, height, ascii_only):
    scene = report_of(itcnet.design(hamburg(1), base=["1", "9"], scales=1)).scene()
    text = terminal_map(scene, width, height, ascii_only).plain
    assert (max(map(len, text.splitlines())) < width, len(text.splitlines()) < height, text.isascii()) == (
        True,
        True,
        ascii_only,
    )
    assert all(mark in text for mark in ("^1" if ascii_only else "▲1", "*", "least reliable"))
    assert width < 80 or set(re.findall(r"\d+", text)) >= set(scene.points.ids)


@pytest.mark.slow
def test_figures(run):
    pytest.importorskip("matplotlib")
    run(f"net adjust {NET} --g-matrix G.MAT --plot n.svg")
    run("recon P2.HAM G.MAT --c0 0 --c1 2 --h-matrix H.MAT --plot r.png")
    run("eig P2.HAM G.MAT H.MAT --plot e.pdf")
    run("stransf P2.HAM G.MAT --free --output F.MAT --plot s.svg --figure after")
    run("net design", *random_survey(0, 6, ("dh",)).write("."), "--free", "--plot", "l.svg")
    assert [Path(name).read_bytes()[:4] for name in ("n.svg", "r.png", "e.pdf")] == [b"<?xm", b"\x89PNG", b"%PDF"]
    assert all(
        words in Path("n.svg").read_text(encoding="utf-8")
        for words in ("2 cm (ellipses)", "500 m", "An undetected", "Test values")
    )
    assert "Before" not in Path("s.svg").read_text(encoding="utf-8")
    assert "of the height" in Path("l.svg").read_text(encoding="utf-8")
