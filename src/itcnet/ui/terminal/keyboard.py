"""Answers typed at a terminal, with completion, history and a default on Enter."""

import os
from collections.abc import Iterator

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import FormattedText
from prompt_toolkit.key_binding import KeyBindings, KeyPress, KeyPressEvent
from prompt_toolkit.keys import Keys
from prompt_toolkit.shortcuts import CompleteStyle
from prompt_toolkit.utils import is_dumb_terminal

from itcnet.ui.terminal import screen
from itcnet.ui.terminal.dialogue import Answers, Prompt

MAX_COMPLETIONS = 200


class QuestionCompleter(Completer):
    """File names or the question's words, in either letter case."""

    def __init__(self, question: Prompt) -> None:
        self.question = question

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        typed = document.text_before_cursor.rpartition(" ")[2]
        words = self.question.words
        if self.question.files:
            typed = os.path.basename(document.text_before_cursor)  # noqa: PTH119 (a trailing slash must count)
            folder = Document(document.text_before_cursor.removesuffix(typed))
            words = [
                found.display_text for found in PathCompleter(expanduser=True).get_completions(folder, complete_event)
            ]
        matches = [word for word in words if word.lower().startswith(typed.lower()) and word.isprintable()]
        for word in matches[:MAX_COMPLETIONS]:
            yield Completion(word, -len(typed))


def _paste(event: KeyPressEvent) -> None:
    """The first line is this answer. The others wait for the next questions, as if typed ahead."""
    first, line_end, rest = event.data.replace("\r\n", "\n").replace("\r", "\n").partition("\n")
    event.current_buffer.insert_text(first.replace("\t", " "))
    if line_end:
        event.key_processor.feed_multiple([KeyPress(Keys.Enter, "\r"), KeyPress(Keys.BracketedPaste, rest)], first=True)


def prompt_keys() -> KeyBindings:
    keys = KeyBindings()
    keys.add(Keys.BracketedPaste)(_paste)
    return keys


class Keyboard(Answers):
    live = True

    def __init__(self) -> None:
        os.environ.setdefault("PROMPT_TOOLKIT_NO_CPR", "1")  # one-line prompts need no cursor position reports
        self.can_draw = not is_dumb_terminal()
        keys = prompt_keys()
        self.default = ""
        keys.add("enter")(self._accept)
        self.session: PromptSession[str] = PromptSession(
            key_bindings=keys, complete_style=CompleteStyle.READLINE_LIKE, complete_while_typing=False
        )

    def _accept(self, event: KeyPressEvent) -> None:
        """A default that is taken stays on the screen, as if typed."""
        if not event.current_buffer.text.strip():
            event.current_buffer.insert_text(self.default)
        event.current_buffer.validate_and_handle()

    def read(self, question: Prompt) -> str:
        screen.clear_progress()
        self.default = question.default
        hint = FormattedText(
            [("fg:ansibrightblack", f"[{screen.fitted(question.default)}]" if question.default else "")]
        )
        return self.session.prompt(
            screen.fitted(question.prompt), completer=QuestionCompleter(question), placeholder=hint
        )
