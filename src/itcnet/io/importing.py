"""Gather a network from sources of any sort: our own files, tables, workbooks and other programs' formats."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from itcnet.core.errors import InputError, counted, listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.places import on_one_earth
from itcnet.core.model.points import Points
from itcnet.core.model.units import CM, DMGR, Units
from itcnet.core.model.weights import ANY_INSTRUMENT, Weights
from itcnet.io.comments import Comment, comments_of
from itcnet.io.field.field_work import FieldWork
from itcnet.io.field.fieldbook import Mean, observations_of, reduced
from itcnet.io.field.names import detail_points, kept_names, lone_bearings, with_names_joined, without_points
from itcnet.io.field.readings import Books, StationBook
from itcnet.io.foreign import Format, format_of
from itcnet.io.formats.contents import Contents, Source
from itcnet.io.mixed_systems import height_doubts, without_local_coordinates
from itcnet.io.network_files import Reading, assembled, contradictions, in_further_sets, read_tables, with_crs
from itcnet.io.own.observation_file import parse_observations
from itcnet.io.own.observation_header import names_sights
from itcnet.io.own.point_file import parse_points
from itcnet.io.own.point_header import point_header
from itcnet.io.own.weight_file import FORMS, format_weights, parse_weights
from itcnet.io.plausibility import with_axes_judged, with_doubts
from itcnet.io.stated_weights import with_stated_weights
from itcnet.io.tables.headers import SECTION_WORDS
from itcnet.io.tables.sheets import Sheet
from itcnet.io.tables.text import PathLike, read_bytes

if TYPE_CHECKING:
    from itcnet.core.model.corrections import AppliedCorrection, Correction

DEFAULT_PRECISION = {
    "angle": (10 * DMGR, 0.3 * DMGR),  # the second term is half a millimetre across the sight
    "length": (0.2 * CM, 0.2 * CM),
    "levelling": (0.2 * CM, 0.0),
}
LEVELLING_BY_LENGTH = (0.0, 0.2 * CM)  # 2 mm/√km


@dataclass(frozen=True)
class SourceFile:
    """A source, with how it is to be read."""

    path: PathLike
    reading: Reading = field(default_factory=Reading)
    plane: bool = False
    """Whether its sights are reduced to bearings and horizontal distances."""
    marks: Collection[str] = ()
    """Points that are never a level's turning points."""


@dataclass(frozen=True, eq=False)
class Imported:
    network: Network
    sources: tuple[str, ...] = ()
    work: FieldWork = field(default_factory=FieldWork)
    comments: tuple[Comment, ...] = ()
    applied: tuple["AppliedCorrection", ...] = ()
    """The corrections that the network has had, each with what it touched."""

    @property
    def means(self) -> tuple[Mean, ...]:
        return tuple(self.work.means)

    def joining(self, groups: Sequence[Sequence[str]]) -> "Imported":
        """With each group of names as one point, under the first."""
        kept = kept_names(groups)
        return replace(self, network=with_names_joined(self.network, kept), work=self.work.renamed(kept))

    def with_points_chosen(self, marks: Collection[str], same: Sequence[Sequence[str]], no_detail: bool) -> "Imported":
        """By the options of these names. A mark that is no point is refused."""
        for name in marks:
            self.network.points.find(name)
        joined = self.joining(same)
        return joined.without_details() if no_detail else joined

    def without_details(self) -> "Imported":
        gone = detail_points(self.network, self.work.details)
        names = self.network.points.names(gone)
        network = without_points(self.network, gone)
        statement = f"Left out: {counted(len(names), 'detail point')}, and any bearing that is then alone in its set."
        findings = [found for found in network.findings if found.code != "new_points"]
        observations = network.observations.take(~lone_bearings(network.observations))
        network = replace(network, observations=observations, findings=(*findings, note("set_aside", statement)))
        means = [mean for mean in self.work.means if mean.target in network.points.index]
        return replace(self, network=network, work=replace(self.work, means=means))


def empty_network(units: Units) -> Network:
    return Network(replace(Points.at((), np.empty((0, 3))), units=units), Observations.joined([]), Weights(), units)


def sort_of(sheet: Sheet) -> str:
    """`weights`, `observations` or `points`, by what the sheet holds."""
    rows = [" ".join(row).upper().split() for row in sheet.rows[:200]]
    keyworded = [row for row in rows if row[0].rstrip(":") in SECTION_WORDS or (row[0] in FORMS and row[0] != "UNITS")]
    states_a_size = any(row[0] in FORMS or re.search(r"^[±(]*\.?\d|\d$", "".join(row[1:2])) for row in keyworded)
    if states_a_size and len(keyworded) >= len(rows) - 2:
        return "weights"
    for row in sheet.rows[:30]:
        if (len(row) == 1 and row[0].upper().rstrip(":") in SECTION_WORDS) or names_sights(row):
            return "observations"
        if point_header(row):
            return "points"
    return "observations" if keyworded else "points" if any(row[0] != "UNITS" for row in rows) else "weights"


def is_in_sections(sheet: Sheet) -> bool:
    return any(len(row) == 1 and row[0].upper() in SECTION_WORDS for row in sheet.rows)


