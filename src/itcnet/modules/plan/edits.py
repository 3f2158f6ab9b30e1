"""The lines that change a design. Each takes the words after its verb, and raises ValueError with the reason."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from itcnet.core.arrays import Bools, all_of
from itcnet.core.datum.criterion import criterion_of
from itcnet.core.errors import counted, suggestion
from itcnet.core.findings import note
from itcnet.core.model.kinds import SECTIONS
from itcnet.core.model.network import Network
from itcnet.core.model.points import ADJUSTED, DATUM
from itcnet.io.tables import numbers
from itcnet.io.tables.numbers import quoted
from itcnet.modules.improve.targets import Costs
from itcnet.modules.indat import draft
from itcnet.modules.plan.compute import Design
from itcnet.modules.plan.manual import MANUAL
from itcnet.ui.desk import Words
from itcnet.ui.options import DatumOptions
from itcnet.ui.replies import amounts, point_names

ID = re.compile(r"[^\W\d]\w*")  # what cannot be a value or an option
OBSERVATIONS = {
    "bearing": "BEARINGS",
    "distance": "DISTANCES",
    "angle": "ANGLES",
    "azimuth": "AZIMUTHS",
    "level": "LEVELLING",
    "slope": "SLOPES",
    "zenith": "ZENITHS",
    "vertical": "VERTICALS",
    "vector": "VECTORS",
    "coordinates": "COORDINATES",
}
"""The verb that adds one observation, and its section."""
SIGHTS = {"sight": ("BEARINGS", "DISTANCES"), "spatial": ("BEARINGS", "ZENITHS", "SLOPES")}
"""The verb that adds whole sights, and their sections. Angles are taken each way, and lengths once."""
SYNONYMS = {"delete": "remove", "instruments": "instrument", "cost": "costs", "scale": "scales", "v": "report"}


def verb_of(word: str) -> str:
    """In small letters. The name of a section stands for its verb."""
    of_sections = {section.lower(): verb for verb, section in OBSERVATIONS.items()} | {"leveling": "level"}
    return (of_sections | SYNONYMS).get(word.lower(), word.lower())


def _line(words: Words) -> str:
    return " ".join(map(quoted, words))


def _find(network: Network, name: str) -> int:
    if name not in network.points.index and not suggestion(name, network.points.ids):
        raise ValueError(f"there is no point {name}. Check the id, or add it first with point.")
    return network.points.find(name)


def _with(design: Design, network: Network) -> Design:
    return replace(design, network=network)


def add_point(design: Design, words: Words) -> Design:
    if len(words) == 1 and "," in words[0]:
        words = words[0].split(",")
    if words[0] in design.network.points.index:
        raise ValueError(f"point {words[0]} is there already. Give another id, or move it.")
    if len(words) == 1:
        words = [*words, "-", "-"]
    return _with(design, draft.with_point(design.network, _line(words)))


def move_point(design: Design, words: Words) -> Design:
    """It keeps its height unless one is given. Its observations lose their values, which no longer hold."""
    moved = np.arange(len(design.network.points)) == _find(design.network, words[0])
    network = draft.correcting_point(design.network, _line(words))
    if len(words) == 3:
        network.points.xyz[moved, 2] = design.network.points.xyz[moved, 2]
    xyz = np.nan_to_num(network.points.xyz, nan=np.inf)
    twins = network.points.names(all_of(xyz == xyz[moved]) & ~moved & np.isfinite(xyz[:, 0]))
    if twins:
        raise ValueError(f"point {twins[0]} has these very coordinates. Check them.")
    observations = network.observations
    stale = observations.touching(moved) & np.isfinite(observations.value)
    network = replace(network, observations=replace(observations, value=np.where(stale, np.nan, observations.value)))
    if stale.any():
        statement = f"The values of its {counted(int(stale.sum()), 'observation')} no longer hold, and are left blank."
        network = network.noting(note("values_dropped", statement))
    return _with(design, network)


def _ends(verb: str, names: Words) -> list[Words]:
    """The points of each observation. Lengths run along a route, and angles are all taken at its first point."""
    kind = SECTIONS[OBSERVATIONS[verb]][0]
    if len(names) < len(kind.roles):
        raise MANUAL.form_error(verb)
    if len(kind.roles) == 1:
        return [[name] for name in names]
    if kind.quantity == "length":
        return list(pairwise(names))
    shared = len(kind.roles) - 1
    return [[*names[:shared], name] for name in names[shared:]]


def add_observation(verb: str, design: Design, words: Words) -> Design:
    """Its points, and then what a line of the observation file has. A word that is a point's id is no value."""
    network = design.network
    section = OBSERVATIONS[verb]
    count = len(SECTIONS[section][0].roles)
    while count < len(words) and (words[count] in network.points.index or ID.fullmatch(words[count])):
        count += 1
    for ends in _ends(verb, words[:count]):
        for name in ends:
            _find(network, name)
        network = draft.with_observation(network, section, _line([*ends, *words[count:]]))
    return _with(design, network)


