"""PLAN: change a design line by line, and see the verdict at once."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from itcnet.core.errors import ItcnetError
from itcnet.modules.plan import PLAN_RESCUE, manual
from itcnet.modules.plan.options import PlanOptions
from itcnet.ui import delivery
from itcnet.ui.answering import open_session
from itcnet.ui.delivery import Command, Module
from itcnet.ui.options import DatumOptions
from itcnet.ui.terminal import screen
from itcnet.ui.terminal.dialogue import Prompt

if TYPE_CHECKING:
    from rich.text import Text

    from itcnet.modules.plan.desk import Desk
    from itcnet.ui.session import Session

EXAMPLE = "itcnet plan P1.HAM O1.HAM G1.HAM --base 1 9 --scales 1 --c0 0 --c1 2"
FIRST_STEPS = "Begin with point A 0 0, then sight A B; or open P.HAM O.HAM G.HAM."
HINT = "help lists the lines, suggest offers sights, and E ends."


def command(options: PlanOptions) -> None:
    from itcnet.core.datum.criterion import criterion_of
    from itcnet.modules.plan.edits import with_datum

    with open_session(options, opening="") as session:
        work = _Work(session)
        desk = work.desk
        said = desk.open(options.network)[1:] if options.network else []
        design = with_datum(desk.design, DatumOptions(base=options.base, free=options.free_over or options.free))
        if options.scales is not None:
            design = replace(design, scales=options.scales)
        if options.c0 is not None or options.c1 is not None or options.heights:
            design = replace(design, criterion=criterion_of(*options.criterion(), options.heights))
        desk.change("", design)
        desk.start_from_here()
        work.run(said)


def dialogue(session: "Session") -> None:
    """In a job it goes on with the files, the base, the scale factors and the criterion that were last used."""
    session.banner("PLAN")
    work = _Work(session)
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
    work.run(said)


class _Work:
    """The prompt's side of PLAN. Its desk needs NumPy, and so is made when it is first needed."""

    def __init__(self, session: "Session") -> None:
        self.session = session
        self.dialogue = session.dialogue
        self._desk: Desk | None = None

    @property
    def desk(self) -> "Desk":
        from itcnet.modules.plan.desk import Desk

        self._desk = self._desk or Desk(self.session)
        return self._desk

    def run(self, said: Sequence[str]) -> None:
        has_design = self._desk is not None and len(self._desk.design.network.points) > 0
        opening = [*said, HINT] if has_design else [FIRST_STEPS, HINT]
        if Path(PLAN_RESCUE[0]).exists():
            opening.append(f"An earlier design is kept in {PLAN_RESCUE[0]}. open alone brings it back.")
        try:
            with self._screen():
                self._tell(opening, with_verdict=has_design)
                while self.dialogue.ask(
                    Prompt("#", manual.OVERVIEW, words=self._desk.words if self._desk else ()), self._step
                ):
                    pass
        except (KeyboardInterrupt, EOFError, ItcnetError):
            self._rescue()
            raise
        if self.dialogue.can_draw:
            screen.explain("\n".join([self.desk.board().title, *self._verdict()]))
        if self.dialogue.answers.live:
            self._rescue()

    def _rescue(self) -> None:
        if self._desk and self._desk.is_unsaved:
            screen.explain(self._desk.rescue())

    def _screen(self) -> AbstractContextManager[None]:
        if not self.dialogue.can_draw:
            return nullcontext()
        from itcnet.report.board import drawn
        from itcnet.ui.terminal.whole_screen import whole_screen

        desk = self.desk

        def draw(message: Sequence[str], is_refusal: bool, width: int, height: int) -> "list[Text]":
            ascii_only = screen.is_ascii_only()
            return drawn(
                desk.board(), message, width, height, fit=screen.fitted, ascii_only=ascii_only, is_refusal=is_refusal
            )

        return whole_screen(self.dialogue, draw)

    def _step(self, line: str) -> bool:
        """Carry out a line. False ends PLAN."""
        from itcnet.modules.plan.edits import verb_of

        if line.lower() in ("e", "exit", "q", "quit"):
            return False
        first, _, topic = line.partition(" ")
        if first.lower() in ("", "?", "h", "help"):
            self.dialogue.answers.tell(manual.explanation(verb_of(topic.strip())))
            return True
        before = self.desk.now
        said = self.desk.do(line)
        self._tell(said, with_verdict=self.desk.now is not before)
        if line.lower().startswith(("map", "zoom")) and not self.dialogue.can_draw:
            board = self.desk.board()
            if board.scene:
                delivery.show_map(board.scene, board.window, detailed=True)
        return True

    def _verdict(self) -> list[str]:
        from itcnet.report.board import board_lines

        return board_lines(self.desk.board())

    def _tell(self, said: Sequence[str], with_verdict: bool) -> None:
        """A screen that is drawn has the verdict in view. On any other it follows each change."""
        if with_verdict and not self.dialogue.can_draw:
            said = [*said, *self._verdict()]
        if said:
            self.dialogue.answers.tell("\n".join(said))


MODULE = Module({"": Command(PlanOptions, command, EXAMPLE)}, dialogue)
