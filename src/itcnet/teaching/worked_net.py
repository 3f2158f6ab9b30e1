"""NET step by step. A, W, N and Q are the engine's own, shown in the small units of a hand calculation."""

from collections.abc import Iterator

import numpy as np

from itcnet.adjustment.iteration import Solver
from itcnet.arrays import Floats, Sparse
from itcnet.errors import listed
from itcnet.network.kinds import KINDS
from itcnet.network.units import SIZES
from itcnet.quality.analysis import Analysis
from itcnet.teaching.steps import Grid, Step, require_small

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


class _Working:
    def __init__(self, result: Analysis) -> None:
        solution, network, units = result.solution, result.network, result.network.units
        require_small(len(solution.solved), len(network.observations))
        self.result, self.kinds = result, [KINDS[code] for code in network.observations.kind]
        self.rows = [network.describe(row) for row in range(len(self.kinds))]
        self.row_units = [units.small(kind.quantity) for kind in self.kinds]
        self.row_size = np.array([SIZES[unit] for unit in self.row_units])
        family_units = {
            "point": units.small_length,
            "orientation": units.small_angle,
            "scale": "ppm",
            "plumb": units.small_angle,
        }
        symbols = {"point": "xyz", "orientation": "o", "scale": ["lnλ"], "refraction": "k", "plumb": "ΦΛ"}
        names, sizes = [], []
        for name, family in solution.model.unknowns.families.items():
            for member, component in zip(*np.nonzero(family.free)):
                label = family.labels[member].replace("all distances", "").replace("instrument ", "")
                names.append(f"{symbols[name][component]} {label}".strip())
                sizes.append(SIZES[family_units.get(name, "")])
        self.all_columns, self.all_sizes = names, np.array(sizes)
        self.columns, self.size = [names[k] for k in solution.solved], self.all_sizes[solution.solved]
        self.a = self.design(solution.design)
        self.w = solution.weight.toarray() * np.outer(self.row_size, self.row_size)
        self.n = solution.inverse.normal.toarray() * np.outer(self.size, self.size)
        self.q = solution.inverse.factor.solve(np.eye(len(self.size))) / np.outer(self.size, self.size)
        used = [f"Lengths are in {units.small_length}"]
        used += [f"angles in {units.small_angle}"] * (units.small_angle in self.row_units)
        used += ["scale in ppm"] * bool(len(solution.values("scale")))
        self.units_text = listed(used) + "; x is east and y north."

    def design(self, matrix: Sparse) -> Floats:
        return np.asarray(matrix.toarray()[:, self.result.solution.solved] * self.size / self.row_size[:, None])

    def by_row(self, name: str, **columns: Floats) -> Grid:
        return Grid(name, self.rows, list(columns), np.column_stack(list(columns.values())))

    def counting(self) -> Step:
        solution, m, u = self.result.solution, len(self.rows), len(self.columns)
        held = [name for k, name in enumerate(self.all_columns) if k not in solution.solved]
        text = (
            f"The unknowns are {listed(self.columns, 200) or 'none'}. "
            + f"Held: {listed(held, 200)}. " * bool(held)
            + self.units_text
        )
        return Step(
            "Unknowns and degrees of freedom", text, [f"freedom = observations − unknowns = {m} − {u} = {m - u}"]
        )

    def equations(self, a: Floats, where: str) -> Step:
        lines = [EQUATIONS[name] for name in dict.fromkeys(kind.name for kind in self.kinds) if name in EQUATIONS] + [
            ""
        ]
        for name, row in zip(self.rows, a):
            terms = [
                f"{'−' if value < 0 else '+'} {abs(value):.5g} Δ({column})"
                for value, column in zip(row, self.columns)
                if abs(value) > 1e-12
            ]
            lines.append(f"Δ({name}) = {' '.join(terms).removeprefix('+ ') or '0'}")
        text = f"Each observation is linearised at {where}. At the station the derivatives have the other sign."
        return Step(
            "Observation equations and the design matrix A", text, lines, [Grid("A", self.rows, self.columns, a)]
        )

    def weights(self) -> Step:
        sigma = self.result.solution.sigma / self.row_size
        grids = [self.by_row("σ and weight", σ=sigma, w=self.w.diagonal())]
        if len(self.result.network.observations.correlations):
            text = "Some observations are correlated, so W is the inverse of their covariance matrix."
            return Step("Weights", text, ["W = C⁻¹"], [*grids, Grid("W", self.rows, self.rows, self.w)])
        lines = [f"w = 1/σ²;  for {self.rows[0]}: 1/{sigma[0]:.5g}² = {self.w[0, 0]:.5g}"]
        return Step("Weights", "The variance factor is 1 a priori, and W is diagonal.", lines, grids)

    def first_iteration(self) -> Iterator[Step]:
        model = self.result.solution.model
        start = Solver(model, measured=True)
        a, misclosure = self.design(start.now.design), start.now.misclosures / self.row_size
        sizes = np.array([SIZES[self.result.network.units.of(kind.quantity)] for kind in self.kinds])
        observed = model.network.observations.value / sizes
        computed = observed - start.now.misclosures / sizes
        unit = model.network.units.angle.replace("dms", "deg")
        turns = model.unknowns.view(model.unknowns.start, "orientation")[:, 0] / SIZES[model.network.units.angle]
        given = [f"o {label} = {turn:.6f}" for label, turn in zip(model.unknowns.families["orientation"].labels, turns)]
        xyz = model.unknowns.view(model.unknowns.start, "point")
        given += [
            f"{name}: " + ", ".join(f"{v:.4f}" for v in row[np.isfinite(row)])
            for name, row in zip(model.network.points.ids, xyz)
        ]
        yield Step(
            "Start values",
            "Coordinates are east, north and up, in metres."
            + f" An orientation, in {unit}, starts as the mean over its set." * bool(len(turns)),
            given,
        )
        yield self.equations(a, "the start values")
        yield self.weights()
        lines = [
            f"l({n}) = {o:.6f} − {c:.6f} → {m:.3f} {u}"
            for n, o, c, m, u in zip(self.rows, observed, computed, misclosure, self.row_units)
        ]
        yield Step(
            "Misclosures",
            "l is observed minus computed, from the start values. The two are in the units of the report, "
            "with decimal degrees for D-M-S.",
            lines,
        )
        normal = start.factor.matrix.toarray() * np.outer(self.size, self.size)
        right = a.T @ self.w @ misclosure
        step = start.factor.solve(right / self.size) / self.size
        total = (self.result.solution.parameters - model.unknowns.start)[model.unknowns.active][
            self.result.solution.solved
        ] / self.size
        yield Step(
            "Normal equations and their solution",
            "The first step Δ is added to the start values, and the whole is repeated until nothing changes. "
            "The last column is the sum of all steps.",
            ["N = AᵀWA,  n = AᵀWl,  Δ = N⁻¹n", *self._sum("N", a)],
            [
                Grid("N", self.columns, self.columns, normal),
                Grid("n and Δ", self.columns, ["n", "Δ", "final Δ"], np.column_stack([right, step, total])),
            ],
        )

    def _sum(self, name: str, a: Floats) -> list[str]:
        if not self.columns or len(self.result.network.observations.correlations):
            return []
        terms = [f"{w:.5g}·({value:.5g})²" for w, value in zip(self.w.diagonal(), a[:, 0]) if abs(value) > 1e-12]
        return [
            f"{name}[{self.columns[0]}, {self.columns[0]}] = {' + '.join(terms)} = {a[:, 0] @ self.w @ a[:, 0]:.5g}"
        ]

    def normal(self) -> Step:
        lines = ["N = AᵀWA", *self._sum("N", self.a)]
        return Step(
            "Normal matrix",
            "A design needs no measured values.",
            lines,
            [Grid("N", self.columns, self.columns, self.n)],
        )

    def covariance(self) -> Iterator[Step]:
        lines = [
            "Q = N⁻¹",
            *(f"σ({name}) = √{q:.5g} = {np.sqrt(q):.5g}" for name, q in zip(self.columns, self.q.diagonal())),
        ]
        text = "Q is taken at the final values. Its part for the coordinates is the G matrix."
        yield Step("Covariance matrix", text, lines, [Grid("Q", self.columns, self.columns, self.q)])
        if self.result.solution.datum.inner.any():
            free = self.result.solution.covariance.dense() / np.outer(self.all_sizes, self.all_sizes)
            text = (
                "The coordinates above were held only to make N regular. E holds the motions of the defect, "
                "C = Eᵀ at the datum points."
            )
            yield Step(
                "Free datum",
                text,
                ["S = I − E (C E)⁻¹ C,  Q' = S Q Sᵀ"],
                [Grid("Q'", self.all_columns, self.all_columns, free)],
            )

    def reliability(self) -> Step:
        quality, sigma, lambda0 = (
            self.result.reliability,
            self.result.solution.sigma / self.row_size,
            self.result.levels.lambda0,
        )
        nabla, spread = quality.boundary / self.row_size, np.einsum("ij,jk,ik->i", self.a, self.q, self.a)
        lines = ["r = 1 − w a Q aᵀ,  NABLA1 = σ √(λ0/r),  NABLA2 = (1 − r) NABLA1", ""]
        if len(self.result.network.observations.correlations):
            lines[0] = "r = diag(I − A Q AᵀW),  NABLA1 = √(λ0 / diag(W − W A Q AᵀW)),  NABLA2 = (1 − r) NABLA1"
        else:
            for name, w, q, r, s, value in zip(self.rows, self.w.diagonal(), spread, quality.redundancy, sigma, nabla):
                boundary = f"NABLA1 = {s:.5g}·√({lambda0:.5g}/{r:.4f}) = {value:.5g}" if r else "unchecked"
                lines.append(f"{name}: r = 1 − {w:.5g}·{q:.5g} = {r:.4f};  {boundary}")
        lines.append(f"Σr = {quality.redundancy.sum():.4f} = freedom")
        return Step(
            "Redundancies and boundary values",
            "r is the share of an error that shows in the observation's own correction.",
            lines,
        )

    def tests(self) -> Step:
        solution, result = self.result.solution, self.result
        assert solution.corrections is not None
        v, sigma = solution.corrections / self.row_size, solution.sigma / self.row_size
        lines = [
            "v = adjusted − observed = A Δ − l,  test = v / (σ √r), or (Wv)/√diag(W − W A Q AᵀW) with correlations",
            "",
        ]
        if not len(result.network.observations.correlations):
            lines += [
                f"{n}: test = {c:.4f}/({s:.5g}·√{r:.4f}) = {w:.2f}"
                for n, c, s, r, w in zip(self.rows, v, sigma, result.reliability.redundancy, result.w)
                if r
            ]
        if result.degrees_of_freedom:
            lines.append(
                f"variance factor = vᵀWv / freedom = {solution.vtpv:.5g} / {result.degrees_of_freedom} = "
                f"{result.variance_factor:.4f}"
            )
        text = f"An observation is rejected where |test| exceeds {result.levels.critical_w:.2f}."
        return Step("Corrections and tests", text, lines, [self.by_row("Corrections", v=v, test=result.w)])


def steps(result: Analysis) -> Iterator[Step]:
    working = _Working(result)
    yield working.counting()
    if result.measured:
        yield from working.first_iteration()
    else:
        yield from (working.equations(working.a, "the planned coordinates"), working.weights(), working.normal())
    yield from working.covariance()
    yield working.reliability()
    if result.measured:
        yield working.tests()
