"""The G and H matrices: a covariance of coordinates, with the points and the datum that it belongs to."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from itcnet.core.arrays import Bools, Floats, Ints, any_of
from itcnet.core.datum.datum import Datum
from itcnet.core.datum.defect import DatumDefect
from itcnet.core.errors import InputError, listed
from itcnet.core.linalg.covariance import Covariance, constrained
from itcnet.core.model.earth import Earth
from itcnet.core.model.places import Places, has_crs, on_earth
from itcnet.core.model.points import Points, extent
from itcnet.core.views import Viewed

ROUNDED = 0.001  # metres by which a point file may differ from the matrix that was made from it...
ROUGH = 1e-4  # ...and this share of the network's extent on top


@dataclass(frozen=True)
class Criterion:
    """The parameters of a criterion matrix: c₀ in cm² and c₁ in cm²/km, for positions and for heights.

    The difference between two points l km apart may have a variance of 2 (c₀ + c₁ l) cm² in each coordinate.
    """

    c0: float
    c1: float
    height_c0: float
    height_c1: float

    def __post_init__(self) -> None:
        for c0, c1 in ((self.c0, self.c1), (self.height_c0, self.height_c1)):
            if not (min(c0, c1) >= 0 and 0 < c0 + c1 < np.inf):
                raise InputError(f"c0 = {c0:g} and c1 = {c1:g} give no criterion. Neither may be negative, nor both 0.")


@dataclass(frozen=True)
class Origin:
    """What a G matrix was computed from, so that it is noticed when it meets other data."""

    fingerprint: str = ""
    scales: int = 0
    drift: float = 0.0
    """How far the adjustment moved a point from its given coordinates."""
    skipped: tuple[str, ...] = ()
    """Points of the point file that took no part."""


@dataclass(frozen=True, eq=False, repr=False)
class Matrix(Viewed):
    """The covariance of the `used` coordinates, in m², point by point as east, north, up.

    It is G, which follows from the observations, or the criterion matrix H. Variances of coordinates mean nothing
    without their datum, so the matrix carries that along. `covariance` is not held in full: ask `blocks` for some
    entries, or `dense` for all.
    """

    points: Points
    used: Bools
    """(n, 3): the coordinates that have a row, fixed ones included."""
    covariance: Covariance
    datum: Datum
    spatial: bool
    """Whether observations tie positions and heights together."""
    origin: Origin = Origin()
    criterion: Criterion | None = None
    """Present in an H matrix."""
    earlier: tuple[Datum, ...] = ()
    """The datums that an H matrix has passed through."""
    source: str = ""

    @property
    def letter(self) -> str:
        return "H" if self.criterion else "G"

    @cached_property
    def slot(self) -> Ints:
        """(n, 3): each coordinate's row of the covariance, or -1."""
        return np.where(self.used, np.cumsum(self.used).reshape(self.used.shape) - 1, -1)

    @property
    def free(self) -> Bools:
        """(n, 3): the coordinates that are used and not fixed."""
        return self.used & ~self.datum.fixed

    def describe_datum(self) -> str:
        return self.datum.describe(self.points, self.used)

    @property
    def held_as(self) -> str:
        """The term for the fixed points. They are an S-base only if they hold no more than a datum needs."""
        return "fixed control" if self.datum.surplus(self.points.xyz, self.used) > 0 else "S-base"

    def name_datum(self) -> str:
        """As `describe_datum`, which has the words of the .RES file, but with the right term."""
        return self.datum.describe(self.points, self.used, self.held_as)

    def labels(self, which: Bools) -> list[str]:
        """Such as `x 7`, for each chosen coordinate."""
        return [f"{'xyz'[axis]} {self.points.ids[point]}" for point, axis in zip(*np.nonzero(which))]

    def defect_basis(self, defect: DatumDefect) -> Floats:
        """E of this defect, with the rows of the covariance."""
        return defect.at(self.points.xyz, self.used)

    def similarity(self, tilts: bool = True) -> DatumDefect:
        """The whole similarity transformation of these points: the largest defect that they can have."""
        return DatumDefect.similarity(self.points.xyz, self.used, self.spatial, tilts, self.datum.defect.earth)

    @property
    def dimensions(self) -> int:
        """How many axes turn and scale together."""
        return 3 if self.spatial else 2

    def blocks(self, first: Ints, second: Ints) -> Floats:
        """(k, 3, 3): the covariance between the points of each pair; zero for what is fixed or absent."""
        pair, i, j = np.nonzero(self.free[first][:, :, None] & self.free[second][:, None, :])
        blocks = np.zeros((len(first), 3, 3))
        blocks[pair, i, j] = self.covariance.entries(self.slot[first[pair], i], self.slot[second[pair], j])
        return blocks

    @cached_property
    def point_blocks(self) -> Floats:
        """(n, 3, 3): each point's own covariance, from which its ellipse follows."""
        return self.blocks(np.arange(len(self.points)), np.arange(len(self.points)))

    @property
    def sigma(self) -> Floats:
        """(n, 3) standard deviations in metres; NaN for a coordinate that is absent."""
        return np.where(self.used, np.sqrt(np.maximum(self.point_blocks.diagonal(axis1=1, axis2=2), 0)), np.nan)

    def in_horizons(self, blocks: Floats, points: Ints) -> Floats:
        """(k, 3, 3) covariances of coordinates, as those of the true east, north and up at these points."""
        if self.points.earth.is_flat:
            return blocks
        local = self.points.earth.to_local(Places(self.points).ellipsoidal)[points]
        return np.asarray(local @ blocks @ local.transpose(0, 2, 1))

    @property
    def local_sigma(self) -> Floats:
        """As `sigma`, but along each point's true east, north and up."""
        variances = self.in_horizons(self.point_blocks, np.arange(len(self.points))).diagonal(axis1=1, axis2=2)
        return np.where(self.used, np.sqrt(np.maximum(variances, 0)), np.nan)

    def dense(self) -> Floats:
        """The whole matrix, with zeros for the fixed coordinates."""
        free = self.free[self.used]
        return np.asarray(self.covariance.dense() * np.outer(free, free) + 0.0)

    def in_datum(self, datum: Datum) -> "Matrix":
        """The S-transformation S Q Sᵀ to another datum, with S = I − E (C E)⁻¹ C. The coordinates stay as they are."""
        constraints = datum.constraints(self.points.xyz, self.used)
        covariance = constrained(self.covariance, constraints, self.defect_basis(datum.defect))
        return replace(self, covariance=covariance, datum=datum, earlier=(*self.earlier, self.datum))

    def adjusted(self, points: Points) -> "Matrix":
        """With the coordinates to connect: those of its own adjustment or, where it moved nothing, the point file's."""
        xyz = on_earth(points, self.points.earth).xyz[[points.index[name] for name in self.points.ids]]
        if self.origin.drift and not self.criterion:
            xyz = self.points.xyz
        return replace(self, points=replace(self.points, xyz=np.where(np.isnan(xyz), self.points.xyz, xyz)))

    def moved(self, points: Points, jacobian: Floats, origin: Floats) -> "Matrix":
        """J Q Jᵀ, for the same points at other coordinates.

        `jacobian` has the (n, 3, 3) derivatives J of the new coordinates by the old, and `origin` is the new place of
        the defect's origin.
        """
        point, i, j = np.nonzero(self.used[:, :, None] & self.used[:, None, :])
        mapping = sparse.csr_array((jacobian[point, i, j], (self.slot[point, i], self.slot[point, j])))
        defect = replace(self.datum.defect, origin=origin)
        if not defect.earth.is_flat:
            defect = replace(defect, earth=points.earth)
        datum = replace(self.datum, defect=defect)
        return replace(self, points=points, covariance=self.covariance.mapped(mapping), datum=datum)

    def on_earth(self, earth: Earth, beside: Points | None = None) -> "Matrix":
        """The points and their covariance in another earth model, such as the grid of another CRS."""
        points = on_earth(self.points, earth, beside)
        if points.earth == self.points.earth or not self.points.earth.is_gridded:
            return replace(self, points=points)
        jacobian = np.linalg.solve(earth.to_local(points.xyz), self.points.earth.to_local(self.points.xyz))
        origin = self.datum.defect.origin + np.nan_to_num(points.xyz - self.points.xyz).mean(axis=0)
        return self.moved(points, jacobian, origin)

    def _on_my_earth(self, points: Points) -> Points:
        """They keep their geoid, which a matrix file does not hold."""
        earth = self.points.earth
        if has_crs(earth) and has_crs(points.earth):
            earth = replace(earth, reference=replace(earth.reference, geoid=points.earth.reference.geoid))
        return on_earth(points, earth)

    def checked_against(self, points: Points) -> "Matrix":
        """This matrix, if it was made for these points. It takes their units, and any coordinates that it lacks."""
        name = self.source or f"The {self.letter} matrix"
        file = points.source or "the point file"
        points = self._on_my_earth(points)
        missing = [point for point in self.points.ids if point not in points.index]
        known = {*self.points.ids, *self.origin.skipped}
        extra = [point for point in points.ids if point not in known]
        problem = f"{listed(missing)} not in {file}" if missing else f"{listed(extra)} not in the matrix"
        if not missing and not extra:
            xyz = points.xyz[[points.index[point] for point in self.points.ids]]
            tolerance = self.origin.drift + ROUNDED + ROUGH * extent(self.points.xyz)
            moved = self.points.names(any_of((np.abs(xyz - self.points.xyz) > tolerance) & self.used))
            if not moved:
                xyz = np.where(np.isnan(self.points.xyz), xyz, self.points.xyz)
                units = points.units.shown_like(self.points.units)
                own = replace(self.points, xyz=xyz, units=units, source=points.source, findings=points.findings)
                if own.earth.is_gridded:
                    geoid = points.take(np.array([points.index[point] for point in own.ids])).geoid
                    own = replace(own, earth=points.earth, geoid=geoid)
                return replace(self, points=replace(own, title=points.title))
            problem = f"{listed(moved)} at other coordinates in {file}"
            missing = moved
        raise InputError(
            f"{name} was made for other points ({problem}). Give the point file that it was made from, "
            f"or run {'RECON' if self.criterion else 'NET'} again.",
            points=missing or extra,
            findings=points.findings,
        )
