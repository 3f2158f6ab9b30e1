"""Adjust a part of a block free, connect it to what there is, and go on (Molenaar, sections 3.1 and 3.2)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg

from itcnet.core.datum.criterion import criterion_of
from itcnet.core.datum.datum import Datum
from itcnet.core.datum.matrix import Matrix
from itcnet.core.errors import ConvergenceError, DatumError, InputError, UndeterminedError, UsageError, listed
from itcnet.core.findings import Finding, distinct, note
from itcnet.core.linalg.covariance import Dense
from itcnet.core.model.network import Network
from itcnet.core.model.points import FIXED
from itcnet.core.quality.causes.cause import AlternativeHypothesis, Cause, cause_of
from itcnet.core.quality.causes.table import OBSERVATION
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.remarks import NO_SCALE, unheeded
from itcnet.io.applying import with_corrections
from itcnet.modules.block.approximate.handedness import SUSPECT_FACTOR, mirrored_control
from itcnet.modules.block.approximate.orientation import unit
from itcnet.modules.block.compute import adjusted_part, without_single_rays
from itcnet.modules.block.network import BlockNetwork, as_block
from itcnet.modules.block.strips.readjusting import has_gross_ray, readjusted
from itcnet.modules.block.strips.single_rays import (
    Joined,
    LastStep,
    require_room_for_steps,
    single_in_strip,
    with_poses,
)
from itcnet.modules.block.strips.stages import Stage, Stepwise, stage_of
from itcnet.modules.connect import control as controls
from itcnet.modules.connect.causes import DEFORMATIONS
from itcnet.modules.connect.conditions import ConditionEquations, condition_equations
from itcnet.modules.connect.discrepancies import Parties
from itcnet.modules.connect.examination import Examined, examined, snooped
from itcnet.modules.connect.snooping import ConnectionProblem
from itcnet.modules.net.corrections import freeing
from itcnet.modules.net.result import Analysis

BLOCK_AND_CONTROL = Parties(
    network="the block", weights_remedy="Check the σ of the control, or c0 and c1, and of the photos."
)
TWO_STRIPS = Parties(
    network="this strip",
    control="the strips before",
    point="tie point",
    point_remedy="Check that each strip measured the same point, or use: block bundle --snoop",
    weights_remedy="Check the σ of the photos, and look for distortion with: block bundle --calibrate",
)


def merged(joined: ConditionEquations) -> Matrix:
    """Both sets of points as one system, in the control's datum. Each is corrected through its own covariance."""
    new, old = joined.network, joined.control
    own = new.covariance.size
    size = new.covariance.size + old.covariance.size
    require_room_for_steps(size)
    covariance = linalg.block_diag(new.dense(), old.dense())
    gain = np.vstack([joined.gain(), -covariance[own:, own + joined.control_slots] @ joined.weight])
    tied = covariance[:, joined.slots] - covariance[:, own + joined.control_slots]
    values = np.r_[new.points.xyz[new.used], old.points.xyz[old.used]] + gain @ joined.discrepancies
    half = gain @ (joined.covariance @ gain.T / 2 - tied.T)
    points = old.points.joined(new.points)
    slot = np.full(points.xyz.shape, -1)
    slot[[points.index[name] for name in new.points.ids]] = new.slot
    slot[: len(old.points)] = np.where(old.used, own + old.slot, slot[: len(old.points)])
    used = slot >= 0
    more = ((0, len(points) - len(old.points)), (0, 0))
    datum = Datum(old.datum.defect, fixed=np.pad(old.datum.fixed, more), inner=np.pad(old.datum.inner, more))
    final = replace(
        points,
        xyz=np.where(used, values[slot], np.nan),
        role=0 * points.role,
        sigma=np.nan * points.sigma,
        units=new.points.units,
    )
    return Matrix(
        points=final,
        used=used,
        covariance=Dense((covariance + half + half.T)[np.ix_(slot[used], slot[used])]),
        datum=datum,
        spatial=new.spatial,
    )


