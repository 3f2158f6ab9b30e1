"""Grow a block photo by photo: orient the best-tied one, intersect what it adds, and go on."""

import logging
from collections.abc import Iterator

import numpy as np
from scipy import linalg, sparse

from itcnet.core.arrays import Bools, Floats, Ints, any_of
from itcnet.core.datum.similarity import cross_matrix, rotation
from itcnet.core.linalg.layout import ranges
from itcnet.modules.block.approximate.orientation import (
    MANY_RAYS,
    NOISE,
    PLAUSIBLE,
    RELATIVE_POINTS,
    Pose,
    Ties,
    depths,
    relative_poses,
    spread_triple,
    three_point_poses,
)

WIDE_ENOUGH = 1e-3  # 1 − cos of the angle at which two rays give a point: 2.6°
GOOD = 2e-3  # radians of misclosure that end the search for a better pose
HOPELESS = 0.1  # radians of misclosure, or of a step, that no true pose has
WINDOW = 120  # photos that settle together
INTERSECTED = 0.6  # the share of their points that two photos must place, or they were taken from nearly one place
UNSTEADY = 4  # a photo with no more rays than this is held while the others settle
SURE_RESECTION = 5  # with more known points, a first resection that fits needs no second opinion
REWEIGHTINGS = 30  # of the rays to one point
MAX_ATTEMPTS = 6  # to orient one photo


def summed(group: Ints, values: Floats, count: int) -> Floats:
    """The sums of the rows of `values` by group."""
    member = sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))), shape=(count, len(group)))
    return np.asarray(member @ values.reshape(len(group), int(np.prod(values.shape[1:])))).reshape(
        count, *values.shape[1:]
    )


def relaxing_step(rays: Floats, lines: Floats, photo: Ints, point: Ints, held: Bools) -> tuple[Floats, Floats]:
    """A turn and a shift for each photo, and a shift for each point, that bring the rays onto the lines to the points.

    It is one Gauss-Newton step of a small bundle adjustment, with the points eliminated from the normal equations. Each
    row is one ray. `photo` is -1 where it may not move; `held` marks the points that may not.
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
    reduced_right = (whiten @ summed(point, by_point @ gap, len(held))).ravel()
    across = by_pose.transpose(0, 2, 1)
    order = np.argsort(photo[moving], kind="stable")
    blocks = across @ by_point[moving] @ whiten[point[moving]].transpose(0, 2, 1)
    starts = np.searchsorted(photo[moving][order], np.arange(photos + 1))
    tied = sparse.bsr_array((blocks[order], point[moving][order], starts), shape=(6 * photos, 3 * len(held)))
    normal = linalg.block_diag(*summed(photo[moving], across @ by_pose, photos))
    normal += np.diag(1e-9 * normal.diagonal() + 1e-30) - (tied @ tied.T).toarray()
    poses = np.linalg.solve(normal, tied @ reduced_right - summed(photo[moving], across @ gap[moving], photos).ravel())
    points = -whiten.transpose(0, 2, 1) @ (reduced_right + tied.T @ poses).reshape(-1, 3, 1)
    return poses.reshape(-1, 6), points[:, :, 0]


class Rays:
    """Every measured image point, as a unit vector in its photo's axes."""

    def __init__(self, photo: Ints, point: Ints, own: Floats, photos: int, points: int) -> None:
        order = np.lexsort((point, photo))
        self.photo = photo[order]
        self.point = point[order]
        self.own = own[order]
        self.photos = photos
        self.points = points
        self._photo_start = np.searchsorted(self.photo, np.arange(photos + 1))
        self._by_point = np.argsort(self.point, kind="stable")
        self._point_start = np.searchsorted(self.point[self._by_point], np.arange(points + 1))

    def of_photo(self, photo: int) -> Ints:
        return np.arange(*self._photo_start[photo : photo + 2])

    def to_points(self, points: Ints) -> Ints:
        return self._by_point[
            ranges(self._point_start[points], self._point_start[points + 1] - self._point_start[points])
        ]

    def shared(self, first: int, second: int) -> tuple[Ints, Ints]:
        a, b = self.of_photo(first), self.of_photo(second)
        _, i, j = np.intersect1d(self.point[a], self.point[b], return_indices=True)
        return a[i], b[j]

    def partners(self, photo: int) -> Ints:
        """How many points each other photo shares with this one."""
        counts = np.bincount(self.photo[self.to_points(self.point[self.of_photo(photo)])], minlength=self.photos)
        counts[photo] = 0
        return counts


