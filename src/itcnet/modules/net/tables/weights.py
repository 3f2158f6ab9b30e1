"""The weights that the corrections suggest, and those that a robust adjustment took away."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from itcnet.core.errors import listed
from itcnet.core.model.kinds import SECTIONS
from itcnet.core.model.network import Network
from itcnet.core.model.units import GON, SIZES, Units
from itcnet.core.model.weights import FORMULAE, PlainSum
from itcnet.modules.net.result import Analysis
from itcnet.modules.net.tables import observations as net_tables
from itcnet.report.page import Column, Part, Table, texts

if TYPE_CHECKING:
    from itcnet.core.quality.components import Component


REMARKS = {
    "apart": "",
    "factor": "",
    "together": "lengths cannot separate the parts",
    "bound": "too little redundancy to go lower",
    "kept": "as given; nothing tells",
}
MAX_ALTERNATIVES = 50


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


def component_parts(result: Analysis, in_summary: bool = False) -> Iterator[Part]:
    components = result.suggested_weights
    if components is None:
        return
    parts, units = components.parts, result.network.units
    columns = [
        texts("KIND", [part.section for part in parts]),
        Column("INSTRUMENT", np.array([part.instrument for part in parts])),
        Column("REDUNDANCY", np.array([part.redundancy for part in parts]), 1),
        texts("CONSTANT", [_term(part, 0, units) for part in parts]),
        texts("BY LENGTH", [_term(part, 1, units) for part in parts]),
        texts("REMARK", [REMARKS[part.status] for part in parts]),
    ]
    legend = [
        "The coefficients of each kind's formula, each with its standard deviation. Centring stays as given.",
        "Parts that the lengths cannot separate keep their ratio.",
    ]
    if not components.converged:
        legend.append(f"They had not settled after {components.rounds} rounds.")
    table = Table("SUGGESTED WEIGHTS", columns, legend)
    if in_summary:
        unused = ["INSTRUMENT"] if all(part.instrument == 1 for part in parts) else []
        table = replace(table, title="The corrections suggest these σ:").without("REDUNDANCY", "REMARK", *unused)
    yield table
    together = [part.name for part in parts if part.status == "together" and all(part.given)]
    if in_summary and together:
        yield f"The lengths cannot separate the two parts for {listed(together)}, so these keep their ratio."


def component_data(result: Analysis) -> dict[str, Any]:
    components = result.suggested_weights
    if components is None:
        return {}
    return {"suggested_weights": [_record(part) for part in components.parts]}


def _record(part: "Component") -> dict[str, Any]:
    record = {
        "kind": part.section.lower(),
        "instrument": part.instrument,
        "count": part.count,
        "redundancy": part.redundancy,
        "status": part.status,
    }
    if part.is_own:
        return record | {"own_sigma_times": part.estimate[0], "s_own_sigma_times": part.sigma[0]}
    size = GON if SECTIONS[part.section][0].quantity == "angle" else 1.0
    return record | {
        "constant": part.estimate[0] / size,
        "s_constant": part.sigma[0] / size,
        "by_length": part.estimate[1] / size,
        "s_by_length": part.sigma[1] / size,
        "plain_sum": isinstance(part.estimate, PlainSum),
    }


def lost_network(result: Analysis) -> Network:
    assert result.reweighted is not None
    return replace(result.network, observations=result.network.observations.take(result.reweighted.rows))


def reweighting_parts(result: Analysis, most: int | None = None) -> Iterator[Part]:
    """What lost weight: all of it for the report, or the worst `most` for the summary."""
    told = result.reweighted
    if told is None or not len(told.rows):
        return
    network = lost_network(result)
    rows = np.arange(len(told.rows))[:most]
    _, sign = network.observations.in_user_axes(network.units)
    names = [network.describe(row) for row in rows.tolist()]
    lines = network.observations.line
    columns = [
        texts("OBSERVATION", names),
        Column("LINE", np.where(lines > 0, lines, np.nan)[rows]),
        Column("TESTVALUE", (sign * told.w)[rows], 2),
        texts("ESTIMATED ERROR", net_tables.with_units(network, rows, (sign * told.error)[rows])),
        Column("WEIGHT", told.weight[rows], 4),
    ]
    legend = [
        "TESTVALUE = at its full weight, among the others as reweighted",
        "WEIGHT    = the share that it has kept. All other tables are after reweighting",
    ]
    title = "OBSERVATIONS THAT LOST WEIGHT" if most is None else "These lost weight:"
    yield Table(title, columns, legend)
    if len(rows) < len(told.rows):
        yield f"The report lists all {len(told.rows):,}."
    for name, others in zip(names, told.alternatives):
        if others:
            yield f"Instead of {name}, the error could be in {listed(others, MAX_ALTERNATIVES, 'or')}."
    if np.isnan(told.unweighted_factor):
        yield "Without reweighting there is no solution."
    else:
        yield f"Without reweighting the variance factor is {told.unweighted_factor:.4f}."
