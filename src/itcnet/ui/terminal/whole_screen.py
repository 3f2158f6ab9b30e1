"""Answers typed at the foot of a screen that is drawn anew for each question, and whenever the window changes."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from prompt_toolkit import PromptSession
from prompt_toolkit.formatted_text import ANSI, AnyFormattedText
from rich.console import Console
from rich.text import Text

from itcnet.ui.terminal import screen
from itcnet.ui.terminal.dialogue import Answers, Dialogue, Prompt
from itcnet.ui.terminal.keyboard import QuestionCompleter, prompt_keys
from itcnet.ui.terminal.screen import NARROWEST

Draw = Callable[[Sequence[str], bool, int, int], Sequence[Text]]
"""From the message, whether it is a refusal, the width and the height to the rows."""
PROMPT_ROWS = 2  # the prompt, and the row that Enter moves to, lest the screen scroll


def ansi_screen(rows: Sequence[Text], width: int, prompt: str) -> ANSI:
    stream = io.StringIO()
    console = Console(file=stream, force_terminal=True, color_system="standard", width=width, legacy_windows=False)
    console.print(Text("\n").join(rows), soft_wrap=True)
    return ANSI(stream.getvalue() + prompt)


class WholeScreen(Answers):
    live = True
    can_draw = True

    def __init__(self, draw: Draw) -> None:
        self.draw = draw
        self.message: list[str] = []
        self.is_refusal = False
        self.answer = ""
        self.session: PromptSession[str] = PromptSession(
            key_bindings=prompt_keys(), complete_while_typing=False, reserve_space_for_menu=0
        )

    def enter(self) -> None:
        self.session.output.enter_alternate_screen()
        self.session.output.erase_screen()

    def leave(self) -> None:
        self.session.output.quit_alternate_screen()
        self.session.output.flush()

    @contextmanager
    def aside(self) -> Iterator[None]:
        self.leave()
        try:
            yield
        finally:
            self.enter()

    def tell(self, text: str) -> None:
        self.message += text.split("\n")

    def refuse(self, reason: str) -> None:
        """The line is shown again, as it has left the screen."""
        self.tell(f"Not done: {self.answer}\n{reason}")
        self.is_refusal = True

    def read(self, question: Prompt) -> str:
        output = self.session.output
        screens: dict[tuple[int, int], ANSI] = {}

        def prompt() -> AnyFormattedText:
            rows, columns = output.get_size()
            if (rows, columns) not in screens:
                width = max(columns - 1, NARROWEST)
                drawn = self.draw(self.message, self.is_refusal, width, max(rows - PROMPT_ROWS, 1))
                screens[rows, columns] = ansi_screen(drawn, width, question.prompt)
            return screens[rows, columns]

        prompt()  # so that the old screen stays until the new one is ready
        screen.clear_progress()
        output.cursor_goto(0, 0)
        self.answer = self.session.prompt(prompt, completer=QuestionCompleter(question))
        self.message = []
        self.is_refusal = False
        return self.answer


@contextmanager
def whole_screen(dialogue: Dialogue, draw: Draw) -> Iterator[None]:
    """Inside, the dialogue has the terminal to itself. What was on it comes back afterwards."""
    usual = dialogue.answers
    answers = WholeScreen(draw)
    answers.enter()
    dialogue.answers = answers
    try:
        yield
    finally:
        dialogue.answers = usual
        answers.leave()
