"""STRANSF's report."""

from dataclasses import replace

from itcnet.modules.stransf.compute import Transformation
from itcnet.modules.stransf.worked import stransf_steps
from itcnet.report import heading, point_tables
from itcnet.report.final_coordinates import final_table
from itcnet.report.page import Report, Table
from itcnet.report.scene import before_and_after, ellipse_map
from itcnet.report.schema import Sheet
from itcnet.report.working import worked_parts

BEFORE = replace(point_tables.POINTS, key="before")


def stransf_report(result: Transformation) -> Report:
    confidence = result.confidence
    before = result.before
    after = result.matrix
    old = replace(point_tables.point_sheet(before, confidence), schema=BEFORE)
    new = point_tables.point_sheet(after, confidence)
    return Report(
        title="STRANSF",
        header=heading.header([before.points.source, before.source], after, confidence=confidence),
        verdict=f"The {after.letter} matrix is taken from {before.describe_datum()} to {after.describe_datum()}.",
        summary=["Angles and ratios of lengths keep their variance.", *point_tables.least_precise(after, confidence)],
        body=lambda: [_sigma_table(old, new), *point_tables.precision_tables(after, confidence)],
        data=lambda: {
            "matrix": after.letter,
            "parameters": after.datum.defect.names(),
            "confidence": point_tables.confidence_record(confidence),
            "points": new.records(),
        },
        tables=lambda: [new, old],
        findings=result.findings,
        panels=before_and_after(
            lambda: ellipse_map(f"Before: {before.describe_datum()}", before, confidence),
            lambda: ellipse_map(f"After: {after.describe_datum()}", after, confidence),
        ),
        job=heading.job_title(after.points),
        coordinates=lambda: final_table(after, confidence),
        working=lambda: worked_parts(stransf_steps(result)),
    )


def _sigma_table(old: Sheet[point_tables.PointSource], new: Sheet[point_tables.PointSource]) -> Table:
    confidence = new.source.confidence
    columns = list(new.table("", fields=["id"]).columns)
    for sheet, prefix, word in ((old, "OLD", "before"), (new, "NEW", "after")):
        for column in sheet.table("", fields=["sigma"], confidence=confidence).columns:
            columns.append(replace(column, heading=f"{prefix} {column.heading}", label=f"{column.label} {word}"))
    return replace(new.table("STANDARD DEVIATIONS", fields=[], confidence=confidence, key="sigmas"), columns=columns)
