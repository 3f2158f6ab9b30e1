"""A table declared once, from which its text, HTML, CSV, JSON and Python forms follow.

A `Schema` is a stable key and a list of `Field`s. Each field takes one array from a source, which is a result or a part
of one, in metres and radians, x east and y north. Only this file turns those into the user's units and axes.

    >>> from itcnet.core.model.units import Units
    >>> SIDES = Schema("sides", [
    ...     Field("to", POINT, "To", "TO", lambda side: side["to"]),
    ...     Field("sigma", SMALL_LENGTH, "σ of the length", "SIGMA", lambda side: side["sigma"], decimals=1),
    ... ])
    >>> sheet = SIDES.of({"to": ["A"], "sigma": np.array([0.004])}, Units(small_length="mm"))
    >>> sheet.arrays()["sigma"], sheet.records().columns["sigma"], sheet.table("SIDES").columns[1].values
    (array([0.004]), array([0.004]), array([4.]))

`arrays` is what `result.table(key)` gives, `records` is for JSON, and `table` lays out a page for text, HTML and CSV.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from operator import attrgetter
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from itcnet.core.arrays import Floats, Ints, all_of
from itcnet.core.model.points import to_user_axes
from itcnet.core.model.units import GON, SIZES, Units
from itcnet.core.quality.precision import Confidence
from itcnet.report.page import Column, Numbers, Records, Table, figure, finer, measured

S = TypeVar("S")
MORE_DECIMALS = {"mm": -1, "ft": 2, "usft": 2}  # than in cm, for about the same last digit


@dataclass(frozen=True)
class OnRequest(Sequence[str]):
    """Names for `Coded` that are made when they are asked for, where a page shows only a few of many."""

    length: int
    name: Callable[[int], str]
    all_names: Callable[[], Iterator[str]] | None = None
    """A quicker way to all of them."""

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[str]:
        return self.all_names() if self.all_names else map(self.name, range(self.length))

    def __getitem__(self, index: Any) -> Any:
        rows = range(self.length)[index]
        return list(map(self.name, rows)) if isinstance(rows, range) else self.name(rows)


class Coded(NamedTuple):
    """A column of texts as numbers into `names`, which is quicker than a text for each row. -1 stands for none."""

    names: Sequence[str]
    numbers: Ints


Split = Callable[["Field[Any]", Any, "Sheet[Any]", bool], Iterable[tuple["Field[Any]", Any]]]
"""From a field, its values, the sheet and whether JSON asks: the columns in the user's axes, each with its values."""


@dataclass(frozen=True)
class Quantity:
    """What a field holds, and so how it is converted."""

    measure: str
    """`length`, `angle`, `image` or `number`; `own` if each row has its own; `given` if the values are in `unit`
    already; or `text`."""
    unit: Callable[[Units, str], str] = Units.of
    """The unit on the page, from the user's units and the measure."""
    split: Split | None = None
    """Turns the values to the user's axes or sense of rotation."""
    role: str = ""
    """As `Column.role`."""
    unit_in_cell: bool = False

    def in_unit(self, unit: str) -> "Quantity":
        """Shown in this unit, whatever the user's are."""
        return replace(self, unit=lambda _units, _measure: unit)


@dataclass(frozen=True)
class Field(Generic[S]):
    """One column. With (n, 3) values it is one for each axis, and `{}` in its names stands for the axis."""

    key: str
    """In `result.table`, and in JSON unless `json` says otherwise."""
    quantity: Quantity
    label: str
    """Today's words, for HTML."""
    heading: str | None
    """In the .RES file and in CSV, as in 1980. None keeps the field off the page."""
    take: Callable[[S], Any]
    """An array, a list or `Coded`; or None if this source has no such column. JSON leaves out the key of a masked
    entry, and a page leaves out a column whose entries are all masked."""
    decimals: "int | Callable[[Sheet[S], str], int]" = 0
    """A number, or a rule such as `in_cm` that is given the rows on the page and their unit."""
    _: KW_ONLY
    json: str | None = ""
    """The key in JSON where that is not `key`. None keeps the field out of JSON."""
    python: bool = True
    """False keeps it out of `result.table`, for what only repeats other fields in a form for the page or JSON."""
    optional: bool = False
    """Whether a page leaves it out when it has no finite value, whatever is masked."""
    spell: Callable[[Any], str] | None = None
    """How the page writes a text or a number, if not as usual."""

    def along(self, axis: str, quantity: "Quantity") -> "Field[S]":
        """The column of one axis, which is given in capitals: X, or EAST."""
        return replace(
            self,
            key=self.key.format(axis.lower()),
            quantity=quantity,
            label=self.label.format(axis if len(axis) == 1 else axis.lower()),
            heading=self.heading and self.heading.format(axis),
            json=self.json and self.json.format(axis.lower()),
        )


