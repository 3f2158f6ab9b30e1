"""Mark what was handed in: one folder, or a whole class."""

import html
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from itcnet.core.errors import InputError, counted, listed
from itcnet.core.model.network import Network
from itcnet.io.network_files import Reading
from itcnet.io.tables.text import decode, read_text
from itcnet.io.writing import RESULT, input_mark
from itcnet.modules.exercise.compute import questions
from itcnet.modules.exercise.files.answer_sheet import ANSWERS, owner_of, parse_sheet
from itcnet.modules.exercise.files.class_list import Student, folded, plain_words, students_in
from itcnet.modules.exercise.files.folder import OBSERVATIONS, InMemory, read_exercise
from itcnet.modules.exercise.files.uploads import Matcher, Upload, is_anonymous, read_uploads
from itcnet.modules.exercise.marking.answers import MarkedAnswer, mark_answers
from itcnet.modules.exercise.marking.designs import is_as_set, mark_design
from itcnet.modules.exercise.marking.work import ClassWork, Status, Work
from itcnet.modules.exercise.setting.exercise import Exercise

HANDED_OUT = re.compile(
    r"(?:^|\d_|file_)(?:task|lesson|scheme|control|p|g|o2)(?:-\d+| ?\(\d+\))?\.(?:txt|html|toml|ham)\b"
)
"""The names of files that come back with the work, and are not it. A platform may put its own words first."""
_FILLED_TASK = re.compile(r"task[^.]*\.txt")  # a student may write the answers into it
BACKUP = re.compile(r"(?:~|\.bak\w*(?:\.\d+)?)$")
NOT_TEXT = (b"%PDF", b"PK\x03\x04", b"{\\rtf", b"\x89PNG", b"\xff\xd8", b"\xd0\xcf")
MAX_LINES_NAMED = 5


@dataclass(frozen=True)
class _Reading:
    """A file that holds answers or a design."""

    upload: Upload
    marks: list[MarkedAnswer]
    is_blank: bool
    remarks: tuple[str, ...] = ()

    @property
    def rank(self) -> tuple[bool, bool, int, float]:
        """The highest is marked: filled in, named as answers, the last copy by its number, and the newest."""
        name = folded(self.upload.parts[-1])
        copy = re.search(r"(?:\((\d{1,2})\)|-(\d{1,2}))(?:\.[a-z]+)+$", name)
        number = int(copy[1] or copy[2]) if copy else 0
        return not self.is_blank, _is_called_answers(self.upload), number, self.upload.time


def _is_called_answers(upload: Upload) -> bool:
    return "answer" in folded(upload.parts[-1])


def _unread(lines: Sequence[int]) -> tuple[str, ...]:
    if not lines:
        return ()
    numbers = listed([str(line) for line in lines], MAX_LINES_NAMED)
    return (f"{counted(len(lines), 'line')} not read as an answer: {numbers}.",)


def _design_marks(exercise: Exercise, observed: Network) -> list[MarkedAnswer]:
    strangers = observed.points.ids[len(exercise.network.points) :]
    if strangers:
        return [MarkedAnswer("design", right=False, comment=f"The exercise has no point {listed(strangers)}.")]
    return mark_design(exercise, observed.observations)


def _own_text_files(folder: Path) -> list[Path]:
    """Those that were not handed out, the newest first."""
    texts = [path for path in folder.iterdir() if path.suffix.lower() == ".txt" and path.is_file()]
    return sorted(
        (path for path in texts if not HANDED_OUT.search(folded(path.name))), key=lambda p: -p.stat().st_mtime
    )


def check_folder(folder: Path) -> Work:
    """A student's own folder, by the data in it."""
    exercise = read_exercise(folder)
    if exercise.kind == "design":
        observed = Reading().observed(folder / OBSERVATIONS, exercise.network.points)
        return Work(student=folder.name, marks=_design_marks(exercise, observed))
    asked = questions(exercise)
    sheet = parse_sheet(read_text(folder / ANSWERS), asked)
    for other in () if sheet.answers else _own_text_files(folder):
        with suppress(InputError):
            if (found := parse_sheet(read_text(other), asked)).answers:
                remarks = (f"{ANSWERS} is blank, so {other.name} was read.", *_unread(found.unread))
                return Work(student=folder.name, marks=mark_answers(asked, found.answers), remarks=remarks)
    return Work(student=folder.name, marks=mark_answers(asked, sheet.answers), remarks=_unread(sheet.unread))


def _text_of(upload: Upload) -> str:
    data = upload.read()
    if data.startswith(NOT_TEXT) or upload.name.lower().endswith(".zip"):
        raise InputError("it is not plain text. Ask for a .txt file.", file=upload.name)
    text = decode(data, upload.name)[0]
    if upload.name.lower().endswith((".html", ".htm")):  # what was typed into the platform
        text = re.sub(r"(?i)<(?:br|/p|/div|/li|/tr)\b[^<>]*>", "\n", text)
        text = html.unescape(re.sub(r"<[^<>]*>", "", text)).replace("\xa0", " ")
    return text


