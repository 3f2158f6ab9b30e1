"""Cells of text to draw on: braille dots where the terminal has them, else ASCII."""

from itertools import groupby

import numpy as np
from rich.text import Text

from itcnet.core.arrays import Floats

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
