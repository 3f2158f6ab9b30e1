"""The layout of every point with its coordinates and their precision, which leads an HTML report."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from itcnet.core.arrays import Bools, Floats, any_of
from itcnet.core.datum.matrix import Matrix
from itcnet.core.model.places import is_geocentric
from itcnet.core.model.points import FIXED, Points
from itcnet.core.model.units import COMPASS_NAMES
from itcnet.core.quality.precision import STANDARD, Confidence
from itcnet.report.page import Table
from itcnet.report.point_tables import (
    COORDINATE,
    ID,
    PRECISION,
    XYZ,
    PointSource,
    point_sheet,
    sigma_headings,
    sigma_words,
)
from itcnet.report.schema import TEXT, Coded, Field, Quantity, Schema

FINAL = "FINAL CO-ORDINATES"
PLANNED = "PLANNED CO-ORDINATES AND THEIR PRECISION"
GIVEN_DECIMALS = 4
ROUND = 0.999  # minor to major axis, from which an ellipse is a circle and has no direction
_LETTERS = ["", "X", "Y", "XY", "Z", "XZ", "YZ", "XYZ"]
_ROUGH_ANGLE = Quantity("angle", lambda units, _: "deg" if units.angle == "dms" else units.angle)
"""An ellipse's direction is never known to the second."""


class _Given(NamedTuple):
    points: Points


def _held(points: Points, held: Bools) -> Coded | None:
    """Which of the (n, 3) coordinates were held, by the user's letters. No column where none was."""
    return Coded(_LETTERS, held[:, points.units.axis_order] @ [1, 2, 4]) if held.any() else None


def _azimuth(source: PointSource) -> Floats:
    found = source.ellipses
    return source.in_plan(np.where(found.minor < ROUND * found.major, found.azimuth, np.nan))


_GIVEN: list[Field[Any]] = [
    ID,
    Field("{}", COORDINATE, "{}", "{}", lambda given: given.points.xyz, GIVEN_DECIMALS, optional=True),
    Field(
        "held", TEXT, "Fixed", "FIXED", lambda g: _held(g.points, (g.points.role == FIXED) & np.isfinite(g.points.xyz))
    ),
]
_FINAL: list[Field[PointSource]] = [
    ID,
    replace(XYZ, take=lambda p: p.only(p.matrix.used), optional=True),
    *(own for own in PRECISION if own.key not in ("phi", "azimuth")),
    Field("azimuth", _ROUGH_ANGLE, "Azimuth", "AZIMUTH", _azimuth, 1),
    Field("held", TEXT, "Fixed", "FIXED", lambda p: _held(p.points, p.matrix.datum.fixed & p.matrix.used)),
]


def final_table(matrix: Matrix, confidence: Confidence = STANDARD, *, title: str = "") -> Table:
    sheet = point_sheet(matrix, confidence)
    legend = [f"{sigma_headings(sheet)} = {sigma_words(confidence)}"]
    if np.isfinite(sheet.source.ellipses.major).any():
        legend.append(
            f"L1, L2 = semi-axes of the {confidence.label(2)}. The azimuth is that of L1, clockwise from north"
        )
    if matrix.criterion:
        title = "CO-ORDINATES AND THE PRECISION THAT THE CRITERION ALLOWS"
    rows = np.flatnonzero(any_of(matrix.used))
    title = title or "CO-ORDINATES AND THEIR PRECISION"
    return _with_compass(
        sheet.table(title, fields=_FINAL, rows=rows, legend=legend, confidence=confidence), matrix.points
    )


def given_table(points: Points) -> Table:
    return _with_compass(Schema("points", _GIVEN).of(_Given(points), points.units).table("GIVEN CO-ORDINATES"), points)


def _with_compass(table: Table, points: Points) -> Table:
    """The heading of each coordinate says where its axis points, as in `X, east`."""
    if is_geocentric(points):
        return table
    directions = [*(COMPASS_NAMES[letter] for letter in points.units.axes), "height"]
    names = {letter: f"{letter}, {direction}" for letter, direction in zip("XYZ", directions)}
    columns = [
        replace(column, heading=names[column.heading], label=names[column.heading])
        if column.heading in names
        else column
        for column in table.columns
    ]
    return replace(table, columns=columns)
