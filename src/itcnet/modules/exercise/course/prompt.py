"""The course at the prompt. The record of what is done is the answers themselves, in a folder for each lesson."""

from pathlib import Path

from itcnet.core.errors import ItcnetError
from itcnet.io.tables.text import find_file, read_text
from itcnet.io.writing import ANY_FILE, write_text
from itcnet.modules.exercise.compute import questions
from itcnet.modules.exercise.course.path import PATH, folder_name, lessons
from itcnet.modules.exercise.files.answer_sheet import ANSWERS, parse_answer, parse_sheet, sheet_lines
from itcnet.modules.exercise.files.folder import TASK, data_texts, read_exercise, wrapped
from itcnet.modules.exercise.files.submissions import check_folder
from itcnet.modules.exercise.marking.answers import Answer, MarkedAnswer, mark_answers
from itcnet.modules.exercise.questions.question import Question
from itcnet.modules.exercise.report import outcome
from itcnet.modules.exercise.setting.folders import NOBODY, ExerciseSource, set_exercises
from itcnet.modules.exercise.wording import about_the_data, page_of, task_of, title_of
from itcnet.ui.session import Session
from itcnet.ui.terminal.screen import explain, say

DONE = "done"


def _progress(folder: Path) -> str:
    if not (folder / TASK).exists():
        return ""
    try:
        work = check_folder(folder)
    except ItcnetError:
        return "cannot be read"
    return DONE if work.score == work.out_of else f"{work.score} of {work.out_of}"


def show_path(course: Path | None) -> int:
    """Returns the number of the first lesson that is not done, or of the last."""
    progress = [_progress(course / folder_name(kind)) if course else "" for kind in PATH]
    for number, (kind, state) in enumerate(zip(PATH, progress), 1):
        say(f"{number:3}  {lessons()[kind].title:<28}{kind:<13}{state}".rstrip())
    if course:
        say(f"{progress.count(DONE)} of {len(PATH)} lessons are done.")
    return next((number for number, state in enumerate(progress, 1) if state != DONE), len(PATH))


def open_lesson(course: Path, number: int, seed: int) -> Path:
    """Its folder, which is made the first time."""
    kind = PATH[number - 1]
    folder = course / folder_name(kind)
    if not (folder / TASK).exists():
        set_exercises(ExerciseSource.of(kind), seed, [NOBODY], folder)
    return folder


def work_lesson(session: Session, folder: Path) -> None:
    exercise = read_exercise(folder)
    say(f"\n{title_of(exercise).upper()}")
    for text in (page_of(exercise), task_of(exercise), about_the_data(exercise)):
        say(f"\n{wrapped(text)}")
    for name, value in exercise.settings.items():
        say(f"{name}: {value}")
    for name, lines in data_texts(exercise).items():
        say("\n".join(["", str(folder / name), *lines[1:]]))
    say()
    if asked := questions(exercise):
        _ask_all(session, asked, folder)
    else:
        explain(f"Change {folder / 'O.HAM'} with INDAT or an editor, and come back to this lesson.")
        explain(f"As it stands, the design is {outcome(check_folder(folder).marks[0])}")


def _ask_all(session: Session, asked: list[Question], folder: Path) -> None:
    """What was answered is kept, however the student leaves."""
    path = find_file(folder / ANSWERS)
    before = parse_sheet(read_text(path), asked).answers
    answers = dict(before)
    say("? GIVES A HINT, ENTER SKIPS A QUESTION, AND < GOES BACK TO THE MENU.")
    try:
        for number in range(len(asked)):
            _ask(session, asked, number, answers)
    finally:
        written = {key: answer.written for key, answer in answers.items()}
        if written != {key: answer.written for key, answer in before.items()}:
            write_text(path, sheet_lines(asked, written), ANY_FILE)
    right = sum(mark.right for mark in mark_answers(asked, answers))
    explain(f"\n{right} of {len(asked)} right. Your answers are kept in {path}.")


def _ask(session: Session, asked: list[Question], number: int, answers: dict[str, Answer]) -> None:
    """Until it is right, or skipped."""
    question = asked[number]

    def mark() -> MarkedAnswer:
        return mark_answers(asked, answers)[number]

    explain(f"\n{number + 1}. {question.sentence}")
    if mark().right:
        say(f"   You have this one: {mark().written}")
    while not mark().right:
        written = session.ask(f"   {question.key} = ", str, question.hint)
        if not written:
            return
        answers[question.key] = parse_answer(written)
        marked = mark()
        word = "Accepted." if marked.carried else "Right."
        explain(f"   {word if marked.right else 'Not yet.'} {marked.comment}".rstrip())
