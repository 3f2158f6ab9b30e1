"""Corrections in NET: how they go together with the datum and the start values, and their table."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from itcnet.core.adjustment.preparation import prepared
from itcnet.core.arrays import any_of
from itcnet.core.errors import InputError, ItcnetError, UsageError, counted
from itcnet.core.model.correcting import corrected
from itcnet.core.model.corrections import AppliedCorrection, Correction
from itcnet.core.model.network import Network
from itcnet.core.model.points import ADJUSTED, DATUM, FIXED
from itcnet.core.model.units import Units
from itcnet.io.correction_lines import amount, parse_corrections
from itcnet.report.schema import NUMBER, TEXT, Field, Schema, Sheet, each

ASTRAY = 0.1  # of a point's shortest side: approximate coordinates that are further off are not this point's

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


def _parsed(lines: str | Sequence[str | Correction]) -> list[Correction]:
    lines = lines.splitlines() if isinstance(lines, str) else lines
    if not isinstance(lines, Sequence) or not all(isinstance(line, str | Correction) for line in lines):
        raise UsageError(f"Give corrections as a list of lines, such as ['free K1'], and not as {lines!r}.")
    return parse_corrections(lines)


def freeing(lines: str | Sequence[str | Correction]) -> list[Correction]:
    """The corrections of BLOCK and CONNECT, which can only give up control."""
    corrections = _parsed(lines)
    for one in corrections:
        if one.verb != "free" or one.file:
            raise UsageError(f"The only correction here is `free ID`, and not `{one.line}`. Change the input instead.")
    return corrections


def with_corrections(
    network: Network,
    lines: str | Sequence[str | Correction],
    base: Sequence[str],
    free: bool | Sequence[str],
    measured: bool,
) -> tuple[Network, tuple[AppliedCorrection, ...]]:
    """The network with its datum and its corrections, and what each of these touched.

    The datum comes first, so that `free` and `fix` have the last word, and a renamed point stays fixed. Only a datum
    that uses a point's new name must wait for it.
    """
    corrections = _parsed(lines)
    try:
        marked = network.marking(base, free)
    except InputError:
        holding = [one for one in corrections if one.verb in ("free", "fix")]
        others = [one for one in corrections if one not in holding]
        marked, first = corrected(network, others, amount)
        result, last = corrected(marked.with_datum(base, free), holding, amount)
        applied = tuple(sorted(first + last, key=lambda one: corrections.index(one.correction)))
    else:
        result, applied = corrected(marked, corrections, amount)
        if set(_unreached(marked)) & set(_unreached(result)):
            network.with_datum(base, free)  # refuses a base that no observation reaches
    renamed = [one for one in applied if one.correction.verb in ("rename", "swap") and one.noun == "observation"]
    names = [name for one in renamed if one.count for name in one.correction.ids]
    return _restarted(result, names) if measured and names else result, applied


def _unreached(network: Network) -> list[str]:
    return network.points.names(any_of(network.points.role == FIXED) & ~any_of(network.involved()))


def _restarted(network: Network, names: Sequence[str]) -> Network:
    """Approximate coordinates of these points may come from the sights that had the wrong id. Those are replaced."""
    from itcnet.core.adjustment.approximate.coordinates import start_values

    points, observations = network.points, network.observations
    is_open = np.isin(points.role, (ADJUSTED, DATUM)) & np.isnan(points.sigma) & network.involved()
    doubtful = np.isin(points.ids, names)[:, None] & is_open & np.isfinite(points.xyz)
    if not doubtful.any():
        return network
    xyz = points.xyz.copy()
    with suppress(ItcnetError):
        blank = replace(network, points=replace(points, xyz=np.where(doubtful, np.nan, xyz)))
        start = start_values(prepared(blank, measured=True), False)
        for point in np.flatnonzero(any_of(doubtful) & ~start.unplaced).tolist():
            own = observations.take(observations.touching(np.arange(len(points)) == point) & (observations.target >= 0))
            sides = np.linalg.norm(np.nan_to_num(start.xyz[own.target] - start.xyz[own.station]), axis=1)
            gap = np.linalg.norm((start.xyz - xyz)[point, doubtful[point]])
            if gap > ASTRAY * sides.min(initial=np.inf):
                xyz[point, doubtful[point]] = start.xyz[point, doubtful[point]]
    return replace(network, points=replace(points, xyz=xyz))
