"""EXERCISE: a course, and exercises that are made and marked for one student or for a class."""

import secrets
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from itcnet.core.errors import UsageError, counted
from itcnet.io.tables import numbers
from itcnet.io.writing import RESULT, check_output, make_folder, text_writer
from itcnet.modules.exercise.course.path import OFF_THE_PATH, PATH
from itcnet.ui import delivery, options
from itcnet.ui.session import Session, file_name
from itcnet.ui.terminal.screen import explain, say, warn

if TYPE_CHECKING:
    from itcnet.modules.exercise.files.class_list import Student
    from itcnet.modules.exercise.setting.exercise import Scheme
    from itcnet.modules.exercise.setting.folders import ExerciseSource

EXAMPLE = "itcnet exercise new week1 --seed 7 --kind traverse"
SEEDS = 10**9
MARKS_HEADING = "student,score,out of"
QUESTIONS_HEADING = "question,right,carried"
KINDS = (*PATH, *OFF_THE_PATH)
USUAL_KIND = "levelling"
TEMPLATE = "TEMPLATE"
MENU = """\
C : CHECKS YOUR ANSWERS           L : LESSONS: A COURSE TO WORK THROUGH
E : EXIT PROGRAM                  M : MARKS THE WORK OF A CLASS
H : WRITES THIS TEXT              N : MAKES A NEW EXERCISE
K : MAKES EXERCISES FOR A CLASS"""


def add_arguments(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)

    def action(name: str, text: str, example: str) -> ArgumentParser:
        return actions.add_parser(name, help=text, description=text, epilog=f"example: itcnet exercise {example}")

    course = action("course", "list the lessons and what is done, or open one", "course mine 1")
    new = action("new", "make an exercise", "new week1 --seed 7 --kind traverse")
    check = action("check", "mark your answers, with hints", "check week1")
    group = action("class", "make a different exercise for each student", "class list.txt out --solutions key")
    mark = action("mark", "mark a class's work into a CSV file", "mark back.zip --solutions key --output marks.csv")
    course.add_argument("directory", nargs="?", metavar="DIRECTORY", help="where your work is kept")
    course.add_argument("lesson", nargs="?", type=options.count, metavar="NUMBER", help="the lesson to open")
    group.add_argument("students", metavar="LIST", help="one student to a line, with or without a header")
    for each in (new, check, group):
        each.add_argument("directory", metavar="DIRECTORY")
    mark.add_argument("directory", metavar="FOLDER-OR-ZIP", help="the work, as a learning platform exports it")
    for each in (course, new, group):
        text = "the same seed gives the same exercise (default: a random one)"
        each.add_argument("--seed", type=options.count, metavar="N", help=text)
    for each in (new, group):
        _add_source(each)
    for each in (new, group, mark):
        text = "the teacher's folder, apart from the students'"
        each.add_argument("--solutions", required=each is not new, metavar="FOLDER", help=text)
    mark.add_argument("--output", required=True, metavar="F", help="write the marks as CSV")
    mark.add_argument("--feedback", metavar="FOLDER", help="for a file to each student (default: beside the marks)")
    for each in (check, mark):
        options.add_output(each)


def _add_source(parser: ArgumentParser) -> None:
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--kind", choices=KINDS, metavar="KIND", help=f"{', '.join(KINDS)} (default: {USUAL_KIND})")
    text = "your own network: POINTS OBSERVATIONS WEIGHTS, or one .gkf file"
    choice.add_argument("--template", nargs="+", metavar="NETWORK", help=text)
    text = "a TOML file with the wording, questions, marks, tolerances and units"
    parser.add_argument("--scheme", metavar="F", help=text)
    options.add_reading(parser)


