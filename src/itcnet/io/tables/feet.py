"""A title or a comment that speaks of feet, above a table that is read in metres."""

import re
from bisect import bisect_left

from itcnet.core.model.units import Units
from itcnet.io.tables.columns import InputTable

_FEET = re.compile(
    r"\b(in|units?\W*)\s*((u\.?s\.?|survey|international) )*(feet|ft)\b|[(\[](us ?)?(ft|feet)[)\]]", re.I
)
_TOP = 30  # rows


def doubt_the_unit(table: InputTable, units: Units) -> None:
    """For a table whose header states no unit of length."""
    if "length" in units.declared or units.length != "m" or not len(table):
        return
    sheet, first = table.sheet, int(table.lines[0])
    titles = {
        line: " ".join(row) for line, row in zip(sheet.lines[: bisect_left(sheet.lines, first)][:_TOP], sheet.rows)
    }
    remarks = {line: text for line, text in sheet.remarks.items() if line < first}
    if lines := [line for line, text in (titles | remarks).items() if _FEET.search(text)]:
        statement = "this speaks of feet, but no unit is declared, so lengths are read in metres."
        remedy = "Add a line UNITS ft, UNITS usft or UNITS m, or give --lengths."
        table.account.warn("assumed_unit", statement, remedy, line=min(lines))
