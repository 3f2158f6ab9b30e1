"""Start values for heights, and for points that only slope distances tie."""

from collections import deque
from math import cos, hypot, isnan, tan
from statistics import median

import numpy as np

from itcnet.core.adjustment.approximate.plane_observations import rows_of, vectors, zeniths
from itcnet.core.arrays import Bools, Floats
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network

SAME_PLACE = 1e-3  # two solutions nearer than this share of the longest distance are one
DECISIVE = 2  # the ratio of misfits that decides between two sides


def _rises(network: Network, xyz: Floats) -> list[tuple[int, int, float]]:
    """From, to and the height difference, from levelling, vectors and zenith angles.

    A zenith angle ζ gives hi − ht + s cos ζ with a slope distance s, and else hi − ht + d cot ζ with d from the
    positions.
    """
    observations = network.observations
    places = xyz.tolist()
    slope_distances = {frozenset((a, b)): value for a, b, value in rows_of(observations, Measure.SLOPE_DISTANCE)}
    rises = rows_of(observations, Measure.HEIGHT_DIFFERENCE) + [(a, b, vector[2]) for a, b, vector in vectors(network)]
    for a, b, angle, offset in zeniths(observations):
        level = hypot(places[a][0] - places[b][0], places[a][1] - places[b][1])
        slope = slope_distances.get(frozenset((a, b)))
        rises.append((a, b, offset + (slope * cos(angle) if slope else level / (tan(angle) or np.nan))))
    return [rise for rise in rises if not isnan(rise[2])]


def carry_heights(network: Network, xyz: Floats, seeds: Floats | None = None) -> None:
    """Fill in heights along measured rises: each is the median of what its neighbours give.

    With `seeds`, a part in which no height is known starts from the seed of one of its points.
    """
    around: dict[int, list[tuple[int, float]]] = {}
    for a, b, rise in _rises(network, xyz):
        around.setdefault(a, []).append((b, -rise))
        around.setdefault(b, []).append((a, rise))
    height = xyz[:, 2].tolist()

    def spread(queue: deque[int]) -> None:
        while queue:
            for point, _ in around[queue.popleft()]:
                if isnan(height[point]):
                    height[point] = median(height[k] + rise for k, rise in around[point] if not isnan(height[k]))
                    queue.append(point)

    spread(deque(point for point in around if not isnan(height[point])))
    if seeds is not None:
        for point in around:
            if isnan(height[point]):
                height[point] = float(seeds[point])
                spread(deque([point]))
    xyz[:, 2] = height


def intersect_spheres(network: Network, xyz: Floats) -> Bools:
    """Place points without a height that have slope distances to three placed points. Return the ambiguous ones."""
    around: dict[int, dict[int, float]] = {}
    for a, b, length in rows_of(network.observations, Measure.SLOPE_DISTANCE):
        around.setdefault(a, {})[b] = around.setdefault(b, {})[a] = length
    sighted = {end for a, b, _, _ in zeniths(network.observations) for end in (a, b)}
    ambiguous = np.zeros(len(xyz), bool)
    queue = deque(around.keys() - sighted)
    while queue:
        point = queue.popleft()
        known = [k for k in around[point] if np.isfinite(xyz[k]).all()]
        if np.isnan(xyz[point, 2]) and len(known) >= 3:
            place, ambiguous[point] = _spheres(xyz[known], np.array([around[point][k] for k in known]))
            xyz[point] = np.where(np.isnan(xyz[point]), place, xyz[point])
            queue.extend(around[point].keys() - sighted)
    return ambiguous


def _spheres(centres: Floats, radii: Floats) -> tuple[Floats, bool]:
    """The point at these distances from (k, 3) centres, and whether its mirror image fits as well.

    Differences of the spheres' equations are linear, and give its foot in the best plane through the centres.
    Pythagoras gives its height above that plane. Both sides are refined by least squares, and the one that fits clearly
    better is taken, or else the upper one.
    """
    middle = centres.mean(axis=0)
    axes = np.linalg.svd(centres - middle)[2]
    local = (centres - middle) @ axes.T
    power = (local**2).sum(axis=1) - radii**2
    foot = np.linalg.lstsq(2 * local[:, :2], power - power.mean(), rcond=None)[0]
    rise = np.sqrt(max(np.mean(radii**2 - ((local[:, :2] - foot) ** 2).sum(axis=1)), 1e-4 * radii.min() ** 2))
    options, misfits = [], []
    for side in (1, -1):
        place = middle + np.append(foot, side * np.copysign(rise, axes[2, 2])) @ axes
        for _ in range(10):
            lengths = np.linalg.norm(place - centres, axis=1)
            place = place + np.linalg.lstsq((place - centres) / lengths[:, None], radii - lengths, rcond=1e-3)[0]
        options.append(place)
        misfits.append(np.abs(np.linalg.norm(place - centres, axis=1) - radii).max() + 1e-6 * radii.max())
    apart = np.linalg.norm(options[0] - options[1]) > SAME_PLACE * radii.max()
    upper, lower = options
    ambiguous = bool(apart and max(misfits) < DECISIVE * min(misfits))
    if DECISIVE * misfits[1] < misfits[0]:
        return lower, ambiguous
    return upper, ambiguous
