"""To and from the cameras of OpenCV and COLMAP.

These count pixels with y down, and add their distortion to the projected position divided by the focal length.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.errors import listed
from itcnet.modules.block.distortion import undistorted
from itcnet.modules.block.network import MM, Camera, Sensor

MODELS = {
    "SIMPLE_PINHOLE": "f cx cy",
    "PINHOLE": "fx fy cx cy",
    "SIMPLE_RADIAL": "f cx cy k1",
    "RADIAL": "f cx cy k1 k2",
    "OPENCV": "fx fy cx cy k1 k2 p1 p2",
    "FULL_OPENCV": "fx fy cx cy k1 k2 p1 p2 k3 k4 k5 k6",
}
NOMINAL_PIXEL = 0.001  # mm. These cameras do not state the size; with this one, a micrometre in a report is a pixel
EXPORTED = ("fx", "fy", "cx", "cy", "k1", "k2", "p1", "p2", "k3")
GRID = 21  # places along each side of the image, at which an exported camera is fitted


def camera_from(name: str, model: str, numbers: Sequence[float]) -> Camera:
    """`numbers` are the width, the height and the model's parameters. Raises ValueError with the reason."""
    if model not in MODELS:
        raise ValueError(f"the camera model {model} is not read. Use {listed(list(MODELS), last='or')}.")
    names = ["width", "height", *MODELS[model].split()]
    if len(numbers) != len(names):
        raise ValueError(f"{model} takes: {' '.join(names)}")
    given = dict(zip(names, numbers))
    fx = given.get("fx", numbers[2])
    fy = given.get("fy", numbers[2])
    if min(fx, fy, given["width"], given["height"]) <= 0:
        raise ValueError("the width, the height and the focal length must be above zero.")
    if any(given.get(term) for term in ("k4", "k5", "k6")):
        raise ValueError("the rational terms k4, k5 and k6 are not read. Calibrate without them.")
    sensor = Sensor(given["width"], given["height"], NOMINAL_PIXEL, aspect=fy / fx)
    c = fy * NOMINAL_PIXEL
    x0, y0 = sensor.in_mm(np.array([given["cx"], given["cy"]])).tolist()
    distortion = {f"k{n}": -given[f"k{n}"] / c ** (2 * n) for n in (1, 2, 3) if f"k{n}" in given}
    if "p1" in given:
        distortion |= {"p1": -given["p2"] / c, "p2": given["p1"] / c}
    return Camera(name, c * MM, x0 * MM, y0 * MM, tuple(distortion.items()), projected=True, sensor=sensor)


@dataclass(frozen=True)
class Exported:
    parameters: dict[str, float]
    """By the names of `EXPORTED`."""
    misfit: float
    """The largest gap to the camera itself, in pixels: zero, unless that has terms which OpenCV lacks."""


def _pixels(parameters: Floats, x: Floats, y: Floats) -> Floats:
    fx, fy, cx, cy, k1, k2, p1, p2, k3 = parameters
    squared = x * x + y * y
    radial = 1 + squared * (k1 + squared * (k2 + squared * k3))
    column = fx * (x * radial + 2 * p1 * x * y + p2 * (squared + 2 * x * x)) + cx
    row = fy * (y * radial + 2 * p2 * x * y + p1 * (squared + 2 * y * y)) + cy
    return np.column_stack([column, row])


def exported(camera: Camera) -> Exported | None:
    """The OpenCV camera that is nearest to this one over its whole image. None for a camera without pixels."""
    from scipy.optimize import least_squares

    sensor = camera.sensor
    if sensor is None:
        return None
    steps = np.linspace(0, 1, GRID)
    grid = np.stack(np.meshgrid(steps * sensor.width, steps * sensor.height), axis=-1).reshape(-1, 2)
    c = camera.c / MM
    ideal = undistorted(camera, sensor.in_mm(grid) - np.array([camera.x0, camera.y0]) / MM)
    reached = np.isfinite(ideal[:, 0])
    if reached.sum() < len(EXPORTED):
        return None
    x, y = (ideal[reached] * [1, -1] / c).T
    start = [*(c / sensor.sizes), sensor.width / 2, sensor.height / 2, 0, 0, 0, 0, 0]
    fit = least_squares(lambda values: (_pixels(values, x, y) - grid[reached]).ravel(), start, x_scale="jac")
    return Exported(dict(zip(EXPORTED, fit.x.tolist())), float(np.abs(fit.fun).max()))
