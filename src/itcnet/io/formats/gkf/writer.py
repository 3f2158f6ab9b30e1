"""Write a network as GNU Gama's .gkf, valid by its schema and with every σ spelled out."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from math import isnan
from xml.sax.saxutils import quoteattr

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from itcnet.core.adjustment.approximate.coordinates import start_values
from itcnet.core.adjustment.preparation import prepared
from itcnet.core.adjustment.stochastic_model import standard_deviations
from itcnet.core.arrays import Floats, Ints
from itcnet.core.errors import OutputError, listed
from itcnet.core.model.kinds import CODE, KINDS, AnyMeasure, Measure
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import DATUM, FIXED, to_user_axes
from itcnet.core.model.units import DMGR, GON, KM
from itcnet.io.formats.gkf.covariance import band_lines
from itcnet.io.formats.gkf.schema import MM, NAMESPACE, PLANNED, TAGS
from itcnet.io.own.observation_writer import in_user_axes
from itcnet.io.tables.numbers import shown

_TAG_OF = {KINDS[CODE[name]].measures: tag for tag, name in TAGS.items()}
_GROUPS = ("vectors", "coordinates", "height-differences", "obs")  # in the order of writing
_GROUP_OF_MEASURE: dict[AnyMeasure, str] = {
    Measure.VECTOR_COMPONENT: "vectors",
    Measure.COORDINATE: "coordinates",
    Measure.HEIGHT_DIFFERENCE: "height-differences",
}
_GROUP_OF_KIND = np.array([_GROUPS.index(_GROUP_OF_MEASURE.get(kind.measures, "obs")) for kind in KINDS])
_SIGMA_UNIT = np.array([DMGR if kind.quantity == "angle" else MM for kind in KINDS])
_UNKNOWN_LENGTH = 1.0  # metres: fills the place of a planned distance whose ends have no coordinates


def format_gkf(network: Network) -> list[str]:
    network = prepared(network, measured=False)
    _refuse_what_has_no_place(network)
    writer = _Writer(network)
    sense = "left-handed" if network.units.clockwise else "right-handed"
    return [
        f'<gama-local xmlns="{NAMESPACE}">',
        f'<network axes-xy="{network.units.axes}" angles="{sense}">',
        '<parameters sigma-apr="1" sigma-act="apriori"/>',
        "<points-observations>",
        *writer.points(),
        *writer.groups(),
        *writer.fixed_points_again(),
        "</points-observations>",
        "</network>",
        "</gama-local>",
    ]


def _refuse_what_has_no_place(network: Network) -> None:
    weights = network.weights
    kinds = [kind for kind, _ in network.observations.by_kind()]
    foreign = [kind.noun + "s" for kind in kinds if kind.measures not in _TAG_OF and kind.component is None]
    if weights.curvature or weights.refraction or weights.refraction_unknown:
        foreign.append("curvature or refraction")
    if not network.earth.is_flat:
        foreign.append("the ellipsoid and its CRS" if network.earth.is_gridded else "plumb lines")
    if network.observations.is_exact.any():
        foreign.append("exact observations")
    if foreign:
        raise OutputError(f"A .gkf file cannot hold {listed(foreign)}. Export the network without them.")


def _attributes(attributes: dict[str, str]) -> str:
    """Those that are empty are left out."""
    return " ".join(f"{key}={quoteattr(value)}" for key, value in attributes.items() if value)


def _optional(value: float) -> str:
    return "" if isnan(value) else shown(value)


def _planned_values(network: Network, xyz: Floats) -> Floats:
    """What each observation would be between the marks at these coordinates, with every circle's zero to the north."""
    observations = network.observations
    start = xyz[observations.station]
    east, north, up = np.nan_to_num(xyz[observations.target] - start).T
    back_east, back_north, _ = np.nan_to_num(xyz[observations.back] - start).T
    along_sight = up + observations.ht - observations.hi
    level = np.hypot(east, north)
    level[level == 0] = _UNKNOWN_LENGTH
    azimuth = np.arctan2(east, north)
    by_measure: dict[AnyMeasure, Floats] = {
        Measure.DIRECTION: azimuth,
        Measure.AZIMUTH: azimuth,
        Measure.HORIZONTAL_ANGLE: azimuth - np.arctan2(back_east, back_north),
        Measure.HORIZONTAL_DISTANCE: level,
        Measure.SLOPE_DISTANCE: np.hypot(level, along_sight),
        Measure.ZENITH_ANGLE: np.arctan2(level, along_sight),
        Measure.HEIGHT_DIFFERENCE: up,
        Measure.VECTOR_COMPONENT: np.array([east, north, up]),
        Measure.COORDINATE: np.nan_to_num(start).T,
    }
    values = np.empty(len(observations))
    for kind, rows in observations.by_kind():
        planned = by_measure[kind.measures]
        values[rows] = planned[rows] if kind.component is None else planned[kind.component, rows]
    return values


