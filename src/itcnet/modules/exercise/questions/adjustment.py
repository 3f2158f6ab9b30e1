"""Questions on any adjusted network, in its own units and axes."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints, any_of
from itcnet.core.model.kinds import KINDS, Measure
from itcnet.core.model.network import Network
from itcnet.core.model.points import FIXED, from_user_axes, to_user_axes
from itcnet.core.model.units import DEGREE, DMGR, GON, SIZES
from itcnet.core.quality.precision import ellipses
from itcnet.modules.exercise.questions.mistakes import corrections_at, with_mistakes
from itcnet.modules.exercise.questions.question import (
    AXES,
    SECONDS,
    Question,
    Rule,
    Slip,
    factor_question,
    key_of,
    sigma_question,
    signed_question,
    two_digits,
)
from itcnet.modules.exercise.setting.template import observed_points
from itcnet.modules.net.result import Analysis

STEP = Slip("sign of the step", "This is the approximate value with the step taken the other way.")
DEGREES = Slip("degrees for gon", "This is the angle in degrees. The question asks for gon.")
GONS = Slip("gon for degrees", "This is the angle in gon. The question asks for degrees.")
OPPOSITE = Slip("opposite direction", "This is the opposite direction.")
SENSE = Slip("sense of rotation", "This is counted anticlockwise. Azimuths run clockwise from north.")
POSTERIORI = Slip("a posteriori", "This is the a posteriori value. A priori, the variance factor is 1.")
PRIORI = Slip("a priori", "This is the a priori value. A posteriori, the estimated variance factor counts.")
NO_ROOT = Slip("factor without root", "This is σ times the variance factor. Take the root of the factor.")
DIVISOR = Slip("divisor of vᵀWv", "This is vᵀWv, but not divided by the degrees of freedom.")

PLAN_TOLERANCE = 0.0015  # m
AZIMUTH_TOLERANCE = 0.0005 * GON
AXIS_TOLERANCE = 1 * GON  # of the direction of an ellipse
CORRECTION_TOLERANCES = {"angle": 0.1 * DMGR, "length": 0.00005}  # radians and metres
AZIMUTH_DECIMALS = {"gon": 4, "deg": 4, "dms": 0}
MAX_POINTS_ASKED = 3  # unless a scheme names them


def new_coordinates(network: Network) -> Bools:
    """(n, 3) in the user's axes: those that are unknowns."""
    return np.asarray((network.involved() & (network.points.role != FIXED))[:, network.units.axis_order])


def small_unit(network: Network, row: int) -> str:
    return network.units.small(KINDS[network.observations.kind[row]].quantity)


def sense_of(network: Network, row: int) -> float:
    """The sign that an observation has in the user's axes."""
    return float(network.observations.in_user_axes(network.units)[1][row])


def freedom(count: int) -> Question:
    hint = "It is the number of observations less the number of unknowns, among which any orientations count."
    return Question(key="freedom", text="The degrees of freedom", answer=int(count), hint=hint)


def coordinates(result: Analysis, point: int) -> Iterator[Question]:
    network = result.network
    units = network.units
    name = network.points.ids[point]
    adjusted = to_user_axes(result.points.xyz[point], units, units.length).tolist()
    start = to_user_axes(network.points.xyz[point], units, units.length).tolist()
    for axis in np.flatnonzero(new_coordinates(network)[point]).tolist():
        question = Question(
            key=key_of("xyz"[axis], name),
            text=f"The adjusted {'xyz'[axis]} of point {name}",
            answer=adjusted[axis],
            hint="It rests on the reduced observations, observed minus computed, and on the weights 1/σ².",
            unit=units.length,
            decimals=3,
            slips={STEP: [2 * start[axis] - adjusted[axis]]},
        )
        if axis < 2:
            slips = question.slips | {AXES: [adjusted[1 - axis]]}
            question = replace(question, tolerance=two_digits(PLAN_TOLERANCE / SIZES[units.length]), slips=slips)
        yield question


