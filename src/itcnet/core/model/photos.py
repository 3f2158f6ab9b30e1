"""Cameras, and the photos or independent models of a block."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.arrays import Bools, Floats, any_of

MM = 0.001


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
