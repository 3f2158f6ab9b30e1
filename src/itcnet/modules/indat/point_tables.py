"""INDAT's report on points: the instrument's own coordinates, names that may mean one point, and detail points."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import hypot

import numpy as np

from itcnet.core.arrays import Bools, Floats
from itcnet.core.errors import counted, listed
from itcnet.core.findings import Finding, note
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.units import SIZES
from itcnet.io.field.names import Twins
from itcnet.io.field.stored import Departure
from itcnet.report.page import Column, Table, measured, texts

MM = SIZES["mm"]
MAX_SUGGESTED = 6  # pairs in a note
MAX_DEPARTURES = 10  # sights in the table


def _parts(departures: Sequence[Departure]) -> Floats:
    return np.array([(found.along, found.across, found.up) for found in departures]).reshape(-1, 3)


def departure_summary(departures: Sequence[Departure]) -> Table:
    parts = zip(("distance", "across", "height"), np.abs(_parts(departures)).T)
    known = {name: sizes[np.isfinite(sizes)] for name, sizes in parts if np.isfinite(sizes).any()}
    columns = [
        texts("PART", list(known)),
        measured("MEDIAN", np.array([np.median(sizes) for sizes in known.values()]), "mm", 2),
        measured("LARGEST", np.array([sizes.max() for sizes in known.values()]), "mm", 2),
    ]
    return Table(f"{counted(len(departures), 'sight').upper()} AGAINST THE STORED COORDINATES", columns)


def departure_table(departures: Sequence[Departure]) -> Table:
    worst = sorted(departures, key=lambda found: -found.size)[:MAX_DEPARTURES]
    columns = [
        texts("STATION", [found.station for found in worst]),
        texts("TARGET", [found.pointing.target for found in worst]),
        Column("LINE", np.array([found.pointing.line for found in worst])),
        *(measured(name, part, "mm", 2) for name, part in zip(("DISTANCE", "ACROSS", "HEIGHT"), _parts(worst).T)),
    ]
    legend = ["The reading less what the instrument's coordinates give. Those may hold a grid's scale."]
    return Table("LARGEST DIFFERENCES FROM THE STORED COORDINATES", columns, legend)


def _flag(names: Sequence[str]) -> str:
    return "--same " + " ".join(f'"{name}"' if " " in name else name for name in names)


def name_findings(network: Network, twins: Sequence[Twins], is_detail: Bools) -> Iterator[Finding]:
    points = network.points
    unit = points.units.length
    control = [pair for pair in twins if not is_detail[points.index[pair.second]]]
    again = {pair.second for pair in control}
    checks = [pair for pair in twins if pair.second not in again]
    if control := [pair for pair in control if pair.first not in again]:
        shown = control[:MAX_SUGGESTED]
        pairs = [
            f"{pair.second} lies {hypot(*pair.shift[:2]) / SIZES[unit]:.3f} {unit} from {pair.first}"
            for pair in control
        ]
        flags = " ".join(_flag([pair.first, pair.second]) for pair in shown)
        remedy = f"If each pair is one point, join it, so that NET tests the closure: {flags}"
        names = [name for pair in control for name in (pair.first, pair.second)]
        yield note("same_point", f"Point {listed(pairs, MAX_SUGGESTED)}.", remedy, points=dict.fromkeys(names))
    if checks:
        pairs = [f"{pair.second} on {pair.first}" for pair in checks]
        statement = f"Detail shots fall on other points, as checks do: {listed(pairs, MAX_SUGGESTED)}."
        yield note("same_point", statement, "The report lists them, and --same joins them.")


def spelling_findings(groups: Sequence[Sequence[str]]) -> Iterator[Finding]:
    if groups:
        statement = (
            f"These names are spelt alike: {listed([' and '.join(group) for group in groups], last='and also')}."
        )
        remedy = f"If they mean one point, join them: {' '.join(map(_flag, groups[:MAX_SUGGESTED]))}"
        yield note("same_point", statement, remedy, points=[name for group in groups for name in group])


def unplaced_findings(network: Network, is_loose: Bools) -> Iterator[Finding]:
    """`is_loose` marks the detail points that have neither coordinates nor a distance."""
    observations = network.observations
    is_sighted = np.isin(np.arange(len(is_loose)), observations.target[observations.measuring(Measure.DIRECTION)])
    if names := network.points.names(is_loose & is_sighted):
        statement = f"There is one direction and no distance to {counted(len(names), 'point')}, which NET cannot place"
        remedy = "Add the sights from a second station, or give NET --set-aside."
        yield note("undetermined_points", f"{statement}: {listed(names)}.", remedy, points=names)


def twin_table(twins: Sequence[Twins], unit: str) -> Table:
    shifts = np.array([pair.shift for pair in twins]).reshape(-1, 3)
    columns = [
        texts("POINT", [pair.first for pair in twins]),
        texts("AGAIN AS", [pair.second for pair in twins]),
        *(measured(name, part, unit, 4) for name, part in zip(("EAST", "NORTH", "UP"), shifts.T)),
    ]
    legend = ["From the first to the second, by stored coordinates or start values. Nothing is adjusted yet."]
    return Table("POINTS THAT COINCIDE", columns, legend)


def detail_table(network: Network, is_detail: Bools) -> Table:
    station, target, _ = network.observations.point_columns()
    rows = (target >= 0) & is_detail[target]
    counts = Counter(origin for origin, _ in dict.fromkeys(zip(station[rows].tolist(), target[rows].tolist())))
    columns = [
        texts("FROM", [network.points.ids[k] for k in counts]),
        Column("POINTS", np.array(list(counts.values()))),
    ]
    return Table("DETAIL POINTS", columns, ["One station alone reaches each. Their single readings are not listed."])
