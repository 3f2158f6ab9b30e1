"""What a report adds on a curved earth: latitude and longitude, the grid's factors, and vectors in the horizon."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats, Ints, all_of
from itcnet.core.datum.matrix import Matrix
from itcnet.core.model.earth import Ellipsoid
from itcnet.core.model.gridded import Gridded
from itcnet.core.model.kinds import Measure
from itcnet.core.model.places import Places
from itcnet.core.model.points import FIXED
from itcnet.core.model.units import DEGREE, GON, SIZES
from itcnet.report.page import Column, Table, measured, named, texts

DIRECTIONS = ("east", "north", "up")
DEGREE_DECIMALS = 9  # 0.1 mm


def with_held(matrix: Matrix, sigma: Floats) -> Floats:
    """With a CRS, a fixed coordinate has σ = 0 also where no observation ties it, as the height of a spire."""
    points = matrix.points
    if not points.earth.is_gridded:
        return sigma
    return np.where(~matrix.used & (points.role == FIXED) & np.isfinite(points.xyz), 0.0, sigma)


def earth_records(matrix: Matrix) -> dict[str, Any]:
    """The keys that each point gains."""
    earth = matrix.points.earth
    if earth.is_flat:
        return {}
    sigmas = with_held(matrix, matrix.local_sigma)
    columns = {f"s_{name}": np.ma.masked_invalid(sigma) for name, sigma in zip(DIRECTIONS, sigmas.T)}
    if not isinstance(earth, Gridded):
        return columns
    places = Places(matrix.points)
    is_placed = np.isfinite(places.degrees[:, 0])
    more = {"latitude": places.degrees[:, 0], "longitude": places.degrees[:, 1]}
    if earth.is_projected:
        scale, convergence = earth.factors(places.xyz)
        more |= {"scale_factor": scale, "convergence": convergence / GON}
    columns |= {name: np.ma.array(values, mask=~is_placed) for name, values in more.items()}
    geocentric = [place if known else None for place, known in zip(places.geocentric.tolist(), is_placed.tolist())]
    return columns | {"ellipsoidal_height": places.ellipsoidal[:, 2], "geoid": places.geoid, "geocentric": geocentric}


def geocentric_sigma(matrix: Matrix) -> Floats:
    jacobian = Places(matrix.points).geocentric_jacobian
    return np.asarray(np.sqrt(np.maximum(np.einsum("nij,njk,nik->ni", jacobian, matrix.point_blocks, jacobian), 0)))


def geographic_tables(matrix: Matrix) -> Iterator[Table]:
    earth = matrix.points.earth
    if not isinstance(earth, Gridded):
        return
    places = Places(matrix.points)
    units = matrix.points.units
    unit = "dms" if units.angle == "dms" else "deg"
    decimals = DEGREE_DECIMALS - 1 if unit == "dms" else DEGREE_DECIMALS
    columns = [
        named("POINT", matrix.points.ids, np.arange(len(matrix.points))),
        measured("LATITUDE", places.degrees[:, 0] * DEGREE, unit, decimals),
        measured("LONGITUDE", places.degrees[:, 1] * DEGREE, unit, decimals),
        measured("ELL.HEIGHT", places.ellipsoidal[:, 2], units.length, 4),
    ]
    if places.geoid.any():
        columns.append(measured("GEOID", places.geoid, units.length, 4))
    legend = ["ELL.HEIGHT  = height above the ellipsoid; where none was adjusted, the one that was used"]
    if earth.is_projected:
        scale, convergence = earth.factors(places.xyz)
        columns += [Column("SCALE-FACTOR", scale, 8), measured("CONVERGENCE", convergence, units.angle, 5)]
        legend.append("SCALE-FACTOR = grid length / length on the ellipsoid")
        legend.append("CONVERGENCE = true azimuth of grid north, so that true azimuth = grid azimuth + convergence")
    yield Table("GEOGRAPHIC CO-ORDINATES", columns, legend).take(np.flatnonzero(np.isfinite(places.degrees[:, 0])))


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
