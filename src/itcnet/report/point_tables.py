"""The table of points that all modules share: coordinates, their precision, and their place on the earth."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from itcnet.core.arrays import Bools, Floats, any_of
from itcnet.core.datum.matrix import Matrix
from itcnet.core.model.places import Places, has_crs, is_geocentric, is_in_degrees
from itcnet.core.model.points import FIXED, Points
from itcnet.core.model.units import DEGREE, SIZES
from itcnet.core.quality.precision import STANDARD, Confidence, Ellipses, ellipses
from itcnet.report.page import Records, Table, finer
from itcnet.report.schema import (
    ANGLE,
    LENGTH,
    NUMBER,
    POINT,
    SMALL_LENGTH,
    Coded,
    Field,
    Quantity,
    Schema,
    Sheet,
    decimals_for,
    lists,
    shift,
    spread,
)

DIRECTIONS = ("east", "north", "up")
DEGREE_DECIMALS = 9  # 0.1 mm


@dataclass(frozen=True, eq=False)
class PointSource:
    """What the table of points is taken from. Arrays are (n, 3), east, north and up, unless they say otherwise."""

    matrix: Matrix
    confidence: Confidence = STANDARD
    before: Floats | None = None
    """The coordinates before the adjustment."""

    @property
    def points(self) -> Points:
        return self.matrix.points

    @cached_property
    def places(self) -> Places:
        return Places(self.points)

    @cached_property
    def ellipses(self) -> Ellipses:
        """Standard and a priori."""
        return ellipses(self.matrix, np.arange(len(self.points)))

    @cached_property
    def sigma(self) -> Floats:
        """In the grid, or in the horizon where the user's coordinates are in no grid. Masked where a point has none."""
        matrix = self.matrix
        in_horizon = is_in_degrees(self.points) or is_geocentric(self.points)
        sigma = self.with_held(matrix.local_sigma if in_horizon else matrix.sigma)
        return np.ma.array(sigma, mask=~matrix.used & np.isnan(sigma))

    @cached_property
    def grid_factors(self) -> tuple[Floats, Floats] | None:
        """(n,) scale factors and convergences."""
        earth = self.points.earth
        return earth.factors(self.places.xyz) if has_crs(earth) and earth.is_projected else None

    def with_held(self, sigma: Floats) -> Floats:
        """With a CRS, a fixed coordinate has σ = 0 also where no observation ties it, as the height of a spire."""
        points = self.points
        if not points.earth.is_gridded:
            return sigma
        return np.where(~self.matrix.used & (points.role == FIXED) & np.isfinite(points.xyz), 0.0, sigma)

    def only(self, coordinates: Bools) -> Floats:
        return np.where(coordinates, self.points.xyz, np.nan)

    def in_plan(self, values: Floats) -> Floats:
        """(n,) values, masked where a point has no ellipse."""
        return np.ma.array(values, mask=np.isnan(self.ellipses.major))

    def if_placed(self, values: Floats) -> Floats:
        """(n,) values, masked where a point has no latitude."""
        return np.ma.array(values, mask=np.isnan(self.places.degrees[:, 0]))


PointField = Field[PointSource]
Columns = Iterator[tuple[Field[Any], Floats]]


def _as_given(own: Field[Any], xyz: Floats, sheet: Sheet[Any], for_json: bool) -> Columns:
    """The coordinates of the source's `points` in the user's CRS; blank or masked where `xyz` is."""
    points: Points = sheet.source.points
    unit = "m" if for_json else points.units.length
    values = sheet.cut(Places(points).as_given(unit))
    axes, order = sheet.axes, points.units.axis_order
    if is_geocentric(points):
        axes, values = range(3), np.ma.masked_invalid(values) if for_json else values
    elif for_json:
        values = np.ma.array(values, mask=np.ma.getmaskarray(xyz)[:, order])
    else:
        values = np.where(np.isnan(np.ma.getdata(xyz))[:, order], np.nan, values)
    for axis in axes:
        column = own.along("XYZ"[axis], Quantity("given").in_unit(unit))
        if is_in_degrees(points) and axis != 2:
            column = replace(column, quantity=column.quantity.in_unit("deg"), decimals=DEGREE_DECIMALS)
        yield column, values[:, axis]


def _on_the_ground(usual: Quantity, applies: Callable[[Points], bool], label: str, heading: str) -> Quantity:
    """Where the user's axes are no directions on the ground, σ and shifts are shown east, north and up."""

    def split(own: PointField, values: Floats, sheet: Sheet[PointSource], for_json: bool) -> Columns:
        assert usual.split is not None
        if not applies(sheet.source.points):
            yield from usual.split(own, values, sheet, for_json)
            return
        for axis in np.flatnonzero(any_of(sheet.source.matrix.used.T)):
            yield replace(own, label=label, heading=heading).along(DIRECTIONS[axis].upper(), usual), values[:, axis]

    return replace(usual, split=split)


