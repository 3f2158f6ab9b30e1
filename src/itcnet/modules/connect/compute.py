"""CONNECT's computation: test a network against stochastic control, and correct it onto that control."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from itcnet.core.arrays import Bools, Floats, all_of, any_of
from itcnet.core.datum.criterion import criterion_of
from itcnet.core.datum.datum import Datum
from itcnet.core.datum.defect import TILTS, DatumDefect
from itcnet.core.datum.matrix import Matrix
from itcnet.core.datum.similarity import misfit
from itcnet.core.datum.transformation import is_overconstrained, usual_defect
from itcnet.core.errors import ConvergenceError, DatumError, InputError, UsageError, carrying, listed
from itcnet.core.findings import Finding, Noted, distinct, note, warning
from itcnet.core.linalg.covariance import Corrected
from itcnet.core.model.places import on_earth
from itcnet.core.model.points import AXIS_MASKS, Points
from itcnet.core.model.weights import Weights
from itcnet.core.quality.causes.cause import Adaptation, Cause
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.precision import STANDARD, Confidence, chosen_confidence
from itcnet.core.quality.remarks import unheeded
from itcnet.core.verdict import Verdict
from itcnet.core.views import Tabled
from itcnet.modules.connect import control as controls
from itcnet.modules.connect.conditions import ConditionEquations, counterparts
from itcnet.modules.connect.control_tests import PointTest, StepTest, step_tests, worst_points
from itcnet.modules.connect.discrepancies import Parties
from itcnet.modules.connect.epochs import (
    EPOCHS,
    Displacements,
    compared,
    doubts_on,
    in_one_epoch,
    reference_points,
    second_group,
)
from itcnet.modules.connect.examination import examined, snooped
from itcnet.modules.connect.snooping import ConnectionProblem
from itcnet.modules.connect.verdict import reasons

HOPELESS = 1000.0  # a variance factor at which a result is of no use, so that more parameters are tried unasked...
PLAUSIBLE = 10.0  # ...and the one below which they are kept
MIRRORED = 0.01  # the share of the misfit that a mirror image may leave


@dataclass(frozen=True, eq=False, repr=False)
class Connection(Noted, Tabled):
    """A network on its control, with the tests of the common points.

    Its tables are `points`, `control`, `steps`, `discrepancies` and `displacements`.
    """

    conditions: ConditionEquations
    matrix: Matrix
    """The final points with their covariance."""
    control: tuple[PointTest, ...]
    steps: tuple[StepTest, ...]
    causes: tuple[Cause, ...]
    """What explains the misfit, likeliest first; none where chance does. Snooping keeps those that it mended."""
    levels: Levels
    pseudo: bool
    epochs: bool
    inputs: tuple[str, ...]
    findings: tuple[Finding, ...]
    confidence: Confidence = STANDARD
    """Which precision the report shows. `matrix` stays a priori."""
    displacements: Displacements | None = None
    """Between two epochs."""

    @property
    def points(self) -> Points:
        return self.matrix.points

    @property
    def degrees_of_freedom(self) -> int:
        return self.conditions.degrees_of_freedom

    @property
    def variance_factor(self) -> float:
        """dᵀP d over the degrees of freedom, which are the common coordinates less the parameters. NaN without any."""
        return self.conditions.statistic / self.degrees_of_freedom if self.degrees_of_freedom else np.nan

    @property
    def accepted(self) -> bool:
        """Whether the global test passes, or there is nothing to test. `verdict` says if the job can be handed in."""
        return not self.variance_factor > self.levels.limit(self.degrees_of_freedom)

    @property
    def causes_left(self) -> tuple[Cause, ...]:
        """Those that are still in the result."""
        return tuple(cause for cause in self.causes if not cause.adaptation)

    @property
    def suspects(self) -> list[str]:
        """The worst rejected point that is still in, and those whose test is as large."""
        return worst_points([test for test in self.control if not test.removed])

    @property
    def residuals(self) -> Floats:
        """(n, 3) in metres: D P d, the discrepancies that the best transformation leaves; 0 where there is none.

        A point that was left out has its displacement.
        """
        conditions = self.conditions
        residuals = np.zeros(conditions.common.shape)
        residuals[conditions.common] = conditions.covariance @ conditions.weight @ conditions.discrepancies
        for test in self.control:
            if test.removed:
                residuals[self.points.index[test.id]] = np.nan_to_num(test.displacement)
        return residuals

    @cached_property
    def verdict(self) -> Verdict:
        """Whether the connection can be handed in: its tests, the points that left and the warnings together."""
        return Verdict.of(reasons(self), self.findings)

    def with_precision(self, *, confidence: float | None = None, a_posteriori: bool = False) -> "Connection":
        """The same result with another precision shown. The keywords are those of `connect`."""
        shown = chosen_confidence(
            confidence, a_posteriori, variance_factor=self.variance_factor, freedom=self.degrees_of_freedom
        )
        others = [finding for finding in self.findings if finding not in self.confidence.findings]
        return replace(self, confidence=shown, findings=distinct(others, shown.findings))


def corrected(conditions: ConditionEquations, pseudo: bool) -> Matrix:
    """The final points x + K d, with the covariance (I − K J) G (I − K J)ᵀ + K H Kᵀ.

    J picks the common coordinates. That is the law of propagation of variances, so it holds for the gain K of pseudo
    least squares too.
    """
    network = conditions.network
    gain = conditions.gain(pseudo)
    given = conditions.control.datum
    xyz = network.points.xyz.copy()
    xyz[network.used] += gain @ conditions.discrepancies
    rows = np.array([network.points.index[name] for name in conditions.control.points.ids])
    fixed, inner = np.zeros((2, *xyz.shape), bool)
    fixed[rows], inner[rows] = given.fixed, given.inner
    matrix = Matrix(
        points=replace(
            network.points,
            xyz=xyz,
            role=np.zeros(xyz.shape, np.int8),
            units=conditions.control.points.units.shown_like(network.points.units),
            earth=conditions.control.points.earth
            if conditions.control.points.earth.is_gridded
            else network.points.earth,
        ),
        used=network.used,
        covariance=Corrected(network.covariance, gain, gain @ conditions.covariance / 2 - conditions.g_columns),
        datum=Datum(
            given.defect, fixed=fixed, inner=inner, base=tuple(rows[list(given.base)].tolist()), simple=given.simple
        ),
        spatial=network.spatial,
    )
    whole = conditions.common.sum() == conditions.control.used.sum()
    if whole or not len(given.defect):
        return matrix
    return matrix.in_datum(replace(matrix.datum, fixed=np.zeros_like(fixed), inner=conditions.common, base=()))


def _require_same_hand(g: Matrix, points: Points) -> list[Finding]:
    """Refuse control that is a mirror image. Two points cannot show that, so other axes get a note."""
    exact = controls.with_sigma(points, controls.shared_part(points, np.isfinite(points.xyz), g), errorless=True)
    given = counterparts(g, exact)[1][:, :2]
    here = g.points.xyz[all_of(np.isfinite(given)), :2]
    there = given[all_of(np.isfinite(given))]
    if (
        len(here) > 2
        and not g.datum.defect.includes(TILTS)
        and misfit(here[:, ::-1], there) < MIRRORED * misfit(here, there)
    ):
        raise InputError("The control fits a mirror image of the network. If its x is north, declare AXES ne.")
    axes = g.points.units.axes, points.units.axes
    if axes[0] == axes[1]:
        return []
    statement = f"The network has AXES {axes[0]} and the control AXES {axes[1]}."
    return [note("axes_differ", statement, "Declare the control's, if it is otherwise.")]


def _joint_defect(g: Matrix, control: Points | Matrix, similarity: bool) -> DatumDefect:
    """The parameters of the transformation: whatever the network or the control leaves open."""
    defect = g.similarity() if similarity else _defect_of(g)
    if isinstance(control, Matrix):
        return defect.joined(_defect_of(control).about(defect), g.points.xyz, g.used)
    return defect


def _defect_of(matrix: Matrix) -> DatumDefect:
    return usual_defect(matrix) if is_overconstrained(matrix) else matrix.datum.defect


def _first_conditions(problem: ConnectionProblem) -> tuple[ConditionEquations | None, DatumDefect]:
    """With more parameters, where the observations fix a scale or a rotation that is nowhere near the control's."""
    g = problem.network
    first, factor = _tried(problem, problem.defect)
    if len(problem.defect) < len(g.similarity()) and factor > HOPELESS:
        for more in (usual_defect(g), g.similarity()):
            wider, factor = _tried(problem, more)
            if factor < PLAUSIBLE:
                return wider, more
    return first, problem.defect


