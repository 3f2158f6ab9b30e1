"""What the readers of instruments' files share: lines, packed angles, feet and units."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from itcnet.core.model.packed import packed_degrees
from itcnet.core.model.units import DEGREE, LENGTHS, Units
from itcnet.io.formats.contents import Contents, Source
from itcnet.io.tables.text import InputLedger, decode, split_lines


def read_lines(source: Source, read: Callable[[list[str], InputLedger, Source], Contents]) -> Contents:
    """Decode a source, have `read` take its lines, and close the ledger."""
    text, findings = decode(source.data, source.name, source.encoding)
    ledger = InputLedger(source.name, findings)
    with ledger.kept():
        contents = read(split_lines(text, ledger.file), ledger, source)
    return replace(contents, network=contents.network.noting(*ledger.findings))


def packed_angle(text: str) -> float:
    """DDD.MMSSs in radians."""
    match = re.fullmatch(r"([-+]?)(\d{0,3})(?:\.(\d*))?", text, re.ASCII)
    if not match or not (match[2] or match[3]):
        raise ValueError(f"'{text[:40]}' is not an angle in the form DDD.MMSS. Correct it.")
    problem = f"{text} has more than 59 minutes or seconds. Correct it."
    return packed_degrees(float(text), problem, decimals=12) * DEGREE  # a rover's latitude has that many


def job_units(given: Units, angle: str, length: str) -> Units:
    """Those of the file. A job in degrees has its σ in arcseconds, unless the user says otherwise."""
    units = given.declaring(angle=angle, length=length)
    if angle != "gon" and "small_angle" not in given.declared:
        return replace(units, small_angle="arcsec")
    return units


@dataclass
class Feet:
    """For a format that says `ft`, and not which foot that is."""

    ledger: InputLedger
    given: Units
    unit: str = "m"
    """The job's unit of length: metres until a foot is asked for."""

    def size(self) -> float:
        if self.unit == "m":
            self.unit = "usft" if self.given.length == "usft" else "ft"
            if self.given.length != self.unit:
                self.ledger.note("assumed_unit", "it is in feet, taken as ft.", "--lengths ft or usft settles which.")
        return LENGTHS[self.unit]
