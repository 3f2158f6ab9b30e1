"""PLAN's lines, replayed."""

import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.core.datum.criterion import comparable, criterion_matrix, criterion_of
from itcnet.core.findings import Finding
from itcnet.core.model.observations import Observations
from itcnet.modules.eig.compute import QUICKER_DENSE, first_eigenvalue
from itcnet.modules.plan import suggestions
from itcnet.modules.plan.compute import Design, judge
from itcnet.modules.plan.report import View, board
from itcnet.report.board import GOOD, PLAIN
from tests.benchmarks import shapes
from tests.support import dense_adjustment, hamburg, random_survey

DESIGN_1 = "plan P1.HAM O1.HAM G1.HAM --base 1 9 --scales 1 --c0 0 --c1 2"
SQUARE = "point A 0 0 10|point B 400 0 14|point C 400 300 30|point D 0 300 12"


def last(done, label):
    assert done.status == 0, done.err
    return float(re.findall(re.escape(label) + r" = ([\d.]+)", done.out)[-1])


@pytest.mark.slow
def test_a_design_from_nothing_has_the_figures_of_a_dense_calculation(run):
    survey = random_survey(3, count=7)
    points, _, _ = survey.texts()
    ids = [line.split()[0] for line in points.splitlines()[-7:]]
    lines = [f"point {name} {x!r} {y!r}" for name, (x, y, _) in zip(ids, survey.xyz.tolist())]
    lines += [f"{kind} {ids[a]} {ids[b]}" for kind, (a, b) in survey.rows]
    lines += ["instrument bearings 10 0", "instrument distances 5 mm", f"base {ids[0]} {ids[1]}", "E"]
    done = run("plan", answers="|".join(lines))
    dense = dense_adjustment(survey, fixed=[0, 1])
    blocks = [dense.covariance[k : k + 2, k : k + 2] for k in range(0, 21, 3)]
    assert last(done, "√λ̄") == pytest.approx(dense.sqrt_lambda_bar.max(), abs=0.05)
    assert last(done, "ellipse") == pytest.approx(100 * np.linalg.eigvalsh(blocks).max() ** 0.5, abs=0.005)
    assert last(done, "cost") == len(survey.rows) + 3 * 7


def test_a_levelling_loop(run):
    """Of three equal lines each has a redundancy of 1/3, so √λ̄ = √(2 λ0), and a point's σ is √(2/3) of theirs."""
    loop = "point 1|point 2|point 3|level 1 2 3 1 km=4"
    done = run("plan", answers=f"{loop}|instrument level 0 0.5|base 1|criterion 0 2|criterion 1 0|save|E")
    assert "λmax cannot be computed" in done.out  # without x and y there is no C1
    assert (last(done, "√λ̄"), last(done, "σ of height")) == (5.8, 0.82)
    assert last(done, "λmax") == 0.33  # each height difference has 2/3 cm², where 2 are allowed
    assert run("net design PLAN-P.HAM PLAN-O.HAM PLAN-G.HAM").status == 0


@pytest.mark.sampled
@pytest.mark.parametrize(
    "lines",
    [
        "spatial A B C D A C|suggest|1",
        "spatial A B C D A C|base A B|move C 420 310",
        "sight A B C D A C|level A B|level B C|level C D|level D A|base free A B C",
        "vector A B C D A|suggest|1|coordinates A sigma=1",
        "sight A B C D A|azimuth A C|angle A B C|base A|suggest|1",
        "units deg arcsec mm|sight A B C D A C|remove distance C A|remove D|scales 1|base A B",
    ],
)
def test_the_saved_files_give_the_same_figures(run, lines):
    done = run("plan --c0 1 --c1 2", answers=f"{SQUARE}|{lines}|save P O W|E")
    flags = re.search(r"itcnet (net design .*)", done.out)[1]
    assert run(f"{flags} --g-matrix G").status == run("recon P G --c0 1 --c1 2 --h-matrix H").status == 0
    assert last(done, "λmax") == last(run("eig P G H"), "λmax")
    again = run("plan P O W", answers="E")
    assert [last(again, name) for name in ("λmax", "ellipse", "cost")] == [
        last(done, name) for name in ("λmax", "ellipse", "cost")
    ]


