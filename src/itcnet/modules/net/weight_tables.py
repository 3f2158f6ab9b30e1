"""The tables of changed weights: what snooping removed, what lost weight, and the σ that the corrections suggest."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.errors import listed
from itcnet.core.model.kinds import SECTIONS
from itcnet.core.model.network import Network
from itcnet.core.model.points import to_user_axes
from itcnet.core.model.units import SIZES, Units
from itcnet.core.model.weights import FORMULAE, PlainSum
from itcnet.modules.net.result import Analysis
from itcnet.modules.net.tables import DESCRIPTION, NAMES, measures, signs, with_units
from itcnet.report import cause_tables, causes
from itcnet.report.page import Part
from itcnet.report.point_tables import user_axes
from itcnet.report.schema import MIXED, NUMBER, OWN, SMALL_OWN, TERM, TEXT, Coded, Field, Schema, Sheet, signed

if TYPE_CHECKING:
    from itcnet.core.quality.components import Component
    from itcnet.core.quality.snooping.rivals import Undecided

REMARKS = {
    "apart": "",
    "factor": "",
    "together": "lengths cannot separate the parts",
    "bound": "too little redundancy to go lower",
    "kept": "as given; nothing tells",
}
MAX_ALTERNATIVES = 50


class Suspects(NamedTuple):
    """The observations that were removed or lost weight."""

    network: Network
    """With these alone."""
    tests: Any
    """`Removed` or `Reweighted`, which both have `w`, `error`, `sigma` and `alternatives`."""


class SuggestedWeights(NamedTuple):
    parts: Sequence["Component"]
    units: Units


def _lines(suspects: Suspects) -> Floats:
    lines = suspects.network.observations.line
    return np.where(lines > 0, lines, np.nan)


def _errors_in_words(suspects: Suspects) -> list[str]:
    errors = signs(suspects) * suspects.tests.error
    return with_units(suspects.network, np.arange(len(errors)), errors)


def _units_of(part: "Component", units: Units) -> list[tuple[str, float]]:
    """The name and the size of each coefficient's unit."""
    if part.is_own:
        return [("× own σ", 1.0), ("", 1.0)]
    kind = SECTIONS[part.section][0]
    unit = units.small(kind.quantity)
    if kind.precision == "length":
        return [(unit, SIZES[unit]), ("ppm", SIZES["mm"])]
    return [(unit, SIZES[unit]), (unit + FORMULAE[kind.precision].per.lower(), SIZES[unit])]


def _term(part: "Component", k: int, units: Units) -> str:
    value, sigma = part.estimate[k], part.sigma[k]
    if not value and np.isnan(sigma):
        return "-"
    unit, size = _units_of(part, units)[k]
    decimals = int(np.clip(1 - np.floor(np.log10((sigma if sigma > 0 else value) / size)), 0, 6))
    spread = f" ± {sigma / size:.{decimals}f}" if sigma > 0 else ""
    return f"{value / size:.{decimals}f}{spread} {unit}"


def _measures(suggestion: SuggestedWeights) -> Coded:
    names = ["number" if part.is_own else SECTIONS[part.section][0].quantity for part in suggestion.parts]
    return Coded(names, np.arange(len(names)))


def _each(take: Callable[["Component"], Any], own: bool | None = None) -> Callable[[SuggestedWeights], Any]:
    """A value for each part. With `own`, only the parts that have σ of their own have it, or only the others."""

    def column(suggestion: SuggestedWeights) -> Any:
        values = [take(part) for part in suggestion.parts]
        if own is None:
            return values
        absent = [part.is_own != own for part in suggestion.parts]
        return np.ma.array(
            np.where(absent, np.nan, values) if np.asarray(values).dtype == float else values, mask=absent
        )

    return column


