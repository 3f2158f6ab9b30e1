"""Panels on a matplotlib figure. What is drawn, how large and where is decided in `layout`."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from itcnet.core.arrays import Floats
from itcnet.core.errors import printable
from itcnet.core.model.units import SIZES
from itcnet.report.layout import MapLayout, labels
from itcnet.report.marks import BLUE, GREY, ORANGE, VERMILION, Mark, Scale
from itcnet.report.scene import Chart, Panel, Scene

PANEL_INCHES = (6.3, 6.3)
NOTEBOOK_DPI = 110
TITLE_WIDTH = 64  # characters
CROWDED_CHART = 100  # from these numbers on, the symbols are smaller
CROWDED_MARKS = 21
MARKERS = {"square": ("s", 6), "diamond": ("D", 5.5), "ring": ("o", 13), "cross": ("X", 9)}  # with their sizes
_STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,
    "svg.hashsalt": "itcnet",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-9, 9),
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class NotebookFigure(Figure):
    """A notebook shows a plain Figure only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        with styled():
            self.savefig(stream, format="png", dpi=NOTEBOOK_DPI, bbox_inches="tight")
        return stream.getvalue()


def draw(panels: Sequence[Panel]) -> Figure:
    width, height = PANEL_INCHES
    with styled():
        figure = NotebookFigure(figsize=(width * len(panels), height), layout="constrained")
        for axes, panel in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels):
            lines = [textwrap.fill(line, TITLE_WIDTH) for line in printable(panel.title).split("\n")]
            axes.set_title(_with_overline("\n".join(lines)))
            if isinstance(panel, Scene):
                _Map(axes, panel).draw()
            else:
                _chart(axes, panel)
    return figure


def _with_overline(text: str) -> str:
    return text.replace("λ̄", "λ\u0305")


def _chart(axes: Any, chart: Chart) -> None:
    axes.plot(chart.x, chart.y, "o-", color=BLUE, markersize=4 if len(chart.x) < CROWDED_CHART else 1, linewidth=1)
    axes.axhline(chart.limit, color=VERMILION, linestyle="--", linewidth=1, label=chart.limit_label)
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label, ylim=(0, None))
    if len(chart.x) == 1:
        axes.set_xticks(chart.x)
    else:
        axes.xaxis.get_major_locator().set_params(integer=True)
    axes.legend(frameon=False)


