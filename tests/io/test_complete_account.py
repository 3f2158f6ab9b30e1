"""The account is complete: any number in a valid input bears on the network, or the user is told of its place.

Each number of each sample is changed in turn. A new reader needs only a sample in `samples/`.
"""

import os
import random
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace

import numpy as np
import pytest

import itcnet
from itcnet.core.findings import note
from itcnet.core.model.kinds import SECTIONS
from itcnet.io.foreign import FORMATS, format_of
from itcnet.io.formats.gkf.schema import ELEMENTS
from itcnet.io.own.weight_file import FORMS as WEIGHT_KEYWORDS
from itcnet.io.tables.headers import OPTIONS
from itcnet.modules.block.files.image_file import FORMS as IMAGE_KEYWORDS
from tests.io.samples import foreign, instruments, own
from tests.io.samples.sample import Sample, by_indat

SEED = os.environ.get("ITCNET_SEED", "1980")
SAMPLES = [*own.SAMPLES, *foreign.SAMPLES, *instruments.SAMPLES]

DESCRIPTIVE = {
    "a comment": r"#.*|<!--.*?-->",
    "the title of a .gkf": r"<description>.*?</description>",
    "the version and encoding of XML, which the parser checks": r"<\?xml .*?\?>",
    "the version and the dates in a DNA file's first line": r"!#=DNA.*",
    "the version, dates and count in a SINEX file's first line": r"%=SNX.*",
    "the code of a STAR*NET vector's line": r"(?m)^G[0-3] ",
    "a GSI block's serial number": r"(?m)(?:(?<=^[14]1)|(?<=^\*[14]1))\d{4}(?=\+)",
    "how a GSI value came about: typed in or measured, compensator on or off": r"(?<= \d\d[\d.])[\d.]{2}(?=[\d.][+-])",
    "the format, address and marking of an M5 record": r"For M5\|Adr +\d+\|\w+",
    "the time of a DiNi's record, and the number of its line": r"\d\d:\d\d:\d+ +\d+(?=\|)|(?<=BF) +\d+(?=\|)",
    "the version, serial number and date in an SDR header": r"(?<=00NMSDR\d)\d V.{32}",
    "its units of pressure and temperature": r"(?m)(?<= \d\d)\d\d(?=\d\d$)",
    "the face of an SDR sight, which its zenith angle shows": r"(?m)(?<=^09F)\d",
    "the method of a GSI line of levels, which its words show": r"\?\.{6}\d",
    "the key of a JobXML point, to which nothing refers": r'<PointRecord ID="\w+"',
    "the description of an RW5 record": r",--.*",
}
"""The only places whose numbers may change unnoticed."""

_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_GSI_WORD = re.compile(r"(?P<index>[59]\d\d|33\d|\d\d)(?P<flags>[\d.]{3,4})[+-]\S{8,16}")
_LINES = re.compile(r"\blines? (\d+(?:-\d+)?(?:(?:, | and )\d+(?:-\d+)?)*)")
_NOT_COMPARED = {"findings", "assumed_axes"}
_SAYS_NOT_USED = {"unused_input", "title", "stale_coordinates", "coordinates_differ", "point_overridden"}
"""A finding that the unchanged sample has too counts only if it says that something was not used."""


@dataclass(frozen=True)
class Number:
    """Where a number stands."""

    digits: list[int]
    """In the text, those that may be changed. A step in any of them is well above rounding."""
    sheet: str
    line: int
    field: str
    """The name of its column, option, word or attribute, if it has one."""
    neighbours: frozenset[str] = frozenset()
    """The other fields of its line."""
    cells: frozenset[str] = frozenset()
    """All that stands on its line, among which the ids."""


def numbers_of(sample):
    text = sample.text
    for pattern in DESCRIPTIVE.values():
        text = re.sub(pattern, lambda found: re.sub(r"\d", ".", found[0]), text)
    sheet, line, start, header = "", 0, 0, []
    for row in text.split("\n"):
        line += 1
        if row.startswith("[") and sample.name.endswith(".xlsx"):
            sheet, line = row.strip("[~]"), 0
        if not re.search(r"\d", row) and len(cells_of(row)) > 2 and cells_of(row)[0]:
            header = cells_of(row)
        places = list(gsi_places(row) if _GSI_WORD.match(row.lstrip("*")) else text_places(row, header, sample.columns))
        names = frozenset(name for _, name in places)
        cells = frozenset(word.lstrip("0") for word in re.findall(r"\w+", row))
        for digits, name in places:
            yield Number([start + k for k in digits], sheet, line, name, names - {name}, cells)
        start += len(row) + 1