def command(arguments: Namespace) -> None:
    if arguments.action == "course":
        _course(arguments)
        return
    folder = Path(arguments.directory)
    if arguments.action == "check":
        _check(folder, delivery.Outputs.of(arguments))
        return
    solutions = Path(arguments.solutions) if arguments.solutions else None
    if arguments.action == "mark":
        outputs = delivery.Outputs.of(arguments)
        _mark(folder, Path(arguments.solutions), arguments.output, outputs, feedback=arguments.feedback)
        return
    from itcnet.modules.exercise.setting.folders import ExerciseSource

    students = _students(arguments.students, arguments.encoding) if arguments.action == "class" else None
    scheme = _scheme(arguments.scheme)
    if arguments.template:
        source = ExerciseSource.of(options.reading(arguments).network(*arguments.template), scheme)
    else:
        source = ExerciseSource.of(arguments.kind or USUAL_KIND, scheme)
    _make(source, _seed(arguments.seed), students, folder, solutions)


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


def _course(arguments: Namespace) -> None:
    from itcnet.modules.exercise.course.prompt import open_lesson, show_path

    course = Path(arguments.directory) if arguments.directory else None
    if course and arguments.lesson is not None:
        folder = open_lesson(course, _lesson_number(arguments.lesson), _seed(arguments.seed))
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


def _check(folder: Path, outputs: delivery.Outputs) -> None:
    from itcnet.modules.exercise.files.submissions import check_folder
    from itcnet.modules.exercise.report import marks_report

    delivery.deliver(marks_report(str(folder), check_folder(folder)), outputs, tables=False)


def _mark(source: Path, solutions: Path, output: str, outputs: delivery.Outputs, feedback: str | None = None) -> None:
    from itcnet.modules.exercise.files.submissions import mark_class
    from itcnet.modules.exercise.report import class_report, class_table, feedback_lines, question_table
    from itcnet.report.exchange import csv_lines

    check_output(output, MARKS_HEADING)
    marks = Path(output)
    table = marks.with_name(f"{marks.stem}-questions.csv")
    letters = Path(feedback) if feedback else marks.with_name(f"{marks.stem}-feedback")
    marked = mark_class(source, solutions, apart=[marks, table, letters])
    make_folder(letters)
    files: list[delivery.File] = [
        (output, text_writer(csv_lines(class_table(marked))), MARKS_HEADING),
        (str(table), text_writer(csv_lines(question_table(marked))), QUESTIONS_HEADING),
    ]
    for work in marked.works:
        files.append((str(letters / f"{work.student}.txt"), text_writer(feedback_lines(work)), RESULT))
    names = [output, str(table), f"feedback in {letters}"]
    delivery.deliver(class_report(str(source), marked), outputs, files, tables=False, names=names)


def _ask_source(session: Session) -> "ExerciseSource":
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


def _lessons(session: Session) -> None:
    course = Path(session.folder("FOLDER", "Where your work on the course is kept.", "course"))

    from itcnet.modules.exercise.course.prompt import open_lesson, show_path, work_lesson

    following = str(show_path(course))
    help = "The number of a lesson. They may be taken in any order."
    number = session.ask("WHICH LESSON? #", lambda text: _lesson_number(numbers.whole_number(text)), help, following)
    work_lesson(session, open_lesson(course, number, _seed()))


def dialogue(session: Session) -> None:
    def folder(prompt: str, help: str) -> Path:
        return Path(session.folder(prompt, help))

    def new(students: "Sequence[Student] | None") -> None:
        source = _ask_source(session)
        seed = session.count("GIVE A SEED #", "Any whole number. The same seed gives the same exercise.", str(_seed()))
        place = folder("FOLDER", "A new folder for the exercise.")
        solutions = folder("SOLUTIONS", "A folder for the teacher alone.") if students else None
        _make(source, seed, students, place, solutions)

    def mark() -> None:
        returned = folder("FOLDER", "The folder or the zip that came back.")
        solutions = folder("SOLUTIONS", "The teacher's folder.")
        marks = session.output_file("marks", "marks.csv", help="A CSV file.", mark=MARKS_HEADING)
        _mark(returned, solutions, marks, delivery.Outputs())

    session.banner("EXERCISE")
    say(MENU)
    actions = {
        "C": lambda: _check(folder("FOLDER", "The folder of the exercise."), delivery.Outputs()),
        "H": lambda: say(MENU),
        "K": lambda: new(session.input_file("class", _students, "THE CLASS LIST", "One student to a line.")),
        "L": lambda: _lessons(session),
        "M": mark,
        "N": lambda: new(None),
    }
    session.menu(actions, MENU)
