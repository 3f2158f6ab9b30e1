"""Write files whole, all or none, keep what they replace, and never replace what is not ours."""

import errno
import os
import re
import shutil
import signal
import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from itcnet.core.errors import OutputError, listed
from itcnet.io.tables.text import PathLike

RESULT = "itcnet result"
"""Stands in the first or last line of every result that is text, in the first entry of a compact matrix, and in the
metadata of a picture."""
ANY_FILE = ""
"""The mark for a name that itcnet chose, or whose replacement the user has confirmed."""
OF_RELEASE_1_0 = {
    ".svg": (b"Matplotlib", rb'width="(453\.6|907\.2|1360\.8|1814\.4)pt" height="432pt"'),
    ".png": (b"Matplotlib", rb"IHDR\0\0(\x04\x2f|\x08\x5e|\x0c\x8c|\x0c\x8d|\x10\xbc)\0\0\x03\xfc"),
    ".pdf": (b"Matplotlib", rb" (453\.6|907\.2|1360\.8|1814\.4) 432 ]"),
    ".dxf": (b"WRITTEN_BY_EZDXF", b"\nCRITERION", b"\nELLIPSES", b"\nSIGHTS", rb"\$EXTMIN\s+10\s+1e\+20"),
}
"""Its pictures have no mark. They are known by their maker and their size, and a drawing by its layers and by the
extents that a CAD program would have set on saving."""
LARGEST_PICTURE = 200_000_000  # bytes that are searched for the mark
Writer = Callable[[BinaryIO], object]

LOCK = ".itcnet.lock"
STALE = 20.0  # seconds after which a lock is taken to be left by a writer that died
STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP") if hasattr(signal, name)]


def input_mark(kind: str) -> str:
    """The first line of an input file that INDAT wrote. Only INDAT replaces it, and only by one of the same kind."""
    return f"# itcnet {kind} file"


def check_output(name: PathLike, mark: str = RESULT) -> None:
    """Refuse a name that cannot be written, or under which stands a file that lacks the mark."""
    path = Path(name)
    try:
        if not path.absolute().parent.is_dir():
            raise OutputError("its folder does not exist. Make it, or choose another name.", file=str(name))
        if path.exists() and not path.is_file():
            raise OutputError("this is a folder or a device. Name a file.", file=str(name))
        if not os.access(path.absolute().parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise OutputError("it or its folder is read-only. Choose another place.", file=str(name))
        is_ours = not path.exists() or _has_mark(path, mark)
    except (OSError, ValueError) as error:
        raise _failure(name, error) from None
    if not is_ours:
        what = f"an earlier {mark[9:]} from INDAT" if mark.startswith("#") else "such a result of itcnet"
        raise OutputError(
            f"this file exists and is not {what}, so it is left alone. Choose another name.", file=str(name)
        )


def _has_mark(path: Path, mark: str) -> bool:
    """An empty file counts too. A picture has its mark among its metadata, wherever its format keeps those."""
    size, traits = path.stat().st_size, OF_RELEASE_1_0.get(path.suffix.lower())
    with path.open("rb") as stream:
        if mark == RESULT and traits:
            whole = stream.read(min(size, LARGEST_PICTURE))
            return not size or mark.encode() in whole.lower() or all(re.search(trait, whole) for trait in traits)
        ends = stream.read(400)
        stream.seek(max(size - 100, 0))
        return not size or mark.encode() in (ends + stream.read()).lower()


def _failure(name: PathLike, error: Exception, changed: Sequence[Path] = ()) -> OutputError:
    reason = getattr(error, "strerror", None) or error
    remedy = "Choose another name or place."
    if getattr(error, "errno", None) in (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC)):
        remedy = "Free some space, or write elsewhere."
    elif isinstance(error, PermissionError):
        remedy = "Close it if it is open in another program, or choose another name."
    outcome = "Nothing was changed."
    if changed:
        outcome = f"Written all the same, with any earlier one kept as a backup: {listed([p.name for p in changed])}."
    return OutputError(f"cannot be written ({reason}). {outcome} {remedy}", file=str(name)[:200])


def write_files(files: Iterable[tuple[PathLike, Writer, str]], disposable: Collection[Path] = ()) -> None:
    """Write each (name, writer, mark). None is replaced until all are complete, and then all are, or none.

    Of the `disposable` files no backup is kept.
    """
    drafts: list[tuple[Path, Path]] = []
    names: dict[Path, PathLike] = {}
    name: PathLike = ""
    try:
        for name, writer, mark in files:
            check_output(name, mark)
            path = Path(name).resolve()
            if path in names:
                raise OutputError("two results would get this name. Give each its own.", file=str(name))
            names[path] = name
            drafts.append((path.with_name(f".{path.name[:100]}.{os.urandom(4).hex()}.part"), path))
            with drafts[-1][0].open("wb") as stream:
                writer(stream)
        replace_all(drafts, {path.resolve() for path in disposable})
    except ReplaceError as error:
        raise _failure(names[error.path], error.reason, error.changed) from None
    except OSError as error:
        raise _failure(name, error) from None
    finally:
        for draft, _ in drafts:
            with suppress(OSError):
                draft.unlink(missing_ok=True)


def text_writer(lines: Iterable[str]) -> Writer:
    """Each item is a line, or several."""

    def write(stream: BinaryIO) -> None:
        for line in lines:
            stream.write(line.encode("utf-8", "replace"))
            stream.write(b"\n")

    return write


def bytes_writer(data: bytes) -> Writer:
    return lambda stream: stream.write(data)


def write_text(name: PathLike, lines: Iterable[str], mark: str = RESULT) -> None:
    write_files([(name, text_writer(lines), mark)])


def make_folder(name: PathLike) -> Path:
    try:
        Path(name).mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise _failure(name, error) from None
    return Path(name)


class ReplaceError(Exception):
    """`path` could not be replaced. `changed` are the files that could not be put back either."""

    def __init__(self, path: Path, reason: OSError, changed: Sequence[Path] = ()) -> None:
        self.path, self.reason, self.changed = path, reason, changed


def replace_all(drafts: Sequence[tuple[Path, Path]], disposable: Collection[Path] = ()) -> None:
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
        for path, backup in done:
            if backup and (path in disposable or not backup.stat().st_size):
                _remove(backup)


def backup_name(path: Path) -> Path:
    """That under which the file is kept when it is next replaced."""
    numbers = ("" if number == 1 else f".{number}" for number in count(1))
    return next(other for number in numbers if not (other := path.with_name(f"{path.name}{number}.bak")).exists())


def _backed_up(path: Path) -> Path | None:
    if not path.exists():
        return None
    backup = backup_name(path)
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