def _rows(network: Network, section: str, names: Words) -> Bools:
    """Those of this section with these points. A length is the same either way."""
    observations = network.observations
    kind = SECTIONS[section][0]
    ends = [_find(network, name) for name in names]
    columns = np.column_stack([getattr(observations, role) for role in kind.roles])
    same = (columns == ends).all(axis=1)
    if kind.quantity == "length":
        same |= (columns == ends[::-1]).all(axis=1)
    return np.asarray(same & observations.having("section", section))


def add_sights(verb: str, design: Design, words: Words) -> Design:
    """From each point to the next. What the design has already is not added again."""
    network = design.network
    names = point_names(_line(words), network.points)
    if len(names) < 2 or any("=" in name and name not in network.points.index for name in names):
        raise MANUAL.form_error(verb)
    for first, second in pairwise(names):
        for section in SIGHTS[verb]:
            for ends in ([first, second], [second, first]):
                if not _rows(network, section, ends).any():
                    network = draft.with_observation(network, section, _line(ends))
    if network is design.network:
        statement = "All of that is planned already. To repeat one observation, type such as: distance A B"
        network = network.noting(note("already_planned", statement))
    return _with(design, network)


def _along(network: Network, names: Words) -> Bools:
    """All observations between each point and the next."""
    station, target, back = network.observations.point_columns()
    rows = np.zeros(len(station), bool)
    for a, b in pairwise(_find(network, name) for name in names):
        for end in (target, back):
            rows |= ((station == a) & (end == b)) | ((station == b) & (end == a))
    return rows


def remove(design: Design, words: Words) -> Design:
    network = design.network
    what, names = verb_of(words[0]), words[1:]
    if not names or what not in ("point", *SIGHTS, *OBSERVATIONS):
        what = "point" if len(words) == 1 else "sight"
        names = words
    if what == "point":
        for name in names:
            network = draft.without_point(network, name)
        return _with(design, network)
    if what in SIGHTS:
        rows = _along(network, names)
    else:
        rows = np.any([_rows(network, OBSERVATIONS[what], ends) for ends in _ends(what, names)], axis=0)
    if not rows.any():
        raise ValueError(f"the design has no {what} {' '.join(names)}. zoom {names[0]} lists what that point has.")
    return _with(design, network.without_rows(np.flatnonzero(rows).tolist()))


def _is_in_use(network: Network, section: str) -> bool:
    """A kind without a line of its own borrows another's."""
    given = {name for name, _ in network.weights.precision}
    return any(
        section == (kind.borrows[0] if kind.borrows and kind.section not in given else kind.section)
        for kind, _ in network.observations.by_kind()
    )


def set_instrument(design: Design, words: Words) -> Design:
    """A line of the weight file."""
    if len(words) == 1 and verb_of(words[0]) in OBSERVATIONS:
        raise MANUAL.form_error("instrument")
    section = OBSERVATIONS.get(verb_of(words[0]), words[0])
    network = draft.with_weight(design.network, " ".join([section, *words[1:]]))
    observations = network.observations
    own = int((observations.having("section", section) & np.isfinite(observations.sigma)).sum())
    if own:
        statement = f"That leaves {counted(own, 'observation')} with a σ of their own as they were."
        network = network.noting(note("own_sigmas", statement))
    elif len(observations) and section in SECTIONS and not _is_in_use(network, section):
        statement = f"No observation takes its σ from the line {section} yet. instrument alone shows those in use."
        network = network.noting(note("unused_instrument", statement))
    return _with(design, network)


def set_base(design: Design, words: Words) -> Design:
    points = design.network.points
    names = point_names(_line(words), points)
    if not names:
        raise MANUAL.form_error("base")
    if names[0].lower() == "free" and names[0] not in points.index:
        return with_datum(design, DatumOptions(free=names[1:] or True))
    return with_datum(design, DatumOptions(base=names))


def with_datum(design: Design, datum: DatumOptions) -> Design:
    """A free datum over all points marks none, so that new points carry it too."""
    points = design.network.marking(datum.base, datum.free).points
    if datum.free is True:
        points = replace(points, role=np.where(points.role == DATUM, ADJUSTED, points.role).astype(np.int8))
    return _with(design, replace(design.network, points=points))


def set_scales(design: Design, words: Words) -> Design:
    if len(words) != 1:
        raise MANUAL.form_error("scales")
    return replace(design, scales=numbers.whole_number(words[0]))


def set_criterion(design: Design, words: Words) -> Design:
    if [word.lower() for word in words] == ["none"]:
        return replace(design, criterion=None)
    if len(words) == 1 and "," not in words[0]:
        raise MANUAL.form_error("criterion")
    c0, c1, *heights = amounts(" ".join(words), 4 if len(words) == 4 else 2)
    return replace(design, criterion=criterion_of(c0, c1, (heights[0], heights[1]) if heights else None))


def set_costs(design: Design, words: Words) -> Design:
    bearing, distance, set_up, point = amounts(" ".join(words), 4)
    return replace(design, costs=Costs(bearing=bearing, distance=distance, set_up=set_up, point=point))


def set_units(design: Design, words: Words) -> Design:
    return _with(design, draft.with_units(design.network, " ".join(words)))


SETTINGS = {"scales": set_scales, "criterion": set_criterion, "costs": set_costs}
"""Those that the three files have no place for."""
