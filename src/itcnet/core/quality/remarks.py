"""What there is to say of a solution as a whole: the causes of its misfit, its findings, and what nothing checks."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations
from math import log1p

import numpy as np

from itcnet.core.adjustment.engine import Engine, is_grossly_wrong
from itcnet.core.adjustment.preparation import prepared
from itcnet.core.adjustment.rank import barely_determined
from itcnet.core.adjustment.solution import Solution, is_spatial
from itcnet.core.arrays import Bools, Floats, Ints, any_of
from itcnet.core.datum.defect import SCALES, DatumDefect
from itcnet.core.errors import ItcnetError, UndeterminedError, listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.units import rounded
from itcnet.core.quality.causes.cause import Adaptation, Cause
from itcnet.core.quality.causes.explanation import TestedSolution, causes_in, explain, likeliest_first
from itcnet.core.quality.causes.hypotheses import Geometry
from itcnet.core.quality.causes.pool import AdjustmentModel, Pool, picked
from itcnet.core.quality.causes.table import HYPOTHESIS_TYPES
from itcnet.core.quality.causes.thresholds import FAR_TOO_SMALL, FEW
from itcnet.core.quality.causes.weights import MIN_FACTOR, fits_to_the_last_digit
from itcnet.core.quality.flat_checks import flat_findings
from itcnet.core.quality.levels import Levels, log_p_value
from itcnet.core.quality.reliability import Reliability
from itcnet.core.verdict import Reason, Status

NO_REDUNDANCY = note(
    "no_redundancy",
    "There is no redundancy: the observations are just enough to compute the points. Nothing checks them, so an error "
    "of any size would pass unseen, and there is no variance factor.",
    "Add observations to get a check.",
)
NO_SCALE = warning(
    "no_scale",
    "Nothing gives a scale, so coordinates and σ are in an arbitrary unit.",
    "Add a distance, or go on to CONNECT.",
)
BLURRED = 1e-4  # a redundancy that rounding should not be able to hide
LOW_BY_CHANCE = 0.01  # the share of clean networks that must have a lower variance factor, for chance to explain it
WITHIN_SIGMA = 0.01  # a p-value: such a cause stands out only against σ smaller than the stated ones
MAX_WARNINGS = 3
NO_FACTOR = 1e-6  # a lower variance factor has no digit that means anything
STRIKING_FACTOR = 0.01  # chance gives a lower variance factor to one network in 700...
STRIKING_FREEDOM = 3  # ...at this redundancy
ONE_BY_ONE = 8  # unchecked observations that get a solve each. The others share one
STILL = 0.01  # the share of a movement that counts as none
ERROR = 1000.0  # times its σ: the error that is tried in an observation
NO_MOVE = 1e-4  # metres, from such an error or from a metre in the control
SAMPLE = 500  # points, to which a similarity transformation is fitted
NAMED = 4  # points in a sentence
MOTIONS = {"orientation": [3], "scale": [6], "tilt": [4, 5]}  # by their places among the 7 parameters
OF_THE_WHOLE = ("position", "orientation", "scale", "height", "tilt")


def remarks(solution: Solution, reliability: Reliability) -> Iterator[Finding]:
    """Findings on its model of the earth, its redundancy, its scale and its rounding."""
    network = solution.network
    datum = solution.datum
    if network.earth.is_flat:
        yield from flat_findings(solution)
    else:
        from itcnet.core.quality.earth_checks import earth_findings

        yield from earth_findings(solution)
    if not solution.degrees_of_freedom:
        yield NO_REDUNDANCY
    if solution.corrections is not None:
        yield from _on_a_perfect_fit(solution, reliability)
    scale_is_given = network.observations.having("scaled").any() or np.isfinite(network.points.xyz[:, 0]).sum() > 1
    if datum.inner.any() and datum.defect.includes(SCALES) and not scale_is_given:
        yield NO_SCALE
    if reliability.noise > BLURRED:
        yield note(
            "rounding",
            "The network is so long and weak that rounding hides redundancies of up to "
            f"{min(reliability.noise, 1):.1g}. Observations with less count as unchecked.",
            "Fix or observe points along the way.",
        )
    if not network.observations.measuring(Measure.COORDINATE).any():
        for motion in barely_determined(solution.matrix):
            yield note(
                "barely_determined",
                f"The {motion} is barely determined, perhaps only by instrument heights or curvature, and governs "
                "every σ.",
                "Observe it, or fix points that hold it.",
            )


def diagnosed(engine: Engine, solution: Solution, quality: Reliability, levels: Levels) -> tuple[Cause, ...]:
    """The causes of an adjustment's misfit, likeliest first; none where chance explains it.

    If there are any, snooping is run on the side: it sizes them, and finds what they hide.
    """
    # In a network that a gross error has bent, the linear tests say little.
    tested = (
        None if is_grossly_wrong(solution) else TestedSolution(solution, quality, explain(solution, quality, levels))
    )
    if tested is None or tested.explanation.hypotheses:
        with suppress(ItcnetError):
            return _by_snooping(engine, solution.network, tested or solution, levels)
    return likeliest_first(causes_in(tested.explanation, solution.network)) if tested else ()


def add_causes(error: ItcnetError, engine: Engine, network: Network, levels: Levels) -> None:
    """Give the error in which an adjustment ended the faults that would explain it, and warn of the likeliest."""
    whole = prepared(network, measured=True)
    with suppress(ItcnetError):
        # A wrong id in a local frame can spoil the start values so that a sound block looks undetermined.
        if isinstance(error, UndeterminedError) and not network.observations.has_frames:
            from itcnet.core.quality.snooping.strays import stray_causes

            error.causes = stray_causes(error.points, engine, whole, levels)
        else:
            error.causes = _by_snooping(engine, whole, error, levels)
        error.network = whole if error.causes else None
        for cause in error.causes[:MAX_WARNINGS]:
            error.findings += (warning(cause.cause, cause.text, cause.wording.remedy, points=cause.points),)


def _by_snooping(
    engine: Engine, network: Network, outcome: TestedSolution | Solution | ItcnetError, levels: Levels
) -> tuple[Cause, ...]:
    """The causes that data snooping would find in a prepared network. Nothing is done about them."""
    from itcnet.core.quality.snooping.outcome import causes_found
    from itcnet.core.quality.snooping.search import search_anew
    from itcnet.core.quality.snooping.state import SnoopingState

    run = search_anew(SnoopingState(engine, network, thorough=False), outcome, levels)
    return tuple(replace(cause, adaptation=None) for cause in causes_found(run))


def unheeded(causes: Sequence[Cause], variance_factor: float, freedom: int) -> Iterator[Finding]:
    """A cause under a global test that passes could be overlooked, so it is a finding too.

    A variance factor is far too small only if chance does not explain it, on these degrees of `freedom`.
    """
    is_chance = log_p_value(variance_factor * freedom, freedom) < log1p(-LOW_BY_CHANCE)
    is_usual = variance_factor > FAR_TOO_SMALL or is_chance
    for cause in causes[:MAX_WARNINGS]:
        is_mild = cause.cause == "weights" and is_usual and cause.estimate.max() < 1
        is_perfect = cause.cause == "weights" and variance_factor <= MIN_FACTOR
        is_within_sigma = cause.cause != "weights" and cause.p_value > WITHIN_SIGMA
        say = note if is_mild or is_perfect or is_within_sigma else warning
        yield say(cause.cause, cause.text, cause.wording.remedy, points=cause.points)


def control_given_up(causes: Iterable[Cause]) -> list[str]:
    """The control points that snooping has freed, or whose weighted coordinates it has removed."""
    return [
        point
        for cause in causes
        if cause.adaptation is Adaptation.FREE or (cause.adaptation and cause.cause == "control_point")
        for point in cause.points[: 1 if cause.cause == "control_point" else None]
    ]


def to_be_confirmed(freed: Iterable[str], steps: Iterable[Cause] = ()) -> Iterator[Reason]:
    """The tests say only that control and observations disagree. Which control holds is for the user to say.

    A step's own line frees only the part of its point that is wrong.
    """
    own = [(step.points[0], step.correction) for step in steps if step.cause == "control_point" and step.correction]
    if names := list(dict.fromkeys(freed)):
        cures = [cure for name in names for cure in [line for at, line in own if at == name] or [f"free {name}"]]
        lines = listed([f"`{cure}`" for cure in cures], MAX_WARNINGS)
        yield Reason("freed_control", "check", f"Control was given up. If that is right, confirm it with {lines}.")


def _on_a_perfect_fit(solution: Solution, quality: Reliability) -> Iterator[Finding]:
    is_striking = solution.degrees_of_freedom >= STRIKING_FREEDOM and solution.variance_factor < STRIKING_FACTOR
    if is_striking and fits_to_the_last_digit(solution, quality):
        yield note(
            "perfect_fit",
            "The observations fit to their last digit, as computed values do.",
            "If they were measured, check that these are the readings and not adjusted values.",
        )


@dataclass(frozen=True)
class Unchecked:
    """A part of the result that could be wrong by any amount, and no test would show it."""

    what: str
    """`position`, `orientation`, `scale`, `height` or `tilt` of the whole network; `shot_once`; or `spur`."""
    points: tuple[str, ...]
    """Those on which the whole rests; or those that are shot once, or hang on an unchecked observation."""


def unchecked(solution: Solution, quality: Reliability) -> tuple[Unchecked, ...]:
    """What no test of the adjustment can see. It takes a few solves at most, however much is unchecked.

    An error cannot be seen if M C∇ = 0. That is so for an observation whose redundancy number is 0, and for a shift of
    a control point in the null space of its CᵀMC. Such an error moves the points by Q Aᵀ W C∇. Where that is a
    similarity transformation of them all, the position, orientation, scale or height is unchecked. Otherwise some
    points are.
    """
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


def global_test(subject: str, factor: float, limit: float, status: Status, *, is_echo: bool) -> Reason:
    """Where causes explain a variance factor that is too large, it is their echo, and stays off the screen."""
    figures = f"{'0.000' if factor < NO_FACTOR else rounded(factor)}, limit {rounded(limit)}."
    text = f"{subject} {'passes' if status == 'pass' else 'fails'}: variance factor {figures}"
    if status == "pass":
        return Reason("global_test", status, text, brief=f"The variance factor is {figures}")
    if is_echo:
        return Reason("global_test", status, text, brief=f"{subject} fails." if status == "fail" else "")
    return Reason("global_test", status, text)
