"""The prompt's side of a desk: line after line, with the board in view where the screen can be drawn on."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from itcnet.core.errors import ItcnetError, suggestion
from itcnet.ui import delivery
from itcnet.ui.terminal import screen
from itcnet.ui.terminal.dialogue import Dialogue, Prompt

if TYPE_CHECKING:
    from rich.text import Text

    from itcnet.ui.desk import Desk

D = TypeVar("D", bound="Desk[Any]")


@dataclass(frozen=True)
class Manual:
    """What a desk says of its own lines. A topic begins with the form of its line."""

    name: str
    overview: str
    topics: Mapping[str, str]

    def explanation(self, topic: str) -> str:
        if not topic:
            return self.overview
        return self.topics.get(topic, f"There is no help on '{topic[:40]}'.{suggestion(topic, self.topics)}")

    def form_error(self, verb: str) -> ValueError:
        return ValueError(f"the form is: {self.topics[verb]}")

    def unknown_verb(self, word: str, known: Sequence[str]) -> ValueError:
        return ValueError(f"{self.name} has no line '{word[:40]}'.{suggestion(word.lower(), known)} help lists them.")


class Sitting(Generic[D]):
    """A desk needs NumPy, and so is made when it is first needed."""

    def __init__(self, dialogue: Dialogue, manual: Manual, make_desk: Callable[[], D]) -> None:
        self.dialogue = dialogue
        self.manual = manual
        self._make_desk = make_desk
        self._desk: D | None = None

    @property
    def desk(self) -> D:
        self._desk = self._desk or self._make_desk()
        return self._desk

    @property
    def has_points(self) -> bool:
        return self._desk is not None and len(self._desk.network.points) > 0

    def run(self, opening: Sequence[str]) -> None:
        """Take lines until E. However it ends, work that is not saved is rescued."""
        try:
            with self._screen():
                self._tell(opening, with_verdict=self.has_points)
                while self.dialogue.ask(
                    Prompt("#", self.manual.overview, words=self._desk.words if self._desk else ()), self._step
                ):
                    pass
                if self._desk:
                    self._desk.close()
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
        """Carry out a line. False ends the sitting."""
        if line.lower() in ("e", "exit", "q", "quit"):
            return False
        first, _, topic = line.partition(" ")
        if first.lower() in ("", "?", "h", "help"):
            self.dialogue.answers.tell(self.manual.explanation(self.desk.verb_of(topic.strip())))
            return True
        before = self.desk.step
        said = self.desk.do(line)
        self._tell(said, with_verdict=self.desk.step is not before)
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
