"""The relative ellipses of the observed sides, and their check against a tolerance such as 2 cm + 50 ppm."""

import re
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Bools, Floats, Ints, all_of
from itcnet.core.errors import InputError
from itcnet.core.model.units import LENGTHS, SIZES, SMALL_LENGTHS
from itcnet.core.quality.between import EAST, NORTH, Lines
from itcnet.core.quality.precision import Confidence, Ellipses

USUAL_LEVEL = 0.95
_NUMBER = r"(\d+(?:[.,]\d*)?|[.,]\d+)"
_CONSTANT = rf"{_NUMBER} ?({'|'.join([*SMALL_LENGTHS, 'um', *LENGTHS])})"
_FORM = re.compile(rf"(?:{_CONSTANT})?[ +]*(?:{_NUMBER} ?ppm)?(?: (?:at|@) ?{_NUMBER} ?%?)?")


@dataclass(frozen=True)
class RelativeTolerance:
    """The longest half major axis that a side may have: a constant in metres, plus a share of the side's length."""

    constant: float
    share: float
    text: str
    level: float | None = None
    """The probability that the text names, if it names one."""

    @classmethod
    def of(cls, text: str) -> "RelativeTolerance":
        """From a text such as `2 cm + 50 ppm at 95 %`. The two terms are added."""
        match = _FORM.fullmatch(" ".join(text.lower().split()))
        size, unit, ppm, percent = match.groups() if match else (None,) * 4
        constant = _number(size) * SIZES[unit] if unit else 0.0
        share = _number(ppm) * SIZES["ppm"]
        if not constant + share:
            raise InputError(
                f"'{text}' is no tolerance for a side. Give a length with its unit, ppm or both, such as "
                '"2 cm + 50 ppm" or "0.07 ft + 50 ppm at 95 %".'
            )
        terms = [f"{_number(number):g} {name}" for number, name in ((size, unit), (ppm, "ppm")) if number]
        level = Confidence.of(_number(percent)).level if percent else None
        return cls(constant=constant, share=share, text=" + ".join(terms), level=level)


def _number(text: str | None) -> float:
    return float(text.replace(",", ".")) if text else 0.0


@dataclass(frozen=True, eq=False)
class Sides:
    """Each pair of points that an observation joins, once, as numbers in the matrix. Lengths are in metres."""

    first: Ints
    second: Ints
    length: Floats
    """Horizontal. Where the points have no position it is that of their levelling line, or else NaN."""
    ellipses: Ellipses
    tolerance: RelativeTolerance | None

    def __len__(self) -> int:
        return len(self.first)

    @property
    def size(self) -> Floats:
        """What is checked: the half major axis or, where only heights are determined, that of the height."""
        return np.where(np.isnan(self.ellipses.major), self.ellipses.height, self.ellipses.major)

    @property
    def allowed(self) -> Floats:
        """NaN without a tolerance, and where the outcome would depend on a length that is not known."""
        if self.tolerance is None:
            return np.full(len(self), np.nan)
        allowed = self.tolerance.constant + self.tolerance.share * np.nan_to_num(self.length)
        lacks_length = np.isnan(self.length) & (self.tolerance.share > 0) & (self.size > allowed)
        return np.where((allowed > 0) & ~lacks_length, allowed, np.nan)

    @property
    def ratio(self) -> Floats:
        """`size` over `allowed`: a side fails above 1."""
        return self.size / self.allowed

    @property
    def failing(self) -> Bools:
        return self.ratio > 1

    @property
    def unchecked(self) -> Bools:
        return np.isnan(self.ratio)

    @property
    def is_within_tolerance(self) -> bool:
        """Whether there are sides, and each of them is checked and passes."""
        return len(self) > 0 and bool((self.ratio <= 1).all())


def observed_sides(solution: Solution, confidence: Confidence, tolerance: RelativeTolerance | None) -> Sides:
    """The relative ellipse of each pair of points that an observation joins.

    A tolerance is checked at its own level, or else at that of `confidence`, or else at 95 %.
    """
    if tolerance:
        confidence = replace(confidence, level=tolerance.level or confidence.level or USUAL_LEVEL)
    first, second, levelled = _observed_pairs(solution)
    lines = Lines(solution.matrix, solution.network.earth, first, second)
    length = np.hypot(lines.local[:, EAST], lines.local[:, NORTH])
    return Sides(
        first=first,
        second=second,
        length=np.where(lines.is_known[:, EAST], length, levelled),
        ellipses=lines.ellipses(confidence),
        tolerance=tolerance,
    )


def _observed_pairs(solution: Solution) -> tuple[Ints, Ints, Floats]:
    """The ends of each side, and the shortest length that its observations state."""
    observations = solution.network.observations
    station, target, back = observations.point_columns()
    ends = np.vstack([np.column_stack([station, target]), np.column_stack([station, back])])
    is_side = all_of(ends >= 0)
    low, high = np.sort(np.searchsorted(solution.present, ends[is_side]), axis=1).T.astype(np.int64)
    count = len(solution.present)
    keys, side = np.unique(low * count + high, return_inverse=True)
    stated = np.full(len(keys), np.nan)
    np.fmin.at(stated, side, np.tile(observations.length, 2)[is_side])
    return keys // count, keys % count, stated
