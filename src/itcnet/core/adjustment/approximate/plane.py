"""Plane start values: walk out from the known points, and fit in local clusters where the walk cannot begin."""

from cmath import phase, rect
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from math import pi
from random import Random

import numpy as np
from scipy import sparse

from itcnet.core.adjustment.approximate.plane_observations import GROSS, Bundle, PlaneObservations, medoid
from itcnet.core.adjustment.approximate.walk import MAX_TRIALS, Walk
from itcnet.core.linalg.blocks import diagonal, selection

ENOUGH_ANCHORS = 8
MAX_ATTEMPTS = 24
ATTEMPT_BUDGET = 12_000  # points placed over all attempts
TYPICAL_LENGTH = 1000.0  # metres, for a side of a triangulation that is not measured
TYPICAL_WEIGHT = 1e-4  # of that length, against a direction: it sets the scale and leaves the shape alone


def walks(plane: PlaneObservations, known: Mapping[int, complex], hints: Mapping[int, complex]) -> Iterator[Walk]:
    """The natural walk, and then some that start otherwise, in case it was stuck or a gross error led it astray.

    `hints` are rough positions, used only to lay down a network that has too few known points.
    """
    yield _finished(_begun(plane, known), hints, None)
    if any(plane.bundles):
        walk = _begun(plane, known)
        _fit_cluster(walk, [triangulated(plane)], hints, anyhow=len(known) < 2)
        yield _finished(walk, hints, None)
    cost = len(plane.neighbours) * (1 if any(plane.bundles) else MAX_TRIALS**2)
    for seed in range(min(MAX_ATTEMPTS, ATTEMPT_BUDGET // cost)):
        walk = _begun(plane, known)
        chance = Random(seed)
        _fit_cluster(walk, _clusters(walk, chance), hints)
        yield _finished(walk, hints, chance)


def _begun(plane: PlaneObservations, known: Mapping[int, complex]) -> Walk:
    walk = Walk(plane, north=True)
    walk.settle(known)
    walk.held = set(known)
    return walk


def _finished(walk: Walk, hints: Mapping[int, complex], chance: Random | None) -> Walk:
    """Grow the walk. When it is stuck, fit in a cluster, choose a mirror position, or lay a cluster down anyhow."""
    while True:
        walk.grow()
        moved = _fit_cluster(walk, _clusters(walk, chance), {}) or walk.guess(chance)
        if not (moved or _fit_cluster(walk, _clusters(walk, chance), hints, anyhow=True)):
            return walk


def _clusters(walk: Walk, chance: Random | None) -> Iterator[Walk]:
    """Local walks, each from one side that has an end not yet placed."""
    plane = walk.plane
    seeds = [k for k, around in enumerate(plane.neighbours) if around and k not in walk.place]
    seeds.sort(key=lambda k: chance.random() if chance else -len(plane.neighbours[k]))
    for scaled in (True, False):
        tried: set[int] = set()
        for seed in seeds:
            sides = plane.lengths[seed] if scaled else dict.fromkeys(plane.neighbours[seed], 1000.0)
            if seed in tried or not sides:
                continue
            other = max(
                sides, key=lambda k: (bool(plane.bundles[k]), len(plane.neighbours[k] & plane.neighbours[seed]))
            )
            cluster = _cluster(walk, {seed: 0j, other: sides[other] + 0j}, scaled, chance)
            tried.update(cluster.place)
            yield cluster


def _cluster(walk: Walk, side: dict[int, complex], scaled: bool, chance: Random | None) -> Walk:
    """A walk in a local frame from one side, until it holds enough points that are placed already."""
    cluster = Walk(walk.plane, north=False, scaled=scaled)
    anchors = set()

    def enough(point: int) -> bool:
        if point in walk.place:
            anchors.add(point)
        return len(anchors) >= ENOUGH_ANCHORS

    cluster.settle(side)
    cluster.held = set(side)
    cluster.grow(enough)
    while len(anchors) < 3 and not cluster.orientation and cluster.guess(chance):
        cluster.grow(enough)
    return cluster


def _fit_cluster(walk: Walk, clusters: Iterable[Walk], hints: Mapping[int, complex], anyhow: bool = False) -> bool:
    """Bring one cluster into the walk's frame. `anyhow` takes one that the known points do not hold."""
    for cluster in clusters:
        anchors = [(z, walk.place[k]) for k, z in cluster.place.items() if k in walk.place]
        needed = 2 if cluster.orientation else 3
        if len(anchors) < needed and not anyhow:
            continue
        rough = [(z, hints[k]) for k, z in cluster.place.items() if k in hints]
        pairs = anchors if len(anchors) >= needed else anchors + rough
        mirrored = not cluster.orientation and _fit([(a.conjugate(), b) for a, b in pairs])[2] < _fit(pairs)[2]
        turn, shift, _ = _fit([(a.conjugate() if mirrored else a, b) for a, b in pairs])
        north = [value for bundle, value in cluster.orientation.items() if bundle.from_north]
        if len(anchors) < needed and north:
            turn = rect(abs(turn), -medoid(north))
            shift = pairs[0][1] - turn * pairs[0][0] if pairs else 0j
        for bundle, value in cluster.orientation.items():
            walk.orientation.setdefault(bundle, value + phase(turn))
        # Without directions, the first guess only picks the cluster's hand, which a third pair settles.
        in_doubt = bool(cluster.guessed) if cluster.orientation else len(cluster.guessed) > 1 or len(pairs) == 2
        walk.guessed += [k for k in cluster.place if k not in walk.place and in_doubt]
        new = {k: z.conjugate() if mirrored else z for k, z in cluster.place.items() if k not in walk.place}
        walk.settle({k: turn * z + shift for k, z in new.items()})
        return True
    return False


def _fit(pairs: list[tuple[complex, complex]]) -> tuple[complex, complex, float]:
    """The similarity b = turn·a + shift through the two pairs that most others agree with, and their misfit."""
    sample = pairs[:: len(pairs) // 12 + 1]
    fits = []
    for (a, b), (c, d) in combinations(sample, 2):
        if a != c and b != d:
            turn = (d - b) / (c - a)
            size = max(abs(q - b) for _, q in sample)
            fits.append(
                (turn, b - turn * a, sum(min(abs(turn * (p - a) + b - q) / size / GROSS, 1) for p, q in sample))
            )
    return min(fits, key=lambda fit: fit[2], default=(1 + 0j, pairs[0][1] - pairs[0][0] if pairs else 0j, 0.0))


def triangulated(plane: PlaneObservations) -> Walk:
    """A local cluster of the points that are sighted from the largest group of stations that see each other.

    Sights taken both ways hand an orientation from station to station without any position. With the azimuths known,
    each sight gives two linear equations: no offset across it, and its length along it. Least squares then gives all
    positions at once, also where no point can be intersected from those before it.
    """
    from scipy.sparse.linalg import spsolve

    cluster = Walk(plane, north=False)
    cluster.orientation = _orientations(plane)
    rays = [
        (bundle.station, target, rect(1, turn + way), plane.lengths[bundle.station].get(target, np.nan))
        for bundle, turn in cluster.orientation.items()
        for target, way in bundle.directions.items()
    ]
    stations, targets, way, length = (np.array(column) for column in zip(*rays))
    points, ends = np.unique(np.r_[stations, targets], return_inverse=True)
    difference = (selection(ends[len(rays) :], len(points)) - selection(ends[: len(rays)], len(points)))[:, 1:]
    weight = np.where(np.isnan(length), TYPICAL_WEIGHT, 1.0)
    north, east = (diagonal(part) @ difference for part in (way.real, way.imag))
    across = sparse.hstack([-east, north])
    along = diagonal(weight) @ sparse.hstack([north, east])
    normal = sparse.csc_matrix(across.T @ across + along.T @ along)
    solved = spsolve(normal, along.T @ (weight * np.nan_to_num(length, nan=TYPICAL_LENGTH))).reshape(2, -1)
    cluster.place = dict(zip(points.tolist(), [0j, *(solved[0] + 1j * solved[1]).tolist()]))
    return cluster


def _orientations(plane: PlaneObservations) -> dict[Bundle, float]:
    """Those of the largest group of bundles that reciprocal sights join, with the first at zero."""
    groups: list[dict[Bundle, float]] = []
    waiting = {bundle for bundles in plane.bundles for bundle in bundles}
    for first in (bundle for bundles in plane.bundles for bundle in bundles if bundle in waiting):
        votes = {first: [0.0]}
        queue = [first]
        groups.append({})
        for bundle in queue:
            turn = groups[-1][bundle] = medoid(votes[bundle])
            waiting.remove(bundle)
            for back in plane.seen_by[bundle.station]:
                if back in waiting and back.station in bundle.directions:
                    if back not in votes:
                        queue.append(back)
                    ahead = turn + bundle.directions[back.station]
                    votes.setdefault(back, []).append(ahead + pi - back.directions[bundle.station])
    return max(groups, key=len)
