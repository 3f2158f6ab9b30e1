"""The summary on the screen: one status line, each fault once, and advice that fits where the user is."""

import ast
import re
import shutil
import sys
from pathlib import Path

import pytest

import itcnet
from itcnet.core.findings import note, warning
from itcnet.core.model.units import GON, Units
from itcnet.report.digest import digest
from itcnet.results import report_of
from itcnet.ui.terminal.screen import at_the_prompt, without_given
from tests.support import ROOT

HAMBURG = "net adjust P2.HAM M2.HAM G1.HAM --base 1 9 --scales 1"
THREE_FILES = "--points P --observations O --weights W"
HARBOUR = "net adjust P O W --base K1 K2 K3"
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*(?!\w)")


@pytest.fixture
def at_terminal(run, monkeypatch):
    """As `run`, with both streams on one terminal of 80 columns."""

    def running(*words, **keywords):
        with monkeypatch.context() as patch:
            for name, value in {"COLUMNS": "80", "NO_COLOR": "1"}.items():
                patch.setenv(name, value)
            for stream in (sys.stdout, sys.stderr):
                patch.setattr(stream, "isatty", lambda: True, raising=False)
            done = run(*words, **keywords)
        return re.sub(r"\x1b\[[\d;?]*[a-zA-Z]", "", done.out), done.err

    return running


@pytest.fixture
def harbour(run):
    """A synthetic job. At P3, P5 was booked as P6; and the target on P5, seen from P2, stood 0.1 m higher."""
    shutil.copytree(ROOT / "tests" / "fixtures" / "harbour", ".", dirs_exist_ok=True)
    sources = "control.csv day1.gsi levels.csv gnss.csv precision.txt"
    pytest.importorskip("pyproj")
    assert run(f"indat {sources} --crs EPSG:25832 --geoid 43.6 {THREE_FILES}").status == 0


@pytest.fixture
def loop(run):
    """A loop that misses by 0.5 mm, with σ in mm."""
    Path("marks.csv").write_text("Point,Height\nBM1,10\n")
    Path("levels.csv").write_text("From,To,dH,km\nBM1,A,1.0002,0.3\nA,B,0.5001,0.3\nB,BM1,-1.4998,0.3\n")
    Path("precision.txt").write_text("LEVELLING 0.7 mm/sqrt(km)\n")
    assert run(f"indat marks.csv levels.csv precision.txt {THREE_FILES}").status == 0


def test_a_clean_job_fits_in_five_lines(at_terminal):
    out, err = at_terminal(HAMBURG)
    lines = out.splitlines()
    assert lines[0].startswith("PASS: ")
    assert len(lines) <= 5
    assert max(map(len, lines)) <= 80
    assert "S-base 1 and 9" in out
    assert "--report -" in lines[-1]
    assert "Note" not in err


@pytest.mark.slow
@pytest.mark.usefixtures("harbour")
def test_two_faults_fit_in_a_hundred_words(at_terminal):
    out, _ = at_terminal(HARBOUR)
    assert out.startswith("FAIL: ")
    assert re.findall(r"(?m)^(\d)\. ", out) == ["1", "2"]
    assert len(out.split()) <= 100
    assert out.count("rename P6 P5 at P3") == 1
    assert "(day1.gsi, lines " in out
    assert not re.search("bearing|S-base|isclosure|variance factor|Least precise|dmgr| cm", out)


def test_more_than_a_datum_needs_is_fixed_control(run):
    out = run("net adjust P2.HAM M2.HAM G1.HAM --base 1 9 --report R.html").out  # the distances give the scale too
    assert "fixed control 1 and 9" in " ".join(out.split())
    assert "<dd>fixed control 1 and 9" in Path("R.html").read_text(encoding="utf-8")


def test_the_tables_go_to_a_pipe_or_where_they_are_asked_for(run, at_terminal):
    title = "CORRECTED CO-ORDINATES"
    piped = run(HAMBURG).out
    assert title in piped
    assert piped.count("The global test passes") == piped.count("\nPASS: ") == 1
    assert title not in at_terminal(HAMBURG)[0]
    assert title in at_terminal(HAMBURG, "--report", "-")[0]
    assert not Path("-").exists()
    assert run(HAMBURG, "--report", "-", "--json").status == 2


@pytest.mark.usefixtures("loop")
def test_the_unit_of_sigma_outlasts_indat_and_leaves_the_tables_alone(run):
    out = run("net adjust P O W --base BM1 --report R.html").out
    assert "+0.50 mm (σ 0.66 mm)" in " ".join(out.split())  # 0.7 mm √0.9
    assert "σ = 0.31 mm" in out  # 0.7 mm √(0.3 · 0.6 / 0.9)
    page = Path("R.html").read_text(encoding="utf-8")
    assert "(mm)" in page
    assert ">0.31<" in page
    assert "(cm)" not in page
    result = itcnet.adjust(itcnet.read_network("P", "O", "W"), base=["BM1"])
    assert itcnet.tables(result)["points"]["SZ (cm)"][1] == pytest.approx(0.0313, abs=1e-4)


