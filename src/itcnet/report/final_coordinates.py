"""The one table of every point with its coordinates and their precision, which leads an HTML report."""

import numpy as np

from itcnet.core.arrays import Bools, Floats, any_of
from itcnet.core.datum.matrix import Matrix
from itcnet.core.model.places import Places, is_geocentric, is_in_degrees
from itcnet.core.model.points import FIXED, Points, to_user_axes
from itcnet.core.model.units import COMPASS_NAMES
from itcnet.core.quality.confidence import STANDARD, Confidence
from itcnet.core.quality.ellipses import ellipses
from itcnet.report import point_tables
from itcnet.report.earth_tables import DEGREE_DECIMALS
from itcnet.report.page import Column, Table, measured, named, texts

FINAL = "FINAL CO-ORDINATES"
PLANNED = "PLANNED CO-ORDINATES AND THEIR PRECISION"
GIVEN_DECIMALS = 4
ROUND = 0.999  # minor to major axis, from which an ellipse is a circle and has no direction


def final_table(matrix: Matrix, confidence: Confidence = STANDARD, *, title: str = "") -> Table:
    points = matrix.points
    rows = np.arange(len(points))
    xyz = np.where(matrix.used, points.xyz, np.nan)
    sigmas = point_tables.sigma_columns("S{}", matrix, rows, confidence)
    found = ellipses(matrix, rows, confidence=confidence)
    columns = [*_coordinate_columns(points, xyz, point_tables.coordinate_decimals(matrix)), *sigmas]
    legend = [f"{', '.join(column.heading for column in sigmas)} = {point_tables.sigma_words(confidence)}"]
    if shape := point_tables.ellipse_columns(found, points.units, point_tables.small_decimals(matrix, confidence)):
        major, minor, _, _ = shape
        azimuth = np.where(found.minor < ROUND * found.major, found.azimuth, np.nan)
        columns += [major, minor, _azimuth_column(azimuth, points.units.angle)]
        legend.append(f"L1, L2 = semi-axes of the {found.label}. The azimuth is that of L1, clockwise from north")
    columns += _held_column(points, matrix.datum.fixed & matrix.used, matrix.used)
    if matrix.criterion:
        title = "CO-ORDINATES AND THE PRECISION THAT THE CRITERION ALLOWS"
    table = Table(point_tables.titled(title or "CO-ORDINATES AND THEIR PRECISION", confidence), columns, legend)
    return table.take(np.flatnonzero(any_of(matrix.used)))


def given_table(points: Points) -> Table:
    columns = _coordinate_columns(points, points.xyz, GIVEN_DECIMALS)
    return Table("GIVEN CO-ORDINATES", [*columns, *_held_column(points, points.role == FIXED, np.isfinite(points.xyz))])


def _coordinate_columns(points: Points, xyz: Floats, decimals: int) -> list[Column]:
    units = points.units
    columns = [named("POINT", points.ids, np.arange(len(points)))]
    directions = [*(COMPASS_NAMES[letter] for letter in units.axes), "height"]
    given = Places(points).as_given(units.length)
    if is_geocentric(points):
        return [*columns, *(Column(letter, values, decimals, units.length) for letter, values in zip("XYZ", given.T))]
    for letter, direction, values in zip(
        "XYZ", directions, np.where(np.isnan(to_user_axes(xyz, units)), np.nan, given).T
    ):
        if np.isfinite(values).any():
            is_angle = is_in_degrees(points) and letter != "Z"
            digits, unit = (DEGREE_DECIMALS, "deg") if is_angle else (decimals, units.length)
            columns.append(Column(f"{letter}, {direction}", values, digits, unit))
    return columns


def _azimuth_column(azimuth: Floats, unit: str) -> Column:
    """An ellipse's direction is never known to the second."""
    return measured("AZIMUTH", azimuth, "deg" if unit == "dms" else unit, 1)


def _held_column(points: Points, fixed: Bools, present: Bools) -> list[Column]:
    """Which coordinates were held, by the user's letters. No column where none was."""
    held = (fixed & present)[:, points.units.axis_order]
    if not held.any():
        return []
    return [
        texts("FIXED", ["".join(letter for letter, is_held in zip("XYZ", row) if is_held) for row in held.tolist()])
    ]
