"""From a total station's records, in any maker's format, to points and set-ups.

The coordinates that the instrument stored are start values. They also betray what no record says: coordinates left
over from an earlier station, an id used again for another point, and a move of the instrument.
"""

import cmath
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from math import dist, isfinite, isnan, nan, tau

import numpy as np

from itcnet.core.arrays import any_of
from itcnet.core.errors import InputError, line_list, listed
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import Points
from itcnet.core.model.units import Units
from itcnet.core.model.weights import Weights
from itcnet.io.field.fieldbook import Pointing, SetUp
from itcnet.io.field.stored import Departure, Place, departures
from itcnet.io.formats.contents import Contents
from itcnet.io.tables.text import InputLedger

ELSEWHERE = 1.0  # metres between two measured points with one id
MOVED = 0.1  # metres between two places of the instrument
STILL = 0.02  # metres within which its place is the same
SAME_COORDINATE = 0.05  # metres
UNNAMED = "STATION"

NOWHERE: Place = (nan, nan, nan)


@dataclass(eq=False)
class Station:
    """Begins a set-up. The shots up to the next station belong to it."""

    name: str
    """Empty if the file has none."""
    place: Place
    line: int


@dataclass
class Shot:
    pointing: Pointing
    place: Place
    """The target's, as the instrument computed it."""
    is_backsight: bool = False
    is_stand_in: bool = False
    """Not a reading itself, but a setting or a result that can take the place of one."""


@dataclass
class ListedPoint:
    """A point that is only listed."""

    name: str
    place: Place
    line: int
    is_computed: bool = False
    """From this job's measurements, and not given to the instrument."""


Record = Station | Shot | ListedPoint


def is_placed(place: Sequence[float]) -> bool:
    return isfinite(place[0]) and isfinite(place[1])


def contents_of(
    records: Sequence[Record],
    ledger: InputLedger,
    units: Units,
    taken: Collection[str],
    *,
    is_recorded: bool = False,
    weights: Weights | None = None,
) -> Contents:
    """The findings go to the ledger. `taken` are ids that an unnamed station must not get.

    `is_recorded` says that the format marks every set-up, and that coordinates given again supersede the earlier ones.
    """
    _drop_stale_coordinates(records, ledger)
    earlier = sum(name.startswith(UNNAMED) for name in taken)
    book = _Book(ledger, prefix=f"{UNNAMED}{earlier}-" if earlier else UNNAMED, is_recorded=is_recorded)
    for record in records:
        book.add(record)
    set_ups = [part for set_up in book.set_ups for part in book.split_where_moved(set_up) if part.pointings]
    book.say_what_was_found()
    _name_idle_stations(records, set_ups, book.coordinates, ledger)
    xyz = np.array(list(book.coordinates.values())).reshape(-1, 3)
    xyz[any_of(np.isnan(xyz[:, :2])), :2] = np.nan
    points = replace(Points.at(book.coordinates, xyz), units=units, source=ledger.file).given_in(
        ledger.file, book.lines
    )
    named = {*book.coordinates, *(pointing.target for set_up in set_ups for pointing in set_up.pointings)}
    return Contents(
        Network(points, Observations.joined([]), Weights(), units, ledger.file),
        tuple(set_ups),
        departures=tuple(found for set_up in set_ups for found in book.departures(set_up, weights or Weights())),
        details=frozenset(named - book.control),
    )


def _name_idle_stations(
    records: Sequence[Record], set_ups: list[SetUp], listed_points: Collection[str], ledger: InputLedger
) -> None:
    occupied = {set_up.station for set_up in set_ups}
    for record in records:
        if (
            isinstance(record, Station)
            and record.name
            and not (record.name in occupied or record.name in listed_points)
        ):
            ledger.unused("a station without sights", [record.line], matters=False)


