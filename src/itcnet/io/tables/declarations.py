"""The lines that declare units and axes, and the spellings of units."""

import re

from itcnet.core.errors import listed
from itcnet.core.model.units import (
    ANGLE_NOTATIONS,
    AXES,
    LENGTHS,
    REPORT_IN_FEET,
    SIZES,
    SMALL_ANGLES,
    SMALL_LENGTHS,
    Units,
)

_SPELLINGS = {
    "gon": "gons grad grads g", "deg": "degree degrees decimaldegrees °", "m": "metre metres meter meters м",
    "ft": "foot feet ift intft intlft intlfeet internationalfeet",
    "usft": "ftus sft usfeet usfoot ussurveyfeet ussurveyfoot ussurveyft", "dmgr": "cc",
    "arcsec": "arcsecond arcseconds sec \" ''", "dms": "°'\" °'''",
    "ddmmss": "ddmmss dd.mmss dddmmss ddd.mmss dmmss d.mmss", "km": "kilometre kilometres kilometer kilometers км",
    "mm": "мм", "cm": "см", "mi": "mile miles", "millimetres": "millimetre millimeter millimeters",
}  # fmt: skip
UNIT_NAMES = {name: name for name in SIZES if name} | {
    w: name for name, ways in _SPELLINGS.items() for w in ways.split()
}
_UNIT_FIELDS = {"angle": ANGLE_NOTATIONS, "length": LENGTHS, "small_angle": SMALL_ANGLES, "small_length": SMALL_LENGTHS}
DIRECTIVES = frozenset({"UNITS", "AXES"})


def keywords(row: list[str]) -> str:
    """A line in capitals, without the colon or equals sign that may follow its first word."""
    return re.sub(r"^(\w+) ?[:=]", r"\1 ", " ".join(row).upper())


def _foot(words: re.Match[str]) -> str:
    return "ft" if words[1] == "international" else "usft"


def declared(units: Units, row: list[str]) -> Units:
    """The units after a line such as `UNITS deg arcsec ft`, `UNITS anticlockwise` or `AXES ne`."""
    keyword, *rest = keywords(row).lower().split()
    if keyword == "axes":
        if len(rest) != 1 or rest[0] not in AXES:
            raise ValueError(f"AXES takes one of {listed(AXES, last='or')}: where x and where y point.")
        return units.declaring(axes=rest[0])
    for word in re.sub(r"\b(u\.?s\.?|international) (survey )?(feet|foot|ft)\b", _foot, " ".join(rest)).split():
        unit = UNIT_NAMES.get(word.strip("()[]"), "")
        slot = next((slot for slot, names in _UNIT_FIELDS.items() if unit in names), None)
        if word in ("clockwise", "anticlockwise"):
            units = units.declaring(clockwise=word == "clockwise")
        elif word == REPORT_IN_FEET:
            units = units.declaring(report_in_feet=True)
        elif slot:
            units = units.declaring(**{slot: unit})
        else:
            choices = [name for names in _UNIT_FIELDS.values() for name in names]
            raise ValueError(f"'{word}' is not a unit. Use {listed(choices, 20, 'or')}.")
    return units
