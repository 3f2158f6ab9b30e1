"""The causes of a connection's misfit in a surveyor's words."""

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.model.units import SIZES
from itcnet.core.quality.causes.cause import AlternativeHypothesis, Wording
from itcnet.core.quality.causes.wording import sized, way
from itcnet.modules.connect.discrepancies import Discrepancies

FURTHER_POINT = "a further common point, far from the others"
LINES = ("from west to east", "from south-west to north-east", "from south to north", "from south-east to north-west")
HEIGHT_TERMS = 3  # of the second degree
OTHER_UNIT = 0.01  # a scale that differs more is given as a factor


def _amounts(suspect: AlternativeHypothesis) -> Floats:
    assert suspect.amounts is not None
    return suspect.amounts


def _ppm(ratio: float) -> str:
    ppm = abs(ratio) / SIZES["ppm"]
    return f"{ppm:.{0 if ppm >= 10 else 1}f} ppm"


def _off(found: Discrepancies, suspect: AlternativeHypothesis) -> str:
    if found.is_geocentric:
        return f"{sized(found, float(np.linalg.norm(_amounts(suspect))), 'length')} off"
    return way(found, suspect)


def displaced_point(found: Discrepancies, suspect: AlternativeHypothesis) -> Wording:
    [name] = found.names(suspect.rows)
    point = found.parties.point
    how = f"is {_off(found, suspect)}" if found.parties.is_placed else "does not fit"
    return Wording(
        subject=f"{point} {name}",
        statement=f"{point.capitalize()} {name} {how}.",
        remedy=found.parties.point_remedy,
        check=f"one more common point near {name}",
        points=(name,),
    )


def swapped_ids(found: Discrepancies, suspect: AlternativeHypothesis) -> Wording:
    one, other = found.names(suspect.rows)
    subject = f"the ids of {found.parties.point}s {one} and {other}"
    return Wording(
        subject=subject,
        statement=f"T{subject[1:]} are swapped.",
        remedy="Correct the ids.",
        check=f"one more common point near {one}",
        points=(one, other),
    )


def _motion(found: Discrepancies, noun: str, how: str, look_for: str) -> Wording:
    parties = found.parties
    return Wording(
        subject=f"the {noun} of {parties.control}",
        statement=f"{parties.control.capitalize()} is {how} {parties.network}.",
        remedy=f"Look for {look_for}, or {parties.motion_remedy}.",
        check=FURTHER_POINT,
    )


def scale(found: Discrepancies, suspect: AlternativeHypothesis) -> Wording:
    amount = float(_amounts(suspect)[0])
    how = f"{_ppm(amount)} {'larger' if amount > 0 else 'smaller'} than"
    if abs(amount) > OTHER_UNIT:
        how = f"{1 + amount:.6g} times the size of"
    return _motion(found, "scale", how, "a grid's scale factor, a reduction to sea level or another unit")


def rotation(found: Discrepancies, suspect: AlternativeHypothesis) -> Wording:
    amount = float(_amounts(suspect)[0])
    how = f"turned {sized(found, amount, 'angle')} {'clockwise' if amount > 0 else 'anticlockwise'} from"
    return _motion(found, "rotation", how, "a meridian convergence or another frame")


def tilt(found: Discrepancies, suspect: AlternativeHypothesis) -> Wording:
    how = f"tilted {sized(found, float(np.linalg.norm(_amounts(suspect))), 'angle')} against"
    return _motion(found, "tilt", how, "a slope of the geoid or another frame")


def shift(found: Discrepancies, suspect: AlternativeHypothesis) -> Wording:
    return _motion(found, "shift", f"as a whole {_off(found, suspect)}, compared with", "another datum")


def _deformation(found: Discrepancies, noun: str, how: str) -> Wording:
    parties = found.parties
    return Wording(
        subject=f"{noun} deformation",
        statement=f"Against {parties.network}, {parties.control} has {noun} deformation: {how}.",
        remedy=parties.deformation_remedy,
        check="common points between the present ones",
    )


def affine(found: Discrepancies, suspect: AlternativeHypothesis) -> Wording:
    amounts = _amounts(suspect)
    if len(amounts) == 1:
        size = _ppm(amounts[0])
        return _deformation(
            found, "an affine", f"height differences are {size} {'larger' if amounts[0] > 0 else 'smaller'}"
        )
    size = _ppm(2 * np.hypot(*amounts))
    from_east = np.arctan2(amounts[1], amounts[0]) / 2
    line = LINES[round(from_east / (np.pi / 4)) % len(LINES)] if found.parties.is_placed else "one way"
    return _deformation(found, "an affine", f"it is {size} longer {line} than across")


def second_degree(found: Discrepancies, suspect: AlternativeHypothesis) -> Wording:
    """Its size is the most that the transformation leaves of it at a common point."""
    how = f"it is bent in {'height' if len(_amounts(suspect)) == HEIGHT_TERMS else 'plan'}"
    if found.parties.is_placed:
        left = found.link.covariance @ found.link.weight[:, suspect.rows] @ suspect.errors
        how += f" by up to {sized(found, float(np.sqrt(np.bincount(found.point, left**2).max())), 'length')}"
    return _deformation(found, "a second-degree", how)
