"""REVIEW on the synthetic harbour job, whose faults and true coordinates are known."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from itcnet.io.network_files import Reading
from itcnet.modules.net.options import AnalysisOptions
from itcnet.modules.project.compute import Job
from itcnet.modules.project.review.command import review_files
from itcnet.modules.project.review.desk import ReviewDesk
from itcnet.modules.project.review.storing import Journal, Store
from itcnet.modules.project.settings import project_text, read_project
from itcnet.report.board import drawn
from itcnet.ui.options import PrecisionOptions
from itcnet.ui.session import Session
from itcnet.ui.terminal.dialogue import Dialogue, Replay
from tests import harbour

SOURCES = ["control.csv", "day1.gsi", "levels.csv", "gnss.csv", "precision.txt"]
[(STATION, _)] = harbour.BOOKED_AS
RENAME = f"rename Q5 Q4 at {STATION}"
MENDED = f"# by hand\n{RENAME}\nset Q2 Q5 ht+=0.150  # the pole\n"
CORRECTIONS = Path("corrections.txt")
pytestmark = pytest.mark.usefixtures("run", "job")


@pytest.fixture
def job(tmp_path):
    shutil.copytree(harbour.FOLDER, tmp_path, dirs_exist_ok=True)
    (tmp_path / "itcnet.toml").write_text(project_text(SOURCES, {"base": ["H1", "H2", "H3"]}), encoding="utf-8")


def session(*lines):
    return Session(Dialogue(Replay(lines, "")), Reading, None, PrecisionOptions())


def desk():
    project = read_project()
    return ReviewDesk(session(), Job(project), Store(project, Journal(project.corrections_file)))


def stored_result(path="."):
    job = Job(read_project(path))
    return job.adjusted(job.stored_corrections())


def lines():
    return [line.partition("  #")[0] for line in CORRECTIONS.read_text(encoding="utf-8").splitlines()]


@pytest.mark.slow
def test_two_accepted_lines_mend_the_job(run):
    CORRECTIONS.write_text("# by hand\n")
    done = run("review", answers="accept 1|accept 1|save|E")
    assert (done.status, "FAIL to PASS" in done.out, "itcnet run" in done.out) == (0, True, True)
    assert re.match(f"# by hand\n{RENAME}.*  # In the sight {STATION}->Q5", CORRECTIONS.read_text())
    points = stored_result().points
    assert np.abs(points.xyz - [harbour.TRUE[name] for name in points.ids]).max() < 0.002
    assert not list(Path().glob(".*unsaved"))


@pytest.mark.slow
def test_the_map_the_status_and_the_faults_stay_in_view():
    work = desk()
    for message in ([], ["a long message"] * 30):
        rows = [row.plain for row in drawn(work.board(), message, 79, 22, fit=str, ascii_only=False)]
        text = "\n".join(rows)
        assert (len(rows), max(map(len, rows))) == (22, 79)
        assert all(part in text for part in ("▲", "# fault", "\nFAIL", "\n1. ", f"Cure: {RENAME}", "\n2. "))
    assert {"Q5", "accept", "exclude"} <= set(work.words)


@pytest.mark.slow
def test_a_rival_is_taken_undone_and_redone():
    CORRECTIONS.write_text(RENAME)
    work = desk()
    assert work.do("accept 1b")[0].startswith("exclude zenith Q2 Q5")
    assert "zenith angle Q2->Q5" in work.work.corrections[-1].reason
    work.do("undo")
    assert (work.now.told.status, work.is_unsaved, desk().offer()) == ("fail", False, [])
    work.do("redo")
    assert (len(work.work.corrections), work.is_unsaved) == (2, True)


def test_a_line_that_cannot_serve_is_not_kept():
    CORRECTIONS.write_text(MENDED)
    work = desk()
    refusals = {
        "exclude Q55": "matches nothing.*There is no point Q55",
        "exclude azimuth Q1": "matches nothing",
        RENAME: "matches nothing|already",
        "accept 1": "no fault",
        "drop 3": "no such correction",
        "instrument distances much": "much",
        "exclud Q1": "exclude",
    }
    for line, reason in refusals.items():
        with pytest.raises(ValueError, match=reason):
            work.do(line)
    assert len(work.steps) == 1


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({}, "pass"),
        ({"tolerance": ["levelling 0.01 mm*sqrt(km)"]}, "fail"),
        ({"relative_tolerance": "0.01 mm"}, "fail"),
    ],
)
def test_the_verdict_is_that_of_the_whole_adjustment(options, status):
    CORRECTIONS.write_text(MENDED)
    Path("itcnet.toml").write_text(project_text(SOURCES, {"base": ["H1", "H2", "H3"], **options}))
    verdict = desk().now.result.verdict
    assert (verdict.status, verdict.text) == (status, stored_result().verdict.text)


def test_show_has_residuals_test_values_and_lines(run):
    CORRECTIONS.write_text(MENDED + "set level H1 Q1 add=0.01 in levels.csv line 2\n")
    worst = run("review", answers="show Q1|E").out.partition("file and lines\n")[2].split("\n")[0].split()
    assert (worst[:3], worst[4], worst[-2:]) == (["height", "difference", "H1->Q1"], "mm", ["levels.csv", "2"])
    assert (-10 < float(worst[3]) < -5, float(worst[5].removesuffix("!")) < -3.29) == (True, True)


@pytest.mark.parametrize(("answer", "left"), [("Y", ["# by hand"]), ("N", ["# by hand", "exclude Q77"])])
@pytest.mark.slow
def test_e_asks_and_a_stored_line_is_dropped(run, answer, left):
    CORRECTIONS.write_text(MENDED + "exclude Q77\n")
    done = run("review", answers=f"accept 1|E|{answer}")
    assert (done.status, "SAVE THE CHANGES?" in done.out) == (0, True)
    assert [line for line in lines() if not line.startswith(("rename", "set"))] == left
    assert not list(Path().glob(".*unsaved"))


@pytest.mark.slow
def test_answers_that_end_early_and_a_kill_lose_nothing(run):
    CORRECTIONS.write_text(MENDED)
    assert run("review", answers="exclude vector H1 H2  # multipath|E").status == 1
    desk().do("exclude level H1 Q1")  # and nothing is called after it, as after a kill
    assert CORRECTIONS.read_text() == MENDED
    done = run("review", answers="restore|save|E")
    assert "Not saved last time: exclude vector H1 H2 and exclude level H1 Q1." in done.out
    assert (lines()[3:], desk().offer()) == (["exclude vector H1 H2", "exclude level H1 Q1"], [])


@pytest.mark.parametrize("stop", [KeyboardInterrupt, EOFError])
@pytest.mark.slow
def test_ctrl_c_and_ctrl_d_lose_nothing(stop):
    def typed():
        yield "exclude distance 3 18"
        raise stop

    arguments = ["P2.HAM", "M2.HAM", "G1.HAM"], AnalysisOptions(base=("1", "9"), scales=1)
    interrupted = session()
    interrupted.dialogue.answers.lines = typed()
    with pytest.raises(stop):
        review_files(interrupted, *arguments)
    saved = review_files(session("restore", "save", "E"), *arguments)
    assert [own.line for own in saved] == ["exclude distance 3 18"]
    # The folder has a project of its own, which is left alone.
    result = stored_result("review")
    assert (result.corrections[0].count, result.given_scales, CORRECTIONS.exists()) == (1, 1, False)
    assert review_files(session("E"), *arguments) == saved


def test_what_was_typed_into_the_file_meanwhile_stays():
    CORRECTIONS.write_text(MENDED)
    work = desk()
    work.do("exclude vector H1 H2")
    CORRECTIONS.write_text(MENDED + "exclude vector H1 H3\n")
    work.do("save")
    assert [own.line for own in work.now.applied] == lines()[1:]
    assert (lines()[3:], work.is_unsaved) == (["exclude vector H1 H3", "exclude vector H1 H2"], False)


@pytest.mark.slow
def test_the_suggested_weights_are_taken_and_no_source_changes(run):
    CORRECTIONS.write_text(MENDED)
    before, text = Path("precision.txt").read_bytes(), Path("itcnet.toml").read_text()
    assert run("review", answers="weights|weights take|save|E").status == 0
    assert stored_result().variance_factor == pytest.approx(1, abs=0.02)
    assert Path("precision.txt").read_bytes() == before
    assert Path("itcnet.toml").read_text().replace('    "weights.txt",\n', "") == text


@pytest.mark.slow
def test_a_point_that_is_not_determined_has_its_cure(run):
    CORRECTIONS.write_text(MENDED)
    Path("more.csv").write_text("From,To,Distance\nQ1,Z9,50.0\n")
    Path("itcnet.toml").write_text(project_text([*SOURCES, "more.csv"], {"base": ["H1", "H2", "H3"]}))
    done = run("review", answers="show Z9|accept 1|save|E")
    assert (done.status, lines()[-1]) == (0, "exclude Z9"), done.out
    assert stored_result().accepted


@pytest.mark.slow
def test_a_job_that_does_not_converge_has_its_cure(monkeypatch):
    monkeypatch.setattr("itcnet.core.adjustment.iteration.MAX_ITERATIONS", 4)
    work = desk()
    assert work.now.result is None
    assert work.board().scene
    work.do("accept 1")
    assert work.work.corrections[0].line.startswith(RENAME)
    assert work.now.result is not None
