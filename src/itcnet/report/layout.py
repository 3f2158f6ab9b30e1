"""A scene laid out for any picture: its frame, its magnified ellipses and arrows, and its scale bars, in metres.

It also decides which points are named, and where: clear of the ellipses, the arrows, the points and each other.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from itcnet.core.arrays import Floats, Ints, all_of
from itcnet.core.errors import printable
from itcnet.core.quality.precision import Ellipses
from itcnet.report.marks import BLACK, BLUE, GREEN, ORANGE
from itcnet.report.scene import Scene, round_length

OUTLINE_POINTS = 49
HEIGHT_BAR_WIDTH = 0.08  # of its length
SHORTEST_ARROW = 0.02  # of the longest
MARGIN = 0.07  # of the map's size, for the labels
BAR_ROOM = 0.08  # of the frame's size, below the map
LONGEST_BAR = 1 / 7  # of the size of the network
MIN_WIDTH = 0.9  # of the height, so that the scale bars fit below a narrow network
MIN_HEIGHT = 0.35  # of the width


@dataclass(frozen=True, eq=False, kw_only=True)
class Ovals:
    """Ellipses as they are drawn around `points`. A height's is an upright bar."""

    label: str
    colour: str
    points: Ints
    major: Floats
    minor: Floats
    azimuth: Floats
    are_heights: bool = False

    def outlines(self) -> Floats:
        """(k, OUTLINE_POINTS, 2): east and north from each centre."""
        turn = np.linspace(0, 2 * np.pi, OUTLINE_POINTS)
        along = np.outer(self.major, np.cos(turn))
        across = np.outer(self.minor, np.sin(turn))
        azimuth = self.azimuth[:, None]
        east = along * np.sin(azimuth) + across * np.cos(azimuth)
        north = along * np.cos(azimuth) - across * np.sin(azimuth)
        return np.stack([east, north], axis=-1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Arrows:
    """Shifts as they are drawn from `points`. One in height points north for up."""

    label: str
    colour: str
    points: Ints
    shifts: Floats


@dataclass(frozen=True)
class Bar:
    """A scale bar, from (x, y) to the east."""

    label: str
    colour: str
    x: float
    y: float
    length: float


class MapLayout:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.placed = all_of(np.isfinite(scene.xy))
        self.fine = float(np.clip(8 / np.sqrt(len(scene.xy)), 0.15, 1.0))
        """Thins the lines and symbols of a crowded map."""
        self.size = float(np.ptp(scene.xy[self.placed], axis=0).max()) or 1.0

    @cached_property
    def ovals(self) -> list[Ovals]:
        scene = self.scene
        layers: list[Ovals] = []
        if scene.criteria:
            layers += self._ovals(scene.criteria, ORANGE, "criterion", "criterion of the height")
        if scene.ellipses:
            layers += self._ovals(scene.ellipses, BLUE, scene.ellipses.label, scene.ellipses.height_label)
        return [layer for layer in layers if len(layer.points)]

    def _ovals(self, found: Ellipses, colour: str, plan_label: str, height_label: str) -> Iterator[Ovals]:
        centres = self.scene.centres
        factor = self.scene.ellipse_factor
        rows = (found.major > 0) & self.placed[centres]
        yield Ovals(
            label=plan_label,
            colour=colour,
            points=centres[rows],
            major=factor * found.major[rows],
            minor=factor * found.minor[rows],
            azimuth=found.azimuth[rows],
        )
        if rows.any() and colour == BLUE:
            colour = BLACK  # so that the legend tells the bars from the ellipses
        rows = (found.height > 0) & self.placed[centres]
        heights = factor * found.height[rows]
        yield Ovals(
            label=height_label,
            colour=colour,
            points=centres[rows],
            major=heights,
            minor=HEIGHT_BAR_WIDTH * heights,
            azimuth=np.zeros(len(heights)),
            are_heights=True,
        )

    @cached_property
    def dots(self) -> Floats:
        """(k, 2): the simulated positions, or for a network of heights alone the simulated heights."""
        scene = self.scene
        if scene.scatter is None or scene.ellipses is None:
            return np.empty((0, 2))
        errors = np.nan_to_num(scene.scatter)
        drawn_axes = [0, 1] if np.isfinite(scene.ellipses.major).any() else [0, 2]
        return np.asarray(scene.xy + scene.ellipse_factor * errors[:, :, drawn_axes])[:, self.placed].reshape(-1, 2)

    @cached_property
    def _shifts(self) -> tuple[Floats, Floats]:
        """The arrows before they are magnified: in plan, and in height."""
        shifts = np.zeros((len(self.placed), 3))
        if self.scene.arrows is not None:
            shifts[self.placed] = np.nan_to_num(self.scene.arrows[self.placed])
        return shifts[:, :2], shifts[:, 1:] * [0, 1]

    @cached_property
    def _longest_shift(self) -> float:
        return max(float(np.hypot(*shifts.T).max()) for shifts in self._shifts)

    @property
    def arrow_factor(self) -> float:
        if self.scene.one_scale:
            return self.scene.ellipse_factor
        longest_drawn = float(np.clip(0.9 * self.scene.spacing, 0.06 * self.size, 0.25 * self.size))
        return longest_drawn / (self._longest_shift or 1.0)

    @cached_property
    def arrows(self) -> list[Arrows]:
        layers = []
        for shifts, label, colour in zip(self._shifts, ("in plan", "in height"), (BLUE, GREEN)):
            rows = np.flatnonzero(np.hypot(*shifts.T) > SHORTEST_ARROW * self._longest_shift)
            if len(rows):
                label = f"{self.scene.arrow_label} {label}" if self.scene.is_plan else self.scene.arrow_label
                layers.append(Arrows(label=label, colour=colour, points=rows, shifts=self.arrow_factor * shifts[rows]))
        return layers

    def _drawn(self) -> Floats:
        """Places that span all that is drawn."""
        xy = self.scene.xy
        places = [xy[self.placed], self.dots]
        for ovals in self.ovals:
            reach = np.abs(ovals.outlines()).max(axis=1)
            places += [xy[ovals.points] - reach, xy[ovals.points] + reach]
        places += [xy[arrows.points] + arrows.shifts for arrows in self.arrows]
        return np.vstack(places)

    @cached_property
    def frame(self) -> tuple[Floats, Floats]:
        """The south-west and the north-east corner. Maps that are compared have the same."""
        places = self._drawn()
        if self.scene.compared_with:
            other = replace(self.scene.compared_with, compared_with=self.scene)
            places = np.vstack([places, MapLayout(other)._drawn()])
        middle = (places.min(axis=0) + places.max(axis=0)) / 2
        spans = np.ptp(places, axis=0)
        width, height = spans + 2 * MARGIN * (spans.max() or 1.0)
        half = np.array([max(width, MIN_WIDTH * height), max(height, MIN_HEIGHT * width)]) / 2
        return middle - half - [0, BAR_ROOM * max(width, height)], middle + half

    @cached_property
    def bars(self) -> list[Bar]:
        scene = self.scene
        low, high = self.frame
        width = float(high[0] - low[0])
        units = scene.points.units
        factors = []
        if not scene.schematic:
            factors.append((1.0, "", BLACK))
        if self.ovals:
            what = " (bars)" if all(ovals.are_heights for ovals in self.ovals) else " (ellipses)"
            factors.append((scene.ellipse_factor, what, BLUE))
        if self.arrows and scene.arrow_unit:
            factors.append((self.arrow_factor, " (arrows)", self.arrows[0].colour))
        bars = []
        for number, (factor, what, colour) in enumerate(factors):
            metres, text = round_length(
                LONGEST_BAR * self.size / factor, units.typed("length") if what else units.length
            )
            x = low[0] + width * (0.05 + 0.32 * number)
            y = low[1] + 0.4 * BAR_ROOM * (high - low).max()
            bars.append(Bar(text + what, colour, x=x, y=y, length=metres * factor))
        return bars


MAX_LABELS = 80  # beyond it, only the points that matter are named
FEW_LABELS = 30  # and no more than these
CROWDED = 40  # beyond these points, a label that finds no room is left out
MAX_BASE_LABELS = 8
LETTERS_IN_A_FRAME = 42  # the height of a line of text, against the longer side of the frame
LETTER_WIDTH = 0.62  # of that height
CLEARANCE = 0.45  # likewise, around a point's symbol
GAP = 0.15  # and around its ellipse
SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])  # the favourite first
WAYS = SIDES / np.hypot(*SIDES.T)[:, None]
STEPS = np.linspace(0, 1, 25)[:, None, None]  # along a line
MAX_AVOIDED_SIGHTS = 1000
HIDES_LABEL = 100.0  # the costs of a place, for each thing that it hides
HIDES_POINT = 30.0
HIDES_OUTLINE = 5.0
HIDES_SIGHT = 0.3
NEARER_TO_ANOTHER = 3.0
LESS_FAVOURED = 0.05 * np.arange(len(SIDES))


