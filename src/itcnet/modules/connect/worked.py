"""CONNECT step by step, in cm."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.errors import listed
from itcnet.core.model.units import CM
from itcnet.modules.connect.compute import Connection
from itcnet.modules.connect.control_tests import UNCHECKED
from itcnet.modules.connect.discrepancies import Parties
from itcnet.modules.connect.epochs import EPOCHS
from itcnet.modules.net.worked.precision import standard_ellipses
from itcnet.report.steps import (
    LAST_BITS,
    LabelledMatrix,
    WorkedStep,
    above,
    cleaned,
    cleaned_symmetric,
    product,
    require_small,
)


class _Working:
    def __init__(self, result: Connection) -> None:
        conditions = result.conditions
        require_small(conditions.network.covariance.size)
        self.result = result
        self.conditions = conditions
        self.parties = EPOCHS if result.epochs else Parties()
        self.common = conditions.network.labels(conditions.common)
        self.all = conditions.network.labels(conditions.network.used)
        last_bit = np.spacing(np.abs(conditions.given[conditions.common]).max())
        self.d = above(conditions.discrepancies, LAST_BITS * last_bit) / CM
        self.p = cleaned_symmetric(conditions.weight) * CM**2
        if not conditions.degrees_of_freedom:
            self.p = np.zeros_like(self.p)
        self.weighted_residuals = product(self.p, self.d)

    def square(self, name: str, values: Floats) -> LabelledMatrix:
        return LabelledMatrix(name, rows=self.common, columns=self.common, values=values)

    def transformation(self) -> WorkedStep:
        scaled_rotation, shift = self.conditions.transformation
        axes = np.flatnonzero(self.conditions.network.used.any(axis=0))
        letters = ["xyz"[axis] for axis in axes]
        text = (
            f"First {self.parties.network} is brought onto {self.parties.control}, and its G matrix with it. "
            f"The number of motions that it may take is {self.conditions.defect.describe()}. They are estimated from "
            "the discrepancies below, and applied until no more is left. x is east and y north."
        )
        if removed := [test.id for test in self.result.control if test.removed]:
            text += f" This is the last connection, without {listed(removed)} among the common points."
        lines = ["new coordinates = R · old coordinates + t"]
        lines += [f"t{letter} = {shift[axis]:z.5f} m" for letter, axis in zip(letters, axes)]
        for letter, row in zip(letters, cleaned(scaled_rotation, 1.0)[np.ix_(axes, axes)]):
            lines.append(f"R, row {letter}: " + ", ".join(f"{value:.12g}" for value in row))
        return WorkedStep(title="The transformation", text=text, formulae=lines)

    def discrepancies(self) -> WorkedStep:
        given = self.conditions.given[self.conditions.common]
        own = self.conditions.network.points.xyz[self.conditions.common]
        lines = [
            f"d({name}) = {there:.5f} − {here:.5f} → {gap:.5g} cm"
            for name, there, here, gap in zip(self.common, given, own, self.d)
        ]
        text = (
            f"A discrepancy d is a coordinate of {self.parties.control} minus that of {self.parties.network}, "
            "which are in metres. After the connection each pair must agree."
        )
        return WorkedStep(title="The discrepancies", text=text, formulae=lines)

    def covariance(self) -> WorkedStep:
        g = cleaned_symmetric(self.conditions.g_columns[self.conditions.slots]) / CM**2
        h = cleaned_symmetric(self.conditions.control_covariance) / CM**2
        text = (
            f"For the common coordinates, G is the covariance matrix of {self.parties.network} and H that of "
            f"{self.parties.control}, in cm². The two are independent, so they add up."
        )
        grids = [self.square("G", g), self.square("H", h), self.square("D", g + h)]
        return WorkedStep(title="The covariance of the discrepancies", text=text, formulae=["D = G + H"], grids=grids)

    def weights(self) -> WorkedStep:
        e = cleaned(self.conditions.network.defect_basis(self.conditions.defect)[self.conditions.slots], 1.0)
        title = "Their weight matrix"
        if not e.size:
            text = "The connection may take no motion, so P is the inverse of D, or its pseudo-inverse."
            return WorkedStep(title=title, text=text, formulae=["P = D⁻¹"], grids=[self.square("P", self.p)])
        text = (
            "The columns of E are the motions, with lever arms divided by "
            f"{self.conditions.defect.radius:.1f} m. The weight matrix P is blind to them: P E = 0. "
            "That is the same as "
            "bringing both sets of coordinates to one S-base, whichever. F d are the motions that fit d best."
        )
        numbers = [str(number) for number in range(1, e.shape[1] + 1)]
        grids = [LabelledMatrix("E", rows=self.common, columns=numbers, values=e), self.square("P", self.p)]
        return WorkedStep(title=title, text=text, formulae=["[D, E; Eᵀ, 0]⁻¹ = [P, Fᵀ; F, ...]"], grids=grids)

    def tests(self) -> WorkedStep:
        result = self.result
        freedom = result.degrees_of_freedom
        lines = [f"freedom = common coordinates − motions = {len(self.d)} − {len(self.conditions.defect)} = {freedom}"]
        if not freedom:
            return WorkedStep(
                title="The tests", text="With no degree of freedom nothing can be tested.", formulae=lines
            )
        lines += [
            f"variance factor = dᵀPd / freedom = {self.conditions.statistic:.5g} / {freedom} = "
            f"{result.variance_factor:.5g},"
            f"  limit {result.levels.limit(freedom):.3f}",
            "",
            "∇ = (block of P)⁻¹ (part of P d),  test = ∇ᵀ (part of P d) / q",
            *self._point_tests(),
        ]
        text = (
            "The global test takes all discrepancies together. A point's test takes its own block of P, which has the "
            "rank q, and its own part of P d. ∇ is its displacement, were it the only displaced point."
        )
        grid = LabelledMatrix.of("d and P d", self.common, {"d": self.d, "P d": self.weighted_residuals})
        return WorkedStep(title="The tests", text=text, formulae=lines, grids=[grid])

    def _point_tests(self) -> Iterator[str]:
        point_of_row = np.nonzero(self.conditions.common)[0]
        for test in self.result.control:
            rows = np.flatnonzero(point_of_row == self.conditions.network.points.index[test.id])
            if not len(rows):
                continue
            block = self.conditions.weight[np.ix_(rows, rows)]
            rank = int((np.linalg.eigvalsh(block) > UNCHECKED / self.conditions.largest_variance).sum())
            if not rank:
                yield f"{test.id}: unchecked"
                continue
            shift = test.displacement[np.isfinite(test.displacement)] / CM
            yield (
                f"{test.id}: ∇ = ({', '.join(f'{value:.4g}' for value in shift)}) cm,  "
                f"test = {shift @ self.weighted_residuals[rows]:.5g} / {rank} = {test.test:.4g},  "
                f"limit {test.critical:.3f}"
            )

    def corrections(self) -> WorkedStep:
        gain = cleaned(self.conditions.gain(self.result.pseudo), 1.0)
        lines = ["K = G P + E F, with a row of G and of E for every coordinate", "correction = K d", ""]
        before = self.conditions.network.points.xyz[self.conditions.network.used]
        after = self.result.points.xyz[self.conditions.network.used]
        for name, old, change, new in zip(self.all, before, product(gain, self.d), after):
            lines.append(f"{name}: {old:.5f} m, corrected by {change:.5g} cm → {new:.5f} m")
        text = "Every point is corrected through its covariance with the common ones."
        if self.result.pseudo:
            text += " The control keeps its coordinates, so for K alone, P and F are computed with H = 0."
        grid = LabelledMatrix("K", rows=self.all, columns=self.common, values=gain)
        return WorkedStep(title="The corrections", text=text, formulae=lines, grids=[grid])

    def final_covariance(self) -> WorkedStep:
        matrix = self.result.matrix
        is_free = matrix.free[matrix.used]
        covariance = cleaned_symmetric(matrix.dense() * np.outer(is_free, is_free)) / CM**2
        lines = ["G' = (I − K J) G (I − K J)ᵀ + K H Kᵀ", ""]
        for name, variance in zip(self.all, np.maximum(covariance.diagonal(), 0)):
            lines.append(f"σ({name}) = √{variance:.5g} = {np.sqrt(variance):.5g} cm")
        text = (
            "The law of propagation of variances, with G of all coordinates. J picks the common ones from them. "
            f"The datum of the result: {matrix.describe_datum()}."
        )
        grid = LabelledMatrix("G'", rows=self.all, columns=self.all, values=covariance)
        return WorkedStep(title="The covariance of the result", text=text, formulae=lines, grids=[grid])


def steps(result: Connection) -> Iterator[WorkedStep]:
    working = _Working(result)
    yield working.transformation()
    yield working.discrepancies()
    yield working.covariance()
    yield working.weights()
    yield working.tests()
    yield working.corrections()
    yield working.final_covariance()
    yield from standard_ellipses(result.matrix, length_unit="cm", angle_unit=result.points.units.angle)
