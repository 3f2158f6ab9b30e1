"""A report as data. The screen, the .RES file, CSV, JSON and the pictures are all made from it."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Protocol, cast

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.findings import Finding
from itcnet.core.model.units import SIZES, SMALL_ANGLES, SMALL_LENGTHS, Units, dms
from itcnet.core.verdict import Status, Verdict, heed

if TYPE_CHECKING:
    from itcnet.core.quality.causes.cause import Cause
    from itcnet.report.scene import Panel, Scene

MAX_EXTRA_DECIMALS = 5
NEGLIGIBLE_SIGMA = 1e-9  # m or rad: what rounding leaves of a σ of zero
LONGEST_SLUG = 60
_BEARING = re.compile(r"\b[Bb]earing(?=s\b| \S+->| (?:at|to|from|of) )|(?<=\b1 )bearing\b|^bearing$")
_SIZE_IN_CELL = re.compile(r"^(-?\d+\.?\d*) (cm|mm|dmgr|mgon|arcsec)$")
CONTINUED = ", continued"  # ends the title of a table that has further columns for the one before it


@dataclass(frozen=True, eq=False)
class Numbers:
    """What the texts of a column spell out, one for each text."""

    values: Floats
    unit: str | Sequence[str] = ""
    """One for all, or one for each."""


@dataclass(frozen=True, eq=False)
class Column:
    """Numbers in their unit, or with `labels` the number of each row's text."""

    heading: str
    values: Floats
    decimals: int = 0
    unit: str = ""
    labels: Sequence[str] | None = None
    numbers: Numbers | None = None
    label: str = ""
    """Today's words for the heading. Without them, HTML shows the heading without its capitals."""
    role: str = ""
    """What its texts are: `point` for ids, `frame` for photos and models, `term` for words of our own."""

    def take(self, rows: Ints | slice) -> "Column":
        return replace(self, values=self.values[rows])


def with_unit(heading: str, unit: str) -> str:
    return f"{heading} ({unit})" if unit else heading


def decimals_of_seconds(decimals_of_gon: int) -> int:
    """A second of arc is about 0.0003 gon, so it takes three decimals fewer."""
    return max(decimals_of_gon - 3, 1)


def measured(heading: str, values: Floats, unit: str, decimals: int) -> Column:
    """A column of metres or radians, shown in `unit`. For D-M-S, `decimals` is counted as for gon."""
    values = np.asarray(values, float) / SIZES[unit]
    if unit == "dms":
        decimals = decimals_of_seconds(decimals)
        words = ["-" if math.isnan(value) else dms(value, decimals) for value in values.tolist()]
        return texts(heading, words, unit, Numbers(values, "deg"))
    return Column(heading, values, decimals, unit)


def texts(heading: str, words: Sequence[str], unit: str = "", numbers: Numbers | None = None) -> Column:
    return Column(heading, np.arange(len(words)), unit=unit, labels=words, numbers=numbers)


def named(heading: str, names: Sequence[str], rows: Ints) -> Column:
    return Column(heading, rows, labels=names)


def finer(sigma: Floats, last_digit: float) -> int:
    """How many decimals beyond those of 1980 it takes to show a typical σ of this size, and the smaller ones at all."""
    known = sigma[np.isfinite(sigma) & (sigma > NEGLIGIBLE_SIGMA)]
    if not len(known):
        return 0
    small, typical = np.percentile(known, [10, 50])
    extra = np.ceil(np.log10(last_digit / min(typical / 5, small)))  # a typical σ is at least 5 in the last digit
    return int(np.clip(extra, 0, MAX_EXTRA_DECIMALS))


def figure(value: float, decimals: int = 2) -> str:
    """A number in a sentence, with more decimals where these would leave it fewer than two digits."""
    if abs(value) > NEGLIGIBLE_SIGMA:
        decimals = max(decimals, 1 - math.floor(math.log10(abs(value)) + NEGLIGIBLE_SIGMA))
    return f"{value:.{decimals}f}"


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    columns: Sequence[Column]
    legend: Sequence[str] = ()
    rows_in_text: int | None = None
    """Where a text report cuts the table short. CSV has every row."""
    routes: Callable[[], list[list[str]]] | None = None
    """For rows that are about a route: the ids along each, by which a map can show it."""
    label: str = ""
    """As a column's."""
    key: str = ""
    """A name that stays when the title changes with the confidence level."""
    units: Units | None = None
    """The user's, by which `table_for_today` converts the columns."""

    def __len__(self) -> int:
        return len(self.columns[0].values)

    @property
    def slug(self) -> str:
        """The title as part of a file's name."""
        without_unit = re.sub(r" IN [A-Z/]+$", "", self.title)
        return re.sub(r"[^a-z0-9]+", "-", without_unit.lower()).strip("-")[:LONGEST_SLUG]

    def without(self, *headings: str) -> "Table":
        return replace(self, columns=[column for column in self.columns if column.heading not in headings])

    def take(self, rows: Ints | slice) -> "Table":
        return replace(self, columns=[column.take(rows) for column in self.columns], rows_in_text=None, routes=None)


