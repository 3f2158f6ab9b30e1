"""EIG's options."""

from itcnet.ui.flags import argument
from itcnet.ui.options import Outputs, ReadingOptions, figures


class EigOptions(Outputs, ReadingOptions):
    points: str = argument("the point file", "POINTS")
    g: str = argument("its G matrix, from NET", "G")
    h: str = argument("its H matrix in the same S-base, from RECON", "H")
    figure: str | None = figures("vector", "spectrum")
