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


def displaced_points(model: Discrepancies) -> Iterator[Hypotheses]:
    """In position, in height, or in both. ∇ is the given place less the true one."""
    common = model.conditions.common
    whole = all_of(common)
    apart = ~whole if model.is_geocentric else np.ones_like(whole)
    displaceable = [(common[:, 0] & apart, EAST_AND_NORTH), (common[:, 2] & apart, UP), (whole, EAST_AND_NORTH + UP)]
    for chosen, axes in displaceable:
        rows = np.flatnonzero(chosen[model.point] & np.isin(model.axis, axes))
        points, number = np.unique(model.point[rows], return_inverse=True)
        directions = np.eye(3)[axes]
        values = directions.T[model.axis[rows]]
        yield Hypotheses(rows, number, values, points, np.tile(directions, (len(points), 1, 1)))


def swapped_ids(model: Discrepancies) -> Iterator[Hypotheses]:
    """Among the points that fit worst, each pair that lies where the other should. ∇ is the distance between them."""
    conditions = model.conditions
    weighted_residuals = model.weighted(conditions.discrepancies)
    squares = np.bincount(model.point, weighted_residuals**2 / model.own_weights())
    worst = np.argsort(-squares, kind="stable")[:MAX_SWAPPED]
    given = conditions.control.points.xyz[conditions.control.used][conditions.control_slots]
    for one, other in combinations(worst[squares[worst] > 0].tolist(), 2):
        if (conditions.common[one] != conditions.common[other]).any():
            continue
        rows = np.r_[np.flatnonzero(model.point == one), np.flatnonzero(model.point == other)]
        errors = given[rows] - np.roll(given[rows], len(rows) // 2)
        weight = errors @ conditions.weight[np.ix_(rows, rows)] @ errors
        if abs(errors @ weighted_residuals[rows] - weight) < SWAP_FITS * weight:
            distance = np.linalg.norm(errors) / np.sqrt(2)
            yield Hypotheses(rows, np.zeros(len(rows), np.intp), errors[:, None] / distance)


@dataclass(frozen=True, eq=False)
class OmittedParameters:
    """A part of the similarity transformation, which is a cause where the connection was not free to estimate it."""

    generators: slice
    amounts: Callable[[ConditionEquations], Floats]
    """How much of it the transformation holds: in metres, in radians, or as a ratio less 1."""
    sign: float = 1.0

    def mix(self, conditions: ConditionEquations) -> Floats:
        every = conditions.network.similarity().mix
        return np.asarray(every[:, every[self.generators].any(axis=0)])

    def added_to(self, defect: DatumDefect, conditions: ConditionEquations) -> DatumDefect:
        """`defect` are about the network's own coordinates."""
        moved = replace(conditions.defect, mix=defect.mix)
        return replace(
            defect, mix=moved.joined(self.mix(conditions), conditions.network.points.xyz, conditions.network.used).mix
        )

    def is_among(self, defect: DatumDefect, conditions: ConditionEquations) -> bool:
        return len(self.added_to(defect, conditions)) == len(defect)

    def columns(self, conditions: ConditionEquations) -> Floats:
        """C: its columns of E at the common coordinates, for a ∇ in the unit of `amounts`."""
        mix = self.mix(conditions)
        lever = 1.0 if mix[:3].any() else conditions.defect.radius
        e = conditions.network.defect_basis(replace(conditions.defect, mix=mix))
        return np.asarray(self.sign * lever * e[conditions.slots])

    def __call__(self, model: Discrepancies) -> Iterator[Hypotheses]:
        if not self.is_among(model.conditions.defect, model.conditions):
            values = self.columns(model.conditions)
            yield Hypotheses(np.arange(len(values)), np.zeros(len(values), np.intp), values)


def shift_of(conditions: ConditionEquations) -> Floats:
    scaled_rotation, shift = conditions.transformation
    origin = conditions.defect.origin
    return np.asarray(origin - np.linalg.solve(scaled_rotation, origin - shift))[conditions.network.used.any(axis=0)]


def scale_of(conditions: ConditionEquations) -> Floats:
    return np.array([conditions.scale - 1])


def rotation_of(conditions: ConditionEquations) -> Floats:
    return np.array([conditions.rotation])


def tilts_of(conditions: ConditionEquations) -> Floats:
    """About east and about north."""
    east, north, up = conditions.transformation[0][:, 2]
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

    def __call__(self, model: Discrepancies) -> Iterator[Hypotheses]:
        xyz = model.conditions.network.points.xyz
        common = np.ma.masked_invalid(xyz[any_of(model.conditions.common)])
        places = xyz - common.mean(axis=0).filled(np.nan)
        earth = Geocentric() if model.is_geocentric else FLAT
        level_axes = earth.level_axes(common.filled(np.nan))
        if model.is_geocentric:
            places = places @ level_axes.T
        for polynomial in (self.in_plan, self.in_height):
            terms = polynomial(*places.T)
            field = np.zeros((len(xyz), 3, len(terms)))
            for k, term in enumerate(terms):
                for axis, shifts in term.items():
                    field[:, axis, k] = shifts
            if model.is_geocentric:
                field = level_axes.T @ field
            values = field[model.point, model.axis]
            rows = np.flatnonzero(values.any(axis=1))
            if np.isfinite(values).all() and model.redundancy[rows].sum() > 2 * len(terms) + SPARE_FREEDOM:
                yield Hypotheses(rows, np.zeros(len(rows), np.intp), values[rows])


AFFINE = Deformation(stretch_in_plan, stretch_in_height)
SECOND_DEGREE = Deformation(bend_in_plan, bend_in_height)

POINT = HypothesisType("control_point", displaced_points, 0.6, REMOVE, wording.displaced_point, "length", is_plain=True)
HYPOTHESIS_TYPES = (
    POINT,
    HypothesisType("wrong_id", swapped_ids, 0.02, REMOVE, wording.swapped_ids, "length"),
    HypothesisType("scale", OmittedParameters(SCALES, scale_of), 0.08, ESTIMATE, wording.scale, "ppm"),
    HypothesisType(
        "rotation", OmittedParameters(ROTATION, rotation_of, sign=-1.0), 0.04, ESTIMATE, wording.rotation, "angle"
    ),
    HypothesisType("tilt", OmittedParameters(TILTS, tilts_of), 0.04, ESTIMATE, wording.tilt, "angle"),
    HypothesisType("shift", OmittedParameters(SHIFTS, shift_of), 0.02, ESTIMATE, wording.shift, "length"),
    HypothesisType("affine", AFFINE, 0.03, ESTIMATE, wording.affine, "ppm"),
    HypothesisType("second_degree", SECOND_DEGREE, 0.03, ESTIMATE, wording.second_degree, "number"),
)
OMITTED_PARAMETERS = {
    row.name: row.hypotheses for row in HYPOTHESIS_TYPES if isinstance(row.hypotheses, OmittedParameters)
}
DEFORMATIONS = {row.name for row in HYPOTHESIS_TYPES if isinstance(row.hypotheses, Deformation)}
"""A connection is a similarity, so snooping cannot mend these. They are named and left."""
