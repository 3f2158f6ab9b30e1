import re
from pathlib import Path

import pytest

from itcnet.modules.exercise import command as exercise
from itcnet.modules.exercise.compute import KINDS
from itcnet.modules.exercise.course.path import PATH, lessons
from tests.modules.exercise.student import Student


def test_every_lesson_has_a_kind_and_half_a_page():
    assert set(lessons()) == set(KINDS) == {*exercise.KINDS, "network"}
    assert all(100 < len(lessons()[kind].page.split()) < 250 for kind in PATH)


@pytest.mark.slow
def test_a_lesson_at_the_prompt_is_remembered(run):
    assert "13  Two epochs" in run("exercise course").out
    run("exercise course mine 1 --seed 2")
    texts = {path.name: path.read_text(encoding="utf-8").splitlines() for path in Path("mine/01-mean").iterdir()}
    right = [line.split()[1] for line in Student(texts).sheet().splitlines()]
    out = run("exercise", answers=f"L|mine|1|?|3|{right[1]}|{-float(right[2])}|<|E").out
    for words in ("The best estimate weighs", "number of unknowns", "Not yet. This is the right size"):
        assert words in out
    assert re.search(r"mean +2 of 6", run("exercise course mine").out)
    run("exercise", answers=f"L|mine||{'|'.join(right[2:])}|E")
    out = run("exercise course mine").out
    assert ("1 of 13 lessons are done" in out, "course mine 2" in out) == (True, True)
    assert "no lesson 14" in run("exercise course mine 14").err
