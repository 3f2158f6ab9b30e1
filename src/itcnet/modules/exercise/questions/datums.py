"""Questions on S-bases, on a connection, and on two epochs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from itcnet.core.model.units import CM
from itcnet.core.quality.precision import ellipses
from itcnet.modules.connect.compute import Connection
from itcnet.modules.exercise.questions.adjustment import PLAN_TOLERANCE
from itcnet.modules.exercise.questions.faults import SHIFT_TOLERANCE
from itcnet.modules.exercise.questions.question import (
    AXES,
    Question,
    Rule,
    factor_question,
    named_point,
    sigma_question,
    signed_question,
)
from itcnet.modules.exercise.setting.exercise import Exercise
from itcnet.modules.exercise.setting.results import adjusted, connection_of, planned
from itcnet.modules.net.result import Analysis
from itcnet.modules.stransf.compute import Transformation, stransf

INVARIANTS = (
    ("same_ellipses", "the standard ellipses", "no"),
    ("same_angles", "the variances of angles", "yes"),
    ("same_azimuths", "the variances of azimuths", "no"),
    ("same_ratios", "the variances of length ratios", "yes"),
    ("same_eigenvalues", "the eigenvalues of |G − λH| = 0", "yes"),
)


def transformed(exercise: Exercise) -> tuple[Analysis, Transformation]:
    plan = planned(exercise.network, scales=1)
    return plan, stransf(plan.matrix, base=exercise.settings["New S-base"].split())


def on_s_base(exercise: Exercise) -> Iterator[Question]:
    plan, transformation = transformed(exercise)
    new = transformation.matrix
    rows = np.arange(len(new.points))
    text = "The half major axis of point 2 in the old S-base"
    hint = "It is the root of the larger eigenvalue of its 2 × 2 block."
    yield sigma_question(key="major_old", text=text, metres=ellipses(plan.matrix, rows).major[1], hint=hint, unit="cm")
    text = "The half major axis of point 1 in the new S-base"
    hint = "Propagate: G' = S G Sᵀ."
    yield sigma_question(key="major_new", text=text, metres=ellipses(new, rows).major[0], hint=hint, unit="cm")
    text = "σ of x of point 3 in the new S-base"
    sigma_x, sigma_y, _ = new.sigma[2]
    yield sigma_question(key="sigma_new", text=text, metres=sigma_x, hint=hint, unit="cm", slips={AXES: [sigma_y / CM]})
    hint = "An S-transformation is a small similarity transformation. What does such a one leave alone?"
    for key, what, answer in INVARIANTS:
        yield Question(key=key, text=f"Do {what} stay the same? yes or no", answer=answer, hint=hint)


def connected(exercise: Exercise) -> tuple[Analysis, Connection]:
    assert exercise.control is not None
    own = adjusted(exercise.network, scales=1)
    return own, connection_of(own.matrix, exercise.control)


def _test_of(joined: Connection, what: str) -> Iterator[Question]:
    hint = "It is the number of common coordinates, less the four parameters of the transformation."
    yield Question(key="freedom", text=f"The degrees of freedom of {what}", answer=joined.degrees_of_freedom, hint=hint)
    yield factor_question(
        key="variance_factor",
        text=f"The variance factor of {what}",
        factor=joined.variance_factor,
        hint="Weigh the discrepancies with the sum of both covariance matrices, in one S-base.",
        rules=[Rule(["freedom"], lambda count: joined.variance_factor * joined.degrees_of_freedom / count)],
    )


def on_connection(exercise: Exercise) -> Iterator[Question]:
    own, joined = connected(exercise)
    text = "The variance factor of the network alone"
    hint = "It is vᵀWv over the degrees of freedom. The scale factor is an unknown too."
    yield factor_question(key="factor_network", text=text, factor=own.variance_factor, hint=hint)
    yield from _test_of(joined, "the connection")
    point = joined.points.index["5"]
    xyz = joined.points.xyz[point].tolist()
    for axis, letter in enumerate("xy"):
        yield Question(
            key=f"{letter}_5",
            text=f"The final {letter} of point 5, in the control's system",
            answer=xyz[axis],
            hint="Transform it, and then correct it by its covariance with the common points.",
            unit="m",
            decimals=3,
            tolerance=PLAN_TOLERANCE,
            slips={AXES: [xyz[1 - axis]]},
        )
    hint = "It holds the control's errors as well as the network's."
    text = "The a priori σ of its final x"
    yield sigma_question(key="sigma_x", text=text, metres=joined.matrix.sigma[point, 0], hint=hint, unit="cm")


def compared(exercise: Exercise) -> tuple[Analysis, Analysis, Connection]:
    assert exercise.later is not None
    first = adjusted(exercise.network, scales=1)
    second = adjusted(exercise.later, scales=1)
    return first, second, connection_of(first.matrix, second.matrix, epochs=True)


def on_epochs(exercise: Exercise) -> Iterator[Question]:
    first, second, comparison = compared(exercise)
    over_all = connection_of(first.matrix, second.matrix)
    yield from _test_of(over_all, "the comparison over all points")
    moved = max(comparison.control, key=lambda test: test.removed)
    hint = "Test each point against all the others. The largest test value counts, and not the largest difference."
    yield Question(key="point", text="The point that has moved", answer=moved.id, hint=hint)

    def displacement(axis: int, written: str) -> float:
        """Were that point the only one to have moved."""
        tests = {test.id: test for test in over_all.control}
        return float(tests[named_point(tests, written)].displacement[axis] / CM)

    for axis, letter in enumerate("xy"):
        question = signed_question(
            key=f"shift_{letter}",
            text=f"Its displacement in {letter} against the stable points, later minus earlier",
            size=moved.displacement[axis],
            hint="Connect the epochs on the stable points alone, and see what is left at this one.",
            unit="cm",
            tolerance=SHIFT_TOLERANCE,
            rules=[Rule(["point"], partial(displacement, axis))],
        )
        yield replace(question, slips=question.slips | {AXES: [moved.displacement[1 - axis] / CM]})
