"""A result or a refusal in a few lines: one status line, and each fault once, numbered, with its cure."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from itcnet.core.errors import ItcnetError, counted, line_spans, listed
from itcnet.core.findings import Finding
from itcnet.core.model.origins import Place
from itcnet.core.quality.causes.cause import MISTAKES, Cause
from itcnet.core.verdict import Reason, Status, Verdict
from itcnet.report.page import Report, todays_words

MAX_RIVALS = 3  # named beside a fault
MAX_FILES = 2
MAX_SPANS = 6  # of lines in one file: three sets in two faces


@dataclass(frozen=True)
class Fault:
    """One thing for the user to look at: a cause, a warning, or a test or tolerance that is not met."""

    statement: str
    """What, where and how large."""
    advice: str = ""
    """What to do or to measure, or what snooping did."""
    correction: str | None = None
    """The line that mends it."""
    source: Cause | Finding | Reason | None = None

    @property
    def text(self) -> str:
        return f"{self.statement} {self.advice}".rstrip()


@dataclass(frozen=True)
class Digest:
    status: Status | None
    """None where nothing is judged."""
    essence: str
    faults: tuple[Fault, ...] = ()
    """They are numbered from 1. Causes come first, in the order of the result's."""
    remarks: tuple[str, ...] = ()
    """What else was judged, and found in order."""

    @property
    def status_line(self) -> str:
        return f"{self.status.upper()}: {self.essence}" if self.status else self.essence

    def lines(self) -> Iterator[str]:
        """As plain text."""
        yield self.status_line
        for number, fault in enumerate(self.faults, 1):
            yield f"{number}. {fault.text}"
            if fault.correction:
                yield f"   Cure: {fault.correction}"

    def worded(self, reword: Callable[[str], str]) -> "Digest":
        """With every sentence reworded. A correction stays as it must be typed."""
        faults = (replace(own, statement=reword(own.statement), advice=reword(own.advice)) for own in self.faults)
        return Digest(self.status, reword(self.essence), tuple(faults), tuple(map(reword, self.remarks)))


def digest(report: Report) -> Digest:
    """The status line has the worst reason. Any other that does not pass is a fault, unless a cause says it."""
    if not isinstance(report.verdict, Verdict):
        faults = _faults(report.causes, report.findings)
        return Digest(report.status, _with_count(report.verdict, faults), faults).worded(todays_words)
    status = report.verdict.status
    told = [reason for reason in report.verdict.reasons if reason.shown]
    lead = next((reason for reason in told if reason.status == status), None)
    others = [reason for reason in told if reason is not lead]
    faults = _faults(report.causes, report.findings, [reason for reason in others if reason.status != "pass"])
    remarks = tuple(reason.shown for reason in others if reason.status == "pass")
    essence = lead.shown if lead else ""
    if status == "pass" and lead and lead.code == "global_test" and not faults:
        essence = f"No fault found. {essence}"
    return Digest(status, _with_count(essence, faults), faults, remarks).worded(todays_words)


def refusal_digest(error: ItcnetError) -> Digest:
    """Where causes explain a refusal, they take the place of the misclosures that it names."""
    faults = _faults(error.causes, error.findings)
    essence = str(error).partition(". ")[0].rstrip(".") + "." if error.causes else str(error)
    return Digest("fail", _with_count(essence, faults), faults).worded(todays_words)


def refusal_lines(error: ItcnetError, at_prompt: bool) -> list[str]:
    """The closures show where to look, and are only an echo where the causes are known."""
    told = refusal_digest(error)
    notes = [own for own in notes_beside(error.findings, error.causes) if not (error.causes and own.code == "closures")]
    return [*(with_remedies(told) if at_prompt else told).lines(), *(todays_words(note.brief) for note in notes)]


