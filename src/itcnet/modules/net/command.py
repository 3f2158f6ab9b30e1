"""NET: the reconnaissance of a planned network, and the adjustment of a measured one."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from itcnet.core.errors import (
    DatumError,
    InputError,
    ItcnetError,
    OutputError,
    UndeterminedError,
    UsageError,
    WrongAnswerError,
    listed,
)
from itcnet.core.model.units import CM
from itcnet.io.writing import RESULT, text_writer
from itcnet.modules.net.options import AdjustOptions, AnalysisOptions, DesignOptions, NetOptions
from itcnet.ui import delivery
from itcnet.ui.delivery import Command, Module, Outcome
from itcnet.ui.options import DatumOptions, DialogueOptions
from itcnet.ui.terminal.screen import explain, refusal, say

if TYPE_CHECKING:
    from itcnet.core.datum.matrix import Matrix
    from itcnet.core.model.corrections import Correction
    from itcnet.core.model.network import Network
    from itcnet.core.quality.causes.cause import Cause
    from itcnet.io.network_files import Reading
    from itcnet.modules.net.result import Analysis
    from itcnet.report.page import Report
    from itcnet.ui.session import Session

EXAMPLE = "itcnet net design P1.HAM O1.HAM G1.HAM --base 1 9 --scales 1 --g-matrix G.MAT"
ADJUST_EXAMPLE = "itcnet net adjust P2.HAM M2.HAM G1.HAM --base 1 9 --scales 1 --snoop"
MENU = "A : RUNS ADJUSTMENT PACKAGE\nE : EXIT PROGRAM\nH : WRITES THIS TEXT\nR : RUNS RECONNAISSANCE PACKAGE"
WAYS_BACK = """\
INDAT : CHANGES THE FILES OF THE LAST RUN, AND COMPUTES AGAIN
REVIEW : CORRECTS THE LAST ADJUSTMENT LINE BY LINE, AND ADJUSTS AGAIN"""
Compute = Callable[[AnalysisOptions], "Analysis"]
"""The design or the adjustment of one network or block. It may be repeated with other options."""


def run_design(options: DesignOptions) -> Outcome:
    from itcnet.modules.net.compute import design

    network = _network(options, options.reading())
    with offering_set_aside(options):
        return _outcome(options.call(design, network, corrections=options.correction_lines()), options, [])


def run_adjust(options: AdjustOptions) -> Outcome:
    from itcnet.modules.net.compute import adjust

    reading = options.reading()
    network = _network(options, reading)
    with offering_set_aside(options):
        result = options.call(
            adjust, network, corrections=options.correction_lines(), suggest_weights=bool(options.weights_out)
        )
    return _outcome(result, options, _weight_file(options.weights_out, result, reading))


def _network(options: NetOptions, reading: "Reading") -> "Network":
    """Three files in their order, or one that holds a whole network, are read as they are. Others are gathered."""
    from itcnet.io.network_files import holds_network

    files, refused = options.network, None
    if not (options.plane or options.marks or options.same or options.no_detail):
        try:
            if len(files) == 3 or (len(files) == 1 and holds_network(files[0])):
                return reading.network(*files)
        except InputError as error:
            refused = error
    from itcnet.io.sources import are_three_files, network_from

    if refused and are_three_files(files, reading.encoding):
        raise refused
    return network_from(files, reading, options.plane, options.marks, options.same, options.no_detail)


def _outcome(result: "Analysis", options: NetOptions, files: list[delivery.File]) -> Outcome:
    from itcnet.modules.net.report import net_report

    return Outcome(net_report(result), delivery.result_files(options, result.matrix, result.points) + files)


def _weight_file(name: str | None, result: "Analysis", reading: "Reading") -> list[delivery.File]:
    if not name:
        return []
    from itcnet.modules.net.suggested_weights import weight_file_lines

    return [(name, text_writer(weight_file_lines(result, reading)), RESULT)]


@contextmanager
def offering_set_aside(options: AnalysisOptions) -> Iterator[None]:
    """A refusal for points that are not determined names the flag that goes on without them."""
    try:
        yield
    except UndeterminedError as error:
        if error.points and not options.set_aside:
            error.args = (f"{error}\nWith --set-aside the rest is computed without these points.",)
        raise


def session_report(session: "Session", result: "Analysis") -> "Report":
    """NET's report, with the precision that the flags of the dialogue chose."""
    from itcnet.modules.net.report import net_report

    return net_report(session.precision.call(result.with_precision))


