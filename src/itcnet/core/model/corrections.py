"""A correction: one change to a network, as data, with one line of text as its form.

`selection` finds the rows that one means, `proposing` writes one for given rows, and `correcting` applies it.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from itcnet.core.model.kinds import Kind, Measure

ANY = ""
"""In place of an id, any point. It is written `*`."""
VERBS = ("rename", "swap", "set", "exclude", "free", "fix")
CLAUSES = ("at", "instrument", "in", "line", "number", "from")
NAMES = ("value", "hi", "ht", "sigma", "add", "factor", "up", "hi+", "ht+", "hi-", "ht-")
"""What `set` takes before `=`."""


@dataclass(frozen=True)
class Measured:
    """What a word such as `distance` means: one measure, under whatever kind it is filed."""

    measure: Measure
    axes: str = ""
    """Of a vector or a position, the parts that are meant, in the user's axes."""

    def covers(self, kind: Kind) -> bool:
        return kind.measures is self.measure and (not self.axes or kind.axes in self.axes)


KIND_WORDS = {
    "direction": Measured(Measure.DIRECTION),
    "bearing": Measured(Measure.DIRECTION),
    "distance": Measured(Measure.HORIZONTAL_DISTANCE),
    "angle": Measured(Measure.HORIZONTAL_ANGLE),
    "azimuth": Measured(Measure.AZIMUTH),
    "level": Measured(Measure.HEIGHT_DIFFERENCE),
    "slope": Measured(Measure.SLOPE_DISTANCE),
    "zenith": Measured(Measure.ZENITH_ANGLE),
    "vertical": Measured(Measure.VERTICAL_ANGLE),
    "latitude": Measured(Measure.LATITUDE),
    "longitude": Measured(Measure.LONGITUDE),
    "vector": Measured(Measure.VECTOR_COMPONENT, "xyz"),
    **{f"d{axis}": Measured(Measure.VECTOR_COMPONENT, axis) for axis in "xyz"},
    "coordinates": Measured(Measure.COORDINATE, "xyz"),
    **{axis: Measured(Measure.COORDINATE, axis) for axis in "xyz"},
}


@dataclass(frozen=True)
class Correction:
    """One line of a corrections file, such as `set P2 P5 ht=1.723`."""

    verb: str
    ids: tuple[str, ...]
    """The old and the new id, the two to swap, or the points of an observation with its station first."""
    kind: str = ""
    """A key of `KIND_WORDS`, or empty for every kind."""
    values: tuple[tuple[str, str], ...] = ()
    """What `set` sets: one of `NAMES`, and its value as written, in the job's units and axes unless it has a unit."""
    axes: str = ""
    """The part of a point to free or fix, such as `xy` or `z`; empty for all of it."""
    at: str = ""
    """The station whose targets are renamed or swapped."""
    instrument: int | None = None
    file: str = ""
    lines: tuple[int, ...] = ()
    """Of that file, ascending."""
    numbers: tuple[int, ...] = ()
    """Which of the observations that match otherwise, from 1: for those that no line tells apart."""
    since: date | None = None
    reason: str = ""
    written_at: tuple[str, int] = field(default=("", 0), compare=False)
    """The file and the line that hold it, for messages."""

    @property
    def line(self) -> str:
        """Its text without the reason."""
        ids = [quoted(name) for name in self.ids]
        if self.axes:
            ids[-1] += f":{self.axes}"
        clauses = {
            "at": self.at and quoted(self.at),
            "instrument": "" if self.instrument is None else str(self.instrument),
            "in": self.file and quoted(self.file),
            "line": ranges(self.lines),
            "number": ranges(self.numbers),
            "from": self.since.isoformat() if self.since else "",
        }
        words = [self.verb, self.kind, *ids, *(f"{name}={value}" for name, value in self.values)]
        words += [f"{word} {text}" for word, text in clauses.items() if text]
        return " ".join(filter(None, words))

    def __str__(self) -> str:
        return f"{self.line}  # {self.reason}" if self.reason else self.line


@dataclass(frozen=True)
class AppliedCorrection:
    """A correction, with what it touched."""

    correction: Correction
    count: int
    """How many observations, of which a vector is one; or how many points."""
    noun: str = "observation"

    @property
    def line(self) -> str:
        return self.correction.line

    @property
    def reason(self) -> str:
        return self.correction.reason


def quoted(name: str) -> str:
    """An id or a file's name as one word that cannot be taken for anything else. A quote within it is doubled."""
    if name == ANY:
        return "*"
    if re.search(r"""[\s#*=:"']""", name) or name.lower() in (*CLAUSES, "lines", *KIND_WORDS):
        return '"' + name.replace('"', '""') + '"'
    return name


def ranges(numbers: Iterable[int]) -> str:
    """Ascending numbers, such as `3,7-9`."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ",".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)
