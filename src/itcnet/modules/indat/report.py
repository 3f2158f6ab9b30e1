"""INDAT's report: what the files hold, and how the field readings were reduced."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from itcnet.core.arrays import any_of
from itcnet.core.errors import counted, listed
from itcnet.core.model.kinds import Measure
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import FIXED
from itcnet.core.model.units import KM, SIZES
from itcnet.io.field.level_sections import double_runs
from itcnet.io.field.names import without_points
from itcnet.modules.indat import tables
from itcnet.modules.indat.compute import MM, Inspection
from itcnet.report.final_coordinates import given_table
from itcnet.report.heading import NO_TESTS, job_title
from itcnet.report.page import Part, Report, Table
from itcnet.report.scene import Scene, distinct_sights, sight_ends

MAX_COUNTS = 20  # named in the verdict
MAX_ON_SCREEN = 5  # double runs
MAX_DEPARTURES = 10  # sights in the table
MIN_FOR_A_MAP = 3  # other points
DOUBLE_RUNS = "FORWARD AGAINST BACK"


def observation_counts(observations: Observations) -> dict[str, int]:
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


def indat_report(result: Inspection, title: str = "INDAT") -> Report:
    network = result.network
    wholes = {"point": len(network.points)} | observation_counts(network.observations)
    return Report(
        title=title,
        header={
            "inputs": ", ".join(result.sources) or "typed",
            "units": network.units.describe(),
            "datum": "marked in the files" if network.has_datum else "left to NET",
            "tests": NO_TESTS,
        },
        verdict=listed([counted(count, noun) for noun, count in wholes.items()], MAX_COUNTS) + ".",
        summary=list(_summary(result)),
        body=lambda: list(_body(result)),
        data=lambda: {
            "point_count": len(network.points),
            "observation_count": len(network.observations),
            "outlier_lines": [outlier.line for mean in result.work.means for outlier in mean.outliers],
        },
        job=job_title(network.points),
        coordinates=lambda: given_table(network.points),
        findings=result.findings,
        panels={"network": lambda: _scene(result)} if len(network.points) else {},
    )


def _summary(result: Inspection) -> Iterator[Part]:
    work = result.work
    if means := work.means:
        outliers = [outlier for mean in means for outlier in mean.outliers]
        readings = sum(len(mean.readings) for mean in means)
        dropped = sum(outlier.dropped for outlier in outliers)
        yield f"{counted(readings, 'reading')} reduced to {counted(len(means), 'mean')}."
        yield _spreads(result)
        if readings > len(means) or outliers:
            yield f"{counted(len(outliers), 'outlier')}, of which {dropped} left out of the means."
    if work.departures:
        yield _departure_sizes(result)
    yield from _levelling_summary(result)
    if details := int(result.hidden.sum()):
        yield f"{details:,} of the points are detail, which nothing checks. --no-detail leaves them out."


def _levelling_summary(result: Inspection) -> Iterator[Part]:
    books = result.work.levellings
    units = result.network.units
    if not books:
        return
    sections = result.sections
    legs = [leg for book in books for leg in book.legs]
    length = np.nansum([leg.length for leg in legs])
    over = f" over {length / KM:.2f} km" if length else ""
    yield f"{counted(len(legs), 'set-up')} of the level{over}, reduced to {counted(len(sections), 'section')}."
    pairs = sorted(double_runs(sections), key=lambda pair: -abs(pair.difference) / pair.tolerance)
    title = DOUBLE_RUNS if len(pairs) <= MAX_ON_SCREEN else f"{DOUBLE_RUNS}, THE WORST OF {len(pairs)}"
    yield tables.DOUBLE_RUNS.of(pairs[:MAX_ON_SCREEN], units).table(title, without=["forward", "back", "lines"])
    if balanced := [section for section in sections if np.isfinite(section.balance) and not section.is_intermediate]:
        worst = max(balanced, key=lambda section: abs(section.balance))
        size = f"{abs(worst.balance) / SIZES[units.length]:.1f} {units.length}"
        yield f"Backsights and foresights differ in length by up to {size}, from {worst.start} to {worst.end}."
    if twice := [abs(size) for book in books for _, size in book.discrepancies]:
        yield f"The two measurements of a set-up differ by up to {max(twice) / MM:.2f} mm."
    if steps := [abs(leg.step) for leg in legs if np.isfinite(leg.step)]:
        yield (
            f"The instrument's own heights differ from ours by {np.median(steps) / MM:.2f} mm in a typical set-up, "
            f"and by {max(steps) / MM:.2f} mm at most."
        )
    repeated = sum(len(book.repeated) for book in books)
    cancelled = sum(len(book.cancelled) for book in books)
    gaps = sum(len(book.gaps) for book in books)
    yield f"{counted(repeated, 'reading')} repeated, {cancelled} cancelled, and {counted(gaps, 'gap')} in the book."


def _body(result: Inspection) -> Iterator[Table]:
    """What has to be judged comes before the long lists."""
    network = result.network
    counts = {"point": len(network.points)} | {kind.noun: len(rows) for kind, rows in network.observations.by_kind()}
    yield tables.CONTENTS.of(counts, network.units).table("CONTENTS")
    legend = ["From the first to the second, by stored coordinates or start values. Nothing is adjusted yet."]
    yield tables.TWINS.of(result.twins, network.points.units).table("POINTS THAT COINCIDE", legend=legend)
    yield from _levelling(result)
    yield _departure_sizes(result)
    yield _largest_departures(result)
    yield _details(result)
    yield _spreads(result)
    yield from _means(result)


def _levelling(result: Inspection) -> Iterator[Table]:
    books = result.work.levellings
    units = result.network.units
    sections = result.sections
    legend = ["A second run in the same direction is shown reversed."]
    yield tables.DOUBLE_RUNS.of(double_runs(sections), units).table(DOUBLE_RUNS, legend=legend)
    legend = [
        "LINE: where it ends in its file. BALANCE: the lengths of the backsights less those of the foresights.",
        "INSTRUMENT: the rise by the instrument's own heights less ours.",
    ]
    levelled = [section for section in sections if not section.is_intermediate]
    yield tables.SECTIONS.of(levelled, units).table("LEVELLED SECTIONS", legend=legend)
    sights = [section for section in sections if section.is_intermediate]
    yield tables.SECTIONS.of(sights, units).table("INTERMEDIATE SIGHTS", without=["balance"])
    events = [(book.file, line, "REPEATED") for book in books for line in book.repeated]
    events += [(book.file, line, "CANCELLED") for book in books for line in book.cancelled]
    events += [(book.file, gap.line, "A GAP BEFORE IT") for book in books for gap in book.gaps]
    yield tables.BOOK_EVENTS.of(sorted(events), units).table("REPEATED, CANCELLED AND MISSING READINGS")


def _departure_sizes(result: Inspection) -> Table:
    departures = result.work.departures
    sizes = np.abs([(found.along, found.across, found.up) for found in departures]).reshape(-1, 3)
    parts = zip(("distance", "across", "height"), sizes.T)
    known = {name: part[np.isfinite(part)] for name, part in parts if np.isfinite(part).any()}
    title = f"{counted(len(departures), 'sight').upper()} AGAINST THE STORED COORDINATES"
    return tables.DEPARTURE_SIZES.of(known, result.network.units).table(title)


def _largest_departures(result: Inspection) -> Table:
    worst = sorted(result.work.departures, key=lambda found: -found.size)[:MAX_DEPARTURES]
    legend = ["The reading less what the instrument's coordinates give. Those may hold a grid's scale."]
    sheet = tables.DEPARTURES.of(worst, result.network.units)
    return sheet.table("LARGEST DIFFERENCES FROM THE STORED COORDINATES", legend=legend)


def _details(result: Inspection) -> Table:
    network = result.network
    station, target, _ = network.observations.point_columns()
    rows = (target >= 0) & result.hidden[target]
    sights = dict.fromkeys(zip(station[rows].tolist(), target[rows].tolist()))
    counts = Counter(network.points.ids[origin] for origin, _ in sights)
    legend = ["One station alone reaches each. Their single readings are not listed."]
    return tables.DETAILS.of(counts, network.units).table("DETAIL POINTS", legend=legend)


def _spreads(result: Inspection) -> Table:
    units = result.network.units
    spreads = {}
    for kind, sigma in result.reading_sigmas.items():
        unit = units.small(kind.quantity)
        spreads[kind.noun] = f"{sigma / SIZES[unit]:.2f} {unit}"
    return tables.SPREADS.of(spreads, units).table("SPREAD OF ONE READING")


def _means(result: Inspection) -> Iterator[Table]:
    units = result.network.units
    hidden = set(result.network.points.names(result.hidden))
    for kind, means in result.means_by_kind.items():
        shown = [mean for mean in means if mean.target not in hidden or len(mean.readings) > 1 or mean.outliers]
        yield tables.OUTLIERS.of(shown, units).table(f"OUTLIERS AMONG THE {kind.section}")
        yield tables.MEANS.of(shown, units).table(f"MEANS OF THE {kind.section}")


def _scene(result: Inspection) -> Scene:
    hidden = result.hidden
    network = replace(result.network, points=replace(result.network.points, xyz=result.rough_coordinates()))
    title = "The network"
    if hidden.any() and (any_of(network.involved()) & ~hidden).sum() >= MIN_FOR_A_MAP:
        network = without_points(network, hidden)
        title += f", without its {counted(int(hidden.sum()), 'detail point')}"
    ends, _ = sight_ends(network)
    sights, _ = distinct_sights(ends, np.zeros(len(ends)))
    return Scene(title=title, points=network.points, base=any_of(network.points.role == FIXED), sights=sights)
