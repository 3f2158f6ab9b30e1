"""A file as people save or type it gives the result of the clean one."""

import re
from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.io.tables import numbers, text
from tests.support import HAMBURG, write_texts

NAMES = ("P2.HAM", "M2.HAM", "G1.HAM")
CLEAN = [
    [line.split("#")[0].split() for line in (HAMBURG / name).read_text().splitlines() if line.split("#")[0].strip()]
    for name in NAMES
]


def joined(rows, separator=" ", cell=str, end="\n"):
    return "".join(separator.join(map(cell, row)) + end for row in rows)


def comma(cell):
    return cell.replace(".", ",")


def padded(rows):
    return [row + [""] * (6 - len(row)) for row in rows]


FORMS = {
    "BOM": lambda rows: joined(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: joined(rows, "\t", end="\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: joined(rows).encode("utf-16-be"),
    "code page": lambda rows: ("# mesuré à Liège\n" + joined(rows)).encode("cp1252"),
    "CRLF and Ctrl-Z": lambda rows: joined(rows, end="\r\n") + "\x1a",
    "CR": lambda rows: joined(rows, end="\r"),
    "tabs": lambda rows: joined(rows, "\t"),
    "tabs for alignment": lambda rows: joined(rows, "\t\t"),
    "tabs and spaces": lambda rows: joined(rows, " \t "),
    "commas": lambda rows: joined(rows, ","),
    "commas and spaces": lambda rows: joined(rows, ", "),
    "semicolons and decimal commas": lambda rows: joined(rows, ";", comma),
    "spaces and decimal commas": lambda rows: joined(rows, " ", comma),
    "tabs and decimal commas": lambda rows: joined(rows, "\t", comma),
    "quoted": lambda rows: joined(rows, ",", '"{}"'.format),
    "quoted decimal commas": lambda rows: joined(rows, ",", lambda cell: f'"{comma(cell)}"'),
    "trailing separators and empty rows": lambda rows: "sep=;\n" + joined(padded(rows), ";", end="\n;;;;;\n"),
    "trailing tabs": lambda rows: joined(padded(rows), "\t"),
    "title": lambda rows: "Survey of the north field, December 1980\n\n" + joined(rows),
    "typography": lambda rows: joined(rows, "\u00a0").replace("-", "\u2212"),
    "lower case": lambda rows: joined(rows).lower(),
}


def outcome(files, **options):
    result = itcnet.adjust(itcnet.read_network(*files, **options), base=["1", "9"], scales=1)
    return np.r_[result.points.xyz[:, :2].ravel(), result.variance_factor, result.matrix.sigma[:, :2].ravel()]


def assert_as_clean(folder, *contents, **options):
    files = [Path(folder) / name for name in NAMES]
    for path, content, rows in zip(files, contents, CLEAN):
        content = content or joined(rows)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    assert outcome(files, **options) == pytest.approx(outcome([HAMBURG / name for name in NAMES]), abs=2e-6)
    return files


@pytest.mark.sampled
@pytest.mark.parametrize("form", FORMS)
def test_ways_of_saving(tmp_path, form):
    assert_as_clean(tmp_path, *map(FORMS[form], CLEAN))


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("POINT X Y", "{0} {1} {2}"),
        ("Job 17\nname;Northing;Easting;Code", "{0};{2};{1};iron pipe"),
        ("Code,Easting (m),Northing (m),Point ID", "a,{1},{2},{0}"),
        ("Pt\tRemark\tE\tN", "{0}\t\t{1}\t{2}"),
        ("Pt#,X,Y,Remark\n,m,m,", '{0},{1},{2},"two\nlines"'),
        ("Point,Code,X,Y", "{0},#7,{1},{2}"),
        ("", "{0} {1} {2} 0.0 iron pipe"),
        ("", "{0},CP{0},{1},{2}"),
        ("AXES ne", "{0} {2} {1}"),
        ("#,Northing,Easting", "{0},{2},{1}"),
        ("#\tNorthing\tEasting", "{0}\t{2}\t{1}"),
        ("# Easting, northing and height of the points", "{0} {1} {2}"),
        ("Point ID Northing Easting Elevation", "{0} {2} {1} 12"),
        ("Point No. Northing (m) Easting (m)", "{0} {2} {1}"),
        ("Point,X (North),Y (East)", "{0},{2},{1}"),
        ("Point,Northing (Y),Easting (X)", "{0},{2},{1}"),
        ("Coordinates of the control points", "{0} {1} {2}"),
        ("AXES: ne\nPoint X Y", "{0} {2} {1}"),
        ("axes=ne", "{0} {2} {1}"),
        ("Point,Grid Northing,Grid Easting", "{0},{2},{1}"),
        ("Point,Y coordinate,X coordinate", "{0},{2},{1}"),
        ("Job 12, 2024\nPoint;Easting;Northing", "{0};{1};{2}"),
    ],
)
def test_point_headers(tmp_path, header, row):
    assert_as_clean(tmp_path, "\n".join([header, *(row.format(*cells) for cells in CLEAN[0])]), None, None)


