"""The observation equations of surveying: for each measure, the computed value f and its derivatives.

A sight is first turned into east, north and up (e, n, u) in its station's horizon. Each equation is written once in
those terms, and `Sight` carries its gradient over to the unknowns, on a flat earth or a curved one. d = √(e² + n²) is
the horizontal distance. All is in metres and radians, with angles clockwise from north. The sources are the papers of
Bouw and Molenaar for the plane, and of El Hakim and Faig for space.
"""

import numpy as np

from itcnet.core.adjustment.functional_model import Equation, Linear, ObservationBatch, Term
from itcnet.core.arrays import Floats, Ints
from itcnet.core.model.kinds import AnyMeasure, Measure
from itcnet.core.model.observations import AS_MEASURED, TO_ELLIPSOID, TO_GRID, TO_SEA_LEVEL
from itcnet.core.model.units import EARTH_RADIUS

EAST, NORTH, UP = range(3)
Gradient = dict[int, Floats | float]
"""An equation's derivatives by those of `EAST`, `NORTH` and `UP` on which it depends."""


class Sight:
    """The lines from k stations to their targets on a flat earth, where every horizon is the xy plane.

    `local` is (3, k): e = Δx, n = Δy and u = Δz, with ht − hi added to u for a sight from instrument to target.
    """

    def __init__(self, batch: ObservationBatch, station: Ints, target: Ints) -> None:
        self.batch, self.station, self.target = batch, station, target
        xyz = batch.values("point")
        self.local = (xyz.take(target, 0) - xyz.take(station, 0)).T
        if batch.kind.raised:
            self.local[UP] += batch.observations.ht - batch.observations.hi

    def rise(self) -> Linear:
        """The height of the target above the station."""
        return self.local[UP], self.terms({UP: 1.0})

    def curvature(self) -> float:
        """1 if a zenith angle has to be corrected for the earth's curvature, else 0."""
        return float(self.batch.network.weights.curvature)

    def terms(self, gradient: Gradient) -> list[Term]:
        """From derivatives with respect to east, north and up, those with respect to the unknowns."""
        terms: list[Term] = []
        for axis, derivative in gradient.items():
            terms.append((self.batch.index("point", self.station, axis), -derivative))
            terms.append((self.batch.index("point", self.target, axis), derivative))
        return terms


class TiltedSight(Sight):
    """The same on a curved earth, where each end has its own plumb line, with latitude Φ and longitude Λ.

    With X the Cartesian places and R the station's horizon, (e, n, u) = R (X₂ + ht · up₂ − X₁) − (0, 0, hi).
    """

    def __init__(self, batch: ObservationBatch, station: Ints, target: Ints, plumb_lines: Floats | None = None) -> None:
        self.batch, self.station, self.target = batch, station, target
        horizons = batch.network.earth.horizons(batch.values("plumb") if plumb_lines is None else plumb_lines)
        self._near, self._far = horizons[station], horizons[target]
        self._target_height = batch.observations.ht if batch.kind.raised else np.zeros(len(station))
        places = batch.places.cartesian
        line = places[target] - places[station] + self._target_height[:, None] * self._far[:, UP]
        self._from_mark = np.einsum("rij,rj->ir", self._near, line)
        self.local = self._from_mark.copy()
        if batch.kind.raised:
            self.local[UP] -= batch.observations.hi

    def rise(self) -> Linear:
        """Along the mean of the two plumb lines."""
        back = TiltedSight(self.batch, self.target, self.station)
        return (self.local[UP] - back.local[UP]) / 2, self.terms({UP: 0.5}) + back.terms({UP: -0.5})

    def curvature(self) -> float:
        """The horizons hold it already."""
        return 0.0

    def terms(self, gradient: Gradient) -> list[Term]:
        """The gradient by the target's place is Rᵀ times that by (e, n, u). How R turns as the station moves is left
        out.
        """
        batch = self.batch
        local = np.array([np.broadcast_to(gradient.get(k, 0.0), len(self.station)) for k in range(3)])
        jacobian = np.einsum("rij,ir->jr", self._near, local)
        axes = len(batch.network.earth.axes_tied_by(batch.kind))
        pairs = zip(batch.point_terms(self.station, -jacobian, axes), batch.point_terms(self.target, jacobian, axes))
        terms = [term for pair in pairs for term in pair]
        if batch.unknowns.blocks["plumb"].free.any():
            terms += self._plumb_terms(local, jacobian)
        return terms

    def _plumb_terms(self, local: Floats, jacobian: Floats) -> list[Term]:
        """The derivatives by Φ and Λ at both ends.

        At the station, dΦ turns the horizon about east, and dΛ turns it about the earth's axis, which is (0, cos Φ, sin
        Φ) there. At the target they only swing the top of its pole.
        """
        ge, gn, gu = local
        swing = self._target_height * np.einsum("rij,jr->ir", self._far, jacobian)
        e, n, u = self._from_mark
        latitude = self.batch.values("plumb")[:, 0]
        index = self.batch.index
        sine = np.sin(latitude[self.station])
        cosine = np.cos(latitude[self.station])
        return [
            (index("plumb", self.station, 0), gu * n - gn * u),
            (index("plumb", self.station, 1), ge * (sine * n - cosine * u) + e * (gu * cosine - gn * sine)),
            (index("plumb", self.target, 0), swing[NORTH]),
            (index("plumb", self.target, 1), swing[EAST] * np.cos(latitude[self.target])),
        ]


