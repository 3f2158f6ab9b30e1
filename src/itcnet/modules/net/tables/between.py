"""The lines between points that were asked for, and the relative ellipses of the observed sides."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from itcnet.core.model.units import GON, SIZES
from itcnet.core.quality.ellipses import Ellipses
from itcnet.modules.net.result import Analysis
from itcnet.report import point_tables
from itcnet.report.page import Column, Part, Records, Table, finer, measured, named, texts

if TYPE_CHECKING:
    from itcnet.core.quality.between import Between, Estimates
    from itcnet.core.quality.sides import Sides


CONCLUSIONS = ("WITHIN", "BEYOND", "UNCHECKED")
BETWEEN_LEGEND = (
    "All follow from the co-ordinates. DISTANCE is horizontal; AZIMUTH is at FROM, clockwise from north",
    "S-      = the precision of the column before it",
)
NOT_IN_THE_GRID = "Distances are on the ground, not in the map grid, and azimuths count from true north."


def _quantities(found: "Between") -> dict[str, "Estimates"]:
    return {
        "distance": found.distance,
        "azimuth": found.azimuth,
        "height_difference": found.height_difference,
        "slope_distance": found.slope_distance,
    }


def _quantity_columns(result: Analysis, key: str, estimates: "Estimates") -> list[Column]:
    units = result.network.units
    quantity = "angle" if key == "azimuth" else "length"
    unit = units.of(quantity)
    small_unit = units.shown(quantity)
    sigma = result.confidence.factor(1) * estimates.sigma
    heading = {"height_difference": "DH", "slope_distance": "SLOPE"}.get(key, key.upper())
    decimals = 4 + finer(estimates.sigma, last_digit=SIZES[unit] / 10**4)
    return [
        measured(heading, estimates.value, unit, decimals),
        measured(f"S-{heading}", sigma, small_unit, point_tables.decimals_for(sigma, small_unit, in_cm=2)),
    ]


def _between_table(result: Analysis, found: "Between") -> Table:
    columns = [texts(heading, names) for heading, names in zip(("FROM", "TO"), zip(*found.pairs))]
    for key, estimates in _quantities(found).items():
        if np.isfinite(estimates.sigma).any() or np.isfinite(estimates.value).any():
            columns += _quantity_columns(result, key, estimates)
    return Table(
        point_tables.titled("BETWEEN POINTS", result.confidence), columns, [*BETWEEN_LEGEND, *_grid_remark(result)]
    )


def _grid_remark(result: Analysis) -> list[str]:
    return [NOT_IN_THE_GRID] if result.network.earth.is_gridded and result.matrix.used[:, 0].any() else []


def between_summary(result: Analysis) -> Iterator[Part]:
    """A table for the plane and one for the heights, since one for both would be wider than a terminal."""
    if result.between is None:
        return
    table = _between_table(result, result.between)
    title = f"Between points ({result.confidence.describe()}):"
    for others in (("DH", "SLOPE"), ("DISTANCE", "AZIMUTH")):
        part = table.without(*others, *(f"S-{heading}" for heading in others))
        if part.columns[-1].heading != "TO":
            yield replace(part, title=title, legend=())
            if result.confidence.level is None:
                title = ""
    yield from _grid_remark(result)


def _side_table(result: Analysis, sides: "Sides") -> Table:
    units = result.network.units
    ids = result.matrix.points.ids
    found = sides.ellipses
    decimals = point_tables.decimals_for(sides.size, units.shown_length, in_cm=2)
    columns = [named("FROM", ids, sides.first), named("TO", ids, sides.second)]
    legend = []
    if np.isfinite(sides.length).any():
        columns.append(measured("LENGTH", sides.length, units.length, 2))
    if shape := point_tables.ellipse_columns(found, units, decimals):
        columns += [column for column in shape if column.heading != "PHI"]
        legend.append(f"L1, L2  = half axes of the relative {found.label}; AZIMUTH is that of L1")
    if np.isfinite(found.height).any():
        columns.append(measured("S-DH", found.height, units.shown_length, decimals))
        legend.append(f"S-DH    = {point_tables.sigma_words(found.confidence)}, of the height difference")
    if sides.tolerance:
        conclusion = np.where(sides.failing, CONCLUSIONS.index("BEYOND"), CONCLUSIONS.index("WITHIN"))
        conclusion[sides.unchecked] = CONCLUSIONS.index("UNCHECKED")
        columns += [
            measured("ALLOWED", sides.allowed, units.shown_length, decimals),
            Column("RATIO", sides.ratio, 2),
            named("CONCLUSION", CONCLUSIONS, conclusion),
        ]
        legend.append(f"ALLOWED = {sides.tolerance.text}, for L1; for S-DH where a side has no ellipse")
    title = "RELATIVE STANDARD-ELLIPSES OF THE SIDES" if shape else "STANDARD DEVIATIONS OF THE SIDES"
    return Table(point_tables.titled(title, found.confidence), columns, legend)


def line_parts(result: Analysis) -> Iterator[Part]:
    if result.between:
        yield _between_table(result, result.between)
    if result.lists_sides:
        yield _side_table(result, result.sides)


def _between_records(result: Analysis, found: "Between") -> Records:
    first, second = zip(*found.pairs)
    columns: dict[str, Any] = {"from": first, "to": second}
    for key, estimates in _quantities(found).items():
        unit = GON if key == "azimuth" else 1.0
        columns[key] = estimates.value / unit
        columns[f"s_{key}"] = estimates.sigma / unit
        columns[f"confidence_{key}"] = result.confidence.factor(1) * estimates.sigma / unit
    return Records(columns | _axis_records(found.ellipses))


def _axis_records(found: Ellipses) -> dict[str, Any]:
    return {
        "confidence_major": found.major,
        "confidence_minor": found.minor,
        "major_azimuth": found.azimuth / GON,
    }


def _side_records(result: Analysis, sides: "Sides") -> Records:
    points = result.matrix.points
    columns: dict[str, Any] = {
        "from": points.names(sides.first),
        "to": points.names(sides.second),
        "length": sides.length,
        **_axis_records(sides.ellipses),
        "confidence_height_difference": sides.ellipses.height,
    }
    if sides.tolerance:
        columns["allowed"] = sides.allowed
        columns["accepted"] = np.where(sides.unchecked, np.array(None), ~sides.failing)
    return Records(columns)


def line_data(result: Analysis) -> dict[str, Any]:
    data: dict[str, Any] = {"between": _between_records(result, result.between) if result.between else []}
    if not result.lists_sides:
        return data
    sides = result.sides
    data["sides"] = _side_records(result, sides)
    if sides.tolerance:
        data["relative_tolerance"] = {
            "constant": sides.tolerance.constant,
            "ppm": round(sides.tolerance.share / SIZES["ppm"], 9),
            "level": sides.ellipses.confidence.level,
            "failing": int(sides.failing.sum()),
            "accepted": sides.is_within_tolerance,
        }
    return data
