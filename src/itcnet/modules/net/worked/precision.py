"""From a covariance matrix to the a posteriori σ and to the standard ellipses."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.datum.matrix import Matrix
from itcnet.core.model.units import SIZES
from itcnet.core.quality.precision import ellipses
from itcnet.modules.net.worked.small_units import SmallUnits
from itcnet.report.steps import LabelledMatrix, WorkedStep, cleaned_symmetric


def a_posteriori(system: SmallUnits) -> WorkedStep:
    """Each unknown's a priori σ times σ0 = √(vᵀWv / degrees of freedom)."""
    result = system.result
    title = "The a posteriori σ"
    if not result.degrees_of_freedom:
        return WorkedStep(title=title, text="With no degree of freedom there is no variance factor, and so no such σ.")
    factor = result.variance_factor
    root = np.sqrt(factor)
    lines = [
        f"σ0 = √(vᵀWv / freedom) = √({result.solution.vtpv:.5g} / {result.degrees_of_freedom}) = {root:.5g}",
        "a posteriori σ = σ0 · a priori σ",
        "",
    ]
    for name, unit, variance in zip(system.unknowns, system.unknown_units, system.covariance.diagonal()):
        if variance > 0:
            sigma = np.sqrt(variance)
            lines.append(f"σ({name}) = {root:.5g}·{sigma:.5g} = {root * sigma:.5g} {unit}".rstrip())
    text = (
        "The a priori σ take the given precision on trust. The a posteriori σ take its level from the corrections "
        "instead: the covariance matrix is multiplied by the variance factor, and so each σ by its root σ0."
    )
    return WorkedStep(title=title, text=text, formulae=lines)


def standard_ellipses(matrix: Matrix, *, length_unit: str, angle_unit: str) -> Iterator[WorkedStep]:
    """The largest ellipse worked out, and the others as a table. No step where no point has a free position.

    The squared half-axes are the eigenvalues of a point's 2 × 2 block: (Gxx + Gyy)/2 ± √((Gyy − Gxx)²/4 + Gxy²).
    """
    points = np.flatnonzero(matrix.free[:, :2].any(axis=1))
    if not len(points):
        return
    angle_unit = angle_unit.replace("dms", "deg")
    found = ellipses(matrix, points)
    major = found.major / SIZES[length_unit]
    minor = found.minor / SIZES[length_unit]
    azimuth = found.azimuth / SIZES[angle_unit]
    names = matrix.points.names(points)
    worst = int(major.argmax())
    (xx, xy), (_, yy) = cleaned_symmetric(matrix.point_blocks[points[worst], :2, :2]) / SIZES[length_unit] ** 2
    mean = (xx + yy) / 2
    spread = np.hypot((yy - xx) / 2, xy)
    lines = [
        f"Gxx = {xx:.5g},  Gyy = {yy:.5g},  Gxy = {xy:.5g} {length_unit}²",
        f"m = (Gxx + Gyy)/2 = {mean:.5g}",
        f"s = √((Gyy − Gxx)²/4 + Gxy²) = {spread:.5g}",
        f"major = √(m + s) = {major[worst]:.5g} {length_unit}",
        f"minor = √(m − s) = {minor[worst]:.5g} {length_unit}",
        f"azimuth = atan2(2 Gxy, Gyy − Gxx)/2 = atan2({2 * xy:.5g}, {yy - xx:.5g})/2 "
        f"→ {azimuth[worst]:.2f} {angle_unit}",
    ]
    text = (
        "The half-axes of an a priori standard ellipse are the roots of the eigenvalues of a point's 2 × 2 block of G. "
        "The azimuth is that of the major axis, clockwise from north and within half a turn. "
        f"This is the ellipse of point {names[worst]}."
    )
    grids = []
    if len(points) > 1:
        text += " It is the largest, and the others follow in the same way."
        grids.append(LabelledMatrix.of("Ellipses", names, {"major": major, "minor": minor, "azimuth": azimuth}))
    yield WorkedStep(title="The standard ellipse", text=text, formulae=lines, grids=grids)
