"""Synthetic levelling books, reduced by plain subtraction."""

import pytest

import itcnet
from tests.io.own.reading import adjusted, place, read, rows_of, said

BOOK = "Station,BS,IS,FS,RL\nBM1,1.500,,,100.000\nT1,1.700,,0.900,\nBM2,,,1.200,"
FROM_TO = "From,To,Backsight,Foresight\nBM1,T1,1.500,0.900\nT1,BM2,1.700,1.200"
FULL = """BS,IS,FS,HPC,Rise,Fall,RL,Remarks
1.500,,,101.500,,,100.000,BM1
,1.800,,,,0.300,99.700,P
1.700,,0.900,102.300,0.900,,100.600,T1
,,1.200,,0.500,,101.100,BM2
3.200,,2.100,,1.400,0.300,,Sum"""
BENCH, CONSTANT = "BM1 100", "LEVELLING 0.2 0"


def lines(network):
    return [(name.removeprefix("height difference "), value) for name, value in rows_of(network)]


@pytest.mark.parametrize(
    ("way", "texts"),
    [
        ("indat", [BOOK]),
        ("indat", [BENCH, FROM_TO]),
        ("net", [BENCH, BOOK, CONSTANT]),
        ("net", [BENCH, FROM_TO, CONSTANT]),
    ],
    ids=range(4),
)
def test_a_book_gives_its_heights(run, way, texts):
    result, told = adjusted(run, way, texts, ["BM1"])
    assert [line["observed"] for line in result["observations"]] == pytest.approx([0.6, 0.5])
    assert place(result, "BM2", "z") == pytest.approx([101.1])
    assert "Warning" not in told


@pytest.mark.parametrize(
    "book",
    [
        "Point BS FS\nBM1 1.5 -\nT1 1.7 0.9\nBM2 - 1.2",
        "Setup,Point,BS (mm),FS (mm)\n1,BM1,1500,\n1,T1,,900\n2,T1,1700,\n2,BM2,,1200",
        "Sta,BS,HI,FS,Elev\nBM1,,,,100\n,1.5,101.5,,\nT1,,,0.9,100.6\n,1.7,102.3,,\nBM2,,,1.2,101.1",
        "Punkt;Rückblick;Vorblick\nBM1;1,5;\nT1;1,7;0,9\nBM2;;1,2",
        "LEVELLING\nFrom To BS FS dH\nBM1 T1 1.5 0.9 0.6\nT1 BM2 1.7 1.2 0.5",
    ],
)
def test_layouts(tmp_path, book):
    network = read(tmp_path, BENCH, book, CONSTANT)
    assert lines(network) == [("BM1->T1", 0.6), ("T1->BM2", 0.5)]
    assert not said(network, "warning")


def test_intermediate_sights_and_the_books_own_arithmetic(tmp_path):
    network = read(tmp_path, BENCH, FULL, CONSTANT)
    assert lines(network) == [("BM1->P", -0.3), ("BM1->T1", 0.6), ("T1->BM2", 0.5)]
    assert not said(network, "warning")
    assert "(line 6)" in said(network)


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("99.700", "99.800", "levels do not follow from its readings in line 3."),
        ("101.100", "101.150", "levels do not follow from its readings in line 5."),
        ("102.300", "102.400", "heights of collimation do not follow from its readings in line 4."),
        (",0.500,", ",0.400,", "rises do not follow from its readings in line 5."),
        (",,,0.300", ",,,0.200", "falls do not follow from its readings in line 3."),
    ],
)
def test_a_slip_in_the_arithmetic_is_named(tmp_path, right, wrong, words):
    assert words in said(read(tmp_path, BENCH, FULL.replace(right, wrong), CONSTANT), "warning")


@pytest.mark.parametrize("name", ["", "CP"])
def test_turning_points_without_ids_join_into_one_line(tmp_path, name):
    book = f"Point,BS,Dist,FS,Dist\nBM1,1.5,25,,\n{name},1.7,30,0.9,26\n{name},1.0,10,1.2,31\nBM2,,,-2.0,11"
    network = read(tmp_path, BENCH, book, CONSTANT)
    assert lines(network) == [("BM1->BM2", 4.1)]
    assert network.observations.length == pytest.approx([133])


@pytest.mark.parametrize(
    "book",
    [
        "From,To,BS,FS,Distance (m)\nBM1,T1,1.5,0.9,50\nT1,BM2,1.7,1.2,60",
        "Point,BS,FS,Distance\nBM1,1.5,,\nT1,1.7,0.9,50\nBM2,,1.2,60",
        "Point,BS,FS,Distance\nBM1,1.5,,0\nT1,1.7,0.9,50\nBM2,,1.2,110",
        "Point,BS,FS,BS Dist,FS Dist\nBM1,1.5,,24,\nT1,1.7,0.9,29,26\nBM2,,1.2,,31",
    ],
)
def test_lengths(tmp_path, book):
    assert read(tmp_path, BENCH, book, CONSTANT).observations.length == pytest.approx([50, 60])


@pytest.mark.parametrize(
    ("book", "words"),
    [
        ("Point,BS,FS\nBM1,1.5,0.9\nT1,1.7,1.2", "line 2: this sight has no backsight above it"),
        ("Point BS FS\nBM1 1.5\nT1 1.7 0.9\nBM2 1.2", "line 4: no sight follows .* write - for each empty cell"),
        ("Point,BS,FS\nBM1,1.5x,\nT1,,0.9", r"line 2: '1.5x' is not a number[^\n]*$"),
        ("Point,BS,FS\nBM1,1500,\nT1,,900", r"BS \(mm\)"),
        ("BS,FS\n1.5,\n,0.9", "the first backsight has no point"),
    ],
)
def test_bad_books(tmp_path, book, words):
    with pytest.raises(itcnet.InputError, match=words):
        read(tmp_path, BENCH, book, CONSTANT)


@pytest.mark.parametrize(("end", "words"), [("", "ends on no point"), ("T1", "comes back to it, 100.0 mm off")])
def test_a_run_that_gives_no_line_is_named(tmp_path, end, words):
    book = f"Point,BS,FS\nBM1,1.5,\nT1,1.7,0.9\n,1.0,1.2\n{end},,1.4"
    assert words in said(read(tmp_path, BENCH, book, CONSTANT), "warning")


def test_backsight_and_foresight_as_ids(tmp_path):
    network = read(tmp_path, "1 0 0\n2 0 9\n3 9 0", "Station,BS,FS,Angle\n1,2,3,90-00-00")
    assert rows_of(network) == [("angle at 1 from 2 to 3", 90)]
