"""Further unknowns for faults that the tests have found, such as an additive constant or a set-up off centre.

An alternative hypothesis extends the model to l + v = f(x) + c∇ (Teunissen, Testing Theory). To accept it is to
estimate ∇ along with x.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from itcnet.core.adjustment.functional_model import Model
from itcnet.core.adjustment.parameters import ParameterBlock, Unknowns
from itcnet.core.arrays import Floats, Ints, Sparse
from itcnet.core.linalg.layout import ranges


@dataclass(frozen=True, eq=False)
class Bias:
    """One unknown amount. It adds `coefficients` to its rows, or in those rows it moves a `point` along `direction`."""

    rows: Ints
    coefficients: Floats
    start: float
    point: int = -1
    direction: Floats | None = None
    key: Hashable = field(default_factory=object)
    """The same for this amount in every model that has it."""

    def among(self, kept: Ints) -> "Bias":
        """For a network that has only the rows `kept`."""
        stays = np.isin(self.rows, kept)
        return replace(self, rows=np.searchsorted(kept, self.rows[stays]), coefficients=self.coefficients[stays])


class BiasedModel(Model):
    """A model with the block `bias` behind its own unknowns."""

    def __init__(self, plain: Model, biases: Sequence[Bias]) -> None:
        start = np.array([[bias.start] for bias in biases])
        block = ParameterBlock([f"cause {k}" for k in range(1, len(biases) + 1)], start, np.ones(start.shape, bool))
        super().__init__(plain.network, Unknowns(plain.unknowns.blocks | {"bias": block}), plain.equations)
        self.unknowns.start[: -len(biases)] = plain.unknowns.start
        self.plain, self.biases = plain, biases
        self.hypothesis_types = plain.hypothesis_types
        moving: dict[int, list[int]] = {}
        for k, bias in enumerate(biases):
            for row in bias.rows.tolist() if bias.direction is not None else ():
                moving.setdefault(row, []).append(k)
        groups: dict[tuple[int, ...], list[int]] = {}
        for row in sorted(moving):
            groups.setdefault(tuple(moving[row]), []).append(row)
        self._moved = [(members, np.array(rows), plain.of_rows(np.array(rows))) for members, rows in groups.items()]

    def on_a_flat_earth(self) -> Model:
        return BiasedModel(self.plain.on_a_flat_earth(), self.biases)

    def evaluate(self, parameters: Floats) -> tuple[Floats, Sparse]:
        """f and A, with a column c for each bias. For one that moves a point, c is the derivative of its rows along its
        direction.
        """
        own, amounts = np.split(parameters, [-len(self.biases)])
        computed, design = self.plain.evaluate(own)
        for members, rows, part in self._moved:
            moved = own.copy()
            for k in members:
                self.plain.unknowns.view(moved, "point")[self.biases[k].point] += amounts[k] * self.biases[k].direction
            computed[rows], jacobian = part.evaluate(moved)
            design.data[ranges(design.indptr[rows], np.diff(design.indptr)[rows])] = jacobian.data
        columns = []
        for bias, amount in zip(self.biases, amounts):
            if bias.direction is None:
                computed[bias.rows] += amount * bias.coefficients
                columns.append(bias.coefficients)
            else:
                coordinates = self.unknowns.view(self.unknowns.column, "point")[bias.point]
                columns.append(design[bias.rows][:, coordinates[coordinates >= 0]] @ bias.direction[coordinates >= 0])
        pointers = np.cumsum([0, *map(len, columns)])
        entries = np.concatenate(columns), np.concatenate([bias.rows for bias in self.biases]), pointers
        extra = sparse.csc_array(entries, shape=(len(computed), len(columns)))
        return computed, sparse.hstack([design, extra.tocsr()], format="csr")
