"""The further synthetic data of the course. A maker gives None for a draw that is not fit to be set."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from itcnet.core.arrays import Floats
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import FIXED, Points
from itcnet.core.model.units import CM, DEGREE, KM, SIZES, Units
from itcnet.core.model.weights import ANY_INSTRUMENT, Weights
from itcnet.core.quality.ellipses import ellipses
from itcnet.modules.exercise.setting import networks
from itcnet.modules.exercise.setting.exercise import Exercise
from itcnet.modules.exercise.setting.networks import as_measured, passes, ring_of, sketched, to_adjust, wheel
from itcnet.modules.exercise.setting.results import adjusted, connection_of, with_point_freed

ARCSEC = SIZES["arcsec"]
LOOPS = ("A 1 3 A", "1 2 3 1", "2 A 3 2")
"""The conditions of the levelling by conditions."""
LOOP_NAMES = [f"loop {'–'.join(loop.split())}" for loop in LOOPS]
MIN_ELONGATION = 1.3  # of an ellipse whose direction is asked
MIN_MISFIT = 0.6  # a variance factor, so that a traverse has a misclosure to speak of
CONTROL_SIGMA = 1 * CM
CLEAR_MARGIN = 10.0  # in vᵀWv, by which the right point explains the misfit better than any other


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
    network = sketched("A B 1 2 C D", networks.traverse_points(rng), fixed=[0, 1, 4, 5], distance=sides)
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
    if passes(own) and joined.accepted and not joined.suspects and joined.variance_factor > networks.MIN_FACTOR:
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
