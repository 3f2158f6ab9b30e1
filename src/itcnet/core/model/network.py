"""A network: points, observations and weights together."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, Self

import numpy as np

from itcnet.core.arrays import Bools, Ints, any_of, as_slice
from itcnet.core.errors import InputError, counted, listed
from itcnet.core.findings import Finding, Noted, distinct, note
from itcnet.core.model.earth import Earth
from itcnet.core.model.kinds import KINDS, Measure
from itcnet.core.model.observations import Observations
from itcnet.core.model.origins import Place, in_words
from itcnet.core.model.points import ADJUSTED, DATUM, FIXED, UNUSED, Points
from itcnet.core.model.units import UNDECLARED_AXES, Units
from itcnet.core.model.weights import Weights
from itcnet.core.views import FromTables, Viewed


class NamedColumns(Protocol):
    """A dict of columns, or a DataFrame."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


class Readings(Protocol):
    """The raw readings of which some observations are the means."""

    @property
    def split_ids(self) -> Mapping[str, str]:
        """For each id that a reader made, such as `P6~2`, the one that was booked."""

    def spread(self, network: "Network") -> tuple["Network", Callable[["Network"], "Network"]]:
        """The network with a row for each reading, and the function that takes their means again."""


@dataclass(frozen=True, eq=False, repr=False)
class Network(Noted, Viewed, FromTables):
    """What the point, observation and weight-coefficient files hold, in metres and radians.

    It is never changed: each method gives a new one. A module whose observations have stations that are no points keeps
    these in a subclass.

    Examples
    --------
    >>> network = itcnet.read_network("P2.HAM", "M2.HAM", "G1.HAM")
    >>> len(network.points), network.has_datum
    (22, False)
    >>> network.with_datum(base=["1", "9"]).has_datum
    True
    """

    points: Points
    observations: Observations
    weights: Weights
    units: Units
    source: str = ""
    """The file of the observations. Nothing where they were gathered from several."""
    findings: tuple[Finding, ...] = ()
    """What was assumed or left out on the way here. Every finding reaches the report."""
    refractions: tuple[str, ...] = ()
    """The names of the weighted coefficients of refraction."""
    _sources: tuple[str, ...] = field(default=(), kw_only=True)
    """The files that it was gathered from."""
    _readings: Readings | None = field(default=None, kw_only=True)

    @staticmethod
    def from_tables(
        points: NamedColumns,
        observations: NamedColumns | Sequence[NamedColumns],
        weights: str,
        *,
        units: str = "",
        axes: str = UNDECLARED_AXES,
        crs: str = "",
        geoid: str = "",
    ) -> "Network":
        """A network from dicts of columns or DataFrames, which are read and checked as CSV files with their headings.

        Args:
            points: The ids may be numbers, and may stand in a named index. None and NaN are empty cells.
            observations: One table, or a list of them. Directions in different tables are different sets.
            weights: The text of a weight file.
            units: With `axes`, `crs` and `geoid` as for `read_network`. Without it or a unit in their headings,
                lengths are in metres and angles in gon.

        Raises:
            InputError: With the table, the row counted from 1, and the column.

        Examples:
            >>> points = {"point": ["A", "B"], "height": [10.0, None], "fix": ["z", None]}
            >>> levelled = {"from": ["A", "B"], "to": ["B", "A"], "dh": [1.502, -1.500], "km": [1, 1]}
            >>> network = itcnet.Network.from_tables(points, levelled, "LEVELLING 2 mm/√km")
            >>> round(float(itcnet.adjust(network).points.xyz[1, 2]), 4)
            11.501
        """
        options = {"units": units, "axes": axes, "crs": crs, "geoid": geoid}
        network: Network = FromTables._read_tables(points, observations, weights, **options)
        return network

    @property
    def inputs(self) -> list[str]:
        names = self._sources or (self.points.source, self.source, self.weights.source)
        return [name for name in dict.fromkeys(names) if name]

    @property
    def earth(self) -> Earth:
        """That of the point file's CRS, or else of the weight file's PLUMBLINES."""
        return self.points.earth if self.points.earth.is_gridded else self.weights.earth

    @property
    def has_datum(self) -> bool:
        """Whether the files themselves fix, weight or mark any point."""
        marked = np.isin(self.points.role, (FIXED, DATUM)).any() or np.isfinite(self.points.sigma).any()
        return bool(marked or self.observations.measuring(Measure.COORDINATE).any())

    @property
    def ray_length(self) -> float:
        """In metres, the length by which a correction to a ray's coordinate becomes an angle."""
        return np.inf

    @property
    def weights_remedy(self) -> str:
        """What to do about misjudged σ, where the weight file does not hold them all."""
        return ""

    def noting(self, *findings: Finding) -> Self:
        return replace(self, findings=distinct(self.findings, findings))

    def station_names(self, taken_from: str) -> Sequence[str]:
        """The names of what the stations of a kind number."""
        return self.points.ids if taken_from == "point" else self.refractions

    def describe(self, row: int) -> str:
        """An observation in words, such as `distance 3->4`."""
        observations, ids = self.observations.take(slice(row, row + 1)), self.points.ids
        kind = KINDS[observations.in_user_axes(self.units)[0][0]]
        station = self.station_names(kind.taken_from)[observations.station[0]]
        if kind.framed:
            return f"{kind.noun} of {ids[observations.target[0]]} in {station}"
        if "back" in kind.roles:
            return f"{kind.noun} at {station} from {ids[observations.back[0]]} to {ids[observations.target[0]]}"
        text = f"{kind.noun} {station}" + (f"->{ids[observations.target[0]]}" if "target" in kind.roles else "")
        return text + (f" (set {observations.set[0]})" if observations.set[0] != 1 else "")

    def place_of(self, rows: Ints | Bools | Sequence[int]) -> tuple[Place, ...]:
        """Where these observations come from: each `file` with its sorted `lines`.

        Examples:
            >>> network = itcnet.read_network("P2.HAM", "M2.HAM", "G1.HAM")
            >>> network.place_of([0, 1])[0].file
            'M2.HAM'
        """
        return self.observations.origins.named(self.source).places(rows)

    def where(self, rows: Ints | Bools | Sequence[int]) -> str:
        """`place_of` in words, such as `day1.gsi, lines 41-46`. Nothing for rows that stand in no file."""
        return in_words(self.place_of(rows))

    def read_at(self, row: int) -> tuple[str, int]:
        """The file that was read and the line in it, where a fault in the input is to be mended."""
        own = self.observations.origins.patterns[self.observations.origins.pattern[row]]
        line = int(self.observations.line[row])
        return (line and (own.through or own.file)) or self.source, line

    def rows_in(self, file: str, lines: Collection[int] = ()) -> Bools:
        """The observations that come from this file or were read in it; with `lines`, those that have any of them."""
        come, read = (own.named(self.source) for own in (self.observations.origins, self.observations.as_read()))
        return come.within(file, lines) | read.within(file, lines)

    def involved(self) -> Bools:
        """(n, 3): the coordinates that some observation ties."""
        used = np.zeros((len(self.points) + 1, 3), bool)
        columns = self.observations.point_columns()
        for kind, rows in self.observations.by_kind():
            is_tied = np.zeros(len(used), bool)
            for column in columns:
                is_tied[column[as_slice(rows)]] = True
            for axis in self.earth.axes_tied_by(kind):
                used[:, "xyz".index(axis)] |= is_tied
        return used[:-1]

    def with_datum(self, base: Sequence[str] = (), free: bool | Sequence[str] = False) -> Self:
        """Fix the `base` points, or free the network over all or the named points, instead of as the file says."""
        network = self.marking(base, free)
        if base and (names := self.points.names(any_of(network.points.role == FIXED) & ~any_of(self.involved()))):
            problem = f"No observation reaches {listed(names)}. Choose observed points as base."
            raise InputError(problem, points=names, findings=self.findings)
        return network

    def marking(self, base: Sequence[str] = (), free: bool | Sequence[str] = False) -> Self:
        """`with_datum` for a design, in which the base may not be observed yet."""
        points, findings = self.points, []
        if not base and not free:
            return self
        role = np.where(points.role == UNUSED, UNUSED, ADJUSTED).astype(np.int8)
        sigma = points.sigma
        if free is True:
            role[role == ADJUSTED] = DATUM
        elif free:
            role[points.mask(free) & (role != UNUSED)] = DATUM
        role[points.mask(base) & (role != UNUSED)] = FIXED
        released = any_of((points.role == FIXED) & (role != FIXED))
        if released.any():
            names = points.names(released)
            statement = f"The datum asked for replaces the file's: {listed(names)} are not fixed."
            findings.append(note("datum_replaced", statement, points=names))
        if free and np.isfinite(sigma).any():
            statement = "A free network has no weighted control: the σ columns of the point file are not used."
            findings.append(note("datum_replaced", statement))
            sigma = np.full(sigma.shape, np.nan)
        return replace(self, points=replace(points, role=role, sigma=sigma)).noting(*findings)

    def without_rows(self, rows: Sequence[int]) -> Self:
        return replace(
            self, observations=self.observations.take(np.delete(np.arange(len(self.observations)), list(rows)))
        )

    def setting_aside(self, dropped: Bools, why: str) -> Self:
        """Without the `dropped` observations, and with a note that names them all."""
        rows = np.flatnonzero(dropped).tolist()
        if not rows:
            return self
        names = listed([self.describe(row) for row in rows], most=len(rows))
        statement = f"Set aside, {why}: {counted(len(rows), 'observation')}, {names}."
        return self.without_rows(rows).noting(note("set_aside", statement))
