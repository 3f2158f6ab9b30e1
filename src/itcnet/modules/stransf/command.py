"""STRANSF: a G or H matrix in another S-base."""

from typing import TYPE_CHECKING

from itcnet.modules.stransf.options import StransfDialogueOptions, StransfOptions
from itcnet.ui import delivery
from itcnet.ui.delivery import Command, Module, Outcome

if TYPE_CHECKING:
    from itcnet.ui.session import Session

EXAMPLE = "itcnet stransf P1.HAM G.MAT --base 5 13 --output G2.MAT"
POINTS_OF_A_SPATIAL_BASE = 3


def command(options: StransfOptions) -> Outcome:
    from itcnet.io.own.matrix_file import read_matrix
    from itcnet.modules.stransf.compute import stransf
    from itcnet.modules.stransf.report import stransf_report

    result = options.call(stransf, read_matrix(options.matrix, options.reading().any_points(options.points)))
    return Outcome(stransf_report(result), delivery.matrix_file(options.output, result.matrix))


def dialogue(session: "Session") -> None:
    session.instructions("STRANSF", lambda: _run(session), "STRANSF takes a G or an H matrix to another S-base.")


def _run(session: "Session") -> None:
    report = session.output_file("report", "ST.RES")
    points = session.points()
    from itcnet.io.own.matrix_file import read_matrix
    from itcnet.modules.stransf.compute import stransf
    from itcnet.modules.stransf.report import stransf_report

    session.recent["matrix"] = session.recent.get("G", "")
    matrix = session.input_file(
        "matrix", lambda name: read_matrix(name, points), "G- OR H-MATRIX", "The matrix to transform."
    )
    result = session.datum(
        matrix.points,
        lambda datum: session.precision.call(stransf, matrix, base=datum.base, free=datum.free),
        role="new base",
    )
    help = "Y holds the height of the third point. N holds it across the plane of the three, which is rigorous."
    base = result.matrix.datum.base
    if len(base) == POINTS_OF_A_SPATIAL_BASE and session.yes("DO YOU WANT THE SIMPLE S-BASE?", help, "N"):
        result = session.precision.call(stransf, matrix, base=matrix.points.names(base), simple=True)
    name = session.output_file(matrix.letter, f"{matrix.letter}S.MAT", f"TRANSFORMED {matrix.letter}-MATRIX")
    session.deliver(stransf_report(result), report, delivery.matrix_file(name, result.matrix))


MODULE = Module({"": Command(StransfOptions, command, EXAMPLE)}, dialogue, StransfDialogueOptions)
