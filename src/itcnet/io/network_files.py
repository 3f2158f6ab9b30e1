"""A network from its three files, or from one .gkf."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.errors import Faults, InputError, UsageError, carrying, listed
from itcnet.core.findings import Finding, distinct, note
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import Points
from itcnet.core.model.units import UNDECLARED_AXES, Reference, Units
from itcnet.core.model.weights import Weights
from itcnet.io.foreign import format_of, format_of_file, refuse_foreign
from itcnet.io.own.observation_file import EarthLines, parse_observations
from itcnet.io.own.observation_header import observation_header
from itcnet.io.own.observation_rows import uncover_observation_headers
from itcnet.io.own.point_file import parse_points
from itcnet.io.own.weight_file import parse_weights
from itcnet.io.plausibility import unit_conflicts, with_axes_judged, with_doubts
from itcnet.io.tables.numbers import declared
from itcnet.io.tables.sheets import Sheet, only_sheet, read_sheet, read_sheets
from itcnet.io.tables.text import InputLedger, PathLike, paused_collector, read_bytes


@dataclass(frozen=True)
class Reading:
    """What holds for files that do not say so themselves."""

    units: Units = Units()  # noqa: RUF009 (frozen)
    encoding: str | None = None

    @classmethod
    def of(
        cls, units: str = "", axes: str = UNDECLARED_AXES, encoding: str | None = None, crs: str = "", geoid: str = ""
    ) -> "Reading":
        reference = Reference()
        if crs or geoid != "":
            from itcnet.io.own.reference_lines import crs_text, geoid_of

            reference = Reference(crs=crs_text(crs), geoid=geoid_of(geoid))
        try:
            stated = declared(Units(reference=reference), ["UNITS", units])
            if axes is not UNDECLARED_AXES:
                stated = declared(stated, ["AXES", axes])
        except ValueError as error:
            raise UsageError(str(error)) from None
        return cls(stated, encoding)

    def sheet(self, name: PathLike) -> Sheet:
        """A file of ours, or a table. Another program's format is refused by its name."""
        refuse_foreign(name)
        return read_table(name, self.encoding)

    def points(self, name: PathLike) -> Points:
        with paused_collector():
            return parse_points(self.sheet(name), self.units)

    def like(self, points: Points) -> "Reading":
        """For a further point file of a network: it has that network's units and axes unless it declares others."""
        return replace(self, units=points.units)

    def any_points(self, name: PathLike) -> Points:
        """Those of a point file or of a .gkf."""
        return self.network(name).points if holds_network(name) else self.points(name)

    def observed(self, name: PathLike, points: Points) -> Network:
        """The network so far: it still lacks its weights."""
        logging.getLogger("itcnet").info("reading %s", name)
        with paused_collector():
            return self.observed_in(self.sheet(name), points, str(name))

    def observed_in(self, sheet: Sheet, points: Points, name: str) -> Network:
        observed = parse_observations(sheet, points, self.units)
        units, findings = observed.units, observed.findings
        if not len(observed.observations):
            problem = (
                "there are no observations in it. Begin a section with BEARINGS or DISTANCES, or a table with a header "
                "such as From, To, Direction, Distance."
            )
            raise InputError(problem, file=name, findings=findings)
        if units.length != points.units.length:
            statement = f"The coordinates are in {points.units.length}, and the lengths of {name} in {units.length}."
            findings.append(note("mixed_units", statement))
        if observed.new:
            statement = f"{name} brings points that are not in the point file: {listed(observed.new)}."
            findings.append(note("new_points", statement, points=observed.new))
        return with_axes_judged(assembled(observed.completed(points), observed.observations, units, name, findings))

    def weighted(self, name: PathLike, network: Network) -> Network:
        with carrying(network.findings):
            sheet = self.sheet(name)
        return self.weighted_by(sheet, network)

    def weighted_by(self, sheet: Sheet, network: Network) -> Network:
        with carrying(network.findings):
            weights, stated = parse_weights(sheet, self.units)
        return with_doubts(self.with_weights(network, weights, stated))

    def with_weights(self, network: Network, weights: Weights, stated: Units) -> Network:
        """σ is reported in the units that the weight file states, and in arcseconds to those who work in degrees."""
        shown = stated if stated != self.units else network.units
        angle = "arcsec" if network.units.angle != "gon" and shown.small_angle == "dmgr" else shown.small_angle
        units = replace(network.units, small_angle=angle, small_length=shown.small_length)
        units = replace(
            units,
            typed_angle=stated.typed_angle or units.typed_angle,
            typed_length=stated.typed_length or units.typed_length,
        )
        if "small_length" in stated.declared:  # the weight file has the last word on feet
            units = units.declaring(small_length=units.small_length, report_in_feet=stated.report_in_feet)
        elif stated.report_in_feet:
            units = units.declaring(report_in_feet=True)
        of_points = replace(units, length=network.points.units.length) if network.points.earth.is_gridded else units
        network = replace(network, points=replace(network.points, units=of_points), weights=weights, units=units)
        if network.points.earth.is_gridded and not weights.earth.is_flat:
            network = network.noting(note("unused_input", "PLUMBLINES is not used, as the points have a CRS."))
        return network.noting(*weights.findings, *unit_conflicts(network, stated))

    def network(self, *files: PathLike) -> Network:
        if len(files) == 1:
            return with_doubts(self._whole_network(str(files[0])))
        if len(files) != 3:
            raise UsageError("A network is three files, POINTS OBSERVATIONS WEIGHTS, or one .gkf file.")
        return self.weighted(files[2], self.observed(files[1], self.points(files[0])))

    def _whole_network(self, name: str) -> Network:
        from itcnet.io.formats.contents import Source

        data = read_bytes(name)
        found = format_of(data)
        if found is None:
            raise InputError("this is not a .gkf file. Give one .gkf, or POINTS OBSERVATIONS WEIGHTS.", file=name)
        if not found.is_network:
            raise found.refusal(name)
        return with_crs(found.read(Source(name, data, self.units, self.encoding)).network, self.units.reference)


