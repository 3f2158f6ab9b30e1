"""Distances and azimuths that were reduced before the adjustment: to the grid, to the ellipsoid or to sea level."""

import numpy as np

from itcnet.core.adjustment.functional_model import Linear, ObservationBatch, Term
from itcnet.core.adjustment.sight import EAST, NORTH, Sight, TiltedSight
from itcnet.core.arrays import Floats
from itcnet.core.model.observations import AS_MEASURED, TO_ELLIPSOID, TO_GRID, TO_SEA_LEVEL
from itcnet.core.model.units import EARTH_RADIUS


def has_reductions(batch: ObservationBatch) -> bool:
    return batch.network.earth.is_gridded and bool(batch.observations.reduced.any())


def reduced_lengths(batch: ObservationBatch, measured: Floats) -> Floats:
    """On the ellipsoid and at sea level they are arcs."""
    observations = batch.observations
    station, target = observations.station, observations.target
    places = batch.places

    def arcs(heights: Floats) -> Floats:
        feet = places.earth.cartesian(np.column_stack([places.xyz[:, :2], heights]))
        chords = np.linalg.norm(feet[target] - feet[station], axis=1)
        return np.asarray(2 * EARTH_RADIUS * np.arcsin(chords / (2 * EARTH_RADIUS)))

    grid = np.hypot(*Sight(batch, station, target).local[:2])
    kinds = [observations.reduced == way for way in (AS_MEASURED, TO_GRID, TO_SEA_LEVEL)]
    return np.asarray(np.select(kinds, [measured, grid, arcs(places.geoid)], arcs(np.zeros(len(places.xyz)))))


def reduced_azimuths(batch: ObservationBatch, measured: Floats) -> Floats:
    """From grid north, or in the plane of the ellipsoid's normal."""
    observations = batch.observations
    ends = observations.station, observations.target
    grid = Sight(batch, *ends).local
    geodetic = TiltedSight(batch, *ends, batch.places.earth.normals(batch.places.xyz)).local
    kinds = [observations.reduced == AS_MEASURED, observations.reduced == TO_GRID]
    azimuths = [np.arctan2(line[EAST], line[NORTH]) for line in (grid, geodetic)]
    return np.asarray(np.select(kinds, [measured, azimuths[0]], azimuths[1]))


def along_true_axes(batch: ObservationBatch) -> Linear:
    """An x or a y on the ellipsoid counts from the point's given place along true east or north, and not the grid's."""
    point = batch.observations.station
    axis = batch.kind.component or 0
    places = batch.places
    local = places.earth.to_local(places.xyz)[point, axis]
    is_turned = batch.observations.reduced == TO_ELLIPSOID
    slope = np.where(is_turned, local[:, 1 - axis] / local[:, axis], 0.0)
    across = np.nan_to_num(places.xyz[point, 1 - axis] - batch.network.points.xyz[point, 1 - axis])
    terms: list[Term] = [(batch.index("point", point, axis), 1.0), (batch.index("point", point, 1 - axis), slope)]
    return places.xyz[point, axis] + slope * across, terms
