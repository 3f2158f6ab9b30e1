"""The shortest correction that means exactly some rows of a network, or None where no line can.

Import this inside the function that words a cause, as a job without faults has no use for it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import PureWindowsPath

import numpy as np

from itcnet.core.arrays import Ints
from itcnet.core.findings import is_in_memory
from itcnet.core.model.corrections import ANY, KIND_WORDS, Correction
from itcnet.core.model.kinds import KINDS
from itcnet.core.model.network import Network
from itcnet.core.model.selection import Booking, selected
from itcnet.core.model.units import SIZES, dms

Rows = Ints | Sequence[int]
FINEST = {"length": 1e-4, "angle": 1e-7}  # metres and radians


def excluding(network: Network, rows: Rows) -> Correction | None:
    """Such as `exclude distance A B`."""
    return _shortest(network, rows, [Correction("exclude", ids) for ids in _ids(network, rows) if set(ids) != {ANY}])


def setting(network: Network, rows: Rows, **values: str) -> Correction | None:
    """Such as `set P2 P5 ht=1.723`, from `ht=written(network, 1.723, "length")`.

    The values are those of the rows as they are booked, in the user's axes. A scale is `factor="1.000020"`.
    """
    drafts = [Correction("set", ids, values=tuple(values.items())) for ids in _ids(network, rows)]
    return _shortest(network, rows, drafts)


def changing_height(network: Network, rows: Rows, name: str, change: float, step: float = 0.001) -> Correction | None:
    """`hi` or `ht` of these rows, greater by `change` metres: the height itself if they share one, or else `ht+=`."""
    heights = getattr(network.observations, name)[np.asarray(rows)]
    if np.ptp(heights) < FINEST["length"]:
        return setting(network, rows, **{name: written(network, heights[0] + change, "length", step)})
    return setting(network, rows, **{name + "+-"[int(change < 0)]: written(network, abs(change), "length", step)})


def raising(network: Network, rows: Rows, point: str, change: float, step: float = 0.001) -> Correction | None:
    """Such as `set vector P up=0.1`: the end at `point` of these vectors is higher by `change` metres."""
    values = (("up", written(network, change, "length", step)),)
    return _shortest(network, rows, [Correction("set", (point,), "vector", values)])


def renaming(network: Network, rows: Rows, old: str, new: str) -> Correction | None:
    """Such as `rename P6 P5 at P3`. The new id may be that of no point yet."""
    station = _shared(network, network.observations.station[np.asarray(rows)])
    return _shortest(network, rows, [Correction("rename", (old, new), at=station)])


def swapping(network: Network, first: str, second: str, rows: Rows | None = None) -> Correction | None:
    """`swap A B` for two given points; or with the `rows` of one station in which they are swapped, `swap A B at S`."""
    if rows is None:
        return _if_plain(network, Correction("swap", (first, second)))
    station = _shared(network, network.observations.station[np.asarray(rows)])
    return _shortest(network, rows, [Correction("swap", (first, second), at=station)]) if station else None


def freeing(network: Network, point: str, axes: str = "") -> Correction | None:
    """Such as `free K1`, or `free K1:z`."""
    return _if_plain(network, Correction("free", (point,), axes=axes))


def written(network: Network, value: float, quantity: str, step: float = 0.0) -> str:
    """Metres or radians in the job's unit, with the decimals that show one `step`, such as the σ of an estimate."""
    unit = network.units.of(quantity)
    step = max(step, FINEST[quantity]) / SIZES[unit]
    if unit == "dms":
        return dms(value / SIZES[unit], max(1, decimals_showing(step * 3600)))
    return f"{value / SIZES[unit]:z.{decimals_showing(step)}f}"


def decimals_showing(step: float) -> int:
    return max(0, int(np.ceil(-np.log10(step) - 1e-9)))


def _if_plain(network: Network, correction: Correction) -> Correction | None:
    """Observations in local frames take no corrections."""
    return None if network.observations.has_frames else correction


def _shared(network: Network, column: Ints) -> str:
    return network.points.ids[column[0]] if column[0] >= 0 and (column == column[0]).all() else ANY


def _ids(network: Network, rows: Rows) -> list[tuple[str, ...]]:
    station, target, back = (column[np.asarray(rows)] for column in network.observations.point_columns())
    first, last = _shared(network, station), _shared(network, target)
    if (target < 0).all():
        return [(first,)]
    if (back >= 0).all():
        return [(first, _shared(network, back), last)]
    if (back >= 0).any():
        ends = [name for name in network.points.names(np.unique(target)) if name != first]
        return [(first, name) for name in (*ends, ANY)]
    pair = network.points.names(np.unique([station, target]))
    return [(first, last), *([tuple(pair)] if len(pair) == 2 and not first else [])]


def _misses(booking: Booking, rows: Rows, draft: Correction) -> bool:
    return not selected(draft, booking)[np.asarray(rows)].all()


def _shortest(network: Network, rows: Rows, drafts: list[Correction]) -> Correction | None:
    if network.observations.has_frames:
        return None
    booking, rows = Booking.of(network), np.unique(rows)
    own = [KINDS[code] for code in np.unique(booking.kind[rows]).tolist()]
    words = [word for word, meant in KIND_WORDS.items() if all(map(meant.covers, own))]
    words.sort(key=lambda word: len(KIND_WORDS[word].axes))
    # One observation is named by its kind, so that the line holds for no other that is measured later.
    is_one = len(np.unique(booking.entry[rows])) == 1
    # Among gathered files, the numbers of instruments and of observations shift with the order of the files.
    lasting = (_by_ids_alone, _by_source, _by_number_in_source, _by_words)
    for narrowed in lasting if network._sources else (_by_words, _by_source, _by_number):
        for draft in drafts:
            kinds = [draft.kind] if draft.kind else ["", *words[:1]]
            if words and (len(draft.ids) == 3 or (is_one and _needs_kind(draft))):
                kinds = words[:1]
            for kind in kinds:
                if _misses(booking, rows, wide := replace(draft, kind=kind)):
                    continue
                for found in narrowed(wide, booking, rows):
                    if np.array_equal(np.flatnonzero(selected(found, booking)), rows):
                        return found
    return None


def _needs_kind(draft: Correction) -> bool:
    return draft.verb == "exclude" or any(name in ("value", "add", "factor", "sigma") for name, _ in draft.values)


def _by_words(draft: Correction, booking: Booking, rows: Ints) -> Iterator[Correction]:
    yield draft
    yield replace(draft, instrument=int(booking.instrument[rows[0]]))


def _by_ids_alone(draft: Correction, booking: Booking, rows: Ints) -> Iterator[Correction]:
    return islice(_by_words(draft, booking, rows), 1)


def _by_source(draft: Correction, booking: Booking, rows: Ints) -> Iterator[Correction]:
    places = booking.origins.places(rows)
    if len(places) == 1 and not is_in_memory(places[0].file):
        path, lines = places[0]
        for name in (PureWindowsPath(path).name, path):
            yield replace(draft, file=name)
            yield replace(draft, file=name, lines=lines)


def _by_number_in_source(draft: Correction, booking: Booking, rows: Ints) -> Iterator[Correction]:
    for narrowed in _by_source(draft, booking, rows):
        if narrowed.lines:
            yield from _by_number(narrowed, booking, rows)


def _by_number(draft: Correction, booking: Booking, rows: Ints) -> Iterator[Correction]:
    entries = np.unique(booking.entry[selected(draft, booking) != 0])
    yield replace(draft, numbers=tuple((np.searchsorted(entries, np.unique(booking.entry[rows])) + 1).tolist()))