def _along_axes(signed: bool) -> Split:
    def split(whole: Field[S], values: Floats, sheet: "Sheet[S]", _: bool) -> Iterator[tuple[Field[S], Floats]]:
        turned = to_user_axes(values, sheet.units) if signed else values[:, sheet.units.axis_order]
        if np.ma.isMaskedArray(values):
            turned = np.ma.array(turned, mask=np.ma.getmaskarray(values)[:, sheet.units.axis_order])
        for axis in sheet.axes:
            yield whole.along("XYZ"[axis], whole.quantity), turned[:, axis]

    return split


def shift(quantity: Quantity) -> Quantity:
    """For (n, 3) values east, north and up, which are shown along the user's axes."""
    return replace(quantity, split=_along_axes(signed=True))


def spread(quantity: Quantity) -> Quantity:
    """As `shift`, for sizes that have no sign, such as σ."""
    return replace(quantity, split=_along_axes(signed=False))


def turning(quantity: Quantity) -> Quantity:
    """For clockwise angles, which are shown in the user's sense of rotation."""
    return replace(quantity, split=lambda own, values, sheet, _: [(own, values if sheet.units.clockwise else -values)])


def signed(quantity: Quantity) -> Quantity:
    """For what takes the sign that its row has in the user's axes, by `Schema.signs`. Adding zero turns -0.0 to 0.0."""
    return replace(quantity, split=lambda own, values, sheet, _: [(own, sheet.signs * values + 0.0)])


TEXT = Quantity("text")
POINT = Quantity("text", role="point")
FRAME = Quantity("text", role="frame")
"""The name of a photo or a model."""
TERM = Quantity("text", role="term")
"""Words of our own, such as REJECTED, which HTML shows without their capitals and marks if they tell of a fault."""
NUMBER = Quantity("number")
"""Also counts, truth values, and lists for JSON: nothing is converted."""
PPM = NUMBER.in_unit("ppm")
LENGTH, SMALL_LENGTH = Quantity("length"), Quantity("length", Units.shown)
ANGLE, SMALL_ANGLE = Quantity("angle"), Quantity("angle", Units.shown)
IMAGE, SMALL_IMAGE = Quantity("image"), Quantity("image", Units.shown)
OWN, SMALL_OWN = Quantity("own"), Quantity("own", Units.shown)
"""By `Schema.measures`. The rows on one page must have the same measure."""
MIXED = Quantity("own", lambda units, measure: "ppm" if measure == "ppm" else units.shown(measure), unit_in_cell=True)
"""As SMALL_OWN for rows of any measures: each cell names its unit."""


def decimals_for(sigma: Floats, unit: str, *, in_cm: int) -> int:
    """The decimals for σ of this size: `in_cm` in cm or a small angle, their like in other units, or more at need."""
    decimals = in_cm + MORE_DECIMALS.get(unit, 0)
    return decimals + finer(sigma, last_digit=SIZES[unit] / 10**decimals)


def in_cm(decimals: int, sigma: Callable[[S], Floats]) -> "Callable[[Sheet[S], str], int]":
    """The rule of `decimals_for`, for a small quantity whose rows have these σ."""
    return lambda sheet, unit: decimals_for(sheet.cut(sigma(sheet.source)), unit, in_cm=decimals)


def at_least(decimals: int, sigma: Callable[[S], Floats]) -> "Callable[[Sheet[S], str], int]":
    """So many decimals in any unit, and more where it takes more to show these σ."""
    return lambda sheet, unit: decimals + finer(sheet.cut(sigma(sheet.source)), last_digit=SIZES[unit] / 10**decimals)


def lists(values: Floats) -> list[list[float] | None]:
    """(n, k) values as a list in each row, for JSON; None for a row that has no number."""
    is_absent = all_of(np.isnan(values)).tolist()
    return [None if absent else row for absent, row in zip(is_absent, values.tolist())]


def each(attribute: str) -> Callable[[Any], list[Any]]:
    """A `take` for a source that has one object for each row. The attribute may be dotted, as `first.start`."""
    return lambda rows: list(map(attrgetter(attribute), rows))


def capitals(word: str) -> str:
    """A `spell` for words such as `control_point`."""
    return word.upper().replace("_", " ")


