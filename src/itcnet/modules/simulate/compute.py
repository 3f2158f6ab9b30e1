"""Synthetic measurements of a design, and a Monte Carlo trial of the theory on it."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from itcnet.core.adjustment.approximate.coordinates import start_values
from itcnet.core.adjustment.engine import survey_model
from itcnet.core.adjustment.simulation import measure, noise
from itcnet.core.arrays import Floats, Ints
from itcnet.core.datum.matrix import Matrix
from itcnet.core.errors import InputError, LimitError, UsageError
from itcnet.core.findings import Finding, Noted
from itcnet.core.linalg.cholesky import batches
from itcnet.core.model.network import Network
from itcnet.core.verdict import Reason, Verdict
from itcnet.core.views import Tabled
from itcnet.modules.net.result import Analysis

MAX_DRAWS = 2e9  # runs × observations
FLAT = 1e-9  # the ratio of variances below which an exact observation has pressed an ellipse flat
MIN_RUNS = 10
SCATTER_RUNS = 300  # whose coordinate errors are kept for the figure
STANDARD_ERRORS = 3  # in a rate's margin
INSIDE_95 = {1: 3.8415, 2: 5.9915, 3: 7.8147}  # χ² at 95 %, by dimension
INSIDE_STANDARD = {1: 0.6827, 2: 0.3935, 3: 0.1987}  # the chance that χ² is below 1


def simulate(
    network: Network,
    seed: int,
    *,
    errors: Mapping[int, float] | None = None,
    error: Sequence[tuple[str, str, str, float]] = (),
) -> Network:
    """The network with synthetic values: its coordinates are the truth, and its σ the noise.

    Args:
        network: A planned or measured network. Points without coordinates get their start values as the truth.
        seed: A whole number from 0 up. The same seed gives the same values.
        errors: Gross errors to add, each under the row number of its observation, counted from 0. They are in
            metres for lengths and in radians for angles.
        error: Further gross errors, each named as by its flag: `("distance", "3", "18", 0.25)`.

    Returns:
        A copy of the network in which every observation has a synthetic value. Each set of bearings has a random
        orientation.

    Raises:
        UsageError: If `errors` names a row that does not exist.

    Examples:
        Plant an error of 1 m in a distance, and see the w-test find it:

        >>> plan = itcnet.read_network("P2.HAM", "O2.HAM", "G1.HAM")
        >>> result = itcnet.adjust(itcnet.simulate(plan, seed=1, errors={52: 1.0}), base=["1", "9"], scales=1)
        >>> bool(result.rejected[52]), result.verdict.status
        (True, 'fail')
    """
    errors = dict(errors or {})
    for kind, station, target, size in error:
        from itcnet.modules.indat.draft import observation_rows

        errors[int(observation_rows(network, [kind, station, target])[0])] = size
    count = len(network.observations)
    for row in errors:
        if not 0 <= row < count:
            raise UsageError(f"There is no observation {row}. The rows are 0 to {count - 1}.")
    truth = survey_model(network, start_values(network).xyz)
    return measure(truth, np.random.default_rng(seed), errors)


@dataclass(frozen=True, kw_only=True)
class Rate:
    """How often something happens, as a share from 0 to 1."""

    name: str
    expected: float
    found: float
    margin: float
    """Three standard errors of `found`, were the theory exact."""


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarlo(Noted, Tabled):
    """The result of `monte_carlo`. Its tables are `rates` and `points`."""

    design: Analysis
    runs: int
    seed: int
    rates: tuple[Rate, ...]
    scatter: Floats
    """(runs, n, 3) errors of the coordinates in the first runs."""

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.design.findings

    @property
    def agrees(self) -> bool:
        """Whether every rate lies within its margin of the theory."""
        return all(abs(rate.found - rate.expected) <= rate.margin for rate in self.rates)

    @property
    def verdict(self) -> Verdict:
        """Whether the trial agrees with the theory, with no warning to heed."""
        if self.agrees:
            reason = Reason("rates", "pass", "The trial agrees with the theory.")
        else:
            reason = Reason("rates", "fail", "A rate lies outside its margin. Try more runs, or another seed.")
        return Verdict.of([reason], self.findings)


def monte_carlo(design: Analysis, runs: int, seed: int) -> MonteCarlo:
    """Try the theory on a design, by measuring and adjusting it many times in its linearised model.

    Each run is adjusted twice: clean, and with the boundary value added to one observation that is drawn at random.

    Args:
        design: The result of `itcnet.design`, with at least one degree of freedom. Its α and power are tried.
        runs: The number of synthetic surveys, at least 10.
        seed: A whole number from 0 up. The same seed gives the same result.

    Returns:
        The rates of false alarms, of errors caught and of points inside their ellipses, each from 0 to 1 and beside
        what the theory expects. `scatter` has the errors of the coordinates in the first runs, in metres.

    Raises:
        InputError: If there is no redundancy, or there are too few runs.
        LimitError: If runs times observations exceeds 2·10⁹.

    Examples:
        >>> plan = itcnet.design(itcnet.read_network("P2.HAM", "O2.HAM", "G1.HAM"), base=["1", "9"], scales=1)
        >>> trial = itcnet.monte_carlo(plan, runs=2000, seed=1)
        >>> caught = trial.rates[2]
        >>> caught.name, caught.expected, round(caught.found, 1), trial.agrees
        ('boundary values caught by the w-test', 0.8, 0.8, True)
    """
    observation_count = len(design.solution.sigma)
    if not design.degrees_of_freedom or runs < MIN_RUNS:
        raise InputError(f"A Monte Carlo trial needs a design with redundancy, and at least {MIN_RUNS} runs.")
    if runs * observation_count > MAX_DRAWS:
        raise LimitError(f"Runs times observations may be up to {MAX_DRAWS:.0e}. Ask for fewer runs.")
    rng = np.random.default_rng(seed)
    shares_by_batch = []
    scatter: list[Floats] = []
    for batch in batches(np.arange(runs), 4 * observation_count):
        logging.getLogger("itcnet").info("run %s of %s", f"{batch[0] + 1:,}", f"{runs:,}")
        shares, shifts = _trials(design, rng, len(batch))
        shares_by_batch.append(shares)
        scatter += list(shifts[: SCATTER_RUNS - len(scatter)])
    found_rates = np.hstack(shares_by_batch).mean(axis=1)
    rates = []
    for (name, expected), found in zip(_expected_rates(design).items(), found_rates):
        # A run's share is a mean of correlated trials, so its variance is at most that of a single trial.
        standard_error = (expected * (1 - expected) / runs) ** 0.5
        rates.append(Rate(name=name, expected=expected, found=float(found), margin=STANDARD_ERRORS * standard_error))
    return MonteCarlo(design=design, runs=runs, seed=seed, rates=tuple(rates), scatter=np.array(scatter))


def _expected_rates(design: Analysis) -> dict[str, float]:
    levels = design.levels
    dimensions = _dimensions(design.matrix)
    inside_standard = np.mean([INSIDE_STANDARD[dimension] for dimension in dimensions if dimension])
    return {
        "false alarms of the w-test": levels.alpha,
        "false alarms of the global test (B-method)": levels.alpha_of(design.degrees_of_freedom),
        "boundary values caught by the w-test": levels.power,
        "boundary values caught by the global test (B-method)": levels.power,
        "points inside their standard ellipse": float(inside_standard),
        "points inside their 95 % ellipse": 0.95,
    }


def _trials(design: Analysis, rng: np.random.Generator, runs: int) -> tuple[Floats, Floats]:
    """For each run, its share in each of the expected rates, in their order; and the errors of its coordinates.

    Errors e of the observations give errors Q AᵀW e of the unknowns, and corrections v = A Q AᵀW e − e. The w-test
    rejects where |(Wv)ᵢ| exceeds the critical value times its own σ, and the global test where vᵀWv is too large.

    Returns:
        (6, runs) shares from 0 to 1, and (runs, n, 3) errors in metres.
    """
    solution = design.solution
    reliability = design.reliability
    freedom = design.degrees_of_freedom
    checked = np.flatnonzero(reliability.test_weight > 0)
    every_run = np.arange(runs)

    def adjusted(errors: Floats) -> tuple[Floats, Floats, Floats]:
        """The errors of the unknowns, and the alarms of the w-tests and of the global test. A run is a column."""
        step = solution.covariance.times(solution.design.T @ (solution.weight @ errors))
        corrections = solution.design @ step - errors
        weighted = solution.weight @ corrections
        limits = design.levels.critical_w * np.sqrt(reliability.test_weight[checked, None])
        w_alarms = np.abs(weighted[checked]) > limits
        vtpv = (corrections * weighted).sum(axis=0)
        return step, w_alarms, vtpv > freedom * design.levels.critical_factor(freedom)

    errors = noise(design.network, solution.sigma, rng, runs)
    step, false_w_alarms, false_global_alarms = adjusted(errors)

    spoiled = rng.integers(len(checked), size=runs)
    errors[checked[spoiled], every_run] += reliability.boundary[checked[spoiled]]
    _, w_alarms, global_alarms = adjusted(errors)

    matrix = design.matrix
    shifts = np.zeros((runs, *matrix.used.shape))
    shifts[:, matrix.used] = step[: matrix.covariance.size].T
    inside_standard, inside_95 = _shares_inside(matrix, shifts)
    shares = [
        false_w_alarms.mean(axis=0),
        false_global_alarms,
        w_alarms[spoiled, every_run],
        global_alarms,
        inside_standard,
        inside_95,
    ]
    return np.array(shares), shifts


def _shares_inside(matrix: Matrix, shifts: Floats) -> tuple[Floats, Floats]:
    """For each run, the share of the free points that lie inside their standard ellipse, and inside that of 95 %."""
    rows = np.flatnonzero(_dimensions(matrix))
    weights = np.linalg.pinv(matrix.point_blocks[rows], FLAT, hermitian=True)
    chi_square = np.einsum("rpi,pij,rpj->rp", shifts[:, rows], weights, shifts[:, rows])  # dᵀG⁻¹d, by run and point
    limits = [INSIDE_95[dimension] for dimension in _dimensions(matrix)[rows]]
    return (chi_square < 1).mean(axis=1), (chi_square < limits).mean(axis=1)


def _dimensions(matrix: Matrix) -> Ints:
    """For each point, the number of directions in which it has a variance."""
    variances = np.linalg.eigvalsh(matrix.point_blocks)
    return np.asarray((variances > FLAT * variances[:, -1:]).sum(axis=1))
