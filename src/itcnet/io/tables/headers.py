"""From the headings of any table to what its columns mean, and the units that they declare.

`resolved` does this by the words alone, with a `Vocabulary` from headings.toml. What the words leave open, the reader
of each sort of table settles by the values below them.
"""

import pkgutil
import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest
from typing import Any

from itcnet.core.errors import InputError
from itcnet.core.model.kinds import CODE, KINDS, SECTIONS, Kind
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
YIELDS = "~"
"""Marks the meaning of a less common heading. It gives way where a common one means the same."""
SIGMA_OF = "sigma of "
"""Before the name of a column, for the column that has its σ."""
OPTIONS = ("instrument", "sigma", "set", "hi", "ht", "km", "sx", "sy", "sz")
"""The columns that may also be given on a line as name=value."""
USUAL_KIND = {"dist": "distance", "sd": "slope_distance", "vertical": "vertical_angle"}
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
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
    by_company: bool = False
    """Whether some headings have their meaning only from each other."""

    def rename(self, place: int, name: str) -> None:
        """Give a column another meaning. It keeps the unit that its heading states."""
        self.names[place] = name
        if unit := unit_in(self.labels[place]):
            self.units[name] = unit


@dataclass(frozen=True)
class Vocabulary:
    """The words of one sort of table, and how far `resolved` goes with them."""

    words: Mapping[str, str]
    companies: list[dict[str, Any]]
    """Words that have a meaning only together. headings.toml explains the rows."""
    qualifiers: frozenset[str] = frozenset()
    """If there are any, a heading that is unknown as a whole is looked up word by word, without these."""
    first_column: int = 0
    """Where a company may begin: 1 if the ids come first, as their heading may be any letter."""
    mark: str = ""
    """Put before a meaning that was not found in `words` at once."""


def resolved(row: list[str], vocabulary: Vocabulary) -> Header | None:
    """The row as a header, if it holds no numbers: each heading by itself, then by its words, then by its company."""
    header = header_of(row, vocabulary.words)
    if header is None:
        return None
    for place, label in enumerate(header.labels):
        if vocabulary.qualifiers and not header.names[place] and (name := _by_its_words(label, vocabulary)):
            header.rename(place, vocabulary.mark + name)
    words = [bare_word(label) for label in header.labels]
    for company in vocabulary.companies:
        for place, name in _in_company(header, words, company, vocabulary.first_column):
            header.rename(place, vocabulary.mark + name)
            header.by_company = True
    return header


def _by_its_words(label: str, vocabulary: Vocabulary) -> str:
    """The meaning of a heading such as `Observed Distance (ft)`, or `σ Hz`."""

    def meaning(words: list[str]) -> str:
        return vocabulary.words.get("".join(words), "").lstrip(YIELDS)

    words = re.findall(r"[^\W_]+", folded(re.split(r"[(\[]", label)[0]))
    if words and words[-1] in UNIT_NAMES:
        words.pop()
    words = [word for word in words if word not in vocabulary.qualifiers]
    name = meaning(words)
    for cut in range(1, len(words)):
        for one, other in ((words[:cut], words[cut:]), (words[cut:], words[:cut])):
            if not name and (one == ["s"] or meaning(one) in ("sigma", "sd")) and meaning(other):
                name = SIGMA_OF + meaning(other)
    return name


def _in_company(header: Header, words: list[str], company: dict[str, Any], first: int) -> list[tuple[int, str]]:
    """The columns that get a meaning from this company, if the header has all of it."""
    found = []
    for name, spellings in company["needed"].items():
        ways = folded(spellings).split()
        places = [place for place, word in enumerate(words) if place >= first and word in ways]
        if not places:
            return []
        found.append((places[0], name))
    meanings = {name.lstrip(YIELDS) for name in header.names}
    if any(meanings.issuperset(names) for names in company.get("unless", [])):
        return []
    return found + [(words.index(word), name) for word, name in company.get("further", {}).items() if word in words]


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


def _point_words(data: dict[str, Any]) -> dict[str, str]:
    words = synonym_table(data["further"])
    for language in data["languages"].values():
        for name, spellings in zip(("point", "east", "north", "z"), language):
            words |= dict.fromkeys(folded(spellings).split(), name)
    for name, stems in data["qualified"].items():
        words |= {before + stem: name for stem in stems.split() for before in data["before"].split()}
    heights = ["", *data["qualified"]["z"].split()]
    return words | {stem + datum: "z" for stem in heights for datum in data["height_datums"].split()}


def _kind_words(kind: Kind) -> str:
    words = [*kind.synonyms, *(word + "s" for word in kind.synonyms if len(word) > 4)]
    if kind.component is None:
        words += [kind.section.lower(), kind.section.lower()[:-1]]
    return " ".join(words)


def _further_observation_words(data: dict[str, Any]) -> dict[str, str]:
    words = {word: name for name, spellings in data["further"].items() for word in spellings.split()}
    for ending, faces in (("", data["faces"]["one"]), ("_ii", data["faces"]["two"])):
        for face in faces.split():
            for name, stems in data["read_in_faces"].items():
                words |= {stem + face: name + ending for stem in stems.split() if stem + face not in words}
            if face.startswith(("f", "lage")):
                words[face] = "bearing" + ending
    spelled_out = {word.translate(_UMLAUTS): name for word, name in words.items()}
    return {folded(word): name for word, name in (words | spelled_out).items()}


_DATA = tomllib.loads((pkgutil.get_data("itcnet.io.tables", "headings.toml") or b"").decode())
_POINTS, _OBSERVATIONS = _DATA["points"], _DATA["observations"]

ENGLISH = synonym_table(_POINTS["manual"])
"""The manual's names for the columns of a point list."""
POINT_WORDS = _point_words(_POINTS) | ENGLISH
GERMANIC = {
    word for language in _POINTS["germanic"] for word in folded(" ".join(_POINTS["languages"][language])).split()
} - {"nord"} | {"nr"}
OF_POINTS = Vocabulary(
    POINT_WORDS, [row | {"unless": _POINTS["unless"]} for row in _POINTS["companies"]], first_column=1
)

SYNONYMS = synonym_table(
    {kind.name: _kind_words(kind) for kinds in SECTIONS.values() for kind in kinds} | _OBSERVATIONS["manual"]
)
"""The manual's names for the columns and options of an observation file."""
SECTION_WORDS = {
    word.upper(): KINDS[CODE[name]].section for word, name in SYNONYMS.items() if name in CODE and len(word) > 4
} | {section: section for section in SECTIONS}
_FURTHER = _further_observation_words(_OBSERVATIONS)
KIND_WORDS = {word: USUAL_KIND.get(name, name) for word, name in _FURTHER.items()} | SYNONYMS
"""For the cells of a column `Type`."""
HEADINGS = (
    {word: YIELDS + name for word, name in _FURTHER.items()} | SYNONYMS | synonym_table(_OBSERVATIONS["ambiguous"])
)
QUALIFIERS, WHOLE_LINES, WHOLE_ANGLES = (
    frozenset(folded(_OBSERVATIONS[key]).split()) for key in ("qualifiers", "whole_lines", "whole_angles")
)
OF_OBSERVATIONS = Vocabulary(HEADINGS, _OBSERVATIONS["companies"], QUALIFIERS, mark=YIELDS)
