"""EIG's report."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.errors import listed
from itcnet.modules.eig import tables
from itcnet.modules.eig.compute import Spectrum
from itcnet.modules.eig.worked import eig_steps
from itcnet.report import heading, matrix_tables
from itcnet.report.final_coordinates import final_table
from itcnet.report.marks import FAULTY, NOTED, Mark, numbers_of
from itcnet.report.page import Part, Report
from itcnet.report.scene import Chart, Scene, base_points
from itcnet.report.working import worked_parts

WEAK_SPOTS_NAMED = 5
MAX_VECTOR_ENTRIES = 40_000  # printed in a report; beyond it, the first eigenvectors only


def eig_report(result: Spectrum) -> Report:
    weakest = "Weakest" if result.meets_criterion else "Weak spots"
    worst_ratio = np.sqrt(max(result.lambda_max, 0))
    return Report(
        title="EIG",
        header=heading.header([result.g.points.source, result.g.source, result.h.source], result.h),
        verdict=result.verdict,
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
        tables=lambda: tables.sheets(result),
        findings=result.findings,
        panels={"vector": lambda: _eigenvector_scene(result), "spectrum": lambda: _eigenvalue_chart(result)},
        job=heading.job_title(result.g.points),
        coordinates=lambda: final_table(result.g),
        working=lambda: worked_parts(eig_steps(result)),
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
    _, eigenvalues, weakest = tables.sheets(result)
    yield eigenvalues.table("EIGENVALUES")
    yield weakest.table("WEAK SPOTS: THE LARGEST PARTS OF THE FIRST EIGENVECTOR")

    shown = max(1, MAX_VECTOR_ENTRIES // int(g.free.sum()))
    title = "EIGENVECTORS (x EAST, y NORTH)"
    if shown < len(numbers):
        title = f"THE FIRST {shown} {title}"
    vectors = result.vectors[:shown, g.free].T
    headings = [str(number) for number in numbers[:shown]]
    yield from matrix_tables.grid_tables(title, vectors, rows=g.labels(g.free), columns=headings, digits=4)
