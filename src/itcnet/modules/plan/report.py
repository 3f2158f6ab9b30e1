"""What PLAN shows: the figures with their changes, the weak spots, the maps and the suggestions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from itcnet.core.arrays import any_of
from itcnet.core.errors import counted, listed
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.points import DATUM, FIXED
from itcnet.core.model.units import LENGTHS, SIZES, Units
from itcnet.core.quality.precision import ellipses
from itcnet.core.verdict import Verdict
from itcnet.modules.net.tables import with_units, worst_rows
from itcnet.modules.net.verdict import RELIABLE
from itcnet.modules.plan.compute import Judgement
from itcnet.modules.plan.suggestions import Suggestion
from itcnet.modules.recon.compute import compare
from itcnet.report.board import BAD, GOOD, PLAIN, Board, Indicator, Zoom
from itcnet.report.marks import BLAMED, DOUBTFUL, FAULTY, NOTED, Mark, Scale, numbers_of, sights_of
from itcnet.report.scene import Scene, distinct_sights, sight_ends

MAPS = {
    "reliability": "Each sight by its largest √λ̄: how far an undetected error in it can move the result, in σ.",
    "ellipses": "The standard ellipses, magnified. They depend on the base.",
    "eigenvector": "The first eigenvector: the distortion that the design resists least, for its criterion.",
}
FIGURES = {
    "lambda_max": ("λmax", ""),
    "sqrt_lambda_bar": ("√λ̄", ""),
    "boundary_length": ("boundary", "length"),
    "boundary_angle": ("boundary", "angle"),
    "ellipse": ("ellipse", "length"),
    "cost": ("cost", ""),
}
"""For each figure its label, and the quantity that gives it its unit."""
SIGHT_NAMES = {
    "spatial": {Measure.DIRECTION, Measure.ZENITH_ANGLE, Measure.SLOPE_DISTANCE},
    "sight": {Measure.DIRECTION, Measure.HORIZONTAL_DISTANCE},
    "bearings": {Measure.DIRECTION},
    "distance": {Measure.HORIZONTAL_DISTANCE},
    "zeniths": {Measure.ZENITH_ANGLE},
    "slope": {Measure.SLOPE_DISTANCE},
    "level": {Measure.HEIGHT_DIFFERENCE},
    "vector": {Measure.VECTOR_COMPONENT},
}
"""What a suggestion that measures these is called."""
SUGGESTED_STYLE = replace(BLAMED, glyph=".")
WEAK_SPOTS = 3
SIGHTS_FOR_A_MARK = 6  # so that the least reliable sights stand out in a small design too
MAX_LISTED = 12
MAX_LABELLED = 50  # points; among more, a weak spot is hard to find by its label


@dataclass(frozen=True)
class View:
    map: str = "reliability"
    zoom: Zoom = field(default_factory=Zoom)


def _digits(name: str, value: float, units: Units, earlier: float | None = None) -> str:
    """The value, or with `earlier` its change. A small length gets a further decimal, so as to keep two digits."""
    quantity = FIGURES[name][1]
    size = SIZES[units.shown(quantity)]
    shown = (value - (earlier or 0.0)) / size
    sign = "" if earlier is None else "+"
    if name == "cost":
        return f"{shown:{sign}g}"
    decimals = 2 if name in ("lambda_max", "ellipse") else 1
    if units.shown(quantity) in LENGTHS:  # feet
        decimals += 2
    if quantity and 0 < value / size < 10.0 ** (1 - decimals):
        decimals += 1
    return f"{shown:{sign}.{decimals}f}"


def _figure(name: str, value: float, earlier: float | None, network: Network) -> Indicator:
    label, quantity = FIGURES[name]
    units = network.units
    if name == "ellipse" and network.observations.having("axes", "z").all():
        label = "σ of height"
    text = f"{label} = {_digits(name, value, units)} {units.shown(quantity)}".strip()
    if name == "lambda_max" and value > 1 and round(value, 2) == 1:
        text = f"{label} = {np.ceil(value * 1e4) / 1e4:.4f}"  # 1.00 would pass for met
    if np.isinf(value):
        text = f"{label} = unlimited" + (f" ({units.shown(quantity)})" if quantity else "")
    if earlier is None or not np.isfinite(value - earlier):
        return Indicator(text)
    change = _digits(name, value, units, earlier)
    if float(change) == 0:
        return Indicator(text)
    mood = GOOD if value < earlier else BAD
    return Indicator(text, change, PLAIN if name == "cost" else mood)


def figures(now: Judgement, earlier: Mapping[str, float]) -> list[Indicator]:
    return [_figure(name, value, earlier.get(name), now.design.network) for name, value in now.figures.items()]


def _as_sentence(line: str) -> str:
    """The problem of an error is worded to follow a file's name."""
    return line[:1].upper() + line[1:]


