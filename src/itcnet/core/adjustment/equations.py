"""The observation equations of surveying: for each kind, its values and derivatives."""

import numpy as np

from itcnet.core.adjustment.functional_model import Equation, Linear, ObservationBatch, Term
from itcnet.core.adjustment.reductions import along_true_axes, has_reductions, reduced_azimuths, reduced_lengths
from itcnet.core.adjustment.sight import EAST, NORTH, UP, Sight, sight
from itcnet.core.arrays import Floats, Ints
from itcnet.core.datum.similarity import rotation
from itcnet.core.model.kinds import Measure


def _times(factor: Floats | float, terms: list[Term]) -> list[Term]:
    return [(index, factor * slope) for index, slope in terms]


def _azimuth_to(batch: ObservationBatch, target: Ints) -> Linear:
    """Bouw and Molenaar (2), with p = Δx/d² and q = Δy/d²."""
    line = sight(batch, batch.observations.station, target)
    e, n, _ = line.local
    squared = e * e + n * n
    return np.arctan2(e, n), line.terms({EAST: n / squared, NORTH: -e / squared})


def azimuth(batch: ObservationBatch) -> Linear:
    value, terms = _azimuth_to(batch, batch.observations.target)
    return reduced_azimuths(batch, value) if has_reductions(batch) else value, terms


def direction(batch: ObservationBatch) -> Linear:
    """b = atan2(Δx, Δy) + o."""
    value, terms = azimuth(batch)
    orientation, index = batch.scalar("orientation")
    return value + orientation, [*terms, (index, 1.0)]


def angle(batch: ObservationBatch) -> Linear:
    fore, fore_terms = azimuth(batch)
    back, back_terms = _azimuth_to(batch, batch.observations.back)
    return fore - back, fore_terms + _times(-1.0, back_terms)


def length(batch: ObservationBatch) -> Linear:
    """d = λ√(Δx² + Δy² [+ Δz²]), with ln λ as the unknown: the paper's equation for ln d, multiplied by d."""
    line = sight(batch, batch.observations.station, batch.observations.target)
    log_scale, index = batch.scalar("scale")
    parts = line.local[: len(batch.kind.axes)]
    true = np.sqrt((parts * parts).sum(axis=0))
    scale = np.exp(log_scale)
    if has_reductions(batch):
        scale *= reduced_lengths(batch, true) / true
    return scale * true, [*line.terms(dict(enumerate(parts * (scale / true)))), (index, scale * true)]


def height_difference(batch: ObservationBatch) -> Linear:
    """With a CRS it is that of the orthometric heights."""
    station, target = batch.observations.station, batch.observations.target
    if not batch.network.earth.is_gridded:
        return sight(batch, station, target).rise()
    value, terms = Sight(batch, station, target).rise()
    sea_level = batch.places.geoid - batch.places.below_heights
    return value - (sea_level[target] - sea_level[station]), terms


def _zenith(batch: ObservationBatch) -> Linear:
    """ζ = atan2(h, Δz) + (1 − k) h/2R. The 1 is the earth's curvature, where the flat model is to allow for it."""
    weights = batch.network.weights
    line = sight(batch, batch.observations.station, batch.observations.target)
    e, n, u = line.local
    k, index = batch.scalar("refraction", weights.refraction)
    h = np.hypot(e, n)
    bend = (line.curvature() - k) / (2 * weights.radius)
    squared = h * h + u * u
    outward = (u / squared + bend) / np.maximum(h, 1e-9)  # finite for a sight straight up
    terms = line.terms({EAST: e * outward, NORTH: n * outward, UP: -h / squared})
    return np.arctan2(h, u) + bend * h, [*terms, (index, -h / (2 * weights.radius))]


def zenith_angle(batch: ObservationBatch) -> Linear:
    """A reading above half a turn is in face II."""
    value, terms = _zenith(batch)
    second_face = batch.observations.value > np.pi
    return np.where(second_face, 2 * np.pi - value, value), _times(np.where(second_face, -1.0, 1.0), terms)


def vertical_angle(batch: ObservationBatch) -> Linear:
    value, terms = _zenith(batch)
    return np.pi / 2 - value, _times(-1.0, terms)


def _parameter(batch: ObservationBatch, family: str, member: Ints, component: int) -> Linear:
    return batch.values(family)[member, component], [(batch.index(family, member, component), 1.0)]


def coordinate(batch: ObservationBatch) -> Linear:
    if has_reductions(batch):
        return along_true_axes(batch)
    return _parameter(batch, "point", batch.observations.station, batch.kind.component or 0)


def vector_component(batch: ObservationBatch) -> Linear:
    if batch.network.earth.is_gridded or len(batch.values("frame")):
        return _turned_component(batch)
    start, start_terms = coordinate(batch)
    end, end_terms = _parameter(batch, "point", batch.observations.target, batch.kind.component or 0)
    return end - start, end_terms + _times(-1.0, start_terms)


def _turned_component(batch: ObservationBatch) -> Linear:
    """Of the Cartesian line, turned about east, north and up and scaled by the frame's unknowns, in its own axes."""
    earth = batch.network.earth
    station, target = batch.observations.station, batch.observations.target
    level = earth.level_axes(batch.places.xyz)
    frame = np.append(batch.values("frame"), np.zeros(4))[:4]
    turn = np.exp(frame[3]) * rotation(frame[:3] @ level)
    axis = earth.vector_axes[:, batch.kind.component or 0]
    lines = (batch.places.cartesian[target] - batch.places.cartesian[station]) @ turn.T
    slope = np.broadcast_to((axis @ turn)[:, None], (3, len(lines)))
    terms = batch.point_terms(target, slope) + batch.point_terms(station, -slope)
    if len(batch.values("frame")):
        by_frame = [*(level @ np.cross(lines, axis).T), lines @ axis]
        terms += [(batch.index("frame", 0 * station, k), derivative) for k, derivative in enumerate(by_frame)]
    return lines @ axis, terms


def astronomic(batch: ObservationBatch) -> Linear:
    return _parameter(batch, "plumb", batch.observations.station, int(batch.kind.measures is Measure.LONGITUDE))


def refraction(batch: ObservationBatch) -> Linear:
    k, index = batch.scalar("refraction")
    return k, [(index, 1.0)]


EQUATIONS: dict[Measure, Equation] = {
    Measure.DIRECTION: direction,
    Measure.HORIZONTAL_ANGLE: angle,
    Measure.AZIMUTH: azimuth,
    Measure.HORIZONTAL_DISTANCE: length,
    Measure.SLOPE_DISTANCE: length,
    Measure.ZENITH_ANGLE: zenith_angle,
    Measure.VERTICAL_ANGLE: vertical_angle,
    Measure.HEIGHT_DIFFERENCE: height_difference,
    Measure.VECTOR_COMPONENT: vector_component,
    Measure.COORDINATE: coordinate,
    Measure.LATITUDE: astronomic,
    Measure.LONGITUDE: astronomic,
    Measure.REFRACTION: refraction,
}