@pytest.mark.parametrize(
    ("units", "value", "quantity", "expected"),
    [
        (Units(), 0.1, "length", "100 mm"),
        (Units(typed_length="cm"), -0.1, "length", "10 cm"),
        (Units(length="ft"), 0.03048, "length", "0.10 ft"),
        (Units(typed_angle="mgon"), 0.0179 * GON, "angle", "18 mgon"),
        (Units(), 45.38143 * GON, "angle", "45.4 gon"),
        (Units(), 9.996e-3, "length", "10 mm"),
    ],
)
def test_sizes(units, value, quantity, expected):
    assert units.sized(value, quantity) == expected


@pytest.mark.usefixtures("run")
def test_the_page_leads_with_the_faults_of_the_screen():
    Path("TIGHT.HAM").write_text("BEARINGS 1 0\nDISTANCES 0.1 0\n")
    result = itcnet.adjust(itcnet.read_network("P2.HAM", "M2.HAM", "TIGHT.HAM"), base=["1", "9"])
    told = digest(report_of(result))
    box = itcnet.to_html(result).partition('class="verdict')[2].partition("</section>")[0]
    assert told.status_line.startswith("FAIL: ")
    assert f"<p>{told.status_line}</p><ol" in box
    assert box.count("<li>") == len(told.faults) > 0


def test_a_warning_stands_once_and_beside_no_pass(at_terminal):
    Path("P").write_text("A 0 0\nB 100 0\nC 0 100\n")
    Path("O").write_text("UNITS deg\nANGLES\nA C B 90.001\nDISTANCES\nA B 100.01\nB C 141.42\nC A 100\n")
    Path("W").write_text("ANGLES 10 0\nDISTANCES 1 0\n")  # in dmgr, which is in doubt beside degrees
    out, err = at_terminal("net adjust P O W --free")
    assert out.startswith("CHECK: ")
    assert (out + err).count("Warning:") == len(re.findall(r"(?m)^\d\. Warning:", out)) > 0
    assert "passes" not in out


def sentences_with_a_flag():
    for path in (ROOT / "src" / "itcnet").rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(source)) if FLAG.search(source) else ():
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and FLAG.search(node.value):
                yield node.value


@pytest.mark.slow
def test_no_sentence_names_a_flag_at_the_prompt():
    sentences = list(sentences_with_a_flag())
    assert len(sentences) > 50
    assert [text for text in map(at_the_prompt, sentences) if FLAG.search(text)] == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Add a line UNITS ft or UNITS m, or give --lengths.", "Add a line UNITS ft or UNITS m."),
        ("Put UNITS mm, or give --sigmas mm. UNITS cm confirms it.", "Put UNITS mm. UNITS cm confirms it."),
        ("Hold more (--base), or adjust it free (FREE, or --free).", "Hold more, or adjust it free (FREE)."),
        ("Check day--1.gsi, or its copy.", "Check day--1.gsi, or its copy."),
    ],
)  # fmt: skip
def test_advice_at_the_prompt(text, expected):
    assert at_the_prompt(text) == expected


def test_a_flag_that_was_given_is_not_advised():
    text = "Declare UNITS deg, or --angles deg. Check those, or let --snoop look for a gross error."
    assert without_given(text, ["--snoop"]) == "Declare UNITS deg, or --angles deg. Check those."


def test_a_refusal_in_a_dialogue_names_no_flag(run):
    assert FLAG.search(run("net adjust P2.HAM M2.HAM G1.HAM --base 1").err)
    done = run("net", answers="A|A.RES|P2.HAM|M2.HAM|G1.HAM|1|0")
    assert done.status == 1
    assert "FREE" in done.err
    assert not FLAG.search(done.err)


def test_a_refusal_leads_with_its_status_and_says_each_cause_once(run, monkeypatch):
    Path("P").write_text("A 0 0 10\nB\nC\nD\n")
    Path("O").write_text("LEVELLING\nA B 1\nB C 1.2\nC D 1\nA C 2\nB D 2\nA D 3\n")
    Path("W").write_text("LEVELLING 2 mm\n")
    causes = itcnet.adjust(itcnet.read_network("P", "O", "W"), base=["A"]).causes
    echoes = [warning("observation", causes[0].text), note("closures", "A loop fails.")]

    def diverge(*_, **__):
        raise itcnet.ConvergenceError("There is no result. Let --snoop look.", causes=causes, findings=echoes)

    monkeypatch.setattr("itcnet.modules.net.command.NetOptions.call", diverge)
    assert run("net adjust P O W --base A").err.splitlines() == [
        "FAIL: There is no result. 1 fault:",
        "1. The height difference B->C is 200 mm too large (O, line 3).",
        f"   Cure: {causes[0].correction}",
    ]
