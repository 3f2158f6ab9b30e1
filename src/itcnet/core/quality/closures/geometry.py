"""The geometry of one traverse in the plane: its azimuths, its balanced angles and its misclosures.

A traverse of n legs has the sides 0 to n + 1: the sight that orients its start, its legs, and the sight that orients
its end. Angle k lies clockwise from side k, looking back, to side k + 1. A position is the complex number
north + i·east, so that a leg is d·exp(iα) for its length d and its azimuth α.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from itcnet.core.adjustment.functional_model import wrapped
from itcnet.core.arrays import Floats
from itcnet.core.quality.closures.batch import ALONG, ANGULAR


@dataclass(frozen=True, eq=False, kw_only=True)
class Traverse:
    """NaN stands for what was not measured or is not known."""

    lengths: Floats
    angles: Floats
    counts: Floats
    """How many measured angles each angle is the sum of. Each of those gets the same correction."""
    azimuths: Floats
    span: complex | None
    """From the first point to the last, if these are control; None for a loop."""
    is_ring: bool
    """Whether the last angle leads back to the first leg."""
    heading: float
    """The azimuth of the first leg of a loop that nothing orients."""


class Misclosure(NamedTuple):
    value: float
    jacobian: Floats
    """By the lengths, the angles, the azimuths, and the north and east of the span."""


class _Run:
    """Sides that angles join. They are balanced between their first and their last known azimuth."""

    def __init__(self, traverse: Traverse, azimuths: Floats, sides: slice) -> None:
        self.sides = sides
        self.angles = slice(sides.start, sides.stop - 1)
        given = azimuths[sides]
        carried = np.r_[0.0, np.cumsum(traverse.angles[self.angles] - np.pi)]
        passed = np.r_[0.0, np.cumsum(traverse.counts[self.angles])]
        known = np.flatnonzero(np.isfinite(given))
        self.is_oriented = len(known) > 0
        self.first, self.last = (int(known[0]), int(known[-1])) if len(known) else (0, 0)
        carried += np.nan_to_num(given[self.first]) - carried[self.first]
        self.count = passed[self.last] - passed[self.first]
        self.misclosure = float(wrapped(carried[self.last] - given[self.last])) if self.count else 0.0
        self.share = np.clip((passed - passed[self.first]) / max(self.count, 1), 0, float(self.count > 0))
        self.azimuths = carried - self.share * self.misclosure

    def add_slopes(self, by_side: Floats, of_misclosure: complex, by_angle: Floats, by_azimuth: Floats) -> None:
        """From derivatives by the balanced azimuths and by the misclosure, those by what was measured."""
        by_side = by_side[self.sides]
        of_misclosure -= (by_side * self.share).sum()
        jacobian = np.cumsum(by_side[::-1])[::-1][1:]
        jacobian[: self.first] -= by_side.sum()
        jacobian[self.first : self.last] += of_misclosure
        by_angle[self.angles] += jacobian
        by_azimuth[self.sides.start + self.first] += by_side.sum() + of_misclosure
        by_azimuth[self.sides.start + self.last] -= of_misclosure


def misclosures(traverse: Traverse) -> tuple[dict[str, Misclosure], float]:
    """Computed minus known, and the number of angles in the angular one. Empty where a leg gets no azimuth."""
    legs = len(traverse.lengths)
    runs = _runs(traverse)
    if len(runs) > 1 and not all(run.is_oriented for run in runs):
        return {}, np.nan
    azimuths = np.zeros(legs + 2)
    for run in runs:
        azimuths[run.sides] = run.azimuths
    is_loose = traverse.is_ring or not runs[0].is_oriented
    if is_loose:
        azimuths += _turn(traverse, azimuths)

    def jacobian(by_length: Floats, by_side: Floats, closed: _Run | None, by_span: list[complex]) -> Floats:
        by_angle, by_azimuth = np.zeros(legs + 1, complex), np.zeros(legs + 2, complex)
        for run in runs:
            run.add_slopes(by_side, float(run is closed), by_angle, by_azimuth)
        return np.concatenate([by_length, by_angle, np.zeros(legs + 2) if is_loose else by_azimuth, by_span])

    parts = {}
    longest = max(runs, key=lambda run: run.count)
    if longest.count:
        angular = jacobian(np.zeros(legs), np.zeros(legs + 2), longest, [0, 0])
        parts[ANGULAR] = Misclosure(longest.misclosure, angular.real)
    along = np.exp(1j * azimuths[1:-1])
    steps = traverse.lengths * along
    gap = steps.sum() - (traverse.span or 0)
    linear = jacobian(along, np.r_[0, 1j * steps, 0], None, [-1, -1j])
    if is_loose and traverse.span:
        back = abs(traverse.span) / traverse.span
        parts[ALONG] = Misclosure((gap * back).real, (linear * back).real)
    else:
        parts["x"] = Misclosure(gap.imag, linear.imag)
        parts["y"] = Misclosure(gap.real, linear.real)
    return parts, longest.count or np.nan


def _runs(traverse: Traverse) -> list[_Run]:
    """Those that hold a leg. A ring is one run from its first leg round to the same, taken as north."""
    sides = len(traverse.azimuths)
    if traverse.is_ring:
        north = np.full(sides, np.nan)
        north[[1, -1]] = 0.0
        return [_Run(traverse, north, slice(1, sides))]
    breaks = (np.flatnonzero(np.isnan(traverse.angles)) + 1).tolist()
    limits = zip([0, *breaks], [*breaks, sides])
    return [_Run(traverse, traverse.azimuths, slice(a, b)) for a, b in limits if b > 1 and a < sides - 1]


def _turn(traverse: Traverse, azimuths: Floats) -> float:
    """What orients a traverse whose misclosure does not depend on its orientation."""
    if traverse.span:
        return float(np.angle(traverse.span) - np.angle((traverse.lengths * np.exp(1j * azimuths[1:-1])).sum()))
    from_backsight = traverse.azimuths[0] + traverse.angles[0] - np.pi - azimuths[1]
    turns = np.r_[from_backsight, (traverse.azimuths - azimuths)[1:-1], traverse.heading - azimuths[1], 0.0]
    return float(turns[np.isfinite(turns)][0])
