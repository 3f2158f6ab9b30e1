"""NET's result: a design or an adjustment with its quality."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from itcnet.core.adjustment.engine import Engine
from itcnet.core.adjustment.preparation import prepared
from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Bools, Floats, Ints, Sparse
from itcnet.core.datum.matrix import Matrix
from itcnet.core.errors import InputError, ItcnetError
from itcnet.core.findings import Finding, Noted, distinct
from itcnet.core.machine import meanwhile
from itcnet.core.model.network import Network
from itcnet.core.model.points import Points
from itcnet.core.quality import testing
from itcnet.core.quality.causes.cause import Cause, CauseBoundary
from itcnet.core.quality.closures.closures import Closures, find_closures
from itcnet.core.quality.closures.wording import unapplied
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.precision import STANDARD, Confidence, chosen_confidence
from itcnet.core.quality.reliability import Effects, Reliability, effects
from itcnet.core.quality.remarks import Unchecked, diagnosed, remarks, unchecked, unheeded
from itcnet.core.verdict import Verdict
from itcnet.core.views import Tabled
from itcnet.modules.net.verdict import RELIABLE, reasons

if TYPE_CHECKING:
    from itcnet.core.model.corrections import AppliedCorrection
    from itcnet.core.quality.between import Between
    from itcnet.core.quality.components import Components
    from itcnet.core.quality.robust_outcome import Reweighted
    from itcnet.core.quality.sides import RelativeTolerance, Sides
    from itcnet.core.quality.snooping.outcome import Removed, Snooped
    from itcnet.core.quality.snooping.rivals import Undecided


SMALL_FOR_WEIGHTS = 1000  # observations, up to which misjudged σ are estimated unasked
PRACTICALLY_UNCHECKED = 0.001  # a redundancy: with less, an error of 130 σ may pass the usual test
OF_THE_SOLUTION = ("w", "causes", "closures")  # what does not depend on how the result is shown


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Noted, Tabled):
    """A design or an adjustment with its quality. Arrays follow `network.observations`, in metres and radians."""

    engine: Engine
    solution: Solution
    levels: Levels
    reliability: Reliability
    effects: Effects | None = None
    snooped: "Snooped | None" = None
    confidence: Confidence = STANDARD
    """Which precision the reports show. `matrix` stays a priori."""
    between: "Between | None" = None
    lists_sides: bool = False
    relative_tolerance: "RelativeTolerance | None" = None
    reweighted: "Reweighted | None" = None
    asked_weights: "Components | None" = None
    given: Network | None = None
    """What NET was asked to adjust, before snooping or reweighting."""
    given_scales: int = 0
    corrections: "tuple[AppliedCorrection, ...]" = ()
    """Those that were asked for, each with its `line`, its `reason` and the `count` of what it touched."""

    @property
    def removed(self) -> "Removed | None":
        return self.snooped.removed if self.snooped else None

    @property
    def undecided(self) -> "tuple[Undecided, ...]":
        """The faults at which snooping stopped, each with what its rivals would give."""
        return self.snooped.undecided if self.snooped else ()

    @property
    def network(self) -> Network:
        """The network as computed: with its control as observations, and without what was set aside."""
        return self.solution.network

    @property
    def measured(self) -> bool:
        return self.solution.corrections is not None

    @property
    def points(self) -> Points:
        return self.solution.points

    @property
    def matrix(self) -> Matrix:
        return self.solution.matrix

    @property
    def degrees_of_freedom(self) -> int:
        return self.solution.degrees_of_freedom

    @property
    def variance_factor(self) -> float:
        return self.solution.variance_factor

    @property
    def accepted(self) -> bool:
        """Whether the global test passes."""
        return not self.variance_factor > self.levels.limit(self.degrees_of_freedom)

    @cached_property
    def _unknown_columns(self) -> Ints:
        """The engine's A has a column for each fixed coordinate too, which a textbook's has not."""
        fixed = self.solution.columns("point")[self.solution.datum.fixed]
        return np.setdiff1d(np.arange(self.solution.design.shape[1]), fixed)

    @property
    def unknowns(self) -> list[str]:
        """The name of each column of A, such as `x P5`, `orientation P5` or `scale all distances`.

        Coordinates are in metres, with x east and y north, and angles in radians. A scale is ln of its factor.
        """
        names = []
        for block_name, block in self.solution.model.unknowns.blocks.items():
            for member, component in np.argwhere(block.free).tolist():
                if block_name == "point":
                    what = "xyz"[component]
                elif block.free.shape[1] == 1:
                    what = block_name
                else:
                    what = f"{block_name} {block.components[component] if block.components else component + 1}"
                names.append(f"{what} {block.labels[member]}")
        return [names[column] for column in self._unknown_columns]

    @property
    def design_matrix(self) -> Sparse:
        """A = ∂f/∂x at the adjusted values, (m, n): a row for each observation, a column for each of `unknowns`."""
        return self.solution.design[:, self._unknown_columns]

    @property
    def weight_matrix(self) -> Sparse:
        """W, (m, m): the inverse of the observations' covariance matrix, so the variance of unit weight is 1.

        An exact observation is a constraint, and has an ordinary weight here that the result does not depend on.
        """
        return self.solution.weight.copy()

    @property
    def normal_matrix(self) -> Sparse:
        """N = AᵀWA, (n, n). It is singular where fixed coordinates do not make up the whole datum."""
        design = self.design_matrix
        return (design.T @ self.solution.weight @ design).tocsr()

    @property
    def residuals(self) -> Floats | None:
        """v, (m,): adjusted minus observed. A design has none."""
        return None if self.solution.corrections is None else self.solution.corrections.copy()

    @property
    def reduced_observations(self) -> Floats | None:
        """l, (m,): observed minus computed, where A is taken. In v = A Δx − l the iteration has ended with Δx = 0."""
        return None if self.solution.corrections is None else -self.solution.corrections

    @cached_property
    def verdict(self) -> Verdict:
        """Whether the job can be handed in: all tests, tolerances and warnings together."""
        return Verdict.of(reasons(self), self.findings)

    def finished(self) -> "Analysis":
        """This result, with its verdict formed. The second core finds the closures while the causes are sought."""
        with meanwhile(lambda: self.closures):
            _ = self.causes
        _ = self.verdict
        return self

    def _with(self, **changes: Any) -> "Analysis":
        """The same solution with further tables, or another precision shown. Its tests are not made again."""
        other = replace(self, **changes)
        vars(other).update({name: value for name, value in vars(self).items() if name in OF_THE_SOLUTION})
        return other

    @cached_property
    def w(self) -> Floats:
        return testing.w_values(self.solution, self.reliability.test_weight)

    @property
    def rejected(self) -> Bools:
        return np.abs(self.w) > self.levels.critical_w

    @property
    def practically_unchecked(self) -> Bools:
        """The observations that are checked, but so slightly that a gross error would pass, and would do harm."""
        effect = self.reliability.sqrt_lambda_bar
        return (self.reliability.redundancy < PRACTICALLY_UNCHECKED) & np.isfinite(effect) & (effect > RELIABLE)

    @property
    def estimated_errors(self) -> Floats:
        """The error in each observation, were it the only one."""
        return np.asarray(-self.w * self.reliability.boundary / np.sqrt(self.levels.lambda0))

    @cached_property
    def suspects(self) -> Ints:
        """The worst rejected observation, and those whose tests cannot be told from its."""
        if not self.rejected.any():
            return np.empty(0, np.intp)
        worst = testing.worst_of(self.w)
        everything = np.arange(len(self.w))
        covariance = testing.covariances_of_tests(self.solution, np.array([worst]), everything)[0]
        alike = testing.confusable(worst, covariance, self.reliability.test_weight, self.w, self.levels.critical_w)
        return np.asarray(np.r_[worst, np.flatnonzero(alike & (everything != worst))].astype(np.intp))

    @cached_property
    def causes(self) -> tuple[Cause, ...]:
        """What explains the misfit, likeliest first; none where chance does. Snooping keeps those that it mended."""
        if self.reweighted:
            return self.reweighted.causes
        if self.snooped or not self.measured:
            return self.snooped.causes if self.snooped else ()
        if any(finding.code == "wrong_units" for finding in self.solution.findings):
            return ()
        return diagnosed(self.engine, self.solution, self.reliability, self.levels)

    @property
    def causes_left(self) -> tuple[Cause, ...]:
        """Those that are still in the result."""
        if self.reweighted:
            return self.reweighted.left
        return self.snooped.left if self.snooped else self.causes

    @cached_property
    def unchecked(self) -> tuple[Unchecked, ...]:
        """What no test of this adjustment can see. Without any redundancy that is everything, and nothing is listed."""
        return unchecked(self.solution, self.reliability) if self.measured and self.degrees_of_freedom else ()

    @cached_property
    def cause_boundaries(self) -> tuple[CauseBoundary, ...]:
        from itcnet.core.quality.causes.boundaries import boundaries

        return tuple(boundaries(self.solution, self.reliability, self.levels))

    @cached_property
    def variance_components(self) -> tuple[testing.VarianceComponent, ...]:
        return testing.variance_components(self.solution, self.reliability.redundancy)

    @cached_property
    def suggested_weights(self) -> "Components | None":
        """On request; and unasked in a small network where misjudged σ are the only cause."""
        is_small = len(self.network.observations) <= SMALL_FOR_WEIGHTS
        if not self.asked_weights and is_small and [cause.cause for cause in self.causes_left] == ["weights"]:
            with suppress(ItcnetError):
                return self._estimated_weights(asked=False)
        return self.asked_weights

    def with_suggested_weights(self) -> "Analysis":
        """With the variance components iterated. What was removed or has lost weight takes no part in them."""
        return self._with(asked_weights=self._estimated_weights(asked=True))

    def _estimated_weights(self, asked: bool) -> "Components":
        from itcnet.core.quality.components import MAX_ROUNDS, ROUNDS_UNASKED, estimated

        solution = self.solution
        if self.reweighted and len(self.reweighted.rows):
            solution = self.engine.solve_prepared(self.network.without_rows(self.reweighted.rows.tolist()), solution)
        return estimated(self.engine, solution, MAX_ROUNDS if asked else ROUNDS_UNASKED)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        of_snooping = self.snooped.findings if self.snooped else ()
        return distinct(
            self.network.findings,
            self.solution.findings,
            of_snooping,
            self._own_findings(),
            self._unheeded_causes(),
            filter(None, (cause.wording.warning for cause in self.causes)),
            self.confidence.findings,
            () if self.closures is None else unapplied(self.closures),
        )

    def _unheeded_causes(self) -> Iterator[Finding]:
        return unheeded(self.causes_left if self.accepted else (), self.variance_factor, self.degrees_of_freedom)

    def _own_findings(self) -> Iterator[Finding]:
        if self.reweighted:
            yield from self.reweighted.findings
        if self.asked_weights:
            yield from self.asked_weights.findings(self.causes_left)
        yield from remarks(self.solution, self.reliability)

    def findings_but(self, *codes: str) -> tuple[Finding, ...]:
        """For a caller that expects some findings, such as points that it leaves without observations."""
        return tuple(finding for finding in self.findings if finding.code not in codes)

    @cached_property
    def closures(self) -> Closures | None:
        """Those of the observations as they were measured. Only an adjustment by `adjust` has them."""
        if self.given is None:
            return None
        network = prepared(self.given, measured=True) if self.snooped or self.reweighted else self.network
        return find_closures(network, self.levels.alpha, self.given_scales, self.solution.values("point"))

    @cached_property
    def sides(self) -> "Sides":
        from itcnet.core.quality.sides import observed_sides

        return observed_sides(self.solution, self.confidence, self.relative_tolerance)

    def side_names(self, rows: Ints) -> list[str]:
        points = self.matrix.points
        ends = zip(points.names(self.sides.first[rows]), points.names(self.sides.second[rows]))
        return [f"{first}->{second}" for first, second in ends]

    def with_precision(
        self,
        *,
        confidence: float | None = None,
        a_posteriori: bool = False,
        between: Sequence[Sequence[str]] = (),
        relative_ellipses: bool = False,
        relative_tolerance: str | None = None,
    ) -> "Analysis":
        """The same result, shown by these keywords of `adjust`."""
        shown = chosen_confidence(
            confidence, a_posteriori, variance_factor=self.variance_factor, freedom=self.degrees_of_freedom
        )
        lines, tolerance = None, None
        if between:
            from itcnet.core.quality.between import lines_between

            lines = lines_between(self.solution, between, shown)
        if relative_tolerance is not None:
            from itcnet.core.quality.sides import RelativeTolerance

            tolerance = RelativeTolerance.of(relative_tolerance)
        return self._with(
            confidence=shown,
            between=lines,
            lists_sides=relative_ellipses or relative_tolerance is not None,
            relative_tolerance=tolerance,
        )

    def with_effects(self, minimum: float | None) -> "Analysis":
        """With the effects on the coordinates that reach `minimum` metres."""
        if minimum is None:
            return self
        if not minimum >= 0:
            raise InputError("The smallest effect to list cannot be negative. Give 0 to list them all.")
        return self._with(effects=effects(self.solution, self.reliability, minimum))
