"""STRANSF step by step, in cm²."""

from collections.abc import Iterator

import numpy as np

from itcnet.modules.stransf.compute import Transformation
from itcnet.report.matrix_steps import in_cm2, s_matrix_step, square_grid
from itcnet.report.steps import WorkedStep, require_small


def stransf_steps(result: Transformation) -> Iterator[WorkedStep]:
    before = result.before
    after = result.matrix
    letter = after.letter
    require_small(after.covariance.size)
    old = in_cm2(before)
    new = in_cm2(after)
    text = f"It is in {before.describe_datum()}, in cm²."
    yield WorkedStep(title=f"The given {letter}", text=text, grids=[square_grid(letter, before, old)])
    yield s_matrix_step(after, old)
    lines = [
        f"σ({name}): √{was:.5g} = {np.sqrt(abs(was)):.4g} → √{now:.5g} = {np.sqrt(abs(now)):.4g} cm"
        for name, was, now in zip(after.labels(after.used), old.diagonal(), new.diagonal())
    ]
    yield WorkedStep(
        title="The transformation",
        text="The law of propagation of variances.",
        formulae=[f"{letter}' = S {letter} Sᵀ", *lines],
        grids=[square_grid(f"{letter}'", after, new)],
    )
