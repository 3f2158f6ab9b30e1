import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from itcnet.modules.exercise.compute import make, questions
from itcnet.modules.exercise.files.answer_sheet import parse_sheet
from itcnet.modules.exercise.files.folder import exercise_texts
from itcnet.modules.exercise.marking.answers import mark_answers
from itcnet.modules.exercise.questions.question import says_the_same
from tests.modules.exercise.student import Student


class Sitting:
    def __init__(self, kind, seed, change=lambda exercise: exercise):
        exercise = change(make(kind, seed))
        self.asked = questions(exercise)
        self.student = Student(exercise_texts(exercise, self.asked))
        self.right = dict(zip([question.key for question in self.asked], getattr(self.student, kind)()))

    def mark(self, text):
        return {mark.key: mark for mark in mark_answers(self.asked, parse_sheet(text, self.asked).answers)}

    def wrong(self, answers):
        """The slip of each answer that loses its mark."""
        return {key: mark.slip for key, mark in self.mark(self.student.sheet(answers)).items() if not mark.right}

    def wrong_with(self, **changes):
        return self.wrong(list((self.right | changes).values()))


@pytest.fixture(scope="module")
def levelling():
    return Sitting("levelling", 1)


@pytest.mark.parametrize(
    "line",
    [
        "z_1 = {z}", "Z1: {z} m", "z_1 {z}", "z 1 = {comma}", "2. {z}", "2) {z}m", "(2) {comma}", "2: {z}", "2 = {z}",
        "2\t{z}", "Q2: {z}", "Question 2. {z}", "2. z_1 = {z}", "2. The adjusted z of point 1, in m: {z}", "z_1 =\n{z}",
        "2. {z}\nz_1 = ", "z_1 = 1\nz_1 = {z}  # at last", "z_1 = {mm} mm", "z_1;{z}", "2;{comma}",
        "2,{z}", '"2","{comma}"', "2.{z}", "2 - {z}", "| 2 | {z} |", "- **2.** {z}", "z_1 ≈ {z} metres", "2. {z} (m)",
        "2. {z} m (from A, see p. 2)", "z_1 = 28 + 0.2 = {z}", "z_1 = {z} m ± 2 mm", "freedom = 0; z_1 = {z}, z_2 = 0",
        "z_1 = {z} m, σ = 0.2", "z_1 = {z}\n2 99.9", "2. {z}\n2. Then I solved the equations",
        "2. The adjusted z of point 1, in m, to 3 decimals. {z}",
        "# 2. The adjusted z of point 1, in m, to 3 decimals.\n{z}",
        "2. The adjusted z of point 1, in m, to 3 decimals.\n\nAnswer: {z}", "0\n{z}\n0\n0\n9\n9\n9\n9",
    ],
)  # fmt: skip
def test_the_ways_of_writing_an_answer(levelling, line):
    z = f"{levelling.right['z_1']:.3f}"
    marks = levelling.mark(line.format(z=z, comma=z.replace(".", ","), mm=z.replace(".", "")))
    assert [key for key, mark in marks.items() if mark.right] == ["z_1"]


def test_lines_that_are_no_answer_are_counted(levelling):
    assert parse_sheet("Dear teacher\n1. 4\n99. 3\n2.5\n# remark", levelling.asked).unread == [1, 3, 4]


def test_a_millimetre_off_is_wrong(levelling):
    assert list(levelling.wrong_with(z_2=levelling.right["z_2"] + 0.0012)) == ["z_2"]


@pytest.mark.sampled
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("power", "slip"), [(0.5, "weights 1/km²"), (-0.25, "weights 1/√km"), (-0.5, "equal weights")])
def test_wrong_weights_are_named_and_cost_once(seed, power, slip):
    sitting = Sitting("levelling", seed)
    student = sitting.student
    sights = [replace(sight, sigma=sight.sigma * sight.km**power) for sight in student.sights]
    assert list(sitting.wrong(student.adjusted(student.fit(sights=sights))).values()) == [slip]


def test_one_iteration_is_named_and_costs_once():
    def rough(exercise):
        exercise.network.points.xyz[2:4, :2] += [[3, -2], [-2, 3]]
        return exercise

    sitting = Sitting("traverse", 2, rough)
    early = sitting.student.adjusted(sitting.student.fit(steps=1))
    assert list(sitting.wrong(early).values()) == ["one iteration"]


def test_an_error_that_is_carried_forward_costs_once(levelling):
    right = levelling.right
    factor = right["variance_factor"] * 4 / 2
    carried = {"variance_factor": factor, "sigma_posteriori": right["sigma_priori"] * factor**0.5}
    assert list(levelling.wrong_with(freedom=2, **carried)) == ["freedom"]
    assert list(levelling.wrong_with(z_1=right["z_1"] + 0.02, correction=right["correction"] + 2)) == ["z_1"]
    closures = Sitting("closures", 1)
    linear = np.hypot(80, closures.right["misclosure_y"])
    ratio = closures.right["ratio"] * closures.right["misclosure"] / linear
    assert list(closures.wrong_with(misclosure_x=80.0, misclosure=linear, ratio=ratio)) == ["misclosure_x"]


