"""One verdict of two adjustments: the free one judges the observations, and that on the control judges the control."""

from collections.abc import Iterator
from dataclasses import replace

from itcnet.core.errors import counted, listed
from itcnet.core.model.units import rounded
from itcnet.core.quality.causes.cause import Cause
from itcnet.core.verdict import Reason, Status
from itcnet.modules.net.result import Analysis

TOGETHER = "so the observations and the control are judged together."


def faults_of_both(held: Analysis, free: Analysis | None) -> tuple[Cause, ...]:
    """With the control the search knows more, so its word for a fault that both find is the one that stands.

    Where the observations disagree for a cause that it misses, it blames the wrong thing, and is not heard.
    """
    if free is None or _is_adapted(held):
        return held.causes
    found = {subject for cause in held.causes for subject in _subjects(cause)}
    missed = tuple(cause for cause in free.causes if found.isdisjoint(_subjects(cause)))
    return free.causes if missed and not free.accepted else (*held.causes, *missed)


def _subjects(cause: Cause) -> set[str]:
    return {"weights" if own.cause == "weights" else own.wording.subject for own in (cause, *cause.rivals)}


def _is_adapted(result: Analysis) -> bool:
    return bool(result.snooped and result.snooped.steps) or bool(result.reweighted and len(result.reweighted.rows))


def reasons(held: Analysis, free: Analysis | None, why_not_free: str) -> Iterator[Reason]:
    own = list(held.verdict.reasons)
    if not held.measured:
        yield from own
    elif free is held:
        yield from (
            *own,
            Reason("control", "pass", "There is no control: the coordinates are those of a free network."),
        )
    elif free is None or not free.degrees_of_freedom:
        yield from own
        if held.degrees_of_freedom:
            why = why_not_free or "it has no redundancy"
            yield Reason("free_adjustment", "pass", f"A free adjustment tests nothing here, as {why}, {TOGETHER}")
    else:
        yield from _of_both(held, free, own)


def _of_both(held: Analysis, free: Analysis, own: list[Reason]) -> Iterator[Reason]:
    """A failed global test is said as what it shows: that the observations disagree, or that the control does."""
    observations, control = _observations(held, free), _control(held, free)
    leading = [reason for reason in (observations, control) if reason.status != "pass"]
    yield from leading
    causes = faults_of_both(held, free)
    for reason in own:
        is_echo = (leading and reason.code == "global_test") or (not free.accepted and reason.code == "no_cause")
        if reason.code != "causes" or causes == held.causes:
            yield replace(reason, brief="") if is_echo else reason
    if causes != held.causes:
        from itcnet.report.causes import verdict_on

        yield Reason("causes", "check", verdict_on(causes), brief="")
    elif not _is_adapted(held) and not causes and all(own.status == "pass" for own in own if own.code == "w_test"):
        doubts = (reason for reason in free.verdict.reasons if reason.code == "w_test" and reason.status != "pass")
        yield from (replace(reason, text=f"In the free adjustment: {reason.text}") for reason in doubts)
    yield from (reason for reason in (observations, control) if reason.status == "pass")


def _global_status(result: Analysis) -> Status:
    return next((reason.status for reason in result.verdict.reasons if reason.code == "global_test"), "pass")


def _observations(held: Analysis, free: Analysis) -> Reason:
    limit = free.levels.limit(free.degrees_of_freedom)
    figures = f"free variance factor {rounded(free.variance_factor)}, limit {rounded(limit)}"
    aside = ""
    if names := [name for name in held.matrix.points.ids if name not in free.matrix.points.index]:
        aside = f" Only the control determines {listed(names)}, which the free adjustment leaves out."
    if not free.accepted:
        statement = "The observations do not agree among themselves"
        brief = f"{statement}." if free.causes_left else None
        return Reason("free_adjustment", _global_status(free), f"{statement}: {figures}.{aside}", brief)
    text = f"The observations agree among themselves: {figures}.{aside}"
    return Reason("free_adjustment", "pass", text, "" if faults_of_both(held, free) else None)


def _control(held: Analysis, free: Analysis) -> Reason:
    """Holding the control raises vᵀWv by a χ² on the redundancy that it adds, however well the observations agree."""
    freedom = held.degrees_of_freedom - free.degrees_of_freedom
    if _is_adapted(held) or _is_adapted(free):
        text = "The control is not tested by itself, as the two adjustments may have left out different observations."
        return Reason("control", "pass", text, "")
    if freedom <= 0:
        return Reason("control", "pass", "The control only places the network, and nothing checks it.")
    if not free.accepted:
        return Reason("control", "pass", "The control can be judged once the observations agree.", "")
    rise = max(held.solution.vtpv - free.solution.vtpv, 0.0)
    factor, limit = rise / freedom / max(free.variance_factor, 1.0), held.levels.limit(freedom)
    figures = f"test value {rounded(factor)} on {counted(freedom, 'degree')} of freedom, limit {rounded(limit)}"
    if factor <= limit:
        brief = "" if faults_of_both(held, free) else "The control fits them."
        return Reason("control", "pass", f"The control fits the observations: {figures}.", brief)
    statement = "The observations agree among themselves, but not with the control"
    status = "check" if held.accepted else _global_status(held)
    return Reason("control", status, f"{statement}: {figures}.", f"{statement}." if held.causes_left else None)
