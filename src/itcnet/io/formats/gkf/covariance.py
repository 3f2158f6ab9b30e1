"""The <cov-mat> of a .gkf file: the upper band of a covariance matrix, row by row."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.io.tables.covariances import MAX_CORRELATED, checked_covariance
from itcnet.io.tables.numbers import shown


def blocks_of_band(values: list[float], band: int, units: Floats) -> Iterator[tuple[int, Floats]]:
    """The diagonal blocks that nothing ties together, each with its first row. `units` has the size of each row's σ."""
    size = len(units)
    widths = np.minimum(band + 1, size - np.arange(size))
    if len(values) != widths.sum():
        raise ValueError(f"<cov-mat> has {len(values)} numbers, where dim and band call for {widths.sum()}.")
    row = np.repeat(np.arange(size), widths)
    column = row + np.arange(len(row)) - (np.cumsum(widths) - widths)[row]
    scaled = np.array(values) * units[row] * units[column]
    reach = np.maximum.accumulate(np.where(scaled != 0, column, row))
    cuts = [0, *(np.flatnonzero(row[1:] > reach[:-1]) + 1).tolist(), len(row)]
    for start, stop in pairwise(cuts):
        first = int(row[start])
        count = int(row[stop - 1]) - first + 1
        if count > MAX_CORRELATED:
            raise ValueError(f"over {MAX_CORRELATED:,} observations are correlated in one group. Split it.")
        filled = start + np.flatnonzero(scaled[start:stop])
        upper = np.zeros((count, count))
        upper[row[filled] - first, column[filled] - first] = scaled[filled]
        yield first, checked_covariance(upper)


def band_lines(matrix: Floats) -> Iterator[str]:
    rows, columns = np.nonzero(matrix)
    band = int((columns - rows).max())
    yield f'  <cov-mat dim="{len(matrix)}" band="{band}">'
    for k, values in enumerate(matrix):
        yield "    " + " ".join(map(shown, values[k : k + band + 1]))
    yield "  </cov-mat>"
