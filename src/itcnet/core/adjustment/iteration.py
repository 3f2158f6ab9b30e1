"""Gauss–Newton iteration with a line search, in the datum asked for.

Each step solves N Δx = AᵀW (l − f(x)), with N = AᵀWA, and is halved until vᵀWv falls. Factorising N is the costly part,
so the old factor serves while the steps shrink quickly. The right-hand side is always new, so this does not change the
solution, and Q is that of the final N.

Fixed coordinates are left out of N. A free network is solved on a provisional base, and each step is S-transformed to
the datum: with E the motions of the defect and C = Eᵀ at the datum points, Δx loses E(CE)⁻¹C (x + Δx − x₀). So the
datum points keep their given coordinates x₀ on average, however many steps are taken.
"""

import logging
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from itcnet.core.adjustment import diagnosis
from itcnet.core.adjustment.exact import Constraints, with_stand_ins
from itcnet.core.adjustment.functional_model import Model
from itcnet.core.adjustment.rank import find_datum, followed, provisional_base, require_datum
from itcnet.core.adjustment.solution import Solution
from itcnet.core.adjustment.stochastic_model import standard_deviations, weight_matrix
from itcnet.core.arrays import Floats, Sparse
from itcnet.core.errors import ConvergenceError, ItcnetError
from itcnet.core.linalg.blocks import pattern, selection
from itcnet.core.linalg.cholesky import Factor
from itcnet.core.linalg.covariance import Corrected, Covariance, InverseNormal, constrained
from itcnet.core.linalg.layout import SymbolicFactor
from itcnet.core.model.places import Places

MAX_ITERATIONS = 100
SETTLED = 1e-10  # ΔxᵀNΔx of a step that moves no unknown by more than 1e-5 of its σ
QUICK = 1e-3  # while each ΔxᵀNΔx is below this share of the last, the old factor serves
DRAGGED = 1e4  # a variance factor that no mere misjudging of σ explains
PATIENCE = 30  # evaluations of the model, within which the gain of a dragged network must fall to a tenth
MAX_HALVINGS = 40  # of one step
COST_ROUNDING = 1e-9  # the share by which rounding alone may raise vᵀWv
DATUM_SIGMA = 0.01  # metres: a shift of a free datum counts as if it had this σ
SAME_SIGMA = 1e-7  # the relative change of a σ that calls for no further iteration
BYTES_OF_AN_OBSERVATION = 400  # the least that it takes with its row of A and its reliability
log = logging.getLogger("itcnet")


@dataclass(frozen=True, eq=False)
class _Linearised:
    """A and l − f(x) at the parameters x."""

    parameters: Floats
    design: Sparse
    misclosures: Floats


@dataclass(frozen=True, eq=False)
class _Step:
    change: Floats
    """Of all unknowns."""
    gain: float
    """ΔxᵀNΔx: by how much it should lower vᵀWv, where no constraint works against that."""
    allowance: float
    """By how much the exact observations may raise vᵀWv instead."""
    drift: float
    """The largest shift of a free datum, in metres."""


