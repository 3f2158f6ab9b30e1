"""What REVIEW has made of a job: its corrections and weights, their adjustment, and the cures that are on offer."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

from itcnet.core.adjustment.engine import Engine
from itcnet.core.errors import ItcnetError, UndeterminedError
from itcnet.core.findings import Finding
from itcnet.core.model.corrections import AppliedCorrection, Correction, quoted
from itcnet.core.model.network import Network
from itcnet.core.quality.causes.cause import Cause
from itcnet.core.quality.levels import Levels
from itcnet.core.verdict import Verdict
from itcnet.io.importing import Imported, corrected_network
from itcnet.io.own.weight_file import with_line
from itcnet.modules.net.compute import solve
from itcnet.modules.net.result import Analysis
from itcnet.modules.project.compute import Job
from itcnet.modules.project.doubts import open_doubts
from itcnet.report.digest import Digest, Fault, digest, refusal_digest
from itcnet.report.page import Report, todays_words

TAKE_WEIGHTS = "weights take"
NO_PAGE = Report(title="", header={}, verdict="", summary=(), body=list, data=dict)
"""A digest needs no tables, and making NET's would slow each line."""


@dataclass(frozen=True)
class Decisions:
    corrections: tuple[Correction, ...] = ()
    precision: tuple[str, ...] = ()
    """Lines of a weight file, which stand in for those of the sources."""

    def changes_from(self, stored: "Decisions") -> tuple[list[Correction], list[Correction]]:
        """What to remove from the stored corrections, and what to add at their end, to get these in their order."""
        removed, added = [], list(self.corrections)
        for correction in stored.corrections:
            if added[:1] == [correction]:
                added.pop(0)
            else:
                removed.append(correction)
        return removed, added

    def lines_from(self, stored: "Decisions") -> list[str]:
        """The lines of REVIEW that lead from the stored work to this."""
        removed, added = self.changes_from(stored)
        precision = [f"instrument {line}" for line in self.precision if line not in stored.precision]
        return [*(f"drop {correction.line}" for correction in removed), *map(str, added), *precision]


@dataclass(frozen=True)
class Cure:
    line: str
    """A line of REVIEW."""
    reason: str


@dataclass(frozen=True, eq=False)
class Attempt:
    """An adjustment, or the refusal that took its place."""

    work: Decisions
    network: Network
    applied: tuple[AppliedCorrection, ...]
    outcome: Analysis | ItcnetError
    doubts: tuple[Finding, ...] = ()
    """What `itcnet run` would add to the result's findings."""

    @property
    def result(self) -> Analysis | None:
        return self.outcome if isinstance(self.outcome, Analysis) else None

    @property
    def loose(self) -> tuple[str, ...]:
        return self.outcome.points if isinstance(self.outcome, UndeterminedError) else ()

    @cached_property
    def told(self) -> Digest:
        """Each fault has its first cure as its correction."""
        if isinstance(outcome := self.outcome, Analysis):
            causes = outcome.causes if outcome.measured else ()
            findings = (*outcome.findings, *self.doubts)
            verdict = Verdict.of(outcome.verdict.reasons, findings)
            told = digest(replace(NO_PAGE, verdict=verdict, findings=findings, causes=causes))
        else:
            told = refusal_digest(outcome)
        faults = [replace(own, correction=next((cure.line for cure in self.cures(own)), None)) for own in told.faults]
        explained = {name for cause in outcome.causes for name in cause.points}
        faults += [
            Fault(f"Point {name} is not determined.", "Measure more to it, or leave it out.", f"exclude {quoted(name)}")
            for name in self.loose
            if name not in explained
        ]
        return replace(told, faults=tuple(faults))

    def cures(self, fault: Fault) -> list[Cure]:
        """Its own, and then those of its rivals."""
        source = fault.source
        if isinstance(source, Cause):
            lines: dict[str, Cure] = {}
            for cause in (source, *source.rivals):
                if line := cause.correction or (TAKE_WEIGHTS if cause.cause == "weights" else ""):
                    lines.setdefault(line, Cure(line, todays_words(cause.text)))
            return list(lines.values())
        if isinstance(source, Finding) and source.code == "correction_unmatched":
            idle = [own.line for own in self.applied if f"`{own.line}`" in source.statement]
            return [Cure(f"drop {line}", "") for line in idle[:1]]
        return [Cure(fault.correction, fault.statement)] if fault.correction else []


def weighted(network: Network, precision: tuple[str, ...]) -> Network:
    """Raises ValueError for a line that is not one of a weight file."""
    weights = network.weights
    for line in precision:
        weights = with_line(weights, network.units, line.split())[0]
    return replace(network, weights=weights)


def _with_weights(job: Job, work: Decisions) -> Job:
    if not work.precision:
        return job
    job = copy(job)
    job.imported = replace(job.imported, network=weighted(job.imported.network, work.precision))
    return job


def whole_result(job: Job, work: Decisions) -> Analysis:
    """With all that the report shows."""
    return _with_weights(job, work).adjusted(work.corrections)


def attempt(job: Job, work: Decisions) -> Attempt:
    """Closures take longer than the adjustment, and so are only sought where a tolerance lets them judge."""
    options, read = job.project.options, job.imported
    try:
        read = corrected(_with_weights(job, work), work)
        if options.tolerance or read.network.weights.tolerances:
            result = whole_result(job, work)
        else:
            engine = Engine(measured=job.is_measured, scales=options.scales or 0, set_aside=options.set_aside)
            levels = Levels.of(read.network.weights, options.alpha, options.power)
            mending = (options.snoop, options.robust) if job.is_measured else ()
            result = options.call(solve(engine, read.network, levels, *mending).with_precision)
    except ItcnetError as error:
        return Attempt(work, read.network, read.applied, error)
    return Attempt(work, result.network, read.applied, result, tuple(open_doubts(job.imported, result.network)))


def corrected(job: Job, work: Decisions) -> Imported:
    """Without an adjustment. Raises the error of a correction that cannot be applied."""
    options = job.project.options
    datum = options.base, options.free_over or options.free
    return corrected_network(job.imported, [*work.corrections, *options.correct], *datum, job.is_measured)
