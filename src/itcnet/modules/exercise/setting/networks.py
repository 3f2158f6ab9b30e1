"""The synthetic network of each kind of exercise. A maker gives None for a draw that is not fit to be set.

A seed keeps its numbers from release to release, so the order of the draws must stay.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from itcnet.core.adjustment.engine import survey_model
from itcnet.core.adjustment.simulation import measure
from itcnet.core.arrays import Floats
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import FIXED, Points
from itcnet.core.model.units import CM, DEGREE, DMGR, KM, SIZES, Units
from itcnet.core.model.weights import ANY_INSTRUMENT, Weights
from itcnet.core.quality.precision import ellipses
from itcnet.modules.eig.compute import eig
from itcnet.modules.exercise.setting.exercise import Exercise
from itcnet.modules.exercise.setting.results import adjusted, adjusted_once, connection_of, planned, with_point_freed
from itcnet.modules.improve.compute import improve
from itcnet.modules.improve.targets import Targets
from itcnet.modules.net.result import Analysis
from itcnet.modules.recon.compute import recon

PRECISION = {
    "BEARINGS": (10 * DMGR, 0.0),
    "AZIMUTHS": (50 * DMGR, 0.0),
    "DISTANCES": (0.5 * CM, 0.0),
    "LEVELLING": (0.0, 0.2 * CM),
}
DISTANCE_STEP = 0.001  # m: the last digit in a field book
LEVELLING_STEP = 0.0001

# What makes an exercise fit to be set.
MIN_LOG_FACTOR = 0.4  # |ln| of the variance factor, so that a priori and a posteriori differ
MIN_FACTOR = 0.2
MIN_FIRST_TEST = 0.4  # |w| of the first observation, whose correction is asked
RUNNER_UP = 0.8  # the second largest |w| stays below this share of the faulty observation's
SIGHTS_TO_ADD = range(2, 7)

LONGEST_SIGHT = 1700  # m, in the design exercise
OBSERVATIONS_IN_A_SIGHT = 3  # a bearing each way, and a distance
Pairs = Sequence[tuple[int, int]]
ARCSEC = SIZES["arcsec"]
LOOPS = ("A 1 3 A", "1 2 3 1", "2 A 3 2")
"""The conditions of the levelling by conditions."""
LOOP_NAMES = [f"loop {'–'.join(loop.split())}" for loop in LOOPS]
MIN_ELONGATION = 1.3  # of an ellipse whose direction is asked
MIN_MISFIT = 0.6  # a variance factor, so that a traverse has a misclosure to speak of
CONTROL_SIGMA = 1 * CM
CLEAR_MARGIN = 10.0  # in vᵀWv, by which the right point explains the misfit better than any other


def sketched(ids: str, xyz: Floats, *, fixed: Sequence[int], **sights: Pairs) -> Network:
    points = Points.at(ids.split(), xyz)
    points.role[list(fixed)] = np.where(np.isfinite(points.xyz[0]), FIXED, 0)
    observations = Observations.joined([Observations.of(kind, *np.array(pairs).T) for kind, pairs in sights.items()])
    precision = {(kind.section, ANY_INSTRUMENT): PRECISION[kind.section] for kind, _ in observations.by_kind()}
    return Network(points, observations, Weights(precision), Units())


def both_ways(pairs: Pairs) -> Pairs:
    return sorted([*pairs, *((target, station) for station, target in pairs)])


def ring_of(rng: Generator, count: int, radius: float) -> Floats:
    """East and north of points that lie roughly on a circle."""
    turn = (np.arange(count) + rng.uniform(-0.2, 0.2, count)) * 2 * np.pi / count + rng.uniform(0, 2 * np.pi)
    xy = radius * rng.uniform(0.8, 1.2, (count, 1)) * np.column_stack([np.sin(turn), np.cos(turn)])
    return np.asarray((xy + rng.uniform(2000, 8000, 2)).round(3))


def as_measured(network: Network, rng: Generator, errors: dict[int, float] | None = None) -> Network:
    """Readings as a field book has them, and new points rounded to the metre."""
    network = measure(survey_model(network, network.points.xyz), rng, errors or {})
    observations = network.observations
    step = np.full(len(observations), LEVELLING_STEP)
    step[observations.having("scaled")] = DISTANCE_STEP
    step[observations.having("quantity", "angle")] = DMGR
    readings = replace(observations, value=np.rint(observations.value / step) * step)
    points = network.points
    rough_points = replace(points, xyz=np.where(points.role == FIXED, points.xyz, points.xyz.round()))
    return replace(network, points=rough_points, observations=readings)


def passes(result: Analysis) -> bool:
    return result.accepted and not result.rejected.any()


def is_telling(result: Analysis) -> bool:
    """It passes its tests, with a variance factor far enough from 1 to tell a priori from a posteriori."""
    factor_tells = result.variance_factor > MIN_FACTOR and abs(np.log(result.variance_factor)) > MIN_LOG_FACTOR
    return bool(passes(result) and factor_tells and abs(result.w[0]) > MIN_FIRST_TEST)


def stands_out(result: Analysis, row: int) -> bool:
    """Detectable: its test rejects. Identifiable: no other test comes near."""
    second_largest = np.sort(np.nan_to_num(np.abs(result.w)))[-2]
    return bool(result.suspects.tolist() == [row] and second_largest < RUNNER_UP * abs(result.w[row]))


def to_adjust(kind: str, network: Network, rng: Generator) -> Exercise | None:
    measured = as_measured(network, rng)
    return Exercise(kind, measured) if is_telling(adjusted(measured)) else None


def levelling(rng: Generator) -> Exercise | None:
    xy = ring_of(rng, count=5, radius=900).round()
    heights = rng.uniform(20, 60, 5).round(3)
    loop = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)]
    diagonals = [(1, 3), (1, 4), (0, 2), (2, 4)]
    first = rng.integers(3)
    lines = loop + diagonals[first : first + 2]
    network = sketched("A 1 2 B 3", np.column_stack([xy, heights]), fixed=[0, 3], height_difference=lines)
    for row, (start, end) in enumerate(lines):
        straight = float(np.linalg.norm(xy[start] - xy[end]))
        network.observations.length[row] = round(1.2 * straight, -2)  # the road is longer
    return to_adjust("levelling", network, rng)


def traverse_points(rng: Generator) -> Floats:
    """East and north of six points along a winding line."""
    azimuths = rng.uniform(0, 2 * np.pi) + rng.uniform(-0.8, 0.8, 6)
    legs = rng.uniform(200, 450, (6, 1)) * np.column_stack([np.sin(azimuths), np.cos(azimuths)])
    return np.asarray((rng.uniform(3000, 8000, 2) + np.cumsum(legs, axis=0)).round(3))


def traverse(rng: Generator) -> Exercise | None:
    xy = traverse_points(rng)
    sides = list(pairwise(range(6)))
    bearings = [(station, target) for station, target in both_ways(sides) if 0 < station < 5]  # none from A or D
    network = sketched("A B 1 2 C D", xy, fixed=[0, 1, 4, 5], bearing=bearings, distance=sides[1:-1])
    return to_adjust("traverse", network, rng)


def resection(rng: Generator) -> Exercise | None:
    ring = ring_of(rng, count=5, radius=900)
    xy = np.vstack([ring, ring.mean(axis=0) + rng.uniform(-250, 250, 2)])
    network = sketched("A B C D E 1", xy, fixed=range(5), bearing=[(5, target) for target in range(5)])
    return to_adjust("resection", network, rng)


def _rim(count: int) -> Pairs:
    return [(point, (point + 1) % count) for point in range(count)]


def wheel(rng: Generator, count: int) -> Network:
    """`count` points on a ring, and one more near its centre."""
    ring = ring_of(rng, count=count, radius=600)
    hub = (ring.mean(axis=0) + rng.uniform(-90, 90, 2)).round(3)
    spokes = [(point, count) for point in range(count)]
    sides = [*_rim(count), *spokes]
    ids = " ".join(str(point + 1) for point in range(count + 1))
    return sketched(ids, np.vstack([ring, hub]), fixed=[0, count // 2], bearing=both_ways(sides), distance=sides)


def planted_error(rng: Generator) -> Exercise | None:
    network = wheel(rng, 5)
    row = int(rng.integers(len(network.observations)))
    size = planned(network).reliability.boundary[row] * rng.uniform(1.5, 2.5) * rng.choice([-1, 1])
    measured = as_measured(network, rng, {row: size})
    if stands_out(adjusted(measured), row) and passes(adjusted_once(measured.without_rows([row]))):
        return Exercise("error", measured)
    return None


def s_base(rng: Generator) -> Exercise | None:
    return Exercise("sbase", wheel(rng, 4), {"New S-base": str(rng.choice(["2 4", "2 5", "4 5"]))})


def weak_design(rng: Generator) -> Exercise | None:
    """The budget is one sight more than IMPROVE needs, so that a solution is known to exist."""
    sides = _rim(9)
    xy = ring_of(rng, count=9, radius=1000).round()
    network = sketched("1 2 3 4 5 6 7 8 9", xy, fixed=[0, 4], bearing=both_ways(sides), distance=sides)
    g = planned(network, scales=1).matrix
    as_given = eig(g, recon(g, 0, 1).h).lambda_max
    c1 = round(as_given / rng.uniform(1.6, 2.2), 2)
    result = improve(network, Targets(c0=0, c1=c1), max_sight=LONGEST_SIGHT, scales=1)
    if not result.meets_targets or len(result.added) not in SIGHTS_TO_ADD:
        return None
    budget = len(result.network.observations) + OBSERVATIONS_IN_A_SIGHT
    return Exercise("design", network, {"c1": f"{c1:g}", "Longest sight": str(LONGEST_SIGHT), "Budget": str(budget)})


def _with_lengths(network: Network, rng: Generator) -> Network:
    kilometres = rng.choice(np.arange(4, 36), len(network.observations), replace=False) / 10
    return replace(network, observations=replace(network.observations, length=kilometres * KM))


def _star(rng: Generator, count: int) -> Floats:
    """Benchmarks on a ring, and one more at its centre."""
    ring = ring_of(rng, count=count, radius=400)
    xy = np.vstack([ring, ring.mean(axis=0)]).round()
    return np.column_stack([xy, rng.uniform(20, 60, count + 1).round(3)])


def _shift(rng: Generator) -> Floats:
    """Of a point, by 5 to 9 cm in any direction."""
    turn = rng.uniform(0, 2 * np.pi)
    return np.asarray(rng.uniform(5, 9) * CM * np.array([np.sin(turn), np.cos(turn), 0]))


def _moved(network: Network, point: int, shift: Floats) -> Network:
    xyz = network.points.xyz.copy()
    xyz[point] = (xyz[point] + shift).round(3)
    return replace(network, points=replace(network.points, xyz=xyz))


def mean(rng: Generator) -> Exercise | None:
    lines = [(benchmark, 4) for benchmark in range(4)]
    network = sketched("A B C D 1", _star(rng, 4), fixed=range(4), height_difference=lines)
    return to_adjust("mean", _with_lengths(network, rng), rng)


def propagation(rng: Generator) -> Exercise | None:
    azimuth = (rng.uniform(15, 75) + 90 * rng.integers(4)) * DEGREE
    station = rng.uniform(2000, 8000, 2).round(3)
    target = station + rng.uniform(150, 400) * np.array([np.sin(azimuth), np.cos(azimuth)])
    network = sketched("A 1", np.vstack([station, target]), fixed=[0], azimuth=[(0, 1)], distance=[(0, 1)])
    return Exercise("propagation", as_measured(network, rng))


def conditions(rng: Generator) -> Exercise | None:
    """With σ = 1 mm·√km, a line's variance in mm² is its length in km."""
    lines = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]
    network = _with_lengths(sketched("A 1 2 3", _star(rng, 3), fixed=[0], height_difference=lines), rng)
    units = Units(small_length="mm")
    weights = Weights({("LEVELLING", ANY_INSTRUMENT): (0.0, SIZES["mm"])})
    network = replace(network, points=replace(network.points, units=units), weights=weights, units=units)
    return to_adjust("conditions", network, rng)


