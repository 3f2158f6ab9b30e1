"""Closures in words: for the verdict, for the summary, and for a refusal."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from itcnet.core.adjustment.preparation import prepared
from itcnet.core.arrays import Ints
from itcnet.core.errors import ConvergenceError, DatumError, ItcnetError, UndeterminedError, counted, listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.units import DEGREE, KM, SIZES, Units, dms
from itcnet.core.quality.closures.closures import Closures, unadjusted_closures

USUAL_DECIMALS = 3  # at most, unless a σ needs more
FEW = 4  # so many closures are given with their figures
GROSS = 10.0  # metres, from which a misclosure is given in the unit of lengths
GROSS_ANGLE = DEGREE  # and likewise in the unit of angles
_NOUNS = {
    "levelling": "of levelling",
    "vectors": "of vectors",
    "heights": "of trigonometric heights",
    "traverse": "of a traverse",
    "angles": "of angles",
}
_TURNS = (Measure.DIRECTION, Measure.HORIZONTAL_ANGLE, Measure.AZIMUTH)
_MADE_OF: dict[str, list[tuple[Measure, ...]]] = {
    "levelling": [(Measure.HEIGHT_DIFFERENCE,)],
    "vectors": [(Measure.VECTOR_COMPONENT,)],
    "heights": [(Measure.ZENITH_ANGLE, Measure.VERTICAL_ANGLE)],
    "traverse": [_TURNS, (Measure.HORIZONTAL_DISTANCE, Measure.SLOPE_DISTANCE)],
    "angles": [_TURNS],
}
"""A kind of closure needs one measure of each of its groups."""


def worst_first(closures: Closures) -> Ints:
    """Those that exceed a tolerance, those that fail their test, and then the others in their own order."""
    excess = np.where(closures.exceeded, closures.share_of_tolerance, 0.0)
    size = np.fmax(np.abs(closures.linear) / closures.linear_sigma, np.abs(closures.angular) / closures.angular_sigma)
    return np.lexsort((np.where(closures.accepted, 0.0, -size), -excess))


def _decimals(size: float, digits: int) -> int:
    exponent = f"{size:.{digits - 1}e}".partition("e")[2]
    return max(digits - 1 - int(exponent or 0), 0)


def _amount(value: float, unit: str, sign: str = "", sigma: float = 0.0) -> str:
    """With three digits, or all before the point, but none that is far below its σ."""
    size = value / SIZES[unit]
    decimals = min(_decimals(size, 3), max(USUAL_DECIMALS, _decimals(sigma / SIZES[unit], 2)))
    if not round(size, decimals):
        return f"0 {unit}"
    return f"{size:{sign}.{decimals}f} {unit}"


def _angle(value: float, units: Units) -> str:
    """A blunder, such as a reading in the wrong face, is best recognised in the unit of the readings."""
    if abs(value) < GROSS_ANGLE:
        return _amount(value, units.typed("angle"), "+")
    if units.angle == "dms":
        return ("+" if value > 0 else "") + dms(value / DEGREE, 1)
    return f"{value / SIZES[units.angle]:+.4f} {units.angle}"


def _limits(sigma: float, tolerance: float, unit: str) -> str:
    limits = [
        f"{name} {_amount(size, unit, sigma=sigma)}"
        for name, size in (("σ", sigma), ("tolerance", tolerance))
        if np.isfinite(size)
    ]
    return f" ({', '.join(limits)})" if limits else ""


def figures_of(closures: Closures, k: int) -> str:
    """Closure k in a sentence or two, with its misclosures, their σ and tolerances, and the outcome."""
    units = closures.network.units
    parts = []
    if np.isfinite(closures.angular[k]):
        value = closures.angular[k] if units.clockwise else -closures.angular[k]
        limits = closures.angular_sigma[k], closures.angular_tolerance[k]
        parts.append(f"angular misclosure {_angle(value, units)}{_limits(*limits, units.typed('angle'))}")
    if np.isfinite(closures.linear[k]):
        sign = "+" if np.isfinite(closures.components[k]).sum() < 2 else ""
        limits = closures.linear_sigma[k], closures.linear_tolerance[k]
        small = units.typed("length")
        unit = units.length if abs(closures.linear[k]) >= GROSS else small
        text = f"misclosure {_amount(closures.linear[k], unit, sign, limits[0])}{_limits(*limits, small)}"
        if np.isfinite(length := closures.length[k]):
            text += " in " + _amount(length, "km" if units.length == "m" and length >= 10 * KM else units.length)
        if closures.kind[k] == "traverse":
            text = "linear " + text
            if np.isfinite(closures.ratio[k]):
                text += f", 1 : {closures.ratio[k]:,.0f}"
        parts.append(text)
    name = closures.name(k)
    text = f"{name[0].upper()}{name[1:]}: {', '.join(parts)}."
    if closures.exceeded[k]:
        text += " It exceeds its tolerance."
    if not closures.accepted[k]:
        text += " It fails its test."
    return text


def _so_many(count: int, kind: str) -> str:
    return counted(count, "traverse") if kind == "traverse" else f"{count:,} {_NOUNS[kind]}"


def overview(closures: Closures, when: str = "") -> str:
    """One line, whatever the number of closures."""
    counts = {kind: int((closures.kind == kind).sum()) for kind in _NOUNS}
    found = listed([_so_many(count, kind) for kind, count in counts.items() if count])
    failed = int((~closures.accepted).sum())
    outcomes = []
    if np.isfinite(closures.p_value).any():
        outcomes.append(f"the test rejects {failed:,}" if failed else "the test rejects none")
    if untested := int(np.isnan(closures.p_value).sum()):
        outcomes.append(f"{untested:,} cannot be tested")
    if np.isfinite(closures.share_of_tolerance).any():
        exceeded = int(closures.exceeded.sum())
        outcomes.append(f"{exceeded:,} out of tolerance" if exceeded else "none out of tolerance")
    return f"Closures{when}: {found}; {'; '.join(outcomes)}."


def lines(closures: Closures, when: str = "") -> list[str]:
    """The overview, and the figures of a few: the worst that fail, else all, else the traverses."""
    if not len(closures):
        return []
    shown = worst_first(closures)[: min(int(closures.is_faulty.sum()), FEW)]
    traverses = np.flatnonzero(closures.kind == "traverse")
    if len(closures) <= FEW:
        shown = worst_first(closures)
    elif len(traverses) == 1 and traverses[0] not in shown:
        shown = np.r_[shown, traverses]
    return [overview(closures, when), *(figures_of(closures, k) for k in shown.tolist())]


def verdict(closures: Closures, when: str = "") -> str:
    count = int(closures.exceeded.sum())
    worst = closures.name(int(worst_first(closures)[0]))
    if count == 1:
        return f"A closure is out of tolerance{when}: {worst}."
    return f"{count:,} closures are out of tolerance{when}, most of all {worst}."


def unapplied(closures: Closures) -> Iterator[Finding]:
    """A tolerance that checks nothing must not pass for one that is met.

    That is a warning where the job has the observations that it is meant for: a wrong id may have broken their route.
    """
    for kind, tolerance in closures.network.weights.tolerances.items():
        if kind == "angles":
            concerned, allowed = np.isfinite(closures.angular), closures.angular_tolerance
        else:
            concerned, allowed = closures.kind == kind, closures.linear_tolerance
        if not concerned.any():
            statement = f"There is no closure {_NOUNS[kind]} for the tolerance {tolerance.text}."
            if all(closures.network.observations.measuring(*needed).any() for needed in _MADE_OF[kind]):
                yield warning("tolerance_unused", statement, "Check the ids along the route, or drop the tolerance.")
            else:
                yield note("tolerance_unused", statement)
        elif lacking := int(np.isnan(allowed[concerned]).sum()):
            statement = (
                f"The tolerance {tolerance.text} is not applied to {counted(lacking, 'closure')} of unknown length."
            )
            yield warning("tolerance_unused", statement, "Give each height difference its length, as km=.")


def with_refusal(closures: Closures) -> tuple[Finding, ...]:
    return tuple(note("closures", line) for line in lines(closures))


@contextmanager
def telling_closures(network: Network, alpha: float, scales: int) -> Iterator[None]:
    """An adjustment that fails inside takes the closures along, as they show where to look."""
    try:
        yield
    except (ConvergenceError, DatumError, UndeterminedError) as error:
        with suppress(ItcnetError):
            error.findings += with_refusal(unadjusted_closures(prepared(network, measured=True), alpha, scales))
        raise
