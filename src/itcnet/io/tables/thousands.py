"""Whether the mark in a number such as 5,000 or 5.000 groups thousands, as far as the other numbers of a table tell."""

import re
from collections.abc import Iterable

from itcnet.io.tables.ledger import InputLedger

_DECIMAL_POINT = re.compile(r"(?<![\d.,])\d+\.\d+(?![\d.,])")
_GROUPED_BY_COMMAS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*|,\d{3})")
_GROUPED_BY_POINTS = re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+,\d*")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+")
_SURE_DECIMAL_COMMA = re.compile(r"[-+]?(0,\d+|\d{4,},\d+|\d+,(\d\d?|\d{4,}))")
_POINT_IN_DOUBT = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")


def commas_group(cells: Iterable[str]) -> bool:
    """Whether some number shows that commas group thousands here, as 5,200.012 does."""
    return any(map(_GROUPED_BY_COMMAS.fullmatch, cells))


def has_decimal_points(rows: list[list[str]], separator: str) -> bool:
    """Whether the numbers have decimal points, so that 5,000 cannot be taken for 5. Ids such as 1.1 do not count."""
    if separator == "," and any(_SURE_DECIMAL_COMMA.fullmatch(cell) for row in rows for cell in row):
        return False
    return any(_DECIMAL_POINT.search(cell) or _GROUPED_BY_COMMAS.fullmatch(cell) for row in rows for cell in row[1:])


def settle_points(rows: list[list[str]], lines: list[int], account: InputLedger) -> None:
    """In a column that has 5.200,012, read 5.000 as 5000. Among other decimal commas, warn of it."""
    with_commas = [(k, cell) for row in rows for k, cell in enumerate(row) if "," in cell]
    grouped = {k for k, cell in with_commas if _GROUPED_BY_POINTS.fullmatch(cell)}
    decimal = {k for k, cell in with_commas if _DECIMAL_COMMA.fullmatch(cell)}
    if not grouped and not decimal:
        return
    doubtful = [(at, k) for at, row in enumerate(rows) for k in range(1, len(row)) if _POINT_IN_DOUBT.fullmatch(row[k])]
    for at, k in doubtful:
        if k in grouped:
            rows[at][k] = rows[at][k].replace(".", "")
    for at, k in doubtful:
        if k not in grouped and (grouped or k in decimal):
            statement = f"the point in {rows[at][k]} was read as a decimal point, though other numbers have a comma."
            account.warn("assumed_decimal_mark", statement, "If it groups thousands, take it out.", line=lines[at])
            return


def doubt_commas(coordinates: list[str], separator: str, account: InputLedger) -> None:
    """Warn of coordinates that are all like 5,000, where nothing tells that their comma is a decimal one."""
    if separator == ";":  # chosen because the comma is the decimal mark
        return
    most_digits = 3 if separator == "," else 2
    in_doubt = re.compile(rf"[-+]?[1-9]\d{{0,{most_digits - 1}}},\d{{3}}")
    example = ""
    for cell in coordinates:
        if in_doubt.fullmatch(cell):
            example = example or cell
        elif "," in cell or "." in cell:
            return
    if example:
        statement = f"the comma in {example} was read as a decimal comma."
        account.warn("assumed_decimal_mark", statement, "If it groups thousands, save the list without such marks.")
