"""What is known in the horizontal plane: the positions of control, and the azimuths of sides."""

import numpy as np

from itcnet.core.arrays import Bools, Ints
from itcnet.core.model.kinds import CODE, KINDS
from itcnet.core.quality.closures.batch import ANGULAR, ClosureBatch, Survey
from itcnet.core.quality.closures.derived import Derived, MeasuredLinks
from itcnet.core.quality.closures.walks import Walks


class Plane:
    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        observations = survey.observations
        earth = survey.network.earth
        count = len(survey.xyz)
        self.is_control = survey.is_control(earth.axes_tied_by(KINDS[CODE["distance"]]))
        self.east = self.north = Derived.constant(observations, np.zeros(count))
        """For every point; they mean something only at control."""
        for axis, (east, north, _) in enumerate(earth.levelled(np.eye(3), survey.xyz)):
            points, known = survey.control(axis)
            mean = known.means(count, points)
            self.east += mean.times(np.full(count, east))
            self.north += mean.times(np.full(count, north))
        rows = survey.rows("azimuth")
        self.sides = MeasuredLinks(observations.station[rows], observations.target[rows])
        """Those with an observed azimuth."""
        self._aligned = Derived.observed(observations, rows).plus(np.where(self.sides.sense < 0, np.pi, 0.0))
        self._observed = self._aligned.means(len(self.sides), self.sides.of, angular=True)

    def is_known(self, start: Ints, end: Ints) -> Bools:
        """Whether each side has an azimuth, from its control points or from an observation."""
        return np.asarray(self._between_control(start, end) | (self.sides.find(start, end)[0] >= 0))

    def _between_control(self, start: Ints, end: Ints) -> Bools:
        apart = (self.east.value[start] != self.east.value[end]) | (self.north.value[start] != self.north.value[end])
        return np.asarray(self.is_control[start] & self.is_control[end] & apart)

    def polar(self, start: Ints, end: Ints) -> tuple[Derived, Derived]:
        """The azimuth and the distance between control points."""
        east = self.east.take(end) - self.east.take(start)
        north = self.north.take(end) - self.north.take(start)
        distance = np.hypot(east.value, north.value)
        azimuth = np.arctan2(east.value, north.value)
        turned = east.times(np.cos(azimuth) / distance) - north.times(np.sin(azimuth) / distance)
        return Derived(azimuth, turned.rows), east.times(np.sin(azimuth)) + north.times(np.cos(azimuth))

    def azimuths(self, start: Ints, end: Ints) -> Derived:
        """NaN where a side has none."""
        link, sense = self.sides.find(start, end)
        computed = self._between_control(start, end)
        observed = (link >= 0) & ~computed
        values = Derived.joined([self.polar(start[computed], end[computed])[0], self._observed.take(link[observed])])
        into = np.r_[np.flatnonzero(computed), np.flatnonzero(observed)]
        half_turns = np.select([computed, ~observed, sense < 0], [0.0, np.nan, np.pi], 0.0)
        return values.sums(len(start), into, np.arange(len(into))).plus(half_turns)

    def repeats(self) -> ClosureBatch:
        link = self.sides.of[self.sides.later]
        return ClosureBatch(
            kind="azimuths",
            form="repeat",
            points=Walks.of_columns(self.sides.tail[link], self.sides.head[link]),
            parts={ANGULAR: self.sides.repeats(self._aligned).wrapped()},
            listed=False,
        )
