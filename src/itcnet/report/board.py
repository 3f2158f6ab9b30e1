"""A screen that stays in view above the prompt: a map, figures beside it, and messages below."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from rich.text import Text

from itcnet.core.arrays import Floats, Ints
from itcnet.report.scene import Scene
from itcnet.report.terminal_map import terminal_map

GOOD, BAD, PLAIN, REFUSED = "green", "yellow", "", "bold red"
SIDE = 32  # columns for the figures
NARROWEST_MAP = 24
LOWEST_MAP = 7  # rows
MESSAGE_ROWS = 3  # kept free, so that a short message does not move the map
ZOOM = 1.6  # a zoomed map reaches this many times as far as the spacing of the points


@dataclass(frozen=True)
class Zoom:
    centre: str = ""
    """The point that is zoomed to; none for the whole map."""
    radius: float | None = None

    def window(self, scene: Scene | None) -> Floats | None:
        if scene is None or self.centre not in scene.points.index:
            return None
        centre = scene.xy[scene.points.index[self.centre]]
        radius = self.radius or ZOOM * scene.spacing
        return np.array([centre - radius, centre + radius]) if np.isfinite(centre).all() else None


@dataclass(frozen=True)
class Indicator:
    text: str
    change: str = ""
    mood: str = PLAIN


@dataclass(frozen=True, eq=False, kw_only=True)
class Board:
    title: str
    scene: Scene | None
    window: Floats | None
    """The south-west and the north-east corner of a zoomed map."""
    numbered: Ints
    """(k, 2) points: the sights that the map numbers from 1."""
    figures: Sequence[Indicator]
    verdict: str
    mood: str
    remarks: Sequence[str]
    missing: Sequence[str]


def board_lines(board: Board) -> list[str]:
    """Without the map, for a screen that cannot be drawn on."""
    figures = [f"{figure.text} ({figure.change})" if figure.change else figure.text for figure in board.figures]
    return ["; ".join(figures), *board.missing, " ".join([board.verdict, *(f"{line}." for line in board.remarks)])]


def _wrapped(lines: Sequence[str], width: int, style: str = "") -> list[Text]:
    parts = [
        part for line in lines for part in textwrap.wrap(line, width, subsequent_indent="  ", break_on_hyphens=False)
    ]
    return [Text(part, style) for part in parts]


def _side(board: Board, width: int, fit: Callable[[str], str]) -> list[Text]:
    rows = []
    for figure in board.figures:
        row = Text(fit(figure.text))
        row.pad_right(max(min(width, SIDE) - row.cell_len - len(figure.change), 1))
        row.append(figure.change, figure.mood)
        rows.append(row)
    rows += _wrapped([fit(board.verdict)], width, f"bold {board.mood}")
    return rows + _wrapped([fit(line) for line in board.remarks], width)


def drawn(
    board: Board,
    message: Sequence[str],
    width: int,
    height: int,
    *,
    fit: Callable[[str], str],
    ascii_only: bool,
    is_refusal: bool = False,
) -> list[Text]:
    """Exactly `height` rows. `fit` turns any text into what the terminal can show."""
    below = _wrapped([fit(line) for line in message], width, REFUSED if is_refusal else PLAIN)
    below += _wrapped([fit(line) for line in board.missing], width, BAD)
    room = max(height - 1 - len(board.figures) - 1, 1)
    if len(below) > room:
        below = [*below[: room - 1], Text("... A higher window shows more.", "dim")]
    map_width = width - SIDE - 1
    if map_width >= NARROWEST_MAP and height > LOWEST_MAP + MESSAGE_ROWS:
        below += [Text() for _ in range(MESSAGE_ROWS - len(below))]
    middle = max(height - 1 - len(below), 0)
    picture: list[Text] = []
    if board.scene and map_width >= NARROWEST_MAP and middle >= LOWEST_MAP:
        whole = terminal_map(
            board.scene,
            map_width,
            middle,
            ascii_only,
            fit=fit,
            window=board.window,
            numbered=board.numbered,
            detailed=True,
        )
        picture = list(whole.split("\n"))
    side = _side(board, SIDE if picture else width, fit)
    rows = [Text(fit(board.title).ljust(width), "reverse")]
    for number in range(middle):
        row = Text()
        if picture:
            row = picture[number] if number < len(picture) else row
            row.truncate(map_width + 1, overflow="crop", pad=True)
        rows.append(row + side[number] if number < len(side) else row)
    rows += below
    for row in rows:
        row.truncate(width, overflow="crop")
    return rows[:height]
