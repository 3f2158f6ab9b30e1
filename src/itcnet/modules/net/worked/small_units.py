"""The engine's own matrices, in the small units of a hand calculation."""

from functools import cached_property

import numpy as np

from itcnet.core.arrays import Floats, Sparse
from itcnet.core.errors import UsageError
from itcnet.core.model.kinds import KINDS
from itcnet.core.model.units import SIZES
from itcnet.modules.net.result import Analysis
from itcnet.report.steps import LAST_BITS, LabelledMatrix, above, cleaned, cleaned_symmetric, require_small

SYMBOLS = {"point": "xyz", "orientation": "o", "scale": ["lnλ"], "refraction": "k", "plumb": "ΦΛ"}  # by component


def _unknowns(result: Analysis) -> tuple[list[str], list[str]]:
    """The name of each unknown, and the unit that it is shown in."""
    units = result.network.units
    unit_of = {
        "point": units.shown_length,
        "orientation": units.small_angle,
        "scale": "ppm",
        "plumb": units.small_angle,
    }
    names = []
    shown_in = []
    for name, block in result.solution.model.unknowns.blocks.items():
        for member, component in np.argwhere(block.free):
            label = block.labels[member].replace("all distances", "").replace("instrument ", "")
            symbol = SYMBOLS[name][component] if name in SYMBOLS else name
            names.append(f"{symbol} {label}".strip())
            shown_in.append(unit_of.get(name, ""))
    return names, shown_in


class SmallUnits:
    """The linear model of an adjustment as dense matrices, in the units that the report shows for small quantities.

    `design` is A, (m, n): a row is an observation, and a column an unknown that is solved for. `weight` is W, (m, m),
    and `inverse` is N⁻¹ = (AᵀWA)⁻¹, (n, n). `row_sizes` and `column_sizes` give each one's unit in metres, radians
    or as a ratio, so that an entry of A is the engine's times its column's size over its row's.
    """

    def __init__(self, result: Analysis) -> None:
        solution = result.solution
        network = result.network
        require_small(len(solution.solved), len(network.observations))
        if network.observations.is_exact.any():
            raise UsageError("The worked solution does not cover exact observations. Give them a small σ for it.")
        self.result = result
        self.correlated = len(network.observations.correlations) > 0
        self.kinds = [KINDS[code] for code in network.observations.kind]
        self.rows = [network.describe(row) for row in range(len(self.kinds))]
        self.row_units = [network.units.shown(kind.quantity) for kind in self.kinds]
        self.row_sizes = np.array([SIZES[unit] for unit in self.row_units])
        self.unknowns, self.unknown_units = _unknowns(result)
        self.unknown_sizes = np.array([SIZES[unit] for unit in self.unknown_units])
        self.columns = [self.unknowns[number] for number in solution.solved]
        self.column_sizes = self.unknown_sizes[solution.solved]
        self.sigma = solution.sigma / self.row_sizes
        self.design = self.design_of(solution.design)
        self.weight = self.weight_of(solution.weight)
        inverse = solution.inverse.factor.solve(np.eye(len(self.columns)))
        self.inverse = cleaned_symmetric(inverse / np.outer(self.column_sizes, self.column_sizes))

    def design_of(self, design: Sparse) -> Floats:
        whole = design.toarray() * self.unknown_sizes / self.row_sizes[:, None]
        return cleaned(whole, np.abs(whole).max(axis=1, keepdims=True))[:, self.result.solution.solved]

    def weight_of(self, weight: Sparse) -> Floats:
        return cleaned_symmetric(weight.toarray() * np.outer(self.row_sizes, self.row_sizes))

    @cached_property
    def rounding(self) -> Floats:
        """What the last bits of the parameters and of each observation can make of observed minus computed."""
        solution = self.result.solution
        parameters = solution.parameters[solution.model.unknowns.active]
        observed = np.abs(self.result.network.observations.value)
        last_bit = abs(solution.design) @ np.spacing(np.abs(parameters)) + np.spacing(observed + 2 * np.pi)
        return np.asarray(LAST_BITS * last_bit / self.row_sizes)

    def differences(self, values: Floats) -> Floats:
        """Between observed and computed values."""
        return above(values / self.row_sizes, self.rounding)

    @property
    def corrections(self) -> Floats:
        assert self.result.solution.corrections is not None
        return self.differences(self.result.solution.corrections)

    @property
    def covariance(self) -> Floats:
        """Of all unknowns, in the datum asked for."""
        covariance = self.result.solution.covariance.dense()
        return cleaned_symmetric(covariance / np.outer(self.unknown_sizes, self.unknown_sizes))

    def by_row(self, name: str, columns: dict[str, Floats]) -> LabelledMatrix:
        return LabelledMatrix.of(name, self.rows, columns)

    def square(self, name: str, values: Floats) -> LabelledMatrix:
        return LabelledMatrix(name, rows=self.columns, columns=self.columns, values=values)