def sight(batch: ObservationBatch, station: Ints, target: Ints) -> Sight:
    """Where all horizons are one, there is nothing to turn, and a sight has no terms for the plumb lines."""
    if batch.network.earth.is_flat:
        return Sight(batch, station, target)
    return TiltedSight(batch, station, target)


def has_reductions(batch: ObservationBatch) -> bool:
    return batch.network.earth.is_gridded and bool(batch.observations.reduced.any())


def reduced_lengths(batch: ObservationBatch, measured: Floats) -> Floats:
    """What distances should be that were reduced before the adjustment, each in the way that its row declares.

    In the grid it is √(Δx² + Δy²). On the ellipsoid and at sea level it is the arc 2R asin(c/2R) over the chord c
    between the points' feet. A reduction changes the derivatives so little that `length` only scales them.
    """
    observations = batch.observations
    station, target = observations.station, observations.target
    places = batch.places

    def arcs(heights: Floats) -> Floats:
        feet = places.earth.cartesian(np.column_stack([places.xyz[:, :2], heights]))
        chords = np.linalg.norm(feet[target] - feet[station], axis=1)
        return np.asarray(2 * EARTH_RADIUS * np.arcsin(chords / (2 * EARTH_RADIUS)))

    grid = np.hypot(*Sight(batch, station, target).local[:2])
    cases = [observations.reduced == way for way in (AS_MEASURED, TO_GRID, TO_SEA_LEVEL)]
    return np.asarray(np.select(cases, [measured, grid, arcs(places.geoid)], arcs(np.zeros(len(places.xyz)))))


def reduced_azimuths(batch: ObservationBatch, measured: Floats) -> Floats:
    """What reduced azimuths should be: from grid north, or about the normal instead of the plumb line."""
    observations = batch.observations
    ends = observations.station, observations.target
    grid = Sight(batch, *ends).local
    geodetic = TiltedSight(batch, *ends, batch.places.earth.normals(batch.places.xyz)).local
    cases = [observations.reduced == AS_MEASURED, observations.reduced == TO_GRID]
    azimuths = [np.arctan2(line[EAST], line[NORTH]) for line in (grid, geodetic)]
    return np.asarray(np.select(cases, [measured, azimuths[0]], azimuths[1]))


