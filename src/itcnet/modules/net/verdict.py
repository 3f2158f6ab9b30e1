"""How NET judges a design or an adjustment: the reasons of its verdict, in the order in which they are read."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from itcnet.core.arrays import Bools
from itcnet.core.errors import counted, listed
from itcnet.core.model.kinds import Measure
from itcnet.core.quality.causes.wording import sized
from itcnet.core.quality.closures import wording as closure_wording
from itcnet.core.quality.levels import log_p_value
from itcnet.core.quality.remarks import control_given_up, global_test, in_words, to_be_confirmed
from itcnet.core.verdict import Reason, Status

if TYPE_CHECKING:
    from itcnet.modules.net.result import Analysis

RELIABLE = 10.0  # the usual ceiling for √λ̄
SIDES_IN_VERDICT = 5


def reasons(result: "Analysis") -> Iterator[Reason]:
    if result.reweighted and (lost := len(result.reweighted.rows)):
        observations = counted(len(result.network.observations), "observation")
        text = f"{lost:,} of {observations} lost weight, and the tests and all σ are those after reweighting."
        yield Reason("reweighted", "pass", text)
    yield from _tests(result) if result.measured else _reliability(result)
    yield from _decisions(result)
    if result.relative_tolerance is not None:
        yield _relative_tolerance(result)
    if result.closures is not None and result.closures.exceeded.any():
        text = closure_wording.verdict(result.closures, when_closed(result))
        is_echo = result.causes_left and not (result.closures.exceeded & unexplained_closures(result)).any()
        is_echo = is_echo or is_misread(result)
        yield Reason("closure_tolerance", "fail", text, brief="" if is_echo and not result.accepted else None)
    if result.reweighted and not len(result.reweighted.rows):
        yield Reason("reweighted", "pass", "No observation lost weight.")


def is_misread(result: "Analysis") -> bool:
    """Whether a warning blames the units or axes of a whole file. Every test and closure is then its echo."""
    return any(finding.code == "wrong_units" for finding in result.solution.findings)


def unexplained_closures(result: "Analysis") -> Bools:
    """Those that fail, and are not the echo of a cause."""
    from itcnet.core.quality.closures.echoes import echoes

    assert result.closures is not None
    return result.closures.is_faulty & ~echoes(result.closures, result.causes)


def when_closed(result: "Analysis") -> str:
    """Closures are those of the observations as they were measured, which needs saying where some have changed."""
    if result.reweighted and len(result.reweighted.rows):
        return " before reweighting"
    return " before snooping" if result.snooped and result.snooped.steps else ""


def _reliability(result: "Analysis") -> Iterator[Reason]:
    if not result.degrees_of_freedom:
        yield Reason("no_redundancy", "check", "There is no redundancy: no observation is checked.")
        return
    effect = result.reliability.sqrt_lambda_bar
    largest = effect[np.isfinite(effect)].max(initial=0.0)
    text = f"An undetected error can move the result by {largest:.1f} σ (the largest √λ̄)"
    if largest > RELIABLE:
        yield Reason("reliability", "check", f"{text}, above the usual limit of {RELIABLE:g}.")
    else:
        yield Reason("reliability", "pass", f"{text}.")
    if unchecked := int(np.isinf(effect).sum()):
        yield Reason("unchecked", "check", f"Not checked at all: {counted(unchecked, 'observation')}.")
    if barely := int(result.practically_unchecked.sum()):
        yield Reason("practically_unchecked", "check", f"Practically unchecked: {counted(barely, 'observation')}.")


def _tests(result: "Analysis") -> Iterator[Reason]:
    if not result.degrees_of_freedom:
        text = "The points are computed, but with no redundancy nothing could be tested."
        yield Reason("no_redundancy", "check", text)
        return
    yield _global_test(result)
    rejected = int(result.rejected.sum())
    tests = f"The w-test rejects {counted(rejected, 'observation')}" if rejected else "No observation is rejected"
    status: Status = "check" if rejected else "pass"
    if result.causes_left:
        yield Reason("w_test", status, f"{tests}.", brief="")
        yield _causes_left(result)
    elif is_misread(result):
        yield Reason("w_test", status, f"{tests}.", brief="")
        yield Reason("misread_input", "fail", "The misclosures point to a misread input.", brief="")
    else:
        yield _against_chance(result, tests) if rejected else Reason("w_test", "pass", f"{tests}.", brief="")
        if not rejected and not result.accepted:
            text = "No cause stands out: this may be chance, or σ that are a little too small."
            yield Reason("no_cause", "check", text)
        yield from _snooping(result)
        if result.accepted and result.unchecked:
            yield Reason("unchecked", "pass", in_words(result.unchecked))


def _decisions(result: "Analysis") -> Iterator[Reason]:
    """What the tests cannot decide, and the user must."""
    if result.undecided:
        fault = max(result.undecided, key=lambda fault: fault.apart)
        apart = sized(result.network, fault.apart, "length")
        yield Reason("undecided", "check", f"Causes that fit alike put {fault.point} up to {apart} apart.")
    steps = result.snooped.steps if result.snooped else ()
    freed = control_given_up(steps)
    if result.reweighted:
        lost = result.network.observations.take(result.reweighted.rows)
        freed += result.points.names(lost.station[lost.measuring(Measure.COORDINATE)])
    yield from to_be_confirmed(freed, steps)


def _of_a_misfit(result: "Analysis") -> Status:
    """A misfit that only waits for the user's choice among rivals has not failed."""
    return "check" if result.snooped and result.snooped.rest_fits else "fail"


