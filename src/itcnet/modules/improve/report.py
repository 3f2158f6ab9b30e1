"""IMPROVE's report."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from itcnet.core.errors import counted, listed
from itcnet.core.model.units import SIZES
from itcnet.modules.improve.compute import Assessment, Improvement
from itcnet.modules.net.maps import network_scene
from itcnet.modules.recon.compute import compare
from itcnet.report import heading, point_tables
from itcnet.report.final_coordinates import PLANNED, final_table
from itcnet.report.marks import FAULTY, NOTED, REMOVED, Mark, numbers_of, sights_of
from itcnet.report.page import Column, Part, Report, Table, texts, with_unit
from itcnet.report.scene import Chart, Scene, before_and_after

CHANGES_IN_SUMMARY = 10
MAX_WEAK_POINTS = 5  # named as holding the design back
MAX_CULPRITS = 3  # the largest ellipses, or the least reliable observations
UNDETERMINED = 1e5  # a larger λmax only says that a new point is not yet determined
NAMES = {
    "lambda_max": "λmax",
    "sqrt_lambda_bar": "largest √λ̄",
    "boundary_length": "NABLA1 of lengths",
    "boundary_angle": "NABLA1 of angles",
    "ellipse": "largest ellipse",
}


def improve_report(result: Improvement) -> Report:
    after = result.after.analysis
    return Report(
        title="IMPROVE",
        header=heading.header(after.network.inputs, after.matrix, after.levels, after.network.units),
        verdict=_verdict(result),
        good=result.meets_targets,
        summary=[_comparison(result), *_advice(result), _changes(result).take(slice(CHANGES_IN_SUMMARY))],
        body=lambda: list(_body(result)),
        data=lambda: _data(result),
        job=heading.job_title(after.network.points),
        coordinates=lambda: final_table(after.matrix, title=PLANNED),
        findings=after.findings_but("idle_points"),
        panels={
            **before_and_after(lambda: _before_scene(result), lambda: _after_scene(result)),
            "cost": lambda: _cost_chart(result),
        },
    )


def _cost(result: Improvement) -> float:
    return result.changes[-1].cost if result.changes else 0.0


def _verdict(result: Improvement) -> str:
    done = f"With {counted(len(result.added), 'sight')} added"
    removed = len(result.changes) - len(result.added)
    if removed:
        done += f" and {removed} removed"
    done += f", at a cost of {_cost(result):g},"
    if result.meets_targets:
        opening = done if result.changes else "As it stands,"
        return f"{opening} the design meets its targets: λmax = {result.lambda_max:.2f}."
    if result.best.missed:
        missed = listed([NAMES[name] for name in result.best.missed])
        best = result.best.spectrum.lambda_max
        return f"Out of reach: {missed}. With every usable candidate ({result.candidates:,} in all), λmax = {best:.2f}."
    return f"{done} the design still misses its targets: λmax = {result.lambda_max:.2f}."


def _holding_back(best: Assessment) -> list[str]:
    """The points at which even the design with all candidates misses its targets."""
    if "lambda_max" in best.missed:
        return best.spectrum.weakest[:MAX_WEAK_POINTS]
    analysis = best.analysis
    if best.missed == ["ellipse"]:
        variances = np.nansum(best.spectrum.g.sigma**2, axis=1)
        return analysis.matrix.points.names(np.argsort(-variances)[:MAX_CULPRITS])
    observations = analysis.network.observations
    rows = np.argsort(-best.unreliability, kind="stable")[:MAX_CULPRITS]
    ends = np.column_stack([observations.station[rows], observations.target[rows]]).ravel().tolist()
    return analysis.network.points.names([point for point in dict.fromkeys(ends) if point >= 0])


def _advice(result: Improvement) -> Iterator[str]:
    if result.best.missed and not result.meets_targets:
        advice = (
            f"The design is held back by points {listed(_holding_back(result.best))}. "
            "Allow longer sights or new points there, or use a better instrument."
        )
        if not result.changes:
            advice += " With a budget, IMPROVE comes as near as that allows."
        yield advice
    if result.unreached:
        yield f"No candidate sight reaches the optional points {listed(result.unreached)}."
    if result.new_points:
        yield f"New points used: {listed(result.new_points)}."


def _comparison(result: Improvement) -> Table:
    units = result.network.units
    unit_of = {
        "boundary_length": units.shown_length,
        "boundary_angle": units.small_angle,
        "ellipse": units.shown_length,
    }
    keys = [key for key, value in result.after.figures.items() if not np.isnan(value)]
    unit_sizes = np.array([SIZES[unit_of.get(key, "")] for key in keys])
    decimals = max(point_tables.small_decimals(result.after.analysis.matrix), 2)
    columns = [texts("", [with_unit(NAMES[key], unit_of.get(key, "")) for key in keys])]
    for name, stage in (("BEFORE", result.before), ("AFTER", result.after), ("ALL CANDIDATES", result.best)):
        figures = [stage.figures[key] if stage else np.nan for key in keys]
        columns.append(Column(name, np.array(figures) / unit_sizes, decimals))
    targets = [getattr(result.after.targets, key, 1.0) or np.nan for key in keys]  # that of λmax is always 1
    columns.append(Column("TARGET", np.array(targets) / unit_sizes, decimals))
    return Table("BEFORE AND AFTER", columns)


def _curve(result: Improvement) -> tuple[list[float], list[float]]:
    """Cost and λmax, from the given design on. While a new point is not yet determined, λmax has no meaning."""
    costs = [0.0, *(change.cost for change in result.changes)]
    as_given = result.before.spectrum.lambda_max if result.before else np.nan
    lambdas = [as_given, *(change.lambda_max for change in result.changes)]
    return costs, [value if value < UNDETERMINED else np.nan for value in lambdas]


def _changes(result: Improvement) -> Table:
    costs, lambdas = _curve(result)
    columns = [
        texts("SIGHT", ["ADD" if change.added else "REMOVE" for change in result.changes]),
        texts("STATION", [change.station for change in result.changes]),
        texts("TARGET", [change.target for change in result.changes]),
        Column("TOTAL COST", np.array(costs[1:]), 1),
        Column("LAMBDA MAX", np.array(lambdas[1:]), 3),
        Column("GAIN", -np.diff(lambdas), 3),
    ]
    return Table("THE CHANGES IN ORDER", columns)


def _body(result: Improvement) -> Iterator[Part]:
    h = result.after.spectrum.h
    assert h.criterion is not None
    yield heading.describe_criterion(h.criterion, h)
    yield f"{result.candidates} CANDIDATE SIGHTS. THE SEARCH IS LOCAL: A CHEAPER SET MAY EXIST."
    yield _comparison(result)
    yield from _advice(result)
    yield _changes(result)


def _data(result: Improvement) -> dict[str, Any]:
    _, lambdas = _curve(result)
    added = []
    removed = []
    for change, lambda_max in zip(result.changes, lambdas[1:]):
        sight = {"station": change.station, "target": change.target, "cost": change.cost, "lambda_max": lambda_max}
        if change.added:
            added.append(sight)
        else:
            removed.append(sight)
    return {
        "added": added,
        "removed": removed,
        "new_points": result.new_points,
        "cost": _cost(result),
        "lambda_max": result.lambda_max,
        "meets_criterion": result.after.spectrum.meets_criterion,
        "meets_targets": result.meets_targets,
        "best_lambda_max": result.best.spectrum.lambda_max,
        "weakest": _holding_back(result.best) if result.best.missed else result.after.spectrum.weakest,
    }


def _scene(title: str, stage: Assessment) -> Scene:
    spectrum = stage.spectrum
    comparison = compare(spectrum.g, spectrum.h, ()).points
    return replace(
        network_scene(stage.analysis, f"{title}: λmax = {spectrum.lambda_max:.2f}"),
        centres=comparison.first,
        ellipses=comparison.found,
        criteria=comparison.wanted,
    )


def _before_scene(result: Improvement) -> Scene:
    if result.before:
        return _scene("Before", result.before)
    scene = network_scene(result.after.analysis, "Before: the points are not determined")
    added = {frozenset(ends) for ends in sights_of(scene.points, result.added).tolist()}
    was_there = np.array([frozenset(ends) not in added for ends in scene.sights.tolist()], bool)
    return replace(scene, sights=scene.sights[was_there], shades=None)


def _after_scene(result: Improvement) -> Scene:
    scene = _scene("After", result.after)
    points = scene.points
    removed = [(change.station, change.target) for change in result.changes if not change.added]
    marks = [
        Mark("removed", REMOVED, sights=sights_of(points, removed)),
        Mark("added", NOTED, points=numbers_of(points, result.new_points), sights=sights_of(points, result.added)),
    ]
    if result.best.missed and not result.meets_targets:
        marks.append(Mark("holding it back", FAULTY, points=numbers_of(points, _holding_back(result.best))))
    return replace(scene, marks=tuple(marks))


def _cost_chart(result: Improvement) -> Chart:
    costs, lambdas = _curve(result)
    return Chart(
        title="What the changes buy",
        x=np.array(costs),
        y=np.array(lambdas),
        x_label="cost",
        y_label="λmax",
        limit=1.0,
        limit_label="criterion",
    )