def dialogue(session: "Session") -> None:
    _show_menu(session)
    work = _Work(session)
    actions = {"A": lambda: work.run("A"), "R": lambda: work.run("R"), "H": lambda: say(MENU)}
    words = {
        "INDAT": lambda: work.mend(work.in_indat),
        "REVIEW": lambda: work.mend(work.in_review),
        "TRY A": lambda: work.run("A", may_fail=True),
        "TRY R": lambda: work.run("R", may_fail=True),
    }
    help = "R judges a planned network before it is measured; A adjusts and tests a measured one."
    session.menu(actions, f"{help}\n{MENU}\n{WAYS_BACK}", words=words)


def _show_menu(session: "Session") -> None:
    session.banner("NET")
    say(MENU)


class _Work:
    """NET's dialogue. It keeps the answers of its last run, so as to repeat that on mended data."""

    def __init__(self, session: "Session") -> None:
        self.session = session
        self.dialogue = session.dialogue
        self.letter = "A"
        self.files: list[str] = []
        self.model: AnalysisOptions | None = None
        self.report = ""
        self.results: list[str] = []
        """The names of the G matrix and of the adjusted points."""
        self.unrecorded: list[str] = []
        """The answers of a run that was refused. A replay needs them only if the user goes on to mend it."""

    @property
    def _key(self) -> tuple[Path, ...]:
        return tuple(Path(name).resolve() for name in self.files)

    @property
    def corrections(self) -> "Sequence[Correction]":
        return self.session.corrections.get(self._key, ())

    def run(self, letter: str, may_fail: bool = False) -> None:
        """Ask for the files, and compute. A refusal stops a replay, unless it `may_fail`."""
        session, start = self.session, len(self.dialogue.record)
        if self.corrections:
            self._offer_files()
        say(f"{'ADJUSTMENT' if letter == 'A' else 'RECONNAISSANCE'} ROUTINE ENTERED")
        report = session.output_file("report", f"{letter}.RES")
        network = session.network(measured=letter == "A")
        self.letter, self.files, self.report = letter, session.network_files, report
        self.model, self.results, self.unrecorded = None, [], []
        try:
            self._compute(network)
        except ItcnetError as error:
            if not (may_fail or self.dialogue.answers.live):
                raise
            self._refuse(error)
            if not may_fail:
                self.unrecorded = [f"TRY {letter}", *self.dialogue.record[start:]]
                del self.dialogue.record[start - 1 :]

    def _compute(self, network: "Network") -> None:
        if self.letter == "A":
            self._adjust(network)
        else:
            _reconnaissance(self.session, network, self.report)

    def _refuse(self, error: ItcnetError) -> None:
        if isinstance(error, WrongAnswerError):
            raise error
        explain(refusal(error))
        self.session.last = None
        if not isinstance(error, OutputError):
            explain(self._ways_on(error.causes))

    def _ways_on(self, causes: "Sequence[Cause]") -> str:
        indat = "type INDAT to change the files."
        if self.letter == "R":
            return f"To go on, {indat}"
        if number := next((number for number, cause in enumerate(causes, 1) if cause.correction), 0):
            return f"To apply a cure, type REVIEW and then accept {number}. Or {indat}"
        return f"Type REVIEW to look into it, or {indat}"

    def _offer_files(self) -> None:
        self.session.recent.update(zip(("points", "observations", "weights"), self.files))

    def mend(self, visit: Callable[[], bool]) -> None:
        """Visit another module, and compute again if that changed anything."""
        session = self.session
        if not self.files:
            raise UsageError("NET has read no network yet. Begin with A or R.")
        before = session.last, session.sequels, dict(session.recent)
        self.dialogue.record[-1:-1] = self.unrecorded
        with self.dialogue.apart():
            is_changed = visit()
        self.unrecorded = []
        _show_menu(session)
        session.claimed = []
        if not is_changed:
            session.last, session.sequels, session.recent = before
            explain("Nothing was changed.")
            return
        self._offer_files()
        session.recent["report"] = self.report
        explain(f"NET goes on with {listed(self.files)}.")
        try:
            self._compute(session.reading.network(*self.files))
        except ItcnetError as error:
            session.recent.pop("G", None)  # it is of the data as they were
            self._refuse(error)

    def in_indat(self) -> bool:
        from itcnet.modules.indat.command import amend

        corrections = self.corrections
        if saved := amend(self.session, self.files):
            self.files = saved
            self.session.corrections[self._key] = corrections
        return bool(saved)

    def in_review(self) -> bool:
        session, before = self.session, list(self.corrections)
        if self.letter == "R" or session.review is None:
            raise UsageError("REVIEW is for an adjustment. A makes one, and INDAT changes a design.")
        self.model = self.model or ask_model(session, session.reading.network(*self.files))
        session.corrections[self._key] = session.review(session, self.files, self.model, before)
        return [one.line for one in self.corrections] != [one.line for one in before]

    def _adjust(self, network: "Network") -> None:
        from itcnet.modules.net.compute import adjust

        session, corrections = self.session, self.corrections
        tried: list[AnalysisOptions] = []
        if corrections:
            explain(f"Corrections from REVIEW: {listed([one.line for one in corrections])}.")

        def compute(chosen: AnalysisOptions) -> "Analysis":
            tried.append(chosen)
            return chosen.call(adjust, network, corrections=corrections)

        def in_its_datum() -> "Analysis":
            self.model = self.model or ask_model(session, network)
            try:
                return adjusted(session, compute, self.model)
            except DatumError:
                self.model = None
                raise

        def deliver(result: "Analysis", report: str | None, files: list[delivery.File]) -> None:
            sequels = {"W": lambda: write_weights(result), "B": adjust_robustly}
            told = session_report(session, result)
            ways_on = "" if told.status == "pass" else self._ways_on(told.causes)
            session.deliver(told, report, files, sequels=sequels, ways_on=ways_on)
            say("READY")

        def write_weights(result: "Analysis") -> None:
            help = "Your weight file, with the coefficients that the corrections suggest."
            name = session.output_file("weights", "WEIGHTS.HAM", "SUGGESTED WEIGHTCOEFFICIENTS", help)
            result = result.with_suggested_weights()
            deliver(result, None, _weight_file(name, result, session.reading))

        def adjust_robustly() -> None:
            report = session.output_file("report", "A.RES")
            result = tried[-1].call(adjust, network, corrections=corrections, snoop=False, robust=True)
            deliver(result, report, session.result_files(result.matrix, result.points))

        result = in_its_datum() if self.model else session.until_datum_serves(in_its_datum)
        deliver(result, self.report, self._result_files(result))

    def _result_files(self, result: "Analysis") -> list[delivery.File]:
        """Their names are asked once. The next module gets them on Enter."""
        if not self.results:
            self.results = [name for name, _, _ in self.session.result_files(result.matrix, result.points)]
        g, points = self.results
        self.session.recent.update(G=g, points=points)
        return delivery.matrix_file(g, result.matrix) + delivery.point_file(points, result.points)


