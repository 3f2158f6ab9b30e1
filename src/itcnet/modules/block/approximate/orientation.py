"""Orient one photo without start values: by resection, or relative to another.

A pose is the attitude M and the centre. Rays are unit vectors; `own` ones are in the photo's axes.
"""

from dataclasses import dataclass

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.datum.similarity import cross_matrix, procrustes, rotation

Pose = tuple[Floats, Floats]
STARTS = 150  # attitudes from which a relative orientation is tried
MAX_POSES = 8
NOISE = 2e-5  # radians: no misclosure below this tells two solutions apart
PLAUSIBLE = 1e-3  # radians: with few rays, a false solution may by chance fit this much better than the true one
RELATIVE_POINTS = 5  # the fewest that give a relative orientation
IN_FRONT = 0.85  # the share of the points that must lie before both photos
OTHER_POSE = 0.05  # the difference in an entry of M from which two attitudes are distinct
FEW_RAYS = 6  # up to so many, the worst ray judges a pose
MANY_RAYS = 8  # with more, wrong rays can be told and get less weight


def unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300))


def spread_triple(own: Floats, first: int) -> list[int]:
    """Three rays that span a wide triangle, beginning far from the ray `first`."""
    a = int(np.argmin(own @ own[first]))
    b = int(np.argmin(own @ own[a]))
    return [a, b, int(np.argmax(np.abs(own @ cross_matrix(own[a]) @ own[b])))]


def three_point_poses(own: Floats, xyz: Floats) -> list[Pose]:
    """Space resection from three rays and their (3, 3) points, after Grunert: up to four poses.

    The law of cosines in the three triangles at the centre gives a quartic in v = s₃/s₁, the ratio of two of the
    distances to the points. Each root gives u = s₂/s₁ and s₁, and so the points in the photo's axes. The rotation that
    carries the known points onto these is M.
    """
    a, b, c = (float(((xyz[i] - xyz[j]) ** 2).sum()) for i, j in ((1, 2), (0, 2), (0, 1)))
    if not min(a, b, c) > 0:
        return []
    alpha = own[1] @ own[2]
    beta = own[0] @ own[2]
    gamma = own[0] @ own[1]
    q = (a - c) / b
    top = np.array([q - 1, -2 * q * beta, 1 + q])
    bottom = np.array([0, -2 * alpha, 2 * gamma])
    side = np.array([1, -2 * beta, 1])
    squared = np.convolve(bottom, bottom)
    quartic = squared + np.convolve(top, top - 2 * gamma * bottom) - c / b * np.convolve(side, squared[2:])
    poses = []
    for v in np.unique(np.roots(quartic).real).tolist():
        powers = np.array([v * v, v, 1])
        u = top @ powers / (bottom @ powers or 1e-12)
        if min(u, v, side @ powers) > 0:
            local = np.sqrt(b / (side @ powers)) * np.array([[1], [u], [v]]) * own
            m = procrustes(xyz, local).rotation
            poses.append((m, xyz.mean(axis=0) - local.mean(axis=0) @ m))
    return poses


