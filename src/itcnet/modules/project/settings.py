"""The project file: reading it with every mistake at its line, finding its sources, and the text of a new one."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path, PureWindowsPath
from typing import Any

from itcnet.core.errors import Faults, InputError, UsageError, listed, suggestion
from itcnet.io.tables.text import PathLike, read_bytes
from itcnet.modules.project.options import PROJECT_FILE, ProjectOptions
from itcnet.modules.project.toml_text import TomlText, decoded
from itcnet.ui.options import ReadingOptions

PEOPLE = ("client", "surveyor", "checker")
TEXTS = ("title", *PEOPLE, "corrections", "output")
KEYS = (*TEXTS, "sources", "options")
CORRECTIONS_FILE = "corrections.txt"
OUTPUT_FOLDER = "out"
OF_ONE_SOURCE = tuple(name for name in ReadingOptions.FLAGS if name not in ("crs", "geoid"))
"""A job lies on one earth, so its CRS and its geoid are no matter of one source."""
NAMING_OUTPUTS = (
    *(name for name, flag in ProjectOptions.FLAGS.items() if flag.is_result),
    *("csv", "points", "observations", "weights", "gkf"),
)


@dataclass(frozen=True)
class ProjectSource:
    name: str
    """From the project's folder, with forward slashes."""
    options: ReadingOptions
    """The job's, with those that are given for this source."""


@dataclass(frozen=True)
class Project:
    """What a project file says. Its names of files start from `folder`."""

    file: Path
    """Its whole path."""
    sources: tuple[ProjectSource, ...] = ()
    """With the patterns expanded."""
    title: str = ""
    client: str = ""
    surveyor: str = ""
    checker: str = ""
    corrections: str = CORRECTIONS_FILE
    output: str = OUTPUT_FOLDER
    options: ProjectOptions = field(default_factory=ProjectOptions)

    @property
    def folder(self) -> Path:
        return self.file.parent

    @property
    def corrections_file(self) -> Path:
        """It need not exist yet."""
        return self.folder / self.corrections

    @property
    def output_folder(self) -> Path:
        return self.folder / self.output


def read_project(path: PathLike = ".") -> Project:
    """`path` is the project file or its folder. One InputError lists the file's mistakes."""
    path = _project_file(path)
    if not path.exists():
        raise InputError("there is no such project file. Make one with: itcnet init SOURCE...", file=str(path))
    return _Reader(TomlText(read_bytes(path), str(path))).project(path.absolute())


def _project_file(path: PathLike) -> Path:
    return Path(path) / PROJECT_FILE if Path(path).is_dir() else Path(path)


def output_folder_of(path: PathLike) -> Path | None:
    """As far as a project file says it, whatever else is wrong with it."""
    file = _project_file(path)
    try:
        text = decoded(file.read_bytes())
    except OSError:
        return None
    found = re.search(r"""(?m)^\s*output\s*=\s*(["'])(.+?)\1""", text)
    return file.parent / (found[2] if found else OUTPUT_FOLDER)


