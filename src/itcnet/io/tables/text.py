"""The start of every reader: find a file, decode it however it was saved, and keep a ledger of what is in it.

Every line, column, word and attribute is used, named as unused, or refused. A reader does not list what it passes over.
It takes what it understands, from an `InputTable`, a `Sheet` or a record, and the ledger names whatever is left.
"""

import codecs
import gc
import os
import re
import unicodedata
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from itcnet.core.errors import Faults, InputError, LimitError, carrying, line_list, listed, suggestion
from itcnet.core.findings import Finding, distinct, note, warning

MAX_BYTES = 1_000_000_000
PIECE = 1 << 20  # bytes
LONGEST_LINE = 1_000_000
PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_TYPOGRAPHY = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"),
    **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\u2018\u2019\u2032", "'"),
    **dict.fromkeys("\u201c\u201d\u2033", '"'),
    **dict.fromkeys("\ufeff\u200b", ""),
    **dict.fromkeys("\x85\u2028\u2029", "\n"),
    "\u00ba": "\u00b0",
}

_MEASURED = re.compile(r"([-+]|[NS] ?(?=\d+[-°]))?\d*([.,]\d|\d[-:°]\d\d?[-:'.]\d|\d°)")


def unquoted(name: str) -> str:
    """A file name as pasted: perhaps in quotes."""
    name = name.strip()
    return name[1:-1] if len(name) > 1 and name[0] in "\"'\u201c" and name[-1] in "\"'\u201d" else name


def find_file(name: PathLike) -> Path:
    """The file of that name or, failing that, the one that differs from it in letter case alone."""
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (Path.expanduser raises for an unknown user)
    try:
        if path.exists():
            return path
        beside = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({error}). Check the name.", file=str(name)[:200]) from None
    alike = [entry for entry in beside if entry.casefold() == path.name.casefold()]
    if len(alike) == 1:
        return path.with_name(alike[0])
    raise InputError(f"there is no such file.{suggestion(path.name, beside) or ' Check the name.'}", file=str(name))


def read_bytes(name: PathLike) -> bytes:
    path = find_file(name)
    try:
        if path.is_dir():
            raise InputError("this is a folder. Name a file in it.", file=str(name))
        data = _up_to_the_limit(path)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}). Check its permissions.", file=str(name)) from None
    if data is None:
        raise LimitError(f"is larger than the limit of {MAX_BYTES // 10**6:,} MB. Split the job.", file=str(name))
    return data


def _up_to_the_limit(path: Path) -> bytes | None:
    """A pipe states no size, so it is read in pieces. Asking for the limit at once would reserve all that memory."""
    size = path.stat().st_size
    pieces: list[bytes] = []
    with path.open("rb") as stream:
        while max(size, sum(map(len, pieces))) <= MAX_BYTES:
            if not (piece := stream.read(max(size, PIECE))):
                return b"".join(pieces)
            pieces.append(piece)
    return None


def matching(names: Sequence[str]) -> list[str]:
    """The names with their wildcards expanded, as the command prompt of Windows leaves that to each program."""
    found: list[str] = []
    for name in names:
        path = Path(name)
        matches = []
        if ("*" in path.name or "?" in path.name) and not os.path.lexists(name) and path.parent.is_dir():
            pattern = path.name.casefold().replace("[", "[[]")
            matches = [str(f) for f in path.parent.iterdir() if f.is_file() and fnmatchcase(f.name.casefold(), pattern)]
        found += sorted(matches) or [name]
    return found


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, list[Finding]]:
    """Text with plain line ends, spaces and minus signs, and a note if its encoding had to be assumed."""
    encoding, findings = encoding_of(data, encoding), []
    try:
        text = data.removesuffix(b"\x1a").decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"There is no encoding called {encoding}. Try --encoding cp1252 or cp1250.") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"is not valid {encoding}. Save it as UTF-8, or give --encoding.", file=name) from None
        text = data.decode("cp1252", errors="replace")
        statement = "this is not UTF-8, and was read as Windows-1252."
        findings.append(note("assumed_encoding", statement, "If accents look wrong, give --encoding.", file=name))
    text = text.rstrip("\0\x1a")  # some instruments fill up their last block
    if "\0" in text:
        raise InputError("this is a binary file, not text. Save or export it as text or CSV.", file=name)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return plain(text).rstrip("\x1a\n "), findings


def encoding_of(data: bytes, stated: str | None = None) -> str | None:
    """What a byte order mark says, or else the user, or else the zeros of UTF-16."""
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), stated or _unmarked(data))


def plain(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(str.maketrans(_TYPOGRAPHY)))


def _unmarked(data: bytes) -> str | None:
    """UTF-16 without its mark shows by a zero in every other byte."""
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and not others.count(0):
            return encoding
    return None