@dataclass(frozen=True, eq=False)
class Records:
    """A JSON list of objects, kept as columns. A masked entry leaves its key out of that object."""

    columns: dict[str, Any]


class Declared(Protocol):
    """A declared table with its source: a `Sheet` of the schema."""

    @property
    def key(self) -> str: ...
    def arrays(self) -> dict[str, Any]: ...


class Heading(str):
    """A text that opens a section. With a second line that underlines it, it opens a chapter."""


class Prose(str):
    """Paragraphs whose lines may be broken anew."""


class Formulae(str):
    """One to a line. A line that is indented by four or more goes on with the one before."""


class Listing(str):
    """The lines of a file, to be shown as they are."""


class Reworded(str):
    """A text of the .RES file, with the one that the screen and the HTML page show in its place."""

    today: str

    def __new__(cls, text: str, today: str = "") -> "Reworded":
        reworded = super().__new__(cls, text)
        reworded.today = today or text
        return reworded


Part = str | Table


def todays_words(text: str) -> str:
    """What 1980 calls a bearing is a direction: a reading of the circle, with an unknown orientation."""
    return _BEARING.sub(lambda found: "Direction" if found[0][0] == "B" else "direction", text)


def text_for_today(text: str) -> str:
    """As the screen and the HTML page show it."""
    if isinstance(text, Reworded):
        return text.today
    return text if isinstance(text, Listing) else type(text)(todays_words(text))


def table_for_today(part: Table) -> Table:
    """As the screen and the HTML page show it: in today's words, and in the units in which σ was typed."""
    columns = [_column_for_today(column, part.units) for column in part.columns]
    title, label = part.title, todays_words(part.label)
    for old, new in {(old.unit, new.unit) for old, new in zip(part.columns, columns) if old.unit != new.unit}:
        title = re.sub(rf"(?<= IN ){old.upper()}\b", new.upper(), title)
        label = re.sub(rf"(?<= in ){old}\b", new, label)
    return replace(part, title=title, label=label, columns=columns, legend=[*map(todays_words, part.legend)])


def _column_for_today(column: Column, units: Units | None) -> Column:
    def typed(unit: str) -> str:
        quantity = "length" if unit in SMALL_LENGTHS else "angle" if unit in SMALL_ANGLES else ""
        return units.typed(quantity) if units and quantity and unit == units.shown(quantity) else unit

    def decimals(before: int, unit: str) -> int:
        return max(before - round(math.log10(SIZES[unit] / SIZES[typed(unit)])), 0)

    def converted(cell: re.Match[str]) -> str:
        number, unit = cell.groups()
        places = decimals(len(number.partition(".")[2]), unit)
        return f"{float(number) * SIZES[unit] / SIZES[typed(unit)]:.{places}f} {typed(unit)}"

    if column.labels is None:
        if (unit := typed(column.unit)) == column.unit:
            return column
        values = column.values * (SIZES[column.unit] / SIZES[unit])
        return replace(column, values=values, decimals=decimals(column.decimals, column.unit), unit=unit)
    if column.role in ("point", "frame"):
        return column
    used, rows = np.unique(column.values, return_inverse=True)
    cells = [todays_words(column.labels[k]) if k >= 0 else "" for k in used.tolist()]
    labels = [_SIZE_IN_CELL.sub(converted, cell) for cell in cells]
    return replace(column, values=np.where(column.values < 0, -1, rows), labels=labels)


@dataclass(frozen=True, eq=False, kw_only=True)
class Report:
    title: str
    header: dict[str, str]
    verdict: Verdict | str
    """The result's verdict; or, where nothing is judged, a sentence on what was done."""
    summary: Sequence[Part]
    body: Callable[[], Sequence[Part]]
    data: Callable[[], dict[str, Any]]
    findings: Sequence[Finding] = ()
    causes: Sequence["Cause"] = ()
    panels: dict[str, Callable[[], "Panel"]] = field(default_factory=dict)
    """The figures by name. The map is the one called `after`, or else the first."""
    working: Callable[[], Sequence[Part]] | None = None
    """The calculation step by step."""
    job: str = ""
    """What the user calls the job."""
    coordinates: Callable[[], Table] | None = None
    """Every point with its final coordinates and their precision. It leads the report as HTML."""
    tables: Callable[[], Iterable[Declared]] = tuple
    """What `result.table` offers."""

    def entitled(self, job: str | None) -> "Report":
        """With the title that the user asks for, if any, which then stands in the header too."""
        if not job:
            return self
        return replace(self, job=job, header={"job": job} | self.header)

    @property
    def status(self) -> Status | None:
        """None where nothing is judged, unless there is a warning to heed."""
        if isinstance(self.verdict, Verdict):
            return self.verdict.status
        return "check" if self.warnings else None

    @property
    def warnings(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.is_warning]

    @property
    def whole_verdict(self) -> str:
        """What every rendering shows, so that a verdict never stands without what could make it wrong."""
        if isinstance(self.verdict, Verdict):
            return self.verdict.text
        if not self.warnings:
            return self.verdict
        return f"{self.verdict} {heed(len(self.warnings))}"

    def scene(self) -> "Scene":
        return cast("Scene", self.panels.get("after", next(iter(self.panels.values())))())