class _Map:
    def __init__(self, axes: Any, scene: Scene) -> None:
        self.axes = axes
        self.scene = scene
        self.layout = MapLayout(scene)
        self.fine = self.layout.fine
        self.unit = SIZES[scene.points.units.length]
        self.xy = scene.xy / self.unit
        self.legend: list[Line2D] = []

    def draw(self) -> None:
        self._sights()
        self._ellipses()
        self._arrows()
        self._points()
        for mark in self.scene.marks:
            if mark:
                self._mark(mark)
        self._texts()
        self._frame()

    def _frame(self) -> None:
        axes = self.axes
        (west, south), (east, north) = np.array(self.layout.frame) / self.unit
        axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
        length = self.scene.points.units.length
        if self.scene.schematic:
            axes.set(xticks=[], yticks=[], xlabel="schematic: the points have no positions")
        else:
            across, up = self.scene.axis_names
            axes.set(xlabel=f"{across} ({length})", ylabel=f"{up} ({length})")
            axes.locator_params(nbins=6)
        if self.legend:
            longest = max(len(str(entry.get_label())) for entry in self.legend)
            columns = 3 if longest < TITLE_WIDTH / 3 else 2
            below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 3.8}
            axes.legend(handles=self.legend, ncols=columns, frameon=False, **below)

    def _entry(self, label: str, **style: Any) -> None:
        self.legend.append(Line2D([], [], label=_with_overline(label), **style))

    def _lines(self, lines: Floats, zorder: float, **style: Any) -> None:
        self.axes.add_collection(LineCollection(list(lines), zorder=zorder, **style))

    def _sights(self) -> None:
        scene = self.scene
        lines = self.xy[scene.sights]
        if scene.shades is None or scene.scale is None:
            self._lines(lines, 1, color=GREY, linewidth=0.8 * self.fine)
            return
        classes = scene.scale.classes(scene.shades)
        if (classes < 0).any():
            unchecked = {"color": "dimgrey", "linewidth": 1.0, "linestyle": "dotted"}
            self._lines(lines[classes < 0], 2, **unchecked)
            self._entry("unchecked", **unchecked)
        for number, (colour, width) in enumerate(zip(Scale.COLOURS, Scale.WIDTHS)):
            thinning = self.fine if number < Scale.FIRST_BEYOND else self.fine**0.5
            self._lines(lines[classes == number], 2, color=colour, linewidth=width * thinning)
        self._colour_bar(scene.scale)

    def _colour_bar(self, scale: Scale) -> None:
        steps = np.arange(len(Scale.COLOURS) + 1)
        colours = ScalarMappable(BoundaryNorm(steps, len(Scale.COLOURS)), ListedColormap(Scale.COLOURS))
        beside = self.axes.inset_axes([1.03, 0.1, 0.03, 0.8])
        bar = self.axes.figure.colorbar(colours, cax=beside, label=_with_overline(scale.label))
        bar.set_ticks(steps[:-1], labels=[text.replace(" ", "\n") for text in scale.edge_texts])
        beside.minorticks_off()
        beside.axhline(Scale.FIRST_BEYOND, color="black", linewidth=2.5)

    def _ellipses(self) -> None:
        for ovals in self.layout.ovals:
            curves = self.xy[ovals.points, None] + ovals.outlines() / self.unit
            width = 0.8 if ovals.are_heights else 1.2
            self._lines(curves, 4, color=ovals.colour, linewidth=width * self.fine**0.5)
            self._entry(ovals.label, color=ovals.colour, linewidth=width)
        if len(self.layout.dots):
            east, north = self.layout.dots.T / self.unit
            self.axes.scatter(east, north, s=1.5 * self.fine, color=ORANGE, linewidths=0, zorder=2, rasterized=True)
            self._entry("simulated", color=ORANGE, marker=".", linestyle="none")

    def _arrows(self) -> None:
        true_to_scale = {"angles": "xy", "scale_units": "xy", "scale": 1}
        for arrows in self.layout.arrows:
            tails = self.xy[arrows.points]
            shifts = arrows.shifts / self.unit
            width = 0.005 * self.fine**0.5
            self.axes.quiver(*tails.T, *shifts.T, color=arrows.colour, width=width, zorder=4, **true_to_scale)
            self._entry(arrows.label, color=arrows.colour, marker=">", markersize=4)

    def _points(self) -> None:
        scene = self.scene
        self.axes.scatter(*self.xy.T, s=12 * self.fine**2, color="black", linewidths=0, zorder=5)
        if scene.base.any():
            style = {"marker": "^", "color": "black", "markerfacecolor": "white", "linestyle": "none"}
            self.axes.plot(*self.xy[scene.base].T, markersize=8 * self._shrinking(scene.base.sum()), zorder=6, **style)
            self._entry(scene.base_label, markersize=8, **style)

    def _shrinking(self, count: int) -> float:
        return 1.0 if count < CROWDED_MARKS else max(self.fine, 0.3)

    def _mark(self, mark: Mark) -> None:
        style = mark.style
        entry: dict[str, Any] = {"color": style.colour, "linestyle": "none"}
        if len(mark.sights):
            entry["linestyle"] = "dashed" if style.dashed else "solid"
            width = style.width * self._shrinking(len(mark.sights))
            under_the_thinner = 3 - style.width / 10
            self._lines(self.xy[mark.sights], under_the_thinner, linewidth=width, **entry)
            entry["linewidth"] = style.width
        if len(mark.points):
            marker, size = MARKERS[style.symbol]
            symbol: dict[str, Any] = {"marker": marker, "markeredgewidth": 0}
            if style.symbol == "ring":
                symbol |= {"markerfacecolor": "none", "markeredgewidth": 2}
            drawn_size = size * self._shrinking(len(mark.points))
            places = self.xy[mark.points].T
            self.axes.plot(*places, color=style.colour, linestyle="none", markersize=drawn_size, zorder=7, **symbol)
            entry |= symbol | {"markersize": size}
        self._entry(mark.label, **entry)

    def _texts(self) -> None:
        for label in labels(self.layout):
            x, y = label.x / self.unit, label.y / self.unit
            self.axes.text(x, y, label.text, fontsize=8, ha="center", va="center_baseline", zorder=8, in_layout=False)
        for bar in self.layout.bars:
            x, y, length = np.array([bar.x, bar.y, bar.length]) / self.unit
            self.axes.plot([x, x + length], [y, y], color=bar.colour, marker="|", linewidth=1.5)
            self.axes.annotate(bar.label, (x, y), (3, 4), textcoords="offset points", color=bar.colour, fontsize=8)
