"""Hold a total station's readings against the coordinates that it stored. Metres."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import atan2, hypot, isfinite, nan, remainder, tan, tau
from statistics import median

from itcnet.core.model.units import EARTH_RADIUS
from itcnet.core.model.weights import Weights
from itcnet.io.field.fieldbook import Pointing

Place = tuple[float, float, float]
"""East, north and height in metres; NaN for what was not stored."""
ALLOWED = 0.02
ALLOWED_SHARE = 0.002  # of the distance: room for a grid's scale and for the earth's curvature


@dataclass(frozen=True)
class Departure:
    """What one sight gives, less what the coordinates give."""

    station: str
    pointing: Pointing
    along: float
    across: float
    """With the circle oriented by the median of its set-up."""
    up: float

    @property
    def size(self) -> float:
        return hypot(*filter(isfinite, (self.along, self.across, self.up)))

    @property
    def is_far(self) -> bool:
        return self.size > ALLOWED + ALLOWED_SHARE * self.pointing.reach


def departures(
    station: str, origin: Place, sights: Sequence[tuple[Pointing, Place]], weights: Weights
) -> Iterator[Departure]:
    """Of one set-up's sights that have a distance, each given with the place of its target.

    With the measured horizontal distance d, the zenith angle ζ, and Δ from the coordinates:
    along = d − √(Δx² + Δy²), across = d (bearing − azimuth − orientation), and up = hi − ht + d cot ζ − Δz.
    Where the weights ask for curvature, (1 − k) d² / 2R is added to the last.
    """
    lines = [
        (pointing.in_face_one(), [there - here for there, here in zip(place, origin)]) for pointing, place in sights
    ]
    lines = [(pointing, line) for pointing, line in lines if isfinite(pointing.reach + line[0] + line[1])]
    turns = [pointing.bearing - atan2(line[0], line[1]) for pointing, line in lines]
    known = [turn for turn in turns if isfinite(turn)]
    orientation = known[0] + median(remainder(turn - known[0], tau) for turn in known) if known else nan
    for (pointing, line), turn in zip(lines, turns):
        reach = pointing.reach
        rise = pointing.hi - pointing.ht + (reach / tan(pointing.zenith_angle) if pointing.zenith_angle else nan)
        if weights.curvature:
            rise += (1 - weights.refraction) * reach**2 / (2 * EARTH_RADIUS)
        across = reach * remainder(turn - orientation, tau)
        yield Departure(station, pointing, along=reach - hypot(line[0], line[1]), across=across, up=rise - line[2])
