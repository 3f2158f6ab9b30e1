"""The files that came back, from a folder or a zip, and whose each is. A zip is read in memory, within limits.

The owner is found by the names that learning platforms and students give to files and folders.
"""

import io
import re
import unicodedata
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import IO

from itcnet.core.errors import InputError, LimitError
from itcnet.io.tables.text import find_file
from itcnet.modules.exercise.files.class_list import Student, folded, plain_words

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


SHORTEST_ID = 4
GERMAN = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})
_MOODLE = re.compile(r"(.*?)_\d+_assignsubmission_[a-z]+_?(.*)")
_CANVAS = re.compile(r"([^\W_]+)_(?:late_)?(\d+)_\d+_(.*)", re.IGNORECASE)
NO_NAMES = {
    "answer", "answers", "txt", "zip", "copy", "file", "late", "participant", "anon", "anonymous", "submission",
    "submissions", "assignsubmission",
}  # fmt: skip


def is_anonymous(parts: Sequence[str]) -> bool:
    """Whether the path has no word that could be a name, as in blind marking."""
    return set(re.findall(r"[^\W\d_]+", folded(" ".join(parts)))) <= NO_NAMES


def _joined(words: Sequence[str]) -> str:
    """As Canvas writes a name. Numbers stay apart, so that 1_2 is not 12."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(words))


def _spellings(name: str) -> Iterator[str]:
    """With any of its words first, and with accents left off, spelled out or lost with their letters."""
    small = unicodedata.normalize("NFC", name).lower()
    variants = [small, small.translate(GERMAN)]
    for form in (small, unicodedata.normalize("NFD", small)):
        without = form.encode("ascii", "ignore").decode()
        if 2 * len(without) > len(small):
            variants.append(without)
    for variant in variants:
        words = plain_words(variant)
        for start in range(len(words)):
            if start == 0 or not words[start].isdigit():
                yield _joined([*words[start:], *words[:start]])


def _runs(text: str) -> set[str]:
    """Every stretch of its words."""
    words = plain_words(text)[:30]
    return {_joined(words[start:stop]) for start in range(len(words)) for stop in range(start + 1, len(words) + 1)}


class Matcher:
    def __init__(self, students: Sequence[Student]) -> None:
        self.by_folder: dict[str, set[Student]] = defaultdict(set)
        self.by_name: dict[str, set[Student]] = defaultdict(set)
        self.by_id: dict[str, set[Student]] = defaultdict(set)
        for student in students:
            self.by_folder[unicodedata.normalize("NFC", student.folder).casefold()].add(student)
            for spelling in (*_spellings(student.name), _joined(plain_words(student.folder))):
                self.by_name[spelling].add(student)
            for name in (*student.ids, student.email.partition("@")[0]):
                if len(name) >= SHORTEST_ID:
                    self.by_id[_joined(plain_words(name))].add(student)

    def wrapping(self, paths: Sequence[Sequence[str]]) -> int:
        """How many folders hold the work of the whole class. A course's code in their names is nobody's id."""
        depth = 0
        while paths and all(len(path) > depth + 1 and path[depth] == paths[0][depth] for path in paths):
            depth += 1
        inside = {frozenset(self.candidates(path[depth:])) for path in paths} - {frozenset()}
        return depth if len(inside) > 1 else 0

    def candidates(self, parts: Sequence[str]) -> set[Student]:
        """The outermost name counts, as the platform gave that one. Those inside it only tell namesakes apart."""
        found: set[Student] = set()
        for part in parts:
            for matches in self._in(part):
                if not found:
                    found = set(matches)
                elif found & matches:
                    found &= matches
        return found

    def _in(self, part: str) -> Iterator[set[Student]]:
        """The students that a name may stand for, by one sign after another."""
        yield self.by_folder.get(unicodedata.normalize("NFC", part).casefold(), set())
        if moodle := _MOODLE.fullmatch(part):
            yield self.by_name.get(_joined(plain_words(moodle[1])), set())
            part = moodle[2]  # the number between is Moodle's own
        elif canvas := _CANVAS.fullmatch(part):
            yield self.by_name.get(folded(canvas[1]), set())
        runs = _runs(part)
        names = runs & self.by_name.keys()
        longest = [name for name in names if not any(name != other and name in other for other in names)]
        yield {student for name in longest for student in self.by_name[name]}
        yield {student for name in runs & self.by_id.keys() for student in self.by_id[name]}
