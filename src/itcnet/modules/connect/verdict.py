"""How CONNECT judges a connection or two epochs: the reasons of its verdict, in the order in which they are read."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from itcnet.core.errors import counted, listed
from itcnet.core.quality.levels import log_p_value
from itcnet.core.quality.remarks import global_test, to_be_confirmed
from itcnet.core.verdict import Reason, Status
from itcnet.modules.connect.control_tests import PointTest
from itcnet.modules.connect.epochs import MOVED, Displacements
from itcnet.report import causes

if TYPE_CHECKING:
    from itcnet.modules.connect.compute import Connection


def reasons(result: "Connection") -> Iterator[Reason]:
    """A result with a point left out never passes: the user must know why that point does not fit."""
    removed = [test.id for test in result.control if test.removed]
    if result.displacements:
        yield from _movements(result.displacements)
    elif removed:
        yield Reason("left_out", "check", f"Rejected and left out: {listed(removed)}.")
        yield from to_be_confirmed(removed)
    if result.degrees_of_freedom:
        yield _global_test(result, len(removed))
        yield from _diagnosis(result, any_removed=bool(removed))
    else:
        text = "The network is transformed onto the control, with no redundancy to test it."
        yield Reason("no_redundancy", "check", text)
    if mended := [cause for cause in result.causes if cause.adaptation]:
        yield Reason("snooped", "pass", f"Allowed for: {causes.verdict_on(mended)}", brief="")


def _movements(found: Displacements) -> Iterator[Reason]:
    left = found.named(found.is_reference & ~found.is_held)
    if not found.stable_set_found:
        yield Reason("no_stable_set", "fail", "No stable set was found.")
        if left:
            yield Reason("left_out", "check", f"Left out: {listed(left)}.")
        return
    if left and not found.is_reference.all():
        yield Reason("unstable_reference", "check", f"Not stable among the reference points: {listed(left)}.")
    moved = found.called(MOVED)
    if moved:
        yield Reason("moved", "check", f"Moved: {listed(moved)}.")
    if doubtful := [name for name in left if name not in moved]:
        text = f"Left out so that the rest agree, with no significant movement: {listed(doubtful)}."
        yield Reason("left_out", "check", text)


def _global_test(result: "Connection", removed: int) -> Reason:
    start = f"Without {'it' if removed == 1 else 'these'}: the" if removed else "The"
    limit = result.levels.limit(result.degrees_of_freedom)
    status: Status = "pass" if result.accepted else "fail"
    return global_test(f"{start} global test", result.variance_factor, limit, status, is_echo=bool(result.causes_left))


def _diagnosis(result: "Connection", any_removed: bool) -> Iterator[Reason]:
    if result.causes_left:
        text = causes.verdict_on(result.causes_left)
        yield Reason("causes", "check" if result.accepted else "fail", text, brief="")
    elif rejected := [test for test in result.control if test.rejected and not test.removed]:
        yield _against_chance(result, rejected)
    elif not result.accepted:
        yield Reason("no_cause", "check", "No cause stands out: this may be chance, or σ that are a little too small.")
    elif not any_removed:
        text = "No point has moved detectably." if result.epochs else "No control point is rejected."
        yield Reason("point_test", "pass", text)


def _against_chance(result: "Connection", rejected: list[PointTest]) -> Reason:
    """Rejected points that have no cause pass only where chance explains them."""
    common = result.conditions.common
    points_with = np.bincount(common.sum(axis=1))  # none, one, two or three common coordinates
    expected = sum(count * result.levels.alpha_of(axes) for axes, count in enumerate(points_with.tolist()) if axes)
    tests = int(points_with[1:].sum())
    axes = common[[result.conditions.network.points.index[test.id] for test in rejected]].sum(axis=1)
    as_large = tests * float(np.exp(log_p_value(axes * [test.test for test in rejected], axes).min()))
    text = f"The point test rejects {counted(len(rejected), 'point')}"
    if causes.is_chance(expected, as_large):
        return Reason("point_test", "pass", f"{text}, which chance explains: {causes.by_chance(tests, expected)}.")
    names = listed([test.id for test in rejected])
    return Reason("point_test", "check", f"{text}. {causes.seldom_by_chance(as_large)} Check {names}.")
