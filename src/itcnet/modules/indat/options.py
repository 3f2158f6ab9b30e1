"""INDAT's options."""

from collections.abc import Sequence

from itcnet.ui.flags import argument, option
from itcnet.ui.options import (
    FieldBookOptions,
    Outputs,
    ReadingOptions,
    figures,
)


class IndatOptions(FieldBookOptions, Outputs, ReadingOptions, without=("explain", "strict")):
    sources: Sequence[str] = argument(
        "our own files, CSV or .xlsx tables, .gkf, or an instrument's file", "SOURCE", words="+", default=()
    )
    points: str | None = option("write the point file", "F")
    observations: str | None = option("write the observation file", "F")
    weights: str | None = option("write the weight file", "F")
    gkf: str | None = option("write the network for GNU Gama", "F")
    figure: str | None = figures("network")
