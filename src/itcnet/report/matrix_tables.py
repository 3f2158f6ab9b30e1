"""A matrix as tables that fit the page."""

from collections.abc import Sequence

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.datum.matrix import Matrix
from itcnet.core.errors import LimitError, counted
from itcnet.report.page import CONTINUED, Column, Table, texts

MAX_PRINTED = 600  # coordinates of a matrix in a report
PRINTED_COLUMNS = 8
MAX_DECIMALS = 12
NEGLIGIBLE = 1e-10  # of the largest entry: a column below it holds only rounding errors
CM2_PER_M2 = 1e4


def grid_tables(
    title: str, values: Floats, *, rows: Sequence[str], columns: Sequence[str], digits: int = 5
) -> list[Table]:
    """A labelled matrix, a few columns at a time, with `digits` significant digits in each column's largest entry."""
    largest = np.abs(np.nan_to_num(values)).max(axis=0, initial=0.0)
    largest = np.where(largest > NEGLIGIBLE * largest.max(initial=0.0), largest, 1.0)
    exponent = np.floor(np.log10(largest * (1 + 1e-9)))  # so that a computed 0.999... counts as 1
    decimals = np.clip(digits - 1 - exponent, 0, MAX_DECIMALS).astype(int).tolist()
    printed = [Column(heading, values[:, number], decimals[number]) for number, heading in enumerate(columns)]
    tables = []
    for start in range(0, len(printed), PRINTED_COLUMNS):
        own_title = title + CONTINUED if start else title
        tables.append(Table(own_title, [texts("", rows), *printed[start : start + PRINTED_COLUMNS]]))
    return tables


def _require_printable(matrix: Matrix) -> None:
    if matrix.free.sum() > MAX_PRINTED:
        raise LimitError(
            f"The {matrix.letter} matrix has {counted(int(matrix.free.sum()), 'row')}, and a report takes up to "
            f"{MAX_PRINTED}. Leave it out of the report, and read its file with itcnet.read_matrix."
        )


def covariance_tables(matrix: Matrix) -> list[Table]:
    """A G or H matrix, without its fixed coordinates."""
    _require_printable(matrix)
    free = np.flatnonzero(matrix.free[matrix.used])
    labels = matrix.labels(matrix.free)
    values = matrix.dense()[np.ix_(free, free)] * CM2_PER_M2
    return grid_tables(f"{matrix.letter}-MATRIX (x EAST, y NORTH) IN CM^2", values, rows=labels, columns=labels)
