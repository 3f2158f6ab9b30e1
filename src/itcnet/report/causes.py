"""The causes of a misfit: in the verdict, as tables and in JSON."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from itcnet.core.errors import listed
from itcnet.core.model.points import to_user_axes
from itcnet.core.model.units import GON, SIZES, Units
from itcnet.core.quality.causes.cause import Adaptation, Cause, CauseBoundary
from itcnet.core.quality.causes.wording import LIKELIEST
from itcnet.report.page import Column, Numbers, Part, Table, figure, texts

IN_THE_VERDICT = 2
MISTAKES = ("wrong_id", "reversed_sign", "reversed_face")
MAX_NAMED = 40  # rivals in one sentence
OFTEN = 0.05  # the share of clean networks in which a test must reject something, for chance to explain that...
NOT_RARE = 0.02  # ...and the share in which it must find so large a test value


def verdict_on(causes: Sequence[Cause]) -> str:
    """The likeliest causes with their sizes, and what to do about the first."""
    sentences = [_statement(cause) for cause in causes[:IN_THE_VERDICT]]
    for k in range(1, len(sentences)):
        if any(sentence.startswith(LIKELIEST) for sentence in sentences[:k]):
            sentences[k] = sentences[k].replace(LIKELIEST, "Another", 1)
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


def cause_parts(causes: Sequence[Cause]) -> Iterator[Part]:
    if not causes:
        return
    every = list(_numbered(causes))
    p_values = np.array([cause.p_value for _, cause in every])
    columns = [
        Column("FAULT", np.array([number for number, _ in every])),
        texts("CAUSE", [cause.cause.upper().replace("_", " ") for _, cause in every]),
        texts("P-VALUE", [f"{p:.1e}" if p else "<1e-300" for p in p_values], numbers=Numbers(p_values)),
        texts("FINDING", [cause.text for _, cause in every]),
    ]
    yield Table("CAUSES OF THE MISFIT", columns, ["Rows with the same FAULT number cannot be told apart"])
    yield "\n".join(f"FAULT {k}: {text}" for k, text in enumerate(advice(causes[:MAX_NAMED]), 1))


def _numbered(causes: Sequence[Cause]) -> Iterator[tuple[int, Cause]]:
    for number, cause in enumerate(causes, 1):
        yield number, cause
        for rival in cause.rivals:
            statement = rival.text.replace(LIKELIEST, "Or the error", 1)
            yield number, replace(rival, wording=replace(rival.wording, statement=statement))


def step_lines(steps: Sequence[Cause], most: int | None = None) -> str:
    lines = [
        f"{number:3}. {step.adaptation.value.capitalize()} {_adapted(step)}. {_size(step)}".rstrip()
        for number, step in enumerate(steps[:most], 1)
        if step.adaptation
    ]
    if most is not None and len(steps) > most:
        lines.append(f"     The report lists all {len(steps):,}.")
    return "\n".join(lines)


def _adapted(step: Cause) -> str:
    """For a mistake in booking, it is the observations that go."""
    if step.cause in MISTAKES and step.adaptation is Adaptation.REMOVE:
        return "what was booked wrongly"
    return step.wording.subject


def _size(step: Cause) -> str:
    """A plain gross error's is in the table of removed observations."""
    return "" if step.cause == "observation" and len(step.observations) == 1 else step.text


def cause_records(causes: Sequence[Cause], units: Units, axes: Sequence[int]) -> list[dict[str, Any]]:
    """Rivals follow their cause, under the same `fault`. `axes` are those of the user that occur."""
    return [
        {
            "cause": cause.cause,
            "points": cause.points,
            "estimate": _estimate(cause, units, axes),
            "p_value": cause.p_value,
            "fault": number,
            "observations": cause.observations,
            "text": cause.text,
            "remedy": cause.wording.remedy,
        }
        for number, cause in _numbered(causes)
    ]


def _estimate(cause: Cause, units: Units, axes: Sequence[int]) -> Any:
    if cause.is_shift:
        values = to_user_axes(cause.estimate, units)[list(axes)]
    else:
        values = cause.estimate / [GON if quantity == "angle" else 1.0 for quantity in cause.quantities]
    return values[0] if len(values) == 1 else values


def step_records(steps: Sequence[Cause], units: Units, axes: Sequence[int]) -> list[dict[str, Any]]:
    return [
        cause_records([step], units, axes)[0] | {"fault": number, "action": step.adaptation and step.adaptation.value}
        for number, step in enumerate(steps, 1)
    ]


def _boundary_unit(item: CauseBoundary, units: Units) -> str:
    return "ppm" if item.quantity == "ppm" else units.shown(item.quantity)


def _boundary_text(item: CauseBoundary, units: Units) -> str:
    if np.isinf(item.boundary):
        return "-"
    unit = _boundary_unit(item, units)
    return f"{figure(item.boundary / SIZES[unit], 1)} {unit}".rstrip()


def boundary_table(found: Sequence[CauseBoundary], units: Units) -> Table:
    own_units = [_boundary_unit(item, units) for item in found]
    sizes = np.array([item.boundary / SIZES[unit] for item, unit in zip(found, own_units)])
    columns = [
        texts("CAUSE", [item.subject for item in found]),
        texts("NABLA", [_boundary_text(item, units) for item in found], numbers=Numbers(sizes, own_units)),
    ]
    legend = [
        "NABLA = how far it can be off unnoticed, in the least favourable direction; - where nothing checks it",
    ]
    return Table("BOUNDARY VALUES OF OTHER CAUSES", columns, legend)


def boundary_summary(found: Sequence[CauseBoundary], units: Units) -> Iterator[str]:
    """The control point that is checked least, and the scale, where these are checked at all."""
    checked = [item for item in found if np.isfinite(item.boundary)]
    control = max((item for item in checked if item.cause == "control_point"), key=lambda i: i.boundary, default=None)
    scale = next((item for item in checked if item.cause == "scale"), None)
    parts = [f"{_boundary_text(item, units)} in {item.subject}" for item in (control, scale) if item]
    unchecked = [item.points[0] for item in found if item.cause == "control_point" and np.isinf(item.boundary)]
    if control and unchecked:
        parts.append(f"any amount along some direction in {listed(list(dict.fromkeys(unchecked)))}")
    if parts:
        yield f"These could go unnoticed: {'; '.join(parts)}."


def boundary_records(found: Sequence[CauseBoundary]) -> list[dict[str, Any]]:
    return [
        {
            "cause": item.cause,
            "points": item.points,
            "text": item.subject,
            "boundary": item.boundary / GON if item.quantity == "angle" else item.boundary,
        }
        for item in found
    ]
