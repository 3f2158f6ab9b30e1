"""A sight in its station's horizon. The equations are written once in these terms, for both earth models."""

import numpy as np

from itcnet.core.adjustment.functional_model import Linear, ObservationBatch, Term
from itcnet.core.arrays import Floats, Ints

EAST, NORTH, UP = range(3)
Gradient = dict[int, Floats | float]


class Sight:
    """In the flat model every horizon is the xy plane."""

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
        for axis, slope in gradient.items():
            terms.append((self.batch.index("point", self.station, axis), -slope))
            terms.append((self.batch.index("point", self.target, axis), slope))
        return terms


class TiltedSight(Sight):
    """Each end has its own plumb line, with latitude Φ and longitude Λ."""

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
        batch = self.batch
        local = np.array([np.broadcast_to(gradient.get(k, 0.0), len(self.station)) for k in range(3)])
        slope = np.einsum("rij,ir->jr", self._near, local)
        axes = len(batch.network.earth.axes_tied_by(batch.kind))
        pairs = zip(batch.point_terms(self.station, -slope, axes), batch.point_terms(self.target, slope, axes))
        terms = [term for pair in pairs for term in pair]
        if batch.unknowns.families["plumb"].free.any():
            terms += self._plumb_terms(local, slope)
        return terms

    def _plumb_terms(self, local: Floats, slope: Floats) -> list[Term]:
        ge, gn, gu = local
        swing = self._target_height * np.einsum("rij,jr->ir", self._far, slope)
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
