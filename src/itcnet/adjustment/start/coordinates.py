"""Complete a network's coordinates from its observations."""

import logging
from dataclasses import dataclass

import numpy as np

from itcnet.adjustment.plumb import mean_horizon
from itcnet.adjustment.start.heights import carry_heights, intersect_spheres
from itcnet.adjustment.start.links import Links
from itcnet.adjustment.start.plane import place_in_plane
from itcnet.arrays import Bools, Floats, all_of, any_of
from itcnet.errors import InputError, listed
from itcnet.network.network import Network
from itcnet.network.points import FIXED, extent


@dataclass(frozen=True, eq=False)
class Start:
    xyz: Floats
    unplaced: Bools
    """Points whose coordinates are made up, so that a diagnosis can be run."""
    notes: tuple[str, ...] = ()


def given_coordinates(network: Network, afresh: bool = False) -> Floats:
    """Those of the point file, or `afresh` only the fixed ones; and observed coordinates where these are missing."""
    seen, points = network.observations, network.points
    xyz = np.where((points.role == FIXED) | (not afresh), points.xyz, np.nan)
    for kind, rows in seen.by_kind():
        if kind.component is not None and "target" not in kind.roles:
            column = xyz[:, kind.component]
            open_rows = rows[np.isnan(column[seen.station[rows]])]
            column[seen.station[open_rows]] = seen.value[open_rows]
    return xyz


def start_values(network: Network, afresh: bool = False) -> Start:
    xyz, used = given_coordinates(network, afresh), network.involved()
    if np.isfinite(xyz[used]).all():
        return Start(xyz, np.zeros(len(xyz), bool))
    if np.isnan(network.observations.value).all():
        return _for_a_plan(network, xyz, used)
    logging.getLogger("itcnet").info("computing start values")
    given, level = xyz, mean_horizon(network.points.xyz, network.weights.plumb_lines)
    xyz, hints = (
        part @ level.T if network.weights.plumb_lines == () else part.copy() for part in (xyz, network.points.xyz)
    )
    carry_heights(network, xyz)
    ambiguous = intersect_spheres(network, xyz)
    unplaced = _positions(network, xyz, hints, used[:, 0] | used[:, 1], ambiguous)
    carry_heights(network, xyz)
    ambiguous |= intersect_spheres(network, xyz)
    carry_heights(network, xyz, np.nan_to_num(hints[:, 2]))
    flat = used[:, 2] & np.isnan(xyz[:, 2])
    xyz[flat, 2] = np.random.default_rng(0).uniform(0, 0.1 * extent(xyz), int(flat.sum()))
    xyz = np.where(np.isnan(given), xyz @ level if network.weights.plumb_lines == () else xyz, given)
    names = listed(network.points.names(ambiguous))
    note = f"A mirror position may fit {names} equally well. Give approximate coordinates to choose the side."
    return Start(xyz, unplaced | flat, (note,) if names else ())


def _complex(xyz: Floats) -> dict[int, complex]:
    rows = np.flatnonzero(all_of(np.isfinite(xyz[:, :2])))
    return dict(zip(rows.tolist(), (xyz[rows, 1] + 1j * xyz[rows, 0]).tolist()))


def _positions(network: Network, xyz: Floats, hints: Floats, wanted: Bools, ambiguous: Bools) -> Bools:
    """Fill in x and y, mark the ambiguous points, and return those that could not be placed."""
    unplaced = wanted & any_of(np.isnan(xyz[:, :2]))
    if not unplaced.any():
        return unplaced
    walk = place_in_plane(Links(network, xyz), _complex(xyz), _complex(hints))
    ambiguous[walk.guessed] = True
    unplaced[list(walk.place)] = False
    rng, middle = np.random.default_rng(0), np.mean(list(walk.place.values()) or [0j])
    for point in np.flatnonzero(unplaced).tolist():
        anywhere = complex(middle + complex(*rng.normal(size=2)) * (extent(xyz) or 100.0))
        walk.place[point] = walk.loci(point).any_point() or anywhere
    positions = np.array(list(walk.place.values()))
    xyz[list(walk.place), :2] = np.column_stack([positions.imag, positions.real])
    return unplaced


def _for_a_plan(network: Network, xyz: Floats, used: Bools) -> Start:
    """Levelling and vectors are linear, so their design needs no coordinates. Sights do."""
    seen, needed = network.observations, np.zeros(used.shape, bool)
    for kind, rows in seen.by_kind():
        for column in seen.point_columns() if len(kind.axes) > 1 else ():
            needed[column[rows][column[rows] >= 0], : len(kind.axes)] = True
    names = network.points.names(any_of(needed & np.isnan(xyz)))
    if names:
        problem = f"a design needs approximate coordinates, and {listed(names)} lack some. Add them."
        raise InputError(problem, file=network.points.source, points=names)
    return Start(np.where(used, np.nan_to_num(xyz), xyz), np.zeros(len(xyz), bool))
