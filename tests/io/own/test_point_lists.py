"""Point lists as other programs and other countries write them. All are synthetic."""

from pathlib import Path

import numpy as np
import pytest

import itcnet
from tests.support import write_texts

EAST, NORTH, HEIGHT = 1000.25, 5000.5, 100.75


@pytest.fixture
def read(tmp_path):
    def reading(text, name="P.HAM", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return itcnet.read_points(tmp_path / name, **options)

    return reading


def codes(found, level=None):
    return [finding.code for finding in found.findings if level in (None, finding.level)]


NORTH_FIRST = [
    "Punkt;Hochwert;Rechtswert;Höhe", "PKT-NR;HOCH;RECHTS;HOEHE", "Nr;H;R;Z", "Punkt;H (m);R (m);Höhe [m ü. NN]",
    "Punkt;N;O;H", "Nr;X (Hochwert);Y (Rechtswert);Hohe", "N°;Nord;Est;Altitude", "Punto;Norte;Este;Cota",
    "Est.;Coordenada Norte;Coordenada Este;Elevación", "Punto;Nord (UTM);Est (UTM);Quota", "Ponto;P;M;Cota",
    "Puntnummer;Noord;Oost;Hoogte", "Nr punktu;Północ;Wschód;Wysokość", "Numer;Polnoc;Wschod;Rzedna",
    "Číslo bodu;Sever;Východ;Výška", "Bod;S;V;Vyska", "Punkt;Norr;Öst;Höjd", "Navn;N;Ø;Høyde", "Punkt;Nord;Øst;Kote",
    "Piste;Pohjoinen;Itä;Korkeus", "Pontszám;Észak;Kelet;Magasság", "Pont;É;K;H", "Punct;Nord;Est;Cotă",
    "Точка;Север;Восток;Высота", "Пункт;Північ;Схід;Висота", "ΣΗΜΕΙΟ;ΒΟΡΡΑΣ;ΑΝΑΤΟΛΗ;ΥΨΟΜΕΤΡΟ",
    "Nokta No;Yukarı;Sağa;Kot", "NOKTA;KUZEY;DOĞU;YÜKSEKLİK", "Nokta;K;D;Z", "N;N;E;H", "P;N;E;Z",
    "Point Number;Northing;Easting;Point Elevation", "Point;Northing;Easting;Ortho Height",
]  # fmt: skip


@pytest.mark.parametrize("header", NORTH_FIRST)
@pytest.mark.parametrize("lead", ["", "# "])
def test_headers_of_many_languages(read, header, lead):
    points = read(f"{lead}{header}\nA;5000,5;1000,25;100,75")
    assert points.xyz.tolist() == [[EAST, NORTH, HEIGHT]]
    assert points.findings == ()


@pytest.mark.parametrize(
    ("text", "warnings"),
    [
        ("Nr R H Höhe\nA 1000.25 5000.5 100.75", []),
        ("Nr R H h\nA 1000.25 5000.5 100.75", []),
        ("№;Х;У;Н\nA;1000.25;5000.5;100.75", []),
        ("#point north east\nA 5000.5 1000.25 100.75", []),
        ("# Columns: id, northing, easting, height\n# ----\nUNITS m\nA 5000.5 1000.25 100.75", []),
        ("# Point ID Northing Easting Elevation\nA 5000.5 1000.25 100.75", []),
        ("# point x y [z]\nA 1000.25 5000.5 100.75", []),
        ("# pillars north and east\nA 1000.25 5000.5 100.75", []),
        ("# control north east of the river\nA,1000.25,5000.5,100.75", []),
        ("# north of the east gate\nA 1000.25 5000.5 100.75", []),
        ("Festpunkte im Gebiet Nord 2024\nA 1000.25 5000.5 100.75", []),
        ("Festpunkte mit Höhe\nA 1000.25 5000.5 100.75", []),
        ("Koordinaten Ost Nord\nPoint X Y Z\nA 1000.25 5000.5 100.75", []),
        ("Point,X,Y,Cota,Z\nA,1000.25,5000.5,7.5,100.75", ["unused_input"]),
        ("Punkt;Ost;Nord;Höhe;Datum\nA;1000.25;5000.5;100.75;12.03.2024", []),
        ("Punto;N;O;Z\nA;5000.5;1000.25;100.75", ["assumed_columns"]),
        ("Foo Bar Baz Qux\nA 1000.25 5000.5 100.75", ["assumed_columns"]),
        ("Pt,NorthFinal,EastFinal,Z\nA,5000.5,1000.25,100.75", ["assumed_columns"]),
        ("Pt,Northing,Abscissa,Z\nA,5000.5,1000.25,100.75", ["assumed_columns"]),
        ("Punto;Este;Norte;Msnm\nA;1000.25;5000.5;100.75", ["assumed_columns"]),
        ("Punkt;Ost;Nord;Höhe (DHHN)\nA;1000.25;5000.5;100.75", ["assumed_unit"]),
    ],
)
def test_company_comments_titles_and_doubts(read, text, warnings):
    points = read(text)
    assert points.xyz.tolist() == [[EAST, NORTH, HEIGHT]]
    assert codes(points, "warning") == warnings


def test_a_header_that_is_not_understood_says_how_to_name_the_columns(read):
    (finding,) = read("Foo Bar\nA 12.5", axes="en").findings
    assert "Bar as z" in finding.text
    assert "Name the columns Point, Easting, Northing and Height" in finding.text


def test_ids_that_are_words_of_a_header_stay_points(read):
    assert read("Punkt\nNord\nA 1 2").ids == ("Punkt", "Nord", "A")


@pytest.mark.parametrize(
    "text",
    [
        "1,1.5,2.5,100.00,PIN\n2,3.5,4.5,102.00,12 OAK",
        "1,1.5,2.5,100.00,101\n2,3.5,4.5,102.00,7",
        '1,1.5,2.5,100.00,5/8 REBAR\n2,3.5,4.5,102.00,"12"" OAK"',
        "1,1.5,2.5,100.00,PIN, BENT\n2,3.5,4.5,102.00",
        "1 1.5 2.5 100.00 PIN\n2 3.5 4.5 102.00 12 OAK 3 m high",
        "Point X Y Z Description\n1 1.5 2.5 100.00 IRON PIN\n2 3.5 4.5 102.00 12 OAK",
    ],
)
def test_descriptions(read, text):
    points = read(text)
    assert points.xyz.tolist() == [[1.5, 2.5, 100], [3.5, 4.5, 102]]
    assert codes(points, "warning") == []


def test_descriptions_without_heights(read):
    assert read("1,1.5,2.5,PIN\n2,3.5,4.5,12 OAK").xyz[:, :2].tolist() == [[1.5, 2.5], [3.5, 4.5]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('Point,N,E,Height\nA,"5,000","1,000",100.25\nB,"5,200.012","1,199.987",99.75', "line 2: 1,000 is ambiguous"),
        ('A,"5,000","1,000",100.25', "ambiguous"),
        ("A\t512,345\t5,412,345", "512,345 is ambiguous"),
        ("A,5,000.0,1,000.0,PIN", "one item too many"),
        ("Point,N,E,Code\nA,5,000.0,1,000.0,PIN", "one item too many"),
        ("1,0,0,1O0.5", "not a number"),
        ("X Y Z\n1 2 3", "no column of ids"),
        ("POINT Longitude Latitude\nP0 6.8957080 52.2263519", "line 1: these are geographic coordinates"),
        ("# name,lat,lon\nP0,52.2263519,6.8957080", "geographic coordinates"),
    ],
)
def test_refusals(read, text, words):
    with pytest.raises(itcnet.InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("text", "xy", "warnings"),
    [
        ("A;5.000;1.000\nB;5.200,012;1.199,987", [5000, 1000], []),
        ("A 5,200.012 1,199.987", [5200.012, 1199.987], []),
        ('1.1,"500,125","1000,5"', [500.125, 1000.5], []),
        ("A;5,000;1,000", [5, 1], []),
        ('A,"5,000","1,000"', [5, 1], ["assumed_decimal_mark"]),
        ("A;5.000;1.000\nB;950,25;990,5", [5, 1], ["assumed_decimal_mark"]),
        ("P0 6.8957080 52.2263519\nP1 6.8912904 52.2215187", [6.895708, 52.2263519], ["geographic_coordinates"]),
        ("UNITS m\nP0 6.8957080 52.2263519\nP1 6.8912904 52.2215187", [6.895708, 52.2263519], []),
    ],
)
def test_thousands_and_degrees(read, text, xy, warnings):
    points = read(text)
    assert points.xyz[0, :2].tolist() == xy
    assert codes(points, "warning") == warnings


