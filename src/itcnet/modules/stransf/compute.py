"""STRANSF's computation: a G or H matrix in another S-base, or in a free datum."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from itcnet.core.datum.datum import Datum, s_base
from itcnet.core.datum.matrix import Matrix
from itcnet.core.datum.transformation import (
    free_datum,
    is_overconstrained,
    transformation_defect,
)
from itcnet.core.errors import UsageError, listed
from itcnet.core.findings import Finding, Noted, distinct, note
from itcnet.core.model.points import id_list
from itcnet.core.model.units import GON
from itcnet.core.quality.precision import STANDARD, Confidence
from itcnet.core.views import Tabled

STEEP = 5 * GON  # beyond this tilt of the plane r, s, t, the height of t is a poor stand-in for its normal


@dataclass(frozen=True, eq=False, repr=False)
class Transformation(Noted, Tabled):
    """A matrix before and after its S-transformation. Its tables are `before` and `points`; it has no verdict."""

    before: Matrix
    matrix: Matrix
    findings: tuple[Finding, ...]
    confidence: Confidence = STANDARD
    """Which precision the report shows. `matrix` stays standard."""

    def with_precision(self, *, confidence: float | None = None, a_posteriori: bool = False) -> "Transformation":
        """The same result with another precision shown. The keywords are those of `stransf`."""
        shown = Confidence.of(confidence)
        if a_posteriori:
            shown = shown.staying("a matrix file holds no variance factor", "NET shows it a posteriori.")
        others = [finding for finding in self.findings if finding not in self.confidence.findings]
        return replace(self, confidence=shown, findings=distinct(others, shown.findings))


def stransf(
    matrix: Matrix,
    *,
    base: Sequence[str] = (),
    free: bool | Sequence[str] = False,
    free_over: Sequence[str] = (),
    simple: bool = False,
    similarity: bool = False,
    confidence: float | None = None,
    a_posteriori: bool = False,
) -> Transformation:
    """Transform G or H to another S-base, or to a free datum. Give either `base` or `free`.

    The new matrix is S Q Sᵀ, with S = I − E (C E)⁻¹ C. The columns of E span the datum defect, and C Δx = 0 are the
    constraints of the new datum. Angles and ratios of lengths keep their variance.

    Args:
        matrix: A covariance matrix G or a criterion matrix H.
        base: The ids of the new S-base. In space, three points give the rigorous base (r, s; t).
        free: True for a free datum over all points, or the ids of those that carry it.
        free_over: The ids of the points that carry a free datum, as an alternative to giving them in `free`.
        simple: Whether a base in space holds two points and the height of the third, rather than the rigorous base.
        similarity: Whether to take all 4 or 7 parameters, even where the observations fix the scale or the vertical.
        confidence: The level in per cent, such as 95, of the σ and ellipses that are shown. By default they are
            standard.
        a_posteriori: A matrix holds no variance factor, so this only adds a note that the precision stays a priori.

    Returns:
        The `matrix` in the new datum, in m². The coordinates stay as they are.

    Examples:
        >>> network = itcnet.read_network("P2.HAM", "O2.HAM", "G1.HAM")
        >>> g = itcnet.design(network, base=["1", "9"], scales=1).matrix
        >>> itcnet.stransf(g, base=["5", "13"]).matrix.describe_datum()
        'S-base 5 and 13'
        >>> free = itcnet.stransf(g, free=True).matrix
        >>> bool(free.dense().trace() < g.dense().trace())  # a free datum has the least sum of variances
        True
    """
    free = free_over or free
    if bool(base) == bool(free):
        raise UsageError("Give either the points of the new S-base or a free datum.")
    defect = transformation_defect(matrix, similarity)
    if len(base) > 2 and defect is not matrix.datum.defect:  # control hides the defect, so the base tells it
        defect = matrix.similarity()
    if base:
        datum = s_base(defect, matrix.points, matrix.used, id_list(base), simple)
    else:
        datum = free_datum(matrix, defect, () if isinstance(free, bool) else free)
    result = Transformation(matrix, matrix.in_datum(datum), distinct(matrix.points.findings, _findings(matrix, datum)))
    return result.with_precision(confidence=confidence, a_posteriori=a_posteriori)


def _findings(matrix: Matrix, datum: Datum) -> Iterator[Finding]:
    """What the new datum loses, or holds only in part."""
    if is_overconstrained(matrix):
        yield note(
            "overconstrained",
            f"{matrix.describe_datum()} fixes more than a datum needs. Those constraints stay in the matrix, "
            "so it differs from that of a new run in the new base.",
        )
    elif len(datum.defect) > len(matrix.datum.defect):
        statement = f"The matrix had a defect of {len(matrix.datum.defect)}. What it knew beyond that is lost."
        yield note("defect_widened", statement)
    if datum.base and len(datum.defect) < len(matrix.similarity()):
        yield note(
            "partial_base",
            f"The observations fix all but {listed(datum.defect.names())}, so the S-base holds only those and its "
            "points keep some variance.",
            "--similarity transforms with every parameter.",
        )
    if datum.simple and len(datum.base) == 3:
        r, s, t = matrix.points.xyz[list(datum.base)]
        normal = np.cross(s - r, t - r)
        tilt = np.arccos(abs(normal[2]) / np.linalg.norm(normal))
        if tilt > STEEP:
            yield note(
                "steep_base",
                f"The plane of the base points is tilted by {tilt / GON:.0f} gon.",
                "The simple base suits only nearly flat terrain: use the rigorous one.",
            )
