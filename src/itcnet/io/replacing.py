"""Put finished drafts in the place of their files: all of them or none, and one writer at a time."""

import os
import shutil
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

LOCK = ".itcnet.lock"
STALE = 20.0  # seconds after which a lock is taken to be left by a writer that died
STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP") if hasattr(signal, name)]


class ReplaceError(Exception):
    """`path` could not be replaced. `changed` are the files that could not be put back either."""

    def __init__(self, path: Path, reason: OSError, changed: Sequence[Path] = ()) -> None:
        self.path, self.reason, self.changed = path, reason, changed


def replace_all(drafts: Sequence[tuple[Path, Path]]) -> None:
    """Each draft takes its file's name, and what stood there is kept as a backup."""
    done: list[tuple[Path, Path | None]] = []
    with ExitStack() as stack:
        for folder in sorted({path.parent for _, path in drafts}):
            stack.enter_context(_locked(folder))
        stack.enter_context(_uninterrupted())
        for draft, path in drafts:
            backup = None
            try:
                backup = _backed_up(path)
                draft.replace(path)
            except OSError as error:
                _remove(backup)
                raise ReplaceError(path, error, _put_back(done)) from None
            done.append((path, backup))
        for _, backup in done:
            if backup and not backup.stat().st_size:
                _remove(backup)


def _backed_up(path: Path) -> Path | None:
    if not path.exists():
        return None
    numbers = ("" if number == 1 else f".{number}" for number in count(1))
    backup = next(other for number in numbers if not (other := path.with_name(f"{path.name}{number}.bak")).exists())
    try:
        backup.hardlink_to(path)
    except OSError:  # a file system without links, such as a memory stick's
        try:
            shutil.copy2(path, backup)
        except OSError:
            _remove(backup)
            raise
    return backup


def _put_back(done: Sequence[tuple[Path, Path | None]]) -> list[Path]:
    changed = []
    for path, backup in done:
        try:
            if backup:
                backup.replace(path)
            else:
                path.unlink()
        except OSError:
            changed.append(path)
    return changed


def _remove(path: Path | None) -> None:
    if path:
        with suppress(OSError):
            path.unlink()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """A lock is held only while names are exchanged, so one that stays unchanged for long has no owner."""
    lock = folder / LOCK
    holder, since = None, time.monotonic()
    while True:
        try:
            os.close(os.open(lock, os.O_CREAT | os.O_EXCL))
            break
        except FileExistsError:
            with suppress(FileNotFoundError):
                made = lock.stat().st_mtime
                if made != holder:
                    holder, since = made, time.monotonic()
                if max(time.time() - made, time.monotonic() - since) > STALE:
                    lock.unlink()
            time.sleep(0.01)
    try:
        yield
    finally:
        _remove(lock)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """A request to stop waits until the block is over. Only the main thread gets such signals."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    handlers = {number: signal.signal(number, lambda got, _: received.append(got)) for number in STOP_SIGNALS}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler or signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])
