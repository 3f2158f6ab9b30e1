"""What REVIEW shows: the board, what a line gained, a fault in full, and a point's observations."""

from collections.abc import Sequence
from dataclasses import replace
from string import ascii_lowercase

import numpy as np

from itcnet.core.arrays import any_of
from itcnet.core.errors import counted
from itcnet.core.model.corrections import Correction, ranges
from itcnet.core.model.kinds import KINDS
from itcnet.core.model.points import FIXED
from itcnet.core.quality.causes.cause import Cause
from itcnet.modules.net.maps import network_scene, observation_mark
from itcnet.modules.project.review.compute import Attempt
from itcnet.report.board import BAD, GOOD, PLAIN, REFUSED, Board, Indicator, Zoom
from itcnet.report.digest import Fault
from itcnet.report.marks import BLAMED, DOUBTFUL, FAULTY, Mark, numbers_of, sights_of
from itcnet.report.page import todays_words
from itcnet.report.scene import Scene, distinct_sights, sight_ends

MOODS = {"pass": GOOD, "check": BAD, "fail": REFUSED}
MAX_NUMBERED = 9  # faults on the map
LARGE = 1e4  # from which a figure is written with an exponent


def figures(now: Attempt) -> dict[str, float]:
    """Less is better in each."""
    result = now.result
    if result is None or not result.measured or not result.degrees_of_freedom:
        return {}
    return {
        "variance factor": result.variance_factor,
        "largest |w|": float(np.nan_to_num(np.abs(result.w)).max()),
        "rejected": int(result.rejected.sum()),
    }


def _digits(value: float) -> str:
    if isinstance(value, int):
        return str(value)
    return f"{value:.1e}" if abs(value) >= LARGE else f"{value:.{2 if abs(value) < 10 else 1}f}"


def _indicator(name: str, value: float, earlier: float | None) -> Indicator:
    text = f"{name} = {_digits(value)}"
    if earlier is None or _digits(earlier) == _digits(value):
        return Indicator(text)
    return Indicator(text, *(("down", GOOD) if value < earlier else ("up", BAD)))


def gain(before: Attempt, after: Attempt) -> str:
    """Such as `Variance factor 35.2 to 0.98; faults 1 to 0; FAIL to PASS.`"""

    def parts(now: Attempt) -> tuple[str, str, str]:
        factor = figures(now).get("variance factor")
        return "none" if factor is None else _digits(factor), str(len(now.told.faults)), str(now.told.status).upper()

    changes = [
        f"{label}{old} to {new}" if old != new else f"{label}still {new}"
        for label, old, new in zip(("Variance factor ", "faults ", ""), parts(before), parts(after))
    ]
    return "; ".join(changes) + "."


def _points_of(fault: Fault) -> tuple[str, ...]:
    return tuple(getattr(fault.source, "points", ()))


def scene_of(now: Attempt) -> Scene:
    """With the faults marked. A job that has no adjustment is drawn as it was given."""
    if result := now.result:
        scene = network_scene(result, "The faults")
        # Where the causes are known, the many sights that a gross error drags along would only hide them.
        rows = np.flatnonzero(result.measured and not result.causes and result.rejected)
        rejected = result.network.observations.take(rows)
        marks = [observation_mark(result, rejected, "rejected", FAULTY)]
    else:
        points, ends = now.network.points, sight_ends(now.network)[0]
        sights = distinct_sights(ends, np.zeros(len(ends)))[0]
        scene = Scene(
            title="The job", points=points, base=any_of(points.role == FIXED), sights=sights, base_label="control"
        )
        marks = [Mark("not determined", DOUBTFUL, points=numbers_of(points, now.loose))]
    blamed = [_points_of(fault) for fault in now.told.faults if isinstance(fault.source, Cause)]
    faults = Mark(
        "fault",
        BLAMED,
        points=numbers_of(scene.points, [name for names in blamed if len(names) != 2 for name in names]),
        sights=sights_of(scene.points, [(names[0], names[1]) for names in blamed if len(names) == 2]),
    )
    return replace(scene, marks=(*marks, faults))


