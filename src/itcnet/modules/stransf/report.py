"""STRANSF's report."""

import numpy as np

from itcnet.modules.stransf.compute import Transformation
from itcnet.modules.stransf.worked import stransf_steps
from itcnet.report import heading, point_tables
from itcnet.report.final_coordinates import final_table
from itcnet.report.page import Report, Table, named
from itcnet.report.scene import before_and_after, ellipse_map
from itcnet.report.working import worked_parts


def stransf_report(result: Transformation) -> Report:
    confidence = result.confidence
    before = result.before
    after = result.matrix
    rows = np.arange(len(after.points))
    columns = [
        named("POINT", after.points.ids, rows),
        *point_tables.sigma_columns("OLD S{}", before, rows, confidence),
        *point_tables.sigma_columns("NEW S{}", after, rows, confidence),
    ]
    table = Table(point_tables.titled("STANDARD DEVIATIONS", confidence), columns)
    return Report(
        title="STRANSF",
        header=heading.header([before.points.source, before.source], after, confidence=confidence),
        verdict=f"The {after.letter} matrix is taken from {before.describe_datum()} to {after.describe_datum()}.",
        summary=["Angles and ratios of lengths keep their variance.", *point_tables.least_precise(after, confidence)],
        body=lambda: [table, *point_tables.precision_tables(after, confidence)],
        data=lambda: {
            "matrix": after.letter,
            "parameters": after.datum.motions.names(),
            "confidence": point_tables.confidence_record(confidence),
            "points": point_tables.point_records(after, confidence),
        },
        findings=result.findings,
        panels=before_and_after(
            lambda: ellipse_map(f"Before: {before.describe_datum()}", before, confidence),
            lambda: ellipse_map(f"After: {after.describe_datum()}", after, confidence),
        ),
        job=heading.job_title(after.points),
        coordinates=lambda: final_table(after, confidence),
        working=lambda: worked_parts(stransf_steps(result)),
    )
