"""A screen that stays in view above the prompt: a map, figures beside it, and messages below."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from rich.text import Text

from itcnet.core.arrays import Floats, Ints
from itcnet.report.digest import Digest, Fault
from itcnet.report.scene import Scene
from itcnet.report.terminal_map import terminal_map

GOOD, BAD, PLAIN, REFUSED = "green", "yellow", "", "bold red"
SIDE = 32  # columns for the figures
NARROWEST_MAP = 24
LOWEST_MAP = 7  # rows
MESSAGE_ROWS = 3  # kept free, so that a short message does not move the map
USUAL_MAP = 11  # rows; faults are shortened rather than leave it less
LEAST_DIGEST = 5  # rows: the status, and two faults with their cures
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
    digest: Digest | None = None
    """A status and its faults, which stay in view below the map."""


def board_lines(board: Board) -> list[str]:
    """Without the map, for a screen that cannot be drawn on."""
    figures = [f"{figure.text} ({figure.change})" if figure.change else figure.text for figure in board.figures]
    if board.digest:
        return [*board.digest.lines(), "; ".join([*figures, *board.remarks]) + "."]
    return ["; ".join(figures), *board.missing, " ".join([board.verdict, *(f"{line}." for line in board.remarks)])]


def _wrapped(lines: Sequence[str], width: int, style: str = "") -> list[Text]:
    parts = [
        part for line in lines for part in textwrap.wrap(line, width, subsequent_indent="  ", break_on_hyphens=False)
    ]
    return [Text(part, style) for part in parts]


def _clipped(text: str, width: int, most: int, style: str = "") -> list[Text]:
    """In so many rows at most."""
    parts = textwrap.wrap(
        text, width, subsequent_indent="   ", break_on_hyphens=False, max_lines=most, placeholder=" ..."
    )
    return [Text(part, style) for part in parts]


def _digest_rows(told: Digest, mood: str, width: int, room: int, fit: Callable[[str], str]) -> list[Text]:
    """Where they do not fit whole, all are shortened alike; and then the last faults are only counted."""

    def fault_rows(number: int, fault: Fault, most: int) -> list[Text]:
        cure = _clipped(fit(f"   Cure: {fault.correction}"), width, min(most, 2), "bold") if fault.correction else []
        return _clipped(fit(f"{number}. {fault.text}"), width, most) + cure

    for most in range(max(room, 1), 0, -1):
        rows = _clipped(fit(told.status_line), width, most, f"bold {mood}")
        faults = [fault_rows(number, fault, most) for number, fault in enumerate(told.faults[:room], 1)]
        if len(rows) + sum(map(len, faults)) <= room:
            return rows + [row for own in faults for row in own]
    shown = 0
    while shown < len(faults) and len(rows) + len(faults[shown]) < room:
        rows += faults[shown]
        shown += 1
    return [*rows, Text(f"... and {len(told.faults) - shown} more", "dim")]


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
    faults: list[Text] = []
    if board.digest:
        free = height - 1 - USUAL_MAP - max(len(below), MESSAGE_ROWS)
        faults = _digest_rows(board.digest, board.mood, width, max(free, LEAST_DIGEST), fit)
        room = max(height - 1 - LOWEST_MAP - len(faults), 1)
    if len(below) > room:
        below = [*below[: room - 1], Text("... A higher window shows more.", "dim")]
    map_width = width - SIDE - 1
    if map_width >= NARROWEST_MAP and height > LOWEST_MAP + MESSAGE_ROWS:
        below += [Text() for _ in range(MESSAGE_ROWS - len(below))]
    below = faults + below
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