def _reconnaissance(session: "Session", network: "Network", report: str) -> None:
    files = []
    help = "Y takes the S-base and the scale factors from a G matrix that NET wrote for this same design."
    if session.yes("DOES THE G-MATRIX FOR UNKNOWN PARAMETERS EXIST?", help, "N"):
        found: list[Analysis] = []
        session.matrix("G", network.points, check=lambda g: found.append(_design_of(network, g)))
        result = found[-1]
    else:
        result = designed(session, network)
        name = session.output_file("G", "G.MAT", "G MATRIX FOR UNKNOWN PARAMETERS")
        files = delivery.matrix_file(name, result.matrix)
    help = "Y lists how far an undetected error in each observation would move each point."
    if session.yes("DO YOU WANT TO COMPUTE THE BOUND.VAL. FOR THE COORD?", help, "N"):
        prompt = "GIVE THE MIN. VALUE FOR BOUND.VAL. TO BE PRINTED IN CM. #"
        help = "Smaller shifts are left out of the report."
        result = result.with_effects(session.amount(prompt, help, "10") * CM)
    session.deliver(session_report(session, result), report, files)
    say("READY")


def designed(session: "Session", network: "Network") -> "Analysis":
    """A design, whose questions are asked again if its datum does not serve."""
    from itcnet.modules.net.compute import design

    def work() -> "Analysis":
        result, _ = _computed(session, lambda chosen: chosen.call(design, network), ask_model(session, network))
        return result

    return session.until_datum_serves(work)


