"""The options that mean the same in every module, and the parsers of their words."""

from argparse import SUPPRESS, ArgumentTypeError
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from itcnet.core.errors import InputError, UsageError
from itcnet.core.model.units import ANGLE_NOTATIONS, AXES, LENGTHS, MILLIMETRES, SIZES, SMALL_ANGLES, UNDECLARED_AXES
from itcnet.io.tables import numbers
from itcnet.ui.flags import Options, argument, option, switch

if TYPE_CHECKING:
    from itcnet.io.network_files import Reading

PICTURES = (".svg", ".png", ".pdf")
NETWORK = "POINTS OBSERVATIONS WEIGHTS, or one .gkf file"
SIMILARITY = "all 4 or 7 parameters, even if observations fix some"
UNDECLARED = "for input files that do not declare it"
OUTPUT = "output"
SHOWN = "the precision that is shown (default: standard, a priori)"
OF_PAIRS = ("between", "relative_ellipses", "relative_tolerance")
DRAWINGS = ("map", "plot", "figure", "dxf", "geojson")


def amount(text: str) -> float:
    """A number that is not negative."""
    try:
        if (value := numbers.number(text)) >= 0:
            return value
    except ValueError:
        pass
    raise ArgumentTypeError(f"'{text}' is not a number of 0 or more")


def amount_in(unit: str) -> Callable[[str], float]:
    """For a flag in this unit, whose field is in metres or radians like the keyword."""
    return lambda text: amount(text) * SIZES[unit]


def signed(text: str) -> float:
    try:
        return numbers.number(text)
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is not a number") from None


