"""The marked work of a student, and of a class."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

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


@dataclass(frozen=True)
class ClassWork:
    works: Sequence[Work]
    unmatched: Mapping[str, Sequence[str]]
    """The files that are no one student's, each with the students that it might be of."""

    def having(self, status: Status) -> list[Work]:
        return [work for work in self.works if work.status == status]
