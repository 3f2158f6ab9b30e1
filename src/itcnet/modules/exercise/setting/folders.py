"""Set exercises: from a kind or a teacher's network to the folders of the students and of the teacher."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from itcnet.core.errors import InputError, UsageError
from itcnet.core.findings import Finding
from itcnet.core.model.network import Network
from itcnet.io.tables.numbers import declared
from itcnet.io.writing import ANY_FILE, make_folder, text_writer, write_files
from itcnet.modules.exercise.compute import make, questions
from itcnet.modules.exercise.files.class_list import ROSTER, Student, read_roster, roster_lines
from itcnet.modules.exercise.files.folder import (
    Texts,
    as_written,
    data_texts,
    exercise_texts,
    require_unused,
    solved_texts,
)
from itcnet.modules.exercise.handouts import solution_report, task_report
from itcnet.modules.exercise.setting.exercise import Exercise, Scheme
from itcnet.modules.exercise.setting.template import Template
from itcnet.report.html.page import html_lines
from itcnet.report.plain import part_lines
from itcnet.ui.delivery import File

NOBODY = Student("")
"""Of a single exercise, which has no folder of its own inside the one that is named."""


@dataclass(frozen=True)
class ExerciseSource:
    """What exercises are drawn from."""

    kind: str | Template
    scheme: Scheme

    @classmethod
    def of(cls, kind: str | Network, scheme: Scheme | None = None) -> "ExerciseSource":
        scheme = scheme or Scheme()
        if isinstance(kind, Network):
            return cls(Template.of(_in_units(kind, scheme.units), scheme), scheme)
        if scheme.units or scheme.base or scheme.planted_error or scheme.approximate:
            problem = "units, base, planted_error and approximate are for a template. Give --template, or drop them."
            raise InputError(problem, file=scheme.source)
        return cls(kind, scheme)

    @property
    def name(self) -> str:
        return self.kind if isinstance(self.kind, str) else "template"

    @property
    def findings(self) -> Sequence[Finding]:
        return () if isinstance(self.kind, str) else self.kind.plan.findings

    def draw(self, seed: int, student: Student) -> Exercise:
        return as_written(replace(make(self.kind, seed, student.folder), scheme=self.scheme))


def _in_units(network: Network, words: str) -> Network:
    """Those who work in degrees get their σ in arcseconds, unless they say otherwise."""
    units = network.units
    if declared(units, ["UNITS", words]).angle != units.angle:
        units = replace(units, small_angle="arcsec" if units.angle == "gon" else units.small_angle)
    units = declared(units, ["UNITS", words])
    return replace(network, points=replace(network.points, units=units), units=units)


def _files(folder: Path, texts: Texts) -> Iterator[File]:
    for name, lines in texts.items():
        yield str(make_folder(folder) / name), text_writer(lines), ANY_FILE


def _of_one(exercise: Exercise, student: Student, folder: Path, solutions: Path | None) -> Iterator[File]:
    asked = questions(exercise)
    texts = exercise_texts(exercise, asked, student.folder)
    task = task_report(exercise, asked, data_texts(exercise), student.name)
    texts["TASK.HTML"] = list(html_lines(task, explain=True))
    yield from _files(folder / student.folder, texts)
    if solutions:
        solution = solution_report(exercise, asked, student.name)
        assert solution.working is not None
        texts |= solved_texts(exercise, asked, student.folder)
        texts["SOLUTION.TXT"] = list(part_lines(solution.working()))
        texts["SOLUTION.HTML"] = list(html_lines(solution, explain=True))
        yield from _files(solutions / student.folder, texts)


def set_exercises(
    source: ExerciseSource, seed: int, students: Sequence[Student], folder: Path, solutions: Path | None = None
) -> None:
    """All the files are written, or none. Students who join later can be added to the same folders."""
    if solutions and solutions.resolve().is_relative_to(folder.resolve()):
        raise UsageError("The solutions would lie inside what the students get. Name a folder outside it.")
    for student in students:
        require_unused(folder / student.folder)
        if solutions:
            require_unused(solutions / student.folder)

    def files() -> Iterator[File]:
        for number, student in enumerate(students, 1):
            logging.getLogger("itcnet").info("exercise %d of %d", number, len(students))
            yield from _of_one(source.draw(seed, student), student, folder, solutions)
        if solutions and NOBODY not in students:
            yield from _files(solutions, {ROSTER: roster_lines([*read_roster(solutions).values(), *students])})

    write_files(files())
