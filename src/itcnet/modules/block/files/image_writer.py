"""Photos as an image file."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.model.kinds import CODE
from itcnet.io.tables.numbers import quoted, shown
from itcnet.modules.block.files.image_lines import format_camera, format_pose
from itcnet.modules.block.network import MM, BlockMeasure, BlockNetwork


def format_images(network: BlockNetwork, decimals: int = 5) -> Iterator[str]:
    """Measured photos in mm, with what is weighted of cameras and poses. Start values are left out."""
    everything = network.observations
    priors = everything.take(everything.measuring(BlockMeasure.CAMERA_PARAMETER))
    for camera in network.cameras:
        yield from format_camera(camera)
        for prior, sigma in zip(priors.station.tolist(), priors.sigma.tolist()):
            owner, _, parameter = network.priors[prior].rpartition(" ")
            if owner == camera.name:
                yield f"PRIOR {parameter} {shown(sigma)}"
    poses = everything.take(everything.having("taken_from", "pose"))
    images = everything.take(everything.kind == CODE["image_x"])
    values = np.column_stack([images.value, images.other, images.sigma]) / MM
    strip = ""
    for number, photo in enumerate(network.photos):
        if photo.strip != strip:
            strip = photo.strip
            yield f"STRIP {quoted(strip)}"
        pose, *weights = format_pose(poses.take(poses.station == number))
        yield f"PHOTO {quoted(photo.name)} {quoted(network.cameras[photo.camera].name)} {pose}".rstrip()
        yield from weights
        rows = images.station == number
        for name, (x, y, sigma) in zip(network.points.names(images.target[rows]), values[rows].tolist()):
            yield f"{quoted(name)} {x:.{decimals}f} {y:.{decimals}f} {sigma:g}"
