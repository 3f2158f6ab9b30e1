"""Points: their ids, coordinates and part in the datum."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints, all_of, any_of
from itcnet.core.errors import InputError, UsageError, suggestion
from itcnet.core.findings import Finding, Noted, distinct
from itcnet.core.model.earth import FLAT, Earth
from itcnet.core.model.origins import Origins, Place
from itcnet.core.model.units import SIZES, Units
from itcnet.core.views import Viewed

ADJUSTED, FIXED, DATUM, UNUSED = range(4)
"""The role of a coordinate. `DATUM` coordinates are adjusted, and carry a free datum."""
AXIS_MASKS = {
    "xy": (True, True, False), "z": (False, False, True), "xyz": (True, True, True),
    "e": (True, False, False), "n": (False, True, False), "ez": (True, False, True), "nz": (False, True, True),
}  # fmt: skip
"""The words for a part of a point. e and n are east and north, whatever the user's axes."""
AXIS_WORDS: dict[tuple[bool, ...], str] = {mask: word for word, mask in AXIS_MASKS.items()}
SAME_COORDINATE = 0.001  # metres
SAME_SIGMA = 0.001  # relative


@dataclass(frozen=True, eq=False, repr=False)
class Points(Noted, Viewed):
    """n points. Observations refer to one by its row, and the user by its id, which is text.

    Examples
    --------
    >>> points = itcnet.read_points("P2.HAM")
    >>> points.xyz.shape
    (22, 3)
    >>> points.mask(["9:xy"])[points.find("9")].tolist()
    [True, True, False]
    """

    ids: tuple[str, ...]
    xyz: Floats
    """(n, 3) east, north and up in metres; NaN where not given."""
    role: Ints
    """(n, 3): `ADJUSTED`, `FIXED`, `DATUM` or `UNUSED`, for each coordinate."""
    sigma: Floats
    """(n, 3) σ in metres of coordinates that are weighted control; NaN for the others."""
    units: Units
    source: str = ""
    findings: tuple[Finding, ...] = ()
    assumed_axes: tuple[Finding, ...] = ()
    """A note for each list that did not declare its order of axes. The observations decide how much that matters."""
    title: str = ""
    """The title line of the file, if it has one."""
    earth: Earth = FLAT
    geoid: Floats | None = None
    """(n, 3): a point's own geoid height N in metres, and its deflections ξ and η in radians; NaN where it has none."""
    origins: Origins | None = None
    """The file and the line that give each point, if any do."""

    @classmethod
    def at(cls, ids: Iterable[str], coordinates: Floats) -> "Points":
        """Points with no role in the datum, from their (n, 2) or (n, 3) coordinates."""
        names = tuple(ids)
        xyz = np.full((len(names), 3), np.nan)
        xyz[:, : coordinates.shape[1]] = coordinates
        return cls(names, xyz, np.zeros(xyz.shape, np.int8), np.full(xyz.shape, np.nan), Units())

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def index(self) -> dict[str, int]:
        """The row of each id."""
        return dict(zip(self.ids, range(len(self.ids))))

    def names(self, which: Ints | Bools | Sequence[int]) -> list[str]:
        rows = np.asarray(which)
        return [self.ids[k] for k in (np.flatnonzero(rows) if rows.dtype == bool else rows).tolist()]

    def unknown(self, name: str) -> str:
        """What to say of an id that is not here."""
        hint = suggestion(name, self.ids) or " Check the id, or add the point."
        return f"point {name} is not in {self.source or 'the network'}.{hint}"

    def find(self, name: str) -> int:
        """The row of an id, or an error that suggests a similar one."""
        if name not in self.index:
            raise InputError("P" + self.unknown(name)[1:], points=[name], findings=self.findings)
        return self.index[name]

    def mask(self, names: Sequence[str]) -> Bools:
        """The coordinates that `names` choose: `7` is all of point 7, `7:xy` its position, `7:z` its height."""
        chosen = np.zeros(self.xyz.shape, bool)
        for name in id_list(names):
            point, _, axes = name.rpartition(":")
            if name in self.index or not point or axes.lower() not in AXIS_MASKS:
                point = name
                axes = "xyz"
            wanted = np.array(AXIS_MASKS[axes.lower()])
            if (chosen[self.find(point)] & wanted).any():
                raise InputError(f"Point {point} is named twice. Name each point once.", points=[point])
            chosen[self.find(point)] |= wanted
        return chosen

    def take(self, rows: Ints | Bools) -> "Points":
        ids = tuple(self.names(rows))
        geoid = None if self.geoid is None else self.geoid[rows]
        taken = replace(self, ids=ids, xyz=self.xyz[rows], role=self.role[rows], sigma=self.sigma[rows], geoid=geoid)
        return replace(taken, origins=None if self.origins is None else self.origins.take(rows))

    def place_of(self, rows: Ints | Bools | Sequence[int]) -> tuple[Place, ...]:
        """The files and lines that give these points."""
        return self.origins_of(slice(None)).places(rows)

    def origins_of(self, rows: Ints | slice) -> Origins:
        return (Origins.of(np.zeros(len(self))) if self.origins is None else self.origins).take(rows)

    def given_in(self, file: str, lines: Mapping[str, int]) -> "Points":
        """With the line of each point that this file gives."""
        return replace(self, origins=Origins.of([lines.get(name, 0) for name in self.ids], file))

    def contradicted_by(self, other: "Points") -> list[str]:
        """The points for which `joined` does without a coordinate, a σ or a mark of the other's."""
        both = [name for name in other.ids if name in self.index]
        ours = [self.index[name] for name in both]
        theirs = [other.index[name] for name in both]
        differing = np.abs(self.xyz[ours] - other.xyz[theirs]) > SAME_COORDINATE
        differing |= np.abs(self.sigma[ours] - other.sigma[theirs]) > SAME_SIGMA * self.sigma[ours]
        role, other_role = self.role[ours], other.role[theirs]
        marked = np.isin(role, (FIXED, DATUM)) & np.isin(other_role, (FIXED, DATUM))
        differing |= marked & (role != other_role)
        return [name for name, axes in zip(both, differing) if axes.any()]

    def joined(self, other: "Points") -> "Points":
        """These points and the other's new ones. The other also fills in what these leave open."""
        ids = tuple(dict.fromkeys(self.ids + other.ids))
        whole = replace(Points.at(ids, np.full((len(ids), 3), np.nan)), units=self.units, source=self.source)
        geoid = np.full((len(ids), 3), np.nan)
        giver = np.full(len(ids), -1)  # a point's place is where it first got a coordinate
        for part, start in ((other, len(self)), (self, 0)):
            rows = [whole.index[name] for name in part.ids]
            gives = any_of(np.isfinite(part.xyz)) | all_of(np.isnan(whole.xyz[rows]))
            giver[rows] = np.where(gives, start + np.arange(len(part)), giver[rows])
            whole.xyz[rows] = np.where(np.isnan(part.xyz), whole.xyz[rows], part.xyz)
            whole.sigma[rows] = np.where(np.isnan(part.sigma), whole.sigma[rows], part.sigma)
            whole.role[rows] = np.where(part.role == ADJUSTED, whole.role[rows], part.role)
            if part.geoid is not None:
                geoid[rows] = np.where(np.isnan(part.geoid), geoid[rows], part.geoid)
        whole = replace(whole, earth=self.earth, geoid=None if np.isnan(geoid).all() else geoid)
        origins = Origins.joined([part.origins_of(slice(None)) for part in (self, other)])
        whole = replace(whole, origins=origins.take(giver))
        findings = distinct(self.findings, other.findings)
        assumed_axes = distinct(self.assumed_axes, other.assumed_axes)
        return replace(whole, findings=findings, assumed_axes=assumed_axes, title=self.title or other.title)


def to_user_axes(xyz: Floats, units: Units, unit: str = "m") -> Floats:
    """Coordinates or shifts in the user's axes."""
    return np.asarray(xyz[..., units.axis_order] * units.axis_signs / SIZES[unit] + 0.0)


def from_user_axes(xyz: Floats, units: Units) -> Floats:
    """Coordinates in the user's axes as east, north and up."""
    return np.asarray((xyz * units.axis_signs)[..., units.axis_order] + 0.0)


def extent(xyz: Floats) -> float:
    """The diagonal of the box around the known coordinates."""
    sides = [np.ptp(axis[np.isfinite(axis)]) for axis in xyz.T if np.isfinite(axis).any()]
    return float(np.linalg.norm(sides))


def id_list(names: Sequence[str]) -> list[str]:
    """Text alone would pass for a list of its letters."""
    if isinstance(names, str) or not all(isinstance(name, str) for name in names):
        raise UsageError(f"Give point ids as a list of texts, such as ['1', '9'], and not as {names!r}.")
    return list(names)