def _sigma_as_given(factor: Callable[[PointSource], float]) -> Quantity:
    """For JSON, whose σ are those of its coordinates, and so geocentric where these are."""
    usual = spread(SMALL_LENGTH)

    def split(own: PointField, values: Floats, sheet: Sheet[PointSource], for_json: bool) -> Columns:
        source = sheet.source
        if is_geocentric(source.points):
            jacobian = source.places.geocentric_jacobian
            variances = np.einsum("nij,njk,nik->ni", jacobian, source.matrix.point_blocks, jacobian)
            sigma = np.ma.array(
                factor(source) * np.sqrt(np.maximum(variances, 0)), mask=np.isnan(source.places.geocentric)
            )
            yield from ((own.along(letter, usual), sigma[:, axis]) for axis, letter in enumerate("XYZ"))
        elif usual.split:
            yield from usual.split(own, values, sheet, for_json)

    return replace(usual, split=split)


def _geographic(axis: int, name: str) -> PointField:
    """Latitude or longitude, which JSON has in degrees."""

    def split(own: PointField, radians: Floats, sheet: Sheet[PointSource], for_json: bool) -> Columns:
        degrees = sheet.source.if_placed(sheet.source.places.degrees[:, axis])
        yield (replace(own, quantity=NUMBER), degrees) if for_json else (own, radians)

    quantity = Quantity("angle", lambda units, _: "dms" if units.angle == "dms" else "deg", split)
    take = _with_crs(lambda p: p.places.degrees[:, axis] * DEGREE)
    return Field(
        name, quantity, name.capitalize(), name.upper(), take, lambda _, unit: DEGREE_DECIMALS - (unit == "dms")
    )


def _with_crs(take: Callable[[PointSource], Any]) -> Callable[[PointSource], Any]:
    return lambda p: take(p) if p.points.earth.is_gridded else None


def _in_horizon(axis: int) -> Callable[[PointSource], Floats | None]:
    return lambda p: (
        None if p.points.earth.is_flat else np.ma.masked_invalid(p.with_held(p.matrix.local_sigma)[:, axis])
    )


def _grid_factor(which: int) -> Callable[[PointSource], Floats | None]:
    return lambda p: p.grid_factors and p.if_placed(p.grid_factors[which])


def _in_space(take: Callable[[PointSource], Any]) -> Callable[[PointSource], Any]:
    return lambda p: take(p) if np.isfinite(p.ellipses.ellipsoid[:, 0]).any() else None


def _unless_plain(take: Callable[[PointSource], Any]) -> Callable[[PointSource], Any]:
    return lambda p: None if p.confidence.is_plain else take(p)


def _semi_axis(axis: int) -> Callable[[PointSource], Any]:
    return _in_space(lambda p: p.confidence.factor(3) * p.ellipses.ellipsoid[:, axis])


def _small(sheet: Sheet[PointSource], _unit: str) -> int:
    return small_decimals(sheet.source.matrix, sheet.source.confidence)


def _large(sheet: Sheet[PointSource], _unit: str) -> int:
    return coordinate_decimals(sheet.source.matrix)


COORDINATE = Quantity("length", split=_as_given)
_SIGMA = _on_the_ground(spread(SMALL_LENGTH), lambda points: not points.earth.is_flat, "σ {}", "S-{}")
_SHIFT = _on_the_ground(shift(LENGTH), lambda p: is_geocentric(p) or is_in_degrees(p), "Correction {}", "DELTA-{}")

# fmt: off
ID: PointField = Field("id", POINT, "Point", "POINT", lambda p: Coded(p.points.ids, np.arange(len(p.points))))
XYZ: PointField = Field("{}", COORDINATE, "{}", "{}", lambda p: np.ma.array(p.points.xyz, mask=np.ma.getmask(p.sigma)),
                        _large)
