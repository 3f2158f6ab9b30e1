"""Which points of a map are named, and where: clear of the ellipses, the arrows, the points and each other."""

from dataclasses import dataclass

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.errors import printable
from itcnet.report.layout import MapLayout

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
