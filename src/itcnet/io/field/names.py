"""Names that mean one point: find them, and join them. And the detail points, which no other point depends on."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints, all_of, any_of
from itcnet.core.errors import UsageError, listed
from itcnet.core.findings import note
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import ADJUSTED

SAME_POSITION = 0.05  # metres
SAME_HEIGHT = 0.3  # wider, as trigonometric heights drift along a traverse
MAX_TWINS = 3  # of one point


@dataclass(frozen=True)
class Twins:
    """Two points that lie at one place. The first came first."""

    first: str
    second: str
    shift: tuple[float, float, float]
    """From the first to the second: east, north and up in metres."""


def twins(network: Network, xyz: Floats, is_detail: Bools) -> list[Twins]:
    """Two that a sight connects are different points. So are details above each other, as on a kerb."""
    is_placed = all_of(np.isfinite(xyz[:, :2]))
    pairs = {
        (one, other) if is_detail[other] else (min(one, other), max(one, other))
        for one, other in _neighbours(xyz, is_placed & ~is_detail, is_placed, SAME_HEIGHT)
    }
    is_left = is_placed & is_detail
    is_left[[other for _, other in pairs]] = False
    firsts = {other: one for one, other in sorted(_neighbours(xyz, is_left, is_left, SAME_POSITION), reverse=True)}
    pairs |= {(one, other) for other, one in firsts.items() if one < other}
    stations, targets, _ = (column.tolist() for column in network.observations.point_columns())
    pairs -= {*zip(stations, targets), *zip(targets, stations)}
    is_observed = any_of(network.involved())
    ids = network.points.ids
    return [
        Twins(ids[one], ids[other], tuple((xyz[other] - xyz[one]).tolist()))
        for one, other in sorted(pairs)
        if is_observed[one] or is_observed[other]
    ]


def _neighbours(xyz: Floats, is_first: Bools, is_second: Bools, height: float) -> list[tuple[int, int]]:
    """The pairs that lie at one position, and within this height of each other where both have one."""
    from scipy.spatial import KDTree

    firsts = np.flatnonzero(is_first)
    seconds = np.flatnonzero(is_second)
    if not len(firsts):
        return []
    _, nearest = KDTree(xyz[firsts, :2]).query(xyz[seconds, :2], MAX_TWINS + 1, distance_upper_bound=SAME_POSITION)
    rows, columns = np.nonzero(nearest < len(firsts))
    pairs = zip(firsts[nearest[rows, columns]].tolist(), seconds[rows].tolist())
    return [(one, other) for one, other in pairs if one != other and not abs(xyz[one, 2] - xyz[other, 2]) > height]


def spelt_alike(ids: Sequence[str]) -> list[list[str]]:
    """Groups of names that differ only in letter case, spaces or leading zeros, such as BM01 and bm 1."""
    groups: dict[str, list[str]] = {}
    for name in ids:
        groups.setdefault(re.sub(r"(?<![\d.])0+(?=\d)", "", name.casefold().replace(" ", "")), []).append(name)
    return [group for group in groups.values() if len(group) > 1]


def kept_names(groups: Sequence[Sequence[str]]) -> dict[str, str]:
    """For each name that goes, the one that stays: the first of its group. Groups that share a name are one."""
    kept: dict[str, str] = {}
    for group in groups:
        if len(set(group)) < 2:
            raise UsageError("Joining needs two or more names of one point, such as: 103 1087")
        first, *others = (kept.get(name, name) for name in group)
        kept = {name: first if stays in others else stays for name, stays in kept.items()}
        kept |= {name: first for name in others if name != first}
    return kept


def with_names_joined(network: Network, kept: Mapping[str, str]) -> Network:
    """The point that stays takes the other's observations, and from it what it lacks itself."""
    if not kept:
        return network
    points = network.points
    number = np.arange(len(points))
    joined = points.take(np.array([name not in kept for name in points.ids]))
    for name, stays in kept.items():
        number[points.find(name)] = points.find(stays)
        joined = joined.joined(replace(points.take(np.array([points.find(name)])), ids=(stays,)))
    observations = network.observations.renumbered(np.array([joined.index[points.ids[k]] for k in number.tolist()]))
    sets = _sets_apart(network, number)
    statement = f"Joined: {listed([f'{name} is now {stays}' for name, stays in kept.items()], len(kept))}."
    network = replace(network, points=joined, observations=replace(observations, set=sets))
    station, target, back = network.observations.point_columns()
    is_void = (target >= 0) & ((station == target) | (station == back) | (target == back))
    network = network.noting(note("names_joined", statement, points=dict.fromkeys(kept.values())))
    return network.setting_aside(is_void, "as they run between two names of one point")


def _sets_apart(network: Network, number: Ints) -> Ints:
    """The bearings from each name of a station keep their own orientation."""
    observations = network.observations
    is_bearing = observations.measuring(Measure.DIRECTION)
    sets: Ints = observations.set.copy()
    for old in np.flatnonzero(number != np.arange(len(number))).tolist():
        fellows = is_bearing & (number[observations.station] == number[old])
        sets[is_bearing & (observations.station == old)] += sets[fellows].max(initial=0)
    return sets


def detail_points(network: Network, candidates: Collection[str]) -> Bools:
    """Those of the candidates that have no part in the datum, and that one station or one position alone reaches."""
    points = network.points
    station, target, back = network.observations.point_columns()
    is_sight = target >= 0
    reached = np.where(is_sight, target, station)
    origin = np.where(is_sight, station, -1 - network.observations.line)
    ties = np.bincount(np.unique(np.column_stack([reached, origin]), axis=0)[:, 0], minlength=len(points))
    is_detail = np.array([name in candidates for name in points.ids], bool) & (ties <= 1)
    is_detail &= all_of(points.role == ADJUSTED) & all_of(np.isnan(points.sigma))
    is_detail[station[is_sight]] = False
    is_detail[back[back >= 0]] = False
    return np.asarray(is_detail)


def lone_bearings(observations: Observations) -> Bools:
    """Those that are alone in their set, and so say nothing."""
    rows = np.flatnonzero(observations.measuring(Measure.DIRECTION))
    sets = np.column_stack([observations.station[rows], observations.set[rows]])
    _, which, counts = np.unique(sets, axis=0, return_inverse=True, return_counts=True)
    is_lone = np.zeros(len(observations), bool)
    is_lone[rows] = counts[which.ravel()] == 1
    return is_lone


def without_points(network: Network, gone: Bools) -> Network:
    """Their observations go with them."""
    observations = network.observations.take(~network.observations.touching(gone))
    observations = observations.renumbered(np.cumsum(~gone) - 1)
    return replace(network, points=network.points.take(~gone), observations=observations)