def test_names_of_two_words_between_spaces(tmp_path):
    files = write_texts(tmp_path, "A 0 0 0\nB 1 0 0", "From To Slope Distance Zenith\nA B 400 100", "BEARINGS 1 0")
    seen = itcnet.read_network(*files).observations
    assert {kind.name: seen.value[rows[0]] for kind, rows in seen.by_kind()} == pytest.approx(
        {"slope_distance": 400, "zenith_angle": np.pi / 2}
    )
    with pytest.raises(itcnet.InputError, match="more words than the lines have items"):
        itcnet.read_points(write_texts(tmp_path, "Point Feature Code X Y Z\nA 7 5000 1000 12")[0])


def test_a_column_without_a_unit_takes_its_neighbours(tmp_path):
    points = itcnet.read_points(write_texts(tmp_path, "Point,Northing (ft),Easting (ft),Elevation\nA,0,0,100")[0])
    assert points.xyz[0, 2] == pytest.approx(30.48)
    assert "column z has no unit, and is read in ft" in points.notes[0]


def test_a_header_that_is_not_understood_is_no_title(tmp_path):
    points = itcnet.read_points(write_texts(tmp_path, "Punkt;Hochwert;Rechtswert\nA;5000;1000")[0])
    assert points.xyz[0, :2].tolist() == [1000, 5000]
    points = itcnet.read_points(write_texts(tmp_path, "Mark;First;Second\nA;5000;1000")[0])
    assert "line 1: this header is not understood" in points.notes[0]


@pytest.mark.parametrize("unit", ["US ft", "US survey feet", "U.S. ft."])
def test_units_of_several_words(tmp_path, unit):
    points = itcnet.read_points(write_texts(tmp_path, f"Point,Northing ({unit}),Easting ({unit})\nA,3937,0")[0])
    assert points.xyz[0, :2] == pytest.approx([0, 1200], abs=1e-9)


@pytest.mark.parametrize("header", ['Direction (°),Sigma (")', "Direction°,Sigma [″]", "Direction °,Sigma ('')"])
def test_units_as_symbols(tmp_path, header):
    files = write_texts(tmp_path, "A 0 0\nB 1 0", f"From,To,{header}\nA,B,90,3", "BEARINGS 1 0")
    seen = itcnet.read_network(*files).observations
    assert [seen.value[0], seen.sigma[0]] == pytest.approx(np.radians([90, 3 / 3600]))


def observations(angle=str, length=str):
    distances = CLEAN[1].index(["DISTANCES"])
    bearings = [[*row[:2], angle(float(row[2]))] for row in CLEAN[1][1:distances]]
    return bearings, [[*row[:2], length(float(row[2]))] for row in CLEAN[1][distances + 1 :]]


