"""The least-squares solution of a network."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from itcnet.core.adjustment.exact import Constraints
from itcnet.core.adjustment.functional_model import Model
from itcnet.core.arrays import Floats, Ints, Sparse, any_of
from itcnet.core.datum.datum import Datum
from itcnet.core.datum.matrix import Matrix, Origin
from itcnet.core.findings import Finding
from itcnet.core.linalg.blocks import selection
from itcnet.core.linalg.covariance import Covariance, InverseNormal
from itcnet.core.model.kinds import KINDS, Measure
from itcnet.core.model.network import Network
from itcnet.core.model.points import Points


@dataclass(frozen=True, eq=False)
class Solution:
    """The estimates and matrices of one adjustment or design, of m observations, in metres and radians.

    It judges nothing: reliability and tests are computed from it in core/quality. All covariances are a priori.
    """

    model: Model
    parameters: Floats
    """x, laid out as `model.unknowns` says."""
    design: Sparse
    """A, with a column for every unknown and every fixed coordinate."""
    sigma: Floats
    """(m,) σ of the observations; 0 for an exact one."""
    weight: Sparse
    """W, (m, m)."""
    corrections: Floats | None
    """v = adjusted − observed. None for a design."""
    solved: Ints
    """The columns of A that are in the normal matrix."""
    inverse: InverseNormal
    """N⁻¹ in the base that was held while solving. It serves for all that does not depend on the datum."""
    exact: Constraints
    covariance: Covariance
    """Q in the datum asked for, over all columns of A."""
    datum: Datum
    iterations: int
    findings: tuple[Finding, ...] = ()

    @property
    def network(self) -> Network:
        return self.model.network

    @property
    def degrees_of_freedom(self) -> int:
        """The redundancy b: observations, exact ones included, minus the unknowns that the datum leaves to solve."""
        return len(self.sigma) - len(self.solved)

    @property
    def vtpv(self) -> float:
        """vᵀWv, which is χ² with b degrees of freedom if the model holds. NaN for a design."""
        return np.nan if self.corrections is None else float(self.corrections @ (self.weight @ self.corrections))

    @property
    def variance_factor(self) -> float:
        """The a posteriori variance factor vᵀWv/b, whose expectation is 1."""
        return self.vtpv / self.degrees_of_freedom if self.degrees_of_freedom else np.nan

    def fitted(self, errors: Sparse) -> Floats:
        """Q Aᵀ W e: how each column of errors in the observations moves the unknowns, up to the datum."""
        change = self.inverse.times((self.design.T @ (self.weight @ errors)).toarray())
        if len(self.exact):
            rows = self.exact.rows
            change += self.exact.removed @ self.exact.whitened(errors.tocsr()[rows] - self.design[rows] @ change)
        return change

    def values(self, block: str) -> Floats:
        """(members, components): the estimates of a parameter block, such as `point` or `orientation`."""
        return self.model.unknowns.view(self.parameters, block)

    def columns(self, block: str) -> Ints:
        """The column of A for each parameter of a block, or -1."""
        return self.model.unknowns.view(self.model.unknowns.column, block)

    def deviations(self, block: str) -> Floats:
        """The a priori σ of each parameter of a block; NaN where it is not an unknown."""
        columns = self.columns(block)
        sigma = np.full(columns.shape, np.nan)
        known = columns[columns >= 0]
        sigma[columns >= 0] = np.sqrt(np.maximum(self.covariance.entries(known, known), 0))
        return sigma

    @cached_property
    def points(self) -> Points:
        """All points of the network, at their adjusted coordinates."""
        given = self.network.points
        used = self.columns("point") >= 0
        if self.corrections is None:
            used &= np.isfinite(given.xyz) | (self.values("point") != 0)
        xyz = np.where(used, self.values("point"), given.xyz)
        return replace(given, xyz=xyz, sigma=np.full(xyz.shape, np.nan), earth=self.network.earth)

    @cached_property
    def present(self) -> Ints:
        """The points that take part."""
        return np.flatnonzero(any_of(self.columns("point") >= 0))

    @cached_property
    def matrix(self) -> Matrix:
        """G: the covariance matrix of the coordinates alone, with its points and its datum."""
        unknowns = self.model.unknowns
        points = self.points
        rows = self.present
        origin = Origin(
            fingerprint=fingerprint(self.network, self.sigma),
            scales=len(self.values("scale")),
            drift=float(np.nan_to_num(np.abs(points.xyz - self.network.points.xyz)).max()),
            skipped=tuple(points.names(np.delete(np.arange(len(points)), rows))),
        )
        return Matrix(
            points=points.take(rows),
            used=self.columns("point")[rows] >= 0,
            covariance=self.covariance.mapped(selection(np.arange(unknowns.coordinates), len(unknowns))),
            datum=replace(self.datum, fixed=self.datum.fixed[rows], inner=self.datum.inner[rows]),
            spatial=is_spatial(self.network),
            origin=origin,
        )


def is_spatial(network: Network) -> bool:
    """Whether some observation ties positions and heights together."""
    present = [KINDS[code] for code in np.flatnonzero(np.bincount(network.observations.kind))]
    return any(
        network.earth.axes_tied_by(kind) == "xyz" or kind.measures is Measure.VECTOR_COMPONENT for kind in present
    )


def fingerprint(network: Network, sigma: Floats) -> str:
    """Tells one plan of observations from another, whatever the order of the lines. σ counts to about 1 %."""
    observations = network.observations
    rank = np.append(np.argsort(np.argsort(np.array(network.points.ids))), -1)
    columns = [
        observations.kind,
        *(rank[column] for column in observations.point_columns()),
        observations.set,
        np.rint(100 * np.log(np.where(sigma > 0, sigma, 1.0))),
    ]
    mixed = np.zeros(len(observations), np.uint64)
    for column in columns:
        mixed = (mixed ^ column.astype(np.int64).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return hashlib.sha256(f"{len(observations)} {int(mixed.sum())}".encode()).hexdigest()[:16]