def _design_of(network: "Network", g: "Matrix") -> "Analysis":
    """The design in G's datum, if G belongs to it. The tables need more of the inverse than the file keeps."""
    from itcnet.core.datum.datum import marked_names
    from itcnet.modules.net.compute import design

    base = marked_names(g.points, g.datum.fixed, g.used)
    free = marked_names(g.points, g.datum.inner, g.used) or g.points.names(g.datum.base)
    result = design(network, base=base, free=free, scales=g.origin.scales, set_aside=bool(g.origin.skipped))
    if result.matrix.origin.fingerprint != g.origin.fingerprint:
        raise InputError(
            "this G matrix was made for other observations or weights. Have it computed anew.", file=g.source
        )
    return result


def ask_model(session: "Session", network: "Network") -> AnalysisOptions:
    def checked(datum: DatumOptions) -> DatumOptions:
        network.with_datum(base=datum.base, free=datum.free)
        return datum

    say("A_IALFA ROUTINE IS ENTERED")
    datum = session.datum(network.points, checked, own=network.has_datum)
    scales = session.scales(base_was_usual=session.dialogue.took_default and not network.has_datum)
    say("G_ALFABETA ROUTINE IS ENTERED\nMATINV ROUTINE IS ENTERED")
    return AnalysisOptions(base=datum.base, free=datum.free, scales=scales)


def _computed(session: "Session", compute: Compute, chosen: AnalysisOptions) -> tuple["Analysis", AnalysisOptions]:
    """The result and the options that gave it. Where points are not determined, the user may set them aside."""
    try:
        return compute(chosen), chosen
    except UndeterminedError as error:
        if not error.points:
            raise
        explain(refusal(error))
        if not session.yes(
            "DO YOU WANT TO SET THESE POINTS ASIDE?", "Y computes the rest without them and their observations."
        ):
            raise UndeterminedError("Nothing was computed. INDAT can add the missing observations.") from None
    chosen = replace(chosen, set_aside=True)
    return compute(chosen), chosen


def adjusted(session: "Session", compute: Compute, chosen: AnalysisOptions) -> "Analysis":
    """An adjustment, snooped on request."""
    result, chosen = _computed(session, compute, chosen)
    if result.rejected.any():
        from itcnet.report.page import todays_words

        say(f"THE WORST REJECTED OBSERVATION IS {todays_words(result.network.describe(int(result.suspects[0])))}")
        if session.yes(
            "DO YOU WANT TO REMOVE THE REJECTED OBSERVATIONS?",
            "Y removes the worst and tests again, until all pass. Your files stay as they are.",
            "N",
        ):
            return compute(replace(chosen, snoop=True))
    return result


MODULE = Module(
    {
        "design": Command(DesignOptions, run_design, EXAMPLE, "precision and reliability of a planned network"),
        "adjust": Command(AdjustOptions, run_adjust, ADJUST_EXAMPLE, "adjust and test"),
    },
    dialogue,
    DialogueOptions,
)
