"""What a reader does not take is named, without the reader having to think of it."""

import pytest

import itcnet
from itcnet.core.errors import line_list
from itcnet.io.tables.text import InputLedger, holds_measurements
from tests.support import write_texts

POINTS = "A 0 0 0\nB 100 0 0\nC 0 100 0"


def findings(folder, observations):
    network = itcnet.read_network(*write_texts(folder, POINTS, observations, "DISTANCES 1 0"))
    return [(finding.level, finding.statement) for finding in network.findings if finding.code == "unused_input"]


@pytest.mark.parametrize(
    ("observations", "level", "named"),
    [
        ("From,To,Distance,Remark\nA,B,100,windy", "note", "column Remark"),
        ("From,To,Distance,Offset\nA,B,100,0.034", "warning", "column Offset"),
        ("DISTANCES\nA B 100\nA C 100 km=2\nB C 141 km=3", "note", "column km (lines 3-4)"),
        ("North field\nDISTANCES\nA B 100", "note", "text (line 1)"),
        ("X Y 12.345 6.789\nDISTANCES\nA B 100", "warning", "numbers outside a table (line 1)"),
    ],
)
def test_what_is_left_is_named(tmp_path, observations, level, named):
    assert findings(tmp_path, observations) == [(level, f"not used: {named}.")]


def test_a_cell_that_any_kind_takes_is_used(tmp_path):
    assert findings(tmp_path, "From,To,Hz,SD,hi\nA,B,0,100,1.5\nA,C,300,100,1.5") == []


def test_the_fields_that_stay_in_a_record():
    account = InputLedger("f")
    with account.kept():
        for line in (3, 4, 9):
            account.left_over("word {}", {12: "a", 33: "b"}, line, harmless=[12])
    assert [(finding.level, finding.text) for finding in account.findings] == [
        ("note", "f: not used: word 12 (lines 3-4 and 9)."),
        ("warning", "f: not used: word 33 (lines 3-4 and 9)."),
    ]


def test_faults_come_with_what_was_not_used():
    account = InputLedger("f")
    with pytest.raises(itcnet.InputError, match="line 2: wrong") as caught, account.kept():
        account.unused("column VA", matters=True)
        account.add(2, "wrong")
    assert [finding.text for finding in caught.value.findings] == ["f: not used: column VA."]


def test_measurements_and_codes():
    assert all(holds_measurements([cell]) for cell in ("1.5", "-0,25", "87-08-15", "87°08'15\""))
    assert not any(holds_measurements([cell]) for cell in ("12", "12 OAK", "2024-05-17", "17.05.2024", "pin"))
    assert line_list([7]) == "line 7"