# fmt: off
_SUSPECT: list[Field[Suspects]] = [
    *(replace(own, heading=None) for own in NAMES),
    DESCRIPTION,
    Field("line", NUMBER, "Line", "LINE", _lines, json=None),
    Field("observed", signed(OWN), "Observation", None, lambda s: s.network.observations.value),
    Field("sigma", SMALL_OWN, "σ", None, lambda s: s.tests.sigma),
    Field("w", signed(NUMBER), "Test statistic", "TESTVALUE", lambda s: s.tests.w, 2),
    Field("alternatives", TEXT, "Alternatives", None, lambda s: s.tests.alternatives),
]
REMOVED: Schema[Suspects] = Schema("removed", [
    *_SUSPECT,
    Field("adjusted", signed(OWN), "Adjusted value", None, lambda s: s.network.observations.value - s.tests.error),
    Field("correction", signed(OWN), "Residual", None, lambda s: -s.tests.error),
    Field("rejected", NUMBER, "Rejected", None, lambda s: np.ones(len(s.tests.w), bool), python=False),
    Field("estimated_error", signed(MIXED), "Estimated error", "ESTIMATED ERROR", lambda s: s.tests.error),
], measures, signs)
REWEIGHTED: Schema[Suspects] = Schema("reweighted", [
    *_SUSPECT,
    Field("estimated_error", signed(OWN), "Estimated error", None, lambda s: s.tests.error),
    Field("in_words", TEXT, "Estimated error", "ESTIMATED ERROR", _errors_in_words, json=None, python=False),
    Field("weight", NUMBER, "Weight", "WEIGHT", lambda s: s.tests.weight, 4),
], measures, signs)
SUGGESTED_WEIGHTS: Schema[SuggestedWeights] = Schema("suggested_weights", [
    Field("kind", TERM, "Kind", "KIND", _each(lambda part: part.section.lower()), spell=str.upper),
    Field("instrument", NUMBER, "Instrument", "INSTRUMENT", _each(lambda part: part.instrument)),
    Field("count", NUMBER, "Number", None, _each(lambda part: part.count)),
    Field("redundancy", NUMBER, "Redundancy", "REDUNDANCY", _each(lambda part: part.redundancy), 1),
    Field("own_sigma_times", NUMBER, "Factor on own σ", None, _each(lambda part: part.estimate[0], own=True)),
    Field("s_own_sigma_times", NUMBER, "Its σ", None, _each(lambda part: part.sigma[0], own=True)),
    Field("constant", SMALL_OWN, "Constant", None, _each(lambda part: part.estimate[0], own=False)),
    Field("s_constant", SMALL_OWN, "Its σ", None, _each(lambda part: part.sigma[0], own=False)),
    Field("by_length", SMALL_OWN, "By length", None, _each(lambda part: part.estimate[1], own=False)),
    Field("s_by_length", SMALL_OWN, "Its σ", None, _each(lambda part: part.sigma[1], own=False)),
    Field("plain_sum", NUMBER, "Plain sum", None, _each(lambda part: isinstance(part.estimate, PlainSum), own=False)),
    Field("first_term", TEXT, "Constant", "CONSTANT", lambda s: [_term(part, 0, s.units) for part in s.parts],
          json=None, python=False),
    Field("second_term", TEXT, "By length", "BY LENGTH", lambda s: [_term(part, 1, s.units) for part in s.parts],
          json=None, python=False),
    Field("status", TEXT, "Remark", "REMARK", _each(lambda part: part.status), spell=REMARKS.__getitem__),
], _measures)
# fmt: on


def removed_sheet(result: Analysis) -> Sheet[Suspects]:
    network, removed = result.network, result.removed
    source = None if removed is None else Suspects(replace(network, observations=removed.observations), removed)
    return REMOVED.of(source, network.units)


def reweighted_sheet(result: Analysis) -> Sheet[Suspects]:
    network, lost = result.network, result.reweighted
    if lost is None:
        return REWEIGHTED.of(None, network.units)
    source = Suspects(replace(network, observations=network.observations.take(lost.rows)), lost)
    return REWEIGHTED.of(source, network.units)


def suggestion_sheet(result: Analysis) -> Sheet[SuggestedWeights]:
    components, units = result.suggested_weights, result.network.units
    return SUGGESTED_WEIGHTS.of(None if components is None else SuggestedWeights(components.parts, units), units)