def test_heights_beside_latitude_and_longitude_are_still_read(read):
    points = read("Point,Lat,Lon,Height\nA,52.2,6.9,31.5")
    np.testing.assert_equal(points.xyz, [[np.nan, np.nan, 31.5]])
    assert "geographic_coordinates" in codes(points, "warning")


@pytest.mark.parametrize(
    ("text", "name", "options", "said"),
    [
        ("A 1 2", "points.txt", {}, False),
        ("# id x y\nA 1 2", "P.HAM", {}, False),
        ("POINT X Y CODE\nA 1 2 pin", "out.csv", {}, False),
        ("AXES en\nA,1,2", "P.HAM", {}, False),
        ("A,1,2", "P.HAM", {"axes": "en"}, False),
        ("A,12.5", "heights.csv", {}, False),
        ("A,1,2", "P.HAM", {}, True),
        ("Point\tX\tY\nA\t1\t2", "P.HAM", {}, True),
        ("A 1 2 3 PIN", "P.HAM", {}, True),
        ("A 1 2", "list.nez", {}, True),
        ("Bod Y X\nA 1 2", "P.HAM", {}, True),
    ],
)
def test_whose_order_of_axes_is_an_assumption(read, text, name, options, said):
    assert ("assumed_axes" in codes(read(text, name, **options))) == said