def _split(network: BlockNetwork) -> tuple[BlockNetwork, BlockNetwork]:
    """What the strips can use on their own, and the rays that are single in theirs."""
    observations = network.observations
    single = single_in_strip(network)
    if lone := [
        network.photos[k].name for k in np.setdiff1d(observations.station, observations.station[~single]).tolist()
    ]:
        problem = f"no other photo of the strip overlaps {listed(lone)}. Check the STRIP lines, or use: block bundle"
        raise InputError(problem, file=network.source)
    rest = replace(network, observations=observations.take(~single))
    rays = replace(network, observations=observations.take(single))
    return rest, rays


def _parts(network: BlockNetwork, levels: Levels, snoop: bool) -> Iterator[tuple[str, Analysis]]:
    observations, points = network.observations, network.points
    bare = replace(points, xyz=np.nan * points.xyz, role=0 * points.role, sigma=np.nan * points.sigma)
    photos = tuple(replace(photo, pose=None) for photo in network.photos)
    for strip in dict.fromkeys(photo.strip for photo in photos):
        rows = np.array([photo.strip == strip for photo in photos])[observations.station]
        part = replace(network, points=bare, photos=photos, observations=observations.take(rows), findings=())
        yield (f"strip {strip}" if strip else "the block", adjusted_part(part, levels, snoop=snoop))


def _tied(new: Matrix, old: Matrix, levels: Levels, parties: Parties, snoop: bool = False) -> Examined:
    problem = ConnectionProblem(new, lambda _: old, new.datum.defect, levels, parties)
    if snoop:
        return snooped(problem, None, problem.defect)
    return examined(problem, problem.conditions(problem.defect), problem.defect)


def _connected(name: str, found: Examined) -> Stage:
    joined = found.conditions
    tests = tuple(test for test in found.tests if not test.removed)
    worst = max(tests, key=lambda test: np.nan_to_num(test.test / test.critical))
    return Stage(
        name=name,
        degrees_of_freedom=joined.degrees_of_freedom,
        vtpv=joined.statistic,
        worst=f"point {worst.id}",
        rejected=worst.rejected,
        causes=found.causes,
        points=tests,
    )


def _control(
    network: BlockNetwork, first: Matrix, c0: float, c1: float, heights: tuple[float, float] | None
) -> Matrix | None:
    points = network.points
    used = ((points.role == FIXED) | np.isfinite(points.sigma)) & np.isfinite(points.xyz) & network.involved()
    if not used.any():
        return None
    if c0 or c1:
        return controls.with_criterion(points, used, criterion_of(c0, c1, heights), first, first.datum.defect)
    return controls.with_sigma(points, used, errorless=True)


