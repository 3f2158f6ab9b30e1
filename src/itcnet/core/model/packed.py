"""Packed angles, DD.MMSS, as calculators and data collectors hold them: 258.4124 is 258°41'24"."""

import numpy as np

from itcnet.core.arrays import Bools, Floats

_DECIMALS = 10  # rounding to these restores the digits that were typed: 258.4 is not 258°39'99.99"
_BY_CHANCE = 5 / 9  # that a digit other than 0 is below 6


def _parts(values: Floats, decimals: int = _DECIMALS) -> tuple[Floats, Floats, Floats]:
    """Degrees, minutes and seconds, without the sign."""
    digits = np.rint(np.abs(values) * 10.0**decimals)
    degrees, rest = np.divmod(digits, 10.0**decimals)
    minutes, rest = np.divmod(rest, 10.0 ** (decimals - 2))
    return degrees, minutes, rest / 10.0 ** (decimals - 4)


def unpacked(values: Floats, decimals: int = _DECIMALS) -> Floats:
    """In decimal degrees: D + MM/60 + SS.s/3600, with the sign of the value. So many `decimals` of it count."""
    degrees, minutes, seconds = _parts(values, decimals)
    return np.asarray(np.copysign(degrees + minutes / 60 + seconds / 3600, values))


def overfull(values: Floats) -> Bools:
    """The values that cannot be packed, as they would have too many minutes or seconds."""
    _, minutes, seconds = _parts(values)
    return (minutes >= 60) | (seconds > 60)


def packed_degrees(value: float, problem: str, decimals: int = _DECIMALS) -> float:
    """One angle in decimal degrees. Raises ValueError with the `problem` if it cannot be packed.

    >>> round(packed_degrees(-258.4124, "not DDD.MMSS"), 6)
    -258.69
    """
    packed = np.array(value)
    if overfull(packed):
        raise ValueError(problem)
    return float(unpacked(packed, decimals))


def chance_of_looking_packed(values: Floats) -> float:
    """How likely decimal angles are to look as packed as these. It is 1 if any of them cannot be packed.

    Only the tens of minutes and of seconds are evidence. Zeros are none, as round angles have them in any notation,
    and neither are repeats, as in a second face.
    """
    values = values[np.isfinite(values)]
    if overfull(values).any() or (np.abs(values) > 360).any():
        return 1.0
    _, minutes, seconds = _parts(values)
    by_minutes = np.unique(minutes[minutes >= 10])
    by_seconds = np.unique((minutes * 10 + seconds // 10)[seconds >= 10])
    return float(_BY_CHANCE ** (len(by_minutes) + len(by_seconds)))
