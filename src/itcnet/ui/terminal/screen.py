"""Everything that reaches the terminal passes here: no control codes from users' text, and ASCII where it must be."""

import codecs
import contextlib
import io
import logging
import os
import re
import shutil
import sys
import textwrap
import threading
import time
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TextIO

from itcnet.core.errors import ConvergenceError, ItcnetError, UsageError, printable

if TYPE_CHECKING:
    from rich.console import Console, RenderableType

NARROWEST = 20  # characters to which prose is wrapped
WIDTH_IN_A_PIPE = 120
_SPELLED = {
    "λ̄": "lambda-bar", "λ": "lambda", "σ": "sigma", "α": "alpha", "β": "beta", "ζ": "zeta", "Δ": "d", "Σ": "sum ",
    "√": "sqrt ", "≤": "<=", "−": "-", "×": "x", "·": "*", "→": "->", "∂": "d", "±": "+/-", "²": "^2", "ᵀ": "'",
    "⁻¹": "^-1", "°": "d", "Φ": "Phi", "Λ": "Lambda", "ω": "omega", "φ": "phi", "κ": "kappa", "µ": "u",
    "–": "-", "—": "-", "∇": "nabla ", "χ": "chi", "″": '"', "′": "'",
}  # fmt: skip


def in_ascii(text: str) -> str:
    for symbol, spelling in _SPELLED.items():
        text = text.replace(symbol, spelling)
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return bare.encode("ascii", "replace").decode()


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return in_ascii(error.object[error.start : error.end]), error.end


def prepare_streams() -> None:
    codecs.register_error("itcnet", _spell)
    sys.stdout = sys.stdout or io.StringIO()  # closed, or under pythonw
    sys.stderr = sys.stderr or io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            with contextlib.suppress(ValueError):
                stream.reconfigure(errors="itcnet")


def _encoding() -> str:
    """A C locale counts as ASCII: Python then writes UTF-8, but the terminal may not read it."""
    locale = os.environ.get("LC_ALL") or os.environ.get("LC_CTYPE") or ""
    return "ascii" if locale in ("C", "POSIX") else sys.stdout.encoding or "ascii"


def is_ascii_only() -> bool:
    """Whether frames and maps must do without Unicode."""
    return not _encoding().lower().startswith("utf")


def spelled(text: str) -> str:
    """With what the output's code page lacks spelled out. All that it holds stays as it is."""
    if text.isascii() or not is_ascii_only():
        return text
    encoding = _encoding()

    def spell(match: re.Match[str]) -> str:
        try:
            match[0].encode(encoding)
        except UnicodeEncodeError:
            return in_ascii(match[0])
        return match[0]

    return re.sub("λ̄|⁻¹|[^\x00-\x7f]", spell, text)


def fitted(text: str) -> str:
    """Users' or our own text, as this terminal can show it."""
    return spelled(printable(text))


def say(text: str = "", end: str = "\n") -> None:
    clear_progress()
    sys.stdout.write(fitted(text) + end)
    sys.stdout.flush()


def explain(text: str, stream: TextIO | None = None) -> None:
    """Prose, wrapped at a terminal and left as whole lines in a pipe."""
    stream = stream or sys.stdout
    clear_progress()
    sys.stdout.flush()
    lines = fitted(text).split("\n")
    if stream.isatty():
        width = max(shutil.get_terminal_size().columns - 1, NARROWEST)
        lines = [textwrap.fill(line, width, subsequent_indent="  ", break_on_hyphens=False) for line in lines]
    print("\n".join(lines), file=stream, flush=True)


def warn(text: str) -> None:
    explain(text, sys.stderr)


def is_one_stream() -> bool:
    """Whether standard output and standard error go to one place, where nothing may stand twice."""
    if sys.stdout.isatty() and sys.stderr.isatty():
        return True
    try:
        out, err = (os.fstat(stream.fileno()) for stream in (sys.stdout, sys.stderr))
    except (OSError, ValueError):
        return False
    return bool(out.st_ino) and os.path.samestat(out, err)  # on Windows every pipe has the number 0


def refusal(error: ItcnetError, given: Collection[str] | None = None) -> str:
    """An error, below its findings; or a failed adjustment's status line and faults.

    `given` has the words of the command. Without them the advice is for the prompt.
    """
    text = "\n".join([*(finding.brief for finding in error.findings), str(error)])
    if isinstance(error, UsageError) and given is not None:
        return text
    if error.causes or isinstance(error, ConvergenceError):
        from itcnet.report import digest

        text = "\n".join(digest.refusal_lines(error, at_prompt=given is None))
    return at_the_prompt(text) if given is None else without_given(text, {"--snoop"}.intersection(given))


