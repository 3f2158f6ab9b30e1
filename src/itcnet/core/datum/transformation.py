"""Which datum parameters the S-transformations of a matrix have, its free datum, and its finite transformation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.datum.datum import Datum
from itcnet.core.datum.defect import TILTS, DatumDefect
from itcnet.core.datum.matrix import Matrix
from itcnet.core.errors import DatumError, listed


def usual_defect(matrix: Matrix) -> DatumDefect:
    """The whole similarity transformation, less the tilts where the observations fix the vertical."""
    return matrix.similarity(tilts=matrix.datum.defect.includes(TILTS))


def is_overconstrained(matrix: Matrix) -> bool:
    """Whether more coordinates are fixed than a datum needs, so that they have a part in the network's shape."""
    return matrix.datum.surplus(matrix.points.xyz, matrix.used) > 0


def transformation_defect(matrix: Matrix, similarity: bool = False) -> DatumDefect:
    """The parameters of this matrix's S-transformations: its own defect, so that no information is lost.

    Where surplus or weighted control hides that defect they are the `usual_defect`, and with `similarity` all.
    """
    if similarity:
        return matrix.similarity()
    own = matrix.datum.defect
    return usual_defect(matrix) if is_overconstrained(matrix) or not includes_shifts(matrix, own) else own


def with_shifts(matrix: Matrix, defect: DatumDefect) -> DatumDefect:
    """The defect together with the shifts along every axis that the matrix has."""
    return defect.joined(np.eye(8)[:, :3], matrix.points.xyz, matrix.used)


def includes_shifts(matrix: Matrix, defect: DatumDefect) -> bool:
    """Whether the defect has every shift. It has not where weighted control gives the network a place."""
    return len(with_shifts(matrix, defect)) == len(defect)


def carried(matrix: Matrix, scaled_rotation: Floats, shift: Floats, frame: DatumDefect | None = None) -> Matrix:
    """The points and their covariance after the similarity x → M x + t, with M the `scaled_rotation`.

    On a flat earth each 3 × 3 block of Q becomes M Q Mᵀ. On a curved one the similarity acts in the Cartesian frame of
    the defect `frame`, which by default is the matrix's own.
    """
    xyz = matrix.points.xyz
    frame = frame or matrix.datum.defect

    def carry(places: Floats) -> Floats:
        filled = np.nan_to_num(places) if frame.earth.is_flat else np.where(np.isnan(places), frame.origin, places)
        return np.where(np.isnan(places), np.nan, frame.from_rigid(frame.rigid(filled) @ scaled_rotation.T + shift))

    moved = carry(xyz)
    jacobian = np.broadcast_to(scaled_rotation, (len(xyz), 3, 3))
    if not frame.earth.is_flat:
        jacobian = np.linalg.solve(frame.jacobian(moved), scaled_rotation @ frame.jacobian(xyz))
    return matrix.moved(replace(matrix.points, xyz=moved), jacobian, carry(matrix.datum.defect.origin[None])[0])


def free_datum(matrix: Matrix, defect: DatumDefect, names: Sequence[str] = ()) -> Datum:
    """Inner constraints over the named points, or over all. They give those points the least sum of variances."""
    inner = matrix.used & matrix.points.mask(names) if names else matrix.used
    datum = Datum(defect, fixed=np.zeros(inner.shape, bool), inner=inner)
    if not datum.holds(matrix.points.xyz, matrix.used):
        problem = f"A free datum over {listed(names)} cannot hold the motions {defect.describe()}. Name more points."
        raise DatumError(problem, points=names)
    return datum
