"""The lines of an image file on cameras and poses, read and written: CAMERA, the numbers of PHOTO, and PRIOR."""

from collections.abc import Iterator, Sequence

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.errors import listed
from itcnet.core.model.kinds import CODE
from itcnet.core.model.observations import Observations
from itcnet.core.model.packed import unpacked
from itcnet.core.model.points import from_user_axes
from itcnet.core.model.units import DEGREE, GON, SIZES, Units
from itcnet.io.tables import numbers
from itcnet.io.tables.numbers import quoted, shown
from itcnet.modules.block.distortion import PARAMETERS
from itcnet.modules.block.network import MM, Camera
from itcnet.modules.block.opencv import MODELS, camera_from

POSE_PARTS = {"centre": slice(0, 3), "center": slice(0, 3), "attitude": slice(3, 6)}
POSE_PRIOR = "PRIOR centre or attitude, with one σ or three, below a PHOTO line that gives it"
CAMERA_FORM = "CAMERA name c x0 y0 [parameter=value ...], with c above 0"


def parameter_name(word: str, first: int = 0) -> str:
    """`first` is 3 where c, x0 and y0 are no choice."""
    name = word.lower()
    if name not in PARAMETERS[first:]:
        raise ValueError(f"'{name}' is no such parameter. There are {listed(PARAMETERS[first:], 14)}.")
    return name


def parse_camera(words: list[str]) -> Camera:
    """From the words after CAMERA. Raises ValueError with the reason."""
    if len(words) > 1 and (words[1].upper() in MODELS or "_" in words[1]):
        return camera_from(words[0], words[1].upper(), [numbers.number(word) for word in words[2:]])
    if len(words) < 4 or not numbers.number(words[1]) > 0:
        raise ValueError(f"the form is: {CAMERA_FORM}")
    c, x0, y0 = (numbers.number(word) * MM for word in words[1:4])
    known = [word.partition("=") for word in words[4:]]
    distortion = tuple((parameter_name(name, first=3), numbers.number(value)) for name, _, value in known)
    return Camera(words[0], c, x0, y0, distortion)


def format_camera(camera: Camera) -> Iterator[str]:
    """For points in mm."""
    interior = [shown(value / MM) for value in (camera.c, camera.x0, camera.y0)]
    further = [f"{name}={value!r}" for name, value in camera.distortion]
    yield " ".join(["CAMERA", quoted(camera.name), *interior, *further])
    if camera.projected:
        yield "DISTORTION projected"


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
