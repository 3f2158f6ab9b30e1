"""What PLAN and REVIEW share: work that changes line by line, with its history, its verbs and its map."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from itcnet.core.errors import listed
from itcnet.core.model.network import Network
from itcnet.core.model.units import SIZES
from itcnet.io.tables import numbers
from itcnet.report.board import Board, Zoom
from itcnet.ui.session import Session

S = TypeVar("S")
Words = Sequence[str]


@dataclass(frozen=True, eq=False)
class Step(Generic[S]):
    """A state of the work, and the line that made it. Its result is not kept, so that a long history stays small."""

    line: str
    state: S


class Desk(ABC, Generic[S]):
    def __init__(self, session: Session, start: S) -> None:
        self.session = session
        self.steps = [Step("", start)]
        self.undone: list[Step[S]] = []
        self.stored = self.steps[0]
        """The step that is in files, or that holds nothing."""
        self.zoomed = Zoom()
        self.actions: dict[str, Callable[[Words], list[str]]] = {
            "undo": self.undo,
            "redo": self.redo,
            "zoom": self.zoom,
        }

    @property
    @abstractmethod
    def network(self) -> Network:
        """As it stands after the last step."""

    @abstractmethod
    def board(self) -> Board: ...

    @abstractmethod
    def do(self, line: str) -> list[str]:
        """Carry out a line, and return what there is to say."""

    @abstractmethod
    def recompute(self) -> None:
        """After undo or redo."""

    @abstractmethod
    def point_lines(self, name: str) -> list[str]:
        """What there is to say of a point that is zoomed to."""

    @abstractmethod
    def rescue(self) -> str:
        """Keep what is not saved, and say where."""

    def close(self) -> None:
        """After E, for a last question."""

    @property
    def step(self) -> Step[S]:
        return self.steps[-1]

    @property
    def is_unsaved(self) -> bool:
        return self.step is not self.stored

    @property
    def verbs(self) -> list[str]:
        return list(self.actions)

    @property
    def words(self) -> list[str]:
        """What Tab completes."""
        return [*self.verbs, *self.network.points.ids]

    def verb_of(self, word: str) -> str:
        return word.lower()

    def push(self, line: str, state: S) -> None:
        self.steps.append(Step(line, state))
        self.undone = []

    def _travel(self, source: list[Step[S]], destination: list[Step[S]], keep: int, words: Words) -> list[str]:
        count = min(numbers.whole_number(" ".join(words), 1) if words else 1, len(source) - keep)
        lines = [step.line for step in source[::-1][:count]]
        destination.extend(source.pop() for _ in range(count))
        if count:
            self.recompute()
        return lines

    def undo(self, words: Words) -> list[str]:
        lines = self._travel(self.steps, self.undone, 1, words)
        return [f"Undone: {listed(lines)}" if lines else "There is nothing to undo."]

    def redo(self, words: Words) -> list[str]:
        lines = self._travel(self.undone, self.steps, 0, words)
        return [f"Done again: {listed(lines)}" if lines else "There is nothing to redo."]

    def metres(self, words: Words) -> float:
        value = numbers.number(" ".join(words))
        if not value > 0:
            raise ValueError("give a length above 0.")
        return value * SIZES[self.network.units.length]

    def zoom(self, words: Words) -> list[str]:
        points = self.network.points
        if not words or (words[0].lower() in ("all", "out") and words[0] not in points.index):
            self.zoomed = Zoom()
            return ["The whole network."]
        points.find(words[0])
        self.zoomed = Zoom(words[0], self.metres(words[1:]) if words[1:] else None)
        return self.point_lines(words[0])

    def unzoom_if_gone(self) -> None:
        if self.zoomed.centre not in self.network.points.index:
            self.zoomed = Zoom()
