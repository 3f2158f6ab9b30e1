"""The datum defect: the small similarity transformations of a whole network that change none of its observations.

A plane network of directions alone can be shifted two ways, rotated and scaled, so its defect is 4. Distances take away
the scale, and an azimuth the rotation. With t these datum parameters, the coordinates change by Δx = E t, and A E = 0
for the design matrix A.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.arrays import Bools, Floats
from itcnet.core.errors import listed
from itcnet.core.model.earth import FLAT, Earth

GENERATORS = (
    "shift east", "shift north", "shift in height", "rotation", "tilt about east", "tilt about north", "scale",
    "height scale",
)  # fmt: skip
ROTATION = slice(3, 4)
TILTS = slice(4, 6)
SCALES = slice(6, 8)
NEGLIGIBLE = 1e-9  # rounding noise, among entries of order 1
PRESENT = 1e-6  # the least weight with which a generator counts as part of a datum parameter
WHOLE = 1e-12  # a weight this near to a whole number is that number


@dataclass(frozen=True, eq=False)
class DatumDefect:
    """A set of datum parameters, whose number is its `len`. It gives E for any points.

    Each parameter is a combination of the `GENERATORS`. For example, a network with one fixed point can only rotate
    about that point, which is a rotation about `origin` plus a shift.
    """

    mix: Floats
    """(8, d): each column has one parameter's shares of the `GENERATORS`."""
    origin: Floats
    """The centre of the rotations and the scales."""
    radius: float
    """In metres. A generator of 1 moves a point this far from the origin by 1, so the entries of E are of order 1."""
    earth: Earth = FLAT
    """The transformations are rigid in its Cartesian frame, with the axes that are level at the origin."""

    @classmethod
    def similarity(
        cls, xyz: Floats, used: Bools, spatial: bool, tilts: bool = True, earth: Earth = FLAT
    ) -> "DatumDefect":
        """The whole similarity transformation about the points' centre, less what moves none of the used coordinates.

        That is 4 parameters in the plane and 1 for heights. Where the network is `spatial`, so that observations tie
        positions and heights together, it is the 7 of space, or 5 without the `tilts`.
        """
        known = np.where(used, np.nan_to_num(xyz), 0.0)
        origin = known.sum(axis=0) / np.maximum(used.sum(axis=0), 1)
        radius = float(np.abs((known - origin) * used).max(initial=0.0)) or 1.0
        mix = np.eye(8)[:, :7]
        if spatial:
            mix[7, 6] = 1.0  # one scale for positions and heights
        every = cls(mix[:, [0, 1, 2, 3, 4, 5, 6] if spatial and tilts else [0, 1, 2, 3, 6]], origin, radius)
        rigid = replace(every, earth=earth) if spatial else every
        displacements = (every if earth.is_gridded else rigid).at(xyz, used)  # a line in the grid counts as straight
        return rigid.combined(np.eye(len(every))[:, independent(displacements.T)])

    def rigid(self, xyz: Floats) -> Floats:
        """The points in the Cartesian frame where the transformations are rigid. The origin keeps its coordinates."""
        if self.earth.is_flat:
            return xyz
        filled = np.where(np.isnan(xyz), self.origin, xyz)
        lines = self.earth.cartesian(filled) - self.earth.cartesian(self.origin[None])
        return np.asarray(self.origin + lines @ self.earth.level_axes(self.origin[None]).T + 0 * xyz)

    def from_rigid(self, places: Floats) -> Floats:
        """The inverse of `rigid`."""
        if self.earth.is_flat:
            return places
        lines = np.nan_to_num(places - self.origin) @ self.earth.level_axes(self.origin[None])
        return np.asarray(self.earth.from_cartesian(lines + self.earth.cartesian(self.origin[None])) + 0 * places)

    def jacobian(self, xyz: Floats) -> Floats:
        """(n, 3, 3): the derivatives of `rigid`."""
        filled = np.where(np.isnan(xyz), self.origin, xyz)
        return np.asarray(self.earth.level_axes(self.origin[None]) @ self.earth.jacobian(filled))

    def __len__(self) -> int:
        return int(self.mix.shape[1])

    def at(self, xyz: Floats, used: Bools) -> Floats:
        """E, as (used coordinates, d): how far each parameter moves each coordinate.

        With x, y, z from the origin in units of the radius, a rotation moves a point by (−y, x, 0), the tilts by (0,
        −z, y) and (z, 0, −x), and the scales by (x, y, 0) and (0, 0, z).
        """
        x, y, z = np.where(used, np.nan_to_num(self.rigid(xyz) - self.origin) / self.radius, 0.0).T
        o = np.zeros(len(x))
        i = np.ones(len(x))
        generators = np.array([[i, o, o, -y, o, z, x, o], [o, i, o, x, -z, o, y, o], [o, o, i, o, y, -x, o, z]])
        displacements = generators.transpose(2, 0, 1)
        if not self.earth.is_flat:
            displacements = np.linalg.solve(self.jacobian(xyz), displacements)
        return np.asarray(displacements[used] @ self.mix)

    def combined(self, weights: Floats) -> "DatumDefect":
        """The defect whose E is this one's times the (d, k) `weights`."""
        return replace(self, mix=self.mix @ weights)

    def joined(self, mix: Floats, xyz: Floats, used: Bools) -> "DatumDefect":
        """These parameters and those of `mix`, as far as they are independent on the used coordinates."""
        both = replace(self, mix=np.hstack([self.mix, mix]))
        return both.combined(np.eye(len(both))[:, independent(both.at(xyz, used).T)])

    def about(self, other: "DatumDefect") -> Floats:
        """These parameters as a `mix` for the other's origin and radius."""
        lever = (other.origin - self.origin)[None]
        shifts = replace(self, origin=np.zeros(3), earth=FLAT).at(lever, np.ones((1, 3), bool))
        return np.vstack([shifts, self.mix[3:] * other.radius / self.radius])

    def includes(self, generators: slice) -> bool:
        """Whether any parameter has a share of these generators, such as `TILTS`."""
        return bool(np.abs(self.mix[generators]).max(initial=0.0) > PRESENT)

    def _leading_generators(self) -> list[int]:
        """For each parameter the generator that names it: a rotation about any point is a rotation."""
        order = [6, 7, 3, 4, 5, 0, 1, 2]
        return sorted(order[row] for row in independent(self.mix[order], PRESENT))

    def names(self) -> list[str]:
        return [GENERATORS[k] for k in self._leading_generators()]

    def tidied(self) -> "DatumDefect":
        """The same defect, with each parameter as nearly one generator as it can be, in the order of `names`."""
        mix = self.mix @ np.linalg.pinv(self.mix[self._leading_generators()])
        return replace(self, mix=np.where(np.abs(mix - np.rint(mix)) < WHOLE, np.rint(mix) + 0.0, mix))

    def describe(self) -> str:
        return f"{len(self)} ({listed(self.names())})" if len(self) else "none"


def independent(rows: Iterable[Floats], tolerance: float = NEGLIGIBLE) -> list[int]:
    """The rows that do not depend on earlier ones, by Gram–Schmidt done twice. Their entries should be of order 1."""
    basis: list[Floats] = []
    chosen = []
    for number, row in enumerate(rows):
        for unit in basis * 2:
            row = row - (unit @ row) * unit
        if np.abs(row).max(initial=0.0) > tolerance:
            basis.append(row / np.linalg.norm(row))
            chosen.append(number)
    return chosen


def null_space(matrix: Floats) -> Floats:
    """An orthonormal basis, as columns, of all t with `matrix` t = 0. The matrix has few columns, of order 1."""
    if not matrix.size:
        return np.eye(matrix.shape[1])
    _, values, vectors = np.linalg.svd(np.linalg.qr(matrix, mode="r"))
    return np.asarray(vectors[int((values > NEGLIGIBLE).sum()) :].T)
