"""Rays that a strip cannot use, as their point is in no other of its photos. They join in a last step.

That step needs the poses of their photos, correlated with all the points. So each pose travels through the
connections as four more points: the corners of a tetrahedron that is fixed to the photo, around its centre.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse

from itcnet.core.adjustment.solution import Solution
from itcnet.core.adjustment.stochastic_model import standard_deviations
from itcnet.core.arrays import Bools, Floats, Ints
from itcnet.core.datum.matrix import Matrix
from itcnet.core.datum.similarity import procrustes, rotation
from itcnet.core.errors import ConvergenceError
from itcnet.core.linalg.blocks import selection
from itcnet.core.linalg.covariance import Dense, kriging, require_room
from itcnet.core.model.points import Points, extent
from itcnet.modules.block import attitude
from itcnet.modules.block.approximate.photos import bundle_start
from itcnet.modules.block.compute import MORE_THAN_ONE_RAY
from itcnet.modules.block.engine import BlockEngine
from itcnet.modules.block.network import BlockMeasure, BlockNetwork

CORNERS = np.array([[1.0, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
MAX_ITERATIONS = 20
SETTLED = 1e-7  # a step below this share of the block's extent ends the iteration
UNCHECKED = 1e-6  # a ray with less redundancy has no test


@dataclass(frozen=True, eq=False)
class Joined:
    matrix: Matrix
    degrees_of_freedom: int
    vtpv: float
    w: Floats
    errors: Floats
    """The error in each image coordinate, were it the only one."""


def require_room_for_steps(size: int) -> None:
    require_room((size, size), "A block that is built up in steps", "Adjust it at once with: block bundle")


def single_in_strip(network: BlockNetwork) -> Bools:
    observations = network.observations
    strip = np.unique([photo.strip for photo in network.photos], return_inverse=True)[1]
    keys = strip[observations.station].astype(np.int64) << 32 | observations.target
    _, group, size = np.unique(keys, return_inverse=True, return_counts=True)
    return np.asarray((size[group] < MORE_THAN_ONE_RAY) & observations.measuring(BlockMeasure.IMAGE_COORDINATE))


def _corner_ids(photos: Ints) -> list[str]:
    return [f"\n{photo} {corner}" for photo in photos.tolist() for corner in range(4)]  # no file can hold such an id


def _corners(poses: Floats, size: Floats | float) -> Floats:
    return np.asarray(poses[:, None, :3] + size * CORNERS @ rotation(poses[:, 3:]))


def _corner_jacobian(poses: Floats, size: Floats | float) -> Floats:
    """(photos, 12, 6). A change of size is at right angles to them, so their pseudo-inverse passes over it."""
    centred = np.hstack([0 * poses[:, :3], poses[:, 3:]])
    jacobian = [(_corners(centred + h, size) - _corners(centred - h, size)) / 2e-5 for h in 1e-5 * np.eye(6)]
    return np.stack(jacobian, axis=3).reshape(-1, 12, 6)


def _poses(corners: Floats) -> Floats:
    turns = np.array([procrustes(four, CORNERS).rotation for four in corners])
    return np.hstack([corners.mean(axis=1), attitude.to_vector(turns)])


def _on_points(matrix: Matrix, points: Points, used: Bools, rows: Ints) -> Matrix:
    """With other points, of which each is this matrix's `rows`, or new at -1. The covariance is the caller's."""
    fixed, inner = (marks[rows] & (rows >= 0)[:, None] for marks in (matrix.datum.fixed, matrix.datum.inner))
    return replace(matrix, points=points, used=used, datum=replace(matrix.datum, fixed=fixed, inner=inner))


def with_poses(solution: Solution, wanted: Ints) -> Matrix:
    """A strip's G, with the corners of those `wanted` photos that are in the strip."""
    g = solution.matrix
    photos = np.intersect1d(wanted, solution.network.observations.station)
    if not len(photos):
        return g
    poses = solution.values("photo")[photos]
    size = 0.1 * extent(g.points.xyz)
    points = g.points.joined(Points.at(_corner_ids(photos), _corners(poses, size).reshape(-1, 3)))
    columns = np.r_[: g.covariance.size, solution.columns("photo")[photos].ravel()]
    jacobian = sparse.block_diag([sparse.identity(g.covariance.size), *_corner_jacobian(poses, size)], format="csr")
    covariance = solution.covariance.mapped(sparse.csr_array(jacobian) @ selection(columns, solution.covariance.size))
    rows = np.r_[: len(g.points), np.full(4 * len(photos), -1)]
    return replace(_on_points(g, points, g.used[rows] | (rows < 0)[:, None], rows), covariance=covariance)


