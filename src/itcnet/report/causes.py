"""Sentences on the causes of a misfit and on chance, for verdicts and summaries."""

from collections.abc import Iterator, Sequence

import numpy as np

from itcnet.core.errors import listed
from itcnet.core.quality.causes.cause import MISTAKES, Adaptation, Cause

IN_THE_VERDICT = 2
MAX_NAMED = 40  # rivals in one sentence
OFTEN = 0.05  # the share of clean networks in which a test must reject something, for chance to explain that...
NOT_RARE = 0.02  # ...and the share in which it must find so large a test value


def verdict_on(causes: Sequence[Cause]) -> str:
    """The likeliest causes with their sizes, and what to do about the first."""
    sentences = [_statement(cause) for cause in causes[:IN_THE_VERDICT]]
    if len(causes) > IN_THE_VERDICT:
        sentences.append(f"The report lists {len(causes) - IN_THE_VERDICT:,} more.")
    return " ".join(sentences)


def _statement(cause: Cause) -> str:
    if not cause.rivals:
        return cause.text
    alike = (cause, *cause.rivals)
    subjects = [other.wording.subject for other in alike if other.cause != "weights"]
    if cause.cause in MISTAKES and cause.rivals[0].cause == "observation" and len(subjects) == len(alike):
        return f"{cause.text} Or else the error is in the value of {listed(subjects[1:], MAX_NAMED, 'or')}."
    if cause.cause == "weights":
        return f"{cause.text} Or else the error is in {listed(subjects, MAX_NAMED, 'or')}."
    text = cause.text
    if len(subjects) > 1:
        text = f"The error is in one of these, whose tests cannot be told apart: {listed(subjects, MAX_NAMED, 'or')}."
    return text if len(subjects) == len(alike) else f"{text} Or else the σ are misjudged."


def is_chance(expected: float, as_large: float) -> bool:
    """Of good ones, a test is `expected` to reject so many, and to find so many `as_large` as the worst."""
    return expected >= OFTEN and as_large >= NOT_RARE


def seldom_by_chance(as_large: float) -> str:
    once_in = round(1 / max(as_large, 1e-6))
    return f"Chance gives so large a test value to only 1 of {once_in:,} clean networks of this size."


def by_chance(tests: int, expected: float) -> str:
    """How often a test rejects what is good, where it is `expected` to reject so many of these."""
    if expected >= 1:
        return f"of {tests:,} good ones it rejects about {expected:,.0f}"
    return f"it rejects one in about 1 of {max(round(-1 / np.expm1(-expected)), 2):,} clean networks of this size"


def advice(causes: Sequence[Cause]) -> Iterator[str]:
    """What to do about each; for causes that cannot be told apart, what would separate them."""
    for cause in causes:
        if cause.rivals:
            yield f"{cause.text} To tell that from the other explanations, add {cause.wording.check}."
        else:
            yield cause.wording.remedy


def step_lines(steps: Sequence[Cause]) -> str:
    lines = [
        f"{number:3}. {step.adaptation.value.capitalize()} {_adapted(step)}. {_size(step)}".rstrip()
        for number, step in enumerate(steps, 1)
        if step.adaptation
    ]
    return "\n".join(lines)


def _adapted(step: Cause) -> str:
    """For a mistake in booking, it is the observations that go."""
    if step.cause in MISTAKES and step.adaptation is Adaptation.REMOVE:
        return "what was booked wrongly"
    return step.wording.subject


def _size(step: Cause) -> str:
    """A plain gross error's is in the table of removed observations."""
    return "" if step.cause == "observation" and len(step.observations) == 1 else step.text