def map_line(now: Judgement, name: str) -> str:
    """What the map shows, or what it still needs."""
    if now.analysis is None:
        return f"The map will show the {name} once the design is determined."
    if name == "eigenvector" and now.spectrum is None:
        return f'The eigenvector needs a criterion, such as "{now.design.usual_criterion}".'
    is_large = len(now.design.network.points) > MAX_LABELLED
    return MAPS[name] + (' "zoom ID" shows the part around a point.' if is_large else "")


def _mood(verdict: Verdict) -> str:
    """The colour of the first reason. It is green only where the whole verdict passes, warnings included."""
    if verdict.status == "pass":
        return GOOD
    reason = verdict.reasons[0]
    return PLAIN if reason.code == "no_criterion" or reason.status == "pass" else BAD


def _weak_spots(now: Judgement) -> list[str]:
    analysis = now.analysis
    if analysis is None:
        return []
    lines = [f"Weak spots: {', '.join(now.spectrum.weakest[:WEAK_SPOTS])}"] if now.spectrum else []
    unchecked = int(np.isinf(analysis.reliability.sqrt_lambda_bar).sum())
    for row in worst_rows(analysis, 1).tolist():
        more = f" and {unchecked - 1:,} more" if unchecked > 1 else ""
        lines.append(f"{'Unchecked' if unchecked else 'Least reliable'}: {analysis.network.describe(row)}{more}")
    g = analysis.matrix
    found = ellipses(g, np.arange(len(g.points)))
    sizes = np.fmax(found.major, found.height).astype(np.float32)  # so that rounding does not choose among equals
    return [*lines, f"Least precise: point {g.points.ids[np.nanargmax(sizes)]}"]


def _title(now: Judgement) -> str:
    design = now.design
    network = design.network
    held = network.points.names(any_of(network.points.role == FIXED))
    datum = f"base {' '.join(held)}" if 0 < len(held) <= WEAK_SPOTS else f"{len(held)} fixed points"
    if not held:
        datum = "weighted control" if network.has_datum and DATUM not in network.points.role else "base free"
    parts = [f"{counted(len(network.points), 'point')}, {counted(len(network.observations), 'observation')}", datum]
    if design.scales:
        parts.append(f"scales {design.scales}")
    if design.criterion:
        parts.append(f"criterion {design.criterion.c0:g} {design.criterion.c1:g}")
    return "PLAN  " + "; ".join(parts)


def _plain_scene(now: Judgement) -> Scene:
    """All points and sights, also those that take no part yet."""
    network = now.design.network
    ends, _ = sight_ends(network)
    marked = any_of(np.isin(network.points.role, (FIXED, DATUM)))
    loose = Mark("not determined", DOUBTFUL, points=numbers_of(network.points, now.loose))
    sights, _ = distinct_sights(ends, np.zeros(len(ends)))
    return Scene(title="The design", points=network.points, base=marked, sights=sights, marks=(loose,))


def _weak_mark(now: Judgement) -> Mark:
    names = now.spectrum.weakest[:WEAK_SPOTS] if now.spectrum else []
    return Mark("weak spots", FAULTY, points=numbers_of(now.design.network.points, names))


