"""What a report begins with: its inputs, units and datum, the criterion, and the global test."""

from collections.abc import Iterable
from pathlib import PurePath

from itcnet.core.datum.matrix import Criterion, Matrix
from itcnet.core.errors import counted, listed
from itcnet.core.model.points import Points
from itcnet.core.model.units import Units
from itcnet.core.quality.levels import USUAL_LEVEL, Levels
from itcnet.core.quality.precision import STANDARD, Confidence
from itcnet.report.page import Reworded, figure

NO_TESTS = "none, so alpha and power do not apply"


def header(
    inputs: Iterable[str],
    matrix: Matrix,
    levels: Levels | None = None,
    units: Units | None = None,
    *,
    confidence: Confidence = STANDARD,
) -> dict[str, str]:
    tests = NO_TESTS
    if levels:
        tests = f"alpha = {levels.alpha:g}, power = {levels.power_of_w_test:.3g}, lambda0 = {levels.lambda0:.3f}"
    earth, defect = matrix.points.earth, f"; defect {matrix.datum.defect.describe()}"
    return {
        **({"earth": earth.describe()} if earth.is_gridded else {}),
        "inputs": ", ".join(name for name in dict.fromkeys(inputs) if name) or "-",
        "units": (units or matrix.points.units).describe(),
        "datum": Reworded(matrix.describe_datum() + defect, today=matrix.name_datum() + defect),
        "tests": tests,
        "precision": _precision(confidence, matrix),
    }


def job_title(points: Points) -> str:
    """The title line of the input, or else the name of its file."""
    return points.title or PurePath(points.source).name


def _precision(confidence: Confidence, matrix: Matrix) -> str:
    if confidence.is_plain:
        return confidence.describe()
    text = confidence.describe()
    if confidence.a_posteriori:
        freedom = counted(confidence.freedom, "degree")
        text += f", with variance factor {confidence.variance_factor:.4f} on {freedom} of freedom"
    factors = [f"{confidence.factor(1):.3f} for one quantity"]
    if matrix.used[:, 0].any():
        factors.append(f"{confidence.factor(2):.3f} for an ellipse")
    if matrix.used.all(axis=1).any():
        factors.append(f"{confidence.factor(3):.3f} for an ellipsoid")
    return (
        f"{text}. Standard a priori values are multiplied by {listed(factors)}. "
        "Tests, boundary values and the observations' own sigma stay a priori."
    )


def global_test(variance_factor: float, freedom: int, levels: Levels) -> str:
    def line(critical: float, how: str) -> str:
        conclusion = "REJECTED" if variance_factor > critical else "ACCEPTED"
        return f"CRITICAL VALUE = {critical:.4f} ({how}): {conclusion}"

    b_method_limit = levels.critical_factor(freedom)
    deciding_limit = levels.limit(freedom)
    lines = [
        f"ESTIMATION OF THE VARIANCE FACTOR = {variance_factor:.4f}",
        line(b_method_limit, f"B-METHOD, ALPHA = {levels.alpha_of(freedom):.4f}"),
    ]
    if deciding_limit != b_method_limit:
        lines += [
            line(deciding_limit, f"ALPHA = {USUAL_LEVEL}"),
            "THE SECOND DECIDES: WITH SO MANY DEGREES OF FREEDOM THE FIRST REJECTS TOO MANY GOOD NETWORKS",
        ]
    return "\n".join(lines)


def describe_criterion(criterion: Criterion, matrix: Matrix) -> str:
    parts = []
    if matrix.used[:, 0].any():
        parts.append(f"C0 = {figure(criterion.c0)} CM^2, C1 = {figure(criterion.c1)} CM^2/KM")
    if matrix.used[:, 2].any():
        parts.append(f"FOR HEIGHTS C0 = {figure(criterion.height_c0)} CM^2, C1 = {figure(criterion.height_c1)} CM^2/KM")
    return "; ".join(parts)
