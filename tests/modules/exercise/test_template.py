import re
import shutil
from pathlib import Path

import pytest

from tests.support import ROOT

HAMBURG = "--template P2.HAM O2.HAM G1.HAM"
SCHEME = """\
title = "Week 3: the “harbour”"  # a secret remark
units = "dms arcsec mm"
base = ["1", "9"]
[questions]
freedom = 0.5
x_3 = { marks = 2, decimals = 2, tolerance = 0.05, text = "The tower's easting" }
azimuth = 1
major_3 = { tolerance = "10 %" }
"""


def text(name):
    return Path(name).read_text(encoding="utf-8")


def answers(folder):
    return dict(re.findall(r"(?m)^(\w+) = (.*)", text(f"{folder}/ANSWERS.TXT")))


@pytest.mark.slow
def test_each_student_gets_other_numbers_on_the_shape(run):
    Path("list").write_text("Student 1\nStudent 2\n")
    assert "fixes no point" in run(f"exercise class list out --solutions key --seed 1 {HAMBURG}").err
    one, two = (run("net adjust --json", *(f"out/Student_{k}/{n}.HAM" for n in "POG")).json for k in (1, 2))
    given = run("net design P2.HAM O2.HAM G1.HAM --free --json").json
    for key in ("kind", "station", "target"):
        assert [row[key] for row in one["observations"]] == [row[key] for row in given["observations"]]
    assert abs(one["points"][1]["x"] - two["points"][1]["x"]) > 0.01
    assert float(answers("key/Student_2")["x_2"]) == pytest.approx(two["points"][1]["x"], abs=1e-4)
    assert "STEP 3" in text("key/Student_1/SOLUTION.TXT")
    task, solution = text("out/Student_2/TASK.HTML"), text("key/Student_2/SOLUTION.HTML")
    assert all("<svg" in page and "Student 2" in page for page in (task, solution))
    assert [answers("key/Student_2")["x_2"] in page for page in (task, solution)] == [False, True]


@pytest.mark.slow
def test_a_scheme_sets_wording_questions_marks_tolerances_and_units(run):
    Path("s.toml").write_text(SCHEME, encoding="utf-8")
    assert run(f"exercise new a --solutions key --seed 1 {HAMBURG} --scheme s.toml").status == 0
    task = text("a/TASK.TXT")
    for words in ("“harbour”", "2. The tower's easting, in m, to 2 decimals. Tolerance: 0.05 m.", "as D-M-S", "10 %"):
        assert words in task
    assert "secret" not in text("a/SCHEME.TOML")
    assert re.search(r"(?m) \d+-\d\d-\d\d(\.\d)?$", text("a/O.HAM"))
    right = answers("key")
    sheet = f"1. 0\n2. {float(right['x_3']) + 0.04}\n3. {right['azimuth']}\n4. {1.08 * float(right['major_3'])}"
    Path("a/ANSWERS.TXT").write_text(sheet)
    marks = run("exercise check a --json").json
    assert (marks["score"], marks["out_of"]) == (4, 4.5)


@pytest.mark.slow
def test_a_planted_error_is_the_one_that_snooping_finds(run):
    Path("s.toml").write_text("planted_error = true")
    run("exercise", answers="N|TEMPLATE|P2.HAM|O2.HAM|G1.HAM|s.toml|5|a|E")
    (removed,) = run("net adjust a/P.HAM a/O.HAM a/G.HAM --snoop --json").json["removed"]
    Path("a/ANSWERS.TXT").write_text("1. {kind} {station} {target}".format(**removed))
    assert run("exercise check a --json").json["score"] == 1


@pytest.mark.sampled
@pytest.mark.parametrize("files", ["level.pts level.obs level.wts", "placed.pts space.obs space.wts"])
def test_other_networks(run, files):
    for name in files.split():
        shutil.copy(ROOT / "tests/fixtures/release-1.0/files" / name, name)
    assert run(f"exercise new a --solutions key --seed 1 --template {files}").status == 0
    marks = run("exercise check key --json").json
    assert marks["score"] == marks["out_of"] > 5
    assert run("net adjust a/P.HAM a/O.HAM a/G.HAM --json").json["variance_factor"] < 3


@pytest.mark.parametrize(
    ("scheme", "words"),
    [
        ('titel = "A"', "Did you mean title?"),
        ("title = A", "line 1"),
        ('questions = ["fredom"]', "Did you mean freedom?"),
        ("[questions]\nfreedom = -1", "marks cannot be -1"),
        ('[questions]\nz_1 = { tolerance = "2 mm" }', "is unclear"),
        ('units = "furlong"', "furlong"),
        ("planted_error = true", "--template"),
    ],
)
def test_a_faulty_scheme(run, scheme, words):
    Path("s.toml").write_text(scheme)
    done = run("exercise new a --scheme s.toml")
    assert (done.status, "s.toml" in done.err, words in done.err, Path("a").exists()) == (1, True, True, False)


def test_ids_that_look_alike_and_a_datum_that_is_not_enough(run):
    Path("p").write_text("POINT X Y FIX\nA 0 0 xy\nP-1 0 300 -\nP_1 300 0 -\nB 400 400 -\n")
    Path("o").write_text("DISTANCES\nA P-1\nA P_1\nA B\nP-1 P_1\nP-1 B\nP_1 B\n")
    Path("w").write_text("DISTANCES 2 mm + 3 ppm\n")
    assert "so the exercises fix B" in run("exercise new a --solutions key --seed 1 --template p o w").err
    assert "σ = 0.2 + 0.3·d cm for a length of d km" in " ".join(text("a/TASK.TXT").split())
    marks = run("exercise check key --json").json["marks"]
    assert {"x_P-1", "x_P_1"} <= {mark["key"] for mark in marks if mark["right"]}