class _Marker:
    """For one student, with the teacher's copy of the data."""

    def __init__(self, student: Student, solutions: Path) -> None:
        self.student = student
        self.exercise = read_exercise(solutions / student.folder)
        self.asked = questions(self.exercise)
        self.is_design = self.exercise.kind == "design"

    def work(self, uploads: Sequence[Upload], unmatched: Sequence[str]) -> Work:
        """`unmatched` are the names of files that may be this student's."""
        readings = []
        problems = {}
        for upload in filter(self._may_be_work, uploads):
            try:
                if reading := self._read(upload):
                    readings.append(reading)
            except InputError as error:
                problems[upload] = str(error)
        best = max(readings, key=lambda reading: reading.rank, default=None)
        if problems and (best is None or best.is_blank):
            return self._unmarked("unreadable", " ".join(problems.values()))
        if best is None:
            return self._unmarked("missing", self._why_missing(uploads, unmatched))
        remarks = [*best.remarks, *(text for upload, text in problems.items() if _is_called_answers(upload))]
        rivals = [each.upload.name for each in readings if not each.is_blank and each.marks != best.marks]
        return replace(
            self._work(best.marks), file=best.upload.name, is_blank=best.is_blank, rivals=rivals, remarks=remarks
        )

    def _why_missing(self, uploads: Sequence[Upload], unmatched: Sequence[str]) -> str:
        if unmatched:
            return f"A file that may be this student's could not be matched: {listed(unmatched)}."
        text = f"Nothing to mark: there is no such file as {OBSERVATIONS if self.is_design else ANSWERS}."
        if uploads:
            text += f" What came is {listed([upload.parts[-1] for upload in uploads])}."
        return text

    def _may_be_work(self, upload: Upload) -> bool:
        name = folded(upload.parts[-1])
        if BACKUP.search(name):
            return False
        if _is_called_answers(upload) or _FILLED_TASK.search(name):
            return not self.is_design
        if name.endswith(".ham") and not self.is_design:
            return False
        return not HANDED_OUT.search(name)

    def _read(self, upload: Upload) -> _Reading | None:
        """None for a file as itcnet wrote it, such as a report."""
        text = _text_of(upload)
        start = text[:400].lower()
        if RESULT in start + text[-100:].lower() and not (self.is_design and start.startswith(f"# {RESULT}")):
            return None
        is_task = start.startswith("exercise:")
        if start.startswith((input_mark("point"), input_mark("weight"))) or (is_task and self.is_design):
            return None
        if self.is_design:
            observed = InMemory(texts={upload.name: text}).observed(upload.name, self.exercise.network.points)
            marks = _design_marks(self.exercise, observed)
            return _Reading(upload, marks, is_blank=is_as_set(self.exercise, observed.observations))
        sheet = parse_sheet(text, self.asked)
        if is_task and not any(math.isfinite(answer.value) for answer in sheet.answers.values()):
            return None
        if not sheet.answers and (sheet.unread or not sheet.is_recognised):
            raise InputError("no answer could be read in it. Ask for lines such as 1. 25.301", file=upload.name)
        remarks = _unread(sheet.unread)
        if sheet.owner and plain_words(sheet.owner) != plain_words(self.student.folder):
            remarks += (f"This sheet was handed out to {sheet.owner}, whose data are different.",)
        return _Reading(upload, mark_answers(self.asked, sheet.answers), is_blank=not sheet.answers, remarks=remarks)

    def _work(self, marks: Sequence[MarkedAnswer]) -> Work:
        student = self.student
        return Work(student=student.folder, name=student.name, id=next(iter(student.ids), ""), marks=marks)

    def _unmarked(self, status: Status, problem: str) -> Work:
        marks = mark_answers(self.asked, {}) or [MarkedAnswer("design", right=False)]
        return replace(self._work([replace(mark, comment=problem, slip="") for mark in marks]), status=status)


def _owners(upload: Upload, students: Iterable[Student]) -> set[Student]:
    """The one to whom this sheet was handed out, if it says so."""
    with suppress(InputError):
        if owner := plain_words(owner_of(_text_of(upload))):
            return {student for student in students if plain_words(student.folder) == owner}
    return set()


def mark_class(source: Path, solutions: Path, apart: Sequence[Path] = ()) -> ClassWork:
    """`source` is a folder or a zip. The files and folders `apart` are not among the submissions."""
    students = students_in(solutions)
    if not students:
        raise InputError("this is not a folder that `exercise class` made. Check its name.", file=str(solutions))
    matcher = Matcher(students)
    own: dict[Student, list[Upload]] = defaultdict(list)
    unmatched: dict[str, list[str]] = {}
    with ExitStack() as stack:
        uploads = read_uploads(source, stack, [solutions, *apart])
        depth = matcher.wrapping([upload.parts for upload in uploads])
        for upload in uploads:
            candidates = matcher.candidates(upload.parts[depth:])
            is_named = bool(candidates) or is_anonymous(upload.parts[depth:])
            if len(candidates) != 1:
                candidates = _owners(upload, candidates or students) or candidates
            if is_named and len(candidates) == 1:
                own[candidates.pop()].append(upload)
            elif not HANDED_OUT.search(folded(upload.parts[-1])):
                unmatched[upload.name] = sorted(student.folder for student in candidates)
        works = []
        for student in students:
            perhaps = [name for name, folders in unmatched.items() if student.folder in folders]
            works.append(_Marker(student, solutions).work(own[student], perhaps))
    return ClassWork(works, unmatched)
