"""Synthetic blocks that are computed here by the textbook's and OpenCV's formulae, with nothing from itcnet."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation


@dataclass(eq=False)
class Shot:
    name: str
    centre: np.ndarray
    axes: np.ndarray
    """Rows: right, down and forward, as in OpenCV."""

    def normalised(self, xyz):
        local = (xyz - self.centre) @ self.axes.T
        return local[:, :2] / local[:, 2:]

    @property
    def angles(self):
        """ω, φ and κ in gon."""
        return Rotation.from_matrix((self.axes * [[1], [-1], [-1]]).T).as_euler("XYZ") * 200 / np.pi


def aimed(name, centre, at, roll):
    forward = (at - centre) / np.linalg.norm(at - centre)
    right = np.cross(forward, [0.1, 1, 0.3])
    right /= np.linalg.norm(right)
    axes = Rotation.from_euler("z", roll).as_matrix() @ np.array([right, np.cross(forward, right), forward])
    return Shot(name, np.array(centre, float), axes)


def test_field(rng, points=40, photos=6):
    """Points in a box of 2 × 2 × 0.8 m, and convergent photos around it."""
    xyz = rng.uniform(-1, 1, (points, 3)) * [1, 1, 0.4]
    turns = 2 * np.pi * np.arange(photos) / photos
    centres = np.column_stack([1.5 * np.cos(turns), 1.5 * np.sin(turns), 2.6 + 0.3 * np.cos(3 * turns)])
    return xyz, [aimed(f"f{k}", centre, rng.normal(0, 0.1, 3), 1.6 * k) for k, centre in enumerate(centres)]


test_field.__test__ = False


def opencv_pixels(shot, xyz, fx, fy, cx, cy, k1=0.0, k2=0.0, p1=0.0, p2=0.0, k3=0.0):
    x, y = shot.normalised(xyz).T
    r2 = x**2 + y**2
    radial = 1 + k1 * r2 + k2 * r2**2 + k3 * r2**3
    u = x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x**2)
    v = y * radial + p1 * (r2 + 2 * y**2) + 2 * p2 * x * y
    return np.column_stack([fx * u + cx, fy * v + cy])


def brown(xy, k1, p1, p2):
    x, y = xy.T
    r2 = x**2 + y**2
    return np.column_stack(
        [k1 * r2 * x + p1 * (r2 + 2 * x**2) + 2 * p2 * x * y, k1 * r2 * y + p2 * (r2 + 2 * y**2) + 2 * p1 * x * y]
    )


def image_mm(shot, xyz, c, k1=0.0, p1=0.0, p2=0.0, projected=True):
    ideal = c * shot.normalised(xyz) * [1, -1]
    measured = ideal - brown(ideal, k1, p1, p2)
    for _ in range(0 if projected else 60):
        measured = ideal - brown(measured, k1, p1, p2)
    return measured


def row(*cells):
    return " ".join(cell if isinstance(cell, str) else repr(float(cell)) for cell in cells)


def photo_lines(shots, images, headings=None):
    lines = []
    for number, (shot, xy) in enumerate(zip(shots, images)):
        lines.append(headings[number] if headings else f"PHOTO {shot.name} a")
        lines += [row(f"P{k}", *pair) for k, pair in enumerate(xy) if np.isfinite(pair[0])]
    return lines


def write(name, *lines):
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")


def write_points(name, xyz, numbers, prefix="P"):
    write(name, "UNITS m", "POINT X Y Z", *(row(f"{prefix}{k}", *xyz[k]) for k in numbers))


def coordinates(result, count, prefix="P"):
    points = {point["id"]: point for point in result["points"]}
    return np.array([[points[f"{prefix}{k}"][axis] for axis in "xyz"] for k in range(count)])
