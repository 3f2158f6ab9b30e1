"""RECON, STRANSF and EIG step by step, in cm²."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.datum.criterion_fields import CriterionCovariance
from itcnet.core.datum.matrix import Matrix
from itcnet.core.datum.transformation import Transformation
from itcnet.core.linalg.covariance import gain
from itcnet.core.model.units import CM, KM
from itcnet.modules.eig.compute import Spectrum
from itcnet.modules.recon.compute import Recon
from itcnet.report.steps import Grid, Step, cleaned, cleaned_symmetric, require_small


def _numbers(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def _square(name: str, matrix: Matrix, values: Floats, *, free_only: bool = False) -> Grid:
    """`values` has a row and a column for each coordinate of `matrix`."""
    require_small(matrix.covariance.size)
    chosen = matrix.free if free_only else matrix.used
    rows = np.flatnonzero(chosen[matrix.used])
    labels = matrix.labels(chosen)
    return Grid(name, rows=labels, columns=labels, values=values[np.ix_(rows, rows)])


def _in_cm2(matrix: Matrix) -> Floats:
    is_free = matrix.free[matrix.used]
    return cleaned_symmetric(matrix.dense() * np.outer(is_free, is_free)) / CM**2


def _s_matrix(matrix: Matrix, before: Floats) -> Step:
    constraints = matrix.datum.constraints(matrix.points.xyz, matrix.used)
    motions = matrix.moves(matrix.datum.motions)
    coordinate_count, motion_count = motions.shape
    constraint_count = constraints.shape[0]
    s_matrix = np.eye(coordinate_count) - gain(before @ constraints.T, constraints, motions) @ constraints.toarray()
    text = (
        f"The columns of E are the motions that the datum must hold: {matrix.datum.motions.describe()}. "
        f"They act about the mean of the points, with lever arms divided by {matrix.datum.motions.radius:.1f} m. "
        f"The rows of C say what {matrix.describe_datum()} holds: C Δx = 0. x is east and y north."
    )
    if constraint_count == motion_count:
        formula = "S = I − E (C E)⁻¹ C"
    else:
        formula = "S = I − K C, where K predicts every coordinate from the fixed ones"
    labels = matrix.labels(matrix.used)
    numbers = _numbers(constraint_count)
    grids = [
        Grid("E", rows=labels, columns=numbers[:motion_count], values=cleaned(motions, 1.0)),
        Grid("Cᵀ", rows=labels, columns=numbers, values=cleaned(constraints.toarray().T, 1.0)),
        _square("S", matrix, cleaned(s_matrix, 1.0)),
    ]
    return Step(title="The S-matrix", text=text, formulae=[formula], grids=grids)


def stransf_steps(result: Transformation) -> Iterator[Step]:
    before = result.before
    after = result.matrix
    letter = after.letter
    require_small(after.covariance.size)
    old = _in_cm2(before)
    new = _in_cm2(after)
    text = f"It is in {before.describe_datum()}, in cm²."
    yield Step(title=f"The given {letter}", text=text, grids=[_square(letter, before, old)])
    yield _s_matrix(after, old)
    lines = [
        f"σ({name}): √{was:.5g} = {np.sqrt(abs(was)):.4g} → √{now:.5g} = {np.sqrt(abs(now)):.4g} cm"
        for name, was, now in zip(after.labels(after.used), old.diagonal(), new.diagonal())
    ]
    yield Step(
        title="The transformation",
        text="The law of propagation of variances.",
        formulae=[f"{letter}' = S {letter} Sᵀ", *lines],
        grids=[_square(f"{letter}'", after, new)],
    )


def recon_steps(result: Recon) -> Iterator[Step]:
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
    yield Step(title="The criterion before it has an S-base", text=text, formulae=lines, grids=[_square("H0", h, h0)])
    yield _s_matrix(h, h0)
    comparison = result.points
    radii = np.fmax(comparison.radius, comparison.wanted.height) / CM
    lines = [f"R({ids[point]}) = √{radius**2:.5g} = {radius:.4g} cm" for point, radius in zip(comparison.first, radii)]
    yield Step(
        title="The criterion matrix",
        text="A circle's radius is the root of a diagonal entry.",
        formulae=["H = S H0 Sᵀ", *lines],
        grids=[_square("H", h, _in_cm2(h), free_only=True)],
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
        yield Step(title="The standard ellipses", text=text, formulae=lines)


def eig_steps(result: Spectrum) -> Iterator[Step]:
    require_small(result.g.covariance.size)
    g = _in_cm2(result.g)
    h = _in_cm2(result.h)
    yield Step(
        title="The two matrices",
        text=f"Both are in {result.h.describe_datum()}, in cm². x is east and y north.",
        grids=[_square("G", result.g, g, free_only=True), _square("H", result.h, h, free_only=True)],
    )
    eigenvalues = result.eigenvalues
    text = (
        "Any function f = vᵀx has the variance vᵀGv, and is allowed vᵀHv. "
        "The eigenvalues are the extremes of that ratio."
    )
    grid = Grid("Eigenvalues", rows=_numbers(len(eigenvalues)), columns=["λ"], values=eigenvalues[:, None])
    yield Step(title="The eigenvalues", text=text, formulae=["|G − λH| = 0"], grids=[grid])
    vector = result.vectors[0][result.g.used]
    grid = Grid(
        "The first eigenvector",
        rows=result.g.labels(result.g.used),
        columns=["v", "G v", "λ H v"],
        values=np.column_stack([vector, g @ vector, eigenvalues[0] * h @ vector]),
    )
    line = f"λmax = vᵀGv / vᵀHv = {vector @ g @ vector:.5g} / {vector @ h @ vector:.5g} = {eigenvalues[0]:.5g}"
    text = "The first eigenvector is the function that fares worst. G v must equal λ H v."
    yield Step(title="The check", text=text, formulae=[line], grids=[grid])
