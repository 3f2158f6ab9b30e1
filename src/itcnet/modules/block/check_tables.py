"""A block's accuracy: at its check points and check distances, beside what its covariance matrix promises."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from itcnet.core.errors import counted
from itcnet.core.model.points import to_user_axes
from itcnet.core.model.units import SIZES
from itcnet.modules.block.checks import DistanceChecks
from itcnet.modules.block.compute import Block
from itcnet.report import point_tables
from itcnet.report.page import Records, Table, measured, texts


def check_remarks(result: Block) -> Iterator[str]:
    units = result.points.units
    unit = units.shown_length

    def sized(metres: float) -> str:
        return f"{metres / SIZES[unit]:.3g} {unit}"

    if result.check_points:
        errors = np.abs(to_user_axes(result.check_rms, units, unit))
        by_axis = ", ".join(f"{letter} {value:.3g}" for letter, value in zip("xyz", errors) if not np.isnan(value))
        what = "RMS after a similarity fit" if result.matrix.datum.inner.any() else "RMS"
        yield f"{what} at {counted(len(result.check_points), 'check point')}: {by_axis} {unit}."
    if distances := result.check_distances:
        what = "RMS after a fit of the scale" if distances.is_scaled else "RMS"
        yield (
            f"{what} of {counted(len(distances.ends), 'check distance')}: {sized(distances.rms)}, "
            f"or {sized(distances.coordinate_error)} for a coordinate."
        )
    if (result.check_points or distances) and (promise := result.promise):
        text = f"The mean σ of a coordinate is {sized(promise.mean_sigma)}, and the mean half major axis of the "
        text += f"95 % ellipses {sized(promise.mean_major)}."
        if promise.tested:
            text += f" Within their ellipse: {promise.within:,} of {counted(promise.tested, 'check point')}."
        yield text


def check_tables(result: Block) -> Iterator[Table]:
    if result.check_points:
        yield _point_table(result)
    if result.check_distances:
        yield _distance_table(result, result.check_distances)


def _point_table(result: Block) -> Table:
    units = result.points.units
    decimals = point_tables.small_decimals(result.matrix)
    rms = result.check_rms * np.array(units.axis_signs)[units.axis_order]  # to come out positive in the user's axes
    errors = np.vstack([result.check_errors, rms])
    columns = [
        texts("POINT", [*result.check_points, "RMS"]),
        *point_tables.axis_columns("D{}", errors, result.matrix, unit=units.shown_length, decimals=decimals),
        measured("R", np.sqrt(np.nansum(errors**2, axis=1)), units.shown_length, decimals),
    ]
    return Table("CHECK POINTS, COMPUTED LESS GIVEN", columns)


def _distance_table(result: Block, distances: DistanceChecks) -> Table:
    units = result.points.units
    decimals = point_tables.decimals_for(np.abs(distances.errors), units.shown_length, in_cm=2)
    columns = [
        texts("STATION", [start for start, _ in distances.ends]),
        texts("TARGET", [end for _, end in distances.ends]),
        measured("MEASURED", distances.measured, units.length, point_tables.coordinate_decimals(result.matrix)),
        measured("ERROR", distances.errors, units.shown_length, decimals),
    ]
    return Table("CHECK DISTANCES, COMPUTED LESS MEASURED", columns)


def check_data(result: Block) -> dict[str, Any]:
    units = result.points.units
    data: dict[str, Any] = {}
    if result.check_points:
        dx, dy, dz = to_user_axes(result.check_errors, units).T
        data["check"] = Records({"id": result.check_points, "dx": dx, "dy": dy, "dz": dz})
        data["check_rms"] = np.abs(to_user_axes(result.check_rms, units))
    accuracy: dict[str, Any] = {}
    if promise := result.promise:
        accuracy = {
            "mean_sigma": promise.mean_sigma,
            "mean_major_95": promise.mean_major,
            "points_tested": promise.tested,
            "points_within_95": promise.within,
        }
    if distances := result.check_distances:
        starts, ends = zip(*distances.ends)
        columns = {"from": starts, "to": ends, "measured": distances.measured, "error": distances.errors}
        data["check_distances"] = Records(columns)
        accuracy |= {"distance_rms": distances.rms, "coordinate_error": distances.coordinate_error}
    return data | {"accuracy": accuracy}
