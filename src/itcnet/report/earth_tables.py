"""What a report adds on a curved earth: latitude and longitude, the grid's factors, and vectors in the horizon."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats, Ints, all_of
from itcnet.core.model.earth import Ellipsoid
from itcnet.core.model.kinds import Measure
from itcnet.core.model.units import SIZES
from itcnet.report.page import Column, Table, measured, named, texts

DIRECTIONS = ("east", "north", "up")


def local_corrections(solution: Solution) -> tuple[Ints, Floats]:
    """The (k, 3) rows of each vector, and its corrections in the horizon of its station."""
    earth = solution.network.earth
    observations = solution.network.observations
    if not isinstance(earth, Ellipsoid) or solution.corrections is None:
        return np.empty((0, 3), np.intp), np.empty((0, 3))
    rows = observations.triples(Measure.VECTOR_COMPONENT)
    horizons = earth.horizons(earth.normals(solution.values("point")))[observations.station[rows[:, 0]]]
    corrections = solution.corrections[rows] @ earth.vector_axes.T
    return rows, np.einsum("kij,kj->ki", horizons, corrections)


def vector_tables(solution: Solution) -> Iterator[Table]:
    rows, corrections = local_corrections(solution)
    if not len(rows) or not all_of(np.isfinite(corrections)).any():
        return
    network = solution.network
    unit = network.units.shown_length
    decimals = {"cm": 2, "mm": 1}.get(unit, 4)
    columns = [
        named("STATION", network.points.ids, network.observations.station[rows[:, 0]]),
        named("TARGET", network.points.ids, network.observations.target[rows[:, 0]]),
        *(measured(name.upper(), part, unit, decimals) for name, part in zip(DIRECTIONS, corrections.T)),
    ]
    yield Table("CORRECTIONS OF THE VECTORS IN EAST, NORTH AND UP", columns)


def frame_tables(solution: Solution) -> Iterator[Table]:
    small = solution.network.units.small_angle
    names = ["TURN ABOUT EAST", "TURN ABOUT NORTH", "TURN ABOUT UP", "SCALE - 1"]
    units = [small, small, small, "ppm"]
    sizes = np.array([SIZES[unit] for unit in units])
    for values, sigmas in zip(solution.values("frame"), solution.deviations("frame")):
        columns = [texts("FROM THE CONTROL TO THE VECTORS", names), texts("UNIT", units)]
        if solution.corrections is not None:
            columns.append(Column("VALUE", values / sizes, 2))
        columns.append(Column("SIGMA", sigmas / sizes, 2))
        yield Table("THE FRAME OF THE VECTORS", columns).take(np.flatnonzero(np.isfinite(sigmas)))


def vector_records(solution: Solution) -> dict[str, Any]:
    """Each part of a vector has the corrections of the whole."""
    rows, corrections = local_corrections(solution)
    columns = {}
    for name, part in zip(DIRECTIONS, corrections.T) if len(rows) else ():
        values = np.full(len(solution.sigma), np.nan)
        values[rows] = part[:, None]
        columns[f"correction_{name}"] = np.ma.masked_invalid(values)
    return columns
