"""Corrections in NET: their table, and the few that other modules take."""

from collections.abc import Sequence

from itcnet.core.errors import UsageError, counted
from itcnet.core.model.corrections import AppliedCorrection, Correction
from itcnet.core.model.units import Units
from itcnet.io.applying import as_corrections
from itcnet.report.schema import NUMBER, TEXT, Field, Schema, Sheet, each

# fmt: off
CORRECTIONS: Schema[Sequence[AppliedCorrection]] = Schema("applied_corrections", [
    Field("line", TEXT, "Correction", "CORRECTION", each("line")),
    Field("touched", TEXT, "Touched", "TOUCHED", lambda rows: [counted(c.count, c.noun) for c in rows],
          json=None, python=False),
    Field("reason", TEXT, "Reason", "REASON", each("reason")),
    Field("count", NUMBER, "Count", None, each("count")),
])
# fmt: on


def correction_sheet(applied: Sequence[AppliedCorrection]) -> Sheet[Sequence[AppliedCorrection]]:
    return CORRECTIONS.of(applied, Units())


def freeing(lines: str | Sequence[str | Correction]) -> list[Correction]:
    """The corrections of BLOCK and CONNECT, which can only give up control."""
    corrections = as_corrections(lines)
    for one in corrections:
        if one.verb != "free" or one.file:
            raise UsageError(f"The only correction here is `free ID`, and not `{one.line}`. Change the input instead.")
    return corrections
