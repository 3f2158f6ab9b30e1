"""Baarda's criterion matrix as a covariance: before its S-transformation, and given many fixed coordinates.

It is the covariance of random fields that displace the points. On a flat earth each coordinate is a field. On a curved
one the fields are a rotation ω about the earth's centre and a scale s, with δx = (ω × x + s x)/R. This construction is
ours, and has the properties that Molenaar asks for in *S-transformations and artificial covariance matrices*.
"""

import copy
import logging
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.linalg import blas

from itcnet.core.arrays import Bools, Floats, Ints, any_of
from itcnet.core.datum.distance_sums import DistanceSums, distances
from itcnet.core.datum.matrix import Criterion
from itcnet.core.datum.similarity import cross_matrix
from itcnet.core.errors import InputError, listed
from itcnet.core.linalg.cholesky import batches
from itcnet.core.linalg.covariance import Covariance, require_room
from itcnet.core.model.earth import Ellipsoid
from itcnet.core.model.places import Places
from itcnet.core.model.points import Points, extent
from itcnet.core.model.units import CM, EARTH_RADIUS, KM

BLOCK = 1 << 19  # distances computed at a time
MAX_EXACT = 2000  # points with a coefficient other than 0, up to which a product takes every distance
SINGULAR = 1e-6  # a pivot of L below this share of the first is rounding noise


