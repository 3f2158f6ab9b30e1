"""REVIEW's files: the lines that are not saved yet, and what `save` writes into the project."""

import os
import re
import tomllib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from itcnet.core.errors import InputError, OutputError
from itcnet.core.model.corrections import quoted
from itcnet.core.model.network import Network
from itcnet.io.correction_file import edit_corrections
from itcnet.io.own.weight_file import format_weights
from itcnet.io.tables.text import read_bytes
from itcnet.io.writing import ANY_FILE, bytes_writer, make_folder, text_writer, write_files, write_text
from itcnet.modules.project.options import PROJECT_FILE
from itcnet.modules.project.review.compute import Decisions, weighted
from itcnet.modules.project.settings import CORRECTIONS_FILE, Project
from itcnet.modules.project.toml_text import TomlText


class Journal:
    """Lines of REVIEW that are not saved, on disk. Those of an earlier or a simultaneous sitting are left alone."""

    def __init__(self, beside: Path) -> None:
        self.path = beside.with_name(f".{beside.name}.unsaved")
        self.own: Sequence[str] = ()

    def others(self) -> list[str]:
        text = read_bytes(self.path).decode("utf-8", "replace") if self.path.is_file() else ""
        return [line for line in map(str.strip, text.split("\n")) if line and line not in self.own]

    def keep(self, lines: Sequence[str], with_others: bool = True) -> None:
        """The file is replaced whole, so that a kill at any moment leaves the old lines or the new."""
        kept = [*(line for line in self.others() if with_others and line not in lines), *lines]
        draft = self.path.with_suffix(".part")
        try:
            if kept:
                with draft.open("wb") as stream:
                    text_writer(kept)(stream)
                    stream.flush()
                    os.fsync(stream.fileno())
                draft.replace(self.path)
            elif self.path.exists():
                self.path.unlink()
        except OSError as error:
            raise OutputError(f"cannot be written ({error.strerror}).", file=self.path.name) from None
        self.own = lines


@dataclass
class Store:
    project: Project
    journal: Journal
    text_in: Callable[[Path], str] | None = None
    """While the project has no file: the text of one that stands in this folder."""
    written: list[Path] = field(default_factory=list)
    """By the last save."""

    @property
    def run_command(self) -> str:
        name = shown(self.project.file)
        return "itcnet run" if name == PROJECT_FILE else f"itcnet run {quoted(name)}"

    def save(self, work: Decisions, stored: Decisions, as_read: Network) -> None:
        """The corrections come last, so that after a failure a second try does not add them twice."""
        self.written = []
        if self.text_in:
            self._make_project(self.text_in)
        if work.precision != stored.precision:
            self._add_weights(weighted(as_read, work.precision))
        removed, added = work.changes_from(stored)
        if removed or added:
            edit_corrections(self.project.corrections_file, added, removed)
            self.written.append(self.project.corrections_file)
        if self.journal.path != (journal := Journal(self.project.corrections_file)).path:  # a project has been made
            with suppress(OutputError):
                self.journal.keep([])
            self.journal = journal

    def _make_project(self, text_in: Callable[[Path], str]) -> None:
        """In a folder of its own, if this one has another project's files."""
        folder = self.project.folder
        if any((folder / name).exists() for name in (PROJECT_FILE, CORRECTIONS_FILE)):
            folder = make_folder(_free_name(folder, "review"))
        write_text(folder / PROJECT_FILE, text_in(folder).splitlines())
        self.project, self.text_in = replace(self.project, file=folder / PROJECT_FILE), None
        self.written.append(self.project.file)

    def _add_weights(self, network: Network) -> None:
        """As a further source, since the last weight file holds and no source is ever changed."""
        file, path = self.project.file, _free_name(self.project.folder, "weights", ".txt")
        lines = ["# The weights that were chosen in REVIEW", *format_weights(network.weights, network.units)]
        text = _with_source(TomlText(read_bytes(file), file.name), path.name)
        write_files([(path, text_writer(lines), ANY_FILE), (file, bytes_writer(text.encode()), ANY_FILE)])
        self.written += [own for own in (path, file) if own not in self.written]


def shown(path: Path) -> str:
    here = Path.cwd()
    return (path.relative_to(here) if path.is_relative_to(here) else path).as_posix()


def _free_name(folder: Path, stem: str, suffix: str = "") -> Path:
    names = (f"{stem}{f'-{number}' if number > 1 else ''}{suffix}" for number in count(1))
    return next(folder / name for name in names if not (folder / name).exists())


def _with_source(toml: TomlText, name: str) -> str:
    """The text with one more source, and all else as it stands. The right bracket is the one that TOML confirms."""
    text, sources = toml.text, toml.values.get("sources")
    wanted = toml.values | {"sources": [*sources, name]} if isinstance(sources, list) else None
    for bracket in re.finditer(r"\]", text):
        before, after = text[: bracket.start()], text[bracket.start() :]
        entry = f'    "{name}",\n' if before.endswith("\n") else f' "{name}"'
        for longer in (before + entry + after, f"{before},{entry}{after}"):
            with suppress(tomllib.TOMLDecodeError):
                if tomllib.loads(longer) == wanted:
                    return longer
    raise InputError('the weights cannot be added. Write its sources as a list: sources = ["..."]', file=toml.name)
