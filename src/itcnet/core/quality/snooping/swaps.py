"""Two ids that are swapped: in the list of control points, or as the targets of one station. And a misnamed set-up."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.arrays import Bools, Ints, any_of
from itcnet.core.errors import listed
from itcnet.core.findings import Finding, warning
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.points import FIXED
from itcnet.core.model.proposing import renaming, swapping
from itcnet.core.quality.causes.cause import Cause, Wording
from itcnet.core.quality.causes.hypotheses import SIGHTED, ranks_within, techniques
from itcnet.core.quality.snooping.wording import wrong_id, wrong_station

IN_THE_LIST = -1  # in place of a station
UNDONE = -1  # in place of the number of a step


@dataclass(frozen=True)
class Swap:
    """The points `one` and `other` of a prepared network have each other's id."""

    one: int
    other: int
    station: int = IN_THE_LIST
    technique: int = SIGHTED

    def rows(self, network: Network) -> Ints:
        """The observations that have the wrong id: the station's sights, or the coordinates of weighted control."""
        observations = network.observations
        station, target, back = observations.point_columns()
        both = [self.one, self.other]
        if self.station == IN_THE_LIST:
            return np.flatnonzero(observations.measuring(Measure.COORDINATE) & np.isin(station, both))
        is_own = (station == self.station) & (techniques(observations) == self.technique)
        return np.flatnonzero(is_own & (np.isin(target, both) | np.isin(back, both)))

    def undone(self, network: Network) -> Network:
        """The network as it was meant. Its rows keep their numbers."""
        number = np.append(np.arange(len(network.points)), -1)
        number[[self.one, self.other]] = self.other, self.one
        observations, rows = network.observations, self.rows(network)
        roles = ("station",) if self.station == IN_THE_LIST else ("target", "back")
        columns = {role: getattr(observations, role).copy() for role in roles}
        for column in columns.values():
            column[rows] = number[column[rows]]
        points = network.points
        if self.station == IN_THE_LIST:
            points = replace(points, xyz=points.xyz[number[:-1]])
        return replace(network, points=points, observations=replace(observations, **columns))

    def wording(self, network: Network) -> Wording:
        one, other = network.points.names([self.one, self.other])
        if self.station == IN_THE_LIST:
            return Wording(
                subject=f"the ids of control points {one} and {other}",
                statement=f"Control points {one} and {other} have each other's coordinates.",
                remedy="Swap the two ids in the list of control points.",
                check=f"a tie from {one} to one more known point",
                points=(one, other),
                correction=swapping(network, one, other),
            )
        station = network.points.ids[self.station]
        return Wording(
            subject=f"the ids of {one} and {other} at {station}",
            statement=f"At {station}, the targets {one} and {other} have each other's id.",
            remedy=f"Swap the two ids at {station} in the field book.",
            check=f"a sight to {one} from one more station",
            points=(station, one, other),
            correction=swapping(network, one, other, self.rows(network)),
        )

    def cause(self, network: Network, p_value: float) -> Cause:
        is_listed = self.station == IN_THE_LIST
        places = network.points.place_of([self.one, self.other]) if is_listed else network.place_of(self.rows(network))
        return Cause("swapped_ids", self.wording(network), np.empty(0), (), p_value, places=places)

    def sights_elsewhere(self, network: Network) -> list[tuple[int, int]] | None:
        """The station and target of all else that ties the two points. None if one is control or a station itself."""
        station, target, back = network.observations.point_columns()
        both = [self.one, self.other]
        if self.station == IN_THE_LIST or _held(network)[both].any() or np.isin(station, both).any():
            return None
        sights = set[tuple[int, int]]()
        for column in (target, back):
            rows = np.setdiff1d(np.flatnonzero(np.isin(column, both)), self.rows(network))
            sights |= set(zip(station[rows].tolist(), column[rows].tolist()))
        return sorted(sights)

    def rivals(self, network: Network, p_value: float) -> tuple[Cause, ...]:
        """The station may be right, and all other sights to the two points wrong. That is likely for up to two."""
        if same := self._with_the_same_effect(network):
            return (same.cause(network, p_value),)
        sights = self.sights_elsewhere(network)
        if not sights or len(sights) > 2:
            return ()
        if len(sights) == 2 and sights[0][0] == sights[1][0]:
            swaps = (swap for swap in possible_swaps(network, np.array([self.one, self.other])) if swap != self)
            if other := next(swaps, None):
                return (other.cause(network, p_value),)
        station, target, back = network.observations.point_columns()
        causes = []
        for start, end in sights:
            rows = np.flatnonzero((station == start) & ((target == end) | (back == end)))
            rows = np.setdiff1d(rows, self.rows(network))
            wrong, meant = network.points.names([end, self.one + self.other - end])
            causes.append(Cause("wrong_id", wrong_id(network, rows, wrong, meant), np.empty(0), (), p_value))
        return tuple(causes)

    def _with_the_same_effect(self, network: Network) -> "Swap | None":
        """Two control points that only one station sights may be swapped in the list, or at that station."""
        observations, both = network.observations, [self.one, self.other]
        is_tie = observations.touching(np.isin(np.arange(len(network.points)), both)) & (observations.target >= 0)
        set_ups = set(zip(observations.station[is_tie].tolist(), techniques(observations)[is_tie].tolist()))
        if len(set_ups) != 1 or not _held(network)[both].any(axis=1).all():
            return None
        [(station, technique)] = set_ups
        if station in both:
            return None
        if self.station == IN_THE_LIST:
            return Swap(self.one, self.other, station, technique)
        return Swap(self.one, self.other)

    def in_doubt(self, network: Network) -> Finding:
        names = network.points.names([self.one, self.other])
        return warning(
            "ids_in_doubt",
            f"The ids of {listed(names)} are in doubt: the observations fit as well with each in the other's place.",
            self.wording(network).to_decide,
            points=names,
        )


