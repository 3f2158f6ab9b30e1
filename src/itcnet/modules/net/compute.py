"""NET's computation: the reconnaissance of a planned network, or the adjustment of a measured one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from itcnet.core.adjustment.engine import Engine
from itcnet.core.errors import ConvergenceError, UndeterminedError, UsageError, carrying
from itcnet.core.model.network import Network
from itcnet.core.quality.closures.wording import telling_closures
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.reliability import reliability
from itcnet.core.quality.remarks import add_causes
from itcnet.modules.net.result import Analysis

if TYPE_CHECKING:
    from itcnet.core.model.corrections import AppliedCorrection, Correction

    Corrections = str | Sequence[str | Correction]


def solve(engine: Engine, network: Network, levels: Levels, snoop: bool = False, robust: bool = False) -> Analysis:
    """The least-squares solution of a network that has its datum, and the reliability of its observations.

    This is for callers that solve many times. Causes, closures and the verdict are left until they are asked for.
    """
    if snoop and robust:
        raise UsageError("--robust and --snoop do not go together: one reweights what the other removes. Choose one.")
    with carrying(network.findings):
        if robust:
            from itcnet.core.quality.robust_outcome import reweighted

            solution, quality, lost = reweighted(engine, network, levels)
            return Analysis(engine, solution, levels, quality, reweighted=lost)
        if snoop:
            from itcnet.core.quality.snooping.outcome import snooped

            try:
                found, record = snooped(engine, network, levels)
            except UndeterminedError as error:
                if not network.observations.has_frames:  # a block's causes come from the search that has just failed
                    add_causes(error, engine, network, levels)
                raise
            engine = found.state.adapted_engine
            return Analysis(engine, found.final.solution, levels, found.final.quality, snooped=record)
        try:
            solution = engine.solve(network)
        except (ConvergenceError, UndeterminedError) as error:
            if engine.measured:
                add_causes(error, engine, network, levels)
            raise
        return Analysis(engine, solution, levels, reliability(solution, levels.lambda0))


def _with_tolerances(network: Network, stated: str | Sequence[str]) -> Network:
    """Each stands in for the weight file's tolerance of its kind."""
    if not stated:
        return network
    from itcnet.io.own.weight_file import parse_tolerance

    try:
        own = dict(parse_tolerance([text]) for text in ([stated] if isinstance(stated, str) else stated))
    except ValueError as error:
        raise UsageError(f"--tolerance: {error}") from None
    return replace(network, weights=replace(network.weights, tolerances={**network.weights.tolerances, **own}))


def _as_asked(
    network: Network, corrections: "Corrections", base: Sequence[str], free: bool | Sequence[str], measured: bool
) -> tuple[Network, tuple["AppliedCorrection", ...]]:
    """The network with its datum and its corrections."""
    if not corrections:
        return network.with_datum(base, free), ()
    from itcnet.io.applying import with_corrections

    return with_corrections(network, corrections, base, free, measured)


def design(
    network: Network,
    *,
    base: Sequence[str] = (),
    free: bool | Sequence[str] = False,
    free_over: Sequence[str] = (),
    scales: int = 0,
    alpha: float | None = None,
    power: float | None = None,
    set_aside: bool = False,
    corrections: "Corrections" = (),
    effects: float | None = None,
    confidence: float | None = None,
    a_posteriori: bool = False,
    between: Sequence[Sequence[str]] = (),
    relative_ellipses: bool = False,
    relative_tolerance: str | None = None,
) -> Analysis:
    """The precision and reliability that a planned network will have.

    Args:
        network: Points with approximate coordinates, and observations, which need no values.
        base: The ids of the points to fix. `7:xy` fixes only a position, and `7:z` only a height.
        free: True for a free datum over all points, or the ids of those that carry it. With neither `base` nor
            `free`, the datum is that of the files.
        free_over: The ids of the points that carry a free datum, as an alternative to giving them in `free`.
        scales: The number of unknown length-scale factors: 1 for all distances, or one for each instrument.
        alpha: The significance level α₀ of the w-test, as a probability. By default it is the weight file's, or 0.001.
        power: The probability with which a test finds an error of one boundary value. By default it is
            the weight file's, or 0.80.
        set_aside: Whether to go on without the points that are not determined, rather than raise an error.
        corrections: Lines such as `"exclude distance 3 18"` or a cause's `correction`, which are applied in order. The
            result lists them in `corrections`, each with the `count` of what it touched.
        effects: Lists how far an undetected error in each observation would move each point, from so many metres.
        confidence: The level in per cent, such as 95, of the σ and ellipses that reports show. By default they are
            standard. `matrix` is not scaled.
        a_posteriori: Whether reports scale these by the variance factor. Where there is none, a note says so.
        between: Pairs of point ids, for which to compute the distance, azimuth and height difference with their σ.
        relative_ellipses: Whether reports list the relative ellipse of each observed side.
        relative_tolerance: Lists them too, and checks them against a tolerance such as `"2 cm + 50 ppm"`.

    Returns:
        The covariance matrix G in m², and the reliability of each observation in metres and radians.

    Examples:
        >>> network = itcnet.read_network("P1.HAM", "O1.HAM", "G1.HAM")
        >>> planned = itcnet.design(network, base=["1", "9"], scales=1)
        >>> round(float(planned.reliability.redundancy.sum())) == planned.degrees_of_freedom
        True
    """
    levels = Levels.of(network.weights, alpha, power)
    engine = Engine(measured=False, scales=scales, set_aside=set_aside)
    network, applied = _as_asked(network, corrections, base, free_over or free, measured=False)
    result = replace(solve(engine, network, levels), corrections=applied)
    return (
        result.with_effects(effects)
        .with_precision(
            confidence=confidence,
            a_posteriori=a_posteriori,
            between=between,
            relative_ellipses=relative_ellipses,
            relative_tolerance=relative_tolerance,
        )
        .finished()
    )


