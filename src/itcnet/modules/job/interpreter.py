"""Run a parsed job script."""

from collections.abc import Callable, Mapping

from itcnet.core.errors import InputError
from itcnet.modules import MODULES, module
from itcnet.modules.job.script import Node
from itcnet.modules.project import offers
from itcnet.ui.session import Session
from itcnet.ui.terminal.screen import say


class Interpreter:
    def __init__(self, session: Session, name: str, detours: Mapping[str, Callable[[], None]]) -> None:
        self.session = session
        session.review = offers.review
        self.detours = detours
        self.name = name
        self.variables: dict[str, str] = {}
        self.pending = ""  # written, and waiting to become a line or a prompt
        self.just_read = False

    def run(self, node: Node) -> None:
        match node.kind:
            case "BEGIN":
                for part in node.parts:
                    self.run(part)
            case "IF":
                condition, then, otherwise = node.parts
                self.run(then if self.holds(condition) else otherwise)
            case "REPEAT":
                self._repeat(node)
            case "WRITE" | "WRITELN":
                self._write(node)
            case "READLN":
                self._read(node)
            case _:
                self.flush()
                module(node.value.lower()).dialogue(self.session)

    def flush(self) -> None:
        if self.pending:
            say(self.pending)
        self.pending = ""
        self.just_read = False

    def _write(self, node: Node) -> None:
        self.pending += "".join(map(self.text, node.parts))
        if node.kind == "WRITELN":
            if not self.pending and not self.just_read:  # as in 1980, the first WRITELN ends the answer's line
                say()
            self.flush()

    def _read(self, node: Node) -> None:
        prompt = self.pending or "#"
        self.pending = ""
        about = [
            f"{name.upper()}: {text}."
            for name, text in MODULES.items()
            if name.upper() in prompt.upper().replace("?", " ").split()
        ]
        help = " ".join(about) or f"The job script {self.name} asks this in its line {node.line}."
        is_yes_or_no = "(Y OR N)" in prompt.upper()
        answer = self._yes_or_no(prompt, help) if is_yes_or_no else self.session.ask(prompt, str, help)
        self.variables.update({part.value: answer for part in node.parts})
        self.just_read = True

    def _yes_or_no(self, prompt: str, help: str) -> str:
        """The name of a module or of another `detour` runs that, and the question is then asked again."""
        help += " Answer Y or N. Or type demo, or the name of a module such as plan or exercise, to run that first."
        names = [name.upper() for name in (*MODULES, *self.detours)]
        while (answer := self.session.dialogue.choice(prompt, ("Y", "N"), help, also=names)) in names:
            if answer.lower() in self.detours:
                self.detours[answer.lower()]()
            else:
                module(answer.lower()).dialogue(self.session)
        return answer

    def _repeat(self, node: Node) -> None:
        body, until = node.parts
        while True:
            asked = len(self.session.dialogue.record)
            self.run(body)
            if self.holds(until):
                return
            if asked == len(self.session.dialogue.record):
                raise InputError(
                    "this REPEAT asks nothing, so it would never end. Add a READLN.", file=self.name, line=node.line
                )

    def text(self, node: Node) -> str:
        return node.value if node.kind == "TEXT" else self.variables.get(node.value, "")

    def holds(self, node: Node) -> bool:
        if node.kind == "AND":
            return all(self.holds(part) for part in node.parts)
        if node.kind == "OR":
            return any(self.holds(part) for part in node.parts)
        if node.kind == "NOT":
            return not self.holds(node.parts[0])
        left, right = (self.text(part).casefold() for part in node.parts)
        if node.kind == "=":
            return left == right
        return left != right