def _drop_stale_coordinates(records: Sequence[Record], ledger: InputLedger) -> None:
    """Forget coordinates that several stations share, and those of the targets that were computed from them."""
    at_place: dict[tuple[float, float], dict[Station, list[Shot]]] = {}
    shots: list[Shot] = []
    for record in records:
        if isinstance(record, Station):
            shots = []
            if is_placed(record.place):
                at_place.setdefault(record.place[:2], {})[record] = shots
        elif isinstance(record, Shot):
            shots.append(record)
    for set_ups in filter(_are_apart, at_place.values()):
        for station, shots in set_ups.items():
            station.place = NOWHERE
            for shot in shots:
                shot.place = NOWHERE
        names = list(dict.fromkeys(station.name or f"that of line {station.line}" for station in set_ups))
        statement = (
            f"the stations {listed(names)} have the same stored coordinates, though their sights show them apart. "
            "Those coordinates are dropped, with any that were computed from them."
        )
        remedy = "Give control points in a point file, or adjust the network as a free one."
        named = dict.fromkeys(station.name for station in set_ups if station.name)
        ledger.note("stale_coordinates", statement, remedy, points=named)


def _are_apart(set_ups: dict[Station, list[Shot]]) -> bool:
    """Whether one station sights another, or two find different distances to one target."""
    names = {station.name for station in set_ups if station.name}
    first_seen: dict[str, tuple[str | int, float]] = {}
    for station, shots in set_ups.items():
        identity = station.name or station.line
        for shot in shots:
            target = shot.pointing.target
            if target in names and target != station.name:
                return True
            if isfinite(reach := shot.pointing.reach):
                other, other_reach = first_seen.setdefault(target, (identity, reach))
                if other != identity and abs(reach - other_reach) > ELSEWHERE:
                    return True
    return False


