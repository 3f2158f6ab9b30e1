"""itcnet in a real pseudo-terminal, with the screen as a user would see it."""

import os
import re
import sys

import pytest

PROMPT_IS_UP = "\x1b[?2004h"  # prompt_toolkit switches bracketed paste on when it is ready for keys
IS_DRAWN = "\x1b[?25h"  # and it shows the cursor again when it has drawn


class Window:
    def __init__(self, *arguments, term="xterm"):
        if sys.platform == "win32":
            pytest.skip("pexpect has no pseudo-terminals on Windows")
        pexpect, pyte = pytest.importorskip("pexpect"), pytest.importorskip("pyte")
        environment = os.environ | {"TERM": term, "PYTHONUTF8": "1"}
        for name in ("COLUMNS", "LINES"):
            environment.pop(name, None)
        self.child = pexpect.spawn(
            sys.executable,
            ["-m", "itcnet", *arguments],
            env=environment,
            dimensions=(24, 80),
            encoding="utf-8",
            timeout=30,
        )
        self.child.delaybeforesend = None
        self.end = pexpect.EOF
        self.screen = pyte.Screen(80, 24)
        self.stream = pyte.Stream(self.screen)
        self.output = ""

    def wait(self, *marks):
        for mark in marks:
            self.child.expect_exact(mark)
            seen = self.child.before + ("" if mark is self.end else mark)
            self.output += seen
            self.stream.feed(seen)
        return self

    def ready(self):
        return self.wait(PROMPT_IS_UP, IS_DRAWN)

    def type(self, *lines):
        for line in lines:
            self.child.send(line + "\r")
            self.ready()
        return self

    def paste(self, *lines):
        self.child.send("\x1b[200~" + "".join(line + "\r\n" for line in lines) + "\x1b[201~")
        for _ in lines:
            self.ready()
        return self

    def keys(self, keys, until):
        self.child.send(keys)
        return self.wait(until)

    def until_shown(self, keys, words):
        """For a program that draws only the cells that change."""
        self.child.send(keys)
        while words not in self.text:
            self.wait("\x1b[0m")
        return self

    def resize(self, rows, columns):
        self.screen.resize(rows, columns)
        self.child.setwinsize(rows, columns)
        return self.wait("PLAN", IS_DRAWN)

    @property
    def text(self):
        return "\n".join(self.screen.display)

    def figure(self, label):
        return float(re.search(re.escape(label) + r" = ([\d.]+)", self.text)[1])

    def finish(self, keys):
        self.keys(keys, self.end).child.close()
        assert "Traceback" not in self.output
        return self.child.exitstatus
