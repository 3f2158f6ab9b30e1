"""Questions for a pocket calculator: the mean, propagation, an ellipse, conditions and the closures of a traverse."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import sparse

from itcnet.core.arrays import Floats
from itcnet.core.model.network import Network
from itcnet.core.model.units import CM, DEGREE, GON, KM, SIZES, dms
from itcnet.core.quality.closures.closures import Conditions
from itcnet.modules.exercise.questions import adjustment
from itcnet.modules.exercise.questions.mistakes import LENGTH_POWERS
from itcnet.modules.exercise.questions.question import AXES, SIGN, Question, Rule, Slip, sigma_question, signed_question
from itcnet.modules.exercise.setting.exercise import Exercise
from itcnet.modules.exercise.setting.networks import ARCSEC, LOOP_NAMES, LOOPS
from itcnet.modules.exercise.setting.results import adjusted

IN_DEGREES = Slip(
    "gon as degrees", "This is the result if the azimuth is taken as degrees. It is in gon.", pervades=True
)
UNBALANCED = Slip("angles not balanced", "This is the result with the angles as they were observed.", pervades=True)
ON_ELLIPSES = ("sigma_x_1", "sigma_y_1", "major_1", "minor_1", "direction_1")
MM = SIZES["mm"]
CLOSURE_TOLERANCE = 2 * MM  # what legs that are rounded to the millimetre, and azimuths to the second, add up to


def on_mean(exercise: Exercise) -> Iterator[Question]:
    result = adjusted(exercise.network)
    network = result.network
    observations = network.observations
    starts = network.points.xyz[observations.station, 2]
    heights = starts + observations.value
    weights = (CM / result.solution.sigma) ** 2
    lines = [
        f"from {name}: h = {start:.3f} {rise:+.4f} = {start + rise:.4f} m,  p = 1/σ² = {weight:.5g} per cm²"
        for name, start, rise, weight in zip(
            network.points.names(observations.station), starts, observations.value, weights
        )
    ]
    working = {
        "z_1": [*lines, f"mean = Σ p h / Σ p = {weights @ heights:.4f} / {weights.sum():.6f}"],
        "sigma_priori": [f"σ = 1/√(Σ p) = 1/√{weights.sum():.5g}"],
    }
    hints = {"z_1": "It is Σ p h / Σ p, with p = 1/σ².", "sigma_priori": "It is 1/√(Σ p), with p = 1/σ²."}
    for question in adjustment.on_adjustment(result, exercise.scheme.questions):
        yield replace(question, working=working.get(question.key, ()), hint=hints.get(question.key, question.hint))


def on_propagation(exercise: Exercise) -> Iterator[Question]:
    """Each σ is in cm."""
    result = adjusted(exercise.network)
    observations = result.network.observations
    is_distance = observations.having("scaled")
    (distance,), (azimuth,) = observations.value[is_distance], observations.value[~is_distance]
    (along,), (turn,) = result.solution.sigma[is_distance] / CM, result.solution.sigma[~is_distance]
    across = distance * turn / CM
    station = result.network.points.xyz[0]
    right, mistaken = ([np.sin(angle), np.cos(angle)] for angle in (azimuth, azimuth / GON * DEGREE))

    def covariance(sigma_across: float, sine: float, cosine: float) -> Floats:
        j = np.array([[sine, cosine], [cosine, -sine]])
        return np.asarray(j @ np.diag([along**2, sigma_across**2]) @ j.T)

    def sigma(axis: int, sigma_across: float, direction: Sequence[float] = right) -> float:
        return float(np.sqrt(covariance(sigma_across, *direction)[axis, axis]))

    def correlation(sigma_across: float, direction: Sequence[float] = right) -> float:
        q = covariance(sigma_across, *direction)
        return float(q[0, 1] / np.sqrt(q[0, 0] * q[1, 1]))

    for axis, question in enumerate(adjustment.coordinates(result, 1)):
        yield replace(
            question,
            text=question.text.replace("adjusted ", ""),
            hint="Δx = d sin α and Δy = d cos α.",
            slips={AXES: question.slips[AXES], IN_DEGREES: [station[axis] + distance * mistaken[axis]]},
            working=[f"{'xy'[axis]} = {station[axis]:.3f} + {distance:.3f}·({right[axis]:.8f})"],
        )
    question = sigma_question(
        key="sigma_across",
        text="σ of point 1 across the line of sight",
        metres=across * CM,
        hint="It is the distance times the azimuth's σ in radians.",
        unit="cm",
    )
    yield replace(question, working=[f"d σα = {distance / CM:.1f} cm · {turn:.5g}"])
    for axis, letter in enumerate("xy"):
        question = adjustment.a_priori(result, 1, axis, f"sigma_{letter}")
        yield replace(
            question,
            hint="Variances add, each times the square of its derivative.",
            slips=question.slips | {IN_DEGREES: [sigma(axis, across, mistaken)]},
            rules=[Rule(["sigma_across"], partial(sigma, axis))],
            working=[f"σ{letter} = √(({right[axis]:.5f}·{along:.5g})² + ({right[1 - axis]:.5f}·{across:.5g})²)"],
        )
    mixed = covariance(across, *right)[0, 1]
    yield Question(
        key="correlation",
        text="The correlation coefficient of x and y",
        answer=correlation(across),
        hint="It is their covariance, from J Q Jᵀ, over σx σy.",
        tolerance=0.02,
        slips={SIGN: [-correlation(across)], IN_DEGREES: [correlation(across, mistaken)]},
        rules=[Rule(["sigma_across"], correlation), Rule(["sigma_x", "sigma_y"], lambda x, y: mixed / (x * y))],
        working=[
            f"cov(x, y) = ({right[0]:.5f})·({right[1]:.5f})·({along:.5g}² − {across:.5g}²) = {mixed:.5g} cm²",
            f"correlation = {mixed:.5g} / ({sigma(0, across):.5g}·{sigma(1, across):.5g})",
        ],
    )


def _of_a_block(block: Floats) -> Floats:
    """The answers `ON_ELLIPSES`, from a point's covariance matrix in cm²."""
    minor, major = np.sqrt(np.linalg.eigvalsh(block))
    direction = np.arctan2(2 * block[0, 1], block[1, 1] - block[0, 0]) / 2 / GON
    return np.array([*np.sqrt(block.diagonal()), major, minor, direction])


