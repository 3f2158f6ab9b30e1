"""A scene as a map in the terminal, drawn in braille dots where the terminal has them, else in ASCII."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from rich.text import Text

from itcnet.core.arrays import Bools, Floats, Ints, all_of
from itcnet.core.errors import printable
from itcnet.report.layout import MapLayout
from itcnet.report.scene import Scene, round_length

BLANK_BRAILLE = 0x2800
BRAILLE_BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])  # of each dot, by its row and column in the cell
DOTS_ACROSS = 2  # in a cell
DOTS_DOWN = 4
CELL = np.array([DOTS_ACROSS, DOTS_DOWN])
STROKES = np.array(list("-\\|/"))  # for each eighth of a turn


def _clipped(starts: Floats, ends: Floats, corner: Floats) -> tuple[Floats, Floats]:
    """The parts of the lines that lie between the origin and the corner."""
    way = ends - starts
    safe = np.where(way == 0, 1e-9, way)
    crossings = np.stack([(-0.49 - starts) / safe, (corner + 0.49 - starts) / safe])
    enter = crossings.min(axis=0).max(axis=1, initial=0.0)
    leave = crossings.max(axis=0).min(axis=1, initial=1.0)
    inside = enter <= leave
    return (starts + enter[:, None] * way)[inside], (starts + leave[:, None] * way)[inside]


class Canvas:
    """Each cell has 2 × 4 dots. A cell is twice as high as wide, so the dots are square."""

    def __init__(self, columns: int, rows: int, ascii_only: bool) -> None:
        self.ascii_only = ascii_only
        self.corner = CELL * [columns, rows] - 1.0
        self.dots = np.zeros((rows, columns), int)
        self.glyph = np.full((rows, columns), " ", object)
        self.style = np.full((rows, columns), "", object)
        self.taken = np.zeros((rows, columns), bool)

    def lines(self, lines: Floats, style: str, glyph: str = "") -> None:
        """(k, 2, 2): both ends in dots, across and down. A line with an unknown end is left out."""
        lines = lines[np.isfinite(lines).all(axis=(1, 2))]
        starts, ends = _clipped(lines[:, 0], lines[:, 1], self.corner)
        way = ends - starts
        step = CELL if self.ascii_only else 1  # one character for each step along a line, so that it stays thin
        counts = (np.abs(way) / step).max(axis=1, initial=0).astype(int) + 2
        line = np.repeat(np.arange(len(way)), counts)
        share = (np.arange(len(line)) - (np.cumsum(counts) - counts)[line]) / (counts[line] - 1)
        x, y = np.rint(starts[line] + share[:, None] * way[line]).astype(int).T
        cells = y // DOTS_DOWN, x // DOTS_ACROSS
        np.bitwise_or.at(self.dots, cells, BRAILLE_BITS[y % DOTS_DOWN, x % DOTS_ACROSS])
        if glyph:
            self.glyph[cells] = glyph
        elif self.ascii_only:
            eighths_of_a_turn = (np.arctan2(way[:, 1], way[:, 0]) % np.pi / (np.pi / 4) + 0.5).astype(int)
            self.glyph[cells] = STROKES[eighths_of_a_turn[line] % len(STROKES)]
        else:
            self.glyph[cells] = (BLANK_BRAILLE + self.dots[cells]).astype(np.uint32).view("U1")
        self.style[cells] = style

    def write(self, row: int, column: int, text: str, style: str) -> None:
        span = row, slice(column, column + len(text))
        self.glyph[span] = list(text)
        self.style[span] = style
        self.taken[span] = True

    def label(self, row: int, column: int, text: str, style: str) -> None:
        """Beside the point, wherever there is room: right, left, above or below."""
        rows, columns = self.taken.shape
        for down, start in ((0, column + 1), (0, column - len(text)), (-1, column), (1, column)):
            if 0 <= row + down < rows and 0 <= start <= columns - len(text):
                taken_around = self.taken[row + down, max(start - 1, 0) : start + len(text) + 1].sum()
                own_symbol = 1 if down == 0 else 0
                if taken_around == own_symbol:
                    self.write(row + down, start, text, style)
                    return

    def tag(self, ends: Floats, text: str, style: str) -> None:
        """On a line, as near to its middle as there is room."""
        rows, columns = self.taken.shape
        for share in (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8):
            column, row = (np.rint(ends[0] + share * (ends[1] - ends[0])).astype(int) // CELL).tolist()
            start = column - len(text) // 2
            is_inside = 0 <= row < rows and 0 <= start <= columns - len(text)
            if is_inside and not self.taken[row, start : start + len(text)].any():
                self.write(row, start, text, style)
                return

    def text(self) -> Text:
        whole = Text(no_wrap=True, overflow="crop")
        for glyphs, styles in zip(self.glyph, self.style):
            for style, run in groupby(zip("".join(glyphs).rstrip(), styles), key=lambda cell: cell[1]):
                whole.append("".join(glyph for glyph, _ in run), style)
            whole.append("\n")
        return whole


MAX_SIGHTS = 4000
CROWDED = 0.25  # points to a cell, beyond which they would hide all that the map is to show
MAX_LABELS = 300
LONGEST_LABEL = 12
LONGEST_BAR = 24  # dots
ROWS_BELOW = 5  # for the legend and the prompt
LEGEND_ROWS = 2
LABEL_COLUMNS = 8  # the margins left and right, together
SIGHT_STYLE = "bright_black"
BASE_STYLE = "bold cyan"
NUMBER_STYLE = "bold magenta"
LAYER_STYLE = "bright_blue"
CLASS_STYLES = ("blue", "blue", "blue", "yellow", "red", "red")  # of a `Scale`, and last for what is unchecked


@dataclass(frozen=True, eq=False)
class _Frame:
    north_west: Floats
    dots_per_metre: float
    rows: int

    @classmethod
    def around(cls, places: Floats, columns: int, rows: int) -> "_Frame":
        spans = np.maximum(np.ptp(places, axis=0), 1e-9)
        room = np.array([DOTS_ACROSS * (columns - LABEL_COLUMNS) - 1, DOTS_DOWN * rows - 1.5])
        dots_per_metre = float((room / spans).min())
        north_west = np.array([places[:, 0].min(), places[:, 1].max()])
        return cls(north_west, dots_per_metre, int(spans[1] * dots_per_metre + 0.5) // DOTS_DOWN + 1)

    def dots(self, xy: Floats) -> Floats:
        """Across and down."""
        return np.asarray((xy - self.north_west) * [1, -1] * self.dots_per_metre + [LABEL_COLUMNS - 2, 0])


def _widened(window: Floats, columns: int, rows: int) -> Floats:
    """A square window, made as wide as the map, so that its middle is the map's."""
    half = np.ptp(window, axis=0) / 2 * [DOTS_ACROSS * (columns - LABEL_COLUMNS) / (DOTS_DOWN * rows), 1]
    return np.array([window.mean(axis=0) - half, window.mean(axis=0) + half])


