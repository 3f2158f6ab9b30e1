"""Find the header of a table of observations, and settle what each column means in the company of the others."""

import re
from collections.abc import Container
from dataclasses import dataclass
from statistics import median

from itcnet.core.errors import listed
from itcnet.core.model.kinds import CODE, KINDS, AnyMeasure, Kind, Measure, usual_kind
from itcnet.core.model.units import ANGLE_NOTATIONS, ANGLES, LENGTHS, LONG_LENGTHS, SMALL_ANGLES, SMALL_LENGTHS
from itcnet.io.own.point_header import point_header
from itcnet.io.tables import numbers
from itcnet.io.tables.headers import (
    OF_OBSERVATIONS,
    OPTIONS,
    QUALIFIERS,
    SIGMA_OF,
    USUAL_KIND,
    WHOLE_ANGLES,
    WHOLE_LINES,
    YIELDS,
    Header,
    bare_word,
    folded,
    resolved,
    unit_in,
)
from itcnet.io.tables.text import InputLedger, holds_measurements

SECOND_FACES = ("bearing_ii", "zenith_angle_ii")
ANGULAR = frozenset({kind.name for kind in KINDS if kind.quantity == "angle"} | {"vertical", *SECOND_FACES})
_DISTANCES = frozenset(kind.name for kind in KINDS if kind.scaled)
_LEVELLED = frozenset(kind.name for kind in KINDS if kind.measures is Measure.HEIGHT_DIFFERENCE)
_LINEAR = _DISTANCES | {"dist", "length", "sd"}
_MEASURED = ANGULAR | _LINEAR | _LEVELLED | {"outward", "value"}
_READ = frozenset({*CODE, *OPTIONS, *SECOND_FACES, "station", "back", "target", "value", "kind", "face"})
_READ_IN_LEVELLING = frozenset({"length", "fall", "return", "mean"})
_READ_IN_BOOKS = frozenset({
    "station", "target", "back", "inter", "fore", "level", "hi", "rise", "fall", "height_difference", "km", "length",
    "back_length", "fore_length",
})  # fmt: skip
_VAGUE: dict[AnyMeasure, tuple[str, ...]] = {
    Measure.HORIZONTAL_DISTANCE: ("dist", "length"),
    Measure.SLOPE_DISTANCE: ("sd", "dist", "length"),
    Measure.DIRECTION: ("angle",),
    Measure.AZIMUTH: ("bearing", "angle"),
    Measure.ZENITH_ANGLE: ("vertical", "angle"),
    Measure.VERTICAL_ANGLE: ("vertical", "angle"),
    Measure.HORIZONTAL_ANGLE: ("bearing",),
    Measure.HEIGHT_DIFFERENCE: ("rise", "dz"),
}
"""The headings that stand for a section's own value."""
LARGEST_SIGMA = 30.0  # a column SD whose median is larger holds slope distances
SAME_RISE = 0.03  # by which the runs there and back differ at most, unlike two readings of a staff

_BETWEEN = re.compile(r"\s*(?:->|→|>|\sto\s)\s*|\s+-\s+")

_MOST_WORDS = 4  # in one heading
_STAFF_SIGNS = {"+": "BS", "+s": "BS", "+sight": "BS", "-": "FS", "-s": "FS", "-sight": "FS"}


def _twins(kind: Kind) -> list[str]:
    """The names of all kinds that measure the same. In its section, any of them heads its values."""
    return [other.name for other in KINDS if other.measures is kind.measures]


def plain_header(kinds: list[Kind]) -> Header:
    """The columns of a section without a header."""
    return Header([*kinds[0].roles, *(kind.name for kind in kinds), "instrument"])


def line_form(kinds: list[Kind]) -> str:
    return " ".join(kinds[0].roles) + f" [{' '.join(kind.name for kind in kinds)} [instrument]]"


def _meanings(header: Header | None) -> set[str]:
    return {name.lstrip(YIELDS) for name in header.names if name} if header else set()


def observation_header(row: list[str]) -> Header | None:
    """The row as a header, if it names a station and something more, or staff readings."""
    header = named_columns(row)
    if header is None:
        return None
    known, common = _meanings(header), {name for name in header.names if name[:1] not in ("", YIELDS)}
    starts, ends = {"station", "from", "point"}, {"target", "fore"}
    if common & starts and (len(common) > 1 or known & _MEASURED):
        return header
    if (
        (known & starts and known & ends)
        or {"back", "fore"} <= known
        or (len(known & starts) > 1 and known & _MEASURED)
    ):
        return header
    return None


