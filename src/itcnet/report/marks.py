"""How a map shows what its report names: marks, and the fixed colour scale. No meaning rests on colour alone."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.model.points import Points

BLUE = "#0072B2"  # Okabe and Ito's colours, which the colour-blind can tell apart
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
YELLOW = "#F0E442"
VERMILION = "#D55E00"
BLACK = "#000000"
GREY = "#B0B0B0"


@dataclass(frozen=True, kw_only=True)
class Style:
    colour: str
    width: float
    """Of a sight, in typographic points."""
    dashed: bool = False
    symbol: str
    """Of a point: `square`, `diamond`, `ring` or `cross`."""
    glyph: str
    """For both, in the terminal."""
    terminal_colour: str


NOTED = Style(colour=GREEN, width=1.6, symbol="diamond", glyph="*", terminal_colour="bold green")
FAULTY = Style(colour=VERMILION, width=2.8, symbol="square", glyph="!", terminal_colour="bold red")
BLAMED = Style(colour=PURPLE, width=7.0, symbol="ring", glyph="#", terminal_colour="bold magenta")
EXCEEDING = Style(colour=YELLOW, width=10.0, symbol="ring", glyph="~", terminal_colour="yellow")
REMOVED = Style(colour=BLACK, width=1.6, dashed=True, symbol="cross", glyph="x", terminal_colour="bold")
DOUBTFUL = Style(colour=ORANGE, width=2.0, dashed=True, symbol="ring", glyph="?", terminal_colour="bold yellow")


@dataclass(frozen=True, eq=False)
class Mark:
    """Points and sights that stand out under one entry of the legend."""

    label: str
    style: Style
    points: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    sights: Ints = field(default_factory=lambda: np.empty((0, 2), np.intp))

    def __bool__(self) -> bool:
        return bool(len(self.points) or len(self.sights))


def numbers_of(points: Points, names: Iterable[str]) -> Ints:
    """The numbers of these points, each once. A point that is not on the map is passed over."""
    return np.array([points.index[name] for name in dict.fromkeys(names) if name in points.index], np.intp)


def sights_of(points: Points, pairs: Iterable[tuple[str, str]]) -> Ints:
    """Likewise for pairs of points."""
    index = points.index
    ends = [[index[first], index[second]] for first, second in pairs if first in index and second in index]
    return np.array(ends, np.intp).reshape(-1, 2)


@dataclass(frozen=True)
class Scale:
    """Five classes that depend on the limit alone: three blue ones up to it, and two warm ones beyond."""

    label: str
    limit: float

    COLOURS = ("#C6DBEF", "#6BAED6", "#2171B5", ORANGE, "#A50F15")
    WIDTHS = (1.2, 1.6, 2.0, 3.0, 3.8)  # typographic points
    SHARES = (0.0, 0.3, 0.6, 1.0, 2.0)  # of the limit, where each class begins
    FIRST_BEYOND = SHARES.index(1.0)

    @property
    def edges(self) -> Floats:
        return np.array([self.limit * share for share in self.SHARES])

    @property
    def edge_texts(self) -> list[str]:
        texts = [f"{round(edge, 1):g}" for edge in self.edges]
        texts[self.FIRST_BEYOND] = f"{self.limit:.3g} limit"
        return texts

    def classes(self, values: Floats) -> Ints:
        """The class of each value, or -1 where nothing checks it. A value at the limit is still within it."""
        found = np.searchsorted(self.edges[1:], values)
        return np.where(np.isfinite(values), found, -1)
