"""NET's results as maps."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from itcnet.core.arrays import Bools, Ints, any_of
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.quality.causes.cause import Adaptation, Cause
from itcnet.core.quality.precision import ellipses
from itcnet.core.quality.reliability import shifts
from itcnet.modules.net.result import Analysis
from itcnet.modules.net.tables import badness_of as badness_of
from itcnet.modules.net.tables import with_units, worst_rows
from itcnet.modules.net.verdict import RELIABLE
from itcnet.report import causes
from itcnet.report.marks import (
    BLAMED,
    DOUBTFUL,
    EXCEEDING,
    FAULTY,
    NOTED,
    REMOVED,
    Mark,
    Scale,
    Style,
    numbers_of,
    sights_of,
)
from itcnet.report.scene import Scene, base_points, distinct_sights, sight_ends


def _numbers_in_scene(result: Analysis) -> Ints:
    """For each point of the network its number on the map, or -1. A last entry takes the -1 that stands for none."""
    present = result.solution.present
    numbers = np.full(len(result.points) + 1, -1)
    numbers[present] = np.arange(len(present))
    return numbers


def observation_mark(result: Analysis, observations: Observations, label: str, style: Style) -> Mark:
    """The sides of these observations. One that has no side, as of a coordinate or in a frame, marks its point."""
    station, target, back = observations.point_columns()
    numbers = _numbers_in_scene(result)
    sides = numbers[np.vstack([np.column_stack([station, target]), np.column_stack([station, back])])]
    sights, _ = distinct_sights(sides, np.zeros(len(sides)))
    alone = numbers[np.maximum(station, target)[(station < 0) | (target < 0)]]
    return Mark(label, style, points=np.unique(alone[alone >= 0]), sights=sights)


def _mark_rows(result: Analysis, rows: Ints | Bools, label: str, style: Style) -> Mark:
    return observation_mark(result, result.network.observations.take(rows), label, style)


def _rows_blamed(network: Network, cause: Cause) -> list[int]:
    is_named = np.zeros(len(network.points), bool)
    is_named[numbers_of(network.points, cause.points)] = True
    candidates = np.flatnonzero(network.observations.touching(is_named)).tolist()
    return [row for row in candidates if network.describe(row) in cause.observations]


def _cause_mark(result: Analysis, blamed: Sequence[Cause], label: str) -> Mark:
    """The observations of these causes, and those of their points that no such observation accounts for."""
    network = result.network
    rows = []
    names = []
    for cause in blamed:
        own = _rows_blamed(network, cause) if cause.observations else []
        if cause.observations and not own:
            continue  # snooping has removed them
        ends = np.concatenate([column[own] for column in network.observations.point_columns()])
        accounted = network.points.names(ends[ends >= 0])
        names += [name for name in cause.points if name not in accounted]
        rows += own
    mark = _mark_rows(result, np.array(rows, np.intp), label, BLAMED)
    return replace(mark, points=np.union1d(mark.points, numbers_of(result.matrix.points, names)))


def _adjustment_marks(result: Analysis) -> tuple[Mark, ...]:
    worst = worst_rows(result)
    marks = [
        _mark_rows(result, worst[~result.rejected[worst]], "largest test values", NOTED),
        _mark_rows(result, result.rejected, "rejected", FAULTY),
    ]
    if result.snooped:
        marks.append(observation_mark(result, result.snooped.removed.observations, "removed", REMOVED))
        mended = [step for step in result.snooped.steps if step.adaptation is not Adaptation.REMOVE]
        marks.append(replace(_cause_mark(result, mended, "mended by snooping"), style=DOUBTFUL))
    named = [alike for cause in result.causes_left[: causes.IN_THE_VERDICT] for alike in (cause, *cause.rivals)]
    marks.append(_cause_mark(result, named, "likeliest cause" if len(named) == 1 else "likeliest causes"))
    return tuple(marks)


def _design_marks(result: Analysis) -> tuple[Mark, ...]:
    if not result.degrees_of_freedom:
        return ()
    return (
        _mark_rows(result, np.isinf(result.reliability.sqrt_lambda_bar), "unchecked", DOUBTFUL),
        _mark_rows(result, worst_rows(result), "least reliable", NOTED),
    )


def _tolerance_mark(result: Analysis) -> Mark:
    """The sides whose relative ellipse exceeds its tolerance, and those of the closures that exceed theirs."""
    ends = [np.empty((0, 2), np.intp)]
    if result.relative_tolerance:
        sides = result.sides
        ends.append(np.column_stack([sides.first, sides.second])[sides.failing])
    if result.network.weights.tolerances and result.closures:
        paths = result.closures.paths(np.flatnonzero(result.closures.exceeded))
        ends.append(sights_of(result.matrix.points, [side for path in paths for side in pairwise(path)]))
    pairs = np.concatenate(ends)
    return Mark("out of tolerance", EXCEEDING, sights=distinct_sights(pairs, np.zeros(len(pairs)))[0])


def network_scene(result: Analysis, title: str) -> Scene:
    """The points and sights."""
    ends, rows = sight_ends(result.network)
    present = result.solution.present
    sights, shades = distinct_sights(_numbers_in_scene(result)[ends], badness_of(result)[rows])
    observations = result.network.observations
    weighted_control = np.isin(present, observations.station[observations.having("section", "COORDINATES")])
    return Scene(
        title=title,
        points=result.matrix.points,
        base=base_points(result.matrix) | weighted_control,
        sights=sights,
        shades=shades,
        base_label="control" if weighted_control.any() else result.matrix.held_as,
    )


def ellipse_scene(result: Analysis) -> Scene:
    centres = np.flatnonzero(any_of(result.matrix.free))
    found = ellipses(result.matrix, centres, confidence=result.confidence)
    marks = _adjustment_marks(result) if result.measured else _design_marks(result)
    if exceeding := _tolerance_mark(result):
        marks = (exceeding, *marks)
    return replace(network_scene(result, found.title), marks=marks, centres=centres, ellipses=found)


def shaded_scene(result: Analysis) -> Scene:
    if result.measured:
        title = "Test values"
        scale = Scale("largest |w| of a side", result.levels.critical_w)
    else:
        title = "External reliability"
        scale = Scale("largest √λ̄ of a side", RELIABLE)
    of_coordinates = result.network.observations.having("section", "COORDINATES")
    beyond = _mark_rows(result, of_coordinates & (badness_of(result) > scale.limit), "beyond the limit", FAULTY)
    return replace(network_scene(result, title), scale=scale, marks=(beyond,))


def shift_scene(result: Analysis) -> Scene:
    """How the points move under the undetected error that does most harm, among the observations that are checked."""
    network = result.network
    effect = result.reliability.sqrt_lambda_bar
    if not np.isfinite(effect).any():
        return network_scene(result, "No observation is checked")
    barely = result.practically_unchecked
    unchecked = barely | np.isinf(effect)
    label = "practically unchecked" if barely.any() else "unchecked"
    marks = [_mark_rows(result, unchecked, label, DOUBTFUL)]
    lines = []
    if unchecked.any():
        line = f"{label.capitalize()}: {network.describe(int(np.argmax(np.where(unchecked, effect, -1))))}"
        if unchecked.sum() > 1:
            line += f" and {unchecked.sum() - 1:,} more"
        lines.append(line)
    checked = np.isfinite(effect) & ~barely
    arrows = None
    if checked.any():
        worst = int(np.argmax(np.where(checked, effect, -1)))
        rows = np.array([worst])
        errors = result.reliability.boundary[rows]
        [size] = with_units(network, rows, errors)
        opening = "Of the others, an" if lines else "An"
        lines.append(f"{opening} undetected {size} in {network.describe(worst)}")
        marks.append(_mark_rows(result, rows, "the observation", FAULTY))
        arrows = shifts(result.solution, rows, errors)[0][result.solution.present]
    return replace(network_scene(result, "\n".join(lines)), marks=tuple(marks), arrows=arrows)
