"""Whole columns of floats as text that reads back to the very same numbers, ten times as quick as `repr`."""

import math

import numpy as np

from itcnet.core.arrays import Floats, Ints

DIGITS = 17  # tell any two floats apart
SHORT = 15  # a decimal number of up to so many digits comes back from a float unchanged
LOWEST, HIGHEST = -6, 14  # between these powers of ten no exponent is written, and the factors needed are exact
SPLITTER = 2.0**27 + 1  # Veltkamp's, which cuts a float into two halves
MINUS, POINT, ZERO = b"-.0"
_POWERS = np.array([float(10**k) for k in range(23)])
_DECADES = np.array([float(f"1e{k}") for k in range(LOWEST, HIGHEST + 1)])
_FOUR_DIGITS = (np.arange(10_000)[:, None] // [1000, 100, 10, 1] % 10 + ZERO).astype(np.uint8).view(np.uint32).ravel()
_PLACES = np.arange(DIGITS, dtype=np.int8)[:, None]


def float_codes(values: Floats, otherwise: str) -> Ints:
    """A row of ASCII codes for each value, with zeros strewn in that mean nothing. `otherwise` is for NaN and ∞."""
    size = np.abs(values)
    is_plain = (size > _DECADES[0]) & (size < _DECADES[-1])
    size = np.where(is_plain, size, 1.0)
    exponent = (np.searchsorted(_DECADES, size, side="right") - 1 + LOWEST).astype(np.int8)
    digits = _characters(np.where(values == 0, 0, _significand(size, exponent)))
    last = ((digits != ZERO) * _PLACES).max(axis=0)
    widest, lowest = exponent.max(initial=0) + 1, exponent.min(initial=0)
    codes = np.vstack(
        [
            np.signbit(values) * np.uint8(MINUS),
            (exponent < 0) * np.uint8(ZERO),
            digits[:widest] * (_PLACES[:widest] <= exponent),
            np.full(len(values), POINT, np.uint8),
            (_PLACES[: max(-lowest - 1, 0)] < -exponent - 1) * np.uint8(ZERO),
            digits * ((exponent < _PLACES) & (np.maximum(last, exponent + 1) >= _PLACES)),
        ]
    ).T
    odd = np.flatnonzero(~is_plain & (values != 0))
    if len(odd):
        texts = np.array([repr(value) if math.isfinite(value) else otherwise for value in values[odd].tolist()], "S")
        codes = np.pad(codes, [(0, 0), (0, max(texts.itemsize - codes.shape[1], 0))])
        codes[odd] = 0
        codes[odd, : texts.itemsize] = texts.view(np.uint8).reshape(len(odd), -1)
    return codes


def _significand(size: Floats, exponent: Ints) -> Ints:
    """The first 17 digits as a whole number; only 15 and two zeros where those give the same float."""
    power = _POWERS[DIGITS - 1 - exponent]
    product = size * power
    (a, b), (c, d) = _halves(size), _halves(power)
    lost = ((a * c - product) + a * d + b * c) + b * d  # Dekker's: exactly what rounding took from the product
    power = _POWERS[SHORT - 1 - exponent]
    short = np.rint(size * power)
    long = product.astype(np.int64) + np.rint(lost).astype(np.int64)
    return np.asarray(np.where(short / power == size, short.astype(np.int64) * 10 ** (DIGITS - SHORT), long))


def _halves(values: Floats) -> tuple[Floats, Floats]:
    scaled = SPLITTER * values
    high = scaled - (scaled - values)
    return high, values - high


def _characters(numbers: Ints) -> Ints:
    """(17, n): the codes of their digits."""
    groups = np.empty((len(numbers), 5), np.uint32)
    for group in range(4, -1, -1):
        higher = numbers // 10_000
        groups[:, group] = _FOUR_DIGITS[numbers - higher * 10_000]
        numbers = higher
    return np.ascontiguousarray(groups.view(np.uint8).T[-DIGITS:])
