import csv
import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.modules.eig.worked import eig_steps
from itcnet.modules.exercise import compute as exercises
from itcnet.modules.exercise.compute import questions
from itcnet.modules.exercise.marking.answers import mark_one
from itcnet.modules.exercise.options import KINDS
from itcnet.modules.net.worked import solution as worked_net
from itcnet.modules.recon.worked import recon_steps
from itcnet.modules.stransf.worked import stransf_steps
from tests.support import Survey, dense_adjustment, hamburg, random_survey, solved

MODEL = {"base": ["1", "9"], "scales": 1}


def grids(steps):
    return {grid.name: grid.values for step in steps for grid in step.grids}


def test_the_worked_adjustment_can_be_followed_by_hand(tmp_path):
    survey = random_survey(0, 5).measured(1)
    result = itcnet.adjust(survey.network(tmp_path), base=["P0", "P4"])
    shown = grids(worked_net.steps(result))
    a, w, (right, step, final) = shown["A"], shown["σ and weight"][:, 1], shown["n and Δ"].T
    assert shown["N"] == pytest.approx(a.T @ (w[:, None] * a))
    assert shown["N"] @ step == pytest.approx(right)
    assert shown["Q"] == pytest.approx(np.linalg.inv(shown["N"]), rel=1e-3, abs=1e-4)
    assert final[:6] / 100 == pytest.approx(
        (dense_adjustment(survey, (0, 4)).xyz - survey.xyz)[1:4, :2].ravel(), abs=1e-6
    )
    assert "r = 1 − " in itcnet.to_text(result, explain=True)


def test_the_worked_matrices(tmp_path):
    g = itcnet.design(random_survey(0, 5).network(tmp_path), base=["P0", "P4"], scales=1).matrix
    moved, recon = grids(stransf_steps(itcnet.stransf(g, base=["P1", "P2"]))), itcnet.recon(g, 0, 1)
    assert moved["S"] @ moved["G"] @ moved["S"].T == pytest.approx(moved["G'"], abs=1e-9)
    assert moved["E"][:2, :2] == pytest.approx(np.eye(2))
    made = grids(recon_steps(recon))
    assert (made["S"] @ made["H0"] @ made["S"].T)[2:8, 2:8] == pytest.approx(made["H"], abs=1e-9)
    _, left, right = grids(eig_steps(itcnet.eig(g, recon.h)))["The first eigenvector"].T
    assert left == pytest.approx(right, abs=1e-9)


def test_explain_on_every_module_and_its_limit(run):
    for command in (
        "net design P1.HAM O1.HAM G1.HAM --free --g-matrix G",
        "recon P1.HAM G --c0 0 --c1 2 --h-matrix H",
        "eig P1.HAM G H",
        "stransf P1.HAM G --base 1 9 --output S",
    ):
        assert "STEP 3" in run(f"{command} --explain").out
    assert "up to 80 unknowns" in run("net design --free --explain", *random_survey(0, 40).write(".")).err


def test_monte_carlo_shows_the_theory_holding():
    result = itcnet.monte_carlo(itcnet.design(hamburg(2), **MODEL), 20_000, 1)
    assert [rate.found for rate in result.rates] == pytest.approx([0.001, 0.054, 0.8, 0.8, 0.3935, 0.95], abs=0.009)
    assert (result.rates[0].found, result.agrees) == (pytest.approx(0.001, abs=2e-4), True)


def test_a_trial_fails_where_the_theory_is_wrong():
    """Half a boundary value is caught far less often than the power says."""
    design = itcnet.design(hamburg(2), **MODEL)
    halved = replace(design, reliability=replace(design.reliability, boundary=design.reliability.boundary / 2))
    trials = [pickle.loads(pickle.dumps(itcnet.monte_carlo(each, 500, 1))) for each in (design, halved)]
    assert [trial.verdict.status for trial in trials] == ["pass", "fail"]
    assert trials[0].table("rates")["expected"][[0, 2]] == pytest.approx([0.001, 0.8])
    assert re.search(r"caught by the w-test +80\.00 ", itcnet.to_text(trials[0]))


@pytest.mark.slow
def test_full_adjustments_of_simulated_measurements_catch_a_boundary_value():
    design, runs = itcnet.design(hamburg(2), **MODEL), 250
    error = {52: design.reliability.boundary[52]}
    caught = sum(
        solved(itcnet.simulate(design.network, seed, errors=error), scales=1).rejected[52] for seed in range(runs)
    )
    assert caught / runs == pytest.approx(0.8, abs=3 * (0.16 / runs) ** 0.5)


def test_simulate_as_a_command_and_a_dialogue(run):
    run("simulate P2.HAM O2.HAM G1.HAM --seed 3 --error distance 3 18 -60 --output S1")
    run("simulate", answers="R|P2.HAM|O2.HAM|G1.HAM|3|0|1|d 3 18 -60|S2|R||||1|100|1 9|1||E")
    causes = run("net adjust P2.HAM S1 G1.HAM --base 1 9 --json").json["causes"]
    assert (Path("S1").read_text(), "synthetic" in Path("S1").read_text()) == (Path("S2").read_text(), True)
    assert "exclude distance 3 18" in [cause["correction"] for cause in causes if cause["fault"] == 1]
    assert "100 RUNS" in Path("SIM.RES").read_text(encoding="utf-8")


