"""NET's report: the verdict in plain words, and the order of the tables."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.errors import counted, listed
from itcnet.modules.net.maps import (
    ellipse_scene,
    shaded_scene,
    shift_scene,
    worst_rows,
)
from itcnet.modules.net.result import Analysis
from itcnet.modules.net.tables import between, closures, weights
from itcnet.modules.net.tables import observations as net_tables
from itcnet.modules.net.tables.json_data import net_data, removed_network
from itcnet.report import causes, heading, point_tables
from itcnet.report import earth_tables as earth
from itcnet.report.final_coordinates import FINAL, PLANNED, final_table
from itcnet.report.page import Column, Part, Report, Table, texts

MAX_ALTERNATIVES = 50
REMOVED_IN_SUMMARY = 8


def net_report(result: Analysis) -> Report:
    return Report(
        title="NET ADJUSTMENT" if result.measured else "NET RECONNAISSANCE",
        header=heading.header(
            result.network.inputs, result.matrix, result.levels, result.network.units, confidence=result.confidence
        ),
        verdict=result.verdict,
        summary=list(_summary(result)),
        body=lambda: list(_body(result)),
        data=lambda: net_data(result),
        job=heading.job_title(result.network.points),
        coordinates=lambda: final_table(result.matrix, result.confidence, title=FINAL if result.measured else PLANNED),
        tables=lambda: [net_tables.variance_sheet(result)],
        findings=result.findings,
        panels={
            "ellipses": lambda: ellipse_scene(result),
            "observations": lambda: shaded_scene(result),
            "shift": lambda: shift_scene(result),
        },
        working=lambda: _working(result),
    )


def _working(result: Analysis) -> list[Part]:
    from itcnet.modules.net.worked.solution import steps
    from itcnet.report.working import worked_parts

    return worked_parts(steps(result))


def _one_of(names: list[str], most: int) -> str:
    return f"The error is in one of these, whose tests cannot be told apart: {listed(names, most, 'or')}."


def _removed_parts(result: Analysis, most: int | None = None) -> Iterator[Part]:
    """What data snooping did: all of it for the report, or the first `most` for the summary."""
    if result.snooped is None:
        return
    removed, steps = result.snooped.removed, result.snooped.steps
    if len(steps) != len(removed.w) or any(step.cause != "observation" for step in steps):
        heading_line = "THE STEPS OF DATA SNOOPING" if most is None else "The steps of data snooping:"
        yield f"{heading_line}\n{causes.step_lines(steps, most)}"
    network = removed_network(result)
    rows = np.arange(len(removed.w))[:most]
    _, sign = removed.observations.in_user_axes(network.units)
    names = [network.describe(row) for row in rows.tolist()]
    title = "REMOVED BY DATA SNOOPING"
    if most is not None:
        title = f"Data snooping removed {counted(len(removed.w), 'observation')}:"
    columns = [
        texts("OBSERVATION", names),
        Column("LINE", np.where(removed.observations.line > 0, removed.observations.line, np.nan)[rows]),
        Column("TESTVALUE", (sign * removed.w)[rows], 2),
        net_tables.mixed_column("ESTIMATED ERROR", network, rows, (sign * removed.error)[rows]),
    ]
    yield Table(title, columns)
    for name, others in zip(names, removed.alternatives):
        if others:
            yield _one_of([name, *others], MAX_ALTERNATIVES)
    if not names:
        yield "Data snooping removed nothing." if steps else "Data snooping found nothing to remove."


def _summary(result: Analysis) -> Iterator[Part]:
    network = result.network
    yield (
        f"{counted(len(result.matrix.points), 'point')}, {counted(len(network.observations), 'observation')}, "
        f"{counted(result.degrees_of_freedom, 'degree')} of freedom; {result.matrix.describe_datum()}."
    )
    yield from closures.summary(result)
    yield from _removed_parts(result, REMOVED_IN_SUMMARY)
    yield from weights.reweighting_parts(result, REMOVED_IN_SUMMARY)
    rows = worst_rows(result)
    names = texts("OBSERVATION", [network.describe(row) for row in rows.tolist()])
    if result.measured:
        _, sign = network.observations.in_user_axes(network.units)
        errors = net_tables.with_units(network, rows, sign[rows] * result.estimated_errors[rows])
        columns = [names, Column("TESTVALUE", sign[rows] * result.w[rows], 2), texts("ESTIMATED ERROR", errors)]
        yield Table(f"The largest test values (limit {result.levels.critical_w:.2f}):", columns)
        warned = [finding.remedy for finding in result.findings if finding.level == "warning"]
        advice = causes.advice(result.causes_left[: causes.IN_THE_VERDICT])
        yield from dict.fromkeys(line for line in advice if line not in warned)
        yield from weights.component_parts(result, in_summary=True)
    elif result.degrees_of_freedom:
        boundary = texts("NABLA1", net_tables.with_units(network, rows, result.reliability.boundary[rows]))
        effect = Column("√λ̄", result.reliability.sqrt_lambda_bar[rows], 1)
        yield Table("The least reliable observations:", [names, boundary, effect])
        yield from causes.boundary_summary(result.cause_boundaries, network.units)
    yield from point_tables.least_precise(result.matrix, result.confidence)
    yield from between.between_summary(result)


def _body(result: Analysis) -> Iterator[Part]:
    freedom = result.degrees_of_freedom
    matrix = result.matrix
    yield from net_tables.weights_text(result.network)
    yield f"NUMBER OF DEGREES OF FREEDOM = {freedom}"
    if result.measured and freedom:
        yield (
            f"{heading.global_test(result.variance_factor, freedom, result.levels)}\n"
            f"CRITICAL TESTVALUE = {result.levels.critical_w:.2f}\nCONVERGED IN "
            f"{counted(result.solution.iterations, 'iteration').upper()}"
        )
        yield from causes.cause_parts(result.causes)
        yield from _removed_parts(result)
        yield from weights.reweighting_parts(result)
        yield net_tables.variance_table(result)
        yield from weights.component_parts(result)
    if result.measured:
        yield from net_tables.observation_tables(result)
        yield from earth.vector_tables(result.solution)
    yield from net_tables.reliability_tables(result)
    if not result.measured:
        yield causes.boundary_table(result.cause_boundaries, result.network.units)
    yield from net_tables.effect_tables(result)
    yield point_tables.base_table(matrix)
    if result.measured:
        yield point_tables.coordinate_table(matrix, result.network.points.xyz[result.solution.present])
    yield from point_tables.geographic_tables(matrix)
    yield from point_tables.precision_tables(matrix, result.confidence)
    yield from net_tables.unknown_tables(result)
    yield from between.line_parts(result)
    yield from closures.tables(result)
