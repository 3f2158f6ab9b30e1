"""The strokes and symbols of a drawing. They carry their own looks, and so need no style sheet."""

from collections.abc import Sequence

from itcnet.core.arrays import Floats
from itcnet.report.html.markup import Attribute, Html, joined, tag

SIZE = 640  # units across a drawing; about as many pixels
FONT = 13
INK = "#1c2733"
FAINT = "#66727f"
RULE = "#e3e8ed"
IN_A_PATH = 100  # a browser draws many short paths much faster than one long one
SYMBOLS = {
    "triangle": "M0-7.5 6.5 4H-6.5Z",
    "square": "M-4-4H4V4H-4Z",
    "diamond": "M0-5.5 5.5 0 0 5.5-5.5 0Z",
    "ring": "M-8 0a8 8 0 1 0 16 0 8 8 0 1 0-16 0",
    "cross": "M-5-5 5 5M-5 5 5-5",
    "head": "M0 0-9-3.5V3.5Z",
}


def drawing(content: Html, height: int, title: str, style: str | None = None) -> Html:
    font = {"font_size": str(FONT), "font_family": "system-ui, sans-serif"}
    return tag("svg", content, viewBox=f"0 0 {SIZE} {height}", role="img", aria_label=title, style=style, **font)


def strokes(pieces: Sequence[str], colour: str, width: float, dashes: str | None = None) -> Html:
    """Pieces of path data, with a pen that keeps its width when the map is zoomed."""
    paths = [
        tag("path", d="".join(pieces[start : start + IN_A_PATH]), vector_effect="non-scaling-stroke")
        for start in range(0, len(pieces), IN_A_PATH)
    ]
    cap = None if dashes else "round"
    return tag("g", *paths, fill="none", stroke=colour, stroke_width=width, stroke_dasharray=dashes, stroke_linecap=cap)


def lines(ends: Floats) -> list[str]:
    """From (k, 2, 2) places."""
    return [f"M{x:.2f} {y:.2f} {to_x:.2f} {to_y:.2f}" for x, y, to_x, to_y in ends.reshape(-1, 4).tolist()]


def dots(places: Floats) -> list[str]:
    """Strokes of almost no length, which a round pen makes into discs."""
    return [f"M{x:.2f} {y:.2f}h.001" for x, y in places.tolist()]


def symbols(name: str, places: Sequence[Sequence[float]], colour: str, size: float = 1.0) -> Html:
    """A place is x and y, and may have a turn in degrees."""
    shape = tag("path", d=SYMBOLS[name], class_="symbol")
    placed = []
    for x, y, *turn in places:
        transform = f"translate({x:.2f} {y:.2f})scale({size:.2g})" + "".join(f"rotate({angle:.1f})" for angle in turn)
        placed.append(tag("g", shape, transform=transform))
    if name == "triangle":
        return tag("g", *placed, fill="white", stroke=colour, stroke_width=1.4)
    if name in ("ring", "cross"):
        return tag("g", *placed, fill="none", stroke=colour, stroke_width=2.4)
    return tag("g", *placed, fill=colour)


def lettering(*texts: Html, **attributes: Attribute) -> Html:
    """Texts with a white rim, which stay legible over lines."""
    return tag("g", *texts, stroke="white", stroke_width=3, stroke_linejoin="round", paint_order="stroke", **attributes)


def key(label: str, *sample: str) -> Html:
    """An entry of the legend. Its sample is drawn around the origin."""
    picture = tag("svg", *sample, viewBox="-14 -10 28 20", width=28, height=20, aria_hidden="true")
    return joined(picture, tag("span", label))


def line_sample(colour: str, width: float, dashes: str | None = None) -> Html:
    return strokes(["M-11 0H11"], colour, width, dashes)
