"""Hold every release to what release 1.1 added to release 1.0.

The expectations in tests/fixtures/release-1.1 were recorded by record_1_1.py. Neither they nor these tests are edited
to suit a later release. They leave the same room as those of release 1.0, whose checks and input files they share.
Besides, tables may gain rows and columns, lists of findings, causes and closures may gain items, and all of these may
change their order. Only the public names and `itcnet.cli.main` are used.
"""

import csv
import json
import math
import re
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest

import itcnet
from tests.release import test_release_1_0 as base

RELEASE = base.RELEASE.with_name("release-1.1")
FILES, EARLIER_FILES = RELEASE / "files", base.FILES

AMONG = "<among>"
"""A list that may grow is recorded as some of its items, under this key."""
ABOUT = "<about>"
"""A number in a table is recorded with its tolerance, under this key."""

TOLERANCES = {
    **dict.fromkeys(("latitude", "longitude"), (0, 2e-9)),
    **dict.fromkeys(("geocentric", "ellipsoidal_height", "distance", "slope_distance"), (0, 2e-5)),
    **dict.fromkeys(("east", "north", "up", "correction_east", "correction_north", "correction_up"), (1e-5, 1e-6)),
    "scale_factor": (0, 1e-9),
    "major_azimuth": (1e-5, 1e-3),
    "p_value": (1e-3, 1e-6),
}
_assert_holds, _fetch, _content = base.assert_holds, base.fetch, base.content


def assert_holds(found, expected, place="result", key=""):
    if isinstance(expected, dict) and AMONG in expected:
        assert isinstance(found, list), place
        for item in expected[AMONG]:
            assert any(_holds(each, item, key) for each in found), f"{place} has lost {item}, and is {found[:20]}"
    elif isinstance(expected, dict) and ABOUT in expected:
        value, tolerance = expected[ABOUT]
        assert isinstance(found, int | float) and abs(found - value) <= tolerance, f"{place} is {found!r}, not {value}"
    else:
        _assert_holds(found, expected, place, key)


def _holds(found, expected, key):
    try:
        assert_holds(found, expected, key=key)
    except AssertionError:
        return False
    return True


def fetch(text):
    for folder in (EARLIER_FILES, FILES):
        with patch.object(base, "FILES", folder):
            _fetch(text)


def _cell(text):
    return float(text) if re.fullmatch(r"[-+]?\d+\.?\d*(e[-+]?\d+)?", text) else text


def table_in(path):
    """The columns of a CSV file, as `itcnet.tables` would give them."""
    headings, *rows = csv.reader(Path(path).read_text(encoding="utf-8-sig").splitlines())
    return {heading: [_cell(row[k]) for row in rows] for k, heading in enumerate(headings)}


def _plain(cell):
    cell = cell.item() if isinstance(cell, np.generic) else cell
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def by_rows(columns):
    cells = [[_plain(cell) for cell in column] for column in columns.values()]
    return {"columns": list(columns), "rows": [dict(zip(columns, row)) for row in zip(*cells, strict=True)]}


def content(name, kind):
    if kind == "table":
        return by_rows(table_in(name))
    if kind == "geojson":
        return json.loads(Path(name).read_text(encoding="utf-8"))
    if kind == "html":
        return "<html" in Path(name).read_text(encoding="utf-8").lower()
    return _content(name, kind)


def extended():
    """The checks of release 1.0, on the fixtures of this release and with its further forms of expectation."""
    return patch.multiple(
        base,
        RELEASE=RELEASE,
        FILES=FILES,
        TOLERANCES=base.TOLERANCES | TOLERANCES,
        assert_holds=assert_holds,
        fetch=fetch,
        content=content,
    )


def pytest_generate_tests(metafunc):
    with extended():
        base.pytest_generate_tests(metafunc)
        for name in ("result", "status"):
            if name in metafunc.fixturenames:
                entries = base.recorded(f"expected/{name}")
                metafunc.parametrize(name, entries.values(), ids=list(entries))


@pytest.fixture(autouse=True)
def _extended_in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with extended():
        yield


test_command = base.test_command
test_dialogue = base.test_dialogue
test_flags = base.test_flags
test_names = base.test_names
test_signature = base.test_signature
test_stored_file = base.test_stored_file
test_error = base.test_error


def test_status(status):
    fetch(status["line"])
    assert base.run(status["line"])[0] == status["status"]


def read_off(result, expressions):
    names = {name: getattr(itcnet, name) for name in itcnet.__all__} | {"r": result}
    return {expression: base.plain(eval(expression, names)) for expression in expressions}


def tables_of(result):
    return {name: by_rows(columns) for name, columns in itcnet.tables(result).items()}


def test_result(result):
    """The documented attributes of a result, its tables, its page and its figures."""
    made = base.evaluate(result["expression"])
    assert_holds(read_off(made, result["attributes"]), result["attributes"])
    if "tables" in result:
        assert_holds(tables_of(made), result["tables"], "tables")
    if "figures" in result:
        assert "A title of mine" in itcnet.to_html(made, title="A title of mine")
        for name in result["figures"]:
            assert itcnet.figure(made, name).axes, name
