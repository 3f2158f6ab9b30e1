"""The tables of the lines between points that were asked for, and of the relative ellipses of the observed sides."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from itcnet.core.model.units import SIZES
from itcnet.core.quality.between import Estimates
from itcnet.modules.net.result import Analysis
from itcnet.report.page import Part, Table
from itcnet.report.point_tables import sigma_words
from itcnet.report.schema import (
    ANGLE,
    LENGTH,
    NUMBER,
    POINT,
    SMALL_ANGLE,
    SMALL_LENGTH,
    TERM,
    Coded,
    Field,
    Schema,
    Sheet,
    at_least,
    in_cm,
)

CONCLUSIONS = ("within", "beyond", "unchecked")
BETWEEN_LEGEND = (
    "All follow from the co-ordinates. DISTANCE is horizontal; AZIMUTH is at FROM, clockwise from north",
    "S-      = the precision of the column before it",
)
NOT_IN_THE_GRID = "Distances are on the ground, not in the map grid, and azimuths count from true north."
ESTIMATES = {"distance": "DISTANCE", "azimuth": "AZIMUTH", "height_difference": "DH", "slope_distance": "SLOPE"}
"""The attributes of `Between`, with their headings."""


def _estimate_fields(key: str, heading: str) -> list[Field[Any]]:
    """The value, its standard deviation, and the same at the confidence level."""
    words = key.replace("_", " ")
    large, small = (ANGLE, SMALL_ANGLE) if key == "azimuth" else (LENGTH, SMALL_LENGTH)

    def sigma(result: Analysis) -> Any:
        return getattr(result.between, key).sigma

    def shown(result: Analysis) -> Any:
        return result.confidence.factor(1) * sigma(result)

    return [
        Field(key, large, words.capitalize(), heading, lambda r: getattr(r.between, key).value, at_least(4, sigma)),
        Field(f"s_{key}", small, f"σ of {words}", None, sigma),
        Field(f"confidence_{key}", small, f"σ of {words}", f"S-{heading}", shown, in_cm(2, shown)),
    ]


def _conclusions(result: Analysis) -> Coded:
    conclusion = np.where(result.sides.failing, CONCLUSIONS.index("beyond"), CONCLUSIONS.index("within"))
    conclusion[result.sides.unchecked] = CONCLUSIONS.index("unchecked")
    return Coded(CONCLUSIONS, conclusion)


def _judged(take: Callable[[Analysis], Any]) -> Callable[[Analysis], Any]:
    return lambda result: take(result) if result.sides.tolerance else None


def _side_sizes(result: Analysis) -> Any:
    return result.sides.size


_SIDE = in_cm(2, _side_sizes)

# fmt: off
BETWEEN: Schema[Any] = Schema("between", [
    Field("from", POINT, "From", "FROM", lambda r: [first for first, _ in r.between.pairs]),
    Field("to", POINT, "To", "TO", lambda r: [second for _, second in r.between.pairs]),
    *(own for key, heading in ESTIMATES.items() for own in _estimate_fields(key, heading)),
    Field("confidence_major", SMALL_LENGTH, "Semi-major axis", None, lambda r: r.between.ellipses.major),
    Field("confidence_minor", SMALL_LENGTH, "Semi-minor axis", None, lambda r: r.between.ellipses.minor),
    Field("major_azimuth", ANGLE, "Its azimuth", None, lambda r: r.between.ellipses.azimuth),
])
SIDES: Schema[Analysis] = Schema("sides", [
    Field("from", POINT, "From", "FROM", lambda r: Coded(r.matrix.points.ids, r.sides.first)),
    Field("to", POINT, "To", "TO", lambda r: Coded(r.matrix.points.ids, r.sides.second)),
    Field("length", LENGTH, "Length", "LENGTH", lambda r: r.sides.length, 2, optional=True),
    Field("confidence_major", SMALL_LENGTH, "Semi-major axis", "L1", lambda r: r.sides.ellipses.major, _SIDE,
          optional=True),
    Field("confidence_minor", SMALL_LENGTH, "Semi-minor axis", "L2", lambda r: r.sides.ellipses.minor, _SIDE,
          optional=True),
    Field("major_azimuth", ANGLE, "Azimuth", "AZIMUTH", lambda r: r.sides.ellipses.azimuth, 4, optional=True),
    Field("confidence_height_difference", SMALL_LENGTH, "σ of height difference", "S-DH",
          lambda r: r.sides.ellipses.height, _SIDE, optional=True),
    Field("allowed", SMALL_LENGTH, "Allowed", "ALLOWED", _judged(lambda r: r.sides.allowed), _SIDE),
    Field("ratio", NUMBER, "Ratio", "RATIO", _judged(lambda r: r.sides.ratio), 2, json=None),
    Field("conclusion", TERM, "Conclusion", "CONCLUSION", _judged(_conclusions), json=None, spell=str.upper),
    Field("accepted", NUMBER, "Accepted", None,
          _judged(lambda r: np.where(r.sides.unchecked, np.array(None), ~r.sides.failing)), python=False),
])
# fmt: on


def between_sheet(result: Analysis) -> Sheet[Analysis]:
    return BETWEEN.of(result if result.between else None, result.network.units)


def side_sheet(result: Analysis) -> Sheet[Analysis]:
    return SIDES.of(result, result.network.units)


def _between_table(result: Analysis, *left_out: str) -> Table:
    """Without the estimates that are `left_out`, and those that no line has."""
    without = []
    for key in ESTIMATES:
        estimates: Estimates = getattr(result.between, key)
        if key in left_out or not (np.isfinite(estimates.sigma).any() or np.isfinite(estimates.value).any()):
            without += [key, f"confidence_{key}"]
    legend = [*BETWEEN_LEGEND, *_grid_remark(result)]
    return between_sheet(result).table("BETWEEN POINTS", without=without, legend=legend, confidence=result.confidence)


def _grid_remark(result: Analysis) -> list[str]:
    return [NOT_IN_THE_GRID] if result.network.earth.is_gridded and result.matrix.used[:, 0].any() else []


def between_summary(result: Analysis) -> Iterator[Part]:
    """A table for the plane and one for the heights, since one for both would be wider than a terminal."""
    title = f"Between points ({result.confidence.describe()}):"
    for others in (("height_difference", "slope_distance"), ("distance", "azimuth")):
        part = _between_table(result, *others)
        if part.columns[-1].heading != "TO":
            yield replace(part, title=title, legend=())
            if result.confidence.level is None:
                title = ""
    yield from _grid_remark(result)


def _side_table(result: Analysis) -> Table:
    found, tolerance = result.sides.ellipses, result.sides.tolerance
    title, label = "STANDARD DEVIATIONS OF THE SIDES", "Standard deviations of the sides"
    legend = []
    if np.isfinite(found.major).any():
        title, label = "RELATIVE STANDARD-ELLIPSES OF THE SIDES", "Relative standard error ellipses of the sides"
        legend.append(f"L1, L2  = half axes of the relative {found.label}; AZIMUTH is that of L1")
    if np.isfinite(found.height).any():
        legend.append(f"S-DH    = {sigma_words(found.confidence)}, of the height difference")
    if tolerance:
        legend.append(f"ALLOWED = {tolerance.text}, for L1; for S-DH where a side has no ellipse")
    return side_sheet(result).table(title, label, legend=legend, confidence=found.confidence)


def line_tables(result: Analysis) -> Iterator[Table]:
    if result.between:
        yield _between_table(result)
    if result.lists_sides:
        yield _side_table(result)


def line_data(result: Analysis) -> dict[str, Any]:
    data: dict[str, Any] = {"between": between_sheet(result).records()}
    if not result.lists_sides:
        return data
    sides = result.sides
    data["sides"] = side_sheet(result).records()
    if sides.tolerance:
        data["relative_tolerance"] = {
            "constant": sides.tolerance.constant,
            "ppm": round(sides.tolerance.share / SIZES["ppm"], 9),
            "level": sides.ellipses.confidence.level,
            "failing": int(sides.failing.sum()),
            "accepted": sides.is_within_tolerance,
        }
    return data
