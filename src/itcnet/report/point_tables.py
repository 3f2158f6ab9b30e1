"""Points with their coordinates, standard deviations and ellipses, as tables and as JSON records."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints, any_of
from itcnet.core.datum.matrix import Matrix
from itcnet.core.model.places import Places, is_geocentric, is_in_degrees
from itcnet.core.model.points import to_user_axes
from itcnet.core.model.units import GON, SIZES, Units
from itcnet.core.quality.confidence import STANDARD, Confidence
from itcnet.core.quality.ellipses import Ellipses, ellipses
from itcnet.report.earth_tables import DEGREE_DECIMALS, earth_records, geocentric_sigma, with_held
from itcnet.report.page import Column, Records, Table, finer, measured, named
from itcnet.report.schema import decimals_for as decimals_for
from itcnet.report.schema import titled as titled


def ellipse_legend(confidence: Confidence = STANDARD) -> list[str]:
    return [
        f"L1, L2  = half major and half minor axis of the {confidence.label(2)}",
        "PHI     = angle of the major axis, anticlockwise from north; AZIMUTH is the same, clockwise",
    ]


def sigma_words(confidence: Confidence) -> str:
    """What a column of σ holds."""
    return confidence.label(1) if confidence.level is None else f"half width of the {confidence.label(1)}"


def axes_of(matrix: Matrix) -> list[tuple[int, str]]:
    """The number and the letter of each of the user's axes that occurs."""
    present = any_of(matrix.used.T)[matrix.points.units.axis_order]
    return [(axis, letter) for axis, letter in enumerate("XYZ") if present[axis]]


def axis_columns(pattern: str, values: Floats, matrix: Matrix, *, unit: str, decimals: int) -> list[Column]:
    """A column for each axis of (n, 3) coordinates or shifts. Its letter goes into `pattern` to make the heading."""
    shown = to_user_axes(values, matrix.points.units)
    return [measured(pattern.format(letter), shown[:, axis], unit, decimals) for axis, letter in axes_of(matrix)]


def coordinate_columns(pattern: str, matrix: Matrix, rows: Ints, shown: Bools) -> list[Column]:
    """In the user's CRS. Of the (n, 3) coordinates, those that are not `shown` are left blank."""
    points = matrix.points
    unit = points.units.length
    decimals = coordinate_decimals(matrix)
    values = Places(points).as_given(unit)
    axes = axes_of(matrix)
    if is_geocentric(points):
        axes = list(enumerate("XYZ"))
    else:
        values = np.where(shown[:, points.units.axis_order], values, np.nan)
    columns = [Column(pattern.format(letter), values[rows, axis], decimals, unit) for axis, letter in axes]
    if is_in_degrees(points):
        return [
            part if axis == 2 else replace(part, decimals=DEGREE_DECIMALS, unit="deg")
            for (axis, _), part in zip(axes, columns)
        ]
    return columns


def _shift_axes(matrix: Matrix) -> list[tuple[int, str]]:
    """Where the user's axes are no directions on the ground, σ and shifts are along these."""
    return [(axis, name) for axis, name in enumerate(("EAST", "NORTH", "UP")) if matrix.used[:, axis].any()]


def small_decimals(matrix: Matrix, confidence: Confidence = STANDARD) -> int:
    """The decimals of a standard deviation of a coordinate."""
    return decimals_for(min(confidence.factor(1), 1) * matrix.sigma, matrix.points.units.shown_length, in_cm=2)


def coordinate_decimals(matrix: Matrix) -> int:
    return 3 + finer(matrix.sigma, last_digit=SIZES[matrix.points.units.length] / 1000)


def sigma_columns(pattern: str, matrix: Matrix, rows: Ints, confidence: Confidence = STANDARD) -> list[Column]:
    units = matrix.points.units
    sigma = confidence.factor(1) * matrix.local_sigma[rows]
    axes = [(units.axis_order[axis], letter) for axis, letter in axes_of(matrix)]
    if not matrix.points.earth.is_flat:
        axes = [(axis, f"-{name}") for axis, name in _shift_axes(matrix)]
    decimals = small_decimals(matrix, confidence)
    return [measured(pattern.format(name), sigma[:, axis], units.shown_length, decimals) for axis, name in axes]


def ellipse_columns(found: Ellipses, units: Units, decimals: int) -> list[Column]:
    if not np.isfinite(found.major).any():
        return []
    return [
        measured("L1", found.major, units.shown_length, decimals),
        measured("L2", found.minor, units.shown_length, decimals),
        measured("PHI", found.phi, units.angle, 4),
        measured("AZIMUTH", found.azimuth, units.angle, 4),
    ]


def ellipsoid_table(title: str, names: Sequence[Column], found: Ellipses, matrix: Matrix) -> Table:
    units = matrix.points.units
    decimals = small_decimals(matrix, found.confidence)
    half_axes = [measured(f"A{axis + 1}", found.ellipsoid[:, axis], units.shown_length, decimals) for axis in range(3)]
    azimuth = measured("AZIMUTH", found.ellipsoid_direction[:, 0], units.angle, 2)
    elevation = measured("ELEVATION", found.ellipsoid_direction[:, 1], units.angle, 2)
    legend = [f"A1, A2, A3 = half axes of the {found.confidence.label(3)}", "AZIMUTH and ELEVATION are those of A1"]
    table = Table(titled(title, found.confidence), [*names, *half_axes, azimuth, elevation], legend)
    return table.take(np.flatnonzero(np.isfinite(found.ellipsoid[:, 0])))