def count(text: str) -> int:
    try:
        return numbers.whole_number(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def probability(text: str) -> float:
    if not 0 < (value := amount(text)) < 1:
        raise ArgumentTypeError(f"{text} is not between 0 and 1")
    return value


def percent(text: str) -> float:
    from itcnet.core.quality.precision import Confidence

    try:
        value = numbers.number(text.removesuffix("%").strip())
        Confidence.of(value)
    except (ValueError, InputError):
        raise ArgumentTypeError(f"'{text}' is not a percentage from 10 to below 100, such as 95") from None
    return value


def tolerance(text: str) -> str:
    from itcnet.core.quality.sides import RelativeTolerance

    try:
        RelativeTolerance.of(text)
    except InputError as error:
        raise ArgumentTypeError(str(error)) from None
    return text


def picture(text: str) -> str:
    if not text.lower().endswith(PICTURES):
        raise ArgumentTypeError(f"{text} should end in .svg, .png or .pdf")
    return text


def _length_unit(text: str) -> str:
    return MILLIMETRES if text == "mm" else text


def point_ids(help: str, words: int | str = "+", **how: Any) -> Any:
    return option(help, "ID", words=words, default=(), **how)


def result_file(help: str, **how: Any) -> Any:
    return option(help, "F", is_result=True, **how)


def figures(*names: str) -> Any:
    """The field `figure` of a command that draws these."""
    return option("draw only this one" if len(names) > 1 else SUPPRESS, choices=names, heading=OUTPUT)


class NetworkFiles(Options):
    network: Sequence[str] = argument(NETWORK, "NETWORK", words="+", default=())


class ReadingOptions(Options):
    angles: str = option(
        "the unit of angles (default gon)", choices=(*ANGLE_NOTATIONS,), default="", heading=UNDECLARED
    )
    sigmas: str = option("of their σ (default dmgr)", choices=(*SMALL_ANGLES,), default="", heading=UNDECLARED)
    lengths: str = option(
        "of lengths (default m)", parse=_length_unit, choices=(*LENGTHS,), default="", heading=UNDECLARED
    )
    axes: str = option(
        "where x and y point: ne is north first (default en)",
        "XY",
        choices=AXES,
        default=UNDECLARED_AXES,
        heading=UNDECLARED,
    )
    crs: str = option("of the points, such as EPSG:28355", default="", heading=UNDECLARED)
    geoid: str = option("a grid, a table of point and N, or N in metres", "F", default="", heading=UNDECLARED)
    encoding: str | None = option("a code page, such as cp1250", "NAME", heading=UNDECLARED)

    def reading(self) -> "Reading":
        from itcnet.io.network_files import Reading

        units = f"{self.angles} {self.sigmas} {self.lengths}"
        return Reading.of(units, self.axes, self.encoding, crs=self.crs, geoid=self.geoid)


class Outputs(Options):
    """A command declares `figure` again with the names of its own, or goes without the `DRAWINGS`."""

    report: str | None = result_file("write the report there, as text or as F.html; - shows it", heading=OUTPUT)
    title: str | None = option("the job's title, for the report", "TEXT", heading=OUTPUT)
    json: bool = switch("print the results as JSON", heading=OUTPUT)
    csv: str | None = option("write every table as CSV", "FOLDER", heading=OUTPUT)
    map: bool = switch("draw the network in the terminal", heading=OUTPUT)
    plot: str | None = result_file("draw figures in an .svg, .png or .pdf file", parse=picture, heading=OUTPUT)
    figure: str | None = figures()
    dxf: str | None = result_file("write points, sights and ellipses as DXF", heading=OUTPUT)
    geojson: str | None = result_file("write points and sights for a GIS; needs a CRS", heading=OUTPUT)
    explain: bool = switch("show the calculation step by step", heading=OUTPUT)
    strict: bool = switch("exit with status 3 unless the verdict is pass", heading=OUTPUT)


class ResultFiles(Options):
    g_matrix: str | None = result_file("write the covariance matrix of the coordinates")
    points_out: str | None = result_file("write the resulting point file")


class DatumOptions(Options):
    """With neither a base nor a free datum, the datum is the one that the file marks."""

    base: Sequence[str] = point_ids("the S-base; ID:xy or ID:z holds part of a point", one_of="datum")
    free: bool | Sequence[str] = switch("a free datum", one_of="datum")
    """A dialogue gives the points that carry it here too, as a program may."""
    free_over: Sequence[str] = point_ids("a free datum over these points", one_of="datum")


class LevelOptions(Options):
    alpha: float | None = option("the level of the w-test (default 0.001)", "A", probability)
    power: float | None = option("the power of the tests (default 0.80)", "P", probability)


class ModelOptions(DatumOptions):
    """What completes the unknowns of a network."""

    scales: int | None = option(
        "length-scale factors: 1 for all distances, N for instruments 1 to N (default 0)", "N", count
    )


class CriterionOptions(Options):
    """A c₀ or c₁ of None is not given."""

    c0: float | None = option("the criterion's constant, in cm^2", parse=amount)
    c1: float | None = option("its growth with distance, in cm^2/km", parse=amount)
    heights: tuple[float, float] | None = option("the two for heights, if they differ", ("C0", "C1"), amount, words=2)

    def criterion(self) -> tuple[float, float]:
        """c₀ and c₁, for a command that needs at least one of them."""
        if self.c0 is None and self.c1 is None:
            raise UsageError("Give the criterion with --c0 and --c1, such as: --c0 0 --c1 2")
        return self.c0 or 0.0, self.c1 or 0.0


class ConfidenceOptions(Options):
    confidence: float | None = option("of σ and ellipses, such as 95", "PERCENT", percent, heading=SHOWN)
    a_posteriori: bool = switch("scale them by the variance factor", heading=SHOWN)


class PrecisionOptions(ConfidenceOptions):
    between: Sequence[Sequence[str]] = point_ids(
        "distance, azimuth and height difference with their σ; may be repeated", 2, repeated="groups", heading=SHOWN
    )
    relative_ellipses: bool = switch("list the relative ellipse of each observed side", heading=SHOWN)
    relative_tolerance: str | None = option(
        'list them, and check them against a tolerance such as "2 cm + 50 ppm"', "TEXT", tolerance, heading=SHOWN
    )


class DialogueOptions(PrecisionOptions, ReadingOptions):
    answers: str | None = option("replay these answers, one to a line", "FILE")
    record: str | None = option("write the answers given, for a later replay", "FILE")


class PlainDialogueOptions(DialogueOptions, without=PrecisionOptions.FLAGS):
    """For a module whose reports have no choice of precision."""


class FieldBookOptions(Options):
    """How INDAT and NET take the sights and the levelling of raw files."""

    plane: bool = switch("reduce raw sights to bearings and horizontal distances")
    same: Sequence[Sequence[str]] = point_ids("join names of one point; the first stays", repeated="groups")
    marks: Sequence[str] = point_ids("numbered points of a level that are no turning points")
    no_detail: bool = switch("leave out the points that one station alone reaches")
