"""The texts between the tables: prose, formulae, and the lines of the .RES file without their capitals."""

import re
from collections.abc import Container
from dataclasses import dataclass

from itcnet.report.html.markup import Html, joined, tag
from itcnet.report.page import Formulae, Listing, Prose

_CONTINUED = re.compile(r"\n {4,}")
RENAMED = {
    "BEARINGS": "directions", "SLOPES": "slope distances", "ZENITHS": "zenith angles", "TESTVALUE": "test statistic",
}  # fmt: skip
WORDS = RENAMED | {
    "CO-ORDINATE": "coordinate", "CO-ORDINATES": "coordinates", "SIGMA": "σ", "ALPHA": "α", "LAMBDA": "λ", "SQRT": "√",
    "S-BASE": "S-base", "B-METHOD": "B-method", "W-TEST": "w-test", "G-MATRIX": "G matrix", "H-MATRIX": "H matrix",
    "P-VALUE": "p-value", "UM": "µm", "FACTOR-1": "factor − 1",
}  # fmt: skip
NAMES = re.compile(r"GNSS|RMS|EPSG|CRS|UTM|(WGS|GRS)\d*|[B-CE-HNQRWXYZ]")
"""Words that keep their capitals."""
_WORD = re.compile(r"\w+(?:[-']\w+)*")
_CAPITAL_WORD = re.compile(r"\b[A-Z]{2}")
_SMALL_WORD = re.compile(r"[a-z]{2}|^[a-z] ")  # also the axis in `x BM1`


@dataclass(frozen=True)
class Term:
    today: str
    former: str = ""
    """The heading in the .RES file, where that is another word."""


def term(heading: str, ids: Container[str] = (), label: str = "") -> Term:
    """A column or table goes by its declared `label`. Without one, its heading only loses its capitals."""
    heading = heading.removesuffix(":")
    plain = sentence_case(heading, ids)
    is_same_word = not label or (heading not in RENAMED and label.replace("±", "σ") == plain)
    return Term(label or plain, "" if is_same_word else heading)


def sentence_case(line: str, ids: Container[str] = ()) -> str:
    """A line in capitals as an ordinary one. The `ids` of points stay as they are, and so does any other line."""
    if _SMALL_WORD.search(line.removesuffix(", continued")) or not _CAPITAL_WORD.search(line):
        return line
    text = _small(line, ids).replace("^2", "²").replace("λ max", "λmax")
    is_plain_word = re.match(r"[a-z]{2}[a-z]*\b", text)
    text = text[0].upper() + text[1:] if is_plain_word else text
    return re.sub(r"(?<!dist)\. [a-z]", lambda start: start[0].upper(), text)


def _small(text: str, ids: Container[str]) -> str:
    def word(match: re.Match[str]) -> str:
        if match[0] in ids or NAMES.fullmatch(match[0]):
            return match[0]
        return WORDS.get(match[0], match[0].lower())

    return re.sub(r"\bA (?=priori|posteriori)", "a ", _WORD.sub(word, text))


def text_html(text: str, ids: Container[str]) -> Html:
    if isinstance(text, Formulae):
        lines = _CONTINUED.sub(" ", text).split("\n")
        return tag("div", *(tag("p", line.strip()) for line in lines), class_="formulae")
    if isinstance(text, Listing):
        return tag("pre", text)
    if isinstance(text, Prose):
        return joined(*(tag("p", paragraph.replace("\n", " ")) for paragraph in text.split("\n\n")))
    return tag("div", *(_line(line, ids) for line in text.split("\n") if line.strip()), class_="lines")


def _line(line: str, ids: Container[str]) -> Html:
    return tag("p", sentence_case(line.strip(), ids), class_="indented" if line.startswith(" ") else None)
