"""The observations that a correction means."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from itcnet.core.arrays import Bools, Ints
from itcnet.core.model.corrections import ANY, KIND_WORDS, Correction
from itcnet.core.model.kinds import KINDS, Measure
from itcnet.core.model.network import Network
from itcnet.core.model.origins import Origins

EITHER_WAY = (Measure.HEIGHT_DIFFERENCE, Measure.VECTOR_COMPONENT)
"""These have no instrument at one end, so that `A B` also means those booked from B to A."""


@dataclass(frozen=True, eq=False)
class Booking:
    """What a correction can tell of each row. Single pointings can be described so too, before they are meaned."""

    index: Mapping[str, int]
    """The number of each id."""
    kind: Ints
    """In the user's axes."""
    station: Ints
    target: Ints
    back: Ints
    instrument: Ints
    entry: Ints
    """Ascending, and the same for the parts of one vector or position."""
    origins: Origins
    as_read: Origins
    """The lines of the file that was read, where that quotes the sources."""

    @classmethod
    def of(cls, network: Network) -> "Booking":
        observations = network.observations
        station, target, back = observations.point_columns()
        axis = observations.components()
        follows = np.zeros(len(observations), bool)
        follows[1:] = (axis[:-1] >= 0) & (axis[1:] != axis[:-1]) & (axis[1:] > 0)
        follows[1:] &= (station[1:] == station[:-1]) & (target[1:] == target[:-1])
        return cls(
            index=network.points.index,
            kind=observations.in_user_axes(network.units)[0],
            station=station,
            target=target,
            back=back,
            instrument=observations.instrument,
            entry=np.cumsum(~follows),
            origins=observations.origins.named(network.source),
            as_read=observations.as_read().named(network.source),
        )

    def naming(self, column: Ints, name: str) -> Bools:
        return np.asarray(column >= 0 if name == ANY else column == self.index.get(name, -2))

    def having(self, attribute: str, *values: object) -> Bools:
        return np.asarray(np.array([getattr(kind, attribute) in values for kind in KINDS])[self.kind])


def selected(correction: Correction, booking: Booking) -> Ints:
    """For each row, 1 if the correction means it, -1 if it does but the row is booked the other way round, else 0."""
    sense = _by_ids(correction, booking)
    if correction.kind:
        sense *= np.array([KIND_WORDS[correction.kind].covers(kind) for kind in KINDS])[booking.kind]
    for name, _ in correction.values:
        sense *= _taking(name, correction, booking)
    if correction.instrument is not None:
        sense *= booking.instrument == correction.instrument
    if correction.file:
        come, read = (own.within(correction.file, correction.lines) for own in (booking.origins, booking.as_read))
        sense *= come | read
    if correction.numbers:
        entries = np.unique(booking.entry[sense != 0])
        sense *= np.isin(np.searchsorted(entries, booking.entry) + 1, correction.numbers)
    return sense


def _by_ids(correction: Correction, booking: Booking) -> Ints:
    ids, station, target, back = correction.ids, booking.station, booking.target, booking.back
    naming = booking.naming
    if correction.verb in ("rename", "swap"):
        names = ids[:1] if correction.verb == "rename" else ids
        chosen = np.any([naming(column, name) for column in (station, target, back) for name in names], axis=0)
        if correction.at:
            chosen &= naming(station, correction.at)
    elif len(ids) == 3:
        chosen = naming(station, ids[0]) & naming(back, ids[1]) & naming(target, ids[2])
    elif len(ids) == 2:
        chosen = naming(station, ids[0]) & (naming(target, ids[1]) | naming(back, ids[1]))
        turned = booking.having("measures", *EITHER_WAY) & naming(station, ids[1]) & naming(target, ids[0])
        return np.select([chosen, turned], [1, -1], 0)
    else:
        return _at_one_point(correction, booking)
    return np.asarray(chosen, np.intp)


def _at_one_point(correction: Correction, booking: Booking) -> Ints:
    """`exclude A` is all that touches A. `ht` belongs to A's target, `up` to A's end, and the rest to its set-up."""
    at, to, back = (booking.naming(c, correction.ids[0]) for c in (booking.station, booking.target, booking.back))
    names = {name.rstrip("+-") for name, _ in correction.values}
    if correction.verb != "set":
        return np.asarray(at | to | back, np.intp)
    if names == {"up"}:
        return np.select([to, at], [1, -1], 0)
    if names == {"ht"}:
        return np.asarray(to, np.intp)
    return np.select([at, to & booking.having("measures", *EITHER_WAY)], [1, -1], 0)


def _taking(name: str, correction: Correction, booking: Booking) -> Bools:
    """The rows that have what is set. Without a kind, a constant or a scale is that of the measured distances."""
    if name.rstrip("+-") in ("hi", "ht"):
        return booking.having("raised", True)
    if name == "up":
        return booking.having("measures", Measure.VECTOR_COMPONENT)
    if name in ("add", "factor") and not correction.kind:
        return booking.having("scaled", True)
    return np.ones(len(booking.kind), bool)
