"""Lines of correction applied to a network, together with its datum and its start values."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from itcnet.core.adjustment.preparation import prepared
from itcnet.core.arrays import any_of
from itcnet.core.errors import InputError, ItcnetError, UsageError
from itcnet.core.model.correcting import corrected
from itcnet.core.model.corrections import AppliedCorrection, Correction
from itcnet.core.model.network import Network
from itcnet.core.model.points import ADJUSTED, DATUM, FIXED
from itcnet.io.correction_lines import amount, parse_corrections

ASTRAY = 0.1  # of a point's shortest side: approximate coordinates that are further off are not this point's


def as_corrections(lines: str | Sequence[str | Correction]) -> list[Correction]:
    lines = lines.splitlines() if isinstance(lines, str) else lines
    if not isinstance(lines, Sequence) or not all(isinstance(line, str | Correction) for line in lines):
        raise UsageError(f"Give corrections as a list of lines, such as ['free K1'], and not as {lines!r}.")
    return parse_corrections(lines)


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
    corrections = as_corrections(lines)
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
