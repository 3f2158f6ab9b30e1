"""Names for the array types that every layer passes around, and a few functions of their rows."""

from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

# The three say what an array holds. NumPy's own stubs lose the dtype in most arithmetic, so it is left open.
Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[Any]
Sparse: TypeAlias = Any
"""A `scipy.sparse.csr_array`. SciPy ships no types."""


def any_of(mask: Bools) -> Bools:
    """For each row, whether any entry holds: for each point, whether any of its coordinates does."""
    return cast(Bools, mask.any(axis=-1))


def all_of(mask: Bools) -> Bools:
    return cast(Bools, mask.all(axis=-1))


def as_slice(rows: Ints) -> Ints | slice:
    """Ascending rows; as a slice if they have no gap, because that takes a view and not a copy."""
    if len(rows) and rows[-1] - rows[0] == len(rows) - 1:
        return slice(rows[0], rows[-1] + 1)
    return rows


def keys_of(*columns: Ints | Floats) -> Ints:
    """One whole number for each distinct combination of values."""
    keys = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        if (column == column[:1]).all():
            continue
        if keys.max() >> 31:
            keys = np.unique(keys, return_inverse=True)[1]
        if column.dtype.kind == "i":
            whole = column.astype(np.int64) - column.min()
        else:
            whole = np.unique(column, return_inverse=True)[1]
        keys = keys * (int(whole.max()) + 1) + whole
    return keys