def cells_of(row):
    separator = next((mark for mark in ";," if mark in row), r"\s+")
    return re.split(separator, row.lstrip("# "))


def text_places(row, header, columns):
    for found in _NUMBER.finditer(row):
        before = row[: found.start()]
        column = min(len(cells_of(before)), columns) - 1
        if named := re.search(r'([\w-]+)=(?:"[^"=]*|[^\s"]*)$', before):
            name = named[1]
        elif keyword := re.match(r"[A-Z]{5,}\d?(?= )", row):
            name = keyword[0]
        elif header[column:] and header[column].startswith("~"):
            name = f"column {chr(ord('A') + column)}"
        else:
            name = f"column {header[column] if header[column:] else column + 1}"
        whole, point, _ = found[0].partition(".")
        units = found.start() + len(whole) - 1
        yield range(units, units + 1) if not point else range(units, units + 3, 2), name


def gsi_places(row):
    """The index is a word's name. Of its data, the last three digits may be rounding."""
    for word in _GSI_WORD.finditer(row):
        name = f"word {word['index']}"
        for place in range(*word.span("flags")):
            if row[place].isdigit():
                yield [place], name
        if "?" not in word[0]:
            yield range(word.end() - 5, word.end() - 3), name


def changed(text, number, rng):
    """No digit becomes zero, which often stands for no value at all."""
    at = rng.choice([k for k in number.digits if text[k].isdigit()])
    return text[:at] + rng.choice("123456789".replace(text[at], "")) + text[at + 1 :]


def write_workbook(text, path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for row in text.splitlines():
        if row.startswith("["):
            sheet = book.create_sheet(row.strip("[~]"))
            sheet.sheet_state = "hidden" if "~" in row else "visible"
            continue
        cells = row.split(",")
        sheet.append([float(cell) if _NUMBER.fullmatch(cell) else cell.lstrip("~") or None for cell in cells])
        sheet.row_dimensions[sheet.max_row].hidden = row.startswith("~")
        for letter, cell in zip("BCDEFGH", cells[1:]):
            sheet.column_dimensions[letter].hidden |= cell.startswith("~")
    book.save(path)


def contents(thing):
    """All that a network holds, apart from what is said about it, in a form that can be compared."""
    if is_dataclass(thing):
        held = {part.name: getattr(thing, part.name) for part in fields(thing) if part.name not in _NOT_COMPARED}
        return type(thing), contents(held)
    if isinstance(thing, Mapping):
        return {key: contents(value) for key, value in thing.items()}
    if isinstance(thing, np.ndarray):
        return repr(thing.tolist())
    if isinstance(thing, tuple | list):
        return type(thing), [contents(item) for item in thing]
    return thing


def lines_in(text):
    spans = [span.split("-") for found in _LINES.findall(text) for span in re.split(", | and ", found)]
    return {line for span in spans for line in range(int(span[0]), int(span[-1]) + 1)}


def mentions(text, field):
    return bool(re.search(rf"(?i)(?<![\w-]){re.escape(field)}(?![\w-])", text))


def names_the_place(finding, number, is_new):
    """By its field, its sheet, its point or its line. A finding that was there before may mean another field there."""
    if not is_new and finding.code not in _SAYS_NOT_USED:
        return False
    if number.sheet and f"[{number.sheet}]" not in finding.file:
        return False
    if number.sheet and "this sheet" in finding.statement:
        return True
    for item in re.split(r"(?<=\d\))(?:, | and )|(?:, | and )(?=column )", finding.statement):
        lines = lines_in(item) or {finding.line} - {0}
        if mentions(item, number.field) and (not lines or number.line in lines):
            return True
        if number.line in lines and (is_new or not any(mentions(item, other) for other in number.neighbours)):
            return True
    return bool(number.cells & set(finding.points))


def silent_changes(sample, folder):
    """The changed lines that gave the same network, and of whose place nothing was said."""
    path = folder / sample.name
    company = [folder / f"company{k}" for k in range(len(sample.before + sample.after))]
    for other, text in zip(company, sample.before + sample.after):
        other.write_text(text, encoding="utf-8")
    files = [*company[: len(sample.before)], path, *company[len(sample.before) :]]

    def read(text):
        if path.suffix == ".xlsx":
            write_workbook(text, path)
        else:
            path.write_text(text, encoding="utf-8")
        return sample.read(files)

    original = read(sample.text)
    held = contents(original)
    rng = random.Random(f"{SEED} {sample.name}")
    silent = []
    for number in numbers_of(sample):
        text = changed(sample.text, number, rng)
        try:
            network = read(text)
        except itcnet.ItcnetError as error:
            if error.line or error.points:
                continue
            said = error.findings
        else:
            if contents(network) != held:
                continue
            said = network.findings
        about_it = [found for found in said if sample.name in found.text]
        if not any(names_the_place(found, number, is_new=found not in original.findings) for found in about_it):
            row = text.split("\n")[text.count("\n", 0, number.digits[0])]
            silent.append(f"line {number.line}, {number.field}: {row}")
    return silent


@pytest.mark.sampled
@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.name)
def test_every_number_changes_the_network_or_is_named(sample, tmp_path):
    assert list(numbers_of(sample))
    silent = silent_changes(sample, tmp_path)
    assert not silent, "\n".join(["Dropped in silence:", *silent])