def board(title: str, now: Attempt, before: Attempt, zoom: Zoom, remarks: Sequence[str]) -> Board:
    scene, told, earlier = scene_of(now), now.told, figures(before)
    ends = []
    for fault in told.faults[:MAX_NUMBERED]:
        numbers = numbers_of(scene.points, _points_of(fault)[:2])
        if not len(numbers) or not np.isfinite(scene.xy[numbers]).all():
            break  # the map numbers them in turn
        ends.append(numbers[[0, -1]])
    size = f"{counted(len(now.network.points), 'point')}, {counted(len(now.network.observations), 'observation')}"
    return Board(
        title=f"REVIEW  {title}: {size}",
        scene=scene,
        window=zoom.window(scene),
        numbered=np.array(ends, np.intp).reshape(-1, 2),
        figures=[_indicator(name, value, earlier.get(name)) for name, value in figures(now).items()],
        verdict="",
        mood=MOODS.get(told.status or "", PLAIN),
        remarks=remarks,
        missing=(),
        digest=replace(told, faults=tuple(_with_rivals(now, own, k) for k, own in enumerate(told.faults, 1))),
    )


def _with_rivals(now: Attempt, fault: Fault, number: int) -> Fault:
    rivals = [f"{number}{letter}: {cure.line}" for letter, cure in zip(ascii_lowercase, now.cures(fault))][1:]
    return replace(fault, correction="   or ".join([fault.correction, *rivals])) if fault.correction else fault


def fault_lines(now: Attempt, number: int) -> list[str]:
    fault = now.told.faults[number - 1]
    lines = [f"{number}. {fault.text}"]
    if isinstance(fault.source, Cause) and (remedy := todays_words(fault.source.wording.remedy)) not in fault.text:
        lines[0] += f" {remedy}"
    for letter, cure in zip(ascii_lowercase, now.cures(fault)):
        lines.append(f"accept {number}{letter}: {cure.line}" + ("" if letter == "a" else f"  # {cure.reason}"))
    return lines


def point_table(now: Attempt, name: str) -> list[str]:
    """A heading, and a row for each observation, with the largest test value first."""
    network, result = now.network, now.result
    rows = np.flatnonzero(network.observations.touching(np.arange(len(network.points)) == network.points.find(name)))
    w = residuals = np.full(len(network.observations), np.nan)
    rejected = np.zeros(len(w), bool)
    if result and result.residuals is not None:
        signs = network.observations.in_user_axes(network.units)[1]
        w, residuals, rejected = signs * result.w, signs * result.residuals, result.rejected
    cells = [(f"{name}: {counted(len(rows), 'observation')}", "residual", "w ", "file and lines")]
    for row in rows[np.argsort(-np.nan_to_num(np.abs(w[rows])), kind="stable")].tolist():
        quantity = KINDS[network.observations.kind[row]].quantity
        residual = network.units.sized(residuals[row], quantity, signed=True) if np.isfinite(residuals[row]) else "-"
        where = "; ".join(f"{place.file} {ranges(place.lines)}" for place in network.place_of([row]))
        test = f"{w[row]:+.1f}" if np.isfinite(w[row]) else "-"
        cells.append((todays_words(network.describe(row)), residual, test + " !"[int(rejected[row])], where))
    first, second, third = (max(len(row[column]) for row in cells) for column in range(3))
    return [f"{what:<{first}} {v:>{second}} {test:>{third}} {where}".rstrip() for what, v, test, where in cells]


def correction_lines(now: Attempt, corrections: Sequence[Correction]) -> list[str]:
    touched = {own.correction: f" ({counted(own.count, own.noun)})" for own in now.applied}
    return [f"{number}. {own.line}{touched.get(own, '')}" for number, own in enumerate(corrections, 1)]
