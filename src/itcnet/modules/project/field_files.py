"""The sources of a new project: which files the user's words mean, and a line on what each holds."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from itcnet.core.arrays import Bools, any_of
from itcnet.core.errors import InputError, counted, listed
from itcnet.core.findings import Finding, warning
from itcnet.core.model.network import Network
from itcnet.core.model.origins import Origins, is_called
from itcnet.io.foreign import format_of_file
from itcnet.io.importing import sort_of
from itcnet.io.network_files import read_tables
from itcnet.io.tables.text import find_file, matching, read_bytes
from itcnet.io.writing import RESULT
from itcnet.modules.indat.report import observation_counts
from itcnet.modules.project.settings import CORRECTIONS_FILE

WORKBOOKS = (".xlsx", ".xlsm")
NO_DATA = (".ans", ".bak", ".doc", ".docx", ".gtx", ".jpeg", ".jpg", ".md", ".png", ".prj", ".tif", ".toml", ".zip")
"""Endings of what lies beside field files, and has no format of `io.foreign` by which it would be known."""
SORTS = {"points": "points", "observations": "observations", "weights": "precision"}


@dataclass
class FieldFiles:
    """All names start from the current folder, and have forward slashes."""

    entries: list[str] = field(default_factory=list)
    """For the project file: names, and patterns that take in later files."""
    files: list[str] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    """What a folder or a pattern holds besides, and why it is no source."""

    def add(self, entry: str, files: Sequence[str]) -> None:
        if new := [file for file in files if file not in self.files]:
            self.entries.append(entry)
            self.files += new


def relative(name: str | Path) -> str:
    try:
        return Path(os.path.relpath(name)).as_posix()
    except ValueError:  # on another drive of Windows
        return Path(name).absolute().as_posix()


def find_sources(names: Sequence[str], besides: Sequence[str] = ()) -> FieldFiles:
    """A name is a file, a pattern, or a folder without its subfolders. `besides` are files that flags name."""
    found, taken = FieldFiles(), {CORRECTIONS_FILE, *map(relative, besides)}
    for name in names:
        is_folder = Path(name).is_dir()
        pattern = str(Path(name) / "*") if is_folder else name
        matches = matching([pattern])
        if matches == [pattern] and not is_folder:
            file = relative(find_file(name))
            found.add(file, [file])
            continue
        files = [relative(file) for file in matches if file != pattern and not Path(file).name.startswith((".", "~$"))]
        found.left_out |= {file: why for file in files if (why := _why_no_source(file, taken))}
        kept = [file for file in files if file not in found.left_out]
        if not kept:
            raise InputError("there are no field files here. Name the files, or the folder that holds them.", file=name)
        for file in kept:
            if is_folder:  # the next day's file from an instrument has the ending of the first
                own = relative(Path(name) / f"*{Path(file).suffix}")
                alike = [other for other in files if Path(other).suffix.lower() == Path(file).suffix.lower()]
                is_series = bool(Path(file).suffix) and all(other in kept and format_of_file(other) for other in alike)
            else:
                own, alike, is_series = relative(name), files, kept == files
            found.add(*((own, alike) if is_series else (file, [file])))
    return found


def _why_no_source(file: str, taken: set[str]) -> str:
    if file in taken or Path(file).suffix.lower() in NO_DATA:
        return "it is no field file"
    if RESULT.encode() in read_bytes(file)[:200].lower():
        return "it is a result of itcnet"
    found = format_of_file(file)
    return f"itcnet does not read {found.name}" if found and not found.reader else ""


def contents(file: str, network: Network | None, encoding: str | None) -> str:
    """What sort of file it is, and what the network has from it, if that could be read."""
    if found := format_of_file(file):
        sorts = [found.name]
    else:
        sorts = list(dict.fromkeys(SORTS[sort_of(sheet)] for sheet in read_tables(file, encoding) if sheet.rows))
    if network is None:
        return listed(sorts)
    points, observations = network.points, network.observations
    given = points.names(rows_from(points.origins_of(slice(None)), file) & any_of(np.isfinite(points.xyz)))
    counts = observation_counts(observations.take(rows_from(observations.origins, file)))
    parts = [counted(count, noun) for noun, count in counts.items()]
    if given:
        parts.insert(0, f"{counted(len(given), 'point')} with coordinates ({listed(given, 4)})")
    if found:
        return f"{found.name}: {listed(parts)}" if parts else found.name
    return listed([*parts, *(["the precision"] if "precision" in sorts else [])]) or "no coordinates or observations"


def doubled(files: Sequence[str], network: Network) -> list[Finding]:
    """A warning for each of INDAT's observation files that stands beside a source from which it was made."""
    made_from = {
        pattern.through: file
        for pattern in network.observations.origins.patterns
        for file in files
        if pattern.through and file != pattern.through and is_called(file, pattern.file)
    }
    remedy = "Take one of them out of the sources."
    return [
        warning("repeated_source", f"it was made from {raw}, so those observations count twice.", remedy, file=made)
        for made, raw in made_from.items()
    ]


def rows_from(origins: Origins, file: str) -> Bools:
    """The rows that were read from this file, or from a sheet of this workbook."""
    names = [pattern.through or pattern.file for pattern in origins.patterns]
    is_own = [name.startswith(file) if file.lower().endswith(WORKBOOKS) else name == file for name in names]
    return np.array(is_own, bool)[origins.pattern]
