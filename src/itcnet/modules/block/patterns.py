"""A pattern in the residuals of a camera's photos: distortion that is not estimated, or is in the other convention."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.errors import listed
from itcnet.core.model.kinds import CODE
from itcnet.core.quality.causes.cause import Adaptation, AlternativeHypothesis, HypothesisType, Wording
from itcnet.core.quality.causes.hypotheses import Geometry, Hypotheses
from itcnet.core.quality.causes.wording import sized
from itcnet.modules.block.distortion import INTERIOR, corrections, term, undistorted
from itcnet.modules.block.network import MM, BlockMeasure, BlockNetwork, Camera, as_block

PATTERNS = (
    ("a wrong interior orientation", INTERIOR),
    ("radial distortion", ("k1", "k2", "k3")),
    ("decentring distortion", ("p1", "p2")),
    ("affinity", ("b1", "b2")),
    ("a harmonic of the second order", ("a22", "b22")),
    ("a harmonic of the third order", ("a31", "b31")),
    ("a threefold harmonic", ("a33", "b33")),
)
SHARE = 0.01  # of the false alarms, for each pattern
MIN_ROWS = 20  # image coordinates of a camera, for a pattern to mean anything
NEARLY_WHOLE = 0.5  # by this much an estimate may miss 1, the whole difference between the conventions
CHECK = "photos that are turned about their axis, with points all over the image"


@dataclass(frozen=True, eq=False)
class _Images:
    """The measured coordinates of one camera."""

    camera: Camera
    """As adjusted."""
    estimated: list[str]
    rows: Ints
    axis: Ints
    measured: Floats
    """(rows, 2) in mm from the principal point."""

    def along_axis(self, shifts: Floats) -> Floats:
        return np.asarray(shifts[np.arange(len(self.rows)), self.axis])


def _cameras_of(network: BlockNetwork, rows: Ints) -> Ints:
    return np.array([photo.camera for photo in network.photos])[network.observations.station[rows]]


def _images(geometry: Geometry) -> Iterator[_Images]:
    solution = geometry.solution
    observations = geometry.observations
    if not as_block(solution.network).cameras:
        return
    imaged = geometry.rows(observations.measuring(BlockMeasure.IMAGE_COORDINATE) & np.isfinite(observations.value))
    owner = _cameras_of(as_block(solution.network), imaged)
    parameters = solution.model.unknowns.blocks["camera"]
    for number, given in enumerate(as_block(solution.network).cameras):
        rows = imaged[owner == number]
        if len(rows) < MIN_ROWS:
            continue
        camera = given.with_parameters(parameters.components, solution.values("camera")[number])
        axis = (observations.kind[rows] - CODE["image_x"]).astype(np.intp)
        pairs = np.column_stack([observations.value[rows], observations.other[rows]])
        xy = np.where(axis[:, None] == 0, pairs, pairs[:, ::-1])
        estimated = [name for name, is_free in zip(parameters.components, parameters.free[number]) if is_free]
        yield _Images(camera, estimated, rows, axis, (xy - [camera.x0, camera.y0]) / MM)


def _ideal(images: _Images) -> Floats:
    ideal = undistorted(images.camera, images.measured)
    return np.asarray(np.where(np.isnan(ideal), images.measured, ideal))


def _shape(name: str, images: _Images) -> Floats:
    """What a parameter does to each row, with 1 for its largest effect."""
    if name in ("x0", "y0"):
        return np.asarray(images.axis == INTERIOR.index(name) - 1, float)
    if name == "c":
        shifts = _ideal(images)
    else:
        shifts = np.column_stack(term(name, *(_ideal(images) if images.camera.projected else images.measured).T))
    effect = images.along_axis(shifts)
    return np.asarray(effect / (np.abs(effect).max() or 1.0))


def _joined(found: list[tuple[Ints, Floats]]) -> Iterator[Hypotheses]:
    if found:
        rows, values = zip(*found)
        number = np.repeat(np.arange(len(rows)), [len(own) for own in rows])
        yield Hypotheses(np.concatenate(rows), number, np.vstack(values))


def _missing_parameters(geometry: Geometry, names: Sequence[str]) -> Iterator[Hypotheses]:
    """For each camera, the hypothesis y = A x + C ∇ in which ∇ are these parameters, and C their effect on its images.

    A parameter that is estimated already has a column of zeros.
    """
    found = []
    for images in _images(geometry):
        values = np.zeros((len(images.rows), len(names)))
        for column, name in enumerate(names):
            if name not in images.estimated:
                values[:, column] = _shape(name, images)
        if values.any():
            found.append((images.rows, values))
    return _joined(found)


def _other_convention(geometry: Geometry) -> Iterator[Hypotheses]:
    """The same coefficients, taken at the other position."""
    found = []
    for images in _images(geometry):
        gap = corrections(images.camera, images.measured) - corrections(images.camera, _ideal(images))
        if images.camera.projected:
            gap = -gap
        if gap.any():
            found.append((images.rows, MM * images.along_axis(gap)[:, None]))
    return _joined(found)


def _camera(network: BlockNetwork, hypothesis: AlternativeHypothesis) -> Camera:
    return network.cameras[int(_cameras_of(network, hypothesis.rows[:1])[0])]


def _pattern_wording(
    network: BlockNetwork, hypothesis: AlternativeHypothesis, noun: str, names: Sequence[str]
) -> Wording:
    camera = _camera(network, hypothesis).name
    missing = [name for name, column in zip(names, hypothesis.values.T) if column.any()]
    size = sized(network, hypothesis.visible, "image")
    return Wording(
        subject=f"{noun} of camera {camera}",
        statement=f"The residuals of camera {camera} show a pattern: {noun} ({listed(missing)}) of up to {size}.",
        remedy=f"Estimate it with the camera: add {' '.join(missing)} to --calibrate.",
        check=CHECK,
    )


def _convention_wording(network: BlockNetwork, hypothesis: AlternativeHypothesis) -> Wording:
    assert hypothesis.amounts is not None
    camera = _camera(network, hypothesis)
    opening = f"The residuals of camera {camera.name} show a pattern"
    other = "measured" if camera.projected else "projected"
    if abs(hypothesis.amounts[0] - 1) > NEARLY_WHOLE:
        return Wording(
            subject=f"a distortion of higher order in camera {camera.name}",
            statement=f"{opening}: a distortion of higher order than its parameters describe.",
            remedy=f"Add brown to --calibrate. If it is there, try DISTORTION {other} below the camera, or harmonic5.",
            check=CHECK,
        )
    return Wording(
        subject=f"the convention of camera {camera.name}",
        statement=f"{opening}: its distortion acts on the {other} position.",
        remedy=f"Put DISTORTION {other} below its CAMERA line, or give --distortion {other}.",
        check=CHECK,
    )


DISTORTION_PATTERNS: tuple[HypothesisType[Geometry, BlockNetwork], ...] = (
    *(
        HypothesisType(
            name="distortion",
            hypotheses=partial(_missing_parameters, names=names),
            share=SHARE,
            adaptation=Adaptation.ESTIMATE,
            wording=partial(_pattern_wording, noun=noun, names=names),
            quantity="image",
            is_pattern=True,
        )
        for noun, names in PATTERNS
    ),
    HypothesisType("distortion", _other_convention, SHARE, Adaptation.ESTIMATE, _convention_wording, "number"),
)
