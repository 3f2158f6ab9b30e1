"""The tables of marks: a student's, a class's, and those of each question."""

from collections.abc import Sequence

from itcnet.modules.exercise.marking.answers import MarkedAnswer
from itcnet.modules.exercise.marking.work import QuestionTally, Work
from itcnet.report.schema import NUMBER, TEXT, Field, Schema, each

MARKS: Schema[Sequence[MarkedAnswer]] = Schema(
    "marks",
    [
        Field("key", TEXT, "Question", "QUESTION", each("key")),
        Field("right", NUMBER, "Right", None, each("right")),
        Field("is_right", NUMBER, "Right", "RIGHT", lambda marks: [int(mark.right) for mark in marks], json=None),
        Field("comment", TEXT, "Comment", "COMMENT", each("comment")),
        Field("slip", TEXT, "Slip", None, each("slip")),
        Field("carried", NUMBER, "Carried", None, each("carried")),
        Field("out_of", NUMBER, "Out of", None, each("out_of")),
        Field("question", TEXT, "Question", None, each("question")),
        Field("written", TEXT, "Answer", None, each("written")),
        Field("score", NUMBER, "Score", None, each("score")),
    ],
)


def _slips(tallies: Sequence[QuestionTally]) -> list[str]:
    return [", ".join(f"{slip}: {count}" for slip, count in tally.slips.items()) for tally in tallies]


QUESTIONS: Schema[Sequence[QuestionTally]] = Schema(
    "questions",
    [
        Field("key", TEXT, "Question", "question", each("key")),
        *(Field(name, NUMBER, name.title(), name, each(name)) for name in ("right", "carried", "wrong")),
        Field("slips", NUMBER, "Slips", None, each("slips")),
        Field("listed_slips", TEXT, "Slips", "slips", _slips, json=None),
    ],
)


def _comments(works: Sequence[Work]) -> list[str]:
    """The comments on each student's wrong answers, each once."""
    return [
        " ".join(dict.fromkeys([*(mark.comment for mark in work.marks if not mark.right), *work.remarks]))
        for work in works
    ]


def _score_or_status(works: Sequence[Work]) -> list[str]:
    return [str(work.score) if work.status == "marked" else work.status for work in works]


def _scores_of(question: str) -> Field[Sequence[Work]]:
    def take(works: Sequence[Work]) -> list[str]:
        return [next((f"{mark.score:g}" for mark in work.marks if mark.key == question), "") for work in works]

    return Field(f"score of {question}", TEXT, question, question, take, json=None)


STUDENT: Field[Sequence[Work]] = Field("student", TEXT, "Student", "student", each("student"))
OUT_OF: Field[Sequence[Work]] = Field("out_of", TEXT, "Out of", "out of", each("out_of"), spell=str)
SCORES: Schema[Sequence[Work]] = Schema(
    "scores", [STUDENT, Field("score", TEXT, "Score", "score", _score_or_status), OUT_OF]
)


def students(works: Sequence[Work]) -> Schema[Sequence[Work]]:
    """A row for each student, and a column for each question that any of them was asked."""
    questions = dict.fromkeys(mark.key for work in works for mark in work.marks)
    return Schema(
        "students",
        [
            STUDENT,
            Field("score", TEXT, "Score", "score", each("score"), spell=str),
            OUT_OF,
            *map(_scores_of, questions),
            Field("comments", TEXT, "Comments", "comments", _comments, json=None),
            *(Field(name, TEXT, name.title(), name, each(name)) for name in ("status", "name", "id", "file")),
        ],
    )
