"""NET's table of closures, which is laid out as one table for each kind."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from itcnet.core.arrays import Bools, Floats
from itcnet.core.model.points import to_user_axes
from itcnet.core.quality.closures import name_of, wording
from itcnet.core.quality.closures.closures import Closures
from itcnet.modules.net.result import Analysis
from itcnet.modules.net.verdict import when_closed
from itcnet.report.page import Table
from itcnet.report.schema import (
    LENGTH,
    NUMBER,
    SMALL_ANGLE,
    SMALL_LENGTH,
    SMALL_OWN,
    TERM,
    TEXT,
    Coded,
    Field,
    OnRequest,
    Schema,
    Sheet,
    in_cm,
    shift,
    signed,
    turning,
)

MAX_PASSING = 30  # rows of a table in the text report, after those that fail
MAX_ROWS = 200
_TITLES = {
    "levelling": "CLOSURES OF LEVELLING",
    "vectors": "CLOSURES OF VECTORS",
    "heights": "CLOSURES OF TRIGONOMETRIC HEIGHTS",
    "traverse": "CLOSURES OF TRAVERSES",
    "angles": "CLOSURES OF ANGLES",
}
_LEGENDS = {
    "levelling": ["MISCLOSURE = the sum of the height differences along the route, minus the known difference"],
    "vectors": ["MISCLOSURE = the length of the sum of the vectors along the route, minus the known difference"],
    "heights": [
        "MISCLOSURE = the sum of the height differences along the route, minus the known or levelled difference;",
        "             of a side that was sighted both ways, forward plus back",
    ],
    "traverse": [
        "ANGULAR    = the azimuth carried through the angles, minus the known one",
        "MISCLOSURE = from the known end to the computed one, after the angles are balanced",
    ],
    "angles": ["ANGULAR    = the sum of the angles, minus what it should be"],
}
_RESULTS = ["passes", "FAILS TEST", "OUT OF TOLERANCE", "FAILS BOTH", "not tested"]
_NOT_ON_THE_PAGE = {
    "levelling": ("d{}", "ratio"),
    "heights": ("d{}", "ratio"),
    "angles": ("misclosure", "sigma", "tolerance", "ratio"),  # the first three repeat the angular ones
}


def _names(closures: Closures) -> Coded:
    def all_names() -> Iterator[str]:
        return map(name_of, closures.kind.tolist(), closures.form.tolist(), closures.all_points())

    return Coded(OnRequest(len(closures), closures.name, all_names), np.arange(len(closures)))


def _outcomes(closures: Closures) -> Coded:
    fails, exceeds = ~closures.accepted, closures.exceeded
    return Coded(_RESULTS, np.select([fails & exceeds, exceeds, fails, np.isnan(closures.p_value)], [3, 2, 1, 4], 0))


def _own(closures: Closures, angular: Floats, linear: Floats) -> Floats:
    """Of a closure of angles the angular value, and of any other the linear one."""
    return np.where(closures.kind == "angles", angular, linear)


def _where(present: Bools, values: Any) -> Any:
    return np.ma.array(values, mask=~present)


def _is_traverse(closures: Closures) -> Bools:
    return np.asarray(closures.kind == "traverse")


def _has_components(closures: Closures) -> Bools:
    return np.asarray(_is_traverse(closures) | (closures.kind == "vectors"))


def _has_tolerance(closures: Closures) -> Bools:
    return np.isfinite(closures.share_of_tolerance)


def _as_lists(own: Field[Any], xyz: Floats, sheet: Sheet[Closures], _: bool) -> list[tuple[Field[Any], Any]]:
    """JSON has the components in one list."""
    present = _has_components(sheet.source)
    turned = to_user_axes(xyz[present], sheet.units)
    lists = np.empty(len(xyz), object)
    lists[present] = np.fromiter(np.where(np.isnan(turned), np.array(None), turned).tolist(), object, len(turned))
    return [(own, _where(present, lists))]


def _signs(closures: Closures) -> Floats:
    return np.where((closures.kind == "angles") & (not closures.network.units.clockwise), -1.0, 1.0)


def _angular_sigma(closures: Closures) -> Floats:
    return closures.angular_sigma


def _linear_sigma(closures: Closures) -> Floats:
    return closures.linear_sigma


_ANGULAR, _LINEAR = in_cm(1, _angular_sigma), in_cm(2, _linear_sigma)

# fmt: off
CLOSURES: Schema[Closures] = Schema("closures", [
    Field("name", TEXT, "Closure", "CLOSURE", _names, json=None),
    Field("kind", TEXT, "Kind", None, lambda c: c.kind),
    Field("form", TEXT, "Form", None, lambda c: c.form),
    Field("points", TEXT, "Points", None, lambda c: np.fromiter(c.all_points(), object, len(c))),
    Field("length", LENGTH, "Length", "LENGTH", lambda c: c.length, 1, optional=True),
    Field("angles", NUMBER, "Angles", "ANGLES", lambda c: c.angles, json=None, optional=True),
    Field("angular_misclosure", turning(SMALL_ANGLE), "Angular misclosure", "ANGULAR",
          lambda c: _where(_is_traverse(c), c.angular), _ANGULAR, optional=True),
    Field("angular_sigma", SMALL_ANGLE, "Angular σ", "σ ANG",
          lambda c: _where(_is_traverse(c), c.angular_sigma), _ANGULAR, optional=True),
    Field("angular_tolerance", SMALL_ANGLE, "Angular tolerance", "TOL ANG",
          lambda c: _where(_is_traverse(c) & _has_tolerance(c), c.angular_tolerance), _ANGULAR, optional=True),
    Field("d{}", shift(SMALL_LENGTH), "Δ{}", "D{}", lambda c: c.components, _LINEAR, json=None, optional=True),
    Field("components", replace(NUMBER, split=_as_lists), "Components", None, lambda c: c.components, python=False),
    Field("misclosure", signed(SMALL_OWN), "Misclosure", "MISCLOSURE",
          lambda c: _own(c, c.angular, c.linear), _LINEAR, optional=True),
    Field("sigma", SMALL_OWN, "σ", "σ", lambda c: _own(c, c.angular_sigma, c.linear_sigma), _LINEAR, optional=True),
    Field("tolerance", SMALL_OWN, "Tolerance", "TOLERANCE",
          lambda c: _where(_has_tolerance(c), _own(c, c.angular_tolerance, c.linear_tolerance)), _LINEAR,
          optional=True),
    Field("ratio", NUMBER, "1 : N", "1 : N", lambda c: _where(_has_components(c), c.ratio), optional=True),
    Field("p_value", NUMBER, "p-value", None, lambda c: c.p_value),
    Field("accepted", NUMBER, "Accepted", None, lambda c: c.accepted),
    Field("within_tolerance", NUMBER, "Within tolerance", None, lambda c: _where(_has_tolerance(c), ~c.exceeded)),
    Field("independent", NUMBER, "Independent", None, lambda c: c.independent),
    Field("result", TERM, "Result", "RESULT", _outcomes, json=None, python=False),
], lambda c: Coded(("length", "angle"), (c.kind == "angles").astype(np.intp)), _signs)
# fmt: on


def closure_sheet(result: Analysis) -> Sheet[Closures]:
    return CLOSURES.of(result.closures, result.network.units)


def closure_tables(result: Analysis) -> Iterator[Table]:
    closures = result.closures
    if closures is None:
        return
    sheet = closure_sheet(result)
    order = wording.worst_first(closures)
    for kind, title in _TITLES.items():
        rows = order[closures.kind[order] == kind]
        if not len(rows):
            continue
        legend = [*_LEGENDS[kind], *_tolerance_legend(closures, kind)]
        legend.append(f"RESULT     = the outcome of the test, with α = {closures.alpha:g} for all closures together")
        if when_closed(result):
            legend.append(f"The closures are those{when_closed(result)}.")
        if closures.scaled[rows].any():
            legend.append("A linear misclosure that depends on an unknown scale factor or refraction is not tested.")
        table = sheet.table(title, without=_NOT_ON_THE_PAGE.get(kind, ()), rows=rows, legend=legend)
        shown = min(int(closures.is_faulty[rows].sum()) + MAX_PASSING, MAX_ROWS)
        yield replace(table, rows_in_text=shown, routes=partial(closures.paths, rows))


def _tolerance_legend(closures: Closures, kind: str) -> Iterator[str]:
    tolerances = closures.network.weights.tolerances
    if kind in ("traverse", "angles") and "angles" in tolerances:
        yield f"TOL ANG    = {tolerances['angles'].text}, for n angles"
    if kind != "angles" and kind in tolerances:
        yield f"TOLERANCE  = {tolerances[kind].text}"