@dataclass(frozen=True, kw_only=True)
class Label:
    """Text in a box, in metres."""

    point: int
    text: str
    x: float
    """With `y`, the middle of the box."""
    y: float
    width: float
    height: float


def named_points(layout: MapLayout) -> Ints:
    """Those that matter most come first: what is marked or beyond the limit, the largest ellipse, and the base."""
    scene = layout.scene
    groups = [np.r_[mark.points, mark.sights.ravel()] for mark in reversed(scene.marks)]
    if scene.scale and scene.shades is not None:
        beyond = np.flatnonzero(scene.scale.classes(scene.shades) >= scene.scale.FIRST_BEYOND)
        groups.append(scene.sights[beyond[np.argsort(-scene.shades[beyond])]].ravel())
    if scene.ellipses and len(scene.centres):
        sizes = np.nan_to_num(np.fmax(scene.ellipses.major, scene.ellipses.height))
        groups.append(scene.centres[[sizes.argmax()]])
    groups.append(np.flatnonzero(scene.base)[:MAX_BASE_LABELS])
    is_small = len(scene.xy) <= MAX_LABELS
    if is_small:
        groups.append(np.arange(len(scene.xy)))
    points = np.array(list(dict.fromkeys(np.concatenate(groups).tolist())), np.intp)
    return points[layout.placed[points]][: MAX_LABELS if is_small else FEW_LABELS]


