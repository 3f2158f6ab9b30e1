"""The marked work of a student, and of a class."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from itcnet.core.errors import listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.verdict import Reason, Verdict
from itcnet.modules.exercise.marking.answers import MarkedAnswer

Status = Literal["marked", "missing", "unreadable"]


def _total(points: Sequence[float]) -> float:
    """An int where it is whole."""
    total = round(sum(points), 6)
    return int(total) if total == int(total) else total


@dataclass(frozen=True, kw_only=True)
class Work:
    student: str
    """The name of the student's folder."""
    marks: Sequence[MarkedAnswer]
    """Where nothing was marked, each has the reason as its comment."""
    status: Status = "marked"
    name: str = ""
    id: str = ""
    file: str = ""
    is_blank: bool = False
    rivals: Sequence[str] = ()
    """Further files with other answers, which were not marked."""
    remarks: Sequence[str] = ()

    @property
    def score(self) -> float:
        return _total([mark.score for mark in self.marks])

    @property
    def out_of(self) -> float:
        return _total([mark.out_of for mark in self.marks])

    @property
    def findings(self) -> tuple[Finding, ...]:
        return tuple(note("unused_input", remark) for remark in self.remarks)

    @property
    def verdict(self) -> Verdict:
        """It passes with full marks."""
        what = "right" if all(mark.out_of == 1 for mark in self.marks) else "marks"
        text = f"{self.score} of {self.out_of} {what}."
        return Verdict.of([Reason("marks", "pass" if self.score == self.out_of else "fail", text)], self.findings)


@dataclass(frozen=True, kw_only=True)
class QuestionTally:
    """How many students had one question right, accepted as carried, or wrong."""

    key: str
    right: int
    carried: int
    wrong: int
    slips: Mapping[str, int]
    """The wrong answers by their slip, the most frequent first."""

    @classmethod
    def of(cls, key: str, marks: Sequence[MarkedAnswer]) -> "QuestionTally":
        return cls(
            key=key,
            right=sum(mark.right and not mark.carried for mark in marks),
            carried=sum(mark.carried for mark in marks),
            wrong=sum(not mark.right for mark in marks),
            slips=dict(Counter(mark.slip or "other" for mark in marks if not mark.right).most_common()),
        )


@dataclass(frozen=True)
class ClassWork:
    """It has no verdict: a class neither passes nor fails."""

    works: Sequence[Work]
    unmatched: Mapping[str, Sequence[str]]
    """The files that are no one student's, each with the students that it might be of."""

    def having(self, status: Status) -> list[Work]:
        return [work for work in self.works if work.status == status]

    @property
    def by_question(self) -> list[QuestionTally]:
        """Of the work that was marked."""
        groups: dict[str, list[MarkedAnswer]] = defaultdict(list)
        for work in self.having("marked"):
            for mark in work.marks:
                groups[mark.key].append(mark)
        return [QuestionTally.of(key, marks) for key, marks in groups.items()]

    @property
    def findings(self) -> tuple[Finding, ...]:
        found = list(_unmatched(self.unmatched))
        for work in self.having("unreadable"):
            found.append(warning("unreadable_submission", f"Unreadable, of {work.student}: {work.marks[0].comment}"))
        for work in self.works:
            if work.rivals:
                rivals = listed(work.rivals, most=len(work.rivals))
                statement = f"{work.student} has files that differ. Marked: {work.file}. Not marked: {rivals}."
                found.append(note("several_submissions", statement, "If another should count, take this one out."))
            found += [note("unused_input", f"{work.student}: {remark}") for remark in work.remarks]
        return tuple(found)


def _unmatched(unmatched: Mapping[str, Sequence[str]]) -> Iterator[Finding]:
    """One warning for the files of each folder."""
    folders: dict[tuple[str, tuple[str, ...]], list[str]] = defaultdict(list)
    for name, candidates in unmatched.items():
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
