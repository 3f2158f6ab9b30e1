"""Once snooping has let a control point go, those that are left may be too few to check each other."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.errors import listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.quality.causes.cause import AlternativeHypothesis
from itcnet.core.quality.causes.hypotheses import Geometry
from itcnet.core.quality.causes.linear_model import AdjustmentMisfit
from itcnet.core.quality.causes.pool import Pool, picked
from itcnet.core.quality.causes.table import SORTS
from itcnet.core.quality.snooping.search import SnoopingRun

FEW = 6  # control points. More of them check each other
FAR_OFF = 2500.0  # a test value: beside a misfit of 50 σ, a distance seldom fits by accident


def unchecked_control(search: SnoopingRun) -> Iterator[Finding]:
    """Two points share one distance. If that fits by accident, the blame has fallen on the third.

    A step that has rivals is in doubt already.
    """
    freed = [step.suspect for step in search.state.steps if _is_a_position(step.suspect) and not step.suspect.rivals]
    if not freed:
        return
    solution, quality = search.final.solution, search.final.quality
    geometry = Geometry(solution, quality.test_weight > 0)
    families = [(sort, found) for sort in SORTS if sort.name == "control_point" for found in sort.hypotheses(geometry)]
    families = [(sort, found) for sort, found in families if found.values.shape[1] > 1]
    if any(len(found) > FEW for _, found in families):
        return
    left = [suspect for sort, found in families for suspect in picked(sort, found, np.arange(len(found)), len(found))]
    if not left:
        return
    freedom = Pool(AdjustmentMisfit(solution, quality), left).tests().freedom
    if (freedom < [suspect.values.shape[1] for suspect in left]).all():
        gone, held = (solution.network.points.names(sorted({s.point for s in some})) for some in (freed, left))
        say = note if min(suspect.test for suspect in freed) > FAR_OFF else warning
        yield say(
            "control_unchecked",
            f"Without {listed(gone)}, the position rests on {listed(held)}, which the network cannot check in every "
            "direction. A second fault, in the control or in the scale, could have put the blame on the wrong point.",
            "Check the given coordinates of all these points, or tie the network to one more.",
            points=[*gone, *held],
        )


def _is_a_position(suspect: AlternativeHypothesis) -> bool:
    return suspect.sort.name == "control_point" and suspect.values.shape[1] > 1