def names_sights(row: list[str]) -> bool:
    """Whether this is the header of observations between points, and not of a list of points."""
    header = named_columns(row)
    known = _meanings(header)
    if header and observation_header(row) and {"target", "fore"} & set(header.names):
        return True
    of_points = point_header(row)
    if known & {"x", "y"} or (of_points and {"east", "north"} <= set(of_points.names) and "target" not in known):
        return False
    if observation_header(row) and (known & {"target", "fore"} or {"station", "point"} <= known):
        return bool(known & {*_MEASURED, "back", "rise", "dz"})
    if header and roles_in(row[0]) and _meanings(named_columns(row[1:])) & _MEASURED:
        return True
    return (
        header is not None and not any(header.names[:2]) and bool(known & (_MEASURED - {"sd", "latitude", "longitude"}))
    )


def usual_names(header: Header) -> list[str]:
    """What the columns most often mean, without a look at their values."""
    usual = {"from": "back" if "station" in _meanings(header) else "station", "point": "station", "fore": "target"}
    usual |= USUAL_KIND
    return [usual.get(name.lstrip(YIELDS), name.lstrip(YIELDS)) for name in header.names]


def names_a_quantity(header: Header) -> bool:
    return bool(_meanings(header) & _MEASURED)


@dataclass(frozen=True)
class Columns:
    header: Header
    """With the names of kinds, roles and options; in a book, of its readings."""
    is_book: bool = False
    either_vertical: bool = False
    """Whether the column `vertical_angle` has a heading that is also used for zenith angles."""


