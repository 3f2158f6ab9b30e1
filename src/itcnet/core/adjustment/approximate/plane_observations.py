"""The plane observations, arranged for walking from point to point.

A position is the complex number north + i·east, so that its argument is an azimuth.
"""

from cmath import phase
from collections.abc import Mapping
from dataclasses import dataclass
from math import pi, remainder, tau
from statistics import median

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations

GROSS = 0.02  # a misclosure in radians, or as a share of the length, that no measuring noise explains
NOISE = 1e-4  # radians; summed over a large network, smaller gaps would pass for gross errors
NO_GROSS_ERROR = 0.5  # a misfit counts gross errors, so below this there is none


@dataclass(eq=False, slots=True)
class Bundle:
    """Directions from one station with one orientation: a set of bearings, chained angles, or azimuths."""

    station: int
    directions: dict[int, float]
    from_north: bool


class PlaneObservations:
    """For each point: its horizontal `lengths`, the `bundles` of directions at it, and those by which it is `seen_by`.

    A vector counts as an azimuth and a length. A slope distance is brought to the horizontal. Of repeated observations
    one is kept.
    """

    def __init__(self, network: Network, xyz: Floats) -> None:
        size = len(xyz)
        observations = network.observations.take(np.isfinite(network.observations.value))
        self.lengths: list[dict[int, float]] = [{} for _ in range(size)]
        self.bundles: list[list[Bundle]] = [[] for _ in range(size)]
        self.seen_by: list[list[Bundle]] = [[] for _ in range(size)]
        azimuths = rows_of(observations, Measure.AZIMUTH)
        lengths = _level_lengths(observations, xyz) + rows_of(observations, Measure.HORIZONTAL_DISTANCE)
        for a, b, (east, north, _) in vectors(network):
            if np.hypot(east, north) > 0:
                azimuths.append((a, b, float(np.arctan2(east, north))))
                lengths.append((a, b, float(np.hypot(east, north))))
        for a, b, length in lengths:
            self.lengths[a][b] = self.lengths[b][a] = length
        for station, groups in _direction_groups(observations, azimuths).items():
            self.bundles[station] = _merged(station, groups)
            for bundle in self.bundles[station]:
                for target in bundle.directions:
                    self.seen_by[target].append(bundle)
        self.neighbours = [
            {
                *self.lengths[k],
                *(b.station for b in self.seen_by[k]),
                *(t for b in self.bundles[k] for t in b.directions),
            }
            for k in range(size)
        ]

    def misfit(self, place: Mapping[int, complex]) -> float:
        """About the number of observations that these positions grossly contradict."""
        total = 0.0
        for point, here in place.items():
            for other, length in self.lengths[point].items():
                if other in place:
                    total += min(abs(abs(place[other] - here) / length - 1) / GROSS, 1) / 2
            for bundle in self.bundles[point]:
                turns = [phase(place[t] - here) - way for t, way in bundle.directions.items() if t in place]
                middle = 0.0 if bundle.from_north or not turns else medoid(turns)
                gaps = (abs(remainder(turn - middle, tau)) for turn in turns)
                total += sum(min(gap / GROSS, 1) for gap in gaps if gap > NOISE)
        return total