@pytest.mark.sampled
@pytest.mark.parametrize("line", [1, 2], ids=["station", "sight"])
def test_every_gsi_word_changes_the_network_or_is_named(tmp_path, line):
    blocks = ["110001+0000000A 88..10+00001500", "110002+0000000B 21.322+08090141 22.322+09971352 31..00+00400004"]
    path = tmp_path / "job.gsi"
    path.write_text("\n".join(blocks))
    held = contents(by_indat([path]))
    for index in [*range(11, 100), 531, 574, 913]:
        word = f" {index:.<5}{2 if index in (21, 22) else 0}+00001234"
        path.write_text("\n".join(block + word if k == line else block for k, block in enumerate(blocks, 1)))
        network = by_indat([path])
        number = Number([], "", line, f"word {index}", cells=frozenset("AB"[line - 1]))
        said = [found for found in network.findings if found.code == "unused_input"]
        assert contents(network) != held or any(names_the_place(found, number, is_new=True) for found in said), word


def test_every_format_that_is_read_has_a_sample():
    sampled = [format_of(sample.text.encode()) for sample in SAMPLES]
    assert [row.name for row in FORMATS if row.reader and row not in sampled] == []


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        (own.OBSERVATION_FILES, [*SECTIONS, "COVARIANCE", *OPTIONS]),
        (own.WEIGHT_FILES, [*SECTIONS, *WEIGHT_KEYWORDS]),
        (own.IMAGE_FILES, IMAGE_KEYWORDS),
        (foreign.GKF, [word for tag, row in ELEMENTS.items() for word in f"{tag} {row.read} {row.harmless}".split()]),
    ],
)
def test_every_keyword_is_in_a_sample(samples, words):
    text = "\n".join(sample.text for sample in samples)
    assert [word for word in words if not mentions(text, word)] == []


@pytest.mark.parametrize(
    ("statement", "caught"),
    [("", 2), ("column H", 0), ("column H (line 3)", 1), ("column N (lines 2-3)", 2), ("text (line 2)", 1)],
)
def test_a_reader_that_loses_a_column_is_caught_unless_it_says_so(tmp_path, statement, caught):
    def without_heights(files):
        network = by_indat(files)
        network.points.xyz[:, 2] = np.nan
        return replace(network, findings=(note("unused_input", statement, file=str(files[0])),))

    sample = Sample("list.csv", "Point,E,N,H\nA,1.5,2.5,3.5\nB,4.5,5.5,6.5", read=without_heights)
    assert len(silent_changes(sample, tmp_path)) == caught