def below_listing(told: Digest, report: Report) -> Digest:
    """Below the whole report, whose head has the warnings and the verdict's sentences."""
    verdict = report.whole_verdict
    faults = tuple(fault for fault in told.faults if isinstance(fault.source, Cause))
    essence = told.essence
    if len(faults) < len(told.faults) or essence in todays_words(verdict):
        heads = "verdict and the warnings are" if report.warnings else "verdict is"
        essence = _with_count(f"The {heads} at the head of the report.", faults)
    return Digest(told.status, essence, faults, tuple(remark for remark in told.remarks if remark not in verdict))


def with_remedies(told: Digest) -> Digest:
    """For a place that takes no correction, where each fault needs its remedy in words."""
    faults = (
        replace(own, advice=todays_words(own.source.wording.remedy))
        if isinstance(own.source, Cause) and not own.advice
        else own
        for own in told.faults
    )
    return replace(told, faults=tuple(faults))


def notes_beside(findings: Sequence[Finding], causes: Sequence[Cause]) -> list[Finding]:
    """The notes that no fault says already."""
    return [finding for finding in _not_of(causes, findings) if not finding.is_warning]


def _with_count(essence: str, faults: Sequence[Fault]) -> str:
    if not faults:
        return essence
    causes = [fault.source for fault in faults if isinstance(fault.source, Cause)]
    if len(causes) < len(faults):
        count = f"{counted(len(faults), 'thing')} to look at:"
    elif all(cause.adaptation for cause in causes):
        count = f"Snooping dealt with {counted(len(causes), 'fault')}:"
    else:
        count = f"{counted(len(causes), 'fault')}:"
    return f"{essence} {count}".lstrip()


def _not_of(causes: Sequence[Cause], findings: Sequence[Finding]) -> list[Finding]:
    """Without those that repeat a cause, or its rivals."""
    said = {cause.text for cause in causes}
    said |= {cause.wording.warning.statement for cause in causes if cause.wording.warning}
    decisive = {advice for cause in causes for advice in _ways_to_decide(cause)}
    return [finding for finding in findings if finding.statement not in said and finding.remedy not in decisive]


def _faults(causes: Sequence[Cause], findings: Sequence[Finding], reasons: Sequence[Reason] = ()) -> tuple[Fault, ...]:
    return (
        *(_of_cause(cause, findings) for cause in causes),
        *(Fault(reason.shown, source=reason) for reason in reasons),
        *(Fault(finding.brief, source=finding) for finding in _not_of(causes, findings) if finding.is_warning),
    )


def _ways_to_decide(cause: Cause) -> set[str]:
    """A finding on a fault with rivals has one of these as its remedy, whichever of them it names first."""
    return {own.wording.to_decide for own in (cause, *cause.rivals)} if cause.rivals else set()


def _of_cause(cause: Cause, findings: Sequence[Finding]) -> Fault:
    """A finding that asks for the observation which decides on a cause says what its rivals would give."""
    statement = cause.text
    if 0 < len(cause.places) <= MAX_FILES:
        statement = f"{statement.removesuffix('.')} ({'; '.join(map(_place, cause.places))})."
    advice = [f"Snooping {cause.adaptation.value} it."] if cause.adaptation else []
    if cause.rivals:
        doubts = [own for own in findings if own.remedy in _ways_to_decide(cause)]
        # Of a step that was taken, `cause_in_doubt` says only that it has rivals.
        outcomes = [own.statement for own in doubts if not (cause.adaptation and own.code == "cause_in_doubt")]
        advice += [*(outcomes[:1] or [_or_else(cause)]), cause.wording.to_decide]
    elif cause.wording.warning or not (cause.adaptation or cause.correction):
        advice.append(cause.wording.remedy)
    return Fault(statement, " ".join(advice), cause.correction, cause)


def _or_else(cause: Cause) -> str:
    others = listed([rival.wording.subject for rival in cause.rivals], MAX_RIVALS, "or")
    is_value = cause.cause in MISTAKES and all(rival.cause == "observation" for rival in cause.rivals)
    return f"Or the fault is in {'the value of ' if is_value else ''}{others}."


def _place(place: Place) -> str:
    """A fault that is spread over a file has no lines worth naming."""
    return str(place) if len(line_spans(place.lines)) <= MAX_SPANS else place.file