def on_ellipses(exercise: Exercise) -> Iterator[Question]:
    """Of a resection, whose station is the last point."""
    result = adjusted(exercise.network)
    pool = {question.key: question for question in adjustment.on_adjustment(result, ON_ELLIPSES)}
    block = result.matrix.point_blocks[-1, :2, :2] / CM**2
    sigma_x, sigma_y = np.sqrt(block.diagonal())

    def from_sigmas(number: int, own_x: float, own_y: float) -> float:
        factors = np.array([own_x / sigma_x, own_y / sigma_y])
        return float(_of_a_block(block * np.outer(factors, factors))[number])

    rules = {key: [Rule(ON_ELLIPSES[:2], partial(from_sigmas, ON_ELLIPSES.index(key)))] for key in ON_ELLIPSES[2:]}
    rules["sigma_y_1"] = [Rule(["sigma_x_1"], lambda own: own * sigma_y / sigma_x)]  # a wrong σ scales them alike
    rules["minor_1"].append(Rule(ON_ELLIPSES[:3], lambda x, y, major: np.sqrt(x**2 + y**2 - major**2)))
    for key in ON_ELLIPSES:
        yield replace(pool[key], rules=rules.get(key, ()))


def _loop_matrix(network: Network) -> Floats:
    """B: +1 for a line that a loop runs along, and −1 for one that it runs against."""
    observations = network.observations
    lines = list(zip(network.points.names(observations.station), network.points.names(observations.target)))
    matrix = np.zeros((len(LOOPS), len(lines)))
    for row, loop in enumerate(LOOPS):
        for start, end in pairwise(loop.split()):
            matrix[row] += [int(line == (start, end)) - int(line == (end, start)) for line in lines]
    return matrix


