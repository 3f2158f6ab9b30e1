"""NET: the reconnaissance of a planned network, and the adjustment of a measured one."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import itcnet
from itcnet.core.errors import InputError, UndeterminedError, UsageError
from itcnet.core.model.units import CM
from itcnet.ui import delivery, options
from itcnet.ui.choices import DatumChoice, NetOptions
from itcnet.ui.precision import PrecisionChoice
from itcnet.ui.session import Session
from itcnet.ui.terminal.screen import explain, refusal, say

if TYPE_CHECKING:
    from itcnet.core.datum.matrix import Matrix
    from itcnet.core.model.network import Network
    from itcnet.modules.net.result import Analysis

EXAMPLE = "itcnet net design P1.HAM O1.HAM G1.HAM --base 1 9 --scales 1 --g-matrix G.MAT"
MENU = "A : RUNS ADJUSTMENT PACKAGE\nE : EXIT PROGRAM\nH : WRITES THIS TEXT\nR : RUNS RECONNAISSANCE PACKAGE"
Compute = Callable[[NetOptions], "Analysis"]
"""The design or the adjustment of one network or block. It may be repeated with other options."""


def add_arguments(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    for name, text, example in (
        ("design", "precision and reliability of a planned network", EXAMPLE),
        ("adjust", "adjust and test", "itcnet net adjust P2.HAM M2.HAM G1.HAM --base 1 9 --scales 1 --snoop"),
    ):
        action = actions.add_parser(name, help=text, description=text, epilog=f"example: {example}")
        options.add_network(action)
        options.add_analysis(action, measured=name == "adjust")
        action.set_defaults(weights_out=None)
        if name == "adjust":
            options.add_weighing(action)
            text = 'of a kind of closure: "levelling 12 mm*sqrt(km)", "traverse 1:10000", angles or vectors'
            action.add_argument("--tolerance", nargs="+", action="append", default=[], metavar="TEXT", help=text)
        options.add_output(action, ("ellipses", "observations", "shift"), explain=True)


def command(arguments: Namespace) -> None:
    outputs = delivery.Outputs.of(arguments, arguments.g_matrix, arguments.points_out, arguments.weights_out)
    network = options.reading(arguments).network(*arguments.network)
    if arguments.action == "design":
        result = run_analysis(arguments, lambda chosen: chosen.design(network))
    else:
        network = _with_tolerances(network, arguments.tolerance)
        result = run_analysis(arguments, lambda chosen: chosen.adjust(network))
    files = delivery.result_files(arguments, result.matrix, result.points)
    if arguments.weights_out:
        result = result.with_suggested_weights()
        files += delivery.weight_file(arguments.weights_out, result, options.reading(arguments))
    delivery.deliver(PrecisionChoice.of(arguments).report_of(result), outputs, files)


def _with_tolerances(network: "Network", stated: list[list[str]]) -> "Network":
    """Each stands in for the weight file's tolerance of its kind."""
    from itcnet.io.own.weight_file import parse_tolerance

    try:
        tolerances = {**network.weights.tolerances, **dict(map(parse_tolerance, stated))}
    except ValueError as error:
        raise UsageError(f"--tolerance: {error}") from None
    return replace(network, weights=replace(network.weights, tolerances=tolerances))


def run_analysis(arguments: Namespace, compute: Compute) -> "Analysis":
    """What NET and BLOCK do with their common flags."""
    chosen = NetOptions.of(arguments)
    try:
        result = compute(chosen)
    except UndeterminedError as error:
        if chosen.set_aside or not error.points:
            raise
        problem = f"{error}\nWith --set-aside the rest is computed without these points."
        raise UndeterminedError(problem, points=error.points, findings=error.findings) from None
    if arguments.effects is None:
        return result
    return result.with_effects(arguments.effects * CM)


