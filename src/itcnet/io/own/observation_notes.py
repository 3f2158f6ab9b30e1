"""What the reader of an observation file had to assume, said once for the whole file."""

import numpy as np

from itcnet.core.arrays import Ints
from itcnet.core.errors import counted, listed
from itcnet.core.model.kinds import CODE, SECTIONS
from itcnet.core.model.observations import Observations
from itcnet.core.model.packed import chance_of_looking_packed
from itcnet.core.model.units import SIZES, Units
from itcnet.io.field.faces import FACE_ONE, Faces
from itcnet.io.own.observation_table import Conventions
from itcnet.io.tables.ledger import InputLedger, line_list

SURELY_PACKED, PERHAPS_PACKED = 0.01, 0.1
"""The chance that decimal angles look so."""
DOUBTFUL_SIGMA = {"LEVELLING": 0.0001, "length": 0.0005, "angle": 0.1 * SIZES["dmgr"]}
"""A σ below this, with no unit declared, was more likely typed in the unit of the values."""
MAX_INSTRUMENTS = 5
_ALL_UNITS = frozenset({"angle", "length", "small_angle", "small_length"})
_AS_AZIMUTHS = "If they count from north, they are azimuths: name the column Azimuth, or the section AZIMUTHS."


def say_packed(account: InputLedger, conventions: Conventions, units: Units) -> None:
    """A file that declares every unit, as those that itcnet writes do, is taken at its word."""
    if units.declared >= _ALL_UNITS:
        return
    for unit, values in conventions.decimal_angles.items():
        chance = chance_of_looking_packed(np.concatenate(values))
        statement = (
            f"the angles are read as decimal {'degrees' if unit == 'deg' else unit}, but all of them could be packed "
            "DD.MMSS: none has 60 or more as its minutes or seconds."
        )
        remedy = "If they are, declare it: UNITS ddmmss, or --angles ddmmss."
        if chance < SURELY_PACKED:
            account.warn("packed_angles", statement, remedy)
        elif chance < PERHAPS_PACKED and unit == "deg":
            account.note("packed_angles", statement, remedy)


def say_sigma_units(account: InputLedger, conventions: Conventions, shown: Units) -> None:
    """A bare `sigma=` beside metres and gon is our own notation, and needs no remark unless its size does."""
    for section, parts in conventions.bare_sigmas.items():
        quantity = SECTIONS[section][0].quantity
        typical = float(np.median(np.concatenate(parts)))
        unit, of_values = shown.small(quantity), shown.of(quantity)
        foreign = of_values != Units().of(quantity)
        doubtful = typical < DOUBTFUL_SIGMA.get(section, DOUBTFUL_SIGMA[quantity])
        if not (doubtful or foreign or conventions.sigma_column):
            continue
        statement = f"no unit is declared for the σ for {section}, so {typical / SIZES[unit]:.3g} is read in {unit}."
        likely, others = of_values, "UNITS mm or UNITS cm"
        if quantity == "angle":
            likely, others = "arcsec" if foreign else "gon", "UNITS arcsec, mgon or dmgr"
        remedy = f"Declare it by {others}, by a heading such as sigma ({likely}), or as in sigma=0.5{likely}."
        say = account.warn if doubtful or (foreign and quantity == "angle") else account.note
        say("assumed_sigma_unit", statement, remedy)


def say_instruments(account: InputLedger, conventions: Conventions, units: Units) -> None:
    """A whole number after a value is its instrument, but a job does not have another one for every other line."""
    if units.declared >= _ALL_UNITS:
        return
    for instruments in conventions.bare_instruments:
        different = len(np.unique(instruments))
        if different > 2 and (2 * different > len(instruments) or different > MAX_INSTRUMENTS):
            statement = f"the numbers after the values are read as {different} different instruments."
            remedy = "If they are σ or the lengths of levelling lines, write sigma=3 or km=2, or add a header."
            account.warn("assumed_meaning", statement, remedy)


def say_faces(account: InputLedger, faces: Faces, stated: Ints) -> None:
    """`stated` is the face that the table gives for each row."""
    line = faces.observations.line
    if (belied := faces.turned & (stated == FACE_ONE)).any():
        lines = line_list(set(line[belied].tolist()))
        account.note("unused_input", f"not used: face I, where the readings show face II ({lines}).")
    if faces.turned.any():
        statement = f"{counted(int(faces.turned.sum()), 'reading')} in face II, brought to face I: "
        statement += f"{line_list(set(line[faces.turned].tolist()))}."
        names = {"bearing": "a collimation error", "zenith_angle": "an index error"}
        errors = [f'{names[kind]} of {error / SIZES["arcsec"]:.1f}"' for kind, error in faces.axis_errors.items()]
        if errors:
            statement += f" The faces show {listed(errors)}, for which the readings are corrected."
        account.note("second_face", statement)
    if faces.in_doubt.any():
        statement = "nothing shows which bearings are in face II, so the first to each target is taken as face I."
        account.warn("assumed_meaning", statement, "Add a column Face, with 1 or 2, or the zenith angles.")
    if faces.shifted.any():
        lines = line_list(set(line[faces.shifted].tolist()))
        statement = f"the bearings of {lines} repeat sights of the same set with quite other values."
        remedy = "If the circle was moved or the instrument set up anew, number the sets: set=2, or a column Set."
        account.warn("moved_circle", statement, remedy)


def say_bearings(account: InputLedger, conventions: Conventions, observations: Observations, headed: bool) -> None:
    """In much of the world a bearing counts from north. `headed` says that a column bore that name."""
    if conventions.quadrant_lines:
        lines = line_list(conventions.quadrant_lines)
        account.note("assumed_meaning", f"the quadrant bearings of {lines} count from north, and are read as azimuths.")
    rows = (observations.kind == CODE["bearing"]) & np.isfinite(observations.value)
    if not rows.any():
        return
    sets = observations.station[rows].astype(np.int64) << 32 | observations.set[rows]
    _, sizes = np.unique(sets, return_counts=True)
    statement = "bearings are read as readings of a circle, with an unknown orientation at each station."
    if 2 * (sizes == 1).sum() > rows.sum():
        account.warn("assumed_meaning", statement + " Most stations have only one, which says nothing.", _AS_AZIMUTHS)
    elif headed:
        account.note("assumed_meaning", statement, _AS_AZIMUTHS)
