"""Show what the engine logs, once the work has taken over a second."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from itcnet.core.errors import printable

PATIENCE = 1.0  # seconds before anything is shown
TICK = 0.25  # seconds between two looks at the clock
LOG_INTERVAL = 5.0  # seconds between two lines in a pipe or a log
WIDEST_LINE = 78  # characters
_lock = threading.Lock()


class _Display(logging.Handler):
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


_display = _Display()


def clear() -> None:
    """The work has paused: take the line away, and start the clock again at the next stage."""
    with _lock:
        if _display.width:
            print("\r" + " " * _display.width + "\r", end="", file=sys.stderr, flush=True)
        _display.stage = ""
        _display.due = 0.0
        _display.width = 0


@contextmanager
def showing() -> Iterator[None]:
    log = logging.getLogger("itcnet")
    done = threading.Event()
    level = log.level
    log.addHandler(_display)
    log.setLevel(logging.INFO)

    def watch() -> None:
        while not done.wait(TICK):
            _display.tick()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        log.removeHandler(_display)
        log.setLevel(level)
        clear()
