"""Synthetic measurements of a model."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from itcnet.core.adjustment.functional_model import Model
from itcnet.core.adjustment.stochastic_model import correlation_matrix, standard_deviations
from itcnet.core.arrays import Floats
from itcnet.core.linalg.blocks import blockwise
from itcnet.core.model.network import Network


def noise(network: Network, sigma: Floats, rng: np.random.Generator, runs: int) -> Floats:
    """(observations, runs) normal errors with the observations' covariance.

    They are σ L z, with z standard normal and L Lᵀ the correlation matrix.
    """
    draws = rng.normal(size=(runs, len(sigma))).T
    if len(network.observations.correlations):
        draws = blockwise(np.linalg.cholesky, correlation_matrix(network)) @ draws
    return np.asarray(sigma[:, None] * draws)


def measure(model: Model, rng: np.random.Generator, errors: Mapping[int, float]) -> Network:
    """The model's network as measured, if its start values are the truth. Each set gets a random orientation.

    `errors` adds an amount in metres or radians to some rows.
    """
    network = model.network
    truth = model.unknowns.start.copy()
    turns = model.unknowns.view(truth, "orientation")
    turns[:] = rng.uniform(0, 2 * np.pi, turns.shape)
    sigma = standard_deviations(network, model.unknowns.view(truth, "point"), measured=False)
    value = model.evaluate(truth)[0] + noise(network, sigma, rng, 1)[:, 0]
    for row, error in errors.items():
        value[row] += error
    value = np.where(network.observations.having("turns"), value % (2 * np.pi), value)
    return replace(network, observations=replace(network.observations, value=value))
