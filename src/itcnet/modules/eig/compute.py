"""EIG's computation: the generalised eigenvalue problem |G − λH| = 0.

A function aᵀx of the coordinates has the variance aᵀG a, and the criterion allows it aᵀH a. The largest ratio of the
two is λmax, which is the same in every S-base. A small network has all its eigenvalues from dense matrices, and a large
one its largest few from products with vectors.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, eigsh

from itcnet.core.arrays import Floats
from itcnet.core.datum.criterion import comparable, require_alike
from itcnet.core.datum.criterion_covariance import CriterionCovariance
from itcnet.core.datum.matrix import Matrix
from itcnet.core.datum.whitening import Whitening
from itcnet.core.errors import InputError, LimitError
from itcnet.core.findings import Finding, Noted, distinct, note
from itcnet.core.linalg.blocks import selection
from itcnet.core.linalg.covariance import Covariance
from itcnet.core.model.earth import FLAT
from itcnet.core.verdict import Reason, Verdict
from itcnet.core.views import Tabled

MAX_DENSE = 1500  # coordinates for which all eigenvalues are computed
QUICKER_DENSE = 120  # coordinates up to which all of them take less time than the largest alone
MAX_POINTS = 200_000
MAX_ROUNDS = 12
SETTLED = 1e-4  # the share by which a last refinement may raise an eigenvalue
SPARE = 4  # further vectors, without which the last of those wanted would settle slowly
MAX_CURVED = 10_000  # coordinates: with PLUMBLINES and no CRS, the factor of the criterion matrix is dense
LARGEST = 6
WEAKEST = 10
NO_PART = 1e-6  # a point with less of an eigenvector of length 1 takes no part in it
NULL = 1e-11  # an eigenvalue of H below this share of the largest belongs to the datum
log = logging.getLogger("itcnet")


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Noted, Tabled):
    """The eigenvalues of G against H. Its tables are `points`, `eigenvalues` and `weakest`."""

    g: Matrix
    h: Matrix
    eigenvalues: Floats
    """Largest first."""
    vectors: Floats
    """(k, n, 3), each of length 1: the function of the coordinates whose variance is λ times its criterion."""
    findings: tuple[Finding, ...]

    @property
    def lambda_max(self) -> float:
        return float(self.eigenvalues[0])

    @property
    def meets_criterion(self) -> bool:
        return self.lambda_max <= 1

    @property
    def verdict(self) -> Verdict:
        """Whether the design meets the criterion, with no warning to heed."""
        outcome = "meets" if self.meets_criterion else "does not meet"
        text = f"λmax = {self.lambda_max:.2f}: the design {outcome} the criterion, which allows 1."
        return Verdict.of([Reason("criterion", "pass" if self.meets_criterion else "fail", text)], self.findings)

    @property
    def weakest(self) -> list[str]:
        """The points that weigh most in the first eigenvector."""
        size = np.linalg.norm(self.vectors[0], axis=1)
        return self.g.points.names(
            np.argsort(-size.round(9), kind="stable")[: min(WEAKEST, int((size > NO_PART).sum()))]
        )


def eig(g: Matrix, h: Matrix) -> Spectrum:
    """Compare G with the criterion matrix H. The design meets the criterion where no eigenvalue exceeds 1.

    Args:
        g: The covariance matrix G of a design or an adjustment.
        h: The criterion matrix from `recon`, for the same points and in the same datum.

    Returns:
        The eigenvalues of |G − λH| = 0, which are ratios of variances, largest first, with their vectors. For a large
        network they are only the largest few.

    Examples:
        >>> network = itcnet.read_network("P1.HAM", "O1.HAM", "G1.HAM")
        >>> g = itcnet.design(network, base=["1", "9"], scales=1).matrix
        >>> spectrum = itcnet.eig(g, itcnet.recon(g, c0=0, c1=2).h)
        >>> round(spectrum.lambda_max, 2), spectrum.verdict.status, spectrum.weakest[:3]
        (3.08, 'fail', ['13', '16', '7'])
    """
    g, findings = comparable(g)
    h = in_order_of(g, h)
    require_alike(g, h)
    is_small = bool(g.free.sum() <= MAX_DENSE)
    if not is_small:
        statement = f"The network has over {MAX_DENSE:,} coordinates: only the {LARGEST} largest eigenvalues are given."
        findings += (note("largest_eigenvalues", statement),)
    return _spectrum(g, h, None if is_small else LARGEST, findings)


def first_eigenvalue(g: Matrix, h: Matrix) -> Spectrum:
    """The quickest way to λmax and its vector, for a `comparable` G and its own H."""
    return _spectrum(g, h, None if g.free.sum() <= QUICKER_DENSE else 1, ())


def _spectrum(g: Matrix, h: Matrix, wanted: int | None, findings: tuple[Finding, ...]) -> Spectrum:
    """The `wanted` largest eigenvalues, or all."""
    if g.datum.constraints(g.points.xyz, g.used).shape[0] == g.covariance.size:
        raise InputError("The datum holds every coordinate, so there is no precision to compare. Add points.")
    values, vectors = _largest_eigenvalues(g, h, wanted) if wanted else _all_eigenvalues(g, h)
    vectors = vectors * g.free[g.used][:, None]
    vectors /= np.linalg.norm(vectors, axis=0) * np.sign(vectors[np.abs(vectors).argmax(axis=0), range(len(values))])
    spread = np.zeros((len(values), *g.used.shape))
    spread[:, g.used] = vectors.T
    return Spectrum(g=g, h=h, eigenvalues=values, vectors=spread, findings=distinct(g.points.findings, findings))


def in_order_of(g: Matrix, h: Matrix) -> Matrix:
    """H with its points in G's order, if they are the same points."""
    if g.points.ids == h.points.ids or set(g.points.ids) != set(h.points.ids):
        return h
    rows = np.array([h.points.index[name] for name in g.points.ids])
    base = tuple(g.points.index[h.points.ids[k]] for k in h.datum.base)
    return replace(
        h,
        points=h.points.take(rows),
        used=h.used[rows],
        covariance=h.covariance.mapped(selection(h.slot[rows][h.used[rows]], h.covariance.size)),
        datum=replace(h.datum, fixed=h.datum.fixed[rows], inner=h.datum.inner[rows], base=base),
    )


