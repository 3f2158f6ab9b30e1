"""BLOCK's reports: NET's, with the photos, the cameras and the check points; and that of a block built in steps."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from itcnet.core.errors import counted
from itcnet.core.quality.causes.cause import Cause
from itcnet.core.quality.causes.wording import sized
from itcnet.modules.block.camera_tables import camera_parts, camera_records, camera_remarks
from itcnet.modules.block.check_tables import check_data, check_remarks, check_tables
from itcnet.modules.block.compute import Block
from itcnet.modules.block.maps import ray_scene, residual_scene, view_scene
from itcnet.modules.block.photo_tables import fit_records, fit_tables, orientation_tables, photo_records
from itcnet.modules.block.residuals import image_rms, point_fit, start_vtpv
from itcnet.modules.block.strips.stages import Stepwise
from itcnet.modules.connect.report import point_test_marks, point_test_table
from itcnet.modules.net.report import net_report
from itcnet.report import causes, heading, point_tables
from itcnet.report.final_coordinates import FINAL, final_table
from itcnet.report.page import Column, Part, Records, Report, Table, texts
from itcnet.report.scene import Scene, ellipse_map

LONG = 2000  # rows of a table, beyond which the text shows only the worst
WORST = 100


def block_report(result: Block) -> Report:
    net = net_report(result.analysis)
    inputs = net.header["inputs"].replace(" or ", ", ")
    if result.check_source:
        inputs += f", {result.check_source}"
    panels = {**net.panels, "observations": lambda: ray_scene(result.analysis)}
    if result.cameras:
        panels["view"] = lambda: view_scene(result)
    if result.cameras and result.analysis.measured:
        panels["residuals"] = lambda: residual_scene(result)
    return replace(
        net,
        title=net.title.replace("NET", "BLOCK"),
        header=net.header | {"inputs": inputs},
        summary=[*_remarks(result), *net.summary],
        body=lambda: list(_body(result, net.body())),
        data=lambda: _data(result, net.data()),
        panels=panels,
        working=None,
    )


def _remarks(result: Block) -> Iterator[str]:
    analysis = result.analysis
    network = analysis.network
    if analysis.measured and analysis.degrees_of_freedom:
        frames = counted(len(network.photos), "photo" if network.cameras else "model")
        rms = sized(network, image_rms(analysis.solution), "image")
        yield f"{frames}; σ0 = {analysis.variance_factor**0.5:.4f}. The corrections in them have an RMS of {rms}."
    yield from camera_remarks(result)
    yield from check_remarks(result)


def _body(result: Block, of_net: Sequence[Part]) -> Iterator[Part]:
    yield "\n".join(_remarks(result))
    yield from camera_parts(result)
    yield from check_tables(result)
    yield from fit_tables(result)
    if result.cameras:
        yield from orientation_tables(result)
    yield from map(_shortened, of_net)


def _shortened(part: Part) -> Part:
    """A long table of tests or of precision begins with its worst rows, and the text shows only those."""
    if isinstance(part, str) or len(part) <= LONG:
        return part
    for column in part.columns:
        if column.heading in ("TESTVALUE", "SQRT(LAM-BAR)", "L1", "A1"):
            order = np.argsort(-np.nan_to_num(np.abs(column.values)), kind="stable")
            return replace(part.take(order), rows_in_text=WORST)
    return part


def _camera_data(result: Block) -> dict[str, Any]:
    data: dict[str, Any] = {"calibration": [vars(parameter) for parameter in result.calibration]}
    if result.cameras:
        data["cameras"] = list(camera_records(result))
        data["photos"] = photo_records(result)
    return data


def _data(result: Block, of_net: dict[str, Any]) -> dict[str, Any]:
    solution = result.analysis.solution
    data = of_net | _camera_data(result)
    data["points"] = Records(of_net["points"].columns | fit_records(point_fit(solution)))
    data |= check_data(result)
    if result.analysis.measured:
        data["sigma0"] = result.analysis.variance_factor**0.5
        data["rms"] = image_rms(solution)
    if result.analysis.measured and not result.analysis.snooped:
        data["start_vtpv"] = start_vtpv(solution)
    return data


def _stage_records(result: Stepwise) -> dict[str, Any]:
    freedom = np.array([stage.degrees_of_freedom for stage in result.stages])
    factors = np.array([stage.vtpv for stage in result.stages]) / np.where(freedom, freedom, np.nan)
    critical = np.array([result.levels.limit(count) for count in freedom.tolist()])
    return {
        "name": [stage.name for stage in result.stages],
        "degrees_of_freedom": freedom,
        "variance_factor": factors,
        "critical": critical,
        "rejected": (factors > critical) | [stage.rejected for stage in result.stages],
    }


def _stage_table(result: Stepwise, stages: dict[str, Any]) -> Table:
    columns = [
        texts("STEP", stages["name"]),
        Column("FREEDOM", stages["degrees_of_freedom"]),
        Column("FACTOR", stages["variance_factor"], 3),
        Column("CRITICAL", stages["critical"], 3),
        texts("WORST", [stage.worst for stage in result.stages]),
        texts("CONCLUSION", ["REJECTED" if rejected else "ACCEPTED" for rejected in stages["rejected"]]),
    ]
    return Table("THE STEPS", columns)


def _stepwise_scene(result: Stepwise) -> Scene:
    tests = [test for stage in result.stages for test in stage.points]
    return replace(
        ellipse_map(result.confidence.label(2, plural=True).capitalize(), result.matrix, result.confidence),
        marks=point_test_marks(tests, result.points),
    )


def _stage_causes(result: Stepwise) -> list[Cause]:
    """The likeliest first, each with the name of its stage."""
    every = [_in_stage(stage.name, cause) for stage in result.stages for cause in stage.causes]
    return sorted(every, key=lambda cause: cause.p_value)


def _in_stage(name: str, cause: Cause) -> Cause:
    wording = replace(cause.wording, statement=f"{cause.text.removesuffix('.')} (step: {name}).")
    return replace(cause, wording=wording, rivals=tuple(_in_stage(name, rival) for rival in cause.rivals))


def stepwise_report(result: Stepwise) -> Report:
    matrix = result.matrix
    stages = _stage_records(result)
    table = _stage_table(result, stages)
    failed = int(stages["rejected"].sum())
    verdict = f"{result.degrees_of_freedom} degrees of freedom in all; variance factor {result.variance_factor:.4f}. "
    found = _stage_causes(result)
    left = [cause for cause in found if not cause.adaptation]
    verdict += f"Something is rejected in {counted(failed, 'step')}." if failed else "Every step passes its tests."
    accepted = not (stages["variance_factor"] > stages["critical"]).any()
    if left:
        verdict += f" {causes.verdict_on(left)}"
    elif not accepted:
        verdict += " No cause stands out: this may be chance, or σ that are a little too small."
    elif failed:
        verdict += " Chance explains that, among so many tests."
    axes = [axis for axis, _ in point_tables.axes_of(matrix)]

    def body() -> Iterator[Part]:
        yield table
        yield from causes.cause_parts(found)
        if result.whole:
            yield from camera_parts(result.whole)
        for stage in result.stages:
            if stage.points:
                yield point_test_table(f"TESTS FOR {stage.name.upper()}", stage.points, matrix)
        given = result.network.points
        rows = [given.index[name] for name in matrix.points.ids]
        yield point_tables.coordinate_table(matrix, given.xyz[rows])
        yield from point_tables.precision_tables(matrix, result.confidence)

    return Report(
        title="BLOCK IN STEPS",
        header=heading.header(result.network.inputs, matrix, result.levels, confidence=result.confidence),
        verdict=verdict,
        good=accepted and not left,
        summary=[
            table.without("CRITICAL"),
            *causes.advice(left[: causes.IN_THE_VERDICT]),
            *point_tables.least_precise(matrix, result.confidence),
        ],
        body=lambda: list(body()),
        data=lambda: {
            "degrees_of_freedom": result.degrees_of_freedom,
            "variance_factor": result.variance_factor,
            "confidence": point_tables.confidence_record(result.confidence),
            "points": point_tables.point_records(matrix, result.confidence),
            "steps": Records(stages),
            "causes": causes.cause_records(found, matrix.points.units, axes),
            **(_camera_data(result.whole) if result.whole else {}),
        },
        job=heading.job_title(result.network.points),
        coordinates=lambda: final_table(matrix, result.confidence, title=FINAL),
        findings=result.findings,
        panels={"ellipses": lambda: _stepwise_scene(result)},
    )