class _OwnCoordinates:
    """The keys under which a student gives the coordinates of some points, and the network as those have it.

    A value of NaN is a coordinate that is not asked. It stays as adjusted.
    """

    def __init__(self, result: Analysis, points: Ints) -> None:
        network = result.network
        self.result = result
        self.given = new_coordinates(network) & np.isin(np.arange(len(network.points)), points)[:, None]
        self.keys = [key_of("xyz"[axis], network.points.ids[point]) for point, axis in np.argwhere(self.given)]

    def xyz(self, values: tuple[float, ...]) -> Floats:
        units = self.result.network.units
        xyz = to_user_axes(self.result.solution.values("point"), units)
        xyz[self.given] = np.where(np.isnan(values), xyz[self.given], np.array(values) * SIZES[units.length])
        return from_user_axes(xyz, units)

    def corrections(self, values: tuple[float, ...]) -> Floats:
        """Each orientation follows the coordinates."""
        solution = self.result.solution
        observations = solution.network.observations
        parameters = solution.parameters.copy()
        solution.model.unknowns.view(parameters, "point")[:] = self.xyz(values)
        gaps = corrections_at(solution, parameters)
        rows = np.flatnonzero(observations.measuring(Measure.DIRECTION))
        sets = np.unique(observations.set[rows] * len(self.given) + observations.station[rows], return_inverse=True)[1]
        weight = solution.weight.diagonal()[rows]
        gaps[rows] -= (np.bincount(sets, weight * gaps[rows]) / np.bincount(sets, weight))[sets]
        return gaps


def correction(result: Analysis, row: int, key: str) -> Question:
    solution = result.solution
    network = result.network
    observations = network.observations
    assert solution.corrections is not None
    unit = small_unit(network, row)
    is_bearing = observations.measuring(Measure.DIRECTION)
    rows = np.array([row])
    if is_bearing[row]:
        same_set = (observations.station == observations.station[row]) & (observations.set == observations.set[row])
        rows = np.flatnonzero(is_bearing & same_set)
    own = _OwnCoordinates(result, np.concatenate(observations.take(rows).point_columns()))

    def from_coordinates(*values: float) -> float:
        return float(sense_of(network, row) * own.corrections(values)[row] / SIZES[unit])

    return signed_question(
        key=key,
        text=f"The correction to {network.describe(row)}",
        size=sense_of(network, row) * solution.corrections[row],
        hint="It is the observation as computed from the adjusted unknowns, minus the observed value.",
        unit=unit,
        tolerance=CORRECTION_TOLERANCES[KINDS[observations.kind[row]].quantity],
        rules=[Rule(own.keys, from_coordinates)],
    )


def direction_question(*, key: str, text: str, radians: float, hint: str, unit: str, turn: float) -> Question:
    """For an azimuth. `turn` is 2π, or π for an axis, which is the same both ways."""
    size = SIZES[unit]
    parts = SECONDS if unit == "dms" else 1  # of the unit, in which the tolerance is stated
    radians %= turn
    slips = {SENSE: [-radians / size, (np.pi / 2 - radians) / size], OPPOSITE: [(radians + np.pi) / size]}
    if unit == "gon":
        slips[DEGREES] = [radians / DEGREE]
    else:
        slips[GONS] = [radians / GON]
    return Question(
        key=key,
        text=text,
        answer=float(radians / size),
        hint=hint,
        unit=unit,
        decimals=AZIMUTH_DECIMALS[unit],
        tolerance=two_digits(AZIMUTH_TOLERANCE / size * parts) / parts,
        period=turn / size,
        slips=slips,
    )


def azimuth(result: Analysis, row: int) -> Question:
    """That of an observation's side."""
    network = result.network
    ends = np.array([network.observations.station[row], network.observations.target[row]])
    own = _OwnCoordinates(result, ends)

    def radians(xyz: Floats) -> float:
        east, north, _ = xyz[ends[1]] - xyz[ends[0]]
        return float(np.arctan2(east, north))

    question = direction_question(
        key="azimuth",
        text=f"The adjusted azimuth of side {'->'.join(network.points.names(ends))}",
        radians=radians(result.points.xyz),
        hint="It is atan2(Δeast, Δnorth) of the adjusted coordinates.",
        unit=network.units.angle,
        turn=2 * np.pi,
    )
    east, north, _ = np.diff(result.points.xyz[ends], axis=0)[0] / SIZES[network.units.length]
    return replace(
        question,
        rules=[Rule(own.keys, lambda *values: radians(own.xyz(values)) / SIZES[question.unit])],
        working=[f"azimuth = atan2({east:.5f}, {north:.5f})"],
    )


def variance_factor(result: Analysis) -> Question:
    vtpv = result.solution.vtpv
    own = _OwnCoordinates(result, np.arange(len(result.network.points)))

    def from_coordinates(count: float, *values: float) -> float:
        corrections = own.corrections(values)
        return float(corrections @ (result.solution.weight @ corrections) / count)

    return factor_question(
        key="variance_factor",
        text="The estimated variance factor",
        factor=result.variance_factor,
        hint="It is vᵀWv over the degrees of freedom.",
        slips={DIVISOR: [vtpv, vtpv / len(result.network.observations)]},
        rules=[Rule(["freedom"], lambda count: vtpv / count), Rule(["freedom", *own.keys], from_coordinates)],
    )


