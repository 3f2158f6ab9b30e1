"""The observations of a .gkf file, with their σ from wherever the format allows it to come."""

from dataclasses import dataclass, field
from itertools import chain
from math import isnan, nan, sqrt

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.errors import MAX_FAULTS
from itcnet.core.model.kinds import CODE, KINDS
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import Points
from itcnet.core.model.units import DEGREE, DMGR, GON, KM, SIZES
from itcnet.io.formats.gkf.covariance import blocks_of_band
from itcnet.io.formats.gkf.points import Declarations
from itcnet.io.formats.gkf.schema import MM, NOT_MEASURED, TAGS, Attributes, Conformity
from itcnet.io.tables import numbers
from itcnet.io.tables.covariances import overruled_lines, with_covariances
from itcnet.io.tables.text import Settings

USUAL_SIGMA_APR = 10.0
_DISTANCE_TERMS = (nan, 0.0, 1.0)  # a, b and c of a + b·D^c mm, with D in km, where the file leaves them out
_DEFAULT_OF = {
    "direction": "direction-stdev", "angle": "angle-stdev", "azimuth": "azimuth-stdev", "z-angle": "zenith-angle-stdev"
}  # fmt: skip
_CODE_OF = {tag: CODE[kind] for tag, kind in TAGS.items()}
_FIELDS = ("kind", "station", "target", "back", "value", "sigma", "set", "hi", "ht", "length", "line")


@dataclass
class ObservationGroup:
    """An <obs> or one of its like: the observations that share a station, an orientation and a <cov-mat>."""

    first_row: int = 0
    station: str = ""
    hi: float = 0.0
    sets: dict[int, int] = field(default_factory=dict)
    covariance_line: int = 0


@dataclass
class _Defaults:
    """The attributes of one <points-observations>."""

    first_row: int
    line: int
    terms: dict[str, list[float]]
    used: set[str] = field(default_factory=set)


