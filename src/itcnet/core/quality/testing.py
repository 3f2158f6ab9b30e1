"""Tests of one alternative hypothesis at a time: an error in one observation, or an effect that the model neglects.

For an error c∇ in the observations, the least-squares estimate is ∇ = −cᵀWv / cᵀMc, with the variance 1 / cᵀMc. Their
ratio is standard normal if there is no such error. With a unit vector for c, that is Baarda's w-test, which here has
the sign of the correction. Each group of observations also has a variance factor of its own.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Bools, Floats, Ints
from itcnet.core.linalg.blocks import selection
from itcnet.core.model.kinds import KINDS
from itcnet.core.model.observations import Observations

SAME_TEST = 0.999  # the correlation from which two w-tests are one
CLOSE_CALL = 3.84  # w² may differ by this much (χ² at 5 %) before one explanation beats the other
TIE = 1e-7  # test values that differ by less than this share are equal
RELATED = 0.7  # the correlation from which another test may be a close call
NO_SHARE = 1e-6  # a group with less redundancy has no variance factor
SURE = 3.3  # σ, from which a share of a neglected effect is significant
LITTLE, HALF = 0.3, 0.5  # shares of a neglected effect


@dataclass(frozen=True)
class VarianceComponent:
    """The variance factor of the observations of one section and instrument, from one adjustment."""

    section: str
    instrument: int
    count: int
    redundancy: float
    factor: float
    """Its share of vᵀWv over its share of the redundancy. Multiply the group's σ by the root of this."""


def w_values(solution: Solution, test_weight: Floats) -> Floats:
    """The w-test statistic of each observation, wᵢ = (Wv)ᵢ/√Mᵢᵢ, where `test_weight` is the diagonal of M.

    For uncorrelated observations that is the standardised residual vᵢ/(σᵢ√rᵢ), with the redundancy number rᵢ. It is NaN
    for an observation that nothing checks, and in a design.
    """
    if solution.corrections is None:
        return np.full(len(test_weight), np.nan)
    return np.asarray(
        (solution.weight @ solution.corrections) / np.sqrt(np.where(test_weight > 0, test_weight, np.nan))
    )


def worst_of(w: Floats) -> int:
    """The largest |w|. Of equal ones it is the first, whatever the rounding."""
    size = np.abs(np.nan_to_num(w))
    return int(np.argmax(size >= size.max() * (1 - TIE)))


def covariances_of_tests(solution: Solution, rows: Ints, among: Ints) -> Floats:
    """(rows, among): this part of M = W − W A Q Aᵀ W, at the cost of one solve for each row.

    The w-tests of observations i and j have the correlation Mᵢⱼ/√(MᵢᵢMⱼⱼ).
    """
    weight, design = solution.weight, solution.design
    moved = solution.fitted(selection(rows, weight.shape[0]).T)
    return np.asarray(weight[rows][:, among].toarray() - ((weight[among] @ design) @ moved).T)


def confusable(worst: int, covariance: Floats, test_weight: Floats, w: Floats, critical: float) -> Bools:
    """The observations whose w-tests are not separable from that of `worst`, whose row of M is `covariance`.

    Those are the ones with a correlation near ±1, and related ones that are rejected with nearly as large a w².
    """
    with np.errstate(all="ignore"):
        rho = np.abs(covariance) / np.sqrt(test_weight * test_weight[worst])
    close = (rho > RELATED) & (np.abs(w) > critical) & (w[worst] ** 2 - w**2 < CLOSE_CALL)
    return np.asarray(np.isfinite(w) & ((rho > SAME_TEST) | close))


def variance_groups(observations: Observations) -> tuple[list[tuple[str, int]], Ints]:
    """Each section and instrument that occurs, and each observation's place in that list.

    They go by kind and not by measure, as each has its own line in the weight file.
    """
    sections = list(dict.fromkeys(kind.section for kind in KINDS))
    section = np.array([sections.index(kind.section) for kind in KINDS], np.int64)[observations.kind]
    keys, group = np.unique(section << 32 | observations.instrument, return_inverse=True)
    return [(sections[key >> 32], key & 0xFFFFFFFF) for key in keys.tolist()], group


def variance_components(solution: Solution, redundancy: Floats) -> tuple[VarianceComponent, ...]:
    """Σ vᵢ(Wv)ᵢ / Σ rᵢ over each group: the first round of what `components` iterates. A design has none."""
    if solution.corrections is None:
        return ()
    keys, group = variance_groups(solution.network.observations)
    squares = np.bincount(group, solution.corrections * (solution.weight @ solution.corrections))
    counts, shares = np.bincount(group).tolist(), np.bincount(group, redundancy).tolist()
    return tuple(
        VarianceComponent(
            section=section,
            instrument=instrument,
            count=count,
            redundancy=share,
            factor=square / share if share > NO_SHARE else np.nan,
        )
        for (section, instrument), count, share, square in zip(keys, counts, shares, squares.tolist())
    )


class NeglectedEffect:
    """An effect that the model leaves out: how large it is against σ, and whether the observations show it.

    `effect` is c, what it adds to each observation, in metres or radians. The estimate of ∇ is then the share of it
    that the observations hold: near 1 if they have it, and near 0 if they were reduced for it beforehand.
    """

    def __init__(self, solution: Solution, effect: Floats) -> None:
        self.solution = solution
        self.effect = np.nan_to_num(effect, posinf=0.0, neginf=0.0)
        is_exact = solution.network.observations.is_exact
        self.sizes = np.where(is_exact, 0.0, np.abs(self.effect) / np.where(is_exact, 1.0, solution.sigma))
        """In σ."""
        self.worst = int(np.argmax(self.sizes))

    @property
    def matters(self) -> bool:
        """Whether it changes some observation by more than its σ."""
        return bool(self.sizes[self.worst] > 1)

    def describe(self) -> str:
        return f"changes {self.solution.network.describe(self.worst)} by {self.sizes[self.worst]:.1f} times its σ"

    @cached_property
    def _share(self) -> tuple[float, float]:
        """The estimate of ∇, and its σ."""
        solution = self.solution
        assert solution.corrections is not None
        unexplained = self.effect - solution.design @ solution.fitted(sparse.csr_array(self.effect[:, None]))[:, 0]
        weight = float(unexplained @ (solution.weight @ unexplained))
        if not weight > 0:
            return 0.0, np.inf
        return -float(unexplained @ (solution.weight @ solution.corrections)) / weight, weight**-0.5

    @property
    def is_refuted(self) -> bool:
        """Whether the observations hold little of it, and significantly less than all."""
        share, sigma = self._share
        return share < LITTLE and share + SURE * sigma < 1

    @property
    def is_absent(self) -> bool:
        """Whether the observations would show it with either sign, and do not."""
        share, sigma = self._share
        return abs(share) < SURE * sigma < 1

    @property
    def is_confirmed(self) -> bool:
        """It must also explain most of the misfit, as a gross error can imitate a share of anything."""
        share, sigma = self._share
        misfit = self.solution.vtpv - self.solution.degrees_of_freedom
        is_whole = abs(share - 1) < max(HALF, SURE * sigma)
        return share > SURE * sigma and is_whole and (share / sigma) ** 2 > HALF * misfit
