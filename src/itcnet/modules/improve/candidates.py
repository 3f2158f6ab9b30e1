"""The sights that could be added to a design, for IMPROVE's search and for PLAN's suggestions.

Sights are (k, 2) arrays of point numbers, in the order of their ids, so that the order of the point file decides
nothing. IMPROVE is told which sights are possible and what each adds. PLAN takes both from the design.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from itcnet.core.adjustment.preparation import usable
from itcnet.core.arrays import Bools, Floats, Ints, all_of, any_of
from itcnet.core.errors import InputError, LimitError, UsageError, listed
from itcnet.core.model.kinds import CODE, KINDS, SECTIONS, SIGHT, AnyMeasure, Kind, Measure, usual_kind
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import UNUSED

MAX_CANDIDATES = 20_000  # sights, in IMPROVE
MAX_SUGGESTIBLE = 6000  # sights, in PLAN
REACH = 2.0  # times the longest sight that is planned, or that is needed to join all points
MAX_SPANNED = 500  # points, of which the distance between every two is taken
SIGHT_KINDS = {
    kind.name: kind for kind in KINDS if kind.roles == SIGHT and kind.taken_from == "point" and kind.component is None
}
"""Those that the user may ask a sight to add."""
Pair = tuple[str, str]


def sight_keys(first: Ints, second: Ints) -> Ints:
    """One number for each pair of points, the same either way."""
    return _directed_keys(np.minimum(first, second), np.maximum(first, second))


def _directed_keys(first: Ints, second: Ints) -> Ints:
    return np.asarray(first.astype(np.int64) << 32 | second)


def _in_order_of_ids(network: Network, sights: Ints) -> Ints:
    rank = np.argsort(np.argsort(np.array(network.points.ids)))
    return np.asarray(sights[np.argsort(sight_keys(*rank[sights].T))])


def _new_observations(network: Network, sights: Ints, kind: Kind, planned: Observations) -> Observations:
    """What these sights add to the `planned` observations: an angle each way, and a length or a vector one way.

    They are made with the instrument that most of the planned ones have. Their σ is left to the weight file. Where
    that has none, as with a .gkf, it is the median of the planned ones, or else NaN.
    """
    keys = sight_keys
    if kind.quantity == "angle":
        sights = np.r_[sights, sights[:, ::-1]]
        keys = _directed_keys
    sights = sights[~np.isin(keys(*sights.T), keys(planned.station, planned.target))]
    codes = [CODE[part.name] for part in SECTIONS[kind.section]]  # three for a vector
    station, target = np.repeat(sights, len(codes), axis=0).T
    instrument = int(np.bincount(planned.instrument).argmax()) if len(planned) else 1
    new = Observations.of(np.tile(codes, len(sights)), station, target, instrument=instrument)
    if kind.component is not None:
        new = new.from_user_axes(network.units)  # so that each is written as one line, in the user's axes
    if not network.weights.coefficients(kind, instrument):
        has_sigma = planned.sigma > 0
        for code in np.unique(planned.kind[has_sigma]):
            new.sigma[new.kind == code] = np.median(planned.sigma[has_sigma & (planned.kind == code)])
    return new


def _planned(network: Network, measure: AnyMeasure) -> Observations:
    return network.observations.take(network.observations.measuring(measure))


def _kind_for(network: Network, measure: Measure) -> Kind:
    """The design's most frequent kind of this measure, or else the usual one; of a vector, its x."""
    planned = _planned(network, measure)
    if not len(planned):
        return usual_kind(measure)
    return SECTIONS[KINDS[np.bincount(planned.kind).argmax()].section][0]


def _keys_of(network: Network, pairs: Iterable[Sequence[str]]) -> Ints:
    ends = np.array([[network.points.find(name) for name in pair] for pair in pairs], np.intp).reshape(-1, 2)
    return sight_keys(*ends[ends[:, 0] != ends[:, 1]].T)


def possible_sights(
    network: Network, longest: float | None, visible: Iterable[Pair] | None, forbidden: Iterable[Pair]
) -> Ints:
    """Those that are visible, not forbidden, and horizontally at most `longest` metres."""
    if longest is None and visible is None:
        raise UsageError("Say which sights are possible: give the longest (--max-sight), or a list (--visible).")
    xy = network.points.xyz[:, :2]
    keys = sight_keys(*np.triu_indices(len(xy), 1)) if visible is None else np.unique(_keys_of(network, visible))
    keys = np.setdiff1d(keys, _keys_of(network, forbidden))
    sights = np.column_stack([keys >> 32, keys & 0xFFFFFFFF])
    length = np.linalg.norm(xy[sights[:, 0]] - xy[sights[:, 1]], axis=1)
    possible = length != 0
    if longest is not None:
        possible &= length <= longest
    sights = sights[possible]
    if len(sights) > MAX_CANDIDATES:
        raise LimitError(
            f"There are {len(sights):,} candidate sights, and the limit is {MAX_CANDIDATES:,}. Lower --max-sight."
        )
    return _in_order_of_ids(network, sights)


