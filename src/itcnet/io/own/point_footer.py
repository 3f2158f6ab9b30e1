"""The rows that programs and people put below a list of points: totals, counts, rules and closing words."""

import re
from contextlib import suppress
from math import isclose
from statistics import fmean

from itcnet.io.tables import numbers
from itcnet.io.tables.headers import folded
from itcnet.io.tables.sheets import Sheet

_LEAD = re.compile(
    r"[-=_*~\s]{3,}$|[-=*\s]*("
    r"(grand |sub)?total[es]?|totaal|sum|sums|summ[ae]|somm[ae]|suma|soma|gesamt|insgesamt|razem|celkem|итого|всего"
    r"|count|anzahl|aantal|(number|no\.?) of \w+|mean|average|mittel(wert)?|moyenne|promedio|minimum|maximum"
    r"|(min|max)(?=\W+\d)|(points|punkte|page)(?= ?:| \d+ of )|end of (\w+ )?(file|list|report|data|points)"
    r"|\d+ (points|punkte|records)( \w+)*$|notes?(?=:)|```|(printed|exported|created|generated) (on|by|with|from)"
    r")(?![^\s:=.])"
)
NEARBY = 3.0
"""A point lies within so many times the list's own extent from the others."""
ROUNDING = 0.0051  # of a figure that is shown with two decimals


def footer_start(sheet: Sheet, start: int) -> int:
    """The row after the last point. The first point is in row `start`. The account names what follows."""
    rows = sheet.rows
    stop = len(rows)
    while stop > start + 1 and _LEAD.match(folded(" ".join(rows[stop - 1]))):
        stop -= 1
    listed = rows[start:stop]
    for k in range(stop, len(rows)):
        if _is_a_point(rows[k], listed):
            stop = k + 1
    if stop < len(rows):
        remedy = "If that is a point, put it higher up in the list."
        sheet.account.unused("the footer", sheet.lines[stop:], matters=False, remedy=remedy)
    return stop


def _is_a_point(row: list[str], above: list[list[str]]) -> bool:
    """A point may be called SUM or MAX. Then it lies near the others, and its numbers do not sum them up."""
    columns = {k: values for k in range(1, max(map(len, above))) if (values := _numbers(above, k))}
    position = [(_numbers([row], k), values) for k, values in columns.items()][:2]
    if not position or not all(own for own, _ in position):
        return False
    if all(_sums_up(own[0], values) for own, values in position):
        return False
    reach = NEARBY * max(max(values) - min(values) for _, values in position)
    return not reach or all(min(values) - reach <= own[0] <= max(values) + reach for own, values in position)


def _sums_up(value: float, column: list[float]) -> bool:
    figures = (sum(column), fmean(column), min(column), max(column), len(column))
    return any(isclose(value, figure, abs_tol=ROUNDING) for figure in figures)


def _numbers(rows: list[list[str]], k: int) -> list[float]:
    values = []
    for row in rows:
        with suppress(ValueError, IndexError):
            values.append(numbers.number(row[k]))
    return values
