"""Worked solutions as the parts of a report."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from textwrap import fill

import numpy as np

from itcnet.report.matrix_tables import grid_tables
from itcnet.report.page import Column, Formulae, Heading, Numbers, Part, Prose, Table, texts
from itcnet.report.steps import LabelledMatrix, WorkedStep

WIDTH = 79
MIN_DIGITS = 3  # of any entry that is not zero
LARGEST_PLAIN = 1e9


def _legible(column: Column) -> Column:
    """Where the decimals that suit its largest entry would hide a small one, each entry gets its own."""
    sizes = np.abs(column.values[np.isfinite(column.values) & (column.values != 0)])
    smallest_shown = 10.0 ** (MIN_DIGITS - 1 - column.decimals)
    if ((sizes >= smallest_shown) & (sizes < LARGEST_PLAIN)).all():
        return column
    words = ["-" if np.isnan(value) else f"{value + 0.0:.5g}" for value in column.values.tolist()]
    return texts(column.heading, words, numbers=Numbers(column.values))


def _tables(grid: LabelledMatrix) -> Iterator[Table]:
    for table in grid_tables(grid.name, grid.values, rows=grid.rows, columns=grid.columns):
        labels, *numbers = table.columns
        yield replace(table, columns=[labels, *map(_legible, numbers)])


def worked_parts(steps: Iterable[WorkedStep]) -> list[Part]:
    parts: list[Part] = [Heading("WORKED SOLUTION\n===============")]
    for number, step in enumerate(steps, 1):
        parts += [Heading(f"STEP {number}: {step.title}"), Prose(fill(step.text, WIDTH))]
        if step.formulae:
            lines = [fill(line, WIDTH, initial_indent="  ", subsequent_indent="      ") for line in step.formulae]
            parts.append(Formulae("\n".join(lines)))
        for grid in step.grids:
            parts += _tables(grid)
    return parts