CONTROL = "1,5000.000,1000.000,100.00,PIN\n2,5100.000,1400.000,102.00,NAIL\n3\n"
SIGHTS = """From,To,Direction,Distance
1,2,64-30-17,412.311
1,3,24-04-43,430.116
2,1,244-30-17,412.311
2,3,317-34-38,291.548
3,1,204-04-43,430.116
3,2,137-34-38,291.548
"""
WEIGHTS = "UNITS arcsec mm\nBEARINGS 3 0\nDISTANCES 2 2\nLEVELLING 2 0"


def levels(result):
    return [finding["level"] for finding in result.json["findings"] if finding["code"] == "assumed_axes"]


@pytest.mark.slow
def test_north_first(run):
    files = write_texts(".", CONTROL, SIGHTS, WEIGHTS)
    Path("named.csv").write_text("# Point,Northing,Easting,Elevation,Description\n" + CONTROL)
    assert levels(run("net adjust --json", *files, "--base", "1", "2")) == ["warning"]
    shown = run("net adjust", *files, "--base", "1", "2")
    assert "--axes ne" in shown.out + shown.err
    for sources in (files, files[::-1]):
        assert levels(run("indat --json", *sources)) == ["warning"]
    for given, xy in ((["--axes", "ne", *files], [5350, 1250]), (["named.csv", *files[1:]], [1250, 5350])):
        result = run("net adjust --json", *given, "--base", "1", "2")
        assert levels(result) == []
        assert [result.json["points"][2][axis] for axis in "xy"] == pytest.approx(xy, abs=0.002)
    run("indat --points p --observations o --weights w", *files)
    assert levels(run("net adjust --json p o w --base 1 2")) == []


@pytest.mark.parametrize(
    ("points", "observations", "level"),
    [
        ("1,1000,5000\n2,1400,5100\n3,1250,5350", SIGHTS, []),
        ("1,5000,1000\n2,5100,1400\n3,5350,1250", SIGHTS, ["warning"]),
        ("1,1000,5000\n2,1400,5100\n3\n4,0,0", SIGHTS, ["warning"]),
        ("1,0,0\n2,0,100\n3\n4,100,0", "BEARINGS\n3 1 0\n3 2 350\n3 4 50", ["warning"]),
        ("1,0,0\n2,0,100\n3", "AZIMUTHS\n1 2 0\n1 3 50\nDISTANCES\n1 3 70", []),
        ("1,0,0\n2,100,0\n3", "AZIMUTHS\n1 2 0\n1 3 50\nDISTANCES\n1 3 70", ["warning"]),
        ("1,0,0\n2,0,100\n3,70,70", "DISTANCES\n1 3 99\n2 3 76", ["note"]),
        ("1,0,0\n2,0,100\n3,70,70", "BEARINGS\n1 3\n1 2", ["note"]),
        ("1,0,0,5\n2,0,100,6", "LEVELLING\n1 2 1", []),
    ],
)
def test_the_observations_decide_how_much_the_order_matters(tmp_path, points, observations, level):
    network = itcnet.read_network(*write_texts(tmp_path, points, observations, WEIGHTS))
    assert [finding.level for finding in network.findings if finding.code == "assumed_axes"] == level


@pytest.mark.parametrize(
    "text",
    [
        "# Synthetic.\n# To,From,Distance (ft),Remark\nB,A,100,ok",
        "UNITS ft\n#From To Distance\nA B 100",
        "DISTANCES\n# to from distance (ft)\nB A 100",
        "DISTANCES\n# from A to\nA B 30.48",
        "DISTANCES\n# station target length\nA B 30.48",
    ],
)
def test_the_header_of_observations_behind_a_comment_sign(tmp_path, text):
    network = itcnet.read_network(*write_texts(tmp_path, "A 0 0\nB 30 0", text, WEIGHTS))
    assert network.describe(0) == "distance A->B"
    assert network.observations.value == pytest.approx([30.48])


