"""CONNECT's report."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from itcnet.core.arrays import Floats, any_of
from itcnet.core.datum.matrix import Matrix
from itcnet.core.errors import counted, listed
from itcnet.core.model.points import Points, extent, to_user_axes
from itcnet.core.model.units import SIZES
from itcnet.modules.connect import displacement_tables as displacements
from itcnet.modules.connect.compute import Connection, PointTest
from itcnet.modules.connect.control_tests import StepTest
from itcnet.modules.connect.worked import steps
from itcnet.report import causes, heading, point_tables
from itcnet.report.final_coordinates import FINAL, final_table
from itcnet.report.marks import BLAMED, FAULTY, REMOVED, Mark, numbers_of
from itcnet.report.page import Column, Part, Report, Table, finer, measured, texts
from itcnet.report.scene import Panel, Scene
from itcnet.report.working import worked_parts

MIN_IN_SUMMARY = 3  # common points
MAX_IN_SUMMARY = 10
POINT_TEST_LEGEND = (
    "NABLA = the displacement that the test finds with the stated power, in the least favourable direction",
    "D     = the estimated displacement, given less computed, were this the only displaced point",
)


def connect_report(result: Connection) -> Report:
    return Report(
        title="CONNECT",
        header=heading.header(result.inputs, result.matrix, result.levels, confidence=result.confidence),
        verdict=result.verdict,
        summary=[
            *_worst_points(result),
            *_suspicion(result),
            *causes.advice(result.causes_left[: causes.IN_THE_VERDICT]),
            _step_table(result),
            *point_tables.least_precise(result.matrix, result.confidence),
        ],
        body=lambda: list(_body(result)),
        data=lambda: _data(result),
        job=heading.job_title(result.points),
        coordinates=lambda: final_table(result.matrix, result.confidence, title=FINAL),
        findings=result.findings,
        panels=_panels(result),
        working=lambda: worked_parts(steps(result)),
    )


def _worst_points(result: Connection) -> Iterator[Part]:
    if found := result.displacements:
        table = displacements.displacement_table(found, result.points.units, result.confidence)
        yield _worst_rows(table, found.test / found.critical)
        yield from displacements.sensitivity(found, result.points.units)
    else:
        yield _worst_rows(_control_table(result), np.array([test.test / test.critical for test in result.control]))


def _worst_rows(table: Table, ratios: Floats) -> Table:
    """`ratios` are the test values over their critical values."""
    shown = min(max(MIN_IN_SUMMARY, int((ratios > 1).sum())), MAX_IN_SUMMARY)
    return table.take(np.argsort(-np.nan_to_num(ratios), kind="stable")[:shown])


def _panels(result: Connection) -> dict[str, Callable[[], Panel]]:
    panels: dict[str, Callable[[], Panel]] = {}
    if found := result.displacements:
        panels["displacements"] = lambda: displacements.displacement_map(found, result.points, result.confidence)
    panels["discrepancies"] = lambda: _scene(result)
    return panels


def _suspicion(result: Connection) -> Iterator[str]:
    left = result.causes_left
    if left and left[0].cause == "control_point" and not left[0].rivals:
        yield f"The likeliest displaced point is {left[0].points[0]}."


def _control_table(result: Connection) -> Table:
    table = point_test_table("TESTS OF THE COMMON POINTS", result.control, result.matrix, if_removed="LEFT OUT")
    if not (found := result.displacements):
        return table
    words = dict(zip(found.ids, displacements.conclusions(found)))
    return replace(
        table, columns=[*table.columns[:-1], texts("CONCLUSION", [words[test.id] for test in result.control])]
    )


def _point_conclusion(test: PointTest, if_removed: str) -> str:
    if test.removed:
        return if_removed
    if test.rejected:
        return "REJECTED"
    return "ACCEPTED" if test.test >= 0 else "UNCHECKED"


def point_test_table(title: str, tests: Sequence[PointTest], matrix: Matrix, *, if_removed: str = "") -> Table:
    """`if_removed` is the conclusion for a point that snooping took out."""
    unit = matrix.points.units.shown_length
    decimals = point_tables.small_decimals(matrix) - 1
    displacements = np.array([test.displacement for test in tests])
    columns = [
        texts("POINT", [test.id for test in tests]),
        Column("TESTVALUE", np.array([test.test for test in tests]), 2),
        Column("CRITICAL", np.array([test.critical for test in tests]), 2),
        measured("NABLA", np.array([test.boundary for test in tests]), unit, decimals),
        *point_tables.axis_columns("D{}", displacements, matrix, unit=unit, decimals=decimals),
        texts("CONCLUSION", [_point_conclusion(test, if_removed) for test in tests]),
    ]
    return Table(title, columns, POINT_TEST_LEGEND)


def _step_conclusion(step: StepTest) -> str:
    if step.variance_factor > step.critical:
        return "REJECTED"
    return "ACCEPTED" if step.degrees_of_freedom else "UNCHECKED"


def _step_table(result: Connection) -> Table:
    steps = result.steps
    columns = [
        texts("POINTS", [listed(step.points, 4) for step in steps]),
        Column("FREEDOM", np.array([step.degrees_of_freedom for step in steps])),
        Column("VARIANCE FACTOR", np.array([step.variance_factor for step in steps]), 3),
        Column("CRITICAL", np.array([step.critical for step in steps]), 3),
        texts("CONCLUSION", [_step_conclusion(step) for step in steps]),
    ]
    return Table("THE CONTROL IN STEPS", columns)


def _residuals(result: Connection) -> Floats:
    """(n, 3): the discrepancies that the best transformation leaves, and the displacement of points left out."""
    link = result.link
    residuals = np.zeros(link.common.shape)
    residuals[link.common] = link.covariance @ link.weight @ link.discrepancies
    for test in result.control:
        if test.removed:
            residuals[result.points.index[test.id]] = np.nan_to_num(test.displacement)
    return residuals


def _transformation_text(result: Connection) -> str:
    scaled_rotation = result.link.transformation[0]
    unit = result.points.units.angle
    scale = np.linalg.norm(scaled_rotation[0])
    rotation = np.arctan2(scaled_rotation[0, 1], scaled_rotation[1, 1]) / SIZES[unit]
    extra = finer(result.matrix.sigma / extent(result.points.xyz), last_digit=1e-6)
    return (
        f"TRANSFORMATION PARAMETERS: {result.link.motions.describe().upper()}\n"
        f"SCALE = {scale:.{6 + extra}f}, "
        f"ROTATION = {rotation:.{4 + extra}f} {unit.upper().replace('DMS', 'DEG')} CLOCKWISE"
    )


def _discrepancy_table(result: Connection) -> Table:
    matrix = result.matrix
    rows = np.flatnonzero(any_of(result.link.common))
    residuals = np.where(result.link.common, _residuals(result), np.nan)[rows]
    unit = result.points.units.shown_length
    decimals = point_tables.small_decimals(matrix)
    columns = point_tables.axis_columns("D{}", residuals, matrix, unit=unit, decimals=decimals)
    return Table("DISCREPANCIES AFTER THE TRANSFORMATION", [texts("POINT", matrix.points.names(rows)), *columns])


def _body(result: Connection) -> Iterator[Part]:
    if result.pseudo:
        yield "PSEUDO LEAST SQUARES: THE CONTROL KEEPS ITS CO-ORDINATES"
    else:
        yield "LEAST SQUARES: THE CONTROL IS CORRECTED TOO"
    yield _transformation_text(result)
    yield f"NUMBER OF DEGREES OF FREEDOM = {result.degrees_of_freedom}"
    if result.degrees_of_freedom:
        yield heading.global_test(result.variance_factor, result.degrees_of_freedom, result.levels)
    yield _step_table(result)
    if result.displacements:
        yield displacements.displacement_table(result.displacements, result.points.units, result.confidence)
    yield _control_table(result)
    yield from causes.cause_parts(result.causes)
    yield _discrepancy_table(result)
    yield point_tables.base_table(result.matrix)
    yield point_tables.coordinate_table(result.matrix, result.link.network.points.xyz)
    yield from point_tables.precision_tables(result.matrix, result.confidence)


def _data(result: Connection) -> dict[str, Any]:
    axes = [axis for axis, _ in point_tables.axes_of(result.matrix)]
    data = {
        "degrees_of_freedom": result.degrees_of_freedom,
        "variance_factor": result.variance_factor,
        "accepted": result.accepted,
        "parameters": result.link.motions.names(),
        "confidence": point_tables.confidence_record(result.confidence),
        "points": point_tables.point_records(result.matrix, result.confidence),
        "control": [
            {
                "id": test.id,
                "test": test.test,
                "critical": test.critical,
                "rejected": test.rejected,
                "removed": test.removed,
                "boundary": test.boundary,
                "displacement": to_user_axes(test.displacement, result.points.units)[axes],
            }
            for test in result.control
        ],
        "causes": causes.cause_records(result.causes, result.points.units, axes),
        "steps": [vars(step) for step in result.steps],
    }
    if result.displacements:
        return data | displacements.displacement_data(result.displacements, result.confidence)
    return data


def point_test_marks(tests: Sequence[PointTest], points: Points, *, if_removed: str = "left out") -> tuple[Mark, ...]:
    """The points that `point_test_table` calls rejected, and those that snooping took out."""
    rejected = [test.id for test in tests if test.rejected and not test.removed]
    removed = [test.id for test in tests if test.removed]
    return (
        Mark("rejected", FAULTY, points=numbers_of(points, rejected)),
        Mark(if_removed, REMOVED, points=numbers_of(points, removed)),
    )


def _scene(result: Connection) -> Scene:
    is_stable = bool(result.displacements and result.displacements.stable_set_found)
    tested = point_test_marks(result.control, result.points, if_removed="moved" if is_stable else "left out")
    suspects = Mark("likeliest displaced", BLAMED, points=numbers_of(result.points, result.suspects))
    title = f"Discrepancies at {counted(len(result.control), 'common point')}"
    return Scene(
        title=title,
        points=result.points,
        base=any_of(result.link.common),
        marks=(*tested, suspects),
        arrows=_residuals(result),
        arrow_label="discrepancy",
        base_label="stable" if is_stable else "control",
    )
