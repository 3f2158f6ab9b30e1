"""Start values for independent models: they are joined one by one, and then laid on the control."""

import numpy as np

from itcnet.core.arrays import Floats, Ints, all_of
from itcnet.core.datum.similarity import Similarity, is_spread, procrustes
from itcnet.core.errors import UndeterminedError, listed
from itcnet.core.model.kinds import CODE
from itcnet.core.model.points import extent
from itcnet.modules.block import attitude
from itcnet.modules.block.approximate.photos import laid_on, measured_pairs
from itcnet.modules.block.network import MM, BlockMeasure, BlockNetwork

UP = np.array([0, 0, 1.0])


def models_start(network: BlockNetwork, given: Floats) -> tuple[Floats, Floats]:
    """Coordinates, and the parameters of each model."""
    if network.has_spatial_models:
        return _spatial_start(network, given)
    return _plane_start(network, given)


def _plane_start(network: BlockNetwork, given: Floats) -> tuple[Floats, Floats]:
    """Coordinates, and each model's origin, a and b."""
    model, point, xy = measured_pairs(network, "model")
    measured = xy[:, 0] + 1j * xy[:, 1]
    place = np.full(len(given), np.nan, complex)
    known = given[:, 0] + 1j * given[:, 1]
    waiting = np.bincount(model, minlength=len(network.photos)) > 1
    while waiting.any():
        part = np.full(len(given), np.nan, complex)
        count: Floats = np.zeros(len(waiting))
        k = int(np.argmax(waiting))
        while waiting[k] and (count[k] > 1 or not count.any()):
            rows = np.flatnonzero(model == k)
            waiting[k] = False
            factor, shift = _plane_fit(measured[rows], part[point[rows]], 1 / MM)
            part[point[rows]] = np.where(
                np.isnan(part[point[rows]]), factor * measured[rows] + shift, part[point[rows]]
            )
            count = np.bincount(model, np.isfinite(part[point]), len(waiting))
            k = int(np.argmax(count * waiting))
        factor, shift = _plane_fit(part, np.where(np.isnan(known), place, known), 1.0)
        place = np.where(np.isnan(place), factor * part + shift, place)
    place = np.where(np.isnan(known), place, known)
    fits = np.array([_plane_fit(measured[model == k], place[point[model == k]], 1 / MM) for k in range(len(waiting))])
    parameters = np.column_stack([fits[:, 1].real, fits[:, 1].imag, (1 / fits[:, 0]).real, (1 / fits[:, 0]).imag])
    return np.column_stack([place.real, np.where(np.isnan(place), np.nan, place.imag), given[:, 2]]), parameters


def _plane_fit(source: Floats, target: Floats, otherwise: complex) -> tuple[complex, complex]:
    """target = factor · source + shift, through the points that both have."""
    both = np.isfinite(source) & np.isfinite(target)
    if not both.any():
        return otherwise, 0j
    fit = procrustes(*(np.column_stack([z[both].real, z[both].imag]) for z in (source, target)))
    factor = fit.scale * complex(*fit.rotation[:, 0]) or otherwise
    return factor, complex(target[both].mean() - factor * source[both].mean())


def _spatial_points(network: BlockNetwork) -> list[tuple[Ints, Floats]]:
    """For each model, the points that have all three coordinates in it, and those coordinates."""
    own = network.observations.take(network.observations.measuring(BlockMeasure.SPATIAL_MODEL_COORDINATE))
    pairs, pair = np.unique(np.column_stack([own.station, own.target]), axis=0, return_inverse=True)
    xyz = np.full((len(pairs), 3), np.nan)
    xyz[pair.ravel(), own.kind - CODE["spatial_x"]] = own.value
    whole = all_of(np.isfinite(xyz))
    rows = [whole & (pairs[:, 0] == model) for model in range(len(network.photos))]
    return [(pairs[own_rows, 1], xyz[own_rows]) for own_rows in rows]


def _similarity(source: Floats, target: Floats) -> Similarity:
    """Points on one line leave the turn about it open. The z axes are then made to agree."""
    middle, goal = source.mean(axis=0), target.mean(axis=0)
    if not is_spread(source):
        source = np.vstack([source, middle + extent(source) * UP])
        target = np.vstack([target, goal + extent(target) * UP])
    matrix = procrustes(source, target).similarity[0]
    return matrix, goal - matrix @ middle


def _joined(models: list[tuple[Ints, Floats]], waiting: list[int], count: int) -> Floats:
    """The coordinates of the first waiting model and all that hang on it, in its frame. These leave `waiting`."""
    place = np.full((count, 3), np.nan)
    points, xyz = models[waiting.pop(0)]
    place[points] = xyz
    while waiting:
        common = {k: np.isfinite(place[models[k][0], 0]) for k in waiting}
        tied = [k for k in waiting if common[k].sum() > 1]
        if not tied:
            break
        best = max(tied, key=lambda k: (is_spread(models[k][1][common[k]]), common[k].sum()))
        points, xyz = models[best]
        turn, shift = _similarity(xyz[common[best]], place[points[common[best]]])
        place[points[~common[best]]] = xyz[~common[best]] @ turn.T + shift
        waiting.remove(best)
    return place


def _spatial_start(network: BlockNetwork, given: Floats) -> tuple[Floats, Floats]:
    """Each model has its origin, its rotation vector and the logarithm of its scale."""
    models = _spatial_points(network)
    waiting = [k for k, (_, xyz) in enumerate(models) if len(xyz) > 2]
    if few := [network.photos[k].name for k, (_, xyz) in enumerate(models) if 0 < len(xyz) < 3]:
        raise UndeterminedError(f"Models {listed(few)} have under three whole points. Measure more, or take them out.")
    placed = np.full(given.shape, np.nan)
    while waiting:
        local = _joined(models, waiting, len(given))
        turn, shift = laid_on(network, local, np.where(np.isnan(given), placed, given), np.array([UP, UP]))
        placed = np.where(np.isnan(placed), local @ turn.T + shift, placed)
    frames = np.zeros((len(models), 7))
    for number, (points, xyz) in enumerate(models):
        if len(points):
            fit = procrustes(placed[points], xyz)
            origin = fit.source_centre - fit.target_centre @ fit.rotation / fit.scale
            frames[number] = [*origin, *attitude.to_vector(fit.rotation), np.log(fit.scale)]
    return np.where(np.isnan(given), placed, given), frames
