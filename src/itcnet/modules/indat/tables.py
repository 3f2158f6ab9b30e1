"""INDAT's tables: the contents, the means of field readings, levelling, and points."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.model.kinds import CODE, KINDS
from itcnet.core.model.units import KM, Units
from itcnet.io.field.fieldbook import Mean, Outlier
from itcnet.io.field.level_sections import DoubleRun
from itcnet.io.field.levelling import Section
from itcnet.io.field.names import Twins
from itcnet.io.field.stored import Departure
from itcnet.report.schema import LENGTH, NUMBER, OWN, POINT, TERM, TEXT, Coded, Field, Quantity, Schema, each

IN_MM = LENGTH.in_unit("mm")
SIGMA_IN_FILES = Quantity("own", Units.small)


def _values(mapping: Mapping[Any, Any]) -> list[Any]:
    return list(mapping.values())


CONTENTS: Schema[Mapping[str, int]] = Schema(
    "contents", [Field("item", TEXT, "Item", "ITEM", list), Field("number", NUMBER, "Number", "NUMBER", _values)]
)
DETAILS: Schema[Mapping[str, int]] = Schema(
    "details", [Field("from", POINT, "From", "FROM", list), Field("points", NUMBER, "Points", "POINTS", _values)]
)
SPREADS: Schema[Mapping[str, str]] = Schema(
    "spreads", [Field("kind", TEXT, "Kind", "KIND", list), Field("sigma", TEXT, "σ", "SIGMA", _values)]
)


def _quantities(means: Sequence[Mean]) -> Coded:
    return Coded([KINDS[CODE[mean.kind]].quantity for mean in means], np.arange(len(means)))


MEANS: Schema[Sequence[Mean]] = Schema(
    "means",
    [
        Field("station", POINT, "Station", "STATION", each("station")),
        Field("target", POINT, "Target", "TARGET", each("target")),
        Field("readings", NUMBER, "Readings", "READINGS", lambda means: [len(mean.kept) for mean in means]),
        Field("mean", OWN, "Mean", "MEAN", each("value"), 5),
        Field("spread", SIGMA_IN_FILES, "σ of one reading", "SPREAD", each("spread"), 2),
    ],
    measures=_quantities,
)


def _outliers(means: Sequence[Mean]) -> list[Outlier]:
    return [outlier for mean in means for outlier in mean.outliers]


def _of_each_outlier(means: Sequence[Mean]) -> list[Mean]:
    return [mean for mean in means for _ in mean.outliers]


def _treatments(means: Sequence[Mean]) -> list[str]:
    return ["LEFT OUT" if outlier.dropped else "KEPT APART" for outlier in _outliers(means)]


OUTLIERS: Schema[Sequence[Mean]] = Schema(
    "outliers",
    [
        Field("station", POINT, "Station", "STATION", lambda means: [own.station for own in _of_each_outlier(means)]),
        Field("target", POINT, "Target", "TARGET", lambda means: [own.target for own in _of_each_outlier(means)]),
        Field("line", NUMBER, "Line", "LINE", lambda means: [own.line for own in _outliers(means)]),
        Field("deviation", SIGMA_IN_FILES, "Deviation", "DEVIATION", lambda m: [o.deviation for o in _outliers(m)], 1),
        Field("treatment", TERM, "In the mean", "IN THE MEAN", _treatments),
    ],
    measures=lambda means: _quantities(_of_each_outlier(means)),
)

SECTIONS: Schema[Sequence[Section]] = Schema(
    "sections",
    [
        Field("from", POINT, "From", "FROM", each("start")),
        Field("to", POINT, "To", "TO", each("end")),
        Field("line", NUMBER, "Line", "LINE", each("line")),
        Field("set_ups", NUMBER, "Set-ups", "SET-UPS", each("set_ups")),
        Field("rise", LENGTH, "Rise", "RISE", each("rise"), 5),
        Field("length", LENGTH, "Length", "LENGTH", each("length"), 1),
        Field("balance", LENGTH, "Balance", "BALANCE", each("balance"), 1),
        Field("instrument", IN_MM, "Instrument", "INSTRUMENT", each("step"), 2),
    ],
)


def _back_runs(pairs: Sequence[DoubleRun]) -> list[float]:
    return [pair.second.rise if pair.is_reversed else -pair.second.rise for pair in pairs]


def _lengths(pairs: Sequence[DoubleRun]) -> Floats:
    return np.array([pair.length or np.nan for pair in pairs])


def _per_root_km(pairs: Sequence[DoubleRun]) -> Floats:
    return np.asarray(np.array([pair.difference for pair in pairs]) / np.sqrt(_lengths(pairs) / KM))


DOUBLE_RUNS: Schema[Sequence[DoubleRun]] = Schema(
    "double_runs",
    [
        Field("from", POINT, "From", "FROM", each("first.start")),
        Field("to", POINT, "To", "TO", each("first.end")),
        Field("lines", TEXT, "Lines", "LINES", lambda pairs: [f"{p.first.line}, {p.second.line}" for p in pairs]),
        Field("forward", LENGTH, "Forward", "FORWARD", each("first.rise"), 5),
        Field("back", LENGTH, "Back", "BACK", _back_runs, 5),
        Field("length", LENGTH, "Length", "LENGTH", _lengths),
        Field("difference", IN_MM, "Difference", "DIFFERENCE", each("difference"), 2),
        Field("per_root_km", IN_MM, "Per √km", "PER ROOT KM", _per_root_km, 1),
    ],
)
BOOK_EVENTS: Schema[Sequence[tuple[str, int, str]]] = Schema(
    "book_events",
    [
        Field("file", TEXT, "File", "FILE", lambda events: [file for file, _, _ in events]),
        Field("line", NUMBER, "Line", "LINE", lambda events: [line for _, line, _ in events]),
        Field("what", TERM, "What", "WHAT", lambda events: [what for _, _, what in events]),
    ],
)

TWINS: Schema[Sequence[Twins]] = Schema(
    "twins",
    [
        Field("point", POINT, "Point", "POINT", each("first")),
        Field("again_as", POINT, "Again as", "AGAIN AS", each("second")),
        Field("east", LENGTH, "East", "EAST", lambda twins: [pair.shift[0] for pair in twins], 4),
        Field("north", LENGTH, "North", "NORTH", lambda twins: [pair.shift[1] for pair in twins], 4),
        Field("up", LENGTH, "Up", "UP", lambda twins: [pair.shift[2] for pair in twins], 4),
    ],
)
DEPARTURES: Schema[Sequence[Departure]] = Schema(
    "departures",
    [
        Field("station", POINT, "Station", "STATION", each("station")),
        Field("target", POINT, "Target", "TARGET", each("pointing.target")),
        Field("line", NUMBER, "Line", "LINE", each("pointing.line")),
        Field("distance", IN_MM, "Distance", "DISTANCE", each("along"), 2),
        Field("across", IN_MM, "Across", "ACROSS", each("across"), 2),
        Field("height", IN_MM, "Height", "HEIGHT", each("up"), 2),
    ],
)
DEPARTURE_SIZES: Schema[Mapping[str, Floats]] = Schema(
    "departure_sizes",
    [
        Field("part", TEXT, "Part", "PART", list),
        Field("median", IN_MM, "Median", "MEDIAN", lambda parts: [np.median(sizes) for sizes in parts.values()], 2),
        Field("largest", IN_MM, "Largest", "LARGEST", lambda parts: [sizes.max() for sizes in parts.values()], 2),
    ],
)