@dataclass(frozen=True, eq=False)
class Ties:
    """What holds a photo: rays to known points, and rays that must meet those of oriented photos."""

    own: Floats
    xyz: Floats
    meeting: Floats
    origins: Floats
    directions: Floats

    def _linearised(self, pose: Pose) -> tuple[Floats, Floats, Floats]:
        """Each ray's misclosure as an angle; all residuals; their derivatives by a turn and by a shift."""
        m, centre = pose
        rays, lines = self.own @ m, self.xyz - centre
        reach = np.maximum(np.linalg.norm(lines, axis=1), 1e-12)[:, None]
        lines = lines / reach
        by_centre = (np.eye(3) - lines[:, :, None] * lines[:, None]) / reach[:, None]
        known = np.concatenate([-cross_matrix(rays), by_centre], axis=2).reshape(-1, 6)
        others = self.meeting @ m
        across = cross_matrix(self.directions)
        normal = np.einsum("rij,rj->ri", across, self.origins - centre)
        size = np.maximum(np.linalg.norm(normal, axis=1), 1e-12)[:, None]
        normal = normal / size
        gap = (normal * others).sum(axis=1)
        by_turn = np.einsum("rij,rj->ri", cross_matrix(others), normal)
        met = np.hstack([by_turn, np.einsum("rij,rj->ri", across, others - gap[:, None] * normal) / size])
        return (
            np.r_[np.linalg.norm(rays - lines, axis=1), np.abs(gap)],
            np.r_[(rays - lines).ravel(), gap],
            np.vstack([known, met]),
        )

    def misfit(self, pose: Pose) -> float:
        """A misclosure that a quarter of the rays exceed, so that a few wrong ones do not count."""
        sizes = np.sort(self._linearised(pose)[0])
        return float(sizes[len(sizes) * 3 // 4 if len(sizes) > FEW_RAYS else -1])

    def refined(self, pose: Pose) -> Pose:
        """Gauss-Newton steps on the ray directions.

        Among many rays, one with misclosure e has the weight 1 / (1 + e²/k²), with k about four times the median.
        """
        for _ in range(12):
            sizes, residuals, design = self._linearised(pose)
            weights = (
                1 / (1 + (sizes / (4 * np.median(sizes) + NOISE)) ** 2)
                if len(sizes) > MANY_RAYS
                else np.ones(len(sizes))
            )
            weighted = design.T * np.r_[np.repeat(weights[: len(self.own)], 3), weights[len(self.own) :]]
            normal = weighted @ design
            step = np.linalg.solve(normal + np.diag(1e-10 * normal.diagonal() + 1e-30), -weighted @ residuals)
            pose = pose[0] @ rotation(step[:3]).T, pose[1] + step[3:]
            if np.abs(step[:3]).max() < NOISE:
                break
        return pose


def depths(first: Floats, second: Floats, base: Floats) -> tuple[Floats, Floats]:
    """How far along each of two rays, a `base` apart, they come closest."""
    cosine, a, b = (first * second).sum(axis=-1), (first * base).sum(axis=-1), (second * base).sum(axis=-1)
    sine2 = np.maximum(1 - cosine**2, 1e-12)
    return (a - cosine * b) / sine2, (cosine * a - b) / sine2


def relative_poses(first: Floats, second: Floats) -> list[Pose]:
    """The poses of a second photo in the axes of the first, with a base of 1, that make five or more rays meet.

    The coplanarity equations are solved from many attitudes at once. Solutions that fit alike, as over a flat
    object, are all returned, those with the most nearly parallel axes first.
    """
    first, second = first[:: len(first) // 40 + 1], second[:: len(first) // 40 + 1]
    level = np.eye(3)
    level[:2, :2] = procrustes(second[:, :2] / second[:, 2:], first[:, :2] / first[:, 2:]).rotation
    rng = np.random.default_rng(0)
    turns = np.concatenate(
        [[level], rotation(unit(rng.normal(size=(STARTS, 3))) * np.pi * rng.uniform(size=(STARTS, 1)) ** 0.5) @ level]
    )
    normals = np.cross(first, second @ turns.transpose(0, 2, 1))
    bases = np.linalg.eigh(normals.transpose(0, 2, 1) @ normals)[1][:, :, 0]
    for _ in range(25):
        turns, bases, misfit = _coplanarity_step(first, second, turns, bases)
    # Each solution has a twin, turned half round the base, and both hold for the opposite base.
    turns = np.tile(np.r_[turns, rotation(np.pi * bases) @ turns], (2, 1, 1))
    bases = np.r_[bases, bases, -bases, -bases]
    near, far = depths(first, second @ turns.transpose(0, 2, 1), bases[:, None])
    misfit = np.where(((near > 0) & (far > 0)).mean(axis=1) > IN_FRONT, np.tile(misfit, 4), np.inf)
    poses: list[Pose] = []
    for k in np.argsort(misfit, kind="stable").tolist():
        if misfit[k] < 3 * misfit.min() + PLAUSIBLE and all(
            np.abs(turns[k].T - m).max() > OTHER_POSE for m, _ in poses
        ):
            poses.append((turns[k].T, bases[k]))
    return sorted(poses, key=lambda pose: -pose[0][2, 2])[:MAX_POSES]


def _coplanarity_step(first: Floats, second: Floats, turns: Floats, bases: Floats) -> tuple[Floats, Floats, Floats]:
    """One robust Gauss-Newton step on the coplanarity condition (b × r₁) · R r₂ = 0, for many trials at once.

    `turns` R is (trials, 3, 3) and `bases` b (trials, 3). It returns both anew, and the misclosure before the step that
    a fifth of the rays exceed.
    """
    rays = second @ turns.transpose(0, 2, 1)
    base = bases[:, None]
    plane, other = np.cross(base, first), np.cross(base, rays)
    size = np.sqrt((plane**2 + other**2).sum(axis=2, keepdims=True) + 1e-6)
    gap = (plane * rays).sum(axis=2, keepdims=True) / size
    by_base = np.cross(first, rays) / size
    design = np.concatenate(
        [np.cross(rays, plane) / size, by_base - (by_base * base).sum(axis=2, keepdims=True) * base], axis=2
    )
    typical = np.quantile(np.abs(gap), 0.8, axis=1, keepdims=True)
    weighted = (design / (1 + (gap / (2 * typical + NOISE)) ** 2)).transpose(0, 2, 1)
    step = -np.linalg.solve(weighted @ design + 1e-9 * np.eye(6), weighted @ gap)[:, :, 0]
    step /= np.maximum(np.linalg.norm(step, axis=1, keepdims=True) / 0.5, 1)
    return rotation(step[:, :3]) @ turns, unit(bases + step[:, 3:]), typical.ravel()