def show(parts: Iterable["RenderableType"], barred: bool = False) -> None:
    """A bar in the margin sets the lines off from a dialogue."""
    from rich.console import Group
    from rich.segment import Segment, Segments

    out = console()
    margin = [Segment("| " if is_ascii_only() else "│ ")] if barred else []
    lines = out.render_lines(Group(*parts), out.options.update_width(out.width - 2 * barred), pad=False)
    out.print(Segments([segment for line in lines for segment in (*margin, *line, Segment.line())]))


def console() -> "Console":
    from rich.console import Console

    class Screen(Console):
        def on_broken_pipe(self) -> None:
            """rich would exit with status 1, which here means bad data."""
            raise BrokenPipeError

    clear_progress()
    return Screen(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else WIDTH_IN_A_PIPE)


PATIENCE = 1.0  # seconds before anything is shown
TICK = 0.25  # seconds between two looks at the clock
LOG_INTERVAL = 5.0  # seconds between two lines in a pipe or a log
WIDEST_LINE = 78  # characters
_lock = threading.Lock()


class _Progress(logging.Handler):
    """At a terminal one line that is rewritten; in a pipe or a log, a line every five seconds."""

    def __init__(self) -> None:
        super().__init__()
        self.stage = ""
        self.since = 0.0
        self.due = 0.0
        self.width = 0

    def emit(self, record: logging.LogRecord) -> None:
        with _lock:
            if not self.stage:
                self.since = time.monotonic()
            self.stage = printable(record.getMessage())

    def tick(self) -> None:
        with _lock:
            elapsed = time.monotonic() - self.since
            if not self.stage or elapsed < PATIENCE:
                return
            line = f"[{elapsed:.0f} s] {self.stage}"[:WIDEST_LINE]
            if sys.stderr.isatty():
                print("\r" + line.ljust(self.width), end="", file=sys.stderr, flush=True)
                self.width = len(line)
            elif elapsed >= self.due:
                print(line, file=sys.stderr, flush=True)
                self.due = elapsed + LOG_INTERVAL


_progress = _Progress()


def clear_progress() -> None:
    """The work has paused: take the line away, and start the clock again at the next stage."""
    with _lock:
        if _progress.width:
            print("\r" + " " * _progress.width + "\r", end="", file=sys.stderr, flush=True)
        _progress.stage = ""
        _progress.due = 0.0
        _progress.width = 0


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show what the engine logs, once the work has taken over a second."""
    log = logging.getLogger("itcnet")
    done = threading.Event()
    level = log.level
    log.addHandler(_progress)
    log.setLevel(logging.INFO)

    def watch() -> None:
        while not done.wait(TICK):
            _progress.tick()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        log.removeHandler(_progress)
        log.setLevel(level)
        clear_progress()


LETTERS = {"--weights-out": "W", "--robust": "B", "--explain": "X", "--csv": "C", "--plot": "P"}
"""What a dialogue offers in place of a flag."""
_FLAG = r"(?<![\w-])--[a-z][a-z-]*(?!\w)"
_ALTERNATIVE = re.compile(rf", or (?:(?!, or )[^.;()])*?({_FLAG})(?:(?!, or |\.\s|\.$)[^;()\n])*")


def without_given(text: str, flags: Collection[str]) -> str:
    """Without the advice to give a flag that was given.

    >>> without_given("Check its mark, or let --snoop leave it out.", ["--snoop"])
    'Check its mark.'
    """
    return _without_alternatives(text, flags.__contains__)


def at_the_prompt(text: str) -> str:
    """With no flag. One that is only a second way is left out; any other is named by its letter, or as an option.

    >>> at_the_prompt("Declare them: UNITS deg, or --angles deg. --weights-out writes the weights. Give --crs.")
    'Declare them: UNITS deg. The letter W writes the weights. Give the command-line option crs.'
    """

    def named(flag: re.Match[str]) -> str:
        words = f"letter {LETTERS[flag[0]]}" if flag[0] in LETTERS else f"command-line option {flag[0][2:]}"
        before = flag.string[: flag.start()].rstrip(" ")
        if before.endswith("'s"):
            return words
        return f"The {words}" if before[-1:] in ".\n" else f"the {words}"

    return re.sub(_FLAG, named, _without_alternatives(text, lambda _: True))


def _without_alternatives(text: str, is_idle: Callable[[str], bool]) -> str:
    """An alternative is a clause that begins with `, or`, or a flag in brackets."""
    text = re.sub(rf" \(({_FLAG})\)", lambda found: "" if is_idle(found[1]) else found[0], text)
    return _ALTERNATIVE.sub(lambda found: "" if is_idle(found[1]) else found[0], text)
