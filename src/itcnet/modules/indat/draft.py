"""A network that is being typed. Each line is checked by the reader of the file that it will go to."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Ints, all_of
from itcnet.core.errors import InputError
from itcnet.core.model.kinds import KINDS, SECTIONS, SIGHT, AnyMeasure, Measure
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.places import on_one_earth
from itcnet.core.model.points import ADJUSTED, AXIS_MASKS, DATUM, FIXED, Points
from itcnet.core.model.units import KM, SIZES, Units
from itcnet.io.field.names import without_points
from itcnet.io.network_writing import format_points
from itcnet.io.own.observation_file import Observed, parse_observations
from itcnet.io.own.observation_writer import in_user_axes, line_numbers, observation_lines
from itcnet.io.own.point_file import parse_points
from itcnet.io.own.weight_file import format_weights, has_units, with_line
from itcnet.io.plausibility import LONGEST_LINE
from itcnet.io.tables.numbers import declared, quoted
from itcnet.io.tables.sheets import Sheet, sheet_of, words
from itcnet.io.tables.text import InputLedger, plain

WITHOUT_POSITION = "For levelling, BM1 - - 100.0 is a height alone. 7 - - is a point for NET to compute."
ROLES = {"fixed": FIXED, "fix": FIXED, "held": FIXED, "datum": DATUM, "free": ADJUSTED}
"""The words that may end a point's line."""
RANGES: dict[AnyMeasure, tuple[float, float]] = {
    Measure.DIRECTION: (0, 2 * np.pi),
    Measure.HORIZONTAL_ANGLE: (0, 2 * np.pi),
    Measure.AZIMUTH: (0, 2 * np.pi),
    Measure.ZENITH_ANGLE: (0, 2 * np.pi),
    Measure.VERTICAL_ANGLE: (-np.pi / 2, np.pi / 2),
    Measure.LATITUDE: (-np.pi / 2, np.pi / 2),
    Measure.LONGITUDE: (-np.pi, 2 * np.pi),
    Measure.HORIZONTAL_DISTANCE: (0, LONGEST_LINE),
    Measure.SLOPE_DISTANCE: (0, LONGEST_LINE),
    Measure.HEIGHT_DIFFERENCE: (-9 * KM, 9 * KM),
}
"""Of what can be measured, in radians and metres."""
ID_AND_NUMBER = re.compile(r"\w+\s+-?\d+([.,]\d+)?")


def _row(line: str) -> list[str]:
    rows = sheet_of(plain(line), "").rows
    if not rows:
        raise ValueError("the line holds nothing.")
    if " " in rows[0][0] and '"' not in line:
        raise ValueError("spaces and commas are mixed. Put a space between all items, such as: 7 2500,5 3375,0")
    return rows[0]


def _without_role(line: str) -> tuple[list[str], list[str]]:
    """The items of a point's line, and apart from them an ending such as `fixed` or `fixed z`."""
    row = _row(line)
    at = next((place for place in range(1, len(row)) if row[place].lower() in ROLES), len(row))
    return row[:at], [word.lower() for word in row[at:]]


def _with_role(points: Points, name: str, ending: list[str]) -> Points:
    """A role is for the coordinates that the point has, unless the ending names a part."""
    if not ending:
        return points
    word, *part = ending
    number, role = points.find(name), points.role.copy()
    axes = given = np.isfinite(points.xyz[number])
    if part:
        if part not in (["xy"], ["z"], ["xyz"]):
            raise ValueError(f"end the line with {word}, {word} xy or {word} z.")
        axes = np.array(AXIS_MASKS[part[0]])
    else:
        role[number] = ADJUSTED
    if ROLES[word] != ADJUSTED and (not axes.any() or (axes & ~given).any()):
        raise ValueError(f"only coordinates that are given can be held. Give them, such as: A 1000 1000 {word}")
    role[number, axes] = ROLES[word]
    return replace(points, role=role)


