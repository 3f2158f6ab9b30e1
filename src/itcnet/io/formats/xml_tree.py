"""XML as a stream, or as a small tree whose elements know their lines. Entities are never expanded."""

from dataclasses import dataclass, field
from math import nan
from xml.parsers import expat

from itcnet.core.errors import Faults, InputError, LimitError
from itcnet.io.tables.numbers import number
from itcnet.io.tables.text import paused_collector

DEEPEST = 50


@dataclass(slots=True)
class Element:
    tag: str
    line: int
    attributes: dict[str, str] = field(default_factory=dict)
    children: list["Element"] = field(default_factory=list)
    content: str = ""

    def find(self, path: str) -> "Element | None":
        """The first element on a path such as `Grid/North`."""
        tag, _, rest = path.partition("/")
        child = next((child for child in self.children if child.tag == tag), None)
        return child.find(rest) if child and rest else child

    def text(self, path: str) -> str:
        found = self.find(path)
        return found.content.strip() if found else ""

    def number(self, path: str, default: float = nan) -> float:
        """An element that is empty has no value."""
        text = self.text(path)
        try:
            return number(text) if text else default
        except ValueError:
            raise ValueError(f"<{path}> holds '{text[:40]}', which is no usable number. Correct it.") from None


def parse_stream(parser: expat.XMLParserType, text: str, faults: Faults) -> None:
    """Run a parser whose handlers are set. An entity is refused, and XML that is not well-formed is a fault."""

    def refuse_entity(*_: object) -> None:
        problem = "XML entities are not expanded. Write their text in place."
        raise InputError(problem, file=faults.file, line=parser.CurrentLineNumber)

    parser.buffer_text = True
    parser.EntityDeclHandler = refuse_entity
    try:
        with paused_collector():
            parser.Parse(text.lstrip(" "), True)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        faults.add(error.lineno, f"this is not well-formed XML ({reason}). Mend it at or just above this line.")


def too_deep(file: str, line: int) -> LimitError:
    """For a handler that finds more than `DEEPEST` elements open."""
    return LimitError(f"elements are nested over {DEEPEST} deep.", file=file, line=line)


def parse_tree(text: str, file: str) -> Element:
    """The outermost element."""
    parser, faults = expat.ParserCreate(), Faults(file)
    open_elements = [Element("", 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(open_elements) > DEEPEST:
            raise too_deep(file, parser.CurrentLineNumber)
        element = Element(tag.rpartition(":")[2], parser.CurrentLineNumber, attributes)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def add_text(content: str) -> None:
        if not open_elements[-1].children:
            open_elements[-1].content += content

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = add_text
    parse_stream(parser, text, faults)
    faults.check()
    return open_elements[0].children[0]