def prescribed_loops(network: Network) -> Conditions:
    b = _loop_matrix(network)
    return Conditions(LOOP_NAMES, sparse.csr_array(b), b @ network.observations.value)


def _product(row: Floats, *values: float) -> float:
    return float(row @ values)


def on_conditions(exercise: Exercise) -> Iterator[Question]:
    """B v + w = 0, k = −(B Q Bᵀ)⁻¹ w and v = Q Bᵀ k, in millimetres."""
    network = exercise.network
    b = _loop_matrix(network)
    w = b @ network.observations.value / MM
    kilometres = network.observations.length / KM
    variances = {slip: kilometres**power for slip, power in [(None, 1.0), *LENGTH_POWERS.items()]}
    to_correlates = {slip: -np.linalg.inv(b * q @ b.T) for slip, q in variances.items()}
    k = {slip: matrix @ w for slip, matrix in to_correlates.items()}
    v = {slip: variances[slip] * (b.T @ k[slip]) for slip in variances}
    numbers = range(1, len(LOOPS) + 1)
    misclosure_keys = [f"misclosure_{number}" for number in numbers]
    correlate_keys = [f"correlate_{number}" for number in numbers]
    for row, key in enumerate(misclosure_keys):
        hint = "Add the observed height differences around the loop. One that runs against it changes its sign."
        question = signed_question(
            key=key, text=f"The misclosure w of {LOOP_NAMES[row]}", size=w[row] * MM, hint=hint, unit="mm"
        )
        terms = (b[row] * network.observations.value)[b[row] != 0]
        yield replace(question, share=0.0, working=[f"w = {' '.join(f'{term:+.4f}' for term in terms)} m"])
    for row, key in enumerate(correlate_keys):
        yield Question(
            key=key,
            text=f"The correlate k of {LOOP_NAMES[row]}, per mm",
            answer=float(k[None][row]),
            hint="Solve B Q Bᵀ k = −w, with the lengths in km on the diagonal of Q.",
            decimals=3,
            tolerance=0.005,
            slips={slip: [values[row]] for slip, values in k.items() if slip} | {SIGN: [-k[None][row]]},
            rules=[Rule(misclosure_keys, partial(_product, to_correlates[None][row]))],
        )
    for row in range(len(kilometres)):
        question = signed_question(
            key=f"correction_{row + 1}",
            text=f"The correction to {network.describe(row)}",
            size=v[None][row] * MM,
            hint="It is a row of Q Bᵀ k.",
            unit="mm",
            tolerance=0.03 * MM,
            rules=[Rule(correlate_keys, partial(_product, kilometres[row] * b[:, row]))],
        )
        slips = question.slips | {slip: [values[row]] for slip, values in v.items() if slip}
        yield replace(question, decimals=2, slips=slips)


def _dms(radians: float) -> str:
    return dms(np.degrees(radians) % 360, 1)


