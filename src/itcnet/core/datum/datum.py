"""A datum: constraints C Δx = 0 on the corrections to the coordinates, which remove the datum defect.

With E the basis of the defect, they do so if C E has full column rank. If C E is square as well, they are minimal
constraints, which Baarda calls an S-base: they give the network a place and leave its shape alone.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from itcnet.core.arrays import Bools, Floats, Sparse, all_of, any_of
from itcnet.core.datum.defect import DatumDefect, independent, null_space
from itcnet.core.errors import DatumError, counted, listed
from itcnet.core.linalg.blocks import selection
from itcnet.core.model.points import AXIS_WORDS, Points

HOLDS_NOTHING_NEW = 1e-7  # a constraint that holds less than this of any further datum parameter is passed over


@dataclass(frozen=True, eq=False)
class Datum:
    """Fixed coordinates, and for the part of the defect that they leave, either `inner` constraints or a `base`."""

    defect: DatumDefect
    """The defect of the observations, before any coordinate is fixed."""
    fixed: Bools
    """(n, 3): the coordinates that get no correction, and have no variance."""
    inner: Bools
    """(n, 3): the coordinates that carry a free datum, in which the sum of their squared corrections is least."""
    base: tuple[int, ...] = ()
    """The points r, s, t of an S-base that is more than fixed coordinates: see `_base_constraints`."""
    simple: bool = False
    """Whether the base holds the height of t, rather than its place across the plane r, s, t."""

    def remaining(self, xyz: Floats, used: Bools) -> DatumDefect:
        """The part of the defect that the fixed coordinates leave: the null space of their rows of E."""
        return self.defect.combined(null_space(self.defect.at(xyz, used)[self.fixed[used]]))

    def constraints(self, xyz: Floats, used: Bools) -> Sparse:
        """C, with a column for each used coordinate.

        It has a unit row for each fixed coordinate, and then a row for each `remaining` parameter. In a free datum
        those are the inner constraints: Eᵀ, with zeros outside the `inner` coordinates.
        """
        fixed = selection(np.flatnonzero(self.fixed[used]), int(used.sum()))
        e = self.remaining(xyz, used).at(xyz, used)
        if self.base:
            rows = _base_constraints(xyz, used, self.base, self.simple)
            others = rows[independent(rows @ e, HOLDS_NOTHING_NEW)]
        else:
            others = e.T * self.inner[used]
        return sparse.vstack([fixed, sparse.csr_array(others)], format="csr")

    def surplus(self, xyz: Floats, used: Bools) -> int:
        """How many more coordinates are fixed than a datum needs. These change the network's shape."""
        return int(self.fixed.sum()) - len(self.defect) + len(self.remaining(xyz, used))

    def holds(self, xyz: Floats, used: Bools) -> bool:
        """Whether the constraints remove the whole defect, so that C E has full column rank."""
        c_e = self.constraints(xyz, used) @ self.defect.at(xyz, used)
        return not null_space(c_e / max(1.0, np.abs(c_e).max(initial=0.0))).shape[1]

    def describe(self, points: Points, used: Bools, held: str = "S-base") -> str:
        parts = []
        if self.fixed.any():
            parts.append(f"{held} " + listed(marked_names(points, self.fixed, used)))
        if self.base:
            names = points.names(self.base)
            style = ""
            if len(names) >= 3:
                style = ", simple" if self.simple else ", rigorous"
            parts.append(f"S-base {listed(names)} ({counted(len(self.defect), 'parameter')}{style})")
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
    """The rows of C that an S-base (r, s; t) can give, in the order in which the defect takes them.

    First r itself; then the direction and the length of r→s; then t across the plane r, s, t, or its height. A defect
    of 3 in the plane so holds r and the direction to s, and s keeps its variance along that line.
    """
    r, *others = base
    candidates = [(r, axis) for axis in np.eye(3)]
    if others:
        along = _unit(np.nan_to_num(xyz[others[0]] - xyz[r]) * (used[r] & used[others[0]]))
        across = _unit(np.cross([0.0, 0.0, 1.0], along))
        candidates += [(others[0], direction) for direction in (across, np.cross(along, across), along, *np.eye(3))]
        for t in others[1:]:
            normal = _unit(np.cross(along, np.nan_to_num(xyz[t] - xyz[r])))
            candidates.append((t, np.eye(3)[2] if simple else normal))
    rows = np.zeros((len(candidates), *used.shape))
    for row, (point, direction) in zip(rows, candidates):
        row[point] = direction
    return rows[:, used]


def _unit(vector: Floats) -> Floats:
    return vector / (np.linalg.norm(vector) or 1.0)


def s_base(defect: DatumDefect, points: Points, used: Bools, names: list[str], simple: bool = False) -> Datum:
    """The minimal constraints on the named points that remove this defect.

    Their coordinates are simply fixed where they are as many as the defect. Otherwise a part of them is held, as in
    `_base_constraints`.

    Raises:
        DatumError: If the points cannot remove the defect, or are more than that takes.
    """
    chosen = points.mask(names) & used
    nothing = np.zeros(used.shape, bool)
    datum = Datum(defect, fixed=chosen, inner=nothing)
    if datum.surplus(points.xyz, used) and all(name in points.index for name in names):
        datum = Datum(
            defect, fixed=nothing, inner=nothing, base=tuple(points.index[name] for name in names), simple=simple
        )
        needed = datum.constraints(points.xyz, used).nonzero()[1]
        if set(np.nonzero(used)[0][needed].tolist()) != set(datum.base) and len(names) > 2:
            datum = Datum(defect, fixed=chosen, inner=nothing)
    if not datum.holds(points.xyz, used):
        raise DatumError(
            f"The S-base {listed(names)} cannot hold the motions {defect.describe()}. Heights need one point, "
            "the plane two distinct points, and space three that are not in one line.",
            points=names,
        )
    if datum.surplus(points.xyz, used):
        raise DatumError(
            f"{listed(names)} are more than an S-base for the motions {defect.describe()}. Name fewer points, "
            "or take a free datum over these. To fix them all, run NET with this base.",
            points=names,
        )
    return datum