def whitening(h: Matrix) -> Floats:
    """T with TᵀHT = I, over the range of H. The eigenvalues of TᵀGT are those of |G − λH| = 0."""
    values, vectors = np.linalg.eigh(h.dense())
    kept = values > NULL * values[-1]
    rank = h.covariance.size - max(datum.constraints(h.points.xyz, h.used).shape[0] for datum in (*h.earlier, h.datum))
    if h.criterion and not h.criterion.c0 and kept.sum() < rank and _coincide(h):
        raise _singular(h)
    return np.asarray(vectors[:, kept] / np.sqrt(values[kept]))


def _all_eigenvalues(g: Matrix, h: Matrix) -> tuple[Floats, Floats]:
    """The eigenvalues of TᵀG T, largest first, with the vectors as columns. T is the `whitening` of H."""
    basis = whitening(h)
    values, vectors = np.linalg.eigh(basis.T @ g.dense() @ basis)
    vectors = basis @ vectors[:, ::-1]
    # A function of shape alone has Eᵀa = 0. Of the vectors that are alike in this datum, take that one.
    constraints = h.datum.constraints(h.points.xyz, h.used)
    e = h.defect_basis(h.datum.defect)
    multipliers = np.linalg.lstsq((constraints @ e).T, e.T @ vectors, rcond=None)[0]
    return values[::-1], vectors - constraints.T @ multipliers


