"""The closures in NET's report and in its JSON."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, overload

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.model.points import to_user_axes
from itcnet.core.model.units import GON
from itcnet.core.quality.closures import name_of, wording
from itcnet.core.quality.closures.closures import Closures
from itcnet.modules.net.result import Analysis
from itcnet.modules.net.verdict import when_closed
from itcnet.report.page import Column, Records, Table, measured, named
from itcnet.report.point_tables import decimals_for

MAX_PASSING = 30  # rows of a table in the text report, after those that fail
MAX_ROWS = 200
_TITLES = {
    "levelling": "CLOSURES OF LEVELLING",
    "vectors": "CLOSURES OF VECTORS",
    "traverse": "CLOSURES OF TRAVERSES",
    "angles": "CLOSURES OF ANGLES",
}
_LEGENDS = {
    "levelling": ["MISCLOSURE = the sum of the height differences along the route, minus the known difference"],
    "vectors": ["MISCLOSURE = the length of the sum of the vectors along the route, minus the known difference"],
    "traverse": [
        "ANGULAR    = the azimuth carried through the angles, minus the known one",
        "MISCLOSURE = from the known end to the computed one, after the angles are balanced",
    ],
    "angles": ["ANGULAR    = the sum of the angles, minus what it should be"],
}
_RESULTS = ["passes", "FAILS TEST", "OUT OF TOLERANCE", "FAILS BOTH", "not tested"]


class _Names(Sequence[str]):
    """Made when asked for, as a text report shows few of them."""

    def __init__(self, closures: Closures) -> None:
        self.closures = closures

    def __len__(self) -> int:
        return len(self.closures)

    def __iter__(self) -> Iterator[str]:
        closures = self.closures
        return map(name_of, closures.kind.tolist(), closures.form.tolist(), closures.all_points())

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        return self.closures.name(index)


def _angular(closures: Closures) -> Floats:
    """In the user's sense of rotation."""
    return closures.angular if closures.network.units.clockwise else -closures.angular


def summary(result: Analysis) -> list[str]:
    return [] if result.closures is None else wording.lines(result.closures, when_closed(result))


def tables(result: Analysis) -> Iterator[Table]:
    closures = result.closures
    if closures is None:
        return
    order = wording.worst_first(closures)
    for kind, title in _TITLES.items():
        rows = order[closures.kind[order] == kind]
        if not len(rows):
            continue
        columns = [column for column in _columns(closures, rows, kind) if np.isfinite(column.values).any()]
        legend = [*_LEGENDS[kind], *_tolerance_legend(closures, kind)]
        legend.append(f"RESULT     = the outcome of the test, with α = {closures.alpha:g} for all closures together")
        if when_closed(result):
            legend.append(f"The closures are those{when_closed(result)}.")
        if closures.scaled[rows].any():
            legend.append("A linear misclosure that depends on an unknown scale factor is not tested.")
        shown = min(int(closures.is_faulty[rows].sum()) + MAX_PASSING, MAX_ROWS)
        yield Table(title, columns, legend, rows_in_text=shown, routes=partial(closures.paths, rows))


def _tolerance_legend(closures: Closures, kind: str) -> Iterator[str]:
    tolerances = closures.network.weights.tolerances
    if kind in ("traverse", "angles") and "angles" in tolerances:
        yield f"TOL ANG    = {tolerances['angles'].text}, for n angles"
    if kind != "angles" and kind in tolerances:
        yield f"TOLERANCE  = {tolerances[kind].text}"


def _columns(closures: Closures, rows: Ints, kind: str) -> Iterator[Column]:
    units = closures.network.units
    yield named("CLOSURE", _Names(closures), rows)
    yield measured("LENGTH", closures.length[rows], units.length, 1)
    yield Column("ANGLES", closures.angles[rows])
    decimals = decimals_for(closures.angular_sigma[rows], units.small_angle, in_cm=1)
    yield measured("ANGULAR", _angular(closures)[rows], units.small_angle, decimals)
    yield measured("σ ANG", closures.angular_sigma[rows], units.small_angle, decimals)
    yield measured("TOL ANG", closures.angular_tolerance[rows], units.small_angle, decimals)
    unit = units.shown_length
    decimals = decimals_for(closures.linear_sigma[rows], unit, in_cm=2)
    if kind != "levelling":
        for axis, values in zip("XYZ", to_user_axes(closures.components[rows], units).T):
            yield measured(f"D{axis}", values, unit, decimals)
    yield measured("MISCLOSURE", closures.linear[rows], unit, decimals)
    yield measured("σ", closures.linear_sigma[rows], unit, decimals)
    yield measured("TOLERANCE", closures.linear_tolerance[rows], unit, decimals)
    if kind in ("traverse", "vectors"):
        yield Column("1 : N", closures.ratio[rows])
    fails, exceeds = ~closures.accepted[rows], closures.exceeded[rows]
    outcome = np.select([fails & exceeds, exceeds, fails, np.isnan(closures.p_value[rows])], [3, 2, 1, 4], 0)
    yield named("RESULT", _RESULTS, outcome)


def records(closures: Closures) -> Records:
    is_angles = closures.kind == "angles"
    is_traverse = closures.kind == "traverse"
    points = np.fromiter(closures.all_points(), object, len(closures))
    components = np.empty(len(closures), object)
    has_components = is_traverse | (closures.kind == "vectors")
    for k, values in zip(
        np.flatnonzero(has_components).tolist(),
        to_user_axes(closures.components[has_components], closures.network.units),
    ):
        components[k] = [None if math.isnan(value) else value for value in values.tolist()]
    angular = _angular(closures) / GON
    has_tolerance = np.isfinite(closures.share_of_tolerance)
    columns: dict[str, Any] = {
        "kind": closures.kind,
        "form": closures.form,
        "points": points,
        "length": closures.length,
        "misclosure": np.where(is_angles, angular, closures.linear),
        "sigma": np.where(is_angles, closures.angular_sigma / GON, closures.linear_sigma),
        "components": np.ma.array(components, mask=~has_components),
        "angular_misclosure": np.ma.array(angular, mask=~is_traverse),
        "angular_sigma": np.ma.array(closures.angular_sigma / GON, mask=~is_traverse),
        "ratio": np.ma.array(closures.ratio, mask=~has_components),
        "p_value": closures.p_value,
        "accepted": closures.accepted,
        "tolerance": np.ma.array(
            np.where(is_angles, closures.angular_tolerance / GON, closures.linear_tolerance), mask=~has_tolerance
        ),
        "angular_tolerance": np.ma.array(closures.angular_tolerance / GON, mask=~(has_tolerance & is_traverse)),
        "within_tolerance": np.ma.array(~closures.exceeded, mask=~has_tolerance),
    }
    return Records(columns)