def read_tables(name: PathLike, encoding: str | None = None) -> list[Sheet]:
    """A sheet for each table of a file. Text that is split at spaces is always one."""
    sheets = read_sheets(name, encoding)
    if len(sheets) > 1 or not sheets[0].spaced:
        from itcnet.io.own.contents import tables_among

        sheets = tables_among(sheets)
    for sheet in sheets:
        uncover_observation_headers(sheet)
    return sheets


def read_table(name: PathLike, encoding: str | None = None) -> Sheet:
    return only_sheet(read_tables(name, encoding), name)


def holds_network(name: PathLike) -> bool:
    """Whether this one file stands for all three."""
    found = format_of_file(name)
    return found is not None and found.is_network


def contradictions(earlier: Points, later: Points) -> list[Finding]:
    """What to say when a further list is joined to the points."""
    names = earlier.contradicted_by(later)
    if not names:
        return []
    statement = f"{later.source} gives {listed(names)} other coordinates, σ or marks. The earlier ones are kept."
    return [note("coordinates_differ", statement, points=names)]


def with_crs(network: Network, reference: Reference) -> Network:
    """A network of another program's format, on the earth of --crs. Its vectors become geocentric, in its own axes."""
    if not reference.crs or network.earth.is_gridded:
        return network
    from itcnet.io.own.observation_writer import in_user_axes
    from itcnet.io.own.reference_lines import with_geoid_file
    from itcnet.io.placing import placed

    points = placed(with_geoid_file(replace(network.points, units=replace(network.points.units, reference=reference))))
    units = replace(network.units, reference=points.units.reference, axes=points.units.axes)
    ledger = InputLedger(network.source)
    observations = EarthLines(points).from_user_axes(in_user_axes(network), units, ledger)
    return replace(network, points=points, observations=observations, units=units).noting(*points.findings)


def in_further_sets(later: Observations, earlier: Observations, point_count: int) -> Observations:
    """Directions from another source are other sets, with their own orientations, numbered on at each station."""
    last = np.zeros(point_count, np.intp)
    directions = earlier.measuring(Measure.DIRECTION)
    np.maximum.at(last, earlier.station[directions], earlier.set[directions])
    return replace(later, set=later.set + np.where(later.measuring(Measure.DIRECTION), last[later.station], 0))


def assembled(
    points: Points, observations: Observations, units: Units, source: str, findings: list[Finding]
) -> Network:
    units = replace(units, reference=points.units.reference)
    shown = replace(points, units=replace(units, axes=points.units.axes, length=points.units.length))
    return Network(shown, observations, Weights(), units, source, distinct(points.findings, findings))


def read_network(
    *files: PathLike,
    units: str = "",
    angles: str = "",
    sigmas: str = "",
    lengths: str = "",
    axes: str = UNDECLARED_AXES,
    encoding: str | None = None,
    crs: str = "",
    geoid: str = "",
) -> Network:
    """Read a network from its point, observation and weight files, or from one GNU Gama .gkf file.

    `units` (such as `"deg arcsec ft"`), `axes`, `encoding`, `crs` (such as `"EPSG:28355"`) and `geoid` (a value in
    metres, or a file) hold where the files declare none. `angles`, `sigmas` (of angles) and `lengths` each give one
    of the `units`.

    Raises:
        InputError: With the file, the line and the remedy of each fault. What had to be assumed is no error, and
            stands in the network's `findings`.

    Examples:
        >>> network = itcnet.read_network("P2.HAM", "M2.HAM", "G1.HAM")
        >>> network.describe(0)
        'bearing 1->2'
    """
    return Reading.of(f"{units} {angles} {sigmas} {lengths}", axes, encoding, crs, geoid).network(*files)


def read_points(
    file: PathLike,
    *,
    units: str = "",
    angles: str = "",
    sigmas: str = "",
    lengths: str = "",
    axes: str = UNDECLARED_AXES,
    encoding: str | None = None,
    crs: str = "",
    geoid: str = "",
) -> Points:
    """Read a point file. The options are those of `read_network`.

    `xyz` of the result is (n, 3): east, north and height in metres, with NaN where the file has none.

    Examples:
        >>> points = itcnet.read_points("P2.HAM")
        >>> points.ids[2], points.xyz[2].tolist()
        ('3', [500.0, 1750.0, nan])
    """
    return Reading.of(f"{units} {angles} {sigmas} {lengths}", axes, encoding, crs, geoid).points(file)


def read_sights(name: PathLike, points: Points, encoding: str | None = None) -> list[tuple[str, str]]:
    """A list of pairs of points, one to a line."""
    sheet = read_sheet(name, encoding)
    faults, pairs = Faults(sheet.name), list[tuple[str, str]]()
    for row, line in zip(sheet.rows, sheet.lines):
        if len(row) != 2 or row[0] == row[1]:
            faults.add(line, "a line here names two different points.")
        elif strangers := [point for point in row if point not in points.index]:
            if pairs or not observation_header(row):
                faults.add(line, points.unknown(strangers[0]))
        else:
            pairs.append((row[0], row[1]))
    faults.check()
    return pairs