def _scene(now: Judgement, name: str) -> Scene:
    scene = _plain_scene(now)
    analysis = now.analysis
    if analysis is None:
        return scene
    present = analysis.solution.present
    if name == "reliability":
        ends, rows = sight_ends(analysis.network)
        sights, shades = distinct_sights(ends, analysis.reliability.sqrt_lambda_bar[rows])
        least_reliable = worst_rows(analysis)[: max(len(sights) // SIGHTS_FOR_A_MARK, 1)]
        worst = Mark("least reliable", NOTED, sights=ends[np.isin(rows, least_reliable)])
        scale = Scale("√λ̄", RELIABLE)
        marks = (worst, *([_weak_mark(now)] if len(scene.points) > MAX_LABELLED else []), *scene.marks)
        return replace(scene, title="External reliability", sights=sights, shades=shades, scale=scale, marks=marks)
    if name == "ellipses":
        found = ellipses(analysis.matrix, np.arange(len(present)))
        marks = scene.marks
        if now.spectrum and now.spectrum.g is analysis.matrix:
            circles = compare(now.spectrum.g, now.spectrum.h, ()).points
            marks += (Mark("beyond the criterion", FAULTY, points=present[circles.first[circles.ratio > 1]]),)
        return replace(scene, title=found.title, centres=present, ellipses=found, marks=marks)
    if now.spectrum is None:
        return scene
    arrows = np.zeros(scene.points.xyz.shape)
    arrows[present] = now.spectrum.vectors[0]
    title = f"First eigenvector, λ = {now.spectrum.lambda_max:.2f}"
    marks = (_weak_mark(now), *scene.marks)
    return replace(scene, title=title, arrows=arrows, arrow_unit=False, arrow_label="eigenvector", marks=marks)


def board(now: Judgement, earlier: Mapping[str, float], view: View, suggested: Sequence[Suggestion]) -> Board:
    points = now.design.network.points
    scene = _scene(now, view.map) if len(points) else None
    sights = sights_of(points, [(suggestion.station, suggestion.target) for suggestion in suggested])
    if scene:
        scene = replace(scene, marks=(*scene.marks, Mark("suggested", SUGGESTED_STYLE, sights=sights)))
    return Board(
        title=_title(now),
        scene=scene,
        window=view.zoom.window(scene),
        numbered=sights,
        figures=figures(now, earlier),
        verdict=now.verdict.reasons[0].text,
        mood=_mood(now.verdict),
        remarks=_weak_spots(now),
        missing=tuple(_as_sentence(line) for line in (*now.missing, now.criterion_fault) if line),
    )


def difference(before: Network, after: Network) -> str:
    """Such as ` (+1 point, +3 observations)`."""
    counts = {
        "point": len(after.points) - len(before.points),
        "observation": len(after.observations) - len(before.observations),
    }
    parts = [("+" if count > 0 else "-") + counted(abs(count), noun) for noun, count in counts.items() if count]
    return f" ({', '.join(parts)})" if parts else ""


def named(suggestion: Suggestion) -> str:
    """Such as `sight 3 4`, or `sight and level 3 4`."""
    left = {kind.measures for kind, _ in suggestion.observations.by_kind()}
    names = []
    for name, measures in SIGHT_NAMES.items():
        if measures <= left:
            names.append(name)
            left -= measures
    return f"{listed(names)} {suggestion.station} {suggestion.target}"


def suggestion_lines(now: Judgement, suggested: Sequence[Suggestion], reach: float) -> list[str]:
    network = now.design.network
    unit = network.units.length
    within = f" of up to {reach / SIZES[unit]:.0f} {unit}"
    if not suggested:
        return [f"Every sight{within} is planned already. Add a point, or give suggest a greater length."]
    rows = []
    for number, suggestion in enumerate(suggested, 1):
        ends = network.points.xyz[[network.points.index[name] for name in (suggestion.station, suggestion.target)], :2]
        length = float(np.linalg.norm(ends[1] - ends[0])) / SIZES[unit]
        after = suggestion.judgement.figures
        row = [f"{number}:", named(suggestion), f"{length:.0f} {unit}"]
        for name in ("lambda_max", "sqrt_lambda_bar"):
            is_known = np.isfinite(after.get(name, np.nan))
            row.append(f"{FIGURES[name][0]} → {_digits(name, after[name], network.units)}" if is_known else "")
        row.append(f"costs {after['cost'] - now.figures['cost']:g}")
        row.append("incomplete" if suggestion.judgement.missing else "")
        rows.append(row)
    widths = [max(map(len, column)) for column in zip(*rows)]
    table = ["  ".join(cell.ljust(width) for cell, width in zip(row, widths) if width).rstrip() for row in rows]
    return [f"The best next sights{within}. Type a number to take one.", *table]


def point_lines(now: Judgement, name: str) -> list[str]:
    """A point's precision, and its observations with the least reliable first."""
    network = now.analysis.network if now.analysis else now.design.network
    rows = np.flatnonzero(network.observations.touching(np.arange(len(network.points)) == network.points.find(name)))
    heading = f"Point {name} has {counted(len(rows), 'observation')}"
    if now.analysis is None or not len(rows):
        return [f"{heading}: {listed([network.describe(row) for row in rows.tolist()], MAX_LISTED)}".rstrip(": ")]
    g = now.analysis.matrix
    found = ellipses(g, np.array([g.points.index[name]]))
    major, minor, height = (
        _digits("ellipse", size[0], network.units) for size in (found.major, found.minor, found.height)
    )
    if np.isfinite(found.major[0]):
        heading += f"; its ellipse is {major} by {minor} {network.units.shown_length}"
    if np.isfinite(found.height[0]):
        heading += f"; its height has σ {height} {network.units.shown_length}"
    quality = now.analysis.reliability
    rows = rows[np.argsort(-np.nan_to_num(quality.sqrt_lambda_bar[rows]), kind="stable")]
    boundaries = with_units(network, rows, quality.boundary[rows])
    each = [
        f"{network.describe(row)} {size}".replace(" -", " unchecked") for row, size in zip(rows.tolist(), boundaries)
    ]
    return [f"{heading}.", f"Boundary values: {listed(each, MAX_LISTED)}."]
