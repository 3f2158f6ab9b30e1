"""The files that came back, from a folder or a zip. A zip is read in memory, within limits."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import IO

from itcnet.core.errors import InputError, LimitError
from itcnet.io.tables.text import find_file

MAX_FILES = 20_000
LARGEST_FILE = 1_000_000  # bytes, of a file of answers
LARGEST_INNER_ZIP = 50_000_000
MAX_BYTES = 500_000_000  # that are unpacked in all
DEEPEST_ZIP = 2  # the platform's, and in it a student's
UTF8_NAME = 0x800  # the flag of a zip's entry
LITTER = ("__macosx", "thumbs.db", "desktop.ini")
DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)
"""What a zip that is damaged, locked by a password or packed in an unknown way can raise."""


@dataclass(frozen=True)
class Upload:
    parts: tuple[str, ...]
    """Its folders and its name, from the top of what came back."""
    time: float
    read: Callable[[], bytes]
    """Raises InputError."""

    @property
    def name(self) -> str:
        return "/".join(self.parts)


class _Reader:
    def __init__(self, source: Path) -> None:
        self.source = source
        self.files = 0
        self.unpacked = 0

    def of_folder(self, apart: Sequence[Path]) -> Iterator[Upload]:
        for path in sorted(self.source.rglob("*")):
            if path.is_file() and not path.is_symlink() and not any(map(path.resolve().is_relative_to, apart)):
                parts = path.relative_to(self.source).parts
                yield from self._of_file(parts, path.stat().st_mtime, partial(io.FileIO, path), depth=0)

    def of_zip(self, archive: zipfile.ZipFile, above: tuple[str, ...], depth: int) -> Iterator[Upload]:
        for entry in archive.infolist():
            parts = tuple(part for part in _name_of(entry).replace("\\", "/").split("/") if part.strip("."))
            if parts and not entry.filename.endswith(("/", "\\")):
                time = 0.0
                with suppress(ValueError, OverflowError, OSError):
                    time = datetime(*entry.date_time).timestamp()
                yield from self._of_file(above + parts, time, partial(_opened, archive, entry), depth)

    def _of_file(
        self, parts: tuple[str, ...], time: float, opener: Callable[[], IO[bytes]], depth: int
    ) -> Iterator[Upload]:
        self.files += 1
        if self.files > MAX_FILES:
            raise LimitError(f"it holds over {MAX_FILES:,} files. Give the submissions alone.", file=str(self.source))
        if any(part.startswith((".", "~$")) or part.lower() in LITTER for part in parts):
            return
        name = "/".join(parts)
        if name.lower().endswith(".zip") and depth < DEEPEST_ZIP:
            with suppress(InputError, *DAMAGE):  # it then stays a file, which is named as unreadable
                inner = zipfile.ZipFile(io.BytesIO(self._bytes(name, opener, LARGEST_INNER_ZIP)))
                yield from self.of_zip(inner, parts, depth + 1)
                return
        yield Upload(parts, time, partial(self._bytes, name, opener, LARGEST_FILE))

    def _bytes(self, name: str, opener: Callable[[], IO[bytes]], limit: int) -> bytes:
        """The size that a zip states is not trusted."""
        try:
            with opener() as stream:
                data = stream.read(limit + 1)
        except DAMAGE:
            raise InputError("it is damaged or locked. Ask for it again.", file=name) from None
        self.unpacked += len(data)
        if self.unpacked > MAX_BYTES:
            problem = f"it unpacks to over {MAX_BYTES // 10**6} MB. Take out the large files."
            raise LimitError(problem, file=str(self.source))
        if len(data) > limit:
            raise InputError(f"it is larger than {limit // 10**6} MB. Ask for the answers alone.", file=name)
        return data


def _opened(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    """Other methods than these unpack a whole block at once, whatever its size."""
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile
    return archive.open(entry)


def _name_of(entry: zipfile.ZipInfo) -> str:
    """Many programs write UTF-8 and do not say so."""
    if not entry.flag_bits & UTF8_NAME:
        with suppress(UnicodeError):
            return entry.filename.encode("cp437").decode("utf-8")
    return entry.filename


def read_uploads(source: Path, stack: ExitStack, apart: Sequence[Path] = ()) -> list[Upload]:
    """They can be read until `stack` closes. The files and folders `apart` are the teacher's own."""
    reader = _Reader(source)
    if source.is_dir():
        inside = [path.resolve() for path in apart if not source.resolve().is_relative_to(path.resolve())]
        return list(reader.of_folder(inside))
    try:
        archive = stack.enter_context(zipfile.ZipFile(find_file(source)))
    except DAMAGE:
        problem = "this is neither a folder nor a sound zip. Check its name, or download it again."
        raise InputError(problem, file=str(source)) from None
    return list(reader.of_zip(archive, (), depth=1))
