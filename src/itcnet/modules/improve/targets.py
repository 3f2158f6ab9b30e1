"""What is wanted of a design, what observations cost, and which ones could be made."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints
from itcnet.core.errors import InputError, LimitError, UsageError, listed
from itcnet.core.model.kinds import CODE, KINDS, SIGHT
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations

MAX_CANDIDATES = 20_000
SIGHT_KINDS = [
    kind.name for kind in KINDS if kind.roles == SIGHT and kind.taken_from == "point" and kind.component is None
]
Pair = tuple[str, str]


@dataclass(frozen=True)
class Targets:
    """What a design should reach: λmax ≤ 1 against the criterion, and each ceiling that is given.

    Args:
        c0: The criterion's constant part c₀, in cm².
        c1: The criterion's part c₁ that grows with the distance between two points, in cm²/km.
        heights: c₀ in cm² and c₁ in cm²/km for heights, if they differ from those for positions.
        sqrt_lambda_bar: The ceiling on √λ̄, the effect of an undetected error on the coordinates, in their σ.
        boundary_length: The ceiling on the boundary value of each observation that is no angle, in metres.
        boundary_angle: The ceiling on the boundary value of each angular observation, in radians.
        ellipse: The ceiling on each point's standard semi-major axis and on the σ of its height, in metres.
    """

    c0: float
    c1: float
    heights: tuple[float, float] | None = None
    sqrt_lambda_bar: float | None = None
    boundary_length: float | None = None
    boundary_angle: float | None = None
    ellipse: float | None = None

    def __post_init__(self) -> None:
        ceilings = (self.sqrt_lambda_bar, self.boundary_length, self.boundary_angle, self.ellipse)
        if any(ceiling is not None and not ceiling > 0 for ceiling in ceilings):
            raise UsageError("A target must be above zero. Leave it out to have none.")

    @property
    def for_reliability(self) -> bool:
        return bool(self.sqrt_lambda_bar or self.boundary_length or self.boundary_angle)

    def boundary_ceilings(self, observations: Observations) -> Floats:
        return np.where(
            observations.having("quantity", "angle"), self.boundary_angle or np.inf, self.boundary_length or np.inf
        )


@dataclass(frozen=True)
class Costs:
    """What field work costs, in any one unit, such as minutes or money.

    Args:
        bearing: The cost of one angular observation.
        distance: The cost of one length or height difference.
        set_up: The cost of measuring angles from a point that was no station before.
        point: The cost of taking one optional point into the network.
    """

    bearing: float = 1.0
    distance: float = 1.0
    set_up: float = 3.0
    point: float = 0.0

    def __post_init__(self) -> None:
        if not min(self.bearing, self.distance) > 0 or not min(self.set_up, self.point) >= 0:
            raise UsageError("An observation must cost more than 0, and a set-up or a point at least 0.")

    def of_rows(self, observations: Observations) -> Floats:
        return np.where(observations.having("quantity", "angle"), self.bearing, self.distance)


def stations(observations: Observations) -> Ints:
    """For each observation the point that it needs a set-up on: that of an angle. A length may be taken either way."""
    return np.where(observations.having("quantity", "angle"), observations.station, -1)


def sight_keys(first: Ints, second: Ints) -> Ints:
    return np.asarray(np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second))


def _keys_of(network: Network, pairs: Iterable[Sequence[str]]) -> Ints:
    ends = np.array([[network.points.find(name) for name in pair] for pair in pairs], np.intp).reshape(-1, 2)
    return sight_keys(*ends[ends[:, 0] != ends[:, 1]].T)


def possible_sights(
    network: Network, longest: float | None, visible: Iterable[Pair] | None, forbidden: Iterable[Pair]
) -> Ints:
    """(k, 2) points, in the order of their ids, so that the order of the point file decides nothing."""
    if longest is None and visible is None:
        raise UsageError("Say which sights are possible: give the longest (--max-sight), or a list (--visible).")
    xy = network.points.xyz[:, :2]
    keys = sight_keys(*np.triu_indices(len(xy), 1)) if visible is None else np.unique(_keys_of(network, visible))
    keys = np.setdiff1d(keys, _keys_of(network, forbidden))
    ends = np.column_stack([keys >> 32, keys & 0xFFFFFFFF])
    length = np.linalg.norm(xy[ends[:, 0]] - xy[ends[:, 1]], axis=1)
    possible = length != 0
    if longest is not None:
        possible &= length <= longest
    ends = ends[possible]
    if len(ends) > MAX_CANDIDATES:
        raise LimitError(
            f"There are {len(ends):,} candidate sights, and the limit is {MAX_CANDIDATES:,}. Lower --max-sight."
        )
    rank = np.argsort(np.argsort(np.array(network.points.ids)))
    return np.asarray(ends[np.argsort(sight_keys(*rank[ends].T))])


def candidate_observations(network: Network, ends: Ints, kinds: Sequence[str]) -> Observations:
    """What each sight would add: angles both ways and lengths one way, less what the design has already."""
    observations = network.observations
    parts = []
    for name in kinds or (["bearing", "distance"] if network.involved()[:, 0].any() else ["height_difference"]):
        if name not in SIGHT_KINDS:
            raise UsageError(f"A sight cannot add '{name}'. Choose from {listed(SIGHT_KINDS)}.")
        kind = KINDS[CODE[name]]
        own = observations.take(observations.kind == CODE[name])
        if kind.quantity == "angle":
            a, b = np.r_[ends, ends[:, ::-1]].T
            new = ~np.isin(a.astype(np.int64) << 32 | b, own.station.astype(np.int64) << 32 | own.target)
        else:
            a, b = ends.T
            new = ~np.isin(sight_keys(a, b), sight_keys(own.station, own.target))
        instrument = int(np.bincount(own.instrument).argmax()) if len(own) else 1
        parts.append(
            Observations.of(name, a[new], b[new], instrument=instrument, sigma=_sigma(network, own, name, instrument))
        )
    return Observations.joined(parts)


def _sigma(network: Network, own: Observations, name: str, instrument: int) -> float:
    """NaN where the weight file gives it; else the median of the design's own, as with a .gkf."""
    kind = KINDS[CODE[name]]
    if network.weights.coefficients(kind, instrument):
        return np.nan
    if not (own.sigma > 0).any():
        raise InputError(
            f"New {kind.noun}s have no σ. Add a line {kind.section} to the weight file, or choose with --observe."
        )
    return float(np.median(own.sigma[own.sigma > 0]))


def with_observations(network: Network, candidates: Observations, kept: Bools) -> Network:
    """The design that keeps some of its own observations followed by the candidates."""
    return replace(network, observations=Observations.joined([network.observations, candidates]).take(kept))
