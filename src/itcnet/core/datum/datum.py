"""A datum: the constraints that take up the motions which the observations leave free."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from itcnet.core.arrays import Bools, Floats, Sparse, all_of, any_of
from itcnet.core.datum.defect import DatumDefect, independent, null_space
from itcnet.core.errors import DatumError, counted, listed
from itcnet.core.linalg.blocks import selection
from itcnet.core.model.points import AXIS_WORDS, Points

HOLDS_NOTHING_NEW = 1e-7  # a constraint that stops less than this of any further motion is passed over


@dataclass(frozen=True, eq=False)
class Datum:
    """Fixed coordinates, and for the motions that they leave, either `inner` coordinates or a `base`."""

    motions: DatumDefect
    fixed: Bools
    inner: Bools
    """(n, 3): the coordinates whose corrections are least."""
    base: tuple[int, ...] = ()
    """The points r, s, t of an S-base that is more than fixed coordinates: see `_base_constraints`."""
    simple: bool = False

    def remaining(self, xyz: Floats, used: Bools) -> DatumDefect:
        """The motions that the fixed coordinates do not stop."""
        return self.motions.combined(null_space(self.motions.at(xyz, used)[self.fixed[used]]))

    def constraints(self, xyz: Floats, used: Bools) -> Sparse:
        """C: in this datum, C Δx = 0."""
        fixed = selection(np.flatnonzero(self.fixed[used]), int(used.sum()))
        moves = self.remaining(xyz, used).at(xyz, used)
        if self.base:
            rows = _base_constraints(xyz, used, self.base, self.simple)
            others = rows[independent(rows @ moves, HOLDS_NOTHING_NEW)]
        else:
            others = moves.T * self.inner[used]
        return sparse.vstack([fixed, sparse.csr_array(others)], format="csr")

    def surplus(self, xyz: Floats, used: Bools) -> int:
        """How many more coordinates are fixed than a datum needs. These change the network's shape."""
        return int(self.fixed.sum()) - len(self.motions) + len(self.remaining(xyz, used))

    def holds(self, xyz: Floats, used: Bools) -> bool:
        """Whether no motion is left free."""
        stopped = self.constraints(xyz, used) @ self.motions.at(xyz, used)
        return not null_space(stopped / max(1.0, np.abs(stopped).max(initial=0.0))).shape[1]

    def describe(self, points: Points, used: Bools) -> str:
        parts = []
        if self.fixed.any():
            parts.append("S-base " + listed(marked_names(points, self.fixed, used)))
        if self.base:
            names = points.names(self.base)
            style = ""
            if len(names) >= 3:
                style = ", simple" if self.simple else ", rigorous"
            parts.append(f"S-base {listed(names)} ({counted(len(self.motions), 'parameter')}{style})")
        if self.inner.any():
            whole = (self.inner | self.fixed)[used].all()
            parts.append("free over " + ("all points" if whole else listed(marked_names(points, self.inner, used))))
        return "; ".join(parts) or "weighted control"


def marked_names(points: Points, marked: Bools, used: Bools) -> list[str]:
    """The marked points as `Points.mask` takes them: `7`, or `7:xy` or `7:z` for part of one."""
    rows = np.flatnonzero(any_of(marked))
    whole = all_of(marked == used)[rows].tolist()
    names = []
    for k, everything in zip(rows.tolist(), whole):
        names.append(points.ids[k] if everything else f"{points.ids[k]}:{AXIS_WORDS[tuple(marked[k].tolist())]}")
    return names


def _base_constraints(xyz: Floats, used: Bools, base: tuple[int, ...], simple: bool) -> Floats:
    """What an S-base (r, s; t) can hold, in the order in which the motions take it.

    First r itself; then the direction and the length of r→s; then t across the plane r, s, t, or its height.
    """
    r, *others = base
    wishes = [(r, axis) for axis in np.eye(3)]
    if others:
        along = _unit(np.nan_to_num(xyz[others[0]] - xyz[r]) * (used[r] & used[others[0]]))
        across = _unit(np.cross([0.0, 0.0, 1.0], along))
        wishes += [(others[0], way) for way in (across, np.cross(along, across), along, *np.eye(3))]
        for t in others[1:]:
            normal = _unit(np.cross(along, np.nan_to_num(xyz[t] - xyz[r])))
            wishes.append((t, np.eye(3)[2] if simple else normal))
    rows = np.zeros((len(wishes), *used.shape))
    for row, (point, way) in zip(rows, wishes):
        row[point] = way
    return rows[:, used]


def _unit(vector: Floats) -> Floats:
    return vector / (np.linalg.norm(vector) or 1.0)


def s_base(motions: DatumDefect, points: Points, used: Bools, names: list[str], simple: bool = False) -> Datum:
    """The datum in which the named points hold exactly these motions, and no more."""
    chosen = points.mask(names) & used
    nothing = np.zeros(used.shape, bool)
    datum = Datum(motions, fixed=chosen, inner=nothing)
    if datum.surplus(points.xyz, used) and all(name in points.index for name in names):
        datum = Datum(
            motions, fixed=nothing, inner=nothing, base=tuple(points.index[name] for name in names), simple=simple
        )
        needed = datum.constraints(points.xyz, used).nonzero()[1]
        if set(np.nonzero(used)[0][needed].tolist()) != set(datum.base) and len(names) > 2:
            datum = Datum(motions, fixed=chosen, inner=nothing)
    if not datum.holds(points.xyz, used):
        raise DatumError(
            f"The S-base {listed(names)} cannot hold the motions {motions.describe()}. Heights need one point, "
            "the plane two distinct points, and space three that are not in one line.",
            points=names,
        )
    if datum.surplus(points.xyz, used):
        raise DatumError(
            f"{listed(names)} are more than an S-base for the motions {motions.describe()}. Name fewer points, "
            "or take a free datum over these. To fix them all, run NET with this base.",
            points=names,
        )
    return datum
