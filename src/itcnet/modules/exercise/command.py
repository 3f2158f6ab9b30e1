"""EXERCISE: a course, and exercises that are made and marked for one student or for a class."""

import secrets
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from itcnet.core.errors import UsageError, counted
from itcnet.io.tables import numbers
from itcnet.io.writing import RESULT, check_output, make_folder, text_writer
from itcnet.modules.exercise.course.path import PATH
from itcnet.modules.exercise.options import (
    KINDS,
    USUAL_KIND,
    CheckOptions,
    ClassOptions,
    CourseOptions,
    MarkOptions,
    NewOptions,
)
from itcnet.ui import delivery
from itcnet.ui.delivery import Command, Module, Outcome
from itcnet.ui.options import Outputs
from itcnet.ui.replies import file_name
from itcnet.ui.terminal.screen import explain, say, warn

if TYPE_CHECKING:
    from itcnet.modules.exercise.files.class_list import Student
    from itcnet.modules.exercise.setting.exercise import Scheme
    from itcnet.modules.exercise.setting.folders import ExerciseSource
    from itcnet.ui.session import Session

SEEDS = 10**9
MARKS_HEADING = "student,score,out of"
QUESTIONS_HEADING = "question,right,carried"
TEMPLATE = "TEMPLATE"
MENU = """\
C : CHECKS YOUR ANSWERS           L : LESSONS: A COURSE TO WORK THROUGH
E : EXIT PROGRAM                  M : MARKS THE WORK OF A CLASS
H : WRITES THIS TEXT              N : MAKES A NEW EXERCISE
K : MAKES EXERCISES FOR A CLASS"""


def _new(options: NewOptions | ClassOptions) -> None:
    from itcnet.modules.exercise.setting.folders import ExerciseSource

    students = _students(options.students, options.encoding) if isinstance(options, ClassOptions) else None
    scheme = _scheme(options.scheme)
    source = ExerciseSource.of(
        options.reading().network(*options.template) if options.template else options.kind, scheme
    )
    solutions = Path(options.solutions) if options.solutions else None
    _make(source, _seed(options.seed), students, Path(options.directory), solutions)


def _seed(given: int | None = None) -> int:
    return secrets.randbelow(SEEDS) if given is None else given


def _scheme(name: str | None) -> "Scheme | None":
    from itcnet.modules.exercise.files.scheme_file import read_scheme

    return read_scheme(file_name(name)) if name else None


def _students(name: str, encoding: str | None = None) -> "list[Student]":
    from itcnet.modules.exercise.files.class_list import read_class

    students, findings = read_class(name, encoding)
    for finding in findings:
        warn(finding.brief)
    return students


def _lesson_number(number: int) -> int:
    if not 1 <= number <= len(PATH):
        raise UsageError(f"There is no lesson {number}. Give a number from 1 to {len(PATH)}.")
    return number


def _course(options: CourseOptions) -> None:
    from itcnet.modules.exercise.course.prompt import open_lesson, show_path

    course = Path(options.directory) if options.directory else None
    if course and options.lesson is not None:
        folder = open_lesson(course, _lesson_number(options.lesson), _seed(options.seed))
        explain(f"Read {folder / 'LESSON.TXT'}. The task is in {folder / 'TASK.TXT'}.")
        return
    number = show_path(course)
    explain(f"To open a lesson: itcnet exercise course {course or 'FOLDER'} {number}")
    explain("To work it at the prompt, with hints: itcnet exercise, and then L")


def _make(
    source: "ExerciseSource", seed: int, students: "Sequence[Student] | None", folder: Path, solutions: Path | None
) -> None:
    """With no students, one exercise in the folder itself."""
    from itcnet.modules.exercise.setting.folders import NOBODY, set_exercises

    set_exercises(source, seed, students or [NOBODY], folder, solutions)
    for finding in source.findings:
        warn(finding.brief)
    message = f"The task is in {folder / 'TASK.TXT'}."
    if students:
        message = f"{counted(len(students), 'exercise')} in {folder}."
    message += f" Kind: {source.name}. Seed: {seed}, which is written nowhere."
    if solutions:
        message += f" The solutions are in {solutions}."
    explain(message)


def _check(options: CheckOptions) -> Outcome:
    from itcnet.modules.exercise.files.submissions import check_folder
    from itcnet.modules.exercise.report import marks_report

    folder = Path(options.directory)
    return Outcome(marks_report(str(folder), check_folder(folder)), tables=False)