def _asked_kinds(network: Network, names: Sequence[str]) -> list[Kind]:
    for name in names:
        if name not in SIGHT_KINDS:
            raise UsageError(f"A sight cannot add '{name}'. Choose from {listed(list(SIGHT_KINDS))}.")
    if names:
        return [SIGHT_KINDS[name] for name in names]
    if network.involved()[:, 0].any():
        return [_kind_for(network, Measure.DIRECTION), _kind_for(network, Measure.HORIZONTAL_DISTANCE)]
    return [_kind_for(network, Measure.HEIGHT_DIFFERENCE)]


def candidate_observations(network: Network, sights: Ints, names: Sequence[str]) -> Observations:
    """What the sights add of the kinds that the user names: by default directions and a distance, or levelling."""
    parts = []
    for kind in _asked_kinds(network, names):
        new = _new_observations(network, sights, kind, _planned(network, kind.measures))
        if np.isnan(new.sigma).any() and not network.weights.coefficients(kind, int(new.instrument[0])):
            raise InputError(
                f"New {kind.noun}s have no σ. Add a line {kind.section} to the weight file, or choose with --observe."
            )
        parts.append(new)
    return Observations.joined(parts)


@dataclass(frozen=True, eq=False)
class Candidates:
    observations: Observations
    """The σ of a kind that the design has no weights for is left open."""
    reach: float
    """The longest sight that was considered, in metres."""


def _placed(network: Network) -> Bools:
    return all_of(np.isfinite(network.points.xyz[:, :2]) & (network.points.role[:, :2] != UNUSED))


def _usual_reach(network: Network) -> float:
    station, target, _ = network.observations.point_columns()
    xy = network.points.xyz[:, :2]
    lengths = np.linalg.norm(xy[station] - xy[target], axis=1)[(station >= 0) & (target >= 0)]
    placed = xy[_placed(network)]
    needed: Floats = KDTree(placed).query(placed, 2)[0][:, 1]
    if len(placed) <= MAX_SPANNED:
        needed = minimum_spanning_tree(cdist(placed, placed)).data
    return REACH * float(np.fmax.reduce(np.r_[lengths, needed], initial=0.0))


def _nearby_sights(network: Network, reach: float) -> tuple[Ints, float]:
    """With the reach, which is shortened where they would be too many."""
    placed = np.flatnonzero(_placed(network))
    xy = network.points.xyz[placed, :2]
    tree = KDTree(xy)
    most = MAX_SUGGESTIBLE + len(network.observations) // 3
    while reach > 1 and tree.count_neighbors(tree, reach) - len(xy) > 2 * most:
        reach *= 0.9
    pairs = tree.query_pairs(reach, output_type="ndarray")
    return _in_order_of_ids(network, placed[pairs[any_of(xy[pairs[:, 0]] != xy[pairs[:, 1]])]]), reach


def _measures_like_the_design(network: Network, sights: Ints) -> dict[Measure, Bools]:
    """For each measure, the sights that get it. A point without heights in the design is given none."""
    present = {kind.measures for kind, _ in network.observations.by_kind()}
    used = network.involved()
    is_loose = ~any_of(used)
    has_z = np.isfinite(network.points.xyz[:, 2])
    in_plane = all_of((used[:, 0] | is_loose)[sights])
    in_height = all_of((used[:, 2] | is_loose)[sights])
    in_space = in_plane & in_height & all_of(has_z[sights])
    if network.observations.having("raised").any():
        return {
            Measure.DIRECTION: in_plane,
            Measure.HORIZONTAL_DISTANCE: in_plane & ~in_space,
            Measure.ZENITH_ANGLE: in_space,
            Measure.SLOPE_DISTANCE: in_space,
        }
    wanted = {}
    if present & {Measure.DIRECTION, Measure.HORIZONTAL_ANGLE}:
        wanted[Measure.DIRECTION] = in_plane
    if Measure.HORIZONTAL_DISTANCE in present:
        wanted[Measure.HORIZONTAL_DISTANCE] = in_plane
    if Measure.VECTOR_COMPONENT in present and not wanted:
        return {Measure.VECTOR_COMPONENT: in_space}
    if Measure.HEIGHT_DIFFERENCE in present:
        wanted[Measure.HEIGHT_DIFFERENCE] = in_height
    return wanted or {Measure.DIRECTION: in_plane, Measure.HORIZONTAL_DISTANCE: in_plane}


def nearby_candidates(network: Network, reach: float | None) -> Candidates:
    """The sights of up to `reach` metres, each with what the design measures already."""
    if _placed(network).sum() < 2:
        raise InputError("Sights are suggested by their length. Give the points a rough x and y, with point or move.")
    network = usable(network)
    sights, reach = _nearby_sights(network, reach or _usual_reach(network))
    parts = []
    for measure, chosen in _measures_like_the_design(network, sights).items():
        planned = _planned(network, measure)
        if planned.is_exact.all():  # constraints, which name no instrument and stand for no field work
            planned = planned.take(slice(0))
        parts.append(_new_observations(network, sights[chosen], _kind_for(network, measure), planned))
    return Candidates(Observations.joined(parts), reach)
