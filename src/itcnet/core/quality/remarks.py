"""What there is to say of a solution as a whole: its earth, its redundancy, its scale and its rounding."""

from collections.abc import Iterator

import numpy as np

from itcnet.core.adjustment.rank import barely_determined
from itcnet.core.adjustment.solution import Solution
from itcnet.core.datum.defect import SCALES
from itcnet.core.findings import Finding, note, warning
from itcnet.core.quality.causes.last_digit import on_a_perfect_fit
from itcnet.core.quality.earth_checks import earth_findings
from itcnet.core.quality.reliability import Reliability

NO_REDUNDANCY = note(
    "no_redundancy",
    "There is no redundancy: the observations are just enough to compute the points. Nothing checks them, so an error "
    "of any size would pass unseen, and there is no variance factor.",
    "Add observations to get a check.",
)
NO_SCALE = warning(
    "no_scale",
    "Nothing gives a scale, so coordinates and σ are in an arbitrary unit.",
    "Add a distance, or go on to CONNECT.",
)
BLURRED = 1e-4  # a redundancy that rounding should not be able to hide


def remarks(solution: Solution, reliability: Reliability) -> Iterator[Finding]:
    network = solution.network
    datum = solution.datum
    yield from earth_findings(solution)
    if not solution.degrees_of_freedom:
        yield NO_REDUNDANCY
    if solution.corrections is not None:
        yield from on_a_perfect_fit(solution, reliability)
    scale_is_given = network.observations.having("scaled").any() or np.isfinite(network.points.xyz[:, 0]).sum() > 1
    if datum.inner.any() and datum.motions.includes(SCALES) and not scale_is_given:
        yield NO_SCALE
    if reliability.noise > BLURRED:
        yield note(
            "rounding",
            "The network is so long and weak that rounding hides redundancies of up to "
            f"{min(reliability.noise, 1):.1g}. Observations with less count as unchecked.",
            "Fix or observe points along the way.",
        )
    if not network.observations.having("section", "COORDINATES").any():
        for motion in barely_determined(solution.matrix):
            yield note(
                "barely_determined",
                f"The {motion} is barely determined, perhaps only by instrument heights or curvature, and governs "
                "every σ.",
                "Observe it, or fix points that hold it.",
            )