def closures(rng: Generator) -> Exercise | None:
    """A traverse of angles in whole seconds."""
    sides = list(pairwise(range(1, 5)))
    network = sketched("A B 1 2 C D", traverse_points(rng), fixed=[0, 1, 4, 5], distance=sides)
    stations = np.arange(1, 5)
    angles = Observations.of("angle", stations, stations + 1, back=stations - 1)
    units = Units(angle="dms", small_angle="arcsec", small_length="mm")
    network = Network(
        points=replace(network.points, units=units),
        observations=Observations.joined([network.observations, angles]),
        weights=Weights({("ANGLES", ANY_INSTRUMENT): (7 * ARCSEC, 0.0), ("DISTANCES", ANY_INSTRUMENT): (CM, 0.0)}),
        units=units,
    )
    measured = as_measured(network, rng)
    value = measured.observations.value
    is_angle = measured.observations.having("turns")
    value[is_angle] = np.rint(value[is_angle] / ARCSEC) * ARCSEC
    result = adjusted(measured)
    return Exercise("closures", measured) if passes(result) and result.variance_factor > MIN_MISFIT else None


def ellipse(rng: Generator) -> Exercise | None:
    """A resection from well off the middle of its targets."""
    ring = ring_of(rng, count=5, radius=900)
    station = (0.45 * ring.mean(axis=0) + 0.55 * ring[0] + rng.uniform(-100, 100, 2)).round(3)
    sights = [(5, target) for target in range(5)]
    measured = as_measured(sketched("A B C D E 1", np.vstack([ring, station]), fixed=range(5), bearing=sights), rng)
    result = adjusted(measured)
    shape = ellipses(result.matrix, np.array([5]))
    if passes(result) and shape.major[0] > MIN_ELONGATION * shape.minor[0]:
        return Exercise("ellipses", measured)
    return None