def _tried(problem: ConnectionProblem, defect: DatumDefect) -> tuple[ConditionEquations | None, float]:
    """The conditions, if a transformation fits, and their variance factor."""
    with suppress(ConvergenceError, DatumError):
        trial = problem.conditions(defect)
        return trial, trial.statistic / trial.degrees_of_freedom if trial.degrees_of_freedom else np.nan
    return None, np.inf


def _freed(control: Points, lines: str | Sequence[str]) -> tuple[Bools, list[Finding]]:
    """The coordinates of the control that the user has given up."""
    freed, findings = np.zeros(control.xyz.shape, bool), list[Finding]()
    if not lines:
        return freed, findings
    from itcnet.modules.net.corrections import freeing

    for one in freeing(lines):
        if (name := one.ids[0]) in control.index:
            freed[control.index[name]] |= AXIS_MASKS[one.axes or "xyz"]
            findings.append(note("corrected", f"Applied: `{one.line}`.", points=[name]))
        else:
            statement = f"The correction `{one.line}` matches nothing."
            findings.append(warning("correction_unmatched", statement, f"There is no control point {name}."))
    return freed, findings


def _control_matrix(
    g: Matrix,
    control: Points | Matrix,
    defect: DatumDefect,
    *,
    c0: float | None,
    c1: float | None,
    heights: tuple[float, float] | None,
    freed: Bools,
) -> tuple[Matrix, list[Finding]]:
    """The common control points with their covariance H: their own matrix, the criterion matrix, or their σ."""
    points = control.points if isinstance(control, Matrix) else control
    used = controls.shared_part(points, control.used if isinstance(control, Matrix) else np.isfinite(points.xyz), g)
    findings = []
    if idle := points.names(~any_of(used)):
        statement = f"Not in the network, and not used: control points {listed(idle, len(idle))}."
        findings.append(note("idle_points", statement, points=idle))
    used = used & ~freed
    if isinstance(control, Matrix):
        if c0 or c1:
            raise UsageError("The control has a covariance matrix, so c0 and c1 do not apply. Give one or the other.")
        matrix, more = controls.restricted(control, used)
        return matrix, [*findings, *more]
    if not (c0 or c1):
        return controls.with_sigma(points, used, errorless=c0 is not None or c1 is not None), findings
    if np.isfinite(points.sigma).any():
        statement = "The control's precision comes from c0 and c1; its σ columns are not used."
        findings.append(note("unused_input", statement))
    return controls.with_criterion(points, used, criterion_of(c0 or 0.0, c1 or 0.0, heights), g, defect), findings


