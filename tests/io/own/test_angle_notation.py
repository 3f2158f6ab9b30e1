"""Angles as textbooks and field books write them. The jobs are synthetic."""

import numpy as np
import pytest

import itcnet
from itcnet.core.model.packed import chance_of_looking_packed, unpacked
from tests.io.own.reading import ARCSEC, PLANE, SPACE, adjusted, place, read, rows_of, said
from tests.support import random_survey, write_texts

LOOP = [("B", "A", "C", 258, 41, 24), ("C", "B", "D", 273, 10, 47), ("D", "C", "A", 271, 47, 24)]
LOOP += [("A", "D", "B", 276, 20, 25)]
SIDES = "\nDISTANCES\nB C 152.971\nC D 212.132\nD A 181.108"
PACKED = "{0} {1} {2} {3}.{4}{5}"
both_ways = pytest.mark.parametrize("way", ["net", "indat"])


def loop(line, head="ANGLES"):
    return "\n".join([head, *(line.format(*angle) for angle in LOOP)]) + SIDES


@pytest.mark.sampled
@both_ways
@pytest.mark.parametrize(
    ("observations", "flags"),
    [
        (loop(PACKED), "--angles ddmmss"),
        (loop(PACKED, "UNITS ddmmss\nANGLES"), ""),
        (loop(PACKED, "ANGLES\nAt From To Angle (DD.MMSS)"), ""),
        (loop("{0} {1} {2} {3}-{4}-{5}", "ANGLES\nAt From To Angle"), ""),
        (loop("{1} {0} {2} {3}-{4}-{5}", "ANGLES\nBacksight Occupied Foresight Angle"), ""),
        (loop("{1} {2} {0} {3} {4} {5}", "From To At Deg Min Sec"), ""),
    ],
    ids=range(6),
)
def test_a_loop_in_each_notation(run, way, observations, flags):
    result, told = adjusted(run, way, (PLANE, observations, ARCSEC), "AB", flags)
    assert place(result, "C") + place(result, "D") == pytest.approx([1150, 1230, 1180, 1020], abs=0.001)
    assert result["degrees_of_freedom"] == 3
    assert "O.HAM" not in told.replace("reading O.HAM", "")


@pytest.mark.parametrize(
    ("typed", "degrees"),
    [
        (258.4, 258 + 40 / 60),
        (0.3, 0.5),
        (-1.0101, -1 - 61 / 3600),
        (359.59599, 360 - 0.1 / 3600),
        (10.29, 10 + 29 / 60),
    ],
)
def test_packed_digits_are_exact(typed, degrees):
    assert unpacked(np.array([typed, np.nextafter(typed, 0)])) == pytest.approx(degrees, abs=1e-12)


def test_decimal_angles_seldom_look_packed():
    samples = np.random.default_rng(1).uniform(0, 360, (1000, 4)).round(4)
    assert sum(chance_of_looking_packed(sample) < 0.01 for sample in samples) <= 10
    assert chance_of_looking_packed(np.array([0.0002, 100.0011, 200.0003, 300.0, 50.0])) > 0.5


@pytest.mark.parametrize("units", ["", "deg"])
def test_packed_angles_read_as_decimals_get_a_warning(tmp_path, units):
    assert "UNITS ddmmss" in said(read(tmp_path, PLANE, loop(PACKED), units=units), "warning")
    assert "UNITS ddmmss" in said(read(tmp_path, PLANE, "ANGLES\nB A C 258.4124\nC B D 273.1047", units=units))


def test_packed_angles_that_fit_better_are_named(run):
    done = run(
        "net adjust", *write_texts(".", PLANE, loop(PACKED, "UNITS gon m dmgr cm\nANGLES"), ARCSEC), "--base", *"AB"
    )
    assert "point to packed angles" in done.err


