"""From a network to its solution: prepare it, set up the model at start values, and solve it."""

import copy
import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from itcnet.core.adjustment.diagnosis import odd_scales
from itcnet.core.adjustment.equations import EQUATIONS
from itcnet.core.adjustment.functional_model import Model
from itcnet.core.adjustment.iteration import Solver
from itcnet.core.adjustment.parameters import ParameterBlock, Unknowns, survey_blocks
from itcnet.core.adjustment.preparation import prepared
from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Floats, any_of
from itcnet.core.errors import ConvergenceError, InputError, ItcnetError, UndeterminedError, carrying, listed
from itcnet.core.findings import Finding, note
from itcnet.core.model.network import Network
from itcnet.core.model.points import FIXED

if TYPE_CHECKING:
    from itcnet.core.adjustment.bias import Bias

GROSS = 0.003  # a correction in radians, or as a share of the length of a side or a ray
SUSPECT = 100.0  # a variance factor above which the data or the start values are looked at again
CLEARLY_BETTER = 0.5  # the share of vᵀWv below which a solution from fresh start values replaces the first
BEYOND_NOISE = 10  # a correction of fewer σ than this is never gross
log = logging.getLogger("itcnet")


def blocks_at(network: Network, xyz: Floats, scales: int) -> dict[str, ParameterBlock]:
    """The surveying unknowns, with each set of directions oriented on these (n, 3) coordinates.

    A set's start orientation is the circular mean of reading − azimuth: atan2(Σ sin, Σ cos), which has no jump at
    north.
    """
    blocks = survey_blocks(network, xyz, scales)
    observations = network.observations
    orientation = blocks["orientation"]
    rows = np.flatnonzero(observations.having("oriented") & np.isfinite(observations.value))
    if len(rows) and orientation.member is not None:
        line = network.earth.levelled(xyz[observations.target[rows]] - xyz[observations.station[rows]], xyz)
        turn = observations.value[rows] - np.arctan2(line[:, 0], line[:, 1])
        sine, cosine = (
            np.bincount(orientation.member[rows], f(turn), len(orientation.labels)) for f in (np.sin, np.cos)
        )
        orientation.start[:, 0] = np.arctan2(sine, cosine)
    return blocks


def survey_model(network: Network, xyz: Floats, scales: int = 0) -> Model:
    """The surveying equations of a prepared network, starting at the (n, 3) coordinates `xyz`."""
    return Model(network, Unknowns(blocks_at(network, xyz, scales)), EQUATIONS)


def continued(model: Model, earlier: Solution) -> Model:
    """The model, now starting from an earlier solution's value for every parameter that both have."""
    for name, block in model.unknowns.blocks.items():
        known = {label: k for k, label in enumerate(earlier.model.unknowns.blocks[name].labels)}
        rows = np.array([known.get(label, -1) for label in block.labels], np.intp)
        model.unknowns.view(model.unknowns.start, name)[rows >= 0] = earlier.values(name)[rows[rows >= 0]]
    return model


