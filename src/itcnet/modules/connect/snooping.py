"""Data snooping in a connection: detect a misfit, identify its likeliest cause, adapt the model, and test again.

To adapt is to leave a point out, or to estimate one more parameter of the transformation.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.arrays import Bools, any_of
from itcnet.core.datum.defect import DatumDefect
from itcnet.core.datum.matrix import Matrix
from itcnet.core.datum.similarity import Similarity
from itcnet.core.errors import ConvergenceError
from itcnet.core.quality.causes.cause import AlternativeHypothesis
from itcnet.core.quality.causes.explanation import LONGEST_PATH, Explanation, explain_by
from itcnet.core.quality.causes.pool import MAX_OBSERVATIONS, picked, screened
from itcnet.core.quality.causes.weights import Misjudged
from itcnet.core.quality.levels import Levels
from itcnet.modules.connect.causes import DEFORMATIONS, HYPOTHESIS_TYPES, OMITTED_PARAMETERS
from itcnet.modules.connect.conditions import (
    SETTLED,
    ConditionEquations,
    condition_equations,
    counterparts,
    rough_fit,
    swapped_pair,
)
from itcnet.modules.connect.control_tests import PointTest, PointTests
from itcnet.modules.connect.discrepancies import Discrepancies, Parties

ALWAYS_ALLOWED = 2  # causes in one explanation, however few the points
MIN_STABLE = 3  # points. Among many, some two agree by chance
MANY = 100  # common points, from which new conditions are costly
PLAINLY_WRONG = 100.0  # times the error of the linearisation, from which a displacement is not its echo
USUAL_MEDIAN = 0.23  # half the least median of χ² over its degrees of freedom


@dataclass(frozen=True, eq=False)
class ConnectionProblem:
    """A connection to be made."""

    network: Matrix
    control: Callable[[DatumDefect], Matrix]
    """For the parameters that are estimated, on which the datum of a criterion matrix depends."""
    defect: DatumDefect
    """The parameters that the two sides leave open."""
    levels: Levels
    parties: Parties
    among: Bools | None = None
    """The only points of the network through which it may be made."""

    def conditions(
        self, defect: DatumDefect, chosen: Bools | None = None, at: Similarity | None = None
    ) -> ConditionEquations:
        if self.among is not None:
            chosen = self.among if chosen is None else chosen & self.among
        return condition_equations(self.network, self.control(defect), defect, chosen, at)


def explained(model: Discrepancies, levels: Levels) -> Explanation:
    """The alternative hypotheses that together explain the misfit best, from all types in the table of causes."""
    if not model.degrees_of_freedom:
        return Explanation()
    weighted_residuals = model.weighted(model.conditions.discrepancies)
    hypotheses: list[AlternativeHypothesis] = []
    for hypothesis_type in HYPOTHESIS_TYPES:
        batches = [batch for batch in hypothesis_type.hypotheses(model) if len(batch)]
        for batch in batches:
            tests = screened(batch, weighted_residuals, model.own_weights())[0]
            numbers = np.sort(np.argsort(-tests, kind="stable")[:MAX_OBSERVATIONS])
            hypotheses += picked(hypothesis_type, batch, numbers, sum(map(len, batches)))
    # Enough displaced points explain anything, so half of them must be stable.
    half = int(any_of(model.conditions.common).sum()) // 2
    return explain_by(hypotheses, model, levels, most=max(half, ALWAYS_ALLOWED))


class Snooping:
    """What was done, and the conditions that result. With `every_point`, points leave until the rest agree."""

    conditions: ConditionEquations
    explanation: Explanation
    """Of the misfit that is left."""

    def __init__(
        self,
        problem: ConnectionProblem,
        defect: DatumDefect,
        first: ConditionEquations | None,
        every_point: bool = False,
    ) -> None:
        self.problem = problem
        self.defect = defect
        self.every_point = every_point
        self.removed: dict[int, float | None] = {}
        """The network's points in the order of their leaving, each with its test value if that decided."""
        self.overruled: Misjudged | None = None
        """The σ that would have explained the misfit better than the points that left."""
        self.whole: ConditionEquations | None = None
        """The conditions for all points at the last transformation, if they were set up."""
        self._run(first)

    def _run(self, conditions: ConditionEquations | None) -> None:
        while True:
            self.conditions = conditions or self._connected()
            if not self.removed:
                self.whole = self.conditions
            self.explanation = explained(Discrepancies(self.conditions, self.problem.parties), self.problem.levels)
            defect = self.defect
            leaving = self._step()
            if self.every_point and not leaving and self.defect is defect:
                leaving = self._until_agreed()
            if not leaving and self.defect is defect:
                return
            self.removed |= leaving
            conditions = self.conditions.without(list(leaving)) if self.defect is defect else None
            if conditions is None:
                self.whole = self._whole_anew()
                conditions = self.whole.without(list(self.removed)) if self.whole else None
            if conditions is None:
                self.whole = None

    def _whole_anew(self) -> ConditionEquations | None:
        """All points, linearised at a plain fit to those that stay. Among many, that is near enough as a rule."""
        network = self.problem.network
        staying = any_of(self.conditions.common)
        staying[list(self.removed)] = False
        if staying.sum() < MANY:
            return None
        given = np.where(staying[:, None], counterparts(network, self.conditions.control)[1], np.nan)
        return self.problem.conditions(self.defect, at=rough_fit(network, given, self.defect))

    def _connected(self) -> ConditionEquations:
        points = self.problem.network.points
        while True:
            try:
                return self.problem.conditions(self.defect, ~np.isin(np.arange(len(points)), list(self.removed)))
            except ConvergenceError as error:
                if not error.points:
                    raise
                self.removed |= {points.index[name]: None for name in error.points}

    def _step(self) -> dict[int, float | None]:
        """Estimate one more parameter, or return the points that leave."""
        explanation = self.explanation
        weights = explanation.weights
        too_small = weights is not None and weights.largest > 1 and not explanation.is_cut_short
        if (too_small or explanation.hypotheses) and (
            pair := swapped_pair(self.conditions.network, self.conditions.given)
        ):
            return {self.conditions.network.points.index[name]: None for name in pair}
        if not all(hypothesis.type.is_plain for hypothesis in explanation.hypotheses):
            return self._mend(explanation.hypotheses)
        if not too_small:
            return self._worst_first()
        if self.every_point:
            self.overruled = self.overruled or weights
            return self._worst_first()
        tests = PointTests(self.conditions, self.problem.levels)
        if len(tests.points) > LONGEST_PATH:  # more errors than an explanation holds look like σ that are too small
            return self._worst_first(variance=max(float(np.nanmedian(tests.test)) / USUAL_MEDIAN, 1.0))
        return self._mend(explanation.hypotheses)

    def _mend(self, hypotheses: Sequence[AlternativeHypothesis]) -> dict[int, float | None]:
        """Adapt to the likeliest hypothesis alone, as the others may be its echo in a model that is only linearised."""
        hypotheses = [hypothesis for hypothesis in hypotheses if hypothesis.type.name not in DEFORMATIONS]
        if not hypotheses or hypotheses[0].score <= 0 or not hypotheses[0].is_curable:
            return {}
        hypothesis = hypotheses[0]
        if hypothesis.type.is_plain:
            tests = PointTests(self.conditions, self.problem.levels)
            if not tests.can_leave(hypothesis.point):
                return {}
            return {hypothesis.point: tests.of(hypothesis.point).test}
        if hypothesis.freedom >= self.conditions.degrees_of_freedom:  # nothing would be left to check the cure
            return {}
        if omitted := OMITTED_PARAMETERS.get(hypothesis.type.name):
            self.defect = omitted.added_to(self.defect, self.conditions)
            return {}
        points = np.unique(np.nonzero(self.conditions.common)[0][hypothesis.rows]).tolist()
        return dict.fromkeys(points) if self.conditions.holds_without(points) else {}

    def _worst_first(self, variance: float = 1.0) -> dict[int, float | None]:
        """Until none is rejected, the worst cannot be singled out, or the transformation must be found anew."""
        levels = self.problem.levels
        stricter = levels.removal_limit(int(any_of(self.conditions.common).sum())) - levels.critical_w
        beyond_chance = replace(levels, lambda0=(np.sqrt(levels.lambda0) + stricter) ** 2)
        leaving: dict[int, float | None] = {}
        while True:
            tests = PointTests(self.conditions, levels, list(leaving))
            worst = tests.worst()
            if worst is None or not tests.can_leave(worst):
                break
            test = tests.of(worst)
            if test.test <= variance * beyond_chance.critical_factor(int(self.conditions.common[worst].sum())):
                break
            if leaving and self._may_be_echo(test, list(leaving)):
                break
            leaving[worst] = test.test
        return leaving

    def _may_be_echo(self, test: PointTest, leaving: Sequence[int]) -> bool:
        """Gross errors pull the transformation aside. What the linear model leaves of that is of the second order."""
        step = self.conditions.step_without(leaving)
        left = step**2 * self.conditions.defect.radius
        return bool(step >= SETTLED and np.nanmax(np.abs(test.displacement)) < PLAINLY_WRONG * left)

    def _until_agreed(self) -> dict[int, float | None]:
        """The points without which the global test passes, worst first. None where that leads to no such set.

        A point that its own test accepts leaves only while most of the points stay.
        """
        levels = self.problem.levels
        squares = self.conditions.statistic
        freedom = self.conditions.degrees_of_freedom
        staying = int(any_of(self.conditions.common).sum())
        half = (staying + len(self.removed)) / 2
        leaving: list[int] = []
        while squares > freedom * levels.limit(freedom):
            tests = PointTests(self.conditions, levels, leaving)
            worst = tests.largest()
            test = tests.of(worst)
            coordinates = int(self.conditions.common[worst].sum())
            squares -= coordinates * test.test
            freedom -= coordinates
            staying -= 1
            is_enough = freedom > 0 and staying >= MIN_STABLE and (test.rejected or staying > half)
            if not (is_enough and tests.can_leave(worst)):
                return {}
            leaving.append(worst)
        weights = self.explanation.weights
        if leaving and weights and weights.largest > 1:
            self.overruled = self.overruled or weights
        return dict.fromkeys(leaving)