def precision_tables(matrix: Matrix, confidence: Confidence = STANDARD) -> list[Table]:
    rows = np.flatnonzero(any_of(matrix.free))
    found = ellipses(matrix, rows, confidence=confidence)
    names = named("POINT", matrix.points.ids, rows)
    sigmas = sigma_columns("S{}", matrix, rows, confidence)
    shape = ellipse_columns(found, matrix.points.units, small_decimals(matrix, confidence))
    title = "STANDARD DEVIATIONS OF THE HEIGHTS"
    legend = [f"{', '.join(column.heading for column in sigmas):<7} = {sigma_words(confidence)}"]
    if shape:
        title = "POINT STANDARD-ELLIPSES"
        legend += ellipse_legend(confidence)
    table = Table(titled(title, confidence), [names, *sigmas, *shape], legend)
    return [table, ellipsoid_table("POINT STANDARD-ELLIPSOIDS", [names], found, matrix)]


def base_table(matrix: Matrix) -> Table:
    rows = np.flatnonzero(any_of(matrix.datum.fixed))
    columns = coordinate_columns("{}", matrix, rows, matrix.datum.fixed)
    letters = ",".join(column.heading for column in columns)
    return Table(f"S-BASE IS ({letters}):", [named("POINT", matrix.points.ids, rows), *columns])


def coordinate_table(matrix: Matrix, before: Floats) -> Table:
    """The corrected coordinates, and their change from `before`."""
    rows = np.flatnonzero(any_of(matrix.free))
    xyz = np.where(matrix.used, matrix.points.xyz, np.nan)
    unit = matrix.points.units.length
    decimals = coordinate_decimals(matrix)
    shifts = (xyz - before)[rows]
    deltas = axis_columns("DELTA-{}", shifts, matrix, unit=unit, decimals=decimals)
    if is_geocentric(matrix.points) or is_in_degrees(matrix.points):
        deltas = [measured(f"DELTA-{name}", shifts[:, axis], unit, decimals) for axis, name in _shift_axes(matrix)]
    columns = [
        named("POINT", matrix.points.ids, rows),
        *deltas,
        *coordinate_columns("CORRECTED-{}", matrix, rows, matrix.used),
    ]
    return Table("CORRECTED CO-ORDINATES", columns)


def least_precise(matrix: Matrix, confidence: Confidence = STANDARD) -> list[str]:
    """One sentence, or none where every point is fixed."""
    if not matrix.free.any():
        return []
    found = ellipses(matrix, np.arange(len(matrix.points)), confidence=confidence)
    size = np.fmax(found.major, found.height)
    worst = int(np.nanargmax(size))
    unit = matrix.points.units.shown_length
    symbol = "σ = " if confidence.level is None else "±"
    amount = f"{symbol}{size[worst] / SIZES[unit]:.3g} {unit}"
    return [f"Least precise is point {matrix.points.ids[worst]}: {amount}. Shown: {confidence.describe()}."]


def ellipse_records(found: Ellipses) -> dict[str, Any]:
    no_ellipse = np.isnan(found.major)
    no_ellipsoid = np.isnan(found.ellipsoid[:, 0])
    columns = {"major": found.major, "minor": found.minor, "azimuth": found.azimuth / GON, "phi": found.phi / GON}
    records: dict[str, Any] = {key: np.ma.array(values, mask=no_ellipse) for key, values in columns.items()}
    if not no_ellipsoid.all():
        records["ellipsoid"] = [
            None if absent else axes for absent, axes in zip(no_ellipsoid.tolist(), found.ellipsoid.tolist())
        ]
    return records


def point_records(matrix: Matrix, confidence: Confidence = STANDARD) -> Records:
    units = matrix.points.units
    xyz = Places(matrix.points).as_given()
    sigma = with_held(matrix, matrix.local_sigma if is_in_degrees(matrix.points) else matrix.sigma)
    absent = (~matrix.used & np.isnan(sigma))[:, units.axis_order]
    sigma = sigma[:, units.axis_order]
    axes = axes_of(matrix)
    if is_geocentric(matrix.points):
        sigma = geocentric_sigma(matrix)
        absent = np.isnan(xyz)
        axes = list(enumerate("XYZ"))
    columns: dict[str, Any] = {"id": matrix.points.ids}
    for prefix, values in (("", xyz), ("s", sigma)):
        for axis, letter in axes:
            columns[prefix + letter.lower()] = np.ma.array(values[:, axis], mask=absent[:, axis])
    columns["fixed"] = ~any_of(matrix.free)
    columns |= ellipse_records(ellipses(matrix, np.arange(len(xyz))))
    return Records(columns | _scaled_records(columns, confidence) | earth_records(matrix))


def _scaled_records(columns: dict[str, Any], confidence: Confidence) -> dict[str, Any]:
    """The precision as it is shown, beside the keys that are always standard and a priori."""
    scaled = {f"confidence_{key}": confidence.factor(2) * columns[key] for key in ("major", "minor")}
    if confidence.is_plain:
        return scaled
    for letter in "xyz":
        if letter in columns:
            scaled[f"confidence_{letter}"] = confidence.factor(1) * columns[f"s{letter}"]
    if "ellipsoid" in columns:
        factor = confidence.factor(3)
        scaled["confidence_ellipsoid"] = [axes and [factor * axis for axis in axes] for axes in columns["ellipsoid"]]
    return scaled


def confidence_record(confidence: Confidence) -> dict[str, Any]:
    return {
        "level": confidence.level,
        "a_posteriori": confidence.a_posteriori,
        "factors": [confidence.factor(dimensions) for dimensions in (1, 2, 3)],
    }