def medoid(angles: list[float]) -> float:
    """The angle nearest to the others. Of two, it is the first."""
    sample = angles[:9]
    offsets = [remainder(angle - sample[0], tau) for angle in sample]
    if max(offsets) - min(offsets) < GROSS:  # without an outlier it is a median, which is far quicker to find
        order = sorted(range(len(sample)), key=offsets.__getitem__)
        return sample[min(order[(len(order) - 1) // 2], order[len(order) // 2])]
    return min(sample, key=lambda a: sum(min(abs(remainder(a - b, tau)), GROSS) for b in sample))


def rows_of(observations: Observations, measure: Measure, component: int | None = None) -> list[tuple[int, int, float]]:
    """Station, target and value of each measured observation of this measure."""
    rows = observations.measuring(measure, component=component) & np.isfinite(observations.value)
    return list(
        zip(observations.station[rows].tolist(), observations.target[rows].tolist(), observations.value[rows].tolist())
    )


def vectors(network: Network) -> list[tuple[int, int, list[float]]]:
    """The measured vectors as east, north and up."""
    parts: dict[tuple[int, int], list[float]] = {}
    for axis in range(3):
        for a, b, value in rows_of(network.observations, Measure.VECTOR_COMPONENT, axis):
            parts.setdefault((a, b), [np.nan] * 3)[axis] = value
    values = np.array(list(parts.values())).reshape(-1, 3)
    values = network.earth.levelled(values @ network.earth.vector_axes.T, network.points.xyz)
    return [(a, b, value) for (a, b), value in zip(parts, values.tolist())]


def zeniths(observations: Observations) -> list[tuple[int, int, float, float]]:
    """Station, target, zenith angle, and instrument height less target height."""
    rows = observations.measuring(Measure.ZENITH_ANGLE, Measure.VERTICAL_ANGLE) & np.isfinite(observations.value)
    angle = np.where(observations.measuring(Measure.VERTICAL_ANGLE), pi / 2 - observations.value, observations.value)
    columns = (observations.station, observations.target, np.arccos(np.cos(angle)), observations.hi - observations.ht)
    return list(zip(*(column[rows].tolist() for column in columns)))


def _level_lengths(observations: Observations, xyz: Floats) -> list[tuple[int, int, float]]:
    """Slope distances brought to the horizontal, by a zenith angle or known heights where there are any."""
    sines = {frozenset((a, b)): float(np.sin(angle)) for a, b, angle, _ in zeniths(observations)}
    heights = xyz[:, 2].tolist()
    lengths = []
    for a, b, slope in rows_of(observations, Measure.SLOPE_DISTANCE):
        rise = abs(heights[a] - heights[b])
        level = (slope**2 - rise**2) ** 0.5 if rise < slope else slope
        lengths.append((a, b, max(slope * sines.get(frozenset((a, b)), level / slope), 1e-6)))
    return lengths


def _direction_groups(
    observations: Observations, azimuths: list[tuple[int, int, float]]
) -> dict[int, dict[int, dict[int, float]]]:
    """For each station its groups of directions. Group -1 counts from north."""
    groups: dict[int, dict[int, dict[int, float]]] = {}
    for a, b, value in azimuths:
        groups.setdefault(a, {}).setdefault(-1, {})[b] = value
        groups.setdefault(b, {}).setdefault(-1, {}).setdefault(a, value + pi)
    for (a, b, value), number in zip(
        rows_of(observations, Measure.DIRECTION), observations.set[observations.measuring(Measure.DIRECTION)].tolist()
    ):
        groups.setdefault(a, {}).setdefault(number, {})[b] = value
    backs = observations.back[observations.measuring(Measure.HORIZONTAL_ANGLE)].tolist()
    for number, ((a, b, value), back) in enumerate(zip(rows_of(observations, Measure.HORIZONTAL_ANGLE), backs)):
        groups.setdefault(a, {})[-2 - number] = {back: 0.0, b: value}
    return groups


def _merged(station: int, groups: dict[int, dict[int, float]]) -> list[Bundle]:
    """Groups that share a target become one bundle."""
    bundles = []
    while groups:
        number = next(iter(groups))
        directions = groups.pop(number)
        while touching := [key for key, group in groups.items() if not directions.keys().isdisjoint(group)]:
            for group in map(groups.pop, touching):
                turns = [directions[target] - way for target, way in group.items() if target in directions]
                turn = turns[0] + median(remainder(other - turns[0], tau) for other in turns)
                directions = {target: way + turn for target, way in group.items()} | directions
        bundles.append(Bundle(station, directions, number == -1))
    return bundles
