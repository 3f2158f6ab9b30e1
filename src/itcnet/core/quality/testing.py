"""The w-test of each observation, tests that cannot be told apart, and variance components."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Bools, Floats, Ints
from itcnet.core.linalg.blocks import selection
from itcnet.core.model.kinds import KINDS
from itcnet.core.model.observations import Observations

SAME_TEST = 0.999
CLOSE_CALL = 3.84  # w² may differ by this much (χ² at 5 %) before one explanation beats the other
TIE = 1e-7  # test values that differ by less than this share are equal
RELATED = 0.7  # the correlation from which another test may be a close call
NO_SHARE = 1e-6  # a group with less redundancy has no variance factor
SURE = 3.3  # σ
LITTLE, HALF = 0.3, 0.5  # shares of a neglected effect


@dataclass(frozen=True)
class VarianceComponent:
    section: str
    instrument: int
    count: int
    redundancy: float
    factor: float
    """Its share of vᵀWv over its share of the redundancy. Multiply the group's σ by the root of this."""


def w_values(solution: Solution, test_weight: Floats) -> Floats:
    """(Wv)ᵢ/√(W Qᵥ W)ᵢᵢ, which is vᵢ/(σᵢ√rᵢ) for uncorrelated observations; NaN where unchecked."""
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
    """Rows of W Qᵥ W = W − W A Q Aᵀ W, at the columns `among`."""
    weight, design = solution.weight, solution.design
    moved = solution.fitted(selection(rows, weight.shape[0]).T)
    return np.asarray(weight[rows][:, among].toarray() - ((weight[among] @ design) @ moved).T)


def confusable(worst: int, covariance: Floats, test_weight: Floats, w: Floats, critical: float) -> Bools:
    """The observations that would explain the worst one's test about as well. `covariance` is its row of W Qᵥ W."""
    with np.errstate(all="ignore"):
        rho = np.abs(covariance) / np.sqrt(test_weight * test_weight[worst])
    close = (rho > RELATED) & (np.abs(w) > critical) & (w[worst] ** 2 - w**2 < CLOSE_CALL)
    return np.asarray(np.isfinite(w) & ((rho > SAME_TEST) | close))


def variance_groups(observations: Observations) -> tuple[list[tuple[str, int]], Ints]:
    """Each section and instrument that occurs, and each observation's place in that list."""
    sections = list(dict.fromkeys(kind.section for kind in KINDS))
    section = np.array([sections.index(kind.section) for kind in KINDS], np.int64)[observations.kind]
    keys, group = np.unique(section << 32 | observations.instrument, return_inverse=True)
    return [(sections[key >> 32], key & 0xFFFFFFFF) for key in keys.tolist()], group


def variance_components(solution: Solution, redundancy: Floats) -> tuple[VarianceComponent, ...]:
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


class LeftOut:
    """`effect` is what it adds to each observation, in metres or radians."""

    def __init__(self, solution: Solution, effect: Floats) -> None:
        self.solution = solution
        self.effect = np.nan_to_num(effect, posinf=0.0, neginf=0.0)
        is_exact = solution.network.observations.is_exact
        self.sizes = np.where(is_exact, 0.0, np.abs(self.effect) / np.where(is_exact, 1.0, solution.sigma))
        """In σ."""
        self.worst = int(np.argmax(self.sizes))

    @property
    def matters(self) -> bool:
        return bool(self.sizes[self.worst] > 1)

    def describe(self) -> str:
        return f"changes {self.solution.network.describe(self.worst)} by {self.sizes[self.worst]:.1f} times its σ"

    @cached_property
    def _share(self) -> tuple[float, float]:
        """The share of it that the observations hold, estimated as for any cause, and the σ of that."""
        solution = self.solution
        assert solution.corrections is not None
        unexplained = self.effect - solution.design @ solution.fitted(sparse.csr_array(self.effect[:, None]))[:, 0]
        weight = float(unexplained @ (solution.weight @ unexplained))
        if not weight > 0:
            return 0.0, np.inf
        return -float(unexplained @ (solution.weight @ solution.corrections)) / weight, weight**-0.5

    @property
    def is_refuted(self) -> bool:
        share, sigma = self._share
        return share < LITTLE and share + SURE * sigma < 1

    @property
    def is_absent(self) -> bool:
        """With either sign."""
        share, sigma = self._share
        return abs(share) < SURE * sigma < 1

    @property
    def is_confirmed(self) -> bool:
        """It must also explain most of the misfit, as a gross error can imitate a share of anything."""
        share, sigma = self._share
        misfit = self.solution.vtpv - self.solution.degrees_of_freedom
        is_whole = abs(share - 1) < max(HALF, SURE * sigma)
        return share > SURE * sigma and is_whole and (share / sigma) ** 2 > HALF * misfit
