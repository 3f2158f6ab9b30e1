"""Parse a job script, in the small Pascal of JOB.INT."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

from itcnet.core.errors import InputError, LimitError, listed, suggestion

DEEPEST = 50
LONGEST_QUOTED = 40  # characters of a word, in a message
COMPARISONS = ("=", "<>")
_TOKEN = re.compile(r"\s+|\{[^}]*\}|\(\*.*?\*\)|(?://|#)[^\n]*|(?P<token>'(?:[^'\n]|'')*'|\w+|<>|\(\*|.)", re.DOTALL)
_RESERVED = frozenset(
    [
        "BEGIN",
        "END",
        "IF",
        "THEN",
        "ELSE",
        "REPEAT",
        "UNTIL",
        "WRITE",
        "WRITELN",
        "READLN",
        "AND",
        "OR",
        "NOT",
        "PROGRAM",
        "VAR",
    ]
)


@dataclass(frozen=True)
class Node:
    """A statement or an expression: `kind` is its keyword or operator, or TEXT, NAME or CALL with a `value`."""

    kind: str
    line: int
    parts: tuple["Node", ...] = ()
    value: str = ""


class _Parser:
    def __init__(self, text: str, name: str, modules: Collection[str]) -> None:
        self.name = name
        self.modules = modules
        self.at = 0
        self.depth = 0
        self.tokens: list[tuple[str, int]] = []
        self.variables: set[str] = set()
        line = 1
        for match in _TOKEN.finditer(text):
            if token := match["token"]:
                self.tokens.append((token if token.startswith("'") else token.upper(), line))
            line += match[0].count("\n")
        self.tokens.append(("", line))

    @property
    def next(self) -> str:
        return self.tokens[self.at][0]

    @property
    def line(self) -> int:
        return self.tokens[self.at][1]

    def fault(self, expected: str) -> InputError:
        opened = {
            "'": "this text has no closing quote.",
            "{": "this comment has no closing }.",
            "(*": "this comment has no closing *).",
        }
        problem = (
            opened.get(self.next)
            or f"expected {expected}, but found {self.next[:LONGEST_QUOTED] or 'the end of the script'}."
        )
        return InputError(problem, file=self.name, line=self.line)

    def take(self, *tokens: str) -> bool:
        found = self.next in tokens
        if found:
            self.at += 1
        return found

    def expect(self, token: str, otherwise: str = "") -> None:
        if not self.take(token):
            raise self.fault(otherwise or token)

    def program(self) -> Node:
        if self.next in ("PROGRAM", "VAR"):  # a heading and declarations are allowed, and say nothing new
            while self.next not in ("BEGIN", ""):
                self.at += 1
        self.expect("BEGIN")
        block = Node("BEGIN", self.line, self.sequence("END"))
        self.expect(".", "a full stop after the last END")
        if self.next:
            raise self.fault("nothing after END.")
        return block

    def sequence(self, closing: str) -> tuple[Node, ...]:
        statements = [self.statement()]
        while self.take(";"):
            statements.append(self.statement())
        self.expect(closing, f"; or {closing}")
        return tuple(statements)

    def statement(self) -> Node:
        self.descend()
        node = self._statement(self.next, self.line)
        self.depth -= 1
        return node

    def descend(self) -> None:
        self.depth += 1
        if self.depth > DEEPEST:
            raise LimitError(f"the script is nested over {DEEPEST} deep. Simplify it.", file=self.name, line=self.line)

    def _statement(self, word: str, line: int) -> Node:
        if self.take("BEGIN"):
            return Node(word, line, self.sequence("END"))
        if self.take("REPEAT"):
            return Node(word, line, (Node("BEGIN", line, self.sequence("UNTIL")), self.condition()))
        if self.take("IF"):
            condition = self.condition()
            self.expect("THEN")
            then = self.statement()
            otherwise = self.statement() if self.take("ELSE") else Node("BEGIN", line)
            return Node(word, line, (condition, then, otherwise))
        if self.take("WRITE", "WRITELN", "READLN"):
            return Node(word, line, self.arguments(word == "READLN"))
        if self.take(*self.modules):
            return Node("CALL", line, value=word)
        if word.isidentifier() and word not in _RESERVED:
            hint = suggestion(word, [*self.modules, *_RESERVED]) or f" The modules are {listed(list(self.modules))}."
            raise InputError(
                f"{word[:LONGEST_QUOTED]} is not a module or a statement.{hint}", file=self.name, line=line
            )
        return Node("BEGIN", line)

    def arguments(self, reading: bool) -> tuple[Node, ...]:
        if not self.take("("):
            return ()
        if reading and self.next.isidentifier() and self.next not in _RESERVED:
            self.variables.add(self.next)
        elif reading:
            raise self.fault("the name of a variable")
        parts = [self.operand()]
        while not reading and self.take(","):
            parts.append(self.operand())
        self.expect(")")
        return tuple(parts)

    def operand(self) -> Node:
        word, line = self.tokens[self.at]
        if word.isdigit():
            self.at += 1
            return Node("TEXT", line, value=word)
        if len(word) > 1 and word.startswith("'"):
            self.at += 1
            return Node("TEXT", line, value=word[1:-1].replace("''", "'"))
        if self.take(*self.variables):
            return Node("NAME", line, value=word)
        raise self.fault("a text in quotes, or a variable that READLN has read")

    def condition(self) -> Node:
        return self._joined("OR", self.conjunction)

    def conjunction(self) -> Node:
        return self._joined("AND", self.factor)

    def _joined(self, operator: str, part: Callable[[], Node]) -> Node:
        line = self.line
        parts = [part()]
        while self.take(operator):
            parts.append(part())
        return Node(operator, line, tuple(parts))

    def factor(self) -> Node:
        self.descend()
        line = self.line
        if self.take("NOT"):
            node = Node("NOT", line, (self.factor(),))
        elif self.take("("):
            node = self.condition()
            self.expect(")")
        else:
            left = self.operand()
            operator = self.next
            if not self.take(*COMPARISONS):
                raise self.fault("= or <>")
            node = Node(operator, line, (left, self.operand()))
        self.depth -= 1
        return node


def parse(text: str, name: str, modules: Collection[str]) -> Node:
    return _Parser(text, name, modules).program()
