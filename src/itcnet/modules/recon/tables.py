"""RECON's tables: the criterion beside the precision, for points and for pairs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.quality.precision import Ellipses
from itcnet.modules.recon.compute import Comparison, Recon
from itcnet.report.point_tables import small_decimals
from itcnet.report.schema import ANGLE, NUMBER, POINT, SMALL_LENGTH, Coded, Field, Schema, Sheet, lists


@dataclass(frozen=True, eq=False)
class Compared:
    """What a table is taken from: a result, and its points or its pairs."""

    result: Recon
    rows: Comparison


Take = Callable[[Compared], Any]


def _first(source: Compared) -> Coded:
    return Coded(source.result.h.points.ids, source.rows.first)


def _second(source: Compared) -> Coded:
    assert source.rows.second is not None
    return Coded(source.result.h.points.ids, source.rows.second)


def _of_ellipse(take: Callable[[Ellipses], Floats]) -> Take:
    """Masked where a point has only a height."""
    return lambda c: None if (g := c.rows.found) is None else np.ma.array(take(g), mask=np.isnan(g.major))


def _with_heights(take: Take) -> Take:
    return lambda c: take(c) if np.isfinite(c.rows.wanted.height).any() else None


def _in_space(take: Callable[[Ellipses], Any]) -> Take:
    return lambda c: take(g) if (g := c.rows.found) and np.isfinite(g.ellipsoid[:, 0]).any() else None


def _semi_axis(axis: int) -> Take:
    return _in_space(lambda g: g.ellipsoid[:, axis])


def _small(sheet: Sheet[Compared], _unit: str) -> int:
    return small_decimals(sheet.source.result.g or sheet.source.result.h)


# fmt: off
ELLIPSE: list[Field[Compared]] = [
    Field("radius", SMALL_LENGTH, "Criterion radius", "R", lambda c: c.rows.radius, _small, optional=True),
    Field("major", SMALL_LENGTH, "Semi-major axis", "L1", _of_ellipse(lambda g: g.major), _small),
    Field("minor", SMALL_LENGTH, "Semi-minor axis", "L2", _of_ellipse(lambda g: g.minor), _small),
    Field("phi", ANGLE, "Angle φ", "PHI", _of_ellipse(lambda g: g.phi), 4),
    Field("azimuth", ANGLE, "Azimuth", "AZIMUTH", _of_ellipse(lambda g: g.azimuth), 4),
    Field("radius_z", SMALL_LENGTH, "Criterion for Z", "RZ", _with_heights(lambda c: c.rows.wanted.height), _small),
    Field("sz", SMALL_LENGTH, "σ Z", "SZ", _with_heights(lambda c: c.rows.found and c.rows.found.height), _small),
    Field("ratio", NUMBER, "Ratio", "RATIO", lambda c: c.rows.found and c.rows.ratio, 2),
]
ELLIPSOID: list[Field[Compared]] = [
    Field("ellipsoid", NUMBER, "Semi-axes", None, _in_space(lambda g: lists(g.ellipsoid)), python=False),
    *(Field(f"axis_{k}", SMALL_LENGTH, f"Semi-axis {k}", f"A{k}", _semi_axis(k - 1), _small, json=None)
      for k in (1, 2, 3)),
    Field("axis_azimuth", ANGLE, "Azimuth", "AZIMUTH", _in_space(lambda g: g.ellipsoid_direction[:, 0]), 2, json=None),
    Field("axis_elevation", ANGLE, "Elevation", "ELEVATION", _in_space(lambda g: g.ellipsoid_direction[:, 1]), 2,
          json=None),
]
POINTS = Schema("points", [Field("id", POINT, "Point", "POINT", _first), *ELLIPSE, *ELLIPSOID])
PAIRS = Schema("pairs", [
    Field("from", POINT, "Between points", "POINTNUMBERS", _first), Field("to", POINT, "", "", _second),
    *ELLIPSE, *ELLIPSOID,
])
# fmt: on


def sheets(result: Recon) -> tuple[Sheet[Compared], Sheet[Compared]]:
    """The points, and the pairs."""
    units = result.h.points.units
    return POINTS.of(Compared(result, result.points), units), PAIRS.of(Compared(result, result.pairs), units)
