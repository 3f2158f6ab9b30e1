"""What the searches for closures start from, and what they find."""

from dataclasses import dataclass, field

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints
from itcnet.core.model.kinds import CODE
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import FIXED
from itcnet.core.quality.closures.derived import Derived
from itcnet.core.quality.closures.walks import Walks

ANGULAR, ALONG = "angle", "along"


@dataclass(frozen=True, eq=False)
class Survey:
    network: Network
    """Prepared, so that weighted control is among its observations."""
    sigma: Floats
    xyz: Floats
    """Approximate, or NaN. They serve for lengths and for choosing, and not for a misclosure on a flat earth."""
    scales: int = 0

    @property
    def observations(self) -> Observations:
        return self.network.observations

    def rows(self, *kinds: str) -> Ints:
        return np.flatnonzero(np.isin(self.observations.kind, [CODE[kind] for kind in kinds]))

    def lengths(self, first: Ints, second: Ints) -> Floats:
        return self.network.earth.side_lengths(self.xyz[second] - self.xyz[first])

    def control(self, axis: int) -> tuple[Ints, Derived]:
        """The points at which a coordinate is fixed or observed, and its values. A point may come more than once."""
        points = self.network.points
        fixed = np.flatnonzero((points.role[:, axis] == FIXED) & np.isfinite(points.xyz[:, axis]))
        rows = self.rows("xyz"[axis])
        values = Derived.constant(self.observations, points.xyz[fixed, axis]), Derived.observed(self.observations, rows)
        return np.r_[fixed, self.observations.station[rows]], Derived.joined(values)

    def is_control(self, axes: str) -> Bools:
        """The points at which all that a sight along these axes depends on is known."""
        known = np.ones(len(self.xyz), bool)
        for axis in axes:
            known &= np.bincount(self.control("xyz".index(axis))[0], minlength=len(known)) > 0
        return known


@dataclass(frozen=True, eq=False, kw_only=True)
class ClosureBatch:
    """Closures of one kind and form."""

    kind: str
    form: str
    points: Walks
    parts: dict[str, Derived]
    """The misclosures: `ANGULAR`, along the axes `x`, `y` and `z`, or `ALONG` the line between the ends."""
    length: Floats | float = np.nan
    angles: Floats | float = np.nan
    """The number of angles in the angular misclosure."""
    listed: Bools | bool = True
    """False for those that only complete the conditions, such as a distance that was measured twice."""
    implied: dict[str, Bools | bool] = field(default_factory=dict)
    """The parts that follow from other closures."""
    scaled: bool = False
    """Whether the parts that are lengths depend on an unknown scale, and so are no conditions."""

    def __len__(self) -> int:
        return len(self.points)

    @property
    def binding(self) -> list[str]:
        return [name for name in self.parts if name == ANGULAR or not self.scaled]
