"""The reports of RECON, STRANSF and EIG."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from itcnet.core.arrays import Ints
from itcnet.core.datum.matrix import Matrix
from itcnet.core.datum.transformation import Transformation
from itcnet.core.errors import counted, listed
from itcnet.core.quality.confidence import STANDARD, Confidence
from itcnet.modules.eig.compute import Spectrum
from itcnet.modules.recon.compute import Comparison, Recon
from itcnet.report import heading, matrix_tables, point_tables, working
from itcnet.report.final_coordinates import final_table
from itcnet.report.marks import FAULTY, NOTED, Mark, numbers_of
from itcnet.report.page import Column, Part, Records, Report, Table, measured, named
from itcnet.report.scene import Chart, Scene, base_points, before_and_after, ellipse_map

POINTS_IN_SUMMARY = 3
WEAK_SPOTS_NAMED = 5
MOST_VECTOR_ENTRIES = 40_000  # printed in a report; beyond it, the first eigenvectors only


def recon_report(result: Recon, print_g: bool = False, print_h: bool = False) -> Report:
    h = result.h
    verdict, good = _recon_verdict(result)
    summary = []
    if result.g:
        table = _comparison_table("The points nearest to their circle, or beyond it:", result, result.points)
        summary.append(table.take(_worst(result.points)).without("PHI", "AZIMUTH"))
    return Report(
        title="RECON",
        header=heading.header([h.points.source, result.g.source if result.g else "", h.source], h),
        verdict=verdict,
        good=good,
        summary=summary,
        body=lambda: list(_recon_body(result, print_g=print_g, print_h=print_h)),
        data=lambda: {"points": _comparison_records(h, result.points), "pairs": _comparison_records(h, result.pairs)},
        findings=result.findings,
        panels={"ellipses": lambda: _circles(result)},
        job=heading.job_title(h.points),
        coordinates=lambda: final_table(result.g or h),
        working=lambda: working.recon_working(result),
    )


def _worst(comparison: Comparison) -> Ints:
    return np.argsort(-np.nan_to_num(comparison.ratio), kind="stable")[:POINTS_IN_SUMMARY]


def _recon_verdict(result: Recon) -> tuple[str, bool | None]:
    if result.g is None:
        return "The criterion circles are computed.", None
    ratios = np.concatenate([result.points.ratio, result.pairs.ratio])
    outside = int((ratios > 1).sum())
    if outside:
        return f"Outside the criterion: {outside:,} of {counted(len(ratios), 'standard ellipse')}.", False
    return "Every standard ellipse lies within its criterion circle. EIG gives the overall test.", True


def _names(h: Matrix, comparison: Comparison) -> list[Column]:
    if comparison.second is None:
        return [named("POINT", h.points.ids, comparison.first)]
    return [named("POINTNUMBERS", h.points.ids, comparison.first), named("", h.points.ids, comparison.second)]


def _comparison_table(title: str, result: Recon, comparison: Comparison) -> Table:
    units = result.h.points.units
    decimals = point_tables.small_decimals(result.g or result.h)
    found = comparison.found
    columns = _names(result.h, comparison)
    legend = []
    if np.isfinite(comparison.radius).any():
        columns.append(measured("R", comparison.radius, units.shown_length, decimals))
        if found:
            columns += point_tables.ellipse_columns(found, units, decimals)
        legend += ["R       = radius of the criterion circle", *point_tables.ellipse_legend()]
    if np.isfinite(comparison.wanted.height).any():
        columns.append(measured("RZ", comparison.wanted.height, units.shown_length, decimals))
        if found:
            columns.append(measured("SZ", found.height, units.shown_length, decimals))
        legend.append("RZ, SZ  = the criterion for the height, and its standard deviation")
    if found:
        columns.append(Column("RATIO", comparison.ratio, 2))
    if comparison.second is not None:  # the table of pairs follows that of the points, which has the legend
        return Table(title, columns)
    return Table(title, columns, legend)


def _recon_body(result: Recon, *, print_g: bool, print_h: bool) -> Iterator[Part]:
    assert result.h.criterion is not None
    yield heading.describe_criterion(result.h.criterion, result.h)
    for title, comparison in (("POINT", result.points), ("RELATIVE", result.pairs)):
        yield _comparison_table(f"{title} STANDARD-ELLIPSES", result, comparison)
        if comparison.found and result.g:
            names = _names(result.h, comparison)
            yield point_tables.ellipsoid_table(f"{title} STANDARD-ELLIPSOIDS", names, comparison.found, result.g)
    if print_g and result.g:
        yield from matrix_tables.covariance_tables(result.g)
    if print_h:
        yield from matrix_tables.covariance_tables(result.h)


def _comparison_records(h: Matrix, comparison: Comparison) -> Records:
    columns: dict[str, Any]
    if comparison.second is None:
        columns = {"id": h.points.names(comparison.first)}
    else:
        columns = {"from": h.points.names(comparison.first), "to": h.points.names(comparison.second)}
    columns["radius"] = comparison.radius
    if comparison.found:
        columns |= point_tables.ellipse_records(comparison.found)
    if np.isfinite(comparison.wanted.height).any():
        columns["radius_z"] = comparison.wanted.height
        if comparison.found:
            columns["sz"] = comparison.found.height
    return Records(columns)


def _criterion_marks(result: Recon) -> tuple[Mark, ...]:
    points = result.points
    pairs = result.pairs
    assert pairs.second is not None
    worst = _worst(points)
    outside = np.column_stack([pairs.first, pairs.second])[pairs.ratio > 1]
    return (
        Mark("nearest to the criterion", NOTED, points=points.first[worst[points.ratio[worst] <= 1]]),
        Mark("beyond the criterion", FAULTY, points=points.first[points.ratio > 1], sights=outside),
    )


def _circles(result: Recon) -> Scene:
    comparison = result.points
    return Scene(
        title="Standard ellipses and criterion circles",
        points=result.h.points,
        base=base_points(result.h),
        centres=comparison.first,
        ellipses=comparison.found,
        criteria=comparison.wanted,
        marks=_criterion_marks(result) if result.g else (),
    )


def stransf_report(result: Transformation, confidence: Confidence = STANDARD) -> Report:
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
        good=None,
        summary=["Angles and ratios of lengths keep their variance.", *point_tables.least_precise(after, confidence)],
        body=lambda: [table, *point_tables.precision_tables(after, confidence)],
        data=lambda: {
            "matrix": after.letter,
            "parameters": after.datum.motions.names(),
            "confidence": point_tables.confidence_record(confidence),
            "points": point_tables.point_records(after, confidence),
        },
        findings=(*result.findings, *confidence.findings),
        panels=before_and_after(
            lambda: ellipse_map(f"Before: {before.describe_datum()}", before, confidence),
            lambda: ellipse_map(f"After: {after.describe_datum()}", after, confidence),
        ),
        job=heading.job_title(after.points),
        coordinates=lambda: final_table(after, confidence),
        working=lambda: working.stransf_working(result),
    )


def eig_report(result: Spectrum) -> Report:
    outcome = "meets" if result.meets_criterion else "does not meet"
    weakest = "Weakest" if result.meets_criterion else "Weak spots"
    worst_ratio = np.sqrt(max(result.lambda_max, 0))
    return Report(
        title="EIG",
        header=heading.header([result.g.points.source, result.g.source, result.h.source], result.h),
        verdict=f"λmax = {result.lambda_max:.2f}: the design {outcome} the criterion, which allows 1.",
        good=result.meets_criterion,
        summary=[
            f"In the worst case a standard deviation is {worst_ratio:.2f} times what the criterion allows.",
            f"{weakest}, by the first eigenvector: points {listed(result.weakest[:WEAK_SPOTS_NAMED])}.",
        ],
        body=lambda: list(_eig_body(result)),
        data=lambda: {
            "eigenvalues": result.eigenvalues,
            "lambda_max": result.lambda_max,
            "meets_criterion": result.meets_criterion,
            "weakest": result.weakest,
        },
        findings=result.findings,
        panels={"vector": lambda: _eigenvector_scene(result), "spectrum": lambda: _eigenvalue_chart(result)},
        job=heading.job_title(result.g.points),
        coordinates=lambda: final_table(result.g),
        working=lambda: working.eig_working(result),
    )


def _eigenvector_scene(result: Spectrum) -> Scene:
    points = result.g.points
    label, style = ("weakest", NOTED) if result.meets_criterion else ("weak spots", FAULTY)
    return Scene(
        title=f"First eigenvector, λ = {result.lambda_max:.2f}",
        points=points,
        base=base_points(result.g),
        marks=(Mark(label, style, points=numbers_of(points, result.weakest[:WEAK_SPOTS_NAMED])),),
        arrows=result.vectors[0],
        arrow_unit=False,
        arrow_label="eigenvector",
    )


def _eigenvalue_chart(result: Spectrum) -> Chart:
    return Chart(
        title="Eigenvalues of |G − λH| = 0",
        x=np.arange(1, len(result.eigenvalues) + 1),
        y=result.eigenvalues,
        x_label="number",
        y_label="λ",
        limit=1.0,
        limit_label="criterion",
    )


def _eig_body(result: Spectrum) -> Iterator[Part]:
    g = result.g
    numbers = np.arange(1, len(result.eigenvalues) + 1)
    assert result.h.criterion is not None
    yield heading.describe_criterion(result.h.criterion, result.h)
    yield f"LAMBDA MAX = {result.lambda_max:.4f}"
    yield Table("EIGENVALUES", [Column("NUMBER", numbers), Column("LAMBDA", result.eigenvalues, 4)])

    rows = np.array([g.points.index[name] for name in result.weakest])
    first_vector = result.vectors[0][rows]
    columns = [
        named("POINT", g.points.ids, rows),
        *point_tables.axis_columns("{}", first_vector, g, unit="", decimals=4),
        Column("LENGTH", np.linalg.norm(first_vector, axis=1), 4),
    ]
    yield Table("WEAK SPOTS: THE LARGEST PARTS OF THE FIRST EIGENVECTOR", columns)

    shown = max(1, MOST_VECTOR_ENTRIES // int(g.free.sum()))
    title = "EIGENVECTORS (x EAST, y NORTH)"
    if shown < len(numbers):
        title = f"THE FIRST {shown} {title}"
    vectors = result.vectors[:shown, g.free].T
    headings = [str(number) for number in numbers[:shown]]
    yield from matrix_tables.grid_tables(title, vectors, rows=g.labels(g.free), columns=headings, digits=4)
