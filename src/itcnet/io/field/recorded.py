"""The field book of a format that records every station and backsight, unlike GSI."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from math import isfinite, tau

from itcnet.core.errors import InputError, listed
from itcnet.core.model.units import Units
from itcnet.core.model.weights import Weights
from itcnet.io.field.station_records import ListedPoint, Record, Shot, Station, contents_of, is_placed
from itcnet.io.formats.contents import Contents
from itcnet.io.tables.text import InputLedger, line_list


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
