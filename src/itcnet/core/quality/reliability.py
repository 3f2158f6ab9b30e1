"""Internal and external reliability: which errors the tests would miss, and what those would do.

Both follow from A and W alone, so a design has them too (Baarda, A testing procedure for use in geodetic networks).
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats, Ints, Sparse, any_of
from itcnet.core.errors import LimitError
from itcnet.core.linalg.blocks import BorderedInverse, diagonal, magnitudes, row_sums
from itcnet.core.linalg.cholesky import Factor, batches

UNCHECKED = 1e-7  # a redundancy below this is rounding noise
ROUNDING = 100 * np.finfo(float).eps  # of the terms that cancel in a redundancy; the margin is measured on traverses
MAX_CAREFUL_WORK = 2e10  # observations × entries of the factor
MAX_EFFECT_WORK = 2e12  # likewise
MAX_EFFECTS = 10_000_000
REACH_MARGIN = 1e-6  # keeps an observation whose largest effect is the minimum but for rounding
NOISY = 10 * UNCHECKED  # rounding noise in a redundancy that calls for a solve for each observation
SOUND = 0.05  # a redundancy above this, or above the largest noise, is right to 1 %, as measured on traverses
AS_IF_EXACT = 1e9  # times its weight: where orientations and the like are solved for alone, no digits are lost
log = logging.getLogger("itcnet")


@dataclass(frozen=True, eq=False)
class Reliability:
    """One entry for each observation. An unchecked observation has an infinite boundary value, an exact one NaN."""

    redundancy: Floats
    """The redundancy number r, from 0 where nothing checks the observation to 1 where it determines nothing."""
    test_weight: Floats
    """The diagonal of M = W Qᵥ W: rᵢ/σᵢ² where the observations are uncorrelated."""
    boundary: Floats
    """The boundary value or minimal detectable bias, NABLA1 of 1980."""
    boundary_adjusted: Floats
    """NABLA2, what remains of it in the adjusted observation."""
    sqrt_lambda_bar: Floats
    """Its largest effect on any function of the coordinates, in that function's σ."""
    noise: float
    """The largest redundancy that an observation may have and yet count as unchecked."""


@dataclass(frozen=True, eq=False)
class Effects:
    """The shifts, in metres, that an error of one boundary value causes, where one reaches `minimum`."""

    minimum: float
    observation: Ints
    point: Ints
    shift: Floats
    """(k, 3): of each `point`, by an error in its `observation`."""


def reliability(solution: Solution, lambda0: float) -> Reliability:
    """The reliability of each observation, for a w-test with the non-centrality `lambda0`.

        redundancy number         rᵢ = (Qᵥ W)ᵢᵢ, the share of an error that shows in its own correction; Σ rᵢ = b
        minimal detectable bias   ∇ᵢ = √(λ₀/Mᵢᵢ), Baarda's boundary value, in metres or radians
        in the adjusted value     |1 − rᵢ| ∇ᵢ
        bias-to-noise ratio       √λ̄ᵢ = √(∇xᵀ Qₓ⁻¹ ∇x), for the shift ∇x of the coordinates that ∇ᵢ causes

    λ̄ᵢ is computed as ∇ᵢ² (W A Q Aᵀ W)ᵢᵢ, less the part that orientations and other nuisance parameters would absorb by
    themselves. Without those, and without correlations, ∇ᵢ = σᵢ √(λ₀/rᵢ) and λ̄ᵢ = λ₀ (1 − rᵢ)/rᵢ.
    """
    log.info("computing the reliability")
    weight = solution.weight
    unknowns = solution.model.unknowns
    own = weight.diagonal()
    absorbed, leverage, noise = _absorbed(solution)
    exact = solution.network.observations.is_exact
    constrained = solution.design @ solution.exact.removed
    absorbed = absorbed - ((weight @ constrained) ** 2).sum(axis=1)
    leverage = leverage - ((weight @ constrained) * constrained).sum(axis=1)
    checked = (own - absorbed > noise * own) & ~exact & (solution.degrees_of_freedom > 0)
    test_weight = np.where(checked, own - absorbed, 0.0)
    nuisance = solution.design[:, unknowns.coordinates :]
    if nuisance.shape[1]:
        weighted = (diagonal(np.where(exact, AS_IF_EXACT, 1.0)) @ weight @ nuisance).tocsr()
        inverse = BorderedInverse((nuisance.T @ weighted).tocsr(), unknowns.shared[unknowns.coordinates :])
        absorbed = absorbed - inverse.quadratic(weighted)
    boundary = np.sqrt(lambda0 / np.where(checked, test_weight, 1.0))
    harmless = exact | (absorbed < UNCHECKED * own)  # such as a lone bearing, which only sets its orientation
    unchecked = np.where(exact, np.nan, np.inf)
    return Reliability(
        redundancy=np.where(checked, 1 - leverage, 0.0),
        test_weight=test_weight,
        boundary=np.where(checked, boundary, unchecked),
        boundary_adjusted=np.where(checked, np.abs(leverage) * boundary, unchecked),
        sqrt_lambda_bar=np.where(
            checked, np.sqrt(np.maximum(absorbed, 0)) * boundary, np.where(harmless, np.nan, np.inf)
        ),
        noise=float(noise[~checked].max(initial=0.0)),
    )


