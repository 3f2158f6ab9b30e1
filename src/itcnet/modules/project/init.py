"""`itcnet init`: look at the field files, ask what they do not say, and write the project."""

import json
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from itertools import count
from pathlib import Path

import numpy as np

from itcnet.core.errors import InputError, ItcnetError, OutputError, listed
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.units import CM
from itcnet.io.importing import gather
from itcnet.io.own.reference_lines import geoid_of
from itcnet.io.writing import ANY_FILE, text_writer, write_files
from itcnet.modules.project import questions
from itcnet.modules.project.field_files import FieldFiles, contents, doubled, find_sources, relative
from itcnet.modules.project.options import PROJECT_FILE, ProjectOptions
from itcnet.modules.project.settings import CORRECTIONS_FILE, project_text, read_project
from itcnet.ui.answering import open_session
from itcnet.ui.delivery import Command
from itcnet.ui.flags import argument, option
from itcnet.ui.options import DialogueOptions
from itcnet.ui.terminal.dialogue import Dialogue
from itcnet.ui.terminal.screen import explain, say, warn

DATUM = {"base", "free", "free_over"}
HINT = "? explains a question, and Enter takes the [default]."
NO_CORRECTIONS = """\
# One correction to a line, with its reason. `itcnet review` adds to them. For example:
#   rename P6 P5 at P3        # booked under the wrong id
#   set P2 P5 ht=1.723        # the height of the target
#   exclude distance P1 P4    # the prism stood beside the mark"""


class InitOptions(ProjectOptions, without=("json", "strict")):
    sources: Sequence[str] = argument("a file that INDAT reads, a pattern or a folder", "SOURCE", words="+", default=())
    title: str | None = option("the job's title (default: the folder's name)", "TEXT")
    client: str = option("for the report", "NAME", default="")
    surveyor: str = option("for the report", "NAME", default="")
    checker: str = option("for the report", "NAME", default="")
    answers: str | None = option("replay these answers, one to a line", "FILE")


class _Draft:
    """The project so far, and the network that its sources give with it."""

    def __init__(self, sources: FieldFiles, values: dict[str, object]) -> None:
        self.sources, self.values = sources, values
        self.precision: list[str] = []
        """The lines of a new weight file."""
        self.network: Network | None = None
        """None while the sources wait for a CRS."""
        try:
            self.read()
        except InputError as error:
            if "crs" in values or "crs" not in str(error).lower():
                raise
            self.waiting = error

    def read(self, **answers: object) -> None:
        """The answers are kept only if the sources can be read with them."""
        values = self.values | {key: _portable(key, value) for key, value in answers.items()}
        options = ProjectOptions.from_values(values)
        marks = {*options.marks, *(name for group in options.same for name in group)}
        imported = gather(self.sources.files, options.reading(), plane=options.plane, marks=marks)
        self.values, self.network = values, imported.joining(options.same).network

    @property
    def lacks_crs(self) -> bool:
        return "crs" not in self.values and (self.network is None or questions.lacks_crs(self.network))

    def lacks_control(self, network: Network) -> bool:
        return not (network.has_datum or self.values.keys() & DATUM)

    def ask(self, dialogue: Dialogue) -> None:
        """How the coordinates are read comes first, as the other questions need the points."""
        self._ask_axes(dialogue)
        if self.lacks_crs:
            questions.ask_option(dialogue, questions.CRS, lambda answer: self.read(crs=answer))
            self._ask_axes(dialogue)
        if self.network and "geoid" not in self.values and questions.lacks_geoid(self.network):
            questions.ask_option(dialogue, questions.GEOID, lambda answer: self.read(geoid=answer))
        if (network := self.network) is None:
            return
        if self.lacks_control(network):
            base = questions.ask_control(dialogue, network)
            self.values |= {"base": base} if base else {"free": True}
        if lacking := questions.lacking_precision(network):
            self.precision = list(questions.ask_precision(dialogue, lacking, network))

    def _ask_axes(self, dialogue: Dialogue) -> None:
        if self.network and "axes" not in self.values and (assumed := questions.assumed_axes(self.network)):
            self.read(axes=questions.ask_axes(dialogue, assumed))

    def open_matters(self, was_asked: bool) -> list[tuple[str, str]]:
        """For each thing that is not given, the comment for the project file, and what the screen says of it."""
        network, matters = self.network, []
        if self.lacks_crs:
            said = "" if was_asked else "the CRS, so the grid is taken as local"
            if network is None:
                said = f"the CRS, without which the sources cannot be read. {self.waiting}"
            elif said and network.observations.measuring(Measure.VECTOR_COMPONENT).any():
                said += ", and the vectors as differences in it"
            matters.append(('# crs = "EPSG:25832"  # for a map projection, or geocentric vectors', said))
        if "geoid" not in self.values and (self.lacks_crs or (network and questions.lacks_geoid(network))):
            said = "" if was_asked or self.lacks_crs else "the geoid, which ties GNSS to levelled heights"
            matters.append(("# geoid = 43.6  # with a CRS: its height in metres, or a file", said))
        if network is None:
            has_control = self.values.keys() & DATUM
            return matters if has_control else [*matters, ('# base = ["K1", "K2"]  # the control', "")]
        if "axes" not in self.values and (assumed := questions.assumed_axes(network)):
            said = f"the order of the axes, so {assumed.file} is read east first"
            matters.append(('# axes = "ne"  # if north comes first; "en" if east does', said))
        if self.lacks_control(network):
            base = questions.likely_control(network)
            line = f"base = {json.dumps(base, ensure_ascii=False)}" if base else "free = true"
            said = f"the control, which may be {listed(base)}" if base else "the control, or that the network is free"
            matters.append((f"# {line}  # base names the control; a free network has none", said))
        if not self.precision and (lacking := questions.lacking_precision(network)):
            lines = "".join(f"\n#   {line.keyword} {line.default}" for line in lacking)
            said = f"the precision of {listed([line.noun for line in lacking])}, so defaults hold"
            matters.append((f"# For the precision, add a text file to the sources, with lines such as:{lines}", said))
        return matters