def terminal_map(
    scene: Scene,
    width: int,
    height: int,
    ascii_only: bool,
    *,
    fit: Callable[[str], str] = printable,
    window: Floats | None = None,
    numbered: Ints | None = None,
    detailed: bool = False,
) -> Text:
    """A `detailed` map takes all the rows, and has the scene's colours, ellipses and arrows.

    `fit` turns any text into what the terminal can show, and `window` has two opposite corners of the part to show.
    The `numbered` sights get their numbers, from 1.
    """
    columns = max(width - 1, 12)
    rows = max(height - (LEGEND_ROWS if detailed else ROWS_BELOW), 4)
    layout = MapLayout(scene)
    layers = _layers(layout) if detailed else np.empty((0, 2, 2))
    places = np.vstack([scene.xy[layout.placed], layers[:, 1]]) if window is None else _widened(window, columns, rows)
    frame = _Frame.around(places, columns, rows)
    dots = frame.dots(scene.xy)

    canvas = Canvas(columns, frame.rows, ascii_only)
    is_inside = all_of((dots > -0.5) & (dots < canvas.corner + 0.5))
    is_crowded = bool(is_inside.sum() > CROWDED * columns * rows)
    symbols = ("o", "^") if ascii_only else ("●", "▲")
    if is_crowded:
        symbols = "." if ascii_only else "·", symbols[1]
        canvas.lines(np.stack([dots, dots], axis=1)[is_inside], SIGHT_STYLE, symbols[0])
    _sights(canvas, scene, dots, is_crowded=is_crowded, shaded=detailed)
    canvas.lines(frame.dots(layers), LAYER_STYLE)
    _points(canvas, scene, dots, is_shown=is_inside & (_is_notable(scene) | (not is_crowded)), symbols=symbols, fit=fit)
    for number, ends in enumerate([] if numbered is None else dots[numbered], 1):
        canvas.tag(ends, f"[{number}]", NUMBER_STYLE)

    legend = [Text(fit(item), "dim") for item in _legend(scene, symbols, frame.dots_per_metre, len(places) > 1)]
    if detailed:
        legend[:1] = _layer_legend(layout, fit)
    whole = canvas.text()
    whole.append_text(Text("\n").join(_flowed(legend, columns)))
    return whole


