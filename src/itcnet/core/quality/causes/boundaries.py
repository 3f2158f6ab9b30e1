"""Boundary values of the causes: how large each can be and yet go unnoticed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.quality.causes.cause import CauseBoundary
from itcnet.core.quality.causes.hypotheses import Geometry
from itcnet.core.quality.causes.pool import AdjustmentModel, Pool, picked
from itcnet.core.quality.causes.table import HYPOTHESIS_TYPES
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.reliability import Reliability

MAX_OF_A_TYPE = 200  # set-ups or control points. Each costs a solve, so a network with more gets none of that type
MAX_WORK = 2e8  # their number times the entries of the factor


def boundaries(solution: Solution, quality: Reliability, levels: Levels) -> Iterator[CauseBoundary]:
    """The minimal detectable size of each cause, √(λ₀/μ), where μ is the smallest eigenvalue of its CᵀMC.

    That is the longest semi-axis of the ellipsoid ∇ᵀCᵀMC∇ = λ₀ (Teunissen, Testing Theory).
    """
    geometry = Geometry(solution, quality.test_weight > 0)
    most = int(np.clip(MAX_WORK / max(solution.inverse.factor.layout.entries, 1), 6, MAX_OF_A_TYPE))
    hypotheses = [
        hypothesis
        for hypothesis_type in HYPOTHESIS_TYPES
        for found in (hypothesis_type.hypotheses(geometry) if hypothesis_type.in_design else ())
        if 0 < len(found) <= most and (found.values.shape[1] < 3 or not solution.network.earth.is_flat)
        for hypothesis in picked(hypothesis_type, found, np.arange(len(found)), len(found))
    ]
    if not hypotheses or not solution.degrees_of_freedom:
        return
    pool = Pool(AdjustmentModel(solution, quality), hypotheses)
    tests = pool.tests()
    for k, hypothesis in enumerate(hypotheses):
        width = hypothesis.values.shape[1]
        largest = np.linalg.norm(tests.whitening[k], axis=0).max() / pool.size[k]
        wording = hypothesis.type.wording(solution.network, replace(hypothesis, amounts=np.ones(width)))
        subject = wording.subject
        if hypothesis.type.name == "control_point" and width < 3:
            subject += ", in height" if width == 1 else ", in position"
        yield CauseBoundary(
            cause=hypothesis.type.name,
            subject=subject,
            points=wording.points,
            quantity=hypothesis.type.quantity,
            boundary=float(np.sqrt(levels.lambda0) * largest) if tests.freedom[k] == width else np.inf,
        )
