"""A closure's name in words."""

MAX_POINTS = 10
_WORDS = {
    ("levelling", "loop"): "levelling loop {}",
    ("levelling", "line"): "levelling line {}",
    ("levelling", "repeat"): "levelling {} run twice",
    ("vectors", "loop"): "vector loop {}",
    ("vectors", "line"): "vector line {}",
    ("vectors", "repeat"): "vector {} measured twice",
    ("angles", "loop"): "figure {}",
    ("angles", "line"): "angles along {}",
    ("traverse", "loop"): "closed traverse {}",
    ("traverse", "line"): "traverse {}",
    ("distances", "line"): "distance {} between control",
    ("distances", "repeat"): "distance {} measured twice",
    ("azimuths", "repeat"): "azimuth {} measured twice",
}


def name_of(kind: str, form: str, points: list[str]) -> str:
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
