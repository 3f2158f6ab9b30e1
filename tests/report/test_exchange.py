"""JSON and CSV are put together column by column. Here the standard library reads them back."""

import csv
import json

import numpy as np

from itcnet.report.exchange import csv_lines, json_lines
from itcnet.report.page import Column, Records, Report, Table, named

WORDS = ['a "b", c', "line\nbreak", "Ærø", "=1+1", ""]


def test_json_holds_every_sort_of_value():
    columns = {
        "first": np.ma.array([1.5, 2.5, np.inf, np.nan, 1e-300], mask=[1, 0, 0, 0, 0]),
        "word": WORDS,
        "same": np.array([0.1, 0.1, 0.1, 0.1, np.nan]),
        "whole": np.ma.array([1, 2, 3, 4, 5], mask=[1, 1, 0, 1, 1]),
        "never": np.ma.masked_all(5),
        "list": [[1.0, np.nan], None, {"a": 1}, [], True],
    }
    data = {"rows": Records(columns)}
    report = Report(title="", header={}, verdict="", summary=(), body=list, data=lambda: data)
    assert json.loads("\n".join(json_lines(report)))["rows"] == [
        {"word": WORDS[0], "same": 0.1, "list": [1.0, None]},
        {"first": 2.5, "word": WORDS[1], "same": 0.1, "list": None},
        {"first": None, "word": WORDS[2], "same": 0.1, "whole": 3, "list": {"a": 1}},
        {"first": None, "word": WORDS[3], "same": 0.1, "list": []},
        {"first": 1e-300, "word": "", "same": None, "list": True},
    ]


def test_csv_quotes_what_needs_it():
    numbers = Column("N", np.array([-1.25, np.nan, 1000.0, 0.0, -0.5]), 1)
    text = "\n".join(csv_lines(Table("", [named("W", WORDS, np.array([0, 1, 2, 3, -1])), numbers])))
    assert list(csv.reader(text.splitlines()))[1:] == [
        [WORDS[0], "-1.25000"],
        ["line break", ""],
        ["Ærø", "1000.00000"],
        ["'=1+1", "0.00000"],
        ["", "-0.50000"],
    ]
