"""Open a session: answered by --answers, by the keyboard or by a pipe."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from itcnet.core.errors import ItcnetError
from itcnet.io.tables.text import decode, read_text
from itcnet.io.writing import RESULT, check_output, write_text
from itcnet.ui.options import DialogueOptions
from itcnet.ui.session import Session
from itcnet.ui.terminal.dialogue import Answers, Dialogue, Replay, Typed
from itcnet.ui.terminal.screen import explain

HINTS = """\
? or help explains a question, Tab completes, Enter takes a [default].
< returns to a module's menu, and Ctrl-C stops."""


def _piped_lines() -> Iterator[str]:
    if sys.stdin is None:
        return
    for data in sys.stdin.buffer:
        whole = data + sys.stdin.buffer.read() if b"\0" in data else data  # UTF-16 cannot be split at a byte
        yield from decode(whole, "standard input")[0].split("\n")


def _keyboard() -> Answers:
    if sys.stdout.isatty():
        from itcnet.ui.terminal.keyboard import Keyboard

        with suppress(Exception):  # each kind of console that prompt_toolkit cannot use has its own exception
            return Keyboard()
    return Typed()


@contextmanager
def open_session(options: DialogueOptions, opening: str = HINTS) -> Iterator[Session]:
    """A session that is answered by --answers, by the keyboard or by a pipe, and recorded on request."""
    answers: Answers
    if options.record:
        check_output(options.record)
    if options.answers:
        answers = Replay(read_text(options.answers, options.encoding).split("\n"), options.answers)
    elif sys.stdin and sys.stdin.isatty():
        answers = _keyboard()
        if opening:
            explain(opening)
    else:
        answers = Replay(_piped_lines(), "standard input")
    dialogue = Dialogue(answers)
    try:
        yield Session(dialogue, options.reading, options.record, options)
    except ItcnetError as error:
        error.at_prompt = True
        raise
    finally:
        if options.record and dialogue.record:
            write_text(options.record, [*dialogue.record, f"# {RESULT}: recorded answers"])
