"""COLMAP's text model: a folder with cameras.txt, images.txt and points3D.txt."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.datum.similarity import cross_matrix
from itcnet.core.errors import InputError, counted
from itcnet.core.findings import Finding, note
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import Points
from itcnet.core.model.units import Units
from itcnet.core.model.weights import Weights
from itcnet.io.tables.text import InputLedger, PathLike, decode, read_bytes
from itcnet.modules.block.measurements import image_points
from itcnet.modules.block.network import BlockNetwork, Camera, Photo, Sketch
from itcnet.modules.block.opencv import camera_from

FILES = ("cameras.txt", "images.txt", "points3D.txt")
RIG_FILES = ("rigs.txt", "frames.txt")
USUAL_SIGMA = 1.0  # pixels
NO_POINT = -1
TO_OUR_AXES = np.diag([1.0, -1, -1])  # its camera looks along z with y down; ours looks against z with y up
UNIT_LENGTH = 1e-3  # by how much a quaternion's length may miss 1
POINT_FORM = "POINT3D_ID X Y Z R G B ERROR, and pairs of IMAGE_ID POINT2D_IDX"
IMAGE_FORM = "IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME, and below it a line with triples of X Y POINT3D_ID"


def model_folder(name: PathLike) -> Path | None:
    """The folder of the model that a name stands for: itself, or that of one of the model's three files."""
    path = Path(name).expanduser()
    if path.is_dir():
        return path
    if path.name in FILES and all(path.with_name(other).is_file() for other in FILES):
        return path.parent
    return None


class _File:
    def __init__(self, path: Path, encoding: str | None) -> None:
        text, findings = decode(read_bytes(path), str(path), encoding)
        self.ledger = InputLedger(str(path), findings)
        self.lines = text.split("\n")

    def rows(self) -> Iterator[tuple[int, str]]:
        """With the empty ones, which stand for an image without points."""
        return ((number, line.strip()) for number, line in enumerate(self.lines, 1) if not line.startswith("#"))


def _numbers(words: list[str], form: str, fits: bool = True) -> Floats:
    try:
        values = np.array(words, float)
    except ValueError:
        raise ValueError(f"the form is: {form}") from None
    if not fits or not np.isfinite(values).all():
        raise ValueError(f"the form is: {form}")
    return values


def _cameras(file: _File) -> dict[str, Camera]:
    cameras: dict[str, Camera] = {}
    with file.ledger.kept():
        for line, text in file.rows():
            if not text:
                continue
            name, *words = text.split()
            try:
                numbers = _numbers(words[1:], "CAMERA_ID MODEL WIDTH HEIGHT PARAMS", fits=bool(words))
                if name in cameras:
                    raise ValueError(f"camera {name} is there already. Export the model again.")
                cameras[name] = camera_from(name, words[0], numbers.tolist())
            except ValueError as error:
                file.ledger.add(line, str(error))
    return cameras


def _points(file: _File) -> tuple[dict[int, Floats], int]:
    """The coordinates by id, and the number of image points in all tracks."""
    points: dict[int, Floats] = {}
    tracked = 0
    with file.ledger.kept():
        for line, text in file.rows():
            if not (words := text.split()):
                continue
            try:
                values = _numbers(words[:4], POINT_FORM, fits=len(words) >= 8 and not len(words) % 2)
                if int(values[0]) in points:
                    raise ValueError(f"point {words[0]} is there already. Export the model again.")
                points[int(values[0])] = values[1:]
                tracked += (len(words) - 8) // 2
            except ValueError as error:
                file.ledger.add(line, str(error))
    return points, tracked


@dataclass(frozen=True, eq=False)
class _Image:
    name: str
    camera: str
    attitude: Floats
    centre: Floats
    points: Ints
    pixels: Floats
    line: int


def _image(heading: str, features: str, line: int) -> _Image:
    words = heading.split(maxsplit=9)
    pose = _numbers(words[1:8], IMAGE_FORM, fits=len(words) == 10)
    length = np.linalg.norm(pose[:4])
    if abs(length - 1) > UNIT_LENGTH:
        raise ValueError(f"QW QX QY QZ is no unit quaternion. The form is: {IMAGE_FORM}")
    cross = cross_matrix(pose[1:4] / length)
    turn = np.eye(3) + 2 * pose[0] / length * cross + 2 * cross @ cross
    cells = features.split()
    triples = _numbers(cells, IMAGE_FORM, fits=not len(cells) % 3).reshape(-1, 3)
    triples = triples[triples[:, 2] != NO_POINT]
    return _Image(
        name=words[9],
        camera=words[8],
        attitude=TO_OUR_AXES @ turn,
        centre=-turn.T @ pose[4:],
        points=triples[:, 2].astype(np.int64),
        pixels=triples[:, :2],
        line=line + 1,
    )


