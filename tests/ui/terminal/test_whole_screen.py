"""PLAN, the pager and the guiding dialogue, read from the screen."""

import re
from pathlib import Path

import pytest

import itcnet
from tests.ui.terminal.screens import Window

pytestmark = pytest.mark.usefixtures("run")
DESIGN_1 = "plan P1.HAM O1.HAM G1.HAM --base 1 9 --scales 1 --c0 0 --c1 2"
NEW_POINTS = ["18 1500 1750", "19 2500 1750", "20 3500 1625", "21 2625 750", "22 2500 2625"]


@pytest.mark.slow
def test_from_design_1_to_design_2_and_on_to_the_criterion(run):
    window = Window(*DESIGN_1.split(), "--record", "r.ans").ready()
    assert (window.figure("λmax"), window.figure("√λ̄"), window.figure("ellipse")) == (3.08, 56.6, 4.53)
    window.paste(*(f"point {point}" for point in NEW_POINTS))
    assert "No observation reaches 18, 19, 20, 21 and 22 yet." in window.text
    window.type("sight 3 18 19 20 11", "sight 7 22 19 21 16")
    assert (window.figure("λmax"), window.figure("√λ̄")) == (1.59, 20.6)
    window.type("sihgt 1 2")
    assert all(words in window.text for words in ("Not done: sihgt 1 2", "Did you mean sight?"))
    for _ in range(15):
        promised = window.type("suggest").text.split("λmax → ")[1].split()[0]
        assert window.type("1").figure("λmax") == pytest.approx(float(promised), abs=0.006)
        if window.figure("λmax") <= 1:
            break
    reached = window.figure("λmax")
    assert reached <= 1
    assert window.text.startswith("PLAN  22 points")  # nothing has scrolled
    assert all(mark in window.text for mark in ("▲1", "▲9", "The criterion is met"))
    assert window.type("save P O W").finish("E\r") == 0
    g = itcnet.design(itcnet.read_network("P", "O", "W"), scales=1).matrix
    assert round(itcnet.eig(g, itcnet.recon(g, 0, 2).h).lambda_max, 2) == reached
    assert f"λmax = {reached:.2f}" in run(f"{DESIGN_1} --answers r.ans").out


@pytest.mark.slow
def test_it_follows_the_window_and_survives_ctrl_c(run):
    window = Window(*DESIGN_1.split()).ready().type("sight 3 16")
    assert "-0.40" in window.text
    for rows, columns in ((40, 120), (15, 50), (24, 80)):
        lines = window.resize(rows, columns).screen.display
        assert (lines[0][:4], lines[-2][0], window.figure("λmax")) == ("PLAN", "#", 2.68)
    window.keys("report\r", "quits").child.send("q")
    assert "undo [N]" in window.ready().type("help").text
    assert window.figure("λmax") == 2.68
    assert window.finish("\x03") == 130
    assert "λmax = 2.68" in run("plan", answers="open|E").out


@pytest.mark.slow
def test_a_dumb_terminal_gets_plain_lines():
    window = Window(*DESIGN_1.split(), term="dumb").wait("#").keys("sight 3 16\r", "Least precise")
    assert window.wait("#").finish("E\r") == 0
    assert "λmax = 2.68 (-0.40)" in window.output
    assert "\x1b[?1049h" not in window.output


@pytest.mark.slow
def test_the_opening_leads_to_plan_and_back(run):
    window = Window("--record", "r.ans").ready()
    assert all(word in window.text for word in ("demo", "exercise", "plan", "own data", "RUN INDAT?"))
    assert "Answer Y or N" in window.type("help").text
    assert "There are no points yet." in window.type("plan").text
    assert window.type("E", "N", "N", "E").finish("E\r") == 0
    assert "P L A N" in run("job --answers r.ans").out


@pytest.mark.slow
def test_the_pager_jumps_and_searches():
    window = Window("net").ready().type("A", "", "P2.HAM", "M2.HAM", "G1.HAM", "1 9", "1", "", "")
    window.keys("V\r", "quits")
    assert window.text.startswith("ITCNET RESULT: NET ADJUSTMENT")
    assert "is rejected." in window.text  # the end of the verdict, which is longer than a row
    first_table = int(re.search(r"(\d+)  Variance components", window.text)[1])
    window.until_shown("]/no such\r", "not found")
    assert (window.screen.display[0].strip(), window.screen.display[-1].split("/")[0]) == (
        "VARIANCE COMPONENTS",
        str(first_table),
    )
    window.until_shown("3\r", "quits")
    assert window.text.startswith("VERSION")
    window.until_shown("/corrected co\rn/no such\r", "not found")
    found = window.screen.display[0]
    assert "CORRECTED CO" in found
    window.until_shown("]", "quits")
    assert window.screen.display[0] not in (found, " " * 80)
    window.child.send("q")
    assert window.ready().finish("E\r") == 0


@pytest.mark.slow
def test_weights_are_asked_for_what_the_network_has(run):
    window = Window("indat", "--record", "r.ans").ready().type("")
    assert "Z : ADDS LEVELLING" in window.text
    window.type("Z").paste("A\tB\t1.001\tkm=1", "B C 0.5 km=2", "")
    window.type("P", "A - - 10", "", "W", "0 0.3", "", "S", "p", "o", "w")
    assert window.finish("E\r") == 0
    network = itcnet.read_network("p", "o", "w")
    assert (network.points.xyz[0, 2], network.observations.value.tolist()) == (10, [1.001, 0.5])
    assert ("H2 IN CM/SQRT(KM) FOR THE LEVELLING" in window.output, "FOR THE BEARINGS" in window.output) == (
        True,
        False,
    )
    typed = Path("w").read_text()
    assert "LEVELLING 0 0.3" in typed
    for name in "pow":
        Path(name).unlink()
    assert (run("indat --answers r.ans").status, Path("w").read_text()) == (0, typed)


@pytest.mark.slow
def test_the_design_loop_keeps_the_design_and_the_answers(run):
    model = ["R", "", "P1.HAM", "O1.HAM", "G1.HAM", "", "1 9", "1", "", "", "E", "N"]
    recon = ["R", "", "", "", "", "", ""]
    rest = ["", "", "", "E", "R", "", "", "", "", "E"]
    window = Window("job", "DESIGN.INT", "--record", "r.ans").ready().type("N", *model, *recon, "0 2", *rest, "Y", "Y")
    assert "The network of P1.HAM, O1.HAM and G1.HAM is loaded." in window.text
    window.type("B", "3 16", "16 3", "", "D", "3 16", "", "S", "", "", "", "E")
    window.type("R", *[""] * 9, "E", "N", *recon, "", *rest)
    assert ("λmax = 2.68" in window.text, window.finish("N\r")) == (True, 0)
    for name in ("P.HAM", "O.HAM", "G.HAM"):
        Path(name).unlink()
    assert "λmax = 2.68" in run("job DESIGN.INT --answers r.ans").out
