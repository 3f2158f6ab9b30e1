"""The one reader under every text input: find a file, and decode it however it was saved."""

import codecs
import gc
import os
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path

from itcnet.core.errors import InputError, LimitError, suggestion
from itcnet.core.findings import Finding, note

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
    encoding, findings = next((e for mark, e in _MARKS if data.startswith(mark)), encoding or _unmarked(data)), []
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