def _undecided_data(fault: "Undecided", result: Analysis) -> dict[str, Any]:
    units, axes = result.network.units, list(user_axes(result.matrix))
    rivals = [
        {
            "cause": rival.cause.cause,
            "subject": rival.cause.wording.subject,
            "correction": rival.correction,
            "coordinates": to_user_axes(rival.xyz, units)[axes],
            "shift": to_user_axes(rival.shift, units)[axes],
        }
        for rival in fault.rivals
    ]
    return {"point": fault.point, "apart": fault.apart, "measure": fault.measure, "rivals": rivals}


def weight_data(result: Analysis) -> dict[str, Any]:
    data: dict[str, Any] = {}
    if result.snooped:
        data["snooping"] = cause_tables.step_records(
            result.snooped.steps, result.network.units, user_axes(result.matrix)
        )
        data["removed"] = removed_sheet(result).records()
        data["undecided"] = [_undecided_data(fault, result) for fault in result.undecided]
    if result.reweighted:
        data["unweighted_variance_factor"] = result.reweighted.unweighted_factor
        data["reweighted"] = reweighted_sheet(result).records()
    if result.suggested_weights:
        data["suggested_weights"] = suggestion_sheet(result).records()
    return data


def removed_parts(result: Analysis) -> Iterator[Part]:
    """What data snooping did."""
    if result.snooped is None:
        return
    removed, steps = result.snooped.removed, result.snooped.steps
    if result.undecided and not steps:
        yield "Data snooping stopped at once, and changed nothing."
        return
    if len(steps) != len(removed.w) or any(step.cause != "observation" for step in steps):
        yield f"THE STEPS OF DATA SNOOPING\n{causes.step_lines(steps)}"
    sheet, rows = removed_sheet(result), np.arange(len(removed.w))
    yield sheet.table("REMOVED BY DATA SNOOPING", rows=rows)
    for row, others in zip(rows.tolist(), removed.alternatives):
        if others:
            names = listed([sheet.source.network.describe(row), *others], MAX_ALTERNATIVES, "or")
            yield f"The error is in one of these, whose tests cannot be told apart: {names}."
    if not len(rows):
        yield "Data snooping removed nothing." if steps else "Data snooping found nothing to remove."


def reweighting_parts(result: Analysis, most: int | None = None) -> Iterator[Part]:
    """What lost weight: all of it for the report, or the worst `most` for the summary."""
    lost = result.reweighted
    if lost is None or not len(lost.rows):
        return
    sheet, rows = reweighted_sheet(result), np.arange(len(lost.rows))[:most]
    legend = [
        "TESTVALUE = at its full weight, among the others as reweighted",
        "WEIGHT    = the share that it has kept. All other tables are after reweighting",
    ]
    yield sheet.table(
        "OBSERVATIONS THAT LOST WEIGHT" if most is None else "These lost weight:", rows=rows, legend=legend
    )
    if len(rows) < len(lost.rows):
        yield f"The report lists all {len(lost.rows):,}."
    for row, others in zip(rows.tolist(), lost.alternatives):
        if others:
            name = sheet.source.network.describe(row)
            yield f"Instead of {name}, the error could be in {listed(others, MAX_ALTERNATIVES, 'or')}."
    if np.isnan(lost.unweighted_factor):
        yield "Without reweighting there is no solution."
    else:
        yield f"Without reweighting the variance factor is {lost.unweighted_factor:.4f}."


def suggestion_parts(result: Analysis, in_summary: bool = False) -> Iterator[Part]:
    components = result.suggested_weights
    if components is None:
        return
    parts, sheet = components.parts, suggestion_sheet(result)
    legend = [
        "The coefficients of each kind's formula, each with its standard deviation. Centring stays as given.",
        "Parts that the lengths cannot separate keep their ratio.",
    ]
    if not components.converged:
        legend.append(f"They had not settled after {components.rounds} rounds.")
    if not in_summary:
        yield sheet.table("SUGGESTED WEIGHTS", legend=legend)
        return
    unused = ["instrument"] if all(part.instrument == 1 for part in parts) else []
    yield sheet.table("The corrections suggest these σ:", without=["redundancy", "status", *unused], legend=legend)
    if together := [part.name for part in parts if part.status == "together" and all(part.given)]:
        yield f"The lengths cannot separate the two parts for {listed(together)}, so these keep their ratio."
