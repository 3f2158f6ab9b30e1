"""SIMULATE's options."""

from collections.abc import Sequence

from itcnet.core.errors import UsageError
from itcnet.ui.flags import option
from itcnet.ui.options import (
    LevelOptions,
    ModelOptions,
    NetworkFiles,
    Outputs,
    ReadingOptions,
    count,
    figures,
    result_file,
)


class SimulateOptions(NetworkFiles, ModelOptions, LevelOptions, Outputs, ReadingOptions, without=("explain",)):
    seed: int = option("the same seed gives the same values", "N", count, default=1)
    output: str | None = result_file("write synthetic measurements: an observation file, or a .gkf")
    error: Sequence[Sequence[str]] = option(
        "a gross error in those, in the weight file's unit of σ (usually dmgr or cm); may be repeated",
        ("KIND", "STATION", "TARGET", "SIZE"),
        words=4,
        repeated="groups",
        default=(),
    )
    runs: int | None = option("try the tests and the ellipses so many times", "N", count)
    figure: str | None = figures("scatter")

    def require_consistent(self) -> None:
        if not self.output and (self.error or self.runs is None):
            raise UsageError("Give --output for synthetic measurements, or --runs for a Monte Carlo trial.")
        if self.strict and self.runs is None:
            raise UsageError("Only a Monte Carlo trial has a verdict. Add --runs, or leave out --strict.")