@pytest.mark.parametrize(
    ("lines", "missing"),
    [
        ("", "There are no observations yet."),
        ("sight A B C", "No observation reaches D yet."),
        ("sight A B C A|distance C D", "Point D is not determined: it has one distance (from C)"),
        ("sight A B C D A|base A", "One azimuth would hold it."),
        ("sight A B|sight C D|base A B", "not connected to the rest"),
    ],
)
def test_what_is_missing_is_said_and_is_no_error(run, lines, missing):
    done = run("plan --c0 100 --c1 0", answers=f"{SQUARE}|{lines}|zoom A|map ellipses|save|E")
    assert (done.status, missing in done.out, "The criterion is met" in done.out.split("#")[-4]) == (0, True, False)


def test_undo_and_redo_go_all_the_way(run):
    done = run(DESIGN_1, answers="sight 3 16|remove 8|criterion 0 4|undo 9|undo|E")
    assert (last(done, "λmax"), "There is nothing to undo." in done.out) == (3.08, True)
    assert last(run(DESIGN_1, answers="sight 3 16|criterion 0 4|undo|undo|redo 2|E"), "λmax") == 1.34
    assert "nothing to redo" in run(DESIGN_1, answers="sight 3 16|undo|sight 4 7|redo|E").out


def test_each_line_shows_what_it_gained(run):
    assert "λmax = 1.54 (-1.54)" in run(DESIGN_1, answers="criterion 0 4|E").out
    assert "λmax = 2.68 (-0.40)" in run(DESIGN_1, answers="point N 1 2|distance 1 N|undo 2|sight 3 16|E").out


@pytest.mark.slow
def test_suggestions_complete_a_design_and_then_make_it_reliable(run):
    done = run("plan --c0 9 --c1 0", answers=f"{SQUARE}|sight A B C|" + "suggest|1|" * 4 + "E")
    assert "The criterion is met, and √λ̄ is within 10." in done.out
    assert "is planned already" in run("plan", answers=f"{SQUARE}|sight A B C D A C|sight B D|suggest|E").out


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("lines", "offered"),
    [
        ("spatial A B C D A C", "spatial B D"),
        ("distance A B C D A C", "distance B D"),
        ("level A B C D A C", "level B D"),
        ("vector A B C D A C", "vector B D"),
        ("sight A B C D A C|level A B C D A C", "sight and level B D"),
        ("sight A B C D A|point F,4000,300", "sight C F"),
        ("spatial A B C D A C|distance A B sigma=exact", "spatial B D"),
        ("", "sight A D"),
    ],
)
def test_a_suggestion_has_the_kinds_of_the_design(run, lines, offered):
    assert f"1:  {offered}  " in run("plan", answers=f"{SQUARE}|{lines}|suggest|E").out


@pytest.mark.sampled
@pytest.mark.parametrize("most_searched", [0, 150])
@pytest.mark.parametrize(("criterion", "figure", "best"), [("0 2", "λmax", 2.43), ("0 9", "√λ̄", 47.1)])
def test_the_first_suggestion_is_the_best_sight(run, monkeypatch, most_searched, criterion, figure, best):
    """`best` is from NET and EIG on design 1 with each sight of up to 2,512 m in turn."""
    monkeypatch.setattr(suggestions, "MAX_SEARCHED", most_searched)
    assert last(run(DESIGN_1, answers=f"criterion {criterion}|suggest|1|E"), figure) == best


@pytest.mark.slow
def test_a_crowded_map_shows_its_weak_spots(run):
    files = " ".join(map(str, shapes.write(shapes.grid(30), ".")[:3]))
    out = run(f"plan {files} --c0 0 --c1 1", answers="map reliability|E").out
    weakest = re.search(r"Weak spots: (\w+)", out)[1]
    assert (re.search(f"!{weakest}|{weakest}!", out) is not None, "●" in out) == (True, False)


def test_a_suggested_vector_is_saved_once_in_any_axes(run):
    assert run("plan --axes ne", answers=f"{SQUARE}|vector A B C D A|suggest|1|save P O W|E").status == 0
    assert len(itcnet.read_network("P", "O", "W").observations) == 5 * 3


def test_the_order_of_the_lines_decides_nothing(run):
    """A slope distance takes the σ of distances, also when that is given after it."""
    lines = ["instrument distances 5 mm + 5 ppm", "spatial A B C D A"]
    first, second = (run("plan", answers="|".join([SQUARE, *order, "E"])) for order in (lines, lines[::-1]))
    assert last(first, "ellipse") == last(second, "ellipse")
    assert "No observation takes its σ" in run(DESIGN_1, answers="instrument level 0 1|E").out


def test_the_design_and_its_lines_can_be_looked_up(run):
    out = run(DESIGN_1, answers="instrument|list|report|help criterion|E").out
    assert all(words in out for words in ("In use: ", "   51: ", "POINT STANDARD-ELLIPSES", "2 (C0 + C1 l)"))


