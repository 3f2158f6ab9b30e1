"""Headers: what each column is called, and which unit it declares."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest

from itcnet.core.errors import InputError
from itcnet.io.tables.numbers import UNIT_NAMES
from itcnet.io.tables.sheets import Sheet

_WITH_UNIT = re.compile(r"""(.+?)\s*(?:[(\[](?P<bracketed>.+)[)\]]|[_/ ,]([^\s_/,]+)|(["°]))""")
_FILLER = re.compile(
    r"\b(grid|local|utm\d*n?|gk|rd|lv95|lv03|eov|(etrs|wgs|nad)\d*|co-?ord(inate)?s?"
    r"|coord[eio]n[a-z]+|koord(inat[a-z]*)?|s[ou]+radnic[ae]|wspolrzedna|координата|point(?= [xyz]$))\b"
)
_METRES = re.compile(r"[mм]\b.*|msnm|mnpm|moh")
"""Also with what they are counted from: m ü. NN, m AOD."""
_UNMARKED = str.maketrans({"ł": "l", "ø": "o", "ı": "i", "đ": "d", "æ": "ae"})
Joiner = Callable[[list[str], int], list[str]]
"""Makes headings of a row of words, for a table of that width."""
_WIDE_BRACKETS = str.maketrans("\uff08\uff09", "()")


@dataclass
class Header:
    """What each column holds (empty for one that is not read), and the units that the header declares."""

    names: list[str]
    units: dict[str, str] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)
    """The headings as the user wrote them; empty where the columns go by position."""

    def rename(self, place: int, name: str) -> None:
        """Give a column another meaning. It keeps the unit that its heading states."""
        self.names[place] = name
        if unit := unit_in(self.labels[place]):
            self.units[name] = unit


def unit_in(label: str) -> str:
    """The unit in which a heading ends, if that is a known one."""
    parts = _WITH_UNIT.fullmatch(_plain_heading(label))
    unit = _unit(parts["bracketed"] or parts[3] or parts[4]) if parts else ""
    return unit if unit in UNIT_NAMES else ""


def _plain_heading(label: str) -> str:
    return " ".join(label.lower().translate(_WIDE_BRACKETS).split())


def header_of(row: list[str], synonyms: Mapping[str, str]) -> Header | None:
    """The row as a header, if it holds no numbers. A unit may follow a name: `Easting (ft)`, `sigma_mm`."""
    header = Header([])
    for cell in row:
        if re.fullmatch(r"[-+]?[\d.,]+", cell):
            return None
        if header.names and re.fullmatch(r"[(\[].*[)\]]", cell):
            header.units[header.names[-1]] = _unit(cell[1:-1].lower())
            header.labels[-1] += f" {cell}"
            continue
        name, unit = _name_and_unit(_plain_heading(cell), synonyms)
        if unit:
            header.units[name] = unit
        header.labels.append(cell)
        header.names.append(name)
    return header


def folded(text: str) -> str:
    """In small letters and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFD", text.casefold().translate(_UNMARKED))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", _FILLER.sub("", folded(text).replace("_", " ")))


def bare_word(label: str) -> str:
    """A heading as it is looked up, without what stands in brackets."""
    return _key(re.sub(r"[(\[].*", "", label))


def _unit(text: str) -> str:
    unit = UNIT_NAMES.get(re.sub(r"[\s.-]", "", text), text)
    return "m" if unit not in UNIT_NAMES and _METRES.fullmatch(text) and "/" not in text else unit


def _name_and_unit(cell: str, synonyms: Mapping[str, str]) -> tuple[str, str]:
    """What stands in brackets is a unit, known or not, unless it completes a name as in `sigma (x)`."""

    def name_of(text: str) -> str:
        return synonyms.get(re.sub(r"[\W_]", "", folded(text))) or synonyms.get(_key(text), "")

    parts, whole = _WITH_UNIT.fullmatch(cell), name_of(cell)
    if not parts or not (name := name_of(parts[1])):
        return whole, ""
    bracketed = parts["bracketed"] or ""
    if bracketed in ("+", "-"):  # as in BS (+) and FS (-)
        return name, ""
    unit = _unit(bracketed or parts[3] or parts[4])
    if unit not in UNIT_NAMES:
        if not whole and name_of(bracketed):
            return max(name, name_of(bracketed), key=len), ""  # of `X (north)`, the part that says more
        if not bracketed or (whole and bracketed[0].isalpha() and not _key(bracketed)):
            return whole, ""
    return (name, unit) if whole in ("", name) else (whole, "")


def stacked(upper: list[str], lower: list[str]) -> list[str]:
    """A header of two rows as one. A unit in the lower row goes behind its heading."""
    cells = []
    for above, below in zip_longest(upper, lower, fillvalue=""):
        unit = below.strip("()[]")
        if above and unit.lower() in UNIT_NAMES:
            cells.append(f"{above} ({unit})")
        else:
            cells.append(above if below in ("", above) else f"{above} {below}".strip())
    return cells


def whole_names(sheet: Sheet, at: int, stop: int, synonyms: Mapping[str, str], join: Joiner | None = None) -> list[str]:
    """A header's cells. If it has more words than the rows have items, it holds names such as `Point ID`."""
    row = sheet.rows[at]
    if not sheet.spaced:
        return row
    width = max(map(len, sheet.rows[at + 1 : min(stop, at + 200)]), default=len(row))
    apart = re.split(r"\s\s+|\t", sheet.text[sheet.lines[at] - 1].strip()) if sheet.text else []
    if width <= len(apart) < len(row) and " ".join(apart).split() == row and not any(c[0] in "([" for c in apart):
        return apart  # wider gaps show where each heading ends
    cells = join(row, width) if join else joined_words(row, width, synonyms)
    names = [_name_and_unit(cell.lower(), synonyms)[0] for cell in cells if cell[:1] not in "(["]
    if len(names) > width and any(after and not before for before, after in pairwise(names[1:])):
        problem = "the header has more words than the lines have items. Put a name of several words in double quotes."
        raise InputError(problem, file=sheet.name, line=sheet.lines[at])
    return cells


def joined_words(row: list[str], width: int, synonyms: Mapping[str, str]) -> list[str]:
    cells = row[:1]
    surplus = sum(word[:1] not in "([" for word in row) - width
    for word in row[1:]:
        name, unit = _name_and_unit(f"{cells[-1]} {word}".lower(), synonyms)
        heads_the_ids = len(cells) == 1 and synonyms.get(_key(cells[0])) == "point" and name != "point"
        if name and not unit and surplus > 0 and word[:1] not in "([" and not heads_the_ids:
            cells[-1] += f" {word}"
            surplus -= 1
        else:
            cells.append(word)
    return cells


def commented_headers(
    sheet: Sheet, start: int, synonyms: Mapping[str, str], after: int = 0
) -> Iterator[tuple[int, list[str]]]:
    """The comments between line `after` and the table that begins at row `start`, nearest first, as a header's cells.

    The reader takes one for its header if it names what a table must have. Any other stays a comment.
    """
    width = max(map(len, sheet.rows[start : start + 200]))
    for line in range(sheet.lines[start] - 1, after, -1):
        if cells := sheet.comments.get(line):
            yield line, joined_words(cells, width, synonyms) if sheet.spaced else cells


def synonym_table(spellings: Mapping[str, str]) -> dict[str, str]:
    return {word: name for name, words in spellings.items() for word in [name.replace("_", ""), *folded(words).split()]}
