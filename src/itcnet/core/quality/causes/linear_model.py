"""What the search for causes needs of a linear model, and how an adjustment gives it."""

from typing import Protocol

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats, Ints, Sparse
from itcnet.core.linalg.cholesky import batches
from itcnet.core.quality.reliability import Reliability
from itcnet.core.quality.testing import variance_groups


class LinearModel(Protocol):
    """Misclosures y with the weights W. M is the weight that is left to them once the unknowns are estimated."""

    vtpv: float
    degrees_of_freedom: int
    redundancy: Floats
    noise: float
    """The redundancy that rounding may hide."""

    def own_weights(self) -> Floats:
        """The weight of each row on its own, against which M counts as small."""

    def groups(self) -> tuple[list[str], Ints]:
        """The names of the groups whose σ can be misjudged, and the group of each row."""

    def normal_equations(self, columns: Sparse) -> tuple[Floats, Floats]:
        """CᵀMC and CᵀMy."""

    def residuals(self) -> Floats:
        """What the unknowns leave of y."""

    def residuals_of(self, errors: Sparse) -> Floats:
        """What they leave of each column."""

    def weighted(self, residuals: Floats) -> Floats:
        """W times these."""


class AdjustmentMisfit:
    """M = W − WAQAᵀW. In a design y is zero."""

    def __init__(self, solution: Solution, quality: Reliability) -> None:
        self.solution = solution
        self.degrees_of_freedom = solution.degrees_of_freedom
        self.vtpv = 0.0 if solution.corrections is None else solution.vtpv
        self.redundancy = quality.redundancy
        self.noise = quality.noise

    def own_weights(self) -> Floats:
        return np.asarray(self.solution.weight.diagonal())

    def groups(self) -> tuple[list[str], Ints]:
        keys, group = variance_groups(self.solution.network.observations)
        sections = [section for section, _ in keys]
        names = [
            f"the {section.lower()}" + (f" of instrument {instrument}" if sections.count(section) > 1 else "")
            for section, instrument in keys
        ]
        return names, group

    def normal_equations(self, columns: Sparse) -> tuple[Floats, Floats]:
        solution = self.solution
        weighted = solution.weight @ columns
        pushes = (solution.design.T @ weighted).tocsc()
        normal = (columns.T @ weighted).toarray()
        for batch in batches(np.flatnonzero(np.diff(columns.indptr)), pushes.shape[0]):
            normal[:, batch] -= pushes.T @ solution.inverse.times(pushes[:, batch].toarray())
        weighted_residuals = self.weighted(self.residuals())
        right = columns.T @ weighted_residuals
        if len(exact := solution.exact):
            forced = exact.whitened(columns.tocsr()[exact.rows].toarray())
            gaps = forced - (pushes.T @ exact.removed).T
            normal += gaps.T @ gaps
            right -= forced.T @ (exact.removed.T @ (solution.design.T @ weighted_residuals))
        return (normal + normal.T) / 2, right

    def residuals(self) -> Floats:
        corrections = self.solution.corrections
        return np.zeros(len(self.redundancy)) if corrections is None else -corrections

    def residuals_of(self, errors: Sparse) -> Floats:
        return np.asarray(errors.toarray() - self.solution.design @ self.solution.fitted(errors))

    def weighted(self, residuals: Floats) -> Floats:
        return np.asarray(self.solution.weight @ residuals)
