"""The correction that mends each cause, for those whose wording does not bring its own."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from itcnet.core.arrays import Ints
from itcnet.core.model import proposing
from itcnet.core.model.corrections import Correction
from itcnet.core.model.kinds import KINDS, Measure
from itcnet.core.model.network import Network
from itcnet.core.model.selection import EITHER_WAY
from itcnet.core.quality.causes.hypotheses import measure_keys
from itcnet.core.quality.causes.thresholds import LAST_DIGIT

if TYPE_CHECKING:
    from itcnet.core.quality.causes.cause import AlternativeHypothesis


def cure(network: Network, hypothesis: AlternativeHypothesis) -> Correction | None:
    propose = _CURES.get(hypothesis.type.name)
    assert hypothesis.amounts is not None
    return propose(network, hypothesis) if propose and np.isfinite(hypothesis.amounts).all() else None


def step_of(hypothesis: AlternativeHypothesis) -> float:
    """The last digit that means something in the estimate of a cause with one parameter."""
    if hypothesis.error_sigma is None:
        return 0.0
    return float(LAST_DIGIT * hypothesis.error_sigma.max() / np.abs(hypothesis.values).max())


def _amount(hypothesis: AlternativeHypothesis) -> float:
    assert hypothesis.amounts is not None
    return float(hypothesis.amounts[0])


def _exclusion(network: Network, hypothesis: AlternativeHypothesis) -> Correction | None:
    return proposing.excluding(network, hypothesis.rows)


def _freeing(network: Network, hypothesis: AlternativeHypothesis) -> Correction | None:
    axes = {1: "z", 2: "xy", 3: ""}[hypothesis.values.shape[1]]
    is_all = network.involved()[hypothesis.point].sum() <= len(axes)
    return proposing.freeing(network, network.points.ids[hypothesis.point], "" if is_all else axes)


def _scale(network: Network, hypothesis: AlternativeHypothesis) -> Correction | None:
    measured = network.observations.value[hypothesis.rows]
    factor = 1 - hypothesis.errors @ measured / (measured @ measured)
    decimals = proposing.decimals_showing(max(step_of(hypothesis), 1e-8))
    return proposing.setting(network, hypothesis.rows, factor=f"{factor:.{decimals}f}") if factor > 0 else None


def _constant(network: Network, hypothesis: AlternativeHypothesis) -> Correction | None:
    """The same error in every row: an additive constant, an index error, or a turn of the circle."""
    own = network.observations.take(hypothesis.rows)
    errors = hypothesis.errors * own.in_user_axes(network.units)[1]
    if np.ptp(errors):
        return None
    add = proposing.written(network, -errors[0], KINDS[own.kind[0]].quantity, step_of(hypothesis))
    return proposing.setting(network, hypothesis.rows, add=add)


def _height(network: Network, hypothesis: AlternativeHypothesis) -> Correction | None:
    name = "hi" if network.observations.station[hypothesis.rows[0]] == hypothesis.point else "ht"
    return proposing.changing_height(network, hypothesis.rows, name, -_amount(hypothesis), step_of(hypothesis))


def _eccentric_station(network: Network, hypothesis: AlternativeHypothesis) -> Correction | None:
    """The instrument stood on a point of its own."""
    name = network.points.ids[hypothesis.point]
    names = (f"{name}.ecc{k if k > 1 else ''}" for k in count(1))
    return proposing.renaming(network, hypothesis.rows, name, next(n for n in names if n not in network.points.index))


_CURES: dict[str, Callable[[Network, AlternativeHypothesis], Correction | None]] = {
    "observation": _exclusion,
    "control_point": _freeing,
    "scale": _scale,
    "additive_constant": _constant,
    "index_error": _constant,
    "disturbed_set": _constant,
    "height_of_set_up": _height,
    "centring": _eccentric_station,
}


def reversal(network: Network, rows: Ints, cause: str) -> Correction | None:
    """For a `reversed_sign` or a `reversed_face` in these rows of one sight."""
    own = network.observations.take(rows)
    if cause == "reversed_face":
        return proposing.setting(network, rows[own.having("turns")], add=proposing.written(network, np.pi, "angle", 1))
    if not own.measuring(Measure.ZENITH_ANGLE).any():
        return proposing.setting(network, rows, factor="-1")
    if len(rows) > 1:
        return None
    return proposing.setting(
        network, rows, value=proposing.written(network, (np.pi - own.value[0]) % (2 * np.pi), "angle")
    )


def wrong_id(network: Network, rows: Ints, wrong: str, meant: str) -> Correction | None:
    """A part of the sight may fit the wrong point by chance. It is renamed too, unless that point was also sighted."""
    observations, first = network.observations, rows[0]
    alike = [*observations.point_columns(), *(observations.measuring(measure) for measure in EITHER_WAY)]
    rest = np.setdiff1d(np.flatnonzero(np.all([column == column[first] for column in alike], axis=0)), rows)
    measure = measure_keys(observations)
    if not np.isin(measure[rest], measure[rows]).any():
        rows = np.union1d(rows, rest)
    return proposing.renaming(network, rows, wrong, meant)
