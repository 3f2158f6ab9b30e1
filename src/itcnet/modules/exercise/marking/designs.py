"""Mark a design by computing it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from itcnet.core.errors import ItcnetError, listed
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.modules.eig.compute import eig
from itcnet.modules.exercise.marking.answers import MarkedAnswer
from itcnet.modules.exercise.setting.exercise import Exercise
from itcnet.modules.exercise.setting.networks import OBSERVATIONS_IN_A_SIGHT
from itcnet.modules.exercise.setting.results import planned
from itcnet.modules.improve.compute import improve
from itcnet.modules.improve.targets import Targets
from itcnet.modules.recon.compute import recon

MAX_SIGHTS_NAMED = 4
MAX_POINTS_NAMED = 3


def _broken_rules(exercise: Exercise, plan: Network) -> Iterator[str]:
    observations = plan.observations
    budget = int(exercise.settings["Budget"])
    longest_sight = float(exercise.settings["Longest sight"])
    if len(observations) > budget:
        yield f"It has {len(observations)} observations, and the budget is {budget}."
    if not observations.measuring(Measure.DIRECTION, Measure.HORIZONTAL_DISTANCE).all():
        yield "Only bearings and distances may be used."
        return
    xy = plan.points.xyz[:, :2]
    lengths = np.linalg.norm(xy[observations.target] - xy[observations.station], axis=1)
    too_long = [plan.describe(row) for row in np.flatnonzero(lengths > longest_sight).tolist()]
    if too_long:
        yield f"Too long: {listed(too_long, MAX_SIGHTS_NAMED)}."
    ends = np.column_stack([observations.station, observations.target])
    is_distance = observations.having("scaled")
    ends[is_distance] = np.sort(ends[is_distance], axis=1)  # a distance is the same from either end
    distinct = np.unique(np.column_stack([observations.kind, ends]), axis=0)
    if len(distinct) < len(observations):
        yield "An observation stands twice."


def _against_the_criterion(plan: Network, c1: float) -> tuple[bool, str]:
    """Whether all the points meet it, and a comment. It is met where λmax of G x = λ H x is at most 1."""
    try:
        g = planned(plan, scales=1).matrix
        spectrum = eig(g, recon(g, 0, c1).h)
        comment = f"λmax = {spectrum.lambda_max:.2f}."
    except ItcnetError as error:
        return False, str(error)
    if not spectrum.meets_criterion:
        comment += f" Look around points {listed(spectrum.weakest[:MAX_POINTS_NAMED])}."
    if g.origin.skipped:
        comment += f" But nothing observes {listed(g.origin.skipped)}."
    return spectrum.meets_criterion and not g.origin.skipped, comment


def mark_design(exercise: Exercise, handed_in: Observations) -> list[MarkedAnswer]:
    """By computing it, with the exercise's own points and weights."""
    bare = Observations.of(handed_in.kind, handed_in.station, handed_in.target, back=handed_in.back, set=handed_in.set)
    plan = replace(exercise.network, observations=bare)
    broken = " ".join(_broken_rules(exercise, plan))
    met, comment = _against_the_criterion(plan, float(exercise.settings["c1"]))
    return [MarkedAnswer("design", right=met and not broken, comment=f"{comment} {broken}".strip())]


def is_as_set(exercise: Exercise, handed_in: Observations) -> bool:
    """Whether it is the bare traverse still, which has a distance and two bearings for each point."""
    return len(handed_in) == OBSERVATIONS_IN_A_SIGHT * len(exercise.network.points)


def model_design(exercise: Exercise) -> Network:
    """One design that earns the mark."""
    targets = Targets(c0=0, c1=float(exercise.settings["c1"]))
    return improve(exercise.network, targets, max_sight=float(exercise.settings["Longest sight"]), scales=1).network
