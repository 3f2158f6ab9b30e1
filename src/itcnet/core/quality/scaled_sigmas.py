"""A network with other σ than its files give, for the methods that change them."""

from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.model.network import Network
from itcnet.core.model.observations import correlations


def with_sigmas(network: Network, sigma: Floats) -> Network:
    """These σ are the totals, with the centring in them. The correlations stay."""
    observations = replace(network.observations, sigma=sigma)
    return replace(network, observations=observations, weights=replace(network.weights, own_sigmas_are_total=True))


def with_added_variance(network: Network, sigma: Floats, added: Floats) -> Network:
    """Each observation has a further error of its own, so the covariances stay and the correlations fall."""
    total = np.sqrt(sigma**2 + added)
    pairs = network.observations.correlations
    rows, columns = pairs["row"], pairs["column"]
    rho = pairs["rho"] * sigma[rows] * sigma[columns] / (total[rows] * total[columns])
    observations = replace(network.observations, correlations=correlations(rows, columns, rho))
    return with_sigmas(replace(network, observations=observations), total)
