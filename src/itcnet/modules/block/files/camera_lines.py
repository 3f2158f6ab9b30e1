"""The CAMERA line of an image file, read and written."""

from collections.abc import Iterator

from itcnet.core.errors import listed
from itcnet.io.tables import numbers
from itcnet.io.tables.numbers import quoted, shown
from itcnet.modules.block.distortion import PARAMETERS
from itcnet.modules.block.network import MM, Camera
from itcnet.modules.block.opencv import MODELS, camera_from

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
