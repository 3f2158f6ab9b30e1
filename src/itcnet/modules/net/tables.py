"""NET's tables of observations, of their effects, of variance components and of the unknowns other than coordinates.

Each is declared once, and laid out as in 1980: the observations have two tables for each section of the observation
file, one of tests and one of boundary values.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from itcnet.core.arrays import Floats, Ints, any_of
from itcnet.core.model.earth import Ellipsoid
from itcnet.core.model.kinds import KINDS, Kind, Measure
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import to_user_axes
from itcnet.core.model.units import SIZES, Units
from itcnet.core.quality.testing import VarianceComponent
from itcnet.modules.net.result import Analysis
from itcnet.report.page import Part, Table, decimals_of_seconds, finer
from itcnet.report.point_tables import DIRECTIONS, small_decimals, user_axes
from itcnet.report.schema import (
    ANGLE,
    FRAME,
    MIXED,
    NUMBER,
    OWN,
    POINT,
    PPM,
    SMALL_ANGLE,
    SMALL_LENGTH,
    SMALL_OWN,
    TERM,
    TEXT,
    Coded,
    Field,
    OnRequest,
    Quantity,
    Schema,
    Sheet,
    amount,
    decimals_for,
    signed,
    spread,
)

WORST = 3  # observations that the summary names and the map marks
TIE = 1e-7  # sizes that differ by a smaller share count as equal
CONCLUSIONS = ("accepted", "rejected", "unchecked", "exact", "lost weight")
LAST_DIGIT = {"angle": 4, "length": 3, "image": 3, "number": 4}  # the decimals of 1980, in gon and m
SECTION_LABELS = {"BEARINGS": "directions", "SLOPES": "slope distances", "ZENITHS": "zenith angles"}

RELIABILITY_LEGEND = (
    "NABLA1        = boundary value: the error that the test finds with the stated power; - where nothing checks it",
    "NABLA2        = what remains of that error in the corrected observation",
    "SQRT(LAM-BAR) = its largest effect on any function of the co-ordinates, in standard deviations",
)


def sections(observations: Observations) -> Iterator[tuple[Kind, Ints]]:
    for _, group in groupby(observations.by_kind(), lambda pair: pair[0].section):
        kinds, rows = zip(*group)
        yield kinds[0], np.sort(np.concatenate(rows))


def measures(source: Any) -> Coded:
    """`Schema.measures` for a source with a `network`, whose observations are the rows."""
    return Coded([kind.quantity for kind in KINDS], source.network.observations.kind)


def signs(source: Any) -> Floats:
    """`Schema.signs` for the same."""
    network: Network = source.network
    return network.observations.in_user_axes(network.units)[1]


def with_units(network: Network, rows: Ints, values: Floats) -> list[str]:
    """Errors or boundary values of observations of any kinds, each with its unit."""
    units = [network.units.shown(KINDS[code].quantity) for code in network.observations.kind[rows].tolist()]
    return [amount(value / SIZES[unit], unit) for value, unit in zip(values.tolist(), units)]


def _stations(network: Network) -> Coded:
    """Most are points. Those of other kinds follow the points in the list of names."""
    observations = network.observations
    names: list[str] = []
    starts: dict[str, int] = {}
    start_of_kind = np.zeros(len(KINDS), np.intp)
    for code in np.flatnonzero(np.bincount(observations.kind)):
        taken_from = KINDS[code].taken_from
        if taken_from not in starts:
            starts[taken_from] = len(names)
            names += network.station_names(taken_from)
        start_of_kind[code] = starts[taken_from]
    return Coded(names, start_of_kind[observations.kind] + observations.station)


def _kinds_in_user_axes(own: Field[Any], kinds: Coded, sheet: Sheet[Any], _: bool) -> list[tuple[Field[Any], Coded]]:
    codes, _signs = sheet.source.network.observations.in_user_axes(sheet.units)
    return [(own, Coded(kinds.names, sheet.cut(codes)))]


def _descriptions(network: Network) -> Coded:
    count = len(network.observations)
    return Coded(OnRequest(count, network.describe), np.arange(count))


def _files(network: Network) -> Coded:
    origins = network.observations.origins.named(network.source)
    return Coded([own.file for own in origins.patterns], np.where(origins.first > 0, origins.pattern, -1))


def _conclusions(result: Analysis) -> Coded:
    conclusion = np.where(result.rejected, CONCLUSIONS.index("rejected"), CONCLUSIONS.index("accepted"))
    conclusion[np.isnan(result.w)] = CONCLUSIONS.index("unchecked")
    conclusion[result.network.observations.is_exact] = CONCLUSIONS.index("exact")
    if result.reweighted:
        conclusion[result.reweighted.rows] = CONCLUSIONS.index("lost weight")
    return Coded(CONCLUSIONS, conclusion)


def _vector_corrections(axis: int) -> Callable[[Analysis], Floats | None]:
    """Along east, north or up in the horizon of the station. Each component of a vector has those of the whole."""

    def take(result: Analysis) -> Floats | None:
        solution, observations, earth = result.solution, result.network.observations, result.network.earth
        if solution.corrections is None or not isinstance(earth, Ellipsoid):
            return None
        rows = observations.triples(Measure.VECTOR_COMPONENT)
        if not len(rows):
            return None
        horizons = earth.horizons(earth.normals(solution.values("point")))[observations.station[rows[:, 0]]]
        local = np.einsum("kij,kj->ki", horizons, solution.corrections[rows] @ earth.vector_axes.T)
        values = np.full(len(observations), np.nan)
        values[rows] = local[:, axis, None]
        return np.ma.masked_invalid(values)

    return take


def _shifts_by_point(result: Analysis) -> list[dict[str, list[float]]] | None:
    """For JSON: how far the boundary value of each observation shifts each point."""
    effects, network = result.effects, result.network
    if not effects:
        return None
    shifts = signs(result)[effects.observation, None] * to_user_axes(effects.shift, network.units)
    shifts = shifts[:, user_axes(result.matrix)]
    found: list[dict[str, list[float]]] = [{} for _ in range(len(network.observations))]
    for row, point, shift in zip(effects.observation.tolist(), effects.point.tolist(), shifts.tolist()):
        found[row][network.points.ids[point]] = shift
    return found


def _measured(take: Callable[[Analysis], Any]) -> Callable[[Analysis], Any]:
    return lambda result: take(result) if result.measured else None


def _value_decimals(sheet: Sheet[Analysis], unit: str) -> int:
    """Those of 1980, or more where σ is small. In a D-M-S job, corrections are in seconds."""
    names, numbers = sheet.measures
    quantity = names[numbers[0]]
    value_unit, decimals = sheet.units.of(quantity), LAST_DIGIT[quantity]
    decimals += finer(sheet.cut(sheet.source.solution.sigma), last_digit=SIZES[value_unit] / 10**decimals)
    return decimals if unit == value_unit else decimals_of_seconds(decimals)


def _sigma_decimals(sheet: Sheet[Analysis], unit: str) -> int:
    return max(decimals_for(sheet.cut(sheet.source.solution.sigma), unit, in_cm=1), 1)


_KIND = Quantity("text", split=_kinds_in_user_axes)
_CORRECTION = Quantity("own", lambda units, measure: units.of(measure).replace("dms", "arcsec"))

# fmt: off
NAMES: list[Field[Any]] = [
    Field("kind", _KIND, "Kind", None, lambda r: Coded([kind.name for kind in KINDS], r.network.observations.kind)),
    Field("station", POINT, "Station", "STATION", lambda r: _stations(r.network)),
    Field("back", POINT, "Backsight", "BACK",
          lambda r: Coded(r.network.points.ids, np.ma.masked_less(r.network.observations.back, 0))),
    Field("target", POINT, "Target", "TARGET", lambda r: Coded(r.network.points.ids, r.network.observations.target)),
    Field("part", _KIND, "Part", "PART",
          lambda r: Coded([kind.name.rpartition("_")[2].upper() for kind in KINDS], r.network.observations.kind),
          json=None, python=False),
    Field("set", NUMBER, "Set", "SET", lambda r: np.ma.masked_equal(r.network.observations.set, 1)),
    Field("instrument", NUMBER, "Instrument", "INSTRUMENT",
          lambda r: np.ma.masked_equal(r.network.observations.instrument, 1)),
]
"""Which observation a row is about, for any source with a `network`."""
DESCRIPTION: Field[Any] = Field("description", TEXT, "Observation", "OBSERVATION", lambda r: _descriptions(r.network),
                                json=None, python=False)
"""The same in one column, where kinds are mixed."""
TESTS: list[Field[Analysis]] = [
    Field("observed", signed(OWN), "Observation", "OBSERVATION",
          _measured(lambda r: r.network.observations.value), _value_decimals),
    Field("adjusted", signed(OWN), "Adjusted value", "CORR.OBS",
          _measured(lambda r: r.network.observations.value + r.solution.corrections), _value_decimals),
    Field("correction", signed(_CORRECTION), "Residual", "CORRECTION", lambda r: r.solution.corrections,
          _value_decimals),
    Field("w", signed(NUMBER), "Test statistic", "TESTVALUE", _measured(lambda r: r.w), 2),
    Field("rejected", NUMBER, "Rejected", None, _measured(lambda r: r.rejected)),
    Field("conclusion", TERM, "Conclusion", "CONCLUSION", _measured(_conclusions), json=None, spell=str.upper),
]
RELIABILITY: list[Field[Analysis]] = [
    Field("boundary", SMALL_OWN, "Minimal detectable bias", "NABLA1", lambda r: r.reliability.boundary,
          _sigma_decimals),
    Field("boundary_adjusted", SMALL_OWN, "Its part in the adjusted value", "NABLA2",
          lambda r: r.reliability.boundary_adjusted, _sigma_decimals),
    Field("sqrt_lambda_bar", NUMBER, "Bias-to-noise ratio", "SQRT(LAM-BAR)",
          lambda r: r.reliability.sqrt_lambda_bar, 1),
    Field("redundancy", NUMBER, "Redundancy", "REDUNDANCY", lambda r: r.reliability.redundancy, 3),
    Field("sigma", SMALL_OWN, "σ", "SIGMA", lambda r: r.solution.sigma, _sigma_decimals),
]
IN_THE_HORIZON: list[Field[Analysis]] = [
    Field(f"correction_{name}", SMALL_LENGTH, name.capitalize(), name.upper(), _vector_corrections(axis),
          lambda _, unit: {"cm": 2, "mm": 1}.get(unit, 4))
    for axis, name in enumerate(DIRECTIONS)
]
OBSERVATIONS: Schema[Analysis] = Schema("observations", [
    *NAMES, *TESTS, *RELIABILITY, *IN_THE_HORIZON,
    Field("estimated_error", signed(MIXED), "Estimated error", "ESTIMATED ERROR",
          _measured(lambda r: r.estimated_errors), json=None),
    Field("effects", NUMBER, "Effects", None, _shifts_by_point, python=False),
    Field("file", TEXT, "File", None, lambda r: _files(r.network)),
    Field("line", NUMBER, "Line", None, lambda r: np.ma.masked_equal(r.network.observations.origins.first, 0)),
], measures, signs)

EFFECTS: Schema[Any] = Schema("effects", [
    Field("observation", NUMBER, "Row of the observation", None, lambda r: r.effects.observation),
    Field("point", POINT, "Point", "POINT", lambda r: Coded(r.network.points.ids, r.effects.point)),
    Field("d{}", spread(SMALL_LENGTH), "Shift {}", None, lambda r: r.effects.shift),
    Field("size", spread(SMALL_LENGTH), "Effect on {}", "NABLA-{}", lambda r: np.abs(r.effects.shift),
          lambda sheet, _: max(small_decimals(sheet.source.matrix) - 1, 1), python=False),
])

VARIANCE_COMPONENTS: Schema[Sequence[VarianceComponent]] = Schema("variance_components", [
    Field("kind", TERM, "Kind", "KIND", lambda groups: [g.section.lower() for g in groups], spell=str.upper),
    Field("instrument", NUMBER, "Instrument", "INSTRUMENT", lambda groups: [g.instrument for g in groups]),
    Field("count", NUMBER, "Number", "NUMBER", lambda groups: [g.count for g in groups], json=None),
    Field("redundancy", NUMBER, "Redundancy", "REDUNDANCY", lambda groups: [g.redundancy for g in groups], 2),
    Field("factor", NUMBER, "Variance factor", "VARIANCE FACTOR", lambda groups: [g.factor for g in groups], 3),
    Field("sigma_times", NUMBER, "Factor on σ", "SIGMA TIMES",
          lambda groups: np.sqrt(np.maximum([g.factor for g in groups], 0)), 2, json=None),
])
# fmt: on


def observation_sheet(result: Analysis) -> Sheet[Analysis]:
    return OBSERVATIONS.of(result, result.network.units)


def effect_sheet(result: Analysis) -> Sheet[Analysis]:
    return EFFECTS.of(None if result.effects is None else result, result.network.units, user_axes(result.matrix))


def variance_sheet(result: Analysis) -> Sheet[Sequence[VarianceComponent]]:
    return VARIANCE_COMPONENTS.of(result.variance_components if result.measured else None, result.network.units)


def _names_of(kind: Kind) -> Iterator[Field[Any]]:
    """The fields that name an observation in the section of this kind."""
    for own in NAMES:
        if own.key == "station":
            noun = "for" if kind.taken_from == "refraction" else kind.station_noun
            quantity = {"station": POINT, "photo": FRAME, "model": FRAME}.get(noun, TEXT)
            yield replace(own, quantity=quantity, label=noun.capitalize(), heading=noun.upper())
        elif own.key == "part":
            if sum(other.section == kind.section for other in KINDS) > 1:
                yield own
        elif own.key != "target" or "target" in kind.roles:
            yield own


def _label_of(kind: Kind) -> str:
    return SECTION_LABELS.get(kind.section, kind.section.lower())


def tests_tables(sheet: Sheet[Analysis]) -> Iterator[Table]:
    observations = sheet.source.network.observations
    for kind, rows in sections(observations):
        yield sheet.table(
            f"{kind.section}:", _label_of(kind).capitalize(), fields=[*_names_of(kind), *TESTS], rows=rows
        )
    if not sheet.source.network.earth.is_flat:
        rows = observations.triples(Measure.VECTOR_COMPONENT)[:, 0]
        title = "CORRECTIONS OF THE VECTORS IN EAST, NORTH AND UP"
        yield sheet.table(title, fields=["station", "target", *IN_THE_HORIZON], rows=rows)


def reliability_tables(sheet: Sheet[Analysis]) -> list[Table]:
    tables = []
    for kind, rows in sections(sheet.source.network.observations):
        unit = sheet.units.shown(kind.quantity)
        title = f"BOUNDARY VALUES OF {kind.section}" + (f" IN {unit.upper()}" if unit else "")
        label = f"Reliability of {_label_of(kind)}"
        tables.append(sheet.table(title, label, fields=[*_names_of(kind), *RELIABILITY], rows=rows))
    tables[-1] = replace(tables[-1], legend=RELIABILITY_LEGEND)
    return tables


def effect_tables(sheet: Sheet[Analysis]) -> Iterator[Part]:
    effects = sheet.source.effects
    if effects is None:
        return
    least = f"{effects.minimum * 100:g} cm"
    if not len(effects.point):
        yield f"NO BOUNDARY VALUE MOVES A CO-ORDINATE BY {least.upper()}"
    shifts = effect_sheet(sheet.source)
    for kind, rows in sections(sheet.source.network.observations):
        chosen = np.flatnonzero(np.isin(effects.observation, rows))
        title = f"BOUNDARY VALUES OF THE CO-ORDINATES FOR {kind.section}, FROM {least.upper()}"
        label = f"External reliability of {_label_of(kind)}, from {least}"
        names = sheet.table(title, label, fields=_names_of(kind), rows=effects.observation[chosen])
        yield replace(names, columns=[*names.columns, *shifts.table(title, rows=chosen).columns])


def variance_table(result: Analysis) -> Table:
    legend = ["SIGMA TIMES = the factor on this group's standard deviations that its corrections suggest"]
    return variance_sheet(result).table("VARIANCE COMPONENTS", legend=legend)


def badness_of(result: Analysis) -> Floats:
    """For each observation the size of its test value or, in a design, √λ̄."""
    return np.abs(result.w) if result.measured else result.reliability.sqrt_lambda_bar


def worst_rows(result: Analysis, count: int = WORST) -> Ints:
    """The worst observations, worst first. Equal ones keep the order of the file."""
    badness = np.nan_to_num(badness_of(result), nan=-1, posinf=1e300)
    count = min(count, len(badness))
    last_to_count = np.partition(badness, -count)[-count]
    rows = np.flatnonzero(badness >= max(last_to_count * (1 - TIE), 0))
    sizes = badness[rows]
    if result.measured:
        sizes = sizes.astype(np.float32)  # so that rounding errors do not order equal test values
    return rows[np.argsort(-sizes, kind="stable")][:count]


def worst_table(result: Analysis) -> Table:
    """For the summary."""
    sheet, rows = observation_sheet(result), worst_rows(result)
    if result.measured:
        title = f"The largest test values (limit {result.levels.critical_w:.2f}):"
        return sheet.table(title, fields=[DESCRIPTION, "w", "estimated_error"], rows=rows)
    by_key = {own.key: own for own in RELIABILITY}
    boundary = replace(by_key["boundary"], quantity=MIXED)
    effect = replace(by_key["sqrt_lambda_bar"], label="", heading="√λ̄")
    return sheet.table("The least reliable observations:", fields=[DESCRIPTION, boundary, effect], rows=rows)


@dataclass(frozen=True, eq=False)
class Parameters:
    """One block of the unknowns. Its arrays are (n, k), with NaN for the σ of what is not estimated."""

    result: Analysis
    block: str

    @property
    def labels(self) -> Sequence[str]:
        return self.result.solution.model.unknowns.blocks[self.block].labels

    @cached_property
    def sigma(self) -> Floats:
        return self.result.solution.deviations(self.block)

    @property
    def shown_sigma(self) -> Floats:
        return self.result.confidence.factor(1) * self.sigma

    def value(self, column: int = 0, function: Callable[[Floats], Floats] = np.asarray) -> Floats | None:
        """A design has none."""
        return function(self.result.solution.values(self.block)[:, column]) if self.result.measured else None


def _as_fine_as_sigma(decimals: int, sigma: Quantity, of_sigma: int) -> Callable[[Sheet[Parameters], str], int]:
    """So many decimals, and as many more as σ needs beyond `of_sigma`."""

    def rule(sheet: Sheet[Parameters], _unit: str) -> int:
        last_digit = SIZES[sigma.unit(sheet.units, sigma.measure)] / 10**of_sigma
        return decimals + finer(sheet.source.shown_sigma, last_digit)

    return rule


def _sigma_fields(key: str, quantity: Quantity, decimals: int, column: int = 0) -> list[Field[Parameters]]:
    """The standard deviation, and for the page the same at the confidence level."""
    rule = _as_fine_as_sigma(decimals, quantity, decimals)
    return [
        Field(key, quantity, "σ", None, lambda p: p.sigma[:, column]),
        Field(f"confidence_{key}", quantity, "σ", "SIGMA", lambda p: p.shown_sigma[:, column], rule, json=None),
    ]


def _within_half_a_turn(own: Field[Any], angles: Floats, sheet: Sheet[Any], _: bool) -> list[tuple[Field[Any], Floats]]:
    """In the user's sense of rotation."""
    return [(own, ((angles if sheet.units.clockwise else -angles) + np.pi) % (2 * np.pi) - np.pi)]


