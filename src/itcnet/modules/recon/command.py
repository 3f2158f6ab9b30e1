"""RECON: the criterion matrix, and its circles beside the standard ellipses."""

from typing import TYPE_CHECKING

from itcnet.core.findings import Finding
from itcnet.modules.recon.options import ReconOptions
from itcnet.ui import delivery
from itcnet.ui.delivery import Command, Module, Outcome
from itcnet.ui.replies import has_plane_and_heights, point_names
from itcnet.ui.terminal.screen import say

if TYPE_CHECKING:
    from itcnet.core.datum.matrix import Matrix
    from itcnet.core.model.points import Points
    from itcnet.ui.session import Session

EXAMPLE = "itcnet recon P1.HAM G.MAT --c0 0 --c1 2 --pair 3 7 --h-matrix H.MAT"


def command(options: ReconOptions) -> Outcome:
    from itcnet.io.own.matrix_file import read_matrix
    from itcnet.modules.recon.compute import recon
    from itcnet.modules.recon.report import recon_report

    c0, c1 = options.criterion()
    g = read_matrix(options.g, options.reading().any_points(options.points))
    result = options.call(recon, g, c0, c1)
    report = recon_report(result, options.print_matrices, options.print_matrices)
    return Outcome(report, delivery.matrix_file(options.h_matrix, result.h))


def dialogue(session: "Session") -> None:
    session.instructions(
        "RECON", lambda: _run(session), "RECON sets each standard ellipse beside its criterion circle."
    )


def _run(session: "Session") -> None:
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


def _new_criterion(session: "Session", points: "Points", g: "Matrix | None") -> "Matrix":
    from itcnet.core.datum import criterion

    like = g or session.datum(points, lambda datum: criterion.bare_matrix(points, base=datum.base, free=datum.free))
    chosen = session.criterion(heights=has_plane_and_heights(like.used))
    return criterion.criterion_matrix(like, criterion.criterion_of(*chosen.criterion(), chosen.heights))


def _pairs(session: "Session", points: "Points") -> list[list[str]]:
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


MODULE = Module({"": Command(ReconOptions, command, EXAMPLE)}, dialogue)
