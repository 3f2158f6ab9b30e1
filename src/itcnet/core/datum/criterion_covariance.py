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
MAX_EXACT = 2000  # points with a load, up to which a product takes every distance
SINGULAR = 1e-6  # a pivot of L below this share of the first is rounding noise


class CriterionCovariance(Covariance):
    """Between two points l km apart each field has the covariance d² − (c₀ + c₁ l) cm², and at one point d²."""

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
        self.moves = np.broadcast_to(np.eye(3), (len(used), 3, 3))
        """(n, 3, fields): how each field moves each coordinate."""
        self.d2 = np.zeros(3)
        """On a flat earth every datum removes it."""
        if not self.is_flat:
            self.places, self.moves = _on_the_globe(points)
            self.d2 = self.c0 + self.c1 * extent(self.places)

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        a = self.point[rows]
        b = self.point[columns]
        length = np.linalg.norm(self.places[a] - self.places[b], axis=1)[:, None]
        fields = self.d2 - np.where((a != b)[:, None], self.c0 + self.c1 * length, 0.0)
        return np.asarray((self.moves[a, self.axis[rows]] * fields * self.moves[b, self.axis[columns]]).sum(axis=1))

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
            zip(self.moves[a, self.axis[rows]].T, self.moves[b, self.axis[columns]].T)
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

    def _lengths(self, loads: Floats) -> Floats:
        """For each point, the sum of all the points' loads times their distance from it."""
        flat = loads.reshape(len(loads), loads[0].size)
        loaded = np.flatnonzero(flat.any(axis=1))
        logging.getLogger("itcnet").info("multiplying by the criterion matrix")
        if len(loaded) > MAX_EXACT:
            return self._distance_sums.times(flat).reshape(loads.shape)
        parts = np.array_split(self.places, len(loads) * len(loaded) // BLOCK + 1)
        places, flat = self.places[loaded], flat[loaded]
        return np.vstack([distances(part, places) @ flat for part in parts]).reshape(loads.shape)

    def times(self, vectors: Floats) -> Floats:
        spread = np.zeros((*self.used.shape, vectors.shape[1]))
        spread[self.used] = vectors
        if not self.is_flat:
            spread = self.moves.transpose(0, 2, 1) @ spread
        total = spread.sum(axis=0)
        fields = (
            self.d2[:, None] * total - self.c0[:, None] * (total - spread) - self.c1[:, None] * self._lengths(spread)
        )
        return np.asarray((fields if self.is_flat else self.moves @ fields)[self.used])


def _per_field(criterion: Criterion, horizontal: int) -> tuple[Floats, Floats]:
    """c₀ in m² and c₁ in m²/m, for so many fields of position and then the one of height."""
    c0 = np.array([criterion.c0] * horizontal + [criterion.height_c0]) * CM**2
    c1 = np.array([criterion.c1] * horizontal + [criterion.height_c1]) * CM**2 / KM
    return c0, c1


def _on_the_globe(points: Points) -> tuple[Floats, Floats]:
    """The points' places for measuring chords, and their moves under ω and s."""
    earth = points.earth
    assert isinstance(earth, Ellipsoid)
    middle = np.nanmean(points.xyz[:, :2], axis=0)
    xyz = np.column_stack([np.where(np.isnan(points.xyz[:, :2]), middle, points.xyz[:, :2]), points.xyz[:, 2]])
    places = Places(points, xyz)
    geocentric = earth.geocentric(np.nan_to_num(places.ellipsoidal))
    outward = geocentric / EARTH_RADIUS
    moves = np.concatenate([-cross_matrix(outward), outward[:, :, None]], axis=2)
    return geocentric, np.linalg.solve(earth.to_geocentric_axes @ places.jacobian, moves)


class HeldCriterion(Covariance):
    """Universal kriging: Q = H − VᵀV + RRᵀ, where the `fixed` coordinates F hold the motions E.

    With H_FF = LLᵀ, V is L⁻¹H_F·, and R is what E − VᵀL⁻¹E_F leaves of the motions, divided by how well F holds them.
    On a flat earth each axis has its own L. Raises LinAlgError where H_FF is singular.
    """

    def __init__(self, raw: CriterionCovariance, fixed: Ints, moves: Floats) -> None:
        self.raw = raw = raw.definite()
        self.size = raw.size
        self._group = raw.axis if raw.is_flat else np.zeros(raw.size, np.intp)
        self._fixed = {group: fixed[self._group[fixed] == group] for group in np.unique(self._group[fixed]).tolist()}
        self._roots = {group: _inverse_root(raw, own) for group, own in self._fixed.items()}
        whitened = {group: self._roots[group] @ moves[own] for group, own in self._fixed.items()}
        scale = linalg.inv(np.linalg.qr(np.vstack(list(whitened.values())), mode="r"))
        loads = np.zeros(moves.shape)
        for group, own in self._fixed.items():
            loads[own] = self._roots[group].T @ whitened[group] @ scale
        self._rest = moves @ scale - raw.times(loads)

    def times(self, vectors: Floats) -> Floats:
        product = self.raw.times(vectors)
        loads = np.zeros(vectors.shape)
        for group, own in self._fixed.items():
            loads[own] = self._roots[group].T @ (self._roots[group] @ product[own])
        return np.asarray(product - self.raw.times(loads) + self._rest @ (self._rest.T @ vectors))

    def entries(self, rows: Ints, columns: Ints) -> Floats:
        result = self.raw.entries(rows, columns) + np.einsum("ij,ij->i", self._rest[rows], self._rest[columns])
        for group, own in self._fixed.items():
            inside = np.flatnonzero((self._group[rows] == group) & (self._group[columns] == group))
            for part in batches(inside, 4 * len(own)):
                needed, place = np.unique(np.r_[rows[part], columns[part]], return_inverse=True)
                tied = self.raw.block(needed, own).T
                v = blas.dtrmm(1.0, self._roots[group], tied, lower=1, overwrite_b=1).T
                result[part] -= np.einsum("ij,ij->i", v[place[: len(part)]], v[place[len(part) :]])
        return np.asarray(result)


def _inverse_root(raw: CriterionCovariance, own: Ints) -> Floats:
    require_room((len(own), len(own)), "A datum of so many fixed coordinates", "Fix fewer, or take it part by part.")
    root = linalg.cholesky(raw.block(own, own), lower=True)
    if root.diagonal().min() < SINGULAR * root[0, 0]:
        raise linalg.LinAlgError
    return np.asfortranarray(linalg.solve_triangular(root, np.eye(len(own)), lower=True))