class ColumnResolver:
    """The columns of one header, renamed step by step. `sample` is the first rows under it."""

    def __init__(self, header: Header, sample: list[list[str]], ledger: InputLedger, line: int) -> None:
        self.sample, self.ledger, self.line = sample, ledger, line
        self.labels = header.labels
        self.units = [
            unit_in(label) or (header.units.get(name, "") if name and header.names.count(name) == 1 else "")
            for name, label in zip(header.names, header.labels)
        ]
        self.names = []
        for name in header.names:
            meaning = name.lstrip(YIELDS)
            gives_way = name != meaning and (meaning in header.names or header.names.count(name) > 1)
            self.names.append("" if gives_way and meaning != "sigma" else meaning)

    def settled(self, section: list[Kind], has_plan: bool) -> Columns:
        """`has_plan` says that the points have x and y."""
        self._runs_there_and_back()
        if self._holds_staff_readings(section):
            self._book()
            return Columns(self._header(_READ_IN_BOOKS), is_book=True)
        self._ends(section)
        if len(section) == 1 and not self._has(section[0].name, "value"):
            for vague in (*_twins(section[0]), *_VAGUE.get(section[0].measures, ())):
                self._rename(vague, section[0].name)
        if self._has("height_difference") or not self._has("rise"):  # then a fall is only the same again
            self._rename("fall", "")
        self._rename("rise", "height_difference")
        if not self._has("dx", "dy") and (self._has("length", "km") or (self._has("dist") and not has_plan)):
            self._rename("dz", "height_difference")
        self._elevation()
        self._letters(section)
        self._sd(section)
        read = _READ | {"length"}
        if self._is_levelling(section):
            self._line_length(has_plan)
            read |= _READ_IN_LEVELLING
        else:
            self._bare_distance()
        either_vertical = not section and self._has("vertical") and not self._has("zenith_angle", "vertical_angle")
        self._rename("vertical", "vertical_angle")
        self._by_position(section)
        if not section and not self._has("kind"):  # then nothing says what it is the value of
            self._rename("value", "")
        self._weights()
        read |= self._sigmas_of_columns()
        return Columns(self._header(read), either_vertical=either_vertical)

    def _has(self, *names: str) -> bool:
        return any(name in self.names for name in names)

    def _rename(self, old: str, new: str) -> None:
        """Unless another column has that meaning already."""
        if not new or new not in self.names:
            self.names = [new if name == old else name for name in self.names]

    def _cells(self, place: int) -> list[str]:
        return [row[place] for row in self.sample if place < len(row) and row[place] not in numbers.MISSING]

    def _label(self, name: str) -> str:
        return self.labels[self.names.index(name)]

    def _header(self, read: frozenset[str]) -> Header:
        names = [name if name in read else "" for name in self.names]
        return Header(names, {name: unit for name, unit in zip(names, self.units) if name and unit}, self.labels)

    def _sizes(self, place: int) -> list[float]:
        cells = self._cells(place)
        return [float(cell.replace(",", ".")) for cell in cells if re.fullmatch(r"[-+]?\d*[.,]?\d+", cell)]

    def _runs_there_and_back(self) -> None:
        """Beside From and To, Forward and Back may each hold the whole height difference."""
        there = next((name for name in ("outward", "fore", "height_difference") if self._has(name)), "")
        if not (there and self._has("target")) or (there == "fore" and bare_word(self._label("fore")) != "forward"):
            return
        if self._has("back"):
            pairs = list(zip(self._sizes(self.names.index(there)), self._sizes(self.names.index("back"))))
            if pairs and median(abs(abs(one) - abs(other)) for one, other in pairs) < SAME_RISE:
                self._rename("back", "return")
        if self._has("return") and there != "height_difference":
            self._rename("height_difference", "mean")
        if self._has("return") or there == "outward":
            self._rename(there, "height_difference")

    def _holds_staff_readings(self, section: list[Kind]) -> bool:
        """Backsight and Foresight name the points of an angle, or hold what was read on the staff."""
        if not (self._has("back") and self._has("fore", "inter")) or self._has(*ANGULAR, "kind", "value"):
            return False
        if section:
            return section[0].measures is Measure.HEIGHT_DIFFERENCE
        return not self._has(*_LINEAR) or holds_measurements(self._cells(self.names.index("back")))

    def _book(self) -> None:
        lengths = [place for place, name in enumerate(self.names) if name in ("dist", "length")]
        if len(lengths) > 1:  # each belongs to the reading on its left
            for place in lengths:
                self.names[place] = f"{self.names[place - 1]}_length"
        if self._has("from", "point"):  # then a station is the level's own
            self._rename("station", "set_up")
        for name in ("from", "point", "remark"):
            self._rename(name, "station")
        self._rename("collimation", "hi")
        self._rename("dist", "length")
        if not self._has("station") and not self.names[0] and self._cells(0):
            self.names[0] = "station"
            self._say_positions([f"{self.labels[0] or 1} as point"], "Name it Point.")

    def _ends(self, section: list[Kind]) -> None:
        self._rename("fore", "target")
        if self._has("station", "from"):
            self._rename("point", "target")
        of_angles = "back" in section[0].roles if section else self._has("angle", "bearing", "kind")
        if of_angles and self._has("from") and self._has("target"):
            if self._has("point") and bare_word(self._label("point")) not in ("id", "name"):  # those are the row's
                self._rename("point", "station")
            if self._has("station"):
                self._rename("from", "back")
                if not section and not self._has("kind"):
                    self._rename("bearing", "angle")
        if self._has("from"):
            self._rename("station", "set_up")
        self._rename("from", "station")
        self._rename("point", "station")

    def _is_levelling(self, section: list[Kind]) -> bool:
        if section:
            return section[0].measures is Measure.HEIGHT_DIFFERENCE
        return self._has(*_LEVELLED) and not self._has(*ANGULAR, *_DISTANCES)

    def _elevation(self) -> None:
        """An Elevation in degrees is an angle, and not a height."""
        if self._has("level") and bare_word(self._label("level")) in ("elevation", "elev", "altitude"):
            place = self.names.index("level")
            in_dms = [bool(re.match(r"[-+]?\d+(°|[-:]\d+[-:])", cell)) for cell in self._cells(place)]
            if self.units[place] in ANGLE_NOTATIONS or (in_dms and all(in_dms)):
                self._rename("level", "vertical")

    def _letters(self, section: list[Kind]) -> None:
        """Textbooks write L for the length of a levelling line, and S for that or for a standard deviation."""
        for place, label in enumerate(self.labels):
            letter, unit = bare_word(label), self.units[place]
            if self.names[place] or letter not in ("l", "s"):
                continue
            if self._is_levelling(section) and (letter == "l" or unit in LONG_LENGTHS):
                self.names[place] = "" if self._has("length", "dist", "km") else "length"
            elif letter == "s" and self._is_small(place) and self._has(*_MEASURED):
                self.names[place] = "sigma"

    def _is_small(self, place: int) -> bool:
        if self.units[place] in SMALL_ANGLES | SMALL_LENGTHS:
            return True
        cells = self._cells(place)
        if self.units[place] in LENGTHS:
            return all(re.match(r"0?[.,]\d", cell) for cell in cells)
        return bool(cells) and all(cell.endswith('"') for cell in cells)

    def _sd(self, section: list[Kind]) -> None:
        """SD is a slope distance, or a standard deviation."""
        for place, name in enumerate(self.names):
            if name == "sd" and (section or self._has("kind") or self.units[place] in SMALL_ANGLES | SMALL_LENGTHS):
                self.names[place] = "sigma"
        if not self._has("sd"):
            return
        place = self.names.index("sd")
        cells, sizes = self._cells(place), self._sizes(place)
        small = bool(sizes) and median(sizes) <= LARGEST_SIGMA
        beside_lengths = self._has(*_LEVELLED, *_DISTANCES, "dist", "length", "dx")
        beside_angles = self._has(*ANGULAR) and not any(re.search(r"[.,]\d\d", cell) for cell in cells)
        inclined = self._has("vertical", "vertical_angle", "zenith_angle") and not self._has("slope_distance")
        if small and (beside_lengths or beside_angles) and not inclined and not self._has("sigma"):
            statement = f"column {self._label('sd')} is read as a standard deviation."
            self.ledger.note("assumed_meaning", statement, "If it is not, name it Slope Distance.", self.line)
            self._rename("sd", "sigma")
        self._rename("sd", "slope_distance")

    def _line_length(self, has_plan: bool) -> None:
        """Beside height differences alone, a distance is the length of the line."""
        if not self._has("dist") or self._has("km", "length"):
            return
        place, label = self.names.index("dist"), self._label("dist")
        to_the_millimetre = all(re.search(r"\d\d[.,]\d\d\d", cell) for cell in self._cells(place))
        if has_plan and to_the_millimetre and self.units[place] != "km" and self._has("height_difference"):
            statement = f"column {label} is read as measured horizontal distances."
            remedy = "If it holds the lengths of the levelling lines, name it Length. HD confirms it."
            self.ledger.warn("assumed_meaning", statement, remedy, self.line)
            self._rename("dist", "distance")
            return
        if self.units[place] != "km":
            statement = f"column {label} is read as the lengths of the levelling lines."
            self.ledger.note("assumed_meaning", statement, "For measured distances, name it HD.", self.line)
        self._rename("dist", "length")

    def _bare_distance(self) -> None:
        if not self._has("kind"):
            self._rename("length", "dist")
        if not self._has("dist"):
            return
        if self._has("zenith_angle", "vertical", "vertical_angle") and not self._has("slope_distance"):
            way = "slope" if self._has("distance") else "horizontal"
            statement = f"column {self._label('dist')} stands beside vertical angles, and is read as {way} distances."
            remedy = "Name it Slope Distance or Horizontal Distance (SD or HD), to say which it is."
            self.ledger.warn("assumed_meaning", statement, remedy, self.line)
            self._rename("dist", "distance")
            self._rename("dist", "slope_distance")
        self._rename("dist", "distance")

    def _by_position(self, section: list[Kind]) -> None:
        """Columns whose headings are not understood take the meanings that are lacking, from left to right."""
        roles = section[0].roles if section else ("station", "target")
        if not section and self._has("x", "y", "z", "latitude", "longitude") and not self._has(*_LINEAR):
            roles = ("station",)
        elif not section and self._has("angle") and self.names[:3] == ["", "", ""]:
            roles = usual_kind(Measure.HORIZONTAL_ANGLE).roles
        lacking = [role for role in roles if role not in self.names]
        if not self._has("value", *(kind.name for kind in section)):
            lacking += [kind.name for kind in section]
        read = []
        for place in [k for k, name in enumerate(self.names) if name not in _READ | _READ_IN_LEVELLING | {"remark"}]:
            cells = [] if self.names[place].startswith(SIGMA_OF) else self._cells(place)
            if lacking and cells and (lacking[0] in roles or all(re.match(r"[-+NS]? ?\d", cell) for cell in cells)):
                self.names[place] = lacking.pop(0)
                read.append(f"{self.labels[place] or place + 1} as {self.names[place].replace('_', ' ')}")
        if read:
            self._say_positions(read, "Name them From, To, At, Direction, Angle, Distance, dH or as the manual lists.")

    def _say_positions(self, read: list[str], remedy: str) -> None:
        statement = f"this header is not understood in full, so columns are read by position: {listed(read)}."
        self.ledger.warn("header_not_understood", statement, remedy, self.line)

    def _weights(self) -> None:
        """They would change the result, unless the table has the σ or the lengths that they follow from."""
        if self._has("weight") and not self._has("sigma", "km", "length"):
            remedy = "For it to count, give each σ in a column sigma, or each levelling line's length in a column km."
            self.ledger.unused(f"column {self._label('weight')}", matters=True, remedy=remedy)

    def _sigmas_of_columns(self) -> set[str]:
        """Among several quantities, a σ is that of the one it names, or of the nearest that its unit fits.

        A single bare σ serves them all. Returns the names that such columns now have.
        """
        held = [place for place, name in enumerate(self.names) if name in CODE or name == "value"]
        places = [place for place, name in enumerate(self.names) if name == "sigma" or name.startswith(SIGMA_OF)]
        if len(places) == 1 and self.names[places[0]] == "sigma" and (len(held) < 2 or not self.units[places[0]]):
            return set()
        of_angles = [self.units[place] in SMALL_ANGLES | ANGLES for place in places]
        for place in places:
            named, unit = self.names[place].removeprefix(SIGMA_OF), self.units[place]
            named = USUAL_KIND.get(named, named)
            angular = unit in SMALL_ANGLES | ANGLES if unit else named in ANGULAR
            fitting = held
            if unit or named != "sigma":
                fitting = [k for k in held if (self.names[k] in ANGULAR) == angular or self.names[k] == "value"]
            own = [k for k in fitting if self.names[k] == named] or [k for k in fitting if k < place][-1:] or fitting
            name = SIGMA_OF + self.names[own[0]] if own else ""
            if unit and named == "sigma" and len(fitting) > 1 and of_angles.count(angular) == 1:
                name = SIGMA_OF + ("angles" if self.names[own[0]] in ANGULAR else "lengths")
            self.names[place] = ""
            self.names[place] = "" if self._has(name) else name
        return {self.names[place] for place in places}


