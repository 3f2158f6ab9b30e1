"""What the user chose, by flags or in a dialogue, as typed objects on their way to the API."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import itcnet
from itcnet.core.errors import UsageError

if TYPE_CHECKING:
    from itcnet.core.model.network import Network
    from itcnet.modules.net.result import Analysis


@dataclass(frozen=True)
class DatumChoice:
    """With neither a base nor a free datum, the datum is the one that the file marks."""

    base: Sequence[str] = ()
    free: bool | Sequence[str] = False
    """True for a free datum over all points, or the points that carry it."""

    @classmethod
    def of(cls, arguments: Namespace) -> "DatumChoice":
        return cls(base=arguments.base, free=arguments.free_over or arguments.free)


@dataclass(frozen=True)
class CriterionChoice:
    """The criterion's c₀ in cm² and c₁ in cm²/km, and the two for heights if they differ."""

    c0: float = 0.0
    c1: float = 0.0
    heights: tuple[float, float] | None = None

    @classmethod
    def of(cls, arguments: Namespace) -> "CriterionChoice":
        if arguments.c0 is None and arguments.c1 is None:
            raise UsageError("Give the criterion with --c0 and --c1, such as: --c0 0 --c1 2")
        return cls(c0=arguments.c0 or 0.0, c1=arguments.c1 or 0.0, heights=height_criterion(arguments))


def height_criterion(arguments: Namespace) -> tuple[float, float] | None:
    if arguments.heights is None:
        return None
    c0, c1 = arguments.heights
    return c0, c1


@dataclass(frozen=True)
class NetOptions:
    """The options of `itcnet.design` and `itcnet.adjust`. BLOCK, IMPROVE and SIMULATE use some of them too."""

    datum: DatumChoice = DatumChoice()
    scales: int = 0
    alpha: float | None = None
    power: float | None = None
    set_aside: bool = False
    snoop: bool = False
    robust: bool = False

    @classmethod
    def of_model(cls, arguments: Namespace) -> "NetOptions":
        """From a command that has only the flags for the datum, the scale factors and the levels of the tests."""
        return cls(
            datum=DatumChoice.of(arguments), scales=arguments.scales, alpha=arguments.alpha, power=arguments.power
        )

    @classmethod
    def of(cls, arguments: Namespace) -> "NetOptions":
        """From a command that also has the flags of `options.add_analysis`."""
        return replace(
            cls.of_model(arguments),
            set_aside=arguments.set_aside,
            snoop=arguments.snoop,
            robust=arguments.robust,
        )

    def design(self, network: "Network") -> "Analysis":
        return itcnet.design(
            network,
            base=self.datum.base,
            free=self.datum.free,
            scales=self.scales,
            alpha=self.alpha,
            power=self.power,
            set_aside=self.set_aside,
        )

    def adjust(self, network: "Network") -> "Analysis":
        return itcnet.adjust(
            network,
            base=self.datum.base,
            free=self.datum.free,
            scales=self.scales,
            alpha=self.alpha,
            power=self.power,
            set_aside=self.set_aside,
            snoop=self.snoop,
            robust=self.robust,
        )