def stepwise(
    network: Network,
    *,
    c0: float = 0.0,
    c1: float = 0.0,
    heights: tuple[float, float] | None = None,
    alpha: float | None = None,
    power: float | None = None,
    snoop: bool = False,
    calibrate: Sequence[str] = (),
    stored: int | None = None,
    corrections: str | Sequence[str] = (),
    confidence: float | None = None,
    a_posteriori: bool = False,
) -> Stepwise:
    """Adjust each strip free and connect it to the control and the strips before it. Models are one such part.

    The control has its own σ, or the criterion matrix where `c0` or `c1` is above 0. It joins as soon as it can hold
    the datum, or last with `snoop`. Where other observations or a calibration tie the strips too, or a gross error is
    in the way, each step is adjusted again with all before it. The control then has its own σ, and joins last.

    Args:
        network: A block from `read_block`.
        c0: The criterion's constant part c₀, in cm².
        c1: The criterion's part c₁ that grows with the distance between two points, in cm²/km.
        heights: c₀ in cm² and c₁ in cm²/km for heights, if they differ from those for positions.
        alpha: The significance level α₀ of the w-test, as a probability. By default it is the weight file's, or 0.001.
        power: The probability with which a test finds an error of one boundary value. By default it is
            the weight file's, or 0.80.
        snoop: Whether to leave out rejected image or model coordinates, and rejected control points.
        calibrate: The camera parameters to estimate, as for `block`.
        stored: For a block that grows from run to run, the number of its first photos that were adjusted before.
        corrections: Lines such as `"free K1"`, each of which gives up a control point.
        confidence: The level in per cent, such as 95, of the σ and ellipses that reports show. By default they are
            standard. `matrix` is not scaled.
        a_posteriori: Whether reports scale these by the variance factor.

    Returns:
        The points in metres, their covariance in m², the test of each step, and the verdict.

    Examples:
        >>> from itcnet.cli import main
        >>> _ = main(["block", "example", "aerial", "strips"])  # doctest: +ELLIPSIS
        A synthetic aerial block ...
        >>> result = itcnet.stepwise(itcnet.read_block("strips/IMAGES.HAM", control="strips/CONTROL.HAM"))
        >>> steps = result.table("steps")
        >>> steps["name"][0]
        'strip 1, free'
        >>> int(steps["degrees_of_freedom"].sum()) == result.degrees_of_freedom
        True
    """
    if corrections:
        network, applied = with_corrections(network, freeing(corrections), (), False, measured=True)
        network = network.noting(*(note("corrected", f"Applied: `{one.line}`.") for one in applied if one.count))
    network = as_block(network)
    levels = Levels.of(network.weights, alpha, power)
    has_criterion = bool(c0 or c1)
    only_points_tie = network.observations.having("framed").all() and not calibrate and stored is None
    if has_criterion and not only_points_tie:
        raise UsageError(
            "A criterion matrix for the control does not go with other observations, a calibration or a stored system. "
            "Give the control its σ, or adjust the block free and go on to CONNECT."
        )
    if only_points_tie and (has_criterion or not snoop or not has_gross_ray(network)):
        try:
            result = _connected_strips(without_single_rays(network), levels, snoop, c0, c1, heights)
        except (ConvergenceError, UndeterminedError):
            if has_criterion:
                raise
        else:
            if has_criterion or not (snoop and _has_wrong_tie(result)):
                return result.with_precision(confidence=confidence, a_posteriori=a_posteriori)
    result = readjusted(network, levels, snoop=snoop, calibrate=calibrate, stored=stored)
    return result.with_precision(confidence=confidence, a_posteriori=a_posteriori)


def _has_wrong_tie(result: Stepwise) -> bool:
    """A connection shows the point, but only the rays themselves can tell which of them to remove."""
    return any(
        not cause.adaptation and cause.points for stage in result.stages if stage.points for cause in stage.causes
    )


def _connected_strips(
    network: BlockNetwork, levels: Levels, snoop: bool, c0: float, c1: float, heights: tuple[float, float] | None
) -> Stepwise:
    rest, rays = _split(network)
    stages = []
    findings = list(network.findings)
    parts = list(_parts(rest, levels, snoop))
    matrices = [with_poses(result.solution, np.unique(rays.observations.station)) for _, result in parts]
    system = matrices[0]
    control = _control(network, system, c0, c1, heights)
    if control is None:
        findings.append(NO_SCALE)
    is_placed = is_deformed = False
    for number, (name, result) in enumerate(parts, 1):
        stages.append(stage_of(f"{name}, free", result, result.causes))
        findings += _findings_in(name, result)
        if number > 1:
            found = _tied(matrices[number - 1], system, levels, replace(TWO_STRIPS, is_placed=is_placed))
            system = merged(found.conditions)
            stages.append(_connected(f"{name}, connected", found))
        is_last = number == len(parts)
        if control and (is_last or not snoop):  # to snoop the control, all of it must take part
            try:
                found, wrong = _with_control(system, control, levels, snoop)
            except DatumError:
                if is_last:
                    raise
                continue  # a later strip may bring enough control
            findings += [note("snooped", f"Snooping left out control point {name}.", points=[name]) for name in wrong]
            findings += found.findings
            system = merged(found.conditions)
            control = None
            is_placed = True
            is_deformed = any(cause.cause in DEFORMATIONS for cause in found.causes)
            findings += _doubts_on_the_hand(network, found, wrong)
            stages.append(_connected("control, connected", found))
    if len(rays.observations):
        system, stage, more = _with_single_rays(system, rays, levels, snoop, is_deformed)
        stages.append(stage)
        findings += more
    findings += _overlooked(stages, levels)
    return Stepwise(network=network, matrix=system, stages=tuple(stages), levels=levels, findings=distinct(findings))


