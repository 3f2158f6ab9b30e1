"""A photo's pose in an image file: the numbers of its PHOTO line, and the PRIOR lines that make them observations."""

from collections.abc import Iterator, Sequence

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.model.kinds import CODE
from itcnet.core.model.observations import Observations
from itcnet.core.model.packed import unpacked
from itcnet.core.model.points import from_user_axes
from itcnet.core.model.units import DEGREE, GON, SIZES, Units
from itcnet.io.tables import numbers
from itcnet.io.tables.numbers import shown

POSE_PARTS = {"centre": slice(0, 3), "center": slice(0, 3), "attitude": slice(3, 6)}
POSE_PRIOR = "PRIOR centre or attitude, with one σ or three, below a PHOTO line that gives it"


def _angle(word: str, units: Units) -> float:
    if (degrees := numbers.degrees(word)) is not None:
        return degrees * DEGREE
    value = numbers.number(word)
    if units.notation == "ddmmss":
        value = float(unpacked(np.array(value)))
    return value * SIZES[units.angle]


def parse_pose(words: Sequence[str], units: Units) -> Floats:
    """X, Y, Z, ω, φ and κ in metres and radians, from none of them, three or six. NaN for those not given."""
    pose = np.full(6, np.nan)
    if words:
        pose[:3] = from_user_axes(np.array([numbers.number(word) for word in words[:3]]) * SIZES[units.length], units)
    pose[3 : len(words)] = [_angle(word, units) for word in words[3:]]
    return pose


def parse_pose_prior(words: Sequence[str], pose: Floats, units: Units) -> tuple[slice, Floats]:
    """From the words after PRIOR: the part of the pose, and its three σ. They are in the units of the pose itself."""
    part = POSE_PARTS[words[0].lower()]
    if len(words) not in (2, 4) or np.isnan(pose[part]).any():
        raise ValueError(f"the form is: {POSE_PRIOR}")
    if part.start:
        sigma = np.broadcast_to([_angle(word, units) for word in words[1:]], 3)
    else:
        lengths = np.broadcast_to([numbers.number(word) for word in words[1:]], 3)
        sigma = lengths[units.axis_order] * SIZES[units.length]
    if not (sigma > 0).all():
        raise ValueError("a σ must be above zero.")
    return part, sigma


def format_pose(own: Observations) -> Iterator[str]:
    """From the observations of one pose, in metres and gon: the end of its PHOTO line, and then its PRIOR lines."""
    pose = np.zeros(6)
    sigma = np.full(6, np.nan)
    pose[own.kind - CODE["centre_x"]] = own.value
    sigma[own.kind - CODE["centre_x"]] = own.sigma
    pose[3:] /= GON
    sigma[3:] /= GON
    has_attitude = np.isfinite(sigma[3])
    yield " ".join(map(shown, pose[: 6 if has_attitude else 3])) if len(own) else ""
    if np.isfinite(sigma[0]):
        yield "PRIOR centre " + " ".join(map(shown, sigma[:3]))
    if has_attitude:
        yield "PRIOR attitude " + " ".join(map(shown, sigma[3:]))
