"""Which closures only repeat what a named cause says already."""

from collections.abc import Iterable

import numpy as np

from itcnet.core.arrays import Bools
from itcnet.core.model.network import Network
from itcnet.core.quality.causes.cause import Cause
from itcnet.core.quality.closures.closures import Closures


def echoes(closures: Closures, causes: Iterable[Cause]) -> Bools:
    """The failing closures that hold an observation of one of these causes, or rest on its control point."""
    explained = np.zeros(len(closures), bool)
    if not closures.is_faulty.any():
        return explained
    rests_on_control = (closures.form == "line") | (closures.kind == "traverse")
    for cause in causes:
        holds = closures.containing(_rows_of(cause, closures.network))
        explained |= holds & rests_on_control if cause.cause == "control_point" else holds
    return np.asarray(explained & closures.is_faulty)


def _rows_of(cause: Cause, network: Network) -> Bools:
    """The observations that it names, or else all at its points. A cause in no one place, as a scale, has them all.

    They are found by their words, as a cause may come from a network that snooping has renumbered.
    """
    observations = network.observations
    if not cause.points:
        return np.ones(len(observations), bool)
    at_points = observations.touching(np.isin(network.points.ids, cause.points))
    named = np.zeros(len(observations), bool)
    if cause.observations and cause.cause != "control_point":
        named[at_points] = [network.describe(row) in cause.observations for row in np.flatnonzero(at_points).tolist()]
    return named if named.any() else at_points
