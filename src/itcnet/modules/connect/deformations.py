"""Deformations of a block or a network, which no similarity takes up (Molenaar, section 3.1): their columns C.

Each is a polynomial in east, north and up from the centre of the common points.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from itcnet.core.arrays import Floats, any_of
from itcnet.core.model.earth import FLAT, Geocentric
from itcnet.core.quality.causes.hypotheses import Hypotheses
from itcnet.modules.connect.discrepancies import Discrepancies

SPARE_FREEDOM = 1.5  # beyond twice its parameters. With less, a polynomial mimics any two displaced points

Terms = list[dict[int, Floats]]
"""For each parameter, how far it moves every point along the axes that it moves at all."""


def stretch_in_plan(east: Floats, north: Floats, _up: Floats) -> Terms:
    return [{0: east, 1: -north}, {0: north, 1: east}]


def stretch_in_height(_east: Floats, _north: Floats, up: Floats) -> Terms:
    return [{2: up}]


def bend_in_plan(east: Floats, north: Floats, _up: Floats) -> Terms:
    return [{axis: term} for axis in (0, 1) for term in (east**2, east * north, north**2)]


def bend_in_height(east: Floats, north: Floats, _up: Floats) -> Terms:
    return [{2: term} for term in (east**2, east * north, north**2)]


@dataclass(frozen=True)
class Deformation:
    """Positions and heights deform for different reasons, so each is a hypothesis of its own."""

    in_plan: Callable[[Floats, Floats, Floats], Terms]
    in_height: Callable[[Floats, Floats, Floats], Terms]

    def __call__(self, found: Discrepancies) -> Iterator[Hypotheses]:
        xyz = found.link.network.points.xyz
        common = np.ma.masked_invalid(xyz[any_of(found.link.common)])
        places = xyz - common.mean(axis=0).filled(np.nan)
        earth = Geocentric() if found.is_geocentric else FLAT
        turn = earth.level_axes(common.filled(np.nan))
        if found.is_geocentric:
            places = places @ turn.T
        for polynomial in (self.in_plan, self.in_height):
            terms = polynomial(*places.T)
            field = np.zeros((len(xyz), 3, len(terms)))
            for k, term in enumerate(terms):
                for axis, shifts in term.items():
                    field[:, axis, k] = shifts
            if found.is_geocentric:
                field = turn.T @ field
            values = field[found.point, found.axis]
            rows = np.flatnonzero(values.any(axis=1))
            if np.isfinite(values).all() and found.redundancy[rows].sum() > 2 * len(terms) + SPARE_FREEDOM:
                yield Hypotheses(rows, np.zeros(len(rows), np.intp), values[rows])


AFFINE = Deformation(stretch_in_plan, stretch_in_height)
SECOND_DEGREE = Deformation(bend_in_plan, bend_in_height)
