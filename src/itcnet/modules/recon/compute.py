"""Baarda's criterion matrix H, and RECON's comparison of its circles with the standard ellipses."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints, any_of
from itcnet.core.datum.criterion_fields import CriterionCovariance
from itcnet.core.datum.criterion_held import HeldCriterion
from itcnet.core.datum.datum import Datum, s_base
from itcnet.core.datum.defect import Motions
from itcnet.core.datum.matrix import Criterion, Matrix, Origin
from itcnet.core.datum.transformation import free_datum, includes_shifts, is_overconstrained, usual_motions, with_shifts
from itcnet.core.errors import InputError, UsageError
from itcnet.core.findings import Finding, Noted, distinct, note
from itcnet.core.linalg.covariance import Covariance, Dense, constrained
from itcnet.core.model.points import Points, id_list
from itcnet.core.quality.ellipses import Ellipses, ellipses
from itcnet.core.views import Viewed

HELD = 1e-8  # metres: a criterion below this belongs to a coordinate that the datum holds


def criterion_of(c0: float, c1: float, heights: tuple[float, float] | None = None) -> Criterion:
    return Criterion(c0, c1, *(heights or (c0, c1)))


def criterion_covariance(points: Points, used: Bools, criterion: Criterion, datums: Sequence[Datum]) -> Covariance:
    """H, brought into each of the datums in turn."""
    covariance: Covariance = CriterionCovariance(points, used, criterion)
    for datum in datums:
        covariance = _in_datum(covariance, datum, points.xyz, used)
    return covariance


def _in_datum(covariance: Covariance, datum: Datum, xyz: Floats, used: Bools) -> Covariance:
    moves = datum.motions.at(xyz, used)
    is_held = datum.surplus(xyz, used) > 0 and not len(datum.remaining(xyz, used))
    if is_held and isinstance(covariance, CriterionCovariance):
        with suppress(np.linalg.LinAlgError):  # fixed points that coincide
            return HeldCriterion(covariance, np.flatnonzero(datum.fixed[used]), moves)
    return constrained(covariance, datum.constraints(xyz, used), moves)


def comparable(g: Matrix) -> tuple[Matrix, tuple[Finding, ...]]:
    """G with a datum in which H exists too, and what the report should say of that.

    H describes shape alone, so it needs a datum. Fixed points beyond an S-base are free of error in H as in G.
    Weighted control gives no S-base, and then both are taken to a free datum.
    """
    if includes_shifts(g, g.datum.motions) and not is_overconstrained(g):
        return g, ()
    xyz = g.points.xyz
    count = g.datum.constraints(g.points.xyz, g.used).shape[0]
    for motions in (usual_motions(g), with_shifts(g, g.datum.motions)):
        datum = replace(g.datum, motions=motions)
        if datum.holds(xyz, g.used) and datum.constraints(xyz, g.used).shape[0] == count:
            if datum.surplus(xyz, g.used) <= 0:
                return replace(g, datum=datum), ()
            statement = (
                "More points are fixed than an S-base has. H is the criterion matrix given that all of them are free "
                "of error, as G is; the comparison covers the other points."
            )
            return replace(g, datum=datum), (note("overconstrained", statement),)
    statement = "G rests on weighted control and has no S-base. It is compared in a free datum over all points."
    return g.in_datum(free_datum(g, usual_motions(g))), (note("free_datum_taken", statement),)


def criterion_matrix(like: Matrix, criterion: Criterion) -> Matrix:
    """H for the points and in the datum of a `comparable` matrix."""
    covariance = criterion_covariance(like.points, like.used, criterion, [like.datum])
    origin = Origin(drift=like.origin.drift, skipped=like.origin.skipped)
    return replace(like, covariance=covariance, criterion=criterion, origin=origin, earlier=(), source="")


def bare_matrix(points: Points, base: Sequence[str] = (), free: bool | Sequence[str] = False) -> Matrix:
    """Points and an S-base with no covariance, for a criterion matrix on its own."""
    used = np.isfinite(points.xyz)
    motions = Motions.similarity(points.xyz, used, spatial=False)
    bare = Matrix(
        points=points,
        used=used,
        covariance=Dense(np.zeros((0, 0))),
        datum=Datum(motions, fixed=np.zeros_like(used), inner=used),
        spatial=False,
    )
    if base:
        return replace(bare, datum=s_base(motions, points, used, list(base)))
    names = () if isinstance(free, bool) else free
    return replace(bare, datum=free_datum(bare, motions, names))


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
    if not same or a.simple != b.simple or a.motions.names() != b.motions.names():
        raise InputError(
            f"{g_name} and {h_name} are in different S-bases: G in {g.describe_datum()} with a defect of "
            f"{len(a.motions)}, H in {h.describe_datum()} with {len(b.motions)}. Bring one to the other's base with "
            f"STRANSF, or run RECON again with {g_name}."
        )


@dataclass(frozen=True, eq=False)
class Comparison:
    """Criterion circles (`wanted`) beside standard ellipses (`found`), for points or for pairs."""

    first: Ints
    second: Ints | None
    wanted: Ellipses
    found: Ellipses | None

    @property
    def radius(self) -> Floats:
        """Where fewer than four parameters make the criterion an ellipse, its major axis."""
        return self.wanted.major

    @property
    def ratio(self) -> Floats:
        """Above 1 where the ellipse, or the height's σ, exceeds the criterion."""
        if self.found is None:
            return np.full(len(self.first), np.nan)
        with np.errstate(all="ignore"):
            parts = [
                np.where(wanted > HELD, found / wanted, np.nan)
                for found, wanted in ((self.found.major, self.radius), (self.found.height, self.wanted.height))
            ]
        return np.asarray(np.fmax(*parts))


