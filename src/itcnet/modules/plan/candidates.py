"""The sights that could be added to a design. They have the kinds of observation that it has already."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from itcnet.core.adjustment.preparation import usable
from itcnet.core.arrays import Bools, Floats, Ints, all_of, any_of
from itcnet.core.errors import InputError
from itcnet.core.model.kinds import CODE, KINDS, SECTIONS
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import UNUSED
from itcnet.modules.improve.targets import candidate_observations, sight_keys

REACH = 2.0  # times the longest sight that is planned, or that is needed to join all points
MAX_SIGHTS = 6000
MAX_SPANNED = 500  # points, of which the distance between every two is taken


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


def _pairs(network: Network, reach: float) -> tuple[Ints, float]:
    """In the order of their ids. Where they would be too many, the reach is shortened."""
    placed = np.flatnonzero(_placed(network))
    xy = network.points.xyz[placed, :2]
    tree = KDTree(xy)
    most = MAX_SIGHTS + len(network.observations) // 3
    while reach > 1 and tree.count_neighbors(tree, reach) - len(xy) > 2 * most:
        reach *= 0.9
    pairs = tree.query_pairs(reach, output_type="ndarray")
    ends = placed[pairs[any_of(xy[pairs[:, 0]] != xy[pairs[:, 1]])]]
    rank = np.argsort(np.argsort(np.array(network.points.ids)))
    return ends[np.argsort(sight_keys(*rank[ends].T))], reach


def _sections(network: Network, ends: Ints) -> dict[str, Bools]:
    """For each section, the sights that get it. A point without heights in the design is given none."""
    observations = network.observations
    present = {kind.section for kind, _ in observations.by_kind()}
    used = network.involved()
    is_loose = ~any_of(used)
    has_z = np.isfinite(network.points.xyz[:, 2])
    in_plane = all_of((used[:, 0] | is_loose)[ends])
    in_height = all_of((used[:, 2] | is_loose)[ends])
    in_space = in_plane & in_height & all_of(has_z[ends])
    if observations.having("raised").any():
        return {"BEARINGS": in_plane, "DISTANCES": in_plane & ~in_space, "ZENITHS": in_space, "SLOPES": in_space}
    wanted = {}
    if present & {"BEARINGS", "ANGLES"}:
        wanted["BEARINGS"] = in_plane
    if "DISTANCES" in present:
        wanted["DISTANCES"] = in_plane
    if "VECTORS" in present and not wanted:
        return {"VECTORS": in_space}
    if "LEVELLING" in present:
        wanted["LEVELLING"] = in_height
    return wanted or {"BEARINGS": in_plane, "DISTANCES": in_plane}


def _vectors(network: Network, ends: Ints) -> Observations:
    own = network.observations.take(network.observations.having("section", "VECTORS"))
    new = ends[~np.isin(sight_keys(*ends.T), sight_keys(own.station, own.target))]
    codes = [CODE[kind.name] for kind in SECTIONS["VECTORS"]]
    instrument = int(np.bincount(own.instrument).argmax())
    station, target = np.repeat(new, len(codes), axis=0).T
    vectors = Observations.of(np.tile(codes, len(new)), station, target, instrument=instrument)
    vectors = vectors.from_user_axes(network.units)  # so that each is written as one line, in the user's axes
    if not network.weights.coefficients(KINDS[codes[0]], instrument):
        for code in np.unique(own.kind[own.sigma > 0]):
            vectors.sigma[vectors.kind == code] = np.median(own.sigma[(own.kind == code) & (own.sigma > 0)])
    return vectors


def _observations(network: Network, section: str, ends: Ints) -> Observations:
    kind = SECTIONS[section][0]
    if section == "VECTORS":
        return _vectors(network, ends)
    if (network.observations.having("section", section) & ~network.observations.is_exact).any():
        return candidate_observations(network, ends, [kind.name])
    station, target = (np.r_[ends, ends[:, ::-1]] if kind.quantity == "angle" else ends).T
    return Observations.of(kind.name, station, target)


def candidates(network: Network, reach: float | None) -> Candidates:
    if _placed(network).sum() < 2:
        raise InputError("Sights are suggested by their length. Give the points a rough x and y, with point or move.")
    network = usable(network)
    ends, reach = _pairs(network, reach or _usual_reach(network))
    parts = [_observations(network, section, ends[chosen]) for section, chosen in _sections(network, ends).items()]
    return Candidates(Observations.joined(parts), reach)
