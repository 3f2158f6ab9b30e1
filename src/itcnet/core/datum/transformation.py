"""The parameters of a matrix's S-transformations, its free datum, and its finite transformation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.datum.datum import Datum
from itcnet.core.datum.defect import TILTS, DatumDefect
from itcnet.core.datum.matrix import Matrix
from itcnet.core.errors import DatumError, listed


def usual_motions(matrix: Matrix) -> DatumDefect:
    """The whole similarity transformation, less the tilts where the observations fix the vertical."""
    return matrix.similarity(tilts=matrix.datum.motions.includes(TILTS))


def is_overconstrained(matrix: Matrix) -> bool:
    return matrix.datum.surplus(matrix.points.xyz, matrix.used) > 0


def datum_motions(matrix: Matrix, similarity: bool = False) -> DatumDefect:
    """The parameters of this matrix's S-transformations: its own defect, if that is all its datum holds."""
    if similarity:
        return matrix.similarity()
    own = matrix.datum.motions
    return usual_motions(matrix) if is_overconstrained(matrix) or not includes_shifts(matrix, own) else own


def with_shifts(matrix: Matrix, motions: DatumDefect) -> DatumDefect:
    return motions.joined(np.eye(8)[:, :3], matrix.points.xyz, matrix.used)


def includes_shifts(matrix: Matrix, motions: DatumDefect) -> bool:
    return len(with_shifts(matrix, motions)) == len(motions)


def carried(matrix: Matrix, turn: Floats, shift: Floats, frame: DatumDefect | None = None) -> Matrix:
    """The points and their covariance after x → turn · x + shift, in the frame in which some motions are rigid."""
    xyz = matrix.points.xyz
    frame = frame or matrix.datum.motions

    def carry(places: Floats) -> Floats:
        filled = np.nan_to_num(places) if frame.earth.is_flat else np.where(np.isnan(places), frame.origin, places)
        return np.where(np.isnan(places), np.nan, frame.from_rigid(frame.rigid(filled) @ turn.T + shift))

    moved = carry(xyz)
    jacobian = np.broadcast_to(turn, (len(xyz), 3, 3))
    if not frame.earth.is_flat:
        jacobian = np.linalg.solve(frame.jacobian(moved), turn @ frame.jacobian(xyz))
    return matrix.moved(replace(matrix.points, xyz=moved), jacobian, carry(matrix.datum.motions.origin[None])[0])


def free_datum(matrix: Matrix, motions: DatumDefect, names: Sequence[str] = ()) -> Datum:
    inner = matrix.used & matrix.points.mask(names) if names else matrix.used
    datum = Datum(motions, fixed=np.zeros(inner.shape, bool), inner=inner)
    if not datum.holds(matrix.points.xyz, matrix.used):
        problem = f"A free datum over {listed(names)} cannot hold the motions {motions.describe()}. Name more points."
        raise DatumError(problem, points=names)
    return datum
