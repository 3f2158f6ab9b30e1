"""The condition equations as a linear model, in which the causes of a misfit are sought as in NET."""

from dataclasses import dataclass

import numpy as np

from itcnet.core.arrays import Floats, Ints, Sparse, all_of
from itcnet.core.model.units import Units
from itcnet.modules.connect.conditions import ConditionEquations
from itcnet.modules.connect.control_tests import UNCHECKED

EARTH_RADII = (6.3e6, 6.45e6)  # m, between which geocentric points lie...
HIGHEST = 1e4  # ...unless their third coordinate is small enough for a height


@dataclass(frozen=True)
class Parties:
    """The words for what is connected."""

    network: str = "the network"
    control: str = "the control"
    point: str = "control point"
    point_remedy: str = "Check its coordinates and its mark, or let --snoop leave it out."
    parameter_remedy: str = "let --snoop estimate it"
    deformation_remedy: str = "It stays in the result. Look for a systematic error, or for strained control."
    weights_remedy: str = "Check the control's σ, or c0 and c1, and the variance factor of the network's adjustment."
    is_placed: bool = True
    """False where the control has an arbitrary scale and attitude, in which a displacement says nothing."""


class Discrepancies:
    """The search needs the observations y and the matrix M that weighs their residuals. Here y is d, and M is P.

    Row k of d belongs to `point[k]` and `axis[k]`. The redundancy numbers are the diagonal of D P.
    """

    def __init__(self, conditions: ConditionEquations, parties: Parties) -> None:
        self.conditions = conditions
        self.parties = parties
        self.point, self.axis = np.nonzero(conditions.common)
        self.vtpv = conditions.statistic
        self.degrees_of_freedom = conditions.degrees_of_freedom
        self.redundancy: Floats = np.einsum("ij,ij->i", conditions.covariance, conditions.weight)
        self.noise = UNCHECKED

    @property
    def units(self) -> Units:
        return self.conditions.control.points.units.shown_like(self.conditions.network.points.units)

    @property
    def is_geocentric(self) -> bool:
        """Then the axes are not east, north and up."""
        xyz = self.conditions.network.points.xyz[all_of(self.conditions.common)]
        if not len(xyz):
            return False
        centre = xyz.mean(axis=0)
        return bool(EARTH_RADII[0] < np.linalg.norm(centre) < EARTH_RADII[1] and abs(centre[2]) > HIGHEST)

    def names(self, rows: Ints) -> tuple[str, ...]:
        return tuple(self.conditions.network.points.names(np.unique(self.point[rows])))

    def own_weights(self) -> Floats:
        return np.asarray(np.maximum(self.conditions.weight.diagonal(), 1 / self.conditions.largest_variance))

    def groups(self) -> tuple[list[str], Ints]:
        """Positions and heights are judged apart only where they are uncorrelated: else a part can be negative."""
        if self.conditions.network.spatial or self.conditions.control.spatial or self.is_geocentric:
            return ["the coordinates"], np.zeros(len(self.axis), np.intp)
        return ["the positions", "the heights"], (self.axis == 2).astype(np.intp)

    def normal_equations(self, columns: Sparse) -> tuple[Floats, Floats]:
        """CᵀP C and CᵀP d, for the errors C ∇ of an alternative hypothesis."""
        weighted = columns.T @ self.conditions.weight
        normal = columns.T @ weighted.T
        return (normal + normal.T) / 2, weighted @ self.conditions.discrepancies

    def residuals(self) -> Floats:
        """D P d: what the best transformation leaves of the discrepancies."""
        return self.conditions.covariance @ self.weighted(self.conditions.discrepancies)

    def residuals_of(self, errors: Sparse) -> Floats:
        return np.asarray(self.conditions.covariance @ (errors.T @ self.conditions.weight).T)

    def weighted(self, residuals: Floats) -> Floats:
        return self.conditions.weight @ residuals