class CriterionCovariance(Covariance):
    """H₀, the criterion matrix before its S-transformation, in m². Its entries are computed when they are asked for.

    Each field has the variance d² at a point, and between two points l km apart the covariance d² − (c₀ + c₁ l) cm².
    The difference of the two so has the variance 2 (c₀ + c₁ l), whatever d² is. The fields are independent of each
    other.
    """

    def __init__(self, points: Points, used: Bools, criterion: Criterion) -> None:
        self.used = used
        self.size = int(used.sum())
        self.point, self.axis = np.nonzero(used)
        lost = points.names(any_of(np.isnan(points.xyz[:, :2])) & (used @ _per_field(criterion, 2)[1] > 0))
        if lost:
            problem = (
                f"c1 needs the distances between the points, and x and y are missing for {listed(lost)}. "
                "Add rough ones."
            )
            raise InputError(problem, file=points.source, points=lost)
        self.is_flat = not isinstance(points.earth, Ellipsoid) or not used[:, 0].any()
        self.c0, self.c1 = _per_field(criterion, 2 if self.is_flat else 3)
        self.places = np.nan_to_num(points.xyz[:, :2])
        self.jacobian = np.broadcast_to(np.eye(3), (len(used), 3, 3))
        """(n, 3, fields): the derivatives of each coordinate by each field."""
        self.d2 = np.zeros(3)
        """The variance d² of each field, in m². On a flat earth every datum removes it, so 0 will do."""
        if not self.is_flat:
            self.places, self.jacobian = _on_the_globe(points)
            self.d2 = self.c0 + self.c1 * extent(self.places)

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        a = self.point[rows]
        b = self.point[columns]
        length = np.linalg.norm(self.places[a] - self.places[b], axis=1)[:, None]
        fields = self.d2 - np.where((a != b)[:, None], self.c0 + self.c1 * length, 0.0)
        return np.asarray(
            (self.jacobian[a, self.axis[rows]] * fields * self.jacobian[b, self.axis[columns]]).sum(axis=1)
        )

    def definite(self) -> "CriterionCovariance":
        """With a constant d² that makes the matrix positive definite, so that it has a Cholesky factor.

        A constant added to a field's covariance is a common shift of all points, which every datum removes again.
        """
        other = copy.copy(self)
        if self.is_flat:
            extents = [extent(self.places[has]) if has.any() else 0.0 for has in self.used.T]
            other.d2 = self.c0 + 2 * self.c1 * np.array(extents)
        return other

    def of_field(self, field: int, lengths: Floats) -> Floats:
        """One field's covariance matrices from (..., k, k) distances among k points, which are overwritten."""
        lengths *= -self.c1[field]
        lengths += self.d2[field] - self.c0[field]
        np.einsum("...ii->...i", lengths)[:] = self.d2[field]
        return lengths

    def block(self, rows: Ints, columns: Ints) -> Floats:
        """The dense part of the matrix in these rows and columns."""
        a, b = self.point[rows], self.point[columns]
        lengths = distances(self.places[a], self.places[b])
        same = np.intersect1d(a, b)
        near_a, near_b = np.flatnonzero(np.isin(a, same)), np.flatnonzero(np.isin(b, same))
        i, j = np.nonzero(a[near_a, None] == b[near_b])
        parts = []
        for field, (left, right) in enumerate(
            zip(self.jacobian[a, self.axis[rows]].T, self.jacobian[b, self.axis[columns]].T)
        ):
            if left.any() and right.any():
                part = lengths * -self.c1[field]
                part += self.d2[field] - self.c0[field]
                part[near_a[i], near_b[j]] = self.d2[field]
                part *= left[:, None]
                part *= right
                parts.append(part)
        return np.asarray(sum(parts[1:], parts[0])) if parts else np.zeros(lengths.shape)

    @cached_property
    def _distance_sums(self) -> DistanceSums:
        return DistanceSums(self.places)

    def _weighted_distances(self, coefficients: Floats) -> Floats:
        """Σⱼ lᵢⱼ vⱼ for each point i, where lᵢⱼ is its distance from point j and vⱼ are that point's coefficients."""
        flat = coefficients.reshape(len(coefficients), coefficients[0].size)
        nonzero = np.flatnonzero(flat.any(axis=1))
        logging.getLogger("itcnet").info("multiplying by the criterion matrix")
        if len(nonzero) > MAX_EXACT:
            return self._distance_sums.times(flat).reshape(coefficients.shape)
        parts = np.array_split(self.places, len(coefficients) * len(nonzero) // BLOCK + 1)
        places, flat = self.places[nonzero], flat[nonzero]
        return np.vstack([distances(part, places) @ flat for part in parts]).reshape(coefficients.shape)

    def times(self, vectors: Floats) -> Floats:
        """For each field, (H₀ v)ᵢ = d² Σⱼ vⱼ − c₀ Σⱼ≠ᵢ vⱼ − c₁ Σⱼ lᵢⱼ vⱼ."""
        by_point = np.zeros((*self.used.shape, vectors.shape[1]))
        by_point[self.used] = vectors
        if not self.is_flat:
            by_point = self.jacobian.transpose(0, 2, 1) @ by_point
        total = by_point.sum(axis=0)
        fields = (
            self.d2[:, None] * total
            - self.c0[:, None] * (total - by_point)
            - self.c1[:, None] * self._weighted_distances(by_point)
        )
        return np.asarray((fields if self.is_flat else self.jacobian @ fields)[self.used])


def _per_field(criterion: Criterion, horizontal: int) -> tuple[Floats, Floats]:
    """c₀ in m² and c₁ in m²/m, for so many fields of position and then the one of height."""
    c0 = np.array([criterion.c0] * horizontal + [criterion.height_c0]) * CM**2
    c1 = np.array([criterion.c1] * horizontal + [criterion.height_c1]) * CM**2 / KM
    return c0, c1


def _on_the_globe(points: Points) -> tuple[Floats, Floats]:
    """The geocentric points, for measuring chords, and the (n, 3, 4) derivatives of their coordinates by ω and s."""
    earth = points.earth
    assert isinstance(earth, Ellipsoid)
    middle = np.nanmean(points.xyz[:, :2], axis=0)
    xyz = np.column_stack([np.where(np.isnan(points.xyz[:, :2]), middle, points.xyz[:, :2]), points.xyz[:, 2]])
    places = Places(points, xyz)
    geocentric = earth.geocentric(np.nan_to_num(places.ellipsoidal))
    outward = geocentric / EARTH_RADIUS
    jacobian = np.concatenate([-cross_matrix(outward), outward[:, :, None]], axis=2)
    return geocentric, np.linalg.solve(earth.to_geocentric_axes @ places.jacobian, jacobian)


class HeldCriterion(Covariance):
    """The criterion matrix given that the `fixed` coordinates F are free of error, where they remove the defect E.

    This is the covariance of universal kriging, Q = H − VᵀV + R Rᵀ, and it needs no dense matrix of all coordinates by
    the fixed ones. With H_FF = L Lᵀ and V = L⁻¹ H_F·, the term VᵀV is what the fixed coordinates tell of the others. R
    Rᵀ is the uncertainty of the datum parameters: with B = L⁻¹ E_F it is (E − VᵀB) (BᵀB)⁻¹ (E − VᵀB)ᵀ.

    On a flat earth each axis has its own L. Raises LinAlgError where H_FF is singular.
    """

    def __init__(self, h0: CriterionCovariance, fixed: Ints, defect: Floats) -> None:
        self.h0 = h0 = h0.definite()
        self.size = h0.size
        self._group = h0.axis if h0.is_flat else np.zeros(h0.size, np.intp)
        self._fixed = {group: fixed[self._group[fixed] == group] for group in np.unique(self._group[fixed]).tolist()}
        self._roots = {group: _inverse_root(h0, own) for group, own in self._fixed.items()}
        whitened = {group: self._roots[group] @ defect[own] for group, own in self._fixed.items()}
        scale = linalg.inv(np.linalg.qr(np.vstack(list(whitened.values())), mode="r"))
        coefficients = np.zeros(defect.shape)
        for group, own in self._fixed.items():
            coefficients[own] = self._roots[group].T @ whitened[group] @ scale
        self._rest = defect @ scale - h0.times(coefficients)

    def times(self, vectors: Floats) -> Floats:
        product = self.h0.times(vectors)
        coefficients = np.zeros(vectors.shape)
        for group, own in self._fixed.items():
            coefficients[own] = self._roots[group].T @ (self._roots[group] @ product[own])
        return np.asarray(product - self.h0.times(coefficients) + self._rest @ (self._rest.T @ vectors))

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        result = self.h0.entries(rows, columns) + np.einsum("ij,ij->i", self._rest[rows], self._rest[columns])
        for group, own in self._fixed.items():
            inside = np.flatnonzero((self._group[rows] == group) & (self._group[columns] == group))
            for part in batches(inside, 4 * len(own)):
                needed, place = np.unique(np.r_[rows[part], columns[part]], return_inverse=True)
                cross_covariance = self.h0.block(needed, own).T
                v = blas.dtrmm(1.0, self._roots[group], cross_covariance, lower=1, overwrite_b=1).T
                result[part] -= np.einsum("ij,ij->i", v[place[: len(part)]], v[place[len(part) :]])
        return np.asarray(result)


def _inverse_root(h0: CriterionCovariance, own: Ints) -> Floats:
    """L⁻¹, where L Lᵀ is H₀ among these coordinates."""
    require_room((len(own), len(own)), "A datum of so many fixed coordinates", "Fix fewer, or take it part by part.")
    root = linalg.cholesky(h0.block(own, own), lower=True)
    if root.diagonal().min() < SINGULAR * root[0, 0]:
        raise linalg.LinAlgError
    return np.asfortranarray(linalg.solve_triangular(root, np.eye(len(own)), lower=True))
