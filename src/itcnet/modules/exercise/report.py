"""The marks of a student and of a class, and a student's feedback."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from textwrap import fill
from typing import Any

import numpy as np

from itcnet.core.errors import counted, listed, printable
from itcnet.core.findings import Finding, note, warning
from itcnet.modules.exercise.marking.answers import MarkedAnswer
from itcnet.modules.exercise.marking.work import ClassWork, Work
from itcnet.report.page import Column, Report, Table, texts

WIDTH = 79
LAST_LINE = "(itcnet result: feedback)"
"""With the mark by which itcnet knows a file that it may replace."""


def outcome(mark: MarkedAnswer) -> str:
    word = "right" if mark.right else "wrong"
    if mark.carried:
        word = "accepted"
    return f"{word}. {mark.comment}".strip()


def _records(marks: Sequence[MarkedAnswer]) -> list[dict[str, Any]]:
    return [vars(mark) | {"score": mark.score} for mark in marks]


def _tally(work: Work) -> str:
    if all(mark.out_of == 1 for mark in work.marks):
        return f"{work.score} of {work.out_of} right."
    return f"{work.score} of {work.out_of} marks."


def marks_report(folder: str, work: Work) -> Report:
    marks = work.marks
    columns = [
        texts("QUESTION", [mark.key for mark in marks]),
        Column("RIGHT", np.array([int(mark.right) for mark in marks])),
        texts("COMMENT", [mark.comment for mark in marks]),
    ]
    return Report(
        title="EXERCISE",
        header={"inputs": folder},
        job=PurePath(folder).name,
        verdict=_tally(work),
        good=work.score == work.out_of,
        summary=[f"{number}. {mark.key}: {outcome(mark)}" for number, mark in enumerate(marks, 1)],
        body=lambda: [Table("MARKS", columns)],
        data=lambda: {"score": work.score, "out_of": work.out_of, "marks": _records(marks)},
        findings=[note("unused_input", remark) for remark in work.remarks],
    )


def feedback_lines(work: Work) -> Iterator[str]:
    """With hints and without the right answers, so that the student can try again."""
    lines = [f"Feedback for {work.name or work.student}", ""]
    if work.status != "marked":
        lines.append(f"Not marked. {work.marks[0].comment}")
    else:
        lines += [_tally(work), f"Marked: {work.file}", *work.remarks]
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


def _comments(work: Work) -> str:
    """The comments on wrong answers, each once."""
    return " ".join(dict.fromkeys([*(mark.comment for mark in work.marks if not mark.right), *work.remarks]))


def class_table(marked: ClassWork) -> Table:
    """A row for each student, and a column for each question."""
    works = marked.works
    sheets = [{mark.key: f"{mark.score:g}" for mark in work.marks} for work in works]
    columns = [
        texts("student", [work.student for work in works]),
        texts("score", [str(work.score) for work in works]),
        texts("out of", [str(work.out_of) for work in works]),
    ]
    for question in dict.fromkeys(key for sheet in sheets for key in sheet):
        columns.append(texts(question, [sheet.get(question, "") for sheet in sheets]))
    columns.append(texts("comments", [_comments(work) for work in works]))
    columns += [texts(name, [getattr(work, name) for work in works]) for name in ("status", "name", "id", "file")]
    return Table("MARKS", columns)


def _by_question(marked: ClassWork) -> list[dict[str, Any]]:
    """Of the work that was marked."""
    groups: dict[str, list[MarkedAnswer]] = defaultdict(list)
    for work in marked.having("marked"):
        for mark in work.marks:
            groups[mark.key].append(mark)
    return [
        {
            "key": key,
            "right": sum(mark.right and not mark.carried for mark in marks),
            "carried": sum(mark.carried for mark in marks),
            "wrong": sum(not mark.right for mark in marks),
            "slips": dict(Counter(mark.slip or "other" for mark in marks if not mark.right).most_common()),
        }
        for key, marks in groups.items()
    ]


def question_table(marked: ClassWork) -> Table:
    """Which questions went wrong, and by which slip."""
    rows = _by_question(marked)
    slips = [", ".join(f"{slip}: {count}" for slip, count in row["slips"].items()) for row in rows]
    columns = [
        texts("question", [row["key"] for row in rows]),
        *(Column(name, np.array([row[name] for row in rows])) for name in ("right", "carried", "wrong")),
        texts("slips", slips),
    ]
    return Table("QUESTIONS", columns, ["carried = accepted, as it follows from an earlier answer or repeats its slip"])


def _all(names: Sequence[str]) -> str:
    return listed(names, most=len(names))


def _unmatched(marked: ClassWork) -> Iterator[Finding]:
    folders: dict[tuple[str, tuple[str, ...]], list[str]] = defaultdict(list)
    for name, candidates in marked.unmatched.items():
        folder, _, file = name.rpartition("/")
        folders[folder or name, tuple(candidates)].append(file)
    for (place, candidates), files in folders.items():
        whose = "it names no student of the class"
        if len(candidates) == 1:
            whose += f", though its sheet was handed out to {candidates[0]}"
        elif candidates:
            whose = f"it could be of {listed(candidates, last='or')}"
        inside = "" if files == [place] else f" ({listed(files, most=3)})"
        remedy = "If it is a submission, name it as the student's folder and mark again."
        yield warning("unmatched_submission", f"Not matched: {place}{inside}, as {whose}.", remedy)


def _findings(marked: ClassWork) -> Iterator[Finding]:
    yield from _unmatched(marked)
    for work in marked.having("unreadable"):
        yield warning("unreadable_submission", f"Unreadable, of {work.student}: {work.marks[0].comment}")
    for work in marked.works:
        if work.rivals:
            statement = f"{work.student} has files that differ. Marked: {work.file}. Not marked: {_all(work.rivals)}."
            yield note("several_submissions", statement, "If another should count, take this one out.")
        for remark in work.remarks:
            yield note("unused_input", f"{work.student}: {remark}")


def _headline(marked: ClassWork) -> str:
    done = marked.having("marked")
    verdict = f"{counted(len(done), 'student')} marked"
    if possible := sum(work.out_of for work in done):
        verdict += f", with {sum(work.score for work in done) / possible:.0%} of the marks"
    counts = {
        "missing": len(marked.having("missing")),
        "unreadable": len(marked.having("unreadable")),
        "not matched": len(list(_unmatched(marked))),
    }
    return "; ".join([verdict, *(f"{count} {what}" for what, count in counts.items() if count)]) + "."


def _student_record(work: Work) -> dict[str, Any]:
    record = {name: getattr(work, name) for name in ("student", "score", "out_of", "status", "name", "id", "file")}
    return record | {"marks": _records(work.marks)}


def class_report(source: str, marked: ClassWork) -> Report:
    works = marked.works
    scores = [
        texts("student", [work.student for work in works]),
        texts("score", [str(work.score) if work.status == "marked" else work.status for work in works]),
        texts("out of", [str(work.out_of) for work in works]),
    ]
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
        good=None,
        summary=[Table("", scores), question_table(marked), *absent],
        body=lambda: [class_table(marked), question_table(marked)],
        data=lambda: {
            "students": [_student_record(work) for work in works],
            "unmatched": list(marked.unmatched),
            "questions": _by_question(marked),
        },
        findings=list(_findings(marked)),
    )