def a_priori(result: Analysis, point: int, axis: int, key: str) -> Question:
    units = result.network.units
    sigma = result.solution.deviations("point")[point, units.axis_order]
    size = SIZES[units.small_length]
    slips = {POSTERIORI: [sigma[axis] * result.variance_factor**0.5 / size]}
    if axis < 2:
        slips[AXES] = [sigma[1 - axis] / size]
    return sigma_question(
        key=key,
        text=f"The a priori σ of {'xyz'[axis]} of point {result.points.ids[point]}",
        metres=sigma[axis],
        hint="It is the root of a diagonal entry of N⁻¹.",
        unit=units.small_length,
        slips=slips,
    )


def a_posteriori(result: Analysis, prior: Question) -> Question:
    sigma = float(prior.answer)
    return sigma_question(
        key="sigma_posteriori",
        text=prior.text.replace("a priori", "a posteriori"),
        metres=sigma * SIZES[prior.unit] * result.variance_factor**0.5,
        hint="It is the a priori σ times the root of the variance factor.",
        unit=prior.unit,
        slips={PRIORI: [sigma], NO_ROOT: [sigma * result.variance_factor]},
        rules=[Rule([prior.key, "variance_factor"], lambda own, factor: own * np.sqrt(factor))],
    )


def ellipse(result: Analysis, point: int) -> Iterator[Question]:
    name = result.points.ids[point]
    units = result.network.units
    shape = ellipses(result.matrix, np.array([result.matrix.points.index[name]]))
    for half, metres, which in (("major", shape.major[0], "larger"), ("minor", shape.minor[0], "smaller")):
        yield sigma_question(
            key=key_of(half, name),
            text=f"The half {half} axis of the a priori standard ellipse of point {name}",
            metres=metres,
            hint=f"It is the root of the {which} eigenvalue of the point's 2 × 2 block of N⁻¹.",
            unit=units.small_length,
            slips={POSTERIORI: [metres * result.variance_factor**0.5 / SIZES[units.small_length]]},
        )
    question = direction_question(
        key=key_of("direction", name),
        text=f"The azimuth of the major axis of point {name}",
        radians=shape.azimuth[0],
        hint="Twice this azimuth is atan2(2 q(east, north), q(north, north) − q(east, east)).",
        unit="gon" if units.angle == "gon" else "deg",
        turn=np.pi,
    )
    yield replace(question, decimals=1, tolerance=two_digits(AXIS_TOLERANCE / SIZES[question.unit]))


def _usual(result: Analysis) -> Iterator[Question]:
    network = result.network
    observations = network.observations
    new = new_coordinates(network)
    yield freedom(result.degrees_of_freedom)
    points = sorted(np.flatnonzero(any_of(new)).tolist(), key=observed_points(network).__getitem__)
    for point in points[:MAX_POINTS_ASKED]:
        yield from coordinates(result, point)
    if result.degrees_of_freedom:
        yield correction(result, 0, "correction")
    moves = any_of(new[:, :2])
    is_side = (observations.having("turns") | observations.having("scaled")) & (observations.target >= 0)
    sides = np.flatnonzero(is_side & (moves[observations.station] | moves[observations.target]))
    if len(sides) and network.earth.is_flat:
        yield azimuth(result, sides[-1])
    if result.degrees_of_freedom:
        yield variance_factor(result)
    if points:
        prior = a_priori(result, points[0], int(new[points[0]].argmax()), "sigma_priori")
        yield prior
        if result.degrees_of_freedom:
            yield a_posteriori(result, prior)


def _on_request(result: Analysis, keys: Collection[str]) -> Iterator[Question]:
    """On the points and observations that the keys name."""
    network = result.network
    new = new_coordinates(network)
    for point in np.flatnonzero(any_of(new)).tolist():
        name = network.points.ids[point]
        if any(key.endswith(key_of("", name)) for key in keys):
            yield from coordinates(result, point)
            for axis in np.flatnonzero(new[point]).tolist():
                yield a_priori(result, point, axis, key_of(f"sigma_{'xyz'[axis]}", name))
            if new[point, :2].all():
                yield from ellipse(result, point)
    for row in range(len(network.observations)):
        if f"correction_{row + 1}" in keys:
            yield correction(result, row, f"correction_{row + 1}")
        if f"redundancy_{row + 1}" in keys:
            yield Question(
                key=f"redundancy_{row + 1}",
                text=f"The redundancy number of {network.describe(row)}",
                answer=float(result.reliability.redundancy[row]),
                hint="It is a diagonal entry of I − A N⁻¹ Aᵀ W.",
            )


def on_adjustment(result: Analysis, keys: Collection[str] = ()) -> list[Question]:
    """The usual questions, and the further ones that `keys` may call for."""
    return with_mistakes(lambda each: [*_usual(each), *_on_request(each, keys)], result)
