"""Mistakes that are no small shift: a wrong id, a reversed sign, the other face.

The observations at fault are out of the adjustment. Each other reading of them is tried on its result.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from itcnet.core.adjustment.functional_model import Model
from itcnet.core.arrays import Floats, Ints, all_of
from itcnet.core.model.kinds import KINDS, Measure
from itcnet.core.model.proposing import renaming
from itcnet.core.quality.causes.cause import AlternativeHypothesis, Wording
from itcnet.core.quality.causes.hypotheses import measure_keys
from itcnet.core.quality.causes.thresholds import FITS, ON_THE_MARK
from itcnet.core.quality.snooping import wording

MAX_POINTS = 5000  # that are tried in place of a wrong id: the nearest
NEIGHBOURS = 5  # the misfits of so many other points tell how crowded the choice is


@dataclass(frozen=True)
class Mistake:
    """Another reading of a sight, which fits the adjustment of the other observations."""

    cause: str
    wording: Wording
    coincidence: float
    """The chance that a plain gross error would fit this reading as well."""
    hypothesis: AlternativeHypothesis
    """The plain error that it would explain."""


@dataclass(frozen=True, eq=False)
class Rereading:
    """The result of snooping, on which the removed observations are read again."""

    model: Model
    """That of the whole network, starting at the result."""
    bias: Floats
    """For each row, what the other faults that were estimated add to it."""
    noise: float
    """The factor on σ that the corrections call for."""

    def mistakes(self, parts: Sequence[AlternativeHypothesis]) -> Iterator[Mistake]:
        """For the removed parts of one sight."""
        rows = np.concatenate([part.rows for part in parts])
        error_sigma = np.concatenate([part.error_sigma for part in parts if part.error_sigma is not None])
        observations = self.model.network.observations
        own = observations.take(rows)
        # A fault that was found after these rows had gone may be in them too.
        measure = measure_keys(observations)
        slack = [np.abs(self.bias[measure == key]).max() / 2 for key in measure[rows]]
        sight = _Sight(self.model, parts[0], rows, np.hypot(self.noise * error_sigma, slack))
        yield from _reversals(sight)
        kind = KINDS[own.kind[0]]
        is_oriented = kind.taken_from != "point" or own.measuring(Measure.DIRECTION).any()
        for role in kind.roles[1:] if is_oriented else kind.roles:
            yield from _other_point(sight, role)


@dataclass(frozen=True, eq=False)
class _Sight:
    """The removed rows of one sight, with the σ within which another reading of each must fit."""

    model: Model
    hypothesis: AlternativeHypothesis
    rows: Ints
    error_sigma: Floats

    @cached_property
    def as_booked(self) -> float:
        return float(self.misfits(value=self.model.network.observations.value[self.rows])[0])

    def misfits(self, **changes: Any) -> Floats:
        """For each of several readings of the rows, the largest misclosure over its σ."""
        count = len(next(iter(changes.values()))) // len(self.rows)
        tried = np.tile(self.rows, count)
        observations = self.model.network.observations
        alone = replace(observations, correlations=observations.correlations[:0]).take(tried)
        part = self.model.of_rows(tried, replace(alone, **changes))
        misclosures = part.misclosures(part.evaluate(self.model.unknowns.start)[0]).reshape(count, -1)
        return np.asarray(np.nan_to_num(np.abs(misclosures) / self.error_sigma, nan=np.inf).max(axis=1))


def _reversals(sight: _Sight) -> Iterator[Mistake]:
    """With the other sign (for a zenith angle, that of its elevation), or with half a turn more."""
    network = sight.model.network
    own = network.observations.take(sight.rows)
    readings = {
        "reversed_sign": np.where(own.measuring(Measure.ZENITH_ANGLE), np.pi - own.value, -own.value),
        "reversed_face": np.where(own.having("turns"), own.value + np.pi, own.value),
    }
    for cause, value in readings.items():
        if (fit := max(sight.misfits(value=value)[0], 1.0)) < FITS < sight.as_booked:
            words = wording.reversal(network, sight.rows, cause)
            yield Mistake(cause, words, float(fit / sight.as_booked), sight.hypothesis)


def _other_point(sight: _Sight, role: str) -> Iterator[Mistake]:
    """Any point with coordinates may be meant, also a known one that nothing else reaches."""
    model, rows = sight.model, sight.rows
    network, row = model.network, int(rows[0])
    booked = int(getattr(network.observations, role)[row])
    needed = model.unknowns.blocks["point"].free[booked]
    xyz = model.unknowns.view(model.unknowns.start, "point")[:, needed]
    is_placed = all_of((model.unknowns.blocks["point"].free | np.isfinite(network.points.xyz))[:, needed])
    others = np.setdiff1d(np.flatnonzero(is_placed), [column[row] for column in network.observations.point_columns()])
    others = others[np.argsort(np.linalg.norm(xyz[others] - xyz[booked], axis=1))[:MAX_POINTS]]
    if not len(others):
        return
    misfits = sight.misfits(**{role: np.repeat(others, len(rows))})
    order = np.argsort(misfits)[: NEIGHBOURS + 1]
    if misfits[order[0]] < min(FITS, sight.as_booked):
        crowd = misfits[order[-1]] if len(order) > 1 else np.inf
        fit, dimensions = max(misfits[order[0]], 1.0), min(len(rows), 2)
        coincidence = max((len(order) - 1) * (fit / crowd) ** dimensions, (fit / sight.as_booked) ** dimensions)
        wrong, meant = network.points.ids[booked], network.points.ids[others[order[0]]]
        words = wording.wrong_id(network, rows, wrong, meant)
        yield Mistake("wrong_id", words, float(coincidence), sight.hypothesis)


def wrong_station(model: Model, hypothesis: AlternativeHypothesis) -> Iterator[Mistake]:
    """A set-up so far off centre that it stands on another point was booked under the wrong id."""
    xyz = model.unknowns.view(model.unknowns.start, "point")
    gaps = np.nan_to_num(model.network.earth.side_lengths(xyz - xyz[hypothesis.point] - hypothesis.shift), nan=np.inf)
    if gaps.min() < ON_THE_MARK * gaps[hypothesis.point]:
        wrong, meant = model.network.points.names([hypothesis.point, int(gaps.argmin())])
        correction = renaming(model.network, hypothesis.rows, wrong, meant)
        words = replace(wording.wrong_station(wrong, meant), correction=correction)
        yield Mistake("wrong_id", words, coincidence=0.0, hypothesis=hypothesis)
