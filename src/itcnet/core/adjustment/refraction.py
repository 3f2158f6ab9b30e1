"""Unknown coefficients of refraction: which sights share one, and their weights (El Hakim and Faig, equation 5)."""

from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Ints
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations

FOR_ALL = "all stations"


def _of_sights(network: Network) -> tuple[list[str], Ints, Ints]:
    observations = network.observations
    ids = network.points.ids
    how = network.weights.refraction_unknown
    member = np.full(len(observations), -1)
    rows = np.flatnonzero(observations.measuring(Measure.ZENITH_ANGLE, Measure.VERTICAL_ANGLE))
    if not how or not len(rows):
        return [], member, np.empty(0, np.intp)
    if how == "one":
        member[rows] = 0
        return [FOR_ALL], member, np.zeros(1, np.intp)
    far_end = observations.station if how == "stations" else observations.target
    ends = np.column_stack([observations.station[rows], far_end[rows]])
    if how == "lines":
        ends.sort(axis=1)
    pairs, inverse = np.unique(ends, axis=0, return_inverse=True)
    member[rows] = inverse.ravel()
    pattern = {"stations": "{}", "lines": "{}<->{}", "directions": "{}->{}"}[how]
    return [pattern.format(ids[near], ids[far]) for near, far in pairs.tolist()], member, pairs[:, 0]


def coefficients(network: Network) -> tuple[list[str], Ints, Ints]:
    """The name of each coefficient; the one that each observation uses, or -1; and a point near each."""
    labels, member, near = _of_sights(network)
    number = {label: k for k, label in enumerate(labels)}
    observations = network.observations
    for row in np.flatnonzero(observations.measuring(Measure.REFRACTION)).tolist():
        member[row] = number.setdefault(network.refractions[observations.station[row]], len(number))
    return list(number), member, np.pad(near, (0, len(number) - len(near)))  # a weight may outlive its sights


def with_refraction_weights(network: Network) -> Network:
    """Where the weight file gives k a σ, each coefficient is observed as k."""
    weights = network.weights
    if not weights.refraction_sigma:
        return network
    labels, member, _ = coefficients(network)
    weighted = member[network.observations.measuring(Measure.REFRACTION)]
    new = [labels[k] for k in np.setdiff1d(np.arange(len(labels)), weighted).tolist()]
    if not new:
        return network
    stations = len(network.refractions) + np.arange(len(new))
    priors = Observations.of("refraction", stations, value=weights.refraction, sigma=weights.refraction_sigma)
    observations = Observations.joined([network.observations, priors])
    return replace(network, observations=observations, refractions=(*network.refractions, *new))
