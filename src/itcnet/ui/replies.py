"""How a typed reply is read, and what decides whether a question is asked."""

from pathlib import Path
from typing import TYPE_CHECKING

from itcnet.io.tables import numbers
from itcnet.io.tables.sheets import words
from itcnet.io.tables.text import unquoted

if TYPE_CHECKING:
    from itcnet.core.arrays import Bools
    from itcnet.core.model.points import Points


def has_plane_and_heights(used: "Bools") -> bool:
    """Whether x, y and z each occur. `used` says for each point which of its coordinates take part."""
    return bool(used.any(axis=0).all())


def file_name(answer: str) -> str:
    if not unquoted(answer):
        raise ValueError("give the name of a file. Tab lists them.")
    if answer.startswith(("~/", "~\\")):
        return str(Path(unquoted(answer)).expanduser())
    return unquoted(answer)


def point_names(answer: str, points: "Points") -> list[str]:
    """Separated by spaces or commas."""
    names = []
    for word in words(answer):
        if word in points.index:
            names.append(word)
        else:
            names.extend(word.split(","))
    return [name for name in names if name]


def amounts(answer: str, count: int) -> list[float]:
    parts = [part.rstrip(",;") for part in answer.split()]
    if len(parts) != count:  # then the commas separate, and are not decimal commas
        parts = answer.replace(",", " ").split()
    values = [numbers.number(part) for part in parts]
    if len(values) != count or min(values) < 0:
        raise ValueError(f"give {'one number' if count == 1 else f'{count} numbers'} of 0 or more.")
    return values
