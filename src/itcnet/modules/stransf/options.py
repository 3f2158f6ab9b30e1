"""STRANSF's options."""

from itcnet.ui.flags import argument, switch
from itcnet.ui.options import (
    OF_PAIRS,
    SIMILARITY,
    ConfidenceOptions,
    DatumOptions,
    DialogueOptions,
    Outputs,
    ReadingOptions,
    figures,
    result_file,
)


class StransfOptions(DatumOptions, ConfidenceOptions, Outputs, ReadingOptions, without=("a_posteriori", "strict")):
    NEEDS_ONE_OF = ("datum",)

    points: str = argument("the point file", "POINTS")
    matrix: str = argument("its G or H matrix", "MATRIX")
    simple: bool = switch("in space: hold two points and the height of the third")
    similarity: bool = switch(SIMILARITY)
    output: str = result_file("write the transformed matrix", required=True)
    figure: str | None = figures("after", "before")


class StransfDialogueOptions(DialogueOptions, without=("a_posteriori", *OF_PAIRS)):
    pass