def _holds_images(sheet: Sheet) -> bool:
    """A single point may be called MODEL or PHOTO, but ids do not repeat."""
    keywords = Counter(row[0].upper() for row in sheet.rows)
    return keywords["MODEL"] > 1 or keywords["PHOTO"] > 1


class _Gathering:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.work = FieldWork()
        self.stated: list[tuple[int, Weights]] = []
        """What instruments' files say of their precision, each with the number that its instrument gets."""
        self.books: list[StationBook] = []
        self.new: dict[str, int] = {}

    def add_points(self, points: Points) -> None:
        old, points = on_one_earth(self.network.points, points)
        findings = [*points.findings, *contradictions(old, points)]
        units = (
            self.network.units
            if len(old)
            else replace(self.network.units, axes=points.units.axes, length=points.units.length)
        )
        units = replace(units, reference=old.units.reference)
        joined = replace(old.joined(points), source=old.source or points.source, units=units, findings=())
        self.network = replace(self.network, points=joined, units=units).noting(*findings)

    def number(self, name: str) -> int:
        """A point's number. One that is not known yet is added without coordinates."""
        index = self.network.points.index
        return index[name] if name in index else self.new.setdefault(name, len(index) + len(self.new))

    def add_observations(self, observations: Observations, units: Units, findings: Sequence[Finding]) -> None:
        old, names = self.network.observations, list(self.new)
        if names:
            findings = [*findings, _new_points(names)]
            self.add_points(replace(Points.at(names, np.full((len(names), 3), np.nan)), units=units))
            self.new = {}
        observations = in_further_sets(observations, old, len(self.network.points))
        points = self.network.points
        units = self.network.units if len(old) else replace(units, axes=points.units.axes, length=points.units.length)
        merged = assembled(
            points, Observations.joined([old, observations]), units, "", [*self.network.findings, *findings]
        )
        self.network = replace(merged, weights=self.network.weights)

    def add_contents(self, contents: Contents, plane: bool) -> None:
        doubts = height_doubts(self.network.points, contents.network.points)
        other = with_crs(contents.network, self.network.units.reference).noting(*doubts)
        details = contents.details - set(self.network.points.ids)
        self.add_points(other.points)
        number = np.array([self.number(name) for name in other.points.ids], np.intp)
        means = reduced(contents.set_ups)
        self.work.means += means
        self.work.departures += contents.departures
        self.work.details = (self.work.details - set(other.points.ids)) | details
        if contents.levelling:
            self.work.levellings.append(contents.levelling)
        sights = observations_of(means, self.number, plane).read_from(other.source)
        if means:
            self.books.append(StationBook(other.source, contents.set_ups, plane))
            sights = self._on_own_instrument(sights, replace(other.weights, source=other.source))
        parts = [other.observations.renumbered(number), sights]
        units = other.units.declaring(angle=other.units.angle)  # such a format states it
        self.add_observations(Observations.joined(parts), units, other.findings)

    @property
    def free_instrument(self) -> int:
        return int(self.network.observations.instrument.max(initial=1)) + 1

    def add_foreign(self, found: Format, source: Source) -> None:
        points = self.network.points
        source = replace(source, taken=points.ids, points=points, free_instrument=self.free_instrument)
        self.add_contents(without_local_coordinates(found.read(source), points), source.plane)

    def _on_own_instrument(self, sights: Observations, weights: Weights) -> Observations:
        instrument = self.free_instrument
        self.stated.append((instrument, weights))
        return replace(sights, instrument=np.full(len(sights), instrument)) if weights.precision else sights

    def add_sheet(self, sheet: Sheet, sort: str, reading: Reading) -> None:
        units = reading.units
        if sort == "points":
            self.add_points(parse_points(sheet, replace(units, reference=self.network.units.reference)))
        elif sort == "weights":
            weights, stated = parse_weights(sheet, units)
            weights = replace(weights, precision={**self.network.weights.precision, **weights.precision})
            lost = _lost_weights(self.network, weights)
            self.network = reading.with_weights(self.network.noting(*lost), weights, stated)
        else:
            self.add_observed(sheet, reading)

    def add_observed(self, sheet: Sheet, reading: Reading) -> None:
        """Our own sections go with a full point file; a field table may bring new points."""
        points = self.network.points
        in_sections = is_in_sections(sheet)
        observed = parse_observations(sheet, points, reading.units, admits_new=not (len(points) and in_sections))
        findings = observed.findings
        if not len(observed.observations):
            say = warning if any(len(row) > 1 for row in sheet.rows[1:]) else note
            findings.append(say("no_observations", "it has no rows of observations.", file=sheet.name))
        if observed.new or observed.heights:
            self.add_points(replace(observed.completed(points), units=observed.units, findings=()))
        if blank := [name for name in observed.new if name not in observed.heights]:
            findings.append(_new_points(blank))
        self.add_observations(observed.observations, observed.units, findings)