def _mark(options: MarkOptions) -> Outcome:
    from itcnet.modules.exercise.files.submissions import mark_class
    from itcnet.modules.exercise.report import class_report, class_table, feedback_lines, question_table
    from itcnet.report.exchange import csv_lines

    source, solutions, output = Path(options.directory), Path(options.solutions), options.output
    check_output(output, MARKS_HEADING)
    marks = Path(output)
    table = marks.with_name(f"{marks.stem}-questions.csv")
    letters = Path(options.feedback) if options.feedback else marks.with_name(f"{marks.stem}-feedback")
    marked = mark_class(source, solutions, apart=[marks, table, letters])
    make_folder(letters)
    files: list[delivery.File] = [
        (output, text_writer(csv_lines(class_table(marked))), MARKS_HEADING),
        (str(table), text_writer(csv_lines(question_table(marked))), QUESTIONS_HEADING),
    ]
    for work in marked.works:
        files.append((str(letters / f"{work.student}.txt"), text_writer(feedback_lines(work)), RESULT))
    names = [output, str(table), f"feedback in {letters}"]
    return Outcome(class_report(str(source), marked), files, tables=False, names=names)


def _ask_source(session: "Session") -> "ExerciseSource":
    kinds = [*(kind.upper() for kind in KINDS), TEMPLATE]
    explain("WHICH KIND? " + " ".join(kinds))
    help = "What the exercise is about. TEMPLATE makes it from a network of your own."
    kind = session.dialogue.choice("#", kinds, help, USUAL_KIND.upper())

    from itcnet.modules.exercise.setting.folders import ExerciseSource

    if kind != TEMPLATE:
        return ExerciseSource.of(kind.lower())
    network = session.network()
    help = "A TOML file with the wording, questions, marks, tolerances and units. Enter takes the usual ones."
    return session.ask("    SCHEME : ", lambda name: ExerciseSource.of(network, _scheme(name)), help)


def _lessons(session: "Session") -> None:
    course = Path(session.folder("FOLDER", "Where your work on the course is kept.", "course"))

    from itcnet.modules.exercise.course.prompt import open_lesson, show_path, work_lesson

    following = str(show_path(course))
    help = "The number of a lesson. They may be taken in any order."
    number = session.ask("WHICH LESSON? #", lambda text: _lesson_number(numbers.whole_number(text)), help, following)
    work_lesson(session, open_lesson(course, number, _seed()))


def dialogue(session: "Session") -> None:
    def folder(prompt: str, help: str) -> Path:
        return Path(session.folder(prompt, help))

    def new(students: "Sequence[Student] | None") -> None:
        source = _ask_source(session)
        seed = session.count("GIVE A SEED #", "Any whole number. The same seed gives the same exercise.", str(_seed()))
        place = folder("FOLDER", "A new folder for the exercise.")
        solutions = folder("SOLUTIONS", "A folder for the teacher alone.") if students else None
        _make(source, seed, students, place, solutions)

    def check() -> None:
        place = session.folder("FOLDER", "The folder of the exercise.")
        delivery.deliver(_check(CheckOptions(directory=place)), Outputs())

    def mark() -> None:
        returned = folder("FOLDER", "The folder or the zip that came back.")
        solutions = folder("SOLUTIONS", "The teacher's folder.")
        marks = session.output_file("marks", "marks.csv", help="A CSV file.", mark=MARKS_HEADING)
        delivery.deliver(_mark(MarkOptions(directory=str(returned), solutions=str(solutions), output=marks)), Outputs())

    session.banner("EXERCISE")
    say(MENU)
    actions = {
        "C": check,
        "H": lambda: say(MENU),
        "K": lambda: new(session.input_file("class", _students, "THE CLASS LIST", "One student to a line.")),
        "L": lambda: _lessons(session),
        "M": mark,
        "N": lambda: new(None),
    }
    session.menu(actions, MENU)


EXAMPLE = "itcnet exercise new week1 --seed 7 --kind traverse"
MODULE = Module(
    {
        "course": Command(
            CourseOptions, _course, "itcnet exercise course mine 1", "list the lessons and what is done, or open one"
        ),
        "new": Command(NewOptions, _new, EXAMPLE, "make an exercise"),
        "check": Command(CheckOptions, _check, "itcnet exercise check week1", "mark your answers, with hints"),
        "class": Command(
            ClassOptions,
            _new,
            "itcnet exercise class list.txt out --solutions key",
            "make a different exercise for each student",
        ),
        "mark": Command(
            MarkOptions,
            _mark,
            "itcnet exercise mark back.zip --solutions key --output marks.csv",
            "mark a class's work into a CSV file",
        ),
    },
    dialogue,
    usual="new",
)
