"""Control points with their covariance: a matrix, their own σ, or the criterion matrix."""

from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Bools, Floats, any_of
from itcnet.core.datum.criterion import criterion_covariance
from itcnet.core.datum.datum import Datum
from itcnet.core.datum.defect import DatumDefect
from itcnet.core.datum.matrix import Criterion, Matrix
from itcnet.core.datum.transformation import free_datum, includes_shifts, is_overconstrained, with_shifts
from itcnet.core.errors import DatumError, InputError, LimitError, listed
from itcnet.core.findings import Finding, note
from itcnet.core.linalg.covariance import Dense
from itcnet.core.model.points import Points
from itcnet.modules.connect.conditions import MAX_COMMON, columns_of, require_held


def no_datum(xyz: Floats, used: Bools) -> Datum:
    """The datum of a regular covariance matrix: no defect, and no constraints."""
    defect = DatumDefect.similarity(xyz, used, spatial=False)
    return Datum(replace(defect, mix=defect.mix[:, :0]), fixed=np.zeros_like(used), inner=np.zeros_like(used))


def shared_part(points: Points, given: Bools, network: Matrix) -> Bools:
    """Of the `given` coordinates, those that the network has."""
    rows = np.array([network.points.index.get(name, -1) for name in points.ids], np.intp)
    used = given & network.used[rows] & (rows >= 0)[:, None]
    if not used.any():
        raise DatumError(f"{points.source or 'The control'} and the network have no point in common. Check the ids.")
    if used.sum() > MAX_COMMON:
        raise LimitError(
            f"There are {used.sum():,} common coordinates, and the limit is {MAX_COMMON:,}. Use fewer points."
        )
    return np.asarray(used)


def with_sigma(points: Points, used: Bools, errorless: bool) -> Matrix:
    """Uncorrelated control. A coordinate without a σ is refused, or with `errorless` taken as exact."""
    bare = points.names(any_of(used & np.isnan(points.sigma)))
    if bare and not errorless:
        problem = (
            f"the precision of {listed(bare)} is unknown. Add columns SX SY (SZ), or give --c0 and --c1, "
            "or --control-matrix."
        )
        raise InputError(problem, file=points.source, points=bare)
    rows = any_of(used)
    variance = np.nan_to_num(points.sigma[used]) ** 2
    return Matrix(
        points=points.take(rows),
        used=used[rows],
        covariance=Dense(np.diag(variance)),
        datum=no_datum(points.xyz[rows], used[rows]),
        spatial=False,
    )


def with_criterion(points: Points, used: Bools, criterion: Criterion, network: Matrix, defect: DatumDefect) -> Matrix:
    """Control whose real covariance is lost: H stands in for it, in a free datum over the control points."""
    bare = with_sigma(points, used, errorless=True)
    rows = np.array([network.points.index.get(name, -1) for name in bare.points.ids])
    local = np.where((rows >= 0)[:, None], network.points.xyz[rows], np.nan)
    placed = replace(bare.points, xyz=np.where(np.isnan(bare.points.xyz), local, bare.points.xyz))
    about = DatumDefect.similarity(placed.xyz, bare.used, network.spatial, earth=defect.earth)
    held = with_shifts(bare, replace(about, mix=defect.mix[:, :0]).joined(defect.mix, placed.xyz, bare.used))
    datum = Datum(held, fixed=np.zeros_like(bare.used), inner=bare.used)
    return replace(bare, covariance=criterion_covariance(placed, bare.used, criterion, [datum]), datum=datum)


def restricted(control: Matrix, used: Bools) -> tuple[Matrix, tuple[Finding, ...]]:
    """The part of a control matrix for the common points, with a datum that lies among them."""
    datum = control.datum
    findings = tuple[Finding, ...]()
    outside = ((datum.fixed | datum.inner) & ~used).any() or not any_of(used[list(datum.base)]).all()
    if outside and (is_overconstrained(control) or not includes_shifts(control, datum.defect)):
        datum = no_datum(control.points.xyz, control.used)
    elif outside:
        datum = replace(free_datum(control, datum.defect), inner=used)
        require_held(control, datum.defect, used)
        control = control.in_datum(datum)
        statement = (
            "The control's datum lies outside the network. "
            "Its covariance is taken in a free datum over the common points."
        )
        findings = (note("free_datum_taken", statement),)
    rows = any_of(used)
    slots = control.slot[used]
    base = tuple((np.cumsum(rows) - 1)[list(datum.base)].tolist())
    datum = replace(datum, fixed=datum.fixed[rows], inner=datum.inner[rows], base=base)
    part = Matrix(
        points=control.points.take(rows),
        used=used[rows],
        covariance=Dense(columns_of(control, slots)[slots]),
        datum=datum,
        spatial=control.spatial,
    )
    return part, findings
