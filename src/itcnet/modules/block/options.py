"""BLOCK's actions and their flags."""

from argparse import ArgumentParser

from itcnet.ui import options
from itcnet.ui.precision import add_precision

ACTIONS = {
    "bundle": "adjust all photos and observations at once",
    "design": "precision and reliability of a planned block",
    "strips": "adjust strip by strip, connecting each",
    "models": "adjust independent models free, and connect them to control",
}
SIMULTANEOUS = ("bundle", "design")
CALIBRATE = "camera parameters to estimate: interior, brown, affinity, harmonicN, or single ones such as c, k1, a20"


def add_block_actions(parser: ArgumentParser, bundle_example: str) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    for name, text in ACTIONS.items():
        example = bundle_example if name == "bundle" else f"itcnet block {name} IMAGES.HAM --control CONTROL.HAM"
        action = actions.add_parser(name, help=text, description=text, epilog=f"example: {example}")
        action.add_argument("images", metavar="IMAGES", help="the image file, or the folder of a COLMAP text model")
        action.add_argument(
            "--control", metavar="POINTS", help="fixed, or weighted by columns SX SY SZ; - for what is not given"
        )
        action.add_argument(
            "--camera",
            nargs=3,
            type=options.signed,
            default=(),
            metavar=("C", "X0", "Y0"),
            help="in mm, for a table of photo, point, x, y",
        )
        action.add_argument(
            "--pixels",
            nargs=3,
            type=options.amount,
            default=(),
            metavar=("W", "H", "MM"),
            help="that table is in pixels of this size",
        )
        action.add_argument("--marks", metavar="F", help="for a COLMAP model: the control's photo, point, x, y")
        action.add_argument("--centres", metavar="POINTS", help="measured projection centres, with columns SX SY SZ")
        action.add_argument("--sigma", type=options.amount, help="of image points that have none, in mm or pixels")
        action.add_argument(
            "--distortion", choices=("measured", "projected"), help="the position that it acts on, in every camera"
        )
        action.add_argument("--observations", metavar="F", help="geodetic observations, as for NET")
        action.add_argument("--weights", metavar="F", help="their weight file")
        action.set_defaults(calibrate=(), system=None)
        if name != "models":
            action.add_argument("--calibrate", nargs="+", default=(), metavar="NAME", help=CALIBRATE)
        if name == "strips":
            action.add_argument(
                "--system", metavar="FOLDER", help="add these strips to those stored there, and store all"
            )
        if name in SIMULTANEOUS:
            _add_simultaneous(action, measured=name == "bundle")
        else:
            _add_in_steps(action)
    text = "write a synthetic block to try"
    trial = actions.add_parser(
        "example", help=text, description=text, epilog="example: itcnet block example aerial trial"
    )
    trial.add_argument("which", choices=("aerial", "industrial"))
    trial.add_argument("directory", metavar="DIRECTORY")
    trial.add_argument("--seed", type=options.count, default=1, metavar="N", help="the same seed gives the same block")


def _add_simultaneous(action: ArgumentParser, measured: bool) -> None:
    action.add_argument("--approximate", metavar="POINTS", help="start values")
    action.add_argument("--check", metavar="POINTS", help="points to compare the result with")
    action.add_argument("--check-distances", metavar="F", help="an observation file with SLOPES to compare it with")
    options.add_analysis(action, measured)
    figures = ("ellipses", "observations", "shift", "view")
    options.add_output(action, (*figures, "residuals") if measured else figures)


def _add_in_steps(action: ArgumentParser) -> None:
    options.add_criterion(action)
    options.add_levels(action)
    action.add_argument("--snoop", action="store_true", help="mend the likeliest cause of a misfit, and repeat")
    add_precision(action, "stepwise")
    options.add_results(action)
    options.add_output(action, ("ellipses",))
    action.set_defaults(approximate=None)