def along_true_axes(batch: ObservationBatch) -> Linear:
    """An x or a y on the ellipsoid counts from the point's given place along true east or north, and not the grid's."""
    point = batch.observations.station
    axis = batch.kind.component or 0
    places = batch.places
    local = places.earth.to_local(places.xyz)[point, axis]
    is_turned = batch.observations.reduced == TO_ELLIPSOID
    skew = np.where(is_turned, local[:, 1 - axis] / local[:, axis], 0.0)
    across = np.nan_to_num(places.xyz[point, 1 - axis] - batch.network.points.xyz[point, 1 - axis])
    terms: list[Term] = [(batch.index("point", point, axis), 1.0), (batch.index("point", point, 1 - axis), skew)]
    return places.xyz[point, axis] + skew * across, terms


def _times(factor: Floats | float, terms: list[Term]) -> list[Term]:
    return [(index, factor * derivative) for index, derivative in terms]


def _azimuth_to(batch: ObservationBatch, target: Ints) -> Linear:
    """α = atan2(e, n), with ∂α/∂e = n/d² and ∂α/∂n = −e/d². These are q and −p of Bouw and Molenaar (2)."""
    line = sight(batch, batch.observations.station, target)
    e, n, _ = line.local
    squared = e * e + n * n
    return np.arctan2(e, n), line.terms({EAST: n / squared, NORTH: -e / squared})


def azimuth(batch: ObservationBatch) -> Linear:
    value, terms = _azimuth_to(batch, batch.observations.target)
    return reduced_azimuths(batch, value) if has_reductions(batch) else value, terms


def direction(batch: ObservationBatch) -> Linear:
    """r = α + o, where the orientation unknown o is what the circle of the set would read towards north."""
    value, terms = azimuth(batch)
    orientation, index = batch.scalar("orientation")
    return value + orientation, [*terms, (index, 1.0)]


def angle(batch: ObservationBatch) -> Linear:
    """β = α(target) − α(back), clockwise. `Model.misclosures` takes out whole turns."""
    fore, fore_terms = azimuth(batch)
    back, back_terms = _azimuth_to(batch, batch.observations.back)
    return fore - back, fore_terms + _times(-1.0, back_terms)


def length(batch: ObservationBatch) -> Linear:
    """s = λ√(e² + n² [+ u²]), horizontal or slope, with ∂s/∂e = λ²e/s and likewise for n and u.

    The unknown of the scale factor is ln λ, so ∂s/∂ln λ = s. This is Bouw and Molenaar's equation for ln s, multiplied
    by s.
    """
    line = sight(batch, batch.observations.station, batch.observations.target)
    log_scale, index = batch.scalar("scale")
    parts = line.local[: len(batch.kind.axes)]
    true = np.sqrt((parts * parts).sum(axis=0))
    scale = np.exp(log_scale)
    if has_reductions(batch):
        scale *= reduced_lengths(batch, true) / true
    return scale * true, [*line.terms(dict(enumerate(parts * (scale / true)))), (index, scale * true)]


def height_difference(batch: ObservationBatch) -> Linear:
    """Δh = z(target) − z(station). With a CRS it is that of the orthometric heights, which levelling measures."""
    station, target = batch.observations.station, batch.observations.target
    if not batch.network.earth.is_gridded:
        return sight(batch, station, target).rise()
    value, terms = Sight(batch, station, target).rise()
    sea_level = batch.places.geoid - batch.places.below_heights
    return value - (sea_level[target] - sea_level[station]), terms


