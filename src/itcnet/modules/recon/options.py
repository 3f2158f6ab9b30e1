"""RECON's options."""

from collections.abc import Sequence

from itcnet.ui.flags import argument, switch
from itcnet.ui.options import (
    CriterionOptions,
    Outputs,
    ReadingOptions,
    figures,
    point_ids,
    result_file,
)


class ReconOptions(CriterionOptions, Outputs, ReadingOptions):
    points: str = argument("the point file", "POINTS")
    g: str = argument("its G matrix, from NET", "G")
    pair: Sequence[Sequence[str]] = point_ids("a relative ellipse; may be repeated", 2, repeated="groups")
    h_matrix: str | None = result_file("write the criterion matrix")
    print_matrices: bool = switch("put G and H in the report")
    figure: str | None = figures("ellipses")
