"""INDAT's report: what the files hold, and how the field readings were reduced."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from itcnet.core.adjustment.approximate.coordinates import start_values
from itcnet.core.arrays import Bools, Floats, all_of, any_of
from itcnet.core.errors import ItcnetError, counted, listed
from itcnet.core.model.kinds import CODE, KINDS, Measure
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import FIXED
from itcnet.core.model.units import SIZES
from itcnet.io.field.field_work import FieldWork
from itcnet.io.field.fieldbook import FLOOR, Mean
from itcnet.io.field.names import Twins, detail_points, spelt_alike, twins, without_points
from itcnet.modules.indat.levelling_tables import levelling_findings, levelling_summary, levelling_tables
from itcnet.modules.indat.point_tables import (
    departure_summary,
    departure_table,
    detail_table,
    name_findings,
    spelling_findings,
    twin_table,
    unplaced_findings,
)
from itcnet.report.final_coordinates import given_table
from itcnet.report.heading import NO_TESTS, job_title
from itcnet.report.page import Column, Part, Report, Table, measured, texts
from itcnet.report.scene import Scene, distinct_sights, sight_ends

MAX_COUNTS = 20  # named in the verdict
MANY_DETAILS = 20  # more detail points than this are left out of the lists and the map
MIN_FOR_A_MAP = 3  # other points


def _observation_counts(observations: Observations) -> dict[str, int]:
    """A whole vector or position counts once. Parts that stand alone are counted by their kinds."""
    wholes = {
        "vector": observations.triples(Measure.VECTOR_COMPONENT),
        "observed position": observations.triples(Measure.COORDINATE),
    }
    is_alone = np.ones(len(observations), bool)
    for rows in wholes.values():
        is_alone[rows] = False
    counts = {kind.noun: len(rows) for kind, rows in observations.take(is_alone).by_kind()}
    return counts | {noun: len(rows) for noun, rows in wholes.items() if len(rows)}


def indat_report(
    network: Network, sources: Sequence[str], work: FieldWork | None = None, title: str = "INDAT"
) -> Report:
    work = work or FieldWork()
    counts = {"point": len(network.points)}
    counts |= {kind.noun: len(rows) for kind, rows in network.observations.by_kind()}
    wholes = {"point": len(network.points)} | _observation_counts(network.observations)
    contents = Table("CONTENTS", [texts("ITEM", list(counts)), Column("NUMBER", np.array(list(counts.values())))])
    is_detail = detail_points(network, work.details)
    hidden = is_detail & (is_detail.sum() > MANY_DETAILS)
    findings = [*network.findings, *levelling_findings(work.levellings)]
    same: list[Twins] = []
    alike = spelt_alike(network.points.ids)
    if work.has_readings or work.details:
        lack_lengths = _lack_lengths(network)
        same = twins(network, _coordinates(network, skipped=lack_lengths), is_detail)
        findings += [*name_findings(network, same, is_detail), *unplaced_findings(network, is_detail & lack_lengths)]
    else:  # typed names that all have coordinates are meant to differ
        blank = set(network.points.names(all_of(np.isnan(network.points.xyz))))
        alike = [group for group in alike if not blank.isdisjoint(group)]
    findings += spelling_findings(alike)
    return Report(
        title=title,
        header={
            "inputs": ", ".join(sources) or "typed",
            "units": network.units.describe(),
            "datum": "marked in the files" if network.has_datum else "left to NET",
            "tests": NO_TESTS,
        },
        verdict=listed([counted(count, noun) for noun, count in wholes.items()], MAX_COUNTS) + ".",
        good=None,
        summary=list(_summary(network, work, int(hidden.sum()))),
        body=lambda: [contents, *_tables(network, work, same, hidden)],
        data=lambda: {
            "point_count": len(network.points),
            "observation_count": len(network.observations),
            "outlier_lines": [outlier.line for mean in work.means for outlier in mean.outliers],
        },
        job=job_title(network.points),
        coordinates=lambda: given_table(network.points),
        findings=findings,
        panels={"network": lambda: _scene(network, is_detail, hidden)} if len(network.points) else {},
    )


def _summary(network: Network, work: FieldWork, details: int) -> Iterator[Part]:
    if means := work.means:
        outliers = [outlier for mean in means for outlier in mean.outliers]
        readings = sum(len(mean.readings) for mean in means)
        dropped = sum(outlier.dropped for outlier in outliers)
        yield f"{counted(readings, 'reading')} reduced to {counted(len(means), 'mean')}."
        yield _spread_table(network, means)
        if readings > len(means) or outliers:
            yield f"{counted(len(outliers), 'outlier')}, of which {dropped} left out of the means."
    if work.departures:
        yield departure_summary(work.departures)
    yield from levelling_summary(work.levellings, network.units)
    if details:
        yield f"{details:,} of the points are detail, which nothing checks. --no-detail leaves them out."


def _tables(network: Network, work: FieldWork, same: Sequence[Twins], hidden: Bools) -> Iterator[Table]:
    """What has to be judged comes before the long lists."""
    yield twin_table(same, network.points.units.length)
    yield from levelling_tables(work.levellings, network.units)
    yield departure_summary(work.departures)
    yield departure_table(work.departures)
    yield detail_table(network, hidden)
    details = set(network.points.names(hidden))
    means = [mean for mean in work.means if mean.target not in details or len(mean.readings) > 1 or mean.outliers]
    yield from _reduction(network, means)


def _spread_table(network: Network, means: Sequence[Mean]) -> Table:
    nouns = []
    sigmas = []
    for name in FLOOR:
        repeated = [mean for mean in means if mean.kind == name and len(mean.kept) > 1]
        if repeated:
            kind = KINDS[CODE[name]]
            unit = network.units.small(kind.quantity)
            freedom = [len(mean.kept) - 1 for mean in repeated]
            variance = np.average([mean.spread**2 for mean in repeated], weights=freedom)
            nouns.append(kind.noun)
            sigmas.append(f"{np.sqrt(variance) / SIZES[unit]:.2f} {unit}")
    return Table("SPREAD OF ONE READING", [texts("KIND", nouns), texts("SIGMA", sigmas)])


def _reduction(network: Network, means: Sequence[Mean]) -> Iterator[Table]:
    yield _spread_table(network, means)
    for name in FLOOR:
        kind = KINDS[CODE[name]]
        small_unit = network.units.small(kind.quantity)
        of_kind = [mean for mean in means if mean.kind == name]
        outliers = [(mean, outlier) for mean in of_kind for outlier in mean.outliers]
        columns = [
            *_ends([mean for mean, _ in outliers]),
            Column("LINE", np.array([outlier.line for _, outlier in outliers])),
            measured("DEVIATION", np.array([outlier.deviation for _, outlier in outliers]), small_unit, 1),
            texts("IN THE MEAN", ["LEFT OUT" if outlier.dropped else "KEPT APART" for _, outlier in outliers]),
        ]
        yield Table(f"OUTLIERS AMONG THE {kind.section}", columns)
        columns = [
            *_ends(of_kind),
            Column("READINGS", np.array([len(mean.kept) for mean in of_kind])),
            measured("MEAN", np.array([mean.value for mean in of_kind]), network.units.of(kind.quantity), 5),
            measured("SPREAD", np.array([mean.spread for mean in of_kind]), small_unit, 2),
        ]
        yield Table(f"MEANS OF THE {kind.section}", columns)


def _ends(means: Sequence[Mean]) -> list[Column]:
    return [texts("STATION", [mean.station for mean in means]), texts("TARGET", [mean.target for mean in means])]


def _lack_lengths(network: Network) -> Bools:
    """The points that only angles could place. Where that fails, the search for them is long."""
    observations = network.observations
    lengths = observations.take(observations.having("quantity", "length") & ~observations.having("axes", "z"))
    is_tied = np.isin(np.arange(len(network.points)), np.concatenate(lengths.point_columns()))
    return np.asarray(~is_tied & np.isnan(network.points.xyz[:, 0]))


def _coordinates(network: Network, skipped: Bools) -> Floats:
    """With start values, for the points that the observations place."""
    placing = network.observations.take(~network.observations.touching(skipped))
    with suppress(ItcnetError):
        start = start_values(replace(network, observations=placing))
        return np.where(start.unplaced[:, None], network.points.xyz, start.xyz)
    return network.points.xyz


def _scene(network: Network, is_detail: Bools, hidden: Bools) -> Scene:
    xyz = _coordinates(network, skipped=is_detail & _lack_lengths(network))
    network = replace(network, points=replace(network.points, xyz=xyz))
    title = "The network"
    if hidden.any() and (any_of(network.involved()) & ~hidden).sum() >= MIN_FOR_A_MAP:
        network = without_points(network, hidden)
        title += f", without its {counted(int(hidden.sum()), 'detail point')}"
    ends, _ = sight_ends(network)
    sights, _ = distinct_sights(ends, np.zeros(len(ends)))
    return Scene(title=title, points=network.points, base=any_of(network.points.role == FIXED), sights=sights)