class Rows:
    """Each method takes the attributes that it uses out of `given`."""

    def __init__(self, rules: Conformity, points: Declarations) -> None:
        self.rules = rules
        self.points = points
        self.rows: list[tuple[float, ...]] = []
        self.group = ObservationGroup()
        self.sigma_apr = USUAL_SIGMA_APR
        self._settings = Settings(rules.ledger)
        self._wanted: set[str] = set()
        """The defaults that the latest rows took. A <cov-mat> may yet take their place."""
        self.in_degrees: set[int] = set()
        self.raised_vectors: list[int] = []
        self._defaults = [_Defaults(0, 0, {})]
        self._sets_at: dict[int, int] = {}
        self._covariances: list[tuple[int, Floats]] = []

    def begin_group(self, station: str) -> None:
        self._settle_defaults()
        self.group = ObservationGroup(first_row=len(self.rows), station=station)
        self._settings.state("from", station, "from of <obs>", self.rules.line())

    def raise_group(self, hi: float) -> None:
        self.group.hi = hi
        self._settings.state("from_dh", hi, "from_dh", self.rules.line())

    def take_sigma_apr(self, value: float) -> None:
        self._settle_defaults()
        self.sigma_apr = value
        self._settings.state("sigma-apr", value, "sigma-apr", self.rules.line())
        if value == 1:  # as in all that we report
            self._settings.use("sigma-apr")

    def _settle_defaults(self) -> None:
        self._defaults[-1].used |= self._wanted
        if "sigma-apr" in self._wanted:
            self._settings.use("sigma-apr")
        self._wanted.clear()

    def take_defaults(self, given: Attributes) -> None:
        self._settle_defaults()
        terms = {}
        for key in ("distance-stdev", *_DEFAULT_OF.values()):
            values = [self.rules.number(text) for text in given.pop(key, "").split()]
            if len(values) > (len(_DISTANCE_TERMS) if key == "distance-stdev" else 1):
                self.rules.breach(f"so many numbers in {key}")
            if values:
                terms[key] = values
        self._defaults.append(_Defaults(len(self.rows), self.rules.line(), terms))

    def add_component(self, kind: str, station: str, target: str | None, value: float) -> None:
        start = self.points.number_of(station)
        end = -1 if target is None else self.points.number_of(target)
        self.rows.append((CODE[kind], start, end, -1, value, nan, 1, 0.0, 0.0, nan, self.rules.line()))

    def add_vector(self, given: Attributes) -> None:
        station = given.pop("from")
        target = given.pop("to")
        lowering = self._height(given.pop("from_dh", "")) - self._height(given.pop("to_dh", ""))
        if lowering:
            self.raised_vectors.append(self.rules.line())
        self.add_component("dx", station, target, self.rules.number(given.pop("dx")))
        self.add_component("dy", station, target, self.rules.number(given.pop("dy")))
        self.add_component("dz", station, target, self.rules.number(given.pop("dz")) + lowering)

    def add_sight(self, tag: str, given: Attributes, line: int) -> None:
        number_of = self.points.number_of
        own_station = given.pop("from", "")
        station = number_of(self._station(own_station))
        back = -1
        if tag == "angle":  # to and rs are the old names
            back = number_of(given.pop("to" if "to" in given and "bs" not in given else "bs"))
            target = number_of(given.pop("rs" if "rs" in given and "fs" not in given else "fs"))
        else:
            target = number_of(given.pop("to"))
        if station in (target, back) or target == back:
            raise ValueError("the same point stands twice in one observation. Check the ids.")

        text = given.pop("val", "")
        if not text:
            self.rules.breach("an observation without val")
            text = NOT_MEASURED
        stdev = given.pop("stdev", "")
        sigma = self.rules.number(stdev) if stdev else nan
        length = nan
        if tag in _DEFAULT_OF:
            value, sigma = self._angle(_DEFAULT_OF[tag], text, sigma)
        elif tag == "dh":
            value = self.rules.number(text)
            length, sigma = self._levelled(given.pop("dist", ""), sigma)
        else:
            value = self.rules.number(text)
            sigma *= MM
            if value <= 0:
                raise ValueError("a distance must be above zero. Leave it out if not measured.")

        number = 1
        hi = ht = 0.0
        if tag == "direction":
            number = self.group.sets.get(station) or self._new_set(station)
            if own_station:
                self.rules.breach("a <direction> with its own from")
        elif tag in ("s-distance", "z-angle"):
            hi = self._height(given.pop("from_dh", ""), self.group.hi)
            if hi == self.group.hi:
                self._settings.use("from_dh")
            ht = self._height(given.pop("to_dh", ""))
        self.rows.append((_CODE_OF[tag], station, target, back, value, sigma, number, hi, ht, length, line))

    def _station(self, own: str) -> str:
        if not own and not self.group.station:
            raise KeyError("from")
        if own in ("", self.group.station):
            self._settings.use("from")
        return own or self.group.station

    def _new_set(self, station: int) -> int:
        number = self._sets_at.get(station, 0) + 1
        self._sets_at[station] = self.group.sets[station] = number
        return number

    def _height(self, text: str, default: float = 0.0) -> float:
        return self.rules.number(text) if text else default

    def _angle(self, default: str, text: str, sigma: float) -> tuple[float, float]:
        """The value and its σ in radians. A value in degrees has its σ in seconds."""
        if isnan(sigma) and default in (defaults := self._defaults[-1]).terms:
            sigma = defaults.terms[default][0]
            self._wanted.add(default)
        if "-" in text[1:] and (degrees := numbers.degrees(text.strip())) is not None:
            self.in_degrees.add(len(self.rows))
            return degrees * DEGREE, sigma * SIZES["arcsec"]
        return self.rules.number(text) * GON, sigma * DMGR

    def _levelled(self, dist: str, sigma: float) -> tuple[float, float]:
        """The length of the line and the σ, in metres."""
        kilometres = self.rules.number(dist) if dist else nan
        if kilometres < 0:
            raise ValueError("a distance must be above zero. Leave it out if not measured.")
        if isnan(sigma) and dist:
            sigma = self.sigma_apr * sqrt(kilometres)
            self._wanted.add("sigma-apr")
        return kilometres * KM, sigma * MM

    def add_covariance(self, size: int, band: int, text: str) -> None:
        first = self.group.first_row
        if size == 0 or size != len(self.rows) - first:
            raise ValueError(f"dim is {size}, but its group has {len(self.rows) - first} observations.")
        units = np.array([self._unit_of_sigma(row) for row in range(first, len(self.rows))])
        values = [self.rules.number(cell) for cell in text.split()]
        self._wanted.clear()
        while self._covariances and self._covariances[-1][0] >= first:  # the group had a <cov-mat> already
            self._covariances.pop()
        self._covariances += [(first + row, block) for row, block in blocks_of_band(values, band, units)]

    def _unit_of_sigma(self, row: int) -> float:
        if row in self.in_degrees:
            return SIZES["arcsec"]
        return DMGR if KINDS[int(self.rows[row][0])].quantity == "angle" else MM

    def observations(self, points: Points) -> Observations:
        """In the file's own axes. Faults go to the ledger."""
        ledger = self.rules.ledger
        self._settle_defaults()
        table = np.fromiter(chain.from_iterable(self.rows), float, len(self.rows) * len(_FIELDS))
        columns = dict(zip(_FIELDS, table.reshape(-1, len(_FIELDS)).T))
        stated = Observations.of(columns.pop("kind"), **columns)
        observations = with_covariances(stated, self._covariances)
        if overruled := overruled_lines(stated, observations):
            ledger.unused("a stdev that <cov-mat> overrides", overruled, matters=False)
        stops = [defaults.first_row for defaults in self._defaults[1:]] + [len(self.rows)]
        for defaults, stop in zip(self._defaults, stops):
            _fill_in_distance_sigmas(observations.take(slice(defaults.first_row, stop)), defaults, points)
            for key in defaults.terms:
                if key not in defaults.used:
                    ledger.unused(key, [defaults.line], matters=False)
        for line in observations.line[observations.sigma == 0].tolist():
            self.rules.breach("a σ of zero", line)
        # One fault more would end the reading at once, before the unused attributes, the likely cause, are named.
        for line in observations.line[~(observations.sigma >= 0)].tolist()[:MAX_FAULTS]:
            ledger.add(line, "there is no usable σ. Give a stdev, a <cov-mat>, or a default in <points-observations>.")
        return observations


def _fill_in_distance_sigmas(part: Observations, defaults: _Defaults, points: Points) -> None:
    """`part` is a view of the rows that these defaults govern. A planned distance takes its length from the points."""
    terms = defaults.terms.get("distance-stdev", [])
    rows = part.having("scaled") & np.isnan(part.sigma)
    if not terms or not rows.any():
        return
    defaults.used.add("distance-stdev")
    constant, factor, power = [*terms, *_DISTANCE_TERMS[len(terms) :]][:3]
    sides = np.linalg.norm(np.nan_to_num(points.xyz[part.station[rows]] - points.xyz[part.target[rows]]), axis=1)
    metres = np.where(np.isnan(part.value[rows]), sides, part.value[rows])
    with np.errstate(all="ignore"):
        part.sigma[rows] = (constant + factor * (metres / KM) ** power) * MM
