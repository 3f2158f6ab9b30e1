"""Values in a point list that speak against the way in which it was read."""

import re

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.io.tables.columns import InputTable
from itcnet.io.tables.ledger import line_list

_COORDINATE = re.compile(r"[-+]?\d{3,}[.,]\d{2,}")
_NO_HEIGHT = re.compile(r"-9{4,}([.,](0*|9+))?|-999[.,]9{3,}")
_MUCH_LARGER = 10


def doubt_the_columns(table: InputTable, ids: tuple[str, ...]) -> None:
    """Without a header, a column too few or too many shifts the coordinates and still gives numbers."""
    if table.header.labels or len(table) < 2 or "y" not in table:
        return
    if all(map(_COORDINATE.fullmatch, ids)) and not table.filled("z").any():
        statement = f"the first column was read as ids, but {ids[0]} looks like a coordinate."
    elif _has_a_number_before_the_coordinates(table):
        statement = "the second column was read as x, but it looks like a code or the rest of an id."
    else:
        return
    remedy = "Name the columns in a header line, such as POINT X Y Z. An id with a space needs double quotes."
    table.account.warn("assumed_columns", statement, remedy, line=int(table.lines[0]))


def _has_a_number_before_the_coordinates(table: InputTable) -> bool:
    if not all(cell.isdecimal() and cell.strip("0") for cell in table.text("x")):
        return False
    if not all(re.search(r"[.,]\d", cell) for name in "yz" for cell in table.text(name)):
        return False
    x, y, z = (np.abs(table.numbers(name)) for name in "xyz")
    return bool(min(y.min(), z.min()) > _MUCH_LARGER * x.max())


def without_null_heights(table: InputTable, xyz: Floats) -> Floats:
    """Many programs write a row of nines for a point that has no height."""
    cells = table.text("z")
    null = [row for row in np.flatnonzero(xyz[:, 2] < 0).tolist() if _NO_HEIGHT.fullmatch(cells[row])]
    if not null:
        return xyz
    statement = f"a height such as {cells[null[0]]} is read as none, in {line_list(table.lines[null].tolist())}."
    table.account.note("assumed_meaning", statement)
    xyz = xyz.copy()
    xyz[null, 2] = np.nan
    return xyz