@dataclass(frozen=True, eq=False)
class MisnamedSetUp:
    """The sights in these `rows` were taken on the point `meant`."""

    rows: Ints
    meant: int

    def undone(self, network: Network) -> Network:
        station = network.observations.station.copy()
        station[self.rows] = self.meant
        return replace(network, observations=replace(network.observations, station=station))

    def cause(self, network: Network, p_value: float) -> Cause:
        wrong, meant = network.points.names([network.observations.station[self.rows[0]], self.meant])
        words = replace(wrong_station(wrong, meant), correction=renaming(network, self.rows, wrong, meant))
        return Cause("wrong_id", words, np.empty(0), (), p_value, places=network.place_of(self.rows))


@dataclass(frozen=True, eq=False)
class FoundSwap:
    """A swap that fits, and is no step of snooping. Either it has been undone, or it is a rival of the first step."""

    cause: Cause

    def among(self, steps: dict[int, tuple[float, Cause]]) -> dict[int, tuple[float, Cause]]:
        """The score and the cause of each step, by its number, with this one."""
        if self.cause.adaptation:
            return {UNDONE: (np.inf, self.cause)} | steps
        if not steps:
            return steps
        score, first = steps[min(steps)]
        return steps | {min(steps): (score, replace(first, rivals=(*first.rivals, self.cause)))}


def _held(network: Network) -> Bools:
    """(n, 3): the coordinates that are fixed or weighted control, and take part."""
    observations = network.observations
    held = network.points.role == FIXED
    rows = observations.measuring(Measure.COORDINATE)
    held[observations.station[rows], observations.components()[rows]] = True
    return np.asarray(held & network.involved())


def possible_swaps(network: Network, suspects: Ints) -> Iterator[Swap]:
    """Of two of these points: where both are control in the same axes, and at each station that sights both."""
    held = _held(network)
    is_control = any_of(held)
    seen_from = _seen_from(network, suspects)
    for last, second in enumerate(suspects.tolist()):
        for one, other in map(sorted, ((first, second) for first in suspects[:last].tolist())):
            if is_control[one] and (held[one] == held[other]).all():
                yield Swap(one, other)
            yield from (Swap(one, other, *place) for place in sorted(seen_from[one] & seen_from[other]))


def _seen_from(network: Network, points: Ints) -> dict[int, set[tuple[int, int]]]:
    """For each point, the station and the technique of all that observes it."""
    station, target, back = network.observations.point_columns()
    places = np.column_stack([station, techniques(network.observations)])
    return {
        k: set(map(tuple, places[((target == k) | (back == k)) & (station >= 0)].tolist())) for k in points.tolist()
    }


def misnamed_set_ups(network: Network, suspects: Ints) -> Iterator[MisnamedSetUp]:
    """Each set-up on one of these points, as if on another of them that has a place but no set-up."""
    station, target, back = network.observations.point_columns()
    sights = np.flatnonzero((techniques(network.observations) == SIGHTED) & (target >= 0) & (station >= 0))
    has_place = any_of(network.involved() | (network.points.role == FIXED))
    vacant = suspects[has_place[suspects] & ~np.isin(suspects, station[sights])].tolist()
    visit = _visits(station[sights], network.observations.kind[sights])
    for booked in suspects.tolist():
        own = station[sights] == booked
        parts = [own & (visit == k) for k in np.unique(visit[own])]
        for rows in (sights[part] for part in (parts if len(parts) < 2 else [own, *parts])):
            seen = {*target[rows].tolist(), *back[rows].tolist()} - {-1}
            yield from (MisnamedSetUp(rows, meant) for meant in vacant if meant not in seen and len(seen) > 1)


def _visits(station: Ints, kind: Ints) -> Ints:
    """For each row, how often the rows of its kind have been at its station before, and left it."""
    visit = np.zeros(len(station), np.intp)
    for rows in (np.flatnonzero(kind == code) for code in np.unique(kind)):
        arrives = np.diff(station[rows], prepend=-1) != 0
        visit[rows] = ranks_within(station[rows][arrives])[np.cumsum(arrives) - 1]
    return visit