class Solver:
    """Checks a model at its start values, and then gives its design, one linear step, or its adjustment.

    Making one finds the datum defect and factorises N, and raises an error that names the cause if either shows the
    network to be undetermined.
    """

    def __init__(self, model: Model, measured: bool) -> None:
        self.model = model
        self.measured = measured
        self.unknowns = model.unknowns
        self.used = self.unknowns.blocks["point"].free
        self.evaluations = 0
        self.now = self._linearise(self.unknowns.start.copy())
        diagnosis.require_distinct(model, self.now.design)
        self.sigma = np.empty(0)
        self._weigh()
        self.datum = find_datum(model, self.now.parameters, self.now.design)
        require_datum(model, self.xyz, self.datum)
        self.free_defect = self.datum.remaining(self.xyz, self.used)
        moves = self.free_defect.at(self.xyz, self.used)
        held = np.r_[np.flatnonzero(self.datum.fixed[self.used]), provisional_base(self.now.design, moves)]
        self.solved = np.delete(np.arange(len(self.unknowns)), held)
        self.basis = selection(self.solved, len(self.unknowns)).T.tocsr()
        self.reference = np.where(np.isnan(model.network.points.xyz), self.xyz, model.network.points.xyz)
        self.layout = self._order()
        self.factor: Factor
        self.inverse: InverseNormal
        self.exact: Constraints
        self._factorise()
        if len(self.factor.dependent):
            raise diagnosis.undetermined(self.solution(0), self.factor.dependent)

    @property
    def xyz(self) -> Floats:
        return self.unknowns.view(self.now.parameters, "point")

    def _linearise(self, parameters: Floats) -> _Linearised:
        """Plumb lines that are no unknowns follow their points: they are put into `parameters` first."""
        plumb = self.unknowns.view(parameters, "plumb")
        held = ~self.unknowns.blocks["plumb"].free
        network = self.model.network
        plumb[held] = Places(network.points, self.unknowns.view(parameters, "point"), network.earth).plumb_lines[held]
        self.evaluations += 1
        computed, design = self.model.evaluate(parameters)
        return _Linearised(parameters, design, self.model.misclosures(computed))

    def _weigh(self) -> None:
        """σ depends on the lengths of the sights, and so W on the coordinates."""
        sigma = standard_deviations(self.model.network, self.xyz, self.measured)
        if not np.array_equal(sigma, self.sigma):
            self.sigma = sigma
            self.weight = weight_matrix(self.model.network, with_stand_ins(self.model.network, sigma))

    def _order(self) -> SymbolicFactor:
        """An order of elimination that keeps the factor of N sparse. A point's unknowns stay together, as one node."""
        log.info("ordering %s unknowns", f"{len(self.solved):,}")
        node, position = self.unknowns.nodes()
        nodes, self.node = np.unique(node[self.solved], return_inverse=True)
        self.position = position[nodes]
        ties = pattern(self.now.design) @ pattern(self.basis @ selection(self.node, len(nodes)))
        spread = pattern(self.weight) @ ties if self.weight.nnz > len(self.sigma) else ties
        return SymbolicFactor(
            ties.T.tocsr() @ spread, self.node, self.position, BYTES_OF_AN_OBSERVATION * len(self.sigma)
        )

    def _factorise(self) -> None:
        log.info("factorising the normal equations")
        self._weigh()
        self.is_factor_current = True
        with suppress(AttributeError):
            del self.factor, self.inverse, self.exact  # or two factors would be held at once
        self.factor = Factor(self._permuted_normal(), self.layout, is_permuted=True)
        self.inverse = InverseNormal(self.factor, basis=self.basis, node=self.node, position=self.position)
        self.exact = Constraints.of(self.model.network, self.now.design, self.weight, self.inverse)

    def _permuted_normal(self) -> Sparse:
        """In the order of elimination neighbours lie together in memory, and the product is four times as quick."""
        design = self.now.design[:, self.solved[self.layout.order]]
        return design.T.tocsr() @ (self.weight @ design)

    def _inner_constraints(self) -> tuple[Sparse, Floats]:
        """The constraints C of a free datum and the motions E that they hold, over all unknowns."""
        moves = followed(self.model, self.now.design, self.free_defect.at(self.xyz, self.used))[0]
        inner = np.flatnonzero(self.datum.inner[self.used])
        constraints = sparse.csr_array(moves[inner].T) @ selection(inner, len(moves))
        if not np.isfinite(moves).all() or not np.linalg.slogdet(constraints @ moves)[0]:
            raise self._astray()  # a point has gone so far that the others are one, for all that the digits can tell
        return constraints, moves

    def _step(self) -> _Step:
        """Δx from the normal equations, then closed on the exact observations, then brought to the free datum."""
        gradient = (self.now.design.T @ (self.weight @ self.now.misclosures))[self.solved]
        solved = self.factor.solve(gradient)
        step = self.basis @ solved
        gain = float(gradient @ solved)
        allowance = drift = 0.0
        if len(self.exact):
            gaps = self.exact.whitened((self.now.misclosures - self.now.design @ step)[self.exact.rows])
            step += self.exact.removed @ gaps
            gain = float(step[self.solved] @ (self.factor.matrix @ step[self.solved]))
            allowance = 2 * float(np.sqrt(gaps @ gaps * abs(gain)))
        if len(self.free_defect):
            constraints, moves = self._inner_constraints()
            moved = step.copy()
            moved[: self.unknowns.coordinates] += (self.xyz - self.reference)[self.used]
            shift = moves @ np.linalg.solve(constraints @ moves, constraints @ moved)
            step -= shift
            drift = float(np.abs(shift[: self.unknowns.coordinates]).max())
        return _Step(change=step, gain=gain, allowance=allowance, drift=drift)

    def _cost(self, state: _Linearised) -> float:
        """vᵀWv; infinite where two points of a sight have come to coincide."""
        usable = np.isfinite(state.design.data).all()
        return float(state.misclosures @ (self.weight @ state.misclosures)) if usable else np.inf

    def _advance(self, step: _Step) -> bool:
        """Take the step, or the largest half, quarter, ... of it that lowers vᵀWv. Say whether it was whole."""
        cost = self._cost(self.now)
        # Where only the datum still moves, or the gain drowns in rounding, vᵀWv need not fall.
        slack = step.allowance + (1.0 if step.gain < 1 else 0.0)
        for halvings in range(MAX_HALVINGS):
            parameters = self.now.parameters.copy()
            parameters[self.unknowns.active] += step.change / 2**halvings
            trial = self._linearise(parameters)
            if self._cost(trial) <= cost + COST_ROUNDING * cost + slack:
                self.is_factor_current &= np.array_equal(trial.design.data, self.now.design.data)
                self.now = trial
                return not halvings
        raise self._no_convergence()

    def _settled(self) -> float:
        """The gain below which a step is lost in the σ, or in the rounding of the parameters."""
        rounding = np.spacing(np.abs(self.now.parameters[self.unknowns.active[self.solved]]) + 1)
        noise = 4 * float(self.factor.diagonal @ rounding**2)
        return max(SETTLED * max(1.0, self._cost(self.now) / len(self.sigma)), noise)

    def adjust(self) -> Solution:
        """Iterate until a step is lost in the σ of the unknowns, and the observations' σ no longer change.

        Where gross misclosures drag the network, an iteration that only crawls is given up.
        """
        last = milestone = np.inf
        reached = 0
        for iteration in range(1, MAX_ITERATIONS + 1):
            log.info("iteration %d", iteration)
            step = self._step()
            whole = self._advance(step)
            gain = step.gain + (step.drift / DATUM_SIGMA) ** 2
            if gain <= self._settled():
                weighed = self.sigma
                if not self.is_factor_current:
                    self._factorise()
                if np.allclose(weighed, self.sigma, rtol=SAME_SIGMA, atol=0):
                    return self._checked(iteration)
            elif not whole or gain > QUICK * last or len(self.exact):
                self._factorise()
            last = gain
            if gain < milestone / 10:
                milestone, reached = gain, self.evaluations
            elif self.evaluations > reached + PATIENCE and self._cost(self.now) > DRAGGED * len(self.sigma):
                break
        raise self._no_convergence()

    def iterate(self) -> bool:
        """One plain iteration, as by hand, with a new N for the next. Say whether its step was whole."""
        whole = self._advance(self._step())
        self._factorise()
        return whole

    def _no_convergence(self) -> ItcnetError:
        self._factorise()
        return self._degenerate(self.solution(0)) or self._astray()

    def _astray(self) -> ConvergenceError:
        start = self._linearise(self.unknowns.start.copy())
        return ConvergenceError(
            diagnosis.no_convergence(self.model, start.misclosures * np.sqrt(self.weight.diagonal()))
        )

    def _degenerate(self, solution: Solution) -> ItcnetError | None:
        """A singular end is the geometry's fault, unless misclosures have dragged the points there."""
        log.info("inverting the normal equations")
        dependent = self.factor.dependent
        error = diagnosis.undetermined(solution, dependent) if len(dependent) else diagnosis.weak_points(solution)
        return self._astray() if error and solution.variance_factor > DRAGGED else error

    def _checked(self, iterations: int) -> Solution:
        solution = self.solution(iterations)
        if error := self._degenerate(solution):
            raise error
        return solution

    def design(self) -> Solution:
        """A, W and Q at the start values, which need no measured values."""
        return self._checked(0)

    def linear_step(self) -> Solution:
        """The corrections after one step from the start values. They serve to find an error too gross to iterate."""
        return self.solution(0, self.now.design @ self._step().change - self.now.misclosures)

    def solution(self, iterations: int, corrections: Floats | None = None) -> Solution:
        """The present state. Q is N⁻¹, conditioned on the exact observations and S-transformed to a free datum."""
        covariance: Covariance = self.inverse
        if len(self.exact):
            removed = self.exact.removed
            covariance = Corrected(covariance, removed, -removed / 2)
        if len(self.free_defect):
            covariance = constrained(covariance, *self._inner_constraints())
        if corrections is None and self.measured:
            corrections = -self.now.misclosures
        return Solution(
            model=self.model,
            parameters=self.now.parameters,
            design=self.now.design,
            sigma=self.sigma,
            weight=self.weight,
            corrections=corrections,
            solved=self.solved,
            inverse=self.inverse,
            exact=self.exact,
            covariance=covariance,
            datum=self.datum,
            iterations=iterations,
        )