def _typed_point(network: Network, line: str) -> Points:
    row, ending = _without_role(line)
    if len(row) not in (3, 4):
        raise ValueError("give the point, x and y, and perhaps z. Write - for what is not known, such as: 7 - -")
    sheet = Sheet([["POINT", "X", "Y", "Z"], row], [0, 0], InputLedger(""), spaced=True)
    point = on_one_earth(network.points, parse_points(sheet, network.points.units))[1]
    return _with_role(point, point.ids[0], ending)


def with_point(network: Network, line: str) -> Network:
    point = _typed_point(network, line)
    if point.ids[0] in network.points.index:
        raise ValueError(f"point {point.ids[0]} is there already. Give another id; C corrects a point.")
    twins = network.points.names(
        all_of(np.nan_to_num(network.points.xyz, nan=np.inf) == np.nan_to_num(point.xyz, nan=np.inf))
    )
    if twins and np.isfinite(point.xyz[0, 0]):
        raise ValueError(f"point {twins[0]} has these very coordinates. Check them.")
    points, point = on_one_earth(network.points, point)
    return replace(network, points=points.joined(point), units=replace(network.units, reference=points.units.reference))


def _typed(network: Network, section: str, line: str) -> Observed:
    points = replace(network.points, source="the list of points")
    return parse_observations(Sheet([[section], _row(line)], [0, 0], InputLedger("")), points, network.units)


def _in_units(network: Network, units: Units) -> Network:
    return replace(network, units=units, points=replace(network.points, units=units))


def with_units(network: Network, line: str) -> Network:
    """What is there keeps its size, and is shown and written in these units."""
    if not line.split():
        raise ValueError("name one or more units, such as: deg arcsec mm")
    return _in_units(network, declared(network.units, ["UNITS", line]))


def with_observation(network: Network, section: str, line: str) -> Network:
    typed = _typed(network, section, line).observations
    return replace(network, observations=Observations.joined([network.observations, typed]))


def dropped(network: Network, section: str, line: str) -> Iterator[str]:
    """What the reader passes over in an observation's line."""
    typed = _typed(network, section, line)
    if not len(typed.observations):
        yield "This line holds no observation, and is dropped. For other kinds or units, end the list."
    for finding in typed.findings:
        if finding.code == "unused_input":
            yield finding.brief.replace(" (line 0)", "")


def doubt(network: Network, section: str, line: str) -> str:
    """Why the line's value cannot be, if so. The reader takes it, as a file may hold sums or reduced values."""
    typed = _typed(network, section, line)
    kind = SECTIONS[section][0]
    if kind.measures not in RANGES or not len(typed.observations):
        return ""
    least, most = RANGES[kind.measures]
    unit = typed.units.of(kind.quantity)
    unit = unit if unit in SIZES and unit not in ("dms", "ddmmss") else "deg"
    value = float(in_user_axes(replace(network, observations=typed.observations)).value[0])
    if np.isnan(value) or least - 1e-9 <= value <= most + 1e-9:
        return ""
    low, high = (f"{limit / SIZES[unit]:.0f}" for limit in (least, most))
    return f"{kind.noun.capitalize()}s lie between {low} and {high} {unit}, and this one does not."


def notation_of(network: Network, section: str, line: str) -> str:
    """That in which the line has its angle, such as `dms`. Nothing where it has none, or zero."""
    typed = _typed(network, section, line)
    angles = typed.observations.value[typed.observations.having("quantity", "angle")]
    return typed.units.angle if np.nan_to_num(angles).any() else ""


def in_dms(network: Network) -> Network:
    return _in_units(network, replace(network.units, angle="dms"))


def with_weight(network: Network, line: str, section: str = "") -> Network:
    if section and len(line.split()) != 2 and not has_units(line.split()):
        raise ValueError("give two numbers with a space between them, such as: 0,5 1")
    return replace(
        network,
        weights=with_line(
            network.weights, network.units, [word.rstrip(",;") for word in plain(f"{section} {line}").split()]
        )[0],
    )


def weighed_sections(network: Network) -> list[str]:
    """The lines of the weight file that the observations without a σ of their own need."""
    observations = network.observations
    kinds = [kind for kind, _ in observations.take(np.isnan(observations.sigma) & ~observations.is_exact).by_kind()]
    sections = list(dict.fromkeys(kind.section for kind in kinds))
    served = {kind.section for kind in kinds if kind.borrows and kind.borrows[0] in sections}
    return [section for section in sections if section not in served]


