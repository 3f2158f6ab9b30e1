"""CONNECT's options."""

from collections.abc import Sequence

from itcnet.core.errors import UsageError
from itcnet.modules.net.options import FreeingOptions
from itcnet.ui.flags import argument, option, switch
from itcnet.ui.options import (
    OF_PAIRS,
    SIMILARITY,
    ConfidenceOptions,
    CriterionOptions,
    DialogueOptions,
    LevelOptions,
    Outputs,
    ReadingOptions,
    ResultFiles,
    figures,
    point_ids,
)


class ConnectOptions(
    FreeingOptions, CriterionOptions, LevelOptions, ConfidenceOptions, ResultFiles, Outputs, ReadingOptions
):
    points: str = argument("the adjusted point file", "POINTS")
    g: str = argument("its G matrix", "G")
    control: str = argument("the control points, perhaps with columns SX SY SZ; or SINEX", "CONTROL")
    control_matrix: str | None = option("the control's covariance, as a G or H matrix", "F")
    pseudo: bool = switch("the control keeps its coordinates")
    step: Sequence[Sequence[str]] = point_ids("control that enters first; may be repeated", repeated="groups")
    snoop: bool = switch("leave out wrong control points, or estimate a scale")
    epochs: bool = switch("CONTROL is a later epoch: say which points moved")
    stable: Sequence[str] = point_ids(
        "with --epochs: the reference points, which are tested among themselves first", repeated="words"
    )
    similarity: bool = switch(SIMILARITY)
    figure: str | None = figures("discrepancies", "displacements")

    def require_consistent(self) -> None:
        if self.epochs and not self.control_matrix and self.c0 is None and self.c1 is None:
            raise UsageError(
                "--epochs needs the precision of the later epoch. Give its G matrix with --control-matrix."
            )
        if self.figure == "displacements" and not self.epochs:
            raise UsageError("Displacements are those between two epochs. Add --epochs.")


class ConnectDialogueOptions(DialogueOptions, without=OF_PAIRS):
    pass