def _frame_units(units: Units) -> list[str]:
    return [units.small_angle] * 3 + ["ppm"]


def _in_frame_units(own: Field[Any], values: Floats, sheet: Sheet[Any], _: bool) -> list[tuple[Field[Any], Floats]]:
    return [(own, values / sheet.cut(np.array([SIZES[unit] for unit in _frame_units(sheet.units)])))]


_FRAME_PARTS = ["TURN ABOUT EAST", "TURN ABOUT NORTH", "TURN ABOUT UP", "SCALE - 1"]
_FRAME_VALUE = replace(NUMBER, split=_in_frame_units)

# fmt: off
ORIENTATIONS: Schema[Parameters] = Schema("orientations", [
    Field("station", POINT, "Station", "STATION", lambda p: p.labels),
    Field("orientation", replace(ANGLE, split=_within_half_a_turn), "Orientation", "ORIENTATION",
          lambda p: p.value(), _as_fine_as_sigma(5, SMALL_ANGLE, 1)),
    *_sigma_fields("sigma", SMALL_ANGLE, 1),
])
SCALES: Schema[Parameters] = Schema("scales", [  # the unknown is the logarithm of the factor
    Field("for", TEXT, "For", "FOR", lambda p: p.labels, json=None),
    Field("factor", NUMBER, "Factor", "FACTOR", lambda p: p.value(0, np.exp), _as_fine_as_sigma(8, PPM, 2)),
    Field("excess", PPM, "Factor − 1", "FACTOR-1", lambda p: p.value(0, lambda log: np.exp(log) - 1),
          _as_fine_as_sigma(2, PPM, 2), json=None, python=False),
    Field("sigma", PPM, "σ", None, lambda p: np.exp(p.result.solution.values(p.block)[:, 0]) * p.sigma[:, 0]),
    _sigma_fields("sigma", PPM, 2)[1],
])
REFRACTION: Schema[Parameters] = Schema("refraction", [
    Field("for", TEXT, "For", "FOR", lambda p: p.labels),
    Field("k", NUMBER, "K", "K", lambda p: p.value(), _as_fine_as_sigma(3, NUMBER, 3)),
    *_sigma_fields("sigma", NUMBER, 3),
])
PLUMB_LINES: Schema[Parameters] = Schema("plumb_lines", [
    Field("station", POINT, "Station", "STATION", lambda p: p.labels),
    Field("latitude", ANGLE, "Latitude", "LATITUDE", lambda p: p.value(0), _as_fine_as_sigma(6, SMALL_ANGLE, 2)),
    Field("longitude", ANGLE, "Longitude", "LONGITUDE", lambda p: p.value(1), _as_fine_as_sigma(6, SMALL_ANGLE, 2)),
    *_sigma_fields("s_latitude", SMALL_ANGLE, 2),
    *_sigma_fields("s_longitude", SMALL_ANGLE, 2, column=1),
])
VECTOR_FRAME: Schema[Parameters] = Schema("vector_frame", [  # the one row of this block is shown as four
    Field("parameter", TEXT, "From the control to the vectors", "FROM THE CONTROL TO THE VECTORS",
          lambda p: _FRAME_PARTS[: p.sigma.size]),
    Field("unit", TEXT, "Unit", "UNIT", lambda p: _frame_units(p.result.network.units), python=False),
    Field("value", _FRAME_VALUE, "Value", "VALUE",
          lambda p: p.result.solution.values(p.block).ravel() if p.result.measured else None, 2),
    Field("sigma", _FRAME_VALUE, "σ", "SIGMA", lambda p: p.sigma.ravel(), 2),
])
# fmt: on
UNKNOWNS = {
    "orientation": (ORIENTATIONS, "ORIENTATIONS"),
    "scale": (SCALES, "LENGTH-SCALE FACTORS"),
    "refraction": (REFRACTION, "REFRACTION COEFFICIENTS"),
    "frame": (VECTOR_FRAME, "THE FRAME OF THE VECTORS"),
    "plumb": (PLUMB_LINES, "PLUMB LINES"),
}
"""For each block of unknowns its table and title."""


def unknown_sheet(result: Analysis, block: str, held_too: bool = False) -> Sheet[Parameters]:
    """The parameters of one block that are estimated."""
    source = Parameters(result, block)
    sheet = UNKNOWNS[block][0].of(source, result.network.units)
    estimated = np.isfinite(source.sigma)
    return sheet if held_too else sheet.only(np.flatnonzero(estimated if block == "frame" else any_of(estimated)))


def unknown_tables(result: Analysis) -> Iterator[Table]:
    for block, (_, title) in UNKNOWNS.items():
        yield unknown_sheet(result, block).table(title, confidence=None if block == "frame" else result.confidence)