class LastStep:
    """The adjustment of the single rays, with the connected strips as correlated observations."""

    def __init__(self, system: Matrix, rays: BlockNetwork) -> None:
        self.system = system
        self.rays = rays
        self.photos = np.unique(rays.observations.station)
        self.corner_rows = np.array([system.points.index[name] for name in _corner_ids(self.photos)])
        rows = np.array([system.points.index.get(name, -1) for name in rays.points.ids])
        self.slots = np.where((rows >= 0)[:, None], system.slot[rows], -1)
        self.new = rays.involved() & (self.slots < 0)
        self.prior = system.points.xyz[system.used]
        self.left_out = np.zeros(len(rays.observations), bool)
        require_room_for_steps(len(self.prior) + len(rays.observations))
        self.start = self._start()
        self.covariance = system.dense()

    def _frames(self, values: Floats) -> tuple[Floats, Floats]:
        corners = values[self.system.slot[self.corner_rows]].reshape(-1, 4, 3)
        frames = np.zeros((len(self.rays.photos), 6))
        frames[self.photos] = _poses(corners)
        return frames, np.sqrt(corners.var(axis=1).mean(axis=1))[:, None, None]

    def _start(self) -> Floats:
        frames = self._frames(self.prior)[0]
        poses = np.hstack([frames[:, :3], attitude.to_angles(rotation(frames[:, 3:]))]).tolist()
        posed = tuple(replace(photo, pose=tuple(pose)) for photo, pose in zip(self.rays.photos, poses))
        given = np.where(self.slots >= 0, self.prior[self.slots], np.nan)
        return bundle_start(replace(self.rays, photos=posed), given, afresh=False)[0]

    def _linearised(self, values: Floats, xyz: Floats) -> tuple[Floats, Floats, Floats]:
        """The misclosures, and their derivatives by the system's coordinates and by the new ones."""
        frames, size = self._frames(values)
        model = BlockEngine(self.rays, measured=True).model_at(self.rays, xyz, frames)
        computed, design = model.evaluate(model.unknowns.start)
        point, photo = (model.unknowns.view(model.unknowns.column, name) for name in ("point", "photo"))
        old = (point >= 0) & ~self.new
        by_system = np.zeros((len(computed), len(values)))
        by_system[:, self.slots[old]] = design[:, point[old]].toarray()
        by_corner = linalg.block_diag(*np.linalg.pinv(_corner_jacobian(frames[self.photos], size)))
        by_system[:, self.system.slot[self.corner_rows].ravel()] = design[:, photo[self.photos].ravel()] @ by_corner
        errors = selection(np.flatnonzero(self.left_out), len(computed)).T  # an unknown of its own takes up each
        return model.misclosures(computed), by_system, sparse.hstack([design[:, point[self.new]], errors]).toarray()

    def adjust(self) -> Joined:
        """Gauss-Newton steps on d = B Δx + A y + e, with Δx of covariance Q for the connected strips and y the new
        points.

        The misclosures d have the covariance B Q Bᵀ + Σ. With its inverse P, reduced for y, the strips move by Q Bᵀ P
        d, vᵀWv is dᵀ P d, and the w-test of ray i is (P d)ᵢ / √Pᵢᵢ.
        """
        values, xyz, q = self.prior, self.start, self.covariance
        sigma = standard_deviations(self.rays, xyz, measured=True)
        for _ in range(MAX_ITERATIONS):
            misclosures, by_system, by_new = self._linearised(values, xyz)
            d, tied = misclosures + by_system @ (values - self.prior), q @ by_system.T
            covariance = by_system @ tied + np.diag(sigma**2)
            unit = np.linalg.norm(by_new, axis=0)
            weight, fit = kriging(covariance, by_new / unit)
            fit = (fit / unit[:, None])[: self.new.sum()]
            change = np.r_[self.prior + tied @ weight @ d - values, fit @ d]
            values = values + change[: len(values)]
            xyz = np.where(self.slots >= 0, values[self.slots], xyz)
            xyz[self.new] += change[len(values) :]
            if np.abs(change).max() < SETTLED * extent(self.system.points.xyz):
                cross = -tied @ fit.T
                whole = np.block([[q - tied @ weight @ tied.T, cross], [cross.T, fit @ covariance @ fit.T]])
                checked = weight.diagonal() * sigma**2 > UNCHECKED
                spread = np.where(checked, weight.diagonal(), np.nan) ** -0.5
                w = weight @ d * spread
                matrix = self._matrix(np.r_[values, xyz[self.new]], whole)
                return Joined(
                    matrix=matrix,
                    degrees_of_freedom=len(d) - len(unit),
                    vtpv=float(d @ weight @ d),
                    w=w,
                    errors=w * spread,
                )
        raise ConvergenceError("The rays that are single in their strip do not fit. Look for errors with: block bundle")

    def _matrix(self, values: Floats, covariance: Floats) -> Matrix:
        """Without the corners, and with the new points."""
        old = self.system.points
        kept = np.flatnonzero([not name.startswith("\n") for name in old.ids])
        names = self.rays.points.names(np.nonzero(self.new)[0])
        distinct = list(dict.fromkeys(names))
        points = old.take(kept).joined(Points.at(distinct, np.full((len(distinct), 3), np.nan)))
        rows = np.r_[kept, np.full(len(points) - len(kept), -1)]
        slot = np.where((rows >= 0)[:, None], self.system.slot[rows], -1)
        slot[[points.index[name] for name in names], np.nonzero(self.new)[1]] = np.arange(len(self.prior), len(values))
        used = slot >= 0
        matrix = _on_points(self.system, replace(points, xyz=np.where(used, values[slot], np.nan)), used, rows)
        return replace(matrix, covariance=Dense(covariance[np.ix_(slot[used], slot[used])]))
