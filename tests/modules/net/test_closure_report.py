"""Closures on the screen, in the report and with a refusal, and their tolerances."""

from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.core.quality.closures import wording
from itcnet.io.own.weight_file import parse_tolerance
from tests.benchmarks import shapes
from tests.support import write_texts

POINTS = "A 0 0 100\nB\nC\nD\nE"
LOOP = "LEVELLING\nA B 1.000 km=1\nB C 2.000 km=1\nC A -2.975 km=2\n"
ADJUST = "net adjust P.HAM O.HAM W.HAM --base A"


def words(text):
    return " ".join(text.replace("│", " ").split())


@pytest.mark.parametrize(
    ("text", "size", "allowed"),
    [
        ("levelling 12 mm·√km", 4000, 0.024),
        ("LEVELING 12mm/sqrt(km)", 4000, 0.024),
        ("levelling 2 mm + 1,2 cm sqrt km", 4000, 0.026),
        ("levelling 0.05 ft*sqrt(mi)", 1609.344, 0.01524),
        ("levelling 5 mm", np.nan, 0.005),
        ('angles 10"√n', 9, np.radians(30 / 3600)),
        ("angles 1 mgon * sqrt(n)", 4, np.pi / 100_000),
        ("traverse 1 : 10,000", 500, 0.05),
        ("traverse 1/5000 + 2 cm", 500, 0.12),
        ("vectors 10 mm + 2 ppm", 5000, 0.02),
    ],
)
def test_a_tolerance_is_read_as_it_is_written(text, size, allowed):
    assert parse_tolerance([text])[1].allowed(np.array([size])) == pytest.approx([allowed])


@pytest.mark.parametrize(
    "text",
    ["", "12 mm", "levelling", "levelling 12", "levelling 12 mm/km", "levelling 0 mm", "levelling -3 mm", "angles 3 mm",
     "angles 1:100", "traverse 1:0", "traverse 10000", "vectors 1 mm + 2 mm", "levelling 3 mm*sqrt(n)"],
)  # fmt: skip
def test_an_unclear_tolerance_is_refused(text):
    with pytest.raises(ValueError, match="such as"):
        parse_tolerance([text])


def test_an_exceeded_tolerance_stands_in_the_verdict(run):
    write_texts(".", POINTS, LOOP, "LEVELLING 0 1\nTOLERANCE LEVELLING 12 mm*sqrt(km)\nTOLERANCE TRAVERSE 1:10,000")
    shown = words(run(ADJUST, "--report", "A.RES").out)
    assert shown.startswith("FAIL: A closure is out of tolerance")
    assert "The global test passes" in words(Path("A.RES").read_text(encoding="utf-8"))
    assert "A closure is out of tolerance: levelling loop A–B–C." in shown
    assert "misclosure +2.50 cm (σ 2.00 cm, tolerance 2.40 cm) in 4000 m" in shown
    assert "There is no closure of a traverse for the tolerance" in words(Path("A.RES").read_text(encoding="utf-8"))
    (closure,) = run(ADJUST, "--json", "--tolerance", "levelling 13 mm*sqrt(km)").json["closures"]
    assert (closure["tolerance"], closure["within_tolerance"], closure["accepted"]) == (
        pytest.approx(0.026),
        True,
        True,
    )
    assert run(ADJUST, "--tolerance", "levelling", "12").status == 2


def test_tolerances_are_written_back(tmp_path):
    weights = 'LEVELLING 0 1\nTOLERANCE ANGLES 10"·√n\nTOLERANCE TRAVERSE 1 : 10,000\nTOLERANCE VECTORS 1,5 cm + 2 ppm'
    paths = write_texts(tmp_path, POINTS, LOOP, weights)
    copies = [path + "2" for path in paths]
    itcnet.write_network(itcnet.read_network(*paths), *copies)
    tolerances = itcnet.read_network(*copies).weights.tolerances
    assert tolerances["angles"].by_root == pytest.approx(np.radians(10 / 3600))
    assert tolerances["traverse"].proportional == pytest.approx(1e-4)
    assert tolerances["vectors"].constant == pytest.approx(0.015)


def test_a_tolerance_that_needs_lengths_says_so(run):
    write_texts(".", POINTS, LOOP.replace("km=", "sigma="), "TOLERANCE LEVELLING 12 mm*sqrt(km)")
    data = run(ADJUST, "--json").json
    assert "within_tolerance" not in data["closures"][0]
    assert any("not applied to 1 closure of unknown length" in text for text in data["notes"])


