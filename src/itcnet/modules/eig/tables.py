"""EIG's tables: the eigenvalues, and the weak spots."""

from typing import Any

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.modules.eig.compute import Spectrum
from itcnet.report.point_tables import point_sheet, user_axes
from itcnet.report.schema import NUMBER, POINT, Field, Schema, Sheet, shift


def _weakest_parts(result: Spectrum) -> Floats:
    """(k, 3): the first eigenvector at the weakest points."""
    return np.asarray(result.vectors[0][[result.g.points.index[name] for name in result.weakest]])


# fmt: off
EIGENVALUES: Schema[Spectrum] = Schema("eigenvalues", [
    Field("number", NUMBER, "Number", "NUMBER", lambda s: np.arange(1, len(s.eigenvalues) + 1)),
    Field("eigenvalue", NUMBER, "λ", "LAMBDA", lambda s: s.eigenvalues, 4),
])
WEAKEST: Schema[Spectrum] = Schema("weakest", [
    Field("id", POINT, "Point", "POINT", lambda s: s.weakest),
    Field("v{}", shift(NUMBER), "{}", "{}", _weakest_parts, 4),
    Field("length", NUMBER, "Length", "LENGTH", lambda s: np.linalg.norm(_weakest_parts(s), axis=1), 4),
])
# fmt: on


def sheets(result: Spectrum) -> tuple[Sheet[Any], Sheet[Spectrum], Sheet[Spectrum]]:
    """The points with their precision by G, the eigenvalues and the weak spots."""
    units = result.g.points.units
    return point_sheet(result.g), EIGENVALUES.of(result, units), WEAKEST.of(result, units, user_axes(result.g))