def _overlooked(stages: list[Stage], levels: Levels) -> Iterator[Finding]:
    """The causes in connections whose global test passes. A free adjustment has its own findings."""
    for stage in stages:
        freedom = stage.degrees_of_freedom
        if stage.points and stage.vtpv < freedom * levels.limit(freedom):
            left = [cause for cause in stage.causes if not cause.adaptation]
            yield from unheeded(left, stage.vtpv / freedom, freedom)


def _with_control(system: Matrix, control: Matrix, levels: Levels, snoop: bool) -> tuple[Examined, list[str]]:
    found = _tied(system, control, levels, BLOCK_AND_CONTROL, snoop)
    if wrong := [test.id for test in found.tests if test.removed]:
        control = controls.restricted(control, control.used & ~control.points.mask(wrong))[0]
        found = replace(found, conditions=condition_equations(system, control, system.datum.defect))
    return found, wrong


def _doubts_on_the_hand(network: BlockNetwork, found: Examined, wrong: list[str]) -> Iterator[Finding]:
    """A free strip lies with its photos looking down, so the transformation tells where they look in the end."""
    joined = found.conditions
    fits = not wrong and joined.statistic <= SUSPECT_FACTOR * joined.degrees_of_freedom
    upward = -unit(joined.transformation[0])[2, 2] if network.cameras and not network.sketch else 0.0
    return mirrored_control(network, fits=fits or not joined.degrees_of_freedom, upward=float(upward))


def _wrong_ray(joined: Joined, row: int, rays: BlockNetwork, levels: Levels) -> Iterator[Cause]:
    """Unless chance explains its test."""
    test = float(np.nan_to_num(joined.w[row]) ** 2)
    peers = len(joined.w)
    if levels.score(test, 1, peers / OBSERVATION.share) > 0:
        one = np.ones((1, 1))
        hypothesis = AlternativeHypothesis(
            OBSERVATION, np.array([row]), one, peers, amounts=joined.errors[[row]], estimable=one, test=test
        )
        yield cause_of(hypothesis, rays)


def _with_single_rays(
    system: Matrix, rays: BlockNetwork, levels: Levels, snoop: bool, is_deformed: bool
) -> tuple[Matrix, Stage, list[Finding]]:
    """In a block that is deformed against its control good rays misfit too, so that none is blamed."""
    step = LastStep(system, rays)
    findings = list[Finding]()
    mended = list[Cause]()
    while True:
        joined = step.adjust()
        worst = int(np.abs(np.nan_to_num(joined.w)).argmax())
        name = rays.describe(worst)
        rejected = bool(abs(joined.w[worst]) > levels.critical_w)
        causes = () if is_deformed else tuple(_wrong_ray(joined, worst, rays, levels))
        if is_deformed or not (snoop and rejected):
            stage = Stage(
                name="single rays",
                degrees_of_freedom=joined.degrees_of_freedom,
                vtpv=joined.vtpv,
                worst=name,
                rejected=rejected,
                causes=(*mended, *causes),
            )
            return joined.matrix, stage, findings
        step.left_out[worst] = True
        mended += [replace(cause, adaptation=OBSERVATION.adaptation) for cause in causes]
        findings.append(note("snooped", f"Among the single rays: snooping removed {name}."))


def _findings_in(part: str, result: Analysis) -> Iterator[Finding]:
    for finding in result.findings_but("idle_points", "no_scale"):
        yield replace(finding, statement=f"In {part}: {finding.statement}")
    if result.removed:
        removed = replace(result.network, observations=result.removed.observations)
        for row in range(len(removed.observations)):
            yield note("snooped", f"In {part}: snooping removed {removed.describe(row)}.")
