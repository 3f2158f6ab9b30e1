"""RECON's report."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from itcnet.core.arrays import Ints
from itcnet.core.datum.matrix import Matrix
from itcnet.modules.recon.compute import Comparison, Recon
from itcnet.modules.recon.worked import recon_steps
from itcnet.report import heading, matrix_tables, point_tables
from itcnet.report.final_coordinates import final_table
from itcnet.report.marks import FAULTY, NOTED, Mark
from itcnet.report.page import Column, Part, Records, Report, Table, measured, named
from itcnet.report.scene import Scene, base_points
from itcnet.report.working import worked_parts

POINTS_IN_SUMMARY = 3


def recon_report(result: Recon, print_g: bool = False, print_h: bool = False) -> Report:
    h = result.h
    summary = []
    if result.g:
        table = _comparison_table("The points nearest to their circle, or beyond it:", result, result.points)
        summary.append(table.take(_worst(result.points)).without("PHI", "AZIMUTH"))
    return Report(
        title="RECON",
        header=heading.header([h.points.source, result.g.source if result.g else "", h.source], h),
        verdict=result.verdict or "The criterion circles are computed.",
        summary=summary,
        body=lambda: list(_recon_body(result, print_g=print_g, print_h=print_h)),
        data=lambda: {"points": _comparison_records(h, result.points), "pairs": _comparison_records(h, result.pairs)},
        findings=result.findings,
        panels={"ellipses": lambda: _circles(result)},
        job=heading.job_title(h.points),
        coordinates=lambda: final_table(result.g or h),
        working=lambda: worked_parts(recon_steps(result)),
    )


def _worst(comparison: Comparison) -> Ints:
    return np.argsort(-np.nan_to_num(comparison.ratio), kind="stable")[:POINTS_IN_SUMMARY]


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
