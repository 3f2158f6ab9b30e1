"""Covariance matrices of groups of observations, as the readers meet them."""

from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.model.observations import Observations, correlations

MAX_CORRELATED = 3000
_SAME_SIGMA = 1e-3  # relative


def checked_covariance(upper: Floats) -> Floats:
    """The symmetric (n, n) matrix from its upper triangle. Raises ValueError unless it is positive definite."""
    matrix = upper + np.triu(upper, 1).T
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise ValueError("this covariance matrix is not positive definite. Check its order and its units.") from None
    return matrix


def overruled_lines(stated: Observations, correlated: Observations) -> list[int]:
    """Where `with_covariances` has put another σ in place of the one that was stated."""
    overruled = np.abs(stated.sigma - correlated.sigma) > _SAME_SIGMA * correlated.sigma
    return list(stated.line[overruled].tolist())


def with_covariances(observations: Observations, groups: list[tuple[int, Floats]]) -> Observations:
    """With σ and correlations from covariance matrices, each given with the row at which its group begins.

    σi = √Qii and ρij = Qij / (σi·σj).
    """
    sigma, pairs = observations.sigma.copy(), [observations.correlations]
    for first, matrix in groups:
        own = sigma[first : first + len(matrix)] = np.sqrt(matrix.diagonal())
        i, j = np.nonzero(matrix)
        i, j = i[i < j], j[i < j]
        pairs.append(correlations(first + i, first + j, matrix[i, j] / (own[i] * own[j])))
    return replace(
        observations, sigma=sigma, exact=np.where(sigma > 0, 0, observations.exact), correlations=np.concatenate(pairs)
    )
