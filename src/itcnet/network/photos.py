"""Cameras, and the photos or independent models of a block."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Camera:
    """Interior orientation, in metres in the image plane."""

    name: str
    c: float
    x0: float = 0.0
    y0: float = 0.0
    distortion: tuple[tuple[str, float], ...] = ()
    """Known values of further parameters, in the units of the image file."""


@dataclass(frozen=True)
class Photo:
    """A photo, or an independent model, which has no camera."""

    name: str
    camera: int = -1
    pose: tuple[float, ...] | None = None
    """Start values X, Y, Z, ω, φ, κ in metres and radians."""
    strip: str = ""
