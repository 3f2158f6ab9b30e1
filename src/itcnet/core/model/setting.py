"""What the correction `set` does to the values, heights and σ of observations, and to given coordinates."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints, all_of
from itcnet.core.errors import counted
from itcnet.core.model.corrections import KIND_WORDS, Correction
from itcnet.core.model.kinds import KINDS, Measure
from itcnet.core.model.network import Network
from itcnet.core.model.points import ADJUSTED, FIXED, Points, from_user_axes, to_user_axes
from itcnet.core.model.units import Units


class Amount(Protocol):
    """Reads a value as it is written, into metres or radians. Raises ValueError with the reason."""

    def __call__(self, text: str, quantity: str, units: Units, is_sigma: bool = False) -> float: ...


def with_values(network: Network, correction: Correction, sense: Ints, amount: Amount) -> Network:
    """`sense` is that of `selected`. Several names take effect in the order in which they are written."""
    rows, units = np.flatnonzero(sense), network.units
    own = network.observations.take(rows)
    codes, signs = own.in_user_axes(units)
    kinds = [KINDS[code] for code in np.unique(codes).tolist()]
    columns = {name: getattr(network.observations, name).copy() for name in ("value", "sigma", "exact", "hi", "ht")}
    value = columns["value"]
    for name, text in correction.values:
        if name[:2] in ("hi", "ht"):
            height, heights = amount(text, "length", units), columns[name[:2]]
            heights[rows] = {"": height, "+": heights[rows] + height, "-": heights[rows] - height}[name[2:]]
        elif name == "factor":
            value[rows] *= amount(text, "number", units)
        elif name == "up":
            value[rows] += sense[rows] * amount(text, "length", units) * _upward(network, rows, sense)
        else:
            if len({kind.measures if name == "value" else kind.quantity for kind in kinds}) > 1:
                raise ValueError(f"it means observations of several kinds. Name one after set, such as {_word(codes)}.")
            numbers = _numbers(name, text, correction, kinds[0].quantity, units, amount)
            each = numbers[[KINDS[code].component or 0 for code in codes.tolist()]] if len(numbers) > 1 else numbers[0]
            if name == "sigma":
                columns["sigma"][rows], columns["exact"][rows] = each, 0
            elif not correction.kind and kinds[0].component is not None:
                raise ValueError(f"name the kind after set, such as {_word(codes)}.")
            else:
                value[rows] = each * signs * sense[rows] + (value[rows] if name == "add" else 0.0)
    turning = rows[own.having("turns")]
    if any(name in ("value", "add", "factor") for name, _ in correction.values):
        value[turning] %= 2 * np.pi
    if (value[rows][own.having("scaled")] <= 0).any():
        raise ValueError("a distance would not be above zero. Check the value.")
    zenith = value[rows][own.measuring(Measure.ZENITH_ANGLE)]
    if ((zenith < 0) | (zenith > 2 * np.pi)).any():
        raise ValueError("a zenith angle would lie outside the circle. Check the value and its unit.")
    return replace(network, observations=replace(network.observations, **columns))


def with_given_coordinates(
    network: Network, correction: Correction, chosen: Bools, axes: Bools, amount: Amount
) -> Points:
    """The coordinates of the chosen points along these of the user's axes. A σ makes them weighted control."""
    points, units = network.points, network.units
    xyz, sigma, role = to_user_axes(points.xyz, units), points.sigma[:, units.axis_order], points.role.copy()
    for name, text in correction.values:
        if name not in ("value", "add", "sigma"):
            raise ValueError("coordinates take value=, add= and sigma=.")
        numbers = _numbers(name, text, correction, "length", units, amount)
        along = np.flatnonzero(axes)[: len(numbers) if len(numbers) > 1 else 3]
        cells = np.ix_(np.flatnonzero(chosen), along)
        if name == "sigma":
            sigma[cells] = np.where(np.isnan(xyz[cells]), np.nan, numbers)
            role[chosen[:, None] & np.isfinite(sigma[:, units.axis_order]) & (role == FIXED)] = ADJUSTED
        else:
            xyz[cells] = numbers + (xyz[cells] if name == "add" else 0.0)
    xyz = np.where(chosen[:, None], from_user_axes(xyz, units), points.xyz)
    return replace(points, xyz=xyz, sigma=sigma[:, units.axis_order], role=role)


def _numbers(name: str, text: str, correction: Correction, quantity: str, units: Units, amount: Amount) -> Floats:
    """One number, or one for each part of a vector or a position, with commas between them."""
    parts = len(KIND_WORDS[correction.kind].axes) if correction.kind else 0
    texts = text.split(",") if parts > 1 else [text]
    if parts > 1 and len(texts) != parts and not (name == "sigma" and len(texts) == 1):
        raise ValueError(f"{name}= takes {counted(parts, 'number')} with commas between them. Or name one part.")
    numbers = np.array([amount(one, quantity, units, name == "sigma") for one in texts])
    if name == "sigma" and (numbers <= 0).any():
        raise ValueError("a σ must be above zero.")
    return numbers


def _word(codes: Ints) -> str:
    return next(word for word, meant in KIND_WORDS.items() if meant.covers(KINDS[codes[0]]))


def _upward(network: Network, rows: Ints, sense: Ints) -> Floats:
    """What a metre of height at its raised end adds to each part of a vector."""
    earth, own, xyz = network.earth, network.observations.take(rows), network.points.xyz
    if earth.is_flat:
        return np.asarray(own.components() == 2, float)
    placed = all_of(np.isfinite(xyz[:, :2]))
    if not placed.any():
        raise ValueError("up= needs the approximate position of at least one point.")
    xyz = np.nan_to_num(np.where(placed[:, None], xyz, xyz[placed].mean(axis=0)))
    up = earth.horizons(earth.normals(xyz))[np.where(sense[rows] > 0, own.target, own.station), 2] @ earth.vector_axes
    return np.asarray(up[np.arange(len(rows)), own.components()])
