"""An effect that the model leaves out: how large it is against σ, and whether the observations show it."""

from functools import cached_property

import numpy as np
from scipy import sparse

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats

SURE = 3.3  # σ
LITTLE, HALF = 0.3, 0.5  # shares of the effect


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