def wrong_control(rng: Generator) -> Exercise | None:
    """Four fixed points, of which one is off. Only freeing that one cures the test."""
    network = wheel(rng, 5)
    network.points.role[:4, :2] = FIXED
    wrong = int(rng.integers(4))
    measured = _moved(as_measured(network, rng), wrong, _shift(rng))
    trials = [with_point_freed(measured, point) for point in range(4)]
    cured = trials.pop(wrong)
    is_clear = all(other.solution.vtpv > cured.solution.vtpv + CLEAR_MARGIN for other in trials)
    if is_clear and passes(cured) and not adjusted(measured).accepted:
        return Exercise("control", measured)
    return None


def connection(rng: Generator) -> Exercise | None:
    """The control has the four outer points, in a system that is shifted, turned and scaled."""
    network = wheel(rng, 4)
    local = network.points.xyz[:4, 0] + 1j * network.points.xyz[:4, 1]
    factor = (1 + rng.uniform(-3e-4, 3e-4)) * np.exp(1j * rng.uniform(-0.3, 0.3))
    turned = factor * local
    xy = np.column_stack([turned.real, turned.imag]) + rng.uniform(100_000, 400_000, 2)
    control = Points.at(network.points.ids[:4], rng.normal(xy, CONTROL_SIGMA).round(3))
    control.sigma[:, :2] = CONTROL_SIGMA
    measured = as_measured(network, rng)
    own = adjusted(measured, scales=1)
    joined = connection_of(own.matrix, control)
    if passes(own) and joined.accepted and not joined.suspects and joined.variance_factor > MIN_FACTOR:
        return Exercise("connection", measured, control=control)
    return None


def epochs(rng: Generator) -> Exercise | None:
    """One point that is not in the S-base moves."""
    network = wheel(rng, 5)
    point = int(rng.choice([1, 3, 4, 5]))
    first = as_measured(network, rng)
    later = replace(as_measured(_moved(network, point, _shift(rng)), rng), points=first.points)
    results = [adjusted(epoch, scales=1) for epoch in (first, later)]
    compared = connection_of(results[0].matrix, results[1].matrix, epochs=True)
    moved = [test.id for test in compared.control if test.removed]
    if all(map(passes, results)) and compared.accepted and moved == [network.points.ids[point]]:
        return Exercise("epochs", first, later=later)
    return None
