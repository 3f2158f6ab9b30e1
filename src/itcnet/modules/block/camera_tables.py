"""A block's cameras: their parameters and correlations, and the forms in which they can be taken elsewhere."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from itcnet.core.errors import listed
from itcnet.modules.block.compute import Block, Calibrated
from itcnet.modules.block.network import MM, Camera
from itcnet.modules.block.opencv import EXPORTED, exported
from itcnet.report import point_tables
from itcnet.report.page import Column, Numbers, Part, Table, texts

POORLY_SEPARATED = 0.99  # a correlation between two parameters
MAX_PARAMETERS = 30  # named in one sentence
MAX_CAMERAS = 10  # with more, correlations and OpenCV's form are left to JSON


def camera_remarks(result: Block) -> Iterator[str]:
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


def camera_parts(result: Block) -> Iterator[Part]:
    cameras = result.cameras
    if not cameras:
        return
    yield _calibration_table(result)
    if len(cameras) <= MAX_CAMERAS:
        for number, camera in enumerate(cameras):
            names, rho = result.correlations(number)
            if len(names) > 1:
                columns = [texts("PARAMETER", names), *(Column(name, row, 3) for name, row in zip(names, rho))]
                yield Table(f"CORRELATIONS OF CAMERA {camera.name}", columns)
    yield "\n".join(["THE CAMERAS, IN MM", *map(_camera_text, cameras)])
    if len(cameras) <= MAX_CAMERAS:
        yield _opencv_table(cameras)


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


def _number_column(heading: str, values: list[float], digits: int) -> Column:
    return texts(heading, [f"{value:.{digits}g}" for value in values], numbers=Numbers(np.array(values)))


def _opencv_table(cameras: tuple[Camera, ...]) -> Table:
    forms = {camera.name: form for camera in cameras if (form := exported(camera))}
    columns = [texts("CAMERA", list(forms))]
    for name in EXPORTED:
        columns.append(_number_column(name, [round(form.parameters[name], 9) + 0.0 for form in forms.values()], 8))
    columns.append(Column("MISFIT", np.array([form.misfit for form in forms.values()]), 3, "px"))
    legend = ["MISFIT = the largest gap, anywhere in the image, between this form and the camera above"]
    return Table("THE CAMERAS FOR OPENCV AND COLMAP", columns, legend)


def _significance(parameter: Calibrated) -> str:
    if parameter.significant:
        return "YES"
    return "-" if np.isnan(parameter.test) else "NO"


def _calibration_table(result: Block) -> Table:
    parameters = result.calibration
    confidence = result.analysis.confidence
    columns = [
        texts("CAMERA", [parameter.camera for parameter in parameters]),
        texts("PARAMETER", [parameter.name for parameter in parameters]),
        _number_column("VALUE", [parameter.value for parameter in parameters], 7),
        _number_column("SIGMA", [confidence.factor(1) * parameter.sigma for parameter in parameters], 3),
        Column("TESTVALUE", np.array([parameter.test for parameter in parameters]), 2),
        texts("SIGNIFICANT", [_significance(parameter) for parameter in parameters]),
        Column("CORRELATION", np.array([parameter.correlation for parameter in parameters]), 3),
        texts("WITH", [parameter.partner for parameter in parameters]),
    ]
    legend = ["Lengths in the image are in mm. TESTVALUE = the change from the given value, over its a priori sigma"]
    return Table(point_tables.titled("CAMERA PARAMETERS", confidence), columns, legend)


def camera_records(result: Block) -> Iterator[dict[str, Any]]:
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
