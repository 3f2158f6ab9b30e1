"""A total station's field book, and its reduction to one mean for each sight."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from math import isfinite, nan, pi, remainder, sin, sqrt, tau
from statistics import fmean, median
from typing import Any

import numpy as np

from itcnet.core.model.kinds import CODE, KINDS
from itcnet.core.model.observations import Observations
from itcnet.core.model.origins import Origins
from itcnet.core.model.units import GON
from itcnet.io.faces import axis_error, direction_in_face_one, zenith_in_face_one

SHIFTED_CIRCLE = 0.01 * GON
USUAL_REFRACTION = 0.13  # the coefficient k, for a file that applies one and does not state it
OUTLYING = 5.0  # times the robust σ of one reading
SIGMA_PER_MEDIAN = 1.4826  # of the absolute deviations, in a normal distribution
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
    face_two: bool = False
    """Says so where there is no zenith angle to show it."""
    booked_as: str = ""
    """The id in the file, where the target was given another."""

    @property
    def is_face_two(self) -> bool:
        return self.face_two or self.zenith_angle > pi

    @property
    def reach(self) -> float:
        """The horizontal distance; NaN if it was not measured."""
        if isfinite(self.distance):
            return self.distance
        return self.slope_distance * abs(sin(self.zenith_angle))

    def in_face_one(self) -> "Pointing":
        if not self.is_face_two:
            return self
        bearing, zenith_angle = direction_in_face_one(self.bearing), zenith_in_face_one(self.zenith_angle)
        return replace(self, bearing=bearing, zenith_angle=zenith_angle, face_two=False)


Reading = tuple[Pointing, float]
"""A pointing, and one of its values in face I."""
Aim = tuple[str, bool]
"""A target, and whether it is sighted in face II."""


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
    both_faces: bool = False
    """Whether its set-up has this kind in both faces, so that their difference was taken out."""

    @property
    def sight(self) -> tuple[str, str, float, float]:
        return self.station, self.target, self.hi, self.ht

    @property
    def _kept_readings(self) -> list[tuple[int, float]]:
        dropped = {outlier.line for outlier in self.outliers if outlier.dropped}
        return [(line, value) for line, value in self.readings if line not in dropped]

    @property
    def kept(self) -> list[float]:
        return [value for _, value in self._kept_readings]

    @property
    def lines(self) -> list[int]:
        """Of the readings that went into it."""
        return [line for line, _ in self._kept_readings]

    @property
    def value(self) -> float:
        return fmean(self.kept) % tau if self.kind == "bearing" else fmean(self.kept)

    @property
    def spread(self) -> float:
        """σ of one reading: √(Σv² / (n - 1)), with v the deviations from the mean."""
        kept = self.kept
        if len(kept) < 2:
            return nan
        mean = fmean(kept)
        return sqrt(sum((value - mean) ** 2 for value in kept) / (len(kept) - 1))


def reduced(set_ups: Sequence[SetUp]) -> list[Mean]:
    """The station adjustment: for each sight and kind, the mean of its readings in face I. Each set-up is one set.

    Rounds are first brought to one circle, and the collimation and index errors are taken out. A reading is an outlier
    if it is more than 5σ from its sight's median, with σ = 1.4826 · median |deviation| over its kind in the whole book.
    """
    means: list[Mean] = []
    sets: dict[str, int] = {}
    for set_up in set_ups:
        sets[set_up.station] = sets.get(set_up.station, 0) + 1
        means += unscreened(set_up, sets[set_up.station])
    return screened(means, outlier_limits([scatter_of(means)]))


def scatter_of(means: Sequence[Mean]) -> dict[str, list[float]]:
    """For each kind, how far the readings lie from their sights' medians, where there are more than two."""
    scatter: dict[str, list[float]] = {kind: [] for kind in FLOOR}
    for mean in means:
        if len(mean.readings) > 2:
            scatter[mean.kind] += [abs(deviation) for _, deviation in _deviations(mean)]
    return scatter


def outlier_limits(scatters: Iterable[dict[str, list[float]]]) -> dict[str, float]:
    """For each kind, from the scatter of all parts of a book."""
    parts, limits = list(scatters), {}
    for kind, floor in FLOOR.items():
        scatter = [deviation for part in parts for deviation in part[kind]]
        limits[kind] = max(OUTLYING * SIGMA_PER_MEDIAN * median(scatter or [0.0]), floor)
    return limits


def screened(means: Sequence[Mean], limits: dict[str, float]) -> list[Mean]:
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


