"""What a block adds to a network: cameras, photos or independent models, and the kinds of their observations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.arrays import Bools, Floats, any_of
from itcnet.core.errors import UsageError
from itcnet.core.model.kinds import AnyMeasure, Kind, Traits, enter_kinds
from itcnet.core.model.network import Network

MM = 0.001
_OF_ITSELF = ("station",)


class BlockMeasure(AnyMeasure):
    """What the observations of a block measure. The station of each is a photo, a model or a camera parameter."""

    IMAGE_COORDINATE = Traits(
        "image coordinate", "image", "xyz", taken_from="photo", station_noun="photo", framed=True, ray=True
    )
    PLANE_MODEL_COORDINATE = Traits(
        "plane model coordinate", "image", "xy", taken_from="photo", station_noun="model", framed=True
    )
    SPATIAL_MODEL_COORDINATE = Traits(
        "spatial model coordinate", "image", "xyz", taken_from="photo", station_noun="model", framed=True
    )
    CAMERA_PARAMETER = Traits(
        "camera parameter", "number", "", roles=_OF_ITSELF, taken_from="camera", station_noun="parameter"
    )
    PROJECTION_CENTRE = Traits(
        "projection centre", "length", "", roles=_OF_ITSELF, taken_from="pose", station_noun="photo"
    )
    ATTITUDE = Traits("attitude angle", "angle", "", roles=_OF_ITSELF, taken_from="pose", station_noun="photo")


# The numbers of these rows enter the fingerprint in stored G matrices.
enter_kinds(
    16,
    *(Kind(f"image_{axis}", "IMAGES", f"image {axis}", BlockMeasure.IMAGE_COORDINATE) for axis in "xy"),
    *(Kind(f"model_{axis}", "MODELS", f"model {axis}", BlockMeasure.PLANE_MODEL_COORDINATE) for axis in "xy"),
    Kind("camera_parameter", "PRIORS", "prior of", BlockMeasure.CAMERA_PARAMETER),
    *(
        Kind(f"centre_{axis}", "CENTRES", f"centre {axis} of", BlockMeasure.PROJECTION_CENTRE, component=k)
        for k, axis in enumerate("xyz")
    ),
    *(Kind(angle, "ATTITUDES", f"{angle} of", BlockMeasure.ATTITUDE) for angle in ("omega", "phi", "kappa")),
)
enter_kinds(
    28, *(Kind(f"spatial_{axis}", "MODELS", f"model {axis}", BlockMeasure.SPATIAL_MODEL_COORDINATE) for axis in "xyz")
)


@dataclass(frozen=True)
class Sensor:
    """Pixels are counted from the top left, with y down."""

    width: float
    height: float
    pixel: float
    """The height of a pixel, in mm."""
    aspect: float = 1.0
    """Its width over its height."""

    @property
    def sizes(self) -> Floats:
        """The width and the height of a pixel, in mm."""
        return np.array([self.aspect * self.pixel, self.pixel])

    def in_mm(self, pixels: Floats) -> Floats:
        """From the centre of the image, with y up."""
        return np.asarray((pixels - [self.width / 2, self.height / 2]) * self.sizes * [1, -1])

    def is_outside(self, pixels: Floats) -> Bools:
        return any_of((pixels < -1) | (pixels > [self.width + 1, self.height + 1]))


@dataclass(frozen=True)
class Camera:
    """Interior orientation, in metres in the image plane."""

    name: str
    c: float
    x0: float = 0.0
    y0: float = 0.0
    distortion: tuple[tuple[str, float], ...] = ()
    """Known values of further parameters, in the units of the image file."""
    projected: bool = False
    """Whether the distortion is taken at the projected position, and not at the measured one."""
    sensor: Sensor | None = None

    def with_parameters(self, names: Sequence[str], values: Floats) -> "Camera":
        """The first three are c, x₀ and y₀."""
        c, x0, y0, *further = values.tolist()
        distortion = tuple((name, value) for name, value in zip(names[3:], further) if value)
        return replace(self, c=c, x0=x0, y0=y0, distortion=distortion)


@dataclass(frozen=True)
class Photo:
    """A photo, or an independent model, which has no camera."""

    name: str
    camera: int = -1
    pose: tuple[float, ...] | None = None
    """Start values X, Y, Z, ω, φ, κ in metres and radians."""
    strip: str = ""


@dataclass(frozen=True, eq=False)
class Sketch:
    """A block as another program has oriented it, in a frame of its own. It gives start values."""

    xyz: Floats
    """Of the network's first points."""
    attitudes: Floats
    """(photos, 3, 3): M."""
    centres: Floats


@dataclass(frozen=True, eq=False, repr=False)
class BlockNetwork(Network):
    """A network in which points were also measured in photos, or in independent models."""

    photos: tuple[Photo, ...] = ()
    cameras: tuple[Camera, ...] = ()
    """None in a block of models."""
    priors: tuple[str, ...] = ()
    """The weighted camera parameters, each as `camera parameter`."""
    sketch: Sketch | None = None

    @property
    def has_datum(self) -> bool:
        return super().has_datum or bool(self.observations.measuring(BlockMeasure.PROJECTION_CENTRE).any())

    @property
    def has_spatial_models(self) -> bool:
        return bool(self.observations.measuring(BlockMeasure.SPATIAL_MODEL_COORDINATE).any())

    @property
    def ray_length(self) -> float:
        """The shortest principal distance."""
        return min((camera.c for camera in self.cameras), default=np.inf)

    @property
    def weights_remedy(self) -> str:
        remedy = "Check the σ in the image file, and those of the control and the weight file."
        return f"{remedy} A camera's distortion looks the same: try --calibrate." if self.cameras else remedy

    def station_names(self, taken_from: str) -> Sequence[str]:
        if taken_from in ("photo", "pose"):
            return [photo.name for photo in self.photos]
        return self.priors if taken_from == "camera" else super().station_names(taken_from)


def as_block(network: Network) -> BlockNetwork:
    """The network itself, which must be that of a block."""
    if not isinstance(network, BlockNetwork) or not network.photos:
        raise UsageError("This network has no photos or models. Adjust it with NET, or read it with read_block.")
    return network
