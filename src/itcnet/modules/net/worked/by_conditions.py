"""The adjustment by conditions (standard problem I), and its comparison with that by parameters.

A complete and independent set of conditions is the closures, and whatever the null space of Aᵀ has beyond them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from itcnet.core.arrays import Floats
from itcnet.core.errors import counted
from itcnet.core.quality.closures.closures import Conditions, find_closures
from itcnet.modules.net.worked.small_units import SmallUnits
from itcnet.report.steps import LabelledMatrix, WorkedStep, cleaned, cleaned_symmetric, linear_form, product

HOLDS = 1e-3  # the share of a closure's row that its linearisation may leave outside the null space
IS_NEW = 1e-2  # the share of a closure's row that must lie outside the span of the earlier ones


@dataclass(frozen=True, eq=False)
class Condition:
    """b v + w = 0, in small units."""

    name: str
    row: Floats
    misclosure: float
    unit: str
    is_closure: bool


def _usual_sigma(system: SmallUnits) -> Floats:
    """For each observation, of those in its unit. It makes angles and lengths comparable, whatever single weights."""
    units = np.array(system.row_units)
    return np.array([np.median(system.sigma[units == unit]) for unit in units])


def _closures(system: SmallUnits, closures: Conditions) -> list[Condition]:
    is_angle = np.array([kind.quantity == "angle" for kind in system.kinds])
    conditions = []
    for name, row, misclosure in zip(closures.names, closures.rows.toarray(), closures.misclosures):
        row = cleaned(row, np.abs(row).max())
        used = np.flatnonzero(row)
        if not len(used) or not np.isfinite(np.r_[row, misclosure]).all():
            continue
        lengths = used[~is_angle[used]]
        like = lengths[0] if len(lengths) else used[0]  # an observation in the unit of the misclosure
        size = system.row_sizes[like]
        misclosure = cleaned(misclosure, np.abs(row) @ np.abs(system.result.network.observations.value))
        conditions.append(
            Condition(name, row * system.row_sizes / size, float(misclosure / size), system.row_units[like], True)
        )
    return conditions


def _from_the_null_space(system: SmallUnits, balanced: Floats, usual: Floats) -> list[Condition]:
    """One condition for each redundant observation.

    A QR decomposition with pivoting picks n necessary observations, whose rows A₁ of the design matrix determine the n
    unknowns. Any other row a gives b = (−a A₁⁻¹, 1), for which b A = 0. `balanced` is A with its rows divided by
    `usual` and its columns of length 1.
    """
    count, unknowns = balanced.shape
    order = linalg.qr(balanced.T, mode="r", pivoting=True)[1] if unknowns else np.arange(count)
    necessary = order[:unknowns]
    conditions = []
    for redundant in np.sort(order[unknowns:]).tolist():
        row = np.zeros(count)
        row[redundant] = 1
        row[necessary] = -np.linalg.solve(balanced[necessary].T, balanced[redundant])
        row = cleaned(row, np.abs(row).max()) * usual[redundant] / usual
        misclosure = float(product(row, -system.corrections))  # b l, as l = −v at the adjusted values
        name = f"{system.rows[redundant]} against the others"
        conditions.append(Condition(name, row, misclosure, system.row_units[redundant], False))
    return conditions


def _outside(rows: Floats, basis: Floats) -> Floats:
    """What is left of these rows beyond the span of the orthonormal rows of `basis`."""
    return np.asarray(rows - rows @ basis.T @ basis)


def complete_set(system: SmallUnits, closures: Conditions) -> list[Condition]:
    """m − n independent conditions b with b A = 0, as many as there are degrees of freedom. The closures come first.

    A closure is taken if its row is orthogonal to the columns of A and, by Gram–Schmidt, independent of those taken
    before. A QR decomposition with pivoting picks the rest from the null space of Aᵀ.
    """
    usual = _usual_sigma(system)
    balanced = system.design / usual[:, None]
    balanced /= np.linalg.norm(balanced, axis=0)
    count = len(usual)
    fitted = np.linalg.qr(balanced)[0].T
    spanned = fitted
    chosen = []

    def direction(condition: Condition) -> Floats:
        return np.asarray(condition.row * usual / np.linalg.norm(condition.row * usual))

    for closure in _closures(system, closures):
        new = _outside(direction(closure), spanned)
        if np.linalg.norm(fitted @ direction(closure)) < HOLDS and np.linalg.norm(new) > IS_NEW:
            chosen.append(closure)
            spanned = np.vstack([spanned, new / np.linalg.norm(new)])
    if missing := count - len(spanned):
        others = _from_the_null_space(system, balanced, usual)
        beyond = _outside(np.array([direction(other) for other in others]), spanned)
        most_independent = linalg.qr(beyond.T, mode="r", pivoting=True)[1][:missing]
        chosen += [others[number] for number in np.sort(most_independent)]
    return chosen


TITLE = "The same adjustment by conditions"
SAME = 0.01  # the share of its σ by which a correction may differ between the two methods
MAX_TERMS = 12  # of a condition that is written out


def _origin(conditions: Sequence[Condition]) -> str:
    closures = sum(condition.is_closure for condition in conditions)
    if closures == len(conditions):
        return "The network's closures are such a set."
    if closures:
        text = f"The network's closures give {closures}, and the rest come from the null space of Aᵀ."
    else:
        text = "No closure of the network gives one, so they come from the null space of Aᵀ."
    return (
        f"{text} Such a row b has b A = 0. It sets one observation against the value that others give for it, and "
        "its misclosure is b l, with A and l of the last iteration."
    )


def _equations(system: SmallUnits, conditions: Sequence[Condition], b: LabelledMatrix) -> WorkedStep:
    corrections = [f"v({name})" for name in system.rows]
    lines = ["B v + w = 0", ""]
    for number, condition in enumerate(conditions, 1):
        lines.append(f"{number}. {condition.name}: misclosure w = {condition.misclosure:.5g} {condition.unit}")
        if np.count_nonzero(condition.row) <= MAX_TERMS:
            lines.append(f"   {linear_form(condition.row, corrections)} + w = 0")
    text = (
        "This is standard problem I, which has no unknowns. The adjusted observations must meet conditions, and what "
        "the observed ones leave of a condition is its misclosure w. It takes "
        f"{counted(len(conditions), 'independent condition')}, one for each degree of freedom. {_origin(conditions)} "
        "Each is a row of B, and so a column below."
    )
    if any(condition.is_closure and "traverse" in condition.name for condition in conditions):
        text += " A traverse is carried with its angles balanced, where it has an angular misclosure to share."
    return WorkedStep(title=TITLE, text=text, formulae=lines, grids=[b])


def _comparison(system: SmallUnits, corrections: Floats, *, by_correlates: float) -> WorkedStep:
    difference = float((np.abs(corrections - system.corrections) / system.sigma).max())
    lines = [
        "v = Q Bᵀ k",
        f"vᵀWv by conditions = {corrections @ system.weight @ corrections:.5g}",
        f"−kᵀw, as a check = {by_correlates:.5g}",
        f"vᵀWv by parameters = {system.result.solution.vtpv:.5g}",
    ]
    if difference < SAME:
        text = f"Both methods give the same corrections: no two differ by as much as {SAME:g} of their σ."
    else:
        text = (
            f"The corrections of the two methods differ by up to {difference:.2g} σ. The closures were linearised "
            "once, at the observed values, and with misclosures as large as these they would have to be iterated "
            "too. Weights that are very unequal also cost digits. "
            "The results are those by parameters."
        )
    grid = system.by_row("v by both methods", {"by conditions": corrections, "by parameters": system.corrections})
    return WorkedStep(title="Corrections from the correlates", text=text, formulae=lines, grids=[grid])


def by_conditions(system: SmallUnits, closures: Conditions | None = None) -> Iterator[WorkedStep]:
    """The corrections v with the least vᵀWv that meet B v + w = 0, step by step.

    B is (conditions, observations) and w holds the misclosures. With Q = W⁻¹, the correlates k solve (B Q Bᵀ) k = −w.
    Then v = Q Bᵀ k, and vᵀWv = −kᵀw is a check. Without `closures`, those of the network as it was adjusted serve.
    """
    result = system.result
    if not result.degrees_of_freedom:
        yield WorkedStep(title=TITLE, text="With no degree of freedom there is no condition, and nothing to correct.")
        return
    if closures is None:
        xyz = result.solution.values("point")
        closures = find_closures(result.network, result.levels.alpha, result.engine.scales, xyz).conditions()
    conditions = complete_set(system, closures)
    numbers = [str(number) for number in range(1, len(conditions) + 1)]
    b = np.array([condition.row for condition in conditions])
    w = np.array([condition.misclosure for condition in conditions])
    yield _equations(system, conditions, LabelledMatrix("Bᵀ", rows=system.rows, columns=numbers, values=b.T))
    q = cleaned_symmetric(np.linalg.inv(system.weight))
    normal = product(b, q, b.T)
    k = _solved(normal, -w)
    text = "From here on, Q = W⁻¹ is the covariance matrix of the observations, and not that of the unknowns."
    lines = ["(B Q Bᵀ) k = −w"]
    if not system.correlated:
        text += " It has their σ² on its diagonal."
        terms = [f"{variance:.5g}·({value:.5g})²" for variance, value in zip(q.diagonal(), b[0]) if value]
        lines.append(f"(B Q Bᵀ)[1, 1] = {' + '.join(terms)} = {normal[0, 0]:.5g}")
    yield WorkedStep(
        title="The correlates",
        text=f"{text} The corrections with the least vᵀWv follow from one correlate k for each condition.",
        formulae=lines,
        grids=[
            LabelledMatrix("B Q Bᵀ", rows=numbers, columns=numbers, values=normal),
            LabelledMatrix.of("w and k", numbers, {"w": w, "k": k}),
        ],
    )
    yield _comparison(system, product(q, b.T, k), by_correlates=float(-k @ w))


def _solved(normal: Floats, right_side: Floats) -> Floats:
    """Also where an observation without weight leaves the equations singular to the last bit."""
    scale = np.sqrt(normal.diagonal())
    return np.asarray(np.linalg.lstsq(normal / np.outer(scale, scale), right_side / scale, rcond=None)[0] / scale)
