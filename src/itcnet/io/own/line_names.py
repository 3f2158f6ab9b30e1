"""A column that names a whole line or angle, as textbooks do: `A-B`, `A to B`, `AB`, or `ABC` with its vertex amid."""

import re
from collections.abc import Container

from itcnet.io.tables.headers import bare_word, folded

_OF_LINES = frozenset(
    folded(
        "line course side section leg fromto run linie seite ligne côté tronçon línea lado tramo linha trecho lato "
        "tratto lijn traject odcinek ход линия"
    ).split()
)
_OF_ANGLES = frozenset({"angle", "winkel", "angulo", "angolo", "hoek"})
_BETWEEN = re.compile(r"\s*(?:->|→|>|\sto\s)\s*|\s+-\s+")


def roles_in(heading: str) -> list[str]:
    """The headings of the columns that this one stands for; none if it is not such a column."""
    word = bare_word(heading)
    if word in _OF_ANGLES:
        return ["Backsight", "At", "Foresight"]
    return ["From", "To"] if word in _OF_LINES else []


def points_in(cell: str, count: int, known: Container[str]) -> list[str]:
    """That many ids, or none. An id may hold a hyphen itself, where the `known` ids show which it is."""
    cell = cell.removeprefix("∠")
    if len(parts := _BETWEEN.split(cell)) == count:
        return parts
    parts = cell.split("-")
    if len(parts) == count and all(parts):
        return parts if count == 2 or not all(part[0].isdigit() and part not in known for part in parts) else []
    if len(cell) == count and cell.isalpha():
        return list(cell)
    cuts = [["-".join(parts[:k]), "-".join(parts[k:])] for k in range(1, len(parts))]
    cuts = [cut for cut in cuts if any(name in known for name in cut) or len(cut[0].split("-")) * 2 == len(parts)]
    return cuts[0] if count == 2 and len(cuts) == 1 else []
