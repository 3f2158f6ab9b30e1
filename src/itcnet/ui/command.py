"""What a module offers to the `itcnet` command: its commands, and its dialogue."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from itcnet.ui.delivery import Outcome
from itcnet.ui.flags import Options
from itcnet.ui.options import DialogueOptions, PlainDialogueOptions

if TYPE_CHECKING:
    from itcnet.ui.session import Session

T = TypeVar("T", bound=Options)


@dataclass(frozen=True)
class Command(Generic[T]):
    options: type[T]
    run: Callable[[T], Outcome | None]
    """Returns what is to be delivered, if its options are `Outputs`."""
    example: str
    text: str = ""
    """What it does, if it is one of a module's several actions."""


@dataclass(frozen=True)
class Module:
    commands: Mapping[str, Command[Any]]
    """By the word of their action. A module's only command has the empty word."""
    dialogue: Callable[["Session"], None]
    dialogue_options: type[DialogueOptions] = PlainDialogueOptions
    usual: str = ""
    """The action whose example the help shows, if that is not the first."""

    @property
    def example(self) -> str:
        return self.commands[self.usual or next(iter(self.commands))].example
