"""Numbers, angles and units as people write them, and as we write them back.

No NumPy here, so that a prompt can use it before that is loaded.
"""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import zip_longest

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

LARGEST = 1e12
MISSING = frozenset({"", "-", "?", "--"})
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?\d{1,3}(?P<group>[ ',.])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d*)?", re.ASCII)

_SEXAGESIMAL = re.compile(
    r"""([-+]?)(\d{1,3})(?:-(\d\d?)-(\d\d?(?:[.,]\d*)?)|:(\d\d?):(\d\d?(?:[.,]\d*)?)"""
    r"""|\s*[°d]\s*(\d\d?(?:[.,]\d+)?)\s*['m](?:\s*(\d\d?(?:[.,]\d*)?)\s*(?:"|''|s)?)?"""
    r"""|\ (\d\d?)\ (\d\d?(?:[.,]\d*)?))""",
    re.ASCII,
)
_QUADRANT = re.compile(r"([NS]) ?(\d.*?) ?([EW])", re.ASCII | re.IGNORECASE)
_CARDINAL = {"north": "N0E", "east": "N90E", "south": "S0E", "west": "N90W"}

_TRIPLE = re.compile(r"""([-+]?\d{1,3})(?:°|[.,]0)? (\d\d?)(?:'|[.,]0)? (\d\d?(?:[.,]\d*)?)(?:"|'')?""", re.ASCII)
_QUADRANT_IN_CELLS = re.compile(r"""[NS] ?\d[-\d .,:°'"dms]*[EW]""", re.IGNORECASE)
_LONGEST_QUADRANT = 5  # cells: N 26 33 54 E
_HEADINGS = [
    re.compile(rf"(?:(?P<name>.*?)[\s_(\[]*)?(?:(?<![^\W_])(?:{words})\.?|{sign})[)\]]?", re.IGNORECASE)
    for words, sign in (
        ("d|dd|ddd|g|deg|degs|degrees?|degrés?|grad|grados?|gradi|graus?|graden", "°"),
        ("m|mm|min|mins|minutes?|minuten|minutos?|primi", "'"),
        ("s|ss|sec|secs|sek|seg|seconds?|secondes?|sekunden?|segundos?|secondi", "\"|''"),
    )
]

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


def number(text: str, decimal_point: bool = False) -> float:
    """Raises ValueError with the reason. `decimal_point` says that other numbers nearby have one."""
    bare = text
    grouped = _GROUPED.fullmatch(text)
    if grouped and len(re.findall("[ ',.]", text)) == 1 and grouped["group"] in ",.":
        if grouped["group"] == "," and decimal_point and not text.lstrip("+-").startswith("0"):
            raise ValueError(f"{text} is ambiguous in a file with decimal points. Write it without the comma.")
    elif grouped:
        bare = text.replace(grouped["group"], "")
    bare = bare.replace(",", ".")
    if not _PLAIN.fullmatch(bare):
        raise ValueError(f"'{text[:40]}' is not a number. Correct it, or write - for no value.")
    if not abs(value := float(bare)) < LARGEST:
        raise ValueError(f"{text[:40]} is too large to be meant. Correct it.")
    return value


def whole_number(text: str, least: int = 0) -> int:
    if re.fullmatch(r"\+?\d{10,}", text, re.ASCII):
        raise ValueError(f"{text[:40]} is too large. Give a whole number of up to nine digits.")
    if not re.fullmatch(r"\+?\d{1,9}([.,]0*)?", text, re.ASCII) or number(text) < least:
        raise ValueError(f"'{text[:40]}' is not a whole number of {least} or more.")
    return int(number(text))


@dataclass(frozen=True)
class Quadrant:
    """A bearing such as N 26-33-54 E. Its azimuth in degrees is `origin + sense * angle`."""

    angle: str
    origin: float
    sense: float


def quadrant(text: str) -> Quadrant | None:
    match = _QUADRANT.fullmatch(_CARDINAL.get(text.lower().removeprefix("due").strip(), text))
    if not match:
        return None
    origin, sense = {"NE": (0, 1), "SE": (180, -1), "SW": (180, 1), "NW": (360, -1)}[(match[1] + match[3]).upper()]
    angle = match[2]
    if re.fullmatch(r"\d+[- :]\d\d?", angle):
        angle = re.sub("[- :]", "-", angle) + "-0"
    return Quadrant(angle + "°" if angle.isdecimal() else angle, origin, sense)


def degrees(text: str) -> float | None:
    """The angle, if the text itself says that it is in degrees: D-M-S, D°M'S" or D°."""
    if text.endswith("°"):
        return number(text[:-1].strip())
    match = _SEXAGESIMAL.fullmatch(text)
    if not match:
        return None
    whole, minutes, seconds = [*(float(part.replace(",", ".")) for part in match.groups()[1:] if part), 0.0][:3]
    if minutes >= 60 or seconds > 60:
        raise ValueError(f"{text} has more than 59 minutes or seconds. Correct it.")
    return math.copysign(whole + minutes / 60 + seconds / 3600, -1.0 if match[1] == "-" else 1.0)


def triples_in_header(row: list[str]) -> dict[int, str]:
    """Where headings such as `Hz Deg, Min, Sec` or `Angle, Min, Sec` begin, and what they call their angle."""
    found = {}
    for k in range(len(row) - 2):
        degrees, minutes, seconds = (heading.fullmatch(cell) for heading, cell in zip(_HEADINGS, row[k:]))
        if minutes and seconds and (minutes["name"] or "") == (seconds["name"] or ""):
            found[k] = (degrees["name"] or "") if degrees else row[k]
    return found


def cells_of_angle(row: list[str], at: int) -> int:
    """How many cells the angle that begins here takes."""
    if row[at][:1] in ("N", "S", "n", "s"):
        for count in range(1, _LONGEST_QUADRANT + 1):
            if _QUADRANT_IN_CELLS.fullmatch(" ".join(row[at : at + count])):
                return count
    return 3 if _TRIPLE.fullmatch(" ".join(row[at : at + 3])) else 1


def one_cell(cells: list[str]) -> str:
    text = " ".join(cells).strip()
    triple = _TRIPLE.fullmatch(text)
    return "-".join(triple.groups()) if triple else text


def with_angles_joined(row: list[str], columns: Collection[int], triples: bool) -> list[str]:
    """`columns` are the places of the angles once each has a single cell, in rising order.

    Quadrant bearings show by their letters. Three numbers are joined only if `triples` are expected.
    """
    for at in columns:
        if at < len(row) and (triples or row[at][:1].isalpha()) and (count := cells_of_angle(row, at)) > 1:
            row = [*row[:at], one_cell(row[at : at + count]), *row[at + count :]]
    return row


def with_spans_joined(row: list[str], spans: dict[int, int]) -> list[str]:
    """`spans` gives the number of cells for each place where an angle begins. Whole degrees may stand alone."""
    for at, count in sorted(spans.items(), reverse=True):
        cells = row[at : at + count]
        if cells and cells[0][-1:].isdigit() and not any(cells[1:]):
            cells = [cells[0] + "°"]
        if set(cells) <= {"", "-"}:
            cells = []
        row = [*row[:at], one_cell(cells), *row[at + count :]] if at < len(row) else row
    return row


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


def quoted(name: str) -> str:
    """An id as a cell of a file that is split at spaces."""
    return '"' + name.replace('"', '""') + '"' if re.search(r"""[\s#,;"]""", name) else name


def shown(value: float) -> str:
    """A number for an input file: all its digits, but not the noise of a unit conversion."""
    return "-" if math.isnan(value) else f"{value + 0.0:.15g}"


def aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
    return ["  ".join(cell.rjust(width) for cell, width in zip(row, widths)) for row in rows]