def _global_test(result: "Analysis") -> Reason:
    then = " then" if result.reweighted and len(result.reweighted.rows) else ""
    limit = result.levels.limit(result.degrees_of_freedom)
    status = "pass" if result.accepted else _of_a_misfit(result)
    is_echo = bool(result.causes_left) or is_misread(result)
    return global_test(f"The global test{then}", result.variance_factor, limit, status, is_echo=is_echo)


def _causes_left(result: "Analysis") -> Reason:
    from itcnet.report import causes

    left = result.causes_left
    text = causes.verdict_on(left)
    if all(cause.cause == "control_point" and not cause.rivals for cause in left):
        text += " The observations agree among themselves."
    return Reason("causes", "check" if result.accepted else _of_a_misfit(result), text, brief="")


def _against_chance(result: "Analysis", rejections: str) -> Reason:
    """Rejections that have no cause pass only where chance explains them."""
    from itcnet.report import causes

    tests = int(np.isfinite(result.w).sum())
    expected = tests * result.levels.alpha
    as_large = tests * float(np.exp(log_p_value(np.nanmax(result.w**2), 1)))
    if causes.is_chance(expected, as_large):
        return Reason("w_test", "pass", f"{rejections}, which chance explains: {causes.by_chance(tests, expected)}.")
    names = [result.network.describe(row) for row in result.suspects.tolist()]
    return Reason("w_test", "check", f"{rejections}. {causes.seldom_by_chance(as_large)} Check {listed(names)}.")


def _snooping(result: "Analysis") -> Iterator[Reason]:
    if result.snooped is None:
        return
    from itcnet.report import causes

    if mended := [cause for cause in result.causes if cause.cause != "observation"]:
        yield Reason("snooped", "pass", f"That is after snooping. {causes.verdict_on(mended)}", brief="")
    elif removed := len(result.snooped.removed.w):
        text = f"That is after snooping, which took out {counted(removed, 'observation')}."
        yield Reason("snooped", "pass", text, brief="")


def _relative_tolerance(result: "Analysis") -> Reason:
    sides = result.sides
    assert sides.tolerance is not None
    tolerance = f"{sides.tolerance.text} ({sides.ellipses.confidence.describe()})"
    unchecked = int(sides.unchecked.sum())
    if unchecked == len(sides):
        why = "their lengths are not known" if unchecked else "no observation joins two points"
        return Reason("relative_tolerance", "check", f"No side could be checked against {tolerance}: {why}.")
    worst_first = np.argsort(-np.nan_to_num(sides.ratio), kind="stable")
    worst = sides.ratio[worst_first[0]]
    checked = counted(len(sides) - unchecked, "side")
    status: Status
    if failing := int(sides.failing.sum()):
        status = "fail"
        names = listed(result.side_names(worst_first[:failing]), SIDES_IN_VERDICT)
        text = f"Beyond the tolerance of {tolerance}: {failing:,} of {checked}, at up to {worst:.2f} times it: {names}."
    else:
        status = "check" if unchecked else "pass"
        [name] = result.side_names(worst_first[:1])
        text = f"Within the tolerance of {tolerance}: {checked}, of which {name} is nearest, at {worst:.2f} of it."
    if unchecked:
        text += f" Not checked, for want of a length: {counted(unchecked, 'side')}."
    return Reason("relative_tolerance", status, text)
