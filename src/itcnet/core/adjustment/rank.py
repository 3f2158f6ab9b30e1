"""Find a network's datum defect, and see that its datum takes it up.

The defect is found numerically, and not from a table of observation types. Let the columns of E be the shifts,
rotations and changes of scale of the whole network. The defect is the null space of A E, once orientations and scale
factors have followed. So distances remove the scale unless a scale factor is unknown, and an azimuth removes the
rotation, with no rule for either.
"""

from dataclasses import replace

import numpy as np
from scipy import linalg

from itcnet.core.adjustment.functional_model import Model
from itcnet.core.adjustment.solution import is_spatial
from itcnet.core.arrays import Floats, Ints, Sparse
from itcnet.core.datum.datum import Datum, marked_names
from itcnet.core.datum.defect import NEGLIGIBLE, DatumDefect, null_space
from itcnet.core.datum.matrix import Matrix
from itcnet.core.errors import DatumError, listed
from itcnet.core.linalg.blocks import BorderedInverse, diagonal, magnitudes
from itcnet.core.model.earth import FLAT, Ellipsoid
from itcnet.core.model.points import DATUM, FIXED

DOMINANT = 20  # times the σ that the network's shape has
WORTH_NAMING = 0.1  # a motion's share of the variance that the loosest one causes


def followed(model: Model, design: Sparse, moves: Floats) -> tuple[Floats, Floats]:
    """The (coordinates, k) motions E, with orientations and the like following as well as they can.

    With A = [A₁ A₂] split into coordinates and other unknowns, these move by the F that makes A₁E + A₂F least. Each row
    is divided by the sum of its |A₁|, so that neither units nor weights matter. Returns [E; F], and the (m, k) changes
    that remain in the scaled rows.
    """
    count = model.unknowns.coordinates
    over_all = np.zeros((design.shape[1], moves.shape[1]))
    over_all[:count] = moves
    size = magnitudes(design) @ (np.arange(design.shape[1]) < count)
    scale = 1 / np.where(size > 0, size, 1.0)
    change, others = design @ over_all, diagonal(scale) @ design[:, count:]
    change *= scale[:, None]
    follow = np.zeros((others.shape[1], moves.shape[1]))
    if follow.size:
        inverse = BorderedInverse((others.T @ others).tocsr(), model.unknowns.shared[count:])
        for _ in range(2):  # the second pass wins back the digits that normal equations lose
            step = inverse.solve(others.T @ change)
            follow -= step
            change -= others @ step
    return np.vstack([moves, follow]), change


def _defect(model: Model, parameters: Floats, design: Sparse) -> DatumDefect:
    """The similarity motions that change no observation.

    On a curved earth the plumb lines hold a network in place, but only to tens of metres. So with a CRS, and for any
    free datum, they are made parallel.
    """
    earth = model.network.earth
    xyz = model.unknowns.view(parameters, "point")
    used = model.unknowns.blocks["point"].free
    rigid = candidates = DatumDefect.similarity(xyz, used, is_spatial(model.network), earth=earth)
    if earth.is_gridded:
        design = model.on_a_flat_earth().evaluate(parameters)[1]
        candidates = replace(rigid, earth=FLAT)
    elif isinstance(earth, Ellipsoid) and (model.network.points.role == DATUM).any():
        parameters = parameters.copy()
        model.unknowns.view(parameters, "plumb")[:] = earth.level_plumb_line(rigid.origin)
        design = model.evaluate(parameters)[1]
    return rigid.combined(null_space(followed(model, design, candidates.at(xyz, used))[1])).tidied()


def _in_the_grid(datum: Datum) -> Datum:
    """Two positions hold a height only as their plumb lines converge: 2 cm in 2 km are 60 m. That is no datum."""
    if not datum.defect.earth.is_gridded:
        return datum
    return replace(datum, defect=replace(datum.defect, earth=FLAT))


def find_datum(model: Model, parameters: Floats, design: Sparse) -> Datum:
    """The defect, and the coordinates that the user holds against it."""
    points = model.network.points
    xyz = model.unknowns.view(parameters, "point")
    used = model.unknowns.blocks["point"].free
    defect = _defect(model, parameters, design)
    fixed = (points.role == FIXED) & used
    inner = (points.role == DATUM) & used
    held = Datum(defect, fixed=fixed, inner=inner)
    if len(_in_the_grid(held).remaining(xyz, used)) > len(held.remaining(xyz, used)):
        held = _in_the_grid(held)
    moves = held.remaining(xyz, used).at(xyz, used)
    inner[used] &= np.abs(moves).max(axis=1, initial=0.0) > 0
    for axes in ([0, 1], [2]):  # a mark on heights or on positions alone is void where they have no defect
        if not (np.abs(moves[np.isin(np.nonzero(used)[1], axes)]) > NEGLIGIBLE).any():
            inner[:, axes] = False
    inner[:, :2] = inner[:, :2].any(axis=1, keepdims=True) & used[:, :2]
    return replace(held, inner=inner)


def require_datum(model: Model, xyz: Floats, datum: Datum) -> None:
    """Refuse a network whose fixed and datum points leave some of the defect, and name what is left."""
    points = model.network.points
    used = model.unknowns.blocks["point"].free
    marked = replace(datum, fixed=datum.fixed | datum.inner)
    left = _in_the_grid(marked).remaining(xyz, used) or marked.remaining(xyz, used)
    if len(left):
        names = marked_names(points, datum.fixed | datum.inner, used)
        held = f"With {listed(names)} held" if names else "No point is fixed, and"
        advice = " One azimuth would hold it." if left.names() == ["rotation"] else ""
        raise DatumError(
            f"Too little datum. {held} the network keeps a datum defect of {left.describe()}.{advice}\nFix "
            f"{'more' if names else 'some'} points (--base), give control points a σ, "
            "or adjust it free (FREE, or --free).",
            points=names,
        )


def provisional_base(design: Sparse, moves: Floats) -> Ints:
    """Columns to hold while solving a free network: far apart, and well tied. An S-transformation follows.

    QR with column pivoting of Eᵀ picks the coordinates on which the motions are the most independent.
    """
    if not moves.shape[1]:
        return np.empty(0, np.intp)
    ties = np.bincount(design.indices, minlength=len(moves))[: len(moves)]
    preference = np.minimum(ties / np.median(ties), 1.0) ** 4
    return np.asarray(linalg.qr(moves.T * preference, mode="r", pivoting=True)[1][: moves.shape[1]])


def barely_determined(g: Matrix) -> list[str]:
    """The motions, if any, that are no defect and yet cause nearly all the variance.

    An example is a rotation that only loosely weighted control holds. The amounts of the motions E are fitted to the
    coordinates' errors by E⁺, and so have the covariance E⁺ G E⁺ᵀ. The variance that they explain is compared with the
    rest of the trace of G.
    """
    xyz = g.points.xyz
    loose = replace(g.datum, defect=g.similarity()).remaining(xyz, g.used).tidied()
    if not len(g.datum.remaining(xyz, g.used)) < len(loose) < g.free.sum() - 2:
        return []
    moves = g.defect_basis(loose)
    amounts = np.linalg.pinv(moves)
    covariance = amounts @ g.covariance.times(amounts.T)
    explained = np.sum(covariance * (moves.T @ moves))
    each = covariance.diagonal() * (moves**2).sum(axis=0)
    if explained < DOMINANT**2 * (np.nansum(g.sigma**2) - explained):
        return []
    return [name for name, part in zip(loose.names(), each) if part > WORTH_NAMING * each.max() and "shift" not in name]
