"""Complete a network's coordinates from its observations."""

import logging
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from itcnet.core.adjustment.approximate.heights import carry_heights, intersect_spheres
from itcnet.core.adjustment.approximate.plane import walks
from itcnet.core.adjustment.approximate.plane_observations import NO_GROSS_ERROR, PlaneObservations, rows_of
from itcnet.core.adjustment.approximate.unfolding import unfolded
from itcnet.core.adjustment.approximate.walk import Walk
from itcnet.core.arrays import Bools, Floats, all_of, any_of
from itcnet.core.errors import InputError, listed
from itcnet.core.findings import Finding, warning
from itcnet.core.model.frames import along_far_vectors
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.observations import TO_GRID
from itcnet.core.model.places import Places
from itcnet.core.model.points import FIXED, extent

NOISE_PER_POINT = 0.01  # the misfit that measuring noise may add for each placed point


@dataclass(frozen=True, eq=False)
class Start:
    xyz: Floats
    unplaced: Bools
    """Points whose coordinates are made up, so that a diagnosis can be run."""
    findings: tuple[Finding, ...] = ()


def given_coordinates(network: Network, afresh: bool = False) -> Floats:
    """Those of the point file, or `afresh` only the fixed ones; and observed coordinates where these are missing."""
    observations, points = network.observations, network.points
    xyz = points.xyz.copy()
    if afresh:
        xyz[points.role != FIXED] = np.nan
    for kind, rows in observations.by_kind():
        if kind.component is not None and kind.measures is Measure.COORDINATE:
            column = xyz[:, kind.component]
            open_rows = rows[np.isnan(column[observations.station[rows]])]
            column[observations.station[open_rows]] = observations.value[open_rows]
    return xyz


def start_values(network: Network, afresh: bool = False, attempts: int | None = None) -> Start:
    """Coordinates for all that the observations tie. Given ones are kept, unless `afresh` keeps only the fixed ones.

    Heights and positions help each other: heights bring slope distances to the horizontal, and positions turn zenith
    angles into rises. So heights are carried before the plane is laid out, and again after it. `attempts` limits the
    walks that are tried.
    """
    xyz = given_coordinates(network, afresh)
    used = network.involved()
    if np.isfinite(xyz[used]).all():
        return Start(xyz, np.zeros(len(xyz), bool))
    if np.isnan(network.observations.value).all():
        return _for_a_plan(network, xyz, used)
    if network.earth.is_gridded and used[:, 0].any() and np.isnan(xyz[:, 0]).all():
        raise InputError("with a CRS, some point needs a position. Give one a rough one.", file=network.points.source)
    logging.getLogger("itcnet").info("computing start values")
    earth = network.earth
    given = along_far_vectors(network.points, network.observations, xyz) if earth.is_gridded else xyz
    near = network.points.xyz
    xyz, hints = earth.levelled(given, near), earth.levelled(near, near)
    carry_heights(network, xyz)
    ambiguous = _spatial_trilateration(network, xyz, hints)
    unplaced = (used[:, 0] | used[:, 1]) & any_of(np.isnan(xyz[:, :2]))
    if unplaced.any():
        walk = _best_walk(_plane_observations(network, xyz), xyz[:, :2], hints[:, :2], attempts)
        ambiguous[walk.guessed] = True
        unplaced[list(walk.place)] = False
        _fill_in(xyz, walk, unplaced)
    carry_heights(network, xyz)
    ambiguous |= intersect_spheres(network, xyz)
    carry_heights(network, xyz, np.nan_to_num(hints[:, 2], nan=network.units.reference.height or 0.0))
    flat = used[:, 2] & np.isnan(xyz[:, 2])
    xyz[flat, 2] = np.random.default_rng(0).uniform(0, 0.1 * extent(xyz), int(flat.sum()))
    xyz = np.where(np.isnan(given), earth.unlevelled(xyz, near), given)
    return Start(xyz, unplaced | flat, _mirror_warning(network.points.names(ambiguous)))


def _mirror_warning(names: list[str]) -> tuple[Finding, ...]:
    if not names:
        return ()
    statement = f"A mirror position may fit {listed(names)} equally well."
    return (warning("mirror_position", statement, "Give approximate coordinates to choose the side.", points=names),)


def _complex(xyz: Floats) -> dict[int, complex]:
    rows = np.flatnonzero(all_of(np.isfinite(xyz[:, :2])))
    return dict(zip(rows.tolist(), (xyz[rows, 1] + 1j * xyz[rows, 0]).tolist()))