@dataclass(frozen=True, eq=False, repr=False)
class Recon(Noted, Viewed):
    g: Matrix | None
    h: Matrix
    points: Comparison
    pairs: Comparison
    findings: tuple[Finding, ...]


def pair_rows(points: Points, pairs: Sequence[Sequence[str]]) -> Ints:
    for first, second in map(id_list, pairs):
        if first == second:
            raise InputError(f"A pair needs two different points, not {first} twice.", points=[first])
    return np.array([[points.find(name) for name in pair] for pair in pairs], np.intp).reshape(-1, 2)


def compare(g: Matrix | None, h: Matrix, pairs: Sequence[Sequence[str]], findings: tuple[Finding, ...] = ()) -> Recon:
    def comparison(first: Ints, second: Ints | None = None) -> Comparison:
        return Comparison(
            first=first,
            second=second,
            wanted=ellipses(h, first, second),
            found=ellipses(g, first, second) if g else None,
        )

    return Recon(
        g=g,
        h=h,
        points=comparison(np.flatnonzero(any_of(h.free))),
        pairs=comparison(*pair_rows(h.points, pairs).T),
        findings=distinct(h.points.findings, findings),
    )


def recon(
    g: Matrix, c0: float, c1: float, *, heights: tuple[float, float] | None = None, pairs: Sequence[Sequence[str]] = ()
) -> Recon:
    """The criterion matrix in G's datum, with its circles beside G's ellipses.

    Args:
        g: The covariance matrix G of a design or an adjustment.
        c0: The criterion's constant part c₀, in cm².
        c1: The criterion's part c₁ that grows with the distance between two points, in cm²/km.
        heights: c₀ in cm² and c₁ in cm²/km for heights, if they differ from those for positions.
        pairs: Pairs of point ids, whose relative ellipses are compared too.

    Returns:
        The criterion matrix `h` in m², and the comparison for each point and pair in metres.
    """
    if g.criterion:
        raise UsageError(f"{g.source or 'This'} is an H matrix. RECON needs the G matrix that NET wrote.")
    g, findings = comparable(g)
    return compare(g, criterion_matrix(g, criterion_of(c0, c1, heights)), pairs, findings)
