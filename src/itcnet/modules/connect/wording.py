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


def _amounts(hypothesis: AlternativeHypothesis) -> Floats:
    assert hypothesis.amounts is not None
    return hypothesis.amounts


def _ppm(ratio: float) -> str:
    ppm = abs(ratio) / SIZES["ppm"]
    return f"{ppm:.{0 if ppm >= 10 else 1}f} ppm"


def _off(model: Discrepancies, hypothesis: AlternativeHypothesis) -> str:
    if model.is_geocentric:
        return f"{sized(model, float(np.linalg.norm(_amounts(hypothesis))), 'length')} off"
    return way(model, hypothesis)


def displaced_point(model: Discrepancies, hypothesis: AlternativeHypothesis) -> Wording:
    [name] = model.names(hypothesis.rows)
    point = model.parties.point
    how = f"is {_off(model, hypothesis)}" if model.parties.is_placed else "does not fit"
    return Wording(
        subject=f"{point} {name}",
        statement=f"{point.capitalize()} {name} {how}.",
        remedy=model.parties.point_remedy,
        check=f"one more common point near {name}",
        points=(name,),
    )


def swapped_ids(model: Discrepancies, hypothesis: AlternativeHypothesis) -> Wording:
    one, other = model.names(hypothesis.rows)
    subject = f"the ids of {model.parties.point}s {one} and {other}"
    return Wording(
        subject=subject,
        statement=f"T{subject[1:]} are swapped.",
        remedy="Correct the ids.",
        check=f"one more common point near {one}",
        points=(one, other),
    )


def _omitted(model: Discrepancies, noun: str, how: str, look_for: str) -> Wording:
    parties = model.parties
    return Wording(
        subject=f"the {noun} of {parties.control}",
        statement=f"{parties.control.capitalize()} is {how} {parties.network}.",
        remedy=f"Look for {look_for}, or {parties.parameter_remedy}.",
        check=FURTHER_POINT,
    )


def scale(model: Discrepancies, hypothesis: AlternativeHypothesis) -> Wording:
    amount = float(_amounts(hypothesis)[0])
    how = f"{_ppm(amount)} {'larger' if amount > 0 else 'smaller'} than"
    if abs(amount) > OTHER_UNIT:
        how = f"{1 + amount:.6g} times the size of"
    return _omitted(model, "scale", how, "a grid's scale factor, a reduction to sea level or another unit")


def rotation(model: Discrepancies, hypothesis: AlternativeHypothesis) -> Wording:
    amount = float(_amounts(hypothesis)[0])
    how = f"turned {sized(model, amount, 'angle')} {'clockwise' if amount > 0 else 'anticlockwise'} from"
    return _omitted(model, "rotation", how, "a meridian convergence or another frame")


def tilt(model: Discrepancies, hypothesis: AlternativeHypothesis) -> Wording:
    how = f"tilted {sized(model, float(np.linalg.norm(_amounts(hypothesis))), 'angle')} against"
    return _omitted(model, "tilt", how, "a slope of the geoid or another frame")


def shift(model: Discrepancies, hypothesis: AlternativeHypothesis) -> Wording:
    return _omitted(model, "shift", f"as a whole {_off(model, hypothesis)}, compared with", "another datum")


def _deformation(model: Discrepancies, noun: str, how: str) -> Wording:
    parties = model.parties
    return Wording(
        subject=f"{noun} deformation",
        statement=f"Against {parties.network}, {parties.control} has {noun} deformation: {how}.",
        remedy=parties.deformation_remedy,
        check="common points between the present ones",
    )


def affine(model: Discrepancies, hypothesis: AlternativeHypothesis) -> Wording:
    amounts = _amounts(hypothesis)
    if len(amounts) == 1:
        size = _ppm(amounts[0])
        return _deformation(
            model, "an affine", f"height differences are {size} {'larger' if amounts[0] > 0 else 'smaller'}"
        )
    size = _ppm(2 * np.hypot(*amounts))
    from_east = np.arctan2(amounts[1], amounts[0]) / 2
    line = LINES[round(from_east / (np.pi / 4)) % len(LINES)] if model.parties.is_placed else "one way"
    return _deformation(model, "an affine", f"it is {size} longer {line} than across")


def second_degree(model: Discrepancies, hypothesis: AlternativeHypothesis) -> Wording:
    """Its size is the most that the transformation leaves of it at a common point."""
    how = f"it is bent in {'height' if len(_amounts(hypothesis)) == HEIGHT_TERMS else 'plan'}"
    if model.parties.is_placed:
        left = model.conditions.covariance @ model.conditions.weight[:, hypothesis.rows] @ hypothesis.errors
        how += f" by up to {sized(model, float(np.sqrt(np.bincount(model.point, left**2).max())), 'length')}"
    return _deformation(model, "a second-degree", how)