def sections(*converters):
    bearings, distances = observations(*converters)
    return joined([["BEARINGS"], *bearings, ["DISTANCES"], *distances])


def sexagesimal(form):
    def convert(gon):
        minutes, seconds = divmod(round(gon % 400 * 0.9 * 3600, 6), 60)
        return form.format(int(minutes // 60), int(minutes % 60), f"{seconds:09.6f}")

    return convert


@pytest.mark.sampled
@pytest.mark.parametrize("form", ["{}-{:02}-{}", "{}°{:02}'{}\"", "{}°{}′{}″", "{}° {}′ {}″", "{}:{:02}:{}"])
def test_degrees_minutes_seconds(run, form):
    files = assert_as_clean(".", None, sections(sexagesimal(form)), None)
    assert re.search(r"3 +2 +213-41-23.2 ", run("net adjust", *files, "--base", "1", "9").out)


@pytest.mark.slow
def test_declared_units(run):
    degrees = sections(lambda gon: repr(gon * 0.9))
    files = assert_as_clean(".", None, "UNITS deg\n" + degrees, "UNITS arcsec mm\nBEARINGS 3.24 0\nDISTANCES 0 15")
    report = run("net adjust", *files, "--base", "1", "9").out
    assert ("(deg)" in report, "(arcsec)" in report, "(gon)" in report) == (True, True, False)
    run("net design", *files, *["--base", "1", "9", "--g-matrix", "G"])
    assert "(deg)" in run("recon", files[0], *["G", "--c0", "0", "--c1", "2"]).out
    assert_as_clean(".", None, degrees, "BEARINGS 1 0\nDISTANCES 0 1.5", units="deg mgon")


@pytest.mark.sampled
@pytest.mark.parametrize(("unit", "metres"), [("ft", 0.3048), ("usft", 1200 / 3937)])
def test_both_feet(tmp_path, unit, metres):
    points = joined([[name, *(repr(float(value) / metres) for value in xy)] for name, *xy in CLEAN[0]])
    assert_as_clean(tmp_path, points, sections(str, lambda length: repr(length / metres)), None, units=unit)
    assert_as_clean(tmp_path, f"id,x [{unit}],y [{unit}]\n" + points.replace(" ", ","), None, None)


def test_tables_of_observations(tmp_path):
    bearings, distances = observations()
    lengths = {tuple(row[:2]): row[2] for row in distances}
    wide = [
        ["To", "Hz (gon)", "From", "Distance", "Remark"],
        *([b, v, a, lengths.get((a, b), ""), "ok"] for a, b, v in bearings),
    ]
    assert_as_clean(tmp_path, None, joined(wide, ","), None)
    long = [
        ["Type", "From", "To", "Value"],
        *(["direction", *row] for row in bearings),
        *(["Distance", *row] for row in distances),
    ]
    assert_as_clean(tmp_path, None, joined(long, ";"), None)


def test_ids_are_text(tmp_path):
    files = write_texts(
        tmp_path, '01 0 0\n1 0 9\n"Kirche Süd" 9 9\nUNITS1 5 1', 'DISTANCES\n01 1\n1 "Kirche Su\u0308d"', ""
    )
    network = itcnet.read_network(*files)
    assert [network.describe(row) for row in (0, 1)] == ["distance 01->1", "distance 1->Kirche Süd"]
    Path(files[0]).write_bytes("Čížek 1 2".encode("cp1250"))
    assert itcnet.read_points(files[0], encoding="cp1250").ids == ("Čížek",)
    assert "--encoding" in itcnet.read_points(files[0]).notes[0]


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("1,5", 1.5),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
        ("1'234'567", 1234567),
        ("+.5e1", 5),
        ("1.234", 1.234),
    ],
)
def test_numbers(written, value):
    assert numbers.number(written) == value


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("1 nan 0", "line 1: 'nan' is not a number"),
        ("1 0 0\n2 0 inf", "line 2: 'inf' is not a number"),
        ("1 0 1e400", "too large"),
        ("1,#DIV/0!,0", "'#DIV/0!' is not a number"),
        ("1 1_0 0", "'1_0' is not a number"),
        ("1;1,234;0.5", "1,234 is ambiguous"),
        ("1 0 0\n2 5", "line 2: one of x and y is missing"),
        ("1 0 0 0 7", "'7' is one item too many. Name the columns"),
        ("id x (furlong) y\n1 0 0", "'furlong' is not a unit"),
        ("", "no points"),
        ("\x00\x01\x02\x00\x00PK", "binary file"),
        ("BEARINGS\n1 2", "not a point file"),
        ("1 0 0\n" + "x" * 1_000_001, "line 2: the line has over 1,000,000 characters"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_points(tmp_path, content, words):
    with pytest.raises(itcnet.ItcnetError, match=words):
        itcnet.read_points(*write_texts(tmp_path, content))


@pytest.mark.parametrize(
    ("observed", "weights", "words"),
    [
        ("DISTANCES\n1 2 -5", "", "line 2: a distance must be above zero"),
        ("DISTANCES\n1 1 5", "", "same point stands twice"),
        ("DISTANCES\n1", "", "the target is missing"),
        ("DISTANCES\n1 2 5 1.5", "", "instrument must be a whole number"),
        ("BEARINGS\n1 2 10-75-00", "", "more than 59 minutes"),
        ("BEARINGS\n1 2 5\nDISTANCS\n1 2 5", "", "line 3: DISTANCS is not a section. Did you mean DISTANCES?"),
        ("1 2 5", "", "line 1: no section has begun"),
        ("DISTANCES\n1 2 5 sgma=1", "", "sgma= is unknown"),
        (
            "DISTANCES\n1 2 5\n2 1 5\nCOVARIANCE 2\n1 2\n1",
            "",
            "line 4: this covariance matrix is not positive definite",
        ),
        ("DISTANCES\n1 2 5", "DISTANCE 1 0\nDISTANCES 2 0", "line 2: this repeats line 1"),
        ("DISTANCES\n1 2 5", "DISTANCES -1 0", "cannot be negative"),
        ("DISTANCES\n1 2 5", "LAMDA0 17", "Did you mean LAMBDA0?"),
    ],
)
def test_bad_observations_and_weights(tmp_path, observed, weights, words):
    with pytest.raises(itcnet.InputError, match=words):
        itcnet.read_network(*write_texts(tmp_path, "1 0 0\n2 0 5", observed, weights))


def test_all_faults_in_one_run_up_to_a_cap(tmp_path):
    with pytest.raises(itcnet.InputError) as caught:
        itcnet.read_points(*write_texts(tmp_path, "\n".join(f"{k} 0 {k}x" for k in range(50))))
    assert re.findall(r"line (\d+)", str(caught.value)) == [str(k) for k in range(1, 21)]
    assert str(caught.value).endswith("Reading stopped after 20 faults.")


def test_a_file_beyond_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 5)
    with pytest.raises(itcnet.LimitError, match="larger than the limit"):
        itcnet.read_points(*write_texts(tmp_path, "1 0 0\n2 0 5"))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            '<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><gama-local>&b;</gama-local>',
            "entities are not expanded",
        ),
        ("<gama-local>" * 60, "nested over 50 deep"),
        ("<gama-local>\n<network>\n</gama-local>", "line 3: this is not well-formed"),
        ('<gama-local><obs from="A">\n<direction to="B" val="1"/></obs></gama-local>', "line 2: there is no usable σ"),
        ('<gama-local><obs from="A"><drection to="B"/></obs></gama-local>', "<drection> is not an element"),
    ],
)
def test_bad_gkf(tmp_path, content, words):
    with pytest.raises(itcnet.ItcnetError, match=words):
        itcnet.read_network(*write_texts(tmp_path, content))
