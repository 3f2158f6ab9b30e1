"""NET: the reconnaissance of a planned network, and the adjustment of a measured one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from itcnet.core.errors import InputError, UndeterminedError
from itcnet.core.model.units import CM
from itcnet.io.writing import RESULT, text_writer
from itcnet.modules.net.options import AdjustOptions, AnalysisOptions, DesignOptions, NetOptions
from itcnet.ui import delivery
from itcnet.ui.delivery import Command, Module, Outcome
from itcnet.ui.options import DatumOptions, DialogueOptions
from itcnet.ui.terminal.screen import explain, refusal, say

if TYPE_CHECKING:
    from itcnet.core.datum.matrix import Matrix
    from itcnet.core.model.network import Network
    from itcnet.io.network_files import Reading
    from itcnet.modules.net.result import Analysis
    from itcnet.report.page import Report
    from itcnet.ui.session import Session

EXAMPLE = "itcnet net design P1.HAM O1.HAM G1.HAM --base 1 9 --scales 1 --g-matrix G.MAT"
ADJUST_EXAMPLE = "itcnet net adjust P2.HAM M2.HAM G1.HAM --base 1 9 --scales 1 --snoop"
MENU = "A : RUNS ADJUSTMENT PACKAGE\nE : EXIT PROGRAM\nH : WRITES THIS TEXT\nR : RUNS RECONNAISSANCE PACKAGE"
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
    session.banner("NET")
    say(MENU)
    actions = {"A": lambda: _adjustment(session), "R": lambda: _reconnaissance(session), "H": lambda: say(MENU)}
    session.menu(
        actions, "R judges a planned network before it is measured; A adjusts and tests a measured one.\n" + MENU
    )


def _reconnaissance(session: "Session") -> None:
    say("RECONNAISSANCE ROUTINE ENTERED")
    report = session.output_file("report", "R.RES")
    network = session.network()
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


def _adjustment(session: "Session") -> None:
    say("ADJUSTMENT ROUTINE ENTERED")
    report = session.output_file("report", "A.RES")
    network = session.network(measured=True)
    from itcnet.modules.net.compute import adjust

    tried: list[AnalysisOptions] = []

    def compute(chosen: AnalysisOptions) -> "Analysis":
        tried.append(chosen)
        return chosen.call(adjust, network)

    def deliver(result: "Analysis", report: str | None, files: list[delivery.File]) -> None:
        sequels = {"W": lambda: write_weights(result), "B": adjust_robustly}
        session.deliver(session_report(session, result), report, files, sequels=sequels)
        say("READY")

    def write_weights(result: "Analysis") -> None:
        help = "Your weight file, with the coefficients that the corrections suggest."
        name = session.output_file("weights", "WEIGHTS.HAM", "SUGGESTED WEIGHTCOEFFICIENTS", help)
        result = result.with_suggested_weights()
        deliver(result, None, _weight_file(name, result, session.reading))

    def adjust_robustly() -> None:
        report = session.output_file("report", "A.RES")
        result = tried[-1].call(adjust, network, snoop=False, robust=True)
        deliver(result, report, session.result_files(result.matrix, result.points))

    result = session.until_datum_serves(lambda: adjusted(session, compute, ask_model(session, network)))
    deliver(result, report, session.result_files(result.matrix, result.points))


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
