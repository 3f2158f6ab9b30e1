"""The functional model: from parameters to computed observations and the design matrix A."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from itcnet.core.adjustment.parameters import Unknowns
from itcnet.core.arrays import Floats, Ints, Sparse, as_slice
from itcnet.core.errors import UsageError, listed
from itcnet.core.model.earth import FLAT
from itcnet.core.model.kinds import AnyMeasure, Kind
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.places import Places

Term = tuple[Ints, Floats | float]
"""Parameter numbers (-1 for none) and the derivatives with respect to them, one of each for each observation."""
Linear = tuple[Floats, list[Term]]


@dataclass(frozen=True, eq=False)
class ObservationBatch:
    """The observations of one kind, at one value of the parameters: all that an equation sees.

    `rows` are their places among all observations. An `Equation` returns their k computed values, and a `Term` for each
    parameter on which such a value depends.
    """

    network: Network
    unknowns: Unknowns
    parameters: Floats
    kind: Kind
    rows: Ints
    observations: Observations
    places: Places

    def point_terms(self, point: Ints, jacobian: Floats, axes: int = 3) -> list[Term]:
        """From (3, k) derivatives by the Cartesian places of these points, those by their first coordinates."""
        jacobian = self.places.by_coordinates(point, jacobian)
        return [(self.index("point", point, axis), jacobian[axis]) for axis in range(axes)]

    def values(self, block: str) -> Floats:
        """(members, components): the present values of a parameter block."""
        return self.unknowns.view(self.parameters, block)

    def index(self, block: str, member: Ints, component: int = 0) -> Ints:
        """The parameter numbers of one component of these members of a block, such as the y of these points."""
        width = self.unknowns.blocks[block].start.shape[1]
        return np.asarray(self.unknowns.offset[block] + member * width + component)

    def scalar(self, block: str, otherwise: float = 0.0) -> tuple[Floats, Ints]:
        """The value and the number of the parameter that each observation uses, such as its orientation."""
        members = self.unknowns.blocks[block].member
        assert members is not None
        member = members[self.rows]
        return np.append(self.values(block), otherwise)[member], np.where(member < 0, -1, self.index(block, member))


Equation = Callable[[ObservationBatch], Linear]


class Model:
    """The observation equations l + v = f(x) of a network, over a set of unknowns x."""

    hypothesis_types: tuple[Any, ...] = ()
    """Further rows for the table of causes: the faults that only a module's own equations can have."""

    def __init__(self, network: Network, unknowns: Unknowns, equations: Mapping[AnyMeasure, Equation]) -> None:
        self.network, self.unknowns, self.equations = network, unknowns, equations
        observations = network.observations
        self._kinds = [(kind, rows, observations.take(as_slice(rows))) for kind, rows in observations.by_kind()]
        if foreign := [kind.noun for kind, _, _ in self._kinds if kind.measures not in equations]:
            raise UsageError(f"This network holds {listed(foreign)}, which only BLOCK computes with.")
        self._angular = network.observations.having("quantity", "angle")
        self._structure: tuple[list[Ints], Ints, Ints] | None = None

    def evaluate(self, parameters: Floats) -> tuple[Floats, Sparse]:
        """f(x) and A = ∂f/∂x, for a vector of all parameters.

        f is (m,), in metres and radians. A is sparse, with a row for each observation and a column for each free
        parameter. Its pattern is the same at every call, zeros included, so that the ordering of N is computed only
        once.
        """
        computed = np.empty(len(self.network.observations))
        terms: list[tuple[Ints, Term]] = []
        places = Places(self.network.points, self.unknowns.view(parameters, "point"), self.network.earth)
        with np.errstate(all="ignore"):  # the solver looks for what is not finite, and names the points
            for kind, rows, observations in self._kinds:
                batch = ObservationBatch(
                    network=self.network,
                    unknowns=self.unknowns,
                    parameters=parameters,
                    kind=kind,
                    rows=rows,
                    observations=observations,
                    places=places,
                )
                computed[as_slice(rows)], own = self.equations[kind.measures](batch)
                terms += [(rows, term) for term in own]
        if self._structure is None:
            self._structure = self._arrange(terms)
        slots, indices, indptr = self._structure
        derivatives = np.empty(len(indices) + 1)
        for slot, (_, (_, derivative)) in zip(slots, terms):
            derivatives[slot] = derivative
        shape = (len(computed), len(self.unknowns))
        # SciPy sorts a matrix's indices in place, even for abs(), so no two matrices may share them.
        return computed, sparse.csr_array((derivatives[:-1], indices.copy(), indptr.copy()), shape=shape)

    def _arrange(self, terms: list[tuple[Ints, Term]]) -> tuple[list[Ints], Ints, Ints]:
        """The places of each term among the entries of A, and A's pattern. What is no unknown goes to a spare place."""
        columns = [self.unknowns.column[index] for _, (index, _) in terms]
        indptr = np.zeros(len(self.network.observations) + 1, np.int32)
        counts = indptr[1:]
        ranks = []
        for (rows, _), column in zip(terms, columns):
            ranks.append(counts[rows])
            counts[rows] = ranks[-1] + (column >= 0)
        np.cumsum(indptr, out=indptr)
        indices = np.empty(indptr[-1] + 1, np.int32)
        slots = []
        for (rows, _), column, rank in zip(terms, columns, ranks):
            slots.append(np.where(column >= 0, indptr[rows] + rank, indptr[-1]))
            indices[slots[-1]] = column
        return slots, indices[:-1], indptr

    def of_rows(self, rows: Ints, observations: Observations | None = None) -> "Model":
        """The model of some rows, over the same unknowns; with `observations`, these stand in their place."""
        blocks = {
            name: block if block.member is None else replace(block, member=block.member[rows])
            for name, block in self.unknowns.blocks.items()
        }
        own = self.network.observations.take(rows) if observations is None else observations
        return Model(replace(self.network, observations=own), Unknowns(blocks), self.equations)

    def on_a_flat_earth(self) -> "Model":
        """With the coordinates of a map taken as Cartesian."""
        points = replace(self.network.points, earth=FLAT)
        weights = replace(self.network.weights, earth=FLAT)
        return Model(replace(self.network, points=points, weights=weights), self.unknowns, self.equations)

    def misclosures(self, computed: Floats) -> Floats:
        """l − f(x), the reduced observations: observed minus computed, with angles brought within half a turn."""
        difference = self.network.observations.value - computed
        return np.asarray(np.where(self._angular, wrapped(difference), difference))


def wrapped(angle: Floats) -> Floats:
    """Within half a turn of zero, with no loss of digits for a small angle."""
    with np.errstate(invalid="ignore"):  # a place beyond the map's reach gives infinite values
        return np.asarray(angle - 2 * np.pi * np.rint(angle / (2 * np.pi)))
