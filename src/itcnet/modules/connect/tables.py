"""CONNECT's tables: the tests of points and steps, the discrepancies, and the displacements between two epochs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from itcnet.core.arrays import Floats, any_of
from itcnet.core.datum.matrix import Matrix
from itcnet.core.errors import listed
from itcnet.core.model.points import to_user_axes
from itcnet.core.quality.precision import STANDARD, Confidence, Ellipses
from itcnet.modules.connect.compute import Connection
from itcnet.modules.connect.control_tests import PointTest, StepTest
from itcnet.modules.connect.epochs import Displacements
from itcnet.report.cause_tables import cause_sheet
from itcnet.report.point_tables import DIRECTIONS, point_sheet, small_decimals, user_axes
from itcnet.report.schema import (
    ANGLE,
    NUMBER,
    POINT,
    SMALL_LENGTH,
    TERM,
    TEXT,
    Field,
    Schema,
    Sheet,
    capitals,
    decimals_for,
    shift,
)

USUAL_LEVEL = 0.95


@dataclass(frozen=True, eq=False)
class TestedPoints:
    """What the table of the common points is taken from."""

    tests: Sequence[PointTest]
    matrix: Matrix
    conclusions: Sequence[str]

    @property
    def displacements(self) -> Floats:
        return np.array([test.displacement for test in self.tests]).reshape(-1, 3)

    @property
    def in_user_axes(self) -> Any:
        return to_user_axes(self.displacements, self.matrix.points.units)[:, user_axes(self.matrix)].tolist()


@dataclass(frozen=True, eq=False)
class Movements:
    """What the table of displacements is taken from."""

    found: Displacements
    confidence: Confidence

    @cached_property
    def standard(self) -> Ellipses:
        return self.found.ellipses(STANDARD)

    @cached_property
    def regions(self) -> Ellipses:
        return self.found.ellipses(self.confidence)


def _each(name: str) -> Callable[[TestedPoints], Any]:
    return lambda points: np.array([getattr(test, name) for test in points.tests])


def _each_step(name: str) -> Callable[[Sequence[StepTest]], Any]:
    return lambda steps: np.array([getattr(step, name) for step in steps])


def _with_axis(axis: int, take: Callable[[Movements], Floats]) -> Callable[[Movements], Floats]:
    """Masked for a point that lacks this axis in either epoch."""
    return lambda m: np.ma.array(take(m), mask=~m.found.axes[:, axis])


def _component(axis: int, take: Callable[[Displacements], Floats]) -> Callable[[Movements], Floats]:
    return _with_axis(axis, lambda m: take(m.found)[:, axis])


def _of_tests(sheet: Sheet[TestedPoints], _unit: str) -> int:
    return small_decimals(sheet.source.matrix) - 1


def _of_movements(sheet: Sheet[Movements], unit: str) -> int:
    return decimals_for(sheet.source.found.sigma, unit, in_cm=2)


# fmt: off
CONTROL: Schema[TestedPoints] = Schema("control", [
    Field("id", POINT, "Point", "POINT", lambda p: [test.id for test in p.tests]),
    Field("test", NUMBER, "Test statistic", "TESTVALUE", _each("test"), 2),
    Field("critical", NUMBER, "Critical value", "CRITICAL", _each("critical"), 2),
    Field("rejected", NUMBER, "Rejected", None, _each("rejected")),
    Field("removed", NUMBER, "Left out", None, _each("removed")),
    Field("boundary", SMALL_LENGTH, "Minimal detectable size", "NABLA", _each("boundary"), _of_tests),
    Field("d{}", shift(SMALL_LENGTH), "Δ{}", "D{}", lambda p: p.displacements, _of_tests, json=None),
    Field("displacement", NUMBER, "Displacement", None, lambda p: p.in_user_axes, python=False),
    Field("conclusion", TERM, "Conclusion", "CONCLUSION", lambda p: p.conclusions, spell=capitals),
])
STEPS: Schema[Sequence[StepTest]] = Schema("steps", [
    Field("points", TEXT, "Points", "POINTS", lambda steps: [step.points for step in steps],
          spell=lambda names: listed(names, 4)),
    Field("degrees_of_freedom", NUMBER, "Degrees of freedom", "FREEDOM", _each_step("degrees_of_freedom")),
    Field("variance_factor", NUMBER, "Variance factor", "VARIANCE FACTOR", _each_step("variance_factor"), 3),
    Field("critical", NUMBER, "Critical value", "CRITICAL", _each_step("critical"), 3),
    Field("conclusion", TERM, "Conclusion", "CONCLUSION", lambda steps: [step.conclusion for step in steps],
          spell=capitals),
])
DISCREPANCIES: Schema[Connection] = Schema("discrepancies", [
    Field("id", POINT, "Point", "POINT", lambda c: c.points.names(any_of(c.conditions.common))),
    Field("d{}", shift(SMALL_LENGTH), "Δ{}", "D{}",
          lambda c: np.where(c.conditions.common, c.residuals, np.nan)[any_of(c.conditions.common)],
          lambda sheet, _: small_decimals(sheet.source.matrix)),
])
DISPLACEMENTS: Schema[Movements] = Schema("displacements", [
    Field("id", POINT, "Point", "POINT", lambda m: m.found.ids),
    *(Field(name, SMALL_LENGTH, name.capitalize(), name.upper(), _component(axis, lambda found: found.shifts),
            _of_movements, optional=True) for axis, name in enumerate(DIRECTIONS)),
    *(Field(f"s_{name}", SMALL_LENGTH, f"σ {name}", None, _component(axis, lambda found: found.sigma))
      for axis, name in enumerate(DIRECTIONS)),
    Field("major", SMALL_LENGTH, "Semi-major axis", None, _with_axis(0, lambda m: m.standard.major)),
    Field("minor", SMALL_LENGTH, "Semi-minor axis", None, _with_axis(0, lambda m: m.standard.minor)),
    Field("confidence_major", SMALL_LENGTH, "Semi-major axis", "L1", _with_axis(0, lambda m: m.regions.major),
          _of_movements, optional=True),
    Field("confidence_minor", SMALL_LENGTH, "Semi-minor axis", "L2", _with_axis(0, lambda m: m.regions.minor),
          _of_movements, optional=True),
    Field("azimuth", ANGLE, "Azimuth", "AZIMUTH", _with_axis(0, lambda m: m.standard.azimuth), optional=True),
    Field("confidence_up", SMALL_LENGTH, "± up", "LZ", _with_axis(2, lambda m: m.regions.height), _of_movements,
          optional=True),
    Field("detectable", SMALL_LENGTH, "Minimal detectable size", "NABLA", lambda m: m.found.detectable, _of_movements),
    Field("test", NUMBER, "Test statistic", None, lambda m: m.found.test),
    Field("critical", NUMBER, "Critical value", None, lambda m: m.found.critical),
    Field("ratio", NUMBER, "Ratio", "RATIO", lambda m: m.found.test / m.found.critical, 2, json=None),
    Field("reference", NUMBER, "Reference point", None, lambda m: m.found.is_reference),
    Field("conclusion", TERM, "Conclusion", "CONCLUSION", lambda m: m.found.conclusions, spell=capitals),
])
# fmt: on


def point_test_sheet(tests: Sequence[PointTest], matrix: Matrix, conclusions: Sequence[str]) -> Sheet[TestedPoints]:
    return CONTROL.of(TestedPoints(tests, matrix, conclusions), matrix.points.units, user_axes(matrix))


def control_sheet(result: Connection) -> Sheet[TestedPoints]:
    """Between two epochs a point has the conclusion of its displacement."""
    words = {test.id: test.conclusion for test in result.control}
    if found := result.displacements:
        words |= zip(found.ids, found.conclusions)
    return point_test_sheet(result.control, result.matrix, [words[test.id] for test in result.control])


def step_sheet(result: Connection) -> Sheet[Sequence[StepTest]]:
    return STEPS.of(result.steps, result.points.units)


def discrepancy_sheet(result: Connection) -> Sheet[Connection]:
    return DISCREPANCIES.of(result, result.points.units, user_axes(result.matrix))


def displacement_sheet(result: Connection) -> Sheet[Movements]:
    """A standard ellipse is left by 6 in 10 points that have not moved, so these are at 95 % by default."""
    confidence = replace(result.confidence, level=result.confidence.level or USUAL_LEVEL)
    movements = Movements(result.displacements, confidence) if result.displacements else None
    return DISPLACEMENTS.of(movements, result.points.units)


def sheets(result: Connection) -> list[Sheet[Any]]:
    return [
        point_sheet(result.matrix, result.confidence, before=result.conditions.network.points.xyz),
        control_sheet(result),
        step_sheet(result),
        discrepancy_sheet(result),
        cause_sheet(result.causes, result.points.units, user_axes(result.matrix)),
        displacement_sheet(result),
    ]
