"""INDAT: collect, import and edit the point, observation and weight-coefficient files."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from itcnet.core.errors import ItcnetError, UsageError, listed
from itcnet.io.tables.text import matching
from itcnet.io.writing import RESULT, input_mark, text_writer
from itcnet.modules.indat.editor import FILES, MEANINGS, RESCUE, Editor, imported_report, three_files
from itcnet.ui import delivery, options
from itcnet.ui.session import Session
from itcnet.ui.terminal.screen import explain, say

if TYPE_CHECKING:
    pass

EXAMPLE = "itcnet indat field.gsi control.csv --points P.HAM --observations O.HAM --weights G.HAM"
MENU = """\
A : ADDS AZIMUTHS                 N : STARTS A NEW NETWORK
B : ADDS BEARINGS                 O : ADDS OTHER OBSERVATIONS
C : CORRECTS A LINE               P : ADDS POINTS
D : ADDS DISTANCES                R : REMOVES A LINE
E : EXIT PROGRAM                  S : SAVES THE THREE FILES
F : READS OR IMPORTS A FILE       U : SETS THE UNITS
H : WRITES THIS TEXT              W : SETS THE WEIGHTCOEFFICIENTS
J : JOINS NAMES OF ONE POINT      Z : ADDS LEVELLING
K : TAKES THE LAST NETWORK AGAIN
L : LISTS THE DATA"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "sources", nargs="+", metavar="SOURCE", help="our own files, CSV or .xlsx tables, .gkf, or an instrument's file"
    )
    for role, (kind, _, _) in FILES.items():
        parser.add_argument(f"--{role}", metavar="F", help=f"write the {kind} file")
    parser.add_argument("--gkf", metavar="F", help="write the network for GNU Gama")
    parser.add_argument("--plane", action="store_true", help="reduce raw sights to bearings and horizontal distances")
    parser.add_argument(
        "--same", nargs="+", action="append", default=[], metavar="ID", help="join names of one point; the first stays"
    )
    parser.add_argument(
        "--marks", nargs="+", default=[], metavar="ID", help="numbered points of a level that are no turning points"
    )
    parser.add_argument("--no-detail", action="store_true", help="leave out the points that one station alone reaches")
    options.add_output(parser, ("network",))


def command(arguments: Namespace) -> None:
    from itcnet.io.formats.gkf_writer import format_gkf
    from itcnet.io.importing import gather, with_default_weights

    outputs = delivery.Outputs.of(arguments)
    names = [arguments.points, arguments.observations, arguments.weights]
    marks = {*arguments.marks, *(name for group in arguments.same for name in group)}
    imported = gather(matching(arguments.sources), options.reading(arguments), plane=arguments.plane, marks=marks)
    for name in arguments.marks:
        imported.network.points.find(name)
    imported = imported.joining(arguments.same)
    if arguments.no_detail:
        imported = imported.without_details()
    network = with_default_weights(imported.network)
    if any(names) and not all(names) and len(network.observations):
        raise UsageError("The three files belong together. Give --points, --observations and --weights.")
    files = three_files(network, imported.comments, names, [input_mark(kind) for kind, _, _ in FILES.values()])
    if arguments.gkf:
        files.append((arguments.gkf, text_writer([*format_gkf(network), f"<!-- {RESULT} -->"]), RESULT))
    delivery.deliver(imported_report(replace(imported, network=network)), outputs, files)


def dialogue(session: Session) -> None:
    session.banner("INDAT")
    say(MENU)
    if Path(RESCUE[0]).exists():
        explain(f"Work that was interrupted is in {listed(RESCUE)}. F reads them, one by one.")
    editor = Editor(session)
    actions = {
        "A": lambda: editor.observations("AZIMUTHS"),
        "B": lambda: editor.observations("BEARINGS"),
        "C": editor.correct,
        "D": lambda: editor.observations("DISTANCES"),
        "F": editor.load,
        "H": lambda: say(MENU),
        "J": editor.join,
        "K": editor.take_last,
        "L": editor.list,
        "N": editor.start_anew,
        "O": editor.other,
        "P": editor.points,
        "R": editor.remove,
        "S": editor.save,
        "U": editor.units,
        "W": editor.weights,
        "Z": lambda: editor.observations("LEVELLING"),
    }
    help = f"For a new network: P, then B and D or Z, W and S. To change one, begin with F.\n{MEANINGS['BEARINGS']}"
    if session.dialogue.answers.live and session.last_network():
        session.dialogue.imply("K")
        with session.dialogue.attempt(len(session.dialogue.record) - 1):
            editor.take_last()
    try:
        session.menu(actions, f"{help}\n{MENU}", undo=False)
        if editor.unsaved and session.yes(
            "DO YOU WANT TO SAVE THE DATA?", "N throws away what was typed since the last S.", "Y"
        ):
            editor.save()
    except (KeyboardInterrupt, EOFError, ItcnetError):
        editor.rescue()
        raise
