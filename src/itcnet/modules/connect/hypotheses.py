"""What each cause would do to the discrepancies of a connection: its columns C."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from itcnet.core.arrays import Floats, all_of
from itcnet.core.datum.defect import DatumDefect
from itcnet.core.quality.causes.hypotheses import EAST_AND_NORTH, UP, Hypotheses
from itcnet.modules.connect.conditions import MAX_SWAPPED, ConditionEquations
from itcnet.modules.connect.discrepancies import Discrepancies

SWAP_FITS = 0.1  # the share of the distance between two points within which each must lie on the other


def displaced_points(found: Discrepancies) -> Iterator[Hypotheses]:
    """In position, in height, or in both. ∇ is the given place less the true one."""
    common = found.link.common
    whole = all_of(common)
    apart = ~whole if found.is_geocentric else np.ones_like(whole)
    families = [(common[:, 0] & apart, EAST_AND_NORTH), (common[:, 2] & apart, UP), (whole, EAST_AND_NORTH + UP)]
    for chosen, axes in families:
        rows = np.flatnonzero(chosen[found.point] & np.isin(found.axis, axes))
        points, number = np.unique(found.point[rows], return_inverse=True)
        directions = np.eye(3)[axes]
        values = directions.T[found.axis[rows]]
        yield Hypotheses(rows, number, values, points, np.tile(directions, (len(points), 1, 1)))


def swapped_ids(found: Discrepancies) -> Iterator[Hypotheses]:
    """Among the points that fit worst, each pair that lies where the other should. ∇ is the distance between them."""
    joined = found.link
    weighted_residuals = found.weighted(joined.discrepancies)
    squares = np.bincount(found.point, weighted_residuals**2 / found.own_weights())
    worst = np.argsort(-squares, kind="stable")[:MAX_SWAPPED]
    given = joined.control.points.xyz[joined.control.used][joined.control_slots]
    for one, other in combinations(worst[squares[worst] > 0].tolist(), 2):
        if (joined.common[one] != joined.common[other]).any():
            continue
        rows = np.r_[np.flatnonzero(found.point == one), np.flatnonzero(found.point == other)]
        errors = given[rows] - np.roll(given[rows], len(rows) // 2)
        weight = errors @ joined.weight[np.ix_(rows, rows)] @ errors
        if abs(errors @ weighted_residuals[rows] - weight) < SWAP_FITS * weight:
            distance = np.linalg.norm(errors) / np.sqrt(2)
            yield Hypotheses(rows, np.zeros(len(rows), np.intp), errors[:, None] / distance)


@dataclass(frozen=True, eq=False)
class Motion:
    """A part of the similarity transformation, which is a cause where the connection was not free to take it."""

    generators: slice
    amounts: Callable[[ConditionEquations], Floats]
    """How much of it a link's transformation holds: in metres, in radians, or as a ratio less 1."""
    sign: float = 1.0

    def mix(self, joined: ConditionEquations) -> Floats:
        every = joined.network.similarity().mix
        return np.asarray(every[:, every[self.generators].any(axis=0)])

    def added_to(self, motions: DatumDefect, joined: ConditionEquations) -> DatumDefect:
        """`motions` are about the network's own coordinates."""
        moved = replace(joined.motions, mix=motions.mix)
        return replace(motions, mix=moved.joined(self.mix(joined), joined.network.points.xyz, joined.network.used).mix)

    def is_among(self, motions: DatumDefect, joined: ConditionEquations) -> bool:
        return len(self.added_to(motions, joined)) == len(motions)

    def columns(self, joined: ConditionEquations) -> Floats:
        mix = self.mix(joined)
        lever = 1.0 if mix[:3].any() else joined.motions.radius
        moves = joined.network.moves(replace(joined.motions, mix=mix))
        return np.asarray(self.sign * lever * moves[joined.slots])

    def __call__(self, found: Discrepancies) -> Iterator[Hypotheses]:
        if not self.is_among(found.link.motions, found.link):
            values = self.columns(found.link)
            yield Hypotheses(np.arange(len(values)), np.zeros(len(values), np.intp), values)


def shift_of(joined: ConditionEquations) -> Floats:
    turn, shift = joined.transformation
    origin = joined.motions.origin
    return np.asarray(origin - np.linalg.solve(turn, origin - shift))[joined.network.used.any(axis=0)]


def scale_of(joined: ConditionEquations) -> Floats:
    return np.array([joined.scale - 1])


def rotation_of(joined: ConditionEquations) -> Floats:
    return np.array([joined.rotation])


def tilts_of(joined: ConditionEquations) -> Floats:
    """About east and about north."""
    east, north, up = joined.transformation[0][:, 2]
    return np.array([np.arctan2(-north, up), np.arctan2(east, np.hypot(north, up))])
