"""The words of an exercise, which its text file, its printed page and the prompt share."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.errors import listed
from itcnet.core.model.kinds import Kind
from itcnet.core.model.network import Network
from itcnet.core.model.points import FIXED
from itcnet.core.model.units import SIZES
from itcnet.core.model.weights import PlainSum
from itcnet.modules.exercise.course.path import lessons
from itcnet.modules.exercise.setting.exercise import Exercise

ROUNDED = "A correctly rounded answer is right, and more digits do no harm. Of two tolerances the wider counts."
COMPASS = {"e": "east", "w": "west", "n": "north", "s": "south"}
LINES = {
    "BEARINGS": "station, target and the reading of a circle, whose orientation is unknown",
    "AZIMUTHS": "station, target and the angle from north",
    "ANGLES": "station, backsight, target and the angle from the backsight",
    "DISTANCES": "station, target and the horizontal length",
    "SLOPES": "station, target and the length in space",
    "ZENITHS": "station, target and the angle from the zenith",
    "VERTICALS": "station, target and the angle above the horizon",
    "LEVELLING": "start, end and the rise",
    "VECTORS": "start, end and the differences in x, y and z",
    "COORDINATES": "a point and its observed coordinates",
}
"""What a line holds in each section of the observation file."""
GROWTH = {"angle": "/d", "length": "·d", "levelling": "·√d", "constant": ""}
"""How the second term of each formula for σ depends on the length d."""


def title_of(exercise: Exercise) -> str:
    return exercise.scheme.title or lessons()[exercise.kind].title


def task_of(exercise: Exercise) -> str:
    return exercise.scheme.task or lessons()[exercise.kind].task


def page_of(exercise: Exercise) -> str:
    """What it teaches. A teacher who words the task has the teaching in hand too."""
    return "" if exercise.scheme.task else lessons()[exercise.kind].page


def about_the_data(exercise: Exercise) -> str:
    network = exercise.network
    units = network.units
    axes = ""
    if network.earth.is_flat:
        axes = f", with x {COMPASS[units.axes[0]]} and y {COMPASS[units.axes[1]]}"
    values = units.length
    sigmas = units.small_length
    if network.observations.having("quantity", "angle").any():
        values = f"{'D-M-S' if units.angle == 'dms' else units.angle} and {values}"
        sigmas = f"{units.small_angle} and {sigmas}"
    sentences = [
        f"The data are synthetic. P.HAM has the points{axes}; new points are approximate.",
        *_fixed(network),
        f"O.HAM has the observations in {values}, and G.HAM their precision in {sigmas}.",
        *_conventions(network),
    ]
    return "\n\n".join([" ".join(sentences), " ".join(_sections(network))])


def _fixed(network: Network) -> Iterator[str]:
    fixed = np.flatnonzero(((network.points.role == FIXED) & network.involved()).any(axis=1))
    if len(fixed):
        yield f"The column FIX marks what is fixed, at {listed(network.points.names(fixed))}."


def _conventions(network: Network) -> Iterator[str]:
    observations = network.observations
    if observations.having("turns").any():
        yield f"Angles run {'clockwise' if network.units.clockwise else 'anticlockwise'}."
    if observations.having("quantity", "angle").any() and network.units.small_angle == "dmgr":
        yield "A dmgr is 0.0001 gon."
    yield "A correction is adjusted minus observed."


def _formula(network: Network, kind: Kind, instrument: int) -> str:
    unit = network.units.small(kind.quantity)
    coefficients = network.weights.coefficients(kind, instrument)
    assert coefficients is not None
    first, second = (f"{value / SIZES[unit]:.6g}" for value in coefficients)
    growing = second + GROWTH[kind.precision]
    if not coefficients[1]:
        return f"σ = {first} {unit}"
    formula = f"{first} + {growing}" if isinstance(coefficients, PlainSum) else f"√({first}² + ({growing})²)"
    return f"σ = {formula if coefficients[0] else growing} {unit} for a length of d km"


def _sections(network: Network) -> Iterator[str]:
    """So that the files can be read without the manual."""
    observations = network.observations
    has_own = np.isfinite(observations.sigma)
    told = set()
    for kind, rows in observations.by_kind():
        if kind.section in told or kind.section not in LINES:
            continue
        told.add(kind.section)
        instruments = np.unique(observations.instrument[rows[~has_own[rows]]]).tolist()
        formulae = [_formula(network, kind, instrument) for instrument in instruments]
        if len(instruments) > 1:
            formulae = [f"{formula} by instrument {number}" for formula, number in zip(formulae, instruments)]
        precision = f", with {listed(formulae)}" if formulae else ""
        yield f"Under {kind.section} a line has {LINES[kind.section]}{precision}."
    if has_own.any():
        yield "A σ or a covariance that O.HAM states goes first."
    if network.weights.has_centring:
        yield "CENTRING gives the σ of setting up instrument and target, whose variances are added to each sight's."