def _absorbed(solution: Solution) -> tuple[Floats, Floats, Floats]:
    """The diagonals of W A Q Aᵀ W and of A Q Aᵀ W, and for each row the redundancy that rounding may hide.

    In a long weak chain the selected inverse loses digits that a solve for each row keeps, and its errors spread from
    the weakest place. A redundancy that they could spoil is solved for, or else is taken for noise.
    """
    factor = solution.inverse.factor
    design = solution.design[:, solution.solved]
    own = solution.weight.diagonal()
    weighted = (solution.weight @ design).tocsr() if len(solution.network.observations.correlations) else None

    def diagonals(bilinear: Callable[..., Floats], rows: Ints | slice) -> tuple[Floats, Floats]:
        if weighted is not None:
            return bilinear(weighted[rows]), bilinear(design[rows], weighted[rows])
        leverage = own[rows] * bilinear(design if isinstance(rows, slice) else design[rows])
        return own[rows] * leverage, leverage

    sigma_of_unknowns = np.sqrt(np.abs(factor.bilinear(diagonal(np.ones(len(solution.solved))))))
    noise = np.maximum(ROUNDING * own * (magnitudes(design) @ sigma_of_unknowns) ** 2, UNCHECKED)
    most_solves = int(MAX_CAREFUL_WORK / max(factor.layout.entries, 1))
    if noise.max() > NOISY and len(own) <= most_solves:
        return *diagonals(partial(_by_solves, factor), slice(None)), noise
    absorbed, leverage = diagonals(factor.bilinear, slice(None))
    if noise.max() > NOISY:
        share = 1 - absorbed / own
        doubtful = np.flatnonzero((noise < share) & (share < min(noise.max(), SOUND)))
        solved, withheld = np.split(doubtful[np.argsort(-share[doubtful])], [most_solves])
        noise[withheld] = share[withheld] + UNCHECKED
        if len(solved):
            absorbed[solved], leverage[solved] = diagonals(partial(_by_solves, factor), solved)
    return absorbed, leverage, noise


def _by_solves(factor: Factor, left: Sparse, right: Sparse | None = None) -> Floats:
    """As `Factor.bilinear`."""
    products = []
    for rows in batches(np.arange(left.shape[0]), left.shape[1]):
        log.info("reliability of observation %s of %s", f"{rows[0] + 1:,}", f"{left.shape[0]:,}")
        products.append(row_sums(left[rows], factor.solve((left if right is None else right)[rows].T.toarray()).T))
    return np.concatenate(products)


def shifts(solution: Solution, rows: Ints, errors: Floats) -> Floats:
    """(rows, points, 3) in metres: how the error ∇ᵢ in each of these observations moves every point, Q Aᵀ W eᵢ ∇ᵢ."""
    used = solution.columns("point") >= 0
    moved = solution.covariance.times((solution.weight[rows] @ solution.design).T.toarray() * errors)
    result = np.zeros((len(rows), *used.shape))
    result[:, used] = moved[: used.sum()].T
    return result


def effects(solution: Solution, quality: Reliability, minimum: float) -> Effects:
    """External reliability in metres: the shifts by each minimal detectable bias that reach `minimum` on some axis.

    No shift exceeds √λ̄ times the coordinate's σ, so most observations need no solve.
    """
    reach = quality.sqrt_lambda_bar * np.nanmax(solution.matrix.sigma)
    rows = np.flatnonzero(np.isfinite(quality.boundary) & (reach * (1 + REACH_MARGIN) >= minimum))
    certain = len(rows) * len(solution.present) if minimum <= 0 else 0
    if len(rows) * solution.inverse.factor.layout.entries > MAX_EFFECT_WORK or certain > MAX_EFFECTS:
        raise _too_many(minimum, reach[rows])
    found: list[tuple[Ints, Ints, Floats]] = [(rows[:0], rows[:0], np.empty((0, 3)))]
    count = 0
    movable = any_of((solution.columns("point") >= 0) & ~solution.datum.fixed)
    for batch in batches(rows, len(solution.parameters)):
        log.info("effects of observation %s of %s", f"{batch[0] + 1:,}", f"{len(reach):,}")
        shift = shifts(solution, batch, quality.boundary[batch])
        row, point = np.nonzero((np.abs(shift) >= minimum).any(axis=2) & movable)
        found.append((batch[row], point, shift[row, point]))
        count += len(row)
        if count > MAX_EFFECTS:
            raise _too_many(minimum, reach[rows])
    observation, point, shift = (np.concatenate(column) for column in zip(*found))
    return Effects(minimum=minimum, observation=observation, point=point, shift=shift)


def _too_many(minimum: float, reach: Floats) -> LimitError:
    advice = np.sort(reach)[-min(len(reach), 100)]
    return LimitError(
        f"{len(reach):,} observations may move a point by {100 * minimum:g} cm. The limits are {MAX_EFFECTS:,} listed "
        f"effects, and {MAX_EFFECT_WORK:.0e} for observations times entries of the factor. "
        f"Ask for a larger minimum, such as {np.ceil(100 * advice):g} cm, or go by √λ̄."
    )
