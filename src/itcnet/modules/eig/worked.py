"""EIG step by step, in cm²."""

from collections.abc import Iterator

import numpy as np

from itcnet.modules.eig.compute import Spectrum
from itcnet.report.matrix_steps import in_cm2, numbered, square_grid
from itcnet.report.steps import LabelledMatrix, WorkedStep, require_small


def eig_steps(result: Spectrum) -> Iterator[WorkedStep]:
    require_small(result.g.covariance.size)
    g = in_cm2(result.g)
    h = in_cm2(result.h)
    yield WorkedStep(
        title="The two matrices",
        text=f"Both are in {result.h.describe_datum()}, in cm². x is east and y north.",
        grids=[square_grid("G", result.g, g, free_only=True), square_grid("H", result.h, h, free_only=True)],
    )
    eigenvalues = result.eigenvalues
    text = (
        "Any function f = vᵀx has the variance vᵀGv, and is allowed vᵀHv. "
        "The eigenvalues are the extremes of that ratio."
    )
    grid = LabelledMatrix("Eigenvalues", rows=numbered(len(eigenvalues)), columns=["λ"], values=eigenvalues[:, None])
    yield WorkedStep(title="The eigenvalues", text=text, formulae=["|G − λH| = 0"], grids=[grid])
    vector = result.vectors[0][result.g.used]
    grid = LabelledMatrix(
        "The first eigenvector",
        rows=result.g.labels(result.g.used),
        columns=["v", "G v", "λ H v"],
        values=np.column_stack([vector, g @ vector, eigenvalues[0] * h @ vector]),
    )
    line = f"λmax = vᵀGv / vᵀHv = {vector @ g @ vector:.5g} / {vector @ h @ vector:.5g} = {eigenvalues[0]:.5g}"
    text = "The first eigenvector is the function that fares worst. G v must equal λ H v."
    yield WorkedStep(title="The check", text=text, formulae=[line], grids=[grid])
