"""The options of BLOCK's actions."""

from collections.abc import Sequence

from itcnet.modules.net.options import SNOOP, AnalysisOptions, FreeingOptions
from itcnet.ui.flags import Options, argument, option, switch
from itcnet.ui.options import (
    ConfidenceOptions,
    CriterionOptions,
    LevelOptions,
    Outputs,
    ReadingOptions,
    ResultFiles,
    amount,
    count,
    figures,
    signed,
)

CALIBRATE = "camera parameters to estimate: interior, brown, affinity, harmonicN, or single ones such as c, k1, a20"
FIGURES = ("ellipses", "observations", "shift", "view")


class BlockOptions(FreeingOptions, ResultFiles, Outputs, ReadingOptions, without=("explain",)):
    """What all actions that compute share."""

    images: str = argument("the image file, or the folder of a COLMAP text model", "IMAGES")
    control: str | None = option("fixed, or weighted by columns SX SY SZ; - for what is not given", "POINTS")
    camera: Sequence[float] = option(
        "in mm, for a table of photo, point, x, y", ("C", "X0", "Y0"), signed, words=3, default=()
    )
    pixels: Sequence[float] = option(
        "that table is in pixels of this size", ("W", "H", "MM"), amount, words=3, default=()
    )
    marks: str | None = option("for a COLMAP model: the control's photo, point, x, y", "F")
    centres: str | None = option("measured projection centres, with columns SX SY SZ", "POINTS")
    sigma: float | None = option("of image points that have none, in mm or pixels", parse=amount)
    distortion: str | None = option("the position that it acts on, in every camera", choices=("measured", "projected"))
    observations: str | None = option("geodetic observations, as for NET", "F")
    weights: str | None = option("their weight file", "F")
    calibrate: Sequence[str] = option(CALIBRATE, "NAME", words="+", default=())


class BundleOptions(BlockOptions, AnalysisOptions):
    approximate: str | None = option("start values", "POINTS")
    check: str | None = option("points to compare the result with", "POINTS")
    check_distances: str | None = option("an observation file with SLOPES to compare it with", "F")
    figure: str | None = figures(*FIGURES, "residuals")


class BlockDesignOptions(BundleOptions, without=("snoop",)):
    figure: str | None = figures(*FIGURES)


class StripsOptions(BlockOptions, CriterionOptions, LevelOptions, ConfidenceOptions):
    system: str | None = option("add these strips to those stored there, and store all", "FOLDER")
    snoop: bool = switch(SNOOP)
    figure: str | None = figures("ellipses")


class ModelsOptions(StripsOptions, without=("calibrate", "system")):
    pass


class ExampleOptions(Options):
    which: str = argument(None, None, choices=("aerial", "industrial"))
    directory: str = argument(None, "DIRECTORY")
    seed: int = option("the same seed gives the same block", "N", count, default=1)
