"""The causes of a connection's misfit as alternative hypotheses, with their table at the end.

Under each the discrepancies have a further term C ∇, and the functions here give its columns C. A new cause is a row in
the table, as in NET's. Misjudged σ come with the search.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from itcnet.core.arrays import Floats, all_of, any_of
from itcnet.core.datum.defect import ROTATION, SCALES, TILTS, DatumDefect
from itcnet.core.model.earth import FLAT, Geocentric
from itcnet.core.quality.causes.cause import Adaptation, HypothesisType
from itcnet.core.quality.causes.hypotheses import EAST_AND_NORTH, UP, Hypotheses
from itcnet.modules.connect import wording
from itcnet.modules.connect.conditions import MAX_SWAPPED, ConditionEquations
from itcnet.modules.connect.discrepancies import Discrepancies

REMOVE, ESTIMATE = Adaptation.REMOVE, Adaptation.ESTIMATE
SHIFTS = slice(0, 3)
SWAP_FITS = 0.1  # the share of the distance between two points within which each must lie on the other
SPARE_FREEDOM = 1.5  # beyond twice its parameters. With less, a polynomial mimics any two displaced points

Terms = list[dict[int, Floats]]
"""For each parameter, how far it moves every point along the axes that it moves at all."""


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
    """A part of the similarity transformation, which is a cause where the connection was not free to estimate it."""

    generators: slice
    amounts: Callable[[ConditionEquations], Floats]
    """How much of it the transformation holds: in metres, in radians, or as a ratio less 1."""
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
        """C: its columns of E at the common coordinates, for a ∇ in the unit of `amounts`."""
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


def stretch_in_plan(east: Floats, north: Floats, _up: Floats) -> Terms:
    return [{0: east, 1: -north}, {0: north, 1: east}]


def stretch_in_height(_east: Floats, _north: Floats, up: Floats) -> Terms:
    return [{2: up}]


def bend_in_plan(east: Floats, north: Floats, _up: Floats) -> Terms:
    return [{axis: term} for axis in (0, 1) for term in (east**2, east * north, north**2)]


def bend_in_height(east: Floats, north: Floats, _up: Floats) -> Terms:
    return [{2: term} for term in (east**2, east * north, north**2)]


@dataclass(frozen=True)
class Deformation:
    """A deformation of a block or a network, which no similarity takes up (Molenaar, section 3.1).

    It is a polynomial in east, north and up from the centre of the common points. Positions and heights deform for
    different reasons, so each is a hypothesis of its own.
    """

    in_plan: Callable[[Floats, Floats, Floats], Terms]
    in_height: Callable[[Floats, Floats, Floats], Terms]

    def __call__(self, found: Discrepancies) -> Iterator[Hypotheses]:
        xyz = found.link.network.points.xyz
        common = np.ma.masked_invalid(xyz[any_of(found.link.common)])
        places = xyz - common.mean(axis=0).filled(np.nan)
        earth = Geocentric() if found.is_geocentric else FLAT
        turn = earth.level_axes(common.filled(np.nan))
        if found.is_geocentric:
            places = places @ turn.T
        for polynomial in (self.in_plan, self.in_height):
            terms = polynomial(*places.T)
            field = np.zeros((len(xyz), 3, len(terms)))
            for k, term in enumerate(terms):
                for axis, shifts in term.items():
                    field[:, axis, k] = shifts
            if found.is_geocentric:
                field = turn.T @ field
            values = field[found.point, found.axis]
            rows = np.flatnonzero(values.any(axis=1))
            if np.isfinite(values).all() and found.redundancy[rows].sum() > 2 * len(terms) + SPARE_FREEDOM:
                yield Hypotheses(rows, np.zeros(len(rows), np.intp), values[rows])


AFFINE = Deformation(stretch_in_plan, stretch_in_height)
SECOND_DEGREE = Deformation(bend_in_plan, bend_in_height)

POINT = HypothesisType("control_point", displaced_points, 0.6, REMOVE, wording.displaced_point, "length", is_plain=True)
SORTS = (
    POINT,
    HypothesisType("wrong_id", swapped_ids, 0.02, REMOVE, wording.swapped_ids, "length"),
    HypothesisType("scale", Motion(SCALES, scale_of), 0.08, ESTIMATE, wording.scale, "ppm"),
    HypothesisType("rotation", Motion(ROTATION, rotation_of, sign=-1.0), 0.04, ESTIMATE, wording.rotation, "angle"),
    HypothesisType("tilt", Motion(TILTS, tilts_of), 0.04, ESTIMATE, wording.tilt, "angle"),
    HypothesisType("shift", Motion(SHIFTS, shift_of), 0.02, ESTIMATE, wording.shift, "length"),
    HypothesisType("affine", AFFINE, 0.03, ESTIMATE, wording.affine, "ppm"),
    HypothesisType("second_degree", SECOND_DEGREE, 0.03, ESTIMATE, wording.second_degree, "number"),
)
MOTIONS = {sort.name: sort.hypotheses for sort in SORTS if isinstance(sort.hypotheses, Motion)}
DEFORMATIONS = {sort.name for sort in SORTS if isinstance(sort.hypotheses, Deformation)}
"""A connection is a similarity, so snooping cannot mend these. They are named and left."""