@dataclass(frozen=True, eq=False)
class Schema(Generic[S]):
    key: str
    """What `result.table` calls it. It follows neither the title nor any option."""
    fields: Sequence[Field[S]]
    measures: Callable[[S], Coded] | None = None
    """For OWN, SMALL_OWN and MIXED: what each row measures, as `Kind.quantity`."""
    signs: Callable[[S], Floats] | None = None
    """For `signed`: 1 or -1 for each row."""

    def of(self, source: S | None, units: Units, axes: Sequence[int] = (0, 1, 2)) -> "Sheet[S]":
        """Nothing is taken from `source` yet. `axes` are those of the user that occur.

        With None for a source, `arrays` has empty columns and `records` is an empty list.
        """
        return Sheet(self, source, units, axes)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Sheet(Generic[S]):
    """A schema with its source. A field is taken when it is first asked for, and once for all layouts."""

    schema: Schema[S]
    source: S
    units: Units
    axes: Sequence[int]
    rows: Ints | None = None
    """Those on the page that is being laid out; None for all."""
    _taken: dict[Callable[[S], Any], Any] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return self.schema.key

    @property
    def signs(self) -> Floats:
        assert self.schema.signs is not None
        return np.asarray(self._values(self.schema.signs))

    @property
    def measures(self) -> Coded:
        assert self.schema.measures is not None
        return Coded(*self._values(self.schema.measures))

    def only(self, rows: Ints | None) -> "Sheet[S]":
        """With these rows, in their order."""
        return self if rows is None else replace(self, rows=rows)

    def cut(self, values: Any) -> Any:
        """Of values for all rows, those on the page."""
        if self.rows is None or values is None:
            return values
        if isinstance(values, Coded):
            return Coded(values.names, values.numbers[self.rows])
        return values[self.rows] if isinstance(values, np.ndarray) else [values[row] for row in self.rows.tolist()]

    def _values(self, take: Callable[[S], Any]) -> Any:
        if take not in self._taken:
            self._taken[take] = take(self.source)
        return self.cut(self._taken[take])

    def _in_user_axes(self, fields: Iterable[Field[S]], for_json: bool) -> Iterator[tuple[Field[S], Any]]:
        for own in fields:
            values = self._values(own.take)
            if values is None:
                continue
            if own.quantity.measure != "text" and (own.quantity.measure != "number" or own.quantity.split):
                values = np.asanyarray(values, float)
            yield from own.quantity.split(own, values, self, for_json) if own.quantity.split else [(own, values)]

    def arrays(self) -> dict[str, Any]:
        """For Python: a new one-dimensional array for each field, in metres and radians, x east and y north."""
        arrays: dict[str, Any] = {}
        for own in self.schema.fields:
            if not own.python:
                continue
            if self.source is None:
                array = np.empty((0, 3) if "{}" in own.key else 0, object if own.quantity.measure == "text" else float)
            elif (values := self._values(own.take)) is None:
                continue
            else:
                array = _array(values)
            if "{}" in own.key:
                arrays |= {own.key.format(letter): array[:, axis] for axis, letter in enumerate("xyz")}
            else:
                arrays[own.key] = array
        return arrays

    def records(self) -> Records:
        """For JSON: in metres and gon, along the user's axes."""
        if self.source is None:
            return Records({"": []})
        columns = {}
        for own, values in self._in_user_axes((own for own in self.schema.fields if own.json is not None), True):
            if isinstance(values, Coded):
                values = _texts(values, none=None)
            elif own.quantity.measure == "angle":
                values = _scaled(values, np.divide, GON)
            elif own.quantity.measure == "own":
                names, numbers = self.measures
                factors = np.array([1 / GON if name == "angle" else 1.0 for name in names])
                values = _scaled(values, np.multiply, factors[numbers])
            columns[own.json or own.key] = values
        return Records(columns)

    def table(
        self,
        title: str,
        label: str = "",
        *,
        fields: Iterable[Field[S] | str] | None = None,
        without: Iterable[str] = (),
        rows: Ints | None = None,
        legend: Sequence[str] = (),
        confidence: Confidence | None = None,
        key: str = "",
    ) -> Table:
        """One layout for text, HTML and CSV, in the user's units and axes.

        Args:
            title: In the .RES file. The name of the CSV file is made from it.
            label: Today's words for it, if they differ by more than capitals.
            fields: The fields to show, or their keys. By default all that have a heading.
            without: The keys of fields to leave out.
            rows: The rows to show, in their order. By default all.
            legend: Lines below the table.
            confidence: That of the precision shown. It is named in title and label unless it is standard and a priori.
            key: What `itcnet.tables` also calls the table, if not by the schema's key, where `confidence` is given.
        """
        page = self.only(rows)
        by_key = {own.key: own for own in self.schema.fields}
        chosen = [
            by_key[own] if isinstance(own, str) else own for own in (by_key.values() if fields is None else fields)
        ]
        left_out = set(without)
        chosen = [own for own in chosen if own.heading is not None and own.key not in left_out]
        rules: dict[Any, int] = {}  # columns share a rule for their decimals, which is applied once
        columns = [
            page._column(own, values, rules)
            for own, values in page._in_user_axes(chosen, False)
            if not _is_blank(own, values)
        ]
        if confidence is None:
            return Table(title, columns, legend, label=label, units=self.units)
        if confidence.level is not None:
            columns = [replace(own, label=own.label.replace("σ of", "±").replace("σ", "±")) for own in columns]
        label = _labelled(label or (title.capitalize() if "STANDARD DEVIATIONS" in title else ""), confidence)
        return Table(titled(title, confidence), columns, legend, label=label, key=key or self.key, units=self.units)

    def _column(self, own: Field[S], values: Any, rules: dict[Any, int]) -> Column:
        assert own.heading is not None
        if isinstance(values, np.ma.MaskedArray):
            values = values.data
        if own.quantity.measure == "text":
            names, numbers = values if isinstance(values, Coded) else (values, np.arange(len(values)))
            labels = list(map(own.spell, names)) if own.spell else names
            column = Column(own.heading, np.ma.getdata(numbers), labels=labels)
        elif own.quantity.unit_in_cell:
            column = self._with_units(own.heading, own.quantity, values)
        else:
            column = self._numbers(own, np.asarray(values), rules)
        return replace(column, label=own.label, role=own.quantity.role)

    def _numbers(self, own: Field[S], values: Floats, rules: dict[Any, int]) -> Column:
        heading, measure = own.heading or "", own.quantity.measure
        if measure == "own" and len(values):
            names, numbers = self.measures
            measure = names[numbers[0]]
        unit = own.quantity.unit(self.units, measure)
        decimals = own.decimals
        if not isinstance(decimals, int):
            if (decimals, unit) not in rules:
                rules[decimals, unit] = decimals(self, unit) if len(values) else 0
            decimals = rules[decimals, unit]
        if own.spell:
            values = values / SIZES[unit]
            words = [own.spell(value) for value in values.tolist()]
            return Column(heading, np.arange(len(words)), unit=unit, labels=words, numbers=Numbers(values, unit))
        if measure == "given" or not unit:
            return Column(heading, values, decimals, unit)
        return measured(heading, values, unit, decimals)

    def _with_units(self, heading: str, quantity: Quantity, values: Floats) -> Column:
        names, numbers = self.measures
        units = [quantity.unit(self.units, names[number]) for number in numbers.tolist()]
        values = values / np.array([SIZES[unit] for unit in units])
        words = [amount(value, unit) for value, unit in zip(values.tolist(), units)]
        return Column(heading, np.arange(len(words)), labels=words, numbers=Numbers(values, units))


