"""The words of Leica GSI-8 and GSI-16, and the values in them.

A word is an index, four characters of which the last is the unit, a sign, and 8 or 16 characters of data.
A line of words is a block.
"""

import re
from dataclasses import dataclass
from math import nan, pi
from typing import NamedTuple

from itcnet.core.model.packed import packed_degrees
from itcnet.core.model.units import DEGREE, GON

POINT_ID, STATION_ID = 11, 16
BEARING, ZENITH_ANGLE = 21, 22
SLOPE_DISTANCE, DISTANCE, HEIGHT_DIFFERENCE = 31, 32, 33
CODE, INFO_1, INFO_2, INFO_3 = 41, 42, 43, 44
TARGET_XYZ = (81, 82, 83)
STATION_XYZ = (84, 85, 86)
TARGET_HEIGHT, INSTRUMENT_HEIGHT = 87, 88
MEASURED = frozenset({BEARING, ZENITH_ANGLE, SLOPE_DISTANCE, DISTANCE, HEIGHT_DIFFERENCE})
CODES = range(41, 50)

_WORD = re.compile(r"(\d\d)([\d.]{4})([+-])(.{8}(?=\s|$)|.{16}(?=\s|$))\s*", re.ASCII)
_THREE_DIGITS = re.compile(r"[359]\d\d\.|33[0-6]|57[1-4]")  # the indices of levels, sensors and programs
_DECIMALS = {"0": 3, "1": 3, "6": 4, "7": 4, "8": 5}  # by the unit of a length
_USUAL_DECIMALS = 3
_FEET = frozenset("17")
_ANGLE_STEPS = {"2": 1e-5 * GON, "3": 1e-5 * DEGREE, "5": 1e-4 * pi / 3200}
_SEXAGESIMAL = "4"
_ANGLE_UNITS = {"3": "deg", _SEXAGESIMAL: "dms"}
_TYPED_IN = frozenset({*CODES, TARGET_HEIGHT, INSTRUMENT_HEIGHT})
"""Lengths that the operator types. Programs write them with any digit for a unit."""


class Word(NamedTuple):
    unit: str
    data: str
    """With its sign."""

    @property
    def is_blank(self) -> bool:
        return self.data.endswith("-")

    @property
    def has_other_unit_than_length(self) -> bool:
        return self.unit not in _DECIMALS and self.unit != "."

    @property
    def is_number(self) -> bool:
        return bool(re.fullmatch(r"[+-] *\d*[.,]?\d+", self.data, re.ASCII))

    @property
    def text(self) -> str:
        return self.data[1:].strip().lstrip("0") or self.data[-1:].strip()


@dataclass
class GsiBlock:
    """Taking a value removes its word, so that `words` ends up with those that were not used."""

    line: int
    words: dict[int, Word]
    repeated: list[int]
    """Indices that came a second time."""
    metres: float = 1.0
    """The size of the job's unit of length, for words that state none."""

    @classmethod
    def of(cls, text: str, line: int) -> "GsiBlock":
        block = cls(line, {}, [])
        at = 0
        while at < len(text):
            match = _WORD.match(text, at)
            if not match:
                raise ValueError(f"'{text[at : at + 24]}' is not a GSI word. Is the line cut short? Mend or remove it.")
            index = int(text[at : at + 3] if _THREE_DIGITS.match(text, at) else match[1])
            if index in block.words:
                block.repeated.append(index)
            else:
                block.words[index] = Word(match[2][3], match[3] + match[4])
            at = match.end()
        return block

    def has(self, *indices: int) -> bool:
        return not self.words.keys().isdisjoint(indices)

    def in_feet(self) -> bool | None:
        """None if no word states a unit of length."""
        lengths = (word for index, word in self.words.items() if 30 < index < 34 or 80 < index < 89)
        return next((word.unit in _FEET for word in lengths if word.unit in _DECIMALS and not word.is_blank), None)

    def angle_unit(self) -> str | None:
        word = self.words.get(BEARING) or self.words.get(ZENITH_ANGLE)
        if word is None or word.is_blank:
            return None
        return _ANGLE_UNITS.get(word.unit, "gon")

    def take_text(self, index: int) -> str:
        word = self.words.pop(index, None)
        return word.text if word else ""

    def take_length(self, index: int, foot: float) -> float:
        """In metres; NaN if there is none."""
        word = self.words.pop(index, None)
        if word is None or word.is_blank:
            return nan
        if word.unit in _DECIMALS:
            size = foot if word.unit in _FEET else 1.0
        elif word.unit == "." or index in _TYPED_IN:
            size = self.metres
        else:
            raise ValueError(f"word {index} has unit {word.unit}, which is no length. Export the job again.")
        if ("." in word.data or "," in word.data) and word.is_number:
            return float(word.data.replace(" ", "").replace(",", ".")) * size
        return _integer(index, word) * (10.0 ** -_DECIMALS.get(word.unit, _USUAL_DECIMALS) * size)

    def take_angle(self, index: int) -> float:
        """In radians; NaN if there is none."""
        word = self.words.pop(index, None)
        if word is None or word.is_blank:
            return nan
        value = _integer(index, word)
        if word.unit == _SEXAGESIMAL:  # DDDMMSSs
            problem = f"word {index} has more than 59 minutes or seconds. Check its unit."
            return packed_degrees(value / 100_000, problem) * DEGREE
        if word.unit not in _ANGLE_STEPS:
            raise ValueError(f"word {index} has unit {word.unit}, which is no angle. Export the job again.")
        return value * _ANGLE_STEPS[word.unit]


def _integer(index: int, word: Word) -> int:
    if not re.fullmatch(r"[+-] *\d+", word.data, re.ASCII):
        raise ValueError(f"word {index} holds '{word.data}', which is not a number. Correct it.")
    return int(word.data.replace(" ", ""))