@dataclass
class _Book:
    ledger: InputLedger
    prefix: str
    """Of the names for unnamed stations."""
    is_recorded: bool
    set_ups: list[SetUp] = field(default_factory=list)
    coordinates: dict[str, list[float]] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)
    """Those that gave the coordinates."""
    implied: dict[int, complex] = field(default_factory=dict)
    """By line, north + i·east of where the instrument took itself to be when it computed the target."""
    origin: Place = NOWHERE
    """Of the set-up in hand."""
    stored: dict[int, tuple[Place, Place]] = field(default_factory=dict)
    """By line, the places of station and target as the instrument had them then."""
    control: set[str] = field(default_factory=set)
    renamed: dict[str, None] = field(default_factory=dict)
    repeated: dict[str, None] = field(default_factory=dict)

    def add(self, record: Record) -> None:
        if isinstance(record, Station):
            name = record.name or self._known_at(record.place) or self._new_name()
            self.set_ups.append(SetUp(name, []))
            self._store(name, record.place, record.line, supersedes=self.is_recorded)
            self.origin = record.place
            self.control.add(name)
        elif isinstance(record, ListedPoint):
            self._store(record.name, record.place, record.line, supersedes=self.is_recorded and not record.is_computed)
            if not record.is_computed:
                self.control.add(record.name)
        else:
            if record.is_backsight or not (self.is_recorded or self.set_ups[-1].pointings):
                self.control.add(record.pointing.target)
            self._add_shot(record.pointing, record.place)

    def _known_at(self, place: Place) -> str:
        return next((name for name, xyz in self.coordinates.items() if dist(xyz[:2], place[:2]) == 0), "")

    def _new_name(self) -> str:
        number = len(self.set_ups) + 1
        name = f"{self.prefix}{number}"
        statement = f"it does not name the station of set-up {number}. It is called {name}."
        self.ledger.note("unnamed_station", statement, points=[name])
        return name

    def _store(self, name: str, place: Place, line: int, supersedes: bool = False) -> None:
        if all(map(isnan, place)):
            return
        if supersedes or name not in self.coordinates:
            self.lines[name] = line
        known = self.coordinates.setdefault(name, list(place))
        for axis, value in enumerate(place):
            if abs(known[axis] - value) > SAME_COORDINATE:
                self.repeated[name] = None
            if isnan(known[axis]) or (supersedes and isfinite(value)):
                known[axis] = value

    def _add_shot(self, pointing: Pointing, place: Place) -> None:
        set_up = self.set_ups[-1]
        if is_placed(place) and pointing.target and (self.is_recorded or pointing.target != set_up.station):
            fresh = self._fresh_id(pointing.target, place)
            pointing = replace(pointing, target=fresh, booked_as="" if fresh == pointing.target else pointing.target)
        if pointing.target in ("", set_up.station):
            self.ledger.unused("a sight to no target, or to its own station", [pointing.line], matters=False)
            return
        if is_placed(place):
            station = complex(place[1], place[0]) - pointing.reach * cmath.exp(1j * pointing.in_face_one().bearing)
            if cmath.isfinite(station) and (not self.is_recorded or set_up.station.startswith(self.prefix)):
                self.implied[pointing.line] = station
            self.stored[pointing.line] = self.origin, place
        self._store(pointing.target, place, pointing.line)
        set_up.pointings.append(pointing)

    def _fresh_id(self, name: str, place: Place) -> str:
        """An id that was used before for a point elsewhere becomes `id~2`, so that the two are not averaged."""
        fresh = name
        suffixes = count(2)
        while fresh in self.coordinates and dist(self.coordinates[fresh][:2], place[:2]) > ELSEWHERE:
            fresh = f"{name}~{next(suffixes)}"
        if fresh != name:
            self.renamed[fresh] = None
        return fresh

    def split_where_moved(self, set_up: SetUp) -> Iterator[SetUp]:
        """A new set-up that no record marks shows where three shots in a row agree on another station."""
        rows = [k for k, pointing in enumerate(set_up.pointings) if pointing.line in self.implied]
        places = [self.implied[set_up.pointings[k].line] for k in rows]
        station = set_up.station
        start = 0
        before = None
        for row, here, second, third in zip(rows, places, places[1:], places[2:]):
            if max(abs(here - second), abs(here - third)) >= STILL:
                continue
            if before is not None and abs(here - before) > MOVED:
                yield SetUp(station, set_up.pointings[start:row])
                start = row
                line = set_up.pointings[row].line
                station = f"{set_up.station}@{line}"
                self.coordinates[station] = [here.imag, here.real, nan]
                statement = (
                    f"by its stored coordinates the instrument has moved {abs(here - before):.2f} m, "
                    f"with no station record. The new station is called {station}."
                )
                self.ledger.note("unnamed_station", statement, line=line, points=[station])
            before = here
        yield SetUp(station, set_up.pointings[start:])

    def departures(self, set_up: SetUp, weights: Weights) -> Iterator[Departure]:
        """From the places stored with the shots. A book that has none is held against its list of coordinates."""
        if not self.stored and self.is_recorded:
            origin, *places = map(self._place, [set_up.station, *(sight.target for sight in set_up.pointings)])
            return departures(set_up.station, origin, list(zip(set_up.pointings, places)), weights)
        sights = [(sight, self.stored[sight.line]) for sight in set_up.pointings if sight.line in self.stored]
        origin = sights[0][1][0] if sights and "@" not in set_up.station else NOWHERE
        return departures(set_up.station, origin, [(sight, place) for sight, (_, place) in sights], weights)

    def _place(self, name: str) -> Place:
        east, north, height = self.coordinates.get(name, NOWHERE)
        return east, north, height

    def say_what_was_found(self) -> None:
        if renamed := list(self.renamed):
            statement = f"it uses ids again for points elsewhere. These are now {listed(renamed)}."
            self.ledger.note("ids_reused", statement, points=renamed)
        if halved := [name for name, xyz in self.coordinates.items() if isnan(xyz[0]) != isnan(xyz[1])]:
            statement = f"not used: the east or north of {listed(halved)}, as the other is missing."
            self.ledger.note("unused_input", statement, points=halved)
        if repeated := list(self.repeated):
            kept = "instrument's final coordinates" if self.is_recorded else "first"
            statement = f"it gives {listed(repeated)} again, over 5 cm away. The {kept} are kept."
            self.ledger.note("coordinates_differ", statement, points=repeated)