def labels(layout: MapLayout, height: float | None = None, taken: Floats | None = None) -> list[Label]:
    """Each label takes the cheapest of eight places.

    `height` is that of a line of text on the map, and `taken` the middle and the half sides of a box to keep clear of,
    all in metres.
    """
    from scipy.spatial import KDTree

    scene = layout.scene
    low, high = layout.frame
    height = height or float((high - low).max()) / LETTERS_IN_A_FRAME
    points = KDTree(scene.xy[layout.placed])
    obstacles, costs = _obstacles(layout)
    nearby = KDTree(obstacles)
    reaches = _reaches(layout)
    boxes = np.empty((0, 2, 2)) if taken is None else taken[None]  # then that of each label
    found = []
    for point in named_points(layout).tolist():
        text = printable(scene.points.ids[point])
        half = np.array([LETTER_WIDTH * len(text), 1]) * height / 2
        reach = np.maximum(reaches[point] + GAP * height, CLEARANCE * height)
        corners = scene.xy[point] + reach[:, None] * WAYS
        middles = corners + SIDES * half
        near = nearby.query_ball_point(scene.xy[point], reach.max() + 2 * np.hypot(*half))
        hidden = (np.abs(obstacles[near] - middles[:, None]) < half).all(axis=2)
        overlaps = (np.abs(boxes[:, 0] - middles[:, None]) < boxes[:, 1] + half).all(axis=2).sum(axis=1)
        outside = ((middles - half < low) | (middles + half > high)).any(axis=1)
        misleading = points.query(corners)[0] < reach - GAP * height
        cost = hidden @ costs[near] + HIDES_LABEL * (overlaps + outside / 2) + NEARER_TO_ANOTHER * misleading
        best = int(np.argmin(cost + reach / height + LESS_FAVOURED))
        if overlaps[best] and len(scene.xy) > CROWDED:
            continue
        boxes = np.concatenate([boxes, [[middles[best], half]]])
        x, y = middles[best].tolist()
        found.append(Label(point=point, text=text, x=x, y=y, width=2 * half[0], height=height))
    return found


def _reaches(layout: MapLayout) -> Floats:
    """(n, sides): how far each point's own ellipses reach to each side."""
    reaches = np.zeros((len(layout.placed), len(SIDES)))
    for ovals in layout.ovals:
        reaches[ovals.points] = np.maximum(reaches[ovals.points], (ovals.outlines() @ WAYS.T).max(axis=1))
    return reaches


def _obstacles(layout: MapLayout) -> tuple[Floats, Floats]:
    """Places on all that is drawn, and the cost of hiding each."""
    scene = layout.scene
    xy = scene.xy
    groups = [(xy, HIDES_POINT)]
    groups += [(xy[ovals.points, None] + ovals.outlines(), HIDES_OUTLINE) for ovals in layout.ovals]
    groups += [(xy[arrows.points] + STEPS * arrows.shifts, HIDES_OUTLINE) for arrows in layout.arrows]
    for sights in (scene.sights, scene.marked_sights):
        if len(sights) <= MAX_AVOIDED_SIGHTS:
            groups.append(((1 - STEPS) * xy[sights[:, 0]] + STEPS * xy[sights[:, 1]], HIDES_SIGHT))
    places = np.vstack([places.reshape(-1, 2) for places, _ in groups])
    costs = np.concatenate([np.full(places.size // 2, cost) for places, cost in groups])
    known = np.isfinite(places).all(axis=1)
    return places[known], costs[known]
