"""Scenes and charts as figures and their files. This is where matplotlib is first needed."""

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING

from itcnet.core.errors import missing_extra
from itcnet.report.scene import Panel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILE_DPI = 170


def figure_of(panels: Sequence[Panel], asked_by: str) -> "Figure":
    try:
        from itcnet.report.canvas import draw
    except ImportError:
        raise missing_extra(asked_by, "matplotlib", "plot") from None
    return draw(panels)


def figure_bytes(panels: Sequence[Panel], form: str) -> bytes:
    figure = figure_of(panels, "--plot")
    from itcnet.report.canvas import styled

    stream = io.BytesIO()
    with styled():
        figure.savefig(stream, format=form, dpi=FILE_DPI, bbox_inches="tight", metadata={"Title": "itcnet result"})
    return stream.getvalue()
