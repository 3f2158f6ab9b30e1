"""Boundary values of the causes: how large each can be and yet go unnoticed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from itcnet.core.adjustment.solution import Solution
from itcnet.core.quality.causes.cause import CauseBoundary
from itcnet.core.quality.causes.hypotheses import Geometry
from itcnet.core.quality.causes.pool import AdjustmentMisfit, Pool, picked
from itcnet.core.quality.causes.table import SORTS
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.reliability import Reliability

MAX_OF_A_SORT = 200  # set-ups or control points. Each costs a solve, so a network with more gets none of that sort
MAX_WORK = 2e8  # their number times the entries of the factor


def boundaries(solution: Solution, quality: Reliability, levels: Levels) -> Iterator[CauseBoundary]:
    geometry = Geometry(solution, quality.test_weight > 0)
    most = int(np.clip(MAX_WORK / max(solution.inverse.factor.layout.entries, 1), 6, MAX_OF_A_SORT))
    suspects = [
        suspect
        for sort in SORTS
        for found in (sort.hypotheses(geometry) if sort.in_design else ())
        if 0 < len(found) <= most and (found.values.shape[1] < 3 or not solution.network.earth.is_flat)
        for suspect in picked(sort, found, np.arange(len(found)), len(found))
    ]
    if not suspects or not solution.degrees_of_freedom:
        return
    pool = Pool(AdjustmentMisfit(solution, quality), suspects)
    tests = pool.tests()
    for k, suspect in enumerate(suspects):
        width = suspect.values.shape[1]
        largest = np.linalg.norm(tests.whitening[k], axis=0).max() / pool.size[k]
        wording = suspect.sort.wording(solution.network, replace(suspect, amounts=np.ones(width)))
        subject = wording.subject
        if suspect.sort.name == "control_point" and width < 3:
            subject += ", in height" if width == 1 else ", in position"
        yield CauseBoundary(
            cause=suspect.sort.name,
            subject=subject,
            points=wording.points,
            quantity=suspect.sort.quantity,
            boundary=float(np.sqrt(levels.lambda0) * largest) if tests.freedom[k] == width else np.inf,
        )
