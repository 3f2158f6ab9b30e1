"""CONNECT: tie an adjusted network to stochastic control, or compare two epochs."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import itcnet
from itcnet.core.errors import UsageError
from itcnet.ui import delivery, options
from itcnet.ui.choices import height_criterion
from itcnet.ui.precision import PrecisionChoice, add_precision
from itcnet.ui.session import Session, has_plane_and_heights, point_names
from itcnet.ui.terminal.screen import say

if TYPE_CHECKING:
    from itcnet.core.datum.matrix import Matrix
    from itcnet.core.model.points import Points
    from itcnet.io.network_files import Reading
    from itcnet.modules.connect.compute import Connection

EXAMPLE = "itcnet connect ADJ.HAM G.MAT CONTROL.HAM --c0 0 --c1 2 --points-out FINAL.HAM"


@dataclass(frozen=True)
class ConnectOptions:
    """The options of `itcnet.connect`. A c₀ or c₁ of None is not given; 0 makes the control exact."""

    c0: float | None = None
    c1: float | None = None
    heights: tuple[float, float] | None = None
    pseudo: bool = False
    steps: Sequence[Sequence[str]] = ()
    snoop: bool = False
    epochs: bool = False
    stable: Sequence[str] = ()
    similarity: bool = False
    alpha: float | None = None
    power: float | None = None

    @classmethod
    def of(cls, arguments: Namespace) -> "ConnectOptions":
        return cls(
            c0=arguments.c0,
            c1=arguments.c1,
            heights=height_criterion(arguments),
            pseudo=arguments.pseudo,
            steps=arguments.step,
            snoop=arguments.snoop,
            epochs=arguments.epochs,
            stable=arguments.stable,
            similarity=arguments.similarity,
            alpha=arguments.alpha,
            power=arguments.power,
        )

    def connect(self, g: "Matrix", control: "Points | Matrix") -> "Connection":
        return itcnet.connect(
            g,
            control,
            c0=self.c0,
            c1=self.c1,
            heights=self.heights,
            pseudo=self.pseudo,
            steps=self.steps,
            snoop=self.snoop,
            epochs=self.epochs,
            stable=self.stable,
            similarity=self.similarity,
            alpha=self.alpha,
            power=self.power,
        )


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("points", metavar="POINTS", help="the adjusted point file")
    parser.add_argument("g", metavar="G", help="its G matrix")
    parser.add_argument(
        "control", metavar="CONTROL", help="the control points, perhaps with columns SX SY SZ; or SINEX"
    )
    options.add_criterion(parser)
    parser.add_argument("--control-matrix", metavar="F", help="the control's covariance, as a G or H matrix")
    parser.add_argument("--pseudo", action="store_true", help="the control keeps its coordinates")
    parser.add_argument(
        "--step",
        nargs="+",
        action="append",
        default=[],
        metavar="ID",
        help="control that enters first; may be repeated",
    )
    parser.add_argument("--snoop", action="store_true", help="leave out wrong control points, or estimate a scale")
    parser.add_argument("--epochs", action="store_true", help="CONTROL is a later epoch: say which points moved")
    parser.add_argument(
        "--stable",
        nargs="+",
        action="extend",
        default=[],
        metavar="ID",
        help="with --epochs: the reference points, which are tested among themselves first",
    )
    parser.add_argument(
        "--similarity", action="store_true", help="all 4 or 7 parameters, even if observations fix some"
    )
    options.add_levels(parser)
    add_precision(parser, "connect")
    options.add_results(parser)
    options.add_output(parser, ("discrepancies", "displacements"), explain=True)


def command(arguments: Namespace) -> None:
    outputs = delivery.Outputs.of(arguments, arguments.g_matrix, arguments.points_out)
    reading = options.reading(arguments)
    chosen = ConnectOptions.of(arguments)
    if chosen.epochs and not arguments.control_matrix and chosen.c0 is None and chosen.c1 is None:
        raise UsageError("--epochs needs the precision of the later epoch. Give its G matrix with --control-matrix.")
    if arguments.figure == "displacements" and not chosen.epochs:
        raise UsageError("Displacements are those between two epochs. Add --epochs.")
    points = reading.any_points(arguments.points)
    control = _control(arguments.control, points, reading)
    g = itcnet.read_matrix(arguments.g, points).adjusted(points)
    if arguments.control_matrix:
        given = _points_of(control)
        control = itcnet.read_matrix(arguments.control_matrix, given).adjusted(given)
    result = chosen.connect(g, control)
    files = delivery.result_files(arguments, result.matrix, result.points)
    delivery.deliver(PrecisionChoice.of(arguments).report_of(result), outputs, files)


def _control(name: str, network: "Points", reading: "Reading") -> "Points | Matrix":
    from itcnet.modules.connect.control_file import read_control

    return read_control(name, network, reading)


def _points_of(control: "Points | Matrix") -> "Points":
    from itcnet.core.datum.matrix import Matrix

    return control.points if isinstance(control, Matrix) else control


def dialogue(session: Session) -> None:
    session.instructions(
        "CONNECT", lambda: _run(session), "CONNECT ties an adjusted network to control points, and tests those."
    )


def _run(session: Session) -> None:
    report = session.output_file("report", "CON.RES")
    points = session.points()
    g = session.matrix("G", points, "G-MATRIX INPUTFILE:").adjusted(points)
    answer = session.dialogue.choice(
        "ARE THE GIVEN POINTS A LATER EPOCH OF THIS NETWORK?(Y OR N; S TO NAME STABLE POINTS) #",
        ("Y", "N", "S"),
        "Y says which points have moved. S does so against reference points that you name. N takes them as control.",
        "N",
    )
    epochs = answer != "N"
    control = session.input_file(
        "control",
        lambda name: _control(name, points, session.reading),
        "THE GIVEN POINTS",
        "A point file, perhaps with SX SY SZ.",
    )
    given = _points_of(control)
    chosen = ConnectOptions()
    if control is given:
        control, chosen = _precision(session, g, given)
    if answer == "S":
        stable = session.ask(
            "THE STABLE POINTS #", lambda line: _group(line, given), "They are tested first.", words=given.ids
        )
        chosen = replace(chosen, stable=stable)
    if not epochs:
        pseudo = session.yes(
            "MUST THE GIVEN POINTS KEEP THEIR CO-ORDINATES?", "Y is the pseudo least-squares solution.", "N"
        )
        count = session.count(
            "HOW MANY GROUPS OF POINTS MUST ENTER BEFORE THE REST? #", "Each group is tested as it enters.", "0"
        )
        steps = [
            session.ask("POINTNUMBERS #", lambda line: _group(line, given), "Control points.", words=given.ids)
            for _ in range(count)
        ]
        chosen = replace(chosen, pseudo=pseudo, steps=steps)
    result = replace(chosen, epochs=epochs).connect(g, control)
    if len(result.suspects) == 1 and answer != "S":
        say(f"THE WORST REJECTED POINT IS {result.suspects[0]}")
        for cause in result.causes_left[:1]:
            say(cause.text)
        if session.yes(
            "DO YOU WANT TO LEAVE OUT THE REJECTED POINTS?",
            "Y mends one cause after another: it leaves out a point, or estimates a scale.",
            "N",
        ):
            result = replace(chosen, epochs=epochs, snoop=True).connect(g, control)
    files = session.result_files(result.matrix, result.points, usual_g="GC.MAT", usual_points="FINAL.HAM")
    session.deliver(session.precision.report_of(result), report, files)


def _group(line: str, given: "Points") -> list[str]:
    names = point_names(line, given)
    if not given.mask(names).any():
        raise ValueError("give at least one point.")
    return names


def _precision(session: Session, g: "Matrix", given: "Points") -> tuple["Points | Matrix", ConnectOptions]:
    say("THEIR PRECISION\nC : THE CRITERION MATRIX\nM : A MATRIX FILE\nS : THE STANDARD DEVIATIONS IN THEIR FILE")
    letter = session.dialogue.choice("#", ("C", "M", "S"), "Take C where the real covariance matrix is lost.")
    if letter == "M":
        matrix = session.input_file(
            "control matrix", lambda name: itcnet.read_matrix(name, given).adjusted(given), help="Their G or H matrix."
        )
        return matrix, ConnectOptions()
    if letter == "C":
        criterion = session.criterion(heights=has_plane_and_heights(g.used))
        return given, ConnectOptions(c0=criterion.c0, c1=criterion.c1, heights=criterion.heights)
    return given, ConnectOptions()
