"""BLOCK's computation: the simultaneous adjustment of photos or models and geodetic observations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from itcnet.core.adjustment.preparation import usable
from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats, any_of
from itcnet.core.datum.matrix import Matrix
from itcnet.core.datum.similarity import rotation
from itcnet.core.errors import ConvergenceError
from itcnet.core.findings import Finding, Noted, distinct
from itcnet.core.model.corrections import AppliedCorrection
from itcnet.core.model.network import Network
from itcnet.core.model.points import FIXED, Points
from itcnet.core.quality.levels import Levels
from itcnet.core.views import Tabled
from itcnet.io.applying import with_corrections
from itcnet.modules.block import attitude
from itcnet.modules.block.approximate.handedness import mirrored_control, open_position
from itcnet.modules.block.checks import (
    CheckDistance,
    DistanceChecks,
    PredictedPrecision,
    checked_distances,
    checked_points,
    predicted_precision,
)
from itcnet.modules.block.engine import BlockEngine
from itcnet.modules.block.network import MM, BlockMeasure, BlockNetwork, Camera, as_block
from itcnet.modules.block.remarks import remarks_on
from itcnet.modules.net.compute import solve
from itcnet.modules.net.corrections import freeing
from itcnet.modules.net.result import Analysis

POSE = ("X", "Y", "Z", "the attitude", "the attitude", "the attitude")
MORE_THAN_ONE_RAY = 3  # image coordinates


@dataclass(frozen=True)
class Calibrated:
    """One estimated camera parameter, in the units of the image file."""

    camera: str
    name: str
    value: float
    sigma: float
    test: float
    """Its change from the given value, over σ."""
    significant: bool
    correlation: float
    partner: str
    """The other camera or photo parameter with which it is most correlated."""


@dataclass(frozen=True, eq=False, repr=False)
class Block(Noted, Tabled):
    """An adjusted or planned block.

    It has every attribute of its `analysis` too, such as `verdict`, `variance_factor`, `w`, `causes` and
    `design_matrix`. Those arrays follow `network.observations`, and image coordinates are in metres there.
    """

    analysis: Analysis
    calibration: tuple[Calibrated, ...]
    check_points: tuple[str, ...]
    check_errors: Floats
    """(k, 3): computed less given."""
    check_source: str = ""
    check_distances: DistanceChecks | None = None

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "analysis":  # pickle asks before there is an analysis
            raise AttributeError(name)
        return getattr(self.analysis, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *(name for name in dir(self.analysis) if not name.startswith("_"))})

    def with_precision(self, **keywords: Any) -> "Block":
        """The same result with another precision shown. The keywords are those of `block`."""
        return replace(self, analysis=self.analysis.with_precision(**keywords).finished())

    def with_effects(self, minimum: float | None) -> "Block":
        """With the effects on the coordinates that reach `minimum` metres."""
        return replace(self, analysis=self.analysis.with_effects(minimum))

    def with_suggested_weights(self) -> "Block":
        """With the variance components iterated."""
        return replace(self, analysis=self.analysis.with_suggested_weights())

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.analysis.findings

    @property
    def points(self) -> Points:
        return self.analysis.points

    @property
    def matrix(self) -> Matrix:
        return self.analysis.matrix

    @property
    def check_rms(self) -> Floats:
        """(3,): the root mean square of `check_errors` in x, y and z, in metres; NaN for an axis without a check."""
        counts = np.isfinite(self.check_errors).sum(axis=0)
        return np.where(counts, np.sqrt(np.nansum(self.check_errors**2, axis=0) / np.maximum(counts, 1)), np.nan)

    @property
    def predicted_precision(self) -> PredictedPrecision | None:
        return predicted_precision(self.analysis, self.check_points, self.check_errors)

    @property
    def cameras(self) -> tuple[Camera, ...]:
        """As adjusted."""
        solution = self.analysis.solution
        names = solution.model.unknowns.blocks["camera"].components
        given = as_block(solution.network).cameras
        return tuple(camera.with_parameters(names, values) for camera, values in zip(given, solution.values("camera")))

    def correlations(self, camera: int) -> tuple[list[str], Floats]:
        """The names of a camera's estimated parameters, and the matrix of their correlations."""
        solution = self.analysis.solution
        own = solution.columns("camera")[camera]
        names = [name for name, k in zip(solution.model.unknowns.blocks["camera"].components, own) if k >= 0]
        columns = own[own >= 0]
        if not names:
            return names, np.empty((0, 0))
        entries = solution.covariance.entries(np.repeat(columns, len(columns)), np.tile(columns, len(columns)))
        covariance = entries.reshape(len(columns), -1)
        sigma = np.sqrt(covariance.diagonal())
        return names, covariance / np.outer(sigma, sigma)

    def poses(self) -> tuple[Floats, Floats]:
        """(photos, 6) X, Y, Z, ω, φ, κ in metres and radians, and their σ a priori.

        The unknowns are rotation vectors, so the covariance of the angles is J Q Jᵀ, with J their derivatives by those.
        """
        solution = self.analysis.solution
        values = solution.values("photo")
        columns = solution.columns("photo")[:, 3:]
        angles = attitude.to_angles(rotation(values[:, 3:]))
        jacobian = attitude.angle_jacobian(values[:, 3:])
        i, j = np.repeat(columns, 3, axis=1).ravel(), np.tile(columns, 3).ravel()
        blocks = np.where(i >= 0, solution.covariance.entries(np.maximum(i, 0), np.maximum(j, 0)), np.nan).reshape(
            -1, 3, 3
        )
        sigma = np.sqrt(np.abs(np.einsum("pij,pjk,pik->pi", jacobian, blocks, jacobian)))
        return np.hstack([values[:, :3], angles]), np.hstack([solution.deviations("photo")[:, :3], sigma])


