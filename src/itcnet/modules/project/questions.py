"""What a new project needs and its files may not say: the CRS, the order of the axes, the control and the precision."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.arrays import any_of
from itcnet.core.errors import ItcnetError
from itcnet.core.findings import Finding
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.units import Units
from itcnet.io.importing import with_default_weights
from itcnet.io.own.weight_file import format_weights, parse_weights
from itcnet.io.tables.sheets import sheet_of
from itcnet.io.tables.text import unquoted
from itcnet.ui.replies import point_names
from itcnet.ui.terminal.dialogue import Dialogue, Prompt

NONE = "none"
FREE = "free"
CRS = Prompt(
    "Coordinate system: ",
    "That of the given coordinates, such as EPSG:25832, or a .prj file. Geocentric GNSS vectors and a map projection "
    "need it, and it needs the extra geo. A local grid has none.",
    NONE,
    (NONE, "EPSG:"),
)
GEOID = Prompt(
    "Geoid height: ",
    "The height of the geoid above the ellipsoid, in metres, such as 43.6. Or a file: a grid, or a table of point and "
    "height. It ties GNSS to levelled heights.",
    NONE,
    files=True,
)
AXES_HELP = "en if a point's first coordinate is east, and ne if it is north. The wrong order mirrors the job."
CONTROL_HELP = (
    "The points that keep their given coordinates. K1:xy holds only the position, and K1:z the height. "
    "free holds none, for a network that has no control."
)
MAX_SUGGESTED = 12  # more points with coordinates are hardly all control


def lacks_crs(network: Network) -> bool:
    """Levelling alone needs none."""
    is_levelling = network.observations.measuring(Measure.HEIGHT_DIFFERENCE).all()
    return not (network.points.units.reference.crs or is_levelling)


def lacks_geoid(network: Network) -> bool:
    reference = network.points.units.reference
    return bool(reference.crs) and reference.geoid == "" and network.points.geoid is None


def assumed_axes(network: Network) -> Finding | None:
    return next((finding for finding in network.findings if finding.code == "assumed_axes"), None)


def ask_option(dialogue: Dialogue, prompt: Prompt, take: Callable[[str], None]) -> None:
    """`take` reads the sources with the answer, so one that does not fit them is refused at once."""
    dialogue.ask(prompt, lambda answer: None if answer.lower() == NONE else take(unquoted(answer)))


def ask_axes(dialogue: Dialogue, assumed: Finding) -> str:
    default = "ne" if "mirror image" in assumed.statement else "en"

    def parse(answer: str) -> str:
        if answer.lower() not in ("en", "ne"):
            raise ValueError("give en for east first, or ne for north first.")
        return answer.lower()

    return dialogue.ask(Prompt(f"Order of the axes in {assumed.file}: ", AXES_HELP, default, ("en", "ne")), parse)


def likely_control(network: Network) -> list[str]:
    """The observed points that have coordinates, each with the part that it has. None, if those are approximate."""
    observed, given = network.involved(), np.isfinite(network.points.xyz)
    held = observed & given
    rows = np.flatnonzero(any_of(held))
    if len(rows) > MAX_SUGGESTED or len(rows) == any_of(observed).sum():
        return []
    parts = ["" if (held[row] == observed[row]).all() else ":z" if held[row, 2] else ":xy" for row in rows]
    return [name + part for name, part in zip(network.points.names(rows), parts)]


def ask_control(dialogue: Dialogue, network: Network) -> list[str]:
    """No names mean a free network."""
    points = network.points

    def parse(answer: str) -> list[str]:
        if answer.lower() == FREE and answer not in points.index:
            return []
        names = point_names(answer, points)
        points.mask(names)
        return names

    default = " ".join(f'"{name}"' if " " in name else name for name in likely_control(network)) or FREE
    return dialogue.ask(Prompt("Control points: ", CONTROL_HELP, default, (*points.ids, FREE)), parse)


@dataclass(frozen=True)
class LackingPrecision:
    """A line that the weight file lacks."""

    keyword: str
    noun: str
    default: str


def lacking_precision(network: Network) -> list[LackingPrecision]:
    """One line for all that the circles give, and one for horizontal and slope distances, as a maker states them."""
    added = with_default_weights(network).weights.precision.keys() - network.weights.precision.keys()
    sections = {section for section, _ in added}
    angle = "1 mgon" if network.units.angle == "gon" else "3 arcsec"
    observations = network.observations
    has_lengths = (observations.length[observations.measuring(Measure.HEIGHT_DIFFERENCE)] > 0).all()
    lines = [
        ({"BEARINGS", "AZIMUTHS", "ZENITHS", "VERTICALS"}, LackingPrecision("BEARINGS", "a direction", angle)),
        ({"ANGLES"}, LackingPrecision("ANGLES", "an angle", angle)),
        ({"DISTANCES", "SLOPES"}, LackingPrecision("DISTANCES", "a distance", "2 mm + 2 ppm")),
        ({"LEVELLING"}, LackingPrecision("LEVELLING", "levelling", "2 mm/sqrt(km)" if has_lengths else "2 mm")),
        ({"VECTORS"}, LackingPrecision("VECTORS", "a GNSS vector", "5 mm + 1 ppm")),
    ]
    return [line for served, line in lines if served & sections]


def ask_precision(dialogue: Dialogue, lacking: Sequence[LackingPrecision], network: Network) -> Iterator[str]:
    """The lines of a weight file. It repeats the settings that instruments' files state, as it overrules those."""
    yield "# The standard deviations of the observations. Edit them, and run again."
    for line in lacking:
        help = f"The standard deviation of {line.noun} with its unit, as the instrument's maker states it."
        prompt = Prompt(f"Precision of {line.noun}: ", help, line.default)
        yield dialogue.ask(prompt, lambda answer, line=line: _weight_line(line, answer))  # type: ignore[misc]
    units, *settings = format_weights(replace(network.weights, precision={}), network.units)
    if settings:
        yield from (units, *settings)


def _weight_line(line: LackingPrecision, answer: str) -> str:
    if not re.search(r"[^\d\s.,+]", answer):  # a bare number would be in cm or dmgr
        raise ValueError(f"give the unit too, as in {line.default}.")
    text = f"{line.keyword} {answer}"
    try:
        parse_weights(sheet_of(text, "the answer"), Units())
    except ItcnetError:
        raise ValueError(f"'{answer}' is no precision of {line.noun}. Give one such as {line.default}.") from None
    return text
