"""CONNECT's maps: the discrepancies at the common points, and the displacements between two epochs."""

from collections.abc import Callable, Sequence

import numpy as np

from itcnet.core.arrays import any_of
from itcnet.core.errors import counted
from itcnet.core.model.points import Points
from itcnet.modules.connect import tables
from itcnet.modules.connect.compute import Connection
from itcnet.modules.connect.control_tests import PointTest
from itcnet.modules.connect.epochs import DOUBTFUL, MOVED
from itcnet.report.marks import BLAMED, FAULTY, REMOVED, Mark, numbers_of
from itcnet.report.scene import Panel, Scene


def panels_of(result: Connection) -> dict[str, Callable[[], Panel]]:
    panels: dict[str, Callable[[], Panel]] = {}
    if result.displacements:
        panels["displacements"] = lambda: _displacement_map(tables.displacement_sheet(result).source, result.points)
    panels["discrepancies"] = lambda: _discrepancy_map(result)
    return panels


def point_test_marks(tests: Sequence[PointTest], points: Points, *, if_removed: str = "left out") -> tuple[Mark, ...]:
    """The points that `point_test_table` calls rejected, and those that snooping took out."""
    rejected = [test.id for test in tests if test.rejected and not test.removed]
    removed = [test.id for test in tests if test.removed]
    return (
        Mark("rejected", FAULTY, points=numbers_of(points, rejected)),
        Mark(if_removed, REMOVED, points=numbers_of(points, removed)),
    )


def _discrepancy_map(result: Connection) -> Scene:
    is_stable = bool(result.displacements and result.displacements.stable_set_found)
    tested = point_test_marks(result.control, result.points, if_removed="moved" if is_stable else "left out")
    suspects = Mark("likeliest displaced", BLAMED, points=numbers_of(result.points, result.suspects))
    title = f"Discrepancies at {counted(len(result.control), 'common point')}"
    return Scene(
        title=title,
        points=result.points,
        base=any_of(result.conditions.common),
        marks=(*tested, suspects),
        arrows=result.residuals,
        arrow_label="discrepancy",
        base_label="stable" if is_stable else "control",
    )


def _displacement_map(movements: tables.Movements, points: Points) -> Scene:
    found = movements.found
    arrows = np.zeros(points.xyz.shape)
    arrows[found.rows] = np.nan_to_num(found.shifts)
    base = np.zeros(len(points), bool)
    base[found.rows] = found.is_held & found.stable_set_found
    regions = movements.regions
    return Scene(
        title=f"Displacements, with {regions.title}" if found.stable_set_found else "No stable set was found",
        points=points,
        base=base,
        base_label="stable",
        marks=(
            Mark(DOUBTFUL, REMOVED, points=numbers_of(points, found.called(DOUBTFUL))),
            Mark(MOVED, FAULTY, points=numbers_of(points, found.called(MOVED))),
        ),
        centres=found.rows,
        ellipses=regions,
        arrows=arrows,
        arrow_label="displacement",
        one_scale=True,
    )
