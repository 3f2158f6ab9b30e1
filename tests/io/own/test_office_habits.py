"""Synthetic tables with the habits of field books and printed lists. The values were worked out by hand."""

import numpy as np
import pytest

import itcnet
from tests.io.own.reading import HEIGHTS, PLANE, SPACE, read, rows_of, said

IN_FULL = "From,To,Direction (deg),HD\nA,B,0,200\nA,C,45,120\nB,A,0,200\nB,C,315,90"
CONSTANT = "LEVELLING 0.2 0"


def values(network):
    return [value for _, value in rows_of(network)]


def points_of(folder, text):
    (folder / "list.txt").write_bytes(text.encode())
    return itcnet.read_points(folder / "list.txt")


@pytest.mark.parametrize(
    "table",
    [
        "From,To,Direction (deg),HD\nA,B,0,200\n,C,45,120\nB,A,0,200\n,C,315,90",
        'From,To,Direction (deg),HD\nA,B,0,200\n",C,45,120\nB,A,0,200\n〃,C,315,90',
        'From To Direction (deg) HD\nA B 0 200\n" C 45 120\nB A 0 200\n" C 315 90',
        "From  To  Direction (deg)  HD\n----  --  ---------------  ---\n"
        "A     B   0                200\n      C   45               120\n"
        "B     A   0                200\n      C   315              90",
    ],
)
def test_a_station_written_once_serves_its_set_up(tmp_path, table):
    network = read(tmp_path, PLANE, table)
    assert "the one above it" in said(network, "note")
    assert not said(network, "warning")
    assert rows_of(network) == rows_of(read(tmp_path, PLANE, IN_FULL))


def test_an_empty_start_may_be_the_end_of_the_line_before(tmp_path):
    with pytest.raises(itcnet.InputError, match="line 3: the station is missing"):
        read(tmp_path, HEIGHTS, "From,To,dH\nA,B,1.2\n,C,0.3", CONSTANT)
    network = read(tmp_path, PLANE, "From,To,Direction,HD\nA,B,0,200\n,C,45,120")
    assert "only the first line has a station" in said(network, "warning")


def test_empty_heights(tmp_path):
    table = "From,To,hi,ht,Slope Distance\nA,B,1.55,1.6,200\nA,C,,1.7,120\nB,A,,0,200\nB,C,1.4,,90"
    network = read(tmp_path, SPACE, table)
    assert network.observations.hi.tolist() == [1.55, 1.55, 0, 1.4]
    assert "instrument height is empty in line 4," in said(network, "warning")
    assert "target height is empty in line 5," in said(network, "warning")


def test_a_distance_after_a_gap_is_no_direction(tmp_path):
    table = "From  To  Direction  HD\nA     B   0.0000     200.00\nA     C              120.00"
    assert rows_of(read(tmp_path, PLANE, table))[2] == ("distance A->C", 120)


def test_items_that_are_not_aligned_go_by_position(tmp_path):
    table = "From  To  Direction  HD\nA B 0.0000 200.00\nA     C              100.00"
    assert rows_of(read(tmp_path, PLANE, table))[2] == ("bearing A->C", 90)


@pytest.mark.parametrize(
    "table",
    [
        "From,To,Deg,Min,Sec,Type,Distance\nA,B,10,30,0,bearing,\nA,B,,,,distance,200",
        "Type,From,To,Direction (deg),HD\nbearing,A,B,10.5,\ndistance,A,B,,200",
    ],
)
def test_values_beside_a_type_need_not_be_headed_value(tmp_path, table):
    assert values(read(tmp_path, PLANE, table)) == [10.5, 200]


@pytest.mark.parametrize(
    "book",
    [
        "Sta,BS,FS\nA,+1.5,\nB,+1.7,-0.9\nC,,-1.2",
        "Sta,BS (+),FS (-)\nA,1.5,\nB,1.7,0.9\nC,,1.2",
        "From,To,BS,FS\nA,B,1.5,-0.9\nB,C,1.7,-1.2",
        "Point,BS,FS\nA,1.5,\nB,1.7,0.9\nC,,1.2\n,3.2,2.1",
        "Point  BS     IS     FS\nA      1.500\nB      1.700         0.900\nC                    1.200",
    ],
)
def test_signs_sums_and_gaps_in_a_book(tmp_path, book):
    network = read(tmp_path, HEIGHTS, book, CONSTANT)
    assert values(network) == [0.6, 0.5]
    assert not said(network, "warning")


def test_a_lone_negative_foresight_is_an_inverted_staff(tmp_path):
    network = read(tmp_path, HEIGHTS, "Point,BS,FS\nA,1.5,\nB,,-0.9", CONSTANT)
    assert values(network) == [2.4]
    assert "inverted staff" in said(network, "warning")


@pytest.mark.parametrize(
    ("text", "doubted"),
    [
        ("BM 1 1000.10 2000.20\nTP 2 1100.10 2100.20", True),
        ("1 10 1000.10 2000.20\n2 11 1100.10 2100.20", True),
        ("1000.12 2000.20 30.30\n1100.14 2100.20 31.30", True),
        ("A 0 1000.1 200.2\nB 50 1100.1 210.2", False),
        ("A 100 100.5 10.2\nB 200 300.5 11.2", False),
        ("1.10 1000.1 2000.2\n1.20 1100.1 2100.2", False),
    ],
)
def test_shifted_columns_of_a_list_are_doubted(tmp_path, text, doubted):
    assert ("assumed_columns" in [found.code for found in points_of(tmp_path, text).findings]) == doubted


def test_a_row_of_nines_is_no_height(tmp_path):
    points = points_of(tmp_path, "Point,E,N,H\nA,1,2,-9999\nB,3,4,-99999.000\nC,5,6,-99.9")
    np.testing.assert_array_equal(points.xyz[:, 2], [np.nan, np.nan, -99.9])
    assert "lines 2-3" in points.findings[0].text


@pytest.mark.parametrize(
    "header",
    [
        "Stn;mN;mE;mAOD",
        "Pkt.-Nr.;Hochwert;Rechtswert;Höhe ü. NHN [m]",
        "Point;North;East;Height\r\n=====;====;====;===",
    ],
)
def test_clean_lists_are_read_in_silence(tmp_path, header):
    points = points_of(tmp_path, f"{header}\r\nA;2000,2;1000,1;30,3\r\n")
    assert points.xyz.tolist() == [[1000.1, 2000.2, 30.3]]
    assert not points.findings
