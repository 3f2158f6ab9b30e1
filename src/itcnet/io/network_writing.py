"""Write a network as its three files, so that reading them gives the same network."""

from collections.abc import Sequence

import numpy as np

from itcnet.core.model.network import Network
from itcnet.core.model.places import Places, has_crs, is_in_degrees
from itcnet.core.model.points import AXIS_MASKS, AXIS_WORDS, Points
from itcnet.core.model.units import SIZES
from itcnet.io.comments import Comment, with_comments
from itcnet.io.own.observation_writer import format_observations
from itcnet.io.own.point_file import ROLE_COLUMNS
from itcnet.io.own.reference_lines import (
    geoid_cells,
    reference_lines,
)
from itcnet.io.own.weight_file import format_weights
from itcnet.io.tables.numbers import aligned, quoted, shown
from itcnet.io.tables.text import PathLike
from itcnet.io.writing import RESULT, Writer, input_mark, text_writer, write_files

KINDS_OF_FILE = ("point", "observation", "weight")


def network_texts(network: Network, with_origins: bool = False) -> list[list[str]]:
    """The lines of the point, the observation and the weight file."""
    observations = format_observations(network, with_origins)
    bodies = format_points(network.points), observations, format_weights(network.weights, network.units)
    return [[input_mark(kind), *body] for kind, body in zip(KINDS_OF_FILE, bodies)]


def commented_texts(network: Network, comments: Sequence[Comment]) -> list[list[str]]:
    sorts = ("points", "observations", "weights")
    texts = network_texts(network, with_origins=True)
    return [with_comments(lines, comments, sort) for lines, sort in zip(texts, sorts)]


def write_network(network: Network, points: PathLike, observations: PathLike, weights: PathLike) -> None:
    """Write the three files. Only files that itcnet wrote, of the same kind, are replaced; they are kept as backups.

    Examples:
        >>> network = itcnet.read_network("P2.HAM", "M2.HAM", "G1.HAM")
        >>> itcnet.write_network(network, "points.txt", "observations.txt", "weights.txt")
        >>> itcnet.read_network("points.txt", "observations.txt", "weights.txt").points.ids == network.points.ids
        True
    """
    texts = network_texts(network, with_origins=True)
    write_files((name, text_writer(text), text[0]) for name, text in zip((points, observations, weights), texts))


def observations_writer(network: Network, what: str, name: PathLike) -> Writer:
    """Observations that a module made. Under a name in .gkf, the whole network in that format."""
    if str(name).lower().endswith(".gkf"):
        from itcnet.io.formats.gkf.writer import format_gkf

        return text_writer([*format_gkf(network), f"<!-- {RESULT}: {what} -->"])
    return text_writer([f"# {RESULT}: {what}", *format_observations(network)])


def result_point_lines(points: Points) -> list[str]:
    return [f"# {RESULT}: points", *format_points(points, decimals=8)]


def points_writer(points: Points) -> Writer:
    return text_writer(result_point_lines(points))


DEGREE_IN_DECIMALS = 5  # a degree has that many more than a metre


def format_points(points: Points, decimals: int | None = None) -> list[str]:
    units = points.units
    xyz = Places(points).as_given(units.length)
    if decimals is not None and is_in_degrees(points):
        decimals += DEGREE_IN_DECIMALS
    sigma = points.sigma[:, units.axis_order] / SIZES[units.length]
    columns = {"POINT": [quoted(name) for name in points.ids]}
    for prefix, values in (("", xyz if decimals is None else xyz.round(decimals)), ("S", sigma)):
        for axis, column in zip("XYZ", values.T):
            if np.isfinite(column).any() or (not prefix and axis != "Z" and np.isnan(xyz[:, 2]).all()):
                columns[prefix + axis] = [shown(value) for value in column.tolist()]
    columns |= geoid_cells(points)
    if is_in_degrees(points) and units.axes in ("en", "ne"):
        headings = dict(zip("XY", ({"e": "LONGITUDE", "n": "LATITUDE"}[letter] for letter in units.axes)))
        columns = {headings.get(name, name): cells for name, cells in columns.items()}
    words = AXIS_WORDS | {AXIS_MASKS["e"]: "east", AXIS_MASKS["n"]: "north"}
    for name, value in reversed(ROLE_COLUMNS.items()):
        if (points.role == value).any():
            columns[name.upper()] = [words.get(tuple(mask), "-") for mask in (points.role == value).tolist()]
    declarations = [f"UNITS {units.length}"]
    if units.axes != "en":
        declarations.append(f"AXES {units.axes}")
    if has_crs(points.earth):
        declarations += reference_lines(points.earth.reference, units.length)
    return declarations + aligned([list(columns), *map(list, zip(*columns.values()))])
