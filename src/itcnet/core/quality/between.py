"""The line between two points: its distance, azimuth and height difference, and its relative ellipse.

Each is a function f of the six coordinates of the ends. Its variance is J Q Jᵀ, with the derivatives J of f and the
(6, 6) covariance Q of both ends: the law of propagation of variances.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Bools, Floats, Ints, all_of
from itcnet.core.datum.matrix import Matrix
from itcnet.core.errors import InputError, UsageError
from itcnet.core.model.earth import Earth
from itcnet.core.model.places import Places
from itcnet.core.model.points import id_list
from itcnet.core.quality.precision import Confidence, Ellipses, ellipses_of

EAST, NORTH, UP = range(3)
STEP = 1.0  # metres by which a point is moved to see how its horizon turns
COINCIDENT = 1e-7  # metres; a shorter line has no direction


@dataclass(frozen=True, eq=False)
class Estimates:
    """One quantity for each pair, in metres or radians; NaN where the network does not determine it."""

    value: Floats
    sigma: Floats
    """Standard and a priori."""


@dataclass(frozen=True, eq=False)
class Between:
    """From the coordinates, so in the scale of the datum. Arrays follow `pairs`."""

    pairs: tuple[tuple[str, str], ...]
    distance: Estimates
    """In the horizon of the first point."""
    azimuth: Estimates
    """At the first point, clockwise from north."""
    height_difference: Estimates
    """Along the mean of the two normals. With a CRS, that of the orthometric heights."""
    slope_distance: Estimates
    ellipses: Ellipses
    """The relative ones."""


class Lines:
    """Lines from `first` to `second`, which are numbers of points in the matrix, each in the horizon of its start."""

    def __init__(self, matrix: Matrix, earth: Earth, first: Ints, second: Ints) -> None:
        self.earth = earth
        self.used: Bools = matrix.used[first] & matrix.used[second]
        xyz = matrix.points.xyz
        places = np.nan_to_num(Places(matrix.points, earth=earth).ellipsoidal)
        sea_level = Places(matrix.points, earth=earth).geoid
        self._above_sea = (places[:, UP] - sea_level)[second] - (places[:, UP] - sea_level)[first]
        self.is_known: Bools = np.isfinite(xyz[first] - xyz[second])
        """A design needs no coordinates for what is linear, such as levelled heights."""
        self._start = places[first]
        self._end = places[second]
        self.local, self.jacobian = self._in_horizon(self._start, self._end)
        across = matrix.blocks(first, second)
        self.covariance = np.block(
            [[matrix.point_blocks[first], across], [across.transpose(0, 2, 1), matrix.point_blocks[second]]]
        )
        """(k, 6, 6): of the coordinates of both ends."""

    def _in_horizon(self, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        """East, north and up of each end from its start, and their (k, 3, 6) derivatives by both."""
        line = self.earth.cartesian(end) - self.earth.cartesian(start)
        horizon = self._horizons(start)
        by_start = -horizon @ self.earth.jacobian(start)
        for axis, step in enumerate(STEP * np.eye(3)):
            turn = (self._horizons(start + step) - self._horizons(start - step)) / (2 * STEP)
            by_start[:, :, axis] += np.einsum("kij,kj->ki", turn, line)
        return np.einsum("kij,kj->ki", horizon, line), np.concatenate(
            [by_start, horizon @ self.earth.jacobian(end)], axis=2
        )

    def _horizons(self, xyz: Floats) -> Floats:
        return self.earth.horizons(self.earth.normals(xyz))

    def _estimates(self, value: Floats, jacobian: Floats, axes: list[int]) -> Estimates:
        """Of a function of these axes, with (k, 6) derivatives."""
        variance = np.einsum("ki,kij,kj->k", jacobian, self.covariance, jacobian)
        is_determined = all_of(self.used[:, axes])
        return Estimates(
            value=np.where(is_determined & all_of(self.is_known[:, axes]), value, np.nan),
            sigma=np.where(is_determined, np.sqrt(np.maximum(variance, 0)), np.nan),
        )

    def length(self, axes: list[int]) -> Estimates:
        """The length of each line along these axes: horizontal with east and north, and sloping with all three."""
        parts = self.local[:, axes]
        length = np.linalg.norm(parts, axis=1)
        direction = parts / np.where(length > COINCIDENT, length, np.nan)[:, None]
        return self._estimates(length, np.einsum("ki,kij->kj", direction, self.jacobian[:, axes]), axes)

    def azimuth(self) -> Estimates:
        """atan2(east, north), in [0, 2π)."""
        is_apart = np.hypot(self.local[:, EAST], self.local[:, NORTH]) > COINCIDENT
        east, north, _ = np.where(is_apart, self.local.T, np.nan)
        jacobian = (north * self.jacobian[:, EAST].T - east * self.jacobian[:, NORTH].T) / (east**2 + north**2)
        return self._estimates(np.arctan2(east, north) % (2 * np.pi), jacobian.T, [EAST, NORTH])

    def height_difference(self) -> Estimates:
        """The mean of the rise seen from the start and the fall seen from the end, in which curvature cancels.

        With a CRS it is the difference of the orthometric heights.
        """
        if self.earth.is_gridded:
            return self._estimates(self._above_sea, np.tile([0.0, 0, -1, 0, 0, 1], (len(self._start), 1)), [UP])
        back, back_jacobian = self._in_horizon(self._end, self._start)
        back_jacobian = np.roll(back_jacobian, 3, axis=2)  # the first point first again
        jacobian = (self.jacobian[:, UP] - back_jacobian[:, UP]) / 2
        return self._estimates((self.local[:, UP] - back[:, UP]) / 2, jacobian, [UP])

    def ellipses(self, confidence: Confidence) -> Ellipses:
        return ellipses_of(self.jacobian @ self.covariance @ self.jacobian.transpose(0, 2, 1), self.used, confidence)


def lines_between(solution: Solution, pairs: Sequence[Sequence[str]], confidence: Confidence) -> Between:
    """The lines between these pairs of point ids. `confidence` scales only their ellipses."""
    first, second = np.array([pair_numbers(solution, pair) for pair in pairs], np.intp).T
    lines = Lines(solution.matrix, solution.network.earth, first, second)
    points = solution.matrix.points
    return Between(
        pairs=tuple(zip(points.names(first), points.names(second))),
        distance=lines.length([EAST, NORTH]),
        azimuth=lines.azimuth(),
        height_difference=lines.height_difference(),
        slope_distance=lines.length([EAST, NORTH, UP]),
        ellipses=lines.ellipses(confidence),
    )


def pair_numbers(solution: Solution, pair: Sequence[str]) -> list[int]:
    """The two points' numbers in the matrix."""
    if isinstance(pair, str) or len(pair) != 2:
        raise UsageError(f"Give pairs of point ids, such as [('1', '9')]. {pair!r} is no pair.")
    matrix = solution.matrix
    first, second = id_list(pair)
    if first == second:
        raise InputError(f"Between {first} and {second} there is no line. Name two different points.", points=[first])
    for name in pair:
        solution.network.points.find(name)
        if name not in matrix.points.index:
            problem = (
                f"Point {name} takes no part in the result, so no line to it is known. Observe it, or name another."
            )
            raise InputError(problem, points=[name])
    numbers = [matrix.points.index[name] for name in pair]
    if not matrix.used[numbers].all(axis=0).any():
        problem = f"Of points {first} and {second}, one has only a position and the other only a height. Name others."
        raise InputError(problem, points=[first, second])
    return numbers
