"""Place point after point from those already placed, the best-tied first."""

import copy
import heapq
from cmath import phase, rect
from collections.abc import Callable, Mapping
from math import pi, remainder, tau
from random import Random

from itcnet.core.adjustment.approximate.loci import Loci, alike
from itcnet.core.adjustment.approximate.plane_observations import GROSS, Bundle, PlaneObservations, medoid

MAX_TRIALS = 8
LOOK_AHEAD = 6  # points placed on trial to tell two mirror positions apart
AGREEING = 0.1 * GROSS  # in radians, or as a share of the length: what agrees so well is simply averaged


class Walk:
    """Positions and orientations in one frame. A local frame has no north, and perhaps no scale.

    `place` has the positions found so far, and `orientation` what turns a bundle's directions into azimuths.
    `undecided` has the points with two possible positions, `guessed` those whose side was chosen without evidence, and
    `held` those that are never moved.
    """

    def __init__(self, plane: PlaneObservations, north: bool, scaled: bool = True) -> None:
        self.plane, self.north, self.scaled = plane, north, scaled
        self.place: dict[int, complex] = {}
        self.orientation: dict[Bundle, float] = {}
        self.ties: dict[int, int] = {}
        self.queue: list[tuple[int, int, int]] = []
        self.undecided: dict[int, list[complex]] = {}
        self.guessed: list[int] = []
        self.held: set[int] = set()

    def settle(self, positions: Mapping[int, complex]) -> None:
        """Place these points, orient the bundles that this allows, and queue their neighbours."""
        self.place.update(positions)
        for point in positions:
            self.undecided.pop(point, None)
            for bundle in self.plane.bundles[point] + self.plane.seen_by[point]:
                if bundle not in self.orientation and bundle.station in self.place:
                    self._orient(bundle)
                    if bundle.station != point and bundle in self.orientation:
                        self._visit(bundle.station)
            self._visit(point)

    def _visit(self, point: int) -> None:
        for other in self.plane.neighbours[point]:
            if other not in self.place:
                self.ties[other] = self.ties.get(other, 0) + 1
                heapq.heappush(self.queue, (-min(self.ties[other], 3), len(self.place), other))

    def _reciprocal(self, bundle: Bundle) -> list[float]:
        """Orientations from sights taken both ways. They owe nothing to positions, so errors do not build up."""
        if bundle.from_north and self.north:
            return [0.0]
        ways, point = bundle.directions, bundle.station
        return [
            self.orientation[back] + back.directions[point] + pi - ways[back.station]
            for back in self.plane.seen_by[point]
            if back in self.orientation and back.station in ways
        ]

    def _orient(self, bundle: Bundle) -> None:
        """By reciprocal sights where they agree with the majority, and else by the longest sights to placed points."""
        turns = self._reciprocal(bundle)
        if len(turns) > 1:
            mean, count = _agreed(turns, turns[0], AGREEING)
            if count == len(turns):
                self.orientation[bundle] = mean
                return
        here = self.place[bundle.station]
        lines = [(self.place[target] - here, way) for target, way in bundle.directions.items() if target in self.place]
        placed = [phase(line) - way for line, way in sorted(lines, key=lambda pair: -abs(pair[0]))]
        if turns or placed:
            middle = medoid(turns + placed)
            mean, count = _agreed(turns, middle, GROSS)
            if not count:
                mean, _ = _agreed(placed[:3], middle, GROSS)
            self.orientation[bundle] = mean

    def _polar(self, point: int) -> complex | None:
        """The common case, quickly: the mean of the polar positions, if all the bearings to the point agree."""
        lengths = self.plane.lengths[point] if self.scaled else {}
        place = self.place
        rays = [
            (bundle.station, self.orientation[bundle] + bundle.directions[point])
            for bundle in self.plane.seen_by[point]
            if bundle in self.orientation
        ]
        polar = [place[a] + rect(lengths[a], way) for a, way in rays if a in lengths]
        if not polar:
            return None
        z = sum(polar) / len(polar)
        if any(abs(remainder(phase(z - place[a]) - way, tau)) > AGREEING for a, way in rays):
            return None
        if any(abs(abs(z - place[a]) - d) > AGREEING * d for a, d in lengths.items() if a in place):
            return None
        return z

    def loci(self, point: int) -> Loci:
        """All that the placed points say of this one."""
        plane = self.plane
        place = self.place
        loci = Loci()
        for bundle in plane.seen_by[point]:
            if bundle in self.orientation:
                loci.rays.append((place[bundle.station], self.orientation[bundle] + bundle.directions[point]))
        if self.scaled:
            loci.circles = [(place[a], length) for a, length in plane.lengths[point].items() if a in place]
        for bundle in plane.bundles[point]:
            loci.add_angles([(place[t], way) for t, way in bundle.directions.items() if t in place])
        return loci

    def grow(self, enough: Callable[[int], bool] = lambda _: False) -> None:
        """Place all that can be placed without a guess, or stop at a point that is `enough`."""
        while self.queue:
            point = heapq.heappop(self.queue)[2]
            if point in self.place:
                continue
            polar = self._polar(point)
            found = [polar] if polar is not None else self.loci(point).candidates()
            if len(found) > 1:
                self.undecided[point] = found
            elif found:
                self.settle({point: found[0]})
                if polar is None:
                    self._smooth(point)
                if enough(point):
                    return

    def _smooth(self, point: int) -> None:
        """A chain of intersections amplifies its errors, unless each new point gives something back to the old."""
        for other in self.plane.neighbours[point] & self.place.keys() - self.held:
            self.place[other] = self.loci(other).refined(self.place[other])

    def guess(self, chance: Random | None) -> bool:
        """Settle a point that has two possible positions: one for which going a little further decides, if any."""
        points = list(self.undecided)
        if chance:
            chance.shuffle(points)
        for point in points[:MAX_TRIALS]:
            (least, best), (other, _) = sorted(
                ((self._trial(point, z), z) for z in self.undecided[point]), key=lambda p: p[0]
            )
            if not alike(least, other):
                self.settle({point: best})
                return True
        if not points:
            return False
        point = points[0]
        self.guessed.append(point)
        self.settle({point: self._any_side(point, chance)})
        return True

    def _any_side(self, point: int, chance: Random | None) -> complex:
        """By chance, or else the position farther from its neighbours: networks spread out rather than fold back."""
        if chance:
            return max(self.undecided[point], key=lambda _: chance.random())
        neighbours = self.plane.neighbours
        near = [self.place[k] for j in neighbours[point] for k in neighbours[j] if k in self.place]
        return max(self.undecided[point], key=lambda z: sum(abs(z - k) for k in near))

    def _trial(self, point: int, z: complex) -> float:
        """The misfit of the next few points, if this one is put at z."""
        trial = copy.copy(self)
        trial.place, trial.orientation, trial.ties = dict(self.place), dict(self.orientation), dict(self.ties)
        trial.queue = []
        trial.undecided = {}
        trial.settle({point: z})
        trial.grow(lambda _: len(trial.place) > len(self.place) + LOOK_AHEAD)
        new = list(trial.place)[len(self.place) :]
        stuck = [k for other in new for k in self.plane.neighbours[other] if k not in trial.place]
        contradicted = sum(len(loci := trial.loci(k)) > 1 and not loci.candidates() for k in set(stuck))
        return contradicted + sum(trial.loci(k).misfit(trial.place[k]) for k in new)


def _agreed(angles: list[float], near: float, tolerance: float) -> tuple[float, int]:
    """The mean of the angles that lie near one, and their number."""
    offsets = [offset for angle in angles if abs(offset := remainder(angle - near, tau)) < tolerance]
    return near + sum(offsets) / max(len(offsets), 1), len(offsets)