def unscreened(set_up: SetUp, number: int = 1) -> list[Mean]:
    """The means of one set-up with all their readings. `number` is that of its set."""
    pointings = set_up.pointings
    values = {
        "bearing": _one_circle(pointings),
        "zenith_angle": [pointing.in_face_one().zenith_angle for pointing in pointings],
        "slope_distance": [pointing.slope_distance for pointing in pointings],
        "distance": [pointing.distance for pointing in pointings],
    }
    means = []
    for kind, readings in values.items():
        sights: dict[tuple[str, float, float], list[Reading]] = {}
        for pointing, value in zip(pointings, readings):
            if isfinite(value):
                heights = (pointing.hi, pointing.ht) if KINDS[CODE[kind]].raised else (0.0, 0.0)
                sights.setdefault((pointing.target, *heights), []).append((pointing, value))
        error = _face_error(sights.values()) if KINDS[CODE[kind]].quantity == "angle" else 0.0
        both_faces = any(len({pointing.is_face_two for pointing, _ in sight}) == 2 for sight in sights.values())
        for (target, hi, ht), sight in sights.items():
            corrected = tuple(
                (pointing.line, value + error if pointing.is_face_two else value - error) for pointing, value in sight
            )
            set_number = number if kind == "bearing" else 1
            means.append(Mean(kind, set_up.station, target, set_number, hi, ht, corrected, both_faces=both_faces))
    return means


def _face_error(sights: Iterable[list[Reading]]) -> float:
    """The collimation or index error, from each face's median. Taking it out first makes every reading count alike."""
    medians = []
    for sight in sights:
        one = [value for pointing, value in sight if not pointing.is_face_two]
        two = [value for pointing, value in sight if pointing.is_face_two]
        if one and two:
            medians.append((median(one), median(two)))
    ones, twos = np.array(medians).reshape(-1, 2).T
    return axis_error(ones, twos)


def _one_circle(pointings: list[Pointing]) -> list[float]:
    """Bearings in face I, on the circle of the first round, and each next to its target's first reading."""
    readings = [pointing.in_face_one().bearing for pointing in pointings]
    first: dict[str, float] = {}
    in_face: dict[Aim, float] = {}  # like is compared with like, or collimation would pass for a shift
    for round_ in _rounds(pointings):
        shift = _shift([readings[k] - in_face[aim] for aim, k in round_.items() if aim in in_face])
        for aim, k in round_.items():
            origin = first.setdefault(pointings[k].target, readings[k] - shift)
            readings[k] = origin + remainder(readings[k] - shift - origin, tau)
            in_face.setdefault(aim, readings[k])
    return readings


def _rounds(pointings: list[Pointing]) -> list[dict[Aim, int]]:
    """The pointings' numbers, round by round. A round ends where a target comes again in the same face."""
    rounds: list[dict[Aim, int]] = [{}]
    for k, pointing in enumerate(pointings):
        if not isfinite(pointing.bearing):
            continue
        aim = pointing.target, pointing.is_face_two
        if aim in rounds[-1]:
            rounds.append({})
        rounds[-1][aim] = k
    return rounds


def _shift(turns: list[float]) -> float:
    """How far the circle was turned, if two or more targets agree that it was."""
    if not turns:
        return 0.0
    offsets = [remainder(turn - turns[0], tau) for turn in turns]
    middle = median(offsets)
    shift = remainder(turns[0] + middle, tau)
    agreeing = sum(abs(offset - middle) < SHIFTED_CIRCLE for offset in offsets)
    return shift if agreeing > 1 and abs(shift) > SHIFTED_CIRCLE else 0.0


def observations_of(means: Sequence[Mean], number: Callable[[str], int], plane: bool) -> Observations:
    """With `plane`, slope distances are brought to the horizontal and zenith angles are left out."""
    zenith_of = {mean.sight: mean for mean in means if mean.kind == "zenith_angle"}
    rows, lines = [], []
    for mean in means:
        ends = number(mean.station), number(mean.target)
        line = mean.readings[0][0]
        if plane and mean.kind == "slope_distance" and (zenith := zenith_of.get(mean.sight)):
            rows.append((CODE["distance"], *ends, mean.value * sin(zenith.value), mean.set, 0.0, 0.0, line, False))
            lines.append(mean.lines + zenith.lines)
        elif not (plane and mean.kind == "zenith_angle"):
            both_faces = mean.both_faces and mean.kind == "zenith_angle"
            rows.append((CODE[mean.kind], *ends, mean.value, mean.set, mean.hi, mean.ht, line, both_faces))
            lines.append(mean.lines)
    if not rows:
        return Observations.joined([])
    names = ("kind", "station", "target", "value", "set", "hi", "ht", "line", "both_faces")
    columns: dict[str, Any] = dict(zip(names, zip(*rows)))
    return replace(Observations.of(**columns), origins=Origins.at(("", own) for own in lines))
