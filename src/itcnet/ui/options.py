"""The flags that mean the same in every module."""

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from typing import TYPE_CHECKING

from itcnet.core.model.units import ANGLE_NOTATIONS, AXES, LENGTHS, MILLIMETRES, SMALL_ANGLES, UNDECLARED_AXES
from itcnet.io.tables import numbers
from itcnet.ui.precision import add_precision

if TYPE_CHECKING:
    from itcnet.io.network_files import Reading

PICTURES = (".svg", ".png", ".pdf")


def amount(text: str) -> float:
    """A number that is not negative."""
    try:
        if (value := numbers.number(text)) >= 0:
            return value
    except ValueError:
        pass
    raise ArgumentTypeError(f"'{text}' is not a number of 0 or more")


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


def picture(text: str) -> str:
    if not text.lower().endswith(PICTURES):
        raise ArgumentTypeError(f"{text} should end in .svg, .png or .pdf")
    return text


def add_network(parser: ArgumentParser) -> None:
    parser.add_argument("network", nargs="+", metavar="NETWORK", help="POINTS OBSERVATIONS WEIGHTS, or one .gkf file")


def add_datum(parser: ArgumentParser, required: bool = False) -> None:
    group = parser.add_mutually_exclusive_group(required=required)
    group.add_argument(
        "--base", nargs="+", default=(), metavar="ID", help="the S-base; ID:xy or ID:z holds part of a point"
    )
    group.add_argument("--free", action="store_true", help="a free datum")
    group.add_argument("--free-over", nargs="+", default=(), metavar="ID", help="a free datum over these points")


def add_scales(parser: ArgumentParser) -> None:
    text = "length-scale factors: 1 for all distances, N for instruments 1 to N (default 0)"
    parser.add_argument("--scales", type=count, default=0, metavar="N", help=text)


def add_levels(parser: ArgumentParser) -> None:
    parser.add_argument("--alpha", type=probability, metavar="A", help="the level of the w-test (default 0.001)")
    parser.add_argument("--power", type=probability, metavar="P", help="the power of the tests (default 0.80)")


def add_criterion(parser: ArgumentParser) -> None:
    parser.add_argument("--c0", type=amount, help="the criterion's constant, in cm^2")
    parser.add_argument("--c1", type=amount, help="its growth with distance, in cm^2/km")
    parser.add_argument(
        "--heights", type=amount, nargs=2, metavar=("C0", "C1"), help="the two for heights, if they differ"
    )


def add_analysis(parser: ArgumentParser, measured: bool) -> None:
    """The flags that NET and BLOCK share. `NetOptions.of` reads them."""
    add_datum(parser)
    add_scales(parser)
    add_levels(parser)
    parser.add_argument("--effects", type=amount, metavar="CM", help="list effects on coordinates from this size")
    parser.add_argument("--set-aside", action="store_true", help="go on without points that are not determined")
    parser.set_defaults(robust=False, snoop=False)
    if measured:
        parser.add_argument("--snoop", action="store_true", help="mend the likeliest cause of a misfit, and repeat")
    add_precision(parser, "net")
    add_results(parser)


def add_weighing(parser: ArgumentParser) -> None:
    parser.add_argument("--robust", action="store_true", help="take weight from what does not fit; for many errors")
    parser.add_argument("--weights-out", metavar="F", help="write the weight file that the corrections suggest")


def add_results(parser: ArgumentParser) -> None:
    parser.add_argument("--g-matrix", metavar="F", help="write the covariance matrix of the coordinates")
    parser.add_argument("--points-out", metavar="F", help="write the resulting point file")


def _length_unit(text: str) -> str:
    return MILLIMETRES if text == "mm" else text


def add_reading(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("for input files that do not declare it")
    group.add_argument("--angles", choices=list(ANGLE_NOTATIONS), help="the unit of angles (default gon)")
    group.add_argument("--sigmas", choices=list(SMALL_ANGLES), help="of their σ (default dmgr)")
    group.add_argument("--lengths", type=_length_unit, choices=list(LENGTHS), help="of lengths (default m)")
    group.add_argument("--axes", choices=AXES, metavar="XY", help="where x and y point: ne is north first (default en)")
    group.add_argument("--crs", default="", help="of the points, such as EPSG:28355")
    group.add_argument("--geoid", default="", metavar="F", help="a grid, a table of point and N, or N in metres")
    group.add_argument("--encoding", metavar="NAME", help="a code page, such as cp1250")


def reading(arguments: Namespace) -> "Reading":
    from itcnet.io.network_files import Reading

    given = [unit for unit in (arguments.angles, arguments.sigmas, arguments.lengths) if unit]
    axes = arguments.axes or UNDECLARED_AXES
    return Reading.of(" ".join(given), axes, arguments.encoding, crs=arguments.crs, geoid=arguments.geoid)


def add_output(parser: ArgumentParser, figures: tuple[str, ...] = (), explain: bool = False) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--report", metavar="F", help="write the report there, as text or as F.html; show its summary")
    group.add_argument("--title", metavar="TEXT", help="the job's title, for the report")
    group.add_argument("--json", action="store_true", help="print the results as JSON")
    group.add_argument("--csv", metavar="FOLDER", help="write every table as CSV")
    parser.set_defaults(plot=None, figure=None, dxf=None, geojson=None, map=False, explain=False)
    if figures:
        group.add_argument("--map", action="store_true", help="draw the network in the terminal")
        group.add_argument("--plot", type=picture, metavar="F", help="draw figures in an .svg, .png or .pdf file")
        group.add_argument("--figure", choices=figures, help="draw only this one" if len(figures) > 1 else SUPPRESS)
        group.add_argument("--dxf", metavar="F", help="write points, sights and ellipses as DXF")
        group.add_argument("--geojson", metavar="F", help="write points and sights for a GIS; needs a CRS")
    if explain:
        group.add_argument("--explain", action="store_true", help="show the calculation step by step")
    add_reading(parser)


def add_dialogue(parser: ArgumentParser, command: str) -> None:
    parser.add_argument("--answers", metavar="FILE", help="replay these answers, one to a line")
    parser.add_argument("--record", metavar="FILE", help="write the answers given, for a later replay")
    add_precision(parser, command)
    add_reading(parser)
