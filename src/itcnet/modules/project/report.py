"""A project's report: NET's, with the names of those who answer for it, the free adjustment and the joint verdict."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from itcnet.modules.net import tables
from itcnet.modules.net.report import net_report
from itcnet.modules.net.result import Analysis
from itcnet.modules.project.result import ProjectRun
from itcnet.modules.project.settings import PEOPLE
from itcnet.report import cause_tables, heading, point_tables
from itcnet.report.page import Declared, Heading, Part, Report, Table


def project_report(run: ProjectRun) -> Report:
    """Only its JSON has the changes since the last run, so that the files of two runs are the same."""
    project, held = run.project, net_report(run.adjustment)
    people = {role: name for role in PEOPLE if (name := getattr(project, role))}
    inputs = [source.name for source in project.sources]
    if any(one.correction.written_at[0] == project.corrections for one in run.corrections):
        inputs.append(project.corrections)
    whole = replace(
        held,
        header=people | held.header | {"inputs": ", ".join(inputs)},
        verdict=run.verdict,
        findings=run.findings,
        causes=run.causes,
        body=lambda: list(_body(run, held)),
        data=lambda: held.data() | _data(run),
        tables=lambda: _sheets(run, held),
        coordinates=lambda: _coordinates(run, held),
    )
    return whole.entitled(project.title)


def _coordinates(run: ProjectRun, held: Report) -> Table:
    assert held.coordinates is not None
    table = held.coordinates()
    if run.verdict.status == "pass" or not run.adjustment.measured:
        return table
    return replace(table, title="PROVISIONAL CO-ORDINATES: THE JOB HAS NOT PASSED", label="")


def _sheets(run: ProjectRun, held: Report) -> Iterator[Declared]:
    causes = cause_tables.cause_sheet(run.causes, run.network.units)
    return (causes if sheet.key == causes.key else sheet for sheet in held.tables())


def _body(run: ProjectRun, held: Report) -> Iterator[Part]:
    parts = list(held.body())
    if run.free is None or run.free is run.adjustment:
        yield from parts
        return
    if run.corrections:
        yield parts.pop(0)  # their table, which holds for both adjustments
    yield Heading("FREE ADJUSTMENT\n===============")
    yield from _free_parts(run.free)
    yield Heading("ADJUSTMENT ON THE CONTROL\n=========================")
    yield from parts


def _free_parts(free: Analysis) -> Iterator[Part]:
    freedom = free.degrees_of_freedom
    yield f"DEGREES OF FREEDOM WITHOUT THE CONTROL = {freedom}"
    if freedom:
        yield heading.global_test(free.variance_factor, freedom, free.levels)
        for table in (tables.variance_table(free), tables.worst_table(free)):
            label = table.label and f"{table.label}, free"
            yield replace(table, title=f"FREE: {table.title}", label=label, key="")


def _data(run: ProjectRun) -> dict[str, Any]:
    free, units = run.free, run.network.units
    data: dict[str, Any] = {"free": None, "changes": _changes(run)}
    if free is not None:
        data["free"] = {
            "degrees_of_freedom": free.degrees_of_freedom,
            "variance_factor": free.variance_factor,
            "accepted": free.accepted,
        }
    if run.adjustment.measured:
        data["causes"] = cause_tables.cause_records(run.causes, units, point_tables.user_axes(run.matrix))
    return data


def _changes(run: ProjectRun) -> dict[str, Any] | None:
    if (changes := run.changes) is None:
        return None
    units = run.points.units
    along = list(zip(("dx", "dy", "dz"), units.axis_order, units.axis_signs))
    shifts = [
        {"id": name} | {key: move[axis] * sign + 0.0 for key, axis, sign in along}
        for name, move in changes.shifts.items()
    ]
    return {
        "status_before": changes.status_before,
        "new_points": changes.new_points,
        "lost_points": changes.lost_points,
        "shifts": shifts,
    }
