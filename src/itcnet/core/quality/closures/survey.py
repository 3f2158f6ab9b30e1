"""What the searches for closures start from, what they compute with, and what they find."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from itcnet.core.adjustment.engine import survey_model
from itcnet.core.adjustment.functional_model import wrapped
from itcnet.core.adjustment.stochastic_model import standard_deviations
from itcnet.core.arrays import Bools, Floats, Ints, Sparse, any_of
from itcnet.core.errors import ItcnetError
from itcnet.core.linalg.blocks import selection
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import FIXED
from itcnet.core.quality.closures.graph import Graph, UnorderedPairs, Walks, side_keys

ANGULAR, ALONG = "angle", "along"
HARMLESS = 1e-3  # radians, or a share of the usual side: a misfit that moves the points too little to matter
CONTRADICTED = 0.05  # likewise: an observation that misfits more counts no more against the places
WALKS = 2  # attempts at start values


@dataclass(frozen=True, eq=False)
class Derived:
    """Functions f(l) of the observations l, such as angles, means or misclosures, with their derivatives.

    Each operation applies the chain rule, so that the law of propagation of variances, J Σ Jᵀ, gives the covariance of
    any result. Values are in metres or radians, and their array has one entry for each quantity.
    """

    value: Floats
    jacobian: Sparse
    """J = ∂f/∂l: a row for each quantity, and a column for each observation."""

    @classmethod
    def observed(cls, observations: Observations, rows: Ints) -> "Derived":
        return cls(observations.value[rows], selection(rows, len(observations)))

    @classmethod
    def constant(cls, observations: Observations, values: Floats) -> "Derived":
        return cls(values, sparse.csr_array((len(values), len(observations))))

    @classmethod
    def joined(cls, parts: Sequence["Derived"]) -> "Derived":
        return cls(
            np.concatenate([part.value for part in parts]), sparse.vstack([part.jacobian for part in parts], "csr")
        )

    def __len__(self) -> int:
        return len(self.value)

    def __add__(self, other: "Derived") -> "Derived":
        return Derived(self.value + other.value, self.jacobian + other.jacobian)

    def __sub__(self, other: "Derived") -> "Derived":
        return Derived(self.value - other.value, self.jacobian - other.jacobian)

    def take(self, which: Ints) -> "Derived":
        return Derived(self.value[which], self.jacobian[which])

    def mapped(self, value: Floats, derivative: Floats) -> "Derived":
        """A function of each quantity, from its value and its derivative."""
        jacobian = self.jacobian.copy()
        jacobian.data = jacobian.data * np.repeat(derivative, np.diff(jacobian.indptr))
        return Derived(value, jacobian)

    def times(self, factor: Floats) -> "Derived":
        return self.mapped(factor * self.value, factor)

    def plus(self, constant: Floats | float) -> "Derived":
        return Derived(self.value + constant, self.jacobian)

    def wrapped(self) -> "Derived":
        """The same angles, brought within half a turn of zero."""
        return Derived(wrapped(self.value), self.jacobian)

    def sums(self, count: int, into: Ints, which: Ints, factor: Floats | float = 1.0) -> "Derived":
        """`count` sums. The quantities `which`, times their factors, are added to the sums `into`."""
        terms = sparse.csr_array((np.broadcast_to(factor, len(into)), (into, which)), shape=(count, len(self)))
        return Derived(terms @ self.value, terms @ self.jacobian)

    def means(self, count: int, into: Ints, angular: bool = False) -> "Derived":
        """`count` plain means: quantity k goes into the mean `into[k]`, and a mean of none is 0.

        Angles are first brought within half a turn of each other, so that 399 gon and 1 gon give 0 gon.
        """
        sizes = np.bincount(into, minlength=count)
        if (sizes == 1).all():
            single = np.empty(count, np.intp)
            single[into] = np.arange(count)
            return self.take(single)
        near = self
        if angular:
            typical = np.zeros(count)
            typical[into] = self.value
            near = Derived(typical[into] + wrapped(self.value - typical[into]), self.jacobian)
        return near.sums(count, into, np.arange(len(self)), 1 / sizes[into])


class MeasuredEdges:
    """Measurements between vertices. All between one pair are one edge, which runs as the first of them does.

    Values are called aligned once they are turned to run with their edge, as a height difference is by its `sense`.
    """

    def __init__(self, tail: Ints, head: Ints) -> None:
        _, self.earliest, self.of = np.unique(side_keys(tail, head), return_index=True, return_inverse=True)
        """The first measurement of each edge, and the edge of each measurement."""
        self.tail = tail[self.earliest]
        self.head = head[self.earliest]
        self._sides = UnorderedPairs(self.tail, self.head)
        self.sense = np.where(tail == self.tail[self.of], 1.0, -1.0)
        """For each measurement, whether it runs with its edge or against it."""

    def __len__(self) -> int:
        return len(self.tail)

    def find(self, tail: Ints, head: Ints) -> tuple[Ints, Floats]:
        """The edge of each pair or -1, and whether the pair runs with it or against it."""
        edge = self._sides.find(tail, head)
        return edge, np.where(np.append(self.tail, -1)[edge] == tail, 1.0, -1.0)

    def mean(self, values: Floats) -> Floats:
        """Of the values that are known."""
        known = np.isfinite(values)
        count = np.bincount(self.of[known], minlength=len(self))
        return np.asarray(np.bincount(self.of[known], values[known], len(self)) / np.where(count, count, np.nan))

    @cached_property
    def later(self) -> Ints:
        """The measurements that repeat an earlier one."""
        return np.delete(np.arange(len(self.of)), self.earliest)

    def repeats(self, aligned: Derived) -> Derived:
        """The first measurement of an edge minus each later one."""
        return aligned.take(self.earliest[self.of[self.later]]) - aligned.take(self.later)

    def against(self, edge: Ints, sense: Floats, walk: Ints) -> Bools:
        """For walks over these edges: whether most steps, or else the earliest one, run against the measurements."""
        votes = np.bincount(walk, sense)
        order = np.lexsort((self.earliest[edge], walk))
        earliest = order[np.diff(walk[order], prepend=-1) > 0]
        return np.asarray(np.where(votes, votes, sense[earliest]) < 0)


@dataclass(frozen=True, eq=False)
class Survey:
    """A measured network, as the searches for closures need it."""

    network: Network
    """Prepared, so that weighted control is among its observations."""
    sigma: Floats
    """Of each observation, in metres or radians; NaN where it depends on a length that is not known."""
    xyz: Floats
    """Approximate, or NaN. They serve for lengths and for choosing, and not for a misclosure on a flat earth."""
    scales: int = 0
    """The number of unknown scale factors of the distances."""

    @property
    def observations(self) -> Observations:
        return self.network.observations

    @cached_property
    def from_ideal(self) -> Floats:
        """The observed values minus the ideal ones, which fit the places `xyz` exactly."""
        return _observed_minus_computed(self.network, self.xyz)

    @cached_property
    def ideal(self) -> "Survey":
        """The same survey with ideal values. Its misclosures are the earth's share, and hardly depend on the places."""
        return self.with_values(self.observations.value - self.from_ideal)

    def with_values(self, values: Floats) -> "Survey":
        return replace(self, network=replace(self.network, observations=replace(self.observations, value=values)))

    def rows(self, *measures: Measure, component: int | None = None) -> Ints:
        return np.flatnonzero(self.observations.measuring(*measures, component=component))

    def lengths(self, first: Ints, second: Ints) -> Floats:
        """Of the sides between these points, in metres, from the approximate coordinates."""
        return self.network.earth.side_lengths(self.xyz[second] - self.xyz[first])

    def further_cycles(self, kinds: set[str], graph: Graph, known: Walks, ground: int = -1) -> Walks:
        """The meshes and lines beyond the `known` ones, if one of these kinds of closure has a tolerance.

        Their misclosures are sums of the others', which is enough for a test. A tolerance can still be exceeded there.
        """
        if kinds.isdisjoint(self.network.weights.tolerances):
            return Walks.of([])
        from itcnet.core.quality.closures.meshes import further_cycles

        return further_cycles(graph, known, ground)

    def control(self, axis: int) -> tuple[Ints, Derived]:
        """The points at which a coordinate is fixed or observed, and its values. A point may come more than once."""
        points = self.network.points
        fixed = np.flatnonzero((points.role[:, axis] == FIXED) & np.isfinite(points.xyz[:, axis]))
        rows = self.rows(Measure.COORDINATE, component=axis)
        values = Derived.constant(self.observations, points.xyz[fixed, axis]), Derived.observed(self.observations, rows)
        return np.r_[fixed, self.observations.station[rows]], Derived.joined(values)

    def is_control(self, axes: str) -> Bools:
        """The points at which all that a sight along these axes depends on is known."""
        known = np.ones(len(self.xyz), bool)
        for axis in axes:
            known &= np.bincount(self.control("xyz".index(axis))[0], minlength=len(known)) > 0
        return known


