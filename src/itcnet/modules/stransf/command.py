"""STRANSF: a G or H matrix in another S-base."""

from argparse import ArgumentParser, Namespace

import itcnet
from itcnet.ui import delivery, options
from itcnet.ui.choices import DatumChoice
from itcnet.ui.precision import PrecisionChoice, add_precision
from itcnet.ui.session import Session

EXAMPLE = "itcnet stransf P1.HAM G.MAT --base 5 13 --output G2.MAT"
POINTS_OF_A_SPATIAL_BASE = 3


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("points", metavar="POINTS", help="the point file")
    parser.add_argument("matrix", metavar="MATRIX", help="its G or H matrix")
    options.add_datum(parser, required=True)
    parser.add_argument("--simple", action="store_true", help="in space: hold two points and the height of the third")
    parser.add_argument(
        "--similarity", action="store_true", help="all 4 or 7 parameters, even if observations fix some"
    )
    parser.add_argument("--output", required=True, metavar="F", help="write the transformed matrix")
    add_precision(parser, "stransf")
    options.add_output(parser, ("after", "before"), explain=True)


def command(arguments: Namespace) -> None:
    outputs = delivery.Outputs.of(arguments, arguments.output)
    matrix = itcnet.read_matrix(arguments.matrix, options.reading(arguments).any_points(arguments.points))
    datum = DatumChoice.of(arguments)
    result = itcnet.stransf(
        matrix, base=datum.base, free=datum.free, simple=arguments.simple, similarity=arguments.similarity
    )
    delivery.deliver(
        PrecisionChoice.of(arguments).report_of(result), outputs, delivery.matrix_file(arguments.output, result.matrix)
    )


def dialogue(session: Session) -> None:
    session.instructions("STRANSF", lambda: _run(session), "STRANSF takes a G or an H matrix to another S-base.")


def _run(session: Session) -> None:
    report = session.output_file("report", "ST.RES")
    points = session.points()
    session.recent["matrix"] = session.recent.get("G", "")
    matrix = session.input_file(
        "matrix", lambda name: itcnet.read_matrix(name, points), "G- OR H-MATRIX", "The matrix to transform."
    )
    result = session.datum(
        matrix.points, lambda datum: itcnet.stransf(matrix, base=datum.base, free=datum.free), role="new base"
    )
    help = "Y holds the height of the third point. N holds it across the plane of the three, which is rigorous."
    base = result.matrix.datum.base
    if len(base) == POINTS_OF_A_SPATIAL_BASE and session.yes("DO YOU WANT THE SIMPLE S-BASE?", help, "N"):
        result = itcnet.stransf(matrix, base=matrix.points.names(base), simple=True)
    name = session.output_file(matrix.letter, f"{matrix.letter}S.MAT", f"TRANSFORMED {matrix.letter}-MATRIX")
    session.deliver(session.precision.report_of(result), report, delivery.matrix_file(name, result.matrix))
