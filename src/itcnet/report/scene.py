"""What there is to draw, as data. The terminal map, the figures and the DXF file all render it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints, all_of, any_of
from itcnet.core.datum.matrix import Matrix
from itcnet.core.model.network import Network
from itcnet.core.model.points import Points
from itcnet.core.model.units import SIZES
from itcnet.core.quality.precision import STANDARD, Confidence, Ellipses, ellipses
from itcnet.report.marks import Mark, Scale
from itcnet.report.schematic import schematic_places

ELLIPSE_SHARE = 0.42  # of the spacing, for a large half axis: the ellipses of neighbours then just stay apart
SCATTER_SHARE = 0.22  # in its place, to leave room for the dots around an ellipse
LONGEST_ARROW = 2.0  # spacings, where arrows have the scale of the ellipses
PLAN_AXES = ("east", "north")
FEET = ("ft", "usft")
MIN_IN_MM = 1e-5  # m
WIDEST_SPACING = 0.3  # of a map's extent, so that the ellipses of a few points do not fill it


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    """A map. Sights, ellipses and arrows refer to points by their number. `Layout` gives them their sizes."""

    title: str
    points: Points
    base: Bools
    sights: Ints = field(default_factory=lambda: np.empty((0, 2), np.intp))
    shades: Floats | None = None
    """A value for each sight, to colour it by if there is a `scale`."""
    scale: Scale | None = None
    marks: tuple[Mark, ...] = ()
    """What the report names. The later a mark, the more it matters. An empty one is not shown."""
    base_label: str = "S-base"
    axis_names: tuple[str, str] = PLAN_AXES
    """Others for a picture that is no plan."""
    centres: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    """The points that `ellipses` and `criteria` are for."""
    ellipses: Ellipses | None = None
    criteria: Ellipses | None = None
    arrows: Floats | None = None
    """(n, 3) in metres, or with no `arrow_unit` of no particular length."""
    arrow_unit: bool = True
    arrow_label: str = "shift"
    one_scale: bool = False
    """Whether arrows and ellipses are magnified alike, so that they can be compared by eye."""
    scatter: Floats | None = None
    """(runs, n, 3) simulated errors in metres, drawn at the scale of the ellipses."""
    compared_with: "Scene | None" = None
    """A map with which this one shares its frame and its magnification."""

    @property
    def is_plan(self) -> bool:
        return self.axis_names == PLAN_AXES

    @property
    def marked_points(self) -> Ints:
        return np.unique(np.concatenate([np.empty(0, np.intp), *(mark.points for mark in self.marks)]))

    @property
    def marked_sights(self) -> Ints:
        return np.concatenate([np.empty((0, 2), np.intp), *(mark.sights for mark in self.marks)])

    @cached_property
    def xy(self) -> Floats:
        """East and north. Points that have none, as in levelling, are set out by their sights."""
        if self.schematic:
            return schematic_places(len(self.points), self.sights)
        return self.points.xyz[:, :2]

    @property
    def schematic(self) -> bool:
        """Whether too few points have a position for a true map."""
        placed = np.isfinite(self.points.xyz[:, 0]).sum()
        return bool(placed < max(2, len(self.points) / 2))

    @cached_property
    def spacing(self) -> float:
        """A typical distance between neighbours."""
        from scipy.spatial import KDTree

        xy = np.unique(self.xy[all_of(np.isfinite(self.xy))], axis=0)
        if len(xy) < 2:
            return 1.0
        distances, _ = KDTree(xy).query(xy, 2)  # to the point itself, and to its nearest neighbour
        extent = float(np.ptp(xy, axis=0).max())
        least = extent / (6 * len(xy) ** 0.5)  # a sixth of an even grid's spacing, for points in clusters
        return float(np.clip(np.median(distances[:, 1]), least, WIDEST_SPACING * extent))

    def magnification(self, sizes: Floats, share: float) -> float:
        """The factor that draws the larger of these sizes at a share of the spacing."""
        known = sizes[np.isfinite(sizes) & (sizes > 0)]
        if not len(known):
            return 1.0
        large = max(float(np.percentile(known, 90)), float(known.max()) / 3)
        return share * self.spacing / large

    @cached_property
    def ellipse_factor(self) -> float:
        """How many times the ellipses, the bars of heights and the simulated errors are magnified."""
        scenes = [self, self.compared_with] if self.compared_with else [self]
        layers = [found for scene in scenes for found in (scene.ellipses, scene.criteria) if found]
        sizes = np.concatenate([[], *(np.fmax(found.major, found.height) for found in layers)])
        share = ELLIPSE_SHARE if self.scatter is None else SCATTER_SHARE
        factor = min(scene.magnification(sizes, share) for scene in scenes)
        if self.one_scale and self.arrows is not None and self.arrows.any():
            return min(factor, LONGEST_ARROW * self.spacing / float(np.abs(self.arrows).max()))
        return factor


@dataclass(frozen=True, eq=False, kw_only=True)
class Chart:
    title: str
    x: Floats
    y: Floats
    x_label: str
    y_label: str
    limit: float
    limit_label: str


Panel = Scene | Chart


def base_points(matrix: Matrix) -> Bools:
    """The points that hold the datum. A free datum over all the points marks none."""
    datum = matrix.datum
    marked = any_of(datum.fixed)
    if (datum.inner != matrix.used).any():
        marked = marked | any_of(datum.inner)
    marked[list(datum.base)] = True
    return np.asarray(marked)


def ellipse_map(title: str, matrix: Matrix, confidence: Confidence = STANDARD) -> Scene:
    rows = np.arange(len(matrix.points))
    return Scene(
        title=title,
        points=matrix.points,
        base=base_points(matrix),
        centres=rows,
        ellipses=ellipses(matrix, rows, confidence=confidence),
    )


def before_and_after(before: Callable[[], Scene], after: Callable[[], Scene]) -> dict[str, Callable[[], Panel]]:
    """Two panels that can be compared by eye, also when each is drawn alone."""
    return {
        "before": lambda: replace(before(), compared_with=after()),
        "after": lambda: replace(after(), compared_with=before()),
    }


def distinct_sights(ends: Ints, values: Floats) -> tuple[Ints, Floats]:
    """Each pair of points once, with the largest value of its observations."""
    real = all_of(ends >= 0)
    low, high = np.sort(ends[real], axis=1).T.astype(np.int64)
    keys, group = np.unique(low << 32 | high, return_inverse=True)  # a pair packed into one number
    largest = np.full(len(keys), np.nan)
    np.fmax.at(largest, group, values[real])
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF]), largest


def round_number(size: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that is no larger."""
    power = 10.0 ** np.floor(np.log10(size))
    return float(max(step for step in (1, 2, 5) if step * power <= size * 1.0001) * power)


def round_length(most: float, unit: str) -> tuple[float, str]:
    """For a scale bar: a round length of at most so many metres, and its text. It is in feet if `unit` is."""
    if unit in FEET:
        feet = round_number(most / SIZES[unit])
        return feet * SIZES[unit], f"{feet:.12g} {unit}"
    metres = round_number(most)
    return metres, length_text(metres)


def length_text(metres: float) -> str:
    for unit, size in (("km", 1000), ("m", 1), ("cm", 0.01)):
        if metres >= size:
            return f"{metres / size:g} {unit}"
    return f"{metres / 0.001:g} mm" if metres >= MIN_IN_MM else f"{metres / 1e-6:g} um"


def sight_ends(network: Network) -> tuple[Ints, Ints]:
    """The two ends of each side that an observation runs along, and that observation's row."""
    station, target, back = network.observations.point_columns()
    ends = np.vstack([np.column_stack([station, target]), np.column_stack([station, back])])
    real = np.flatnonzero(all_of(ends >= 0))
    return ends[real], real % len(station)
