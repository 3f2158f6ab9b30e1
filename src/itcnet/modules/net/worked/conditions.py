"""A complete and independent set of conditions: the closures, and whatever the null space of Aᵀ has beyond them."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from itcnet.core.arrays import Floats
from itcnet.core.quality.closures.closures import Conditions
from itcnet.modules.net.worked.small_units import SmallUnits
from itcnet.report.steps import cleaned, product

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


def _from_the_necessary(system: SmallUnits, balanced: Floats, usual: Floats) -> list[Condition]:
    """As many observations as there are unknowns determine them. Each of the others gives a condition."""
    count, unknowns = balanced.shape
    order = linalg.qr(balanced.T, mode="r", pivoting=True)[1] if unknowns else np.arange(count)
    necessary = order[:unknowns]
    conditions = []
    for spare in np.sort(order[unknowns:]).tolist():
        row = np.zeros(count)
        row[spare] = 1
        row[necessary] = -np.linalg.solve(balanced[necessary].T, balanced[spare])
        row = cleaned(row, np.abs(row).max()) * usual[spare] / usual
        misclosure = float(product(row, -system.corrections))  # b l, as l = −v at the adjusted values
        name = f"{system.rows[spare]} against the others"
        conditions.append(Condition(name, row, misclosure, system.row_units[spare], False))
    return conditions


def _outside(rows: Floats, basis: Floats) -> Floats:
    """What is left of these rows beyond the span of the orthonormal rows of `basis`."""
    return np.asarray(rows - rows @ basis.T @ basis)


def complete_set(system: SmallUnits, closures: Conditions) -> list[Condition]:
    """As many as there are degrees of freedom, with the closures first."""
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
        others = _from_the_necessary(system, balanced, usual)
        beyond = _outside(np.array([direction(other) for other in others]), spanned)
        most_independent = linalg.qr(beyond.T, mode="r", pivoting=True)[1][:missing]
        chosen += [others[number] for number in np.sort(most_independent)]
    return chosen
