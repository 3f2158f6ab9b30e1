"""IMPROVE's tables."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.model.units import SIZES
from itcnet.modules.improve.result import NAMES, Assessment, Change, Improvement
from itcnet.report.page import with_unit
from itcnet.report.point_tables import small_decimals
from itcnet.report.schema import NUMBER, POINT, TERM, TEXT, Field, Quantity, Schema, Sheet

QUANTITIES = {"boundary_length": "length", "boundary_angle": "angle", "ellipse": "length"}
"""Of the figures that have a unit."""


def _known(result: Improvement) -> list[str]:
    """The figures that this design has."""
    return [name for name, value in result.after.figures.items() if not np.isnan(value)]


def _units(result: Improvement) -> list[str]:
    return [result.network.units.shown(QUANTITIES.get(name, "")) for name in _known(result)]


def _unit_sizes(result: Improvement) -> list[float]:
    return [SIZES[unit] for unit in _units(result)]


def _names(result: Improvement) -> list[str]:
    return [with_unit(NAMES[name], unit) for name, unit in zip(_known(result), _units(result))]


def _reached(result: Improvement, stage: Assessment | None) -> list[float]:
    return [stage.figures[name] if stage else np.nan for name in _known(result)]


def _ceilings(result: Improvement) -> list[float]:
    return [result.after.targets.ceiling(name) or np.nan for name in _known(result)]


def _decimals(sheet: Sheet[Improvement], _unit: str) -> int:
    return max(small_decimals(sheet.source.after.analysis.matrix), 2)


_FIGURE = Quantity("number", split=lambda own, values, sheet, _: [(own, np.divide(values, _unit_sizes(sheet.source)))])
"""On the page each row is in the unit that its name gives."""


def _stage(key: str, label: str, take: Callable[[Improvement], list[float]]) -> Field[Improvement]:
    return Field(key, _FIGURE, label, label.upper(), take, _decimals)


FIGURES: Schema[Improvement] = Schema(
    "figures",
    [
        Field("figure", TEXT, "Figure", None, _known),
        Field("name", TEXT, "", "", _names, python=False),
        _stage("before", "Before", lambda result: _reached(result, result.before)),
        _stage("after", "After", lambda result: _reached(result, result.after)),
        _stage("best", "All candidates", lambda result: _reached(result, result.best)),
        _stage("target", "Target", _ceilings),
    ],
)


class Steps(NamedTuple):
    changes: Sequence[Change]
    lambda_max: Floats
    gain: Floats
    """By how much each change lowers λmax."""


def _actions(steps: Steps) -> list[str]:
    return ["add" if change.added else "remove" for change in steps.changes]


CHANGES: Schema[Steps] = Schema(
    "changes",
    [
        Field("action", TERM, "Sight", "SIGHT", _actions, json=None, spell=str.upper),
        Field("station", POINT, "Station", "STATION", lambda steps: [change.station for change in steps.changes]),
        Field("target", POINT, "Target", "TARGET", lambda steps: [change.target for change in steps.changes]),
        Field("cost", NUMBER, "Total cost", "TOTAL COST", lambda steps: [change.cost for change in steps.changes], 1),
        Field("lambda_max", NUMBER, "λmax", "LAMBDA MAX", lambda steps: steps.lambda_max, 3),
        Field("gain", NUMBER, "Gain", "GAIN", lambda steps: steps.gain, 3, json=None),
    ],
)


def figure_sheet(result: Improvement) -> Sheet[Improvement]:
    return FIGURES.of(result, result.network.units)


def change_sheet(result: Improvement, added: bool | None = None) -> Sheet[Steps]:
    """All changes in their order, or only the sights that were added, or removed."""
    rows = [row for row, change in enumerate(result.changes) if added in (None, change.added)]
    values = result.lambda_max_by_step
    steps = Steps([result.changes[row] for row in rows], values[1:][rows], -np.diff(values)[rows])
    return CHANGES.of(steps, result.network.units)
