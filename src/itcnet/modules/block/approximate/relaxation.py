"""Let the youngest photos of a growing block settle together.

A chain of resections and intersections amplifies its errors from strip to strip, until it breaks. A robust step on
the ray directions of the last photos, with the older ones held, keeps that in check. It only serves start values.
"""

import numpy as np
from scipy import linalg, sparse

from itcnet.core.arrays import Bools, Floats, Ints
from itcnet.core.datum.similarity import cross_matrix
from itcnet.modules.block.approximate.orientation import NOISE


def summed(group: Ints, values: Floats, count: int) -> Floats:
    """The sums of the rows of `values` by group."""
    member = sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))), shape=(count, len(group)))
    return np.asarray(member @ values.reshape(len(group), int(np.prod(values.shape[1:])))).reshape(
        count, *values.shape[1:]
    )


def relaxing_step(rays: Floats, lines: Floats, photo: Ints, point: Ints, held: Bools) -> tuple[Floats, Floats]:
    """A turn and a shift for each photo, and a shift for each point, that bring the rays onto the lines to the points.

    Each row is one ray. `photo` is -1 where it may not move; `held` marks the points that may not.
    """
    reach = np.linalg.norm(lines, axis=1)[:, None]
    lines = lines / reach
    photos = int(photo.max()) + 1
    moving = photo >= 0
    gap = rays - lines
    size = np.linalg.norm(gap, axis=1)
    root = (1 + (size / (10 * np.median(size) + NOISE)) ** 2)[:, None] ** -0.5
    by_point = (lines[:, :, None] * lines[:, None] - np.eye(3)) * (root / reach)[:, None]
    by_pose = np.concatenate([-cross_matrix(rays) * root[:, None], -by_point], axis=2)[moving]
    gap = (gap * root)[:, :, None]
    own = summed(point, by_point @ by_point, len(held))
    whiten = np.linalg.inv(np.linalg.cholesky(own + 1e-9 * np.trace(own, axis1=1, axis2=2)[:, None, None] * np.eye(3)))
    whiten[held] = 0
    pull = (whiten @ summed(point, by_point @ gap, len(held))).ravel()
    across = by_pose.transpose(0, 2, 1)
    order = np.argsort(photo[moving], kind="stable")
    blocks = across @ by_point[moving] @ whiten[point[moving]].transpose(0, 2, 1)
    starts = np.searchsorted(photo[moving][order], np.arange(photos + 1))
    tied = sparse.bsr_array((blocks[order], point[moving][order], starts), shape=(6 * photos, 3 * len(held)))
    normal = linalg.block_diag(*summed(photo[moving], across @ by_pose, photos))
    normal += np.diag(1e-9 * normal.diagonal() + 1e-30) - (tied @ tied.T).toarray()
    poses = np.linalg.solve(normal, tied @ pull - summed(photo[moving], across @ gap[moving], photos).ravel())
    points = -whiten.transpose(0, 2, 1) @ (pull + tied.T @ poses).reshape(-1, 3, 1)
    return poses.reshape(-1, 6), points[:, :, 0]
