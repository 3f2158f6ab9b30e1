"""Synthetic networks to adjust, snoop and design. A maker gives None for a draw that is not fit to be set.

A seed keeps its numbers from release to release, so the order of the draws must stay.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from itcnet.core.adjustment.engine import survey_model
from itcnet.core.adjustment.measuring import measure
from itcnet.core.arrays import Floats
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import FIXED, Points
from itcnet.core.model.units import CM, DMGR, Units
from itcnet.core.model.weights import ANY_INSTRUMENT, Weights
from itcnet.modules.eig.compute import eig
from itcnet.modules.exercise.setting.exercise import Exercise
from itcnet.modules.exercise.setting.results import adjusted, adjusted_once, planned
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