def _lost_weights(network: Network, later: Weights) -> list[Finding]:
    """A further weight file adds to the lines of precision or replaces them, and brings its own options."""
    earlier = network.weights
    units, *kept = format_weights(later, network.units)
    lost = [line for line in format_weights(earlier, network.units)[1:] if line not in kept]
    if not lost:
        return []
    statement = f"not used, as {later.source} comes after it: {'; '.join(lost)} ({units})."
    is_replaced = {line.split()[0] for line in lost} <= {line.split()[0] for line in kept}
    say = note if is_replaced else warning
    return [say("unused_input", statement, "Put what is to hold in one weight file.", file=earlier.source)]


def _new_points(names: Sequence[str]) -> Finding:
    statement = f"{counted(len(names), 'point')} without coordinates, for NET to compute: {listed(names)}."
    return note("new_points", statement, points=names)


def gather(
    sources: Sequence[PathLike],
    reading: Reading,
    onto: Network | None = None,
    plane: bool = False,
    marks: Collection[str] = (),
) -> Imported:
    """Points are taken first, whatever the order of the sources. `marks` are never a level's turning points."""
    return read_sources([SourceFile(path, reading, plane, marks) for path in sources], onto)


def read_sources(sources: Sequence[SourceFile], onto: Network | None = None) -> Imported:
    """Each file is parsed once. The CRS of the job is that of the first source's reading, unless a file states one."""
    gathering, sheets, others = (
        _Gathering(onto or empty_network(sources[0].reading.units if sources else Units())),
        [],
        [],
    )
    for source in sources:
        data, reading = read_bytes(source.path), source.reading
        if found := format_of(data):
            foreign = Source(str(source.path), data, reading.units, reading.encoding)
            others.append((found, replace(foreign, marks=source.marks, plane=source.plane)))
        else:
            sheets += [(sheet, sort_of(sheet), reading) for sheet in read_tables(source.path, reading.encoding)]
    for sheet, sort, reading in sheets:
        if not sheet.rows:
            raise InputError("the file is empty. Check its name.", file=sheet.name)
        if sort == "points" and _holds_images(sheet):
            raise InputError("this is an image file, of photos or models. Give it to: itcnet block", file=sheet.name)
        if sort == "points":
            gathering.add_sheet(sheet, sort, reading)
    for found, foreign in sorted(others, key=lambda pair: pair[0].turn):
        gathering.add_foreign(found, foreign)
    for sheet, sort, reading in sorted(sheets, key=lambda entry: entry[1]):
        if sort != "points":
            gathering.add_sheet(sheet, sort, reading)
    has_weights = any(sort == "weights" for _, sort, _ in sheets)
    network = with_stated_weights(gathering.network, gathering.stated, has_weights)
    network = with_doubts(with_axes_judged(network))
    names = tuple(str(source.path) for source in sources)
    if onto is None and names:
        network = replace(network, _sources=names, _readings=Books(tuple(gathering.books)) if gathering.books else None)
    comments = tuple(comment for sheet, sort, _ in sheets for comment in comments_of(sheet, sort))
    return Imported(network, names, gathering.work, comments)


def corrected_network(
    read: Imported,
    corrections: "Sequence[str | Correction]",
    base: Sequence[str] = (),
    free: bool | Sequence[str] = False,
    measured: bool = True,
) -> Imported:
    """With the datum, and then the corrections, so that `free` and `fix` have the last word. No file is read again.

    `adjust(read.network, base=, corrections=)` does the same. Give neither of them a second time.
    """
    from itcnet.io.applying import with_corrections

    network, applied = with_corrections(read.network, corrections, base, free, measured)
    return replace(read, network=network, applied=applied)


def with_default_weights(network: Network) -> Network:
    """With a line for each kind that has no σ from anywhere, and a note that states those lines."""
    observations, weights, added = network.observations, network.weights, {}
    remedy = "Put in your instrument's."
    for kind, rows in observations.by_kind():
        bare = rows[np.isnan(observations.sigma[rows])]
        instruments = np.unique(observations.instrument[bare]).tolist()
        unserved = [number for number in instruments if weights.coefficients(kind, number) is None]
        if kind.precision not in DEFAULT_PRECISION or not unserved:
            continue
        bare = bare[np.isin(observations.instrument[bare], unserved)]
        added[kind.section, ANY_INSTRUMENT] = DEFAULT_PRECISION[kind.precision]
        has_length = observations.length[bare] > 0
        if has_length.any():
            added[kind.section, ANY_INSTRUMENT] = LEVELLING_BY_LENGTH
        if has_length.any() and not has_length.all():
            sigma = observations.sigma.copy()
            sigma[bare[~has_length]] = DEFAULT_PRECISION[kind.precision][0]
            network = replace(network, observations=replace(observations, sigma=sigma))
            remedy = f"Levelling lines without a length have a σ of their own, 2 mm. {remedy}"
        weights = replace(weights, precision={**weights.precision, **added})
    if not added:
        return network
    units, *lines = format_weights(Weights(added), network.units)
    lack = "Some kinds have no weights" if network.weights.precision else "No weights were given"
    statement = f"{lack}, so these defaults are written: {'; '.join(lines)} ({units})."
    return replace(network, weights=weights).noting(note("default_weights", statement, remedy))