def _largest_eigenvalues(g: Matrix, h: Matrix, wanted: int) -> tuple[Floats, Floats]:
    """Lanczos on Π U G Uᵀ Π, where U whitens H before its S-transformation and Π projects U E away.

    Where U is approximate, the vectors are then refined against the true H.
    """
    assert h.criterion is not None
    if len(g.points) > MAX_POINTS:
        raise LimitError(
            f"EIG takes up to {MAX_POINTS:,} points, and this network has {len(g.points):,}. "
            "Compare ellipses with circles in RECON, which has no such limit, or test a part of the network."
        )
    log.info("factorising the criterion matrix")
    h0 = CriterionCovariance(h.points, h.used, h.criterion)
    whitened_h0 = h0
    if h.points.earth.is_gridded and h0.size > MAX_DENSE:  # the flat H is close enough to be refined
        whitened_h0 = CriterionCovariance(replace(h.points, earth=FLAT), h.used, h.criterion)
    if not whitened_h0.is_flat and h0.size > MAX_CURVED:
        raise LimitError(
            f"With PLUMBLINES, EIG takes up to {MAX_CURVED:,} coordinates, and this network has {h0.size:,}. "
            "Compare ellipses with circles in RECON, which has no such limit, or give the points a CRS."
        )
    try:
        u = Whitening(whitened_h0, h.slot)
    except linalg.LinAlgError:
        raise _singular(h) from None
    steps = count(1)
    defect_basis = linalg.orth(u.times(h.defect_basis(h.datum.defect)))

    def projected(vectors: Floats) -> Floats:
        return np.asarray(vectors - defect_basis @ (defect_basis.T @ vectors))

    def product(vector: Floats) -> Floats:
        log.info("eigenvalues: step %d", next(steps))
        return projected(u.times(g.covariance.times(u.times(projected(vector.reshape(-1, 1)), transposed=True))))

    size = g.covariance.size
    start = np.random.default_rng(0).normal(size=size)
    operator = LinearOperator((size, size), product, dtype=float)
    is_exact = u.is_exact and whitened_h0.is_flat == h0.is_flat
    tolerance, sought = (1e-6, wanted) if is_exact else (1e-2, wanted + SPARE)
    values, vectors = eigsh(operator, sought, which="LA", v0=start, ncv=12 + 6 * wanted, tol=tolerance)
    vectors = u.times(projected(vectors), transposed=True)
    if not is_exact:
        values, vectors = _refined(
            vectors, g.covariance, h0, lambda rest: u.times(projected(u.times(rest)), transposed=True)
        )
    return values[::-1][:wanted], vectors[:, ::-1][:, :wanted]


def _refined(
    vectors: Floats, g: Covariance, h: Covariance, nearly_inverse: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """Davidson's method: the space grows by what G a − λ H a leaves of the best vectors, until the values settle."""
    wanted = vectors.shape[1]
    basis = np.linalg.qr(vectors)[0]
    by_g, by_h = g.times(basis), h.times(basis)
    before = np.zeros(wanted)
    for round_number in count(1):
        log.info("eigenvalues: refinement %d", round_number)
        values, coefficients = linalg.eigh(basis.T @ by_g, basis.T @ by_h)
        values, coefficients = values[-wanted:], coefficients[:, -wanted:]
        if (values - before < SETTLED * before)[SPARE:].all() or round_number == MAX_ROUNDS:
            break
        before = values
        more = nearly_inverse(by_g @ coefficients - by_h @ coefficients * values)
        more = np.linalg.qr(np.hstack([basis, more]))[0][:, -wanted:]
        basis = np.hstack([basis, more])
        by_g, by_h = np.hstack([by_g, g.times(more)]), np.hstack([by_h, h.times(more)])
    return values, basis @ coefficients


def _coincide(h: Matrix) -> list[str]:
    _, group, sizes = np.unique(h.points.xyz[:, :2].round(4), axis=0, return_inverse=True, return_counts=True)
    return h.points.names(sizes[group.ravel()] > 1)


def _singular(h: Matrix) -> InputError:
    names = _coincide(h)
    problem = f"With c0 = 0 the criterion allows no error between points at one place ({' '.join(names[:12])})."
    return InputError(problem + " Run RECON with a c0 above 0.", points=names)
