"""The tables of the causes of a misfit, and of how large such causes could be and go unnoticed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from itcnet.core.errors import listed
from itcnet.core.model.points import to_user_axes
from itcnet.core.model.units import GON, Units
from itcnet.core.quality.causes.cause import Cause, CauseBoundary
from itcnet.report.causes import MAX_NAMED, advice
from itcnet.report.page import Part, Records, Table
from itcnet.report.schema import MIXED, NUMBER, TERM, TEXT, Coded, Field, Schema, Sheet, capitals

Numbered = Sequence[tuple[int, Cause]]
"""Causes, each with the number of its fault."""


def _estimates(own: Field[Any], _values: Any, sheet: Sheet[Numbered], _: bool) -> list[tuple[Field[Any], Any]]:
    """For JSON. A cause has one parameter or several, and each has a measure of its own."""
    estimates = []
    for _number, cause in sheet.source:
        if cause.is_shift:
            values = to_user_axes(cause.estimate, sheet.units)[list(sheet.axes)]
        else:
            values = cause.estimate / [GON if quantity == "angle" else 1.0 for quantity in cause.quantities]
        estimates.append(values[0] if len(values) == 1 else values)
    return [(own, estimates)]


# fmt: off
CAUSES: Schema[Numbered] = Schema("causes", [
    Field("fault", NUMBER, "Fault", "FAULT", lambda rows: [number for number, _ in rows]),
    Field("cause", TERM, "Cause", "CAUSE", lambda rows: [c.cause for _, c in rows], spell=capitals),
    Field("points", TEXT, "Points", None, lambda rows: [c.points for _, c in rows]),
    Field("estimate", replace(TEXT, split=_estimates), "Estimate", None,
          lambda rows: [np.array(c.estimate) for _, c in rows]),
    Field("p_value", NUMBER, "p-value", "P-VALUE", lambda rows: [c.p_value for _, c in rows],
          spell=lambda p: f"{p:.1e}" if p else "<1e-300"),
    Field("observations", TEXT, "Observations", None, lambda rows: [c.observations for _, c in rows]),
    Field("text", TEXT, "Finding", "FINDING", lambda rows: [c.text for _, c in rows]),
    Field("remedy", TEXT, "Remedy", None, lambda rows: [c.wording.remedy for _, c in rows]),
    Field("correction", TEXT, "Correction", None, lambda rows: [c.correction for _, c in rows]),
    Field("file", TEXT, "File", None, lambda rows: [c.file for _, c in rows]),
    Field("lines", TEXT, "Lines", None, lambda rows: [c.lines for _, c in rows]),
])
STEPS: Schema[Numbered] = Schema("snooping", [
    *CAUSES.fields,
    Field("action", TEXT, "Action", None, lambda rows: [c.adaptation and c.adaptation.value for _, c in rows]),
])
BOUNDARIES: Schema[Sequence[CauseBoundary]] = Schema("cause_boundaries", [
    Field("cause", TEXT, "Kind of cause", None, lambda found: [item.cause for item in found]),
    Field("points", TEXT, "Points", None, lambda found: [item.points for item in found]),
    Field("text", TERM, "Cause", "CAUSE", lambda found: [item.subject for item in found]),
    Field("boundary", MIXED, "Minimal detectable size", "NABLA", lambda found: [item.boundary for item in found]),
], lambda found: Coded([item.quantity for item in found], np.arange(len(found))))
# fmt: on


def _numbered(causes: Sequence[Cause]) -> Iterator[tuple[int, Cause]]:
    """Rivals follow their cause, under the same number."""
    for number, cause in enumerate(causes, 1):
        yield number, cause
        for rival in cause.rivals:
            yield number, rival


def cause_sheet(causes: Sequence[Cause], units: Units, axes: Sequence[int] = (0, 1, 2)) -> Sheet[Numbered]:
    return CAUSES.of(list(_numbered(causes)), units, axes)


def cause_records(causes: Sequence[Cause], units: Units, axes: Sequence[int]) -> Records:
    return cause_sheet(causes, units, axes).records()


def step_records(steps: Sequence[Cause], units: Units, axes: Sequence[int]) -> Records:
    return STEPS.of(list(enumerate(steps, 1)), units, axes).records()


def cause_parts(causes: Sequence[Cause]) -> Iterator[Part]:
    if causes:
        legend = ["Rows with the same FAULT number cannot be told apart"]
        yield cause_sheet(causes, Units()).table("CAUSES OF THE MISFIT", legend=legend)  # no column has a unit
        yield "\n".join(f"FAULT {k}: {text}" for k, text in enumerate(advice(causes[:MAX_NAMED]), 1))


def boundary_table(found: Sequence[CauseBoundary], units: Units) -> Table:
    legend = ["NABLA = how far it can be off unnoticed, in the least favourable direction; - where nothing checks it"]
    return BOUNDARIES.of(found, units).table(
        "BOUNDARY VALUES OF OTHER CAUSES", "Reliability of other causes", legend=legend
    )


def boundary_summary(found: Sequence[CauseBoundary], units: Units) -> Iterator[str]:
    """The control point that is checked least, and the scale, where these are checked at all."""
    checked = [item for item in found if np.isfinite(item.boundary)]
    control = max((item for item in checked if item.cause == "control_point"), key=lambda i: i.boundary, default=None)
    scale = next((item for item in checked if item.cause == "scale"), None)
    parts = [f"{units.sized(item.boundary, item.quantity)} in {item.subject}" for item in (control, scale) if item]
    unchecked = [item.points[0] for item in found if item.cause == "control_point" and np.isinf(item.boundary)]
    if control and unchecked:
        parts.append(f"any amount along some direction in {listed(list(dict.fromkeys(unchecked)))}")
    if parts:
        yield f"These could go unnoticed: {'; '.join(parts)}."
