"""The equations of an adjustment by parameters, and its iterations from the start values to the adjusted ones."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.adjustment.iteration import MAX_ITERATIONS, Solver
from itcnet.core.arrays import Floats
from itcnet.core.model.units import SIZES
from itcnet.modules.net.worked.small_units import SmallUnits
from itcnet.report.steps import LabelledMatrix, WorkedStep, above, cleaned_symmetric, linear_form

EQUATIONS = {
    "bearing": "b = atan2(Δx, Δy) + o;  ∂b/∂x = Δy/d², ∂b/∂y = −Δx/d² at the target",
    "azimuth": "α = atan2(Δx, Δy);  ∂α/∂x = Δy/d², ∂α/∂y = −Δx/d² at the target",
    "angle": "β = azimuth to the target − azimuth to the back sight",
    "distance": "d = λ √(Δx² + Δy²);  ∂d/∂x = Δx/d, ∂d/∂y = Δy/d at the target, ∂d/∂ln λ = d",
    "slope_distance": "s = λ √(Δx² + Δy² + Δz²);  ∂s/∂x = Δx/s and so on at the target",
    "zenith_angle": "ζ = atan2(d, Δz)",
    "vertical_angle": "β = atan2(Δz, d)",
    "height_difference": "h = z(target) − z(station)",
}
SETTLED = 1e-3  # the share of its σ by which a last step may move an unknown


def _design_grid(system: SmallUnits, name: str, design: Floats) -> LabelledMatrix:
    return LabelledMatrix(name, rows=system.rows, columns=system.columns, values=design)


def equations(system: SmallUnits, design: Floats, where: str) -> WorkedStep:
    lines = [EQUATIONS[name] for name in dict.fromkeys(kind.name for kind in system.kinds) if name in EQUATIONS]
    lines.append("")
    changes = [f"Δ({column})" for column in system.columns]
    lines += [f"Δ({name}) = {linear_form(row, changes)}" for name, row in zip(system.rows, design)]
    text = f"Each observation is linearised at {where}. At the station the derivatives have the other sign."
    grids = [_design_grid(system, "A", design)]
    return WorkedStep(title="Observation equations and the design matrix A", text=text, formulae=lines, grids=grids)


def weights(system: SmallUnits) -> WorkedStep:
    grids = [system.by_row("σ and weight", {"σ": system.sigma, "weight": system.weight.diagonal()})]
    if system.correlated:
        text = "Some observations are correlated, so W is the inverse of their covariance matrix."
        line = "W = C⁻¹"
        grids.append(LabelledMatrix("W", rows=system.rows, columns=system.rows, values=system.weight))
    else:
        text = "The variance factor is 1 a priori, and W has the weights on its diagonal."
        line = f"weight = 1/σ²;  for {system.rows[0]}: 1/{system.sigma[0]:.5g}² = {system.weight[0, 0]:.5g}"
    return WorkedStep(title="Weights", text=text, formulae=[line], grids=grids)


def normal_matrix(design: Floats, weight: Floats) -> Floats:
    return cleaned_symmetric(design.T @ weight @ design)


def first_entry_of_n(system: SmallUnits, design: Floats, weight: Floats) -> list[str]:
    if not system.columns or system.correlated:
        return []
    name = system.columns[0]
    column = design[:, 0]
    terms = [f"{own:.5g}·({value:.5g})²" for own, value in zip(weight.diagonal(), column) if value]
    return [f"N[{name}, {name}] = {' + '.join(terms)} = {column @ weight @ column:.5g}"]


class _Iteration:
    """One plain Gauss–Newton step, at the values that the solver has now.

    With the reduced observations l = observed − computed, N = AᵀWA and n = AᵀWl, the step is Δ = N⁻¹n.
    """

    def __init__(self, system: SmallUnits, solver: Solver) -> None:
        self.parameters = solver.now.parameters
        self.design = system.design_of(solver.now.design)
        self.weight = system.weight_of(solver.weight)
        self.reduced = system.differences(solver.now.misclosures)
        self.normal = normal_matrix(self.design, self.weight)
        noise = np.abs(self.design.T) @ np.abs(self.weight) @ np.where(self.reduced, system.rounding, 0.0)
        self.right_side = above(self.design.T @ self.weight @ self.reduced, noise)
        self.step = solver.factor.solve(self.right_side / system.column_sizes) / system.column_sizes
        self.is_last = bool((np.abs(self.step) <= SETTLED * np.sqrt(system.inverse.diagonal())).all())

    @property
    def vectors(self) -> dict[str, Floats]:
        return {"n": self.right_side, "Δ": self.step}


def _angle_unit(system: SmallUnits) -> str:
    return system.result.network.units.angle.replace("dms", "deg")


def _values(system: SmallUnits, parameters: Floats) -> list[str]:
    model = system.result.solution.model
    unknowns = model.unknowns
    lines = []
    for name, xyz, used in zip(model.network.points.ids, unknowns.view(parameters, "point"), model.network.involved()):
        if used.any():
            lines.append(f"{name}: " + ", ".join(f"{'xyz'[axis]} = {xyz[axis]:.5f}" for axis in np.flatnonzero(used)))
    others = list(zip(system.unknowns, system.unknown_units, parameters[unknowns.active]))[unknowns.coordinates :]
    for name, small_unit, value in others:
        if small_unit == model.network.units.small_angle:
            unit = _angle_unit(system)
            lines.append(f"{name} = {value / SIZES[unit]:.6f} {unit}")
        else:
            lines.append(f"{name} = {value / SIZES[small_unit]:.6g} {small_unit}".rstrip())
    return lines


def _start_values(system: SmallUnits, first: _Iteration) -> WorkedStep:
    text = "The first iteration starts here. Coordinates are in metres."
    if system.result.removed or system.result.reweighted:
        text += " This is the last of several adjustments, which may start from the one before."
    elif len(system.result.solution.values("orientation")):
        text += " An orientation starts as the mean over its set."
    return WorkedStep(title="Start values", text=text, formulae=_values(system, first.parameters))


def _reduced_observations(system: SmallUnits, first: _Iteration) -> WorkedStep:
    network = system.result.network
    lines = []
    for row, name in enumerate(system.rows):
        unit_size = SIZES[network.units.of(system.kinds[row].quantity)]
        observed = network.observations.value[row] / unit_size
        computed = observed - first.reduced[row] * system.row_sizes[row] / unit_size
        difference = f"{observed:.6f} − {computed:.6f}" if computed >= 0 else f"{observed:.6f} − ({computed:.6f})"
        lines.append(f"l({name}) = {difference} → {first.reduced[row]:.7g} {system.row_units[row]}")
    text = (
        "A reduced observation l is observed minus computed, from the start values. The two are in the units of the "
        "report, with decimal degrees for D-M-S."
    )
    return WorkedStep(title="Reduced observations", text=text, formulae=lines)


def _first_solution(system: SmallUnits, first: _Iteration) -> WorkedStep:
    solution = system.result.solution
    unknowns = solution.model.unknowns
    all_steps = (solution.parameters - unknowns.start)[unknowns.active][solution.solved] / system.column_sizes
    text = "The step Δ is added to the start values. The last column is the sum of the steps of all iterations."
    if solution.datum.inner.any():
        text += " It includes the motion into the free datum, which follows each step."
    return WorkedStep(
        title="Normal equations and their solution",
        text=text,
        formulae=["N = AᵀWA,  n = AᵀWl,  Δ = N⁻¹n", *first_entry_of_n(system, first.design, first.weight)],
        grids=[
            system.square("N", first.normal),
            LabelledMatrix.of("n and Δ", system.columns, first.vectors | {"final Δ": all_steps}),
        ],
    )


def _further(system: SmallUnits, number: int, iteration: _Iteration, *, after_whole_step: bool) -> WorkedStep:
    if after_whole_step:
        text = "It starts from the last values plus their step."
    else:
        text = "The whole of the last step would have raised vᵀWv, so it was halved until it did not."
    text += " A, l, N and n are computed anew at these values."
    grids = [system.by_row(f"l of iteration {number}", {"l": iteration.reduced})]
    if iteration.is_last:
        text += f" No unknown now moves by more than {SETTLED:g} of its σ, so this iteration is the last."
        grids.append(_design_grid(system, f"A of iteration {number}", iteration.design))
        grids.append(system.square(f"N of iteration {number}", iteration.normal))
    grids.append(LabelledMatrix.of(f"n and Δ of iteration {number}", system.columns, iteration.vectors))
    return WorkedStep(
        title=f"Iteration {number}", text=text, formulae=_values(system, iteration.parameters), grids=grids
    )


def iterations(system: SmallUnits) -> Iterator[WorkedStep]:
    """Linearise, solve and update from the start values, until no unknown moves by more than `SETTLED` of its σ."""
    solution = system.result.solution
    solver = Solver(solution.model, measured=True)
    iteration = _Iteration(system, solver)
    yield _start_values(system, iteration)
    yield equations(system, iteration.design, "the start values")
    yield weights(system)
    yield _reduced_observations(system, iteration)
    yield _first_solution(system, iteration)
    text = "They are the values of the last iteration plus its step."
    if np.array_equal(iteration.design, system.design):
        text = "They are the start values plus Δ. A is the same at both, so a second iteration would change nothing."
    else:
        for number in range(2, MAX_ITERATIONS + 1):
            whole = solver.iterate()
            iteration = _Iteration(system, solver)
            yield _further(system, number, iteration, after_whole_step=whole)
            if iteration.is_last:
                break
    yield WorkedStep(title="Adjusted values", text=text, formulae=_values(system, solution.parameters))
