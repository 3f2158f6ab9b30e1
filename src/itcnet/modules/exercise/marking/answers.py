"""Mark answers: right as asked, right from the student's own earlier answers, or wrong with a hint."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from itcnet.core.errors import ItcnetError
from itcnet.core.model.units import ANGLES, LENGTHS, SIZES, SMALL_ANGLES, SMALL_LENGTHS
from itcnet.modules.exercise.questions.question import ROUNDING, Question, Rule, Slip, says_the_same

BLANK = Slip("no answer", "No answer.")
NO_NUMBER = Slip("not a number", "This is not a number. Write the number alone, in the unit that is asked.")
CARRIED = "It follows from an earlier answer of yours, so it costs nothing more."
AGAIN = "It comes of the same slip as your answer {number}, so it costs nothing more."
FEW_DIGITS = Slip("too few digits", "This is right as far as it goes, but the question asks for more digits.")
QUANTITIES = (LENGTHS | SMALL_LENGTHS, ANGLES | SMALL_ANGLES)
SLIP_SHARE = 0.01  # an answer this close to the result of a slip is taken for it
NEARER = 0.25  # of the way from the result of a slip to the right answer: nearer than this points to the slip
MIN_STEPS = 1.5  # of the last digit: a smaller result rounds to 0 or 1, which tell nothing
MAX_UNROUNDED = 8  # earlier answers, each of which doubles the cases to try
NEGLIGIBLE = 1e-3
Given = Mapping[str, float | str]
"""A student's answers by their keys: numbers in the unit that is asked, or words."""


@dataclass(frozen=True)
class Answer:
    written: str = ""
    value: float = math.nan
    unit: str = ""
    """If the student wrote one."""


@dataclass(frozen=True)
class MarkedAnswer:
    key: str
    right: bool
    comment: str = ""
    slip: str = ""
    """The name of the usual slip that gives this answer."""
    carried: bool = False
    """Right only in that it follows from an earlier answer, or repeats its slip."""
    out_of: float = 1
    question: str = ""
    written: str = ""

    @property
    def score(self) -> float:
        return self.out_of if self.right else 0


def _in_unit(question: Question, answer: Answer) -> Answer:
    if isinstance(question.answer, str):
        return answer
    if any(question.unit in sizes and answer.unit in sizes for sizes in QUANTITIES):
        return Answer(answer.written, answer.value * SIZES[answer.unit] / SIZES[question.unit], question.unit)
    is_grouped = re.search(r"(?<![\d.,])\d{1,3}[.,]\d{3}$", answer.written)
    if is_grouped and question.decimals == 0 and question.agrees(1000 * answer.value, float(question.answer)):
        return replace(answer, value=1000 * answer.value)  # 51,095 for a whole number
    return answer


def _is_result(question: Question, value: float, slipped: float) -> bool:
    """Whether a slip leads to this very value. One that is merely near it would be a guess."""
    if not math.isfinite(slipped):
        return False
    reach = SLIP_SHARE * abs(slipped) if question.share else question.least_allowed
    reach = min(reach, NEARER * question.gap(slipped, float(question.answer)), NEARER * abs(slipped))
    if abs(slipped) > MIN_STEPS * question.last_digit and _is_rounded(value, question.last_digit):
        reach = max(reach, ROUNDING * question.last_digit)
    return question.gap(value, slipped) <= reach


def _is_rounded(value: float, digit: float) -> bool:
    return abs(math.remainder(value, digit)) <= NEGLIGIBLE * digit


def _single_slips(question: Question, written: str, value: float) -> list[Slip]:
    """The nearest first."""
    gaps: dict[Slip, float] = {}
    for slip, values in question.slips.items():
        for slipped in values:
            if not slip.pervades and _is_result(question, value, slipped):
                gaps[slip] = question.gap(value, slipped)
    digits = re.fullmatch(r"[-+]?\d+[.,](\d+)", written)
    decimals = len(digits[1]) if digits and value else question.decimals
    if decimals < question.decimals and question.gap(value, float(question.answer)) <= 0.5 * 10.0**-decimals:
        return [FEW_DIGITS]
    return sorted(gaps, key=gaps.__getitem__)


