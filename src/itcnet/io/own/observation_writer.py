"""Write the observation file, so that reading it gives the same observations in the same order."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from math import isnan
from typing import Any

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.errors import OutputError
from itcnet.core.model.kinds import KINDS, SECTIONS
from itcnet.core.model.network import Network
from itcnet.core.model.observations import AS_MEASURED, REDUCTIONS, Observations
from itcnet.core.model.places import has_crs
from itcnet.core.model.units import KM, SIZES, Units, dms
from itcnet.io.own.origin_comments import origin_comments
from itcnet.io.tables.numbers import aligned, quoted, shown

Columns = dict[str, list[Any]]
"""The observations' columns as lists, which are quicker than arrays to read one by one."""


def in_user_axes(network: Network) -> Observations:
    """The observations in the user's axes and sense of rotation."""
    observations = network.observations
    codes, sign = observations.in_user_axes(network.units)
    pairs = observations.correlations.copy()
    pairs["rho"] *= sign[pairs["row"]] * sign[pairs["column"]]
    return replace(observations, kind=codes, value=observations.value * sign + 0.0, correlations=pairs)


def correlated_spans(observations: Observations) -> dict[int, Floats]:
    """The covariance matrix of each run of rows that correlations tie, by the run's first row.

    Its entries are ρij·σi·σj, in metres and radians.
    """
    pairs = np.sort(observations.correlations, order="row")
    reach = np.maximum.accumulate(pairs["column"])
    spans = {}
    for part in np.split(pairs, np.flatnonzero(pairs["row"][1:] > reach[:-1]) + 1) if len(pairs) else ():
        first, last = int(part["row"][0]), int(part["column"].max())
        matrix = np.eye(last - first + 1)
        matrix[part["row"] - first, part["column"] - first] = part["rho"]
        spans[first] = matrix * np.outer(observations.sigma[first : last + 1], observations.sigma[first : last + 1])
    return spans


def line_numbers(observations: Observations) -> Ints:
    """Counts the lines: the parts of one vector or position share theirs."""
    component = np.array([-1 if kind.component is None else kind.component for kind in KINDS])[observations.kind]
    follows = (np.diff(component) > 0) & (np.diff(component) == np.diff(observations.kind)) & (component[:-1] >= 0)
    follows &= (np.diff(observations.station) == 0) & (np.diff(observations.target) == 0)
    return np.cumsum(np.r_[False, ~follows])[: len(observations)]


def observation_lines(
    network: Network, observations: Observations, bare: set[int]
) -> Iterator[tuple[int, str, list[str]]]:
    """For each line: its last row, its section and its cells. Rows in `bare` get their σ from a covariance."""
    ids = [quoted(name) for name in network.points.ids]
    names = ("kind", "station", "back", "target", "value", "sigma", "exact", "instrument", "set", "hi", "ht", "length")
    column = {name: getattr(observations, name).tolist() for name in names}
    for _, group in groupby(range(len(observations)), line_numbers(observations).tolist().__getitem__):
        rows = list(group)
        kind = KINDS[column["kind"][rows[0]]]
        cells = [ids[column[role][rows[0]]] for role in kind.roles]
        cells += _values(column, rows, network.units)
        cells += _sigmas(column, [row for row in rows if row not in bare], network.units)
        cells += _options(column, rows[0], network.units)
        yield rows[-1], kind.section, cells


def _values(column: Columns, rows: list[int], units: Units) -> list[str]:
    """The values of one line and its instrument. A planned line of instrument 1 needs neither."""
    kind, instrument = KINDS[column["kind"][rows[0]]], column["instrument"][rows[0]]
    unit = units.of(kind.quantity)
    cells = ["-"] * len(SECTIONS[kind.section])
    for row in rows:
        value = column["value"][row] / SIZES[unit]
        if not isnan(value):
            text = dms(value, 7).rstrip("0").rstrip(".") if unit == "dms" else shown(round(value, 12))
            cells[KINDS[column["kind"][row]].component or 0] = text
    if instrument != 1:
        return [*cells, str(instrument)]
    return [] if set(cells) == {"-"} else cells


