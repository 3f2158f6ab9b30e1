"""Slips that spoil a whole file: the wrong unit, or the wrong axes."""

from dataclasses import replace

import numpy as np

from itcnet.adjustment.solution import Solution
from itcnet.adjustment.start.coordinates import start_values
from itcnet.adjustment.start.links import Links
from itcnet.network.network import Network

MOST_OBSERVATIONS = 50_000
_DEGREES = "The misclosures point to angles in degrees that were read as gon. Declare them: UNITS deg, or --angles deg."
_GON = "The misclosures point to angles in gon that were read as degrees. Declare them: UNITS gon, or --angles gon."
FOOT = 0.3048
_FEET = "The misclosures point to {} in feet that were read as metres. Declare them: UNITS ft, or UNITS usft."
_MIRROR = (
    "The misclosures point to swapped axes, or to angles that run anticlockwise. "
    "If the first coordinate is north, declare it: AXES ne, or --axes ne."
)


def odd_scales(solution: Solution) -> tuple[str, ...]:
    """A scale factor hides a wrong unit from every test, so one far from 1 gets a sentence."""
    labels, factors = solution.model.unknowns.families["scale"].labels, np.exp(solution.values("scale")[:, 0])
    return tuple(
        f"The scale factor for {label} is {factor:.5f}. Are distances and coordinates declared in their true units?"
        for label, factor in zip(labels, factors.tolist())
        if abs(factor - 1) > 0.01
    )


def likely_slip(network: Network) -> tuple[str, ...]:
    """A sentence on the other reading of the observations that fits far better, if one does."""
    seen = network.observations
    if len(seen) > MOST_OBSERVATIONS or network.photos or network.weights.plumb_lines is not None:
        return ()
    angles, turns = seen.having("quantity", "angle"), seen.having("turns")
    unit = (_DEGREES, 10 / 9) if network.units.angle == "gon" else (_GON, 9 / 10)
    mirrored = np.where(seen.having("name", "azimuth"), np.pi / 2, 0.0) - seen.value
    readings = {
        "": seen.value,
        unit[0]: np.where(angles, seen.value * unit[1], seen.value),
        _MIRROR: np.where(turns, mirrored, seen.value),
        _FEET.format("distances"): np.where(seen.having("scaled"), seen.value * FOOT, seen.value),
        _FEET.format("coordinates"): np.where(seen.having("scaled"), seen.value / FOOT, seen.value),
    }
    misfit = {}
    for sentence, value in readings.items():
        other = replace(network, observations=replace(seen, value=value))
        xyz = start_values(other, attempts=1 if sentence else None).xyz
        misfit[sentence] = Links(other, xyz).misfit(dict(enumerate((xyz[:, 1] + 1j * xyz[:, 0]).tolist())))
    best = min(misfit, key=misfit.__getitem__)
    return (best,) if misfit[best] < 0.25 * misfit[""] and misfit[""] > 0.5 else ()
