"""IMPROVE's options."""

from collections.abc import Sequence
from typing import Any

from itcnet.core.errors import UsageError
from itcnet.ui.flags import option, switch
from itcnet.ui.options import (
    CriterionOptions,
    LevelOptions,
    ModelOptions,
    NetworkFiles,
    Outputs,
    ReadingOptions,
    amount,
    amount_in,
    figures,
    result_file,
)

COSTS = {"bearing": 1.0, "distance": 1.0, "set-up": 3.0, "point": 0.0}


def _cost(name: str) -> Any:
    return option(f"of a new {name} (default {COSTS[name]:g})", "C", amount, default=COSTS[name])


class ImproveOptions(
    NetworkFiles, ModelOptions, LevelOptions, CriterionOptions, Outputs, ReadingOptions, without=("explain",)
):
    max_lambda_bar: float | None = option("the largest √λ̄", "X", amount)
    max_boundary: float | None = option("the largest boundary value of a length", "CM", amount_in("cm"))
    max_angle_boundary: float | None = option("the largest boundary value of an angle", "DMGR", amount_in("dmgr"))
    max_ellipse: float | None = option("the largest half axis of a standard ellipse", "CM", amount_in("cm"))
    max_sight: float | None = option("the longest candidate", "METRES", amount)
    visible: str | None = option("the pairs of points that see each other", "F")
    forbidden: str | None = option("pairs that may not be added", "F")
    observe: Sequence[str] = option("what a sight adds (default: bearing distance)", "KIND", words="+", default=())
    new_points: str | None = option("a point file of optional points", "F")
    cost_bearing: float = _cost("bearing")
    cost_distance: float = _cost("distance")
    cost_set_up: float = _cost("set-up")
    cost_point: float = _cost("point")
    budget: float | None = option("spend no more than this", "C", amount)
    thin: bool = switch("also remove sights that can be spared")
    output: str = result_file("write the observation file, or a .gkf", required=True)
    points_out: str | None = result_file("write the point file with the new points")
    figure: str | None = figures("after", "before", "cost")

    def require_consistent(self) -> None:
        self.criterion()
        if self.new_points and not self.points_out and not self.output.lower().endswith(".gkf"):
            raise UsageError("With --new-points the design needs a new point file too. Name it with --points-out.")