class Growth:
    """Photos and points in one frame. Given points stay where they are."""

    def __init__(self, rays: Rays, given: Floats | None = None) -> None:
        self.rays = rays
        if given is None:
            self.xyz = np.full((rays.points, 3), np.nan)
        else:
            self.xyz = np.where(any_of(np.isnan(given))[:, None], np.nan, given)
        self.attitude, self.centre = np.full((rays.photos, 3, 3), np.nan), np.full((rays.photos, 3), np.nan)
        self.first_ray = np.full(rays.points, -1)
        self.given = np.isfinite(self.xyz[:, 0])
        self.order: list[int] = []
        self.settled = 0
        self.known = np.bincount(rays.photo, np.isfinite(self.xyz[rays.point, 0]), rays.photos)
        self.misfits: list[float] = []

    @property
    def oriented(self) -> Bools:
        return np.asarray(np.isfinite(self.centre[:, 0]))

    def _directions(self, rows: Ints) -> Floats:
        return np.asarray(np.einsum("ri,rij->rj", self.rays.own[rows], self.attitude[self.rays.photo[rows]]))

    def add(self, photo: int, pose: Pose) -> None:
        self.attitude[photo], self.centre[photo] = pose
        rows = self.rays.of_photo(photo)
        points = self.rays.point[rows]
        directions = self._directions(rows)
        earlier = self.first_ray[points] >= 0
        self.first_ray[points[~earlier]] = rows[~earlier]
        wide = 1 - (directions * self._directions(self.first_ray[points])).sum(axis=1) > WIDE_ENOUGH
        points = points[(wide | np.isfinite(self.xyz[points, 0])) & ~self.given[points]]
        self.known += np.bincount(
            self.rays.photo[self.rays.to_points(points[np.isnan(self.xyz[points, 0])])], minlength=self.rays.photos
        )
        self.xyz[points] = np.linalg.solve(*self.intersections(points))[:, :, 0]
        self.order.append(photo)

    def _oriented_rays(self, points: Ints) -> tuple[Ints, Ints]:
        """The rays of oriented photos to these sorted points, and for each its place among them."""
        rows = self.rays.to_points(points)
        rows = rows[np.isfinite(self.centre[self.rays.photo[rows], 0])]
        return rows, np.searchsorted(points, self.rays.point[rows])

    def intersections(self, points: Ints) -> tuple[Floats, Floats]:
        """Space intersection: the normal equations Σ (I − d dᵀ) X = Σ (I − d dᵀ) C for the place X nearest to a point's
        rays.

        d is the direction of a ray and C its projection centre. The shapes are (points, 3, 3) and (points, 3, 1).
        """
        rows, place = self._oriented_rays(points)
        directions = self._directions(rows)
        across = np.eye(3) - directions[:, :, None] * directions[:, None]
        return summed(place, across, len(points)), summed(
            place, across @ self.centre[self.rays.photo[rows], :, None], len(points)
        )

    def meeting_places(self, points: Ints) -> Floats:
        """Where most rays of each point meet: the sum of the distances is least, so that a stray ray counts little."""
        rows, place = self._oriented_rays(points)
        directions = self._directions(rows)
        across = np.eye(3) - directions[:, :, None] * directions[:, None]
        centres = self.centre[self.rays.photo[rows], :, None]
        weighted = across
        for _ in range(REWEIGHTINGS):
            xyz = np.linalg.pinv(summed(place, weighted, len(points))) @ summed(place, weighted @ centres, len(points))
            lines = xyz[place] - centres
            gaps = np.linalg.norm(across @ lines, axis=1) + NOISE * np.linalg.norm(lines, axis=1)
            weighted = across / np.maximum(gaps, np.finfo(float).eps)[:, None]
        return np.asarray(xyz[:, :, 0])

    def relax(self) -> None:
        """Let the youngest photos settle together.

        A chain of resections and intersections amplifies its errors from strip to strip, until it breaks. A robust step
        on the ray directions of the last photos, with the older ones held, keeps that in check.
        """
        young = np.array(self.order[-WINDOW:])
        self.settled = len(self.order)
        points = np.unique(self.rays.point[np.isin(self.rays.photo, young)])
        points = points[np.isfinite(self.xyz[points, 0])]
        rows, place = self._oriented_rays(points)
        number = np.full(self.rays.photos, -1)
        steady = np.bincount(self.rays.photo[rows], minlength=self.rays.photos)[young] > UNSTEADY
        young = young[steady]
        number[young] = np.arange(len(young))
        if len(young):
            photo = self.rays.photo[rows]
            lines = self.xyz[self.rays.point[rows]] - self.centre[photo]
            poses, shifts = relaxing_step(self._directions(rows), lines, number[photo], place, self.given[points])
            if np.abs(poses[:, :3]).max() < HOPELESS:
                self.attitude[young] = self.attitude[young] @ rotation(poses[:, :3]).transpose(0, 2, 1)
                self.centre[young] += poses[:, 3:]
                self.xyz[points] += shifts

    def ties(self, photo: int) -> Ties:
        rows = self.rays.of_photo(photo)
        points = self.rays.point[rows]
        known = np.isfinite(self.xyz[points, 0])
        meeting = ~known & (self.first_ray[points] >= 0)
        others = self.first_ray[points[meeting]]
        origins = self.centre[self.rays.photo[others]]
        return Ties(
            own=self.rays.own[rows[known]],
            xyz=self.xyz[points[known]],
            meeting=self.rays.own[rows[meeting]],
            origins=origins,
            directions=self._directions(others),
        )

    def _by_resection(self, ties: Ties, first: int) -> list[Pose]:
        if len(ties.own) < 3:
            return []
        if first:
            triple = np.random.default_rng(first).permutation(len(ties.own))[:3].tolist()
        else:
            triple = spread_triple(ties.own, first)
        return three_point_poses(ties.own[triple], ties.xyz[triple])

    def _by_relative_orientation(self, photo: int) -> Iterator[Pose]:
        """To the oriented photo that shares most points. Known points give the length of the base."""
        partner = int(np.argmax(self.rays.partners(photo) * self.oriented))
        theirs, mine = self.rays.shared(partner, photo)
        reach = np.linalg.norm(self.xyz[self.rays.point[mine]] - self.centre[partner], axis=1)
        if len(mine) >= RELATIVE_POINTS and np.isfinite(reach).any():
            for m, base in relative_poses(self.rays.own[theirs], self.rays.own[mine]):
                length = np.nanmedian(
                    reach / np.maximum(depths(self.rays.own[theirs], self.rays.own[mine] @ m, base)[0], 1e-9)
                )
                yield m @ self.attitude[partner], self.centre[partner] + length * base @ self.attitude[partner]

    def orient(self, photo: int, anyhow: bool) -> bool:
        """`anyhow` takes three points without a check. Of poses that fit alike, the most downward one is taken."""
        ties = self.ties(photo)
        trials = list[tuple[float, float, Pose]]()
        count = len(ties.own) + len(ties.meeting)
        if count < (3 if anyhow else 4):
            return False
        good = max(GOOD, 2 * np.median(self.misfits[-9:] or [0.0]))
        for attempt in range(MAX_ATTEMPTS):
            poses = list(self._by_relative_orientation(photo)) if attempt == 1 else self._by_resection(ties, attempt)
            poses = sorted(poses, key=ties.misfit)
            if len(ties.own) > MANY_RAYS:
                poses = poses[:1]
            for pose in map(ties.refined, poses):
                trials.append((max(ties.misfit(pose), NOISE), -pose[0][2, 2], pose))
            if any(trial[0] < good for trial in trials) and (attempt or len(ties.own) > SURE_RESECTION):
                break
        alike = NOISE if count > MANY_RAYS else PLAUSIBLE / 3
        trials = [trial for trial in trials if trial[0] < HOPELESS]
        best = min(trials, key=lambda trial: (max(trial[0], alike), trial[1]), default=None)
        if best:
            self.misfits.append(best[0])
            self.add(photo, best[2])
        return best is not None

    def grow(self, most: int | None = None, anyhow: bool = False) -> None:
        failed = np.zeros(self.rays.photos)  # how many known points a photo had when it could not be oriented
        while most is None or self.oriented.sum() < most:
            score = np.where(self.oriented | (self.known <= failed), 0, self.known)
            photo = int(np.argmax(score))
            if not score[photo]:
                return
            logging.getLogger("itcnet").info("orienting photo %d of %d", self.oriented.sum() + 1, self.rays.photos)
            if not self.orient(photo, anyhow):
                failed[photo] = self.known[photo]
            elif len(self.order) >= self.settled + min(3 + self.settled // 6, WINDOW // 4):
                self.relax()


def local_block(rays: Rays, seed: int) -> Growth | None:
    """A block in the axes of one photo, begun by relative orientation. Further photos settle which solution is true."""
    counts = rays.partners(seed)
    trials = []
    for partner in [k for k in np.argsort(-counts, kind="stable")[:4].tolist() if counts[k] >= RELATIVE_POINTS]:
        mine, theirs = rays.shared(seed, partner)
        for pose in relative_poses(rays.own[mine], rays.own[theirs]):
            growth = Growth(rays)
            growth.add(seed, (np.eye(3), np.zeros(3)))
            growth.add(partner, pose)
            if np.isfinite(growth.xyz[:, 0]).sum() > INTERSECTED * len(mine):
                growth.grow(most=5)
                trials.append(growth)
        if trials:
            best = min(trials, key=lambda trial: (-trial.oriented.sum(), max(trial.misfits, default=0.0)))
            best.grow()
            return best
    return None
