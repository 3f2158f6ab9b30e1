"""Adding and removing lines of a corrections file. Every other line keeps its bytes."""

import codecs
import re
from collections.abc import Sequence
from pathlib import Path

from itcnet.core.errors import InputError
from itcnet.core.model.corrections import Correction
from itcnet.io.correction_lines import parse_correction
from itcnet.io.tables.text import PathLike, encoding_of, read_bytes

_LINE = re.compile(r"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+")


def edit_corrections(name: PathLike, add: Sequence[Correction] = (), remove: Sequence[Correction] = ()) -> None:
    """Take out the last line that says each of `remove`, and put `add` at the end. A missing file is made.

    The file is read anew, so that what was typed into it meanwhile stays, and it is replaced whole or not at all.
    """
    path = Path(name).resolve()
    data = edited(read_bytes(name) if path.exists() else b"", add, remove)
    draft = path.with_name(f".{path.name}.new")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    except OSError as error:
        problem = f"cannot be written ({error.strerror}). Close it in other programs, and check its folder."
        raise InputError(problem, file=str(name)) from None


def edited(data: bytes, add: Sequence[Correction] = (), remove: Sequence[Correction] = ()) -> bytes:
    """The file's bytes after the change. Only a file whose encoding lacks a letter of a new line becomes UTF-8."""
    encoding = _codec(data)
    lines = _LINE.findall(data.decode(encoding, "surrogateescape").rstrip("\x1a"))
    for correction in remove:
        if rows := [row for row, line in enumerate(lines) if _says(line, correction)]:
            lines[rows[-1]] = "\ufeff" if lines[rows[-1]].startswith("\ufeff") else ""
    text = "".join(lines)
    end = found[0] if (found := re.search(r"\r\n|\r(?!\r\n)|\n", data.decode(encoding, "replace"))) else "\n"
    if add and text.lstrip("\ufeff") and not text.endswith(("\r", "\n")):
        text += end
    text += "".join(" ".join(str(correction).splitlines()) + end for correction in add)
    try:
        return text.encode(encoding, "surrogateescape")
    except UnicodeEncodeError:
        return text.encode("utf-8-sig", "replace")


def _codec(data: bytes) -> str:
    """One that leaves the byte order mark in the text, so that it is written back as it was."""
    encoding = encoding_of(data)
    if encoding in ("utf-16", "utf-32"):
        return encoding + ("-le" if data.startswith(codecs.BOM_UTF16_LE) else "-be")
    try:
        data.decode(encoding or "utf-8")
    except UnicodeError:
        return "cp1252"
    return (encoding or "utf-8").removesuffix("-sig")


def _says(line: str, correction: Correction) -> bool:
    try:
        return parse_correction(line).line == correction.line
    except ValueError:
        return False