def without_single_rays(network: BlockNetwork) -> BlockNetwork:
    """A point in one photo, with nothing else to hold it, is not determined. Every block has some."""
    observations, points = network.observations, network.points
    imaged = observations.measuring(BlockMeasure.IMAGE_COORDINATE)
    held = any_of((points.role == FIXED) | np.isfinite(points.sigma))
    for column in observations.take(~imaged).point_columns():
        held[column[column >= 0]] = True
    rays = np.unique(np.column_stack([observations.target, observations.station, observations.kind])[imaged], axis=0)
    lone = (np.bincount(rays[:, 0], minlength=len(points)) < MORE_THAN_ONE_RAY) & ~held
    return network.setting_aside(imaged & observations.touching(lone), "as their points are in one photo only")


def _without_idle_poses(network: BlockNetwork) -> BlockNetwork:
    observations = network.observations
    in_use = np.isin(observations.station, observations.station[observations.having("framed")])
    return network.setting_aside(observations.having("taken_from", "pose") & ~in_use, "as their photos have no points")


def _determinable(network: BlockNetwork, base: Sequence[str], free: bool | Sequence[str]) -> BlockNetwork:
    """With its datum, which is free where there is no other, and without what cannot be determined in any block."""
    network = network.with_datum(base, free or not (base or network.has_datum))
    return _without_idle_poses(without_single_rays(as_block(usable(network))))


def adjusted_part(
    network: BlockNetwork, levels: Levels, *, calibrate: Sequence[str] = (), snoop: bool = False
) -> Analysis:
    """A part of a block, such as a strip. Its causes are sought only if they are asked for."""
    network = _determinable(network, base=(), free=False)
    return _analysed(BlockEngine(network, measured=True, calibrate=calibrate), network, levels, snoop)


def _analysed(engine: BlockEngine, network: BlockNetwork, levels: Levels, snoop: bool) -> Analysis:
    """With the findings that only a block has."""
    try:
        result = solve(engine, network.noting(*open_position(network)), levels, snoop=snoop)
    except ConvergenceError as error:
        error.findings = distinct(error.findings, mirrored_control(network, fits=False))
        raise
    if not (findings := list(remarks_on(result, network))):
        return result
    return replace(result, solution=replace(result.solution, findings=distinct(result.solution.findings, findings)))


def _calibration(engine: BlockEngine, solution: Solution, critical: float) -> Iterator[Calibrated]:
    """Each estimated camera parameter with its test, (estimate − given value) / σ, against the critical value of w.

    Its correlations ρᵢⱼ = qᵢⱼ / (σᵢ σⱼ) with the other camera and photo parameters come from one column of Q = N⁻¹.
    """
    if not engine.free.any():
        return
    cameras, photos = solution.columns("camera"), solution.columns("photo")
    columns = np.r_[cameras[cameras >= 0], photos[photos >= 0]]
    sigma = np.r_[solution.deviations("camera")[cameras >= 0], solution.deviations("photo")[photos >= 0]]
    labels = [engine.names[k] for k in np.nonzero(cameras >= 0)[1]]
    labels += [
        f"{POSE[k]} of photo {as_block(solution.network).photos[p].name}" for p, k in zip(*np.nonzero(photos >= 0))
    ]
    for k, (camera, column) in enumerate(zip(*np.nonzero(cameras >= 0))):
        push = np.zeros((solution.covariance.size, 1))
        push[columns[k]] = 1
        rho = solution.covariance.times(push)[columns, 0] / (sigma[k] * np.maximum(sigma, 1e-300))
        rho[k] = 0
        value = solution.values("camera")[camera, column]
        unit = MM if column < 3 else 1.0
        partner = int(np.abs(rho).argmax())
        test = (value - engine.given[camera, column]) / sigma[k] if solution.corrections is not None else np.nan
        name = as_block(solution.network).cameras[camera].name
        yield Calibrated(
            camera=name,
            name=labels[k],
            value=value / unit,
            sigma=sigma[k] / unit,
            test=test,
            significant=bool(abs(test) > critical),
            correlation=rho[partner],
            partner=labels[partner],
        )


