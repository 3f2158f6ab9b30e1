"""Lay out a triangulation all at once.

Sights taken both ways hand an orientation from station to station without any position. With the directions known,
the positions follow from linear equations, also where no point can be intersected from those before it.
"""

from cmath import rect
from math import pi

import numpy as np
from scipy import sparse

from itcnet.core.adjustment.approximate.links import Bundle, PlaneObservations, medoid
from itcnet.core.adjustment.approximate.walk import Walk
from itcnet.core.linalg.blocks import diagonal, selection

TYPICAL_LENGTH = 1000.0
TYPICAL_WEIGHT = 1e-4  # of that length, against a direction: it sets the scale and leaves the shape alone


def triangulated(links: PlaneObservations) -> Walk:
    """A local cluster of the points that are sighted from the largest group of stations that see each other."""
    from scipy.sparse.linalg import spsolve

    cluster = Walk(links, north=False)
    cluster.orientation = _orientations(links)
    rays = [
        (bundle.station, target, rect(1, turn + way), links.lengths[bundle.station].get(target, np.nan))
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


def _orientations(links: PlaneObservations) -> dict[Bundle, float]:
    groups: list[dict[Bundle, float]] = []
    waiting = {bundle for bundles in links.bundles for bundle in bundles}
    for first in (bundle for bundles in links.bundles for bundle in bundles if bundle in waiting):
        votes = {first: [0.0]}
        queue = [first]
        groups.append({})
        for bundle in queue:
            turn = groups[-1][bundle] = medoid(votes[bundle])
            waiting.remove(bundle)
            for back in links.seen_by[bundle.station]:
                if back in waiting and back.station in bundle.directions:
                    if back not in votes:
                        queue.append(back)
                    ahead = turn + bundle.directions[back.station]
                    votes.setdefault(back, []).append(ahead + pi - back.directions[bundle.station])
    return max(groups, key=len)