class _Reader:
    def __init__(self, text: TomlText) -> None:
        self.text, self.faults = text, Faults(text.name)

    def fault(self, problem: str, *place: str) -> None:
        self.faults.add(self.text.line_of(*place), problem)

    def project(self, file: Path) -> Project:
        values = self.text.values
        for key in values:
            if key not in KEYS:
                self.fault(_not_a_key(key), key)
        texts = {key: values[key] for key in TEXTS if key in values and self.is_text(key, values[key])}
        project = Project(file, options=self.options(values.get("options", {})), **texts)
        if project.output_folder.resolve() in (project.folder.resolve(), *project.folder.resolve().parents):
            self.fault('the results need a folder of their own, such as: output = "out"', "output")
        elif project.corrections != CORRECTIONS_FILE and not project.corrections_file.is_file():
            self.fault(f"there is no file {project.corrections}. Check its name, or make it empty.", "corrections")
        self.faults.check()
        project = replace(project, sources=self.sources(project, values.get("sources")))
        self.faults.check()
        return project

    def is_text(self, key: str, value: object) -> bool:
        if not isinstance(value, str):
            self.fault(f'{key} is a text in quotes, such as: {key} = "..."', key)
            return False
        return key not in ("corrections", "output") or self.is_path(value, key)

    def is_path(self, name: str, *place: str) -> bool:
        if re.search(r"[\\\x00-\x1f]", name):  # "raw\north.gsi" is valid TOML, with a line break in it
            self.fault("a path has a backslash. Write it with forward slashes, which work on Windows too.", *place)
        elif not name.strip():
            self.fault("a name is empty. Fill it in, or take it out.", *place)
        else:
            return True
        return False

    def options(self, values: object) -> ProjectOptions:
        if not isinstance(values, dict):
            self.fault("options is a table. Write [options], and each option on a line below it.", "options")
            return ProjectOptions()
        right = {key: value for key, value in values.items() if self.is_option(key, value)}
        taken: dict[str, object] = {}
        for key, value in right.items():  # one more at a time, so that a conflict has the line of the later one
            try:
                ProjectOptions.from_values(taken | {key: value})
                taken[key] = value
            except UsageError as error:
                self.fault(str(error), "options", key)
        return ProjectOptions.from_values(taken)

    def is_option(self, key: str, value: object) -> bool:
        name = key.replace("-", "_")
        if key in KEYS:
            self.fault(f"{key} is a key of the project. Move its line above [options].", "options", key)
            return False
        if not isinstance(value, str) or name not in (*NAMING_OUTPUTS, "geoid"):
            return True
        if name != "geoid" and (value == "-" or ".." in value.split("/") or PureWindowsPath(value).anchor):
            self.fault(f"{key} is written in the output folder. Give it a plain name.", "options", key)
            return False
        return not value or self.is_path(value, "options", key)

    def sources(self, project: Project, entries: object) -> tuple[ProjectSource, ...]:
        """A file that several entries match is read once, in its first place, with the options of all of them."""
        entries = [entries] if isinstance(entries, str) else entries
        if not isinstance(entries, list) or not entries:
            self.fault('name the files to read, such as: sources = ["control.csv", "day*.gsi"]', "sources")
            return ()
        found: dict[str, dict[str, Any]] = {}
        for entry in entries:
            own = dict(entry) if isinstance(entry, dict) else {"file": entry}
            name = own.pop("file", None)
            if not isinstance(name, str):
                self.fault('a source is a name in quotes, or such as { file = "old.csv", angles = "deg" }', "sources")
            elif self.is_path(name, "sources", name):
                reading = self.reading_of(name, own)
                for file in self.files(project, name):
                    found[file] = found.get(file, {}) | reading
        of_job = {key: getattr(project.options, key) for key in ReadingOptions.FLAGS}
        return tuple(ProjectSource(name, ReadingOptions(**(of_job | own))) for name, own in found.items())

    def reading_of(self, name: str, values: Mapping[str, object]) -> dict[str, object]:
        reading = {}
        for key, value in values.items():
            if key not in OF_ONE_SOURCE:
                is_option = key.replace("-", "_") in ProjectOptions.FLAGS
                hint = " Put it under [options]." if is_option else suggestion(key, OF_ONE_SOURCE)
                self.fault(f"one source takes {listed(OF_ONE_SOURCE)}, and not {key}.{hint}", "sources", name, key)
                continue
            try:
                reading[key] = getattr(ReadingOptions.from_values({key: value}), key)
            except UsageError as error:
                self.fault(str(error), "sources", name, key)
        return reading

    def files(self, project: Project, name: str) -> list[str]:
        is_pattern = "*" in name or "?" in name
        output = project.output_folder.resolve()
        own = (project.file.resolve(), project.corrections_file.resolve())
        matches = _matching(project.folder, name)
        files = [
            file
            for file in matches
            if not (path := (project.folder / file).resolve()).is_relative_to(output) and path not in own
            if not (is_pattern and file.endswith(".bak"))
        ]
        if files:
            return files
        if is_pattern:
            self.fault(f"no file matches {name}. Check it, or take it out.", "sources", name)
        elif matches:
            self.fault(f"{name} is a file of the project itself. Read a copy that stands elsewhere.", "sources", name)
        else:
            beside = _matching(project.folder, name[: name.rfind("/") + 1] + "*")
            self.fault(f"there is no file {name}.{suggestion(name, beside) or ' Check its name.'}", "sources", name)
        return []


def _not_a_key(key: str) -> str:
    if key.replace("-", "_") in ProjectOptions.FLAGS:
        return f"{key} is an option. Put its line below [options]."
    hint = suggestion(key, [*KEYS, *ProjectOptions.FLAGS]) or f" The keys are {listed(KEYS)}."
    return f"{key} is not a key of a project.{hint}"


def _matching(folder: Path, pattern: str) -> list[str]:
    """The files, by the same rules on every system: capitals do not matter, and day2 comes before day10."""
    found = [""]
    for part in pattern.split("/"):
        found = [f"{start}{name}/" for start in found for name in _names(folder / start, part)]
    return [name[:-1].removeprefix("./") for name in found if (folder / name[:-1]).is_file()]


def _names(folder: Path, part: str) -> list[str]:
    try:
        names = sorted((path.name for path in folder.iterdir()), key=_natural)
    except OSError:
        names = []
    if "*" not in part and "?" not in part:
        return [part] if part in names else [name for name in names if name.casefold() == part.casefold()][:1] or [part]
    pattern = part.casefold().replace("[", "[[]")
    # A system hides its own files behind a dot, and a spreadsheet its lock behind a tilde.
    return [name for name in names if fnmatchcase(name.casefold(), pattern) and not name.startswith((".", "~$"))]


def _natural(name: str) -> tuple[list[Any], str]:
    parts = re.split("([0-9]+)", name.casefold())
    return [int(part) if at % 2 else part for at, part in enumerate(parts)], name


def project_text(
    sources: Sequence[str | Mapping[str, object]],
    options: Mapping[str, object] | None = None,
    *,
    title: str = "",
    client: str = "",
    surveyor: str = "",
    checker: str = "",
) -> str:
    """A new project file. A source is a name, or its `file` with options. `options` are as `from_values` takes them."""
    people = dict(zip(PEOPLE, (client, surveyor, checker)))
    lines = [
        "# An itcnet project. `itcnet run` adjusts it, and `itcnet review` mends its faults.",
        *(f"{key} = {_toml(value)}" for key, value in {"title": title, **people}.items()),
        "",
        '# Paths start from this folder, with forward slashes. "day*.gsi" takes new days by itself.',
        "sources = [",
        *(f"    {_toml(source)}," for source in sources),
        "]",
        f"corrections = {_toml(CORRECTIONS_FILE)}",
        f"output = {_toml(OUTPUT_FOLDER)}",
        "",
        '[options]  # any flag of INDAT or NET, such as: base = ["K1", "K2"]',
        *(f"{key} = {_toml(value)}" for key, value in (options or {}).items()),
    ]
    return "\n".join(lines) + "\n"


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)
