"""EIG: the overall test of a design, |G − λH| = 0."""

import math
from typing import TYPE_CHECKING

from itcnet.modules.eig.options import EigOptions
from itcnet.ui.delivery import Command, Module, Outcome
from itcnet.ui.terminal.screen import say

if TYPE_CHECKING:
    from itcnet.core.datum.matrix import Matrix
    from itcnet.ui.session import Session

EXAMPLE = "itcnet eig P1.HAM G.MAT H.MAT"
MAX_BASE_NAMES = 12


def command(options: EigOptions) -> Outcome:
    from itcnet.io.own.matrix_file import read_matrix
    from itcnet.modules.eig.compute import eig
    from itcnet.modules.eig.report import eig_report

    points = options.reading().any_points(options.points)
    return Outcome(eig_report(eig(read_matrix(options.g, points), read_matrix(options.h, points))))


def dialogue(session: "Session") -> None:
    session.instructions("EIG", lambda: _run(session), "EIG tests G against the criterion H as a whole.", called="LAM")


def _run(session: "Session") -> None:
    report = session.output_file("report", "EIG.RES")
    points = session.points()
    from itcnet.core.datum.criterion import comparable, require_alike
    from itcnet.modules.eig.compute import eig, in_order_of
    from itcnet.modules.eig.report import eig_report

    h = session.matrix("H", points, "H - MATRIX")
    say(_base_and_order(h) + "\nDATA IS READ IN")
    g = session.matrix("G", points, "G-MATRIX INPUTFILE:", lambda g: require_alike(comparable(g)[0], in_order_of(g, h)))
    say("DATA IS READ IN")
    session.deliver(eig_report(eig(g, h)), report)


def _base_and_order(h: "Matrix") -> str:
    """As the PDP-11 printed them: `    1    9    0.300000E 2`."""
    names = [name for name, fixed in zip(h.points.ids, h.datum.fixed) if fixed.any()]
    names += h.points.names(h.datum.base)
    if not names:
        names = ["FREE"]
    order = max(int(h.free.sum()), 1)
    exponent = int(math.log10(order)) + 1
    return "".join(f" {name:>4}" for name in names[:MAX_BASE_NAMES]) + f"    {order / 10**exponent:.6f}E{exponent:2d}"


MODULE = Module({"": Command(EigOptions, command, EXAMPLE)}, dialogue)
