"""Exercises on a teacher's own network: its shape, control and precision, with other numbers for each student."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from itcnet.core.adjustment.approximate.coordinates import start_values
from itcnet.core.adjustment.engine import survey_model
from itcnet.core.adjustment.preparation import prepared
from itcnet.core.adjustment.simulation import measure
from itcnet.core.arrays import Bools, Floats, any_of
from itcnet.core.errors import DatumError, InputError, UndeterminedError, listed
from itcnet.core.findings import note
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.points import ADJUSTED, DATUM, FIXED
from itcnet.core.model.units import SIZES
from itcnet.modules.exercise.setting.exercise import Exercise, Scheme
from itcnet.modules.exercise.setting.networks import is_telling, passes, stands_out
from itcnet.modules.exercise.setting.results import adjusted_once, planned
from itcnet.modules.net.result import Analysis

MAX_DRAWS = 40
CHOOSY_DRAWS = 12  # after these it is enough that the tests pass: a large network's variance factor stays near 1
MOVE_SHARE = 0.03  # of the shortest side: how far a new point moves from one student to the next
LONGEST_MOVE = 5.0  # m
ROUGH_SHARE = 0.02  # of the shortest side: the largest last digit of approximate coordinates
STEPS_IN_A_SIGMA = 3  # at least, of the last digit of a reading
MIN_REDUNDANCY = 0.1  # of an observation that gets the error
MAX_IN_A_BASE = 3


@dataclass(frozen=True, eq=False)
class Template:
    plan: Analysis
    """The design of the teacher's network, with a datum and with coordinates for all its points."""
    scheme: Scheme

    @classmethod
    def of(cls, network: Network, scheme: Scheme) -> "Template":
        network = prepared(network.with_datum(scheme.base), measured=False)
        points = network.points
        xyz = np.where(network.involved(), start_values(network).xyz, points.xyz)
        role = np.where(points.role == DATUM, ADJUSTED, points.role).astype(np.int8)
        network = replace(network, points=replace(points, xyz=xyz, role=role))
        return cls(_on_a_base(network), scheme)

    def draw(self, rng: Generator) -> Exercise:
        if self.scheme.planted_error:
            return Exercise("error", self._with_an_error(rng), scheme=self.scheme)
        for attempt in range(MAX_DRAWS):
            measured = self._measured(rng, {})
            result = adjusted_once(measured)
            if is_telling(result) or (attempt >= CHOOSY_DRAWS and passes(result)):
                break
        return Exercise("network", measured, scheme=self.scheme)

    def _with_an_error(self, rng: Generator) -> Network:
        quality = self.plan.reliability
        checked = np.flatnonzero(quality.redundancy > MIN_REDUNDANCY)
        if self.plan.degrees_of_freedom > 1 and len(checked):
            for row in rng.choice(checked, MAX_DRAWS).tolist():
                size = quality.boundary[row] * rng.uniform(1.5, 2.5) * rng.choice([-1, 1])
                measured = self._measured(rng, {row: size})
                if stands_out(adjusted_once(measured), row) and adjusted_once(measured.without_rows([row])).accepted:
                    return measured
        raise InputError(
            "no error in this network could be told from one in another observation. Add observations that check "
            "each other, or plant no error.",
            file=self.plan.network.source,
        )

    def _measured(self, rng: Generator, errors: dict[int, float]) -> Network:
        """The new points move a little, so that no two students have the same result."""
        network = self.plan.network
        points = network.points
        is_new = network.involved() & (points.role != FIXED)
        shortest = _shortest_side(network)
        reach = min(MOVE_SHARE * shortest, LONGEST_MOVE)
        moves = is_new & ~observed_points(network)[:, None]
        truth = np.where(moves, points.xyz + rng.uniform(-reach, reach, points.xyz.shape), points.xyz)
        observations = measure(survey_model(network, truth), rng, errors).observations
        unit = SIZES[network.units.length]
        rough = self.scheme.approximate or min(1.0, _power_of_ten(ROUGH_SHARE * shortest / unit))
        return replace(
            network,
            points=replace(points, xyz=np.where(is_new, _rounded(truth, rough * unit), points.xyz)),
            observations=replace(observations, value=self._readings(observations.value)),
            findings=(),
        )

    def _readings(self, values: Floats) -> Floats:
        """With the digits that their precision calls for. An exact value keeps all of them."""
        network = self.plan.network
        readings = values.copy()
        for kind, rows in network.observations.by_kind():
            rows = rows[~network.observations.is_exact[rows]]
            if len(rows):
                unit = network.units.of(kind.quantity)
                size = SIZES["arcsec" if unit == "dms" else unit]
                step = size * _power_of_ten(self.plan.solution.sigma[rows].min() / size / STEPS_IN_A_SIGMA)
                readings[rows] = _rounded(values[rows], step)
        return readings


def observed_points(network: Network) -> Bools:
    """Which points are weighted control."""
    observations = network.observations
    return np.isin(np.arange(len(network.points)), observations.station[observations.measuring(Measure.COORDINATE)])


def _power_of_ten(limit: float) -> float:
    return float(10 ** np.floor(np.log10(limit)))


def _rounded(values: Floats, step: float) -> Floats:
    return np.asarray(np.rint(values / step) * step)


def _shortest_side(network: Network) -> float:
    """In metres. Levelling is linear, so its sides set no limit."""
    observations = network.observations
    sights = observations.take((observations.target >= 0) & ~observations.measuring(Measure.HEIGHT_DIFFERENCE))
    xyz = np.nan_to_num(network.points.xyz)
    lengths = np.linalg.norm(xyz[sights.target] - xyz[sights.station], axis=1)
    return float(lengths[lengths > 0].min(initial=LONGEST_MOVE / MOVE_SHARE))


def _on_a_base(network: Network) -> Analysis:
    """With as few more fixed points as will hold it: each time the one that is farthest from those that are."""
    if network.has_datum:
        with suppress(DatumError):
            return planned(network)
    points = network.points
    involved = network.involved()
    xyz = np.nan_to_num(points.xyz)
    role = points.role.copy()
    chosen: list[int] = []
    while len(chosen) < MAX_IN_A_BASE:
        is_loose = any_of(involved & (role != FIXED))
        if is_loose.sum() < 2:
            break
        held = xyz[any_of(involved & (role == FIXED))]
        gaps = np.linalg.norm(xyz[:, None] - held, axis=2).min(axis=1, initial=np.inf)
        chosen.append(int(np.where(is_loose, gaps, -1).argmax()))
        role[chosen[-1], involved[chosen[-1]]] = FIXED
        lack = "too little" if network.has_datum else "no point"
        said = note(
            "assumed_base",
            f"The template fixes {lack}, so the exercises fix {listed(points.names(np.array(chosen)))}.",
            "To choose others, mark them in the point file, or give `base` in a scheme.",
        )
        with suppress(DatumError, UndeterminedError):
            return planned(replace(network, points=replace(points, role=role.copy())).noting(said))
    return planned(network)