def on_closures(exercise: Exercise) -> Iterator[Question]:
    """The traverse runs through the points in their order, and its observations stand in that order too."""
    network = exercise.network
    observations = network.observations
    angles = observations.value[observations.having("turns")]
    distances = observations.value[observations.having("scaled")]
    xy = network.points.xyz[:, :2]
    opening = np.arctan2(*(xy[1] - xy[0]))
    closing = np.arctan2(*(xy[-1] - xy[-2]))
    carried = opening + np.cumsum(angles - np.pi)
    angular = (carried[-1] - closing + np.pi) % (2 * np.pi) - np.pi

    def azimuths(seconds: float) -> Floats:
        return np.asarray(carried - seconds * ARCSEC * np.arange(1, len(angles) + 1) / len(angles))[:-1]

    def misclosure(axis: int, seconds: float) -> float:
        """In millimetres, once the angles have shared this angular misclosure."""
        steps = distances * (np.sin, np.cos)[axis](azimuths(seconds))
        return float((xy[1, axis] + steps.sum() - xy[-2, axis]) / MM)

    question = signed_question(
        key="angular_misclosure",
        text="The angular misclosure: the azimuth C->D as carried through, minus the given one",
        size=angular,
        hint="Each next azimuth is the last one plus the angle, less 180°.",
        unit="arcsec",
        tolerance=1 * ARCSEC,
    )
    seconds = float(question.answer)
    sides = [f"{start}->{end}" for start, end in pairwise(network.points.ids)]
    lines = [f"{sides[0]}, from the coordinates: {_dms(opening)}"]
    for side, last, angle, azimuth in zip(sides[1:], [opening, *carried], angles, carried):
        lines.append(f"{side}: {_dms(last)} + {_dms(angle)} − 180° = {_dms(azimuth)}")
    yield replace(question, working=[*lines, f"{sides[-1]}, from the coordinates: {_dms(closing)}"])
    question = adjustment.direction_question(
        key="azimuth",
        text="The azimuth of side 1->2, after the angles are balanced",
        radians=azimuths(seconds)[1],
        hint="Each angle takes an equal share of the misclosure, with the opposite sign.",
        unit="dms",
        turn=2 * np.pi,
    )
    lines = [f'each angle gets {-seconds / len(angles):+.2f}"']
    yield replace(
        question,
        slips=question.slips | {UNBALANCED: [np.degrees(azimuths(0)[1])]},
        rules=[Rule(["angular_misclosure"], lambda own: np.degrees(azimuths(own)[1]))],
        working=lines + [f"{side}: {_dms(azimuth)}" for side, azimuth in zip(sides[1:], azimuths(seconds))],
    )
    gaps = [misclosure(axis, seconds) for axis in range(2)]
    for axis, letter in enumerate("xy"):
        question = signed_question(
            key=f"misclosure_{letter}",
            text=f"The misclosure in {letter} at C, computed minus given, with the balanced angles",
            size=gaps[axis] * MM,
            hint="Add d sin α for x, and d cos α for y, from B to C.",
            unit="mm",
            tolerance=CLOSURE_TOLERANCE,
            rules=[Rule(["angular_misclosure"], partial(misclosure, axis))],
        )
        function = (np.sin, np.cos)[axis]
        lines = [
            f"{side}: {distance:.3f}·{function.__name__} {_dms(azimuth)} = {distance * function(azimuth):.4f} m"
            for side, distance, azimuth in zip(sides[1:], distances, azimuths(seconds))
        ]
        reached = xy[-2, axis] + gaps[axis] * MM
        lines.append(f"from {xy[1, axis]:.3f} at B these lead to {reached:.4f}, and C has {xy[-2, axis]:.3f}")
        slips = question.slips | {AXES: [gaps[1 - axis]], UNBALANCED: [misclosure(axis, 0)]}
        yield replace(question, decimals=0, slips=slips, working=lines)
    linear = float(np.linalg.norm(gaps))
    yield Question(
        key="misclosure",
        text="The linear misclosure",
        answer=linear,
        hint="It is the length of the vector of the two misclosures.",
        unit="mm",
        decimals=0,
        tolerance=CLOSURE_TOLERANCE / MM,
        rules=[Rule(["misclosure_x", "misclosure_y"], np.hypot)],
        working=[f"√(({gaps[0]:.2f})² + ({gaps[1]:.2f})²)"],
    )
    length = float(distances.sum() / MM)
    yield Question(
        key="ratio",
        text="N of the closure ratio 1 : N",
        answer=length / linear,
        hint="It is the length of the traverse over the linear misclosure, both in the same unit.",
        decimals=0,
        share=0.05,
        rules=[Rule(["misclosure"], lambda own: length / own)],
        working=[f"N = {length:.0f} mm / {linear:.3f} mm"],
    )
