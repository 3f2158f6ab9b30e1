"""NET's options. A new one is a field here, and a keyword of the same name in compute.py."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from itcnet.ui.flags import Options, argument, option, switch
from itcnet.ui.options import (
    FieldBookOptions,
    LevelOptions,
    ModelOptions,
    Outputs,
    PrecisionOptions,
    ReadingOptions,
    ResultFiles,
    amount_in,
    figures,
    result_file,
)

if TYPE_CHECKING:
    from itcnet.core.model.corrections import Correction

SNOOP = "mend the likeliest cause of a misfit, and repeat"


class AnalysisOptions(ModelOptions, LevelOptions, PrecisionOptions):
    """What NET and BLOCK share."""

    effects: float | None = option("list effects on coordinates from this size", "CM", amount_in("cm"))
    set_aside: bool = switch("go on without points that are not determined")
    snoop: bool = switch(SNOOP)


class CorrectionOptions(Options):
    corrections: str | None = option("apply the corrections in this file", "FILE")
    correct: Sequence[str] = option(
        'apply a correction, such as "exclude distance 3 18"', "LINE", words=1, repeated="words", default=()
    )

    def correction_lines(self) -> "list[str | Correction]":
        """Those of the file, and then those of the command line."""
        if not self.corrections:
            return list(self.correct)
        from itcnet.io.correction_lines import read_corrections

        return [*read_corrections(self.corrections), *self.correct]


class FreeingOptions(CorrectionOptions):
    """For modules whose only correction is `free`."""

    correct: Sequence[str] = option(
        'give up a control point, as in "free K1"', "LINE", words=1, repeated="words", default=()
    )


class NetworkSources(FieldBookOptions):
    network: Sequence[str] = argument(
        "POINTS OBSERVATIONS WEIGHTS, or any files that INDAT reads", "NETWORK", words="+", default=()
    )


class NetOptions(NetworkSources, CorrectionOptions, AnalysisOptions, ResultFiles, Outputs, ReadingOptions):
    """What a design and an adjustment share."""

    figure: str | None = figures("ellipses", "observations", "shift")


class DesignOptions(NetOptions, without=("snoop",)):
    pass


class AdjustOptions(NetOptions):
    robust: bool = switch("take weight from what does not fit; for many errors")
    weights_out: str | None = result_file("write the weight file that the corrections suggest")
    tolerance: Sequence[str] = option(
        'of a kind of closure: "levelling 12 mm*sqrt(km)", "traverse 1:10000", angles, vectors or heights',
        "TEXT",
        words="+",
        repeated="texts",
        default=(),
    )
