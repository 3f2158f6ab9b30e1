"""CONNECT's report."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.datum.matrix import Matrix
from itcnet.core.model.points import extent
from itcnet.core.model.units import SIZES, Units
from itcnet.modules.connect import tables
from itcnet.modules.connect.compute import Connection
from itcnet.modules.connect.control_tests import PointTest
from itcnet.modules.connect.epochs import Displacements
from itcnet.modules.connect.maps import panels_of
from itcnet.modules.connect.worked import steps
from itcnet.report import cause_tables, heading, point_tables
from itcnet.report.final_coordinates import FINAL, final_table
from itcnet.report.page import Part, Report, Table, finer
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
        summary=list(_summary(result)),
        causes=result.causes_left if result.displacements else result.causes,
        body=lambda: list(_body(result)),
        data=lambda: _data(result),
        tables=lambda: tables.sheets(result),
        job=heading.job_title(result.points),
        coordinates=lambda: final_table(result.matrix, result.confidence, title=FINAL),
        findings=result.findings,
        panels=panels_of(result),
        working=lambda: worked_parts(steps(result)),
    )


def _summary(result: Connection) -> Iterator[Part]:
    """Movements are the result of two epochs. The test values of control are shown only where no cause sums them up."""
    if found := result.displacements:
        yield _worst_rows(_displacement_table(result).without("NABLA"), found.test / found.critical)
        yield from _sensitivity(found, result.points.units)
    elif not result.causes and result.verdict.status != "pass":
        yield _worst_rows(_control_table(result), np.array([test.test / test.critical for test in result.control]))
    yield _step_table(result)
    if result.accepted or not result.causes_left:
        yield from point_tables.least_precise(result.matrix, result.confidence)


def _worst_rows(table: Table, ratios: Floats) -> Table:
    """`ratios` are the test values over their critical values."""
    shown = min(max(MIN_IN_SUMMARY, int((ratios > 1).sum())), MAX_IN_SUMMARY)
    return table.take(np.argsort(-np.nan_to_num(ratios), kind="stable")[:shown])


def _control_table(result: Connection) -> Table:
    return tables.control_sheet(result).table("TESTS OF THE COMMON POINTS", legend=POINT_TEST_LEGEND)


def point_test_table(title: str, tests: Sequence[PointTest], matrix: Matrix) -> Table:
    """For one of many connections, in which a point that snooping took out has no conclusion."""
    conclusions = ["" if test.removed else test.conclusion for test in tests]
    return tables.point_test_sheet(tests, matrix, conclusions).table(title, legend=POINT_TEST_LEGEND)


def _step_table(result: Connection) -> Table:
    return tables.step_sheet(result).table("THE CONTROL IN STEPS")


def _displacement_table(result: Connection) -> Table:
    sheet = tables.displacement_sheet(result)
    regions = sheet.source.regions
    legend = ["Each point is compared with the stable points other than itself"]
    if np.isfinite(regions.major).any():
        legend.append(f"L1, L2 = half axes of the {regions.label}; AZIMUTH is that of L1")
    if np.isfinite(regions.height).any():
        legend.append(f"LZ     = half width of the {regions.height_label}")
    legend += [
        "NABLA  = the smallest movement that the test finds with the stated power, whatever its direction",
        "RATIO  = test value over critical value; above 1 the movement is significant",
    ]
    return sheet.table("DISPLACEMENTS, LATER LESS EARLIER", legend=legend)


def _transformation_text(result: Connection) -> str:
    unit = result.points.units.angle
    scale = result.conditions.scale
    rotation = result.conditions.rotation / SIZES[unit]
    extra = finer(result.matrix.sigma / extent(result.points.xyz), last_digit=1e-6)
    return (
        f"TRANSFORMATION PARAMETERS: {result.conditions.defect.describe().upper()}\n"
        f"SCALE = {scale:.{6 + extra}f}, "
        f"ROTATION = {rotation:.{4 + extra}f} {unit.upper().replace('DMS', 'DEG')} CLOCKWISE"
    )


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
        yield _displacement_table(result)
    yield _control_table(result)
    yield from cause_tables.cause_parts(result.causes)
    yield tables.discrepancy_sheet(result).table("DISCREPANCIES AFTER THE TRANSFORMATION")
    yield point_tables.base_table(result.matrix)
    yield point_tables.coordinate_table(result.matrix, result.conditions.network.points.xyz)
    yield from point_tables.precision_tables(result.matrix, result.confidence)


def _sensitivity(found: Displacements, units: Units) -> Iterator[str]:
    sizes = found.detectable[np.isfinite(found.detectable)]
    if len(sizes) and found.stable_set_found:
        least, most = (units.sized(size, "length") for size in (sizes.min(), sizes.max()))
        yield f"The smallest movement that would be detected is {least} to {most}, depending on the point."


def _data(result: Connection) -> dict[str, Any]:
    data = {
        "degrees_of_freedom": result.degrees_of_freedom,
        "variance_factor": result.variance_factor,
        "accepted": result.accepted,
        "parameters": result.conditions.defect.names(),
        "confidence": point_tables.confidence_record(result.confidence),
        "points": point_tables.point_records(result.matrix, result.confidence),
        "control": tables.control_sheet(result).records(),
        "causes": cause_tables.cause_records(result.causes, result.points.units, point_tables.user_axes(result.matrix)),
        "steps": tables.step_sheet(result).records(),
    }
    if found := result.displacements:
        sheet = tables.displacement_sheet(result)
        data |= {
            "stable_set_found": found.stable_set_found,
            "stable": found.named(found.is_held) if found.stable_set_found else [],
            "displacement_confidence": point_tables.confidence_record(sheet.source.confidence),
            "displacements": sheet.records(),
        }
    return data
