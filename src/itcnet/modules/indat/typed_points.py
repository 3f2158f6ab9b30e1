"""The points that are typed in INDAT, or that a line of levelling brings along."""

import re

import numpy as np

from itcnet.core.model.kinds import SIGHT
from itcnet.core.model.network import Network
from itcnet.io.tables.numbers import quoted
from itcnet.io.tables.sheets import words
from itcnet.modules.indat import draft

WITHOUT_POSITION = "For levelling, BM1 - - 100.0 is a height alone. 7 - - is a point for NET to compute."
ID_AND_NUMBER = re.compile(r"\w+\s+-?\d+([.,]\d+)?")


def with_point(network: Network, line: str) -> Network:
    """One number is refused, as it could be a height or an x without its y. A point that had no numbers gets these."""
    if ID_AND_NUMBER.fullmatch(line):
        raise ValueError(f"give the point, x and y, and perhaps z. {WITHOUT_POSITION}")
    number = network.points.index.get(words(line)[0])
    if number is not None and np.isnan(network.points.xyz[number]).all():
        return draft.correcting_point(network, line)
    return draft.with_point(network, line)


def with_levelled(network: Network, line: str) -> Network:
    """Where no point has a position, the ends of a line of levelling need not be typed first."""
    ends = words(line)[: len(SIGHT)]
    if np.isfinite(network.points.xyz[:, :2]).any() or len(ends) < len(SIGHT):
        return network
    for name in ends:
        if name not in network.points.index and "," not in name:
            network = draft.with_point(network, f"{quoted(name)} - -")
    return network
