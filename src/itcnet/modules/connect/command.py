"""CONNECT: tie an adjusted network to stochastic control, or compare two epochs."""

from dataclasses import replace
from typing import TYPE_CHECKING

from itcnet.modules.connect.options import ConnectDialogueOptions, ConnectOptions
from itcnet.ui import delivery
from itcnet.ui.delivery import Command, Module, Outcome
from itcnet.ui.replies import has_plane_and_heights, point_names
from itcnet.ui.terminal.screen import say

if TYPE_CHECKING:
    from itcnet.core.datum.matrix import Matrix
    from itcnet.core.model.points import Points
    from itcnet.io.network_files import Reading
    from itcnet.ui.session import Session

EXAMPLE = "itcnet connect ADJ.HAM G.MAT CONTROL.HAM --c0 0 --c1 2 --points-out FINAL.HAM"


def command(options: ConnectOptions) -> Outcome:
    from itcnet.io.own.matrix_file import read_matrix
    from itcnet.modules.connect.compute import connect
    from itcnet.modules.connect.report import connect_report

    reading = options.reading()
    points = reading.any_points(options.points)
    control = _control(options.control, points, reading)
    g = read_matrix(options.g, points).adjusted(points)
    covariance = read_matrix(options.control_matrix, _points_of(control)) if options.control_matrix else None
    result = options.call(connect, g, control, control_matrix=covariance, corrections=options.correction_lines())
    return Outcome(connect_report(result), delivery.result_files(options, result.matrix, result.points))


def _control(name: str, network: "Points", reading: "Reading") -> "Points | Matrix":
    from itcnet.modules.connect.control_file import read_control

    return read_control(name, network, reading)


def _points_of(control: "Points | Matrix") -> "Points":
    from itcnet.core.datum.matrix import Matrix

    return control.points if isinstance(control, Matrix) else control


def dialogue(session: "Session") -> None:
    session.instructions(
        "CONNECT", lambda: _run(session), "CONNECT ties an adjusted network to control points, and tests those."
    )


def _run(session: "Session") -> None:
    report = session.output_file("report", "CON.RES")
    points = session.points()
    from itcnet.modules.connect.compute import connect
    from itcnet.modules.connect.report import connect_report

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
        chosen = replace(chosen, pseudo=pseudo, step=steps)
    shown = session.precision
    chosen = replace(chosen, epochs=epochs, confidence=shown.confidence, a_posteriori=shown.a_posteriori)
    result = chosen.call(connect, g, control)
    if len(result.suspects) == 1 and answer != "S":
        say(f"THE WORST REJECTED POINT IS {result.suspects[0]}")
        for cause in result.causes_left[:1]:
            say(cause.text)
        if session.yes(
            "DO YOU WANT TO LEAVE OUT THE REJECTED POINTS?",
            "Y mends one cause after another: it leaves out a point, or estimates a scale.",
            "N",
        ):
            result = chosen.call(connect, g, control, snoop=True)
    files = session.result_files(result.matrix, result.points, usual_g="GC.MAT", usual_points="FINAL.HAM")
    session.deliver(connect_report(result), report, files)


def _group(line: str, given: "Points") -> list[str]:
    names = point_names(line, given)
    if not given.mask(names).any():
        raise ValueError("give at least one point.")
    return names


def _precision(session: "Session", g: "Matrix", given: "Points") -> tuple["Points | Matrix", ConnectOptions]:
    from itcnet.io.own.matrix_file import read_matrix

    say("THEIR PRECISION\nC : THE CRITERION MATRIX\nM : A MATRIX FILE\nS : THE STANDARD DEVIATIONS IN THEIR FILE")
    letter = session.dialogue.choice("#", ("C", "M", "S"), "Take C where the real covariance matrix is lost.")
    if letter == "M":
        matrix = session.input_file(
            "control matrix", lambda name: read_matrix(name, given).adjusted(given), help="Their G or H matrix."
        )
        return matrix, ConnectOptions()
    if letter == "C":
        criterion = session.criterion(heights=has_plane_and_heights(g.used))
        return given, ConnectOptions(**vars(criterion))
    return given, ConnectOptions()


MODULE = Module({"": Command(ConnectOptions, command, EXAMPLE)}, dialogue, ConnectDialogueOptions)
