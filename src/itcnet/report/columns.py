"""A report's tables as plain columns, for pandas and the like."""

from collections.abc import Container, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from itcnet.report.page import CONTINUED, Column, Report, Table, with_unit


def named_tables(report: Report) -> dict[str, dict[str, Any]]:
    """Each under the name that its title gives, and also under its key where the title follows the confidence level."""
    tables: dict[str, dict[str, Any]] = {}
    by_key: dict[str, dict[str, Any]] = {}
    if report.coordinates:
        tables["points"] = _columns(report.coordinates())
    for table in _whole_tables(report):
        tables[_unused(table.slug, tables, "-")] = columns = _columns(table)
        if table.key:
            by_key.setdefault(table.key, columns)
    return tables | {key: dict(columns) for key, columns in by_key.items() if key not in tables}


def _columns(table: Table) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for column in table.columns:
        for heading, cells in _cells(column):
            columns[_unused(heading, columns, " ")] = cells
    return columns


def _whole_tables(report: Report) -> list[Table]:
    """A table that was cut to fit the page is joined again."""
    tables: list[Table] = []
    for part in report.body():
        if not (isinstance(part, Table) and len(part)):
            continue
        if part.title.endswith(CONTINUED):
            tables[-1] = replace(tables[-1], columns=[*tables[-1].columns, *part.columns[1:]])
        else:
            tables.append(part)
    return tables


def _unused(name: str, taken: Container[str], joint: str) -> str:
    found = name
    number = 1
    while found in taken:
        number += 1
        found = f"{name}{joint}{number}"
    return found


def _cells(column: Column) -> Iterator[tuple[str, Any]]:
    """One column, or two where each row has its own unit."""
    heading = column.heading or "NAME"
    if column.labels is None:
        yield with_unit(heading, column.unit), np.array(column.values)
    elif column.numbers is None:
        yield heading, [column.labels[row] if row >= 0 else "" for row in column.values.tolist()]
    elif isinstance(column.numbers.unit, str):
        yield with_unit(heading, column.numbers.unit), column.numbers.values[column.values]
    else:
        yield heading, column.numbers.values[column.values]
        yield f"{heading} UNIT", [column.numbers.unit[row] for row in column.values.tolist()]
