"""Observations as columns: one row for each scalar observation, of whatever kind."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints, all_of
from itcnet.core.model.kinds import CODE, KINDS, AnyMeasure, Kind, Measure
from itcnet.core.model.origins import Origins, Pattern
from itcnet.core.model.units import Units

_DEFAULTS: dict[str, float] = {
    "station": -1, "target": -1, "back": -1, "value": np.nan, "sigma": np.nan, "instrument": 1, "set": 1,
    "hi": 0.0, "ht": 0.0, "length": np.nan, "other": np.nan, "exact": 0, "reduced": 0, "line": 0,
    "both_faces": 0,
}  # fmt: skip
_TYPES: dict[str, Any] = {name: float if isinstance(value, float) else np.intp for name, value in _DEFAULTS.items()}
_TYPES |= {"instrument": np.int32, "set": np.int32, "line": np.int32, "exact": np.int8, "reduced": np.int8}
_TYPES |= {"both_faces": np.int8}
REDUCTIONS = ("NO", "GRID", "ELLIPSOID", "SEA-LEVEL")
AS_MEASURED, TO_GRID, TO_ELLIPSOID, TO_SEA_LEVEL = range(len(REDUCTIONS))
CORRELATION = np.dtype([("row", np.intp), ("column", np.intp), ("rho", float)])


@dataclass(frozen=True, eq=False)
class Observations:
    """m observations as (m,) arrays. A vector is three rows. `station`, `target` and `back` are rows of the points."""

    kind: Ints
    """The row of `kinds.KINDS`."""
    station: Ints
    target: Ints
    back: Ints
    """An angle runs clockwise from `back` to `target`. -1 where a role does not apply."""
    value: Floats
    """Metres or radians; NaN where only planned."""
    sigma: Floats
    """Its own σ; NaN where the weight file gives it."""
    instrument: Ints
    """Chooses its line of the weight file, and its scale factor."""
    set: Ints
    """Directions with the same station and set share an orientation."""
    hi: Floats
    ht: Floats
    """Instrument and target height."""
    length: Floats
    """Of a levelling line, in metres."""
    other: Floats
    """Of a pair of framed coordinates, the other one, on which its equation may depend too."""
    exact: Ints
    """1 for a constraint, whose σ is zero."""
    reduced: Ints
    """Of a distance, an azimuth, an x or a y in a network with a CRS: one of `REDUCTIONS`, by its number."""
    line: Ints
    """Where it stands in the file that was read, from 1; 0 if in none."""
    both_faces: Ints
    """1 for a zenith angle that has no index error: a mean of both faces, or corrected by what those showed."""
    origins: Origins
    """The file and the lines that it was made from, which an observation file of INDAT's only quotes."""
    correlations: Any
    """Records of `CORRELATION`, one for each correlated pair of rows."""

    @classmethod
    def of(cls, kind: str | Ints, station: Any, target: Any = -1, **columns: Any) -> "Observations":
        """Rows from some of the columns. A scalar serves for every row."""
        given = {**_DEFAULTS, **columns, "station": station, "target": target}
        size = np.size(station)
        arrays = {name: np.array(np.broadcast_to(given[name], size), dtype) for name, dtype in _TYPES.items()}
        codes = np.array(np.broadcast_to(CODE[kind] if isinstance(kind, str) else kind, size), np.int8)
        return cls(kind=codes, origins=Origins.of(arrays["line"]), correlations=np.empty(0, CORRELATION), **arrays)

    @classmethod
    def joined(cls, parts: Sequence["Observations"]) -> "Observations":
        """The rows of the parts, one after the other, with their correlations."""
        parts = parts or [cls.of("bearing", [])]
        columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _COLUMNS}
        pairs = np.concatenate([part.correlations for part in parts])
        shift = np.repeat(np.cumsum([0] + [len(part) for part in parts[:-1]]), [len(p.correlations) for p in parts])
        pairs["row"] += shift
        pairs["column"] += shift
        return cls(**columns, origins=Origins.joined([part.origins for part in parts]), correlations=pairs)

    def __len__(self) -> int:
        return len(self.kind)

    @property
    def is_exact(self) -> Bools:
        return np.asarray(self.exact > 0)

    @property
    def has_frames(self) -> bool:
        """Whether some points were measured in local frames. Start values are then costly, and easily spoilt."""
        return bool(self.having("framed").any())

    def take(self, rows: Ints | Bools | slice) -> "Observations":
        """Some of the rows, with the correlations among them."""
        pairs = self.correlations
        if len(pairs):
            kept = np.arange(len(self))[rows]
            place = np.full(len(self), -1)
            place[kept] = np.arange(len(kept))
            pairs = correlations(place[pairs["row"]], place[pairs["column"]], pairs["rho"])
            pairs = pairs[(pairs["row"] >= 0) & (pairs["column"] >= 0)]
        columns = {name: getattr(self, name)[rows] for name in _COLUMNS}
        return Observations(**columns, origins=self.origins.take(rows), correlations=pairs)

    def read_from(self, file: str) -> "Observations":
        """With this file for the rows that have only their lines."""
        return replace(self, origins=self.origins.named(file))

    def as_read(self) -> Origins:
        """Each row's own line in the file that was read."""
        patterns = tuple(Pattern(own.through or own.file) for own in self.origins.patterns)
        return Origins(self.line, self.origins.pattern, patterns)

    def by_kind(self) -> Iterator[tuple[Kind, Ints]]:
        """Each kind that occurs, with its rows, in the order of `KINDS`."""
        for code in np.flatnonzero(np.bincount(self.kind)).tolist():
            yield KINDS[code], np.flatnonzero(self.kind == code)

    def measuring(self, *measures: AnyMeasure, component: int | None = None) -> Bools:
        """The rows that measure one of these, of whatever kind; with `component`, only those along that axis."""
        chosen = [kind.measures in measures and component in (None, kind.component) for kind in KINDS]
        return np.asarray(np.array(chosen)[self.kind])

    def having(self, attribute: str, value: object = True) -> Bools:
        """The rows whose kind has this value of an attribute, such as one of the `Traits` of its measure."""
        return np.asarray(np.array([getattr(kind, attribute) == value for kind in KINDS])[self.kind])

    def components(self) -> Ints:
        """The axis of each part of a vector or a position; -1 for the other rows."""
        return np.asarray(np.array([-1 if kind.component is None else kind.component for kind in KINDS])[self.kind])

    def triples(self, measure: Measure) -> Ints:
        """(k, 3): the rows of x, y and z of each whole vector, or of each whole observed position."""
        rows = np.flatnonzero(self.measuring(measure, component=0)[:-2])[:, None] + np.arange(3)
        is_whole = all_of(self.kind[rows] == self.kind[rows[:, :1]] + np.arange(3))
        is_whole &= all_of(self.station[rows] == self.station[rows[:, :1]])
        is_whole &= all_of(self.target[rows] == self.target[rows[:, :1]])
        return np.asarray(rows[is_whole])

    def point_columns(self) -> list[Ints]:
        """Station, target and back as point numbers; -1 where there is none, or where the station is no point."""
        return [np.where(self.having("taken_from", "point"), self.station, -1), self.target, self.back]

    def touching(self, chosen: Bools) -> Bools:
        """The rows that involve a chosen point."""
        padded = np.append(chosen, False)
        return np.asarray(np.any([padded[column] for column in self.point_columns()], axis=0))

    def renumbered(self, number: Ints) -> "Observations":
        """The same observations, with point k now point `number[k]`."""
        station, target, back = (np.append(number, -1)[column] for column in self.point_columns())
        station = np.where(self.having("taken_from", "point"), station, self.station)
        return replace(self, station=station, target=target, back=back)

    def in_user_axes(self, units: Units) -> tuple[Ints, Floats]:
        """Each row's kind in the user's axes, and the sign that its value has there."""
        codes, signs = _axis_table(units)
        return codes[self.kind], signs[codes[self.kind]]

    def from_user_axes(self, units: Units) -> "Observations":
        """Rows that were read in the user's axes and sense of rotation, as east, north and clockwise."""
        codes, signs = _axis_table(units)
        sign, pairs = signs[self.kind], self.correlations
        rho = pairs["rho"] * sign[pairs["row"]] * sign[pairs["column"]]
        pairs = correlations(pairs["row"], pairs["column"], rho)
        return replace(self, kind=codes[self.kind], value=self.value * sign, correlations=pairs)


_COLUMNS = [field.name for field in fields(Observations) if field.name not in ("origins", "correlations")]


def correlations(rows: Any, columns: Any, rho: Any) -> Any:
    pairs = np.empty(len(rho), CORRELATION)
    pairs["row"], pairs["column"], pairs["rho"] = rows, columns, rho
    return pairs


def _axis_table(units: Units) -> tuple[Ints, Floats]:
    """For each kind, the one that it becomes in the other axes, and its sign. With north first, dx and dy change
    places.
    """
    codes, signs = np.arange(len(KINDS), dtype=np.int8), np.ones(len(KINDS))
    for code, kind in enumerate(KINDS):
        if kind.component is not None and not (units.reference.crs and kind.measures is Measure.VECTOR_COMPONENT):
            codes[code] = code - kind.component + units.axis_order[kind.component]
            signs[code] = units.axis_signs[kind.component]
        elif kind.turns and not units.clockwise:
            signs[code] = -1.0
    return codes, signs
