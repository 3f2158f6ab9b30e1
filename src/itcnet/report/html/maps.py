"""A scene as SVG. What is drawn, how large and where is decided in `layout`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from itcnet.core.arrays import Floats, Ints, all_of
from itcnet.core.errors import printable
from itcnet.core.model.units import SIZES
from itcnet.report.html import shapes
from itcnet.report.html.markup import Html, joined, tag
from itcnet.report.html.shapes import FAINT, FONT, INK, RULE, SIZE, key, line_sample, strokes, symbols
from itcnet.report.layout import MapLayout, Ovals, labels
from itcnet.report.marks import GREY, ORANGE, Mark, Scale
from itcnet.report.scene import Scene, round_number

CROWDED_MARKS = 21  # from this number on, the symbols are smaller
MAX_DOTS = 20_000
GRID_LINES = 3  # at least, along the longer side
MIN_WIDTH = 1.1  # of the height
NORTH_MIDDLE = np.array([SIZE - 16, 36])  # of the north arrow with its letter
NORTH_HALF = np.array([8, 20])
DASHED = "6 4"
DOTTED = "2 3"


class Map:
    """`content` is the inside of the drawing, and `legend` has its entries."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.layout = MapLayout(scene)
        low, high = self.layout.frame
        east_west, north_south = (high - low).tolist()
        spare = max(MIN_WIDTH * north_south - east_west, 0)
        self.corner = np.array([low[0] - spare / 2, high[1]])
        self.per_metre = SIZE / (east_west + spare)
        self.height = round(north_south * self.per_metre)
        self.xy = self._on_paper(scene.xy)
        self.legend: list[Html] = []
        layers = [*self._sights(), *self._marked_sights(), *self._ellipses(), *self._arrows(), *self._points()]
        self.content = joined(
            tag("g", *self._grid(), class_="overview"),
            tag("g", *layers, class_="world"),
            shapes.lettering(*self._names(), class_="overview", fill=INK, text_anchor="middle"),
            shapes.lettering(class_="names", fill=INK),
            *self._bars(),
            self._north() if self.scene.is_plan else Html(""),
        )

    def data(self) -> dict[str, Any]:
        """What the script needs to find the point or the sight under the pointer."""
        placed = np.flatnonzero(self.layout.placed)
        number = np.cumsum(self.layout.placed) - 1
        sights = self._drawable(np.concatenate([self.scene.sights, self.scene.marked_sights]))
        return {
            "ids": [printable(name).strip() for name in self.scene.points.names(placed)],
            "xy": self.xy[placed].round(2).tolist(),
            "sights": number[sights].tolist(),
        }

    def _on_paper(self, places: Floats) -> Floats:
        return np.asarray((places - self.corner) * [self.per_metre, -self.per_metre])

    def _drawable(self, sights: Ints) -> Ints:
        return sights[all_of(self.layout.placed[sights])]

    def _lines(self, sights: Ints) -> list[str]:
        """In strips from west to east, so that a path stays within a small part of the map."""
        ends = self.xy[self._drawable(sights)]
        strips = ends[:, 0, 0] // (SIZE / 20)
        return shapes.lines(ends[np.lexsort([ends[:, 0, 1], strips])])

    def _places(self, points: Ints) -> list[list[float]]:
        return list(self.xy[points[self.layout.placed[points]]].tolist())

    def _shrinking(self, count: int) -> float:
        return 1.0 if count < CROWDED_MARKS else max(self.layout.fine, 0.4)

    def _sights(self) -> Iterator[Html]:
        scene = self.scene
        fine = self.layout.fine
        if scene.shades is None or scene.scale is None:
            if len(scene.sights):
                yield strokes(self._lines(scene.sights), GREY, max(fine, 0.4))
                self.legend.append(key("sight", line_sample(GREY, 1)))
            return
        classes = scene.scale.classes(scene.shades)
        self.legend.append(tag("b", f"{scene.scale.label}:"))
        for number, label in enumerate(_class_labels(scene.scale)):
            colour = Scale.COLOURS[number]
            width = 1.3 * Scale.WIDTHS[number]
            thinning = max(fine, 0.3) if number < Scale.FIRST_BEYOND else fine**0.5
            yield strokes(self._lines(scene.sights[classes == number]), colour, width * thinning)
            self.legend.append(key(label, line_sample(colour, width)))
        if (classes < 0).any():
            yield strokes(self._lines(scene.sights[classes < 0]), FAINT, 1.3, DOTTED)
            self.legend.append(key("unchecked", line_sample(FAINT, 1.3, DOTTED)))

    def _marked_sights(self) -> Iterator[Html]:
        for mark in sorted(self.scene.marks, key=lambda mark: -mark.style.width):  # the thinner on top
            if len(mark.sights):
                width = 1.3 * mark.style.width * self._shrinking(len(mark.sights))
                yield strokes(self._lines(mark.sights), mark.style.colour, width, _dashes(mark))

    def _ellipses(self) -> Iterator[Html]:
        fine = self.layout.fine
        simulated = self.layout.dots
        if len(simulated):
            yield strokes(shapes.dots(self._on_paper(simulated[:MAX_DOTS])), ORANGE, 1.8)
            self.legend.append(key("simulated", strokes(["M-5 2h.01M1-3h.01M5 3h.01"], ORANGE, 3)))
        for ovals in self.layout.ovals:
            width = 1.1 if ovals.are_heights else 1.6
            yield strokes(self._outlines(ovals), ovals.colour, width * fine**0.5)
            sample = _ellipse(0, 0, 8, 1.2, 0) if ovals.are_heights else _ellipse(0, 0, 10, 5.5, 1.2)
            self.legend.append(key(ovals.label, strokes([sample], ovals.colour, width)))

    def _outlines(self, ovals: Ovals) -> list[str]:
        half_axes = self.per_metre * np.column_stack([ovals.major, ovals.minor])
        return [_ellipse(*row) for row in np.column_stack([self.xy[ovals.points], half_axes, ovals.azimuth]).tolist()]

    def _arrows(self) -> Iterator[Html]:
        for arrows in self.layout.arrows:
            tails = self.xy[arrows.points]
            tips = self._on_paper(self.scene.xy[arrows.points] + arrows.shifts)
            turns = np.degrees(np.arctan2(-arrows.shifts[:, 1], arrows.shifts[:, 0]))
            size = self.layout.fine**0.5
            yield strokes(shapes.lines(np.stack([tails, tips], axis=1)), arrows.colour, 1.6 * size)
            yield symbols("head", np.column_stack([tips, turns]).tolist(), arrows.colour, size)
            head = symbols("head", [(13, 0)], arrows.colour)
            self.legend.append(key(arrows.label, line_sample(arrows.colour, 1.6), head))

    def _points(self) -> Iterator[Html]:
        scene = self.scene
        yield strokes(shapes.dots(self.xy[self.layout.placed]), INK, max(5 * self.layout.fine, 1.8))
        base = np.flatnonzero(scene.base)
        if len(base):
            yield symbols("triangle", self._places(base), INK, self._shrinking(len(base)))
            self.legend.append(key(scene.base_label, symbols("triangle", [(0, 1)], INK)))
        for mark in filter(None, scene.marks):
            style = mark.style
            sample = []
            if len(mark.sights):
                sample.append(line_sample(style.colour, 1.3 * style.width, _dashes(mark)))
            if len(mark.points):
                yield symbols(style.symbol, self._places(mark.points), style.colour, self._shrinking(len(mark.points)))
                sample.append(symbols(style.symbol, [(0, 0)], style.colour))
            self.legend.append(key(mark.label, *sample))

    def _names(self) -> Iterator[Html]:
        north = np.array([self.corner + NORTH_MIDDLE * [1, -1] / self.per_metre, NORTH_HALF / self.per_metre])
        for label in labels(self.layout, height=1.1 * FONT / self.per_metre, taken=north):
            x, y = self._on_paper(np.array([label.x, label.y])).tolist()
            yield tag("text", label.text, x=x, y=y + 0.35 * FONT)

    def _bars(self) -> Iterator[Html]:
        for number, bar in enumerate(self.layout.bars):
            length = bar.length * self.per_metre
            line = tag("path", d=f"M0-5V0H{length:.2f}V-5", fill="none", stroke=bar.colour, stroke_width=1.5)
            text = shapes.lettering(tag("text", bar.label, x=4, y=-7), fill=bar.colour)
            place = f"translate({24 + 0.31 * SIZE * number:.0f} {self.height - 10})"
            yield tag("g", text, line, class_="bar", transform=place, data_length=length)

    def _north(self) -> Html:
        if self.scene.schematic:
            return tag("text", "Schematic: the points have no positions", x=8, y=FONT + 4, fill=FAINT)
        needle = tag("path", d="M0 0 6 22 0 17-6 22Z", fill=INK)
        letter = tag("text", "N", y=36, text_anchor="middle", fill=INK)
        return tag("g", needle, letter, transform=f"translate({NORTH_MIDDLE[0]} {NORTH_MIDDLE[1] - 18})")

    def _grid(self) -> Iterator[Html]:
        """Lines of round east and north, in the user's unit of length."""
        if self.scene.schematic:
            return
        unit = SIZES[self.scene.points.units.length]
        per_unit = self.per_metre * unit
        step = round_number(SIZE / per_unit / GRID_LINES)
        west, north = (self.corner / unit).tolist()
        looks: dict[str, Any] = {"font_size": FONT - 3, "fill": FAINT}
        for count in range(int(np.ceil(west / step)), int(np.floor((west + SIZE / per_unit) / step)) + 1):
            x = (count * step - west) * per_unit
            yield strokes([f"M{x:.1f} 0V{self.height}"], RULE, 1)
            if x < SIZE - 6 * FONT:
                yield tag("text", self._grid_label(count * step, "e", "w"), x=x + 3, y=FONT - 2, **looks)
        for count in range(int(np.ceil((north - self.height / per_unit) / step)), int(np.floor(north / step)) + 1):
            y = (north - count * step) * per_unit
            yield strokes([f"M0 {y:.1f}H{SIZE}"], RULE, 1)
            if 2 * FONT < y < self.height - 2 * FONT:
                yield tag("text", self._grid_label(count * step, "n", "s"), x=3, y=y - 3, **looks)

    def _grid_label(self, value: float, letter: str, opposite: str) -> str:
        """As in the tables, also where the user's axis points west or south."""
        if opposite in self.scene.points.units.axes:
            return f"{opposite.upper()} {0.0 - value:.12g}"
        return f"{letter.upper()} {value:.12g}"


def _dashes(mark: Mark) -> str | None:
    return DASHED if mark.style.dashed else None


def _class_labels(scale: Scale) -> list[str]:
    edges = [text.replace(" limit", " (limit)") for text in scale.edge_texts]
    return [*(f"up to {edge}" for edge in edges[1:]), f"above {edges[-1]}"]


def _ellipse(x: float, y: float, major: float, minor: float, azimuth: float) -> str:
    """Four quarter arcs. Two halves would be spoilt by the rounding of their ends."""
    along = major * np.array([np.sin(azimuth), -np.cos(azimuth)])
    across = minor * np.array([np.cos(azimuth), np.sin(azimuth)])
    arc = f"{major:.4g} {minor:.4g} {np.degrees(azimuth) - 90:.1f} 0 1"
    steps = (across - along, -along - across, along - across, along + across)
    quarters = " ".join(f"{arc} {step[0]:.4g} {step[1]:.4g}" for step in steps)
    return f"M{x + along[0]:.3f} {y + along[1]:.3f}a{quarters}"
