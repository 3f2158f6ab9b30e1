"""NET step by step: by parameters, and then by conditions."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.errors import listed
from itcnet.core.quality.closures.closures import Conditions
from itcnet.modules.net.result import Analysis
from itcnet.modules.net.worked.by_conditions import by_conditions
from itcnet.modules.net.worked.by_parameters import equations, first_entry_of_n, iterations, normal_matrix, weights
from itcnet.modules.net.worked.precision import a_posteriori, standard_ellipses
from itcnet.modules.net.worked.small_units import SmallUnits
from itcnet.report.steps import LabelledMatrix, WorkedStep

MAX_NAMED = 200  # unknowns in one sentence


def _counting(system: SmallUnits) -> WorkedStep:
    solution = system.result.solution
    units = system.result.network.units
    text = f"The unknowns are {listed(system.columns, MAX_NAMED) or 'none'}. "
    held = [name for number, name in enumerate(system.unknowns) if number not in solution.solved]
    if held:
        text += f"Held: {listed(held, MAX_NAMED)}. "
    units_used = [f"Lengths are in {units.shown_length}"]
    if units.small_angle in system.row_units:
        units_used.append(f"angles in {units.small_angle}")
    if len(solution.values("scale")):
        units_used.append("scale in ppm")
    text += f"{listed(units_used)}; x is east and y north."
    observations, unknowns = system.design.shape
    line = f"freedom = observations − unknowns = {observations} − {unknowns} = {observations - unknowns}"
    return WorkedStep(title="Unknowns and degrees of freedom", text=text, formulae=[line])


def _normal(system: SmallUnits) -> WorkedStep:
    lines = ["N = AᵀWA", *first_entry_of_n(system, system.design, system.weight)]
    grid = system.square("N", normal_matrix(system.design, system.weight))
    return WorkedStep(title="Normal matrix", text="A design needs no measured values.", formulae=lines, grids=[grid])


def _covariance(system: SmallUnits) -> Iterator[WorkedStep]:
    lines = ["Q = N⁻¹"]
    for name, variance in zip(system.columns, system.inverse.diagonal()):
        lines.append(f"σ({name}) = √{variance:.5g} = {np.sqrt(variance):.5g}")
    text = "Q is taken at the final values, and gives the a priori σ. Its part for the coordinates is the G matrix."
    yield WorkedStep(title="Covariance matrix", text=text, formulae=lines, grids=[system.square("Q", system.inverse)])
    if system.result.solution.datum.inner.any():
        text = (
            "The coordinates above were held only to make N regular. E holds the motions of the defect, "
            "C = Eᵀ at the datum points."
        )
        grid = LabelledMatrix("Q'", rows=system.unknowns, columns=system.unknowns, values=system.covariance)
        yield WorkedStep(title="Free datum", text=text, formulae=["S = I − E (C E)⁻¹ C,  Q' = S Q Sᵀ"], grids=[grid])


def _reliability(system: SmallUnits) -> WorkedStep:
    reliability = system.result.reliability
    lambda0 = system.result.levels.lambda0
    if system.correlated:
        lines = ["r = diag(I − A Q AᵀW),  NABLA1 = √(λ0 / diag(W − W A Q AᵀW)),  NABLA2 = (1 − r) NABLA1", ""]
    else:
        lines = ["r = 1 − weight · a Q aᵀ,  NABLA1 = σ √(λ0/r),  NABLA2 = (1 − r) NABLA1", ""]
        variances = np.einsum("ij,jk,ik->i", system.design, system.inverse, system.design)  # a Q aᵀ for each row a
        for row, (name, redundancy) in enumerate(zip(system.rows, reliability.redundancy)):
            line = f"{name}: r = 1 − {system.weight[row, row]:.5g}·{variances[row]:.5g}"
            if redundancy:
                boundary = reliability.boundary[row] / system.row_sizes[row]
                line += f" = {redundancy:.4g};  "
                line += f"NABLA1 = {system.sigma[row]:.5g}·√({lambda0:.5g}/{redundancy:.4g}) = {boundary:.5g}"
            else:
                line += ", which is too little to check it"
            lines.append(line)
    lines.append(f"Σr = {reliability.redundancy.sum():.4f} = freedom")
    text = "r is the share of an error that shows in the observation's own correction."
    return WorkedStep(title="Redundancies and boundary values", text=text, formulae=lines)


def _tests(system: SmallUnits) -> WorkedStep:
    result = system.result
    corrections = system.corrections
    lines = [
        "v = adjusted − observed = A Δ − l,  test = v / (σ √r), or (Wv)/√diag(W − W A Q AᵀW) with correlations",
        "",
    ]
    for row, (name, redundancy) in enumerate(zip(system.rows, result.reliability.redundancy)):
        if redundancy and not system.correlated:
            quotient = f"{corrections[row]:.5g}/({system.sigma[row]:.5g}·√{redundancy:.4g})"
            lines.append(f"{name}: test = {quotient} = {result.w[row]:.3g}")
    if result.degrees_of_freedom:
        quotient = f"{result.solution.vtpv:.5g} / {result.degrees_of_freedom}"
        lines.append(f"variance factor = vᵀWv / freedom = {quotient} = {result.variance_factor:.5g}")
    text = f"An observation is rejected where |test| exceeds {result.levels.critical_w:.2f}."
    grid = system.by_row("Corrections", {"v": corrections, "test": result.w})
    return WorkedStep(title="Corrections and tests", text=text, formulae=lines, grids=[grid])


def steps(result: Analysis, closures: Conditions | None = None) -> Iterator[WorkedStep]:
    """`closures` are those that a task prescribes, in place of the network's shortest."""
    system = SmallUnits(result)
    units = result.network.units
    yield _counting(system)
    if result.measured:
        yield from iterations(system)
    else:
        yield equations(system, system.design, "the planned coordinates")
        yield weights(system)
        yield _normal(system)
    yield from _covariance(system)
    yield from standard_ellipses(result.matrix, length_unit=units.shown_length, angle_unit=units.angle)
    yield _reliability(system)
    if result.measured:
        yield _tests(system)
        yield a_posteriori(system)
        yield from by_conditions(system, closures)
