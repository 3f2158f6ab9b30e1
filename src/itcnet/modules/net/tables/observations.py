"""The tables of NET, with the headings of 1980."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from itcnet.core.arrays import Floats, Ints, any_of
from itcnet.core.model.kinds import KINDS, SECTIONS, Kind
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import to_user_axes
from itcnet.core.model.units import KM, SIZES
from itcnet.core.model.weights import ANY_INSTRUMENT, FORMULAE, PlainSum
from itcnet.core.quality.testing import VarianceComponent
from itcnet.modules.net.result import Analysis
from itcnet.report import earth_tables as earth
from itcnet.report import point_tables
from itcnet.report.page import (
    Column,
    Numbers,
    Part,
    Table,
    decimals_of_seconds,
    figure,
    finer,
    measured,
    named,
    texts,
)
from itcnet.report.schema import NUMBER, TERM, Field, Schema, Sheet

Value = tuple[str, Floats, str, int]
"""A heading, numbers in metres or radians, the unit to show them in, and the least number of decimals."""
CONCLUSIONS = ("ACCEPTED", "REJECTED", "UNCHECKED", "EXACT", "LOST WEIGHT")
LAST_DIGIT = {"angle": 4, "length": 3, "image": 3, "number": 4}  # the decimals of 1980, in gon and m
RELIABILITY_LEGEND = (
    "NABLA1        = boundary value: the error that the test finds with the stated power; - where nothing checks it",
    "NABLA2        = what remains of that error in the corrected observation",
    "SQRT(LAM-BAR) = its largest effect on any function of the co-ordinates, in standard deviations",
)


def sections(observations: Observations) -> Iterator[tuple[Kind, Ints]]:
    for _, group in groupby(observations.by_kind(), lambda pair: pair[0].section):
        kinds, rows = zip(*group)
        yield kinds[0], np.sort(np.concatenate(rows))


def _station_heading(kind: Kind) -> str:
    return "FOR" if kind.taken_from == "refraction" else kind.station_noun.upper()


def naming_columns(network: Network, kind: Kind, rows: Ints) -> list[Column]:
    """The columns that say which observation a row is about."""
    observations = network.observations
    columns = [named(_station_heading(kind), network.station_names(kind.taken_from), observations.station[rows])]
    for role in kind.roles[1:]:
        columns.append(named(role.upper(), network.points.ids, getattr(observations, role)[rows]))
    if sum(other.section == kind.section for other in KINDS) > 1:
        part_names = [other.name.rpartition("_")[2].upper() for other in KINDS]
        kinds, _ = observations.in_user_axes(network.units)
        columns.append(named("PART", part_names, kinds[rows]))
    for heading, numbers in (("SET", observations.set[rows]), ("INSTRUMENT", observations.instrument[rows])):
        if (numbers != 1).any():
            columns.append(Column(heading, numbers))
    return columns


def weights_text(network: Network) -> Iterator[str]:
    yield "STANDARD DEVIATIONS FOR OBSERVATIONS"
    for kind, rows in sections(network.observations):
        lines = [f"{kind.section}:"]
        has_own_sigma = np.isfinite(network.observations.sigma[rows])
        exact = int(network.observations.is_exact[rows].sum())
        if exact:
            lines.append(f"  {exact:,} EXACT")
        if has_own_sigma.sum() > exact:
            lines.append(f"  {has_own_sigma.sum() - exact:,} WITH THEIR OWN STANDARD DEVIATION")
        instruments = np.unique(network.observations.instrument[rows[~has_own_sigma]]).tolist()
        for instrument in instruments:
            line = _formula_line(network, kind, instrument)
            if instruments != [1]:
                line += f", INSTRUMENT {instrument}"
            lines.append(line)
        yield "\n".join(lines)
    yield from _model_text(network)


def _formula_line(network: Network, kind: Kind, instrument: int) -> str:
    formula = FORMULAE[kind.precision]
    unit = network.units.shown(kind.quantity)
    coefficients = network.weights.coefficients(kind, instrument)
    first, second = np.array(coefficients) / SIZES[unit]
    text = formula.as_sum if isinstance(coefficients, PlainSum) else formula.text
    unit = unit.upper()
    return (
        f"  {text} {unit}, D = DIST. IN KM, {formula.letter}1 = {figure(first)} {unit}, "
        f"{formula.letter}2 = {figure(second)} {unit}{formula.per}"
    )


def _model_text(network: Network) -> Iterator[str]:
    weights = network.weights
    unit = network.units.shown_length
    for title, sigmas in (("CENTRING", weights.centring), ("CENTRING IN HEIGHT", weights.height_centring)):
        if any(sigmas):
            of_instrument, of_target = np.array(sigmas) / SIZES[unit]
            yield f"{title}: INSTRUMENT {of_instrument:.4g} {unit.upper()}, TARGET {of_target:.4g} {unit.upper()}"
    if weights.has_centring and weights.own_sigmas_are_total:
        yield "AN OBSERVATION'S OWN STANDARD DEVIATION IS ITS TOTAL"
    if not network.earth.is_flat:
        yield network.earth.describe().upper()
    elif weights.curvature:
        yield f"EARTH CURVATURE WITH R = {weights.radius / KM:g} KM"
    if weights.refraction and not weights.refraction_unknown:
        yield f"REFRACTION COEFFICIENT K = {weights.refraction:g}"
    for section in sorted({section for section, _ in weights.precision} & set(SECTIONS)):
        present = set(np.unique(network.observations.instrument).tolist()) | {ANY_INSTRUMENT}
        for instrument in sorted({number for name, number in weights.precision if name == section} - present):
            yield f"THE LINE FOR {section} OF INSTRUMENT {instrument} IS NOT USED: NO OBSERVATION HAS THAT INSTRUMENT"


def reliability_tables(result: Analysis) -> list[Table]:
    reliability = result.reliability
    tables = []
    for kind, rows in sections(result.network.observations):
        unit = result.network.units.shown(kind.quantity)
        sigma = result.solution.sigma[rows]
        decimals = max(point_tables.decimals_for(sigma, unit, in_cm=1), 1)
        title = f"BOUNDARY VALUES OF {kind.section}"
        if unit:
            title += f" IN {unit.upper()}"
        columns = [
            *naming_columns(result.network, kind, rows),
            measured("NABLA1", reliability.boundary[rows], unit, decimals),
            measured("NABLA2", reliability.boundary_adjusted[rows], unit, decimals),
            Column("SQRT(LAM-BAR)", reliability.sqrt_lambda_bar[rows], 1),
            Column("REDUNDANCY", reliability.redundancy[rows], 3),
            measured("SIGMA", sigma, unit, decimals),
        ]
        tables.append(Table(title, columns))
    tables[-1] = replace(tables[-1], legend=RELIABILITY_LEGEND)
    return tables


def effect_tables(result: Analysis) -> Iterator[Part]:
    effects = result.effects
    if effects is None:
        return
    network = result.network
    least = f"{effects.minimum * 100:g} CM"
    shift = np.abs(to_user_axes(effects.shift, network.units))
    decimals = max(point_tables.small_decimals(result.matrix) - 1, 1)
    if not len(effects.point):
        yield f"NO BOUNDARY VALUE MOVES A CO-ORDINATE BY {least}"
    for kind, rows in sections(network.observations):
        chosen = np.flatnonzero(np.isin(effects.observation, rows))
        columns = naming_columns(network, kind, effects.observation[chosen])
        columns.append(named("POINT", network.points.ids, effects.point[chosen]))
        for axis, letter in point_tables.axes_of(result.matrix):
            columns.append(measured(f"NABLA-{letter}", shift[chosen, axis], network.units.shown_length, decimals))
        yield Table(f"BOUNDARY VALUES OF THE CO-ORDINATES FOR {kind.section}, FROM {least}", columns)


def _correction_column(corrections: Floats, unit: str, decimals: int) -> Column:
    if unit == "dms":
        return measured("CORRECTION", corrections, "arcsec", decimals_of_seconds(decimals))
    return measured("CORRECTION", corrections, unit, decimals)


def observation_tables(result: Analysis) -> Iterator[Table]:
    network = result.network
    assert result.solution.corrections is not None
    _, sign = network.observations.in_user_axes(network.units)
    observed = sign * network.observations.value
    corrections = sign * result.solution.corrections
    test_values = sign * result.w
    conclusion = np.where(result.rejected, CONCLUSIONS.index("REJECTED"), CONCLUSIONS.index("ACCEPTED"))
    conclusion[np.isnan(result.w)] = CONCLUSIONS.index("UNCHECKED")
    conclusion[network.observations.is_exact] = CONCLUSIONS.index("EXACT")
    if result.reweighted:
        conclusion[result.reweighted.rows] = CONCLUSIONS.index("LOST WEIGHT")
    for kind, rows in sections(network.observations):
        unit = network.units.of(kind.quantity)
        decimals = LAST_DIGIT[kind.quantity]
        decimals += finer(result.solution.sigma[rows], last_digit=SIZES[unit] / 10**decimals)
        columns = [
            *naming_columns(network, kind, rows),
            measured("OBSERVATION", observed[rows], unit, decimals),
            measured("CORR.OBS", observed[rows] + corrections[rows], unit, decimals),
            _correction_column(corrections[rows], unit, decimals),
            Column("TESTVALUE", test_values[rows], 2),
            named("CONCLUSION", CONCLUSIONS, conclusion[rows]),
        ]
        yield Table(f"{kind.section}:", columns)


def _in_own_units(network: Network, rows: Ints, values: Floats) -> Numbers:
    units = [network.units.shown(KINDS[code].quantity) for code in network.observations.kind[rows].tolist()]
    return Numbers(values / np.array([SIZES[unit] for unit in units]), units)


def with_units(network: Network, rows: Ints, values: Floats) -> list[str]:
    """Errors or boundary values of observations of any kinds, each with its unit."""
    numbers = _in_own_units(network, rows, values)
    return [
        f"{figure(value, 1)} {unit}" if np.isfinite(value) else "-" for value, unit in zip(numbers.values, numbers.unit)
    ]


def mixed_column(heading: str, network: Network, rows: Ints, values: Floats) -> Column:
    return texts(heading, with_units(network, rows, values), numbers=_in_own_units(network, rows, values))


def unknown_tables(result: Analysis) -> Iterator[Table]:
    """The parameters other than coordinates. A design has their precision only."""
    solution = result.solution
    units = result.network.units

    def table(family: str, *, title: str, heading: str, values: list[Value], sigma_unit: str, decimals: int) -> Table:
        sigma = result.confidence.factor(1) * solution.deviations(family)
        extra = finer(sigma, last_digit=SIZES[sigma_unit] / 10**decimals)
        columns = [texts(heading, solution.model.unknowns.blocks[family].labels)]
        if result.measured:
            columns += [measured(name, numbers, unit, digits + extra) for name, numbers, unit, digits in values]
        columns += [measured("SIGMA", component, sigma_unit, decimals + extra) for component in sigma.T]
        return Table(point_tables.titled(title, result.confidence), columns).take(
            np.flatnonzero(any_of(np.isfinite(sigma)))
        )

    orientation = solution.values("orientation")[:, 0]
    if not units.clockwise:
        orientation = -orientation
    orientation = (orientation + np.pi) % (2 * np.pi) - np.pi
    values = [("ORIENTATION", orientation, units.angle, 5)]
    yield table(
        "orientation", title="ORIENTATIONS", heading="STATION", values=values, sigma_unit=units.small_angle, decimals=1
    )

    scale = np.exp(solution.values("scale")[:, 0])
    values = [("FACTOR", scale, "", 8), ("FACTOR-1", scale - 1, "ppm", 2)]
    yield table("scale", title="LENGTH-SCALE FACTORS", heading="FOR", values=values, sigma_unit="ppm", decimals=2)

    values = [("K", solution.values("refraction")[:, 0], "", 3)]
    yield table("refraction", title="REFRACTION COEFFICIENTS", heading="FOR", values=values, sigma_unit="", decimals=3)

    yield from earth.frame_tables(solution)

    plumb = solution.values("plumb")
    values = [("LATITUDE", plumb[:, 0], units.angle, 6), ("LONGITUDE", plumb[:, 1], units.angle, 6)]
    yield table(
        "plumb", title="PLUMB LINES", heading="STATION", values=values, sigma_unit=units.small_angle, decimals=2
    )


VARIANCE_COMPONENTS: Schema[Sequence[VarianceComponent]] = Schema(
    "variance_components",
    [
        Field("kind", TERM, "Kind", "KIND", lambda groups: [g.section.lower() for g in groups], spell=str.upper),
        Field("instrument", NUMBER, "Instrument", "INSTRUMENT", lambda groups: [g.instrument for g in groups]),
        Field("count", NUMBER, "Number", "NUMBER", lambda groups: [g.count for g in groups], json=None),
        Field("redundancy", NUMBER, "Redundancy", "REDUNDANCY", lambda groups: [g.redundancy for g in groups], 2),
        Field("factor", NUMBER, "Variance factor", "VARIANCE FACTOR", lambda groups: [g.factor for g in groups], 3),
        Field("sigma_times", NUMBER, "Factor on σ", "SIGMA TIMES", lambda groups: _sigma_times(groups), 2, json=None),
    ],
)


def _sigma_times(groups: Sequence[VarianceComponent]) -> Floats:
    return np.asarray(np.sqrt(np.maximum([group.factor for group in groups], 0)))


def variance_sheet(result: Analysis) -> Sheet[Sequence[VarianceComponent]]:
    return VARIANCE_COMPONENTS.of(result.variance_components if result.measured else None, result.network.units)


def variance_table(result: Analysis) -> Table:
    legend = ["SIGMA TIMES = the factor on this group's standard deviations that its corrections suggest"]
    return variance_sheet(result).table("VARIANCE COMPONENTS", legend=legend)