@pytest.mark.parametrize(
    "observations",
    [
        "BEARINGS\nA B 26 33 54",
        "BEARINGS\nA B 26 33 54 1 sigma=3",
        "BEARINGS\nA,B,26,33,54",
        "BEARINGS\nFrom To D M S\nA B 26 33 54",
        "From To Direction\nA B 26 33 54",
        "From To Deg Min Sec hi Remark\nA B 26 33 54",
        "From To Direction Deg Min Sec\nA B 26 33 54",
        "From,To,Hz Deg,Hz Min,Hz Sec\nA,B,26,33,54",
        "From,To,Deg,Min,Sec\nA,B,26.0,33.0,54.0",
        "From;To;Direction;Min;Sec\nA;B;26;33;54,0",
        "From,To,Direction (°),Direction ('),Direction ('')\nA,B,26,33,54",
        "From,To,Direction,,,Remark\nA,B,26,33,54,clear",
        "From,To,Direction\n,,Deg,Min,Sec\nA,B,26,33,54",
        "Standpunkt;Zielpunkt;Grad;Min;Sek\nA;B;26;33;54",
    ],
)
def test_three_cells(tmp_path, observations):
    assert rows_of(read(tmp_path, PLANE, observations)) == [("bearing A->B", 26.565)]


def test_two_angles_in_three_cells_each(tmp_path):
    table = "From,To,Hz D,Hz M,Hz S,Zenith D,Zenith M,Zenith S,SD\nA,B,0,,,,,,\nA,C,90,0,36,87,30,0,100"
    assert [value for _, value in rows_of(read(tmp_path, SPACE, table))] == [0, 90.01, 100, 87.5]
    assert rows_of(read(tmp_path, SPACE, "VERTICALS\nA B -0 30 00")) == [("vertical angle A->B", -0.5)]


def test_a_value_and_an_instrument_are_not_degrees_and_minutes(tmp_path):
    observations = read(tmp_path, PLANE, "BEARINGS\nA B 100 2").observations
    assert (observations.value[0], observations.instrument[0]) == (pytest.approx(np.pi / 2), 2)


@pytest.mark.parametrize(
    ("written", "azimuth"),
    [
        ("N26°33'54\"E", 26.565),
        ("S 26° 33' 54\" E", 153.435),
        ("S 26-33-54 W", 206.565),
        ("N 26 33 54 W", 333.435),
        ("n26-33-54 e", 26.565),
        ("N26d33m54sE", 26.565),
        ("S45W", 225),
        ("N 45-30 E", 45.5),
        ("N45.5°W", 314.5),
        ("West", 270),
    ],
)
@pytest.mark.parametrize("head", ["AZIMUTHS", "BEARINGS", "UNITS anticlockwise\nFrom To Bearing"])
def test_quadrant_bearings_are_azimuths(tmp_path, head, written, azimuth):
    assert rows_of(read(tmp_path, PLANE, f"{head}\nA B {written}")) == [("azimuth A->B", azimuth)]


@pytest.mark.parametrize(
    "observations",
    ["UNITS ddmmss\nAZIMUTHS\nA B S26.3354E", "From,To,NS,Deg,Min,Sec,EW\nA,B,S,26,33,54,E"],
)
def test_quadrant_bearings_packed_or_in_columns(tmp_path, observations):
    assert rows_of(read(tmp_path, PLANE, observations)) == [("azimuth A->B", 153.435)]


@both_ways
def test_a_traverse_by_true_bearings(run, way):
    points = "A 1000 1000\nD 1400 1100\nB\nC"
    table = "From,To,Bearing,Distance\nA,B,{},223.607\nB,C,{},206.155\nC,D,{},180.278"
    quadrants = table.format("N26°33'54\"E", "N75°57'50\"E", "S33°41'24\"E")
    result, _ = adjusted(run, way, (points, quadrants, ARCSEC), "AD")
    assert place(result, "B") + place(result, "C") == pytest.approx([1100, 1200, 1300, 1250], abs=0.001)
    files = write_texts(".", points, table.format("26-33-54", "75-57-50", "146-18-36"), ARCSEC)
    done = run("indat", *files) if way == "indat" else run("net adjust", *files, "--base", *"AD")
    assert "name the column Azimuth" in done.err