def run_init(options: InitOptions) -> None:
    if Path(PROJECT_FILE).exists():
        problem = "this folder has a project, which is left alone. Add new files to its sources, and type: itcnet run"
        raise OutputError(problem, file=PROJECT_FILE)
    named = [name for name in (options.geoid, options.crs, options.answers) if name]
    sources = find_sources(options.sources, named)
    draft = _Draft(sources, _given(options))
    _describe(draft, options.encoding)
    if draft.network and not options.correct:
        draft.network.points.mask([*options.base, *options.free_over])
    is_asking = bool(options.answers or (sys.stdin and sys.stdin.isatty()))
    if is_asking:
        with open_session(DialogueOptions(answers=options.answers), "") as session:
            if session.dialogue.answers.live:
                explain(HINT)
            draft.ask(session.dialogue)
    matters = draft.open_matters(is_asking)
    written = _write(draft, options, [comment for comment, _ in matters])
    for finding in (*draft.network.findings, *doubled(sources.files, draft.network)) if draft.network else ():
        if finding.is_warning:
            warn(finding.brief)
    say(f"Written: {', '.join(written)}")
    if missing := [f"\n  {said}" for _, said in matters if said]:
        explain(f"Not given, and left as comments at the end of {PROJECT_FILE}:{''.join(missing)}")
    if draft.network and np.isnan(draft.network.observations.value).all():
        explain("Next: itcnet run, which judges the design.")
    else:
        explain("Next: itcnet review to find and mend faults, or itcnet run for the results.")


def _given(options: InitOptions) -> dict[str, object]:
    """The flags that were given, as the project file has them."""
    values = {}
    for each in fields(ProjectOptions):
        if each.name in ProjectOptions.FLAGS and (value := getattr(options, each.name)) is not each.default:
            values[each.name] = _portable(each.name, value)
    return values


def _portable(key: str, value: object) -> object:
    if key == "effects" and isinstance(value, float):  # the one flag whose field has another unit
        return round(value / CM, 10)
    if key == "geoid" and isinstance(height := geoid_of(str(value)), float):
        return height
    with suppress(OSError):  # the definition of a CRS may be too long for a file's name
        if key in ("geoid", "crs") and Path(str(value)).is_file():
            return relative(str(value))
    return value


def _describe(draft: _Draft, encoding: str | None) -> None:
    lines = {file: contents(file, draft.network, encoding) for file in draft.sources.files}
    lines |= {file: f"left out, as {why}" for file, why in draft.sources.left_out.items() if file not in lines}
    width = max(map(len, lines))
    for file, line in lines.items():
        explain(f"{file:<{width}}  {line}")


def _write(draft: _Draft, options: InitOptions, comments: list[str]) -> list[str]:
    """The names of the files, all of them new. If they are no project that can be read, none stays."""
    texts, entries = {}, draft.sources.entries
    if draft.precision:
        names = ("precision.txt" if number == 1 else f"precision{number}.txt" for number in count(1))
        name = next(name for name in names if not Path(name).exists())
        texts[name] = draft.precision
        entries = [name, *entries]  # first, so that a weight file of the user's has the last word
    if not Path(CORRECTIONS_FILE).exists():
        texts[CORRECTIONS_FILE] = [NO_CORRECTIONS]
    text = project_text(
        entries,
        draft.values,
        title=options.title or Path.cwd().name,
        client=options.client,
        surveyor=options.surveyor,
        checker=options.checker,
    )
    texts = {PROJECT_FILE: [text.rstrip("\n"), *comments], **texts}
    write_files((name, text_writer(lines), ANY_FILE) for name, lines in texts.items())
    try:
        read_project(PROJECT_FILE)
    except ItcnetError as error:
        for name in texts:
            Path(name).unlink()
        raise InputError(f"Nothing is written, as the project would be refused. {error}") from None
    return list(texts)


COMMAND = Command(InitOptions, run_init, "itcnet init control.csv day*.gsi --base K1 K2 K3")