class _Writer:
    def __init__(self, network: Network) -> None:
        self.network = network
        observations = network.observations
        self.planned = np.isnan(observations.value)
        xyz = network.points.xyz
        if np.isnan(observations.sigma).any() or network.weights.has_centring:
            xyz = start_values(network).xyz
        sigma = standard_deviations(network, xyz, measured=not self.planned.any())
        value = np.where(self.planned, _planned_values(network, xyz), observations.value)
        self.rows = in_user_axes(replace(network, observations=replace(observations, value=value, sigma=sigma)))
        self.rows.value[self.planned & observations.having("turns")] %= 2 * np.pi
        self.line = _line_numbers(self.rows)

    def points(self) -> list[str]:
        points = self.network.points
        places = to_user_axes(points.xyz, self.network.units).tolist()
        kept = self.network.involved() | ((points.role == FIXED) & np.isfinite(points.xyz))
        return list(map(_point, points.ids, places, points.role.tolist(), kept.tolist()))

    def fixed_points_again(self) -> list[str]:
        """Gama takes an observed coordinate as the point's own, unless a <point> follows it."""
        observed = np.unique(self.rows.station[self.rows.measuring(Measure.COORDINATE)])
        fixed = [k for k in observed.tolist() if FIXED in self.network.points.role[k]]
        lines = self.points() if fixed else []
        return [lines[k] for k in fixed]

    def groups(self) -> Iterator[str]:
        labels = self._labels().tolist()
        pairs_of: dict[int, list[tuple[int, int, float]]] = {}
        for pair in self.rows.correlations.tolist():
            pairs_of.setdefault(labels[pair[0]], []).append(pair)
        order = np.lexsort((self.rows.kind, self.line, labels)).tolist()
        for label, rows in groupby(order, labels.__getitem__):
            yield from self._group(list(rows), pairs_of.get(label, []))

    def _labels(self) -> Ints:
        """Numbers the groups: one for each set of bearings, each vector or position, and each other station."""
        rows = self.rows
        is_bearing = rows.measuring(Measure.DIRECTION)
        group = _GROUP_OF_KIND[rows.kind]
        within_station = np.where(is_bearing, rows.set, 1)
        is_component = ~rows.having("component", None)
        within_station[is_component] = self.line[is_component]
        keys = np.column_stack([group, rows.station, within_station])
        labels = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        for tied in self._tied_rows():
            sets = np.unique(labels[tied[is_bearing[tied]]])
            if len(sets) > 1 or np.ptp(group[tied]):
                between = "sets" if len(sets) > 1 else "sights, levelling, vectors and coordinates"
                first = self.network.describe(tied[0])
                raise OutputError(f"A .gkf file cannot hold a covariance between {between}, as of {first}.")
            labels[tied] = sets[0] if len(sets) else labels[tied[0]]
        return labels

    def _tied_rows(self) -> list[Ints]:
        """The rows of each bundle of lines that correlations tie together."""
        pairs = self.rows.correlations
        if not len(pairs):
            return []
        size = int(self.line[-1]) + 1
        ends = self.line[pairs["row"]], self.line[pairs["column"]]
        bundle = connected_components(coo_array((np.ones(len(pairs)), ends), (size, size)), directed=False)[1]
        bundle_of_row = bundle[self.line]
        tied = np.flatnonzero(np.isin(bundle_of_row, bundle[ends[0]]))
        tied = tied[np.argsort(bundle_of_row[tied], kind="stable")]
        return np.split(tied, np.flatnonzero(np.diff(bundle_of_row[tied])) + 1)

    def _group(self, rows: list[int], pairs: list[tuple[int, int, float]]) -> Iterator[str]:
        tag = _GROUPS[_GROUP_OF_KIND[self.rows.kind[rows[0]]]]
        station = ""
        if tag == "obs":  # a <direction> cannot name its own station
            leading = next((row for row in rows if KINDS[self.rows.kind[row]].oriented), rows[0])
            station = self.network.points.ids[self.rows.station[leading]]
            yield f"<obs from={quoteattr(station)}>"
        else:
            yield f"<{tag}>"
        has_components = tag in ("vectors", "coordinates")
        for _, same_line in groupby(rows, self.line.__getitem__):
            line = list(same_line)
            yield "  " + (self._components(line) if has_components else self._sight(line[0], station))
        if has_components or pairs:
            yield from band_lines(_covariance(self.rows, rows, pairs))
        yield f"</{tag}>"

    def _components(self, rows: list[int]) -> str:
        ids = self.network.points.ids
        first = rows[0]
        is_position = KINDS[self.rows.kind[first]].measures is Measure.COORDINATE
        prefix = "" if is_position else "d"
        values = {prefix + KINDS[self.rows.kind[row]].axes: shown(self.rows.value[row]) for row in rows}
        planned = {name: text for (name, text), row in zip(values.items(), rows) if self.planned[row]}
        station = ids[self.rows.station[first]]
        if is_position:
            return _element("point", {"id": station} | values, planned)
        if len(rows) < 3:
            raise OutputError(f"A .gkf file holds only whole vectors, unlike {self.network.describe(first)}.")
        return _element("vec", {"from": station, "to": ids[self.rows.target[first]]} | values, planned)

    def _sight(self, row: int, group_station: str) -> str:
        rows = self.rows
        ids = self.network.points.ids
        kind = KINDS[rows.kind[row]]
        attributes = {}
        if ids[rows.station[row]] != group_station:
            attributes["from"] = ids[rows.station[row]]
        if "back" in kind.roles:
            attributes["bs"] = ids[rows.back[row]]
            attributes["fs"] = ids[rows.target[row]]
        else:
            attributes["to"] = ids[rows.target[row]]
        unit = GON if kind.quantity == "angle" else 1.0
        attributes["val"] = shown(round(float(rows.value[row]) / unit, 12))
        attributes["stdev"] = f"{rows.sigma[row] / _SIGMA_UNIT[rows.kind[row]]:.12g}"
        if kind.raised and rows.hi[row]:
            attributes["from_dh"] = shown(rows.hi[row])
        if kind.raised and rows.ht[row]:
            attributes["to_dh"] = shown(rows.ht[row])
        if kind.measures is Measure.HEIGHT_DIFFERENCE:
            attributes["dist"] = _optional(rows.length[row] / KM)
        planned = {"val": attributes["val"]} if self.planned[row] else {}
        return _element(_TAG_OF[kind.measures], attributes, planned)


