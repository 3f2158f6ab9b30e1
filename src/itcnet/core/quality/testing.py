"""The w-test of each observation, tests that cannot be told apart, and variance components."""

from dataclasses import dataclass

import numpy as np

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