def block(
    network: Network,
    *,
    calibrate: Sequence[str] = (),
    check: Points | None = None,
    check_distances: Sequence[CheckDistance] = (),
    design: bool = False,
    base: Sequence[str] = (),
    free: bool | Sequence[str] = False,
    free_over: Sequence[str] = (),
    scales: int = 0,
    alpha: float | None = None,
    power: float | None = None,
    set_aside: bool = False,
    snoop: bool = False,
    corrections: str | Sequence[str] = (),
    confidence: float | None = None,
    a_posteriori: bool = False,
    between: Sequence[Sequence[str]] = (),
    relative_ellipses: bool = False,
    relative_tolerance: str | None = None,
    effects: float | None = None,
) -> Block:
    """Adjust a block of photos or models together with its geodetic observations. Without control it is free.

    Args:
        network: A block from `read_block`.
        calibrate: The camera parameters to estimate: `interior`, `brown`, `affinity`, `harmonicN`, or single ones
            such as `c` or `k1`.
        check: Points in metres to compare the result with. They take no part in the adjustment.
        check_distances: Likewise for distances between marks, each as two ids and metres.
        design: Whether to judge a planned block, rather than adjust a measured one.
        base: The ids of the points to fix. `7:xy` fixes only a position, and `7:z` only a height.
        free: True for a free datum over all points, or the ids of those that carry it. With neither `base` nor
            `free`, the datum is that of the files.
        free_over: The ids of the points that carry a free datum, as an alternative to giving them in `free`.
        scales: The number of unknown length-scale factors: 1 for all distances, or one for each instrument.
        alpha: The significance level α₀ of the w-test, as a probability. By default it is the weight file's, or 0.001.
        power: The probability with which a test finds an error of one boundary value. By default it is
            the weight file's, or 0.80.
        set_aside: Whether to go on without the points that are not determined, rather than raise an error.
        snoop: Whether to mend one cause of the misfit after another, such as by removing an image point.
        corrections: Lines such as `"free K1"`, each of which gives up a control point.
        confidence: The level in per cent, such as 95, of the σ and ellipses that reports show. By default they are
            standard. `matrix` is not scaled.
        a_posteriori: Whether reports scale these by the variance factor. Where there is none, a note says so.
        between: Pairs of point ids, for which to compute the distance, azimuth and height difference with their σ.
        relative_ellipses: Whether reports list the relative ellipse of each observed side.
        relative_tolerance: Lists them too, and checks them against a tolerance such as `"2 cm + 50 ppm"`.
        effects: Lists the shifts of the coordinates by an undetected error that reach this many metres.

    Returns:
        A result with the attributes of one from `adjust` or `design`, the camera parameters in the units of the
        image file, and the errors at the check points in metres.

    Examples:
        >>> from itcnet.cli import main
        >>> _ = main(["block", "example", "aerial", "aerial"])  # doctest: +ELLIPSIS
        A synthetic aerial block ...
        >>> network = itcnet.read_block("aerial/IMAGES.HAM", control="aerial/CONTROL.HAM")
        >>> result = itcnet.block(network, calibrate=["k1"])
        >>> result.table("calibration")["name"].tolist()
        ['k1']
        >>> result.design_matrix.shape[0] - len(result.unknowns) == result.degrees_of_freedom
        True
    """
    applied: tuple[AppliedCorrection, ...] = ()
    if corrections:
        network, applied = with_corrections(network, freeing(corrections), base, free_over or free, not design)
        base, free, free_over = (), False, ()
    network = _determinable(as_block(network), base, free_over or free)
    engine = BlockEngine(network, measured=not design, scales=scales, set_aside=set_aside, calibrate=calibrate)
    levels = Levels.of(network.weights, alpha, power)
    result = replace(_analysed(engine, network, levels, snoop=snoop and not design), corrections=applied)
    check_points, check_errors = checked_points(result, check)
    return Block(
        analysis=result.with_precision(
            confidence=confidence,
            a_posteriori=a_posteriori,
            between=between,
            relative_ellipses=relative_ellipses,
            relative_tolerance=relative_tolerance,
        )
        .with_effects(effects)
        .finished(),
        calibration=tuple(_calibration(engine, result.solution, levels.critical_w)),
        check_points=check_points,
        check_errors=check_errors,
        check_source=check.source if check else "",
        check_distances=checked_distances(result, check_distances),
    )
