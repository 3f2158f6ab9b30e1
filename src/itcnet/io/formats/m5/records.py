"""The records of Trimble's and Zeiss's M5: a text, and three values that each have a type and a unit."""

import re
from dataclasses import dataclass
from math import nan, pi

from itcnet.core.model.units import DEGREE, GON
from itcnet.io.formats.book_text import Feet, packed_angle
from itcnet.io.tables.numbers import number
from itcnet.io.tables.text import InputLedger

_START = re.compile(r"For[ _]M5\|Adr")
_VALUE = re.compile(r"(\S{1,2}?)(?:\s+|(?<=\S\S))(\S.*?)(?:\s*(?<=[\d ])([A-Za-z%]+))?")
_ANGLES = {"gon": GON, "grd": GON, "deg": DEGREE, "mil": pi / 3200}
_SHOWN_AS = {"dms": "dms", "deg": "deg"}
FIELDS = 6


@dataclass
class Record:
    """Taking a value removes it, so that `values` ends up with those that were not used."""

    line: int
    kind: str
    """Such as PI1 or KD1 for a point, and TI or TO for a text."""
    text: str
    values: dict[str, tuple[str, str]]
    """By type, the number and its unit."""

    @property
    def is_text(self) -> bool:
        return self.kind.startswith("T")

    def has(self, *types: str) -> bool:
        return not self.values.keys().isdisjoint(types)

    def take(self, *types: str) -> tuple[str, str] | None:
        """The first of these types that it has."""
        return next((self.values.pop(name) for name in types if name in self.values), None)

    def take_length(self, feet: Feet, *types: str) -> float:
        """In metres; NaN if there is none."""
        found = self.take(*types)
        if found is None:
            return nan
        text, unit = found
        if unit not in ("m", "ft"):
            raise ValueError(f"{types[0]} has the unit '{unit}', and only m and ft are read. Export the job in one.")
        return number(text) * (feet.size() if unit == "ft" else 1.0)

    def take_angle(self, name: str) -> float:
        """In radians; NaN if there is none."""
        found = self.take(name)
        if found is None:
            return nan
        text, unit = found
        if unit == "dms":
            return packed_angle(text)
        if unit not in _ANGLES:
            raise ValueError(f"{name} has the unit '{unit}', which is no angle. Export the job in gon or degrees.")
        return number(text) * _ANGLES[unit]


def angle_unit(records: list[Record]) -> str:
    unit = next((record.values["Hz"][1] for record in records if record.has("Hz")), "gon")
    return _SHOWN_AS.get(unit, "gon")


def records_of(lines: list[str], ledger: InputLedger) -> list[Record]:
    records = []
    for line, text in enumerate(lines, 1):
        fields = text.strip().split("|")
        if not _START.match(text.strip()):
            if text.strip():
                ledger.unused("text that is no M5 record", [line], matters="|" in text)
        elif len(fields) < FIELDS:
            ledger.add(line, "the record is cut short. Mend or remove it.")
        else:
            matches = [_VALUE.fullmatch(" ".join(field.split())[:80]) for field in fields[3:FIELDS]]
            values = {match[1]: (match[2], (match[3] or "").lower()) for match in matches if match}
            records.append(Record(line, fields[2][:3].strip(), fields[2][4:], values))
    return records