CORRECTED: list[PointField] = [
    Field("d{}", _SHIFT, "Correction to {}", "DELTA-{}",
          lambda p: None if p.before is None else p.only(p.matrix.used) - p.before, _large, json=None),
    Field("corrected", COORDINATE, "Adjusted {}", "CORRECTED-{}", lambda p: p.only(p.matrix.used), _large,
          json=None, python=False),
]
STANDARD_PRECISION: list[PointField] = [
    Field("s{}", _sigma_as_given(lambda _: 1.0), "σ {}", None, lambda p: p.sigma),
    *(Field(f"s_{name}", SMALL_LENGTH, f"σ {name}", None, _in_horizon(axis)) for axis, name in enumerate(DIRECTIONS)),
    Field("fixed", NUMBER, "Fixed", None, lambda p: ~any_of(p.matrix.free)),
    Field("major", SMALL_LENGTH, "Semi-major axis", None, lambda p: p.in_plan(p.ellipses.major)),
    Field("minor", SMALL_LENGTH, "Semi-minor axis", None, lambda p: p.in_plan(p.ellipses.minor)),
    Field("ellipsoid", NUMBER, "Semi-axes", None, _in_space(lambda p: lists(p.ellipses.ellipsoid)), python=False),
]
"""Whatever the confidence level. The page has the fields of PRECISION instead."""
PRECISION: list[PointField] = [
    Field("confidence_{}", _sigma_as_given(lambda p: p.confidence.factor(1)), "σ {}", None,
          _unless_plain(lambda p: p.confidence.factor(1) * p.sigma)),
    Field("sigma", _SIGMA, "σ {}", "S{}", lambda p: p.confidence.factor(1) * p.matrix.local_sigma, _small,
          json=None, python=False),
    Field("confidence_major", SMALL_LENGTH, "Semi-major axis", "L1",
          lambda p: p.in_plan(p.confidence.factor(2) * p.ellipses.major), _small),
    Field("confidence_minor", SMALL_LENGTH, "Semi-minor axis", "L2",
          lambda p: p.in_plan(p.confidence.factor(2) * p.ellipses.minor), _small),
    Field("phi", ANGLE, "Angle φ", "PHI", lambda p: p.in_plan(p.ellipses.phi), 4),
    Field("azimuth", ANGLE, "Azimuth", "AZIMUTH", lambda p: p.in_plan(p.ellipses.azimuth), 4),
]
ELLIPSOID: list[PointField] = [
    *(Field(f"confidence_axis_{k}", SMALL_LENGTH, f"Semi-axis {k}", f"A{k}", _semi_axis(k - 1), _small, json=None)
      for k in (1, 2, 3)),
    Field("confidence_ellipsoid", NUMBER, "Semi-axes", None,
          _unless_plain(_in_space(lambda p: lists(p.confidence.factor(3) * p.ellipses.ellipsoid))), python=False),
    Field("axis_azimuth", ANGLE, "Azimuth", "AZIMUTH",
          _in_space(lambda p: p.ellipses.ellipsoid_direction[:, 0]), 2, json=None),
    Field("axis_elevation", ANGLE, "Elevation", "ELEVATION",
          _in_space(lambda p: p.ellipses.ellipsoid_direction[:, 1]), 2, json=None),
]
GEOGRAPHIC: list[PointField] = [
    _geographic(0, "latitude"),
    _geographic(1, "longitude"),
    Field("ellipsoidal_height", LENGTH, "Ell.height", "ELL.HEIGHT", _with_crs(lambda p: p.places.ellipsoidal[:, 2]), 4),
    Field("geoid", LENGTH, "Geoid", "GEOID", _with_crs(lambda p: p.places.geoid), 4),
    Field("scale_factor", NUMBER, "Scale-factor", "SCALE-FACTOR", _grid_factor(0), 8),
    Field("convergence", ANGLE, "Convergence", "CONVERGENCE", _grid_factor(1), 5),
    Field("geocentric", NUMBER, "Geocentric", None,
          _with_crs(lambda p: lists(p.places.geocentric + 0 * p.places.degrees[:, :1])), python=False),
]
# fmt: on
POINTS = Schema("points", [ID, XYZ, *CORRECTED, *STANDARD_PRECISION, *PRECISION, *ELLIPSOID, *GEOGRAPHIC])


def point_sheet(matrix: Matrix, confidence: Confidence = STANDARD, before: Floats | None = None) -> Sheet[PointSource]:
    return POINTS.of(PointSource(matrix, confidence, before), matrix.points.units, user_axes(matrix))


def point_records(matrix: Matrix, confidence: Confidence = STANDARD) -> Records:
    return point_sheet(matrix, confidence).records()


def precision_tables(matrix: Matrix, confidence: Confidence = STANDARD) -> list[Table]:
    """The ellipses or σ of the points that are not fixed, and their ellipsoids."""
    sheet = point_sheet(matrix, confidence)
    found = sheet.source.ellipses
    rows = np.flatnonzero(any_of(matrix.free))
    title, label = "STANDARD DEVIATIONS OF THE HEIGHTS", "Standard deviations of the heights"
    legend = [f"{sigma_headings(sheet):<7} = {sigma_words(confidence)}"]
    if np.isfinite(found.major[rows]).any():
        title, label = "POINT STANDARD-ELLIPSES", "Standard error ellipses"
        legend += ellipse_legend(confidence)
    return [
        sheet.table(
            title, label, fields=[ID, *PRECISION], rows=rows, legend=legend, confidence=confidence, key="ellipses"
        ),
        sheet.table(
            "POINT STANDARD-ELLIPSOIDS",
            "Standard error ellipsoids",
            fields=[ID, *ELLIPSOID],
            rows=rows[np.isfinite(found.ellipsoid[rows, 0])],
            legend=ellipsoid_legend(confidence),
            confidence=confidence,
            key="ellipsoids",
        ),
    ]


