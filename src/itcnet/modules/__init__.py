"""The modules of the chain. Each has `add_arguments`, `command` and `dialogue`, and loads NumPy only to compute."""

from argparse import ArgumentParser, Namespace
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

if TYPE_CHECKING:
    from itcnet.ui.session import Session

MODULES = {
    "indat": "collect or import points, observations and weights",
    "net": "judge a planned network, or adjust and test a measured one",
    "recon": "compare standard ellipses with criterion circles",
    "stransf": "take a G or H matrix to another S-base",
    "eig": "test a design against the criterion as a whole",
    "plan": "change a design line by line, and see the verdict at once",
    "improve": "find the observations that make a design meet its criterion",
    "connect": "tie a network to stochastic control, or compare two epochs",
    "block": "adjust a photogrammetric block, with geodetic observations",
    "simulate": "make synthetic measurements, or try the theory by Monte Carlo",
    "exercise": "make and mark exercises",
}


class Module(Protocol):
    EXAMPLE: str

    def add_arguments(self, parser: ArgumentParser) -> None: ...

    def command(self, arguments: Namespace) -> None: ...

    def dialogue(self, session: "Session") -> None: ...


def module(name: str) -> Module:
    return cast(Module, import_module(f"itcnet.modules.{name}.command"))
