"""What goes wrong on Windows, simulated: code pages, wildcards, consoles. And what INDAT and the DXF must keep."""

import io
import sys
import tracemalloc
import warnings
from pathlib import Path

import ezdxf
import numpy as np
import pytest

import itcnet
from itcnet.cli import main
from tests.support import write_texts

DESIGN = "net design P1.HAM O1.HAM G1.HAM --base 1 9"


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Пункт1"), ("cp1252", "Süd-é")])
def test_a_code_page_keeps_the_ids_that_it_holds(tmp_path, monkeypatch, encoding, name):
    files = write_texts(tmp_path, f"A 0\n{name}", f"LEVELLING\nA {name} 1\n{name} A -1.001", "LEVELLING 0.1 0")
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    for variable in ("LC_ALL", "LC_CTYPE"):
        monkeypatch.delenv(variable, raising=False)
    assert main(["net", "adjust", *files, "--base", "A"]) == 0
    text = stream.buffer.getvalue().decode(encoding)
    assert f"Least precise is point {name}: sigma =" in text
    assert "?" not in text


def test_wildcards(run):
    Path("a.CSV").write_text("Point,East,North\nA,0,0\n")
    Path("b.csv").write_text("Point,East,North\nB,0,9\n")
    assert run("indat *.csv --json").json["point_count"] == 2
    assert "there is no such file" in run("indat *.gsi").err


def test_a_dialogue_whose_output_is_redirected(run, monkeypatch):
    class Console(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stdin", Console("Z\nE\n"))
    done = run("net")
    assert (done.status, "Answer A, E, H or R" in done.out) == (0, True)


def test_a_recorded_path_with_a_hash_replays(run, monkeypatch):
    class Console(io.StringIO):
        def isatty(self):
            return True

    Path("job #2").mkdir()
    Path("job #2/P.HAM").write_bytes(Path("P1.HAM").read_bytes())
    monkeypatch.setattr(sys, "stdin", Console("R\n#1.RES\njob #2/P.HAM\nO1.HAM\nG1.HAM\nN\n1 9\n1\nG\nN\nE\n"))
    assert run("net --record typed").status == 0
    assert (run("net --answers typed").status, Path("#1.RES.bak").exists()) == (0, True)


def test_reading_reserves_no_more_than_it_needs(tmp_path):
    (name,) = write_texts(tmp_path, "A 0 0")
    itcnet.read_points(name)
    tracemalloc.start()
    itcnet.read_points(name)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**7


def test_no_raw_warning_reaches_the_screen(run, monkeypatch):
    shown = []
    monkeypatch.setattr("itcnet.cli._dispatch", lambda _: np.log(np.zeros(1)))
    monkeypatch.setattr(sys, "warnoptions", [])
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = lambda message, *_: shown.append(message)
        assert (run("net").err, shown) == ("", [])


def test_indat_keeps_comments(run):
    points = "# the north field\nA 0 0  # pillar\n# found again in May\nB 100 0\nC 50 50 # to be dropped"
    observations = "DISTANCES # by tape\nA B 100 # windy\nBEARINGS\n# first round\nA B 0"
    write_texts(".", points, observations, "DISTANCES 1 0 # from the manual\nBEARINGS 10 0")
    assert run("indat", answers="F|P.HAM|F|O.HAM|F|W.HAM|R|P|C|S|p|o|w|E").status == 0
    texts = [" ".join(Path(name).read_text().replace("\n", " | ").split()) for name in "pow"]
    assert "| # the north field | # to be dropped (at C) |" in texts[0]
    assert "| A 0 0 # pillar | # found again in May | B 100 0 |" in texts[0]
    assert "BEARINGS | # first round | A B 0 # from O.HAM, line 5 | DISTANCES # by tape |" in texts[1]
    assert "| A B 100 # from O.HAM, line 2 # windy" in texts[1]
    assert "DISTANCES 1 0 # from the manual" in texts[2]
    assert run("indat p o w --points p2 --observations o2 --weights w2").status == 0
    assert [Path(name + "2").read_text() for name in "pow"] == [Path(name).read_text() for name in "pow"]


def test_the_dxf_has_its_unit_its_view_and_its_ids(run):
    write_texts(".", "UNITS usft\n%%c1 6500000 1800000\nB^2 6500900 1800400")
    run("indat P.HAM --dxf a.dxf")
    drawing = ezdxf.readfile("a.dxf")
    view = drawing.viewports.get("*Active")[0].dxf
    assert (drawing.header["$INSUNITS"], tuple(view.center)[:2]) == (21, pytest.approx((6500450, 1800200)))
    assert 900 < view.height < 5000
    assert [text.dxf.text for text in drawing.modelspace().query("TEXT")] == ["%%%%%%c1", "B^ 2"]


def test_a_dxf_in_millimetres(run):
    write_texts(".", "UNITS millimetres\nA 0 0\nB 4000 0")
    run("indat P.HAM --dxf a.dxf")
    drawing = ezdxf.readfile("a.dxf")
    assert (drawing.header["$INSUNITS"], drawing.modelspace().query("POINT")[1].dxf.location.x) == (4, 4000)


def test_the_header_gives_the_power_of_a_stated_lambda0(run):
    Path("G1.HAM").write_text("BEARINGS 10 0\nDISTANCES 0 1.5\nLAMBDA0 10.828")  # the limit of w, squared
    assert "power = 0.5, lambda0 = 10.828" in run(DESIGN).out
