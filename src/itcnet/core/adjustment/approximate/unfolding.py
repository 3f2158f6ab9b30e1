"""Lay out points that only lengths tie, all at once.

Placed one by one, such points have mirror positions, and one wrong choice folds the network. Here the shortest paths
give a first layout, by classical scaling. It is fitted to the lengths with spare dimensions, through which a fold can
open, and is then pressed flat.
"""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
from scipy import sparse

from itcnet.core.adjustment.approximate.plane_observations import GROSS
from itcnet.core.arrays import Floats, Ints, all_of
from itcnet.core.datum.similarity import procrustes
from itcnet.core.linalg.blocks import diagonal

MAX_POINTS = 1500
SPARE_DIMENSIONS = 2
PRESSURES = (1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1.0)  # weights of the spare coordinates, against that of a length
MAX_STEPS = 12  # at each pressure
MAX_BRACED = 20  # known points whose distances count as lengths
MAX_ATTEMPTS = 4
NOISE = 0.002  # the misfit of a length that needs no explaining, where 1 is a gross error
Lengths = Mapping[tuple[int, int], float]


def unfolded(lengths: Lengths, known: Floats, hints: Floats, rival: Floats) -> Floats:
    """`known` filled in to fit the lengths, in the plane or in space. The `rival` layout stays unless it is beaten."""
    ends = np.array(list(lengths), np.intp).reshape(-1, 2)
    length = np.array(list(lengths.values()))

    def misfit(layout: Floats) -> float:
        errors = np.abs(np.linalg.norm(layout[ends[:, 0]] - layout[ends[:, 1]], axis=1) / length - 1)
        return float(np.fmin(errors / GROSS, 1).sum())

    best = rival
    noise = NOISE * len(length)
    for seed in range(MAX_ATTEMPTS if len(known) <= MAX_POINTS / MAX_ATTEMPTS else 1):
        if misfit(best) > noise:
            layout = _largest_part(lengths, known, hints, seed)
            layout = np.where(np.isnan(layout), rival, layout)
            best = layout if misfit(layout) < misfit(best) - noise / 2 else best
    return best


def _largest_part(lengths: Lengths, known: Floats, hints: Floats, seed: int) -> Floats:
    """`known` with the largest connected part laid out. Distances between known points brace it."""
    from scipy.sparse import csgraph

    held = np.intersect1d(np.flatnonzero(all_of(np.isfinite(known))), list(lengths))
    braced = combinations(held[:: len(held) // MAX_BRACED + 1].tolist(), 2)
    sides = {(a, b): float(np.linalg.norm(known[a] - known[b])) for a, b in braced}
    sides |= {(min(ends), max(ends)): length for ends, length in lengths.items()}
    ends, length = np.array(list(sides), np.int32), np.array(list(sides.values()))
    graph = sparse.csr_matrix((length, ends.T), shape=(len(known),) * 2)
    part = csgraph.connected_components(graph, directed=False)[1]
    rows = np.flatnonzero(part == np.bincount(part).argmax())
    if not known.shape[1] < len(rows) <= MAX_POINTS:
        return known
    inside = np.isin(ends[:, 0], rows)
    unit = float(np.median(length))
    paths = csgraph.dijkstra(graph[rows][:, rows], directed=False) / unit
    layout = _pressed(paths, np.searchsorted(rows, ends[inside]), length[inside] / unit, known.shape[1], seed)
    anchors = known[rows] if len(held) > known.shape[1] else np.where(np.isnan(known), hints, known)[rows]
    result = known.copy()
    result[rows] = np.where(np.isnan(known[rows]), _moved_onto(layout * unit, anchors), known[rows])
    return result


def _pressed(paths: Floats, ends: Ints, length: Floats, dimensions: int, seed: int) -> Floats:
    """A layout in `dimensions` from the (n, n) shortest paths, fitted to the lengths between the (k, 2) ends.

    Classical scaling takes the leading eigenvectors of −½ J D² J, with D the paths and J the matrix that takes out the
    mean.
    """
    squares = paths**2 - (paths**2).mean(axis=0)
    sizes, axes = np.linalg.eigh(squares.mean(axis=1)[:, None] - squares)
    layout = np.random.default_rng(seed).normal(0, 0.5 if seed else 0.01, (len(paths), dimensions + SPARE_DIMENSIONS))
    first = (axes * np.sqrt(np.abs(sizes) / 2))[:, ::-1][:, : layout.shape[1]]
    layout[:, : first.shape[1]] += first
    for pressure in PRESSURES:
        layout -= layout.mean(axis=0)
        layout = layout @ np.linalg.eigh(layout.T @ layout)[1][:, ::-1]
        layout = _fitted(layout, ends, length, pressure * (np.arange(layout.shape[1]) >= dimensions))
    return _fitted(layout[:, :dimensions], ends, length, np.zeros(dimensions))


def _fitted(layout: Floats, ends: Ints, length: Floats, pressure: Floats) -> Floats:
    """Levenberg–Marquardt on the squared misclosures plus the pressure times the squared coordinates."""
    from scipy.sparse.linalg import spsolve

    def cost(places: Floats) -> float:
        apart = np.linalg.norm(places[ends[:, 0]] - places[ends[:, 1]], axis=1)
        return float(((apart - length) ** 2).sum() + (pressure * places**2).sum())

    size = layout.shape[1]
    damping = 1e-3
    weights = np.tile(pressure, len(layout))
    columns = (ends[:, :, None] * size + np.arange(size)).ravel()
    for _ in range(MAX_STEPS):
        line = layout[ends[:, 0]] - layout[ends[:, 1]]
        apart = np.linalg.norm(line, axis=1) + 1e-12
        jacobian = (np.hstack([line, -line]) / apart[:, None]).ravel()
        design = sparse.csr_array((jacobian, columns, np.arange(len(ends) + 1) * 2 * size), (len(ends), layout.size))
        normal = design.T @ design + diagonal(weights + damping)
        step = spsolve(normal.tocsc(), design.T @ (length - apart) - weights * layout.ravel())
        trial = layout + step.reshape(layout.shape)
        if cost(trial) < cost(layout):
            layout = trial
            damping = max(damping / 5, 1e-9)
        else:
            damping *= 10
    return layout


def _moved_onto(layout: Floats, anchors: Floats) -> Floats:
    """Turned, shifted and if need be mirrored, to fit the anchors that have coordinates.

    This is the orthogonal Procrustes problem, which one singular value decomposition solves.
    """
    rows = all_of(np.isfinite(anchors))
    if not rows.any():
        return layout
    back = procrustes(anchors[rows], layout[rows], scaled=False, may_mirror=True)
    return np.asarray((layout - back.target_centre) @ back.rotation + back.source_centre)