def dialogue(session: Session) -> None:
    session.banner("NET")
    say(MENU)
    actions = {"A": lambda: _adjustment(session), "R": lambda: _reconnaissance(session), "H": lambda: say(MENU)}
    session.menu(
        actions, "R judges a planned network before it is measured; A adjusts and tests a measured one.\n" + MENU
    )


def _reconnaissance(session: Session) -> None:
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
    session.deliver(session.precision.report_of(result), report, files)
    say("READY")


def designed(session: Session, network: "Network") -> "Analysis":
    """A design, whose questions are asked again if its datum does not serve."""

    def work() -> "Analysis":
        result, _ = _computed(session, lambda chosen: chosen.design(network), ask_model(session, network))
        return result

    return session.until_datum_serves(work)


def _design_of(network: "Network", g: "Matrix") -> "Analysis":
    """The design in G's datum, if G belongs to it. The tables need more of the inverse than the file keeps."""
    from itcnet.core.datum.datum import marked_names

    base = marked_names(g.points, g.datum.fixed, g.used)
    free = marked_names(g.points, g.datum.inner, g.used) or g.points.names(g.datum.base)
    result = itcnet.design(network, base=base, free=free, scales=g.origin.scales, set_aside=bool(g.origin.skipped))
    if result.matrix.origin.fingerprint != g.origin.fingerprint:
        raise InputError(
            "this G matrix was made for other observations or weights. Have it computed anew.", file=g.source
        )
    return result


def _adjustment(session: Session) -> None:
    say("ADJUSTMENT ROUTINE ENTERED")
    report = session.output_file("report", "A.RES")
    network = session.network(measured=True)

    tried: list[NetOptions] = []

    def compute(chosen: NetOptions) -> "Analysis":
        tried.append(chosen)
        return chosen.adjust(network)

    def deliver(result: "Analysis", report: str | None, files: list[delivery.File]) -> None:
        sequels = {"W": lambda: write_weights(result), "B": adjust_robustly}
        session.deliver(session.precision.report_of(result), report, files, sequels=sequels)
        say("READY")

    def write_weights(result: "Analysis") -> None:
        help = "Your weight file, with the coefficients that the corrections suggest."
        name = session.output_file("weights", "WEIGHTS.HAM", "SUGGESTED WEIGHTCOEFFICIENTS", help)
        result = result.with_suggested_weights()
        deliver(result, None, delivery.weight_file(name, result, session.reading))

    def adjust_robustly() -> None:
        report = session.output_file("report", "A.RES")
        result = compute(replace(tried[-1], snoop=False, robust=True))
        deliver(result, report, session.result_files(result.matrix, result.points))

    result = session.until_datum_serves(lambda: adjusted(session, compute, ask_model(session, network)))
    deliver(result, report, session.result_files(result.matrix, result.points))


def ask_model(session: Session, network: "Network") -> NetOptions:
    def checked(datum: DatumChoice) -> DatumChoice:
        network.with_datum(base=datum.base, free=datum.free)
        return datum

    say("A_IALFA ROUTINE IS ENTERED")
    datum = session.datum(network.points, checked, own=network.has_datum)
    scales = session.scales(base_was_usual=session.dialogue.took_default and not network.has_datum)
    say("G_ALFABETA ROUTINE IS ENTERED\nMATINV ROUTINE IS ENTERED")
    return NetOptions(datum=datum, scales=scales)


def _computed(session: Session, compute: Compute, chosen: NetOptions) -> tuple["Analysis", NetOptions]:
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


def adjusted(session: Session, compute: Compute, chosen: NetOptions) -> "Analysis":
    """An adjustment, snooped on request."""
    result, chosen = _computed(session, compute, chosen)
    if result.rejected.any():
        say(f"THE WORST REJECTED OBSERVATION IS {result.network.describe(int(result.suspects[0]))}")
        if session.yes(
            "DO YOU WANT TO REMOVE THE REJECTED OBSERVATIONS?",
            "Y removes the worst and tests again, until all pass. Your files stay as they are.",
            "N",
        ):
            return compute(replace(chosen, snoop=True))
    return result