@pytest.mark.parametrize(
    ("observations", "words"),
    [
        (loop(PACKED, "UNITS dms\nANGLES"), "declare ddmmss"),
        ("UNITS ddmmss\nBEARINGS\nA B 12.7000", "line 3: as packed DD.MMSS, this has more than 59"),
        ("BEARINGS\nA B 10 20 30\nA C 40 20", "line 3: other lines have degrees, minutes and seconds"),
        ("From,To,Deg,Min,Sec\nA,B,26,,54", "line 2: '26  54' is not a number"),
        ("BEARINGS\nA B 10 75 30", "more than 59 minutes"),
        ("AZIMUTHS\nA B N26.3354E", "Declare deg or ddmmss"),
        ("AZIMUTHS\nA B N95-00-00E", "at most 90"),
        ("ANGLES\nA B C N15-00-00E", "Put it under AZIMUTHS"),
    ],
)
def test_bad_angles(tmp_path, observations, words):
    with pytest.raises(itcnet.InputError, match=words):
        read(tmp_path, PLANE, observations)


@pytest.mark.sampled
@pytest.mark.parametrize(("order", "header"), [("{1} {0} {2}", "From At To"), ("{1} {2} {0}", "From To At")])
@pytest.mark.parametrize("points", [PLANE, "A 1000 1000\nB 1000 1200\nC 1150 1230\nD 1180 1020"], ids=["new", "given"])
def test_a_plain_file_in_another_order_gets_its_header(run, points, order, header):
    files = write_texts(".", points, loop(order + " {3}-{4}-{5}"), ARCSEC)
    assert f"Put this header above them: {header} Angle" in run("net adjust", *files, "--base", *"AB").err


def test_one_wrong_angle_is_not_another_order(run):
    survey = random_survey(2, 9, ("angle", "distance")).measured(2).spoiled(3, 0.5)
    done = run("net adjust", *survey.write("."), "--base", "P0", "P8")
    assert (done.status, "point to" in done.err) == (0, False)


FACES = "From,To,Hz,V,SD\nA,B,0-00-00,90-00-00,200.000\nA,C,90-00-00,87-08-15,100.125\n"


@pytest.mark.sampled
@both_ways
@pytest.mark.parametrize(
    "table",
    [
        FACES + "A,C,270-00-00,272-51-45,100.125\nA,B,180-00-00,270-00-00,200.000",
        "From,To,Hz I,Hz II,V I,V II,SD\nA,B,0-00-20,179-59-40,90-00-30,270-00-30,200\n"
        "A,C,90-00-20,269-59-40,87-08-45,272-52-15,100.125",
    ],
    ids=["in rows", "in columns, with collimation and index errors"],
)
def test_both_faces(run, way, table):
    result, told = adjusted(run, way, (SPACE, table, ARCSEC), "AB")
    assert place(result, "C", "xyz") == pytest.approx([1100, 1000, 105], abs=0.001)
    assert result["variance_factor"] < 0.001
    assert "4 readings in face II" in told


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ("BEARINGS\nA B 0\nA C 90\nA C 270\nA B 180", ""),
        ("From,To,Face,Hz\nA,B,I,0\nA,B,II,180\nA,C,II,270\nA,C,I,90", ""),
        ("From,To,Face Left,Face Right\nA,B,0,180\nA,C,90,270", ""),
        ("BEARINGS\nA B 0\nA B 180\nA C 90\nA C 270", "Add a column Face"),
    ],
)
def test_both_faces_without_zenith_angles(tmp_path, table, warning):
    network = read(tmp_path, PLANE, table, units="deg")
    assert sorted(rows_of(network)) == 2 * [("bearing A->B", 0)] + 2 * [("bearing A->C", 90)]
    assert warning in said(network, "warning") if warning else not said(network, "warning")


def test_a_moved_circle_is_explained(tmp_path):
    assert "set=2" in said(read(tmp_path, PLANE, "BEARINGS\nA B 0\nA C 90\nA B 60\nA C 150", units="deg"), "warning")
    assert not said(read(tmp_path, PLANE, "BEARINGS\nA B 0\nA C 90\nA B 0\nA C 100", units="deg"))