def read_text(name: PathLike, encoding: str | None = None) -> str:
    return decode(read_bytes(name), str(name), encoding)[0]


def split_lines(text: str, name: str) -> list[str]:
    lines = text.split("\n")
    if max(map(len, lines)) > LONGEST_LINE:
        line = next(k for k, line in enumerate(lines, 1) if len(line) > LONGEST_LINE)
        raise LimitError(
            f"the line has over {LONGEST_LINE:,} characters. Is this the right file?", file=name, line=line
        )
    return lines


@contextmanager
def paused_collector() -> Iterator[None]:
    """Millions of small lists would set off the cycle collector again and again, to no purpose."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@dataclass
class _Unused:
    """All the places where one thing, such as a column or an attribute, was left."""

    lines: set[int] = field(default_factory=set)
    matters: bool = False
    remedy: str = ""


class InputLedger(Faults):
    """The faults and findings of one file. Read inside `with ledger.kept():`, and then take `findings`."""

    def __init__(self, file: str, findings: Iterable[Finding] = ()) -> None:
        super().__init__(file)
        self.findings = list(findings)
        self._unused: dict[str, _Unused] = {}
        self._audits: list[Callable[[], None]] = []

    @contextmanager
    def kept(self) -> Iterator[None]:
        """On leaving, name what was not used, and raise the faults. Any error takes the findings along."""
        with carrying(self.findings):
            yield
            self._close()
            self.check()

    def note(self, code: str, statement: str, remedy: str = "", line: int = 0, points: Iterable[str] = ()) -> None:
        self.findings.append(note(code, statement, remedy, file=self.file, line=line, points=points))

    def warn(self, code: str, statement: str, remedy: str = "", line: int = 0, points: Iterable[str] = ()) -> None:
        self.findings.append(warning(code, statement, remedy, file=self.file, line=line, points=points))

    def unused(self, what: str, lines: Iterable[int] = (), *, matters: bool, remedy: str = "") -> None:
        """Name something, such as `column VA`. It `matters` if using it could have changed the result."""
        entry = self._unused.setdefault(what, _Unused())
        entry.lines.update(lines)
        entry.matters |= matters
        entry.remedy = entry.remedy or remedy

    def left_over(self, pattern: str, fields: Iterable[Any], line: int, harmless: Collection[Any] = ()) -> None:
        """Name the fields that a reader did not pop from its record. `pattern` is such as `word {}`."""
        for key in fields:
            self.unused(pattern.format(key), [line], matters=key not in harmless)

    def audit(self, check: Callable[[], None]) -> None:
        """Run `check` when the reading is over. Sheets and tables use this to name what was never taken."""
        self._audits.append(check)

    def _close(self) -> None:
        while self._audits:
            self._audits.pop(0)()
        groups: dict[tuple[bool, str], list[str]] = {}
        for what, entry in self._unused.items():
            key = entry.matters, entry.remedy
            groups.setdefault(key, []).append(f"{what} ({line_list(entry.lines)})" if entry.lines else what)
        for (matters, remedy), items in groups.items():
            say = self.warn if matters else self.note
            say("unused_input", f"not used: {listed(items, len(items))}.", remedy)
        self._unused = {}
        self.findings[:] = distinct(self.findings)


def holds_measurements(cells: Sequence[str]) -> bool:
    """Whether most of these cells look like measured values, and not like codes, dates or remarks."""
    sample = cells[:200]
    measured = [cell for cell in sample if _MEASURED.match(cell) and not re.match(r"\d+([-./])\d+\1\d{4}|\d{4}-", cell)]
    return 2 * len(measured) > len(sample)


@dataclass
class _Setting:
    value: object
    places: list[tuple[str, int]] = field(default_factory=list)
    """What it was called and its line, each time that it was stated."""
    used: bool = False


class Settings:
    """Values that hold for what follows them, such as a target height. The ledger names one that is never used."""

    def __init__(self, ledger: InputLedger) -> None:
        self._ledger = ledger
        self._current: dict[Hashable, _Setting] = {}
        ledger.audit(self._close)

    def state(self, key: Hashable, value: object, what: str, line: int) -> None:
        """From here on, `value` holds for `key`. To repeat it changes nothing, and an empty or zero one is no loss."""
        setting = self._current.get(key)
        if setting is None or setting.value != value:
            if setting:
                self._name_if_idle(setting)
            setting = self._current[key] = _Setting(value)
        if value and not setting.used:
            setting.places.append((what, line))

    def use(self, key: Hashable) -> None:
        if setting := self._current.get(key):
            setting.used = True

    def _name_if_idle(self, setting: _Setting) -> None:
        if setting.used:
            return
        for what, line in setting.places:
            self._ledger.unused(what, [line] if line else [], matters=False)

    def _close(self) -> None:
        for setting in self._current.values():
            self._name_if_idle(setting)
