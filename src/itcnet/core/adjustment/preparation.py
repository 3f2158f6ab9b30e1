"""Make a network ready for the engine: control as observations, and nothing in it that cannot take part."""

from dataclasses import replace

import numpy as np

from itcnet.core.adjustment.parameters import refraction_coefficients
from itcnet.core.arrays import any_of
from itcnet.core.errors import Faults, InputError, listed
from itcnet.core.findings import note
from itcnet.core.model.kinds import CODE, Measure
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import FIXED, UNUSED


def prepared(network: Network, measured: bool) -> Network:
    """The network as the engine takes it. Preparing a prepared network changes nothing.

    Coordinates and coefficients of refraction that have a σ become observations, behind those of the file. What cannot
    take part is left out with a note, so row numbers may differ from those of the given network.
    """
    network = usable(network)
    if not len(network.observations):
        raise InputError("there are no observations to compute with.", file=network.source)
    if measured:
        require_values(network)
    network = with_refraction_weights(_with_control(network))
    points = network.points
    used = network.involved()
    blank = any_of((points.role == FIXED) & used & np.isnan(points.xyz))
    if blank.any() and measured:
        names = points.names(blank)
        problem = (
            f"{listed(names)} cannot be fixed without coordinates. Give them, or fix the known part: ID:xy or ID:z."
        )
        raise InputError(problem, file=points.source, points=names)
    idle = points.names(~any_of(used))
    if not idle:
        return network
    statement = f"Left out, as no observation reaches them: {listed(idle, most=len(idle))}."
    return network.noting(note("idle_points", statement, points=idle))


def usable(network: Network) -> Network:
    """Without the observations that cannot take part, each named in a note."""
    return _without_lone_repeats(_without_unused(network))


def _without_unused(network: Network) -> Network:
    observations = network.observations
    unused = network.points.role == UNUSED
    dropped = np.zeros(len(observations), bool)
    if unused.any():
        for kind, rows in observations.by_kind():
            dropped[rows] = observations.take(rows).touching(
                any_of(unused[:, ["xyz".index(axis) for axis in kind.axes]])
            )
    return network.setting_aside(dropped, "as they need coordinates that are neither fixed nor adjusted")


def _without_lone_repeats(network: Network) -> Network:
    """Repeated bearings to a set's only target check each other, but say nothing of the network."""
    observations = network.observations
    rows = np.flatnonzero(observations.having("oriented"))
    keys = observations.station[rows].astype(np.int64) << 32 | observations.set[rows]
    _, first, group, size = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    others = np.bincount(group, observations.target[rows] != observations.target[rows][first][group])
    dropped = np.zeros(len(observations), bool)
    dropped[rows] = ((size > 1) & (others == 0))[group]
    return network.setting_aside(dropped, "as their set has one target and gives no angle")


def require_values(network: Network) -> None:
    """Refuse planned observations in an adjustment."""
    planned = np.flatnonzero(np.isnan(network.observations.value))
    faults = Faults(network.source)
    if 2 * len(planned) > len(network.observations):
        problem = f"{len(planned)} observations have no measured value. For a planned network use R, or: net design"
        raise InputError(problem, file=network.source)
    for row in planned.tolist():
        problem = f"{network.describe(row)} has no measured value. Give it one, or take the line out."
        file, line = network.read_at(row)
        faults.add(line, problem, file)
    faults.check()


def _with_control(network: Network) -> Network:
    """Coordinates that have a σ in the point file are observations."""
    points = network.points
    weighted = np.isfinite(points.sigma) & np.isfinite(points.xyz) & network.involved() & (points.role != FIXED)
    point, axis = np.nonzero(weighted)
    if not len(point):
        return network
    control = Observations.of(CODE["x"] + axis, point, value=points.xyz[weighted], sigma=points.sigma[weighted])
    control = replace(control, origins=points.origins_of(point))
    return replace(
        network,
        points=replace(points, sigma=np.full(points.sigma.shape, np.nan)),
        observations=Observations.joined([network.observations, control]),
    )


def with_refraction_weights(network: Network) -> Network:
    """Where the weight file gives k a σ, each coefficient is observed as k (El Hakim and Faig, equation 5)."""
    weights = network.weights
    if not weights.refraction_sigma:
        return network
    labels, member, _ = refraction_coefficients(network)
    weighted = member[network.observations.measuring(Measure.REFRACTION)]
    new = [labels[k] for k in np.setdiff1d(np.arange(len(labels)), weighted).tolist()]
    if not new:
        return network
    stations = len(network.refractions) + np.arange(len(new))
    priors = Observations.of("refraction", stations, value=weights.refraction, sigma=weights.refraction_sigma)
    observations = Observations.joined([network.observations, priors])
    return replace(network, observations=observations, refractions=(*network.refractions, *new))
