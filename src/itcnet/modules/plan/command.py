"""PLAN: change a design line by line, and see the verdict at once."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from itcnet.core.errors import ItcnetError
from itcnet.modules.plan import PLAN_RESCUE
from itcnet.modules.plan.manual import MANUAL
from itcnet.modules.plan.options import PlanOptions
from itcnet.ui.answering import open_session
from itcnet.ui.delivery import Command, Module
from itcnet.ui.options import DatumOptions
from itcnet.ui.sitting import Sitting

if TYPE_CHECKING:
    from itcnet.modules.plan.desk import PlanDesk
    from itcnet.ui.session import Session

EXAMPLE = "itcnet plan P1.HAM O1.HAM G1.HAM --base 1 9 --scales 1 --c0 0 --c1 2"
FIRST_STEPS = "Begin with point A 0 0, then sight A B; or open P.HAM O.HAM G.HAM."
HINT = "help lists the lines, suggest offers sights, and E ends."


def command(options: PlanOptions) -> None:
    from itcnet.core.datum.criterion import criterion_of
    from itcnet.modules.plan.edits import with_datum

    with open_session(options, opening="") as session:
        work = _sitting(session)
        desk = work.desk
        said = desk.open(options.network)[1:] if options.network else []
        design = with_datum(desk.design, DatumOptions(base=options.base, free=options.free_over or options.free))
        if options.scales is not None:
            design = replace(design, scales=options.scales)
        if options.c0 is not None or options.c1 is not None or options.heights:
            design = replace(design, criterion=criterion_of(*options.criterion(), options.heights))
        desk.change("", design)
        desk.start_from_here()
        _run(work, said)


def dialogue(session: "Session") -> None:
    """In a job it goes on with the files, the base, the scale factors and the criterion that were last used."""
    session.banner("PLAN")
    work = _sitting(session)
    said = []
    if names := session.last_network():
        said = work.desk.open(names)
        for verb in ("base", "scales", "criterion"):
            try:
                if verb in session.usual:
                    work.desk.do(f"{verb} {session.usual[verb]}")
            except ItcnetError as error:
                said.append(f"The {verb} that was last used does not fit. {error}")
        work.desk.start_from_here()
    _run(work, said)


def _sitting(session: "Session") -> "Sitting[PlanDesk]":
    def make_desk() -> "PlanDesk":
        from itcnet.modules.plan.desk import PlanDesk

        return PlanDesk(session)

    return Sitting(session.dialogue, MANUAL, make_desk)


def _run(work: "Sitting[PlanDesk]", said: Sequence[str]) -> None:
    opening = [*said, HINT] if work.has_points else [FIRST_STEPS, HINT]
    if Path(PLAN_RESCUE[0]).exists():
        opening.append(f"An earlier design is kept in {PLAN_RESCUE[0]}. open alone brings it back.")
    work.run(opening)


MODULE = Module({"": Command(PlanOptions, command, EXAMPLE)}, dialogue)
