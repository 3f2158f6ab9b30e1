"""Worked solutions against plain dense calculations."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.modules.connect import worked as worked_connection
from itcnet.modules.net.worked import solution as worked_net
from tests.support import GON, Survey, dense_adjustment, random_survey, write_texts

LOOPS = [("dh", ends) for ends in [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3), (3, 2)]]
LEVELLING = Survey([[0, 0, 5], [400, 0, 7], [200, 300, 6], [200, 100, 9]], LOOPS)
TRAVERSE = Survey(
    [[0, 0], [300, 200], [450, 400], [420, 700], [560, 990], [700, 1250]],
    [("angle", (k, k - 1, k + 1)) for k in range(1, 5)] + [("distance", (k, k + 1)) for k in range(1, 4)],
)
RESECTION = Survey(
    [[0, 900], [800, 300], [500, -700], [-600, -600], [-800, 400], [90, 50]], [("bearing", (5, k)) for k in range(5)]
)


def grids(steps):
    return {grid.name: grid.values for step in steps for grid in step.grids}


def words(steps):
    return "\n".join(line for step in steps for line in [step.title, step.text, *step.formulae])


def numbers(pattern, text):
    return np.array(re.findall(pattern, text), float)


def worked(survey, folder, fixed, **options):
    datum = {"base": [f"P{k}" for k in fixed]} if fixed else {"free": True}
    return list(worked_net.steps(itcnet.adjust(survey.network(folder), **datum, **options)))


def small_units(survey):
    return np.array([0.01 if kind in ("dh", "distance", "slope") else GON / 1e4 for kind, _ in survey.rows])


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("survey", "fixed", "scales", "expected"),
    [
        (LEVELLING, (0,), 0, ["closures are such a set", "levelling loop P0–P1–P3", "run twice"]),
        (LEVELLING, (0, 1, 2, 3), 0, ["closures are such a set"]),
        (TRAVERSE, (0, 1, 4, 5), 0, ["closures are such a set", "traverse P1–P2–P3–P4 in x"]),
        (TRAVERSE, (0, 1, 4, 5), 1, ["closures give 1", "null space"]),
        (RESECTION, range(5), 0, ["No closure", "null space"]),
        (random_survey(1, 5), (), 0, ["triangle"]),
        (random_survey(2, 4, ("bearing", "slope", "zenith"), relief=60), (0, 3), 0, ["such a set", "height line"]),
    ],
)
def test_the_conditions_give_the_corrections_of_a_dense_adjustment(tmp_path, survey, fixed, scales, expected):
    survey = survey.measured(3)
    steps = worked(survey, tmp_path, fixed, scales=scales)
    shown = grids(steps)
    dense = dense_adjustment(survey, fixed, scale=bool(scales))
    sizes = small_units(survey)
    b = shown["Bᵀ"].T
    w, k = shown["w and k"].T
    q = np.diag((survey.sigma / sizes) ** 2)
    assert np.linalg.matrix_rank(b) == len(b) == dense.freedom
    assert shown["B Q Bᵀ"] == pytest.approx(b @ q @ b.T)
    assert b @ q @ b.T @ k == pytest.approx(-w)
    assert q @ b.T @ k == pytest.approx(dense.corrections / sizes, abs=2e-3)
    for column in shown["v by both methods"].T:
        assert column == pytest.approx(dense.corrections / sizes, abs=2e-3)
    text = words(steps)
    assert numbers(r"(?:vᵀWv by \w+|as a check) = (\S+)", text) == pytest.approx([dense.vtpv] * 3, rel=1e-3)
    assert [phrase for phrase in [*expected, "give the same corrections"] if phrase not in text] == []
    assert "isclosure" not in text[: text.index("The same adjustment by conditions")]


def test_a_gross_error_is_not_said_to_give_the_same(tmp_path):
    text = words(worked(TRAVERSE.measured(1).spoiled(1, 0.003), tmp_path, (0, 1, 4, 5)))
    assert "methods differ by up to" in text
    assert "give the same" not in text


def test_after_snooping_the_conditions_are_of_what_is_left(tmp_path):
    survey = LEVELLING.measured(1).spoiled(4, 0.2)
    kept = replace(survey, rows=LOOPS[:4] + LOOPS[5:], values=np.delete(survey.values, 4))
    found = grids(worked(survey, tmp_path, (0,), snoop=True))["v by both methods"][:, 0]
    assert found == pytest.approx(100 * dense_adjustment(kept, (0,)).corrections, abs=1e-6)


def test_without_redundancy_it_says_why_there_are_no_conditions(tmp_path):
    text = words(worked(Survey(LEVELLING.xyz[:3], LOOPS[:2]).measured(1), tmp_path, (0,)))
    assert "there is no condition" in text
    assert "no variance factor" in text


def test_every_iteration_starts_where_gauss_newton_does(tmp_path):
    known = np.array([[0, 0], [900, 100], [300, 800]])
    survey = Survey([*known, [400, 300]], [("distance", (k, 3)) for k in range(3)]).measured(1)
    survey.xyz[3, :2] = point = np.array([430.0, 260.0])
    starts = [step for step in worked(survey, tmp_path, range(3)) if re.match("Start values|Iteration", step.title)]
    assert len(starts) == 4
    for step in starts:
        assert numbers(r"P3: x = (\S+), y = (\S+)", words([step]))[0] == pytest.approx(point, abs=1e-5)
        lengths = np.linalg.norm(point - known, axis=1)
        change = np.linalg.lstsq((point - known) / lengths[:, None], survey.values - lengths, rcond=None)[0]
        if step.grids:
            assert step.grids[0].values[:, 0] == pytest.approx(100 * (survey.values - lengths), abs=1e-6)
            assert step.grids[-1].values[:, 1] == pytest.approx(100 * change, abs=1e-6)
        point = point + change


def test_the_a_posteriori_sigma_and_the_ellipse(tmp_path):
    survey = RESECTION.measured(2)
    text = words(worked(survey, tmp_path, range(5)))
    dense = dense_adjustment(survey, range(5))
    block = 1e4 * dense.covariance[15:17, 15:17]
    sigma = np.sqrt(block.diagonal() * dense.vtpv / dense.freedom)
    assert numbers(r"σ\([xy] P5\) = \S+·\S+ = (\S+) cm", text) == pytest.approx(sigma, rel=1e-4)
    values, vectors = np.linalg.eigh(block)
    assert numbers(r"(?:major|minor) = .* = (\S+) cm", text) == pytest.approx(np.sqrt(values[::-1]), rel=1e-4)
    azimuth = np.arctan2(*vectors[:, 1]) / GON % 200
    assert numbers(r"azimuth = .* → (\S+) gon", text) == pytest.approx([azimuth], abs=0.01)


def test_a_huge_weight_hides_no_other(tmp_path):
    lines = "LEVELLING\nA B 1.000 sigma=0.0001\nB C 1.004 sigma=2\nC A -2.010 sigma=300\nA C 2.001 sigma=4\n"
    network = itcnet.read_network(*write_texts(tmp_path, "A 0 0 1\nB 9 0 2\nC 0 9 3", lines, "LEVELLING 1 0"))
    text = itcnet.to_text(itcnet.adjust(network, base=["A"]), explain=True)
    table = text.split("\nσ and weight\n")[1].split("STEP")[0]
    sigma, weight = numbers(r"->\w +(\S+) +(\S+)", table).T
    assert sigma == pytest.approx([0.0001, 2, 300, 4])
    assert weight == pytest.approx(1 / sigma**2, rel=1e-4)
    normal = numbers(r"(?m)^  z \w +(\S+) +(\S+)$", text.split("\nN\n")[1])[:2]
    assert normal == pytest.approx(np.array([[1e8, -0.25], [-0.25, 0.3125]]), rel=1e-3)
    assert "give the same corrections" in text


@pytest.mark.parametrize("pseudo", [False, True])
def test_the_worked_connection(tmp_path, pseudo):
    """Levelling is linear, so one dense adjustment with the control as observations must give the same."""
    survey = LEVELLING.measured(4)
    given = np.array([105.004, 106.991, 106.002])
    lines = "".join(f"P{k} {height} 0.01\n" for k, height in enumerate(given))
    (tmp_path / "C").write_text(f"ID Z SZ\n{lines}", encoding="utf-8")
    g = itcnet.adjust(survey.network(tmp_path), base=["P0"]).matrix
    result = itcnet.connect(g, itcnet.read_points(tmp_path / "C"), pseudo=pseudo)
    steps = list(worked_connection.steps(result))
    shown = grids(steps)
    text = words(steps)
    a = np.array([np.eye(4)[end] - np.eye(4)[start] for _, (start, end) in LOOPS]) / 0.005
    whole = np.vstack([a, np.eye(4)[:3] / 0.01])
    heights, vtpv = np.linalg.lstsq(whole, np.r_[survey.values / 0.005, given / 0.01], rcond=None)[:2]
    d = shown["d and P d"][:, 0]
    assert d @ shown["P"] @ d == pytest.approx(vtpv[0] - dense_adjustment(survey, (0,)).vtpv)
    assert np.linalg.inv(np.block([[shown["D"], shown["E"]], [shown["E"].T, 0]]))[:3, :3] == pytest.approx(shown["P"])
    tests = (shown["P"] @ d) ** 2 / shown["P"].diagonal()
    assert numbers(r"test = (\S+) / 1 = (\S+),", text) == pytest.approx(np.c_[tests, tests], rel=1e-3)
    before, change, after = numbers(r"(\S+) m, corrected by (\S+) cm → (\S+) m", text).T
    assert change == pytest.approx(shown["K"] @ d, rel=1e-4)
    assert before + change / 100 == pytest.approx(after, abs=2e-5)
    if pseudo:
        assert after[:3] == pytest.approx(given, abs=1e-5)
    else:
        assert after == pytest.approx(heights, abs=1e-5)
        assert shown["G'"] == pytest.approx(1e4 * np.linalg.inv(whole.T @ whole))


def test_connect_explains_as_a_command_and_at_its_prompt(run):
    run("net adjust P2.HAM M2.HAM G1.HAM --free --scales 1 --points-out ADJ.HAM --g-matrix G.MAT")
    Path("C").write_text("1 0 0\n5 3500.02 0.01\n9 3500.01 -4500.02\n13 0.25 -4750\n19 1750.01 -2500\n")
    out = run("connect ADJ.HAM G.MAT C --c0 0 --c1 0.5 --snoop --explain").out
    assert "without 13 among the common points" in " ".join(out.split())
    assert "The standard ellipse" in out
    assert "The discrepancies" in run("connect", answers="R||ADJ.HAM|G.MAT|N|C|C|0 0.5|N|0|Y|||X|E").out


def test_the_key_to_the_lesson_takes_the_loops_of_its_task(run):
    run("exercise new task --kind conditions --seed 3 --solutions key")
    text = Path("key/SOLUTION.TXT").read_text(encoding="utf-8")
    answers = numbers(r"(?m)^ +\d+\. (?:misclosure|correlate)_\d +(\S+)", text)
    table = numbers(r"(?m)^  \d +(\S+) +(\S+)$", text.split("\nw and k\n")[1])[:3]
    assert table.T.ravel() == pytest.approx(answers, abs=1e-4)
    assert "3. loop 2–A–3–2: misclosure w" in text


def test_a_template_with_an_exact_observation_still_gets_its_key(run):
    lines = "LEVELLING\nA B sigma=exact\nB C km=1\nC A km=2\nA C km=1.5\n"
    files = write_texts(".", "ID Z FIX\nA 1 z\nB 2\nC 3\n", lines, "LEVELLING 0 0.2\n")
    assert run("exercise new task --seed 1 --solutions key --template", *files).status == 0
    assert "is not worked step by step" in Path("key/SOLUTION.TXT").read_text(encoding="utf-8")
