"""An exercise as a folder: its .HAM files, TASK.TXT and ANSWERS.TXT."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from textwrap import fill

from itcnet.core.errors import InputError, OutputError
from itcnet.core.model.network import Network
from itcnet.io.network_files import Reading
from itcnet.io.network_writing import format_points, network_texts
from itcnet.io.tables.sheets import Sheet, sheet_of
from itcnet.io.tables.text import PathLike, find_file, read_text
from itcnet.io.writing import input_mark
from itcnet.modules.exercise.compute import KINDS
from itcnet.modules.exercise.files.answer_sheet import ANSWERS, sheet_lines
from itcnet.modules.exercise.files.scheme_file import read_scheme, scheme_lines
from itcnet.modules.exercise.marking.designs import model_design
from itcnet.modules.exercise.questions.question import Question
from itcnet.modules.exercise.setting.exercise import Exercise, Scheme
from itcnet.modules.exercise.wording import ROUNDED, about_the_data, page_of, task_of, title_of

POINTS, OBSERVATIONS, WEIGHTS = NETWORK = ("P.HAM", "O.HAM", "G.HAM")
LATER = "O2.HAM"
CONTROL = "CONTROL.HAM"
TASK = "TASK.TXT"
LESSON = "LESSON.TXT"
SCHEME = "SCHEME.TOML"
WIDTH = 79
SETTINGS = {
    "sbase": {"New S-base": r"\S+ \S+"},
    "design": {"c1": r"\d+\.?\d*", "Longest sight": r"\d+", "Budget": r"\d+"},
}
Texts = dict[str, list[str]]
"""The lines of each file, by its name."""


@dataclass(frozen=True)
class InMemory(Reading):
    """Reads files that are not on disk."""

    texts: Mapping[str, str] = field(default_factory=dict)

    def sheet(self, name: PathLike) -> Sheet:
        return sheet_of(self.texts[str(name)], str(name))


def data_texts(exercise: Exercise) -> Texts:
    texts = dict(zip(NETWORK, network_texts(exercise.network)))
    if exercise.later:
        texts[LATER] = network_texts(exercise.later)[1]
    if exercise.control:
        texts[CONTROL] = [input_mark("point"), *format_points(exercise.control)]
    return texts


def as_written(exercise: Exercise) -> Exercise:
    """With its network as the student will read it: the files keep the observations section by section."""
    texts = {name: "\n".join(lines) for name, lines in data_texts(exercise).items()}
    return replace(exercise, network=InMemory(texts=texts).network(*NETWORK))


def wrapped(text: str) -> str:
    """An indented paragraph is formulae, and keeps its lines."""
    paragraphs = [part if part.startswith("  ") else fill(part, WIDTH) for part in text.split("\n\n")]
    return "\n\n".join(paragraphs)


def _task_lines(exercise: Exercise, asked: Sequence[Question]) -> list[str]:
    lines = [f"Exercise: {exercise.kind}", *(f"{key}: {value}" for key, value in exercise.settings.items())]
    for text in (title_of(exercise), task_of(exercise), about_the_data(exercise)):
        lines += ["", wrapped(text)]
    lines.append("")
    lines += [f"{number}. {question.sentence}" for number, question in enumerate(asked, 1)]
    if asked:
        lines += ["", wrapped(ROUNDED), f"Write your answers in {ANSWERS}, or in a text file of numbered lines."]
    return [*lines, "To have your work checked, run in this folder: itcnet exercise check ."]


def exercise_texts(exercise: Exercise, asked: Sequence[Question], student: str = "") -> Texts:
    texts = data_texts(exercise) | {TASK: _task_lines(exercise, asked)}
    if asked:
        texts[ANSWERS] = sheet_lines(asked, {}, student)
    if page := page_of(exercise):
        texts[LESSON] = [title_of(exercise), "", wrapped(page)]
    if lines := scheme_lines(exercise.scheme):
        texts[SCHEME] = lines
    return texts


def solved_texts(exercise: Exercise, asked: Sequence[Question], student: str = "") -> Texts:
    """The files that differ in the teacher's copy: the answers, or a design, filled in."""
    if exercise.kind == "design":
        return {OBSERVATIONS: network_texts(model_design(exercise))[1]}
    return {ANSWERS: sheet_lines(asked, {question.key: question.solution for question in asked}, student)}


def require_unused(folder: Path) -> None:
    names = (*NETWORK, TASK, ANSWERS, LATER, CONTROL, LESSON, SCHEME)
    taken = [name for name in names if (folder / name).exists()]
    if taken:
        raise OutputError(
            f"it holds {taken[0]} already, which may be someone's work. Name a new folder.", file=str(folder)
        )


def read_exercise(folder: Path) -> Exercise:
    task = find_file(folder / TASK)
    heading = read_text(task).split("\n\n")[0]
    settings = {key.strip(): value.strip() for key, value in re.findall(r"(?m)^([\w -]+): (.*)$", heading)}
    kind = settings.pop("Exercise", "")
    is_complete = all(re.fullmatch(form, settings.get(key, "")) for key, form in SETTINGS.get(kind, {}).items())
    if kind not in KINDS or not is_complete:
        raise InputError("its first lines no longer say which exercise this is. Get the file again.", file=str(task))

    def network(observations: str) -> Network:
        return Reading().network(folder / POINTS, folder / observations, folder / WEIGHTS)

    return Exercise(
        kind,
        network(OBSERVATIONS),
        settings,
        control=Reading().points(folder / CONTROL) if kind == "connection" else None,
        later=network(LATER) if kind == "epochs" else None,
        scheme=read_scheme(folder / SCHEME) if (folder / SCHEME).exists() else Scheme(),
    )
