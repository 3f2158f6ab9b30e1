"""Angles that stand in several cells, as in `258 41 24` or `N 26-33-54 E`, made into one cell."""

import re
from collections.abc import Collection

_TRIPLE = re.compile(r"""([-+]?\d{1,3})(?:°|[.,]0)? (\d\d?)(?:'|[.,]0)? (\d\d?(?:[.,]\d*)?)(?:"|'')?""", re.ASCII)
_QUADRANT = re.compile(r"""[NS] ?\d[-\d .,:°'"dms]*[EW]""", re.IGNORECASE)
_LONGEST_QUADRANT = 5  # cells: N 26 33 54 E
_HEADINGS = [
    re.compile(rf"(?:(?P<name>.*?)[\s_(\[]*)?(?:(?<![^\W_])(?:{words})\.?|{sign})[)\]]?", re.IGNORECASE)
    for words, sign in (
        ("d|dd|ddd|g|deg|degs|degrees?|degrés?|grad|grados?|gradi|graus?|graden", "°"),
        ("m|mm|min|mins|minutes?|minuten|minutos?|primi", "'"),
        ("s|ss|sec|secs|sek|seg|seconds?|secondes?|sekunden?|segundos?|secondi", "\"|''"),
    )
]


def triples_in_header(row: list[str]) -> dict[int, str]:
    """Where headings such as `Hz Deg, Min, Sec` or `Angle, Min, Sec` begin, and what they call their angle."""
    found = {}
    for k in range(len(row) - 2):
        degrees, minutes, seconds = (heading.fullmatch(cell) for heading, cell in zip(_HEADINGS, row[k:]))
        if minutes and seconds and (minutes["name"] or "") == (seconds["name"] or ""):
            found[k] = (degrees["name"] or "") if degrees else row[k]
    return found


def cells_of_angle(row: list[str], at: int) -> int:
    """How many cells the angle that begins here takes."""
    if row[at][:1] in ("N", "S", "n", "s"):
        for count in range(1, _LONGEST_QUADRANT + 1):
            if _QUADRANT.fullmatch(" ".join(row[at : at + count])):
                return count
    return 3 if _TRIPLE.fullmatch(" ".join(row[at : at + 3])) else 1


def one_cell(cells: list[str]) -> str:
    text = " ".join(cells).strip()
    triple = _TRIPLE.fullmatch(text)
    return "-".join(triple.groups()) if triple else text


def with_angles_joined(row: list[str], columns: Collection[int], triples: bool) -> list[str]:
    """`columns` are the places of the angles once each has a single cell, in rising order.

    Quadrant bearings show by their letters. Three numbers are joined only if `triples` are expected.
    """
    for at in columns:
        if at < len(row) and (triples or row[at][:1].isalpha()) and (count := cells_of_angle(row, at)) > 1:
            row = [*row[:at], one_cell(row[at : at + count]), *row[at + count :]]
    return row


def with_spans_joined(row: list[str], spans: dict[int, int]) -> list[str]:
    """`spans` gives the number of cells for each place where an angle begins. Whole degrees may stand alone."""
    for at, count in sorted(spans.items(), reverse=True):
        cells = row[at : at + count]
        if cells and cells[0][-1:].isdigit() and not any(cells[1:]):
            cells = [cells[0] + "°"]
        if set(cells) <= {"", "-"}:
            cells = []
        row = [*row[:at], one_cell(cells), *row[at + count :]] if at < len(row) else row
    return row