@pytest.mark.parametrize(("more", "base"), [("D E 1.0 km=1\n", "--base A"), ("DISTANCES\nA B 100\n", "--base A:z")])
def test_a_refusal_shows_the_closures(run, more, base):
    write_texts(".", POINTS, LOOP + more, "LEVELLING 0 0.1\nDISTANCES 1")
    done = run(f"net adjust P.HAM O.HAM W.HAM {base}")
    assert done.status == 1
    assert "Levelling loop A–B–C: misclosure +2.50 cm (σ 0.200 cm) in 4000 m. It fails its test." in words(done.err)


@pytest.mark.slow
def test_a_dense_network_is_brief_and_loses_nothing(run):
    arguments = shapes.write(shapes.levelling(15), ".")
    assert "196 closures in order." in words(run("net adjust", *arguments, "--report", "A.RES").out)
    lines = Path("O.HAM").read_text().splitlines()
    lines[201] = lines[201].rpartition(" ")[0] + " 500"
    Path("O.HAM").write_text("\n".join(lines))
    shown = words(run("net adjust", *arguments, "--snoop", "--report", "B.RES", "--csv", "out").out)
    assert ("Snooping removed it" in shown, "closure" in shown) == (True, False)
    report = Path("B.RES").read_text(encoding="utf-8")
    assert "The closures are those before snooping." in report
    rows = [line for line in report.splitlines() if "levelling loop" in line]
    assert ["FAILS" in row for row in rows] == [True] * 2 + [False] * 30
    assert "164 more rows" in report
    assert len(Path("out/net-closures-of-levelling.csv").read_text(encoding="utf-8").splitlines()) == 1 + 196
    assert len(run("net adjust", *arguments, "--json").json["closures"]) == 196


@pytest.mark.slow
def test_a_run_that_does_not_converge_shows_the_closures(run, monkeypatch):
    def diverge(*_):
        raise itcnet.ConvergenceError("The iteration does not settle.")

    monkeypatch.setattr("itcnet.core.adjustment.iteration.Solver.adjust", diverge)
    observations = "ANGLES\nA C B 50.002\nB A C 50\nC B A 100\nDISTANCES\nA B 141.42\nB C 100\nC A 100"
    write_texts(".", "A 0 0\nB\nC", observations, "ANGLES 10 0\nDISTANCES 1 0\nCENTRING 0.001")
    done = run("net adjust P.HAM O.HAM W.HAM --free")
    assert done.status == 1
    assert "Triangle A–B–C: angular misclosure +20.0 dmgr (σ 17.3 dmgr)." in words(done.err)


FEET = "UNITS ft dms arcsec\n"
LINK = (
    "AZIMUTHS\nA M 0-00-00\nC N 0-00-00\nANGLES\nA M B 90-00-00\nB A C {}\nC B N 90-00-00\n"
    "DISTANCES\nA B 500\nB C 500.123\n"
)
MARKS = "A M 1000 sigma=exact\nC N 1000 sigma=exact\n"


def link_traverse(run, angle, marks=MARKS):
    """Due east, between azimuth marks that have no coordinates."""
    weights = 'ANGLES 5"\nAZIMUTHS 1"\nDISTANCES 0.1 ft'
    write_texts(".", FEET + "A 0 0\nC 1000 0\nB\nM\nN", FEET + LINK.format(angle) + marks, weights)
    return run("net adjust P.HAM O.HAM W.HAM --base A C --report A.RES")


def test_a_traverse_in_feet_between_azimuth_marks(run):
    assert "'A M 1000 sigma=exact' under DISTANCES" in words(link_traverse(run, "180-00-00", marks="").err)
    assert "Misclosure 0.12 ft" in words(link_traverse(run, "180-00-00").out)
    assert " 0.1230 " in Path("A.RES").read_text(encoding="utf-8").rpartition("CLOSURES OF TRAVERSES")[2]


@pytest.mark.slow
def test_a_blunder_is_given_in_the_unit_of_the_readings(run):
    assert "is 10.0 deg too large" in words(link_traverse(run, "190-00-20").out)
    result = itcnet.adjust(itcnet.read_network("P.HAM", "O.HAM", "W.HAM"), base=["A", "C"])
    assert "angular misclosure +10-00-20.0 (σ" in " ".join(wording.lines(result.closures))
