"""The dialogue: modules ask, and a keyboard or a list of lines answers."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Protocol, TypeVar

from itcnet.core.errors import ItcnetError, WrongAnswerError, listed
from itcnet.core.findings import located
from itcnet.ui.terminal import screen

T = TypeVar("T")
BACK = "<"
HELP = "help"
MAX_CHOICES_LISTED = 20


class _BackError(Exception):
    """The user wants to return to the menu."""


@dataclass(frozen=True)
class Prompt:
    prompt: str
    help: str
    default: str = ""
    words: Sequence[str] = ()
    """What Tab completes."""
    files: bool = False
    recorded_after: str = ""
    """The words that a replay needs before the answer, where it asks in another way than a keyboard."""

    @property
    def explanation(self) -> str:
        if self.default:
            return f"{self.help} Enter gives {self.default}."
        return self.help


class Answers(Protocol):
    live: bool
    can_draw: bool = False
    """Whether its screen takes more than one line after another."""

    def read(self, question: Prompt) -> str: ...

    def tell(self, text: str) -> None:
        screen.explain(text)

    def refuse(self, reason: str) -> None:
        self.tell(reason)

    def aside(self) -> AbstractContextManager[None]:
        """Inside, something else may use the terminal."""
        return nullcontext()

    def place(self) -> tuple[str, int]:
        """The file and the line of the last answer."""
        return "", 0


class Replay(Answers):
    """Answers from lines, each echoed after its prompt. A line that holds only a comment is passed over."""

    live = False

    def __init__(self, lines: Iterable[str], name: str) -> None:
        self.lines = iter(lines)
        self.name = name
        self.line = 0

    def read(self, question: Prompt) -> str:
        screen.say(question.prompt, end="")
        for text in self.lines:
            self.line += 1
            if not text.lstrip().startswith("#"):
                answer = re.sub(r'("[^"]*")|\s#.*', lambda match: match[1] or "", text).strip()
                screen.say(answer or question.default)
                return answer
        screen.say()
        raise WrongAnswerError(
            f"the answers end here, but there is another question. {question.help}", file=self.name, line=self.line
        )

    def place(self) -> tuple[str, int]:
        return self.name, self.line


def _replayable(answer: str, question: Prompt) -> str:
    """A name with a # goes in quotes, or a replay would take the rest for a comment."""
    if '"' in answer or not re.search(r"(^|\s)#", answer):
        return answer
    if question.files:
        return '"' + answer.strip("'") + '"'
    return re.sub(r"(?<!\S)#[^\s#]\S*", r'"\g<0>"', answer)


class Typed(Answers):
    """Answers from a keyboard whose screen cannot be drawn on, as when the output goes to a file or a pipe."""

    live = True

    def read(self, question: Prompt) -> str:
        screen.say(question.prompt + (f"[{question.default}] " if question.default else ""), end="")
        return input()


class Dialogue:
    def __init__(self, answers: Answers) -> None:
        self.answers = answers
        self._inside = False
        self.record: list[str] = []
        """The answers that were accepted: what a replay needs."""
        self.took_default = False
        """Whether the last answer was Enter."""

    @property
    def can_draw(self) -> bool:
        return self.answers.can_draw

    def imply(self, answer: str) -> None:
        """Record the answer to a question that a replay is asked, and a keyboard is spared."""
        self.record.append(answer)

    def ask(self, question: Prompt, parse: Callable[[str], T]) -> T:
        """`parse` refuses an answer by raising our own error, or ValueError with the reason."""
        while True:
            typed = self.answers.read(question).strip()
            self.took_default = not typed
            answer = typed or question.default
            if answer == BACK and self._inside:
                raise _BackError
            wants_help = answer.lower() == HELP and answer not in question.words
            if answer == "?" or (wants_help and self.answers.live):
                self.answers.tell(question.explanation)
                continue
            try:
                value = parse(answer)
            except (ItcnetError, ValueError) as error:
                # In an answer file, help may be the name of a file. It is a request only where it is nothing else.
                if wants_help:
                    self.answers.tell(question.explanation)
                else:
                    self.answers.refuse(self._objection(error))
            else:
                self.record.append(question.recorded_after + _replayable(answer, question) if answer else "")
                return value

    def _objection(self, error: ItcnetError | ValueError) -> str:
        """What a keyboard is told. A replay stops."""
        if not self.answers.live:
            findings = error.findings if isinstance(error, ItcnetError) else ()
            raise WrongAnswerError(located(str(error), *self.answers.place()), findings=findings) from None
        text = screen.refusal(error) if isinstance(error, ItcnetError) else str(error)
        begins_with_a_word = re.match("[a-z]+ ", text)  # and not with the name of a file
        return text[:1].upper() + text[1:] if begins_with_a_word else text

    @contextmanager
    def attempt(self, mark: int | None) -> Iterator[None]:
        """One instruction of a menu, from which the answer < leads back.

        At a keyboard, work that fails is explained, the record is cut back to `mark`, and the dialogue goes on.
        """
        self._inside = True
        try:
            yield
        except _BackError:
            self.record.append(BACK)
        except ItcnetError as error:
            self._go_on(error, mark)
        finally:
            self._inside = False

    @contextmanager
    def apart(self) -> Iterator[None]:
        """For another module within an instruction, out of which < must not lead."""
        inside, self._inside = self._inside, False
        try:
            yield
        finally:
            self._inside = inside

    def retrying(self, work: Callable[[], T], fault: type[ItcnetError]) -> T:
        """At a keyboard, the questions of `work` are asked again after this kind of fault."""
        while True:
            mark = len(self.record)
            try:
                return work()
            except fault as error:
                self._go_on(error, mark)

    def _go_on(self, error: ItcnetError, mark: int | None) -> None:
        if not self.answers.live:
            raise error
        screen.explain(screen.refusal(error))
        self.record = self.record[:mark]

    def choice(
        self, prompt: str, letters: Sequence[str], help: str, default: str = "", also: Collection[str] = ()
    ) -> str:
        """One of the `letters`, or of the answers that are `also` taken and that only `help` names."""

        def parse(answer: str) -> str:
            letter = {"YES": "Y", "NO": "N"}.get(answer.upper(), answer.upper())
            if letter in letters or letter in also:
                return letter
            choices = listed(letters, MAX_CHOICES_LISTED, "or")
            if self.answers.live:
                raise ValueError(f"answer {choices}, or ? for an explanation.")
            raise ValueError(f"'{answer}' is no answer here. Give {choices}.")

        return self.ask(Prompt(prompt, help, default, letters), parse)

    def yes(self, question: str, help: str, default: str = "") -> bool:
        return self.choice(f"{question}(Y OR N) #", ("Y", "N"), help, default) == "Y"
