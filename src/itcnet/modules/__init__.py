"""The modules of the chain. The command.py of each has its `MODULE`, and loads NumPy only to compute."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from itcnet.ui.delivery import Module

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


def module(name: str) -> "Module":
    """Only the one that is asked for is loaded."""
    match name:
        case "indat":
            from itcnet.modules.indat.command import MODULE
        case "net":
            from itcnet.modules.net.command import MODULE
        case "recon":
            from itcnet.modules.recon.command import MODULE
        case "stransf":
            from itcnet.modules.stransf.command import MODULE
        case "eig":
            from itcnet.modules.eig.command import MODULE
        case "plan":
            from itcnet.modules.plan.command import MODULE
        case "improve":
            from itcnet.modules.improve.command import MODULE
        case "connect":
            from itcnet.modules.connect.command import MODULE
        case "block":
            from itcnet.modules.block.command import MODULE
        case "simulate":
            from itcnet.modules.simulate.command import MODULE
        case "exercise":
            from itcnet.modules.exercise.command import MODULE
        case _:
            raise KeyError(name)
    return MODULE
