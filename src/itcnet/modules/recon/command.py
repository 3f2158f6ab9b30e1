"""RECON: the criterion matrix, and its circles beside the standard ellipses."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import itcnet
from itcnet.core.findings import Finding
from itcnet.ui import delivery, options
from itcnet.ui.choices import CriterionChoice
from itcnet.ui.session import Session, has_plane_and_heights, point_names
from itcnet.ui.terminal.screen import say

if TYPE_CHECKING:
    from itcnet.core.datum.matrix import Matrix
    from itcnet.core.model.points import Points

EXAMPLE = "itcnet recon P1.HAM G.MAT --c0 0 --c1 2 --pair 3 7 --h-matrix H.MAT"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("points", metavar="POINTS", help="the point file")
    parser.add_argument("g", metavar="G", help="its G matrix, from NET")
    options.add_criterion(parser)
    parser.add_argument(
        "--pair", nargs=2, action="append", default=[], metavar="ID", help="a relative ellipse; may be repeated"
    )
    parser.add_argument("--h-matrix", metavar="F", help="write the criterion matrix")
    parser.add_argument("--print-matrices", action="store_true", help="put G and H in the report")
    options.add_output(parser, ("ellipses",), explain=True)


def command(arguments: Namespace) -> None:
    from itcnet.modules.recon.report import recon_report

    outputs = delivery.Outputs.of(arguments, arguments.h_matrix)
    criterion = CriterionChoice.of(arguments)
    g = itcnet.read_matrix(arguments.g, options.reading(arguments).any_points(arguments.points))
    result = itcnet.recon(g, c0=criterion.c0, c1=criterion.c1, heights=criterion.heights, pairs=arguments.pair)
    report = recon_report(result, arguments.print_matrices, arguments.print_matrices)
    delivery.deliver(report, outputs, delivery.matrix_file(arguments.h_matrix, result.h))


def dialogue(session: Session) -> None:
    session.instructions(
        "RECON", lambda: _run(session), "RECON sets each standard ellipse beside its criterion circle."
    )


def _run(session: Session) -> None:
    report = session.output_file("report", "REC.RES")
    points = session.points()
    from itcnet.core.datum import criterion
    from itcnet.modules.recon.compute import compare
    from itcnet.modules.recon.report import recon_report

    g = None
    findings: tuple[Finding, ...] = ()
    print_g = False
    if session.yes(
        "DO YOU WANT TO READ IN THE GRS-MATRIX?", "Y reads G, for the ellipses. N gives the circles alone.", "Y"
    ):
        g, findings = criterion.comparable(session.matrix("G", points))
        print_g = session.yes(
            "MUST G-MATRIX FOR CO-ORD BE WRITTEN TO RESULT FILE?", "Y prints all of G in the report.", "N"
        )
    exists = session.yes("DOES THE CRITERION MATRIX EXIST?", "Y reads an H matrix that RECON wrote before.", "N")
    if exists:
        h = session.matrix("H", points, check=lambda h: criterion.require_alike(g, h) if g else None)
    else:
        h = _new_criterion(session, points, g)
    print_h = session.yes("MUST H-MATRIX BE WRITTEN TO RESULTFILE?", "Y prints all of H in the report.", "N")
    files = []
    if not exists:
        files = delivery.matrix_file(session.output_file("H", "H.MAT", "HRS-MATRIX"), h)
    result = compare(g, h, _pairs(session, h.points), findings)
    session.deliver(recon_report(result, print_g, print_h), report, files)


def _new_criterion(session: Session, points: "Points", g: "Matrix | None") -> "Matrix":
    from itcnet.core.datum import criterion

    like = g or session.datum(points, lambda datum: criterion.bare_matrix(points, base=datum.base, free=datum.free))
    chosen = session.criterion(heights=has_plane_and_heights(like.used))
    return criterion.criterion_matrix(like, criterion.criterion_of(c0=chosen.c0, c1=chosen.c1, heights=chosen.heights))


def _pairs(session: Session, points: "Points") -> list[list[str]]:
    from itcnet.modules.recon.compute import pair_rows

    def parse(answer: str) -> list[str]:
        pair = point_names(answer, points)
        if len(pair) != 2:
            raise ValueError("give two points, such as: " + " ".join(points.ids[:2]))
        pair_rows(points, [pair])
        return pair

    say("HOW MANY RELATIVE STANDARD-ELLIPSES MUST BE COMPUTED?")
    count = session.count("#", "A relative ellipse shows how well two points are known against each other.", "0")
    if count:
        say("GIVE THE POINTNUMBERS: P1, P2")
    return [session.ask("#", parse, "Two point ids.", words=points.ids) for _ in range(count)]
