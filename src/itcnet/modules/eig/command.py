"""EIG: the overall test of a design, |G − λH| = 0."""

import math
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

import itcnet
from itcnet.ui import delivery, options
from itcnet.ui.session import Session
from itcnet.ui.terminal.screen import say

if TYPE_CHECKING:
    from itcnet.core.datum.matrix import Matrix

EXAMPLE = "itcnet eig P1.HAM G.MAT H.MAT"
MAX_BASE_NAMES = 12


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("points", metavar="POINTS", help="the point file")
    parser.add_argument("g", metavar="G", help="its G matrix, from NET")
    parser.add_argument("h", metavar="H", help="its H matrix in the same S-base, from RECON")
    options.add_output(parser, ("vector", "spectrum"), explain=True)


def command(arguments: Namespace) -> None:
    outputs = delivery.Outputs.of(arguments)
    points = options.reading(arguments).any_points(arguments.points)
    result = itcnet.eig(itcnet.read_matrix(arguments.g, points), itcnet.read_matrix(arguments.h, points))
    delivery.deliver(delivery.report_of(result), outputs)


def dialogue(session: Session) -> None:
    session.instructions("EIG", lambda: _run(session), "EIG tests G against the criterion H as a whole.", called="LAM")


def _run(session: Session) -> None:
    report = session.output_file("report", "EIG.RES")
    points = session.points()
    from itcnet.core.datum.criterion import comparable, require_alike
    from itcnet.modules.eig.compute import in_order_of

    h = session.matrix("H", points, "H - MATRIX")
    say(_base_and_order(h) + "\nDATA IS READ IN")
    g = session.matrix("G", points, "G-MATRIX INPUTFILE:", lambda g: require_alike(comparable(g)[0], in_order_of(g, h)))
    say("DATA IS READ IN")
    session.deliver(delivery.report_of(itcnet.eig(g, h)), report)


def _base_and_order(h: "Matrix") -> str:
    """As the PDP-11 printed them: `    1    9    0.300000E 2`."""
    names = [name for name, fixed in zip(h.points.ids, h.datum.fixed) if fixed.any()]
    names += h.points.names(h.datum.base)
    if not names:
        names = ["FREE"]
    order = max(int(h.free.sum()), 1)
    exponent = int(math.log10(order)) + 1
    return "".join(f" {name:>4}" for name in names[:MAX_BASE_NAMES]) + f"    {order / 10**exponent:.6f}E{exponent:2d}"