def mark_one(question: Question, written: str, value: float) -> MarkedAnswer:
    """By itself, with no regard to the other answers."""
    mark = MarkedAnswer(question.key, right=False, out_of=question.marks, question=question.sentence, written=written)
    if not written:
        return _blaming(mark, BLANK)
    if isinstance(question.answer, str):
        if says_the_same(written, question.answer):
            return replace(mark, right=True)
        return replace(mark, comment=question.hint)
    if math.isnan(value):
        return _blaming(mark, NO_NUMBER)
    if question.agrees(value, question.answer):
        return replace(mark, right=True)
    slips = _single_slips(question, written, value)
    if not slips:
        return replace(mark, comment=question.hint)
    return replace(mark, comment=" Or: ".join(slip.hint for slip in slips), slip=slips[0].name)


def _blaming(mark: MarkedAnswer, slip: Slip) -> MarkedAnswer:
    return replace(mark, comment=slip.hint, slip=slip.name)


def _follows(question: Question, rule: Rule, given: Given, asked: Mapping[str, Question]) -> bool:
    """An answer that only repeats earlier ones, as on a sheet of zeros, shows no calculation."""
    rule = rule.among(given, {key: other.answer for key, other in asked.items()})
    if not rule.keys or question.key not in given:
        return False
    value = float(given[question.key])
    earlier = [given[key] for key in rule.keys]
    if {value, *earlier} == {value}:
        return False
    with np.errstate(all="ignore"), suppress(ArithmeticError, LookupError, ItcnetError):
        if question.agrees(value, float(rule.compute(*earlier))):
            return True
        unrounded = [_before_rounding(asked[key], given[key]) for key in rule.keys]
        if len(unrounded) <= MAX_UNROUNDED:
            results = [float(rule.compute(*values)) for values in product(*unrounded)]
            return question.agrees(value, float(np.clip(value, min(results), max(results))))
    return False


def _before_rounding(question: Question, value: float | str) -> list[float | str]:
    """The ends of the range in which the value lay, for a student who went on with all its digits."""
    if isinstance(value, str) or not isinstance(question.answer, float):
        return [value]
    half = question.last_digit / 2
    if abs(value - question.answer) <= half:
        return [question.answer]
    if not _is_rounded(value, question.last_digit):
        return [value]
    return [value - half, value + half]


def _pervading_slip(asked: Sequence[Question], given: Given) -> tuple[Slip | None, list[str]]:
    """The mistaken computation that explains most of the wrong answers, and their keys.

    One answer can fit by chance, so it counts only if no other speaks against it.
    """
    explained: dict[Slip, list[str]] = {}
    against: dict[Slip, int] = {}
    met = set()
    for question in asked:
        value = given.get(question.key)
        for slip, values in question.slips.items():
            if not slip.pervades or not isinstance(value, float):
                continue
            if not any(question.agrees(value, slipped) for slipped in values):
                against[slip] = against.get(slip, 0) + 1
            elif not question.agrees(value, float(question.answer)):
                explained.setdefault(slip, []).append(question.key)
                if any(_is_result(question, value, slipped) for slipped in values):
                    met.add(slip)
    for slip in sorted(explained, key=lambda slip: against.get(slip, 0) - len(explained[slip])):
        if slip in met and (len(explained[slip]) > 1 or slip not in against):
            return slip, explained[slip]
    return None, []


def mark_answers(asked: Sequence[Question], answers: Mapping[str, Answer]) -> list[MarkedAnswer]:
    """`answers` are under the keys of their questions. An error costs once, where it first shows."""
    marks = []
    given: dict[str, float | str] = {}
    for question in asked:
        answer = _in_unit(question, answers.get(question.key, Answer()))
        marks.append(mark_one(question, answer.written, answer.value))
        if isinstance(question.answer, str):
            given[question.key] = answer.written
        elif not math.isnan(answer.value):
            given[question.key] = float(answer.value)
    by_key = {question.key: question for question in asked}
    slip, explained = _pervading_slip(asked, given)
    first_with: dict[str, int] = {}  # for each slip, the number of the question that it has cost
    for number, (question, mark) in enumerate(zip(asked, marks), 1):
        if mark.right:
            continue
        if slip and question.key in explained:
            mark = _blaming(mark, slip)
        if mark.slip in first_with:
            mark = _accepted(mark, AGAIN.format(number=first_with[mark.slip]))
        elif question.key not in explained and any(_follows(question, rule, given, by_key) for rule in question.rules):
            mark = _accepted(mark, CARRIED)
        elif mark.slip not in ("", BLANK.name, NO_NUMBER.name, FEW_DIGITS.name):
            first_with[mark.slip] = number
        marks[number - 1] = mark
    return marks


def _accepted(mark: MarkedAnswer, comment: str) -> MarkedAnswer:
    return replace(mark, right=True, carried=True, comment=comment, slip="")
