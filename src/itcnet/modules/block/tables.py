"""BLOCK's tables, each declared once: photos, rays, camera parameters, checks, and the steps of a block in steps."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.datum.matrix import Matrix
from itcnet.core.model.places import Places
from itcnet.modules.block.checks import DistanceChecks
from itcnet.modules.block.compute import Block, Calibrated
from itcnet.modules.block.network import as_block
from itcnet.modules.block.opencv import EXPORTED, Exported, exported
from itcnet.modules.block.residuals import Fit, photo_fit, point_fit
from itcnet.modules.block.strips.stages import Stepwise
from itcnet.report import point_tables
from itcnet.report.page import Column, Table, texts
from itcnet.report.schema import (
    ANGLE,
    FRAME,
    LENGTH,
    NUMBER,
    POINT,
    SMALL_ANGLE,
    SMALL_IMAGE,
    SMALL_LENGTH,
    TERM,
    TEXT,
    Field,
    Quantity,
    Schema,
    Sheet,
    at_least,
    in_cm,
    shift,
    spread,
)

ANGLES = {"omega": "ω", "phi": "φ", "kappa": "κ"}
PIXELS = Quantity("given").in_unit("px")


@dataclass(frozen=True, eq=False)
class RayCorrections:
    """Photos, models or points, each with the number of its rays and their corrections."""

    result: Block
    ids: Sequence[str]
    fit: Fit

    @cached_property
    def _poses(self) -> tuple[Floats, Floats]:
        return self.result.poses()

    @property
    def pose(self) -> Floats:
        """Of photos, (n, 6): X, Y, Z, ω, φ, κ."""
        return self._poses[0]

    @property
    def sigma(self) -> Floats:
        """Their σ a priori."""
        return self._poses[1]

    @property
    def shown_sigma(self) -> Floats:
        return self.result.analysis.confidence.factor(1) * self.sigma

    @cached_property
    def centres_as_given(self) -> Floats:
        """In the user's CRS, which may be geographic or geocentric."""
        return Places(self.result.points).of_others(self.pose[:, :3]).as_given()

    @property
    def cameras(self) -> list[str]:
        network = as_block(self.result.analysis.network)
        return [network.cameras[photo.camera].name for photo in network.photos]


def _column(attribute: str, k: int) -> Callable[[RayCorrections], Floats]:
    return lambda photos: getattr(photos, attribute)[:, k]


_OF_RMS: Callable[[Sheet[RayCorrections], str], int] = at_least(2, lambda own: own.fit.rms)
_OF_CENTRE: Callable[[Sheet[RayCorrections], str], int] = at_least(3, lambda photos: photos.sigma[:, :3])
_OF_ANGLE: Callable[[Sheet[RayCorrections], str], int] = at_least(4, lambda photos: photos.sigma[:, 3:])
_OF_CENTRE_SIGMA: Callable[[Sheet[RayCorrections], str], int] = in_cm(2, lambda photos: photos.shown_sigma[:, :3])
_OF_ANGLE_SIGMA: Callable[[Sheet[RayCorrections], str], int] = in_cm(1, lambda photos: photos.shown_sigma[:, 3:])

_PHOTO: Field[RayCorrections] = Field("id", FRAME, "Photo", "PHOTO", lambda own: own.ids)
_FIT: list[Field[RayCorrections]] = [
    Field("rays", NUMBER, "Rays", "RAYS", lambda own: own.fit.rays),
    Field("rms", SMALL_IMAGE, "RMS", "RMS", lambda own: own.fit.rms, _OF_RMS),
    Field("largest", SMALL_IMAGE, "Largest", "LARGEST", lambda own: own.fit.largest, _OF_RMS, json=None),
]
_POSE: list[Field[RayCorrections]] = [
    Field("{}", shift(LENGTH), "{}", "{}", lambda photos: photos.pose[:, :3], _OF_CENTRE, json=None),
    *(
        Field(f"given_{axis}", NUMBER, "", None, _column("centres_as_given", k), json=axis, python=False)
        for k, axis in enumerate("xyz")
    ),
    *(
        Field(name, ANGLE, symbol, name.upper(), _column("pose", k), _OF_ANGLE)
        for k, (name, symbol) in enumerate(ANGLES.items(), 3)
    ),
]
_A_PRIORI: list[Field[RayCorrections]] = [
    Field("s{}", spread(LENGTH), "", None, lambda photos: photos.sigma[:, :3]),
    *(Field(f"s_{name}", ANGLE, "", None, _column("sigma", k)) for k, name in enumerate(ANGLES, 3)),
]
_AS_SHOWN: list[Field[RayCorrections]] = [
    Field(
        "shown_{}", spread(SMALL_LENGTH), "σ of {}", "S{}", lambda photos: photos.shown_sigma[:, :3], _OF_CENTRE_SIGMA
    ),
    *(
        Field(
            f"shown_{name}",
            SMALL_ANGLE,
            f"σ of {symbol}",
            f"S-{name.upper()}",
            _column("shown_sigma", k),
            _OF_ANGLE_SIGMA,
        )
        for k, (name, symbol) in enumerate(ANGLES.items(), 3)
    ),
]
PHOTOS = Schema(
    "photos", [_PHOTO, *_POSE, *_A_PRIORI, Field("camera", TEXT, "", None, lambda photos: photos.cameras), *_FIT]
)
MODELS = Schema("models", [replace(_PHOTO, label="Model", heading="MODEL"), *_FIT])
RAYS = Schema("rays", [replace(_PHOTO, quantity=POINT, label="Point", heading="POINT", json=None), *_FIT])