def _sigmas(column: Columns, rows: list[int], units: Units) -> list[str]:
    cells = []
    for row in rows:
        kind, sigma = KINDS[column["kind"][row]], column["sigma"][row]
        if not isnan(sigma):
            name = "sigma" if kind.component is None else "s" + kind.axes
            size = "exact" if column["exact"][row] else f"{sigma / SIZES[units.small(kind.quantity)]:.13g}"
            cells.append(f"{name}={size}")
    return cells


def _options(column: Columns, row: int, units: Units) -> list[str]:
    cells = []
    if column["set"][row] != 1:
        cells.append(f"set={column['set'][row]}")
    for name in ("hi", "ht"):
        if column[name][row]:
            cells.append(f"{name}={shown(column[name][row] / SIZES[units.length])}")
    if not isnan(column["length"][row]):
        cells.append(f"km={shown(column['length'][row] / KM)}")
    return cells


def format_observations(network: Network, with_origins: bool = False) -> list[str]:
    """`with_origins` puts behind each row the origin that it quotes, and whether both faces went into it."""
    if network.observations.has_frames:
        raise OutputError("An observation file cannot hold the points of photos or models. They are in the image file.")
    measured = network.observations.take(~network.observations.having("taken_from", "refraction"))
    network = replace(network, observations=measured)  # the weight file has the σ of refraction
    units = network.units
    if has_crs(network.earth) and not network.earth.is_projected:
        from itcnet.core.model.frames import positions_given_out

        geocentric = positions_given_out(network.observations, network.points)
        network = replace(network, observations=geocentric, units=replace(units, axes="en"))
    observations = in_user_axes(_grouped(network))
    spans = correlated_spans(observations)
    closing = {first + len(matrix) - 1: (first, matrix) for first, matrix in spans.items()}
    bare = {row for first, matrix in spans.items() for row in range(first, first + len(matrix))}
    sense = "" if units.clockwise else " anticlockwise"
    lines = [f"UNITS {units.angle} {units.length} {units.sigma_words}{sense}"]
    comments = list(origin_comments(observations)) if with_origins else [""] * len(observations)
    pending: list[tuple[list[str], str]] = []
    current = ""
    reduced = AS_MEASURED
    for last, section, cells in observation_lines(network, observations, bare):
        if observations.reduced[last] != reduced:
            reduced = observations.reduced[last]
            lines += [*_table(pending), f"REDUCED {REDUCTIONS[reduced]}"]
            pending = []
        if section != current:
            lines += [*_table(pending), section]
            pending, current = [], section
        pending.append((cells, comments[last]))
        if last in closing:
            first, matrix = closing[last]
            unit = np.array([SIZES[units.small(KINDS[code].quantity)] for code in observations.kind[first : last + 1]])
            band = [np.trim_zeros(row[k:], "b") for k, row in enumerate(matrix / np.outer(unit, unit))]
            lines += [
                *_table(pending),
                f"COVARIANCE {len(matrix)}",
                *("  " + " ".join(map(shown, row)) for row in band),
            ]
            pending = []
    return lines + _table(pending)


def _table(rows: list[tuple[list[str], str]]) -> list[str]:
    """From the cells and the comment of each line."""
    lines = aligned([cells for cells, _ in rows])
    width = max(map(len, lines), default=0)
    return [f"{line:{width}}  {comment}" if comment else line for line, (_, comment) in zip(lines, rows)]


def _grouped(network: Network) -> Network:
    """Uncorrelated observations section by section. Correlated ones must stay together, and follow."""
    observations = network.observations
    first_kind = np.array([code - (kind.component or 0) for code, kind in enumerate(KINDS)])[observations.kind]
    for first, matrix in correlated_spans(observations).items():
        first_kind[first : first + len(matrix)] = len(KINDS)
    line = line_numbers(in_user_axes(network))
    highest = np.zeros(len(observations), np.intp)
    np.maximum.at(highest, line, first_kind)
    return replace(network, observations=observations.take(np.argsort(highest[line], kind="stable")))