def _spatial_trilateration(network: Network, xyz: Floats, hints: Floats) -> Bools:
    """Place the points that slope distances tie, and return the ambiguous ones."""
    observations = network.observations
    given = xyz.copy()
    ambiguous = intersect_spheres(network, xyz)
    only_slopes = (observations.measuring(Measure.SLOPE_DISTANCE) | (observations.target < 0)).all()
    if only_slopes and (ambiguous.any() or np.isnan(xyz[network.involved()]).any()):
        lengths = {(a, b): length for a, b, length in rows_of(observations, Measure.SLOPE_DISTANCE)}
        ambiguous |= np.isnan(xyz[:, 2]) & network.involved()[:, 2]
        xyz[:] = unfolded(lengths, given, hints, rival=xyz)
    return ambiguous


def _plane_observations(network: Network, xyz: Floats) -> PlaneObservations:
    """Where no height is known, relative ones still bring the slope distances to the horizontal."""
    if np.isnan(xyz[:, 2]).all() and network.observations.measuring(Measure.SLOPE_DISTANCE).any():
        xyz = xyz.copy()
        carry_heights(network, xyz, np.zeros(len(xyz)))
    return PlaneObservations(_with_grid_lengths(network, xyz), xyz)


def _with_grid_lengths(network: Network, xyz: Floats) -> Network:
    """A free datum keeps the start values on average, so they must not be off by the grid's scale."""
    earth, observations = network.earth, network.observations
    if not earth.is_gridded:
        return network
    placed = Places(network.points, xyz).ellipsoidal[np.isfinite(xyz[:, 0])]
    scale = np.median(np.abs(np.linalg.det(earth.to_local(placed)[:, :2, :2]))) ** -0.5
    is_length = observations.having("scaled") | observations.measuring(Measure.VECTOR_COMPONENT)
    factor = np.where(is_length & (observations.reduced != TO_GRID), scale, 1.0)
    return replace(network, observations=replace(observations, value=factor * observations.value))


def _best_walk(plane: PlaneObservations, known: Floats, hints: Floats, attempts: int | None) -> Walk:
    """The first that contradicts at most one observation, or else the one that contradicts the fewest."""
    tried: list[tuple[int, float, Walk]] = []
    for walk in islice(walks(plane, _complex(known), _complex(hints)), attempts):
        misfit = plane.misfit(walk.place)
        if not tried and not any(plane.bundles) and (walk.guessed or misfit > NO_GROSS_ERROR):
            misfit = _unfold(walk, known, hints, misfit)
        tried.append((-len(walk.place), misfit, walk))
        _, least, best = min(tried, key=lambda attempt: attempt[:2])
        allowed = NO_GROSS_ERROR if best.guessed else NO_GROSS_ERROR + 1
        if least < allowed + NOISE_PER_POINT * len(best.place):
            break
    return best


def _unfold(walk: Walk, known: Floats, hints: Floats, misfit: float) -> float:
    """Move a walk by lengths alone to where they fit together, if that is better, and return its misfit."""
    plane = walk.plane
    rival = np.full(known.shape, np.nan)
    rival[list(walk.place)] = _east_and_north(walk)
    lengths = {(a, b): length for a in walk.place for b, length in plane.lengths[a].items() if b in walk.place}
    place = walk.place | _complex(unfolded(lengths, known, hints, rival))
    if (less := plane.misfit(place)) < misfit:
        walk.place = place
    return min(less, misfit)


def _east_and_north(walk: Walk) -> Floats:
    positions = np.array(list(walk.place.values()))
    return np.column_stack([positions.imag, positions.real])


def _fill_in(xyz: Floats, walk: Walk, unplaced: Bools) -> None:
    """Take x and y from the walk, and make them up for the points that it could not place."""
    rng = np.random.default_rng(0)
    middle = np.mean(list(walk.place.values()) or [0j])
    for point in np.flatnonzero(unplaced).tolist():
        anywhere = complex(middle + complex(*rng.normal(size=2)) * (extent(xyz) or 100.0))
        walk.place[point] = walk.loci(point).any_point() or anywhere
    xyz[list(walk.place), :2] = _east_and_north(walk)


def _for_a_plan(network: Network, xyz: Floats, used: Bools) -> Start:
    """Levelling and vectors are linear, so their design needs no coordinates. Sights do."""
    observations = network.observations
    needed = np.zeros(used.shape, bool)
    for kind, rows in observations.by_kind():
        axes = kind.axes if kind.component is None else network.earth.axes_tied_by(kind)
        if len(axes) > 1:
            for column in observations.point_columns():
                needed[column[rows][column[rows] >= 0], : len(axes)] = True
    names = network.points.names(any_of(needed & np.isnan(xyz)))
    if names:
        what = "coordinates" if (needed & np.isnan(xyz))[:, :2].any() else "coordinates with heights"
        problem = f"a design needs approximate {what}, which are missing for {listed(names)}. Add them."
        raise InputError(problem, file=network.points.source, points=names)
    return Start(np.where(used, np.nan_to_num(xyz), xyz), np.zeros(len(xyz), bool))
