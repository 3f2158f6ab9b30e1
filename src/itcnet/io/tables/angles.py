"""Angles as people write them. No NumPy here, so that a prompt can use it before that is loaded."""

import math
import re
from dataclasses import dataclass

from itcnet.io.tables.numbers import number

_SEXAGESIMAL = re.compile(
    r"""([-+]?)(\d{1,3})(?:-(\d\d?)-(\d\d?(?:[.,]\d*)?)|:(\d\d?):(\d\d?(?:[.,]\d*)?)"""
    r"""|\s*[°d]\s*(\d\d?(?:[.,]\d+)?)\s*['m](?:\s*(\d\d?(?:[.,]\d*)?)\s*(?:"|''|s)?)?"""
    r"""|\ (\d\d?)\ (\d\d?(?:[.,]\d*)?))""",
    re.ASCII,
)
_QUADRANT = re.compile(r"([NS]) ?(\d.*?) ?([EW])", re.ASCII | re.IGNORECASE)
_CARDINAL = {"north": "N0E", "east": "N90E", "south": "S0E", "west": "N90W"}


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