def test_moving_a_point_drops_the_values_that_no_longer_hold(run):
    assert "its 6 observations no longer hold" in run(DESIGN_1, answers="move 3 700 1750|save P O W|E").out
    observations = itcnet.read_network("P", "O", "W").observations
    assert (np.isnan(observations.value) == ((observations.station == 2) | (observations.target == 2))).all()
    assert "# The 1980 program rounded" in Path("W").read_text()


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("point 3 1 1", "is there already"),
        ("point X 1", "give the point, x and y"),
        ("move", "the form is: move ID X Y"),
        ("move 3 0 0", "very coordinates"),
        ("move 71 0 0", "Did you mean 17?"),
        ("sight 1", "the form is"),
        ("sight 1 1", "stands twice"),
        ("bearing 1 99", "no point 99"),
        ("distance 1 2 X", "no point X"),
        ("remove 1 5", "has no sight 1 5"),
        ("remove distance 1", "the form is"),
        ("instrument telescope 1", "not a keyword"),
        ("base", "the form is"),
        ("criterion 0 0", "no criterion"),
        ("costs 0 1 1 1", "more than 0"),
        ("2", "Type suggest first"),
        ("suggest|9", "take 1, 2, 3, 4 or 5"),
        ("suggest -1", "above 0"),
        ("zoom 99", "not in"),
        ("map e", "choose reliability"),
        ("save P1.HAM O1.HAM G1.HAM", "left alone"),
        ("open NONE", "NONE"),
        ("undo x", "whole number"),
    ],
)
def test_a_wrong_line_is_explained(run, line, words):
    done = run(DESIGN_1, answers=f"{line}|E")
    assert (done.status, words in done.err, "typed.ans" in done.err) == (1, True, True), done.err


def test_a_job_script_hands_the_design_in_and_out(run):
    Path("S.INT").write_text("BEGIN NET; PLAN; NET END.")
    first = "R||P1.HAM|O1.HAM|G1.HAM||1 9|1|||E"
    done = run("job S.INT", answers=f"{first}|sight 3 16|save|E|R|||||||1|||E")
    assert (last(done, "√λ̄"), "by 51.2 σ" in done.out) == (51.2, True)


@pytest.mark.sampled
@pytest.mark.parametrize("datum", [{"free": True}, {"base": ["P0", "P1"]}, {"base": ["P0", "P1", "P30", "P69"]}])
@pytest.mark.parametrize("kinds", [("bearing", "distance"), ("bearing", "slope", "zenith")])
def test_the_first_eigenvalue_alone_is_that_of_all(tmp_path, datum, kinds):
    network = random_survey(1, count=70, kinds=kinds, relief=50.0).network(tmp_path)
    names = [network.points.ids[int(name[1:])] for name in datum.get("base", [])]
    g, _ = comparable(itcnet.design(network, base=names, free=not names).matrix)
    h = criterion_matrix(g, criterion_of(0.5, 2))
    whole, first = itcnet.eig(g, h), first_eigenvalue(g, h)
    assert g.free.sum() > QUICKER_DENSE
    assert (first.lambda_max, first.weakest[:3]) == (pytest.approx(whole.lambda_max, rel=1e-8), whole.weakest[:3])


def test_a_judged_design_has_its_verdict_as_data():
    """The paper's first design misses its criterion."""
    network = hamburg(1).with_datum(["1", "9"])
    designs = [Design(network, 1), Design(network, 1, criterion_of(0, 2)), Design(network.without_rows(range(40)), 1)]
    reasons = [pickle.loads(pickle.dumps(judge(design))).verdict.reasons[0] for design in designs]
    assert [(reason.code, reason.status) for reason in reasons] == [
        ("no_criterion", "check"),
        ("criterion", "fail"),
        ("incomplete", "fail"),
    ]


def test_a_warning_keeps_the_board_from_green():
    once = hamburg(2).with_datum(["1", "9"])
    network = replace(once, observations=Observations.joined([once.observations] * 2))  # so that √λ̄ is small
    warned = replace(network, findings=(Finding("stored_values_differ", "warning", "The stored values differ."),))
    for own, status, mood in (network, "pass", GOOD), (warned, "check", PLAIN):
        now = judge(Design(own, 1, criterion_of(0, 20)))
        assert (now.verdict.reasons[0].status, now.verdict.status) == ("pass", status)
        assert board(now, {}, View(), []).mood == mood
