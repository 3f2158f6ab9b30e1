"""Slips that spoil a whole file: the wrong unit, the wrong axes, or the points of angles in another order.

Each slip is undone in turn, start values are computed from the observations as they then read, and the observations
that these grossly contradict are counted. The result is only a warning: no value is ever changed.
"""

from dataclasses import replace

import numpy as np

from itcnet.core.adjustment.approximate.coordinates import start_values
from itcnet.core.adjustment.approximate.plane_observations import NO_GROSS_ERROR, PlaneObservations
from itcnet.core.findings import Finding, warning
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.packed import chance_of_looking_packed, unpacked
from itcnet.core.model.units import DEGREE, SIZES

MAX_OBSERVATIONS = 50_000
FOOT = 0.3048
FAR_BETTER = 0.25  # the share of the misfit that another reading may leave


def _slip(what: str, remedy: str) -> Finding:
    return warning("wrong_units", f"The misclosures point to {what}.", remedy)


_DEGREES = _slip("angles in degrees that were read as gon", "Declare them: UNITS deg, or --angles deg.")
_GON = _slip("angles in gon that were read as degrees", "Declare them: UNITS gon, or --angles gon.")
_DISTANCES = _slip("distances in feet that were read as metres", "Declare them: UNITS ft, or UNITS usft.")
_COORDINATES = _slip("coordinates in feet that were read as metres", "Declare them: UNITS ft, or UNITS usft.")
_MIRROR = _slip(
    "swapped axes, or to angles that run anticlockwise",
    "If the first coordinate is north, declare it: AXES ne, or --axes ne.",
)
_PACKED = _slip("packed angles, DD.MMSS, that were read as decimals", "Declare them: UNITS ddmmss, or --angles ddmmss.")
_ORDER = "angles whose points stand in the order {}"
_BACK_FIRST = _slip(_ORDER.format("backsight, station, foresight"), "Put this header above them: From At To Angle")
_STATION_LAST = _slip(_ORDER.format("backsight, foresight, station"), "Put this header above them: From To At Angle")


def _as_in_textbooks(network: Network) -> dict[Finding | None, Observations]:
    """The observations with their angles unpacked, and with the points of each angle in the other orders."""
    observations = network.observations
    readings: dict[Finding | None, Observations] = {}
    angles = observations.having("quantity", "angle")
    typed = observations.value / SIZES[network.units.angle]
    if network.units.angle != "dms" and chance_of_looking_packed(typed[angles]) < 1:
        readings[_PACKED] = replace(observations, value=np.where(angles, unpacked(typed) * DEGREE, observations.value))
    of_three = observations.back >= 0
    if of_three.any():
        first, second, third = observations.station, observations.back, observations.target
        orders = {_BACK_FIRST: (second, first, third), _STATION_LAST: (third, first, second)}
        for slip, (station, back, target) in orders.items():
            readings[slip] = replace(
                observations,
                station=np.where(of_three, station, first),
                back=np.where(of_three, back, second),
                target=np.where(of_three, target, third),
            )
    return readings


def likely_slip(network: Network) -> tuple[Finding, ...]:
    """A warning of the other reading of the observations that fits far better, if one does."""
    observations = network.observations
    if len(observations) > MAX_OBSERVATIONS or observations.has_frames or not network.earth.is_flat:
        return ()
    angles, turns = observations.having("quantity", "angle"), observations.having("turns")
    other_unit, factor = (_DEGREES, 10 / 9) if network.units.angle == "gon" else (_GON, 9 / 10)
    mirrored = np.where(observations.measuring(Measure.AZIMUTH), np.pi / 2, 0.0) - observations.value
    readings = {
        None: observations.value,
        other_unit: np.where(angles, observations.value * factor, observations.value),
        _MIRROR: np.where(turns, mirrored, observations.value),
        _DISTANCES: np.where(observations.having("scaled"), observations.value * FOOT, observations.value),
        _COORDINATES: np.where(observations.having("scaled"), observations.value / FOOT, observations.value),
    }
    others = {slip: replace(observations, value=value) for slip, value in readings.items()} | _as_in_textbooks(network)
    misfit = {}
    for slip, read_so in others.items():
        other = replace(network, observations=read_so)
        xyz = start_values(other, attempts=1 if slip else None).xyz
        misfit[slip] = PlaneObservations(other, xyz).misfit(dict(enumerate((xyz[:, 1] + 1j * xyz[:, 0]).tolist())))
    best = min(misfit, key=misfit.__getitem__)
    if best and misfit[best] < FAR_BETTER * misfit[None] and misfit[None] > NO_GROSS_ERROR:
        return (best,)
    return ()