@pytest.mark.sampled
@pytest.mark.parametrize("kind", ["levelling", "traverse", "conditions", "closures", "error"])
@pytest.mark.parametrize("filler", ["0", "1", "-1", "999"])
def test_a_sheet_of_one_number_carries_nothing(kind, filler):
    sitting = Sitting(kind, 3)
    marks = sitting.mark("\n".join(f"{key} = {filler}" for key in sitting.right))
    assert [key for key, mark in marks.items() if mark.carried] == []


@pytest.mark.sampled
@pytest.mark.parametrize("kind", ["levelling", "traverse"])
def test_an_error_of_no_usual_kind_is_blamed_on_no_slip(kind):
    for seed in range(5):
        sitting = Sitting(kind, seed)
        for key, value in sitting.right.items():
            if re.match("[xyz]_|azimuth", key):
                assert sitting.wrong_with(**{key: value + 0.0042}) == {key: ""}
        if kind == "traverse":
            assert sitting.wrong_with(correction=0.87 * sitting.right["correction"]) == {"correction": ""}


@pytest.mark.parametrize("written", ["{z} or 1", "1 {z} 2", "about", "2.5.{z}"])
def test_an_unclear_answer_is_not_guessed_at(levelling, written):
    mark = levelling.mark("z_1 = " + written.format(z=f"{levelling.right['z_1']:.3f}"))["z_1"]
    assert (mark.right, mark.slip) == (False, "not a number")


def test_a_ratio_may_have_its_thousands_marked():
    sitting = Sitting("closures", 1)
    assert sitting.mark(f"6. 1 : {sitting.right['ratio']:,.0f}")["ratio"].right


def test_too_few_digits_are_named(levelling):
    assert levelling.mark(f"2. {levelling.right['z_1']:.1f}")["z_1"].slip == "too few digits"


def test_a_variance_factor_from_wrong_or_rounded_heights_costs_nothing_more(levelling):
    student = levelling.student
    for shift, lost in ((0.0, []), (0.004, ["z_1"])):
        heights = {name: round(levelling.right[f"z_{name}"] + shift * (name == "1"), 3) for name in "123"}
        points = student.points | {name: np.array([0, 0, z]) for name, z in heights.items()}
        assert list(levelling.wrong(student.adjusted(student.fit(points=points, steps=0)))) == lost


def test_a_slip_that_is_repeated_costs_once():
    ellipses = Sitting("ellipses", 2)
    in_mm = {key: 10 * value for key, value in ellipses.right.items() if key != "direction_1"}
    assert ellipses.wrong_with(**in_mm) == {"sigma_x_1": "unit"}
    conditions = Sitting("conditions", 1)
    assert conditions.wrong([-value for value in conditions.right.values()]) == {"misclosure_1": "sign"}


def test_a_wrong_scale_of_an_ellipse_costs_once():
    sitting = Sitting("ellipses", 2)
    scaled = {key: 1.37 * value for key, value in sitting.right.items() if key != "direction_1"}
    assert list(sitting.wrong_with(**scaled)) == ["sigma_x_1"]


def test_the_displacement_of_the_wrong_point_costs_nothing_more():
    sitting = Sitting("epochs", 1)
    shift = 100 * sitting.student.displacement("5")[1]
    assert list(sitting.wrong_with(point="5", shift_x=shift[0], shift_y=shift[1])) == ["point"]


def test_a_wrong_sigma_is_propagated_at_no_further_cost():
    sitting = Sitting("propagation", 1)
    student = sitting.student
    student.sights = [replace(s, sigma=s.sigma * (1.7 if s.kind == "azimuth" else 1)) for s in student.sights]
    assert list(sitting.wrong(student.propagation())) == ["sigma_across"]


def test_an_answer_just_outside_the_tolerance_is_not_blamed_on_one_iteration():
    for seed in range(4):
        sitting = Sitting("traverse", seed)
        for key, off in product(["x_1", "y_2"], [-0.00152, 0.00152]):
            assert sitting.mark(f"{key} = {sitting.right[key] + off:.5f}")[key].slip == ""


@pytest.mark.parametrize(
    ("written", "answer", "is_right"),
    [
        ("No, they grow from the base", "no", True),
        ("yes or no", "yes", False),
        ("the distance between 4 and 3 (w = 5.2)", "distance 3 4", True),
        ("3-4 bearing", "bearing 3 4", True),
        ("bearing 4 3", "bearing 3 4", False),
        ("Point 3", "3", True),
        ("3 or 4", "3", False),
    ],
)
def test_answers_in_words(written, answer, is_right):
    assert says_the_same(written, answer) == is_right


def test_check_reads_numbered_answers_in_a_file_of_ones_own(run, tmp_path):
    run("exercise new week --seed 1 --kind levelling --solutions key")
    solved = re.findall(r"(?m)^[^#\n]*= *(-?[\d.]+)", (tmp_path / "key" / "ANSWERS.TXT").read_text(encoding="utf-8"))
    (tmp_path / "week" / "my homework.txt").write_text("\n".join(f"{k}. {value}" for k, value in enumerate(solved, 1)))
    assert f"{len(solved)} of {len(solved)} right" in run("exercise check week").out
