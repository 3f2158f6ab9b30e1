"""BLOCK's reports: NET's, with the photos, the cameras and the check points; and that of a block built in steps."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from itcnet.core.errors import counted, listed
from itcnet.core.model.points import to_user_axes
from itcnet.core.model.units import SIZES, rounded
from itcnet.core.quality.causes.wording import sized
from itcnet.modules.block import tables
from itcnet.modules.block.compute import Block
from itcnet.modules.block.maps import ray_scene, residual_scene, view_scene
from itcnet.modules.block.network import MM, Camera, as_block
from itcnet.modules.block.opencv import exported
from itcnet.modules.block.residuals import image_rms, start_vtpv
from itcnet.modules.block.strips.stages import Stepwise
from itcnet.modules.connect.maps import point_test_marks
from itcnet.modules.connect.report import point_test_table
from itcnet.modules.net.report import net_report
from itcnet.report import cause_tables, heading, point_tables
from itcnet.report.final_coordinates import FINAL, final_table
from itcnet.report.page import Declared, Part, Records, Report
from itcnet.report.scene import Scene, ellipse_map

LONG = 2000  # rows of a table, beyond which the text shows only the worst
WORST = 100
POORLY_SEPARATED = 0.99  # a correlation between two parameters
MAX_PARAMETERS = 30  # named in one sentence
MAX_CAMERAS = 10  # with more, correlations and OpenCV's form are left to JSON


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
        tables=lambda: [
            *net.tables(),
            *_own_sheets(result),
            tables.ray_sheet(result),
            tables.check_sheet(result),
            tables.check_distance_sheet(result),
        ],
        panels=panels,
        working=None,
    )


def _own_sheets(result: Block) -> list[Declared]:
    return [tables.frame_sheet(result), tables.calibration_sheet(result)]


def _remarks(result: Block) -> Iterator[str]:
    analysis = result.analysis
    network = as_block(analysis.network)
    if analysis.measured and analysis.degrees_of_freedom and (analysis.accepted or not analysis.causes_left):
        frames = counted(len(network.photos), "photo" if network.cameras else "model")
        rms = sized(network, image_rms(analysis.solution), "image")
        yield f"{frames}; σ0 = {rounded(analysis.variance_factor**0.5)}. The corrections in them have an RMS of {rms}."
    yield from _camera_remarks(result)
    yield from _check_remarks(result)


def _camera_remarks(result: Block) -> Iterator[str]:
    if result.calibration and result.analysis.measured:
        significant = dict.fromkeys(parameter.name for parameter in result.calibration if parameter.significant)
        yield f"Significant camera parameters: {listed(list(significant), MAX_PARAMETERS) or 'none'}."
    poor = [
        f"{parameter.name} from {parameter.partner}"
        for parameter in result.calibration
        if abs(parameter.correlation) > POORLY_SEPARATED
    ]
    if poor:
        yield f"Poorly separated, with a correlation above {POORLY_SEPARATED}: {listed(poor)}."


def _check_remarks(result: Block) -> Iterator[str]:
    units = result.points.units
    unit = units.typed("length")

    def sized(metres: float) -> str:
        return f"{metres / SIZES[unit]:.3g} {unit}"

    if result.check_points:
        errors = np.abs(to_user_axes(result.check_rms, units, unit))
        by_axis = ", ".join(f"{letter} {value:.3g}" for letter, value in zip("xyz", errors) if not np.isnan(value))
        what = "RMS after a similarity fit" if result.matrix.datum.inner.any() else "RMS"
        yield f"{what} at {counted(len(result.check_points), 'check point')}: {by_axis} {unit}."
    if distances := result.check_distances:
        what = "RMS after a fit of the scale" if distances.is_scaled else "RMS"
        yield (
            f"{what} of {counted(len(distances.ends), 'check distance')}: {sized(distances.rms)}, "
            f"or {sized(distances.coordinate_error)} for a coordinate."
        )
    if (result.check_points or distances) and (predicted := result.predicted_precision):
        text = f"The mean σ of a coordinate is {sized(predicted.mean_sigma)}, and the mean half major axis of the "
        text += f"95 % ellipses {sized(predicted.mean_major)}."
        if predicted.tested:
            text += f" Within their ellipse: {predicted.within:,} of {counted(predicted.tested, 'check point')}."
        yield text


def _camera_parts(result: Block) -> Iterator[Part]:
    cameras = result.cameras
    if not cameras:
        return
    yield tables.calibration_table(result)
    if len(cameras) <= MAX_CAMERAS:
        yield from tables.correlation_tables(result)
    yield "\n".join(["THE CAMERAS, IN MM", *map(_camera_text, cameras)])
    if len(cameras) <= MAX_CAMERAS:
        yield tables.opencv_table(result)


def _parameters(camera: Camera) -> dict[str, float]:
    return {"c": camera.c / MM, "x0": camera.x0 / MM, "y0": camera.y0 / MM, **dict(camera.distortion)}


def _convention(camera: Camera) -> str:
    return "projected" if camera.projected else "measured"


def _camera_text(camera: Camera) -> str:
    """As an image file has it."""
    interior = [f"{value / MM + 0.0:.10g}" for value in (camera.c, camera.x0, camera.y0)]
    further = [f"{name}={value:.10g}" for name, value in camera.distortion]
    name = f'"{camera.name}"' if " " in camera.name else camera.name
    return f"  CAMERA {name} {' '.join([*interior, *further])}\n  DISTORTION {_convention(camera)}"


def _body(result: Block, of_net: Sequence[Part]) -> Iterator[Part]:
    yield "\n".join(_remarks(result))
    yield from _camera_parts(result)
    yield from tables.check_tables(result)
    frames = tables.frame_sheet(result)
    yield tables.fit_table(frames)
    yield tables.fit_table(tables.ray_sheet(result))
    if result.cameras:
        yield from tables.orientation_tables(frames)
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


def _camera_records(result: Block) -> Iterator[dict[str, Any]]:
    for number, camera in enumerate(result.cameras):
        names, rho = result.correlations(number)
        record = {
            "id": camera.name,
            "distortion": _convention(camera),
            "parameters": _parameters(camera),
            "estimated": names,
            "correlations": rho.tolist(),
        }
        if form := exported(camera):
            record["opencv"] = form.parameters | {"misfit": form.misfit}
        yield record


def _check_data(result: Block) -> dict[str, Any]:
    units = result.points.units
    data: dict[str, Any] = {}
    if result.check_points:
        data["check"] = tables.check_sheet(result).records()
        data["check_rms"] = np.abs(to_user_axes(result.check_rms, units))
    accuracy: dict[str, Any] = {}
    if predicted := result.predicted_precision:
        accuracy = {
            "mean_sigma": predicted.mean_sigma,
            "mean_major_95": predicted.mean_major,
            "points_tested": predicted.tested,
            "points_within_95": predicted.within,
        }
    if distances := result.check_distances:
        data["check_distances"] = tables.check_distance_sheet(result).records()
        accuracy |= {"distance_rms": distances.rms, "coordinate_error": distances.coordinate_error}
    return data | {"accuracy": accuracy}


def _camera_data(result: Block) -> dict[str, Any]:
    data: dict[str, Any] = {"calibration": tables.calibration_sheet(result).records()}
    if result.cameras:
        data["cameras"] = list(_camera_records(result))
        data["photos"] = tables.frame_sheet(result).records()
    return data


def _data(result: Block, of_net: dict[str, Any]) -> dict[str, Any]:
    solution = result.analysis.solution
    data = of_net | _camera_data(result)
    data["points"] = Records(of_net["points"].columns | tables.ray_sheet(result).records().columns)
    data |= _check_data(result)
    if result.analysis.measured:
        data["sigma0"] = result.analysis.variance_factor**0.5
        data["rms"] = image_rms(solution)
    if result.analysis.measured and not result.analysis.snooped:
        data["start_vtpv"] = start_vtpv(solution)
    return data


def _stepwise_scene(result: Stepwise) -> Scene:
    tests = [test for stage in result.stages for test in stage.points]
    return replace(
        ellipse_map(result.confidence.label(2, plural=True).capitalize(), result.matrix, result.confidence),
        marks=point_test_marks(tests, result.points),
    )


def stepwise_report(result: Stepwise) -> Report:
    matrix = result.matrix
    steps = tables.STEPS.of(result, matrix.points.units)
    table = steps.table("THE STEPS")
    axes = point_tables.user_axes(matrix)

    def body() -> Iterator[Part]:
        yield table
        yield from cause_tables.cause_parts(result.causes)
        if result.whole:
            yield from _camera_parts(result.whole)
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
        verdict=result.verdict,
        summary=[
            table.without("CRITICAL"),
            *(point_tables.least_precise(matrix, result.confidence) if result.accepted else ()),
        ],
        causes=result.causes,
        body=lambda: list(body()),
        data=lambda: {
            "degrees_of_freedom": result.degrees_of_freedom,
            "variance_factor": result.variance_factor,
            "confidence": point_tables.confidence_record(result.confidence),
            "points": point_tables.point_records(matrix, result.confidence),
            "steps": steps.records(),
            "causes": cause_tables.cause_records(result.causes, matrix.points.units, axes),
            **(_camera_data(result.whole) if result.whole else {}),
        },
        job=heading.job_title(result.network.points),
        coordinates=lambda: final_table(matrix, result.confidence, title=FINAL),
        tables=lambda: [
            point_tables.point_sheet(matrix, result.confidence),
            steps,
            *(_own_sheets(result.whole) if result.whole else ()),
        ],
        findings=result.findings,
        panels={"ellipses": lambda: _stepwise_scene(result)},
    )