def _layers(layout: MapLayout) -> Floats:
    """(k, 2, 2): the start and the end of the lines that make up the ellipses and the arrows."""
    xy = layout.scene.xy
    lines = [np.empty((0, 2, 2))]
    for ovals in layout.ovals:
        outlines = (xy[ovals.points, None] + ovals.outlines())[:, ::3]
        lines.append(np.stack([outlines[:, :-1], outlines[:, 1:]], axis=2).reshape(-1, 2, 2))
    lines += [np.stack([xy[arrows.points], xy[arrows.points] + arrows.shifts], axis=1) for arrows in layout.arrows]
    return np.concatenate(lines)


def _sights(canvas: Canvas, scene: Scene, dots: Floats, *, is_crowded: bool, shaded: bool) -> None:
    """Under ellipses or arrows they are left out, as a cell has one colour. A crowded map has only the poor ones."""
    sights = scene.sights
    if shaded and scene.scale and scene.shades is not None:
        classes = scene.scale.classes(scene.shades) % len(CLASS_STYLES)
        for number, style in enumerate(CLASS_STYLES):
            if not is_crowded or number >= scene.scale.FIRST_BEYOND:
                canvas.lines(dots[sights[classes == number]], style)
    elif not is_crowded and not (shaded and (scene.ellipses or scene.arrows is not None)):
        canvas.lines(dots[sights], SIGHT_STYLE)
    for mark in scene.marks:
        canvas.lines(dots[mark.sights[:MAX_SIGHTS]], mark.style.terminal_colour, mark.style.glyph)


def _is_notable(scene: Scene) -> Bools:
    notable = scene.base.copy()
    notable[scene.marked_points] = True
    notable[scene.marked_sights] = True
    return notable


def _points(
    canvas: Canvas,
    scene: Scene,
    dots: Floats,
    *,
    is_shown: Bools,
    symbols: tuple[str, str],
    fit: Callable[[str], str],
) -> None:
    """The more a point matters, the later its symbol is drawn, and the sooner its label looks for room."""
    plain_symbol, base_symbol = symbols
    glyphs = np.where(scene.base, base_symbol, plain_symbol).astype(object)
    styles = np.where(scene.base, BASE_STYLE, "").astype(object)
    importance = scene.base.astype(float)
    importance[scene.marked_sights] += 0.5
    for rank, mark in enumerate(scene.marks, 2):
        glyphs[mark.points] = mark.style.glyph
        styles[mark.points] = mark.style.terminal_colour
        importance[mark.points] = rank
    shown = np.flatnonzero(is_shown)
    order = shown[np.argsort(importance[shown], kind="stable")].tolist()
    cells = (np.rint(dots[order]).astype(int) // CELL).tolist()
    for point, (column, row) in zip(order, cells):
        canvas.write(row, column, glyphs[point], styles[point])
    for point, (column, row) in list(zip(order, cells))[::-1][:MAX_LABELS]:
        canvas.label(row, column, fit(scene.points.ids[point])[:LONGEST_LABEL], styles[point])


def _legend(scene: Scene, symbols: tuple[str, str], dots_per_metre: float, has_extent: bool) -> list[str]:
    plain_symbol, base_symbol = symbols
    legend = [f"{plain_symbol} point"]
    if scene.base.any():
        legend.append(f"{base_symbol} {scene.base_label}")
    legend += [f"{mark.style.glyph} {mark.label}" for mark in scene.marks if mark]
    if scene.schematic or not has_extent:
        legend.append("not to scale")
    else:
        metres, text = round_length(LONGEST_BAR / dots_per_metre, scene.points.units.length)
        dashes = max(round(metres * dots_per_metre / DOTS_ACROSS) - 1, 1)
        legend.append(f"|{'-' * dashes}| {text}, north up")
    return legend


def _layer_legend(layout: MapLayout, fit: Callable[[str], str]) -> list[Text]:
    scene = layout.scene
    if scale := scene.scale:
        limit, twice = scale.edges[scale.FIRST_BEYOND :]
        steps = zip((f" ≤{limit:g}", f" ≤{twice:g}", " more"), CLASS_STYLES[scale.FIRST_BEYOND - 1 :])
        return [Text.assemble((fit(scale.label), "dim"), *((fit(text), style) for text, style in steps))]
    if layout.ovals:
        return [Text(fit(f"σ × {scene.ellipse_factor:,.0f}"), LAYER_STYLE)]
    return [Text(fit(scene.arrow_label), LAYER_STYLE)] if layout.arrows else []


def _flowed(items: list[Text], width: int) -> list[Text]:
    lines = [items[0]]
    for item in items[1:]:
        joined = Text("   ").join([lines[-1], item])
        if joined.cell_len <= width:
            lines[-1] = joined
        else:
            lines.append(item)
    return lines