def adjust(
    network: Network,
    *,
    base: Sequence[str] = (),
    free: bool | Sequence[str] = False,
    free_over: Sequence[str] = (),
    scales: int = 0,
    alpha: float | None = None,
    power: float | None = None,
    set_aside: bool = False,
    corrections: "Corrections" = (),
    snoop: bool = False,
    robust: bool = False,
    suggest_weights: bool = False,
    tolerance: str | Sequence[str] = (),
    effects: float | None = None,
    confidence: float | None = None,
    a_posteriori: bool = False,
    between: Sequence[Sequence[str]] = (),
    relative_ellipses: bool = False,
    relative_tolerance: str | None = None,
) -> Analysis:
    """Adjust and test a measured network.

    Args:
        network: Points and measured observations. Missing approximate coordinates are computed.
        base: The ids of the points to fix. `7:xy` fixes only a position, and `7:z` only a height.
        free: True for a free datum over all points, or the ids of those that carry it. With neither `base` nor
            `free`, the datum is that of the files.
        free_over: The ids of the points that carry a free datum, as an alternative to giving them in `free`.
        scales: The number of unknown length-scale factors: 1 for all distances, or one for each instrument.
        alpha: The significance level α₀ of the w-test, as a probability. By default it is the weight file's, or 0.001.
        power: The probability with which a test finds an error of one boundary value. By default it is
            the weight file's, or 0.80.
        set_aside: Whether to go on without the points that are not determined, rather than raise an error.
        corrections: Lines such as `"exclude distance 3 18"` or a cause's `correction`, which are applied in order. The
            result lists them in `corrections`, each with the `count` of what it touched.
        snoop: Whether to mend one cause of the misfit after another: remove an observation or a sight, free a
            control point, or estimate a scale or the like. Nothing is removed for misjudged σ.
        robust: Whether to take weight from the observations that do not fit, for data with many errors. The result
            lists them in `reweighted`. It does not go together with `snoop`.
        suggest_weights: Whether to iterate the variance components, which the result has as `suggested_weights`.
        tolerance: One or more tolerances for kinds of closure, such as `"levelling 12 mm*sqrt(km)"` or
            `"traverse 1:10000"`. Each stands in for the weight file's of its kind.
        effects: Lists how far an undetected error in each observation would move each point, from so many metres.
        confidence: The level in per cent, such as 95, of the σ and ellipses that reports show. By default they are
            standard. `matrix` is not scaled.
        a_posteriori: Whether reports scale these by the variance factor. Where there is none, a note says so.
        between: Pairs of point ids, for which to compute the distance, azimuth and height difference with their σ.
        relative_ellipses: Whether reports list the relative ellipse of each observed side.
        relative_tolerance: Lists them too, and checks them against a tolerance such as `"2 cm + 50 ppm"`.

    Returns:
        The adjusted points in metres, their covariance matrix G in m², the tests and the reliability.

    Examples:
        >>> network = itcnet.read_network("P2.HAM", "M2.HAM", "G1.HAM")
        >>> result = itcnet.adjust(network, base=["1", "9"], scales=1)
        >>> result.accepted, result.verdict.status
        (True, 'pass')
        >>> spoilt = itcnet.simulate(network, seed=2, error=[("distance", "3", "18", 0.5)])
        >>> result = itcnet.adjust(spoilt, base=["1", "9"], scales=1)
        >>> result.accepted, result.verdict.status
        (False, 'fail')
    """
    levels = Levels.of(network.weights, alpha, power)
    engine = Engine(measured=True, scales=scales, set_aside=set_aside)
    network = _with_tolerances(network, tolerance)
    network, applied = _as_asked(network, corrections, base, free_over or free, measured=True)
    with telling_closures(network, levels.alpha, scales):
        result = solve(engine, network, levels, snoop=snoop, robust=robust)
    result = replace(result, given=network, given_scales=scales, corrections=applied)
    if suggest_weights:
        result = result.with_suggested_weights()
    return (
        result.with_effects(effects)
        .with_precision(
            confidence=confidence,
            a_posteriori=a_posteriori,
            between=between,
            relative_ellipses=relative_ellipses,
            relative_tolerance=relative_tolerance,
        )
        .finished()
    )
