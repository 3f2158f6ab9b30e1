"""INDAT: collect, import and edit the point, observation and weight-coefficient files."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from itcnet.core.errors import ItcnetError, UsageError, listed
from itcnet.io.tables.text import matching
from itcnet.io.writing import RESULT, input_mark, text_writer
from itcnet.modules.indat import rescue
from itcnet.modules.indat.options import IndatOptions
from itcnet.ui.delivery import Command, Module, Outcome
from itcnet.ui.terminal.screen import explain, say

if TYPE_CHECKING:
    from itcnet.modules.indat.editor import Editor
    from itcnet.ui.session import Session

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
L : LISTS THE DATA                UNDO : TAKES BACK THE LAST CHANGE"""


def command(options: IndatOptions) -> Outcome:
    from itcnet.io.formats.gkf.writer import format_gkf
    from itcnet.io.importing import gather, with_default_weights
    from itcnet.io.own.origin_comments import quoting_origins
    from itcnet.modules.indat.checksum import checked_files, replaced_edits
    from itcnet.modules.indat.compute import inspected
    from itcnet.modules.indat.report import indat_report

    names = [options.points, options.observations, options.weights]
    marks = {*options.marks, *(name for group in options.same for name in group)}
    imported = gather(matching(options.sources), options.reading(), plane=options.plane, marks=marks)
    imported = imported.with_points_chosen(options.marks, options.same, options.no_detail)
    network = with_default_weights(imported.network)
    if any(names) and not all(names) and len(network.observations):
        raise UsageError("The three files belong together. Give --points, --observations and --weights.")
    own_marks = [input_mark(kind) for kind in ("point", "observation", "weight")]
    files = checked_files(quoting_origins(network, names), imported.comments, names, own_marks)
    if options.gkf:
        files.append((options.gkf, text_writer([*format_gkf(network), f"<!-- {RESULT} -->"]), RESULT))
    network = network.noting(*replaced_edits(names, imported.sources))
    return Outcome(indat_report(inspected(network, imported.sources, imported.work)), files)


def dialogue(session: "Session") -> None:
    editor = _opened(session)
    if _wants_rescued_work(session):
        _for_the_user(session, "RESCUE", editor.take_rescued)
    elif session.dialogue.answers.live and session.last_network():
        _for_the_user(session, "K", editor.take_last)
    _work(session, editor)


def amend(session: "Session", names: Sequence[str]) -> list[str]:
    """The dialogue, with these files loaded. Returns the three files that it saved, if any."""
    editor = _opened(session)
    editor.take_to_amend(names)
    explain("L lists, C corrects and R removes a line. E saves, and goes back.")
    _work(session, editor)
    return editor.saved


def _opened(session: "Session") -> "Editor":
    from itcnet.modules.indat.editor import Editor

    session.banner("INDAT")
    say(MENU)
    return Editor(session)


def _wants_rescued_work(session: "Session") -> bool:
    """Only a keyboard is asked."""
    if not rescue.is_waiting():
        return False
    explain(f"Work that was interrupted is in {listed(rescue.RESCUE)}. The instruction RESCUE loads it.")
    if not session.dialogue.answers.live:
        return False
    wanted = session.yes("DO YOU WANT TO GO ON WITH IT?", "After N the files stay, and are not offered again.", "Y")
    session.dialogue.record.pop()
    if not wanted:
        rescue.settle()
    return wanted


def _for_the_user(session: "Session", instruction: str, action: Callable[[], None]) -> None:
    session.dialogue.imply(instruction)
    with session.dialogue.attempt(len(session.dialogue.record) - 1):
        action()


def _work(session: "Session", editor: "Editor") -> None:
    from itcnet.modules.indat.editor import MEANINGS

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
    words = {"UNDO": editor.undo, "RESCUE": editor.take_rescued}
    try:
        session.menu(actions, f"{help}\n{MENU}", undo=False, words=words)
        if editor.unsaved and session.yes(
            "DO YOU WANT TO SAVE THE DATA?", "N throws away what was typed since the last S.", "Y"
        ):
            editor.save()
    except (KeyboardInterrupt, EOFError, ItcnetError):
        editor.rescue()
        raise


MODULE = Module({"": Command(IndatOptions, command, EXAMPLE)}, dialogue)
