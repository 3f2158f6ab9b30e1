"""What is wanted of a design, what observations cost, and which ones could be made."""

from dataclasses import dataclass

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.errors import UsageError
from itcnet.core.model.observations import Observations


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

    def ceiling(self, figure: str) -> float | None:
        """That of one of `Assessment.figures`."""
        return 1.0 if figure == "lambda_max" else getattr(self, figure)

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
