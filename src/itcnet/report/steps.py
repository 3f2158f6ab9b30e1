"""A worked solution as data."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.errors import LimitError

MAX_UNKNOWNS = 80
MAX_OBSERVATIONS = 150
LAST_BITS = 4  # times the spacing of numbers: what rounding may add to their difference
ROUNDING = 1e-12  # the share of the numbers that it was computed from, below which a result is zero


@dataclass(frozen=True, eq=False)
class LabelledMatrix:
    """A labelled matrix."""

    name: str
    rows: Sequence[str]
    columns: Sequence[str]
    values: Floats
    """Whatever is not exactly zero is printed with its digits."""

    @classmethod
    def of(cls, name: str, rows: Sequence[str], columns: dict[str, Floats]) -> "LabelledMatrix":
        return cls(name, rows=rows, columns=list(columns), values=np.column_stack(list(columns.values())))


@dataclass(frozen=True, eq=False, kw_only=True)
class WorkedStep:
    title: str
    text: str
    formulae: Sequence[str] = ()
    grids: Sequence[LabelledMatrix] = ()


def above(values: Floats, noise: Floats | float) -> Floats:
    """With zeros for those that do not stand above the noise."""
    return np.where(np.abs(values) <= noise, 0.0, values)


def cleaned(values: Floats, size: Floats | float) -> Floats:
    """With zeros for what rounding has left of numbers of this size."""
    return above(values, ROUNDING * size)


def cleaned_symmetric(matrix: Floats) -> Floats:
    """An entry is judged by its own two diagonal entries, and so by no other that may be huge."""
    roots = np.sqrt(np.abs(matrix.diagonal()))
    return cleaned(matrix, np.outer(roots, roots))


def product(*factors: Floats) -> Floats:
    """Of matrices, with zeros where the terms cancel."""
    return cleaned(reduce(np.matmul, factors), reduce(np.matmul, map(np.abs, factors)))


def linear_form(coefficients: Floats, names: Sequence[str]) -> str:
    terms = []
    for value, name in zip(coefficients, names):
        if value:
            term = f"{abs(value):.5g} {name}".removeprefix("1 ")
            terms.append(f"{'−' if value < 0 else '+'} {term}")
    return " ".join(terms).removeprefix("+ ") or "0"


def require_small(unknowns: int, observations: int = 0) -> None:
    if unknowns > MAX_UNKNOWNS or observations > MAX_OBSERVATIONS:
        raise LimitError(
            f"A worked solution is for up to {MAX_UNKNOWNS} unknowns and {MAX_OBSERVATIONS} observations, and this "
            "network is larger. Take a small part of it, or leave out --explain."
        )
