"""Read the M5 of a Trimble or Zeiss DiNi level."""

import re
from math import isfinite, nan

from itcnet.io.field.level_records import level_contents
from itcnet.io.field.level_runs import LevelBook, Total
from itcnet.io.field.levelling import Role, Staff
from itcnet.io.formats.book_text import Feet, read_lines
from itcnet.io.formats.contents import Contents, Source
from itcnet.io.formats.m5.records import Record, records_of
from itcnet.io.tables.text import InputLedger

READINGS: dict[Role, tuple[str, str]] = {"back": ("Rb", "Lr"), "fore": ("Rf", "Lv"), "intermediate": ("Rz", "Lz")}
"""Their types in English and in German."""
SINGLE = ("R", "L")
NAME_WIDTH = 8
CANCELLED = "#####"
_START = re.compile(r"Start-Line|Zugbeginn|Zuganfang", re.IGNORECASE)
_END = re.compile(r"End-Line|Zugende", re.IGNORECASE)
_CONTINUED = re.compile(r"Cont-Line", re.IGNORECASE)
_READ_ONCE = re.compile(r"\ba?(BF|FB|RV|VR)\b")
_SUMS = ("Db", "Df", "Sr", "Sv")
_HARMLESS = frozenset({*_SUMS, "Sh", "dz", "dh", "h", "sR", "sL", "mR", "nM", "T_", "c_", "rk", "Lx", "Of"})


class _Reader:
    def __init__(self, ledger: InputLedger, feet: Feet) -> None:
        self.ledger = ledger
        self.feet = feet
        self.book = LevelBook()
        self.line_number = ""

    def read(self, record: Record) -> None:
        if record.is_text:
            self._text(record)
        elif CANCELLED in record.text:
            self.book.cancelled.append(record.line)
        else:
            self._point(record, _name(record.text))

    def _text(self, record: Record) -> None:
        number = record.text.split()[-1] if record.text.strip() else ""
        if _START.search(record.text):
            self.book.begin_line(turns=1 if _READ_ONCE.search(record.text) else 2, has_end=True)
            self.line_number = number
        elif _END.search(record.text):
            self.book.begin_line(self.book.turns)
        elif _CONTINUED.search(record.text) and number != self.line_number:
            self.book.begin_line(has_end=True)
            self.line_number = number
        else:
            self.ledger.unused("remarks and settings", [record.line], matters=False)

    def _point(self, record: Record, name: str) -> None:
        if self.book.has_just_started_at(name) and (single := record.take(*SINGLE)):
            record.values["Rb"] = single  # outside a line, the backsight of intermediate sights is a single reading
        if record.has(*SINGLE, *_SUMS):
            what = "the instrument's sums" if record.has(*_SUMS) else "single readings outside a line"
            self.ledger.unused(what, [record.line], matters=False)
            return
        is_closing = record.has("Sh", "dz") and not record.has(*READINGS["intermediate"])
        for role, types in READINGS.items():
            if isfinite(reading := record.take_length(self.feet, *types)):
                distance = abs(record.take_length(self.feet, "HD", "E")) or nan
                self.book.add_staff(Staff(role, name, reading, distance, record.line))
        total = Total(name, record.take_length(self.feet, "Z"), nan, record.line)
        if isfinite(total.height) and is_closing:
            self.book.benchmarks.append(total)
        elif isfinite(total.height):
            self.book.add_total(total)
        self.ledger.left_over("value {}", record.values, record.line, _HARMLESS)


def _name(text: str) -> str:
    """The code, the time and the line's number follow it."""
    return text[:NAME_WIDTH].strip()


def _read(lines: list[str], ledger: InputLedger, source: Source) -> Contents:
    reader = _Reader(ledger, Feet(ledger, source.units))
    for record in records_of(lines, ledger):
        try:
            reader.read(record)
        except ValueError as error:
            ledger.add(record.line, str(error))
    return level_contents(reader.book, ledger, source.units.declaring(length=reader.feet.unit), source)


def read_m5_level(source: Source) -> Contents:
    return read_lines(source, _read)
