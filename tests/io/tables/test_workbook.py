"""A workbook gives what its user sees in the cells."""

import datetime
import re
import warnings
import zipfile

import numpy as np
import pytest

import itcnet
from itcnet.io.importing import gather
from itcnet.io.network_files import Reading

openpyxl = pytest.importorskip("openpyxl")
POINTS = [["Point", "E", "N", "H"], ["A", 0, 0, 1], ["B", 400, 0, 2], ["C", 200, 200, 3]]
SIGHTS = [["From", "To", "Direction", "Distance"], ["A", "B", 0, 400.001], ["A", "C", 350, 282.843]]


def book_of(**tables):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


@pytest.fixture
def path(tmp_path):
    return tmp_path / "job.xlsx"


def network_of(book, path):
    book.save(path)
    return gather([path], Reading()).network


def unused(network):
    return [(finding.level, finding.text) for finding in network.findings if finding.code == "unused_input"]


@pytest.mark.parametrize(
    ("value", "shape", "seen"),
    [(1, "000", "001"), (1.1, "0.00", "1.10"), (7, '"BM"00', "BM07"), (1.125, "0.0", "1.125"), (12, "#,##0", "12")],
)
def test_ids_as_they_are_shown_and_values_in_full(path, value, shape, seen):
    book = book_of(Points=[POINTS[0], [value, 1234.56789, -0.5, 3]])
    book.active["A2"].number_format = shape
    for cell, other in (("B2", "#,##0.0"), ("C2", "0.000"), ("D2", '0.00" m"')):
        book.active[cell].number_format = other
    points = network_of(book, path).points
    assert (points.ids, points.xyz.tolist()) == ((seen,), [[1234.56789, -0.5, 3]])


@pytest.mark.parametrize(
    ("value", "shape", "degrees"),
    [
        (datetime.timedelta(hours=315, minutes=1, seconds=2.25), "[h]:mm:ss", 315 + 62.25 / 3600),
        (datetime.time(12, 30, 15), "h:mm:ss", 12.5 + 15 / 3600),
        (315.5 / 24, "h:mm:ss", 315.5),
        (45.5 / 24, "[h]\\°mm\\'ss\\\"", 45.5),
        (1234530.5, "0\\°00\\'00\\\"", 123.75 + 30.5 / 3600),
        (45.125, '0.0"°"', 45.125),
    ],
)
def test_angles_that_a_format_shows(path, value, shape, degrees):
    book = book_of(Sights=[SIGHTS[0][:3], ["A", "B", value]])
    book.active["C2"].number_format = shape
    assert np.degrees(network_of(book, path).observations.value) == pytest.approx([degrees], abs=1e-9)


def test_a_merged_station(path):
    book = book_of(Sights=SIGHTS)
    book.active.merge_cells("A2:A3")
    assert network_of(book, path).describe(3) == "distance A->C"


def test_a_merged_header_over_a_row_of_units(path):
    book = book_of(Points=[POINTS[0], [None, "ft", "ft", "ft"], ["A", 100, 0, 0]])
    book.active.merge_cells("A1:A2")
    assert network_of(book, path).points.xyz[0, 0] == pytest.approx(30.48)


def test_what_is_hidden_is_named_and_not_used(path):
    book = book_of(Points=POINTS, Old=SIGHTS)
    book["Old"].sheet_state = "hidden"
    book.active.row_dimensions[3].hidden = True
    book.active.column_dimensions["D"].hidden = True
    network = network_of(book, path)
    assert (network.points.ids, len(network.observations)) == (("A", "C"), 0)
    assert np.isnan(network.points.xyz[:, 2]).all()
    said = " ".join(text for _, text in unused(network))
    assert all(words in said for words in ("[Old]: not used", "hidden rows (line 3)", "hidden column D"))


@pytest.mark.parametrize(
    "notes", [[["Surveyed in March"], ["Weather"], ["Temp", 12]], [["Instrument", "TS"], ["Temp", 12], ["hPa", 1013]]]
)
def test_a_sheet_of_prose(path, notes):
    network = network_of(book_of(Notes=notes, Points=POINTS), path)
    assert network.points.ids == itcnet.read_points(path).ids == ("A", "B", "C")
    assert unused(network) == [("note", f"{path} [Notes]: not used: this sheet, which holds no table.")]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('ref="A1:D4"', 'ref="A1"'),
        ('ref="A1:D4"', 'ref="A1:C3"'),
        ("</sheetData>", '<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>'),
        ("</worksheet>", '<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'),
    ],
    ids=["no size", "stale size", "far cell", "extension"],
)
def test_oddities_of_the_file_change_nothing(path, old, new):
    book_of(Points=POINTS).save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts["xl/worksheets/sheet1.xml"], count = re.subn(old, new, parts["xl/worksheets/sheet1.xml"])
    assert count == 1
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert itcnet.read_points(path).xyz.tolist() == [row[1:] for row in POINTS[1:]]
