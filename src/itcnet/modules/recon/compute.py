"""RECON's computation: the circles of the criterion matrix H beside the standard ellipses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from itcnet.core.arrays import Floats, Ints, any_of
from itcnet.core.datum.criterion import (
    comparable,
    criterion_matrix,
    criterion_of,
)
from itcnet.core.datum.matrix import Matrix
from itcnet.core.errors import InputError, UsageError, counted
from itcnet.core.findings import Finding, Noted, distinct
from itcnet.core.model.points import Points, id_list
from itcnet.core.quality.precision import Ellipses, ellipses
from itcnet.core.verdict import Reason, Verdict
from itcnet.core.views import Tabled

HELD = 1e-8  # metres: a criterion below this belongs to a coordinate that the datum holds


@dataclass(frozen=True, eq=False)
class Comparison:
    """Criterion circles from H (`wanted`) beside standard ellipses from G (`found`), for points or for pairs.

    `first` and `second` are numbers of points. A pair's ellipse is that of its coordinate differences.
    """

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
class Recon(Noted, Tabled):
    """The criterion matrix `h`, and its comparison with G if there is one. Its tables are `points` and `pairs`."""

    g: Matrix | None
    h: Matrix
    points: Comparison
    pairs: Comparison
    findings: tuple[Finding, ...]

    @property
    def verdict(self) -> Verdict | None:
        """Whether every standard ellipse lies within its circle. Without G nothing is judged, and it is None."""
        if self.g is None:
            return None
        ratios = np.concatenate([self.points.ratio, self.pairs.ratio])
        text = "Every standard ellipse lies within its criterion circle. EIG gives the overall test."
        if outside := int((ratios > 1).sum()):
            text = f"Outside the criterion: {outside:,} of {counted(len(ratios), 'standard ellipse')}."
        return Verdict.of([Reason("criterion_circles", "fail" if outside else "pass", text)], self.findings)


def pair_rows(points: Points, pairs: Sequence[Sequence[str]]) -> Ints:
    """(k, 2): the numbers of the points of each pair of ids."""
    for first, second in map(id_list, pairs):
        if first == second:
            raise InputError(f"A pair needs two different points, not {first} twice.", points=[first])
    return np.array([[points.find(name) for name in pair] for pair in pairs], np.intp).reshape(-1, 2)


def compare(g: Matrix | None, h: Matrix, pairs: Sequence[Sequence[str]], findings: tuple[Finding, ...] = ()) -> Recon:
    """For a G and an H in one datum: every point that is not fixed, and these pairs."""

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
    g: Matrix,
    c0: float,
    c1: float,
    *,
    heights: tuple[float, float] | None = None,
    pairs: Sequence[Sequence[str]] = (),
    pair: Sequence[Sequence[str]] = (),
) -> Recon:
    """The criterion matrix in G's datum, with its circles beside G's ellipses.

    By the criterion, the difference between two points l km apart may have a variance of 2 (c₀ + c₁ l) cm² in each
    coordinate. Ellipses within their circles are necessary for that, but not enough: `eig` tests all of G.

    Args:
        g: The covariance matrix G of a design or an adjustment.
        c0: The criterion's constant part c₀, in cm².
        c1: The criterion's part c₁ that grows with the distance between two points, in cm²/km.
        heights: c₀ in cm² and c₁ in cm²/km for heights, if they differ from those for positions.
        pairs: Pairs of point ids, whose relative ellipses are compared too.
        pair: Further such pairs, under the name of their flag.

    Returns:
        The criterion matrix `h` in m², and the comparison for each point and pair in metres.

    Examples:
        >>> network = itcnet.read_network("P2.HAM", "O2.HAM", "G1.HAM")
        >>> g = itcnet.design(network, base=["1", "9"], scales=1).matrix
        >>> pairs = itcnet.recon(g, c0=0, c1=2, pairs=[("3", "7")]).table("pairs")
        >>> print(f"circle {pairs['radius'][0]:.4f} m, ellipse {pairs['major'][0]:.4f} m")
        circle 0.0253 m, ellipse 0.0207 m
    """
    if g.criterion:
        raise UsageError(f"{g.source or 'This'} is an H matrix. RECON needs the G matrix that NET wrote.")
    g, findings = comparable(g)
    return compare(g, criterion_matrix(g, criterion_of(c0, c1, heights)), [*pairs, *pair], findings)