def amount(value: float, unit: str) -> str:
    """A number that is in `unit`, with that unit; a dash if it is not finite."""
    return f"{figure(value, 1)} {unit}".rstrip() if np.isfinite(value) else "-"


def _is_blank(own: Field[S], values: Any) -> bool:
    numbers = values.numbers if isinstance(values, Coded) else values
    if not len(numbers):
        return False
    if own.optional:
        return not np.isfinite(np.ma.getdata(numbers)).any()
    return isinstance(numbers, np.ma.MaskedArray) and bool(np.ma.getmaskarray(numbers).all())


def _scaled(values: Any, operation: np.ufunc, by: Floats | float) -> Any:
    """NumPy's own arithmetic on a masked array would also mask what is not finite."""
    scaled = operation(np.ma.getdata(values), by)
    return np.ma.array(scaled, mask=values.mask) if isinstance(values, np.ma.MaskedArray) else scaled


def _texts(coded: Coded, none: str | None) -> Any:
    texts = np.array([*coded.names, none], object)[np.ma.getdata(coded.numbers)]
    return np.ma.array(texts, mask=coded.numbers.mask) if isinstance(coded.numbers, np.ma.MaskedArray) else texts


def _array(values: Any) -> Any:
    if isinstance(values, Coded):
        values = _texts(values, none="")
    if not isinstance(values, np.ndarray) and not all(np.isscalar(v) and not isinstance(v, str) for v in values):
        return np.fromiter(values, object, len(values))  # texts, or a list in each row
    return np.array(np.ma.getdata(values))


def titled(title: str, confidence: Confidence) -> str:
    """A title of 1980 stands for standard and a priori. Any other precision is named in it."""
    if confidence.is_plain:
        return title
    if confidence.level is not None:
        title = title.replace("STANDARD DEVIATIONS", "INTERVALS").replace("STANDARD-", "")
    return f"{title}, {confidence.describe().upper().removeprefix('STANDARD, ')}"


_AT_A_LEVEL = {
    "Standard error": "Confidence",
    "standard error": "confidence",
    "Standard deviations": "Confidence intervals",
}


def _labelled(label: str, confidence: Confidence) -> str:
    """As `titled`, in today's words."""
    if confidence.is_plain or not label:
        return label
    described = confidence.describe().removeprefix("standard, ")
    for standard, at_a_level in _AT_A_LEVEL.items():
        if confidence.level is not None and standard in label:
            return f"{label.replace(standard, at_a_level)} at {described.replace(' confidence', '')}"
    return f"{label}, {described}"
