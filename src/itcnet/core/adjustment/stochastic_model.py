"""The stochastic model: each observation's σ, and the weight matrix W."""

import numpy as np
from scipy import sparse

from itcnet.core.arrays import Floats, Ints, Sparse
from itcnet.core.errors import Faults, InputError
from itcnet.core.linalg.blocks import blockwise, diagonal
from itcnet.core.model.kinds import Kind
from itcnet.core.model.network import Network
from itcnet.core.model.weights import modelled_sigma


def standard_deviations(network: Network, xyz: Floats, measured: bool) -> Floats:
    """(m,) σ in metres and radians, for points at the (n, 3) coordinates `xyz`.

    It is the observation's own σ, or else that of the weight file's formula, and 0 for an exact one. The variance of
    centring is added unless the σ is a total: that of a correlated or an exact observation, and every own σ if the
    weight file says so.
    """
    observations = network.observations
    sigma = observations.sigma.copy()
    sigma[observations.is_exact] = 0.0
    total = observations.is_exact | (np.isfinite(sigma) & network.weights.own_sigmas_are_total)
    total[observations.correlations["row"]] = total[observations.correlations["column"]] = True
    with np.errstate(all="ignore"):
        for kind, rows in observations.by_kind():
            open_rows = rows[np.isnan(sigma[rows])]
            for instrument in np.unique(observations.instrument[open_rows]).tolist():
                own = open_rows[observations.instrument[open_rows] == instrument]
                coefficients = _coefficients(network, kind, instrument, own[0])
                metres = formula_lengths(network, kind, own, xyz, measured) if coefficients[1] else np.zeros(len(own))
                sigma[own] = modelled_sigma(kind, coefficients, metres)
            if network.weights.has_centring and (kind.turns or kind.scaled or kind.raised):
                own = rows[~total[rows]]
                sigma[own] = np.sqrt(sigma[own] ** 2 + _centring_variance(network, kind, own, xyz))
    _check(network, sigma)
    return sigma


def _coefficients(network: Network, kind: Kind, instrument: int, row: int) -> tuple[float, float]:
    found = network.weights.coefficients(kind, instrument)
    if found is None:
        file, line = network.read_at(row)
        raise InputError(
            f"{network.describe(row)} (instrument {instrument}) has no σ. Give it one, or add a line "
            f"{kind.section} to {network.weights.source or 'the weight file'}.",
            file=file,
            line=line,
        )
    return found


def formula_lengths(network: Network, kind: Kind, rows: Ints, xyz: Floats, measured: bool) -> Floats:
    """The d of the precision formulae, in metres.

    It is a measured distance itself, a levelling line's stated length, or else the length from the coordinates. An
    angle with the sides a and b takes d² = 2/(1/a² + 1/b²), with which √2 times a direction's σ is right for the
    difference of the two.
    """
    observations = network.observations
    if kind.scaled and measured:
        return np.asarray(observations.value[rows])

    def side(end: Ints) -> Floats:
        lines = xyz[end[rows]] - xyz[observations.station[rows]]
        if kind.axes == "xyz" or kind.component is not None:
            return np.asarray(np.linalg.norm(lines, axis=1))
        return network.earth.side_lengths(lines)

    if "back" in kind.roles:
        return np.asarray(np.sqrt(2 / (side(observations.target) ** -2.0 + side(observations.back) ** -2.0)))
    return np.where(np.isnan(observations.length[rows]), side(observations.target), observations.length[rows])


def _centring_variance(network: Network, kind: Kind, rows: Ints, xyz: Floats) -> Floats:
    """The variance that errors of centring add, by the law of propagation.

    Let σᵢ and σₜ be those of instrument and target along any horizontal axis, c² = σᵢ² + σₜ², and h² the same sum for
    their heights. The sight has the horizontal length d, the rise u and the slope length s.

        direction, azimuth        c²/d²
        distance                  (c²d² + h²u²)/s², with u = 0 for a horizontal one
        zenith, vertical angle    (c²u² + h²d²)/s⁴
        angle with sides a and b  σₜ²(1/a² + 1/b²) + σᵢ²t²/(a²b²), with t from target to target

    The correlation that one set-up causes between its sights is left out.
    """
    observations = network.observations
    station, target = np.square(network.weights.centring)

    def local(start: Ints, end: Ints) -> Floats:
        lines = xyz[end[rows]] - xyz[start[rows]]
        if network.earth.is_flat:
            return np.asarray(lines)
        return np.asarray(np.einsum("rij,rj->ri", network.earth.to_local(xyz)[start[rows]], np.nan_to_num(lines)))

    line = local(observations.station, observations.target)
    level = (line[:, :2] ** 2).sum(axis=1)
    rise = line[:, 2] ** 2 if kind.raised else 0.0
    if "back" in kind.roles:
        back = (local(observations.station, observations.back)[:, :2] ** 2).sum(axis=1)
        between = (local(observations.target, observations.back)[:, :2] ** 2).sum(axis=1)
        return np.asarray(target * (1 / level + 1 / back) + station * between / (level * back))
    if kind.turns:
        share, height_share = 1 / level, 0.0
    elif kind.scaled:
        share, height_share = level / (level + rise), rise / (level + rise)
    else:
        share, height_share = rise / (level + rise) ** 2, level / (level + rise) ** 2
    return np.asarray((station + target) * share + np.square(network.weights.height_centring).sum() * height_share)


def _check(network: Network, sigma: Floats) -> None:
    faults = Faults(network.source)
    for row in np.flatnonzero(~(np.isfinite(sigma) & (sigma > 0) | network.observations.is_exact)).tolist():
        problem = (
            "has a σ of zero, which is an infinite weight. Give it a σ above zero, there or in the weight file; "
            "sigma=exact makes it a constraint."
            if sigma[row] == 0
            else "needs its length for its σ. Give it as km=, or give its points distinct coordinates."
        )
        file, line = network.read_at(row)
        faults.add(line, f"{network.describe(row)} {problem}", file)
    faults.check()


def correlation_matrix(network: Network) -> Sparse:
    """(m, m) and sparse: 1 on the diagonal, and ρ for each correlated pair."""
    pairs = network.observations.correlations
    size = len(network.observations)
    upper = sparse.csr_array((pairs["rho"], (pairs["row"], pairs["column"])), shape=(size, size))
    return upper + upper.T + diagonal(np.ones(size))


def weight_matrix(network: Network, sigma: Floats) -> Sparse:
    """W, the inverse of the observations' covariance matrix: (m, m) and sparse.

    With D = diag(σ) and C the correlations, W = D⁻¹C⁻¹D⁻¹. C is inverted group by group. Without correlations W =
    diag(1/σ²).
    """
    if not len(network.observations.correlations):
        return diagonal(sigma**-2.0)
    return diagonal(1 / sigma) @ blockwise(np.linalg.inv, correlation_matrix(network)) @ diagonal(1 / sigma)
