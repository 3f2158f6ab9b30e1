import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import HAMBURG

DIALOGUE = (HAMBURG / "dialogue.txt").read_text().splitlines()
ANSWERS = (HAMBURG / "APPENDIX2.ANS").read_text().splitlines()


def without_summaries(screen):
    return [line.rstrip() for line in screen.splitlines() if line[:1] not in ("╭", "│", "╰", "+", "|")]


def test_appendix_2_from_an_answer_file(run):
    done = run("job --answers APPENDIX2.ANS --record again.ans")
    assert (done.status, without_summaries(done.out), "λmax = 3.08" in done.out) == (0, DIALOGUE, True)
    assert without_summaries(run("--answers again.ans").out) == DIALOGUE


@pytest.mark.sampled
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.usefixtures("run")
def test_appendix_2_from_a_pipe(encoding):
    typed = "\r\n".join(ANSWERS).lower().encode(encoding)
    done = subprocess.run([sys.executable, "-X", "utf8", "-m", "itcnet"], input=typed, capture_output=True, check=True)
    assert [line.upper() for line in without_summaries(done.stdout.decode())] == DIALOGUE


def test_demo(run):
    assert run("demo here").out.rstrip().endswith("λmax = 3.08")
    assert run("demo here").status == 0
    Path("here/P1.HAM").write_text("mine")
    assert ("left alone" in run("demo here").err, Path("here/P1.HAM").read_text()) == (True, "mine")


@pytest.mark.parametrize(
    ("line", "answer", "words"),
    [
        (1, "maybe", "no answer here"),
        (5, "P7.HAM", "no such file"),
        (4, "P1.HAM", "left alone"),
        (9, "1 71", "Did you mean 17?"),
        (11, "R.RES", "already taken"),
        (22, "0 0", "no criterion"),
        (26, "3 3", "two different points"),
        (35, "G.MAT", "question is for H"),
    ],
)
def test_a_wrong_answer_stops_a_replay_at_its_line(run, line, answer, words):
    done = run("job", answers="|".join([*ANSWERS[: line - 1], answer, *ANSWERS[line:]]))
    assert (done.status, done.err.startswith(f"typed.ans, line {line}: "), words in done.err) == (1, True, True)


def test_answers_that_end_early(run):
    assert "line 3: the answers end here" in run("job", answers="N|Y|R").err


def test_the_other_branch_of_every_question(run):
    run("job --answers APPENDIX2.ANS")
    first = Path("R.RES").read_text()
    done = run(
        "job",
        answers=(
            "Y|E|Y|H|R||P1.HAM|O1.HAM|G1.HAM|Y|G.MAT|Y|10|E|R|||Y||Y|Y|H.MAT|Y|0|R|ALONE.RES||N|N|5 13|0 "
            "2|N|H2.MAT|0|E|E"
        ),
    )
    assert done.status == 0, done.err
    assert Path("R.RES").read_text() == first
    assert all(title in Path("REC.RES").read_text() for title in ("G-MATRIX (x EAST", "H-MATRIX (x EAST"))
    assert "S-base 5 and 13" in Path("ALONE.RES").read_text()
    Path("G1.HAM").write_text("BEARINGS 5 0\nDISTANCES 0 1.5")
    assert "made for other observations" in run("net", answers="R||P1.HAM|O1.HAM|G1.HAM|Y|G.MAT").err


def test_the_design_loop(run):
    def lap(number, stransf):
        return f"N|R||P{number}.HAM|O{number}.HAM|G1.HAM|N|1 9|1||N|E|{stransf}|R|||Y||N|N|0 2|N||0|E|R|||||E"

    done = run("job DESIGN.INT", answers=f"{lap(1, 'Y|R||||5 13||E')}|Y|{lap(2, 'N')}|N")
    assert done.status == 0, done.err
    assert done.out.index("λmax = 3.08") < done.out.index("THE S-BASE STAYS") < done.out.index("λmax = 1.59")


def test_the_language(run):
    Path("S.INT").write_text(
        "program demo; var a, b: char;\nbegin (* two\nlines *) repeat write('It''s ', 1, ' #'); readln(a); "
        "{ comment }\n"
        "if (a = 'x') or not (a <> 'y') then if a = 'x' then writeln('ex') else begin writeln('why ', a) end;\n"
        "until (a = 'q') and (a <> 'x') end."
    )
    assert run("job S.INT", answers="x|Y|z|q").out.splitlines()[1:-2] == [
        "It's 1 #x",
        "ex",
        "It's 1 #Y",
        "why Y",
        "It's 1 #z",
        "It's 1 #q",
    ]


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("BEGIN\nRECNO;\nEND.", "line 2: RECNO is not a module or a statement. Did you mean RECON?"),
        ("BEGIN\nNET\nEIG\nEND.", "line 3: expected ; or END, but found EIG"),
        ("BEGIN\n\nWRITE('open);\nEND.", "line 3: this text has no closing quote"),
        ("BEGIN { open\nEND.", "line 1: this comment has no closing }"),
        ("BEGIN\nIF A = 'Y' THEN NET END.", "line 2: expected a text in quotes, or a variable"),
        ("BEGIN END", "full stop"),
        ("BEGIN " * 99, "nested over 50 deep"),
        ("BEGIN\nREPEAT WRITELN UNTIL 'A' = 'B' END.", "line 2: this REPEAT asks nothing"),
    ],
    ids=lambda value: value[:20],
)
def test_errors_in_a_script(run, script, words):
    Path("S.INT").write_text(script)
    done = run("job S.INT", answers="N")
    assert (done.status, words in done.err) == (1, True)
