"""Places on a map for points that have no position, as in levelling."""

import numpy as np

from itcnet.core.arrays import Floats, Ints

RADIUS = 100.0  # m
MAX_ARRANGED = 600  # points; the work grows with their square
ROUNDS = 60
NUDGE = 0.1  # of a sight's length: it parts the points that have the same neighbours


def schematic_places(count: int, sights: Ints) -> Floats:
    """Points lie as far apart as there are sights between them, as nearly as can be. Failing that, on a circle."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import shortest_path

    turn = np.linspace(0, 2 * np.pi, count, endpoint=False)
    circle = np.column_stack([np.sin(turn), np.cos(turn)])
    if not len(sights) or count > MAX_ARRANGED:
        return np.asarray(RADIUS * circle)
    graph = coo_matrix((np.ones(len(sights)), tuple(sights.T)), shape=(count, count))
    steps = shortest_path(graph.tocsr(), directed=False, unweighted=True)
    steps[np.isinf(steps)] = steps[np.isfinite(steps)].max() + 1  # between parts that no sight joins
    xy = _stress_majorization(_classical_scaling(steps) + NUDGE * circle, steps)
    xy -= xy.mean(axis=0)
    return np.asarray(RADIUS * xy / np.abs(xy).max())


def _classical_scaling(distances: Floats) -> Floats:
    """(n, 2) places from (n, n) distances, by classical multidimensional scaling.

    −d²/2, centred by rows and by columns, holds the places' inner products. Its two leading eigenvectors, each times
    the root of its eigenvalue, are the coordinates.
    """
    products = -(distances**2) / 2
    products -= products.mean(axis=0)
    products -= products.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(products)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0)))[:, [-1, -2]])


def _stress_majorization(xy: Floats, distances: Floats) -> Floats:
    """Lower the stress Σ (|xᵢ − xⱼ| − dᵢⱼ)² / dᵢⱼ².

    In each round a point goes halfway to the weighted mean of where the others want it.
    """
    from scipy.spatial.distance import cdist

    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    for _ in range(ROUNDS):
        apart = cdist(xy, xy)
        pushes = np.divide(weights * distances, apart, out=np.zeros_like(apart), where=apart > 0)
        wanted = (weights - pushes) @ xy + pushes.sum(axis=1, keepdims=True) * xy
        xy = (xy + wanted / weights.sum(axis=1, keepdims=True)) / 2
    return xy