def frame_sheet(result: Block) -> Sheet[RayCorrections]:
    """The photos, or the models."""
    network = as_block(result.analysis.network)
    frames = RayCorrections(result, [photo.name for photo in network.photos], photo_fit(result.analysis.solution))
    return (PHOTOS if network.cameras else MODELS).of(frames, result.points.units)


def ray_sheet(result: Block) -> Sheet[RayCorrections]:
    return RAYS.of(
        RayCorrections(result, result.matrix.points.ids, point_fit(result.analysis.solution)), result.points.units
    )


def fit_table(sheet: Sheet[RayCorrections]) -> Table:
    each = sheet.schema.fields[0].heading
    if not sheet.source.result.analysis.measured:
        return sheet.table(f"RAYS OF EACH {each}", fields=["id", "rays"])
    legend = ["RMS, LARGEST = of the corrections to its measured co-ordinates"]
    return sheet.table(f"RAYS AND CORRECTIONS OF EACH {each}", fields=["id", *_FIT], legend=legend)


def orientation_tables(photos: Sheet[RayCorrections]) -> Iterator[Table]:
    yield photos.table("EXTERIOR ORIENTATION", fields=["id", *_POSE])
    yield photos.table(
        "STANDARD DEVIATIONS OF THE EXTERIOR ORIENTATION",
        fields=["id", *_AS_SHOWN],
        confidence=photos.source.result.analysis.confidence,
        key="standard-deviations-of-the-exterior-orientation",
    )


def _each(take: Callable[[Calibrated], Any]) -> Callable[[Block], list[Any]]:
    return lambda result: [take(parameter) for parameter in result.calibration]


def _significance(parameter: Calibrated) -> str:
    if parameter.significant:
        return "YES"
    return "-" if np.isnan(parameter.test) else "NO"


def _shown_sigmas(result: Block) -> list[float]:
    return [result.analysis.confidence.factor(1) * parameter.sigma for parameter in result.calibration]


CALIBRATION: Schema[Block] = Schema(
    "calibration",
    [
        Field("camera", TEXT, "Camera", "CAMERA", _each(attrgetter("camera"))),
        Field("name", TEXT, "Parameter", "PARAMETER", _each(attrgetter("name"))),
        Field("value", NUMBER, "Value", "VALUE", _each(attrgetter("value")), spell="{:.7g}".format),
        Field("sigma", NUMBER, "", None, _each(attrgetter("sigma"))),
        Field("shown_sigma", NUMBER, "σ", "SIGMA", _shown_sigmas, spell="{:.3g}".format, json=None, python=False),
        Field("test", NUMBER, "Test value", "TESTVALUE", _each(attrgetter("test")), 2),
        Field("significant", NUMBER, "", None, _each(attrgetter("significant"))),
        Field("significance", TERM, "Significant", "SIGNIFICANT", _each(_significance), json=None, python=False),
        Field("correlation", NUMBER, "Correlation", "CORRELATION", _each(attrgetter("correlation")), 3),
        Field("partner", TEXT, "With", "WITH", _each(attrgetter("partner"))),
    ],
)
"""Values and σ are in the units of the image file everywhere, as a distortion's coefficients are for mm."""


def calibration_sheet(result: Block) -> Sheet[Block]:
    return CALIBRATION.of(result, result.points.units)


def calibration_table(result: Block) -> Table:
    legend = ["Lengths in the image are in mm. TESTVALUE = the change from the given value, over its a priori sigma"]
    return calibration_sheet(result).table(
        "CAMERA PARAMETERS", legend=legend, confidence=result.analysis.confidence, key="camera-parameters"
    )


def correlation_tables(result: Block) -> Iterator[Table]:
    for number, camera in enumerate(result.cameras):
        names, rho = result.correlations(number)
        if len(names) > 1:
            columns = [texts("PARAMETER", names), *(Column(name, row, 3) for name, row in zip(names, rho))]
            yield Table(f"CORRELATIONS OF CAMERA {camera.name}", columns)


