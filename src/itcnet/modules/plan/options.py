"""PLAN's options."""

from collections.abc import Sequence

from itcnet.ui.flags import argument
from itcnet.ui.options import (
    NETWORK,
    CriterionOptions,
    ModelOptions,
    PlainDialogueOptions,
)


class PlanOptions(ModelOptions, CriterionOptions, PlainDialogueOptions):
    network: Sequence[str] = argument(NETWORK, "NETWORK", words="*", default=())