def survey_of(network: Network, scales: int, adjusted: Floats | None) -> Survey:
    """With the σ of all observations whose length is known, from start values if need be."""
    xyz = network.points.xyz if adjusted is None else _undistorted(network, adjusted)
    with suppress(ItcnetError):
        return Survey(network, standard_deviations(network, xyz, measured=True), xyz, scales)
    from itcnet.core.adjustment.approximate.coordinates import start_values

    with suppress(ItcnetError):
        start = start_values(network)
        xyz = np.where(start.unplaced[:, None], np.nan, start.xyz)
    sigma = np.full(len(network.observations), np.nan)
    is_placed = ~network.observations.touching(any_of(np.isnan(xyz) & network.involved()))
    with suppress(ItcnetError):
        placed = replace(network, observations=network.observations.take(is_placed))
        sigma[is_placed] = standard_deviations(placed, xyz, measured=True)
    return Survey(network, sigma, xyz, scales)


def _observed_minus_computed(network: Network, xyz: Floats) -> Floats:
    model = survey_model(network, xyz)
    return model.misclosures(model.evaluate(model.unknowns.start)[0])


def _undistorted(network: Network, adjusted: Floats) -> Floats:
    """The adjusted places, or else start values if a gross error has made these fit the observations better.

    Least squares spreads a blunder over all points. The given coordinates owe nothing to it, and start values that are
    computed afresh follow the majority of the observations.
    """
    observations = network.observations
    sights = np.flatnonzero(observations.target >= 0)
    sides = network.earth.side_lengths(adjusted[observations.target[sights]] - adjusted[observations.station[sights]])
    if not network.involved()[:, :2].any() or not (sides > 0).any():
        return adjusted
    scale = np.where(observations.having("quantity", "length"), np.median(sides[sides > 0]), 1.0)

    def misfits(xyz: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.fmin(np.abs(_observed_minus_computed(network, xyz) / scale)[sights], CONTRADICTED)

    misfit = misfits(adjusted)
    if misfit.max() < HARMLESS:
        return adjusted
    from itcnet.core.adjustment.approximate.coordinates import start_values

    candidates = [(misfit.sum(), adjusted)]
    for afresh in (False, True):
        with suppress(ItcnetError):
            start = start_values(network, afresh, WALKS)
            xyz = np.where(network.involved(), start.xyz, adjusted)
            if not start.unplaced.any():
                candidates.append((misfits(xyz).sum(), xyz))
    return min(candidates, key=lambda candidate: candidate[0])[1]


@dataclass(frozen=True, eq=False, kw_only=True)
class ClosureBatch:
    """Closures of one kind and form, as a search yields them. Each array has an entry for each closure."""

    kind: str
    form: str
    """With `kind`, as in `Closures`."""
    points: Walks
    """The route of each."""
    parts: dict[str, Derived]
    """The misclosures: `ANGULAR`, along the axes `x`, `y` and `z`, or `ALONG` the line between the ends."""
    length: Floats | float = np.nan
    angles: Floats | float = np.nan
    """The number of angles in the angular misclosure."""
    listed: Bools | bool = True
    """False for those that only complete the conditions, such as a distance that was measured twice."""
    independent: bool = True
    """False for the meshes and lines beyond the independent set, which are no further conditions."""
    implied: dict[str, Bools | bool] = field(default_factory=dict)
    """The parts that follow from other closures."""
    scaled: bool = False
    """Whether the parts that are lengths depend on an unknown scale or refraction, and so are no conditions."""

    def __len__(self) -> int:
        return len(self.points)

    @property
    def condition_parts(self) -> list[str]:
        """The names of the parts that must be zero, whatever the unknowns."""
        return [name for name in self.parts if name == ANGULAR or not self.scaled]
