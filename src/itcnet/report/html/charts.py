"""A chart as SVG, and any panel as its drawing."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.report.html import shapes
from itcnet.report.html.maps import DASHED, Map
from itcnet.report.html.markup import Html, joined, tag
from itcnet.report.html.shapes import FAINT, FONT, INK, RULE, SIZE, strokes
from itcnet.report.marks import BLUE, VERMILION
from itcnet.report.scene import Chart, Panel, Scene, round_number

HEIGHT = 420
LEFT, RIGHT, TOP, BOTTOM = 70, SIZE - 24, 20, HEIGHT - 52  # the box of the axes
CROWDED = 100  # from this number of points on, they are smaller
TICKS = 4  # at least, on each axis


class Plot:
    """`content` is the inside of the drawing, and `legend` has its entries."""

    def __init__(self, chart: Chart) -> None:
        known = np.isfinite(chart.x) & np.isfinite(chart.y)
        self.x_ticks = _ticks(float(chart.x[known].max(initial=1)), least_step=1.0)
        self.y_ticks = _ticks(float(chart.y[known].max(initial=chart.limit)))
        places = np.column_stack([self._across(chart.x[known]), self._up(chart.y[known])])
        limit = float(self._up(np.array(chart.limit)))
        self.height = HEIGHT
        self.legend = [shapes.key(chart.limit_label, shapes.line_sample(VERMILION, 1.5, DASHED))]
        self.content = joined(
            *self._axes(chart),
            strokes([f"M{LEFT} {limit:.1f}H{RIGHT}"], VERMILION, 1.5, DASHED),
            strokes(shapes.lines(np.stack([places[:-1], places[1:]], axis=1)), BLUE, 1.5),
            strokes(shapes.dots(places), BLUE, 7 if len(places) < CROWDED else 2),
        )

    def data(self) -> None:
        """A chart has nothing for the script."""

    def _across(self, x: Floats) -> Floats:
        return np.asarray(LEFT + (RIGHT - LEFT) * x / self.x_ticks[-1])

    def _up(self, y: Floats) -> Floats:
        return np.asarray(BOTTOM - (BOTTOM - TOP) * y / self.y_ticks[-1])

    def _axes(self, chart: Chart) -> Iterator[Html]:
        for value, y in zip(self.y_ticks.tolist(), self._up(self.y_ticks).tolist()):
            yield strokes([f"M{LEFT} {y:.1f}H{RIGHT}"], RULE, 1)
            yield tag("text", f"{value:g}", x=LEFT - 8, y=y + 0.35 * FONT, text_anchor="end", fill=FAINT)
        for value, x in zip(self.x_ticks.tolist(), self._across(self.x_ticks).tolist()):
            yield strokes([f"M{x:.1f} {BOTTOM}v5"], FAINT, 1)
            yield tag("text", f"{value:g}", x=x, y=BOTTOM + 20, text_anchor="middle", fill=FAINT)
        yield strokes([f"M{LEFT} {TOP}V{BOTTOM}H{RIGHT}"], FAINT, 1)
        yield tag("text", chart.x_label, x=(LEFT + RIGHT) / 2, y=HEIGHT - 10, text_anchor="middle", fill=INK)
        upright = f"translate(20 {(TOP + BOTTOM) / 2})rotate(-90)"
        yield tag("text", chart.y_label, transform=upright, text_anchor="middle", fill=INK)


def _ticks(largest: float, least_step: float = 0.0) -> Floats:
    """Round values from 0 to beyond the largest."""
    step = max(round_number(largest / TICKS), least_step)
    return np.asarray(step * np.arange(np.floor(largest / step) + 2))


def drawn(panel: Panel) -> Map | Plot:
    return Map(panel) if isinstance(panel, Scene) else Plot(panel)