def _in_opencv(name: str, forms: dict[str, Exported]) -> list[float]:
    return [round(form.parameters[name], 9) + 0.0 for form in forms.values()]


OPENCV: Schema[dict[str, Exported]] = Schema(
    "opencv",
    [
        Field("camera", TEXT, "Camera", "CAMERA", list),
        *(Field(name, NUMBER, name, name, partial(_in_opencv, name), spell="{:.8g}".format) for name in EXPORTED),
        Field("misfit", PIXELS, "Misfit", "MISFIT", lambda forms: [form.misfit for form in forms.values()], 3),
    ],
)


def opencv_table(result: Block) -> Table:
    forms = {camera.name: form for camera in result.cameras if (form := exported(camera))}
    legend = ["MISFIT = the largest gap, anywhere in the image, between this form and the camera above"]
    return OPENCV.of(forms, result.points.units).table("THE CAMERAS FOR OPENCV AND COLMAP", legend=legend)


class PointChecks(NamedTuple):
    ids: Sequence[str]
    errors: Floats
    matrix: Matrix


def _as_sigmas(sheet: Sheet[PointChecks], _unit: str) -> int:
    return point_tables.small_decimals(sheet.source.matrix)


CHECK_POINTS: Schema[PointChecks] = Schema(
    "check",
    [
        Field("id", POINT, "Point", "POINT", lambda checks: checks.ids),
        Field("d{}", shift(SMALL_LENGTH), "Error in {}", "D{}", lambda checks: checks.errors, _as_sigmas),
        Field(
            "r",
            SMALL_LENGTH,
            "Length",
            "R",
            lambda checks: np.sqrt(np.nansum(checks.errors**2, axis=1)),
            _as_sigmas,
            json=None,
        ),
    ],
)
CHECK_DISTANCES: Schema[DistanceChecks] = Schema(
    "check_distances",
    [
        Field("from", POINT, "From", "STATION", lambda checks: [start for start, _ in checks.ends]),
        Field("to", POINT, "To", "TARGET", lambda checks: [end for _, end in checks.ends]),
        Field("measured", LENGTH, "Measured", "MEASURED", lambda checks: checks.measured),
        Field(
            "error",
            SMALL_LENGTH,
            "Error",
            "ERROR",
            lambda checks: checks.errors,
            in_cm(2, lambda checks: np.abs(checks.errors)),
        ),
    ],
)


def check_sheet(result: Block) -> Sheet[PointChecks]:
    checks = PointChecks(result.check_points, result.check_errors, result.matrix)
    return CHECK_POINTS.of(checks if result.check_points else None, result.points.units)


def check_distance_sheet(result: Block) -> Sheet[DistanceChecks]:
    return CHECK_DISTANCES.of(result.check_distances, result.points.units)


def check_tables(result: Block) -> Iterator[Table]:
    units, matrix = result.points.units, result.matrix
    if result.check_points:
        rms = result.check_rms * np.array(units.axis_signs)[units.axis_order]  # to come out positive in the user's axes
        with_rms = PointChecks([*result.check_points, "RMS"], np.vstack([result.check_errors, rms]), matrix)
        yield CHECK_POINTS.of(with_rms, units, point_tables.user_axes(matrix)).table(
            "CHECK POINTS, COMPUTED LESS GIVEN"
        )
    if result.check_distances:
        start, end, measured, error = CHECK_DISTANCES.fields
        fields = [start, end, replace(measured, decimals=point_tables.coordinate_decimals(matrix)), error]
        yield check_distance_sheet(result).table("CHECK DISTANCES, COMPUTED LESS MEASURED", fields=fields)


def _of_stages(attribute: str) -> Callable[[Stepwise], list[Any]]:
    return lambda result: [getattr(stage, attribute) for stage in result.stages]


def _critical_values(result: Stepwise) -> list[float]:
    return [result.levels.limit(stage.degrees_of_freedom) for stage in result.stages]


def _conclusions(result: Stepwise) -> list[str]:
    return ["REJECTED" if rejected else "ACCEPTED" for rejected in result.rejected_stages]


STEPS: Schema[Stepwise] = Schema(
    "steps",
    [
        Field("name", TEXT, "Step", "STEP", _of_stages("name")),
        Field("degrees_of_freedom", NUMBER, "Degrees of freedom", "FREEDOM", _of_stages("degrees_of_freedom")),
        Field("variance_factor", NUMBER, "Variance factor", "FACTOR", _of_stages("variance_factor"), 3),
        Field("critical", NUMBER, "Critical value", "CRITICAL", _critical_values, 3),
        Field("worst", TEXT, "Largest test value", "WORST", _of_stages("worst"), json=None),
        Field("rejected", NUMBER, "", None, lambda result: result.rejected_stages),
        Field("conclusion", TERM, "Conclusion", "CONCLUSION", _conclusions, json=None, python=False),
    ],
)