def folder(name):
    return {path.name: path.read_text(encoding="utf-8") for path in Path(name).iterdir()}


@pytest.mark.sampled
@pytest.mark.parametrize("kind", KINDS)
def test_an_exercise_from_start_to_full_marks(run, kind):
    for name, seed in (("a", 4242), ("b", 4242), ("c", 7)):
        assert run(f"exercise new {name} --seed {seed} --kind {kind} --solutions {name}-key").status == 0
    assert folder("a") == folder("b") != folder("c")
    assert not re.search(r"(?i)seed|\b4242\b(?!\.)", "".join(folder("a").values()))
    blank = run("exercise check a --json").json
    assert (blank["score"], blank["verdict"]["status"]) == (0, "fail")
    work = "O.HAM" if kind == "design" else "ANSWERS.TXT"
    Path("a", work).write_text(folder("a-key")[work], encoding="utf-16")
    marks = run("exercise check a --json").json
    assert marks["score"] == marks["out_of"] > 0
    assert marks["verdict"]["status"] == "pass"
    assert "someone's work" in run("exercise new a --seed 1").err


def test_the_solution_equals_a_dense_calculation():
    exercise = exercises.make("traverse", 1)
    network, answers = exercise.network, {question.key: question.answer for question in questions(exercise)}
    seen = network.observations
    rows = [("distance" if kind else "bearing", ends) for kind, *ends in zip(seen.kind, seen.station, seen.target)]
    dense = dense_adjustment(Survey(network.points.xyz[:, :2], rows, seen.value), (0, 1, 4, 5))
    assert [answers[key] for key in ("x_1", "y_2", "freedom", "variance_factor", "sigma_priori")] == pytest.approx(
        [dense.xyz[2, 0], dense.xyz[3, 1], 3, dense.vtpv / 3, 100 * dense.covariance[6, 6] ** 0.5], abs=1e-4
    )


@pytest.mark.sampled
@pytest.mark.parametrize("seed", range(5))
def test_the_usual_slips_get_their_hint_and_never_the_answer(seed):
    asked = {question.key: question for question in questions(exercises.make("traverse", seed))}
    right = {key: question.answer for key, question in asked.items()}
    slips = [
        ("correction", -right["correction"], "sign"),
        ("azimuth", 0.9 * right["azimuth"], "degrees"),
        ("sigma_priori", right["sigma_priori"] ** 2, "variance"),
        ("sigma_priori", right["sigma_posteriori"], "a posteriori value"),
        ("sigma_posteriori", right["sigma_priori"], "a priori value"),
        ("x_1", right["x_1"] + 0.004, "reduced observations"),
    ]
    for key, value, words in slips:
        mark = mark_one(asked[key], "given", value)
        assert (mark.right, words in mark.comment, re.search(r"\d\.\d", mark.comment)) == (False, True, None)
    assert all(
        mark_one(asked[key], "given", round(right[key], 3)).right for key in ("x_1", "sigma_priori", "variance_factor")
    )


@pytest.mark.sampled
@pytest.mark.parametrize("seed", range(8))
def test_a_planted_error_is_detectable_and_identifiable(seed):
    exercise = exercises.make("error", seed)
    removed = itcnet.to_json(itcnet.adjust(exercise.network, snoop=True))["removed"]
    assert [(f"{o['kind']} {o['station']} {o['target']}", o["alternatives"]) for o in removed] == [
        (questions(exercise)[0].answer, [])
    ]


@pytest.mark.slow
def test_a_design_that_breaks_the_rules_earns_nothing(run):
    run("exercise new d --seed 1 --kind design --solutions key")
    plan = folder("key")["O.HAM"]
    for work, words in (
        (plan + "1 2\n" * 9, "the budget is"),
        (plan + "2 1\n", "stands twice"),
        (re.sub(r"(?m)^(\d +\d)$", r"\1 sigma=0.01", folder("d")["O.HAM"]), "Look around"),
    ):
        Path("d/O.HAM").write_text(work)
        (mark,) = run("exercise check d --json").json["marks"]
        assert (mark["right"], words in mark["comment"]) == (False, True)


@pytest.mark.slow
def test_a_class(run):
    Path("list").write_text("Name\nStudent One\nStudent One\n../Élève 3\n", encoding="utf-8")
    assert run("exercise class list out --solutions out/key").status == 2
    assert run("exercise class list out --solutions key --kind resection").status == 0
    assert len({folder(path)["O.HAM"] for path in Path("out").iterdir()}) == 3
    for name in ("Student_One", "Student_One_2"):  # the second copies the first, data and all
        for file in ("ANSWERS.TXT", "O.HAM", "P.HAM"):
            Path("out", name, file).write_text(folder("key/Student_One")[file], encoding="utf-8")
    Path("out/Élève_3/ANSWERS.TXT").unlink()
    assert run("exercise mark out --solutions key --output marks.csv").status == 0
    assert run("exercise", answers="M|out|key||C|out/Student_One|N|error|5|mine|E").status == 0
    one, two, three = csv.DictReader(Path("marks.csv").read_text(encoding="utf-8-sig").splitlines())
    assert (one["score"], int(two["score"]) < 4, three["score"], "no such file" in three["comments"]) == (
        one["out of"],
        True,
        "0",
        True,
    )