def base_table(matrix: Matrix) -> Table:
    fields = [ID, replace(XYZ, take=lambda p: p.only(matrix.datum.fixed))]
    rows = np.flatnonzero(any_of(matrix.datum.fixed))
    table = point_sheet(matrix).table("", "Fixed coordinates", fields=fields, rows=rows)
    return replace(table, title=f"S-BASE IS ({','.join(column.heading for column in table.columns[1:])}):")


def coordinate_table(matrix: Matrix, before: Floats) -> Table:
    """The corrected coordinates, and their change from `before`."""
    rows = np.flatnonzero(any_of(matrix.free))
    sheet = point_sheet(matrix, before=before)
    return sheet.table("CORRECTED CO-ORDINATES", "Corrections to the coordinates", fields=[ID, *CORRECTED], rows=rows)


def geographic_tables(matrix: Matrix) -> Iterator[Table]:
    if not matrix.points.earth.is_gridded:
        return
    sheet = point_sheet(matrix)
    places = sheet.source.places
    legend = ["ELL.HEIGHT  = height above the ellipsoid; where none was adjusted, the one that was used"]
    if sheet.source.grid_factors:
        legend.append("SCALE-FACTOR = grid length / length on the ellipsoid")
        legend.append("CONVERGENCE = true azimuth of grid north, so that true azimuth = grid azimuth + convergence")
    yield sheet.table(
        "GEOGRAPHIC CO-ORDINATES",
        fields=[ID, *GEOGRAPHIC],
        without=() if places.geoid.any() else ["geoid"],
        rows=np.flatnonzero(np.isfinite(places.degrees[:, 0])),
        legend=legend,
    )


def sigma_headings(sheet: Sheet[PointSource]) -> str:
    """Such as `SX, SY`, for a legend."""
    columns = sheet.table("", fields=["sigma"], rows=np.empty(0, np.intp)).columns
    return ", ".join(column.heading for column in columns)


def ellipsoid_legend(confidence: Confidence = STANDARD) -> list[str]:
    return [f"A1, A2, A3 = half axes of the {confidence.label(3)}", "AZIMUTH and ELEVATION are those of A1"]


def user_axes(matrix: Matrix) -> list[int]:
    """Which of the user's x, y and z occur, from 0."""
    return [axis for axis, _ in axes_of(matrix)]


def ellipse_legend(confidence: Confidence = STANDARD) -> list[str]:
    return [
        f"L1, L2  = half major and half minor axis of the {confidence.label(2)}",
        "PHI     = angle of the major axis, anticlockwise from north; AZIMUTH is the same, clockwise",
    ]


def sigma_words(confidence: Confidence) -> str:
    """What a column of σ holds."""
    return confidence.label(1) if confidence.level is None else f"half width of the {confidence.label(1)}"


def axes_of(matrix: Matrix) -> list[tuple[int, str]]:
    """The number and the letter of each of the user's axes that occurs."""
    present = any_of(matrix.used.T)[matrix.points.units.axis_order]
    return [(axis, letter) for axis, letter in enumerate("XYZ") if present[axis]]


def small_decimals(matrix: Matrix, confidence: Confidence = STANDARD) -> int:
    """The decimals of a standard deviation of a coordinate."""
    return decimals_for(min(confidence.factor(1), 1) * matrix.sigma, matrix.points.units.shown_length, in_cm=2)


def coordinate_decimals(matrix: Matrix) -> int:
    return 3 + finer(matrix.sigma, last_digit=SIZES[matrix.points.units.length] / 1000)


def least_precise(matrix: Matrix, confidence: Confidence = STANDARD) -> list[str]:
    """One sentence, or none where every point is fixed."""
    if not matrix.free.any():
        return []
    found = ellipses(matrix, np.arange(len(matrix.points)), confidence=confidence)
    size = np.fmax(found.major, found.height)
    worst = int(np.nanargmax(size))
    symbol = "σ = " if confidence.level is None else "±"
    amount = symbol + matrix.points.units.sized(size[worst], "length")
    shown = "" if confidence.is_plain else f" ({confidence.describe()})"
    return [f"Least precise is point {matrix.points.ids[worst]}: {amount}{shown}."]


def confidence_record(confidence: Confidence) -> dict[str, Any]:
    return {
        "level": confidence.level,
        "a_posteriori": confidence.a_posteriori,
        "factors": [confidence.factor(dimensions) for dimensions in (1, 2, 3)],
    }