def _zenith(batch: ObservationBatch) -> Linear:
    """ζ = atan2(d, u) + (1 − k) d/2R, with k the coefficient of refraction and R the earth's radius.

    The 1 is the earth's curvature, where the flat model is to allow for it. With s² = d² + u², ∂ζ/∂d = u/s² + (1 −
    k)/2R, ∂ζ/∂u = −d/s² and ∂ζ/∂k = −d/2R.
    """
    weights = batch.network.weights
    line = sight(batch, batch.observations.station, batch.observations.target)
    e, n, u = line.local
    k, index = batch.scalar("refraction", weights.refraction)
    d = np.hypot(e, n)
    bend = (line.curvature() - k) / (2 * weights.radius)
    squared = d * d + u * u
    by_d = (u / squared + bend) / np.maximum(d, 1e-9)  # finite for a sight straight up
    terms = line.terms({EAST: e * by_d, NORTH: n * by_d, UP: -d / squared})
    return np.arctan2(d, u) + bend * d, [*terms, (index, -d / (2 * weights.radius))]


def zenith_angle(batch: ObservationBatch) -> Linear:
    """ζ, or 2π − ζ for a reading above half a turn, which is in face II."""
    value, terms = _zenith(batch)
    second_face = batch.observations.value > np.pi
    return np.where(second_face, 2 * np.pi - value, value), _times(np.where(second_face, -1.0, 1.0), terms)


def vertical_angle(batch: ObservationBatch) -> Linear:
    """π/2 − ζ: the elevation above the horizon."""
    value, terms = _zenith(batch)
    return np.pi / 2 - value, _times(-1.0, terms)


def _parameter(batch: ObservationBatch, block: str, member: Ints, component: int) -> Linear:
    """An unknown that is observed directly: f = x, with the derivative 1."""
    return batch.values(block)[member, component], [(batch.index(block, member, component), 1.0)]


def coordinate(batch: ObservationBatch) -> Linear:
    """An observed coordinate, such as weighted control."""
    if has_reductions(batch):
        return along_true_axes(batch)
    return _parameter(batch, "point", batch.observations.station, batch.kind.component or 0)


def vector_component(batch: ObservationBatch) -> Linear:
    """Δx, Δy or Δz of a GNSS vector: the target's coordinate minus the station's."""
    if batch.network.earth.is_gridded or len(batch.values("frame")):
        return _turned_component(batch)
    start, start_terms = coordinate(batch)
    end, end_terms = _parameter(batch, "point", batch.observations.target, batch.kind.component or 0)
    return end - start, end_terms + _times(-1.0, start_terms)


def _turned_component(batch: ObservationBatch) -> Linear:
    """A component of λ R(ω) (X₂ − X₁) in the vectors' own axes, which are geocentric where there is a CRS.

    ω are the unknown turns about east, north and up, and ln λ the unknown scale; they are zero unless VECTORFRAME asks
    for them. The derivatives by ω are those for small turns.
    """
    from itcnet.core.datum.similarity import rotation

    earth = batch.network.earth
    station, target = batch.observations.station, batch.observations.target
    level = earth.level_axes(batch.places.xyz)
    frame = np.append(batch.values("frame"), np.zeros(4))[:4]
    turn = np.exp(frame[3]) * rotation(frame[:3] @ level)
    axis = earth.vector_axes[:, batch.kind.component or 0]
    lines = (batch.places.cartesian[target] - batch.places.cartesian[station]) @ turn.T
    jacobian = np.broadcast_to((axis @ turn)[:, None], (3, len(lines)))
    terms = batch.point_terms(target, jacobian) + batch.point_terms(station, -jacobian)
    if len(batch.values("frame")):
        by_frame = [*(level @ np.cross(lines, axis).T), lines @ axis]
        terms += [(batch.index("frame", 0 * station, k), derivative) for k, derivative in enumerate(by_frame)]
    return lines @ axis, terms


def astronomic(batch: ObservationBatch) -> Linear:
    """An astronomic latitude Φ or longitude Λ observes the station's plumb line."""
    return _parameter(batch, "plumb", batch.observations.station, int(batch.kind.measures is Measure.LONGITUDE))


def refraction(batch: ObservationBatch) -> Linear:
    """A coefficient k that has a σ observes itself."""
    k, index = batch.scalar("refraction")
    return k, [(index, 1.0)]


EQUATIONS: dict[AnyMeasure, Equation] = {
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
