"""The texts between the tables: prose, formulae, and the lines of the .RES file."""

import re
from collections.abc import Container

from itcnet.report.html.glossary import sentence_case
from itcnet.report.html.markup import Html, joined, tag
from itcnet.report.page import Formulae, Listing, Prose

_CONTINUED = re.compile(r"\n {4,}")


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
