"""IMPROVE's report."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from itcnet.core.errors import listed
from itcnet.modules.improve.result import Assessment, Improvement
from itcnet.modules.improve.tables import change_sheet, figure_sheet
from itcnet.modules.net.maps import network_scene
from itcnet.modules.recon.compute import compare
from itcnet.report import heading
from itcnet.report.final_coordinates import PLANNED, final_table
from itcnet.report.marks import FAULTY, NOTED, REMOVED, Mark, numbers_of, sights_of
from itcnet.report.page import Part, Report, Table
from itcnet.report.point_tables import point_sheet
from itcnet.report.scene import Chart, Scene, before_and_after

CHANGES_IN_SUMMARY = 10


def improve_report(result: Improvement) -> Report:
    after = result.after.analysis
    return Report(
        title="IMPROVE",
        header=heading.header(after.network.inputs, after.matrix, after.levels, after.network.units),
        verdict=result.verdict,
        summary=[_comparison(result), *_advice(result), _changes(result).take(slice(CHANGES_IN_SUMMARY))],
        body=lambda: list(_body(result)),
        data=lambda: _data(result),
        job=heading.job_title(after.network.points),
        coordinates=lambda: final_table(after.matrix, title=PLANNED),
        tables=lambda: [change_sheet(result), figure_sheet(result), point_sheet(after.matrix)],
        findings=result.findings,
        panels={
            **before_and_after(lambda: _before_scene(result), lambda: _after_scene(result)),
            "cost": lambda: _cost_chart(result),
        },
    )


def _advice(result: Improvement) -> Iterator[str]:
    if result.is_out_of_reach:
        advice = (
            f"The design is held back by points {listed(result.best.holding_back)}. "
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
    return figure_sheet(result).table("BEFORE AND AFTER")


def _changes(result: Improvement) -> Table:
    return change_sheet(result).table("THE CHANGES IN ORDER")


def _body(result: Improvement) -> Iterator[Part]:
    h = result.after.spectrum.h
    assert h.criterion is not None
    yield heading.describe_criterion(h.criterion, h)
    yield f"{result.candidates} CANDIDATE SIGHTS. THE SEARCH IS LOCAL: A CHEAPER SET MAY EXIST."
    yield _comparison(result)
    yield from _advice(result)
    yield _changes(result)


def _data(result: Improvement) -> dict[str, Any]:
    return {
        "added": change_sheet(result, added=True).records(),
        "removed": change_sheet(result, added=False).records(),
        "new_points": result.new_points,
        "cost": result.cost,
        "lambda_max": result.lambda_max,
        "meets_criterion": result.after.spectrum.meets_criterion,
        "meets_targets": result.meets_targets,
        "best_lambda_max": result.best.spectrum.lambda_max,
        "weakest": result.best.holding_back if result.best.missed else result.after.spectrum.weakest,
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
    if result.is_out_of_reach:
        marks.append(Mark("holding it back", FAULTY, points=numbers_of(points, result.best.holding_back)))
    return replace(scene, marks=tuple(marks))


def _cost_chart(result: Improvement) -> Chart:
    return Chart(
        title="What the changes buy",
        x=np.array([0.0, *(change.cost for change in result.changes)]),
        y=result.lambda_max_by_step,
        x_label="cost",
        y_label="λmax",
        limit=1.0,
        limit_label="criterion",
    )
