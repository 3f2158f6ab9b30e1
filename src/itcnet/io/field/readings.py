"""The readings behind a network's means, so that corrections reach them before faces and rounds are meaned.

Each mean is spread into one row for each reading. Corrections treat these as any other rows. Then the set-ups that
they changed are reduced again.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import nan, remainder, sin, tau
from typing import NamedTuple

import numpy as np

from itcnet.core.arrays import Ints
from itcnet.core.model.kinds import CODE
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.origins import Origins, Pattern
from itcnet.io.field.fieldbook import FLOOR, Mean, Pointing, SetUp, outlier_limits, scatter_of, screened, unscreened


@dataclass(frozen=True, eq=False)
class StationBook:
    """One total station's file."""

    file: str
    set_ups: Sequence[SetUp]
    plane: bool


class _Reading(NamedTuple):
    set_up: int
    """Counted through all books."""
    order: int
    """Of its pointing in the set-up."""
    pointing: Pointing
    kind: str
    read: float
    """As in the file, except that a plane job's slope distance is horizontal."""
    value: float
    """As it goes into the mean: in face I, on the first round's circle, without collimation or index error."""


class _SetUp(NamedTuple):
    file: str
    scatter: dict[str, list[float]]


@dataclass(frozen=True, eq=False)
class _Index:
    readings: list[_Reading]
    set_ups: list[_SetUp]
    behind: dict[tuple[str, int, int, float], range]
    """The readings of each mean, by its file, line, kind and value. A row that was changed since is not found."""

    def add(self, book: StationBook) -> None:
        means = [unscreened(_numbered(set_up)) for set_up in book.set_ups]
        first = len(self.set_ups)
        self.set_ups.extend(_SetUp(book.file, scatter_of(own)) for own in means)
        limits = outlier_limits(own.scatter for own in self.set_ups[first:])
        for number, (set_up, own) in enumerate(zip(book.set_ups, means), first):
            self._add_set_up(book, number, set_up.pointings, screened(own, limits))

    def _add_set_up(self, book: StationBook, number: int, pointings: list[Pointing], means: list[Mean]) -> None:
        zeniths = [mean for mean in means if book.plane and mean.kind == "zenith_angle"]
        of_sight = {mean.sight: mean.value for mean in zeniths}
        of_pointing = {order: value for mean in zeniths for order, value in mean.readings}
        for mean in means:
            start = len(self.readings)
            zenith = of_sight.get(mean.sight) if mean.kind == "slope_distance" else None
            for order, value in mean.readings:
                share = 1.0 if zenith is None else sin(of_pointing.get(order, zenith))
                read = getattr(pointings[order], mean.kind)
                self.readings.append(_Reading(number, order, pointings[order], mean.kind, read * share, value * share))
            kind, value = (mean.kind, mean.value) if zenith is None else ("distance", mean.value * sin(zenith))
            line = self.readings[start].pointing.line
            self.behind[book.file, line, CODE[kind], value] = range(start, len(self.readings))

    @cached_property
    def columns(self) -> tuple[Ints, Ints, np.ndarray]:
        """The set-up, the line and the value of each reading."""
        set_up, line, value = zip(*((one.set_up, one.pointing.line, one.value) for one in self.readings))
        return np.array(set_up), np.array(line), np.array(value)


def _numbered(set_up: SetUp) -> SetUp:
    """With each pointing's place in the list as its line, since one line of a file may hold several."""
    return replace(set_up, pointings=[replace(one, line=order) for order, one in enumerate(set_up.pointings)])


@dataclass(frozen=True, eq=False)
class Books:
    """The `Readings` of a network that was gathered from instruments' files."""

    books: tuple[StationBook, ...]

    @cached_property
    def _index(self) -> _Index:
        index = _Index([], [], {})
        for book in self.books:
            index.add(book)
        return index

    @cached_property
    def split_ids(self) -> dict[str, str]:
        targets = {one.target: one.booked_as for book in self.books for own in book.set_ups for one in own.pointings}
        return {name: booked for name, booked in targets.items() if booked}

    def spread(self, network: Network) -> tuple[Network, Callable[[Network], Network]]:
        """A reading's row has the reading's number in `other`, which only framed kinds use otherwise."""
        means, origins = network.observations, network.observations.origins
        files = [origins.patterns[number].file for number in origins.pattern.tolist()]
        keys = zip(files, means.line.tolist(), means.kind.tolist(), means.value.tolist())
        behind = [self._index.behind.get(key, (-1,)) for key in keys]
        source = np.repeat(np.arange(len(means)), np.array([len(own) for own in behind], np.intp))
        number = np.array([one for own in behind for one in own], np.intp)
        is_reading = number >= 0
        if not is_reading.any():
            return network, lambda corrected: corrected
        rows = means.take(source)
        _, line, value = (column[number] for column in self._index.columns)
        single = Origins(line, rows.origins.pattern, tuple(Pattern(own.file) for own in origins.patterns))
        rows = replace(
            rows,
            value=np.where(is_reading, value, rows.value),
            line=np.where(is_reading, line, rows.line),
            other=np.where(is_reading, number, rows.other),
            origins=_with_origins(rows.origins, np.flatnonzero(is_reading), single.take(is_reading)),
        )
        spread = replace(network, observations=rows)
        return spread, partial(_meaned, self._index, means, source, spread)