def listing(network: Network) -> list[str]:
    """Everything, with the observations numbered."""
    lines, current = ["POINTS", *format_points(network.points)[1:]], ""
    for number, (_, section, cells) in enumerate(observation_lines(network, in_user_axes(network), set()), 1):
        if section != current:
            lines.append(section)
        lines.append(f"{number:5}: {'  '.join(cells)}")
        current = section
    return [*lines, "WEIGHTCOEFFICIENTS", *format_weights(network.weights, network.units)]


def observation_rows(network: Network, words: list[str]) -> Ints:
    """The rows of one listed line: by its number, or as `BEARING station target`."""
    observations = network.observations
    line = line_numbers(in_user_axes(network))
    if len(words) == 1 and words[0].isdecimal():
        rows = np.flatnonzero(line == int(words[0]) - 1)
    elif len(words) == 3:
        word = words[0].lower()
        kinds = [code for code, kind in enumerate(KINDS) if kind.section.lower().startswith(word) or kind.name == word]
        same_ends = (observations.station == network.points.find(words[1])) & (
            observations.target == network.points.find(words[2])
        )
        rows = np.flatnonzero(np.isin(observations.kind, kinds) & same_ends)
    else:
        raise ValueError("give its number in the list, or its kind, station and target, such as: B 1 2")
    if len(set(line[rows].tolist())) != 1:
        raise InputError(
            f"{'Several observations fit' if len(rows) else 'No observation fits'} that. "
            "INDAT's L lists them with their numbers."
        )
    return rows


def correcting_point(network: Network, line: str) -> Network:
    """It keeps its coordinates or its role, where the line gives none."""
    row, ending = _without_role(line)
    xyz = network.points.xyz.copy()
    if len(row) > 1 or not ending:
        point = _typed_point(network, line)
        xyz[network.points.find(point.ids[0])] = point.xyz[0]
    return replace(network, points=_with_role(replace(network.points, xyz=xyz), row[0], ending))


def line_of(network: Network, rows: Ints) -> tuple[str, str]:
    """The section and the text of an observation's line."""
    _, section, cells = next(observation_lines(network, in_user_axes(network).take(rows), set()))
    return section, " ".join(cells)


def correcting_observation(network: Network, rows: Ints, line: str) -> Network:
    """The new line takes the old one's place and, if it has as many values, its correlations."""
    old = network.observations
    new = _typed(network, line_of(network, rows)[0], line).observations
    merged = Observations.joined([old, new]).take(
        np.r_[: rows[0], len(old) : len(old) + len(new), rows[-1] + 1 : len(old)]
    )
    if len(new) == len(rows) and np.isfinite(new.sigma).all():
        merged = replace(merged, correlations=old.correlations)
    return replace(network, observations=merged)


def without_point(network: Network, name: str) -> Network:
    """Its observations go with it."""
    return without_points(network, np.arange(len(network.points)) == network.points.find(name))


def with_new_or_blank_point(network: Network, line: str) -> Network:
    """One number is refused, as it could be a height or an x without its y. A point that had no numbers gets these."""
    if ID_AND_NUMBER.fullmatch(line):
        raise ValueError(f"give the point, x and y, and perhaps z. {WITHOUT_POSITION}")
    number = network.points.index.get(words(line)[0])
    row, ending = _without_role(line)
    if number is not None and (np.isnan(network.points.xyz[number]).all() or (ending and len(row) == 1)):
        return correcting_point(network, line)
    return with_point(network, line)


def with_levelled(network: Network, line: str) -> Network:
    """Where no point has a position, the ends of a line of levelling need not be typed first."""
    ends = words(line)[: len(SIGHT)]
    if np.isfinite(network.points.xyz[:, :2]).any() or len(ends) < len(SIGHT):
        return network
    for name in ends:
        if name not in network.points.index and "," not in name:
            network = with_point(network, f"{quoted(name)} - -")
    return network
