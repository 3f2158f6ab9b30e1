"""The dialogue in a real pseudo-terminal."""

import os
import sys
from pathlib import Path

import pytest
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document

import itcnet
from itcnet.ui.terminal.dialogue import Prompt
from itcnet.ui.terminal.keyboard import QuestionCompleter
from tests.support import HAMBURG

pytestmark = pytest.mark.usefixtures("run")
PROMPT_IS_UP = "\x1b[?2004h"  # prompt_toolkit switches bracketed paste on when it is ready for keys


class Terminal:
    def __init__(self, *arguments):
        if sys.platform == "win32":
            pytest.skip("pexpect has no pseudo-terminals on Windows")
        pexpect = pytest.importorskip("pexpect")
        environment = os.environ | {"TERM": "xterm", "PYTHONUTF8": "1"}
        self.child = pexpect.spawn(
            sys.executable,
            ["-m", "itcnet", *arguments],
            env=environment,
            dimensions=(24, 80),
            encoding="utf-8",
            timeout=60,
        )
        self.child.delaybeforesend, self.screen, self.end = None, "", pexpect.EOF

    def type(self, *lines):
        for line in lines:
            self.child.expect_exact(PROMPT_IS_UP)
            self.screen += self.child.before
            self.child.send(line if line in ("\x03", "\x04") else line + "\r")
        return self

    def finish(self):
        self.child.expect(self.end)
        self.screen += self.child.before
        self.child.close()
        assert "Traceback" not in self.screen
        return self.child.exitstatus


@pytest.mark.slow
def test_appendix_2_is_typed():
    answers = (HAMBURG / "APPENDIX2.ANS").read_text().splitlines()
    terminal = Terminal("job", "--record", "mine.ans").type(*answers)
    assert (terminal.finish(), "λmax = 3.08" in terminal.screen) == (0, True)
    assert Path("mine.ans").read_text().splitlines()[:-1] == answers
    at = 0
    for line in (HAMBURG / "dialogue.txt").read_text().splitlines():
        at = terminal.screen.index(line.split("#")[0].split(":")[0].strip(), at)


@pytest.mark.slow
def test_mistakes_help_defaults_and_a_record_that_replays(run):
    Path("my points.ham").write_text(Path("P1.HAM").read_text())
    start = ["R", "", '"MY POINTS.HAM"', "o1.ham", "G1.HAM", ""]
    terminal = Terminal("net", "--record", "r.ans").type(
        "Q", "?", *start, "1 71", "1", "1", "1 9", "one", "1", "P1.HAM", "", "N", "M", "E"
    )
    assert terminal.finish() == 0
    for words in (
        "Answer A, E, H or R",
        "R judges a planned network",
        "Did you mean 17?",
        "Too little datum",
        "not a whole number",
        "this file exists",
        "north up",
    ):
        assert words in terminal.screen
    assert run("net --answers r.ans").status == 0


@pytest.mark.sampled
@pytest.mark.parametrize(("key", "status"), [("\x03", 130), ("\x04", 0)])
def test_typed_work_survives(key, status):
    assert (
        Terminal("indat").type("P", "1 0 0", "2 0 x", "2 0 100", "", "D", "1 3", "1 2 100.01", key).finish() == status
    )
    network = itcnet.read_network("RESCUE-P.HAM", "RESCUE-O.HAM", "RESCUE-G.HAM")
    assert (network.points.ids, network.observations.value.tolist()) == (("1", "2"), [100.01])


def test_completion():
    def offered(question, typed):
        return [found.text for found in QuestionCompleter(question).get_completions(Document(typed), CompleteEvent())]

    assert offered(Prompt("", "", files=True), "p1") == ["P1.HAM"]
    assert offered(Prompt("", "", files=True), f".{os.sep}O") == ["O1.HAM", "O2.HAM"]
    assert offered(Prompt("", "", words=["1", "17", "9"]), "9 1") == ["1", "17"]
