"""A total station's field book, and its reduction to one mean for each sight."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import isfinite, nan, pi, remainder, sin, sqrt, tau
from statistics import fmean, median
from typing import Any

from itcnet.network.kinds import CODE
from itcnet.network.observations import Observations
from itcnet.network.units import GON

SHIFTED_CIRCLE = 0.01 * GON
OUTLYING = 5.0  # times the robust σ of one reading
FLOOR = {"bearing": 0.003 * GON, "zenith_angle": 0.003 * GON, "slope_distance": 0.003, "distance": 0.003}
"""No reading closer than this to its fellows is called an outlier."""


@dataclass(frozen=True)
class Pointing:
    """Radians and metres; NaN for what was not measured."""

    target: str
    bearing: float
    zenith_angle: float
    slope_distance: float
    distance: float
    hi: float
    ht: float
    line: int


@dataclass(frozen=True)
class SetUp:
    station: str
    pointings: list[Pointing]


@dataclass(frozen=True)
class Outlier:
    line: int
    deviation: float
    dropped: bool
    """False where no majority speaks against it."""


@dataclass(frozen=True)
class Mean:
    kind: str
    station: str
    target: str
    set: int
    hi: float
    ht: float
    readings: tuple[tuple[int, float], ...]
    """Line and value, in face I."""
    outliers: tuple[Outlier, ...] = ()

    @property
    def kept(self) -> list[float]:
        dropped = {outlier.line for outlier in self.outliers if outlier.dropped}
        return [value for line, value in self.readings if line not in dropped]

    @property
    def value(self) -> float:
        return fmean(self.kept) % tau if self.kind == "bearing" else fmean(self.kept)

    @property
    def spread(self) -> float:
        """σ of one reading."""
        kept, mean = self.kept, fmean(self.kept)
        return sqrt(sum((value - mean) ** 2 for value in kept) / (len(kept) - 1)) if len(kept) > 1 else nan


def reduced(set_ups: Sequence[SetUp]) -> list[Mean]:
    """Each set-up is one set of bearings. Outliers are judged against the scatter of their kind in the whole book."""
    means, sets = [], dict[str, int]()
    for set_up in set_ups:
        sets[set_up.station] = sets.get(set_up.station, 0) + 1
        means += _means(set_up, sets[set_up.station])
    limits = {}
    for kind, floor in FLOOR.items():
        scatter = [
            abs(d) for mean in means if mean.kind == kind and len(mean.readings) > 2 for _, d in _deviations(mean)
        ]
        limits[kind] = max(OUTLYING * 1.4826 * median(scatter or [0.0]), floor)
    return [part for mean in means for part in _screened(mean, limits[mean.kind])]


def _deviations(mean: Mean) -> list[tuple[int, float]]:
    middle = median(value for _, value in mean.readings)
    return [(line, value - middle) for line, value in mean.readings]


def _screened(mean: Mean, limit: float) -> list[Mean]:
    """A majority outvotes an outlier. Without one, the readings stay apart, for the adjustment to judge."""
    deviations = _deviations(mean)
    far = [(line, deviation) for line, deviation in deviations if abs(deviation) > limit]
    if 2 * len(far) < len(deviations):
        return [replace(mean, outliers=tuple(Outlier(*pair, dropped=True) for pair in far))]
    return [
        replace(mean, readings=(reading,), outliers=(Outlier(*pair, dropped=False),))
        for reading, pair in zip(mean.readings, deviations)
    ]


def _means(set_up: SetUp, number: int) -> list[Mean]:
    pointings = set_up.pointings
    second = [p.zenith_angle > pi for p in pointings]
    values = {
        "bearing": _one_circle(pointings, second),
        "zenith_angle": [tau - p.zenith_angle if two else p.zenith_angle for p, two in zip(pointings, second)],
        "slope_distance": [p.slope_distance for p in pointings],
        "distance": [p.distance for p in pointings],
    }
    means = []
    for kind, readings in values.items():
        sights: dict[tuple[str, float, float], list[int]] = {}
        for k, p in enumerate(pointings):
            if isfinite(readings[k]):
                sights.setdefault(
                    (p.target, *((0.0, 0.0) if kind in ("bearing", "distance") else (p.hi, p.ht))), []
                ).append(k)
        faces = [[[readings[k] for k in rows if second[k] == two] for two in (False, True)] for rows in sights.values()]
        # The collimation or index error: taking it out first makes every reading count alike.
        error = median([(median(one) - median(two)) / 2 for one, two in faces if one and two] or [0.0])
        error = error if kind in ("bearing", "zenith_angle") else 0.0
        for (target, hi, ht), rows in sights.items():
            pairs = tuple((pointings[k].line, readings[k] + (error if second[k] else -error)) for k in rows)
            means.append(Mean(kind, set_up.station, target, number if kind == "bearing" else 1, hi, ht, pairs))
    return means


def _one_circle(pointings: list[Pointing], second: list[bool]) -> list[float]:
    """Bearings in face I, on the circle of the first round, and each next to its target's first reading."""
    readings = [p.bearing + pi * two for p, two in zip(pointings, second)]
    rounds: list[dict[tuple[str, bool], int]] = [{}]
    for k, p in enumerate(pointings):
        if isfinite(readings[k]):
            rounds += [{}] * ((p.target, second[k]) in rounds[-1])
            rounds[-1][p.target, second[k]] = k
    first: dict[str, float] = {}
    in_face: dict[tuple[str, bool], float] = {}  # like is compared with like, or collimation would pass for a shift
    for round_ in rounds:
        turns = {key: readings[k] - in_face[key] for key, k in round_.items() if key in in_face}
        lead = next(iter(turns.values()), 0.0)
        offsets = [remainder(turn - lead, tau) for turn in turns.values()] or [0.0]
        shift = remainder(lead + median(offsets), tau)
        agreeing = sum(abs(offset - median(offsets)) < SHIFTED_CIRCLE for offset in offsets)
        shift = shift if agreeing > 1 and abs(shift) > SHIFTED_CIRCLE else 0.0
        for key, k in round_.items():
            origin = first.setdefault(key[0], readings[k] - shift)
            readings[k] = origin + remainder(readings[k] - shift - origin, tau)
            in_face.setdefault(key, readings[k])
    return readings


def observations_of(means: Sequence[Mean], number: Callable[[str], int], plane: bool) -> Observations:
    """With `plane`, slope distances are brought to the horizontal and zenith angles are left out."""
    zenith = {(m.station, m.target, m.hi, m.ht): m.value for m in means if m.kind == "zenith_angle"}
    rows = []
    for m in means:
        kind, value, heights = m.kind, m.value, (m.hi, m.ht)
        if plane and kind == "slope_distance" and (m.station, m.target, *heights) in zenith:
            kind, value, heights = "distance", value * sin(zenith[m.station, m.target, *heights]), (0.0, 0.0)
        ends = number(m.station), number(m.target)
        if not (plane and kind == "zenith_angle"):
            rows.append((CODE[kind], *ends, value, m.set, *heights, m.readings[0][0]))
    columns: dict[str, Any] = dict(zip(("kind", "station", "target", "value", "set", "hi", "ht", "line"), zip(*rows)))
    return Observations.of(**columns) if rows else Observations.joined([])