def _images(file: _File, cameras: dict[str, Camera], points: dict[int, Floats]) -> list[_Image]:
    images: dict[str, _Image] = {}
    rows = file.rows()
    with file.ledger.kept():
        for line, heading in rows:
            if not heading:
                continue
            try:
                image = _image(heading, next(rows, (0, ""))[1], line)
                if image.camera not in cameras:
                    raise ValueError(f"camera {image.camera} is not in cameras.txt. Export the model again.")
                if image.name in images:
                    raise ValueError(f"{image.name} is there already. Give it another name.")
                if strange := set(image.points.tolist()) - points.keys():
                    raise ValueError(f"point {min(strange)} is not in points3D.txt. Export the model again.")
                images[image.name] = image
            except ValueError as error:
                file.ledger.add(line, str(error))
    return list(images.values())


def _require_text_model(folder: Path) -> None:
    missing = [name for name in FILES if not (folder / name).is_file()]
    if missing and (folder / "images.bin").is_file():
        problem = "this COLMAP model is binary. Export it as text, or use: colmap model_converter --output_type TXT"
        raise InputError(problem, file=str(folder))
    if missing:
        problem = f"this folder has no {missing[0]}. Name an image file, or the folder of a COLMAP text model."
        raise InputError(problem, file=str(folder))


def _assumptions(folder: Path, sigma: float | None) -> Iterator[Finding]:
    statement = "COLMAP states no size of a pixel. It is taken as 1 um, so that um in the image are pixels."
    yield note("assumed_unit", statement)
    if sigma is None:
        yield note("default_weights", f"Image points have no σ: {USUAL_SIGMA:g} pixel is taken.", "--sigma sets it.")
    for name in RIG_FILES:
        if (folder / name).is_file():
            yield note("unused_input", "not used: each photo has a pose of its own.", file=str(folder / name))


def read_colmap(
    folder: Path, units: Units, encoding: str | None, *, sigma: float | None = None, prefix: str = ""
) -> BlockNetwork:
    """`sigma` is that of an image coordinate, in pixels. `prefix` goes before the number of each point."""
    _require_text_model(folder)
    camera_file, image_file, point_file = files = [_File(folder / name, encoding) for name in FILES]
    cameras = _cameras(camera_file)
    points, tracked = _points(point_file)
    images = _images(image_file, cameras, points)
    measured = sum(len(image.points) for image in images)
    if not measured:
        raise InputError("no point is measured in it. Export a model that has points.", file=image_file.ledger.file)
    if measured != tracked:
        statement = f"it has {counted(measured, 'image point')}, and the tracks of points3D.txt have {tracked:,}."
        image_file.ledger.warn("unused_input", statement, "A file may be cut short. Export the model again.")
    ids = np.array(sorted(points))
    parts = [
        image_points(
            cameras[image.camera],
            photo=number,
            points=np.searchsorted(ids, image.points),
            xy=image.pixels,
            sigma=np.full(len(image.points), sigma or USUAL_SIGMA),
            lines=np.full(len(image.points), image.line),
        )
        for number, image in enumerate(images)
    ]
    order = {name: number for number, name in enumerate(cameras)}
    unplaced = Points.at((f"{prefix}{number}" for number in ids.tolist()), np.full((len(ids), 3), np.nan))
    return BlockNetwork(
        points=replace(unplaced, units=units),
        observations=Observations.joined(parts),
        weights=Weights(),
        units=units,
        source=image_file.ledger.file,
        findings=(*(finding for file in files for finding in file.ledger.findings), *_assumptions(folder, sigma)),
        photos=tuple(Photo(image.name, order[image.camera]) for image in images),
        cameras=tuple(cameras.values()),
        sketch=Sketch(
            xyz=np.array([points[number] for number in ids.tolist()]),
            attitudes=np.array([image.attitude for image in images]),
            centres=np.array([image.centre for image in images]),
        ),
    )