class Engine:
    """Solves networks of surveying observations. A module overrides `model` to add its own.

    With `measured` it adjusts. Without, it computes a design: A, W and Q at the approximate coordinates, for which no
    values are needed. `scales` is the number of length-scale factors. With `set_aside`, points that are not determined
    are left out with a note, instead of refused.
    """

    def __init__(self, measured: bool, scales: int = 0, set_aside: bool = False) -> None:
        if scales < 0:
            raise InputError("The number of length-scale factors cannot be negative. Give 0, 1 or more.")
        self.measured, self.scales, self.set_aside = measured, scales, set_aside
        self.biases: Sequence[Bias] = ()

    def adapted(self, scales: int, biases: Sequence["Bias"]) -> "Engine":
        """The same engine, with other unknowns for the faults that were found."""
        other = copy.copy(self)
        other.scales, other.biases = scales, biases
        return other

    def whole_model(self, network: Network, earlier: Solution | None, afresh: bool = False) -> Model:
        """`model`, with the biases. Those that the earlier solution had too start from its values."""
        model = self.model(network, earlier, afresh)
        if not self.biases:
            return model
        from itcnet.core.adjustment.bias import BiasedModel

        model = BiasedModel(model, self.biases)
        if earlier and isinstance(earlier.model, BiasedModel):
            known = dict(zip((bias.key for bias in earlier.model.biases), earlier.values("bias")[:, 0]))
            model.unknowns.view(model.unknowns.start, "bias")[:, 0] = [known.get(b.key, b.start) for b in self.biases]
        return model

    def model(self, network: Network, earlier: Solution | None, afresh: bool = False) -> Model:
        """The model at its start values: an earlier solution's, the given ones, or computed ones."""
        if earlier:
            model = continued(survey_model(network, earlier.values("point"), self.scales), earlier)
            held = (network.points.role == FIXED) & np.isfinite(network.points.xyz)  # the earlier may have freed them
            model.unknowns.view(model.unknowns.start, "point")[held] = network.points.xyz[held]
            return model
        if not afresh and np.isfinite(network.points.xyz[network.involved()]).all():
            return survey_model(network, network.points.xyz.copy(), self.scales)
        from itcnet.core.adjustment.approximate.coordinates import start_values

        start = start_values(network, afresh)
        model = survey_model(network.noting(*start.findings), start.xyz, self.scales)
        if start.unplaced.any():
            Solver(model, self.measured)  # names the cause, if the points are not determined at all
            names = network.points.names(start.unplaced)
            problem = f"No start values could be computed for {listed(names)}. Give them approximate coordinates."
            raise UndeterminedError(problem, points=names)
        return model

    def solve(self, network: Network) -> Solution:
        """Prepare and solve. With `set_aside`, repeat without the undetermined points until the rest can be solved."""
        while True:
            network = prepared(network, self.measured)
            try:
                with carrying(network.findings):
                    return self.solve_prepared(network)
            except UndeterminedError as error:
                dropped = network.observations.touching(any_of(network.points.mask(error.points)))
                if not self.set_aside or dropped.all() or not dropped.any():
                    raise
                network = network.noting(note("undetermined", str(error), points=error.points))
                network = network.setting_aside(dropped, "with the points that are not determined")

    def linear_step(self, network: Network, earlier: Solution | None = None, afresh: bool = False) -> Solution:
        """One step from the start values of a prepared network."""
        return Solver(self.whole_model(network, earlier, afresh), measured=True).linear_step()

    def solve_prepared(self, network: Network, earlier: Solution | None = None) -> Solution:
        """Solve a prepared network, and leave its observations exactly as they are.

        Gauss–Newton finds the minimum near its start, if any. So where it fails, or ends with gross corrections, two
        explanations are tried: a slip that spoils the whole file, such as a wrong unit; and poor approximate
        coordinates, for which computed ones are put.
        """
        log.info("setting up %s observations", f"{len(network.observations):,}")
        if not self.measured:
            return Solver(self.whole_model(network, earlier), measured=False).design()
        try:
            solution = Solver(self.whole_model(network, earlier), measured=True).adjust()
        except ConvergenceError as error:
            slip = _likely_slip(network)
            if not slip and (second := self._afresh(network, earlier)):
                return second
            advice = [finding.text for finding in slip]
            if not slip and np.isnan(network.points.xyz[network.involved()]).any():
                advice.append("The start values were computed. Approximate coordinates may help.")
            raise ConvergenceError(" ".join([error.problem, *advice])) from None
        if _is_round_the_earth(solution):
            return self._afresh(network, earlier) or solution
        if not solution.variance_factor > SUSPECT or not is_grossly_wrong(solution):
            return replace(solution, findings=odd_scales(solution))
        if slip := _likely_slip(network):  # computed start values could hide it, as a mirror image that fits
            return replace(solution, findings=slip)
        second = self._afresh(network, earlier)
        return second if second and second.vtpv < CLEARLY_BETTER * solution.vtpv else solution

    def _afresh(self, network: Network, earlier: Solution | None) -> Solution | None:
        """Poor approximate coordinates can lead nowhere, or to a false minimum. Computed ones may do better."""
        if not (earlier or has_approximations(network) or network.observations.has_frames):
            return None  # they were computed already
        with suppress(ItcnetError):
            solution = Solver(self.whole_model(network, None, afresh=True), measured=True).adjust()
            gaps = np.nan_to_num(np.abs(solution.points.xyz - network.points.xyz)).max(axis=1)
            statement = (
                "The given approximate coordinates led astray, so computed ones were used. "
                f"Point {network.points.ids[gaps.argmax()]} ends {gaps.max():.0f} m from where it was given."
            )
            return replace(solution, findings=(note("start_values_replaced", statement),))
        return None


def has_approximations(network: Network) -> bool:
    """Whether some coordinate that is not fixed has a given value to start from."""
    points = network.points
    return bool((np.isfinite(points.xyz) & (points.role != FIXED) & network.involved()).any())


def _is_round_the_earth(solution: Solution) -> bool:
    """A grid repeats itself along a meridian, so a point that starts far off can end whole circuits from its place."""
    network = solution.network
    if not network.earth.is_gridded:
        return False
    places = solution.values("point")[network.involved()[:, 0], :2]
    return bool(len(places) and np.ptp(places, axis=0).max() > np.pi * network.weights.radius)


def _likely_slip(network: Network) -> tuple[Finding, ...]:
    from itcnet.core.adjustment.slips import likely_slip

    return likely_slip(network)


def is_grossly_wrong(solution: Solution) -> bool:
    """Whether some correction is large against the geometry itself, and not just against its σ.

    That is |v| > `GROSS` for an angle and |v| > `GROSS` · d for a length d, where |v| also exceeds `BEYOND_NOISE` σ.
    A vᵀWv so large that its rounding exceeds 1 is gross too, as the digits would decide between its causes.
    """
    assert solution.corrections is not None
    network = solution.network
    size = np.abs(solution.corrections)
    observations = network.observations
    cases = [
        observations.having("quantity", "angle"),
        observations.having("scaled"),
        observations.having("quantity", "image"),
    ]
    gross = GROSS * np.select(cases, [1.0, observations.value, network.ray_length], np.inf)
    return bool(((size > gross) & (size > BEYOND_NOISE * solution.sigma)).any() or np.spacing(solution.vtpv) > 1)
