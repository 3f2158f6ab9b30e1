"""INDAT's options."""

from collections.abc import Sequence

from itcnet.ui.flags import argument, option, switch
from itcnet.ui.options import (
    Outputs,
    ReadingOptions,
    figures,
    point_ids,
)


class IndatOptions(Outputs, ReadingOptions, without=("explain", "strict")):
    sources: Sequence[str] = argument(
        "our own files, CSV or .xlsx tables, .gkf, or an instrument's file", "SOURCE", words="+", default=()
    )
    points: str | None = option("write the point file", "F")
    observations: str | None = option("write the observation file", "F")
    weights: str | None = option("write the weight file", "F")
    gkf: str | None = option("write the network for GNU Gama", "F")
    plane: bool = switch("reduce raw sights to bearings and horizontal distances")
    same: Sequence[Sequence[str]] = point_ids("join names of one point; the first stays", repeated="groups")
    marks: Sequence[str] = point_ids("numbered points of a level that are no turning points")
    no_detail: bool = switch("leave out the points that one station alone reaches")
    figure: str | None = figures("network")
