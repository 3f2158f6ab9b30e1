"""The marks of a student and of a class, and a student's feedback."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath
from textwrap import fill
from typing import Any

from itcnet.core.errors import counted, listed, printable
from itcnet.core.model.units import Units
from itcnet.modules.exercise.marking.answers import MarkedAnswer
from itcnet.modules.exercise.marking.work import ClassWork, Work
from itcnet.modules.exercise.tables import MARKS, QUESTIONS, SCORES, students
from itcnet.report.page import Report, Table

WIDTH = 79
LAST_LINE = "(itcnet result: feedback)"
"""With the mark by which itcnet knows a file that it may replace."""


def outcome(mark: MarkedAnswer) -> str:
    word = "right" if mark.right else "wrong"
    if mark.carried:
        word = "accepted"
    return f"{word}. {mark.comment}".strip()


def marks_report(folder: str, work: Work) -> Report:
    marks = work.marks
    sheet = MARKS.of(marks, Units())
    return Report(
        title="EXERCISE",
        header={"inputs": folder},
        job=PurePath(folder).name,
        verdict=work.verdict,
        summary=[f"{number}. {mark.key}: {outcome(mark)}" for number, mark in enumerate(marks, 1)],
        body=lambda: [sheet.table("MARKS")],
        data=lambda: {"score": work.score, "out_of": work.out_of, "marks": sheet.records()},
        findings=work.findings,
    )


def feedback_lines(work: Work) -> Iterator[str]:
    """With hints and without the right answers, so that the student can try again."""
    lines = [f"Feedback for {work.name or work.student}", ""]
    if work.status != "marked":
        lines.append(f"Not marked. {work.marks[0].comment}")
    else:
        lines += [work.verdict.text, f"Marked: {work.file}", *work.remarks]
        if work.rivals:
            lines.append(f"Not marked, as one file counts: {listed(work.rivals)}")
        for number, mark in enumerate(work.marks, 1):
            lines += ["", f"{number}. {mark.question or mark.key}"]
            if mark.written:
                lines.append(f"   Your answer: {mark.written}")
            lines.append(f"   {mark.score:g} of {mark.out_of:g}: {outcome(mark)}")
    for line in (*lines, "", LAST_LINE):
        glued = printable(line).replace(" %", "\xa0%")
        wrapped = fill(glued, WIDTH, subsequent_indent="   ", break_long_words=False, break_on_hyphens=False)
        yield wrapped.replace("\xa0", " ")


def class_table(marked: ClassWork) -> Table:
    return students(marked.works).of(marked.works, Units()).table("MARKS")


def question_table(marked: ClassWork) -> Table:
    """Which questions went wrong, and by which slip."""
    legend = ["carried = accepted, as it follows from an earlier answer or repeats its slip"]
    return QUESTIONS.of(marked.by_question, Units()).table("QUESTIONS", legend=legend)


def _all(names: Sequence[str]) -> str:
    return listed(names, most=len(names))


def _headline(marked: ClassWork) -> str:
    done = marked.having("marked")
    verdict = f"{counted(len(done), 'student')} marked"
    if possible := sum(work.out_of for work in done):
        verdict += f", with {sum(work.score for work in done) / possible:.0%} of the marks"
    counts = {
        "missing": len(marked.having("missing")),
        "unreadable": len(marked.having("unreadable")),
        "not matched": sum(finding.code == "unmatched_submission" for finding in marked.findings),
    }
    return "; ".join([verdict, *(f"{count} {what}" for what, count in counts.items() if count)]) + "."


def _student_record(work: Work) -> dict[str, Any]:
    record = {name: getattr(work, name) for name in ("student", "score", "out_of", "status", "name", "id", "file")}
    return record | {"marks": MARKS.of(work.marks, Units()).records()}


def class_report(source: str, marked: ClassWork) -> Report:
    works = marked.works
    named = {
        "Missing": marked.having("missing"),
        "Unreadable": marked.having("unreadable"),
        "Handed in blank": [work for work in works if work.is_blank],
    }
    absent = [f"{what}: {_all([work.student for work in group])}." for what, group in named.items() if group]
    return Report(
        title="EXERCISE",
        header={"inputs": source},
        job=PurePath(source).name,
        verdict=_headline(marked),
        summary=[SCORES.of(works, Units()).table(""), question_table(marked), *absent],
        body=lambda: [class_table(marked), question_table(marked)],
        data=lambda: {
            "students": [_student_record(work) for work in works],
            "unmatched": list(marked.unmatched),
            "questions": QUESTIONS.of(marked.by_question, Units()).records(),
        },
        findings=marked.findings,
    )
