"""Every kind gives full marks to an independent solution that is rounded as its task says."""

import pytest

from itcnet.modules.exercise.compute import make, questions
from itcnet.modules.exercise.files.answer_sheet import parse_sheet
from itcnet.modules.exercise.files.folder import InMemory, exercise_texts
from itcnet.modules.exercise.marking.answers import mark_answers
from itcnet.modules.exercise.marking.designs import mark_design
from itcnet.modules.exercise.options import KINDS
from tests.modules.exercise.student import Student


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seeds", [range(1), pytest.param(range(1, 50), marks=pytest.mark.slow)], ids=str)
def test_full_marks_over_fifty_seeds(kind, seeds):
    for seed in seeds:
        exercise = make(kind, seed)
        asked = questions(exercise)
        student = Student(exercise_texts(exercise, asked))
        if kind == "design":
            plan = InMemory(texts={"O": student.design()}).observed("O", exercise.network.points)
            marks = mark_design(exercise, plan.observations)
        else:
            marks = mark_answers(asked, parse_sheet(student.sheet(), asked).answers)
        assert marks
        assert [mark for mark in marks if mark.carried or not mark.right] == [], f"seed {seed}"
