"""What the worked solutions of RECON, STRANSF and EIG share: their matrices in cm², and the S-matrix."""

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.datum.matrix import Matrix
from itcnet.core.linalg.covariance import gain
from itcnet.core.model.units import CM
from itcnet.report.steps import LabelledMatrix, WorkedStep, cleaned, cleaned_symmetric, require_small


def numbered(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def square_grid(name: str, matrix: Matrix, values: Floats, *, free_only: bool = False) -> LabelledMatrix:
    """`values` has a row and a column for each coordinate of `matrix`."""
    require_small(matrix.covariance.size)
    chosen = matrix.free if free_only else matrix.used
    rows = np.flatnonzero(chosen[matrix.used])
    labels = matrix.labels(chosen)
    return LabelledMatrix(name, rows=labels, columns=labels, values=values[np.ix_(rows, rows)])


def in_cm2(matrix: Matrix) -> Floats:
    is_free = matrix.free[matrix.used]
    return cleaned_symmetric(matrix.dense() * np.outer(is_free, is_free)) / CM**2


def s_matrix_step(matrix: Matrix, before: Floats) -> WorkedStep:
    """The S-matrix that takes coordinates to the datum of `matrix`: S = I − E (C E)⁻¹ C.

    E, (coordinates, defect), spans the datum defect, and C Δx = 0 are the datum's constraints. Where there are more
    constraints than the defect needs, S also depends on `before`, the covariance matrix that is transformed.
    """
    constraints = matrix.datum.constraints(matrix.points.xyz, matrix.used)
    defect_basis = matrix.defect_basis(matrix.datum.defect)
    coordinate_count, defect_count = defect_basis.shape
    constraint_count = constraints.shape[0]
    s_matrix = (
        np.eye(coordinate_count) - gain(before @ constraints.T, constraints, defect_basis) @ constraints.toarray()
    )
    text = (
        f"The columns of E are the motions that the datum must hold: {matrix.datum.defect.describe()}. "
        f"They act about the mean of the points, with lever arms divided by {matrix.datum.defect.radius:.1f} m. "
        f"The rows of C say what {matrix.describe_datum()} holds: C Δx = 0. x is east and y north."
    )
    if constraint_count == defect_count:
        formula = "S = I − E (C E)⁻¹ C"
    else:
        formula = "S = I − K C, where K predicts every coordinate from the fixed ones"
    labels = matrix.labels(matrix.used)
    numbers = numbered(constraint_count)
    grids = [
        LabelledMatrix("E", rows=labels, columns=numbers[:defect_count], values=cleaned(defect_basis, 1.0)),
        LabelledMatrix("Cᵀ", rows=labels, columns=numbers, values=cleaned(constraints.toarray().T, 1.0)),
        square_grid("S", matrix, cleaned(s_matrix, 1.0)),
    ]
    return WorkedStep(title="The S-matrix", text=text, formulae=[formula], grids=grids)