def _with_origins(origins: Origins, rows: Ints, theirs: Origins) -> Origins:
    place = np.arange(len(origins))
    place[rows] = len(origins) + np.arange(len(rows))
    return Origins.joined([origins, theirs]).take(place)


def _reading_rows(observations: Observations) -> tuple[Ints, Ints]:
    """The rows that are readings, and their numbers."""
    rows = np.flatnonzero(np.isfinite(observations.other) & ~observations.having("framed"))
    return rows, observations.other[rows].astype(np.intp)


def _meaned(index: _Index, means: Observations, source: Ints, before: Network, after: Network) -> Network:
    """`source` is the row of `means` for each row of `before`. A mean takes the place of its first reading."""
    now, set_up = after.observations, index.columns[0]
    (old_rows, old_numbers), (rows, numbers) = _reading_rows(before.observations), _reading_rows(now)
    row_before = np.zeros(len(set_up), np.intp)
    row_before[old_numbers] = old_rows
    changed = np.union1d(np.setdiff1d(old_numbers, numbers), numbers[_differ(before, row_before[numbers], after, rows)])
    is_changed = np.isin(set_up[numbers], set_up[changed])
    stay, first = np.unique(source[row_before[numbers[~is_changed]]], return_index=True)
    heads = rows[~is_changed][first]

    columns = {name: getattr(now, name).copy() for name in ("value", "sigma", "both_faces", "other")}
    columns["other"][rows] = nan
    columns["value"][heads] = means.value[stay]
    places, new_heads = [], []
    for file, mean in _reduced_again(index, now, rows[is_changed]):
        head = mean.readings[0][0]
        columns["value"][head] = mean.value
        columns["sigma"][head] = np.fmax.reduce(now.sigma[mean.lines])
        columns["both_faces"][head] = mean.both_faces and mean.kind == "zenith_angle"
        new_heads.append(head)
        places.append((file, now.line[mean.lines].tolist()))
    heads = np.concatenate([heads, np.array(new_heads, np.intp)])
    origins = _with_origins(now.origins, heads, Origins.joined([means.origins.take(stay), Origins.at(places)]))
    kept = np.ones(len(now), bool)
    kept[rows] = np.isin(rows, heads)
    return replace(after, observations=replace(now, origins=origins, **columns).take(kept))


def _differ(before: Network, old_rows: Ints, after: Network, rows: Ints) -> np.ndarray:
    old, new = before.observations.take(old_rows), after.observations.take(rows)
    old = old.renumbered(np.array([after.points.index.get(name, -1) for name in before.points.ids]))
    differs = np.nan_to_num(old.sigma) != np.nan_to_num(new.sigma)
    for name in ("station", "target", "value", "hi", "ht"):
        differs |= getattr(old, name) != getattr(new, name)
    return np.asarray(differs)


def _reduced_again(index: _Index, observations: Observations, rows: Ints) -> Iterator[tuple[str, Mean]]:
    """The means of these rows, with their file. Their ids are points' numbers, and their lines are rows."""
    groups: dict[tuple[int, int], list[Pointing]] = {}
    readings = {row: index.readings[int(observations.other[row])] for row in rows.tolist()}
    for row, reading in sorted(readings.items(), key=lambda pair: pair[1][:2]):
        key = reading.set_up, int(observations.station[row])
        groups.setdefault(key, []).append(_pointing(reading, observations, row))
    means = [(number, unscreened(SetUp(str(station), own))) for (number, station), own in groups.items()]
    numbers = {number for number, _ in means}
    for file in sorted({index.set_ups[number].file for number in numbers}):
        own = [mean for number, found in means if index.set_ups[number].file == file for mean in found]
        others = [one.scatter for number, one in enumerate(index.set_ups) if one.file == file and number not in numbers]
        yield from ((file, mean) for mean in screened(own, outlier_limits([scatter_of(own), *others])))


def _pointing(reading: _Reading, observations: Observations, row: int) -> Pointing:
    """Of this one reading, in its own face and on its own circle, with what the corrections changed."""
    change, is_face_two = float(observations.value[row]) - reading.value, reading.pointing.is_face_two
    if reading.kind == "bearing":
        change = remainder(change, tau)
    elif reading.kind == "zenith_angle" and is_face_two:
        change = -change
    values = dict.fromkeys(FLOOR, nan) | {reading.kind: reading.read + change}
    hi, ht = float(observations.hi[row]), float(observations.ht[row])
    bearing, zenith, slope, level = values.values()
    return Pointing(str(observations.target[row]), bearing, zenith, slope, level, hi, ht, row, face_two=is_face_two)
