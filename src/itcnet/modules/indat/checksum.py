"""The last line of a file from INDAT, by which it knows whether the file was edited since."""

import re
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from itcnet.core.errors import ItcnetError
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.network import Network
from itcnet.io.comments import Comment
from itcnet.io.network_writing import commented_texts
from itcnet.io.tables.text import read_text
from itcnet.io.writing import backup_name, text_writer
from itcnet.ui.delivery import File

OURS = "# itcnet "
_STATED = re.compile(rf"(?m)^{OURS}checksum ([0-9a-f]{{8}})\s*$")


def _checksum(text: str) -> str:
    """Of the words, line by line, so that line ends and blanks do not count. Nor do our own marks."""
    lines = (" ".join(line.split()) for line in text.splitlines() if line.strip() and not line.startswith(OURS))
    return format(zlib.crc32("\n".join(lines).encode("utf-8", "replace")), "08x")


def checked_files(
    network: Network, comments: Sequence[Comment], names: Sequence[str | None], marks: Sequence[str]
) -> list[File]:
    """Those of a network's three files that have a name, each with its checksum."""
    texts = ("\n".join(lines) for lines in commented_texts(network, comments))
    return [
        (name, text_writer([text, f"{OURS}checksum {_checksum(text)}"]), mark)
        for name, text, mark in zip(names, texts, marks)
        if name
    ]


def is_edited(name: str) -> bool:
    """False too for a file that has no checksum, or cannot be read."""
    try:
        text = read_text(name) if Path(name).is_file() else ""
    except (ItcnetError, OSError):
        return False
    stated = _STATED.findall(text)
    return bool(stated) and stated[-1] != _checksum(text)


def replaced_edits(names: Sequence[str | None], sources: Sequence[str]) -> Iterator[Finding]:
    """For the files that are about to be replaced. The edits of one that was among the `sources` go on."""
    read = {Path(source).resolve() for source in sources}
    for name in names:
        if name and is_edited(name):
            path = Path(name).resolve()
            statement = f"{name} was edited since INDAT wrote it, and is replaced."
            kept = f"The edited file is kept as {backup_name(path).name}."
            if path in read:
                yield note("edited_file", statement, kept)
            else:
                yield warning("edited_file", statement, f"{kept} Its edits are not in the new one.")