def roles_in(heading: str) -> list[str]:
    """The headings of the columns that this one stands for; none if it is not such a column."""
    word = bare_word(heading)
    if word in WHOLE_ANGLES:
        return ["Backsight", "At", "Foresight"]
    return ["From", "To"] if word in WHOLE_LINES else []


def points_in(cell: str, count: int, known: Container[str]) -> list[str]:
    """That many ids, or none. An id may hold a hyphen itself, where the `known` ids show which it is."""
    cell = cell.removeprefix("∠")
    if len(parts := _BETWEEN.split(cell)) == count:
        return parts
    parts = cell.split("-")
    if len(parts) == count and all(parts):
        return parts if count == 2 or not all(part[0].isdigit() and part not in known for part in parts) else []
    if len(cell) == count and cell.isalpha():
        return list(cell)
    cuts = [["-".join(parts[:k]), "-".join(parts[k:])] for k in range(1, len(parts))]
    cuts = [cut for cut in cuts if any(name in known for name in cut) or len(cut[0].split("-")) * 2 == len(parts)]
    return cuts[0] if count == 2 and len(cuts) == 1 else []


def named_columns(row: list[str]) -> Header | None:
    """The row as a header, if it holds no numbers."""
    signs = [_STAFF_SIGNS.get(cell.lower().replace(" ", "")) for cell in row]
    if {"BS", "FS"} <= set(signs):
        row = [sign or cell for sign, cell in zip(signs, row)]
    return resolved(row, OF_OBSERVATIONS)


def joined_headings(row: list[str], width: int) -> list[str]:
    """Between spaces, the words that make one heading, as far as there are more words than the `width` of the table."""
    surplus = sum(word[:1] not in "([" for word in row) - width
    cells, at = [], 0
    while at < len(row):
        counts = range(min(surplus + 1, _MOST_WORDS, len(row) - at), 1, -1)
        count = next((n for n in counts if _is_one_heading(row[at : at + n])), 1)
        cells.append(" ".join(row[at : at + count]))
        surplus -= count - 1
        at += count
    return cells


def _is_one_heading(words: list[str]) -> bool:
    if any(word[:1] in "([" for word in words) or folded(words[-1]) in QUALIFIERS or unit_in(" ".join(words)):
        return False
    header = named_columns([" ".join(words)])
    return header is not None and bool(header.names[0]) and not header.names[0].startswith(YIELDS + SIGMA_OF)
