"""Closures: the loops, lines, figures and traverses that the raw observations must close.

A closure is a function of the observations whose true value is known, such as the sum of the height differences round
a loop. What the observed values give instead is its misclosure t. It needs no adjustment, so it shows where a blunder
lies even if the adjustment fails (Ghilani, Adjustment Computations, on error propagation in traverses and levelling).

    graph        routes: short independent cycles, and lines between control
    meshes       the further meshes and lines on which a tolerance is checked
    survey       what a search starts from and yields, and quantities that carry their derivatives
    differences  the search in levelling and in vectors
    heights      trigonometric heights, alone and with levelling
    angles       horizons, triangles and other figures, and chains of angles between azimuths
    traverses    loop and link traverses
    closures     runs the searches, and tests what they find
    echoes       the failing closures that a named cause explains
    wording      the sentences

A further search is a function from a `Survey` to `ClosureBatch`es, which `find_closures` calls. Its kind needs a name
below, and a noun in `wording`. σ, test and tolerance then follow from its derivatives.
"""

MAX_POINTS = 10
_WORDS = {
    ("levelling", "loop"): "levelling loop {}",
    ("levelling", "line"): "levelling line {}",
    ("levelling", "repeat"): "levelling {} run twice",
    ("vectors", "loop"): "vector loop {}",
    ("vectors", "line"): "vector line {}",
    ("vectors", "repeat"): "vector {} measured twice",
    ("heights", "loop"): "height loop {}",
    ("heights", "line"): "height line {}",
    ("heights", "reciprocal"): "height difference {} sighted both ways",
    ("heights", "levelled"): "height difference {} sighted and levelled",
    ("angles", "loop"): "figure {}",
    ("angles", "line"): "angles along {}",
    ("traverse", "loop"): "closed traverse {}",
    ("traverse", "line"): "traverse {}",
    ("distances", "line"): "distance {} between control",
    ("distances", "repeat"): "distance {} measured twice",
    ("azimuths", "repeat"): "azimuth {} measured twice",
}


def name_of(kind: str, form: str, points: list[str]) -> str:
    """A closure's name, such as `levelling loop A–B–C`."""
    if form == "horizon" and len(points) == 2:
        return f"bearing {_route(points)} measured twice"
    if form == "horizon":
        return f"angles at {points[0]} round {_route(points[1:])}"
    if len(points) == 1:
        return f"control point {points[0]} given twice"
    if (kind, form, len(points)) == ("angles", "loop", 3):
        return f"triangle {_route(points)}"
    return _WORDS[kind, form].format(_route(points))


def _route(points: list[str]) -> str:
    if len(points) > MAX_POINTS:
        return "–".join([*points[:4], f"({len(points) - 7} more)", *points[-3:]])
    return "–".join(points)