def models(tmp_path, header, fourth):
    rows = [f"{row} {value}" for row, value in zip(("A 0 0", "B 100 0", "C 0 100"), fourth)]
    return itcnet.read_block(*write_texts(tmp_path, "\n".join(["MODEL 1", header, *rows])))


@pytest.mark.parametrize(
    ("header", "fourth"),
    [("POINT X Y Z", (0, 1, 2)), ("# point x y z", (0.01,) * 3), ("", (50, 10, 20)), ("", (-1, 0.5, 2))],
)
def test_a_model_with_a_z_is_spatial(tmp_path, header, fourth):
    network = models(tmp_path, header, fourth)
    assert network.observations.value[2::3] * 1000 == pytest.approx(fourth)
    assert "assumed_columns" in codes(network, "note" if header else "warning")


@pytest.mark.parametrize(
    ("header", "fourth", "warnings"),
    [("", (0.01, 0.02, 0.01), []), ("POINT X Y SIGMA", (5, 1, 2), []), ("", (5, 1, 2), ["assumed_columns"])],
)
def test_the_sigma_of_a_model(tmp_path, header, fourth, warnings):
    network = models(tmp_path, header, fourth)
    assert network.observations.sigma[::2] * 1000 == pytest.approx(fourth)
    assert codes(network, "warning") == warnings


@pytest.mark.parametrize(
    "footer",
    [
        "Total,2400.5,10100.5", "TOTAL", "Sum:,2400.5,10100.5", "Mean,1200.25,5050.25", "Total,2", "Total points: 2",
        "Number of points: 2", "End of list", "-----\nMin,1000.25,5000.25\nMax,1400.25,5100.25", "2 points listed",
        "Summe,99999,99999",
    ],
)  # fmt: skip
@pytest.mark.parametrize("header", ["", "Point,E,N\n"])
def test_a_footer_is_named_and_is_no_point(read, header, footer):
    points = read(f"{header}A,1000.25,5000.25\nB,1400.25,5100.25\n{footer}", axes="en")
    assert points.ids == ("A", "B")
    assert [(finding.level, finding.statement[:20]) for finding in points.findings] == [
        ("note", "not used: the footer")
    ]


def test_the_footer_of_a_list_of_heights(read):
    points = read("A 10.5\nB 11.5\nTotal points: 2")
    assert (points.ids, points.xyz[:, 2].tolist()) == (("A", "B"), [10.5, 11.5])


@pytest.mark.parametrize("last", ["SUM 1200 5300", "MAX 900 4800", "Max", "END 0 0", "Summit 9000 9000", "Total1"])
def test_a_point_may_have_the_name_of_a_footer(read, last):
    points = read(f"A 1000 5000\nB 1400 5100\n{last}")
    assert (points.ids, points.findings) == (("A", "B", last.split()[0]), ())


@pytest.mark.parametrize(
    ("name", "points", "observations", "level"),
    [
        ("list.txt", "1 5000 1000\n2 5100 1400\n3", SIGHTS, ["warning"]),
        ("LIST.TXT", "1 5000 1000\n2 5100 1400\n3 5350 1250", SIGHTS, ["warning"]),
        ("list.pts", "1 5000 1000\n2 5100 1400\n3", SIGHTS, ["warning"]),
        ("list.txt", "1 1000 5000\n2 1400 5100\n3 1250 5350", SIGHTS, []),
        ("list.txt", "1 0 0\n2 0 100\n3 70 70", "DISTANCES\n1 3 99\n2 3 76", []),
        ("list.txt", "POINT X Y\n1 5000 1000\n2 5100 1400\n3", SIGHTS, []),
        ("list.HAM", "1 5000 1000\n2 5100 1400\n3", SIGHTS, []),
        ("list", "1 5000 1000\n2 5100 1400\n3", SIGHTS, []),
    ],
)
def test_a_plain_txt_list_hears_of_its_axes_only_where_they_could_mislead(run, name, points, observations, level):
    files = [name, *write_texts(".", "", observations, WEIGHTS)[1:]]
    Path(name).write_text(points)
    network = itcnet.read_network(*files)
    assert [finding.level for finding in network.findings if finding.code == "assumed_axes"] == level
    assert levels(run("indat --json --points p.txt --observations o --weights w", *files)) == level
    assert "assumed_axes" not in codes(itcnet.read_network("p.txt", "o", "w"))


def test_two_marks_on_one_coordinate(read):
    (finding,) = read("POINT X Y FIX UNUSED\nA 1 2 xy xy\nB 3 4 xy z").findings
    assert (finding.level, finding.statement) == (
        "warning",
        "not used: column UNUSED where FIX marks the same (line 2).",
    )
