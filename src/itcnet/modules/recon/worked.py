"""RECON step by step, in cm²."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.datum.criterion_covariance import CriterionCovariance
from itcnet.core.model.units import CM, KM
from itcnet.modules.recon.compute import Recon
from itcnet.report.matrix_steps import in_cm2, s_matrix_step, square_grid
from itcnet.report.steps import WorkedStep, require_small


def recon_steps(result: Recon) -> Iterator[WorkedStep]:
    h = result.h
    ids = h.points.ids
    criterion = h.criterion
    assert criterion is not None
    require_small(h.covariance.size)
    without_base = CriterionCovariance(h.points, h.used, criterion)
    h0 = without_base.dense() / CM**2
    km_from_first = np.linalg.norm(without_base.places[1:] - without_base.places[0], axis=1) / KM
    in_plan = h.used[0, 0]
    c0 = criterion.c0 if in_plan else criterion.height_c0
    c1 = criterion.c1 if in_plan else criterion.height_c1
    lines = [
        f"{ids[0]} and {name}: −({c0:g} + {c1:g}·{length:.4f}) = {-(c0 + c1 * length):.4f}"
        for name, length in zip(ids[1:], km_from_first)
    ]
    text = (
        "Like coordinates of two points l km apart get −(c0 + c1 l) cm², and all else is 0. "
        "Only an S-transformation makes this a covariance matrix."
    )
    if not without_base.is_flat:
        text += " On a curved earth that holds for turns about its centre and for its scale, with a constant added."
    yield WorkedStep(
        title="The criterion before it has an S-base", text=text, formulae=lines, grids=[square_grid("H0", h, h0)]
    )
    yield s_matrix_step(h, h0)
    comparison = result.points
    radii = np.fmax(comparison.radius, comparison.wanted.height) / CM
    lines = [f"R({ids[point]}) = √{radius**2:.5g} = {radius:.4g} cm" for point, radius in zip(comparison.first, radii)]
    yield WorkedStep(
        title="The criterion matrix",
        text="A circle's radius is the root of a diagonal entry.",
        formulae=["H = S H0 Sᵀ", *lines],
        grids=[square_grid("H", h, in_cm2(h), free_only=True)],
    )
    if result.g and comparison.found and np.isfinite(comparison.found.major).any():
        lines = ["L1², L2² = (Gxx + Gyy)/2 ± √((Gyy − Gxx)²/4 + Gxy²),  azimuth = atan2(2 Gxy, Gyy − Gxx)/2", ""]
        for point, major, minor in zip(comparison.first, comparison.found.major / CM, comparison.found.minor / CM):
            (xx, xy), (_, yy) = result.g.point_blocks[point, :2, :2] / CM**2
            lines.append(
                f"{ids[point]}: ({xx:.5g} + {yy:.5g})/2 ± √(({yy:.5g} − {xx:.5g})²/4 + ({xy:.5g})²) → L1 = "
                f"{major:.4g}, L2 = {minor:.4g} cm"
            )
        text = "Their axes are the roots of the eigenvalues of each point's 2 × 2 block of G."
        yield WorkedStep(title="The standard ellipses", text=text, formulae=lines)
