"""The control points that agree with a block's shape, so that a mistyped or misnamed one does not spoil the start."""

from itertools import combinations

import numpy as np

from itcnet.core.arrays import Bools, Floats, all_of
from itcnet.core.datum.similarity import is_spread, procrustes
from itcnet.core.model.points import extent

NEAR = 0.02  # a gap, as a share of the extent of the control in the block, within which a point agrees
MAX_TRIED = 10  # points, of which every three are tried
FEWEST = 4  # that must agree


def _gaps(here: Floats, there: Floats, rows: list[int]) -> Floats:
    """After a similarity through these rows, in the unit of `here`."""
    carried = procrustes(there[rows], here[rows]).applied(there)
    return np.asarray(np.linalg.norm(carried - here, axis=1))


def strays(local: Floats, given: Floats) -> Bools:
    """The given points that lie far from where most of the others put them. None, unless most agree."""
    found = np.zeros(len(given), bool)
    rows = np.flatnonzero(all_of(np.isfinite(local + given)))
    here, there = local[rows], given[rows]
    if len(rows) <= FEWEST:
        return found
    near = NEAR * extent(here)
    tried = np.unique(np.linspace(0, len(rows) - 1, MAX_TRIED).round().astype(int)).tolist()
    triples = [list(triple) for triple in combinations(tried, 3) if is_spread(here[list(triple)])]
    gaps = [np.minimum(_gaps(here, there, chosen), near) for chosen in (list(range(len(rows))), *triples)]
    agree = min(gaps, key=np.sum) < near
    if agree.sum() >= FEWEST and agree.mean() > 0.5:
        found[rows] = ~agree
    return found
