"""RECON's report."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.arrays import Ints
from itcnet.modules.recon import tables
from itcnet.modules.recon.compute import Comparison, Recon
from itcnet.modules.recon.worked import recon_steps
from itcnet.report import heading, matrix_tables, point_tables
from itcnet.report.final_coordinates import final_table
from itcnet.report.marks import FAULTY, NOTED, Mark
from itcnet.report.page import Part, Report, Table
from itcnet.report.scene import Scene, base_points
from itcnet.report.schema import Sheet
from itcnet.report.working import worked_parts

POINTS_IN_SUMMARY = 3


def recon_report(result: Recon, print_g: bool = False, print_h: bool = False) -> Report:
    h = result.h
    points, pairs = tables.sheets(result)
    summary = []
    if result.g:
        table = _ellipse_table("The points nearest to their circle, or beyond it:", "", points)
        summary.append(table.take(_worst(result.points)).without("PHI", "AZIMUTH"))
    return Report(
        title="RECON",
        header=heading.header([h.points.source, result.g.source if result.g else "", h.source], h),
        verdict=result.verdict or "The criterion circles are computed.",
        summary=summary,
        body=lambda: list(_recon_body(result, print_g=print_g, print_h=print_h)),
        data=lambda: {"points": points.records(), "pairs": pairs.records()},
        tables=lambda: [points, pairs],
        findings=result.findings,
        panels={"ellipses": lambda: _circles(result)},
        job=heading.job_title(h.points),
        coordinates=lambda: final_table(result.g or h),
        working=lambda: worked_parts(recon_steps(result)),
    )


def _worst(comparison: Comparison) -> Ints:
    return np.argsort(-np.nan_to_num(comparison.ratio), kind="stable")[:POINTS_IN_SUMMARY]


def _ellipse_table(title: str, label: str, sheet: Sheet[tables.Compared]) -> Table:
    comparison = sheet.source.rows
    legend = []
    if comparison.second is None:  # the table of pairs follows that of the points, which has the legend
        if np.isfinite(comparison.radius).any():
            legend += ["R       = radius of the criterion circle", *point_tables.ellipse_legend()]
        if np.isfinite(comparison.wanted.height).any():
            legend.append("RZ, SZ  = the criterion for the height, and its standard deviation")
    return sheet.table(title, label, without=[field.key for field in tables.ELLIPSOID], legend=legend)


def _recon_body(result: Recon, *, print_g: bool, print_h: bool) -> Iterator[Part]:
    assert result.h.criterion is not None
    yield heading.describe_criterion(result.h.criterion, result.h)
    points, pairs = tables.sheets(result)
    for title, label, sheet in (("POINT", "Standard", points), ("RELATIVE", "Relative standard", pairs)):
        yield _ellipse_table(f"{title} STANDARD-ELLIPSES", f"{label} error ellipses", sheet)
        if found := sheet.source.rows.found:
            yield sheet.table(
                f"{title} STANDARD-ELLIPSOIDS",
                f"{label} error ellipsoids",
                without=[field.key for field in tables.ELLIPSE],
                rows=np.flatnonzero(np.isfinite(found.ellipsoid[:, 0])),
                legend=point_tables.ellipsoid_legend(),
            )
    if print_g and result.g:
        yield from matrix_tables.covariance_tables(result.g)
    if print_h:
        yield from matrix_tables.covariance_tables(result.h)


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