def _line_numbers(observations: Observations) -> Ints:
    """Counts the elements. The parts of one vector or position share theirs, in whatever order they come."""
    numbers = []
    number = -1
    previous = None
    parts: set[int] = set()
    for code, *ends in zip(observations.kind.tolist(), observations.station.tolist(), observations.target.tolist()):
        subject = KINDS[code].section, ends
        if KINDS[code].component is None or subject != previous or code in parts:
            number += 1
            parts = set()
        previous = subject
        parts.add(code)
        numbers.append(number)
    return np.array(numbers)


def _element(tag: str, attributes: dict[str, str], planned: dict[str, str]) -> str:
    element = f"<{tag} {_attributes(attributes)}/>"
    return f"<?{PLANNED} {_attributes(planned)}?>{element}" if planned else element


def _point(name: str, place: list[float], role: list[int], kept: list[bool]) -> str:
    fix = adj = ""
    for letters, axis, is_kept in (("xy", 0, kept[0] or kept[1]), ("z", 2, kept[2])):
        if not is_kept:
            continue
        if role[axis] == FIXED:
            fix += letters
        else:
            adj += letters.upper() if role[axis] == DATUM else letters
    coordinates = dict(zip("xyz", map(_optional, place)))
    return _element("point", {"id": name, **coordinates, "fix": fix, "adj": adj}, {})


def _covariance(observations: Observations, rows: list[int], pairs: list[tuple[int, int, float]]) -> Floats:
    """In the squared units of stdev."""
    place = {row: k for k, row in enumerate(rows)}
    correlation = np.eye(len(rows))
    for row, column, rho in pairs:
        correlation[place[row], place[column]] = correlation[place[column], place[row]] = rho
    sigma = observations.sigma[rows] / _SIGMA_UNIT[observations.kind[rows]]
    return np.asarray(correlation * np.outer(sigma, sigma))
