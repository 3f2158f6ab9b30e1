"""What no test of an adjustment can see: the parts of the result that rest on something unchecked.

An error cannot be seen if M C∇ = 0. That is so for an observation whose redundancy number is 0, and for a shift of a
control point in the null space of its CᵀMC. Such an error moves the points by Q Aᵀ W C∇. Where that is a similarity
transformation of them all, the position, orientation, scale or height is unchecked. Otherwise some points are.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from itcnet.core.adjustment.solution import Solution, is_spatial
from itcnet.core.arrays import Bools, Floats, Ints, any_of
from itcnet.core.datum.defect import DatumDefect
from itcnet.core.errors import listed
from itcnet.core.quality.causes.hypotheses import Geometry
from itcnet.core.quality.causes.pool import AdjustmentModel, Pool, picked
from itcnet.core.quality.causes.table import HYPOTHESIS_TYPES
from itcnet.core.quality.reliability import Reliability

FEW = 6  # control points. More of them check each other
ONE_BY_ONE = 8  # unchecked observations that get a solve each. The others share one
STILL = 0.01  # the share of a movement that counts as none
ERROR = 1000.0  # times its σ: the error that is tried in an observation
NO_MOVE = 1e-4  # metres, from such an error or from a metre in the control
SAMPLE = 500  # points, to which a similarity transformation is fitted
NAMED = 4  # points in a sentence
MOTIONS = {"orientation": [3], "scale": [6], "tilt": [4, 5]}  # by their places among the 7 parameters
OF_THE_WHOLE = ("position", "orientation", "scale", "height", "tilt")


@dataclass(frozen=True)
class Unchecked:
    """A part of the result that could be wrong by any amount, and no test would show it."""

    what: str
    """`position`, `orientation`, `scale`, `height` or `tilt` of the whole network; `shot_once`; or `spur`."""
    points: tuple[str, ...]
    """Those on which the whole rests; or those that are shot once, or hang on an unchecked observation."""


def unchecked(solution: Solution, quality: Reliability) -> tuple[Unchecked, ...]:
    """It takes a few solves at most, however many observations are unchecked."""
    names = solution.network.points.names
    is_new = any_of((solution.columns("point") >= 0) & ~solution.datum.fixed)
    is_unchecked = np.isinf(quality.sqrt_lambda_bar)
    once = is_new & _shot_once(solution, quality) if is_unchecked.any() else np.zeros_like(is_new)
    rows = np.flatnonzero(is_unchecked & ~solution.network.observations.touching(once))
    judged = is_new & ~once if (is_new & ~once).any() else is_new
    resting: dict[str, set[int]] = {what: set() for what in OF_THE_WHOLE}
    spur = np.zeros_like(is_new)
    for ends, errors in (*_in_control(solution, quality), *_in_observations(solution, rows)):
        used = solution.columns("point") >= 0
        moves = np.zeros(used.shape)
        moves[used] = solution.covariance.times(solution.design.T @ (solution.weight @ errors[:, None]))[
            : used.sum(), 0
        ]
        if np.abs(moves[judged]).max(initial=0.0) < NO_MOVE:
            continue
        motions = _as_a_whole(solution, moves, judged) if ends else []
        for what in motions:
            resting[what].update(ends)
        if not motions:
            spur |= np.abs(moves).max(axis=1) > max(STILL**2 * np.abs(moves).max(), NO_MOVE)
    found = [Unchecked(what, tuple(names(sorted(points)))) for what, points in resting.items()]
    found += [Unchecked("shot_once", tuple(names(once))), Unchecked("spur", tuple(names(spur & is_new & ~once)))]
    return tuple(part for part in found if part.points)


def _shot_once(solution: Solution, quality: Reliability) -> Bools:
    """The points that are tied to one other point only, by observations of which none is checked."""
    count = len(solution.network.points)
    station, target, back = solution.network.observations.point_columns()
    point, other = np.concatenate([station, target, back]), np.concatenate([target, station, station])
    is_checked = np.tile(quality.test_weight > 0, 3)[point >= 0]
    point, other = point[point >= 0], other[point >= 0]
    one_other = np.full(count, -1)
    one_other[point] = other
    more = np.bincount(point, is_checked | (other != one_other[point]) | (other < 0), count)
    return np.asarray((one_other >= 0) & (more == 0))


def _in_control(solution: Solution, quality: Reliability) -> Iterator[tuple[list[int], Floats]]:
    """For each direction in which a control point is unchecked: the point, and the errors that a metre makes."""
    geometry = Geometry(
        replace(solution, corrections=None), quality.test_weight > 0
    )  # also control that is only a datum
    hypotheses = [
        hypothesis
        for hypothesis_type in HYPOTHESIS_TYPES
        if hypothesis_type.name == "control_point"
        for found in hypothesis_type.hypotheses(geometry)
        if 0 < len(found) <= FEW and (found.values.shape[1] < 3 or not solution.network.earth.is_flat)
        for hypothesis in picked(hypothesis_type, found, np.arange(len(found)), len(found))
    ]
    if not hypotheses:
        return
    pool = Pool(AdjustmentModel(solution, quality), hypotheses)
    for hypothesis, slots in zip(hypotheses, pool.slots):
        own = slots[: hypothesis.values.shape[1]]
        values, vectors = np.linalg.eigh(pool.normal[np.ix_(own, own)])
        for direction in vectors.T[values <= pool.floor]:
            yield [hypothesis.point], np.bincount(hypothesis.rows, hypothesis.values @ direction, len(solution.sigma))


def _in_observations(solution: Solution, rows: Ints) -> Iterator[tuple[list[int], Floats]]:
    """An error in each of these rows, with its points. Those at the control come first, as all may rest on them."""
    ends = np.column_stack([column[rows] for column in solution.network.observations.point_columns()])
    held = np.append(any_of(solution.datum.fixed), False)
    order = np.argsort(-held[ends].sum(axis=1), kind="stable")
    size = ERROR * solution.sigma
    for k in order[:ONE_BY_ONE].tolist():
        yield ends[k][ends[k] >= 0].tolist(), np.bincount(rows[[k]], size[rows[[k]]], len(size))
    if len(rest := rows[order[ONE_BY_ONE:]]):
        uneven = 2 + np.sin(rest)  # so that no two errors cancel
        yield [], np.bincount(rest, uneven * size[rest], len(size))


def _as_a_whole(solution: Solution, moves: Floats, judged: Bools) -> list[str]:
    """The fewest motions that give these `moves` of the judged points; none if they are no similarity transformation.

    A rotation or a scale may be about any point, so the shifts are named only where they are all.
    """
    some = np.flatnonzero(judged)[:: judged.sum() // SAMPLE + 1]
    used = ((solution.columns("point") >= 0) & ~solution.datum.fixed)[some]
    xyz, earth = solution.values("point")[some], solution.network.earth
    spatial = is_spatial(solution.network)
    mix = np.eye(8)[:, :7]
    mix[7, 6] = mix[4, 4] = mix[5, 5] = spatial  # only then do heights take part in the scale and the tilts
    every = replace(DatumDefect.similarity(xyz, used, spatial, earth=earth), mix=mix)
    generators, wanted = every.at(xyz, used), moves[some][used]
    for count in range(len(MOTIONS) + 1):
        for motions in combinations(MOTIONS, count):
            columns = generators[:, [0, 1, 2, *(k for what in motions for k in MOTIONS[what])]]
            amounts = np.linalg.lstsq(columns, wanted, rcond=None)[0]
            if np.linalg.norm(columns @ amounts - wanted) < STILL * np.linalg.norm(wanted):
                shifts = {"position": np.hypot(*amounts[:2]), "height": abs(amounts[2])}
                return list(motions) or [what for what, size in shifts.items() if size > max(shifts.values()) / 2]
    return []


def in_words(found: Sequence[Unchecked]) -> str:
    """Such as `Nothing checks the orientation, which rests on A and Q; 3 points are shot once.`"""
    parts = []
    if whole := [part for part in found if part.what in OF_THE_WHOLE]:
        points = listed(list(dict.fromkeys(point for part in whole for point in part.points)), NAMED)
        verb = "rests" if len(whole) == 1 else "rest"
        parts.append(f"Nothing checks the {listed([part.what for part in whole])}, which {verb} on {points}")
    for part in found[len(whole) :]:
        subject = f"point {part.points[0]} is" if len(part.points) == 1 else f"{len(part.points):,} points are"
        parts.append(f"{subject} {'shot once' if part.what == 'shot_once' else 'on an unchecked spur'}")
    text = "; ".join(parts)
    return f"{text[0].upper()}{text[1:]}."
