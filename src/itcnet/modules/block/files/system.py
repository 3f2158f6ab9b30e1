"""A block that grows while it is measured: a folder of ordinary input files, to which each run adds its strips."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from itcnet.core.arrays import Bools, any_of
from itcnet.core.errors import InputError, UsageError, listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import ADJUSTED, Points
from itcnet.core.model.units import Units
from itcnet.io.network_files import Reading
from itcnet.io.network_writing import format_points
from itcnet.io.own.observation_writer import format_observations
from itcnet.io.own.weight_file import format_weights
from itcnet.io.tables.text import PathLike, read_text
from itcnet.io.writing import RESULT, Writer, make_folder, text_writer
from itcnet.modules.block.files.image_file import read_images
from itcnet.modules.block.files.image_writer import format_images
from itcnet.modules.block.network import BlockMeasure, BlockNetwork, Camera

IMAGES, CONTROL, OBSERVATIONS, WEIGHTS, CALIBRATE = "IMAGES.HAM", "CONTROL.HAM", "O.HAM", "W.HAM", "CALIBRATE.HAM"
DECIMALS = 10  # of a millimetre
SAME_CAMERA = 1e-9  # the share by which a stored parameter may differ


@dataclass(frozen=True)
class StoredBlock:
    folder: Path

    def stored(self, name: str) -> Path | None:
        """One of the system's files, if it is there."""
        path = self.folder / name
        return path if path.is_file() else None

    def calibrated(self) -> list[str]:
        """The camera parameters that were estimated."""
        path = self.stored(CALIBRATE)
        lines = read_text(path).splitlines() if path else []
        return [word for line in lines for word in line.partition("#")[0].split()]

    def before(self, new: BlockNetwork) -> tuple[BlockNetwork, int]:
        """The stored photos with the new ones behind them, and the number of the stored."""
        if not new.cameras or new.sketch:
            raise UsageError("--system stores photos from image files, and not models or a model of COLMAP.")
        path = self.stored(IMAGES)
        if path is None:
            return new, 0
        old = read_images(path, Units(), None)
        return _joined(old, new), len(old.photos)

    def replaced(
        self, network: BlockNetwork, control: PathLike | None, observations: PathLike | None
    ) -> Iterator[Finding]:
        """What a run with these files takes out of the system. Its `network` has the files in it."""
        if control and (path := self.stored(CONTROL)):
            kept = set(network.points.names(any_of(_is_held(network.points))))
            if gone := [name for name in Reading().points(path).ids if name not in kept]:
                statement = f"{control} takes the place of the stored control, and lacks {listed(gone)}."
                yield warning("unused_input", statement, "To keep them, give all the control in one file.", points=gone)
        if observations and self.stored(OBSERVATIONS):
            yield note("unused_input", f"{observations} takes the place of the stored observations.")

    def files(self, network: BlockNetwork, calibrate: Sequence[str]) -> Iterator[tuple[str, Writer, str]]:
        """All that was measured: also what snooping left out, which a later strip may clear."""
        make_folder(self.folder)
        points = network.points
        held = _is_held(points)
        geodetic = network.observations.take(network.observations.having("taken_from", "point"))
        texts = {IMAGES: list(format_images(network, DECIMALS))}
        if held.any():
            texts[CONTROL] = format_points(replace(points, xyz=np.where(held, points.xyz, np.nan)).take(any_of(held)))
        if len(geodetic):
            texts[OBSERVATIONS] = format_observations(replace(network, observations=geodetic))
        if network.weights.source:
            texts[WEIGHTS] = format_weights(network.weights, network.units)
        if calibrate:
            texts[CALIBRATE] = [" ".join(calibrate)]
        for name, lines in texts.items():
            yield str(self.folder / name), text_writer([f"# {RESULT}: part of a stored block", *lines]), RESULT


def _is_held(points: Points) -> Bools:
    return np.asarray((points.role != ADJUSTED) | np.isfinite(points.sigma))


def _is_same(one: Camera, other: Camera) -> bool:
    names = sorted({name for name, _ in (*one.distortion, *other.distortion)})
    values = [
        [camera.c, camera.x0, camera.y0, *(dict(camera.distortion).get(name, 0.0) for name in names)]
        for camera in (one, other)
    ]
    return one.projected == other.projected and np.allclose(values[0], values[1], rtol=SAME_CAMERA, atol=0)


def _joined(old: BlockNetwork, new: BlockNetwork) -> BlockNetwork:
    if twice := sorted({photo.name for photo in old.photos} & {photo.name for photo in new.photos}):
        problem = f"{old.source} holds the photos {listed(twice)} already. Give only new ones, or name a new system."
        raise InputError(problem, file=new.source)
    cameras = {camera.name: camera for camera in old.cameras}
    for camera in new.cameras:
        if not _is_same(cameras.setdefault(camera.name, camera), camera):
            problem = f"camera {camera.name} is not the one in {old.source}. Make them alike, or give it another name."
            raise InputError(problem, file=new.source)
    number = [list(cameras).index(camera.name) for camera in new.cameras]
    photos = tuple(replace(photo, camera=number[photo.camera]) for photo in new.photos)
    points = replace(old.points.joined(new.points), units=new.points.units)
    priors = tuple(dict.fromkeys([*old.priors, *new.priors]))
    added = new.observations.renumbered(np.array([points.index[name] for name in new.points.ids]))
    is_prior = added.measuring(BlockMeasure.CAMERA_PARAMETER)
    station = added.station + len(old.photos)
    station[is_prior] = [priors.index(new.priors[k]) for k in added.station[is_prior]]
    restated = old.observations.measuring(BlockMeasure.CAMERA_PARAMETER) & np.isin(
        old.observations.station, station[is_prior]
    )
    return replace(
        new,
        points=points,
        observations=Observations.joined([old.observations.take(~restated), replace(added, station=station)]),
        source=f"{old.source} or {new.source}",
        photos=(*old.photos, *photos),
        cameras=tuple(cameras.values()),
        priors=priors,
    ).noting(*old.findings)
