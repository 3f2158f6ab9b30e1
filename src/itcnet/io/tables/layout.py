"""Ids and numbers as the cells of a file that we write."""

import re
from itertools import zip_longest

import numpy as np


def quoted(name: str) -> str:
    """An id as a cell of a file that is split at spaces."""
    return '"' + name.replace('"', '""') + '"' if re.search(r"""[\s#,;"]""", name) else name


def shown(value: float) -> str:
    """A number for an input file: all its digits, but not the noise of a unit conversion."""
    return "-" if np.isnan(value) else f"{value + 0.0:.15g}"


def aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
    return ["  ".join(cell.rjust(width) for cell, width in zip(row, widths)) for row in rows]
