"""The table of observation kinds. Readers, writers, weights and reports all follow it."""

from dataclasses import dataclass

SIGHT = ("station", "target")


@dataclass(frozen=True)
class Kind:
    """One kind of scalar observation. Kinds that share a section stand on one line, like a vector's three."""

    name: str
    section: str
    noun: str
    quantity: str
    """`angle`, `length`, `image` or `number`: what gives it its units."""
    axes: str
    """The coordinates that it ties."""
    precision: str = "own"
    """Its precision model, a key of `weights.FORMULAE`."""
    roles: tuple[str, ...] = SIGHT
    borrows: tuple[str, float] | None = None
    """The section whose weights serve where it has none, and the factor on σ."""
    synonyms: tuple[str, ...] = ()
    component: int | None = None
    """The axis that it lies along, for the parts of a vector or a position."""
    turns: bool = False
    """A horizontal angle, whose sign follows the sense of rotation."""
    scaled: bool = False
    """A measured length: positive, and subject to a scale factor."""
    raised: bool = False
    """Runs from instrument height to target height."""
    taken_from: str = "point"
    """What its `station` names: a `point`, a `photo` (or model) that points are measured in, the photo of a
    `pose`, a `camera` parameter, or a coefficient of `refraction`."""


def _components(prefix: str, section: str, noun: str, precision: str, roles: tuple[str, ...]) -> list[Kind]:
    return [
        Kind(prefix + axis, section, f"{noun} {prefix}{axis}", "length", axis, precision, roles, component=k)
        for k, axis in enumerate("xyz")
    ]


_AS_BEARINGS = ("BEARINGS", 1.0)
KINDS = (
    Kind("bearing", "BEARINGS", "bearing", "angle", "xy", "angle", turns=True,
         synonyms=("direction", "hz", "horizontalangle", "hzangle", "horizontaldirection", "dir")),
    Kind("distance", "DISTANCES", "distance", "length", "xy", "length", scaled=True,
         synonyms=("dist", "hd", "horizontaldistance")),
    Kind("angle", "ANGLES", "angle", "angle", "xy", "angle", ("station", "back", "target"), ("BEARINGS", 2**0.5),
         turns=True),
    Kind("azimuth", "AZIMUTHS", "azimuth", "angle", "xy", "angle", borrows=_AS_BEARINGS, turns=True, synonyms=("az",)),
    Kind("height_difference", "LEVELLING", "height difference", "length", "z", "levelling",
         synonyms=("dh", "leveling", "elevationdifference")),
    Kind("slope_distance", "SLOPES", "slope distance", "length", "xyz", "length", borrows=("DISTANCES", 1.0),
         scaled=True, raised=True, synonyms=("sd", "sdistance", "slopedist")),
    Kind("zenith_angle", "ZENITHS", "zenith angle", "angle", "xyz", "angle", borrows=_AS_BEARINGS, raised=True,
         synonyms=("v", "za", "zangle")),
    Kind("vertical_angle", "VERTICALS", "vertical angle", "angle", "xyz", "angle", borrows=_AS_BEARINGS, raised=True,
         synonyms=("elevationangle",)),
    *_components("d", "VECTORS", "vector", "length", SIGHT),
    *_components("", "COORDINATES", "coordinate", "constant", ("station",)),
    Kind("latitude", "LATITUDES", "latitude", "angle", "", "constant", ("station",)),
    Kind("longitude", "LONGITUDES", "longitude", "angle", "", "constant", ("station",)),
    Kind("image_x", "IMAGES", "image x", "image", "xyz", taken_from="photo"),
    Kind("image_y", "IMAGES", "image y", "image", "xyz", taken_from="photo"),
    Kind("model_x", "MODELS", "model x", "image", "xy", taken_from="photo"),
    Kind("model_y", "MODELS", "model y", "image", "xy", taken_from="photo"),
    Kind("camera_parameter", "PRIORS", "prior of", "number", "", roles=("station",), taken_from="camera"),
    *(Kind(f"centre_{axis}", "CENTRES", f"centre {axis} of", "length", "", roles=("station",), component=k,
           taken_from="pose") for k, axis in enumerate("xyz")),
    *(Kind(angle, "ATTITUDES", f"{angle} of", "angle", "", roles=("station",), taken_from="pose")
      for angle in ("omega", "phi", "kappa")),
    Kind("refraction", "REFRACTION", "refraction of", "number", "", roles=("station",), taken_from="refraction"),
    *(Kind(f"spatial_{axis}", "MODELS", f"model {axis}", "image", "xyz", taken_from="photo") for axis in "xyz"),
)  # fmt: skip
"""New kinds go at the end: a row's number enters the fingerprint in stored G matrices."""
CODE = {kind.name: code for code, kind in enumerate(KINDS)}
SECTIONS = {
    section: [kind for kind in KINDS if kind.section == section]
    for section in dict.fromkeys(kind.section for kind in KINDS if kind.taken_from == "point")
}
"""The sections of an observation file, each with the kinds on one of its lines."""
