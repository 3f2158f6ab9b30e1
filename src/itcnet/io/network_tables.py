"""A network from tables in memory. Their cells become the rows of a `Sheet`, so all else is as for a CSV file."""

import re
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from itcnet.core.errors import InputError, ItcnetError, UsageError, carrying, counted
from itcnet.core.findings import Finding, distinct, is_in_memory, located
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.io.network_files import Reading, assembled, in_further_sets
from itcnet.io.own.point_file import parse_points
from itcnet.io.plausibility import with_axes_judged
from itcnet.io.tables.sheets import Sheet, sheet_of, trimmed
from itcnet.io.tables.text import InputLedger, decode, paused_collector, plain


def network_from_tables(points: object, observations: object, weights: object, **options: str) -> Network:
    """`Network.from_tables`, which says what the arguments are."""
    if not isinstance(weights, str) or re.fullmatch(r"\S+\.[A-Za-z]+", weights):
        raise UsageError('weights is the text of a weight file, such as "DISTANCES 2 mm + 2 ppm", and not its name.')
    tables = {"<observations>": observations}
    if isinstance(observations, list | tuple) and observations:
        tables = {f"<observations {k}>": table for k, table in enumerate(observations, 1)}
    reading = Reading.of(**options)
    with paused_collector(), _speaking_of_rows():
        known = parse_points(sheet_of_columns(points, "<points>"), reading.units)
        first, *further = (sheet_of_columns(table, name) for name, table in tables.items())
        network = reading.observed_in(first, known, first.name)
        for sheet in further:
            with carrying(network.findings):
                network = _joined(network, reading.observed_in(sheet, network.points, sheet.name))
    lines = sheet_of(decode(weights.encode(errors="replace"), "weights")[0], "weights")
    network = replace(network, findings=_by_rows(network.findings))
    return reading.weighted_by(lines, network)


def sheet_of_columns(table: object, name: str) -> Sheet:
    """The header is row 0, so that the rows of values count from 1."""
    columns = _columns(table, name)
    cells = []
    for heading, column in columns:
        if not isinstance(heading, str) or re.fullmatch(r"[-+]?[\d.,]+", heading.strip()):
            raise InputError(f"{heading!r} is no heading. Name the columns as in a CSV file.", file=name)
        is_sequence = isinstance(column, Iterable) and not isinstance(column, str | bytes | Mapping | Set)
        if not is_sequence or getattr(column, "ndim", 1) != 1:
            problem = f"column {heading} must be a list or an array, with a value for each row."
            raise InputError(f"{problem} pandas.DataFrame(rows) makes a table of a list of rows.", file=name)
        cells.append([_cell(heading), *map(_cell, column)])
        if len(cells[-1]) != len(cells[0]):
            problem = f"column {heading} has {counted(len(cells[-1]) - 1, 'row')}, and column {columns[0][0]} has "
            raise InputError(f"{problem}{len(cells[0]) - 1}. Put None in each empty cell.", file=name)
    rows = {number: row for number, row in enumerate(map(trimmed, map(list, zip(*cells)))) if row}
    return Sheet(list(rows.values()), list(rows), InputLedger(name), decimal_point=True)


def _columns(table: Any, name: str) -> list[tuple[Any, Any]]:
    """Heading and values of each column. The named levels of a DataFrame's index come first, as in its CSV file."""
    if isinstance(table, Mapping):
        return list(table.items())
    if not (hasattr(table, "columns") and hasattr(table, "index")):
        raise UsageError(located(f"this is a {type(table).__name__}. Give a dict of columns, or a DataFrame.", name))
    levels = [level for level in table.index.names if level is not None and level not in table.columns]
    return list(chain(((level, table.index.get_level_values(level)) for level in levels), table.items()))


def _cell(value: object) -> str:
    """A float has the shortest digits that give it back exactly, and a whole one has no point, as it may be an id."""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else repr(float(value)).removesuffix(".0")
    if value is None or type(value).__name__ in ("NAType", "NaTType"):  # pandas' own empty cells
        return ""
    return plain(value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()


def _joined(earlier: Network, later: Network) -> Network:
    """`later` was read with the points of `earlier`. Angles are shown as in the first table that has any."""
    points = later.points
    observations = [earlier.observations, in_further_sets(later.observations, earlier.observations, len(points))]
    angles = earlier if earlier.observations.having("quantity", "angle").any() else later
    units = replace(earlier.units, angle=angles.units.angle, declared=earlier.units.declared | later.units.declared)
    findings = distinct(earlier.findings, later.findings)
    return with_axes_judged(assembled(points, Observations.joined(observations), units, "", list(findings)))


def _in_rows(text: str) -> str:
    return re.sub(r"\bline(s? \d)", r"row\1", text)


def _by_rows(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(
        replace(found, statement=_in_rows(found.statement)) if is_in_memory(found.file) else found for found in findings
    )


@contextmanager
def _speaking_of_rows() -> Iterator[None]:
    """The readers name other places as lines, as in `point A is already on line 2`."""
    try:
        yield
    except ItcnetError as error:
        error.findings = _by_rows(error.findings)
        if is_in_memory(error.file):
            error.problem, error.args = _in_rows(error.problem), (_in_rows(str(error)),)
        raise