def recorded_contents(
    records: Sequence[Record],
    ledger: InputLedger,
    units: Units,
    taken: Collection[str],
    weights: Weights | None = None,
) -> Contents:
    """The findings go to the ledger. `weights` are what the file says of its instrument and of the earth."""
    ledger.check()
    records = list(_without_garbled(records, ledger))
    records = _without_loose_backsights(list(_without_stand_ins(records, ledger)), ledger, set(taken))
    contents = contents_of(records, ledger, units, taken, is_recorded=True, weights=weights)
    if not contents.set_ups and not len(contents.network.points):
        raise InputError("it holds neither sights nor coordinates. Export the job's raw data.", file=ledger.file)
    own = {record.pointing.line for record in records if isinstance(record, Shot) and is_placed(record.place)}
    compared = [found for found in contents.departures if found.pointing.line in own]
    if far := [found.pointing.line for found in compared if found.is_far]:
        statement = f"the readings do not give the coordinates that are stored with them ({line_list(far)})."
        say = ledger.warn if 2 * len(far) > len(compared) else ledger.note
        say("stored_values_differ", statement, "Check the heights of instrument and target, and any offset or scale.")
    return replace(contents, network=replace(contents.network, weights=weights or Weights()))


def _without_garbled(records: Sequence[Record], ledger: InputLedger) -> Iterator[Record]:
    for record in records:
        if isinstance(record, Shot) and (record.pointing.zenith_angle < 0 or record.pointing.zenith_angle > tau):
            remedy = "Their fields may have shifted, as by a comma in a name. Mend them, if you need them."
            what = "sights with an impossible zenith angle"
            ledger.unused(what, [record.pointing.line], matters=True, remedy=remedy)
        else:
            yield record


def _set_ups(records: Sequence[Record]) -> list[list[Record]]:
    groups: list[list[Record]] = [[]]
    for record in records:
        if isinstance(record, Station):
            groups.append([])
        groups[-1].append(record)
    return groups


def _without_stand_ins(records: Sequence[Record], ledger: InputLedger) -> Iterator[Record]:
    """A stand-in serves where its set-up has no reading of that target. A backsight alone says nothing."""
    for group in _set_ups(records):
        shots = [record for record in group if isinstance(record, Shot)]
        read = {shot.pointing.target for shot in shots if not shot.is_stand_in and isfinite(shot.pointing.bearing)}
        is_empty = all(shot.is_stand_in and shot.is_backsight for shot in shots)
        backsights = {shot.pointing.target for shot in shots if shot.is_backsight}
        for record in group:
            if not isinstance(record, Shot):
                yield record
            elif not (record.is_stand_in and (is_empty or record.pointing.target in read)):
                yield replace(record, is_backsight=record.pointing.target in backsights)
            elif not record.is_backsight:
                ledger.unused("results that repeat the readings", [record.pointing.line], matters=False)


def _without_loose_backsights(records: Sequence[Record], ledger: InputLedger, known: set[str]) -> list[Record]:
    """A direction to a point that nothing else places would only leave that point undetermined."""
    stations: dict[str, set[str]] = {}
    backsights = set()
    station = ""
    for record in records:
        if isinstance(record, Station):
            station = record.name
            known.add(station)
        elif isinstance(record, ListedPoint) and is_placed(record.place):
            known.add(record.name)
        elif isinstance(record, Shot):
            target = record.pointing.target
            stations.setdefault(target, set()).add(station)
            if isfinite(record.pointing.reach):
                known.add(target)
            if record.is_backsight:
                backsights.add(target)
    loose = [name for name in stations if name in backsights and name not in known and len(stations[name]) == 1]
    if loose:
        statement = f"left out: the backsight to {listed(loose)}, with neither coordinates nor a distance."
        ledger.note("set_aside", statement, "A point file that has it brings it in.", points=loose)
    return [record for record in records if not (isinstance(record, Shot) and record.pointing.target in loose)]
