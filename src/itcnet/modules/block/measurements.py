"""What is measured in and of a photo, as observations."""

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.model.kinds import CODE
from itcnet.core.model.observations import Observations
from itcnet.modules.block import attitude
from itcnet.modules.block.network import MM, BlockMeasure, BlockNetwork, Camera


def image_points(camera: Camera, *, photo: int, points: Ints, xy: Floats, sigma: Floats, lines: Ints) -> Observations:
    """`xy` and `sigma` are in mm, or in pixels if the camera has a sensor."""
    sigmas = np.column_stack([sigma, sigma])
    if camera.sensor:
        xy = camera.sensor.in_mm(xy)
        sigmas = sigmas * camera.sensor.sizes
    return Observations.of(
        np.tile([CODE["image_x"], CODE["image_y"]], len(points)),
        np.full(xy.size, photo),
        np.repeat(points, 2),
        value=xy.ravel() * MM,
        other=xy[:, ::-1].ravel() * MM,
        sigma=sigmas.ravel() * MM,
        line=np.repeat(lines, 2),
    )


def model_points(*, model: int, points: Ints, values: Floats, sigmas: Floats, lines: Ints) -> Observations:
    """`values` and `sigmas` are in mm: (points, 2), or for a spatial model (points, 3)."""
    width = values.shape[1]
    is_plane = width == 2
    return Observations.of(
        np.tile(CODE["model_x" if is_plane else "spatial_x"] + np.arange(width), len(points)),
        np.full(values.size, model),
        np.repeat(points, width),
        value=values.ravel() * MM,
        other=values[:, ::-1].ravel() * MM if is_plane else np.nan,
        sigma=sigmas.ravel() * MM,
        line=np.repeat(lines, width),
    )


def pose_observations(poses: Floats, sigmas: Floats, lines: Ints | int = 0) -> Observations:
    """From (photos, 6) X, Y, Z, ω, φ and κ, each that has a value and a σ. ω, φ and κ are all given or none."""
    poses = poses.copy()
    turned = np.isfinite(poses[:, 3:]).all(axis=1)
    poses[turned, 3:] = attitude.to_angles(attitude.from_angles(poses[turned, 3:]))  # with φ within a quarter turn
    observed = np.isfinite(poses + sigmas)
    photo, part = np.nonzero(observed)
    line = np.broadcast_to(lines, poses.shape)[observed]
    return Observations.of(CODE["centre_x"] + part, photo, value=poses[observed], sigma=sigmas[observed], line=line)


def observed_centres(network: BlockNetwork) -> Floats:
    """(photos, 3), with NaN for each coordinate that is not observed."""
    own = network.observations.take(network.observations.measuring(BlockMeasure.PROJECTION_CENTRE))
    centres = np.full((len(network.photos), 3), np.nan)
    centres[own.station, own.kind - CODE["centre_x"]] = own.value
    return centres
