"""What INDAT finds in the files before anything is adjusted. It judges nothing, so it has no verdict."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import hypot, isfinite

import numpy as np

from itcnet.core.adjustment.approximate.coordinates import start_values
from itcnet.core.arrays import Bools, Floats, all_of
from itcnet.core.errors import ItcnetError, counted, line_list, listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.kinds import CODE, KINDS, Kind, Measure
from itcnet.core.model.network import Network
from itcnet.core.model.points import Points
from itcnet.core.model.units import SIZES
from itcnet.io.field.field_work import FieldWork
from itcnet.io.field.fieldbook import FLOOR, Mean
from itcnet.io.field.level_sections import Levelling, double_runs, names_twice
from itcnet.io.field.levelling import Section
from itcnet.io.field.names import Twins, detail_points, spelt_alike, twins

MM = SIZES["mm"]
MANY_DETAILS = 20  # more detail points than this are left out of the lists and the map
MAX_SUGGESTED = 6  # pairs in a note


@dataclass(frozen=True, eq=False)
class Inspection:
    """A network as it was read, with the field readings behind it."""

    network: Network
    sources: Sequence[str]
    work: FieldWork
    is_detail: Bools
    """The points that one station alone reaches."""
    twins: Sequence[Twins]
    """Points of two names that lie at one place."""
    findings: tuple[Finding, ...]
    alike: Sequence[Sequence[str]] = ()
    """Groups of names that may be spellings of one."""

    @property
    def hidden(self) -> Bools:
        """The detail points, where they are too many to list or draw."""
        return np.asarray(self.is_detail & (self.is_detail.sum() > MANY_DETAILS))

    @property
    def sections(self) -> list[Section]:
        return _sections(self.work.levellings)

    @property
    def means_by_kind(self) -> dict[Kind, list[Mean]]:
        return {KINDS[CODE[name]]: [mean for mean in self.work.means if mean.kind == name] for name in FLOOR}

    @property
    def reading_sigmas(self) -> dict[Kind, float]:
        """σ of one reading, in metres or radians, pooled over the repeated sights: s² = Σ(nᵢ − 1)sᵢ² / Σ(nᵢ − 1)."""
        sigmas = {}
        for kind, means in self.means_by_kind.items():
            if repeated := [mean for mean in means if len(mean.kept) > 1]:
                freedom = [len(mean.kept) - 1 for mean in repeated]
                sigmas[kind] = float(np.sqrt(np.average([mean.spread**2 for mean in repeated], weights=freedom)))
        return sigmas

    def rough_coordinates(self) -> Floats:
        """(n, 3) metres, enough for a map."""
        return _coordinates(self.network, skipped=self.is_detail & _lack_lengths(self.network))


def inspected(network: Network, sources: Sequence[str], work: FieldWork | None = None) -> Inspection:
    """Look for runs of levelling that differ, names that may mean one point, and points that NET cannot place."""
    work = work or FieldWork()
    is_detail = detail_points(network, work.details)
    findings = [*network.findings, *_levelling_findings(work.levellings, network.points)]
    same: list[Twins] = []
    alike = spelt_alike(network.points.ids)
    if work.has_readings or work.details:
        lack_lengths = _lack_lengths(network)
        same = twins(network, _coordinates(network, skipped=lack_lengths), is_detail)
        findings += [*_name_findings(network, same, is_detail), *_unplaced_findings(network, is_detail & lack_lengths)]
    else:  # typed names that all have coordinates are meant to differ
        blank = set(network.points.names(all_of(np.isnan(network.points.xyz))))
        alike = [group for group in alike if not blank.isdisjoint(group)]
    findings += _spelling_findings(alike)
    return Inspection(network, sources, work, is_detail, same, tuple(findings), alike)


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


def _sections(books: Sequence[Levelling]) -> list[Section]:
    return [section for book in books for section in book.sections]


def _levelling_findings(books: Sequence[Levelling], points: Points) -> list[Finding]:
    if not books:
        return []
    findings = []
    heights = {name: height for name, height in zip(points.ids, points.xyz[:, 2].tolist()) if isfinite(height)}
    for book in books:
        for twice in names_twice(book.sections, heights):
            statement = (
                f"{twice.name} seems to name two marks, {abs(twice.rise) / MM:.1f} mm apart in height "
                f"({line_list(twice.lines)}), as the whole line closes to {abs(twice.misclosure) / MM:.1f} mm."
            )
            remedy = "Give the second one a name of its own."
            findings.append(warning("name_twice", statement, remedy, file=book.file, points=[twice.name]))
    explained = {name for found in findings for name in found.points}
    for pair in double_runs(_sections(books)):
        if abs(pair.difference) > pair.tolerance and explained.isdisjoint((pair.first.start, pair.first.end)):
            first = pair.first
            statement = (
                f"The two runs between {first.start} and {first.end} differ by {abs(pair.difference) / MM:.1f} mm, "
                f"where {pair.tolerance / MM:.0f} mm would pass in rough levelling."
            )
            remedy = "Both are kept. NET finds the wrong one if a loop holds them; otherwise level it again."
            findings.append(warning("runs_differ", statement, remedy, points=[first.start, first.end]))
    return findings


def _flag(names: Sequence[str]) -> str:
    return "--same " + " ".join(f'"{name}"' if " " in name else name for name in names)


def _name_findings(network: Network, twins: Sequence[Twins], is_detail: Bools) -> Iterator[Finding]:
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


def _spelling_findings(groups: Sequence[Sequence[str]]) -> Iterator[Finding]:
    if groups:
        statement = (
            f"These names are spelt alike: {listed([' and '.join(group) for group in groups], last='and also')}."
        )
        remedy = f"If they mean one point, join them: {' '.join(map(_flag, groups[:MAX_SUGGESTED]))}"
        yield note("same_point", statement, remedy, points=[name for group in groups for name in group])


def _unplaced_findings(network: Network, is_loose: Bools) -> Iterator[Finding]:
    """`is_loose` marks the detail points that have neither coordinates nor a distance."""
    observations = network.observations
    is_sighted = np.isin(np.arange(len(is_loose)), observations.target[observations.measuring(Measure.DIRECTION)])
    if names := network.points.names(is_loose & is_sighted):
        statement = f"There is one direction and no distance to {counted(len(names), 'point')}, which NET cannot place"
        remedy = "Add the sights from a second station, or give NET --set-aside."
        yield note("undetermined_points", f"{statement}: {listed(names)}.", remedy, points=names)
