"""A report for other programs: its tables as CSV, and its results as JSON."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from itcnet.core.arrays import Bools, Ints
from itcnet.core.findings import Finding
from itcnet.core.machine import mapped
from itcnet.core.verdict import Verdict
from itcnet.report.floats import float_codes
from itcnet.report.page import Column, Records, Report, Table, with_unit
from itcnet.report.plain import Cells, row_blocks, words_of

EXTRA_DECIMALS = 4  # in CSV, beyond those of the report
_FORMULA = re.compile(r"[=+@-].|[\t\r]")
_NEEDS_CARE = re.compile(r'[,"]|\n[=+@-]')  # in cells that each follow a line break
OBJECTS_AT_A_TIME = 6000
_ABSENT = object()


def csv_tables(report: Report) -> dict[str, Table]:
    """Each table under its file name."""
    tables: dict[str, Table] = {}
    for part in report.body():
        if isinstance(part, Table) and len(part):
            stem = f"{report.title.split()[0].lower()}-{part.slug}"
            if f"{stem}.csv" in tables:
                stem += f"-{len(tables)}"
            tables[f"{stem}.csv"] = part
    return tables


def as_text(word: str) -> str:
    """A leading apostrophe keeps a spreadsheet from taking text for a formula."""
    return "'" + word if _FORMULA.match(word) else word


def csv_lines(table: Table) -> Iterator[str]:
    """With more decimals than the report. The byte-order mark tells spreadsheets that this is UTF-8."""
    headings = [with_unit(as_text(column.heading), column.unit) for column in table.columns]
    yield "\ufeff" + _csv([headings])
    columns = [_csv_cells(column) for column in table.columns]

    def lines(rows: slice) -> str:
        blocks = [cells(rows) for cells in columns]
        comma = np.full((len(blocks[0]), 1), ord(","), np.uint8)
        codes = np.hstack([part for block in blocks for part in (block, comma)])
        codes[:, -1] = ord("\n")
        return _without_zeros(codes.ravel()[:-1])

    yield from mapped(lines, row_blocks(len(table)))


def _without_zeros(codes: Ints) -> str:
    return str(codes[codes != 0].data, "utf-8")


def _csv_cells(column: Column) -> Callable[[slice], Ints]:
    """Gives the bytes of the cells in some rows, filled up with zeros."""
    if column.labels is not None:
        words, word_of_row = words_of(column)
        cells = list(map(str.strip, words))
        if _NEEDS_CARE.search("\n" + "\n".join(cells)):
            cells = [_csv([[cell]]) if "," in cell or '"' in cell else cell for cell in map(as_text, cells)]
        padded = np.array("\n".join(cells).encode("utf-8", "replace").split(b"\n"))
        return lambda rows: padded.view(np.uint8).reshape(len(words), -1)[word_of_row[rows]]
    numbers = Cells(Column("", column.values, column.decimals + EXTRA_DECIMALS if column.decimals else 0))

    def digits(rows: slice) -> Ints:
        codes = numbers.characters(rows)
        return np.where((codes == ord(" ")) | (codes[:, -1:] == ord("-")), 0, codes)

    return digits


def _csv(rows: Any) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()[:-1]


def plain_data(value: Any) -> Any:
    """Lists, dicts and numbers, with None for what has no finite value."""
    if isinstance(value, Records):
        return _objects(value, slice(None))
    if isinstance(value, dict):
        return {key: plain_data(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain_data(value.tolist())
    if isinstance(value, list | tuple):
        return [plain_data(item) for item in value]
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return value


def _objects(records: Records, rows: slice) -> list[dict[str, Any]]:
    columns = [_column(values[rows]) for values in records.columns.values()]
    return [{key: item for key, item in zip(records.columns, row) if item is not _ABSENT} for row in zip(*columns)]


def _column(values: Any) -> list[Any]:
    if not isinstance(values, np.ndarray):
        return [plain_data(item) for item in values]
    data = np.ma.getdata(values)
    items = data.astype(object)
    if data.dtype.kind == "f":
        items[~np.isfinite(data)] = None
    items[np.ma.getmaskarray(values)] = _ABSENT
    return list(items.tolist())


def finding_records(findings: Sequence[Finding]) -> list[dict[str, Any]]:
    return [
        {
            "code": finding.code,
            "level": finding.level,
            "text": finding.text,
            "remedy": finding.remedy or None,
            "file": finding.file or None,
            "line": finding.line or None,
            "points": finding.points,
        }
        for finding in findings
    ]


def whole_data(report: Report) -> dict[str, Any]:
    """The report's own keys, and those that every command has."""
    findings = finding_records(report.findings)
    data = report.data() | {"notes": [finding.text for finding in report.findings], "findings": findings}
    if isinstance(report.verdict, Verdict):
        reasons = [{"code": own.code, "status": own.status, "text": own.text} for own in report.verdict.reasons]
        return {"verdict": {"status": report.verdict.status, "reasons": reasons}} | data
    return data


def _json_values(values: Any) -> list[str]:
    """Each value as JSON. A column of plain values, or of lists of texts, is written by one call."""
    items = _column(values)
    types = set(map(type, items))
    if types <= {str, bool, int, type(None)}:
        return json.dumps(items, separators=("\n", ":"))[1:-1].split("\n")
    if types == {list} and set(map(type, chain.from_iterable(items))) <= {str}:
        return json.dumps(items, separators=("\n", ":"))[1:-1].replace("]\n[", "]\r[").replace("\n", ", ").split("\r")
    return list(map(json.dumps, items))


def _repeated(text: str, count: int) -> Ints:
    return np.broadcast_to(np.frombuffer(text.encode("ascii"), np.uint8), (count, len(text)))


def _only(rows: Bools, codes: Ints) -> Ints:
    return codes if rows.all() else codes * rows[:, None]


def _json_objects(records: Records, rows: slice) -> str:
    """One to a line. Keys and floats are put together as ASCII codes, with a `%s` wherever another value will stand."""
    count = len(next(iter(records.columns.values()))[rows])
    blocks = [_repeated("  {", count)]
    texts = []
    has_any = np.zeros(count, bool)
    for key, whole in records.columns.items():
        values, is_present = whole[rows], np.ones(count, bool)
        if isinstance(values, np.ma.MaskedArray):
            values, is_present = values.data, ~np.ma.getmaskarray(values)
        if not is_present.any():
            continue
        blocks.append(_only(has_any & is_present, _repeated(", ", count)))
        name = _repeated(f'"{key}": ', count)
        if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype == float:
            blocks += [_only(is_present, name), _only(is_present, float_codes(values, "null"))]
        else:
            blocks += [_only(is_present, name), _repeated("%s", count)]
            texts.append(np.where(is_present, np.array(_json_values(values), object), ""))
        has_any |= is_present
    form = _without_zeros(np.hstack([*blocks, _repeated("},\n", count)]).ravel()[:-2])
    return form % tuple(np.column_stack(texts).ravel().tolist() if texts else ())


def json_lines(report: Report) -> Iterator[str]:
    """One object. Long lists are written a block at a time."""
    data = whole_data(report)
    yield "{"
    for number, (key, value) in enumerate(data.items(), 1):
        comma = "," if number < len(data) else ""
        if not isinstance(value, Records):
            yield f' "{key}": {json.dumps(plain_data(value))}{comma}'
            continue
        yield f' "{key}": ['
        blocks = row_blocks(len(next(iter(value.columns.values()))), OBJECTS_AT_A_TIME)
        for done, text in enumerate(mapped(partial(_json_objects, value), blocks), 1):
            yield text + "," if done < len(blocks) else text
        yield f" ]{comma}"
    yield "}"
