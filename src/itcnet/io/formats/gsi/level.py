"""Read a digital level's Leica GSI: staff readings, and the instrument's running heights."""

from dataclasses import replace
from math import isfinite, nan

from itcnet.io.field.level_records import level_contents
from itcnet.io.field.level_runs import LevelBook, Total
from itcnet.io.field.levelling import Role, Staff
from itcnet.io.formats.contents import Contents, Source
from itcnet.io.formats.gsi import words as word
from itcnet.io.formats.gsi.station import blocks_of, length_units
from itcnet.io.formats.gsi.words import GsiBlock
from itcnet.io.tables.text import InputLedger, decode

HEIGHT, SINGLE_READING, LINE_LENGTH = 83, 330, 574
READINGS: dict[int, tuple[Role, int]] = {
    331: ("back", 0), 332: ("fore", 0), 335: ("back", 1), 336: ("fore", 1),
    333: ("intermediate", 0), 334: ("intermediate", 0),  # the last is a sight for setting out
}  # fmt: skip
METHOD = "?"  # begins the code that starts a line
PEG_TEST = "10"  # the method of the instrument's own check
_HARMLESS = frozenset({
    *range(11, 20), 29, *word.CODES, *range(71, 80), 95,  # ids, times, codes, remarks and the temperature
    35, 52, *range(370, 400),  # differences in setting out, and the statistics of one reading
    *range(500, 600),  # the differences and sums of a line, its closing, and versions
})  # fmt: skip


class _Reader:
    def __init__(self, ledger: InputLedger, foot: float) -> None:
        self.ledger = ledger
        self.foot = foot
        self.book = LevelBook()
        self.is_peg_test = False

    def read(self, block: GsiBlock) -> None:
        if block.has(word.CODE) and block.words[word.CODE].text.startswith(METHOD):
            self.is_peg_test = block.take_text(word.CODE).endswith(PEG_TEST)
            self.book.begin_line()
        if self.is_peg_test:
            self.ledger.unused("the check of the line of sight", [block.line], matters=False)
            return
        name = block.take_text(word.POINT_ID)
        if block.has(SINGLE_READING):
            self.ledger.unused("single readings outside a line", [block.line], matters=False)
            return
        for index, (role, turn) in READINGS.items():
            if isfinite(reading := block.take_length(index, self.foot)):
                distance = abs(block.take_length(word.DISTANCE, self.foot)) or nan
                self.book.add_staff(Staff(role, name, reading, distance, block.line, turn))
        if isfinite(height := block.take_length(HEIGHT, self.foot)):
            self.book.add_total(Total(name, height, block.take_length(LINE_LENGTH, self.foot), block.line))
        left = [index for index, unused in block.words.items() if not unused.is_blank]
        self.ledger.left_over("word {}", [index for index in left if index not in _HARMLESS], block.line)
        if any(index in _HARMLESS for index in left):
            self.ledger.unused("codes, statistics and the instrument's sums", [block.line], matters=False)
        self.ledger.left_over("a second word {}", block.repeated, block.line, _HARMLESS)


def read_gsi_level(source: Source) -> Contents:
    text, findings = decode(source.data, source.name, source.encoding)
    ledger = InputLedger(source.name, findings)
    with ledger.kept():
        blocks = blocks_of(text, ledger)
        units, foot = length_units(blocks, source.units, ledger)
        reader = _Reader(ledger, foot)
        for block in blocks:
            try:
                reader.read(block)
            except ValueError as error:
                ledger.add(block.line, str(error))
        contents = level_contents(reader.book, ledger, units, source)
    return replace(contents, network=contents.network.noting(*ledger.findings))