def connect(
    g: Matrix,
    control: Points | Matrix,
    *,
    control_matrix: Matrix | None = None,
    c0: float | None = None,
    c1: float | None = None,
    heights: tuple[float, float] | None = None,
    pseudo: bool = False,
    steps: Sequence[Sequence[str]] = (),
    step: Sequence[Sequence[str]] = (),
    snoop: bool = False,
    epochs: bool = False,
    stable: Sequence[str] = (),
    similarity: bool = False,
    alpha: float | None = None,
    power: float | None = None,
    corrections: str | Sequence[str] = (),
    confidence: float | None = None,
    a_posteriori: bool = False,
) -> Connection:
    """Connect an adjusted network, given by its G matrix, to control points.

    The control's covariance is its matrix, else the criterion matrix of `c0` and `c1`, else its own σ. With both 0,
    points without a σ are exact.

    Args:
        g: The covariance matrix G of the adjustment, which carries the adjusted points.
        control: The control points in metres, or a matrix that carries them with their covariance.
        control_matrix: The covariance of the control points, as a G or H matrix.
        c0: The criterion's constant part c₀, in cm².
        c1: The criterion's part c₁ that grows with the distance between two points, in cm²/km.
        heights: c₀ in cm² and c₁ in cm²/km for heights, if they differ from those for positions.
        pseudo: Whether the control keeps its coordinates (pseudo least squares).
        steps: Groups of point ids that enter, and are tested, one after another. The other points enter last.
        step: Further such groups, under the name of their flag.
        snoop: Whether to mend one cause of the misfit after another: leave out a control point, or estimate a scale or
            a rotation. Nothing is left out for misjudged σ.
        epochs: Whether the control is another epoch of the network. Points leave until the rest agree, and the result
            has `displacements`.
        stable: With `epochs`, the ids of the reference points. They are tested among themselves, and the epochs are
            connected through those that agree.
        similarity: Whether to estimate all 4 or 7 parameters, even where the observations fix the scale or the
            vertical.
        alpha: The significance level α₀ of a one-dimensional test, as a probability. By default it is 0.001.
        power: The probability with which a test finds a displacement of one boundary value. By default it is 0.80.
        corrections: Lines such as `"free K1"`, each of which gives up a control point.
        confidence: The level in per cent, such as 95, of the σ and ellipses that are shown. By default they are
            standard.
        a_posteriori: Whether those are scaled by the connection's variance factor. `matrix` stays a priori.

    Returns:
        The points in the control's system in metres, their covariance in m², and the tests.

    Examples:
        >>> from pathlib import Path
        >>> g = itcnet.adjust(itcnet.read_network("P2.HAM", "M2.HAM", "G1.HAM"), free=True, scales=1).matrix
        >>> _ = Path("CONTROL.HAM").write_text(  # synthetic, with point 13 off by 25 cm
        ...     "1 155000.00 463000.01\\n5 158500.02 463000.02\\n9 158500.01 458499.99\\n"
        ...     "13 155000.25 458250.00\\n19 156750.01 460500.00"
        ... )
        >>> result = itcnet.connect(g, itcnet.read_points("CONTROL.HAM"), c0=0, c1=0.5)
        >>> result.verdict.status, result.suspects
        ('fail', ['13'])
    """
    if g.criterion:
        raise UsageError(f"{g.source or 'This'} is an H matrix. CONNECT needs the G matrix of the adjustment.")
    if stable and not epochs:
        raise UsageError("Stable points are for the comparison of two epochs. Add --epochs.")
    if control_matrix is not None:
        control = control_matrix.adjusted(control.points if isinstance(control, Matrix) else control)
    earth = g.points.earth
    control = control.on_earth(earth, g.points) if isinstance(control, Matrix) else on_earth(control, earth, g.points)
    points = control.points if isinstance(control, Matrix) else control
    levels = Levels.of(Weights(), alpha, power)
    inputs = (g.points.source, g.source, points.source, control.source if isinstance(control, Matrix) else "")
    given_findings = (*g.points.findings, *points.findings)
    findings = list(given_findings)
    with carrying(findings):
        findings += _require_same_hand(g, points)
        freed, of_corrections = _freed(points, corrections)
        findings += of_corrections

        def control_for(defect: DatumDefect) -> Matrix:
            matrix, more = _control_matrix(g, control, defect, c0=c0, c1=c1, heights=heights, freed=freed)
            findings.extend(finding for finding in more if finding not in findings)
            return matrix

        problem = ConnectionProblem(
            g, control_for, _joint_defect(g, control, similarity), levels, EPOCHS if epochs else Parties()
        )
        if stable:
            problem = replace(problem, among=reference_points(g, control_for(problem.defect), stable))
        first, defect = _first_conditions(problem)
        if defect is not problem.defect:
            statement = (
                "The control has another scale or rotation than the observations, "
                f"so {defect.describe()} are estimated."
            )
            findings.append(note("more_parameters", statement))
        if is_overconstrained(g):
            statement = f"More than a datum is fixed in the network ({g.describe_datum()})."
            findings.append(note("overconstrained", statement, "Adjust it free for a strict test."))
        if snoop or epochs:
            found = snooped(problem, first, defect, every_point=epochs)
        else:
            found = examined(problem, first or problem.conditions(defect), defect)
    conditions = found.conditions
    findings += found.findings
    if not conditions.degrees_of_freedom:
        statement = "The common points are just enough for the transformation, so nothing checks them."
        findings.append(note("no_redundancy", statement))
    matrix = corrected(conditions, pseudo)
    displacements = None
    tests = found.tests
    if epochs:
        displacements, tests = compared(problem, found, matrix)
        findings = [finding for finding in findings if finding.code != "idle_points" or finding in given_findings]
        findings += [*in_one_epoch(displacements, g, points), *doubts_on(displacements)]
        findings += second_group(problem, displacements, found.defect)
    result = Connection(
        conditions=conditions,
        matrix=matrix,
        control=tests,
        causes=found.causes,
        steps=tuple(
            step_tests(g, conditions.control, found.defect, any_of(conditions.common), [*steps, *step], levels)
        ),
        levels=levels,
        pseudo=pseudo,
        epochs=epochs,
        inputs=inputs,
        findings=distinct(findings),
        displacements=displacements,
    )
    result = replace(result, findings=distinct(findings, _overlooked(result)))
    return result.with_precision(confidence=confidence, a_posteriori=a_posteriori)


def _overlooked(result: Connection) -> Iterator[Finding]:
    """What a global test that passes could hide."""
    if result.accepted:
        yield from unheeded(result.causes_left, result.variance_factor, result.degrees_of_freedom)
    for cause in result.causes if result.epochs else ():
        if cause.adaptation is Adaptation.ESTIMATE:
            statement = f"{cause.text} That was estimated, and is in no point's displacement."
            yield warning(cause.cause, statement, cause.wording.remedy)
