"""Baarda's criterion matrix H, in the datum of a covariance matrix G.

H is the covariance of an ideal network, whose precision is the same everywhere and in every direction, so that its
ellipses are circles. A design is good enough if no function of the coordinates has a larger variance by G than by H.
The two can be compared only in the same datum.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Bools, Floats
from itcnet.core.datum.criterion_covariance import CriterionCovariance, HeldCriterion
from itcnet.core.datum.datum import Datum, s_base
from itcnet.core.datum.defect import DatumDefect
from itcnet.core.datum.matrix import Criterion, Matrix, Origin
from itcnet.core.datum.transformation import free_datum, includes_shifts, is_overconstrained, usual_defect, with_shifts
from itcnet.core.errors import InputError
from itcnet.core.findings import Finding, note
from itcnet.core.linalg.covariance import Covariance, Dense, constrained
from itcnet.core.model.points import Points


def criterion_of(c0: float, c1: float, heights: tuple[float, float] | None = None) -> Criterion:
    """From c₀ in cm² and c₁ in cm²/km. Heights take the same, unless they have their own pair."""
    return Criterion(c0, c1, *(heights or (c0, c1)))


def criterion_covariance(points: Points, used: Bools, criterion: Criterion, datums: Sequence[Datum]) -> Covariance:
    """H, brought into each of the datums in turn."""
    covariance: Covariance = CriterionCovariance(points, used, criterion)
    for datum in datums:
        covariance = _in_datum(covariance, datum, points.xyz, used)
    return covariance


def _in_datum(covariance: Covariance, datum: Datum, xyz: Floats, used: Bools) -> Covariance:
    """`HeldCriterion` gives the same matrix as `constrained`, in less memory where many coordinates are fixed."""
    e = datum.defect.at(xyz, used)
    is_held = datum.surplus(xyz, used) > 0 and not len(datum.remaining(xyz, used))
    if is_held and isinstance(covariance, CriterionCovariance):
        with suppress(np.linalg.LinAlgError):  # fixed points that coincide
            return HeldCriterion(covariance, np.flatnonzero(datum.fixed[used]), e)
    return constrained(covariance, datum.constraints(xyz, used), e)


def comparable(g: Matrix) -> tuple[Matrix, tuple[Finding, ...]]:
    """G with a datum in which H exists too, and what the report should say of that.

    H describes shape alone, so it needs a datum. Fixed points beyond an S-base are free of error in H as in G.
    Weighted control gives no S-base, and then both are taken to a free datum.
    """
    if includes_shifts(g, g.datum.defect) and not is_overconstrained(g):
        return g, ()
    xyz = g.points.xyz
    count = g.datum.constraints(g.points.xyz, g.used).shape[0]
    for defect in (usual_defect(g), with_shifts(g, g.datum.defect)):
        datum = replace(g.datum, defect=defect)
        if datum.holds(xyz, g.used) and datum.constraints(xyz, g.used).shape[0] == count:
            if datum.surplus(xyz, g.used) <= 0:
                return replace(g, datum=datum), ()
            statement = (
                "More points are fixed than an S-base has. H is the criterion matrix given that all of them are free "
                "of error, as G is; the comparison covers the other points."
            )
            return replace(g, datum=datum), (note("overconstrained", statement),)
    statement = "G rests on weighted control and has no S-base. It is compared in a free datum over all points."
    return g.in_datum(free_datum(g, usual_defect(g))), (note("free_datum_taken", statement),)


def criterion_matrix(like: Matrix, criterion: Criterion) -> Matrix:
    """H for the points and in the datum of a `comparable` matrix."""
    covariance = criterion_covariance(like.points, like.used, criterion, [like.datum])
    origin = Origin(drift=like.origin.drift, skipped=like.origin.skipped)
    return replace(like, covariance=covariance, criterion=criterion, origin=origin, earlier=(), source="")


def bare_matrix(points: Points, base: Sequence[str] = (), free: bool | Sequence[str] = False) -> Matrix:
    """Points and an S-base with no covariance, for a criterion matrix on its own."""
    used = np.isfinite(points.xyz)
    defect = DatumDefect.similarity(points.xyz, used, spatial=False)
    bare = Matrix(
        points=points,
        used=used,
        covariance=Dense(np.zeros((0, 0))),
        datum=Datum(defect, fixed=np.zeros_like(used), inner=used),
        spatial=False,
    )
    if base:
        return replace(bare, datum=s_base(defect, points, used, list(base)))
    names = () if isinstance(free, bool) else free
    return replace(bare, datum=free_datum(bare, defect, names))


def require_alike(g: Matrix, h: Matrix) -> None:
    """Refuse a G and an H that are not for the same points in the same datum."""
    g_name = g.source or "G"
    h_name = h.source or "H"
    if g.criterion or not h.criterion:
        wrong, name = (g, g_name) if g.criterion else (h, h_name)
        raise InputError(f"{name} is {'an H' if wrong.criterion else 'a G'} matrix. Give G from NET and H from RECON.")
    if g.points.ids != h.points.ids or not np.array_equal(g.used, h.used):
        raise InputError(f"{g_name} and {h_name} are for different points. Run RECON again with {g_name}.")
    a = g.datum
    b = h.datum
    same = np.array_equal(a.fixed, b.fixed) and np.array_equal(a.inner, b.inner) and a.base == b.base
    if not same or a.simple != b.simple or a.defect.names() != b.defect.names():
        raise InputError(
            f"{g_name} and {h_name} are in different S-bases: G in {g.describe_datum()} with a defect of "
            f"{len(a.defect)}, H in {h.describe_datum()} with {len(b.defect)}. Bring one to the other's base with "
            f"STRANSF, or run RECON again with {g_name}."
        )
